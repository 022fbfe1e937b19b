"""Checks of the speeds that were read. What no wind can be is refused, and what is only odd gets a note."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from gustline import GustlineError
from gustline.notes import Note, finding
from gustline.science.dataset import Floats
from gustline.sources.series import Profile
from gustline.sources.tables.losses import severity
from gustline.sources.tables.model import DOUBTFUL_RANK, MAPPED_RANK, Channel, Reason, Table
from gustline.sources.tables.time.dates import DAY_S
from gustline.wording import listing, per_cent

# (least days of data, mean in m/s): no site has a higher mean for that long. The windiest coasts average about 20.
IMPOSSIBLE_MEANS = ((30, 24.0), (3, 29.0), (1, 34.0), (0, 38.0))
LEAST_ROWS_FOR_A_MEAN = 6
# Few sites have these means, but many do in knots or km/h.
HIGH_MEANS = ((7, 15.0), (0, 28.0))
# A day or more with a lower mean is rare, even under trees.
LOW_MEAN_M_S = 0.3
# Higher up the wind can be stronger, and a lidar's gates may hold only noise, so nothing there is refused.
HIGHEST_REFUSED_M = 300.0
# Speeds at neighbouring heights correlate at 0.8 or more, and unrelated series at about 0.
LEAST_CORRELATION = 0.2
LEAST_ROWS_TO_DOUBT = 30
# A day's wind at heights that differ by more than this factor can run apart, so it takes the longer record to tell.
NEAR_HEIGHTS_FACTOR = 2.5
LEAST_ROWS_TO_LEAVE_OUT = {"near": 144, "far": 1000}
MOST_SAMPLE_ROWS = 20_000
# A column is too steady for wind, as a battery's voltage is, if its deviation is under this share of its mean,
STEADY_SHARE = 0.03
# and the other heights vary this many times as much.
STEADY_FACTOR = 5.0
# Mean speed grows more slowly than this power of height, and hardly falls with it.
STEEPEST_SHEAR = 0.7
STEEPEST_FALL = -0.2
SLACK_FACTOR = 1.3
LEAST_ROWS_FOR_SHEAR = 6
THIN_AVAILABILITY = 0.5
TELLING_THIN_SHARE = 0.05
LEAVE_IT_OUT = "name what it holds, or set it to ignore, in --columns"
UNRELATED = Reason(
    "unrelated_speeds",
    "speeds that do not rise and fall with those of the other heights",
    "to keep them, name the column in --columns",
)


def check_directions(speeds: list[Channel]) -> None:
    """Refuse a speed that is spread like directions. This comes first, since none of its values may be left."""
    for channel in speeds:
        if channel.like_directions and (channel.meaning.height or 0) <= HIGHEST_REFUSED_M:
            raise GustlineError(
                f"{channel.name} is read as a wind speed, but its values are spread like directions, far past any "
                f"wind; {LEAVE_IT_OUT}, or give --speed-unit if it is in cm/s or km/h"
            )


def check(table: Table, speeds: list[Channel], *, unit_is_given: bool) -> list[Note]:
    """Refuse speed channels that cannot be winds, and return notes on the doubtful ones.

    A user who has given the unit, or named a column in a map, is believed.
    """
    samples, _ = _samples(table, speeds)
    notes = _name_notes(list(samples))
    for channel in samples:
        notes += _check_size(channel, table.step_s, is_vouched=unit_is_given or channel.meaning.rank == MAPPED_RANK)
    _check_varies(samples)
    for channel, fit in _best_fits(samples).items():
        if fit.correlation < LEAST_CORRELATION:
            text = f"{channel.name} does not rise and fall with {fit.other.name} (correlation {fit.correlation:.2f})"
            notes.append(finding("heights_unrelated", text, "check both columns; --heights leaves one out"))
    return notes + _shear_notes(samples)


def leave_out_unrelated(table: Table, speeds: list[Channel]) -> None:
    """Leave out a speed that plainly does not move with the heights near it, where those move with one another.

    Where no two heights agree, nothing shows which is wrong, and `check` only warns. So it does of a known vendor's
    column, and of one that a map names.
    """
    if table.facts.declared:
        return
    samples, step_s = _samples(table, speeds)
    fits = _best_fits(samples)
    for channel, fit in fits.items():
        is_outvoted = fit.other in fits and fit.correlation < LEAST_CORRELATION <= fits[fit.other].correlation
        low, high = sorted(each.meaning.height or 0 for each in (channel, fit.other))
        least_rows = LEAST_ROWS_TO_LEAVE_OUT["near" if high <= NEAR_HEIGHTS_FACTOR * low else "far"]
        is_certain = min(fit.rows, fit.rows * step_s / 600) >= least_rows and high <= HIGHEST_REFUSED_M
        if is_outvoted and is_certain and MAPPED_RANK not in (channel.meaning.rank, fit.other.meaning.rank):
            channel.passed_over = f"does not rise and fall with {fit.other.name} (correlation {fit.correlation:.2f})"
            channel.leave_out(np.arange(channel.series.size), UNRELATED)


def _samples(table: Table, speeds: list[Channel]) -> tuple[dict[Channel, Floats], float]:
    """Rows from all over each speed that has values, from the ground up, and the time (s) between those rows."""
    stride = 1 + table.times.size // MOST_SAMPLE_ROWS
    speeds = sorted((each for each in speeds if each.count), key=lambda channel: channel.meaning.height or 0)
    return {channel: channel.series.load()[::stride].copy() for channel in speeds}, stride * table.step_s


def thin_intervals(speed: Profile, availability: Profile) -> list[Note]:
    """A note on speeds that rest on under half of their interval."""
    thin = sum(
        np.count_nonzero(~np.isnan(speed[height].load()) & (availability[height].load() < THIN_AVAILABILITY))
        for height in speed.keys() & availability.keys()
    )
    if not thin:
        return []
    share = float(thin / sum(series.count for series in speed.values()))
    text = f"{per_cent(share, 1)} of the wind speeds rest on under half of their interval"
    return [Note("thin_intervals", severity(share >= TELLING_THIN_SHARE), text, "see --min-availability")]


def _name_notes(speeds: list[Channel]) -> list[Note]:
    notes = []
    if bare := [channel.name for channel in speeds if channel.meaning.bare_height]:
        text = f"the numbers in {listing(bare, 3)} are taken as heights in metres"
        notes.append(finding("bare_heights", text, "if they are not, see --columns"))
    if odd := [channel.name for channel in speeds if channel.meaning.rank >= DOUBTFUL_RANK]:
        text = f"{listing(odd, 3)}: taken as mean wind speed, though part of the name is not understood"
        notes.append(finding("doubtful_name", text, "if that is wrong, see --columns"))
    return notes


def _check_size(channel: Channel, step_s: float, *, is_vouched: bool) -> list[Note]:
    is_low = (channel.meaning.height or 0) <= HIGHEST_REFUSED_M
    mean, days = float(np.nansum(channel.series.load())) / channel.count, channel.count * step_s / DAY_S
    impossible, high = (next(top for least, top in table if days >= least) for table in (IMPOSSIBLE_MEANS, HIGH_MEANS))
    if mean > impossible and is_low and not is_vouched and channel.count >= LEAST_ROWS_FOR_A_MEAN:
        raise GustlineError(
            f"{channel.name} is read as a wind speed with a mean of {mean:.1f} m/s, which no site has; give "
            f"--speed-unit (m/s if it is right), or {LEAVE_IT_OUT}"
        )
    if mean > (impossible if channel.meaning.unit else high):
        text = f"{channel.name} has a mean of {mean:.0f}, high for m/s"
        return [finding("high_mean", text, "give --speed-unit if it is not m/s")]
    if 0 < mean < LOW_MEAN_M_S and days >= 1:
        text = f"{channel.name} has a mean of {mean:.2f} m/s, low for any site"
        return [finding("low_mean", text, f"check its unit; if it is no wind speed, {LEAVE_IT_OUT}")]
    return []


def _check_varies(samples: dict[Channel, Floats]) -> None:
    """Refuse a guessed speed with no unit that stays steady while the wind at other heights changes."""
    filled = {channel: values[values > 0] for channel, values in samples.items()}
    spreads = {
        each: values.std() / values.mean() for each, values in filled.items() if values.size >= LEAST_ROWS_TO_DOUBT
    }
    widest = max(spreads.values(), default=0)
    for channel, spread in spreads.items():
        is_guessed = channel.meaning.rank != MAPPED_RANK and not channel.meaning.unit
        if (
            is_guessed
            and 0 < spread < min(STEADY_SHARE, widest / STEADY_FACTOR)
            and channel.count == channel.series.size
        ):
            raise GustlineError(
                f"{channel.name} is read as a wind speed, but stays at {filled[channel].mean():.1f} while the wind at "
                f"other heights changes; {LEAVE_IT_OUT}"
            )


@dataclass(frozen=True)
class _Fit:
    """How closely a speed moves with an `other`, over their `rows` in common."""

    correlation: float
    rows: int
    other: Channel


def _best_fits(samples: dict[Channel, Floats]) -> dict[Channel, _Fit]:
    """Each speed's closest fit to one of the two nearest on either side, if any can be compared with it."""
    speeds, fits = list(samples), defaultdict(list)
    for at, lower in enumerate(speeds):
        for upper in speeds[at + 1 : at + 3]:
            if upper.meaning.height != lower.meaning.height and (found := _correlation(samples[lower], samples[upper])):
                fits[lower].append(_Fit(*found, upper))
                fits[upper].append(_Fit(*found, lower))
    return {channel: max(fits[channel], key=lambda fit: fit.correlation) for channel in speeds if channel in fits}


def _correlation(one: Floats, other: Floats) -> tuple[float, int] | None:
    """The correlation of two series' ranks, which spikes do not sway, and their rows in common; None if too few."""
    both = ~np.isnan(one + other)
    one, other = one[both], other[both]
    if one.size < LEAST_ROWS_TO_DOUBT or not np.ptp(one) or not np.ptp(other):
        return None
    plain = float(np.corrcoef(one, other)[0, 1])
    if plain >= LEAST_CORRELATION:  # The usual case needs no sorting.
        return plain, one.size
    ranks = [np.searchsorted(np.sort(values), values) for values in (one, other)]
    return float(np.corrcoef(np.array(ranks, dtype=float))[0, 1]), one.size


def _shear_notes(samples: dict[Channel, Floats]) -> list[Note]:
    notes = []
    for (lower, below), (upper, above) in pairwise(samples.items()):
        both = (below > 1) & (above > 1)
        if both.sum() >= LEAST_ROWS_FOR_SHEAR and lower.meaning.height and upper.meaning.height:
            ratio = above[both].sum() / below[both].sum()
            span = upper.meaning.height / lower.meaning.height
            if not span**STEEPEST_FALL / SLACK_FACTOR < ratio < SLACK_FACTOR * span**STEEPEST_SHEAR:
                text = f"{upper.name} reads {ratio:.2f} times {lower.name}"
                notes.append(finding("odd_shear", text, "check their units and heights"))
    return notes
