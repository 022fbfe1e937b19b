"""The 50-year wind and gust, and the IEC class that they call for."""

import math
from typing import NamedTuple, TypedDict

import numpy as np
import xarray as xr

from gustline import GustlineError
from gustline.notes import Note, detail, finding, from_error
from gustline.science.assessment import iec
from gustline.science.assessment.overlap import Overlap, Wind, averaged, overlap_of, wind_at
from gustline.science.assessment.relation import SECTORS, Relation
from gustline.science.assessment.return_speed import (
    METHODS,
    TAIL_ERROR,
    ReturnFit,
    fit_return_speed,
    storm_rows,
    widened,
)
from gustline.science.climate.representative import coverage_notes, name_months
from gustline.science.cycles import HOUR, MINUTE, calendar_months, interval_of, iso_time
from gustline.science.dataset import Floats, Source
from gustline.science.heights import earlier_step
from gustline.science.seasons import month_shares, months_filled
from gustline.science.sensors import loss_notes, point_or_measured
from gustline.wording import name_days, per_cent

TEN_MINUTES = 10 * MINUTE
LEAST_YEARS = 1.5  # one stormy season says nothing of how they vary
FIRM_YEARS = 7
LONGEST_INTERVAL = 6 * HOUR
# A storm's greatest 10-minute mean exceeds its greatest mean over a time T by this share times ln(T / 10 minutes):
# 11 % for hours. Measured on three masts and lidars; see docs/validation/assessment.md.
PEAK_GAIN = 0.06
LEAST_OVERLAP_DAYS = 25
LEAST_R = 0.4  # a reference that correlates less does not see the site's storms
DAYS_A_SHARED_STORM = 20
LEAST_SHARED_STORMS = 4
# Errors of a 50-year speed that is carried from a reference, as shares of it; tuned on real records.
STORM_SCATTER = 0.18  # if the overlap held one storm
SEASON_ERROR = 0.08  # if the overlap covered almost none of the calendar
CHECKED_SPEEDS = 100  # the greatest, which are checked for gaps beside them
NOTABLE_GAP_EXCESS = 0.2  # of the share of those beside a gap over the same share of all speeds
STRONG_SHARE = 0.01  # of the intervals with a gust; the gust factor is that of the windiest
LEAST_GUSTS = 30
STRONG_QUANTILE = 0.9  # of all the speeds; lighter winds are gustier, and give too high a factor
CURVE_YEARS = (1.02, 1.05, 1.1, 1.2, 1.5, 2, 3, 5, 10, 20, 50, 100)


class ReturnSpeed(TypedDict):
    """A speed (m/s) at the site that a year's maximum exceeds once in so many years."""

    return_years: float
    speed: float


class Peak(ReturnSpeed):
    """A storm or a yearly maximum that the fit rests on. A reference's is carried to the site."""

    time: str


class Extension(TypedDict):
    """The reference's own 50-year speed, and the line site = slope × reference + offset (m/s) that carries its peaks.

    The line rests on the strongest `storms` of the overlap.
    """

    source: str
    v50: float
    slope: float
    offset: float
    storms: int
    r: float
    overlap_days: float


class Extremes(TypedDict):
    """The result of `extremes`. Speeds are in m/s, and limits are 68 %.

    `v50` is a mean over `interval_s`, as the record's values are. The gust and the class follow from `v50_ten_minute`,
    which is the same for a record of 10-minute means.
    """

    analysis: str
    height: float
    v50: float
    v50_limits: list[float]
    interval_s: float
    v50_ten_minute: float
    v50_ten_minute_limits: list[float]
    gust50: float
    gust50_limits: list[float]
    gust_factor: float
    gust_variable: str | None  # "gust" or "point_gust"; None where the factor is the standard's
    iec_class: str
    method: str
    method_name: str
    years: float
    greatest_measured: float
    reference: Extension | None
    peaks: list[Peak]
    curve: list[ReturnSpeed]
    simulated: bool
    warnings: list[Note]


class _Basis(NamedTuple):
    """The record that is fitted, its years of data, and the site's mean speed (m/s) over them.

    If it is the reference's, `extension` carries it to the site, with an `error` that is a share of the speed.
    """

    record: Wind
    fit: ReturnFit
    years: float
    mean_speed: float
    notes: list[Note]
    extension: Extension | None = None
    error: float = 0.0


def extremes(
    data: Source, reference: Source | None = None, *, height: float | None = None, measured: bool = False
) -> Extremes:
    """The mean speed and the gust that are exceeded once in 50 years, with an indicative IEC class.

    Parameters
    ----------
    data
        The site's wind: a Dataset, a DataFrame or a path. Alone, it needs a year and a half, with every month among it.
        The limits of a `hub_height_series` take in the error of its step in height.
    reference
        Years of wind from a reanalysis or a station, whose 50-year speed is carried to the site by comparing their
        storms. One that cannot be used is left out, with a warning, if the record is long enough alone.
    height
        The measured height nearest to this (m) is used; by default one near 100 m.
    measured
        Take the gust factor from the instrument's own `gust`, and not from `point_gust`.

    Returns
    -------
    dict
        What `gustline extremes --json` prints: `v50_ten_minute` and `gust50` (m/s), each with 68 % limits, and the
        `iec_class`. `v50` is the mean over the record's own interval.

    Examples
    --------
    >>> v50 = gustline.extremes("site", "merra2.csv")["v50_ten_minute"]
    """
    return extremes_with(data, reference, None, height, measured)


def extremes_with(
    data: xr.Dataset, reference: xr.Dataset | None, overlap: Overlap | None, height: float | None, measured: bool
) -> Extremes:
    """As `extremes`, with the `overlap` of the two records where the long-term correction has already paired them."""
    site, notes = wind_at(data, height)
    if site.interval < TEN_MINUTES:
        site, overlap = averaged(site, TEN_MINUTES, site.time[0]), None
    notes += [note for note in coverage_notes(data) if note.kind == "hours"]
    if "sector" not in data.attrs:
        notes += _lost_storm_notes(site)
    basis = _basis(data, site, reference, overlap)
    record, fit, extension, error = basis.record, basis.fit, basis.extension, basis.error
    slope, offset = (extension["slope"], extension["offset"]) if extension else (1.0, 0.0)
    notes += basis.notes

    def at_site(speed: float) -> float:
        return float(slope * speed + offset)

    v50 = at_site(fit.speed())
    if step_error := math.hypot(*earlier_step(data, site.height)):  # The strongest winds follow both the mean and k.
        error = math.hypot(error, step_error)
        text = (
            f"the speeds at {site.height:.4g} m were not measured; the limits take in {100 * step_error:.1f} % for that"
        )
        notes.append(detail("extrapolated_storms", text))
    low, high = widened(v50, (at_site(fit.limits[0]), at_site(fit.limits[1])), error)
    to_ten_minutes = 1 + PEAK_GAIN * math.log(site.interval / TEN_MINUTES)
    factor, variable, gust_notes = _gust_factor(data, site, measured)
    result: Extremes = {
        "analysis": "extremes",
        "height": site.height,
        "v50": v50,
        "v50_limits": [low, high],
        "interval_s": float(site.interval / np.timedelta64(1, "s")),
        "v50_ten_minute": to_ten_minutes * v50,
        "v50_ten_minute_limits": [to_ten_minutes * low, to_ten_minutes * high],
        "gust50": factor * to_ten_minutes * v50,
        "gust50_limits": [factor * to_ten_minutes * low, factor * to_ten_minutes * high],
        "gust_factor": factor,
        "gust_variable": variable,
        "iec_class": iec.wind_class(to_ten_minutes * v50),
        "method": fit.method,
        "method_name": METHODS[fit.method] + " in the reference, carried to the site" * bool(extension),
        "years": basis.years,
        "greatest_measured": float(site.speed.max()),
        "reference": extension,
        "peaks": [
            {"time": iso_time(record.time[row]), "speed": at_site(record.speed[row]), "return_years": rarity}
            for row, rarity in zip(fit.rows, fit.return_years.tolist(), strict=True)
        ],
        "curve": [{"return_years": rarity, "speed": at_site(fit.speed(rarity))} for rarity in CURVE_YEARS],
        "simulated": any(each is not None and bool(each.attrs.get("simulated")) for each in (data, reference)),
        "warnings": notes,
    }
    notes += gust_notes + _record_notes(result) + _class_notes(result, basis.mean_speed)
    return result


def _basis(data: xr.Dataset, site: Wind, reference: xr.Dataset | None, overlap: Overlap | None) -> _Basis:
    """The reference where it can be used, and else the site's own record."""
    if reference is None:
        return _own_record(data, site, [])
    if month_shares(reference).sum() <= month_shares(data).sum():
        text = "the reference is no longer than the site's record, so it is not used"
        return _own_record(data, site, [detail("short_reference", text)])
    try:
        return _carried_record(overlap or overlap_of(data, site, reference), reference)
    except GustlineError as refusal:
        note = from_error("reference_unused", refusal).about("the 50-year wind is that of the record alone: ")
        try:
            return _own_record(data, site, [note])
        except GustlineError:
            raise refusal from None


def _own_record(data: xr.Dataset, site: Wind, notes: list[Note]) -> _Basis:
    months = month_shares(data) if "sector" in data.attrs else months_filled(site.time, site.interval)
    fit = _fitted(site, months, "the record", "give a long --reference, such as a reanalysis, to extend it")
    mean_speed = float(np.average(site.speed, weights=1 / months[calendar_months(site.time)]))
    return _Basis(site, fit, float(months.mean()), mean_speed, notes)


def _carried_record(overlap: Overlap, reference: xr.Dataset) -> _Basis:
    record, months = overlap.reference, month_shares(reference)
    fit = _fitted(record, months, "the reference", "use one of ten years or more")
    extension, error = _extension(overlap, fit, str(reference.attrs.get("source", "a Dataset")))
    relation = Relation(overlap, "regression", SECTORS)
    mean_speed = float(relation.lines.at(record.speed, relation.sector).mean())
    notes = [note for note in overlap.notes if note.kind != "clock_shift"]
    return _Basis(record, fit, float(months.mean()), mean_speed, notes, extension, error)


def _fitted(wind: Wind, months: Floats, name: str, cure: str) -> ReturnFit:
    """The fit to a record that fills each calendar month so often, or a refusal if it cannot stand for many years."""
    if wind.interval > LONGEST_INTERVAL:
        raise GustlineError("means of more than six hours hide a storm's peak; use 10-minute or hourly data")
    years = float(months.mean())
    if years < LEAST_YEARS:
        length = f"{math.floor(10 * years) / 10:g} years" if years >= 1.1 else name_days(365 * years)
        raise GustlineError(
            f"{name} is too short for a 50-year wind: it has {length} of data, and needs {LEAST_YEARS:g} years; {cure}"
        )
    if (months == 0).any():
        raise GustlineError(f"{name} has no data in {name_months(months == 0)}, so it may lack the storms; {cure}")
    fit = fit_return_speed(wind, years)
    if fit is None:
        raise GustlineError(f"{name} has too few storms that differ for a 50-year wind; {cure}")
    return fit


def _extension(overlap: Overlap, fit: ReturnFit, source: str) -> tuple[Extension, float]:
    """The line from the reference's peaks to the site's, and the relative error of what it gives.

    It runs through the two mean speeds and the two mean peaks of the strongest storms, since a model's storms stand
    out less from its mean than a site's do. Each side's own storms are taken: the site's speed in the reference's
    storms would be too low. The line is then raised by what the site's own intervals add to its peaks.
    """
    if overlap.days < LEAST_OVERLAP_DAYS:
        raise GustlineError(
            f"the record is too short for a 50-year wind: it shares {name_days(overlap.days)} with the reference, "
            f"and comparing their storms needs {LEAST_OVERLAP_DAYS}; measure for longer"
        )
    if overlap.r < LEAST_R:
        raise GustlineError(
            f"the reference does not follow the site's wind (R = {overlap.r:.2f}); try another --reference"
        )
    site, beside = overlap.site, overlap.reference.part(overlap.rows)
    peaks = [wind.speed[storm_rows(wind)] for wind in (beside, beside._replace(speed=overlap.site_means), site)]
    count = min(max(round(overlap.days / DAYS_A_SHARED_STORM), LEAST_SHARED_STORMS), *(each.size for each in peaks))
    reference_peak, paired_peak, own_peak = (float(each[:count].mean()) for each in peaks)
    gain = own_peak / paired_peak
    slope = gain * float((paired_peak - overlap.site_means.mean()) / (reference_peak - beside.speed.mean()))
    error = math.hypot(STORM_SCATTER / math.sqrt(count), SEASON_ERROR * overlap.missing_share, TAIL_ERROR)
    return {
        "source": source,
        "v50": fit.speed(),
        "slope": slope,
        "offset": own_peak - slope * reference_peak,
        "storms": count,
        "r": overlap.r,
        "overlap_days": overlap.days,
    }, error


def _gust_factor(data: xr.Dataset, site: Wind, measured: bool) -> tuple[float, str | None, list[Note]]:
    """The site's peak over its 10-minute mean in the strongest winds, and the variable used; or else the standard's."""
    if interval_of(data) != TEN_MINUTES:
        return iec.GUST_FACTOR, None, []
    gusts = point_or_measured(data, "gust", np.array([site.height]), measured)
    rows = np.searchsorted(data["time"].values, site.time)
    gust = gusts.values[0, rows]
    known = np.flatnonzero(gust >= site.speed)
    if STRONG_SHARE * known.size < LEAST_GUSTS:
        return iec.GUST_FACTOR, None, []
    strongest = known[np.argsort(-site.speed[known])[: round(STRONG_SHARE * known.size)]]
    if site.speed[strongest].mean() < np.quantile(site.speed, STRONG_QUANTILE):
        return iec.GUST_FACTOR, None, []
    notes = gusts.notes((0, rows[strongest]), "gusts behind the gust factor")
    notes += loss_notes("gusts_lost", "gust", site.height, site.speed, gust >= site.speed)
    return float(gust[strongest].sum() / site.speed[strongest].sum()), gusts.variable, notes


def _lost_storm_notes(site: Wind) -> list[Note]:
    """A warning if the instrument tends to fail in storms: gaps lie beside its greatest speeds more than elsewhere."""
    gap_before = np.r_[False, np.rint(np.diff(site.time) / site.interval) > 1, False]
    beside_gap = gap_before[:-1] | gap_before[1:]
    share = float(beside_gap[np.argsort(site.speed)[-CHECKED_SPEEDS:]].mean())
    if share - beside_gap.mean() < NOTABLE_GAP_EXCESS:
        return []
    text = (
        f"{per_cent(share)} of the {CHECKED_SPEEDS} greatest speeds lie beside a gap; if the instrument or a filter "
        "loses the strongest winds, the 50-year wind and its limits are too low"
    )
    return [finding("storms_lost", text)]


def _record_notes(result: Extremes) -> list[Note]:
    notes = []
    if result["years"] < FIRM_YEARS:
        text = f"the 50-year wind rests on only {result['years']:.1f} years, which may lack the rarer storms"
        notes.append(finding("short_record", text, "give a --reference of ten years or more"))
    if result["v50_ten_minute"] > result["v50"]:
        text = (
            f"means of {result['interval_s'] / 60:g} minutes understate 10-minute extremes, so the gust and the class "
            f"rest on {result['v50_ten_minute']:.1f} m/s; a model's winds are smoother still, and understate even that"
        )
        notes.append(finding("long_intervals", text, "use it as the --reference of a measured 10-minute record"))
    if result["greatest_measured"] > result["v50_limits"][1]:
        text = (
            f"the greatest speed measured, {result['greatest_measured']:.1f} m/s, exceeds even the upper limit of the "
            "50-year wind; it is a fault, or a kind of storm that the fit does not describe"
        )
        notes.append(finding("beyond_fit", text))
    if result["gust_variable"] is None:
        text = f"too few strong 10-minute winds have a gust, so the gust factor is the standard's {iec.GUST_FACTOR}"
        notes.append(detail("standard_gust_factor", text))
    return notes


def _class_notes(result: Extremes, mean_speed: float) -> list[Note]:
    """Where the upper limit, or the site's mean speed, calls for a harsher class than the 50-year wind does."""
    notes = []
    if (harsher := iec.wind_class(result["v50_ten_minute_limits"][1])) != result["iec_class"]:
        text = f"the class is not certain: the upper limit of the 50-year wind calls for class {harsher}"
        notes.append(finding("class_uncertain", text))
    by_mean = iec.wind_class(max(mean_speed / iec.MEAN_SHARE, result["v50_ten_minute"]))
    if by_mean != result["iec_class"]:
        text = (
            f"class {result['iec_class']} follows from the extreme wind alone; "
            f"the mean over the years, {mean_speed:.1f} m/s, calls for class {by_mean}"
        )
        notes.append(finding("class_by_mean", text))
    return notes
