"""Joining a record's intervals into longer ones."""

import numpy as np

from gustline.science.dataset import Floats, Times


class LongerIntervals:
    """The intervals of length `step`, counted from `origin`, that hold any of a record's ascending times.

    A short interval belongs to the long one that holds its middle. Values have time as their first axis.
    """

    def __init__(self, time: Times, interval: np.timedelta64, step: np.timedelta64, origin: np.datetime64) -> None:
        middles = time + interval // 2
        self.start_of_each: Times = middles - (middles - origin) % step
        self.first_rows = np.flatnonzero(np.r_[True, self.start_of_each[1:] != self.start_of_each[:-1]])
        self.starts: Times = self.start_of_each[self.first_rows]

    def sum(self, values: np.ndarray) -> Floats:
        """The sum of the values that are there."""
        is_missing = np.isnan(values)
        known = np.where(is_missing, 0, values) if is_missing.any() else values
        return np.asarray(np.add.reduceat(known, self.first_rows, dtype=float))

    def count(self, values: Floats) -> Floats:
        """How many values each long interval holds."""
        return self.sum(np.isfinite(values))

    def mean(self, values: Floats, weights: Floats | float = 1.0) -> Floats:
        """The weighted mean of the values that are there; NaN where there is none."""
        with np.errstate(invalid="ignore"):
            return self.sum(weights * values) / self.sum(weights * np.isfinite(values))

    def greatest(self, values: Floats) -> Floats:
        """The greatest of the values that are there."""
        return np.asarray(np.fmax.reduceat(values, self.first_rows))

    def least(self, values: Floats) -> Floats:
        """The least of the values that are there."""
        return np.asarray(np.fmin.reduceat(values, self.first_rows))

    def mean_direction(self, direction: Floats, speed: Floats | float = 1.0) -> Floats:
        """The direction (degrees) of the mean of vectors of length `speed`; NaN where there is none."""
        angle_rad = np.radians(direction)
        east, north = (self.sum(speed * part(angle_rad)) for part in (np.sin, np.cos))
        return np.where((east == 0) & (north == 0), np.nan, np.degrees(np.arctan2(east, north)) % 360)
