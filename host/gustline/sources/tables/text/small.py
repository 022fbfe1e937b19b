"""Small tables that people write: power curves, column maps and lists of periods, however they were saved."""

import re
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

from gustline import GustlineError
from gustline.science.dataset import Floats, Times
from gustline.sources.tables import limits
from gustline.sources.tables.text import decoding, layout, unpacking, workbook
from gustline.sources.tables.text.grammar import SPACES, Grammar
from gustline.sources.tables.time import dates
from gustline.sources.tables.time.stamps import Stamps, spelt_out

# Of separators that fit equally well the first is taken, since commas and spaces also stand inside cells.
SEPARATORS = ("\t", ";", "|", ",", SPACES)
SAMPLE_LINES = 200


@dataclass
class SmallTable:
    """A header's names, and the rows under it, each with at least a cell for every name."""

    names: list[str]
    rows: list[list[str]]


def read_texts(path: Path) -> list[str]:
    """The text of a small file, or of each sheet of a workbook that holds anything."""
    if not path.is_file():
        raise GustlineError("there is no such file; check the name")
    content = unpacking.read_bytes(path, limits.MOST_SMALL_TABLE_BYTES)
    if content.startswith(workbook.MAGICS):
        return [decoding.decode(text, "utf-8") for text in workbook.texts(content)] or [""]
    return [decoding.decode(content, None)]


def read_sheets(path: Path) -> list[list[list[str]]]:
    """For each sheet, the cells of every line that is not blank, titles and header included. Text is one sheet."""
    sheets = [_rows(lines) for text in read_texts(path) if (lines := layout.lines_of(text))]
    if not sheets:
        raise GustlineError("it is empty; copy or export it again")
    return sheets


def read_small_table(path: Path, is_header: Callable[[list[str]], bool]) -> SmallTable:
    """The table under the first row for which `is_header` is true. If there is none, it has no names and no rows.

    Later sheets with the same names go on with it.
    """
    table = SmallTable([], [])
    for rows in read_sheets(path):
        at = next((index for index, row in enumerate(rows) if is_header(row)), None)
        if at is not None:
            if table.names not in ([], rows[at]):
                raise GustlineError("its sheets have different columns; give them the same, or keep one")
            names = table.names = rows[at]
            table.rows += [row + [""] * (len(names) - len(row)) for row in rows[at + 1 :] if row != names]
    return table


def parse_stamps(texts: Iterable[str], date_order: str | None = None) -> tuple[Times, Floats]:
    """Times as they are written (NaT if unreadable), and the UTC offsets (s) that they carry, or NaN.

    The order of day and month is decided from all the texts together. A spreadsheet's day numbers are read too.
    """
    stamps = Stamps.of_texts(map(spelt_out, texts))
    orders = [date_order] if date_order else dates.possible_orders(frozenset(stamps.days))
    if len(orders) > 1:
        raise GustlineError(dates.ambiguity(stamps.days, orders))
    return stamps.times(orders[0]), stamps.offsets


def _rows(lines: list[str]) -> list[list[str]]:
    grammar = Grammar(max(SEPARATORS, key=lambda separator: _fit(lines[:SAMPLE_LINES], separator)), dated=False)
    rows = [_cut_at_spaces(line) if grammar.separator == SPACES else grammar.cut(line) for line in lines]
    limits.check_columns(max(map(len, rows)))
    return rows


def _fit(lines: list[str], separator: str) -> int:
    """The most lines that this separator cuts into one and the same number of cells."""
    cut = _cut_at_spaces if separator == SPACES else Grammar(separator, dated=False).cut
    return max(Counter(count for line in lines if (count := len(cut(line))) > 1).values(), default=0)


def _cut_at_spaces(line: str) -> list[str]:
    """Cells between spaces. A time stays with its date, and a unit in brackets with its name."""
    line = line.strip()
    if re.search(r"[^\W\d] [^\W\d]", line) and "  " in line:  # Names of several words are set further apart.
        return re.split(r" {2,}", line)
    return [cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+(?: +(?:\d\d?:\d\d|[(\[])\S*)?', line)]
