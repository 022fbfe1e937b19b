"""A NetCDF file's time series as columns: by time and height, one sensor to a file, or at a point of a grid."""

import math
import re
import warnings
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from gustline import GustlineError
from gustline.science.dataset import Floats
from gustline.sources.magic import NETCDF_MAGICS
from gustline.sources.tables import limits, positions
from gustline.sources.tables.columns import neighbours, units
from gustline.sources.tables.columns.raw import Column, RawTable
from gustline.sources.tables.model import MARKS, NOT_USED, Facts, Meaning, NoTableError, folded
from gustline.sources.tables.netcdf import attributes, grid
from gustline.sources.tables.netcdf.attributes import attribute, numbers
from gustline.sources.tables.settings import Settings
from gustline.sources.tables.text import unpacking
from gustline.sources.tables.text.preamble import stamp_position
from gustline.sources.tables.time.stamps import Stamps

HEIGHT_NAMES = ("height", "heights", "z", "level", "altitude", "alt", "range")
METRES = {"m": 1.0, "meter": 1.0, "meters": 1.0, "metre": 1.0, "metres": 1.0, "km": 1000.0, "ft": units.FOOT_M}
MOST_BYTES_IN_MEMORY = 32 * limits.MIB
MODEL_CALENDARS = ("noleap", "365_day", "all_leap", "366_day", "360_day")
# ERA5 puts its final and its preliminary values on this axis. Each time has only one of them.
RELEASE_AXIS = "expver"
# A variable that is not understood is still read, for a column map to name, unless it is larger than this.
MOST_UNKNOWN_VALUES = 5_000_000


def read_table(path: Path, settings: Settings) -> RawTable:
    """The variables of a NetCDF file that run along its time axis, one column for each height."""
    try:
        # The library warns of attributes that it cannot use, such as a valid range written as text.
        with warnings.catch_warnings(action="ignore"), _opened(path) as file:
            return _read(str(path), file, settings)
    except (OSError, RuntimeError, IndexError) as error:
        raise GustlineError(f"it is damaged or cut short ({error}); copy it again") from None


def _opened(path: Path) -> netCDF4.Dataset:
    """A large file stays on the disk. There, the library takes what a classic file lacks at its end for zeros."""
    with path.open("rb") as start:
        is_packed = not start.read(4).startswith(NETCDF_MAGICS)
    if is_packed or path.stat().st_size <= MOST_BYTES_IN_MEMORY:
        return netCDF4.Dataset("table", memory=unpacking.read_bytes(path))
    file = netCDF4.Dataset(path.absolute())
    if file.data_model.startswith("NETCDF3"):
        size = sum(math.prod(each.shape) * np.dtype(each.dtype).itemsize for each in file.variables.values())
        if size > path.stat().st_size:
            file.close()
            raise OSError(f"its variables take {size} bytes")
    return file


def _read(name: str, file: netCDF4.Dataset, settings: Settings) -> RawTable:
    clocks = [variable for variable in file.variables.values() if " since " in attribute(variable, "units").lower()]
    time = max((clock for clock in clocks if clock.ndim == 1), key=lambda clock: clock.name == "time", default=None)
    if time is None or not time.size:
        raise NoTableError("it has no time axis with units such as 'hours since 2020-05-01'; give a CF time series")
    if (calendar := attribute(time, "calendar")).lower() in MODEL_CALENDARS:
        raise GustlineError(f"its calendar '{calendar}' is a climate model's; convert its times to the standard one")
    _check_size([time], {})
    point = grid.pick(file, time.dimensions[0], settings.site, is_named=bool(settings.instrument))
    latitude, longitude = point.position or (_angle(file, "latitude"), _angle(file, "longitude"))
    facts = Facts(format="NetCDF", latitude=latitude, longitude=longitude and positions.signed(longitude))
    bounds = file.variables.get(attribute(time, "bounds"))
    if bounds is not None and bounds.shape == (time.size, 2):
        facts.stamps, counts = "start", numbers(bounds).min(axis=1)
    else:
        said = " ".join(attribute(time, key) for key in ("long_name", "comment", "comments", "description"))
        facts.stamps, counts = stamp_position(said), numbers(time)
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
    _check_size([variable for variable in series if meanings[variable.name].quantity], point.indices)
    columns = [
        column
        for variable in series
        for column in _columns(file, variable, meanings[variable.name], time.dimensions[0], point.indices)
    ]
    for column, meaning in zip(columns, neighbours.read_together([column.meaning for column in columns]), strict=True):
        column.meaning = meaning
    if not any(column.meaning.quantity for column in columns) and _has_pressure_levels(file):
        raise NoTableError("its values are on pressure levels; download winds at a height, such as ERA5's at 100 m")
    stamps = Stamps.of_seconds(_seconds(counts, attribute(time, "units")), 0.0)
    return RawTable(name, facts, stamps, columns, point.notes)


def _has_pressure_levels(file: netCDF4.Dataset) -> bool:
    axes = (file[axis] for axis in file.dimensions if axis in file.variables)
    return any(attribute(axis, "units").lower() in ("pa", "hpa", "millibar", "millibars") for axis in axes)


def _size(variable: Any, indices: dict[str, int]) -> int:
    """The number of a variable's values at the grid's point that `indices` give."""
    return math.prod(
        size for axis, size in zip(variable.dimensions, variable.shape, strict=True) if axis not in indices
    )


def _check_size(variables: list[Any], indices: dict[str, int]) -> None:
    if sum(_size(variable, indices) for variable in variables) > limits.MOST_VALUES:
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
        str(np.nanmean(numbers(file[key])))
        for key in keys
        if key in file.variables and 0 < file[key].size <= MOST_UNKNOWN_VALUES
    ]
    return next((round(float(text), 6) for text in stated if re.fullmatch(r"-?\d+(\.\d*)?", text)), None)


def _columns(
    file: netCDF4.Dataset, variable: Any, meaning: Meaning, time_axis: str, indices: dict[str, int]
) -> list[Column]:
    """A variable's columns: one for each height, and for each point of a small grid."""
    axes = [axis for axis in variable.dimensions if axis not in indices]
    others = [axis for axis in axes if axis != time_axis]
    heights = {axis: found for axis in others if (found := _heights(file, axis)) is not None}
    spread = [axis for axis in others if axis not in heights and file.dimensions[axis].size > 1]
    is_numeric = variable.dtype is not str and np.dtype(variable.dtype).kind in "fiu"
    if meaning.quantity and (
        not is_numeric or len(heights) > 1 or not set(spread) <= {*grid.GRID_AXES, *grid.STATION_AXES, RELEASE_AXIS}
    ):
        meaning = Meaning(reason="not numbers by time and height")
    if not meaning.quantity and (
        not is_numeric or _size(variable, indices) > MOST_UNKNOWN_VALUES or spread or len(heights) > 1
    ):
        return [Column.of(variable.name, meaning, np.full(file.dimensions[time_axis].size, np.nan))]
    values = numbers(variable, indices)
    if meaning.quantity in MARKS and (valid := attributes.validity(variable, values)) is not None:
        meaning, values = replace(meaning, quantity="validity"), valid
    order = [*spread, *heights, *(axis for axis in others if axis not in (*spread, *heights)), time_axis]
    values = values.transpose([axes.index(axis) for axis in order])
    if RELEASE_AXIS in spread:
        values = np.fmax.reduce(values, axis=spread.index(RELEASE_AXIS))
        spread.remove(RELEASE_AXIS)
    levels: Sequence[float | None] = next(iter(heights.values()), [None])
    lacks_height = not heights and (meaning.height is None or meaning.bare_height)
    if lacks_height and (stated := _single_height(file, variable)) is not None:
        meaning = replace(meaning, height=stated, bare_height=False)
    places = grid.point_names(file, spread)
    if meaning.quantity:
        limits.check_columns(len(places) * len(levels))
    by_place = values.reshape(len(places), len(levels), -1)
    return [
        Column.of(variable.name, replace(meaning, place=place or meaning.place), series, height)
        for place, by_height in zip(places, by_place, strict=True)
        for height, series in zip(levels, by_height, strict=True)
        if height is None or np.isfinite(height)
    ]


def _as_metres(variable: Any) -> list[float] | None:
    """The values (m) of a variable that holds heights; None for any other."""
    is_height = variable.name.lower() in HEIGHT_NAMES or attribute(variable, "standard_name") == "height"
    factor = METRES.get(attribute(variable, "units").lower().partition(" ")[0] or "m")
    if not factor or not (is_height or attribute(variable, "axis") == "Z") or variable.size > limits.MOST_COLUMNS:
        return None
    return [round(float(height) * factor, 2) for height in numbers(variable).flat]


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
