"""The wind at hub height in each interval of the record."""

import numpy as np
import xarray as xr

from gustline.notes import Note, detail
from gustline.science.climate.weibull import fit_weibull
from gustline.science.dataset import VARIABLES, Floats, by_height
from gustline.science.extrapolation.methods.site import SAME_HEIGHT, Site, outer_heights
from gustline.science.extrapolation.record import Record
from gustline.science.profiles.layer import LEAST_KEPT
from gustline.science.sectors import nearest_values

# Standard deviations and gusts' excess over the mean change little above 40 m, so they are held beyond the heights.
SPREADS = ("speed_std", "point_speed_std")
PEAKS = ("gust", "point_gust")
QUALITY = ("flags", "cnr")  # those of the nearest height go with the series
COPIED_SHARE = 0.9  # two heights with the same direction this often share one vane
MOST_TURN_DEG = 45.0  # beyond the measured heights; a greater one comes from a direction in almost calm air


def carried_speed(site: Site, height: float) -> Floats:
    """Each interval's speed (m/s) at a height (m), between the measured ones or by its hour's shear beyond them."""
    if not site.spans(height):
        return site.by_own_shear(height, steady=True)
    return interpolated(site.speeds, site.heights, height)


def with_statistics(speed: Floats, weights: Floats, mean: float, shape: float = np.nan) -> Floats:
    """The speeds as a·Uᵇ, with a and b such that they have this weighted mean (m/s) and, if given, this Weibull k.

    The order of the speeds is kept, and calms stay calms. Raising to the power b divides the likelihood's k by b.
    """
    if shape > 0 and (own := fit_weibull(speed, weights=weights).k) > 0:
        speed = (speed / speed.max()) ** (own / shape)
    return speed * (mean / float(weights @ speed))


def interpolated(values: Floats, heights: Floats, height: float) -> Floats:
    """(time, height) values at a height (m): linear in ln z, and beyond the heights those of the nearest."""
    distances = np.abs(np.log(heights / height))
    if distances.min() <= SAME_HEIGHT or not heights[0] < height < heights[-1]:
        return values[:, distances.argmin()].astype(float)
    upper = int(np.searchsorted(heights, height))
    share = distances[upper - 1] / (distances[upper - 1] + distances[upper])
    between: Floats = (1 - share) * values[:, upper - 1] + share * values[:, upper]
    return between


class Vanes:
    """A record's directions (degrees), at any height."""

    def __init__(self, direction: xr.DataArray) -> None:
        self._all = direction.values, direction["height"].values
        covered = _well_covered(direction)
        values, heights = covered.values, covered["height"].values
        # A reader gives each cup the direction of the nearest vane. Such copies count once, at their middle height.
        both = np.isfinite(values[:, 1:] + values[:, :-1]).sum(axis=0)
        copied = (values[:, 1:] == values[:, :-1]).sum(axis=0) > COPIED_SHARE * both
        groups = np.split(np.arange(heights.size), np.flatnonzero(~copied) + 1)
        columns = [group[group.size // 2] for group in groups]
        self.heights, self._values = heights[columns], values[:, columns]

    @classmethod
    def of(cls, data: xr.Dataset) -> "Vanes | None":
        direction = by_height(data, "direction")
        if direction is None or not np.any(aloft := direction["height"].values > 0):
            return None
        return cls(direction.isel(height=aloft))

    def at(self, height: float) -> Floats:
        """Each interval's direction, which turns evenly in ln z; where a vane has a gap, the nearest that has none."""
        nearest = nearest_values(*self._all, height)
        z = self.heights
        near = int(np.abs(np.log(z / height)).argmin())
        if z.size < 2 or abs(z[near] / height - 1) <= SAME_HEIGHT:
            return nearest
        if z[0] < height < z[-1]:
            far, most = near + (1 if height > z[near] else -1), 180.0
        else:
            outer = outer_heights(z, height)
            far, most = (outer.start if near else outer.stop - 1), MOST_TURN_DEG
        rate = turn_deg(self._values[:, far], self._values[:, near]) / np.log(z[near] / z[far])
        turned = (self._values[:, near] + np.clip(rate * np.log(height / z[near]), -most, most)) % 360
        return np.where(np.isnan(turned), nearest, turned)


def turn_deg(start: Floats, end: Floats) -> Floats:
    """The shorter turn from one direction to another, clockwise positive."""
    return (end - start + 180) % 360 - 180


def hub_series(record: Record, height: float, speed: Floats, **others: Floats | None) -> xr.Dataset:
    """A Dataset of one height (m): these speeds and `others`, with the turbulence and gusts that the record has."""
    data = record.data
    variables = {"speed": speed} | {name: values for name, values in others.items() if values is not None}
    sources = set()
    for name in (*SPREADS, *PEAKS):
        if name not in data or "height" not in data[name].dims:
            continue
        excess = data[name] - data["speed"] if name in PEAKS else data[name]
        excess = excess.isel(height=excess["height"].values > record.displacement)
        if excess.count():
            covered = _well_covered(excess, data.get(name.removeprefix("point_")))
            heights = covered["height"].values
            variables[name] = interpolated(covered.values, heights, height) + (speed if name in PEAKS else 0)
            sources.add(float(np.clip(height, heights[0], heights[-1])))
    if "gust" in variables:
        variables["gust_amplitude"] = variables["gust"] - speed
    series = xr.Dataset(
        {
            name: (("time", "height"), values[:, None], dict(zip(("units", "long_name"), VARIABLES[name], strict=True)))
            for name, values in variables.items()
        },
        {"time": data["time"].values, "height": [float(height)]},
        data.attrs | {"notes": _held_notes(sources, height)},
    )
    for name in QUALITY:
        if name in data and "height" in data[name].dims:
            series[name] = data[name].sel(height=[height], method="nearest").assign_coords(height=series["height"])
    return series


def _well_covered(variable: xr.DataArray, stand_in: xr.DataArray | None = None) -> xr.DataArray:
    """The heights with enough values. A `stand_in`'s count too: a near measurement beats a point value from afar."""
    known = np.isfinite(variable.values)
    if stand_in is not None and stand_in.dims == variable.dims:
        known |= np.isfinite(stand_in.sel(height=variable["height"]).values)
    counts = known.sum(axis=0)
    return variable.isel(height=counts >= LEAST_KEPT * counts.max())


def _held_notes(sources: set[float], height: float) -> list[Note]:
    farthest = max(sources, key=lambda source: abs(source - height), default=height)
    if abs(farthest / height - 1) <= SAME_HEIGHT:
        return []
    text = (
        f"at {height:.4g} m the standard deviation, and the gust's excess over the mean, are those of {farthest:.4g} m"
    )
    return [detail("turbulence_held", text)]
