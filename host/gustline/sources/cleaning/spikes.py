"""Finds spikes in a table's speeds. Every array is (row, height), in m/s, with NaN for no value.

A value is judged by three witnesses: the rows before and after it, the heights beside it, and its row's own standard
deviation. Weather shows at several heights or lasts for several rows, and a fault does neither. A witness that has no
value speaks neither for nor against. The thresholds were set on the real records of docs/validation/cleaning.md.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gustline.science.dataset import Floats

Mask = NDArray[np.bool_]
Places = NDArray[np.intp]

REACH_ROWS = 3  # on each side. The median of these rows passes over a fault of up to three rows, and follows a front.
REACH_HEIGHTS = 2  # on each side; at the top or the foot, twice as many on the one side
LEAST_ROWS = 12  # fewer tell too little of how much the wind changes from row to row
SAMPLE_ROWS = 5000  # enough to tell the usual step and shear
USUAL_STEP_QUANTILE = 0.75  # of the changes from row to row; low enough that the faults do not raise it
# A departure from the rows around counts as a jump if it passes all three of these.
LEAST_JUMP_M_S = 5.0
LEAST_JUMP_SHARE = 0.35  # of the wind around it, since a storm's gusts are large too
JUMP_IN_USUAL_STEPS = 6.0
# A height shows a jump if it makes this share of it.
SHOWN_SHARE = 1 / 3
# A jump is a squall's if each height beside it shows it, or if they typically make this share of it.
SQUALL_SHARE = 0.6
# No squall raises the mean by more than this.
GREATEST_SQUALL_M_S = 35.0
# Unless other heights show a squall, a mean of 10 minutes is a spike if it jumps by this much,
LONE_JUMP_M_S = 20.0
# or lies this far above the rows on both sides, since a squall dies away more slowly.
LONE_PEAK_M_S = 14.0
# A mean that rises and falls within a few rows must vary within them: by at least this share of its jump.
LEAST_DEVIATION_IN_JUMPS = 0.1
# Turbulence gives peaks of 2 to 4 standard deviations above the mean. One wild sample in n gives the root of n.
GREATEST_PEAK_FACTOR = 7.0
# No shear makes a speed this many times that of the heights beside it, and the margin more.
GREATEST_RATIO, RATIO_MARGIN_M_S = 2.0, 10.0
TEN_MINUTES_S, HOUR_S = 600, 3600


def allowance(step_s: float) -> float:
    """How many times further the wind may move between rows `step_s` apart than between rows of 10 minutes.

    Its changes grow with the cube root of the time (Kolmogorov, 1941), and a squall or a lull fits into an hour.
    """
    return float(np.cbrt(np.clip(step_s, TEN_MINUTES_S, HOUR_S) / TEN_MINUTES_S))


@dataclass(frozen=True)
class Usual:
    """A height's median speed and its usual step from row to row (m/s), over the whole record. None is unknown."""

    speed: float | None
    step: float | None

    @classmethod
    def of(cls, series: Floats) -> "Usual":
        """What is usual in one height's values."""
        sample = series[:: -(-series.size // SAMPLE_ROWS)]
        sample, known = sample[~np.isnan(sample)], series[~np.isnan(series)]
        rows = np.arange(1, known.size, 1 + known.size // SAMPLE_ROWS)
        steps = np.abs(known[rows] - known[rows - 1])
        step = float(np.quantile(steps, USUAL_STEP_QUANTILE)) if known.size >= LEAST_ROWS else None
        return cls(float(np.median(sample)) if sample.size else None, step)

    def widened(self, limit: float) -> float:
        """A limit (m/s), raised where the record's own steps come near it."""
        return max(limit, JUMP_IN_USUAL_STEPS * (self.step or 0))


@dataclass(frozen=True)
class Block:
    """Consecutive rows of the means or the maxima that are judged, with each height's `usual`.

    `row_numbers` count the intervals of `step_s`, absent ones too. A verdict rests on `REACH_ROWS` rows on each side.
    """

    values: Floats
    row_numbers: Places
    step_s: float
    usual: list[Usual]


@dataclass(frozen=True)
class _Jumps:
    """Values that stand out from the rows around them, by `size` (m/s), and what the heights beside them say.

    A jump `is_alone` if they do not show it, and `is_squall` if they all do. It is neither without a witness.
    """

    rows: Places
    levels: Places
    size: Floats
    has_witness: Mask
    is_alone: Mask
    is_squall: Mask


def mean_spikes(block: Block, deviation: Floats) -> Mask:
    """Where a mean speed is a spike."""
    speed, jumps, slack = block.values, _jumps(block), allowance(block.step_s)
    rows, levels = jumps.rows, jumps.levels
    # The first row is held against the second alone. The last is no peak, as the wind may have stayed up.
    before, after = speed[np.abs(rows - 1), levels], speed[np.minimum(rows + 1, len(speed) - 1), levels]
    is_peak = _exceeds(speed[rows, levels] - np.fmax(before, after), slack * LONE_PEAK_M_S)
    is_lone_leap = ~jumps.is_squall & (is_peak | (jumps.size > slack * LONE_JUMP_M_S))
    is_too_large = is_lone_leap | (jumps.size > GREATEST_SQUALL_M_S)
    varies_within_row = _exceeds(deviation[rows, levels], LEAST_DEVIATION_IN_JUMPS * jumps.size)
    return _with_jumps(_outside_the_profile(block), jumps, jumps.is_alone | (is_too_large & ~varies_within_row))


def gust_spikes(block: Block, speed: Floats, deviation: Floats) -> Mask:
    """Where a maximum is a spike, though its mean may be sound."""
    gust, jumps, slack = block.values, _jumps(block), allowance(block.step_s)
    rows, levels = jumps.rows, jumps.levels
    amplitude, own_deviation = gust[rows, levels] - speed[rows, levels], deviation[rows, levels]
    # A front in a row's last seconds has a high peak factor too, but the next row keeps up over half of the jump.
    is_kept_up = _exceeds(gust[np.minimum(rows + 1, len(gust) - 1), levels], gust[rows, levels] - jumps.size / 2)
    is_one_sample = _exceeds(amplitude, slack * GREATEST_PEAK_FACTOR * own_deviation) & ~is_kept_up
    is_unwitnessed = ~jumps.has_witness & np.isnan(own_deviation)
    is_lone_leap = is_unwitnessed & _exceeds(np.minimum(jumps.size, amplitude), slack * LONE_JUMP_M_S)
    is_spike = (jumps.size > 0) & (jumps.is_alone | is_one_sample | is_lone_leap)
    return _with_jumps(_outside_the_profile(block), jumps, is_spike)


def sudden_rises(row_numbers: Places, series: Floats) -> Places:
    """The rows in which one height's speed has risen by over `LONE_JUMP_M_S` since the interval before."""
    rises = np.diff(series)
    rows = np.flatnonzero(_exceeds(rises, LONE_JUMP_M_S))
    if not rows.size or (usual := Usual.of(series)).step is None:
        return rows[:0]
    follows = row_numbers[rows + 1] - row_numbers[rows] == 1
    return np.asarray(rows[follows & (rises[rows] > usual.widened(LONE_JUMP_M_S))] + 1)


def _exceeds(values: Floats, limit: Floats | float) -> Mask:
    """Where a value is over its limit. Where either is missing it is not, as no comparison with NaN holds."""
    return values > limit


def _with_jumps(found: Mask, jumps: _Jumps, is_spike: Mask) -> Mask:
    found[jumps.rows[is_spike], jumps.levels[is_spike]] = True
    return found


def _jumps(block: Block) -> _Jumps:
    """The jumps at every height whose usual step is known."""
    values = block.values
    least = np.array([usual.widened(LEAST_JUMP_M_S) for usual in block.usual])
    is_judged = np.array([usual.step is not None for usual in block.usual])
    # Medians are slow, so they are taken only of values that lie far enough from one of the rows around them.
    is_far = np.zeros_like(values, dtype=bool)
    for lag in range(1, REACH_ROWS + 1):
        differ = _exceeds(np.abs(values[lag:] - values[:-lag]), least.astype(values.dtype))
        is_far[lag:] |= differ
        is_far[:-lag] |= differ
    levels, rows = np.nonzero((is_far & is_judged).T)
    size = _departure(block, rows, levels)
    wind_around = values[rows, levels] - size
    is_jump = _exceeds(np.abs(size), np.maximum(least[levels], LEAST_JUMP_SHARE * wind_around))
    return _witnessed(block, rows[is_jump], levels[is_jump], size[is_jump])


def _witnessed(block: Block, rows: Places, levels: Places, size: Floats) -> _Jumps:
    """Jumps with what the nearest heights say of them."""
    values = block.values
    count = min(2 * REACH_HEIGHTS + 1, values.shape[1])
    lowest = np.clip(levels - REACH_HEIGHTS, 0, values.shape[1] - count)
    their_jumps, their_values = np.full((2, rows.size, count), np.nan)
    for place in range(count):
        is_other = lowest + place != levels
        their_rows, their_levels = rows[is_other], lowest[is_other] + place
        their_jumps[is_other, place] = _departure(block, their_rows, their_levels)
        their_values[is_other, place] = values[their_rows, their_levels]
    # A value that only joins the other heights, as when a wind aloft mixes down, does not stand out from them.
    stands_out = _exceeds((values[rows, levels] - _median(their_values)) / size, SHOWN_SHARE)
    joins_them = ~np.isnan(their_values).all(axis=1) & ~stands_out
    shares = their_jumps / size[:, None]
    is_known = ~np.isnan(shares)
    is_compared, typical_share = is_known.any(axis=1), _median(shares)
    all_show_it = is_compared & np.all(shares >= SHOWN_SHARE, axis=1, where=is_known)
    return _Jumps(
        rows,
        levels,
        size,
        has_witness=is_compared | joins_them,
        is_alone=is_compared & ~joins_them & (typical_share < SHOWN_SHARE),
        is_squall=joins_them | all_show_it | _exceeds(typical_share, SQUALL_SHARE),
    )


def _departure(block: Block, rows: Places, levels: Places) -> Floats:
    """How far each value lies above the median of the rows around it; NaN if too few of those have values."""
    values, row_numbers = block.values, block.row_numbers
    around = rows[:, None] + np.arange(-REACH_ROWS, REACH_ROWS + 1)
    inside = np.clip(around, 0, len(values) - 1)
    is_near = (around == inside) & (np.abs(row_numbers[inside] - row_numbers[rows, None]) <= REACH_ROWS)
    window = np.where(is_near, values[inside, levels[:, None]], np.nan)
    enough = np.isfinite(window).sum(axis=1) >= REACH_ROWS
    return np.where(enough, values[rows, levels] - _median(window), np.nan)


def _outside_the_profile(block: Block) -> Mask:
    """Where a value is far above all that the heights beside it allow, which also finds faults that last."""
    values = block.values
    found = np.zeros_like(values, dtype=bool)
    for level, usual in enumerate(block.usual):
        # A lower height is scaled up by the site's usual shear, which matters where the heights are far apart.
        factors = {
            other: max(1, (usual.speed or 0) / theirs.speed)
            for other, theirs in enumerate(block.usual)
            if 0 < abs(other - level) <= REACH_HEIGHTS and theirs.speed
        }
        margin = usual.widened(RATIO_MARGIN_M_S)
        rows = np.flatnonzero(_exceeds(values[:, level], margin))
        if factors and rows.size:
            beside = _median(np.column_stack([values[rows, other] * factor for other, factor in factors.items()]))
            found[rows, level] = _exceeds(values[rows, level], GREATEST_RATIO * beside + margin)
    return found


def _median(values: Floats) -> Floats:
    """Of each row's values that are known. Unlike `np.nanmedian` it is quick, and silent about an empty row."""
    ordered, count = np.sort(values, axis=1), np.isfinite(values).sum(axis=1)
    rows = np.arange(len(values))
    return np.asarray((ordered[rows, np.maximum(count - 1, 0) // 2] + ordered[rows, count // 2]) / 2)
