"""A Dataset of Gustline's that xarray's own `to_netcdf` has saved."""

from pathlib import Path

import xarray as xr

from gustline.exports import netcdf
from gustline.exports.metadata import restored, stored_attributes
from gustline.science.dataset import VARIABLES
from gustline.science.tidying import tidied
from gustline_edge.errors import GustlineError

MARKS = {"interval_s", "source"}  # the attributes that every source opens with
NEEDED = {"speed", "time", "height"}


def read(path: Path) -> xr.Dataset:
    """The Dataset as an export of it would read back."""
    try:
        data = tidied(xr.load_dataset(path.absolute(), engine="netcdf4"))
        data = data[[name for name in VARIABLES if name in data and data[name].ndim == 2]].reset_coords(drop=True)
        return restored(data, stored_attributes(data))
    except GustlineError as error:
        raise GustlineError(f"in {path}, {error}") from None
    except netcdf.DAMAGE as error:
        raise GustlineError(f"{path} is not a sound NetCDF file ({error}); save the Dataset again") from None
