"""The roughness around a site, sector by sector (Konow 2015, §4)."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any, TypedDict

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from gustline.notes import Note
from gustline.science.climate.bootstrap import SHAPE_WIDENING, DayBootstrap, standard_error, widening
from gustline.science.dataset import Floats, Source
from gustline.science.profiles.boundary_layer import fetch_for_height, internal_layer_height
from gustline.science.profiles.layer import (
    TOP,
    Layer,
    Rows,
    check_positive,
    direction_notes,
    sectors_from_north,
    spread_out,
    wind_layer,
)
from gustline.science.profiles.marine import charnock_from_profiles, charnock_from_stress
from gustline.science.profiles.roughness.cautions import roughness_cautions
from gustline.science.profiles.roughness.displacement import fit_displacement, mean_shape
from gustline.science.profiles.roughness.roughness_length import (
    fit_log_linear,
    roughness_from_drag,
    roughness_from_gustiness,
)
from gustline.science.profiles.roughness.wakes import Wake, turbulence_intensity, wake_sectors
from gustline.science.profiles.shear import log_roughness
from gustline.science.profiles.similarity import NEUTRAL, stability_class
from gustline.science.profiles.stability import obukhov
from gustline.science.profiles.stability.joining import join_mast
from gustline.science.profiles.stability.wind_alone import LEAST_PROFILES, LEAST_SPEED, profile_strength, strong_winds
from gustline.science.results import Span, median_or_none, plain

SMOOTHEST = 1e-6  # m; a fit that gives less describes no surface
Q_HEIGHT = 110.0  # m; where Konow (2015) gives q
LEAST_NEUTRAL_SHARE = 0.02  # of the profiles; with fewer measured as neutral, the strong winds are used
SPEED_EDGES = (1.0, 3.0, 5.0, 7.0, 10.0, 14.0, 75.0)  # m/s
SEASONS = ("Dec–Feb", "Mar–May", "Jun–Aug", "Sep–Nov")
Mask = NDArray[np.bool_]
SpeedRange = TypedDict("SpeedRange", {"from": float, "to": float})  # m/s


class RoughnessLengths(TypedDict):
    """The fits to `n` neutral profiles. `q` is the log-linear fit's linear term over its logarithmic one."""

    n: int
    displacement: float | None  # the lengths are for heights above it
    z0: float | None
    z0_effective: float | None
    q: float | None


class SpeedRoughness(SpeedRange, RoughnessLengths):
    pass


class SeasonRoughness(RoughnessLengths):
    season: str


class TopHeightRoughness(TypedDict):
    top: float
    z0: float | None


class Roughness(RoughnessLengths):
    """Every estimate for one set of neutral profiles. Limits are the lower and the upper 68 % limit."""

    z0_limits: list[float] | None
    z0_effective_limits: list[float] | None
    z0_gustiness: float | None
    z0_drag: float | None
    median_speed: float | None
    profile: list[float] | None
    by_top_height: list[TopHeightRoughness]
    by_speed: list[SpeedRoughness]
    by_season: list[SeasonRoughness]
    fetch_needed: float | None
    internal_layer_height: float | None


class SectorRoughness(Span, Roughness):
    pass


class Charnock(TypedDict):
    from_profiles: float | None
    from_stress: float | None


class SiteRoughness(TypedDict):
    """The result of `sector_roughness`. Heights and lengths are in m, and None where they cannot be found."""

    analysis: str
    heights: list[float]
    neutral: str  # how the neutral profiles were chosen
    q_height: float
    sectors: list[SectorRoughness]
    all: Roughness
    charnock: Charnock | None
    simulated: bool
    wakes: list[Wake] | None
    warnings: list[Note]


def neutral_profiles(wind: Layer, sector: Rows, stability: obukhov.Series | None) -> tuple[Mask, bool]:
    """Which profiles are neutral, and whether a measured L says so; if not, they are each sector's strong winds."""
    if stability and stability.method in obukhov.MEASURED:
        neutral = (stability_class(stability.values[wind.rows]) == NEUTRAL) & (wind.values.min(axis=1) > LEAST_SPEED)
        if neutral.sum() >= max(LEAST_PROFILES, LEAST_NEUTRAL_SHARE * neutral.size):
            return neutral, True
    neutral = np.zeros(wind.rows.size, bool)
    for index in np.unique(sector):
        neutral[sector == index] = strong_winds(wind.values[sector == index])
    return neutral, False


def roughness_lengths(heights: Floats, speeds: Floats, displacement: float | None = None) -> RoughnessLengths:
    """The fits to neutral (row, height) profiles; None for too few, or for a z0 that no surface has.

    The displacement height (m) is fitted unless it is given.
    """
    if len(speeds) < LEAST_PROFILES:
        return {"n": len(speeds), "displacement": displacement, "z0": None, "z0_effective": None, "q": None}
    shape = mean_shape(speeds)
    if displacement is None:
        displacement = fit_displacement(heights, shape)
    z = heights - displacement
    fit = fit_log_linear(z, shape)
    effective = _physical(fit.z0, z)
    return {
        "n": len(speeds),
        "displacement": displacement,
        "z0": _physical(log_roughness(z, shape), z),
        "z0_effective": effective,
        "q": effective and plain(fit.ratio(np.clip(Q_HEIGHT - displacement, z[0], z[-1]))),
    }


def sector_roughness(
    data: Source,
    *,
    mast: Source | None = None,
    sectors: int = 12,
    top: float = TOP,
    sea: bool = False,
    fetch: float | None = None,
    displacement: float | None = None,
) -> SiteRoughness:
    """The roughness length of each sector, from neutral profiles, gustiness and drag.

    Parameters
    ----------
    data
        The site's wind: a Dataset, a DataFrame or a path.
    mast
        A mast's record, which lends its temperatures and fluxes.
    sectors
        The number of direction sectors.
    top
        The highest wind that is used (m).
    sea
        Whether the site is on open water, which adds Charnock's parameter.
    fetch
        The distance (m) from the nearest change of roughness, which adds the height of the internal boundary layer.
    displacement
        The displacement height of a forest or a town (m); by default it is fitted in each sector.

    Returns
    -------
    dict
        What `gustline roughness --json` prints: `z0`, `z0_effective` and `displacement` (m) for each of the `sectors`,
        and for `all`. A length that cannot be found is None.

    Examples
    --------
    >>> z0 = gustline.sector_roughness("site")["all"]["z0"]
    """
    check_positive("a fetch", fetch, 1e6)
    data = join_mast(data, mast)
    wind, warnings = wind_layer(data, top, displacement)
    sector, bounds = sectors_from_north(data, sectors)
    sector = sector[wind.rows]
    stability = obukhov.choose(obukhov.all_methods(data))
    neutral, measured = neutral_profiles(wind, sector, stability)
    site = _Site(
        wind=wind,
        season=(data["time"].values[wind.rows].astype("datetime64[M]").astype(np.int64) + 1) % 12 // 3,
        intensity=turbulence_intensity(data, wind.heights),
        friction=obukhov.friction_velocity(data, stability.values if stability and measured else None),
        bootstrap=DayBootstrap(data["time"].values),
        fetch=fetch,
        displacement=0.0 if sea and displacement is None else displacement,
    )
    result: SiteRoughness = {
        "analysis": "roughness",
        "heights": wind.heights.tolist(),
        "neutral": f"|L| ≥ 500 m, {stability.description}" if stability and measured else "strong wind",
        "q_height": float(np.clip(Q_HEIGHT, wind.heights[0], wind.heights[-1])),
        "sectors": [
            {"from": start, "to": end, **site.describe(neutral & (sector == index))}
            for index, (start, end) in enumerate(bounds)
        ],
        "all": site.describe(neutral),
        "charnock": site.charnock(neutral) if sea else None,
        "simulated": bool(data.attrs.get("simulated")),
        "wakes": wake_sectors(data, wind.heights[spread_out(wind.heights, 12)]),
        "warnings": warnings + direction_notes(data, sector) + obukhov.measurement_notes(stability),
    }
    result["warnings"] += roughness_cautions(result, measured, sea)
    return result


@dataclass(frozen=True)
class _Site:
    """The site's profiles, with what goes with each; its methods describe those that a mask chooses."""

    wind: Layer
    season: Rows
    intensity: xr.DataArray | None
    friction: obukhov.Series | None
    bootstrap: DayBootstrap
    fetch: float | None
    displacement: float | None

    def describe(self, chosen: Mask) -> Roughness:
        z, speeds = self.wind.heights, self.wind.values[chosen]
        result = roughness_lengths(z, speeds, self.displacement)
        displacement = result["displacement"] or 0.0
        above = z - displacement
        roughness = result["z0_effective"] or result["z0"]
        enough, strength = len(speeds) >= LEAST_PROFILES, profile_strength(speeds)
        by_speed: list[SpeedRoughness] = [
            {
                "from": low,
                "to": high,
                **roughness_lengths(z, speeds[(strength >= low) & (strength < high)], displacement),
            }
            for low, high in pairwise(SPEED_EDGES)
        ]
        by_season: list[SeasonRoughness] = [
            {"season": name, **roughness_lengths(z, speeds[self.season[chosen] == index], displacement)}
            for index, name in enumerate(SEASONS)
        ]
        shape = mean_shape(speeds) if enough else None
        replicates = self.bootstrap.means(self.wind.rows[chosen], speeds / strength[:, None])
        return {
            **result,
            "z0_limits": _limits(result["z0"], log_roughness(above, replicates), self.bootstrap.days),
            "z0_effective_limits": _limits(
                result["z0_effective"], fit_log_linear(above, replicates).z0, self.bootstrap.days
            ),
            "z0_gustiness": self.from_gustiness(chosen, displacement),
            "z0_drag": self.from_drag(chosen, displacement),
            "median_speed": median_or_none(strength),
            "profile": None if shape is None else (shape / shape[-1]).tolist(),
            "by_top_height": [] if shape is None else _by_top_height(z, shape, displacement),
            "by_speed": [row for row in by_speed if row["n"] >= LEAST_PROFILES],
            "by_season": [row for row in by_season if row["n"] >= LEAST_PROFILES],
            "fetch_needed": roughness and fetch_for_height(above[-1], roughness),
            "internal_layer_height": self.fetch and roughness and float(internal_layer_height(self.fetch, roughness)),
        }

    def from_gustiness(self, chosen: Mask, displacement: float) -> float | None:
        if self.intensity is None:
            return None
        values = self.intensity.values[self.wind.rows[chosen], 0]
        if np.isfinite(values).sum() < LEAST_PROFILES:
            return None
        height = self.intensity["height"].values[:1] - displacement
        return _physical(roughness_from_gustiness(height[0], np.nanmedian(values)), height)

    def stress(self, chosen: Mask) -> tuple[float, Floats, Floats] | None:
        """The wind height nearest to that of u*, and the speeds and u* of the chosen profiles that have both."""
        if self.friction is None:
            return None
        column = int(np.argmin(np.abs(self.wind.heights - self.friction.height)))
        friction = self.friction.values[self.wind.rows]
        both = chosen & (friction > 0)
        enough = both.sum() >= LEAST_PROFILES
        return (self.wind.heights[column], self.wind.values[both, column], friction[both]) if enough else None

    def from_drag(self, chosen: Mask, displacement: float) -> float | None:
        if not (stress := self.stress(chosen)):
            return None
        height, speed, friction = stress
        height -= displacement
        return _physical(roughness_from_drag(height, np.median(friction / speed) ** 2), np.array([height]))

    def charnock(self, chosen: Mask) -> Charnock:
        stress = self.stress(chosen)
        enough = chosen.sum() >= LEAST_PROFILES and self.wind.heights.size > 1
        return {
            "from_profiles": plain(charnock_from_profiles(self.wind.heights, self.wind.values[chosen]))
            if enough
            else None,
            "from_stress": charnock_from_stress(*stress) if stress else None,
        }


def _limits(estimate: float | None, replicates: Floats, days: int) -> list[float] | None:
    """68 % limits of a roughness length, from its replicates in a bootstrap over days."""
    with np.errstate(all="ignore"):
        factor = np.exp(standard_error(np.log(replicates)) * widening(days, SHAPE_WIDENING))
    return plain([estimate / factor, estimate * factor]) if estimate and np.isfinite(factor) else None


def _by_top_height(heights: Floats, shape: Floats, displacement: float) -> list[TopHeightRoughness]:
    z = heights - displacement
    return [
        {"top": float(heights[end - 1]), "z0": _physical(log_roughness(z[:end], shape[:end]), z)}
        for end in spread_out(heights, 8)[1:] + 1
    ]


def _physical(roughness: Any, heights: Floats) -> float | None:
    return float(roughness) if SMOOTHEST <= roughness < heights[0] else None
