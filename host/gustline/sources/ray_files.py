"""Tells a NetCDF file of rays from one of winds, by its radial velocity. `gustline.rays.formats` reads the rays."""

from pathlib import Path

import netCDF4

from gustline.sources.magic import NETCDF_MAGICS
from gustline_edge.errors import GustlineError

WINDCUBE_VELOCITY = "radial_wind_speed"
ARM_VELOCITY = "radial_velocity"
VELOCITY_STANDARD_NAME = "radial_velocity_of_scatterers_away_from_instrument"


def is_ray_netcdf(path: Path) -> bool:
    """Whether a NetCDF file, packed or not, holds radial velocities along pointed rays."""
    from gustline.sources.tables.text.unpacking import read_bytes

    try:
        with path.open("rb") as stream:
            content = None if stream.read(8).startswith(NETCDF_MAGICS) else read_bytes(path)
        with netCDF4.Dataset(path.absolute(), memory=content) as file:
            return any(WINDCUBE_VELOCITY in group.variables for group in file.groups.values()) or _is_flat(file)
    except (GustlineError, OSError, RuntimeError, ValueError, AttributeError):  # The table reader says what is wrong.
        return False


def _is_flat(file: netCDF4.Dataset) -> bool:
    names = file.variables.keys()
    return {"time", "range", "azimuth", "elevation"} <= names and bool(
        WINDCUBE_VELOCITY in names
        or {ARM_VELOCITY, "intensity"} <= names
        or file.get_variables_by_attributes(standard_name=VELOCITY_STANDARD_NAME)
    )
