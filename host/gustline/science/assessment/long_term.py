"""The long-term wind at a site, from its relation to a long reference record: measure, correlate, predict."""

import math
from typing import Any, NamedTuple, TypedDict

import numpy as np
import xarray as xr

from gustline import GustlineError
from gustline.notes import Note, finding
from gustline.science.assessment.clocks import shifted
from gustline.science.assessment.overlap import Overlap, Wind, overlap_of, trend_of, wind_at
from gustline.science.assessment.relation import METHODS, SECTORS, Relation
from gustline.science.climate.representative import Representative, coverage_notes, weighted_climate
from gustline.science.cycles import DAY, HOUR, YEAR, iso_time, whole_years
from gustline.science.dataset import VARIABLES, Floats, Source
from gustline.science.results import Span, histogram, same_arguments
from gustline.science.seasons import month_shares, season_weights, with_month_weights
from gustline.science.sectors import sector_bounds

YEARLY_VARIATION = 0.06  # of the mean speed, from one year to the next; the customary figure
# Errors of the mean that cross-validation within the overlap cannot see, as shares of it. Both shrink as the
# correlation grows, and were tuned on real records; see docs/validation/assessment.md.
SEASON_ERROR = 0.08  # if the overlap covered almost none of the calendar
YEAR_ERROR = 0.03  # from an overlap of one year
SHORT_REFERENCE_YEARS = 8


class Uncertainty(TypedDict):
    """Standard errors (m/s) of the long-term mean. `mean` is the whole, and the other two are its parts.

    `correction` is that of the relation, and `reference_period` comes from the reference's limited number of years.
    """

    mean: float
    correction: float
    reference_period: float


class Line(TypedDict):
    """site = slope × reference + offset (m/s), from `n` pairs."""

    n: int
    slope: float
    offset: float


class OverallLine(Line):
    """The line of all directions, with the correlation, and its value (m/s) at the mean of all reference values."""

    r: float
    r2: float
    mean: float


class SectorLine(Span, Line):
    """One sector of the reference's direction, with its share of the long term and the site's mean speed in it."""

    frequency: float
    mean: float | None


class Block(TypedDict):
    """A stretch of the overlap: its measured mean speed (m/s), and the one predicted from all the others."""

    start: str
    end: str
    measured: float
    predicted: float


class CrossValidation(TypedDict):
    """The blocks, and the root-mean-square error (m/s) of their means."""

    blocks: list[Block]
    rmse: float


class YearMean(TypedDict):
    """The mean speed (m/s) of one whole calendar year, at the reference and as predicted for the site."""

    year: int
    reference: float
    site: float


class ReferenceRecord(TypedDict):
    """The reference's height (m), span, years of data and mean speed (m/s). The trend is a share of that per decade."""

    source: str
    height: float
    start: str
    end: str
    years: float
    mean: float
    trend_per_decade: float | None


class LongTerm(Representative):
    """The result of `long_term`. Both histograms are shares in bins of 1 m/s from zero."""

    analysis: str
    height: float
    method: str
    method_name: str
    uncertainty: Uncertainty
    measured_mean: float
    simulated: bool
    shift_minutes: float
    interval_s: float
    overlap_days: float
    reference: ReferenceRecord
    regression: OverallLine
    sectors: list[SectorLine]
    cross_validation: CrossValidation
    years: list[YearMean]
    histogram: list[float]
    measured_histogram: list[float]
    warnings: list[Note]


class Correction(NamedTuple):
    """The result, the series whose statistics it gives, and the pairs that both rest on."""

    result: LongTerm
    series: xr.Dataset
    overlap: Overlap


def correct_to_long_term(
    data: Source,
    reference: Source,
    *,
    height: float | None = None,
    method: str = "regression",
    sectors: int = SECTORS,
    average_hours: float = 1,
    shift_minutes: float | None = None,
) -> Correction:
    """The wind over the years of a `reference`, at the measured height nearest to `height` (m).

    The two records are related by the reference's direction, on means of `average_hours`. `method` is "regression"
    or "variance_ratio"; both keep the spread of the speeds. `shift_minutes` is added to the site's times, and by
    default is found from the correlation.
    """
    if method not in METHODS:
        raise GustlineError(f"there is no long-term method '{method}'; choose from {', '.join(METHODS)}")
    site, notes = wind_at(data, height)
    overlap = overlap_of(data, site, reference, shift_minutes, average_hours)
    relation = Relation(overlap, method, sectors)
    long, lines = overlap.reference, relation.lines
    speed, direction = relation.predict()
    if "sector" in data.attrs:
        speed *= _sector_scale(site, overlap, speed)
    series = _as_dataset(data, reference, overlap, speed, direction)
    weights = season_weights(series, np.ones(speed.size, bool))
    climate = weighted_climate(speed, weights)
    validation = _cross_validation(overlap, relation)
    years: list[YearMean] = [
        {"year": year, "reference": float(long.speed[rows].mean()), "site": float(speed[rows].mean())}
        for year, rows in whole_years(long.time, long.interval).items()
    ]
    length = float(month_shares(series).mean())
    notes += overlap.notes + _record_notes(data, reference, length)
    if method == "variance_ratio" and long.interval > max(site.interval, HOUR):
        text = "the variance ratio keeps only the spread of the pairs, which are long means, so k is too high"
        notes.append(finding("long_intervals", text, "use --method regression"))
    result: LongTerm = {
        "analysis": "longterm",
        "height": site.height,
        **climate,
        "method": method,
        "method_name": METHODS[method],
        "uncertainty": _uncertainty(climate["mean"], overlap, validation, length),
        "measured_mean": float(site.speed.mean()),
        "simulated": bool(series.attrs.get("simulated")),
        "shift_minutes": overlap.shift_minutes,
        "interval_s": series.attrs["interval_s"],
        "overlap_days": overlap.days,
        "reference": {
            "source": str(reference.attrs.get("source", "a Dataset")),
            "height": long.height,
            "start": iso_time(long.time[0]),
            "end": iso_time(long.time[-1] + long.interval),
            "years": length,
            "mean": float(long.speed @ weights),
            "trend_per_decade": trend_of(long)[0],
        },
        "regression": {
            "n": overlap.rows.size,
            "slope": float(lines.slopes[-1]),
            "offset": float(lines.offsets[-1]),
            "r": overlap.r,
            "r2": overlap.r**2,
            "mean": float(lines.slopes[-1] * long.speed.mean() + lines.offsets[-1]),
        },
        "sectors": _sector_lines(relation, speed, weights) if "direction" in series else [],
        "cross_validation": validation,
        "years": years,
        "histogram": [count / speed.size for count in histogram(speed)],
        "measured_histogram": [count / site.speed.size for count in histogram(site.speed)],
        "warnings": notes,
    }
    return Correction(result, series, overlap)


@same_arguments(correct_to_long_term)
def long_term(*arguments: Any, **options: Any) -> LongTerm:
    """Correct the measured wind to the years of a reference.

    Parameters
    ----------
    data
        The site's wind: a Dataset, a DataFrame or a path.
    reference
        Years of wind from a reanalysis or a station, which overlap the site's record.
    height
        The measured height nearest to this (m) is corrected; by default one near 100 m.
    method
        "regression" or "variance_ratio". Both keep the spread of the speeds.
    sectors
        The number of sectors of the reference's direction, each with a line of its own.
    average_hours
        The length of the means that are related; 24 for days.
    shift_minutes
        Is added to the site's times; by default it is found from the correlation.

    Returns
    -------
    dict
        What `gustline longterm --json` prints: the long-term `mean` (m/s), `A` (m/s) and `k`, the mean's `uncertainty`
        (m/s), and the `regression` and `cross_validation` that they rest on.

    Examples
    --------
    >>> mean = gustline.long_term("site", "merra2.csv", height=100)["mean"]
    """
    return correct_to_long_term(*arguments, **options).result


@same_arguments(correct_to_long_term)
def long_term_series(*arguments: Any, **options: Any) -> xr.Dataset:
    """The site's wind at each of the reference's times, whose statistics `long_term` gives.

    It has the right distribution. A single value is not what was, or would have been, measured at that time.

    Parameters
    ----------
    data, reference, height, method, sectors, average_hours, shift_minutes
        As for `long_term`.

    Returns
    -------
    xarray.Dataset
        `speed` (m/s) and `direction` (°) at one height.

    Examples
    --------
    >>> series = gustline.long_term_series("site", "merra2.csv")
    >>> yearly_means = series.speed.groupby("time.year").mean()
    """
    return correct_to_long_term(*arguments, **options).series


def _sector_scale(site: Wind, overlap: Overlap, predicted: Floats) -> float:
    """The site's mean in its sector over the one predicted in the reference's, from the first pair to the last.

    A pair needs both directions in the sector for a whole interval, and such winds are stronger than the sector's.
    """
    first, last = overlap.rows[[0, -1]]
    time = shifted(site.time, overlap.shift_minutes)
    within = (time >= overlap.site.time[0]) & (time <= overlap.site.time[-1])
    return float(site.speed[within].mean() / predicted[first : last + 1].mean())


def _as_dataset(
    data: xr.Dataset, reference: xr.Dataset, overlap: Overlap, speed: Floats, direction: Floats
) -> xr.Dataset:
    both = (data.attrs, reference.attrs)
    attributes = {
        **{name: data.attrs[name] for name in ("latitude", "longitude") if name in data.attrs},
        "source": "{} corrected to the long term with {}".format(*(each.get("source", "a Dataset") for each in both)),
        "source_files": "\n".join(each["source_files"] for each in both if "source_files" in each),
        "interval_s": float(overlap.reference.interval / np.timedelta64(1, "s")),
        "notes": [],
    }
    if any(each.get("simulated") for each in both):
        attributes["simulated"] = 1
    if "sector" in data.attrs:
        attributes["days_by_month"] = with_month_weights(reference).attrs["days_by_month"]
    variables = {
        name: (("time", "height"), values[:, None], {"units": VARIABLES[name][0]})
        for name, values in (("speed", speed), ("direction", direction))
        if np.isfinite(values).any()
    }
    return xr.Dataset(variables, {"time": overlap.reference.time, "height": [overlap.site.height]}, attributes)


def _sector_lines(relation: Relation, speed: Floats, weights: Floats) -> list[SectorLine]:
    slopes, offsets, counts = relation.lines
    place = relation.sector % counts.size
    shares, totals = (np.bincount(place, terms, counts.size)[:-1] for terms in (weights, weights * speed))
    return [
        {
            "from": start,
            "to": end,
            "n": int(counts[index]),
            "slope": float(slopes[index]),
            "offset": float(offsets[index]),
            "frequency": float(shares[index] / shares.sum()),
            "mean": float(totals[index] / shares[index]) if shares[index] else None,
        }
        for index, (start, end) in enumerate(sector_bounds(shares.size))
    ]


def _cross_validation(overlap: Overlap, relation: Relation) -> CrossValidation:
    predicted, stretches = relation.held_out()
    time = overlap.reference.time[overlap.rows]
    blocks: list[Block] = [
        {
            "start": iso_time(time[rows][0]),
            "end": iso_time(time[rows][-1] + overlap.reference.interval),
            "measured": float(overlap.site_means[rows].mean()),
            "predicted": float(predicted[rows].mean()),
        }
        for rows in stretches
    ]
    errors = [block["predicted"] - block["measured"] for block in blocks]
    return {"blocks": blocks, "rmse": float(np.sqrt(np.mean(np.square(errors))))}


def _uncertainty(mean: float, overlap: Overlap, validation: CrossValidation, reference_years: float) -> Uncertainty:
    unexplained = 1 - overlap.r**2
    within = validation["rmse"] / math.sqrt(len(validation["blocks"]))
    seasons = mean * SEASON_ERROR * math.sqrt(unexplained) * overlap.missing_share
    years = mean * YEAR_ERROR * unexplained / math.sqrt(max(overlap.days * (DAY / YEAR), 1))
    correction = math.hypot(within, seasons, years)
    period = mean * YEARLY_VARIATION / math.sqrt(reference_years)
    return {"mean": math.hypot(correction, period), "correction": correction, "reference_period": period}


def _record_notes(data: xr.Dataset, reference: xr.Dataset, reference_years: float) -> list[Note]:
    """What is amiss with either record. The reference makes up for the site's missing seasons, but not for its own."""
    notes = [note for note in coverage_notes(data) if note.kind != "seasons"]
    notes += [
        finding(note.kind, f"in the reference, {note.text}")
        for note in coverage_notes(reference)
        if note.kind != "long_intervals"
    ]
    if reference_years < SHORT_REFERENCE_YEARS:
        text = f"the reference holds only {reference_years:.1f} years, which is too few to stand for the long term"
        notes.append(finding("short_reference", text, "use a --reference of ten to twenty years"))
    return notes
