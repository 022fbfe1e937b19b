"""The rows under a header, made ready for the parser: those whose cells line up with the names.

A row that lacks only its last cells keeps the others. One with a cell lost or added further left would put values
under the wrong names, and is left out.
"""

import functools
import itertools
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from gustline import GustlineError
from gustline.sources.tables.model import Reason, Tally
from gustline.sources.tables.text.grammar import SPACES, Grammar
from gustline.sources.tables.text.lines import Lines
from gustline.sources.tables.text.runs import NO_HEADER, Run
from gustline.sources.tables.text.sheet import number

BROKEN = Reason("broken_rows", "with too few or too many cells")
# This follows a cell that was cut in half, which is then counted among the cells that are not numbers.
CUT_OFF = " (cut off)"
# How a column is written is told from so many of its cells. Its range shows in fewer.
LEAST_WITNESSES, MOST_WITNESSES = 20, 100
LEAST_VALUES_FOR_RANGE = 5
MOST_ROWS_IN_RUN = 10_000


@dataclass
class Rows:
    """The rows under a header of `width` names; `named` also counts the empty names at its end."""

    grammar: Grammar
    width: int
    named: int
    runs: list[Run] = field(default_factory=list)
    lost: Tally = field(default_factory=Tally)
    _too_long: Counter[int] = field(default_factory=Counter)
    # By place in `runs`, the single rows whose last cell may be cut, and whether they have a line end.
    _doubtful: dict[int, bool] = field(default_factory=dict)

    @property
    def parted(self) -> Grammar:
        """How the rows in `runs` are cut."""
        return Grammar("\t", self.grammar.dated) if self.grammar.separator == SPACES else self.grammar

    @property
    def lone_short_share(self) -> float:
        """The share of the rows that are short, with no other like it beside. Among like values no slip can be seen."""
        return sum(len(run) == 1 and run.cell_count < self.width for run in self.runs) / sum(map(len, self.runs))

    def read(self, lines: Lines, first: int, end: int) -> None:
        """Take in the decoded lines from `first` to before `end`, and their runs."""
        decoded = lines.decoded[first:end]
        if self.grammar.separator == SPACES:
            decoded = self._with_tabs(decoded)
        stops = [index + 1 for index in range(first, end) if index in lines.runs or index in lines.unended]
        for start, stop in itertools.pairwise([first, *stops, end]):
            own = decoded[start - first : stop - first]
            is_unended = bool(own) and stop - 1 in lines.unended
            self._add_lines(own[:-1] if is_unended else own)
            if is_unended:
                self._add_lines(own[-1:], has_line_end=False)
            elif own and (run := lines.runs.get(stop - 1)):
                self._add_run(run)
        self._check_header_fits()
        self._mark_cut_cells()
        self._leave_out_slipped()

    def sample(self, count: int, runs: list[Run] | None = None) -> list[list[str]]:
        """The cells of about `count` rows from all over, starting with the first."""
        runs = self.runs if runs is None else runs
        starts = np.cumsum([0, *map(len, runs)])
        rows = np.arange(0, starts[-1], max(1, starts[-1] // count))
        places = np.searchsorted(starts, rows, side="right") - 1
        return [self.parted.cut(runs[at][row - starts[at]]) for at, row in zip(places, rows, strict=True)]

    def _add_run(self, run: Run) -> None:
        spare = run.cell_count - self.named
        if spare <= 0 or run.ends_in(self.parted.separator * spare):
            self.runs.append(run)
        else:
            self._add_lines(list(run))

    def _add_lines(self, lines: list[str], *, has_line_end: bool = True) -> None:
        for cell_count, group in itertools.groupby(self._lined_up(lines), key=lambda row: row[0]):
            while rows := [row for _, row in itertools.islice(group, MOST_ROWS_IN_RUN)]:
                # Where the writer leaves off empty cells, it mostly does so for several rows on end.
                if not has_line_end or (cell_count < self.width and len(rows) == 1):
                    self._doubtful[len(self.runs)] = has_line_end
                self.runs.append(Run.of(rows, cell_count))

    def _lined_up(self, lines: list[str]) -> Iterator[tuple[int, str]]:
        """The number of cells and the text of each line that can be a row under these names."""
        grammar = self.parted
        for line in lines:
            cell_count = line.count(grammar.separator) + 1
            if '"' in line or cell_count > self.named:
                cells = grammar.cut(line)
                if any(cells[self.named :]):
                    self._too_long[len(cells)] += 1
                    self._leave_out(line)
                    continue
                cell_count, line = min(len(cells), self.named), self._written(cells[: self.named])
            # A short line that could have stood in a run counts too, so that the ends of runs change nothing.
            if cell_count >= self.width or (cell_count > 1 and re.search(NO_HEADER, line)) or grammar.is_row(line):
                yield cell_count, line
            else:
                self._leave_out(line)

    def _with_tabs(self, lines: list[str]) -> list[str]:
        """Rows between spaces, with tabs between their cells.

        In columns of fixed width an empty cell leaves no trace but the line's length. A row that lacks cells, and is
        yet as long as a whole one, has lost them in its middle. It is left as one cell, which is no row.
        """
        rows = [self._written(self.grammar.cut(line)) for line in lines]
        if self.grammar.dated and rows[0].count("\t") == self.named:  # The space inside the stamp is no separator.
            rows = [re.sub(r"\t(?=\d\d?:\d\d)", " ", row, count=1) for row in rows]
        is_whole = [row.count("\t") + 1 >= self.width for row in rows]
        length = min((len(line.rstrip()) for line in itertools.compress(lines, is_whole)), default=None)
        return [
            row if whole or length is None or len(line.rstrip()) < length else row.replace("\t", " ")
            for line, row, whole in zip(lines, rows, is_whole, strict=True)
        ]

    def _written(self, cells: list[str]) -> str:
        separator = self.parted.separator
        quoted = ('"' + cell.replace('"', '""') + '"' if separator in cell or '"' in cell else cell for cell in cells)
        return separator.join(quoted)

    def _leave_out(self, line: str, count: int = 1) -> None:
        if re.search(r"\d", line):  # A remark is no loss.
            self.lost.add(BROKEN, count, f"at {self.parted.cut(line)[0][:30]!r}")

    def _check_header_fits(self) -> None:
        if not self.runs or self._too_long.total() > sum(map(len, self.runs)):
            cells = max(self._too_long, key=self._too_long.__getitem__, default="too few")
            raise GustlineError(
                f"its rows have {cells} cells but its header has {self.named} names; name every column, and if the "
                "numbers have decimal commas, save it with semicolons or tabs between the cells"
            )

    def _mark_cut_cells(self) -> None:
        if not self._doubtful:
            return
        witnesses = self.sample(MOST_WITNESSES, [run for at, run in enumerate(self.runs) if at not in self._doubtful])

        @functools.cache
        def decimals_in(column: int) -> list[int]:
            return [count for cell in _column(witnesses, column) if (count := _decimals(cell)) is not None]

        for at, has_line_end in self._doubtful.items():
            *cells, last = self.parted.cut(self.runs[at][0])
            is_broken_off = not has_line_end and len(cells) + 1 < self.width
            if last and _is_cut(_decimals(last), decimals_in(len(cells)), is_broken_off=is_broken_off):
                self.runs[at] = Run.of([self._written([*cells, last + CUT_OFF])], len(cells) + 1)

    def _leave_out_slipped(self) -> None:
        """Short rows of one length are judged together, by their last cells."""
        short = {run.cell_count for run in self.runs if run.cell_count < self.width}
        whole = self.sample(MOST_WITNESSES, [run for run in self.runs if run.cell_count >= self.width]) if short else []
        for cell_count in sorted(short) if whole else []:
            alike = [run for run in self.runs if run.cell_count == cell_count]
            values = _numbers(_column(self.sample(MOST_WITNESSES, alike), cell_count - 1))
            own, last = (_numbers(_column(whole, column)) for column in (cell_count - 1, self.width - 1))
            if values and _belongs_to_last_column(float(np.median(values)), own, last):
                self._leave_out(alike[0][0], sum(map(len, alike)))
                self.runs = [run for run in self.runs if run.cell_count != cell_count]


def _column(rows: list[list[str]], column: int) -> list[str]:
    return [row[column] for row in rows if column < len(row) and row[column]]


def _numbers(cells: list[str]) -> list[float]:
    return [value for cell in cells if np.isfinite(value := number(cell, "," if "," in cell else "."))]


def _decimals(cell: str) -> int | None:
    """How many digits follow a number's decimal mark; None if the cell is no plain number."""
    found = re.fullmatch(r"[-+]?\d+[.,]?(\d*)", cell)
    return len(found[1]) if found else None


def _is_cut(decimals: int | None, others: list[int], *, is_broken_off: bool) -> bool:
    """Whether a row's last cell is cut in half, to judge by its decimals and those of `others` in its column.

    The cell in which a short row breaks off, with no line end, must show that it is whole: by as many decimals as any
    other has. Elsewhere a number is cut only if it has fewer than every other.
    """
    if is_broken_off:
        return not decimals or not others or decimals < max(others)
    return decimals is not None and len(others) >= LEAST_WITNESSES and decimals < min(others)


def _belongs_to_last_column(value: float, own: list[float], last: list[float]) -> bool:
    """Whether a value lies far outside those of its `own` column, and among those of the `last`."""
    if min(len(own), len(last)) < LEAST_VALUES_FOR_RANGE or min(own) == max(own):
        return False

    def fits(column: list[float]) -> bool:
        span = max(column) - min(column)
        return min(column) - span <= value <= max(column) + span

    return fits(last) and not fits(own)
