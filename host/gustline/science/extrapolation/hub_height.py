"""From a campaign to the wind at hub height: its series, its long-term climate, its energy and their uncertainty."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any, NamedTuple, TypeAlias, TypedDict

import numpy as np
import xarray as xr

from gustline import GustlineError
from gustline.notes import Note, finding, from_error
from gustline.science.assessment.long_term import Correction, LongTerm, correct_to_long_term
from gustline.science.assessment.overlap import Overlap
from gustline.science.climate.representative import weighted_climate
from gustline.science.cycles import calendar_months, interval_of
from gustline.science.dataset import Floats, Source
from gustline.science.extrapolation.budget import (
    Budget,
    Energy,
    budget_terms,
    check_uncertainties,
    describe_budget,
    describe_energy,
    height_term,
    shape_error,
)
from gustline.science.extrapolation.cautions import extrapolation_cautions
from gustline.science.extrapolation.density import STANDARD_DENSITY, check_elevation, hub_density, monthly_means
from gustline.science.extrapolation.energy import PowerCurve, Turbine
from gustline.science.extrapolation.methods.choice import (
    MEAN,
    SHAPE,
    Choice,
    MethodValue,
    check_method,
    choose,
    heights_in_holdout,
)
from gustline.science.extrapolation.record import Record, read_record, visible, with_stability
from gustline.science.extrapolation.rotor import Rotor, check_diameter, rotor_size, rotor_wind
from gustline.science.extrapolation.series import Vanes, carried_speed, hub_series, with_statistics
from gustline.science.extrapolation.variance import VarianceParts, variance_parts
from gustline.science.heights import earlier_step
from gustline.science.profiles.layer import check_positive
from gustline.science.profiles.stability.obukhov import measurement_notes
from gustline.science.results import plain, same_arguments
from gustline.science.seasons import season_weights
from gustline.science.sensors import sensor_of

HIGHEST = 3000.0  # m
# A caller may also give a pair of lists, or a path, which `gustline/api.py` reads first.
Curve: TypeAlias = PowerCurve | Any
UNUSED_METHOD = finding(
    "unused_method", "the height is among the measured ones, so no method is used", "--max-height hides the upper ones"
)
# The top height that the hold-out keeps, and the highest that it is tested on.
Holdout = TypedDict("Holdout", {"from": list[float], "to": float})


class Uncertainty(TypedDict):
    """Standard uncertainties from the step in height, each in its quantity's unit."""

    mean: float
    A: float | None
    k: float | None


class ObservedHeight(TypedDict):
    height: float
    mean: float
    k: float | None


class SiteInputs(TypedDict):
    """What the methods were told of the site."""

    latitude: float
    surface: str
    z0: float
    z0_source: str
    stability: str | None


class AirDensity(TypedDict):
    mean: float  # kg/m³
    source: str


class Extrapolation(TypedDict):
    """The result of `extrapolate`. Heights are in m, speeds in m/s, and shares and errors run from 0 to 1.

    `mean`, `A` and `k` are those of the measured period, with gaps filled and seasons weighted.

    A and k are None where no Weibull distribution fits, and `inputs` where nothing is extrapolated.
    """

    analysis: str
    height: float
    mean: float
    A: float | None
    k: float | None
    method: str | None
    k_method: str | None
    uncertainty: Uncertainty
    series_mean: float  # the plain mean of the intervals
    n: int
    days: float
    calms: float
    displacement: float
    observed: list[ObservedHeight]
    holdout: Holdout | None
    mean_methods: list[MethodValue]
    k_methods: list[MethodValue]
    inputs: SiteInputs | None
    simulated: bool
    variance: list[VarianceParts]
    rotor: Rotor | None
    air_density: AirDensity
    long_term: LongTerm | None
    budget: Budget
    energy: Energy | None
    warnings: list[Note]


@dataclass(frozen=True, kw_only=True)
class HubOptions:
    """What is known of the site and the turbine: the options that `extrapolate` and `write_report` share."""

    mast: Source | None = None
    reference: Source | None = None
    power_curve: Curve | None = None
    rotor_diameter: float | None = None
    elevation: float | None = None
    roughness: float | None = None
    displacement: float | None = None
    sea: bool = False
    uncertainties: Mapping[str, float] | None = None


@dataclass(frozen=True)
class HubRequest(HubOptions):
    """The arguments of `extrapolate`. Making one refuses those that are wrong whatever the data."""

    data: Source
    height: float
    _: KW_ONLY
    max_height: float | None = None
    method: str | None = None
    k_method: str | None = None
    latitude: float | None = None

    def __post_init__(self) -> None:
        check_positive("a hub height", self.height, HIGHEST)
        check_positive("a greatest height", self.max_height, np.inf)
        check_method(self.method, MEAN)
        check_method(self.k_method, SHAPE)
        if self.displacement is not None and not 0 <= self.displacement < self.height:
            raise GustlineError(
                f"a displacement of {self.displacement:g} m cannot be used; give metres, from 0 to below the hub"
            )
        check_elevation(self.elevation)
        check_diameter(self.rotor_diameter, self.height)
        check_uncertainties(self.uncertainties or {})
        if self.power_curve is not None:
            PowerCurve.of(self.power_curve)


class HubWind(NamedTuple):
    """The result, the wind of the measured period as a Dataset of one height, and its pairs with the reference."""

    result: Extrapolation
    series: xr.Dataset
    overlap: Overlap | None


class _Step(NamedTuple):
    """The mean speed and k at hub height. Among the measured heights it needs no hold-out and no inputs."""

    mean: Choice
    shape: Choice
    holdout: Holdout | None
    inputs: SiteInputs | None
    notes: list[Note]


@same_arguments(HubRequest)
def extrapolate(*arguments: Any, **options: Any) -> Extrapolation:
    """The wind at hub height, with the energy and their uncertainty.

    Gaps are filled, and seasons weighted.

    Parameters
    ----------
    data
        The site's wind: a Dataset, a DataFrame or a path.
    height
        The hub height (m).
    mast
        A mast's record, which lends its temperatures, pressure and fluxes.
    reference
        Years of wind from a reanalysis or a station. It corrects the `budget` and the `energy` to the long term.
    power_curve
        A file or a DataFrame, what `read_power_curve` gives, or a pair of speeds (m/s) and powers (kW).
    rotor_diameter
        In metres; by default the power curve's, or else the hub height.
    elevation
        The ground's height above the sea (m), which gives the air's density where no pressure is recorded.
    roughness
        The roughness length (m), for the methods that do not fit it.
    displacement
        The displacement height of a forest or a town (m); by default it is fitted.
    sea
        Whether the site is on open water.
    uncertainties
        Terms of the budget as shares of the speed, such as ``{"sensor": 0.015}``. The others are "period", "long_term",
        "height" and "yearly".
    max_height
        Nothing measured above this height (m) is used.
    method, k_method
        Replace the default methods for the mean speed and for k, beyond the measured heights.
    latitude
        In degrees north; by default the Dataset's.

    Returns
    -------
    dict
        What `gustline extrapolate --json` prints. `mean` (m/s), `A` (m/s) and `k` are those of the measured period.
        `budget` is the best estimate for the long term, with its `uncertainty` (m/s). With a power curve, `energy` has
        the gross `p50_mwh` and `p90_mwh` of a year.

    Examples
    --------
    >>> hub = gustline.extrapolate("site", 140, power_curve="turbine.csv", elevation=30)
    >>> p90_mwh = hub["energy"]["p90_mwh"]
    """
    return assess_hub(HubRequest(*arguments, **options)).result


@same_arguments(HubRequest)
def hub_height_series(*arguments: Any, **options: Any) -> xr.Dataset:
    """Each interval's wind at hub height.

    Parameters
    ----------
    data
        The site's wind: a Dataset, a DataFrame or a path.
    height
        The hub height (m).
    max_height, method, k_method, latitude, mast, elevation, roughness, displacement, sea, rotor_diameter
        As for `extrapolate`.
    reference, power_curve, uncertainties
        As for `extrapolate`. The series stays that of the measured period.

    Returns
    -------
    xarray.Dataset
        The measured period at that one height, with the mean and k that `extrapolate` gives.

    Examples
    --------
    >>> series = gustline.hub_height_series("site", 140)
    >>> at_hub = gustline.turbulence(series)
    """
    return assess_hub(HubRequest(*arguments, **options)).series


def assess_hub(request: HubRequest, *, may_lack_reference: bool = False) -> HubWind:
    """The wind at hub height. With `may_lack_reference`, a reference that cannot be used is only a warning."""
    data, height = request.data, request.height
    curve = None if request.power_curve is None else PowerCurve.of(request.power_curve)
    diameter, notes = rotor_size(request.rotor_diameter, curve.rotor_diameter if curve else None, height)
    record = read_record(
        visible(data, request.mast, request.max_height),
        height,
        height + (diameter or height) / 2,
        latitude=request.latitude,
        roughness=request.roughness,
        displacement=request.displacement,
        sea=request.sea,
    )
    site, weights = record.site, record.site.weights
    step = _step(record, height, request.method, request.k_method)
    speed = carried_speed(site, height - record.displacement)
    if step.mean.method != "measured":
        speed = with_statistics(speed, weights, step.mean.value, step.shape.value)
    wind = weighted_climate(speed, weights)

    vanes = Vanes.of(record.data)
    density = hub_density(record.data, height, request.elevation)
    mean_density = STANDARD_DENSITY if density.values is None else float(weights @ density.values)
    rotor, equivalent_speed = rotor_wind(record, vanes, height, diameter, speed)
    direction = np.where(speed > 0, vanes.at(height), np.nan) if vanes else None
    series = hub_series(
        record, height, speed, direction=direction, air_density=density.values, rotor_equivalent_speed=equivalent_speed
    )
    sensor, doubts = sensor_of(data)
    series.attrs.setdefault("assumed_sensor" if doubts else "sensor", sensor)
    earlier = earlier_step(record.data, height)
    in_height = height_term(step.mean, step.shape, earlier)
    if in_height.share or in_height.shape_share:
        series.attrs["extrapolation_step"] = [float(height), in_height.share, in_height.shape_share]
        series.attrs["extrapolation_error"] = float(np.hypot(in_height.share, in_height.shape_share))

    correction, unused = _correction(series, request.reference, may_lack_reference)
    long_term = correction.result if correction else None
    best = long_term or wind
    turbine = None
    if curve:
        curve, table_notes = curve.for_density(mean_density)
        turbine = _turbine(curve, correction.series if correction else series, best["k"], series)
        notes += table_notes
    terms = budget_terms(record.data, in_height, long_term, request.uncertainties or {})
    budget = describe_budget(best, terms, turbine, shape_error(series, weights, in_height))

    result: Extrapolation = {
        "analysis": "extrapolate",
        "height": float(height),
        **wind,
        "method": step.mean.method,
        "k_method": step.shape.method,
        "uncertainty": {
            "mean": wind["mean"] * in_height.share,
            "A": wind["A"] and wind["A"] * in_height.share,
            "k": wind["k"] and plain(wind["k"] * np.hypot(step.shape.uncertainty, earlier[1])),
        },
        "series_mean": float(speed.mean()),
        "n": speed.size,
        "days": site.days,
        "calms": float(weights @ (speed == 0)),
        "displacement": record.displacement,
        "observed": _observed(record),
        "holdout": step.holdout,
        "mean_methods": step.mean.rows,
        "k_methods": step.shape.rows,
        "inputs": step.inputs,
        "simulated": bool(data.attrs.get("simulated")),
        "variance": variance_parts(series["time"].values, interval_of(series), record.heights, site.speeds),
        "rotor": rotor,
        "air_density": {"mean": mean_density, "source": density.source},
        "long_term": long_term,
        "budget": budget,
        "energy": describe_energy(turbine, budget, record.data) if turbine else None,
        "warnings": unused + record.notes + step.notes + density.notes + notes + series.attrs["notes"],
    }
    result["warnings"] = extrapolation_cautions(result, record, curve, request.displacement is None)
    return HubWind(result, series, correction.overlap if correction else None)


def _correction(
    series: xr.Dataset, reference: xr.Dataset | None, may_fail: bool
) -> tuple[Correction | None, list[Note]]:
    """The long-term correction if there is a reference; or why it could not be made."""
    try:
        return None if reference is None else correct_to_long_term(series, reference), []
    except GustlineError as error:
        if not may_fail:
            raise
        return None, [from_error("reference_unused", error).about("no long-term correction is made: ")]


def _step(record: Record, height: float, method: str | None, k_method: str | None) -> _Step:
    target = height - record.displacement
    if record.site.spans(target):
        mean, shape = (choose(quantity, record.site, None, target) for quantity in (MEAN, SHAPE))
        return _Step(mean, shape, None, None, [UNUSED_METHOD] if method or k_method else [])
    site, stability = with_stability(record)
    kept = heights_in_holdout(site.heights, target)
    lower = with_stability(record, kept)[0] if kept else None
    holdout: Holdout = {"from": [float(record.heights[kept - 1])], "to": float(record.heights[-1])}
    inputs: SiteInputs = {
        "latitude": record.latitude,
        "surface": "sea" if site.sea else "land",
        "z0": site.roughness[0],
        "z0_source": site.roughness[1],
        "stability": stability.description if stability else None,
    }
    # From two heights or more, the defaults use neither the latitude nor the stability.
    needs_inputs = method or k_method or site.heights.size < 2
    return _Step(
        choose(MEAN, site, lower, target, method),
        choose(SHAPE, site, lower, target, k_method),
        holdout if kept else None,
        inputs,
        record.latitude_notes + measurement_notes(stability) if needs_inputs else [],
    )


def _observed(record: Record) -> list[ObservedHeight]:
    return [
        {"height": float(height), "mean": float(mean), "k": plain(shape)}
        for height, mean, shape in zip(record.heights, record.site.mean, record.site.shape, strict=True)
    ]


def _turbine(curve: PowerCurve, wind: xr.Dataset, shape: float | None, measured: xr.Dataset) -> Turbine:
    """The turbine in the `wind` of the measured period, or of a longer one with each month's measured density."""
    speed = wind["speed"].values[:, 0]
    density: Floats | float = STANDARD_DENSITY
    if "air_density" in measured:
        density = own = measured["air_density"].values[:, 0]
        if wind is not measured:
            density = monthly_means(calendar_months(measured["time"].values), own)[calendar_months(wind["time"].values)]
    return Turbine(curve, speed, density, season_weights(wind, np.isfinite(speed)), shape)
