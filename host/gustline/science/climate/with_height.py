"""What a Weibull climate holds, and the parts that are the same from a time series, moments or a histogram.

Speeds and A are in m/s, and heights in metres.
"""

from collections.abc import Sequence
from typing import NotRequired, TypedDict

import numpy as np

from gustline.notes import Note, detail, finding
from gustline.science.climate.representative import Representative
from gustline.science.climate.reversal import Reversal, ReversalPrediction, Site, find_reversal, predict_reversal
from gustline.science.climate.shape_profile import FORMS, LEAST_HEIGHTS, ShapeFit, ShapeProfile, fit_shape_profile
from gustline.science.climate.shape_series import ShapeSeries
from gustline.science.climate.weibull import LEAST_COUNT, METHODS, NO_FIT, Weibull
from gustline.science.cycles import DailyCycle, MonthCoverage
from gustline.science.results import Span, plain
from gustline.wording import name_heights, per_cent

YEAR_DAYS = 270  # the paper's campaigns ran for 9 to 11 months
POOR_FIT = 0.05  # RMSE of k(z); the paper's are 0.006 to 0.027
INLAND_REVERSAL = 200.0  # m; the paper finds 100 to 200 m over land
MANY_CALMS = 0.01  # of a height's values
OpenSpan = TypedDict("OpenSpan", {"from": float | None, "to": float | None})


class Estimate(TypedDict):
    """A and k by one estimator; None where it cannot be had. Only the likelihood has limits of its own."""

    A: float | None
    k: float | None
    A_limits: NotRequired[list[float] | None]
    k_limits: NotRequired[list[float] | None]


class SampleFit(TypedDict):
    """The `n` speeds above zero of one sample: their mean, the chosen fit with its 68 % limits, and every other fit."""

    n: int
    mean: float | None
    A: float | None
    k: float | None
    A_limits: list[float] | None
    k_limits: list[float] | None
    estimators: dict[str, Estimate]


class SectorFit(Span, SampleFit):
    """One direction sector, in degrees, with its share of the winds."""

    frequency: float


class CnrClassFit(OpenSpan, SampleFit):
    """One class of CNR, in dB. The first has no lower bound and the last no upper."""


class RepresentativeFit(Representative):
    """One height with its gaps filled and the seasons weighted, with 68 % limits. `filled` is the share filled in."""

    mean_limits: list[float] | None
    A_limits: list[float] | None
    k_limits: list[float] | None
    filled: float


class HeightFit(SampleFit):
    """One height as it was measured, and its `representative` climate, which needs a time series.

    `k_even` is the representative k at the heights that k(z) is fitted to, and `k_fit` is that fit.
    """

    height: float
    calms: int
    mean_with_calms: float
    histogram: list[float]
    histogram_rmse: float | None
    sectors: list[SectorFit]
    cnr_classes: NotRequired[list[CnrClassFit]]
    representative: RepresentativeFit | None
    k_even: float | None
    k_fit: float | None
    term_I_share: float | None


class ShapeParameters(TypedDict):
    """The fit of k(z); Gryning et al. (2016), Eq. 4."""

    z_s: float
    k_s: float
    z_r: float
    z_t: float
    k_t: float
    c: float
    rmse: float
    form: str


class ReversalEvidence(TypedDict):
    """The reversal height's 68 % limits, whether it is firm, and how it was found or why it was not."""

    limits: list[float] | None
    firm: bool
    note: str


class ShapeWithHeight(TypedDict):
    """How k changes with height."""

    k_profile: ShapeParameters | None
    reversal_height: float | None
    reversal: ReversalEvidence
    reversal_prediction: ReversalPrediction


class Period(TypedDict):
    """The first and last time with wind, in ISO 8601, and the days of data between them."""

    start: str
    end: str
    days: float


class WeibullClimate(ShapeWithHeight):
    """The result of `weibull_climate` and `weibull_from_moments`. `height` is the one that is shown in detail."""

    analysis: str
    height: float
    method: str
    method_name: str
    limits: str | None
    simulated: bool
    period: Period
    heights: list[HeightFit]
    daily_cycle: DailyCycle | None
    monthly_coverage: list[MonthCoverage]
    warnings: list[Note]


def height_row(height: float, fit: SampleFit, total: float, calms: int, histogram: Sequence[float]) -> HeightFit:
    """One height's row, from its fit, the `total` of its speeds and its counts in 1 m/s bins.

    The caller adds the sectors, and `describe_profile` fills in the keys of k(z).
    """
    return {
        "height": height,
        "n": fit["n"],
        "mean": fit["mean"],
        "A": fit["A"],
        "k": fit["k"],
        "A_limits": fit["A_limits"],
        "k_limits": fit["k_limits"],
        "calms": calms,
        "mean_with_calms": total / max(fit["n"] + calms, 1),
        "histogram": list(histogram),
        "histogram_rmse": _histogram_error(fit, histogram),
        "sectors": [],
        "estimators": fit["estimators"],
        "representative": None,
        "k_even": None,
        "k_fit": None,
        "term_I_share": None,
    }


def describe_profile(
    series: ShapeSeries, rows: list[HeightFit], site: Site, days: float
) -> tuple[ShapeWithHeight, list[Note]]:
    """The fit of k(z) and the reversal height, and warnings. Fills in each row's keys of k(z)."""
    fit = fit_shape_profile(series.heights, series.shapes)
    reversal = find_reversal(series, fit, days)
    even = dict(zip(series.heights.tolist(), series.shapes.tolist(), strict=True))
    profiled = [row for row in rows if row["height"] in even]
    for row in profiled:
        row["k_even"] = even[row["height"]]
        if fit:
            row["k_fit"] = plain(fit.profile.shape(row["height"]))
            row["term_I_share"] = plain(fit.profile.first_term_share(row["height"]))
    if profiled and max(profiled, key=lambda row: row["k"] or 0)["k_even"] != series.shapes.max():
        # The values as measured peak at another height, so say which k is meant.
        reversal = reversal._replace(note=f"{reversal.note} (k with gaps filled and seasons weighted)")
    means = np.array(
        [row["representative"]["mean"] if row["representative"] else row["mean_with_calms"] for row in profiled]
    )
    prediction = predict_reversal(site, series.heights, means, reversal.height)
    profile: ShapeWithHeight = {
        "k_profile": _parameters(fit) if fit else None,
        "reversal_height": reversal.height,
        "reversal": {"limits": reversal.limits, "firm": reversal.firm, "note": reversal.note},
        "reversal_prediction": prediction,
    }
    return profile, _fit_notes(fit, series.heights.size) + _reversal_notes(reversal, prediction, site)


def without_limits(count: int, mean: float | None, fits: dict[str, Weibull], method: str) -> SampleFit:
    """A sample's row where there is no time series, and so no limits. An estimator that is not in `fits` is None."""
    estimators = {name: estimate(fits.get(name, NO_FIT)) for name in METHODS}
    return {
        "n": count,
        "mean": mean,
        "A": estimators[method]["A"],
        "k": estimators[method]["k"],
        "A_limits": None,
        "k_limits": None,
        "estimators": estimators,
    }


def estimate(fit: Weibull) -> Estimate:
    """A and k as plain numbers, or None where there is no fit."""
    return {"A": plain(fit.A), "k": plain(fit.k)}


def describe_record(rows: list[HeightFit], days: float) -> list[Note]:
    """Warnings about a short record, heights with no fit, and calms."""
    notes = []
    if days < YEAR_DAYS:
        length = f"{days:.1f} days" if days >= 1 else f"{24 * days:.1f} hours"
        notes.append(
            finding("short_record", f"{length} of data describe that period, not the site's long-term climate")
        )
    if unfitted := [row["height"] for row in rows if row["k"] is None]:
        text = f"no A and k at {name_heights(unfitted)}: a fit needs {LEAST_COUNT} speeds above zero that vary"
        notes.append(finding("no_fit", text))
    if calm := [row["height"] for row in rows if row["calms"] > MANY_CALMS * (row["n"] + row["calms"])]:
        text = (
            f"over {per_cent(MANY_CALMS)} of the values at {name_heights(calm)} are calms, "
            "which count in the mean speed, but which A and k leave out"
        )
        notes.append(finding("calms", text))
    return notes


def _parameters(fit: ShapeFit) -> ShapeParameters:
    z_s, k_s, z_r, z_t, k_t, c = fit.profile
    return {
        "z_s": z_s,
        "k_s": k_s,
        "z_r": z_r,
        "z_t": z_t,
        "k_t": k_t,
        "c": c,
        "rmse": fit.rmse,
        "form": FORMS[fit.free],
    }


def _fit_notes(fit: ShapeFit | None, heights: int) -> list[Note]:
    if fit is None:
        return [detail("k_profile", f"the k(z) fit needs k at {LEAST_HEIGHTS} heights, and there is k at {heights}")]
    notes = []
    if heights <= len(ShapeProfile._fields):
        text = f"{heights} heights cannot settle all of k(z); only {fit.free} of its parameters are fitted"
        notes.append(detail("k_profile", text))
    if fit.rmse > POOR_FIT:
        notes.append(finding("k_profile", f"the k(z) fit is poor (RMSE {fit.rmse:.3f}); rely on each height's own k"))
    return notes


def _reversal_notes(reversal: Reversal, prediction: ReversalPrediction, site: Site) -> list[Note]:
    notes = []
    if reversal.height is not None and not reversal.firm:
        text = (
            "the reversal height is tentative: on one side k falls by under two standard errors, or at one height only"
        )
        notes.append(detail("tentative_reversal", text))
    if prediction["needs"] and (site.roughness or site.coast_distance or site.geostrophic_wind):
        notes.append(
            detail("reversal_prediction", "the reversal height is not predicted", f"it needs {prediction['needs']}")
        )
    if prediction["coastal"] and prediction["coastal"]["height"] > INLAND_REVERSAL:
        text = "so far from the coast its rule gives more than is seen inland; use the prediction over land"
        notes.append(finding("reversal_prediction", text))
    return notes


def _histogram_error(fit: SampleFit, histogram: Sequence[float]) -> float | None:
    """RMSE (s/m) between a 1 m/s histogram and its fit, as under Figs. 6 and 7 of Gryning et al. (2016)."""
    if fit["A"] is None or fit["k"] is None:
        return None
    with np.errstate(over="ignore"):
        expected = -np.diff(np.exp(-((np.arange(len(histogram) + 1) / fit["A"]) ** fit["k"])))
    return float(np.sqrt(np.mean((np.array(histogram) / sum(histogram) - expected) ** 2)))
