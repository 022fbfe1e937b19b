"""NetCDF that follows the CF conventions, version 1.8."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from gustline.exports.metadata import restored, stored_attributes
from gustline.science.dataset import VARIABLES
from gustline.science.tidying import tidied
from gustline.writing import start_of
from gustline_edge import VERSION
from gustline_edge.errors import GustlineError
from gustline_edge.retrieval import flags

if TYPE_CHECKING:
    import netCDF4

MAGICS = (b"\x89HDF", b"CDF")  # as it is written, and as another program may have saved it again
MARK = "gustline_export_version"
FORMAT_VERSION = 1
DAMAGE = (OSError, RuntimeError, ValueError, KeyError, TypeError, AttributeError, OverflowError)
STANDARD_NAMES = {
    "speed": "wind_speed",
    "direction": "wind_from_direction",
    "w": "upward_air_velocity",
    "gust": "wind_speed_of_gust",
    "temperature": "air_temperature",
    "potential_temperature": "air_potential_temperature",
    "pressure": "air_pressure",
    "relative_humidity": "relative_humidity",
    "backscatter": "volume_attenuated_backwards_scattering_function_in_air",
}
CELL_METHODS = {"speed": "mean", "w": "mean", "gust": "maximum", "lull": "minimum", "speed_std": "standard_deviation"}
# UDUNITS has no "dB"; this is its spelling of the same unit.
UDUNITS = {"dB": "0.1 lg(re 1)"}
AXES = {"height": "height of the wind above the ground", "level": "height of a mast's other sensors above the ground"}


def write(data: xr.Dataset, path: Path) -> None:
    """Write every value exactly, compressed, with the intervals as the bounds of `time`."""
    import netCDF4

    seconds = (data["time"].values - np.datetime64(0, "s")) / np.timedelta64(1, "s")
    attributes = stored_attributes(data)
    try:
        with netCDF4.Dataset(path, "w") as file:
            file.setncatts(
                {
                    "Conventions": "CF-1.8",
                    "title": "Simulated wind profiles" if attributes.get("simulated") else "Wind profiles",
                    "source": str(data.attrs.get("source") or "unknown").encode(errors="replace").decode(),
                    "history": f"written by Gustline {VERSION}",
                    MARK: FORMAT_VERSION,
                }
                | attributes
            )
            _write_axes(file, data, np.column_stack([seconds, seconds + data.attrs.get("interval_s", 0)]))
            for name in VARIABLES:
                if name in data:
                    _write_variable(file, name, data[name].transpose("time", ...))
    except RuntimeError as error:
        raise OSError(str(error)) from None


def recognises(path: Path) -> bool:
    """Whether this is a NetCDF file that `write` made."""
    return MARK in names_in(path)[0]


def names_in(path: Path) -> tuple[set[str], set[str]]:
    """The names of a NetCDF file's attributes and of its variables; none for any other file."""
    if not start_of(path).startswith(MAGICS):
        return set(), set()
    import netCDF4

    try:
        with netCDF4.Dataset(path.absolute()) as file:
            return set(file.ncattrs()), set(file.variables)
    except (OSError, RuntimeError, AttributeError):
        return set(), set()


def read(path: Path) -> xr.Dataset:
    """The Dataset that was written."""
    try:
        stored = xr.load_dataset(path.absolute(), engine="netcdf4")
        if stored.attrs[MARK] > FORMAT_VERSION:
            raise GustlineError(f"{path} was written by a newer Gustline; upgrade Gustline")
        if stored["height"].ndim == 0:
            stored = stored.drop_dims("level", errors="ignore").expand_dims("height")
        shapes = ({"time", "height"}, {"time", "level"})
        data = stored[[name for name in VARIABLES if name in stored and set(stored[name].dims) in shapes]]
        data = data.transpose("time", ...).assign_coords(time=data["time"].dt.round("ms").astype("datetime64[ns]"))
        if "flags" in data:
            data["flags"] = data["flags"].fillna(0).astype(np.uint16)
        data = restored(data, stored.attrs)
        return data if _has_own_times(stored) else tidied(data)
    except DAMAGE as error:
        raise GustlineError(f"{path} is not a sound NetCDF export ({error}); export its source again") from None


def _has_own_times(stored: xr.Dataset) -> bool:
    """Whether the intervals are still those that were written. Resampling loses their bounds, or moves them."""
    return "time_bounds" in stored and stored["time_bounds"].min("bound").equals(stored["time"])


def _write_axes(file: netCDF4.Dataset, data: xr.Dataset, bounds: np.typing.NDArray[np.float64]) -> None:
    file.createDimension("time", len(bounds))
    file.createDimension("bound", 2)
    time = file.createVariable("time", "f8", ("time",))
    time.setncatts(
        {
            "standard_name": "time",
            "long_name": "start of the interval",
            "units": "seconds since 1970-01-01 00:00:00",
            "calendar": "standard",
            "axis": "T",
            "bounds": "time_bounds",
        }
    )
    time[:] = bounds[:, 0]
    file.createVariable("time_bounds", "f8", ("time", "bound"))[:] = bounds
    for name, description in AXES.items():
        if name in data.dims:
            file.createDimension(name, data.sizes[name])
            axis = file.createVariable(name, "f8", (name,))
            axis.setncatts(
                {"standard_name": "height", "long_name": description, "units": "m", "positive": "up", "axis": "Z"}
            )
            axis[:] = data[name].values


def _write_variable(file: netCDF4.Dataset, name: str, values: xr.DataArray) -> None:
    units, description = VARIABLES[name]
    dimensions = tuple(map(str, values.dims))
    if name == "flags":
        # CF 1.8 has no unsigned integers.
        bits = file.createVariable(name, "i4", dimensions, compression="zlib", complevel=1)
        masks = 1 << np.arange(len(flags.NAMES), dtype=np.int32)
        bits.setncatts({"long_name": description, "flag_masks": masks, "flag_meanings": " ".join(flags.NAMES)})
        bits[:] = np.nan_to_num(values.values)
        return
    variable = file.createVariable(name, "f8", dimensions, compression="zlib", complevel=1, fill_value=np.nan)
    variable.units = UDUNITS.get(units, units)
    variable.long_name = f"{description} ({units})" if units in UDUNITS else description
    if name in STANDARD_NAMES:
        variable.standard_name = STANDARD_NAMES[name]
    if name in CELL_METHODS:
        variable.cell_methods = f"time: {CELL_METHODS[name]}"
    variable[:] = values.values
