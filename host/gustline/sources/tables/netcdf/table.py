"""A NetCDF file's time series as columns: by time and height, one sensor to a file, or at a few points of a grid."""

import itertools
import math
import re
import warnings
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import netCDF4
import numpy as np

from gustline import GustlineError
from gustline.science.dataset import Floats
from gustline.sources.tables import limits
from gustline.sources.tables.columns import neighbours, units
from gustline.sources.tables.columns.raw import Column, RawTable
from gustline.sources.tables.model import MARKS, NOT_USED, Facts, Meaning, NoTableError, folded
from gustline.sources.tables.netcdf import attributes
from gustline.sources.tables.netcdf.attributes import attribute
from gustline.sources.tables.text.preamble import stamp_position
from gustline.sources.tables.time.stamps import Stamps

HEIGHT_NAMES = ("height", "heights", "z", "level", "altitude", "alt", "range")
METRES = {"m": 1.0, "meter": 1.0, "meters": 1.0, "metre": 1.0, "metres": 1.0, "km": 1000.0, "ft": units.FOOT_M}
# axis: the letters for its positive and negative angles
GRID_AXES = {"latitude": "ns", "lat": "ns", "longitude": "ew", "lon": "ew"}
STATION_AXES = ("station", "site", "location", "point")
MOST_GRID_POINTS = 100
# ERA5 puts its final and its preliminary values on this axis. Each time has only one of them.
RELEASE_AXIS = "expver"
# A variable that is not understood is still read, for a column map to name, unless it is larger than this.
MOST_UNKNOWN_VALUES = 5_000_000


def read_table(name: str, content: bytes) -> RawTable:
    """The variables of a NetCDF file that run along its time axis, one column for each height."""
    try:
        # The library warns of attributes that it cannot use, such as a valid range written as text.
        with warnings.catch_warnings(action="ignore"), netCDF4.Dataset("table", memory=content) as file:
            return _read(name, file)
    except (OSError, RuntimeError, IndexError) as error:
        raise GustlineError(f"it is damaged or cut short ({error}); copy it again") from None


def _numbers(variable: Any) -> Floats:
    return np.asarray(np.ma.filled(np.ma.asarray(variable[...]).astype(float), np.nan))


def _read(name: str, file: netCDF4.Dataset) -> RawTable:
    clocks = [variable for variable in file.variables.values() if " since " in attribute(variable, "units").lower()]
    time = max((clock for clock in clocks if clock.ndim == 1), key=lambda clock: clock.name == "time", default=None)
    if time is None or not time.size:
        raise NoTableError("it has no time axis with units such as 'hours since 2020-05-01'; give a CF time series")
    _check_size([time])
    facts = Facts(format="NetCDF", latitude=_angle(file, "latitude"), longitude=_angle(file, "longitude"))
    bounds = file.variables.get(attribute(time, "bounds"))
    if bounds is not None and bounds.shape == (time.size, 2):
        facts.stamps, counts = "start", _numbers(bounds).min(axis=1)
    else:
        said = " ".join(attribute(time, key) for key in ("long_name", "comment", "comments", "description"))
        facts.stamps, counts = stamp_position(said), _numbers(time)
    title = folded(" ".join(attribute(holder, "title") for holder in (file, *file.variables.values())))
    facts.instrument = next((kind for kind in ("lidar", "sodar") if kind in title), None)
    if not facts.instrument and re.search("tower|mast", title):
        facts.instrument = "mast"
    series = [
        variable
        for variable in file.variables.values()
        if time.dimensions[0] in variable.dimensions and variable.name not in (time.name, attribute(time, "bounds"))
    ]
    meanings = _meanings(series)
    _check_size([variable for variable in series if meanings[variable.name].quantity])
    columns = [each for variable in series for each in _columns(file, variable, meanings, time.dimensions[0])]
    for column, meaning in zip(columns, neighbours.read_together([column.meaning for column in columns]), strict=True):
        column.meaning = meaning
    return RawTable(name, facts, Stamps.of_seconds(_seconds(counts, attribute(time, "units")), 0.0), columns)


def _check_size(variables: list[Any]) -> None:
    if sum(math.prod(variable.shape) for variable in variables) > limits.MOST_VALUES:
        raise GustlineError(
            f"it holds more than the limit of {limits.MOST_VALUES} values; cut out one site, or a period"
        )


def _meanings(series: list[Any]) -> dict[str, Meaning]:
    """Each variable's meaning. A flag that a variable lists as its own judges that variable."""
    meanings = {variable.name: attributes.meaning_of(variable) for variable in series}
    for variable in series:
        if variable.name.lower().endswith("_raw") and variable.name[: -len("_raw")] in meanings:
            meanings[variable.name] = Meaning(reason="the unchecked twin of another variable")
    owners = defaultdict(list)
    for variable in series:
        for name in attribute(variable, "ancillary_variables").split():
            if meanings.get(name, NOT_USED).quantity in MARKS and meanings[variable.name].quantity not in (
                None,
                *MARKS,
            ):
                owners[name].append(meanings[variable.name])
    for name, (owner, *others) in owners.items():
        mark = meanings[name]
        shared = Meaning(height=owner.height if all(each.height == owner.height for each in others) else None)
        subject = shared if others else replace(owner, about=owner.quantity)
        meanings[name] = replace(subject, quantity=mark.quantity, unit=mark.unit)
    return meanings


def _seconds(counts: Floats, unit: str) -> Floats:
    """Seconds since 1970."""
    # The library takes the offset in "since 2020-05-01 00:00:00 +1:00" only with a sign and two digits.
    unit = re.sub(
        r"(:\d\d(?:\.\d+)?) ([-+]?)(\d\d?)(:\d\d)$", lambda at: f"{at[1]} {at[2] or '+'}{at[3]:0>2}{at[4]}", unit
    )
    try:
        origin, next_one = np.array(netCDF4.num2date([0, 1], unit, only_use_cftime_datetimes=False), "datetime64[us]")
    except (ValueError, TypeError):
        raise GustlineError(f"its time unit '{unit}' is not understood; write it as CF does") from None
    return np.asarray((origin.astype(np.int64) + counts * (next_one - origin).astype(np.int64)) / 1e6)


def _angle(file: netCDF4.Dataset, name: str) -> float | None:
    """Latitude or longitude, from a variable, a global attribute or an attribute of any variable."""
    keys = (name, name[:3])
    stated = [attribute(holder, key) for holder in (file, *file.variables.values()) for key in keys]
    stated += [
        str(np.nanmean(_numbers(file[key])))
        for key in keys
        if key in file.variables and 0 < file[key].size <= MOST_UNKNOWN_VALUES
    ]
    return next((round(float(text), 6) for text in stated if re.fullmatch(r"-?\d+(\.\d*)?", text)), None)


def _columns(file: netCDF4.Dataset, variable: Any, meanings: dict[str, Meaning], time_axis: str) -> list[Column]:
    """A variable's columns: one for each height, and for each point of a small grid."""
    meaning = meanings[variable.name]
    others = [axis for axis in variable.dimensions if axis != time_axis]
    heights = {axis: found for axis in others if (found := _heights(file, axis)) is not None}
    grid = [axis for axis in others if axis not in heights and file.dimensions[axis].size > 1]
    is_numeric = variable.dtype is not str and np.dtype(variable.dtype).kind in "fiu"
    if meaning.quantity and (
        not is_numeric or len(heights) > 1 or not set(grid) <= {*GRID_AXES, *STATION_AXES, RELEASE_AXIS}
    ):
        meaning = Meaning(reason="not numbers by time and height")
    if not meaning.quantity and (not is_numeric or variable.size > MOST_UNKNOWN_VALUES or grid or len(heights) > 1):
        return [Column.of(variable.name, meaning, np.full(file.dimensions[time_axis].size, np.nan))]
    values = _numbers(variable)
    if meaning.quantity in MARKS and (valid := attributes.validity(variable, values)) is not None:
        meaning, values = replace(meaning, quantity="validity"), valid
    order = [*grid, *heights, *(axis for axis in others if axis not in (*grid, *heights)), time_axis]
    values = values.transpose([variable.dimensions.index(axis) for axis in order])
    if RELEASE_AXIS in grid:
        values = np.fmax.reduce(values, axis=grid.index(RELEASE_AXIS))
        grid.remove(RELEASE_AXIS)
    levels: Sequence[float | None] = next(iter(heights.values()), [None])
    lacks_height = not heights and (meaning.height is None or meaning.bare_height)
    if lacks_height and (stated := _single_height(file, variable)) is not None:
        meaning = replace(meaning, height=stated, bare_height=False)
    places = _places(file, grid)
    if meaning.quantity:
        limits.check_columns(len(places) * len(levels))
    by_place = values.reshape(len(places), len(levels), -1)
    return [
        Column.of(variable.name, replace(meaning, place=place or meaning.place), series, height)
        for place, by_height in zip(places, by_place, strict=True)
        for height, series in zip(levels, by_height, strict=True)
        if height is None or np.isfinite(height)
    ]


def _places(file: netCDF4.Dataset, grid: list[str]) -> list[str]:
    """A name for each point of a grid, such as "50n 8.25e" or "station 2"."""
    names_by_axis = []
    for axis in grid:
        if axis in GRID_AXES and axis in file.variables:
            names_by_axis.append([f"{abs(each):g}{GRID_AXES[axis][int(each < 0)]}" for each in _numbers(file[axis])])
        else:
            names_by_axis.append([f"{axis} {at + 1}" for at in range(file.dimensions[axis].size)])
    if math.prod(map(len, names_by_axis)) > MOST_GRID_POINTS:
        raise GustlineError(f"it is a grid of more than {MOST_GRID_POINTS} points; cut out those near the site")
    return [" ".join(parts) for parts in itertools.product(*names_by_axis)]


def _as_metres(variable: Any) -> list[float] | None:
    """The values (m) of a variable that holds heights; None for any other."""
    is_height = variable.name.lower() in HEIGHT_NAMES or attribute(variable, "standard_name") == "height"
    factor = METRES.get(attribute(variable, "units").lower().partition(" ")[0] or "m")
    if not factor or not (is_height or attribute(variable, "axis") == "Z") or variable.size > limits.MOST_COLUMNS:
        return None
    return [round(float(height) * factor, 2) for height in _numbers(variable).flat]


def _heights(file: netCDF4.Dataset, axis: str) -> list[float] | None:
    return next(
        filter(None, (_as_metres(each) for each in file.variables.values() if each.dimensions == (axis,))), None
    )


def _single_height(file: netCDF4.Dataset, variable: Any) -> float | None:
    """The height (m) of a variable with no such axis: its own attribute or coordinate, or the file's one height.

    An `altitude` is more often that of the site than of the sensor, so it is not taken.
    """
    for key in ("height", "sensor_height", "measurement_height"):
        if found := re.fullmatch(r"(\d+(?:\.\d*)?) ?m?", attribute(variable, key)):
            return float(found[1])
    singles = {
        name: heights[0]
        for name, each in file.variables.items()
        if each.size == 1 and not name.lower().startswith("alt") and (heights := _as_metres(each))
    }
    own = [singles[name] for name in attribute(variable, "coordinates").split() if name in singles]
    return own[0] if own else next(iter(singles.values())) if len(singles) == 1 else None
