"""The uncertainty of the long-term wind at hub height, term by term, and the gross P50 and P90 that follow.

Each term is a standard uncertainty as a share of the mean speed. They are taken as independent and normal.
"""

from collections.abc import Mapping
from typing import NamedTuple, TypedDict

import numpy as np
import xarray as xr

from gustline import GustlineError
from gustline.science.assessment.long_term import YEARLY_VARIATION, LongTerm
from gustline.science.climate.bootstrap import SHAPE_WIDENING, DayBootstrap, standard_error, widening
from gustline.science.climate.representative import Representative
from gustline.science.climate.shape_series import resampled_fit
from gustline.science.dataset import Floats
from gustline.science.extrapolation.energy import HOURS_A_YEAR, Turbine
from gustline.science.extrapolation.methods.choice import Choice
from gustline.science.seasons import MONTH_DAYS, month_shares

TERMS = ("sensor", "period", "long_term", "height")
SENSOR = 0.02  # a calibrated cup on a good boom, or a verified lidar in simple terrain
SEASONAL = 0.15  # how far one season's mean speed lies from the year's; this and DAILY are from two long records
DAILY = 0.55  # how far the mean of n days lies from its season's, times √n
LARGEST = 0.5  # a greater share was probably meant as per cent
P90_DEVIATIONS = 1.2816  # standard deviations from the median of a normal distribution to its 10th percentile
EXCLUDES = "The figures are gross: wakes and losses are not in them, nor is the power curve's own uncertainty."


class BudgetTerm(TypedDict):
    """One cause's standard uncertainty, as a share of the mean speed and in MWh a year."""

    name: str
    share: float
    mwh: float | None
    basis: str


class Budget(TypedDict):
    """The best estimate of the long-term wind, the whole standard uncertainty of its mean, and the terms of that."""

    mean: float
    A: float | None
    k: float | None
    uncertainty: float
    A_uncertainty: float | None
    k_uncertainty: float | None
    p90_mean: float
    terms: list[BudgetTerm]
    excludes: str


class Energy(TypedDict):
    """Gross energy in a whole year of the budget's wind. `annual_mwh` and `p50_mwh` are the same."""

    annual_mwh: float
    uncertainty_mwh: float
    p50_mwh: float
    p90_mwh: float
    capacity_factor: float
    change_for_k_10_percent_higher: float | None
    change_for_k_10_percent_lower: float | None
    kept_share: float  # of the time, by a filter on the sector
    share_of_year: float  # that the data cover


class Term(NamedTuple):
    """One cause's standard uncertainty of the mean speed and of k, as shares, and what it rests on."""

    share: float
    basis: str
    shape_share: float = 0.0


def check_uncertainties(given: Mapping[str, float]) -> None:
    """Refuse a name that is no term of the budget, and a value that is no share."""
    for name, share in given.items():
        if name not in (*TERMS, "yearly"):
            raise GustlineError(f"there is no uncertainty '{name}'; choose from {', '.join(TERMS)}, yearly")
        if not 0 <= share < LARGEST:
            raise GustlineError(f"an uncertainty of {share:g} for {name} cannot be used; write 2 % as 0.02")


def year_covered(data: xr.Dataset) -> float:
    """The share of the calendar year that was measured, before any filter by sector."""
    return float(np.average(np.minimum(month_shares(data), 1), weights=MONTH_DAYS))


def height_term(mean: Choice, shape: Choice, earlier: tuple[float, float]) -> Term:
    """The term for the step in height. `earlier` are the shares of a step that the record itself has made."""
    steps = {"measured": "the height is a measured one", "interpolated": "between two measured heights"}
    basis = steps.get(mean.method or "", "the step from the nearest measured height")
    shares = np.hypot([mean.uncertainty, np.nan_to_num(shape.uncertainty)], earlier).tolist()
    return Term(shares[0], "the series was itself carried from other heights" if any(earlier) else basis, shares[1])


def budget_terms(
    data: xr.Dataset, in_height: Term, long_term: LongTerm | None, given: Mapping[str, float]
) -> dict[str, Term]:
    """The terms for a record, with those that the user has `given` in the place of the assumed ones."""
    days = float(month_shares(data) @ MONTH_DAYS)
    if long_term:
        years, whose = long_term["reference"]["years"], "reference"
        seasons = _missing_seasons(years * float(MONTH_DAYS.sum()), min(years, 1))
        period = Term(
            float(np.hypot(long_term["uncertainty"]["correction"] / long_term["mean"], seasons)),
            "the long-term correction's own error" + (", and the seasons that the reference lacks" if seasons else ""),
        )
    else:
        covered = year_covered(data)
        basis = f"the record covers {100 * covered:.0f} % of the calendar year, and there is no reference"
        period = Term(_missing_seasons(days, covered), basis)
        years, whose = days / float(MONTH_DAYS.sum()), "record"
    yearly = given.get("yearly", YEARLY_VARIATION)
    span = f"the {whose}'s {years:.1f} years" if years > 1 else "one year"
    terms = {
        "sensor": Term(SENSOR, "assumed, for a calibrated cup or a verified lidar"),
        "period": period,
        "long_term": Term(
            yearly / max(years, 1) ** 0.5, f"yearly means that scatter by {100 * yearly:g} %, over {span}"
        ),
        "height": in_height,
    }
    return {name: Term(float(given[name]), "as given") if name in given else term for name, term in terms.items()}


def shape_error(series: xr.Dataset, weights: Floats, step: Term) -> float | None:
    """k's standard uncertainty as a share: from resampling the days, and from the step in height.

    None for a record too short to resample, since the step alone would claim too much.
    """
    bootstrap = DayBootstrap(series["time"].values)
    fit, replicates = resampled_fit(series["speed"].values[:, 0], bootstrap, weights=weights)
    sampling = widening(bootstrap.days, SHAPE_WIDENING) * standard_error(replicates.k) / fit.k
    return float(np.hypot(sampling, step.shape_share)) if np.isfinite(sampling) else None


def describe_budget(
    wind: Representative, terms: dict[str, Term], turbine: Turbine | None, k_error: float | None
) -> Budget:
    """The best estimate of the wind, with each term's part in its uncertainty and in the energy's."""
    rows: list[BudgetTerm] = [
        {
            "name": name,
            "share": term.share,
            "mwh": turbine.error_mwh(term.share, term.shape_share) if turbine else None,
            "basis": term.basis,
        }
        for name, term in terms.items()
    ]
    share = float(np.linalg.norm([term.share for term in terms.values()]))
    uncertainty = wind["mean"] * share
    return {
        "mean": wind["mean"],
        "A": wind["A"],
        "k": wind["k"],
        "uncertainty": uncertainty,
        "A_uncertainty": wind["A"] and wind["A"] * share,  # A goes with the mean speed.
        "k_uncertainty": wind["k"] and k_error and wind["k"] * k_error,
        "p90_mean": _p90(wind["mean"], uncertainty),
        "terms": rows,
        "excludes": EXCLUDES,
    }


def describe_energy(turbine: Turbine, budget: Budget, data: xr.Dataset) -> Energy:
    """The energy, its P90, its change with k at one mean speed, and how much of a year the record covers."""
    central = turbine.annual_mwh()
    uncertainty = float(np.linalg.norm([term["mwh"] or 0 for term in budget["terms"]]))
    kept = float(data.attrs.get("kept_share", 1))

    def change(shape_factor: float) -> float | None:
        return turbine.annual_mwh(shape_factor=shape_factor) / central - 1 if central > 0 and turbine.shape else None

    return {
        "annual_mwh": central,
        "uncertainty_mwh": uncertainty,
        "p50_mwh": central,
        "p90_mwh": _p90(central, uncertainty),
        "capacity_factor": central * 1000 / HOURS_A_YEAR / float(turbine.curve.power.max()),
        "change_for_k_10_percent_higher": change(1.1),
        "change_for_k_10_percent_lower": change(0.9),
        "kept_share": kept,
        "share_of_year": kept * year_covered(data),
    }


def _missing_seasons(days: float, covered: float) -> float:
    """How far a part of a year may lie from the whole, as a share: by its season, and by its weather."""
    missing = 1 - covered
    return float(np.hypot(SEASONAL * missing, DAILY * np.sqrt(missing / max(days, 1))))


def _p90(median: float, uncertainty: float) -> float:
    return max(median - P90_DEVIATIONS * uncertainty, 0.0)
