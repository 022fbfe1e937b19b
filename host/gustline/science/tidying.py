"""Whatever xarray has made of a Dataset, brought back to the form that `dataset.py` describes.

Selecting, resampling or saving a Dataset copies its attributes, whether or not they still hold. So every Dataset that
is handed to a user is `sealed`: it records what its attributes were true of. Every one that comes back is `tidied`:
where its times have changed, the attributes are worked out again.
"""

import json
from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from gustline import GustlineError
from gustline.notes import Note, as_notes, finding
from gustline.science.cycles import commonest_step, interval_of
from gustline.science.dataset import MAST_SENSORS, VARIABLES, Times
from gustline.science.seasons import check_sector_days, rescaled_sector, with_sector_days
from gustline.wording import counted

AXES = ("time", "height", "level")
SECOND = np.timedelta64(1, "s")
# NetCDF gives a list of one item back as that item, and an empty one as an array.
LISTS = ("notes", "filters", "left_out")
# The kinds of note that tell of a change to the Dataset. A result repeats them.
CHANGES = ("resampled", "mixed_steps", "speeds_differ", "sector_cut", "repeated_times", "no_level")
STEADY_STEPS = 24  # so many equal steps in a row are another interval, and not gaps
# In such wind the scalar mean is hardly over the vector mean. Beyond these ratios, one was changed without the other.
STEADY_WIND_M_S = 6.0
SCALAR_RATIOS = (0.99, 1.04)
LOWEST_SPEED_M_S = -5.0  # An offset may take a calm under zero. Anything lower is a code for no value.
LEAST_COMPARED, MOST_COMPARED_TIMES = 100, 2000


def sealed(data: xr.Dataset) -> xr.Dataset:
    """The Dataset with attributes that let `tidied` tell later whether its times have been changed."""
    time, interval = data["time"].values, interval_of(data)
    spacing = _spacing(time, interval)
    if spacing == interval:
        spacing = _longer_step(time, interval)
    data = with_sector_days(data)
    return data if spacing == interval else data.assign_attrs(spacing_s=float(spacing / SECOND))


def tidied(given: xr.Dataset | xr.DataArray) -> xr.Dataset:
    """The Dataset with ascending axes of time and height, and with attributes that are true of it."""
    data = given if isinstance(given, xr.Dataset) else given.to_dataset(name=given.name or "speed")
    if "speed" not in data:
        held = ", ".join(map(str, data.data_vars)) or "nothing"
        raise GustlineError(f"the Dataset has no variable 'speed', only {held}; keep it, or rename one to that")
    data = data.assign_attrs({name: _plain(name, value) for name, value in data.attrs.items()})
    data = _in_order(_without_unplaced_sensors(_with_axes(data)))
    if (lowest := np.fmin.reduce(data["speed"].values, axis=None)) < LOWEST_SPEED_M_S:
        raise GustlineError(f"the Dataset has a speed of {lowest:g} m/s; write NaN where there is no value")
    timed = _with_true_interval(data)
    if interval_of(timed) == interval_of(data):
        check_sector_days(data)
    said = timed.attrs.get("notes", [])
    if notes := [note for note in _mixed_step_notes(timed) + _speed_notes(timed) if note not in said]:
        timed = timed.assign_attrs(notes=[*notes, *said])
    return rescaled_sector(timed)


def _with_axes(data: xr.Dataset) -> xr.Dataset:
    """Every variable as (time, height) or (time, level), also after `sel` has dropped an axis or `where` added one."""
    for axis, lost_by in (
        ("time", "a mean over time, or `groupby`"),
        ("height", "a mean over the heights, or `drop=True`"),
    ):
        if axis not in data["speed"].coords:
            raise GustlineError(f"the speeds have no {axis}, as after {lost_by}; use the Dataset from before that step")
    if others := [str(axis) for axis in data["speed"].dims if axis not in AXES]:
        raise GustlineError(f"the speeds have a further axis, '{others[0]}'; choose one of its values with `sel`")
    if any(data[axis].ndim and data[axis].dims != (axis,) for axis in ("time", "height")):
        raise GustlineError("the heights change with time; interpolate the Dataset to fixed heights")
    variables = {
        name: _with_two_axes(data, name)
        for name, values in data.items()
        if set(values.dims) <= set(AXES) and ("time" in values.dims or "time" not in data.dims)
        if values.dtype.kind in "fiu"
    }
    if "speed" not in variables:
        raise GustlineError("the speeds are not numbers; give them in m/s")
    # Text, masks and the like are the user's own, and no analysis reads them.
    variables |= {name: values.variable for name, values in data.items() if name not in {*variables, *VARIABLES}}
    axes = {axis: data[axis].variable.set_dims(axis).to_index() for axis in AXES if axis in data.coords}
    kept = {name: values for name, values in data.coords.items() if name not in AXES}
    tidy = xr.Dataset(variables, {axis: (axis, values, data[axis].attrs) for axis, values in axes.items()}, data.attrs)
    return tidy.assign_coords({name: values.variable for name, values in kept.items()})


def _with_two_axes(data: xr.Dataset, name: Hashable) -> xr.Variable:
    values = data[name].variable
    if "level" in values.dims and ("height" in values.dims or "level" in data["speed"].dims):
        values = _without_repeats(
            name, values if "height" in values.dims else values.set_dims(("height", *values.dims))
        )
    if "level" in values.dims or "height" in values.dims:
        axis = "level" if "level" in values.dims else "height"
    elif name in MAST_SENSORS and "level" in data.coords and "level" not in data.dims:
        axis = "level"
    elif "height" not in data.dims:
        axis = "height"
    else:
        return values  # a series of the user's own, which no analysis reads
    if values.ndim == 2:
        return values.transpose("time", axis)
    return xr.Variable(("time", axis), values.values.reshape(data["time"].size, -1), values.attrs)


def _without_repeats(name: Hashable, values: xr.Variable) -> xr.Variable:
    """`where` repeats a variable along the axis of its condition. Along that one, the values that are left agree."""
    by_height, by_level = ((values.max(axis) > values.min(axis)).any() for axis in ("height", "level"))
    on_levels = name != "speed" and not by_height and (by_level or name in MAST_SENSORS)
    return values.max("height" if on_levels else "level", keep_attrs=True)


def _without_unplaced_sensors(data: xr.Dataset) -> xr.Dataset:
    unplaced = [name for name in MAST_SENSORS if name in data and data[name].dims == ("time",)]
    if not unplaced:
        return data
    text = f"left out, as they have neither a level nor a height: {', '.join(unplaced)}"
    return _noted(data.drop_vars(unplaced), finding("no_level", text, "keep the level, and do without `drop=True`"))


def _without_repeated_times(data: xr.Dataset) -> xr.Dataset:
    """Pieces that were joined may overlap. Where they differ, the repeats stay, and are refused."""
    once = data.drop_duplicates("time")
    if not np.array_equal(once["speed"].sel(time=data["time"]), data["speed"], equal_nan=True):
        return data
    text = f"the Dataset repeats {counted(data.sizes['time'] - once.sizes['time'], 'time')}, and each counts once"
    return _noted(once, finding("repeated_times", text))


def _noted(data: xr.Dataset, note: Note) -> xr.Dataset:
    return data.assign_attrs(notes=[note, *as_notes(data.attrs.get("notes", ()))])


def _in_order(data: xr.Dataset) -> xr.Dataset:
    """Ascending axes without repeats, and times in UTC."""
    time = data.indexes["time"]
    if not isinstance(time, pd.DatetimeIndex):
        raise GustlineError("the Dataset's times are not dates; convert them with `pandas.to_datetime`")
    if time.dtype != "datetime64[ns]":
        data = data.assign_coords(time=(time.tz_convert(None) if time.tz else time).as_unit("ns"))
    if not data["speed"].size:
        raise GustlineError("the Dataset is empty; check what was selected from it")
    if not (time.is_unique or time.hasnans):
        data = _without_repeated_times(data)
    for axis in (axis for axis in AXES if axis in data.indexes):
        index = data.indexes[axis]
        if index.hasnans or not index.is_unique:
            raise GustlineError(f"the Dataset has a missing or repeated {axis}; see xarray's `drop_duplicates`")
        if not index.is_monotonic_increasing:
            data = data.sortby(axis)
    return data


def _plain(name: str, stored: Any) -> Any:
    """An attribute as it was before NetCDF made an array of it."""
    if name not in LISTS:
        return stored.tolist() if isinstance(stored, np.ndarray | np.generic) else stored
    items = stored if isinstance(stored, list) else np.atleast_1d(stored).tolist()
    if name == "left_out" and any(isinstance(row, str) for row in items):
        return [json.loads(row) for row in items]
    return items


def _with_true_interval(data: xr.Dataset) -> xr.Dataset:
    stated = interval_of(data)
    spacing = _spacing(data["time"].values, stated)
    if spacing == stated or spacing / SECOND == data.attrs.get("spacing_s"):
        return data
    text = (
        f"the source had intervals of {stated / SECOND / 60:g} minutes, but this Dataset has steps of "
        f"{spacing / SECOND / 60:g}, so its values are taken as means over that time; if xarray averaged or "
        "interpolated them, directions near north, gusts and standard deviations are not those of such intervals"
    )
    if "flags" in data and data["flags"].dtype.kind == "f":  # A mean of bits means nothing.
        data = data.drop_vars("flags")
    return _noted(data.assign_attrs(interval_s=float(spacing / SECOND)), finding("resampled", text))


def _mixed_step_notes(data: xr.Dataset) -> list[Note]:
    interval = interval_of(data)
    step = _longer_step(data["time"].values, interval)
    if step == interval or step / SECOND == data.attrs.get("spacing_s"):
        return []
    text = (
        f"part of the Dataset has steps of {step / SECOND / 60:g} minutes, but each value counts as a mean over "
        f"{interval / SECOND / 60:g}; if they are longer means, that part counts too little, and its peaks are too low"
    )
    return [finding("mixed_steps", text, "bring all of it to one interval")]


def _longer_step(time: Times, interval: np.timedelta64) -> np.timedelta64:
    """A step over the `interval` that a stretch of the times keeps to; the interval if there is none."""
    steps = np.diff(time)
    firsts = np.flatnonzero(np.r_[True, steps[1:] != steps[:-1], True])
    steady = steps[firsts[:-1][np.diff(firsts) >= STEADY_STEPS]]
    longest: np.timedelta64 = np.append(steady, interval).max()
    return longest


def _speed_notes(data: xr.Dataset) -> list[Note]:
    if "scalar_speed" not in data or data["scalar_speed"].dims != data["speed"].dims:
        return []
    some = slice(None, None, 1 + data.sizes["time"] // MOST_COMPARED_TIMES)
    vector, scalar = data["speed"].values[some], data["scalar_speed"].values[some]
    compared = (vector >= STEADY_WIND_M_S) & np.isfinite(scalar)
    if compared.sum() < LEAST_COMPARED:
        return []
    ratio = float(np.median(scalar[compared] / vector[compared]))
    if SCALAR_RATIOS[0] <= ratio <= SCALAR_RATIOS[1]:
        return []
    text = f"`scalar_speed`, which stands for what cups measure and is used in its place, is {ratio:.2f} times `speed`"
    return [finding("speeds_differ", text, "if one of them was corrected, correct the other too")]


def _spacing(time: Times, interval: np.timedelta64) -> np.timedelta64:
    """The `interval`, unless the times are closer than that, or keep to a longer step: then their commonest step."""
    if time.size < 2:
        return interval
    steps, step = np.diff(time), commonest_step(time)
    grid = np.gcd.reduce(steps // np.timedelta64(1, "ms")) * np.timedelta64(1, "ms")
    # Means over a record with gaps have times that are off any grid.
    is_coarser = grid > interval or (steps.min() > interval and np.mean(steps == step) > 0.5)
    return step if step < interval or is_coarser else interval
