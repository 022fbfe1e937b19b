"""The Dataset that every source opens as and every analysis takes.

`time` is the UTC start of each interval (datetime64[ns], no zone, ascending, unique). `height` holds the heights of the
wind speeds and `level` those of a mast's other sensors, both in metres above the ground and ascending. Every variable
is (time, height) or (time, level), NaN where there is no value, and absent where the source has none at all. Only
`speed` is always there. A calm has speed 0 and no direction.

Attributes: `source` (text), `interval_s`, `notes` (a list of warnings from reading), and where they are known
`instrument`, `sensor` ("lidar" or "mast"), `latitude`, `longitude` and `simulated` (1 for simulated data). Nothing is
kept in xarray's `encoding`. `tidying.py` keeps the attributes true when a user changes the Dataset.
"""

from typing import Any, TypeAlias

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from gustline_edge.retrieval.quantities import QUANTITIES, VARIANCE_DB

Floats = NDArray[np.float64]
Times = NDArray[np.datetime64]
# A public function's Dataset. Its caller may also give a path or a DataFrame, which `gustline/api.py` opens first.
Source: TypeAlias = xr.Dataset | Any

# Variables that no box sends: they are worked out on the host, or come from tables. name: (units, description)
_HOST_VARIABLES = {
    "speed": ("m s-1", "mean wind speed"),
    "direction": ("degree", "direction the wind comes from, clockwise from true north"),
    "gust_amplitude": ("m s-1", "peak gust speed minus mean speed"),
    "w_std": ("m s-1", "standard deviation of the vertical velocity"),
    "friction_velocity": ("m s-1", "friction velocity"),
    "backscatter": ("m-1 sr-1", "attenuated backscatter"),
    "temperature": ("K", "air temperature"),
    "potential_temperature": ("K", "potential temperature"),
    "pressure": ("Pa", "air pressure"),
    "relative_humidity": ("1", "relative humidity"),
    "heat_flux": ("K m s-1", "kinematic heat flux, positive up"),
    "obukhov_length": ("m", "Obukhov length, as given by the source"),
    "richardson_number": ("1", "Richardson number, as given by the source"),
    "point_speed_std": ("m s-1", "standard deviation of the wind speed at a point, inferred"),
    "point_tke": ("m2 s-2", "turbulence kinetic energy at a point, inferred"),
    "point_gust": ("m s-1", "peak 3 s gust speed at a point, inferred"),
    "dissipation_rate": ("m2 s-3", "dissipation rate of turbulence kinetic energy, inferred"),
    "air_density": ("kg m-3", "air density"),
    "rotor_equivalent_speed": ("m s-1", "rotor-equivalent wind speed"),
}
MAST_SENSORS = (
    *("temperature", "potential_temperature", "pressure", "relative_humidity"),
    *("heat_flux", "obukhov_length", "richardson_number"),
)
# Quantities of a summary that only serve to work out variables. Every other one is a variable of its own name.
INGREDIENTS = ("u", "v", *(each.name for each in QUANTITIES if each.units == VARIANCE_DB))
_BOX_VARIABLES = {each.name: (each.units, each.description) for each in QUANTITIES if each.name not in INGREDIENTS}
# Exports keep these columns first and in this order. A new variable needs no place here: it follows them.
_LEADING = (
    *("speed", "direction", "w", "gust", "gust_amplitude", "tke", "cnr", "availability", "flags", "lull"),
    *("speed_uncertainty", "scalar_speed", "speed_std", "w_std", "uw", "vw"),
)
_ALL = _HOST_VARIABLES | _BOX_VARIABLES
VARIABLES: dict[str, tuple[str, str]] = {name: _ALL[name] for name in (*_LEADING, *_ALL)}


def by_height(data: xr.Dataset, name: str) -> xr.DataArray | None:
    """A variable as (time, height) at the heights where it has values, from either axis; None if it has none."""
    if name not in data:
        return None
    values = data[name].rename(level="height") if "level" in data[name].dims else data[name]
    has_values = values.notnull().any([axis for axis in values.dims if axis != "height"]).values
    values = values if has_values.all() else values.isel(height=has_values)
    return values if values.size else None
