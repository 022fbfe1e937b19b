"""Bringing a lidar and a mast to the same intervals and heights, and testing their clocks against each other."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import xarray as xr

from gustline.science.assessment.clocks import Shift, find_shift, shifted
from gustline.science.cycles import interval_of, iso_time
from gustline.science.dataset import Floats
from gustline.science.doubts import is_lower_bound
from gustline.science.heights import rows_at, speed_rows
from gustline.science.intervals import LongerIntervals
from gustline.science.sectors import direction_at

SAME_HEIGHT = 0.01  # heights within this share of each other, or within 1 m, are compared as they are
LEAST_FILL = 0.8  # of a long interval that short ones must cover
LEAST_SHIFT_R = 0.7
LEAST_SHIFT_GAIN = 0.1  # of 1 − R


class Side(NamedTuple):
    """One instrument at one height: its values against time, and in words how they were brought there."""

    values: xr.Dataset
    origin: str


class Pair(NamedTuple):
    """Both instruments at one height (m), each over its own record. `apart` is true if their heights differ."""

    height: float
    lidar: Side
    mast: Side
    apart: bool = False

    def concurrent(self) -> tuple[xr.Dataset, xr.Dataset]:
        """The lidar's and the mast's values at the times that both have."""
        return xr.align(self.lidar.values, self.mast.values, join="inner")


def pair_up(lidar: xr.Dataset, mast: xr.Dataset, shift_minutes: float = 0) -> list[Pair]:
    """Both sources over the longer of their intervals, with `shift_minutes` added to the lidar's times.

    They meet at each of the mast's heights that the lidar spans; failing that, at each of the lidar's that the mast
    spans; failing that, at their two nearest heights.
    """
    lidar = lidar.assign_coords(time=shifted(lidar["time"].values, shift_minutes))
    above, beside = _Column(lidar), _Column(mast)
    spanned = [height for height in beside.heights if above.spans(height)]
    spanned = spanned or [height for height in above.heights if beside.spans(height)]
    if spanned:
        pairs = [Pair(float(height), above.at(height), beside.at(height)) for height in spanned]
    else:
        own, other = (0, -1) if above.heights[0] > beside.heights[-1] else (-1, 0)
        height = float(beside.heights[other])
        pairs = [Pair(height, above.at(above.heights[own]), beside.at(height), apart=True)]

    lidar_step, mast_step = interval_of(lidar), interval_of(mast)
    if lidar_step < mast_step:
        origin = mast["time"].values[0]
        return [pair._replace(lidar=_averaged(pair.lidar, lidar_step, mast_step, origin)) for pair in pairs]
    if mast_step < lidar_step:
        origin = lidar["time"].values[0]
        return [pair._replace(mast=_averaged(pair.mast, mast_step, lidar_step, origin)) for pair in pairs]
    return pairs


def better_shift(pair: Pair, step: np.timedelta64) -> Shift | None:
    """The minutes to add to the lidar's times that clearly raise the correlation of the speeds; or None."""
    lidar, mast = (side.values["speed"].dropna("time") for side in (pair.lidar, pair.mast))
    times, speeds = (lidar["time"].values, mast["time"].values), (lidar.values, mast.values)
    return find_shift(times, speeds, step, least_r=LEAST_SHIFT_R, least_gain=LEAST_SHIFT_GAIN)


def span_of(side: Side) -> str:
    """The first and last time with a speed, for a message."""
    time = side.values["speed"].dropna("time")["time"].values
    return f"{iso_time(time[0])} to {iso_time(time[-1])}" if time.size else "no whole interval"


class _Column:
    """One source's quantities as (height, time), to be read at any height within its span."""

    def __init__(self, data: xr.Dataset) -> None:
        self._data = data
        self.heights, speeds = speed_rows(data)
        found = {name: rows_at(data, name, self.heights) for name in ("gust", "cnr", "flags")}
        self._rows = {"speed": speeds, **{name: rows for name, rows in found.items() if rows is not None}}
        if "flags" in self._rows:
            self._rows["lower_bound"] = is_lower_bound(self._rows.pop("flags")).astype(float)

    def spans(self, height: float) -> bool:
        return self._matching(height) is not None or bool(self.heights[0] < height < self.heights[-1])

    def at(self, height: float) -> Side:
        """The values at a matching height, or else interpolated in ln z between the two around it."""
        index = self._matching(height)
        values: dict[str, Floats]
        if index is not None:
            values, origin = {name: rows[index] for name, rows in self._rows.items()}, f"{self.heights[index]:.4g} m"
        else:
            upper = int(np.searchsorted(self.heights, height))
            low, high = self.heights[upper - 1 : upper + 1]
            weight = np.log(height / low) / np.log(high / low)
            values = {name: (1 - weight) * rows[upper - 1] + weight * rows[upper] for name, rows in self._rows.items()}
            if "cnr" in values:  # a threshold has to be met at both heights
                values["cnr"] = self._rows["cnr"][upper - 1 : upper + 1].min(axis=0)
            origin = f"between {low:.4g} and {high:.4g} m"
        if (direction := direction_at(self._data, height)) is not None:
            values["direction"] = direction
        variables = {name: ("time", series) for name, series in values.items()}
        return Side(xr.Dataset(variables, {"time": self._data["time"].values}), origin)

    def _matching(self, height: float) -> int | None:
        nearest = int(np.argmin(np.abs(self.heights - height)))
        return nearest if abs(self.heights[nearest] - height) <= max(1.0, SAME_HEIGHT * height) + 1e-9 else None


def _averaged(side: Side, step: np.timedelta64, longer: np.timedelta64, origin: np.datetime64) -> Side:
    """Short intervals joined into the long ones that start at `origin`: means, but the greatest gust."""
    intervals = LongerIntervals(side.values["time"].values, step, longer, origin)
    joiners: dict[str, Callable[[Floats], Floats]]
    joiners = {"direction": intervals.mean_direction, "gust": intervals.greatest}
    variables = {}
    for name, variable in side.values.items():
        is_full = intervals.count(variable.values) >= LEAST_FILL * (longer / step)
        variables[name] = "time", np.where(is_full, joiners.get(str(name), intervals.mean)(variable.values), np.nan)
    return Side(xr.Dataset(variables, {"time": intervals.starts}), side.origin)
