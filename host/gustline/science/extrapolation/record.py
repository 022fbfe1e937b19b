"""The measured record as the methods see it: well-covered heights, with gaps filled and seasons weighted."""

from dataclasses import dataclass, replace

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from gustline import GustlineError
from gustline.notes import Note, detail, finding
from gustline.science.climate.representative import coverage_notes, filled_height
from gustline.science.climate.weibull import fit_weibull
from gustline.science.cycles import interval_of
from gustline.science.dataset import Floats
from gustline.science.extrapolation.methods.site import SAME_HEIGHT, Site
from gustline.science.heights import as_cups_measure
from gustline.science.profiles.layer import (
    LEAST_KEPT,
    TOP,
    Layer,
    Rows,
    above_displacement,
    check_positive,
    complete_layer,
    measured_speeds,
    site_coriolis,
)
from gustline.science.profiles.roughness.displacement import fit_displacement, mean_shape
from gustline.science.profiles.stability import obukhov
from gustline.science.profiles.stability.joining import join_mast
from gustline.science.profiles.stability.wind_alone import LEAST_PROFILES, strong_winds
from gustline.science.seasons import season_weights
from gustline.wording import name_heights

TWIN_HEIGHTS = 1.05  # between heights closer than this ratio, the sensors differ by more than the wind
NOTABLE_CHANGE = 0.005  # share; a smaller change of the mean by gaps and seasons is not mentioned
SERIOUS_CHANGE = 0.02  # share; a smaller one is only a detail


@dataclass(frozen=True)
class Record:
    """`data` holds the intervals of the `site`, as measured.

    `heights` (m) count from the ground, and the site's own from the `displacement` height.
    """

    data: xr.Dataset
    heights: Floats
    site: Site
    displacement: float
    latitude: float
    notes: list[Note]
    latitude_notes: list[Note]


def visible(data: xr.Dataset, mast: xr.Dataset | None, max_height: float | None) -> xr.Dataset:
    """What the methods may see: the data with the mast's sensors, up to `max_height` (m) or the data's own top."""
    highest = max(data[axis].values.max(initial=0) for axis in ("height", "level") if axis in data.dims)
    return _below(join_mast(as_cups_measure(data.transpose("time", ...)), mast), min(max_height or np.inf, highest))


def read_record(
    data: xr.Dataset,
    hub_height: float,
    tip_height: float,
    *,
    latitude: float | None,
    roughness: float | None,
    displacement: float | None,
    sea: bool,
) -> Record:
    """The record up to the first well-covered height that reaches the rotor's tip (m)."""
    speed, notes = above_displacement(measured_speeds(data), displacement)
    layer = _filled_layer(speed, tip_height)
    if not layer.heights[0] * (1 - SAME_HEIGHT) <= hub_height <= layer.heights[-1] * (1 + SAME_HEIGHT):
        layer = _without_twins(layer)
    known = np.zeros(data.sizes["time"], bool)
    known[layer.rows] = True
    weights = season_weights(data, known)[layer.rows]
    notes += _sparse_notes(layer) + coverage_notes(data, known)

    if displacement is None:
        displacement = 0.0 if sea else _fitted_displacement(layer, hub_height)
    check_positive("a roughness length", roughness, (min(layer.heights[0], hub_height) - displacement) / 2)
    latitude, coriolis, latitude_notes = site_coriolis(data, latitude)
    data = data.isel(time=_without_copying(known)).assign_attrs(interval_s=interval_of(data) / np.timedelta64(1, "s"))
    site = Site(
        heights=layer.heights - displacement,
        speeds=layer.values,
        weights=weights,
        hours=data["time"].values.astype("datetime64[h]").astype(np.intp) % 24,
        days=layer.rows.size * data.attrs["interval_s"] / 86400,
        mean=weights @ layer.values,
        shape=np.array([fit_weibull(column, weights=weights).k for column in layer.values.T]),
        inverse_obukhov=np.full(layer.rows.size, np.nan),
        known_coriolis=coriolis,
        given_roughness=roughness,
        sea=sea,
    )
    if not np.all(site.mean > 0):
        raise GustlineError("the complete profiles hold only calms at some height; leave it out with --heights")
    notes += _change_notes(data, layer.heights, site.mean, hub_height)
    return Record(data, layer.heights, site, displacement, latitude, notes, latitude_notes)


def with_stability(record: Record, count: int | None = None) -> tuple[Site, obukhov.Series | None]:
    """The site with each interval's 1/L, and the best estimate of that; as if only `count` heights were measured."""
    # A reader may have filled directions in from a vane higher up, so none is used.
    data = record.data.drop_vars("direction", errors="ignore")
    data = data.assign(speed=data["speed"].where(data["height"].astype(float).isin(record.heights)))
    found = obukhov.all_methods(_below(data, record.heights[count - 1]) if count else data)
    best, site = obukhov.choose(found), record.site
    inverse = np.full(data.sizes["time"], np.nan)
    for series in sorted(found.values(), key=lambda series: series is not best):
        inverse = np.where(np.isnan(inverse), series.values, inverse)
    lowest = slice(count)
    return replace(
        site,
        heights=site.heights[lowest],
        speeds=site.speeds[:, lowest],
        mean=site.mean[lowest],
        shape=site.shape[lowest],
        inverse_obukhov=inverse,
    ), best


def _below(data: xr.Dataset, top: float) -> xr.Dataset:
    if not np.any(data["height"].values <= top + 1e-4):
        raise GustlineError(
            f"there is no wind at or below {top:g} m; raise --max-height to {data['height'].values[0]:g} or more"
        )
    kept = {axis: data[axis].values <= top + 1e-4 for axis in ("height", "level") if axis in data.dims}
    return data.isel({axis: _without_copying(mask) for axis, mask in kept.items()})


def _without_copying(kept: NDArray[np.bool_]) -> NDArray[np.bool_] | slice:
    """An index for `isel`, which copies every variable for a mask, even one that keeps all."""
    return slice(None) if kept.all() else kept


def _filled_layer(speed: xr.DataArray, tip_height: float) -> Layer:
    """Filled profiles of the well-covered heights, up to the first that reaches the tip and at least three."""
    heights, counts = speed["height"].values.astype(float), speed.count("time").values
    covered = np.flatnonzero(counts >= LEAST_KEPT * counts.max())
    needed = max(3, 1 + int(np.searchsorted(heights[covered], tip_height * (1 - SAME_HEIGHT))))
    end = covered[needed - 1] + 1 if needed <= covered.size else heights.size
    used = covered[:needed]
    measured = np.ascontiguousarray(speed.values.T, float)
    filled = np.column_stack([filled_height(heights, measured, index) for index in used])
    layer = complete_layer(speed.isel(height=used).copy(data=filled))
    return replace(layer, sparse=np.setdiff1d(heights[:end], layer.heights))


def _without_twins(layer: Layer) -> Layer:
    """From the top down, the heights that lie clearly below the last one kept."""
    kept = [layer.heights.size - 1]
    for column in reversed(range(kept[0])):
        if layer.heights[column] * TWIN_HEIGHTS <= layer.heights[kept[-1]]:
            kept.append(column)
    columns: Rows = np.array(kept[::-1])
    return replace(layer, heights=layer.heights[columns], values=layer.values[:, columns])


def _fitted_displacement(layer: Layer, hub_height: float) -> float:
    low = layer.heights <= TOP
    speeds = layer.values[:, low]
    if low.sum() < 3 or (strong := strong_winds(speeds)).sum() < LEAST_PROFILES:
        return 0.0
    displacement = fit_displacement(layer.heights[low], mean_shape(speeds[strong]))
    if displacement >= hub_height:
        raise GustlineError(
            f"{hub_height:g} m lies within the canopy, whose displacement height is fitted as {displacement:.3g} m; "
            "give a greater height, or --displacement"
        )
    return displacement


def _sparse_notes(layer: Layer) -> list[Note]:
    text = (
        f"left out {name_heights(layer.sparse)}, with under half as many values as the best-covered height: "
        "filling so many gaps errs more than extrapolating does"
    )
    return [finding("sparse_heights", text)] if layer.sparse.size else []


def _change_notes(data: xr.Dataset, heights: Floats, means: Floats, hub_height: float) -> list[Note]:
    """A warning if filling and weighting move the mean at the height nearest to the hub."""
    column = int(np.abs(heights - hub_height).argmin())
    measured = float(np.nanmean(data["speed"].sel(height=heights[column], method="nearest").values, dtype=float))
    change = abs(means[column] - measured)
    if change <= NOTABLE_CHANGE * measured:
        return []
    text = (
        f"with gaps filled and seasons weighted, the mean at {heights[column]:.4g} m is {means[column]:.2f} m/s, which "
        f"is used; the values as measured give {measured:.2f} m/s"
    )
    return [(finding if change > SERIOUS_CHANGE * measured else detail)("representative", text)]
