"""Rows shorter than 10 minutes, to the 10-minute statistics that the analyses are defined for."""

import itertools

import numpy as np

from gustline.notes import Note, detail, routine
from gustline.science.dataset import Floats, Times
from gustline.science.intervals import LongerIntervals
from gustline.sources.series import BLOCK_ROWS, Profile, Series
from gustline.sources.tables.model import UNEVEN, Table

WINDOW_S = 600
# These are not means, and cannot be rebuilt from those of shorter rows.
NOT_AVERAGED = ("obukhov_length", "richardson_number", "speed_uncertainty", "flags")
EXTREMES = {"gust": LongerIntervals.greatest, "point_gust": LongerIntervals.greatest, "lull": LongerIntervals.least}
MEAN_OF_DEVIATION = {"speed_std": "speed", "point_speed_std": "speed", "w_std": "w"}
# These do not rest on the lidar's valid samples, so every row counts the same.
UNWEIGHTED = ("cnr", "temperature", "potential_temperature", "pressure", "relative_humidity", "heat_flux")
# A lidar may give a speed at an availability that it rounds to 0 %.
LEAST_WEIGHT = 0.005


def is_needed(table: Table) -> bool:
    """Whether a table's rows are uneven, or a part of 10 minutes."""
    return table.interval_s == UNEVEN or (table.interval_s < WINDOW_S and WINDOW_S % table.interval_s == 0)


def to_ten_minutes(table: Table, profiles: dict[str, Profile], notes: list[Note]) -> tuple[Times, dict[str, Profile]]:
    """The starts of the 10-minute windows, and the profiles in them.

    Rows count by their availability. A deviation takes in the spread between the rows, the direction is that of the
    mean vector, and `availability` becomes the share of the window that has data.
    """
    whole = _windows(table.times)
    row_share = min(1.0, table.step_s / WINDOW_S)
    averaged: dict[str, Profile] = {name: {} for name in (*profiles, "availability")}
    # A block starts with a window's first row, so that no window is split.
    block_starts = whole.first_rows[np.flatnonzero(np.diff(whole.first_rows // BLOCK_ROWS, prepend=-1))]
    for start, stop in itertools.pairwise([*block_starts, table.times.size]):
        windows = _windows(table.times[start:stop])
        for height in {height for profile in profiles.values() for height in profile}:
            rows = {name: each[height].load(start, stop) for name, each in profiles.items() if height in each}
            for name, values in _at_one_height(rows, windows, row_share).items():
                averaged[name].setdefault(height, Series()).append(values)
    what = "single profiles" if table.interval_s == UNEVEN else f"rows of {table.interval_s} s"
    text = f"{what} are averaged to 10 minutes; availability is the share of each that has data"
    notes.append(routine("averaged", text))
    if lost := [name for name in NOT_AVERAGED if profiles.get(name)]:
        notes.append(detail("not_averaged", f"left out, as they cannot be averaged: {', '.join(lost)}"))
    return whole.starts, averaged


def _windows(times: Times) -> LongerIntervals:
    """A row belongs to the window in which it starts."""
    return LongerIntervals(times, np.timedelta64(0, "s"), np.timedelta64(WINDOW_S, "s"), np.datetime64(0, "s"))


def _at_one_height(rows: dict[str, Floats], windows: LongerIntervals, row_share: float) -> dict[str, Floats]:
    even = weights = np.ones(len(next(iter(rows.values()))))
    averaged = {}
    if "speed" in rows:
        stated = rows.get("availability", even)
        share = np.where(np.isnan(stated), 1.0, stated) * ~np.isnan(rows["speed"])
        weights = np.maximum(share, LEAST_WEIGHT)
        averaged["availability"] = np.minimum(windows.sum(share) * row_share, 1.0)
    for name, values in rows.items():
        if name in EXTREMES:
            averaged[name] = EXTREMES[name](windows, values)
        elif name == "direction":
            # Single precision is good to 0.0001°, and its sines are several times quicker.
            direction = windows.mean_direction(values.astype(np.float32), weights * rows["speed"])
            averaged[name] = np.round(direction, 4) % 360
        elif name in MEAN_OF_DEVIATION:
            centre = np.where(np.isnan(values), np.nan, rows.get(MEAN_OF_DEVIATION[name], 0))
            variance = windows.mean(values**2 + centre**2, weights) - windows.mean(centre, weights) ** 2
            averaged[name] = np.sqrt(np.maximum(variance, 0))
        elif name not in (*NOT_AVERAGED, "availability"):
            averaged[name] = windows.mean(values, even if name in UNWEIGHTED else weights)
    return averaged
