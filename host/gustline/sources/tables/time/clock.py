"""Times on a table's own clock to UTC interval starts on a regular grid."""

from dataclasses import dataclass
from datetime import timezone, tzinfo

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gustline import GustlineError
from gustline.notes import Note, detail, finding, routine
from gustline.science.dataset import Floats, Times
from gustline.sources.tables.model import MONTHLY, STAMP_POSITIONS, UNEVEN, Facts, NoTableError, Reason, Tally
from gustline.wording import to_the_minute

USUAL_INTERVALS_S = (60, 120, 300, 600, 900, 1200, 1800, 3600)
DEFAULT_INTERVAL_S = 600
# Less an hour, for a change of the clocks.
SHORTEST_MONTH_S = (28 * 24 - 1) * 3600
# A stamp within this share of an interval from the grid is moved onto it.
JITTER_SHARE = 0.1
# If more of the rows than this lie off the grid, rows shorter than 10 minutes are taken as single profiles.
UNEVEN_SHARE = 0.2
UNREADABLE = Reason("unreadable_stamps", "without a readable time stamp")
CLOCK_CHANGE = Reason("clock_change", "in an hour that daylight saving skips or has twice")
OFF_GRID = Reason("off_grid", "off the regular grid of times")


@dataclass
class Grid:
    """The rows to keep, and their UTC starts in seconds since 1970. `lost` counts the other rows."""

    rows: NDArray[np.intp]
    starts_s: Floats
    interval_s: int
    notes: list[Note]
    lost: Tally


def onto_grid(local: Times, offsets: Floats, facts: Facts) -> Grid:
    """Place rows by their `local` times (NaT if unreadable) and the UTC offsets (s) that their stamps carry, or NaN.

    Rows that share an interval all stay, the one nearest to the grid first.
    """
    notes: list[Note] = []
    lost = Tally()
    rows = np.flatnonzero(~np.isnat(local))
    if not rows.size:
        raise NoTableError("none of its time stamps can be read; write them as 2020-05-31 12:00")
    lost.add(UNREADABLE, local.size - rows.size)
    seconds = _utc_seconds(local[rows], offsets[rows], facts, notes)
    placed = np.isfinite(seconds)
    if not placed.any():
        raise NoTableError(f"all its stamps fall in a clock change of {facts.zone}; give a fixed --timezone")
    lost.add(CLOCK_CHANGE, np.count_nonzero(~placed))
    rows, seconds = rows[placed], seconds[placed]
    interval = facts.interval_s or _interval(seconds)
    if interval >= SHORTEST_MONTH_S and rows.size > 2 and not facts.instants:
        raise NoTableError(MONTHLY)
    seconds -= STAMP_POSITIONS[facts.stamps or "start"] * interval
    phase = _commonest(seconds - np.floor(seconds / interval) * interval)
    phase = 0 if min(phase, interval - phase) <= JITTER_SHARE * interval else phase
    starts = np.round((seconds - phase) / interval) * interval + phase
    error = np.abs(seconds - starts)
    on_grid = error <= JITTER_SHARE * interval
    if _is_uneven(interval, phase, 1 - on_grid.mean(), facts):
        middles = seconds + (interval // 2 if facts.stamps else 0)
        return Grid(rows, middles, UNEVEN, notes, lost)
    if facts.stamps is None and not facts.instants:
        text = "stamps are taken as the start of each interval"
        notes.append(routine("stamps_assumed", text, "give --stamps end if they mark its end"))
    if phase and interval <= DEFAULT_INTERVAL_S:
        text = f"intervals start {phase:g} s after the clock's"
        notes.append(detail("shifted_grid", text, "give --stamps middle if stamps mark the middle"))
    if not on_grid.all():
        first = to_the_minute(str(seconds[~on_grid].astype("datetime64[s]")[0]))
        lost.add(OFF_GRID, np.count_nonzero(~on_grid), f"at {first} UTC")
    order = np.flatnonzero(on_grid)
    if error.any():
        order = order[np.lexsort((error[order], starts[order]))]
    return Grid(rows[order], starts[order], interval, notes, lost)


def _is_uneven(interval_s: int, phase_s: float, off_grid_share: float, facts: Facts) -> bool:
    """Whether rows are better taken one by one into the 10 minutes in which they fall."""
    if facts.finished:
        return False
    if facts.instants:
        return interval_s <= DEFAULT_INTERVAL_S or bool(phase_s or off_grid_share)
    divides_window = DEFAULT_INTERVAL_S % interval_s == 0
    return interval_s < (1 - JITTER_SHARE) * DEFAULT_INTERVAL_S and (
        off_grid_share > UNEVEN_SHARE or not divides_window
    )


def _utc_seconds(local: Times, offsets: Floats, facts: Facts, notes: list[Note]) -> Floats:
    zone = facts.zone
    seconds: Floats = local.astype(np.int64).astype(float)
    bare = np.isnan(offsets)
    if not bare.any():
        if zone is not None and np.mean(_zone_offsets(local, zone) == offsets) < 0.5:
            text = f"the stamps carry their own UTC offset, which is used in place of {zone}"
            notes.append(finding("zone_overruled", text))
        return seconds - offsets
    if zone is not None:
        offsets = np.where(bare, _zone_offsets(local, zone), offsets)
    elif bare.all():
        notes.append(_no_zone(facts))
        return seconds
    else:
        text = "some stamps lack the UTC offset that the others carry, and get that of their neighbours"
        notes.append(detail("offset_borrowed", text))
        offsets = np.asarray(pd.Series(offsets).ffill().bfill(), dtype=np.float64)
    return seconds - offsets


def _no_zone(facts: Facts) -> Note:
    """The note that stamps are taken as UTC. They are not, if a zone is stated that is not understood."""
    if facts.unknown_zone:
        raise GustlineError(
            f"its time zone '{facts.unknown_zone}' is not understood; give --timezone, as UTC-6 or America/Chicago"
        )
    if facts.local_clock:
        text = "the stamps are probably in local time, but no time zone is stated, so they are taken as UTC"
        return finding("zone_assumed", text, "give --timezone")
    text = "no time zone is stated, so stamps are taken as UTC"
    return routine("zone_assumed", text, "give --timezone if they are not")


def _zone_offsets(local: Times, zone: tzinfo) -> Floats:
    """UTC offsets (s). In the hour that autumn has twice, a stamp's first row is summer time and its second is not."""
    if isinstance(zone, timezone):
        return np.full(local.size, zone.utcoffset(None).total_seconds())
    times = pd.DatetimeIndex(local)
    summer = ~times.duplicated(keep="first" if local[0] <= local[-1] else "last")
    placed = times.tz_localize(zone, ambiguous=summer, nonexistent="NaT")
    lone = times.tz_localize(zone, ambiguous="NaT", nonexistent="NaT").isna() & ~times.duplicated(keep=False)
    return np.where(lone, np.nan, (times - placed.tz_convert(None)).total_seconds())


def _interval(seconds: Floats) -> int:
    steps = np.diff(np.sort(seconds, kind="stable"))
    steps = steps[steps > 0]
    if not steps.size:
        return DEFAULT_INTERVAL_S
    if steps.min() == steps.max() and steps[0] in USUAL_INTERVALS_S:
        return int(steps[0])
    for usual in USUAL_INTERVALS_S:
        steps[np.abs(steps - usual) <= JITTER_SHARE * usual] = usual
    step = _commonest(steps)
    # In a sparse table the commonest step may be a gap, of which the true interval is a part.
    shortest = min((usual for usual in USUAL_INTERVALS_S if np.mean(steps == usual) >= 0.1), default=step)
    return int(shortest if shortest >= DEFAULT_INTERVAL_S and step % shortest == 0 else step)


def _commonest(values: Floats) -> float:
    if 2 * np.count_nonzero(values == values[-1]) > values.size:
        return float(values[-1])
    distinct, counts = np.unique(values, return_counts=True)
    return float(distinct[counts.argmax()])
