"""The flow around a mast, and the directions in which it spoils the measurement (Konow 2015, §3.2)."""

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from gustline.science.dataset import Floats, by_height
from gustline.science.results import Span
from gustline.science.sectors import direction_at, sector_bounds, sector_index

BINS = 72  # of 5° each
LEAST_SPEED = 4.0  # m/s; turbulence intensity means little in lighter wind
LEAST_DAYS = 8  # in a bin; over fewer, its turbulence is that of the weather
WAKE_EXCESS = 1.25  # turbulence intensity over the median of the half circle around it


class Wake(Span):
    """Directions in which the turbulence intensity at one height is `excess` times the usual."""

    height: float
    excess: float


def cylinder_speed_ratio(radius: float, distance: float, angle_deg: ArrayLike) -> Floats:
    """Speed over the free wind's, in ideal flow round a solid mast; Konow (2015), Eq. 3.2.

    `radius` is the mast's and `distance` is from its centre (m); `angle_deg` is between the boom and the wind.
    """
    blockage = (radius / distance) ** 2
    ratio: Floats = np.sqrt(1 - 2 * blockage * np.cos(2 * np.radians(angle_deg)) + blockage**2)
    return ratio


def turbulence_intensity(data: xr.Dataset, heights: Floats) -> xr.DataArray | None:
    """(time, height) σ_u/U in wind of at least LEAST_SPEED, at those of the heights that have it; Eq. 3.3."""
    std = by_height(data, "speed_std")
    if std is None:
        return None
    std = std.isel(height=np.isin(std["height"].values, heights))
    speed = data["speed"].sel(height=std["height"])
    return std / speed.where(speed >= LEAST_SPEED) if std.size else None


def wake_sectors(data: xr.Dataset, heights: Floats) -> list[Wake] | None:
    """The directions, at each height, where the median turbulence intensity stands out over at least 10°.

    None without standard deviations and directions.
    """
    intensity = turbulence_intensity(data, heights)
    if intensity is None or by_height(data, "direction") is None:
        return None
    bounds = sector_bounds(BINS)
    wakes: list[Wake] = []
    day = data["time"].values.astype("datetime64[D]").astype(np.int64)
    for height, values in zip(intensity["height"].values.tolist(), intensity.values.T, strict=True):
        known = np.isfinite(values)
        bins = sector_index(np.asarray(direction_at(data, height))[known], BINS)
        order = np.argsort(bins, kind="stable")
        groups = np.split(np.flatnonzero(known)[order], np.searchsorted(bins[order], np.arange(BINS)))[1:]
        medians = [np.median(values[rows]) if np.unique(day[rows]).size >= LEAST_DAYS else np.nan for rows in groups]
        excess = _excess(np.array(medians))
        raised = excess > WAKE_EXCESS
        for first in np.flatnonzero(raised & ~np.roll(raised, 1)):
            run = (first + np.arange(np.argmin(np.roll(raised, -first)))) % BINS
            if run.size > 1:
                start, end = bounds[first][0], bounds[run[-1]][1]
                wakes.append({"height": height, "from": start, "to": end, "excess": float(excess[run].max())})
    return wakes


def _excess(medians: Floats) -> Floats:
    """Each bin's value over the median of the half circle around it; NaN where half of that has no value."""
    around = medians[(np.arange(BINS)[:, None] + np.arange(-BINS // 4, BINS // 4 + 1)) % BINS]
    usable = np.isfinite(around).sum(axis=1) > BINS // 4
    excess = np.full(BINS, np.nan)
    with np.errstate(divide="ignore", invalid="ignore"):
        excess[usable] = medians[usable] / np.nanmedian(around[usable], axis=1)
    return excess
