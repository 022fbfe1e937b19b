"""The stability climate of a site (Konow 2015, §5). Heights and lengths are in m, and speeds in m/s."""

from itertools import combinations, pairwise
from typing import NotRequired, TypedDict

import numpy as np
import xarray as xr

from gustline.notes import Note, detail, finding
from gustline.science.climate.bootstrap import SHAPE_WIDENING, DayBootstrap, standard_error, widening
from gustline.science.dataset import Floats, Source
from gustline.science.profiles.layer import DIRECTION_HEIGHT, TOP, Layer, sectors_from_north, wind_layer
from gustline.science.profiles.shear import shear_exponent
from gustline.science.profiles.similarity import CLASSES, NEUTRAL, NO_CLASS, SEVEN_CLASSES, Classes, stability_class
from gustline.science.profiles.stability import obukhov
from gustline.science.profiles.stability.joining import join_mast
from gustline.science.profiles.stability.stratification import TemperatureLayers, temperature_layers
from gustline.science.profiles.stability.wind_alone import LEAST_SPEED
from gustline.science.results import Span, median_or_none, plain

SPEED_EDGES = (0.0, 3.0, 6.0, 9.0, 12.0, np.inf)  # m/s
LEAST_KNOWN = 0.7  # share of the wind profiles that must have a stability, or that is warned of
MOST_BEYOND = 0.05  # share of the intervals that may lie beyond the seven classes without a warning
NO_METHOD = finding(
    "no_stability",
    f"stability cannot be told: it needs fluxes, or {obukhov.NEEDS['richardson']}, or wind at {obukhov.NEEDS['shape']}",
)
# "class", "from" and "to" cannot be written as attributes.
ClassShare = TypedDict("ClassShare", {"class": str, "n": int, "share": float})
SpeedRange = TypedDict("SpeedRange", {"from": float, "to": float | None})


class NormalisedProfile(TypedDict):
    """Statistics of the speed over the top height's, at each height."""

    n: int
    mean: list[float]
    std: list[float]
    skewness: list[float | None]
    error: list[float | None]


class StabilityClass(ClassShare):
    """One of the seven classes. The Obukhov length, u* and the exponent are medians."""

    obukhov_length: float | None
    friction_velocity: float | None
    mean_speed: list[float] | None
    shear_exponent: float | None
    profile: NormalisedProfile | None


class FrictionVelocity(TypedDict):
    method: str
    height: float
    median: float | None


class Frequencies(TypedDict):
    """The number of intervals that have a class, and each class's share of them."""

    n: int
    shares: dict[str, float] | None


class HourFrequencies(Frequencies):
    hour: int  # UTC


class SectorFrequencies(Span, Frequencies):
    pass


class SpeedFrequencies(SpeedRange, Frequencies):
    pass


class Agreement(TypedDict):
    """How often two methods agree. The shares are absent where they have no interval in common."""

    methods: list[str]
    n: int
    same_class: NotRequired[float]
    within_one_class: NotRequired[float]
    same_side: NotRequired[float]
    same_side_by_chance: NotRequired[float]
    opposite_side: NotRequired[float]


class StabilityClimate(TypedDict):
    """`method` is None where stability cannot be told."""

    analysis: str
    method: str | None
    description: str | None
    measured: bool
    firm_share: float | None
    n: int
    heights: list[float]
    classes: list[StabilityClass]
    beyond: list[ClassShare]
    friction_velocity: FrictionVelocity | None
    by_hour: list[HourFrequencies]
    by_sector: list[SectorFrequencies]
    speed_height: float
    by_speed: list[SpeedFrequencies]
    layers: TemperatureLayers | None
    agreement: list[Agreement]
    simulated: bool
    warnings: list[Note]


def stability_climate(
    data: Source, *, mast: Source | None = None, method: str | None = None, sectors: int = 12, top: float = TOP
) -> StabilityClimate:
    """How often each stability class occurs, and the wind profile in each.

    Parameters
    ----------
    data
        The site's wind: a Dataset, a DataFrame or a path.
    mast
        A mast's record, which lends its temperatures and fluxes.
    method
        Where the Obukhov length comes from: "fluxes", "source", "richardson" or "shape". By default it is the most
        direct that the data allow.
    sectors
        The number of direction sectors.
    top
        The highest wind that is used (m).

    Returns
    -------
    dict
        What `gustline stability --json` prints. Each of the `classes` has its `share` of the time, its `obukhov_length`
        (m) and its `profile`. The shares are also given `by_hour`, `by_sector` and `by_speed`.

    Examples
    --------
    >>> classes = gustline.stability_climate("lidar.sta", mast="mast.dat")["classes"]
    """
    data = join_mast(data, mast)
    wind, warnings = wind_layer(data, top)
    sector, bounds = sectors_from_north(data, sectors)
    found = obukhov.all_methods(data)
    chosen = obukhov.choose(found, method)
    inverse = chosen.values if chosen else np.full(data.sizes["time"], np.nan)
    classes = stability_class(inverse)
    measured = chosen is not None and chosen.method in obukhov.MEASURED
    friction = obukhov.friction_velocity(data, inverse if measured else None)
    counts = np.bincount(classes[classes != NO_CLASS], minlength=len(CLASSES))
    layers = temperature_layers(data, wind, top)

    column = int(np.argmin(np.abs(wind.heights - DIRECTION_HEIGHT)))
    speed = data["speed"].sel(height=wind.heights[column]).values
    hour = data["time"].values.astype("datetime64[h]").astype(np.int64) % 24
    by_speed: list[SpeedFrequencies] = [
        {"from": low, "to": high if high < np.inf else None, **_frequencies(classes[(speed >= low) & (speed < high)])}
        for low, high in pairwise(SPEED_EDGES)
    ]
    return {
        "analysis": "stability",
        "method": chosen.method if chosen else None,
        "description": chosen.description if chosen else None,
        "measured": measured,
        "firm_share": chosen.firm_share if chosen else None,
        "n": int(counts.sum()),
        "heights": wind.heights.tolist(),
        "classes": _describe_classes(data, wind, inverse, friction) if chosen else [],
        "beyond": [
            {"class": CLASSES[index], "n": int(counts[index]), "share": float(counts[index] / max(counts.sum(), 1))}
            for index in (0, -1)
        ],
        "friction_velocity": _describe_friction(friction) if friction else None,
        "by_hour": [{"hour": index, **_frequencies(classes[hour == index])} for index in range(24)],
        "by_sector": [
            {"from": start, "to": end, **_frequencies(classes[sector == index])}
            for index, (start, end) in enumerate(bounds)
        ],
        "speed_height": float(wind.heights[column]),
        "by_speed": by_speed,
        "layers": layers,
        "agreement": [agreement(*pair) for pair in combinations(found.values(), 2)],
        "simulated": bool(data.attrs.get("simulated")),
        "warnings": warnings
        + (_cautions(chosen, counts, wind, layers) if chosen else obukhov.why_unknown(data) or [NO_METHOD]),
    }


def agreement(first: obukhov.Series, second: obukhov.Series) -> Agreement:
    """How often two estimates of 1/L give the same class, a neighbouring one, and the same or the opposite side.

    The sides are unstable, neutral and stable. `same_side_by_chance` is what unrelated estimates would reach.
    """
    both = ~np.isnan(first.values) & ~np.isnan(second.values)
    result: Agreement = {"methods": [first.method, second.method], "n": int(both.sum())}
    if not both.any():
        return result
    one, other = (np.clip(stability_class(series.values[both]), 1, 7) - NEUTRAL for series in (first, second))
    chance = sum(np.mean(np.sign(one) == side) * np.mean(np.sign(other) == side) for side in (-1, 0, 1))
    return {
        **result,
        "same_class": float(np.mean(one == other)),
        "within_one_class": float(np.mean(np.abs(one - other) <= 1)),
        "same_side": float(np.mean(np.sign(one) == np.sign(other))),
        "same_side_by_chance": float(chance),
        "opposite_side": float(np.mean(one * other < 0)),
    }


def _frequencies(classes: Classes) -> Frequencies:
    counts = np.bincount(classes[classes != NO_CLASS], minlength=len(CLASSES))
    shares = dict(zip(CLASSES, (counts / counts.sum()).tolist(), strict=True)) if counts.any() else None
    return {"n": int(counts.sum()), "shares": shares}


def _describe_friction(friction: obukhov.Series) -> FrictionVelocity:
    return {"method": friction.method, "height": friction.height, "median": median_or_none(friction.values)}


def _describe_classes(
    data: xr.Dataset, wind: Layer, inverse: Floats, friction: obukhov.Series | None
) -> list[StabilityClass]:
    classes = stability_class(inverse)
    bootstrap = DayBootstrap(data["time"].values)
    described: list[StabilityClass] = []
    for index in SEVEN_CLASSES:
        members = classes == index
        middle = median_or_none(inverse[members])
        profiles = members[wind.rows] & (wind.values[:, -1] > LEAST_SPEED)
        speeds = wind.values[profiles]
        described.append(
            {
                "class": CLASSES[index],
                "n": int(members.sum()),
                "share": float(members.sum() / np.count_nonzero(classes != NO_CLASS)),
                "obukhov_length": 1 / middle if middle else None,
                "friction_velocity": median_or_none(friction.values[members]) if friction else None,
                "mean_speed": speeds.mean(axis=0).tolist() if speeds.size else None,
                "shear_exponent": median_or_none(shear_exponent(wind.heights, speeds)),
                "profile": _normalised(speeds, wind.rows[profiles], bootstrap) if speeds.size else None,
            }
        )
    return described


def _normalised(speeds: Floats, rows: np.ndarray, bootstrap: DayBootstrap) -> NormalisedProfile:
    """Statistics of the speed over the top height's; Konow (2015), §5.4.1."""
    ratio = speeds / speeds[:, -1:]
    mean, std = ratio.mean(axis=0), ratio.std(axis=0)
    departure = (ratio - mean) / np.where(std > 1e-9, std, np.nan)
    errors = [standard_error(column) for column in bootstrap.means(rows, ratio).T]
    return {
        "n": len(ratio),
        "mean": mean.tolist(),
        "std": std.tolist(),
        "skewness": plain((departure * departure * departure).mean(axis=0)),
        "error": plain(np.array(errors) * widening(bootstrap.days, SHAPE_WIDENING)),
    }


def _cautions(chosen: obukhov.Series, counts: np.ndarray, wind: Layer, layers: TemperatureLayers | None) -> list[Note]:
    cautions = list(chosen.notes)
    if counts.sum() < LEAST_KNOWN * wind.rows.size:
        text = f"stability is known for only {counts.sum()} intervals, against {wind.rows.size} wind profiles"
        cautions.append(finding("stability_coverage", text))
    if (beyond := (counts[0] + counts[-1]) / counts.sum()) > MOST_BEYOND:
        text = (
            f"{100 * beyond:.0f} % of the intervals lie beyond the seven classes (−50 m < L ≤ 10 m, or Ri ≥ 0.2): "
            "they count as extremely unstable or extremely stable, and are in no profile"
        )
        cautions.append(detail("beyond_classes", text))
    if chosen.method in obukhov.MEASURED and not (layers and layers["upper"]):
        text = "comparing a lower with an upper layer needs temperatures at three heights"
        cautions.append(detail("one_layer", text))
    return cautions
