"""What is understood of a source, and what is passed over."""

from typing import TypedDict, Unpack

import numpy as np
import xarray as xr

from gustline.notes import Note
from gustline.science.dataset import VARIABLES, Floats
from gustline.sources.left_out import LeftOut
from gustline.sources.opening import Progress, Source, TableOptions, read_source, table_settings
from gustline.sources.tables.columns.column_map import TIME
from gustline.sources.tables.model import MARKS, Channel

NO_MEAN = ("direction", "flags", "obukhov_length", "richardson_number")


class HeightSeen(TypedDict):
    """The speeds at one height (m): how many there are, how many of them are calms, and their mean (m/s)."""

    height: float
    n: int
    calms: int
    mean: float | None


class VariableSeen(TypedDict):
    """A variable of the Dataset, the heights (m) at which it has values, and their mean where one makes sense."""

    name: str
    units: str
    heights: list[float]
    mean: float | None


class ColumnRead(TypedDict):
    """A column of a table, what it is read as, the unit that it is written in, and its number of values."""

    name: str
    quantity: str | None
    height: float | None
    unit: str
    n: int


class ColumnPassedOver(TypedDict):
    """A column of a table that is not used, and why."""

    name: str
    reason: str | None


class Inspection(TypedDict):
    """What `inspect_source` returns. `first` and `last` are the starts of intervals, in ISO 8601."""

    source: str
    format: str
    instrument: str | None
    instruments: list[str]
    simulated: bool
    latitude: float | None
    longitude: float | None
    first: str
    last: str
    interval_s: float
    rows: int
    heights: list[HeightSeen]
    variables: list[VariableSeen]
    columns: list[ColumnRead]
    passed_over: list[ColumnPassedOver]
    left_out: list[LeftOut]
    warnings: list[Note]


def inspect_source(
    paths: Source,
    *,
    instrument: str | None = None,
    progress: Progress | None = None,
    **options: Unpack[TableOptions],
) -> Inspection:
    """Describe a source as `open_source` reads it.

    Parameters
    ----------
    paths, instrument, progress, **options
        As for `open_source`.

    Returns
    -------
    dict
        The `format`, position and period; the count and mean (m/s) of the speeds at each of the `heights` (m); what
        each of the `columns` is read as, and why others are `passed_over`; what was `left_out`; and the `warnings`.

    Examples
    --------
    >>> gustline.inspect_source("lidar.sta")["heights"]
    """
    settings = table_settings(**options)
    settings.instrument = instrument
    reading = read_source(paths, settings, progress=progress)
    data = reading.data
    start, last = np.datetime_as_string(data["time"].values[[0, -1]], unit="s", timezone="UTC").tolist()
    channels = [
        channel for table in reading.tables for channel in table.channels if channel.meaning.reason != TIME.reason
    ]
    return {
        "source": data.attrs["source"],
        "format": ", ".join(dict.fromkeys(str(table.facts.format) for table in reading.tables)) or "Gustline",
        "instrument": data.attrs.get("instrument"),
        "instruments": reading.instruments,
        "simulated": bool(data.attrs.get("simulated")),
        "latitude": data.attrs.get("latitude"),
        "longitude": data.attrs.get("longitude"),
        "first": start,
        "last": last,
        "interval_s": data.attrs["interval_s"],
        "rows": data.sizes["time"],
        "heights": list(map(_height, data["height"].values, data["speed"].transpose("height", "time").values)),
        "variables": [seen for name in VARIABLES if name in data and (seen := _variable(name, data[name]))],
        "columns": [_column(channel) for channel in channels if channel.used],
        "passed_over": [{"name": each.name, "reason": each.passed_over} for each in channels if not each.used],
        "left_out": list(data.attrs["left_out"]),
        "warnings": data.attrs["notes"],
    }


def _variable(name: str, values: xr.DataArray) -> VariableSeen | None:
    """None for a variable with no values. The mean is given only where it says something."""
    axis = "level" if "level" in values.dims else "height"
    numbers = values.transpose("time", axis).values
    has_value = ~np.isnan(numbers)
    if not has_value.any():
        return None
    mean = None if name in NO_MEAN else float(np.mean(numbers, where=has_value))
    heights = values[axis].values[has_value.any(axis=0)].tolist()
    return {"name": name, "units": VARIABLES[name][0], "heights": heights, "mean": mean}


def _height(height: float, speeds: Floats) -> HeightSeen:
    speeds = speeds[~np.isnan(speeds)]
    mean = float(speeds.mean()) if speeds.size else None
    return {"height": float(height), "n": speeds.size, "calms": int(np.count_nonzero(speeds == 0)), "mean": mean}


def _column(channel: Channel) -> ColumnRead:
    meaning = channel.meaning
    unit = meaning.unit or ("1" if meaning.quantity in MARKS else "m/s")
    return {
        "name": channel.name,
        "quantity": meaning.quantity,
        "height": meaning.height,
        "unit": unit,
        "n": channel.count,
    }
