"""The climate that a record stands for: with its gaps aloft filled, and each season given its share of the year.

A lidar loses particular winds at its upper heights, and few campaigns cover every month equally often. Either biases
the plain mean of the values.
"""

import calendar
from typing import TypedDict

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from gustline.notes import Note, finding
from gustline.science.climate.weibull import LEAST_COUNT, fit_weibull
from gustline.science.cycles import DAY, HOUR, interval_of
from gustline.science.dataset import Floats, Times
from gustline.science.results import plain
from gustline.science.seasons import THIN_SHARE, has_wind, month_shares
from gustline.wording import per_cent

LEAST_SHARED = 30  # times at which two heights both have a value, to relate them
MOST_SHARED = 10_000  # times; more would only slow the fit
LEAST_FILL_SHARE = 0.5  # of what the nearest height alone gives; two heights can predict a speed below zero
PART_OF_DAY = 3 * HOUR
THIN_HOURS_SHARE = 0.5  # of the values in the best-covered part of the day
LEAST_DAYS_FOR_HOURS = 2  # a shorter record cannot cover the hours evenly
LONGEST_BRIDGED_GAP = DAY  # the speeds at the ends of a longer gap say nothing of the wind in it
NOTABLE_BIAS = 0.01  # of the mean speed
CHANCE_ERRORS = 3  # standard errors by which gaps that come at random may seem to bias the mean


class Representative(TypedDict):
    """The mean speed (m/s), calms included, and the Weibull A (m/s) and k. A fit needs speeds that vary."""

    mean: float
    A: float | None
    k: float | None


def filled_height(heights: Floats, speeds: Floats, index: int) -> Floats:
    """One row of (height, time) speeds, with its gaps filled from the nearest heights that have a value.

    The speed is a weighted sum of those at the two nearest heights, which carries the shear of the moment. The weights
    are fitted on the times that all three share. The sum has no constant: the shared times may lack the light winds,
    and a constant fitted without them is wrong just where it is needed.
    """
    filled: Floats = speeds[index].copy()
    gaps, measured = np.flatnonzero(np.isnan(filled)), np.flatnonzero(np.isfinite(filled))
    if not (gaps.size and measured.size):
        return filled
    shared = speeds[:, measured[np.linspace(0, measured.size - 1, min(measured.size, MOST_SHARED)).astype(np.intp)]]
    donors = [row for row in np.argsort(np.abs(np.log(heights / heights[index])), kind="stable") if row != index]
    for place, nearest in enumerate(donors):
        reached = np.isfinite(speeds[nearest, gaps])
        ratio = _relation(shared[[nearest]], shared[index]) if reached.any() else None
        if ratio is None:
            continue
        times, gaps = gaps[reached], gaps[~reached]
        filled[times] = from_one = ratio[0] * speeds[nearest, times]
        pair = donors[place : place + 2]
        if len(pair) == 2 and (weights := _relation(shared[pair], shared[index])) is not None:
            from_two = np.maximum(weights @ speeds[np.ix_(pair, times)], LEAST_FILL_SHARE * from_one)
            filled[times] = np.where(np.isnan(from_two), from_one, from_two)
    return filled


def weighted_climate(speed: Floats, weights: Floats, method: str = "likelihood") -> Representative:
    """The mean, A and k of a series of speeds (m/s) with these weights, of which some must be above zero."""
    used = (weights > 0) & np.isfinite(speed)
    speed, weights = speed[used], weights[used]
    mean = float(np.average(speed, weights=weights))
    if np.count_nonzero(speed) < LEAST_COUNT:
        return {"mean": mean, "A": None, "k": None}
    fit = fit_weibull(speed, method, weights=weights)
    return {"mean": mean, "A": plain(fit.A), "k": plain(fit.k)}


def coverage_notes(data: xr.Dataset, known: NDArray[np.bool_] | None = None) -> list[Note]:
    """What filling and weights cannot mend: missing months, hours of the day or kinds of wind, and long intervals."""
    known = has_wind(data) if known is None else known
    shares, interval = month_shares(data, known), interval_of(data)
    notes = []
    lacks = []
    if (shares == 0).any():
        lacks.append(f"no data in {name_months(shares == 0)}")
    if (thin := (shares > 0) & (shares < THIN_SHARE)).any():
        lacks.append(f"under a third of a month's data in {name_months(thin)}")
    if lacks:
        text = f"the record has {', and '.join(lacks)}, so its mean may be far from a whole year's"
        notes.append(finding("seasons", text, "`gustline longterm` makes up for missing seasons"))
    if interval > PART_OF_DAY:
        length = "daily" if interval == DAY else f"{interval / HOUR:g}-hour"
        text = f"the values are {length} means, which vary less than the wind does: k is too high, and energy is wrong"
        notes.append(finding("long_intervals", text, "use 10-minute or hourly data"))
    elif "days_by_month" not in data.attrs:  # a sector may rightly hold only the hours of a sea breeze
        notes += _hour_notes(data["time"].values[known]) or _lost_wind_notes(data, known)
    return notes


def name_months(chosen: NDArray[np.bool_]) -> str:
    """The chosen ones of January to December, for a message: 'February, June to August'."""
    names = calendar.month_name[1:]
    return ", ".join(names[first] + f" to {names[last]}" * (last != first) for first, last in _runs(chosen))


def _relation(donors: Floats, target: Floats) -> Floats | None:
    """The least-squares weights of the (donor, time) speeds that give the target; None with too few shared times."""
    shared = np.isfinite(donors).all(axis=0)
    if np.count_nonzero(shared) < LEAST_SHARED:
        return None
    donors = donors[:, shared]
    return np.asarray(np.linalg.lstsq(donors @ donors.T, donors @ target[shared], rcond=1e-9)[0], float)


def _hour_notes(time: Times) -> list[Note]:
    if not time.size or time[-1] - time[0] < LEAST_DAYS_FOR_HOURS * DAY:
        return []
    counts = np.bincount((time - np.datetime64(0, "s")) % DAY // PART_OF_DAY, minlength=DAY // PART_OF_DAY)
    hours = PART_OF_DAY // HOUR
    spans = [
        f"{hours * first:02d} to {hours * (last + 1) % 24:02d} h"
        for first, last in _runs(counts < THIN_HOURS_SHARE * counts.max())
    ]
    if not spans:
        return []
    text = (
        f"the record has few values or none from {' and '.join(spans)} UTC; "
        "wind and shear differ by day and by night, so it does not stand for the whole day"
    )
    return [finding("hours", text)]


def _lost_wind_notes(data: xr.Dataset, known: NDArray[np.bool_]) -> list[Note]:
    """A warning if the times that every height lacks come in lighter or stronger winds than the rest.

    Each gap is given the mean of the speeds at its two ends. That understates the bias, so it is no correction.
    """
    speeds = data["speed"].transpose("time", "height").values
    speed = speeds[known, np.isfinite(speeds).sum(axis=0).argmax()]
    steps = np.diff(data["time"].values[known])
    missing = np.rint(steps / interval_of(data)) - 1
    at_ends = (speed[:-1] + speed[1:]) / 2
    gaps = (missing > 0) & (steps <= LONGEST_BRIDGED_GAP) & np.isfinite(at_ends)
    if not gaps.any() or not (mean := np.nanmean(speed)) > 0:
        return []
    count = speed.size + missing[gaps].sum()
    biases = missing[gaps] * (1 - at_ends[gaps] / mean) / count
    bias = float(biases.sum())
    if abs(bias) < max(NOTABLE_BIAS, CHANCE_ERRORS * float(np.linalg.norm(biases))):
        return []
    winds, error = ("light", "high") if bias > 0 else ("strong", "low")
    text = (
        f"{per_cent(1 - speed.size / count)} of the intervals have no wind at any height, and these gaps come in "
        f"{winds} winds, so the mean is too {error} by {per_cent(abs(bias))} or more"
    )
    return [finding(f"{winds}_winds_lost", text, "loosen any filter, or add a height that kept these winds")]


def _runs(chosen: NDArray[np.bool_]) -> list[tuple[int, int]]:
    """The first and last index of each run of chosen items, where the end of the list joins its start."""
    if chosen.all():
        return [(0, chosen.size - 1)]
    firsts = np.flatnonzero(chosen & ~np.roll(chosen, 1))
    lengths = [int(np.argmin(np.roll(chosen, -first))) for first in firsts]
    return [(int(first), int(first + length - 1) % chosen.size) for first, length in zip(firsts, lengths, strict=True)]
