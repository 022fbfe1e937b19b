"""Tables with one row for each time and height, to one column for each quantity and height."""

import functools
import re
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gustline import GustlineError
from gustline.science.dataset import Floats
from gustline.sources.tables import limits
from gustline.sources.tables.columns import units
from gustline.sources.tables.columns.column_map import ColumnMap
from gustline.sources.tables.columns.raw import Column, RawTable
from gustline.sources.tables.model import Meaning, Reason, Tally, folded

HEIGHT_NAME = re.compile(
    r"(?:(?:measurement|meas|gate|sensor).?)?(?:heights?|hgt|altitude|alt|z|h|level|(?:mess)?hohe|hauteur|altura)"
    r"(?:[\W_]*(?:m|met(?:er|re)s|(ft|feet)|agl|asl|amsl|above.ground(?:.level)?)\W*)*"
)
MOST_HEIGHTS = 1000
LEAST_ROWS_PER_TIME = 1.2
NO_HEIGHT = Reason("no_height", "without a height")


@functools.lru_cache(maxsize=8192)
def height_name(name: str) -> re.Match[str] | None:
    """The match of a name such as `Height (m)`. Its group is the unit, if that is feet."""
    return HEIGHT_NAME.fullmatch(folded(name))


def widened(raw: RawTable, column_map: ColumnMap) -> RawTable:
    """The table with its heights moved into the columns, if it has a height column and its speeds name none."""
    found = [(column, match) for column in raw.columns if column.numbers and (match := height_name(column.name))]
    if not found or any(column.meaning.quantity == "speed" and column.meaning.height for column in raw.columns):
        return raw
    height_column, match = max(found, key=lambda each: len(each[0].name) > 1)
    assert height_column.numbers
    heights = np.round(height_column.numbers.load() * (units.FOOT_M if match[1] else 1), 6)
    # In an export a height may lie below the ground; elsewhere a negative one is a code for none.
    placed = np.isfinite(heights) & ((heights >= 0) | bool(raw.facts.finished))
    levels, level_of_row = np.unique(heights[placed], return_inverse=True)
    if not 0 < levels.size <= MOST_HEIGHTS:
        return raw
    # A time and height that come again make a row of their own, to be settled like any repeated stamp.
    stamps = raw.stamps.take(np.flatnonzero(placed))
    day = np.unique(stamps.days, return_inverse=True)[1][stamps.day_of_row]
    keys = pd.DataFrame({"day": day, "time": stamps.seconds, "offset": stamps.offsets, "level": level_of_row})
    keys["again"] = keys.groupby(list(keys.columns), dropna=False).cumcount()
    row_of = keys.groupby(["day", "time", "offset", "again"], dropna=False, sort=False).ngroup().to_numpy()
    first = np.unique(row_of, return_index=True)[1]
    if not _are_heights(level_of_row, levels.size, first.size):
        return raw
    if first.size * levels.size > limits.MOST_VALUES:
        raise GustlineError(f"its {levels.size} heights differ from row to row; round them to the instrument's heights")
    lost = Tally()
    lost.add(NO_HEIGHT, np.count_nonzero(~placed))

    def spread(values: Floats) -> Floats:
        wide = np.full((levels.size, first.size), np.nan)
        wide[level_of_row, row_of] = values[placed]
        return wide

    columns = []
    for column in raw.columns:
        is_wanted = column.meaning.quantity or folded(column.name) in column_map.assignments
        if column is height_column or not (is_wanted and column.numbers):
            meaning = Meaning(reason="height") if column is height_column else column.meaning
            columns.append(replace(column, meaning=meaning))
            continue
        by_height = [
            Column.of(column.name, column.meaning, part, float(height))
            for height, part in zip(levels, spread(column.numbers.load()), strict=True)
        ]
        by_height[0].garbled = column.garbled  # Those of all heights are counted with the lowest.
        if column.verdicts is not None:
            for part, verdicts in zip(by_height, spread(column.verdicts.astype(float)), strict=True):
                part.verdicts = np.nan_to_num(verdicts).astype(np.int8)
        columns += by_height
    return RawTable(raw.file, raw.facts, stamps.take(first), columns, raw.notes, raw.lost + lost)


def _are_heights(level_of_row: NDArray[np.intp], level_count: int, time_count: int) -> bool:
    """Whether a column's values act as heights do: several share each time, or they come round in turn.

    A column that only changes from one time to the next is a measurement, such as a heat flux H or a wave's height.
    """
    if level_count == 1 or level_of_row.size >= LEAST_ROWS_PER_TIME * time_count:
        return True
    comes_round = level_of_row[level_count:] == level_of_row[:-level_count]
    return bool(2 * np.count_nonzero(comes_round) > comes_round.size)
