"""The record itself, reduced to what can be shown: its mean profile, its coverage, and its course in time."""

from typing import NamedTuple, TypedDict

import numpy as np
import xarray as xr

from gustline.notes import Note
from gustline.science.climate.gusts import Event, GustClimate
from gustline.science.cycles import DAY, MINUTE, interval_of
from gustline.science.dataset import Floats, Times, by_height
from gustline.science.heights import as_cups_measure
from gustline.science.intervals import LongerIntervals
from gustline.science.sensors import point_or_measured

PROFILED = ("speed", "direction", "w", "tke", "cnr")
IN_TIME = ("speed", "w", "gust_amplitude")
BAND_PER_CENT = (10, 90)
MOST_COLUMNS = 800
COVERAGE_COLUMNS = 300
STEPS_MINUTES = (10, 30, 60, 180, 360, 720, 1440, 7 * 1440)
EVENT_REACH = np.timedelta64(4, "h")
LEAST_SPAN_FOR_EVENT = 2 * DAY


class Profile(NamedTuple):
    """A variable's mean at each of its heights (m), and the band that holds the middle 80 % of its values."""

    heights: Floats
    mean: Floats
    band: Floats | None


class Cells(NamedTuple):
    """(time, height) values between `edges` of time, NaN where there is none. `is_averaged` if a cell holds several."""

    edges: Times
    heights: Floats
    values: Floats
    is_averaged: bool


class GustEvent(NamedTuple):
    """A gust at a height (m), the start of its interval, and the hours around it."""

    gust: Event
    height: float
    time: np.datetime64
    cells: dict[str, Cells]


class Overview(TypedDict):
    """`coverage` is the share of the `intervals`, from the first to the last, that have a wind at each height (m)."""

    analysis: str
    height: float
    intervals: int
    is_filtered: bool
    coverage: dict[float, float]
    profiles: dict[str, Profile]
    coverage_in_time: Cells
    in_time: dict[str, Cells]
    event: GustEvent | None  # None where the whole record is short enough to show it
    simulated: bool
    warnings: list[Note]


def overview(data: xr.Dataset, height: float, gusts: GustClimate) -> Overview:
    """The record at a glance, and its strongest gust. `height` (m) is the measured one that is spoken of."""
    data = as_cups_measure(data)
    time, speed = data["time"].values, data["speed"].dropna("height", how="all")
    intervals = max(round((time[-1] - time[0]) / interval_of(data)) + 1, len(time))
    heights = speed["height"].values
    found = {name: values for name in PROFILED if (values := by_height(data, name)) is not None}
    below_top = {name: values.sel(height=slice(heights[-1])) for name, values in found.items()}
    return {
        "analysis": "overview",
        "height": height,
        "intervals": intervals,
        "is_filtered": bool(data.attrs.get("filters")),
        "coverage": dict(
            zip(heights.tolist(), (np.isfinite(speed.values).sum(axis=0) / intervals).tolist(), strict=True)
        ),
        "profiles": {name: _profile(name, values) for name, values in below_top.items() if values.size},
        "coverage_in_time": _coverage_in_time(data, speed),
        "in_time": time_height_cells(data),
        "event": around_gust(data, gusts) if time[-1] - time[0] > LEAST_SPAN_FOR_EVENT else None,
        "simulated": bool(data.attrs.get("simulated")),
        "warnings": [],
    }


def time_height_cells(data: xr.Dataset) -> dict[str, Cells]:
    """Speed, w and gust amplitude, where the data have them. A long record is averaged."""
    edges, columns, places = _columns(data, MOST_COLUMNS)
    cells = {}
    for name in IN_TIME:
        if (variable := by_height(data, name)) is not None:
            means = np.full((edges.size - 1, variable.sizes["height"]), np.nan)
            means[places] = columns.mean(variable.values)
            cells[name] = Cells(edges, variable["height"].values, means, bool(edges[1] - edges[0] != interval_of(data)))
    return cells


def around_gust(data: xr.Dataset, gusts: GustClimate) -> GustEvent | None:
    """The hours around the strongest gust of the data's gust climate; None if that lists none."""
    if not gusts["events"]:
        return None
    event = gusts["events"][0]
    time = np.datetime64(event["time"].removesuffix("Z"))
    near = as_cups_measure(data.sel(time=slice(time - EVENT_REACH, time + EVENT_REACH)))
    peaks = point_or_measured(near, "gust", near["height"].values, measured=gusts["variable"] == "gust").values.T
    return GustEvent(event, gusts["height"], time, time_height_cells(near.assign(gust_amplitude=peaks - near["speed"])))


def _profile(name: str, variable: xr.DataArray) -> Profile:
    heights = variable["height"].values
    if name == "direction":  # the mean of unit vectors
        angles = np.radians(variable.values, dtype=np.float32)
        mean = np.arctan2(np.nansum(np.sin(angles), axis=0), np.nansum(np.cos(angles), axis=0))
        return Profile(heights, np.degrees(mean, dtype=float) % 360, None)
    columns = [column[np.isfinite(column)] for column in np.ascontiguousarray(variable.values.T)]
    band = np.transpose([np.percentile(column, BAND_PER_CENT) for column in columns])
    return Profile(heights, np.array([column.mean() for column in columns]), band)


def _coverage_in_time(data: xr.Dataset, speed: xr.DataArray) -> Cells:
    """The share of the intervals in each cell that have a wind."""
    edges, columns, places = _columns(data, COVERAGE_COLUMNS)
    interval = interval_of(data)
    first, end = data["time"].values[0], data["time"].values[-1] + interval
    possible = (np.minimum(edges[1:], end) - np.maximum(edges[:-1], first)) / interval
    counts = np.zeros((possible.size, speed.sizes["height"]))
    counts[places] = columns.count(speed.values)
    return Cells(edges, speed["height"].values, counts / np.maximum(possible, 1)[:, None], False)


def _columns(data: xr.Dataset, most: int) -> tuple[Times, LongerIntervals, np.ndarray]:
    """About `most` columns or fewer, each one interval or a round length of time.

    Gives their edges, the ones that hold any data, and the places of those among all.
    """
    time, interval = data["time"].values, interval_of(data)
    first, end, step = time[0], time[-1] + interval, interval
    if (end - first) / interval > most:
        least = (end - first) / MINUTE / most
        whole_days = DAY // MINUTE * int(np.ceil(least / (DAY // MINUTE)))
        step = MINUTE * next((each for each in STEPS_MINUTES if each >= least), whole_days)
        first -= (first - first.astype("datetime64[D]")) % step
    edges = first + step * np.arange(np.ceil((end - first) / step) + 1, dtype=np.int64)
    columns = LongerIntervals(time, interval, step, first)
    return edges, columns, (columns.starts - first) // step
