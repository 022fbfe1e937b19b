"""The points of a NetCDF file: a regular or a curved grid, or a list of stations. One of them is picked for a site."""

import itertools
import math
from dataclasses import dataclass, field
from typing import Any

import netCDF4
import numpy as np

from gustline import GustlineError
from gustline.notes import Note
from gustline.sources.tables import limits, positions
from gustline.sources.tables.netcdf.attributes import attribute, numbers
from gustline.sources.tables.positions import Position

# axis: the letters for its positive and negative angles
GRID_AXES = {"latitude": "ns", "lat": "ns", "longitude": "ew", "lon": "ew"}
STATION_AXES = ("station", "site", "location", "point")
# Without a site, each point of a grid up to this size is read as an instrument.
MOST_NAMED_POINTS = 100


@dataclass
class Point:
    """What to read of a file: the index on each axis of its grid. With no `indices`, all of it is read."""

    indices: dict[str, int] = field(default_factory=dict)
    position: Position | None = None
    notes: list[Note] = field(default_factory=list)


def pick(file: netCDF4.Dataset, time_axis: str, site: Position | None, *, is_named: bool) -> Point:
    """The point nearest to the site. A small grid stays whole if a point `is_named`, or if the site is unknown."""
    north, east = (_coordinate(file, name, time_axis) for name in ("latitude", "longitude"))
    if north is None or east is None:
        return Point()
    count = math.prod(file.dimensions[axis].size for axis in {*north.dimensions, *east.dimensions})
    if count <= 1 or (is_named and count <= MOST_NAMED_POINTS):
        return Point()
    if site:
        return _nearest(north, east, site)
    if count > MOST_NAMED_POINTS:
        raise GustlineError(
            f"it is a grid of {count} points, and the site's position is not known; {positions.ASK_FOR_SITE}"
        )
    return Point(notes=[positions.unknown_site_note(count)])


def _coordinate(file: netCDF4.Dataset, name: str, time_axis: str) -> Any:
    """The variable that holds the latitudes or the longitudes, if they do not change with time."""
    for variable in file.variables.values():
        is_called_so = variable.name.lower() in (name, name[:3]) or attribute(variable, "standard_name") == name
        if is_called_so and time_axis not in variable.dimensions and np.dtype(variable.dtype).kind in "fiu":
            if math.prod(variable.shape) > limits.MOST_COORDINATES:
                raise GustlineError(f"it has more than {limits.MOST_COORDINATES} {name}s; cut out the site's region")
            return variable
    return None


def _nearest(north: Any, east: Any, site: Position) -> Point:
    latitudes, longitudes = numbers(north), numbers(east)
    try:
        if north.dimensions == east.dimensions:
            at_north = at_east = np.nanargmin(positions.distance_km(site, latitudes, longitudes))
        else:  # On a regular grid the nearest meridian is the same for every latitude.
            at_east = np.nanargmin(positions.distance_km((0, site[1]), 0, longitudes))
            at_north = np.nanargmin(positions.distance_km(site, latitudes, longitudes.flat[at_east]))
    except ValueError:
        raise GustlineError("its latitudes or longitudes are all missing; download it again") from None
    indices = {
        axis: int(index)
        for variable, at in ((north, at_north), (east, at_east))
        for axis, index in zip(variable.dimensions, np.unravel_index(at, variable.shape), strict=True)
    }
    place = round(float(latitudes.flat[at_north]), 5), positions.signed(round(float(longitudes.flat[at_east]), 5))
    return Point(indices, place, [positions.distance_note("the grid's nearest point, which is read,", place, site)])


def point_names(file: netCDF4.Dataset, axes: list[str]) -> list[str]:
    """A name for each point on these axes, such as "50n 8.25e" or "station 2"."""
    if math.prod(file.dimensions[axis].size for axis in axes) > MOST_NAMED_POINTS:
        raise GustlineError(
            f"it is a grid of more than {MOST_NAMED_POINTS} points with no positions; cut out the site's point"
        )
    names_by_axis = []
    for axis in axes:
        if axis in GRID_AXES and axis in file.variables:
            names_by_axis.append([f"{abs(each):g}{GRID_AXES[axis][int(each < 0)]}" for each in numbers(file[axis])])
        else:
            names_by_axis.append([f"{axis} {at + 1}" for at in range(file.dimensions[axis].size)])
    return [" ".join(parts) for parts in itertools.product(*names_by_axis)]
