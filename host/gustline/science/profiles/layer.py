"""Which heights and times an analysis of the profile rests on.

A lidar's upper gates, or a cup that failed, have values only part of the time. A mean at each height over its own
times would bend the profile, so the analyses use complete profiles, over the heights that leave enough of them.
"""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from gustline import GustlineError
from gustline.notes import Note, detail, finding
from gustline.science.dataset import Floats, by_height
from gustline.science.rossby import coriolis_parameter
from gustline.science.sectors import NO_SECTOR, direction_at, sector_bounds, sector_index
from gustline.wording import name_heights

TOP = 300.0  # m; the papers test their models no higher
LEAST_KEPT = 0.5  # share of the best height's intervals that must remain as complete profiles
DIRECTION_HEIGHT = 50.0  # m; Konow (2015), §5.3.1
MOST_OF_LOWEST = 0.8  # a displacement height over the lowest height; nearer to a canopy the profile is not logarithmic
ASSUMED_LATITUDE = 50.0  # degrees
MOST_WITHOUT_DIRECTION = 0.05  # share of the profiles that may lack a direction before that is warned of
Rows = NDArray[np.intp]


@dataclass(frozen=True)
class Layer:
    """Complete profiles: (row, height) values at the ascending `rows` of the record."""

    heights: Floats
    rows: Rows
    values: Floats
    sparse: Floats  # heights left out for too few values

    def notes(self) -> list[Note]:
        """A warning about the heights that were left out, if any were."""
        if not self.sparse.size:
            return []
        text = f"left out {name_heights(self.sparse)}: including them would lose over half of the complete profiles"
        return [finding("sparse_heights", text)]


def measured_speeds(data: xr.Dataset) -> xr.DataArray:
    """(time, height) speeds at the heights above the ground that have any wind."""
    speed = by_height(data, "speed")
    if speed is not None:
        speed = speed.isel(height=(speed["height"].values > 0) & (speed.values > 0).any(axis=0))
    if speed is None or not speed.size:
        raise GustlineError("there are no wind speeds above the ground; check the source and the filters")
    return speed


def complete_layer(variable: xr.DataArray, top: float = np.inf, *, at_least: int = 1) -> Layer:
    """The complete profiles of a (time, height) variable up to `top` (m), or of its lowest `at_least` heights."""
    if not top > 0:
        raise GustlineError(f"a top of {top:g} m is not above the ground; give a height in metres")
    heights = variable["height"].values.astype(float)
    heights = heights[: max(at_least, np.count_nonzero(heights <= top))]
    values = variable.values[:, : heights.size]
    known = np.ascontiguousarray(np.isfinite(values).T)
    counts = known.sum(axis=1)
    complete, kept = np.ones(len(values), bool), np.zeros(heights.size, bool)
    for column in np.argsort(-counts, kind="stable"):
        together = complete & known[column]
        if np.count_nonzero(together) >= LEAST_KEPT * counts.max():
            complete, kept[column] = together, True
    return Layer(heights[kept], np.flatnonzero(complete), values[complete][:, kept].astype(float), heights[~kept])


def above_displacement(speed: xr.DataArray, displacement: float | None) -> tuple[xr.DataArray, list[Note]]:
    """The speeds at the heights clear of a canopy whose displacement height (m) is given, and what was left out."""
    if displacement is None:
        return speed, []
    heights = speed["height"].values
    clear = heights * MOST_OF_LOWEST >= displacement
    if displacement < 0 or not clear.any():
        most = MOST_OF_LOWEST * heights[-1]
        raise GustlineError(f"a displacement of {displacement:g} m cannot be used; give metres, from 0 to {most:.4g}")
    if clear.all():
        return speed, []
    text = f"left out {name_heights(heights[~clear])}, in or just above the canopy"
    return speed.isel(height=clear), [finding("in_canopy", text)]


def wind_layer(data: xr.Dataset, top: float, displacement: float | None = None) -> tuple[Layer, list[Note]]:
    """The complete wind profiles up to `top` (m), or of the lowest four heights, and what was left out."""
    speed, notes = above_displacement(measured_speeds(data), displacement)
    layer = complete_layer(speed, top, at_least=4 if top >= TOP else 1)
    above = speed["height"].values[layer.heights.size + layer.sparse.size :]
    notes += layer.notes()
    if above.size:
        notes.append(
            detail("above_top", f"left out {name_heights(above)}, above the top of {top:g} m", "--top raises it")
        )
    return layer, notes


def spread_out(heights: ArrayLike, most: int) -> Rows:
    """Indices of at most `most` of the heights, evenly spread in ln z, with the lowest and the highest."""
    heights = np.asarray(heights, float)
    if heights.size <= most:
        return np.arange(heights.size)
    wanted = np.geomspace(heights[0], heights[-1], most)
    return np.unique(np.abs(np.log(heights / wanted[:, None])).argmin(axis=1))


def sectors_from_north(data: xr.Dataset, count: int) -> tuple[Rows, list[tuple[float, float]]]:
    """Each interval's sector and each sector's (from, to) in degrees, the first beginning at north, as Konow's do.

    Without directions all intervals are in one sector, from 0 to 360.
    """
    centred = sector_bounds(count)
    direction = direction_at(data, DIRECTION_HEIGHT) if count > 1 else None
    if direction is None:
        return np.zeros(data.sizes["time"], np.intp), [(0.0, 360.0)]
    width = 360 / len(centred)
    bounds = [(index * width, (index + 1) * width) for index in range(count)]
    return sector_index(direction - width / 2, count).astype(np.intp), bounds


def direction_notes(data: xr.Dataset, sector: Rows) -> list[Note]:
    """A warning if there are no directions, or none for many of these intervals' sectors."""
    if by_height(data, "direction") is None:
        return [detail("no_direction", "there are no directions, so all winds are taken as one sector")]
    missing = np.mean(sector == NO_SECTOR)
    if missing > MOST_WITHOUT_DIRECTION:
        return [
            finding("no_direction", f"{100 * missing:.0f} % of the profiles have no direction, and are in no sector")
        ]
    return []


def site_coriolis(data: xr.Dataset, latitude: float | None) -> tuple[float, float, list[Note]]:
    """The latitude to use, its |f| (1/s; NaN near the equator), and a warning if it was assumed or is of no use."""
    latitude = data.attrs.get("latitude") if latitude is None else latitude
    if latitude is None:
        note = detail("latitude", f"no latitude is known, so {ASSUMED_LATITUDE:g}° is assumed", "give --latitude")
        return ASSUMED_LATITUDE, coriolis_parameter(ASSUMED_LATITUDE), [note]
    try:
        return float(latitude), coriolis_parameter(float(latitude)), []
    except GustlineError:
        if not abs(latitude) <= 90:
            raise
        note = finding("latitude", "so near the equator, the methods that use Rossby scaling give no value")
        return float(latitude), np.nan, [note]


def check_positive(name: str, value: float | None, most: float) -> None:
    """Refuse a length (m) that is given but is not above zero and at most `most`."""
    if value is not None and not 0 < value <= most:
        raise GustlineError(f"{name} of {value:g} m cannot be used; give metres, above 0 and at most {most:g}")
