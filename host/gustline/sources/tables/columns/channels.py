"""A column's numbers to channels: the column map applied, values converted, and excluded periods left out."""

import functools
from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from gustline.science.dataset import Floats, Times
from gustline.sources.cleaning.exclusions import Exclusion
from gustline.sources.series import Series
from gustline.sources.tables.columns import units
from gustline.sources.tables.columns.column_map import Assignment
from gustline.sources.tables.model import EXCLUDED, MARKS, Channel, Meaning, Reason

IMPOSSIBLE = Reason("impossible_values", "impossible values")
# A logger's input with no sensor on it reads 0.
NEVER_ALL_ZERO = ("temperature", "pressure", "relative_humidity")
# A column with more than this share of its values, and more distinct ones, on the wrong side holds something else.
NEGATIVE_SPEED_SHARE = 0.05
LIKE_DIRECTIONS_SHARE = 0.2
FEW_CODES = 5


@dataclass
class RowTimes:
    """Each row's stamp as it is written, and its UTC start."""

    local: Times
    utc: Times

    @functools.cached_property
    def _local_order(self) -> tuple[NDArray[np.intp], Times]:
        order = np.argsort(self.local, kind="stable")
        return order, self.local[order]

    def within(self, period: Exclusion) -> NDArray[np.intp]:
        """The rows in a period."""
        order, times = (None, self.utc) if period.utc else self._local_order
        first = 0 if period.start is None else np.searchsorted(times, period.start.astype(times.dtype))
        last = times.size if period.end is None else np.searchsorted(times, period.end.astype(times.dtype))
        return np.arange(first, last) if order is None else order[first:last]


def completed(meaning: Meaning, guess: Meaning, speed_unit: str | None) -> Meaning:
    """A meaning with the unit and height that the file states, where the map does not."""
    if not meaning.quantity:
        return meaning
    factors = units.QUANTITIES[meaning.quantity][0]
    unit = next((unit for unit in (meaning.unit, guess.unit, speed_unit) if unit in factors), None)
    height = guess.height if meaning.height is None else meaning.height
    return replace(meaning, unit=unit, height=height, place=meaning.place or guess.place)


def to_channel(name: str, values: Floats, assignment: Assignment, times: RowTimes) -> Channel:
    """The channel of a column under one assignment. It takes over `values`, and changes them."""
    meaning = assignment.meaning
    assert meaning.quantity
    if assignment.start is not None:
        values[times.local < assignment.start] = np.nan
    if assignment.end is not None:
        values[times.local >= assignment.end] = np.nan
    if meaning.quantity in MARKS:
        return Channel(name, meaning, Series(values))
    units.blank_missing(values, meaning.quantity)
    if meaning.quantity in NEVER_ALL_ZERO and not np.nan_to_num(values).any():
        return Channel(name, meaning, Series(np.full(values.size, np.nan)))
    unit, impossible = units.convert(values, meaning.quantity, meaning.unit)
    # A speed's unit is kept only where it is stated, for the check on high speeds.
    channel = Channel(name, meaning if meaning.quantity == "speed" else replace(meaning, unit=unit), Series(values))
    if meaning.quantity == "speed" and (odd := values[impossible]).size:
        if np.unique(odd[odd < 0]).size > max(FEW_CODES, NEGATIVE_SPEED_SHARE * channel.count):
            impossible = np.arange(values.size)  # It is a component of the wind, not its speed.
        high = odd[(odd > 0) & (odd <= 360 * units.SPEED[unit])]
        is_often_high = high.size > LIKE_DIRECTIONS_SHARE * channel.count
        channel.like_directions = is_often_high and np.unique(high).size > FEW_CODES
    channel.leave_out(impossible, IMPOSSIBLE)
    return channel


def exclude(channel: Channel, exclusions: list[Exclusion], times: RowTimes) -> None:
    """Leave out of a channel the periods that name it."""
    by_reason = defaultdict(list)
    for period in exclusions:
        if channel.meaning.quantity not in MARKS and period.sensor(channel.name):
            by_reason[period.words].append(times.within(period))
    for words, rows in by_reason.items():
        channel.leave_out(np.concatenate(rows), Reason(EXCLUDED, words))
