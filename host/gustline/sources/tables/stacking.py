"""Files with the same columns, stacked as they are read, and then placed in time and converted together.

Of each file only the stamps and the numbers of the columns in use are kept. Work that is done for each column is then
done once for the stack, and not once for each file.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from gustline import GustlineError
from gustline.notes import Note, finding
from gustline.sources.series import Series
from gustline.sources.tables.columns import channels
from gustline.sources.tables.columns.column_map import Assignment
from gustline.sources.tables.columns.raw import Column, RawTable
from gustline.sources.tables.model import Channel, Facts, NoTableError, Reason, Table, Tally, folded
from gustline.sources.tables.sensors import quality
from gustline.sources.tables.settings import Settings
from gustline.sources.tables.time import clock, dates
from gustline.sources.tables.time.stamps import Stamps

GARBLED = Reason("garbled_cells", "cells that are not numbers")
# A file with fewer rows cannot show its interval, so it is placed in time together with the file before it.
LEAST_ROWS_FOR_INTERVAL = 3


@dataclass
class _File:
    name: str
    first_row: int
    stamps: Stamps
    notes: list[Note]
    lost: Tally


@dataclass
class _Column:
    name: str
    assignments: list[Assignment]
    lost: Tally = field(default_factory=Tally)
    numbers: Series = field(default_factory=Series)
    # By a file's first row, the verdicts of its words, if this is a column of marks that has any.
    verdicts: dict[int, NDArray[np.int8]] = field(default_factory=dict)

    @property
    def is_needed(self) -> bool:
        return any(assignment.meaning.quantity for assignment in self.assignments)


@dataclass
class _Placed:
    """Files that were placed in time together, and their grid, whose rows are those of the stack."""

    files: list[_File]
    grid: clock.Grid
    local: NDArray[np.datetime64]


def key_of(raw: RawTable) -> object:
    """What the files of one stack have in common. A position counts only roughly, and only if no device is named."""
    angles = (None, None) if raw.facts.device else (raw.facts.latitude, raw.facts.longitude)
    position = [None if angle is None else round(angle, 2) for angle in angles]
    facts = replace(raw.facts, latitude=position[0], longitude=position[1])
    return tuple(vars(facts).values()), tuple((column.name, column.meaning) for column in raw.columns)


class Stack:
    """The rows of files that have the same `key_of`."""

    def __init__(self, first: RawTable, settings: Settings) -> None:
        self.settings = settings
        self.facts = first.facts.under(settings.column_map.facts)
        self.names = [name for column in first.columns for name in column.names]
        self._columns = [_Column(column.name, self._assignments(column)) for column in first.columns]
        self._needed = [at for at, column in enumerate(self._columns) if column.is_needed]
        self._files: list[_File] = []
        self._row_count = 0
        self._notes = _unit_notes(first, self.facts, settings)

    def add(self, raw: RawTable) -> None:
        """Keep a file's stamps and the numbers that are needed."""
        for at in self._needed:
            column, theirs = self._columns[at], raw.columns[at]
            assert theirs.numbers
            column.numbers.extend(theirs.numbers)
            if theirs.verdicts is not None:
                column.verdicts[self._row_count] = theirs.verdicts
            if theirs.garbled:
                column.lost.add(GARBLED, len(theirs.garbled), f"such as '{theirs.garbled[0][:20]}'")
        self._add_files([_File(raw.file, 0, raw.stamps, raw.notes, raw.lost)], raw.facts)

    def extend(self, other: "Stack") -> None:
        """Keep all that a stack of later files holds."""
        for at in self._needed:
            column, theirs = self._columns[at], other._columns[at]
            column.numbers.extend(theirs.numbers)
            column.verdicts |= {self._row_count + first: verdicts for first, verdicts in theirs.verdicts.items()}
            column.lost += theirs.lost
        self._add_files(other._files, other.facts)

    def _add_files(self, files: list[_File], facts: Facts) -> None:
        if self.facts.latitude is None:  # A GPS may have had no fix at first.
            self.facts = replace(self.facts, latitude=facts.latitude, longitude=facts.longitude)
        for file in files:
            self._files.append(replace(file, first_row=self._row_count))
            self._row_count += file.stamps.seconds.size

    @property
    def days(self) -> set[str]:
        """The dates in all the files, as they are spelt."""
        return {day for file in self._files for day in file.stamps.days}

    def tables(self, days_alike: frozenset[str], passed_over: dict[str, str]) -> list[Table]:
        """One table for each interval. `days_alike` are the dates of all files that have these names for their columns.

        Rows may still share a time, until `joining.join` has seen them.
        """
        by_interval: dict[int, list[_Placed]] = defaultdict(list)
        for files in self._runs():
            try:
                placed = self._placed(files, days_alike)
                by_interval[placed.grid.interval_s].append(placed)
            except NoTableError as error:
                passed_over |= {file.name: str(error) for file in files}
            except GustlineError as error:
                raise GustlineError(f"{files[0].name}: {error}") from None
        parts = [self._empty_table(placed) for placed in by_interval.values()]
        for column in self._columns:
            for table, rows, times in parts:
                table.channels += self._channels(column, rows, times)
                column.lost = Tally()
            column.numbers = Series()
        for table, _, _ in parts:
            table.notes += quality.honour(table.channels, self.settings.least_quality(self.facts))
        return [table for table, _, _ in parts]

    def _assignments(self, column: Column) -> list[Assignment]:
        mapped = (self.settings.column_map.assignments.get(folded(name)) for name in column.names)
        return [
            replace(each, meaning=channels.completed(each.meaning, column.meaning, self.facts.speed_unit))
            for each in next(filter(None, mapped), [Assignment(column.meaning)])
        ]

    def _runs(self) -> list[list[_File]]:
        """The files in the groups that are placed in time together."""
        runs: list[list[_File]] = []
        is_settled = False
        for file in self._files:
            is_long = file.stamps.seconds.size >= LEAST_ROWS_FOR_INTERVAL
            if not runs or (is_long and is_settled):
                runs.append([])
            runs[-1].append(file)
            is_settled |= is_long
        return runs

    def _placed(self, files: list[_File], days_alike: frozenset[str]) -> _Placed:
        local = np.concatenate([file.stamps.times(self._date_order(file.stamps, days_alike)) for file in files])
        grid = clock.onto_grid(local, np.concatenate([file.stamps.offsets for file in files]), self.facts)
        return _Placed(files, replace(grid, rows=grid.rows + files[0].first_row), local[grid.rows])

    def _date_order(self, stamps: Stamps, days_alike: frozenset[str]) -> str:
        """The order of a file's dates. One day's file cannot tell, but the files with the same columns can."""
        if self.settings.date_order:
            return self.settings.date_order
        usual = self.facts.usual_date_order
        orders = dates.possible_orders(frozenset(stamps.days), usual)
        if len(orders) > 1:
            orders = [order for order in dates.possible_orders(days_alike, usual) if order in orders] or orders
        if len(orders) > 1:
            raise GustlineError(dates.ambiguity(stamps.days, orders))
        return orders[0]

    def _empty_table(self, placed: list[_Placed]) -> tuple[Table, NDArray[np.intp] | slice, channels.RowTimes]:
        """A table without its channels, the stack's rows in it, and their times."""
        starts_s = np.concatenate([each.grid.starts_s for each in placed])
        order = np.argsort(starts_s, kind="stable")
        rows = np.concatenate([each.grid.rows for each in placed])[order]
        utc = (starts_s[order].astype(np.int64) * 10**9).view("datetime64[ns]")
        times = channels.RowTimes(np.concatenate([each.local for each in placed])[order], utc)
        files = [file for each in placed for file in each.files]
        table = Table(list(dict.fromkeys(file.name for file in files)), utc, placed[0].grid.interval_s, [], self.facts)
        table.notes += self._notes
        table.lost = sum((each.lost for each in files), sum((each.grid.lost for each in placed), Tally()))
        table.file_notes = [
            (file.name, note)
            for each in placed
            for file in each.files
            for note in file.notes + self._worth_saying(each.grid.notes)
        ]
        table.lost_shares = _lost_shares(files, rows)
        is_whole = rows.size == self._row_count and bool((np.diff(rows) == 1).all())
        return table, slice(None) if is_whole else rows, times

    def _worth_saying(self, notes: list[Note]) -> list[Note]:
        """A header may give the site's zone above stamps in UTC. Only a zone that the user gave is worth a note."""
        return [note for note in notes if note.kind != "zone_overruled" or self.settings.column_map.facts.zone]

    def _channels(self, column: _Column, rows: NDArray[np.intp] | slice, times: channels.RowTimes) -> Iterator[Channel]:
        for assignment in column.assignments:
            if not assignment.meaning.quantity:
                yield Channel(column.name, assignment.meaning, Series(), assignment.meaning.reason)
                continue
            channel = channels.to_channel(column.name, column.numbers.load()[rows], assignment, times)
            if column.verdicts:
                verdicts = np.zeros(self._row_count, np.int8)
                for first, own in column.verdicts.items():
                    verdicts[first : first + own.size] = own
                channel.verdicts = verdicts[rows]
            channel.lost += column.lost
            channels.exclude(channel, self.settings.exclusions, times)
            yield channel


def _lost_shares(files: list[_File], kept_rows: NDArray[np.intp]) -> dict[str, float]:
    """The share of each file's rows that is lost, given the stack's rows that are kept."""
    kept_rows = np.sort(kept_rows, kind="stable")
    kept: Counter[str] = Counter()
    written: Counter[str] = Counter()
    for file in files:
        first, end = np.searchsorted(kept_rows, [file.first_row, file.first_row + file.stamps.seconds.size])
        kept[file.name] += int(end - first)
        written[file.name] += file.stamps.seconds.size + file.lost.counts.total()
    return {name: (count - kept[name]) / count for name, count in written.items() if count}


def _unit_notes(raw: RawTable, facts: Facts, settings: Settings) -> list[Note]:
    unitless = any(column.meaning.quantity == "speed" and not column.meaning.unit for column in raw.columns)
    if not unitless or facts.speed_unit in ("m/s", settings.column_map.facts.speed_unit):
        return []
    text = f"speeds are taken as {facts.speed_unit}, which the header mentions"
    return [finding("unit_from_header", text, "if not, give --speed-unit")]
