"""Dead and stuck cups and vanes, found as runs of one unchanging value."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from gustline.notes import Note, finding
from gustline.science.dataset import Floats, Times
from gustline.sources.cleaning.dropouts import lowest_step
from gustline.sources.cleaning.spikes import HOUR_S, allowance
from gustline.sources.tables.model import Channel, Reason, Table
from gustline.wording import to_the_minute

# A cup at rest reads its calibration offset, which is below this.
AT_REST_M_S = 1.0
# Wind at the other cups in which one at rest must be dead or frozen.
BLOWING_M_S = 3.0
LONGEST_CALM_S = 24 * HOUR_S
# With no other cup to ask, a calm is believed for this long.
LONGEST_UNWITNESSED_CALM_S = 6 * HOUR_S
LEAST_ROWS = {"speed": 6, "direction": 18}
# If more of the values than this repeat, the sensors are logged less often than the rows, and none can be judged.
STEPWISE_SHARE = 0.9
DEAD = "dead or stuck throughout"
STUCK = Reason("stuck_sensor", "readings of dead or stuck sensors", phrase="{name} is stuck in {rows} {example}")
READS_ZERO = replace(STUCK, phrase="{name} is dead in {rows} {example}")


def screen(table: Table, cups: list[Channel], vanes: list[Channel]) -> list[Note]:
    """Take out of the channels what dead and stuck sensors read, and count it there.

    A run of one value is stuck if it is far longer than the table's own resolution makes likely. A cup at rest is
    dead after an hour in which the other cups turn, and after a day in any case.
    """
    notes = []
    for group, quantity in ((cups, "speed"), (vanes, "direction")):
        runs = [_Runs.of(channel.series.load()) for channel in group]
        least = _least_stuck_rows(runs, LEAST_ROWS[quantity])
        found = [_stuck_rows(*pair, group, least, table.step_s) for pair in zip(group, runs, strict=True)]
        for channel, rows in zip(group, found, strict=True):
            if rows.size:
                is_dead = (channel.series.load()[rows] == 0) & (quantity == "speed")
                for reason, part in ((READS_ZERO, rows[is_dead]), (STUCK, rows[~is_dead])):
                    channel.leave_out(part, reason, _period(table.times[part]))
                channel.passed_over = None if channel.count else DEAD
        if least is None and (kept := [each.name for each in group if each.count > LEAST_ROWS[quantity]]):
            text = f"every {quantity} column, as {kept[0]}, hardly ever changes"
            notes.append(finding("stepwise_sensors", text, "check for a stuck sensor"))
    return notes


@dataclass
class _Runs:
    """A series' runs of one value, across its gaps: how many there are, how many repeat, and the rows of the long."""

    value_count: int
    run_count: int
    repeating_count: int
    long: list[NDArray[np.intp]]

    @classmethod
    def of(cls, values: Floats, least_rows: float = LEAST_ROWS["speed"]) -> "_Runs":
        has_value = ~np.isnan(values)
        present = values if has_value.all() else values[has_value]
        repeats = np.r_[False, present[1:] == present[:-1], False]
        firsts, lasts = np.flatnonzero(repeats[1:] != repeats[:-1]).reshape(-1, 2).T
        is_long = lasts - firsts + 1 >= least_rows
        rows = np.flatnonzero(has_value) if is_long.any() else firsts
        long = [rows[first : last + 1].copy() for first, last in zip(firsts[is_long], lasts[is_long], strict=True)]
        return cls(present.size, present.size - int(np.count_nonzero(repeats)), firsts.size, long)


def _least_stuck_rows(runs: list[_Runs], least: int) -> float | None:
    """The run length that chance does not explain, or None where all sensors of a kind only move in steps."""
    count = sum(each.run_count for each in runs)
    repeats = sum(each.repeating_count for each in runs) / max(count, 1)
    if repeats > STEPWISE_SHARE:
        return None
    # Calm and steady spells repeat more readily than the average row, hence the factor 2.
    return max(least, 2 * math.log(1000 * count) / -math.log(repeats)) if repeats else least


def _stuck_rows(
    channel: Channel, runs: _Runs, group: list[Channel], least: float | None, step_s: float
) -> NDArray[np.intp]:
    is_cup, values = channel.meaning.quantity == "speed", channel.series.load()
    others = [other for other in group if other is not channel]
    stuck = [np.empty(0, dtype=np.intp)]
    for rows in runs.long:
        if is_cup and values[rows[0]] <= AT_REST_M_S:
            is_stuck = _is_dead(values, rows, others, step_s, is_whole_record=rows.size == runs.value_count)
        else:
            is_stuck = least is not None and rows.size >= least and rows.size * step_s >= HOUR_S
        stuck += [rows] if is_stuck else []
    # A failed cup or its cable may also give noise just above zero.
    least_rows = LONGEST_UNWITNESSED_CALM_S / step_s
    if is_cup and np.count_nonzero(is_low := values <= AT_REST_M_S / 2) >= least_rows:
        low_runs = _Runs.of(np.where(is_low, 0, values), least_rows).long
        stuck += [rows for rows in low_runs if is_low[rows[0]] and _is_blowing(others, rows, step_s)]
    return np.unique(np.concatenate(stuck))


def _is_dead(
    values: Floats, rows: NDArray[np.intp], others: list[Channel], step_s: float, *, is_whole_record: bool
) -> bool:
    """Whether a cup that is at rest in these rows is dead."""
    duration_s = rows.size * step_s
    is_long = duration_s >= LONGEST_UNWITNESSED_CALM_S
    if duration_s >= allowance(step_s) * LONGEST_CALM_S or (is_whole_record and is_long):
        return True
    if others:
        return duration_s >= HOUR_S and _is_blowing(others, rows, step_s)
    # A calm is entered and left through light wind, where a fault starts or ends in any wind.
    around = np.nan_to_num(values[[max(rows[0] - 1, 0), min(rows[-1] + 1, values.size - 1)]])
    # In an hour a strong wind has the time to die down or to spring up, so hourly rows need one on both sides.
    wind = around.min() if step_s >= HOUR_S else around.max()
    return is_long and bool(wind > allowance(step_s) * BLOWING_M_S + lowest_step(values))


def _is_blowing(cups: list[Channel], rows: NDArray[np.intp], step_s: float) -> bool:
    meanwhile = (cup.series.load(rows[0], rows[-1] + 1)[rows - rows[0]] for cup in cups)
    winds = [np.nanmean(values) for values in meanwhile if np.isfinite(values).any()]
    return bool(winds and np.median(winds) > allowance(step_s) * BLOWING_M_S)


def _period(times: Times) -> str:
    return f"from {to_the_minute(str(times[0]))} to {to_the_minute(str(times[-1]))} UTC" if times.size else ""
