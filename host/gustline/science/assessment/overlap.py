"""One height of a site beside a long reference record, on the same clock and over the same intervals."""

import math
from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy.special import stdtrit

from gustline import GustlineError
from gustline.notes import Note, detail, finding
from gustline.science.assessment.clocks import GREATEST_SHIFT, Shift, find_shift, shifted
from gustline.science.climate.representative import filled_height, name_months
from gustline.science.cycles import DAY, HOUR, MINUTE, interval_of, iso_time, whole_years
from gustline.science.dataset import Floats, Times
from gustline.science.heights import focus_index, reference_height, speed_rows
from gustline.science.intervals import LongerIntervals
from gustline.science.seasons import month_shares, months_filled
from gustline.science.sectors import direction_at
from gustline.science.selection import select
from gustline.wording import name_days, per_cent

LEAST_FILL = 0.9  # of the values that an interval usually has, for its mean to count
LEAST_PAIRS = 24
LEAST_SHIFT_R = 0.5  # a shift that leaves the correlation lower is no evidence about the clocks
LONGEST_SHIFT_STEP = 6 * HOUR  # longer means say nothing of the clocks
POOR_R = 0.7
SHORT_OVERLAP_DAYS = 270
LEAST_TREND_YEARS = 5
TREND_SIGNIFICANCE = 0.05
NOTABLE_TREND = 0.03  # of the mean, from the first year to the last
SAME_HEIGHT_M = 1.0
MANY_FILLED = 0.05  # of a height's values


class Wind(NamedTuple):
    """One height (m) at the times that have a speed (m/s). A direction (degrees) is NaN where there is none."""

    height: float
    time: Times
    interval: np.timedelta64
    speed: Floats
    direction: Floats

    def part(self, rows: slice | NDArray[np.intp] | NDArray[np.bool_]) -> "Wind":
        """The same at these rows only."""
        return self._replace(time=self.time[rows], speed=self.speed[rows], direction=self.direction[rows])


class Overlap(NamedTuple):
    """A site and a reference, and the pairs that they form, one for each of the reference's intervals that both fill.

    `site` is on the reference's clock, and holds only values that are part of a pair; `pair` says of which. For each
    pair, `rows` is its row in the `reference`, and `site_means` is the site's mean speed.
    """

    site: Wind
    reference: Wind
    pair: NDArray[np.intp]
    rows: NDArray[np.intp]
    site_means: Floats
    shift_minutes: float
    r: float
    missing_share: float  # of the calendar year, which the pairs do not cover
    notes: list[Note]

    @property
    def days(self) -> float:
        """The time that the pairs fill."""
        return float(self.rows.size * (self.reference.interval / DAY))


def wind_at(data: xr.Dataset, height: float | None) -> tuple[Wind, list[Note]]:
    """The measured height nearest to `height` (m), with its gaps filled from the others, and notes on that."""
    heights, speeds = speed_rows(data)
    index = focus_index(data, heights, height)
    speed, found = filled_height(heights, speeds, index), float(heights[index])
    known = np.isfinite(speed)
    direction = direction_at(data, found)
    direction = np.full(speed.size, np.nan) if direction is None else direction
    notes = []
    if height is not None and abs(found - height) > SAME_HEIGHT_M:
        text = f"nothing was measured at {height:.4g} m, so this is the wind at {found:.4g} m"
        notes.append(finding("other_height", text, "`gustline extrapolate --series` gives a series at any height"))
    if (filled := np.isnan(speeds[index, known]).mean()) > MANY_FILLED:
        notes.append(
            finding("filled", f"{per_cent(filled)} of the values at {found:.4g} m are filled in from other heights")
        )
    return Wind(found, data["time"].values, interval_of(data), speed, direction).part(known), notes


def overlap_of(
    data: xr.Dataset, site: Wind, reference: xr.Dataset, shift_minutes: float | None = None, average_hours: float = 1
) -> Overlap:
    """Pair the `site`, which is one height of `data`, with the reference's nearest height.

    `shift_minutes` is added to the site's times; None finds it. Pairs are means over `average_hours`, or over the
    interval of either record if that is longer.
    """
    if not 1 / 6 <= average_hours <= 24:
        raise GustlineError(f"pairs cannot be means of {average_hours:g} hours; give from 0.17 to 24")
    long, notes = _reference_wind(data, reference, site.height)
    shortest = max(site.interval, long.interval)
    if shortest > DAY:
        raise GustlineError("means of more than a day are too few to relate; use hourly or daily data on both sides")
    if shift_minutes is None:
        shift = _clock_shift(site, long, max(shortest, HOUR))
        shift_minutes = shift["minutes"] if shift else 0.0
        if shift:
            text = f"the site's times match the reference's best with {shift_minutes:+g} minutes added, so that is done"
            notes.append(detail("clock_shift", text, "`gustline longterm --shift 0` leaves them as they are"))
    site = site._replace(time=shifted(site.time, shift_minutes))

    step = shortest * max(1, round(average_hours * (HOUR / shortest)))
    origin = long.time[0]
    long, means = averaged(long, step, origin), averaged(site, step, origin)
    rows, paired = _rows_of(means.time, long.time)
    if np.count_nonzero(paired) < LEAST_PAIRS:
        raise GustlineError(
            f"the site ({_span(site)}) and the reference ({_span(long)}) share {np.count_nonzero(paired)} intervals, "
            f"and relating them needs {LEAST_PAIRS}; use a reference that covers the time of the measurements"
        )
    rows, site_means = rows[paired], means.speed[paired]
    if np.ptp(long.speed[rows]) == 0 or np.ptp(site_means) == 0:
        raise GustlineError("a speed that never changes cannot be related to another; see `gustline inspect`")
    pair, used = _rows_of(LongerIntervals(site.time, site.interval, step, origin).start_of_each, long.time[rows])
    site = site.part(used)
    r = float(np.corrcoef(long.speed[rows], site_means)[0, 1])
    shares = month_shares(data) if "sector" in data.attrs else months_filled(site.time, site.interval)
    missing = float(1 - np.minimum(shares, 1).mean())
    overlap = Overlap(site, long, pair[used], rows, site_means, shift_minutes, r, missing, notes)
    return overlap._replace(notes=notes + _doubts(overlap, shares) + trend_of(long)[1])


def trend_of(reference: Wind) -> tuple[float | None, list[Note]]:
    """The trend of the yearly means as a share per decade, and a warning if it is both significant and large."""
    years = whole_years(reference.time, reference.interval)
    if len(years) < LEAST_TREND_YEARS:
        return None, []
    year, mean = np.array([(year, reference.speed[rows].mean()) for year, rows in years.items()]).T
    year, mean = year - year.mean(), mean / mean.mean() - 1
    slope = float(year @ mean / (year @ year))
    freedom = len(years) - 2
    error = math.sqrt(np.sum((mean - slope * year) ** 2) / freedom / (year @ year))
    if abs(slope) * np.ptp(year) < NOTABLE_TREND or abs(slope) < error * stdtrit(freedom, 1 - TREND_SIGNIFICANCE / 2):
        return 10 * slope, []
    text = (
        f"the reference has a trend of {1000 * slope:+.1f} % a decade; if that comes from a change of instrument, "
        "surroundings or model, what rests on it is wrong"
    )
    return 10 * slope, [
        finding("reference_trend", text, "compare with another --reference, or use only its later years")
    ]


def averaged(wind: Wind, step: np.timedelta64, origin: np.datetime64) -> Wind:
    """Means over the longer intervals that start at `origin`, where these are full enough."""
    longer = LongerIntervals(wind.time, wind.interval, step, origin)
    if longer.starts.size == wind.time.size:
        return wind._replace(time=longer.starts, interval=step)
    counts = longer.count(wind.speed)
    speed, direction = longer.mean(wind.speed), longer.mean_direction(wind.direction, wind.speed)
    return Wind(wind.height, longer.starts, step, speed, direction).part(counts >= LEAST_FILL * np.median(counts))


def _reference_wind(data: xr.Dataset, reference: xr.Dataset, height: float) -> tuple[Wind, list[Note]]:
    """The reference's height nearest to the site's, cut to the sector that the site is cut to."""
    notes = []
    if not reference["speed"].count():
        raise GustlineError("the reference holds no wind speed; see `gustline inspect`")
    if "sector" in data.attrs:
        if "direction" not in reference:
            raise GustlineError("the reference has no direction, so it cannot be cut to a sector; leave out --sector")
        start, end = data.attrs["sector"]
        reference = select(reference, sector=(start, end))
        text = f"this is the wind from {start:g}° to {end:g}° alone, with the reference cut by its own direction"
        notes.append(finding("one_sector", text))
    return wind_at(reference, reference_height(reference, height))[0], notes


def _clock_shift(site: Wind, reference: Wind, step: np.timedelta64) -> Shift | None:
    near = slice(*np.searchsorted(reference.time, [site.time[0] - GREATEST_SHIFT, site.time[-1] + GREATEST_SHIFT]))
    if step > LONGEST_SHIFT_STEP or near.start == near.stop:
        return None
    first, second = (averaged(wind, step, reference.time[0]) for wind in (site, reference.part(near)))
    return find_shift((first.time, second.time), (first.speed, second.speed), step, least_r=LEAST_SHIFT_R)


def _rows_of(times: Times, among: Times) -> tuple[NDArray[np.intp], NDArray[np.bool_]]:
    """The row of each time among ascending others, and whether it is there at all."""
    rows = np.minimum(np.searchsorted(among, times), among.size - 1)
    return rows, among[rows] == times


def _span(wind: Wind) -> str:
    return f"{iso_time(wind.time[0])} to {iso_time(wind.time[-1])}"


def _doubts(overlap: Overlap, months: Floats) -> list[Note]:
    notes = []
    if overlap.r < POOR_R:
        text = (
            f"the correlation with the reference is poor (R = {overlap.r:.2f} on means of "
            f"{overlap.reference.interval / MINUTE:g} minutes), so it says little about this site"
        )
        notes.append(finding("poor_correlation", text, "try another --reference"))
    if 365 * (1 - overlap.missing_share) < SHORT_OVERLAP_DAYS:
        lacking = f", none of them in {name_months(months == 0)}" if (months == 0).any() else ""
        text = (
            f"the overlap with the reference is short: {name_days(overlap.days)}{lacking}; "
            "the relation between the two changes with the season"
        )
        notes.append(finding("short_overlap", text))
    return notes
