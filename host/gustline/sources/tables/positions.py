"""Places on the earth, as (latitude, longitude) in degrees: their distances and their names."""

import numpy as np
from numpy.typing import ArrayLike

from gustline.notes import Note, finding
from gustline.science.dataset import Floats

Position = tuple[float, float]

EARTH_RADIUS_KM = 6371.0
# The coarsest reanalysis in use has a point within 50 km of any site.
FAR_KM = 100.0
ASK_FOR_SITE = "give the site's --latitude and --longitude"


def distance_km(site: Position, latitude: ArrayLike, longitude: ArrayLike) -> Floats:
    """The distances along the earth's surface from a site to other places."""
    site_north, north = np.radians(site[0]), np.radians(latitude)
    east = np.radians(np.subtract(longitude, site[1]))
    haversine = np.sin((north - site_north) / 2) ** 2 + np.cos(site_north) * np.cos(north) * np.sin(east / 2) ** 2
    return np.asarray(2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.clip(haversine, 0, 1))))


def signed(longitude: float) -> float:
    """A longitude from -180° to 180°, where a source may count from 0° to 360°."""
    return round(longitude - 360, 6) if longitude > 180 else longitude


def name_of(place: Position) -> str:
    """A place for a message: "50.25° N, 8.00° W"."""
    north, east = place
    return f"{abs(north):.2f}° {'NS'[north < 0]}, {abs(east):.2f}° {'EW'[east < 0]}"


def unknown_site_note(count: int) -> Note:
    """Asks for the site's position, without which any of a source's `count` points is read."""
    text = f"the site's position is not known, so of the {count} points the one read may not be the nearest"
    return finding("site_unknown", text, ASK_FOR_SITE)


def distance_note(what: str, place: Position, site: Position) -> Note:
    """Says that `what` lies at `place`, and how far that is from the site."""
    distance = float(distance_km(site, *place))
    text = f"{what} is at {name_of(place)}, {distance:.1f} km from the site"
    return finding("distance", text, f"check that the site is at {name_of(site)}" if distance > FAR_KM else "")
