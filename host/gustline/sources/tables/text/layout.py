"""Where in a text the header is, and what its rows say about each column."""

import functools
import re

from gustline.sources.tables import limits
from gustline.sources.tables.columns import names
from gustline.sources.tables.model import DOUBTFUL_RANK
from gustline.sources.tables.text.grammar import NUMBER, Grammar, census
from gustline.sources.tables.text.sheet import Header
from gustline.sources.tables.time import dates

WRAPPED_CELL = re.compile(r'(?:^|(?<=[,;\t]))"(?:[^"\n]{0,200}\n){1,4}[^"\n]{0,200}"(?=[,;\t]|$)', re.MULTILINE)
WHOLE_LINE_QUOTED = re.compile(r'"(?:[^"]|"")*"')
BLANK = ' \t,;|"'
MOST_HEADER_ROWS = 5
# The search for a header ends after this many lines, or this many rows of data that have none above them.
MOST_PREAMBLE_LINES = 20_000
MOST_HEADLESS_ROWS = 300


def lines_of(text: str) -> list[str]:
    """The lines that are not blank, with a cell that a spreadsheet wrapped put back on one line."""
    if '"' in text:
        text = WRAPPED_CELL.sub(
            lambda cell: cell[0] if dates.DATE.search(cell[0]) else cell[0].replace("\n", " "), text
        )
    lines = [line for line in text.split("\n") if line.strip(BLANK)]
    if all(WHOLE_LINE_QUOTED.fullmatch(line) for line in lines[-3:]):  # A spreadsheet took each row for one cell.
        lines = [line[1:-1].replace('""', '"') if WHOLE_LINE_QUOTED.fullmatch(line) else line for line in lines]
    return lines


def find_header(lines: list[str], position: int, grammar: Grammar) -> tuple[int, int] | None:
    """The indices of the first header row and the first row of data from `position` on."""
    headless = 0
    for index in range(position + 1, min(len(lines), position + MOST_PREAMBLE_LINES)):
        if not grammar.is_row(lines[index]):
            continue
        if (headless := headless + 1) > MOST_HEADLESS_ROWS:
            break
        following = lines[index + 1 : index + 4]
        is_lone = bool(following) and not any(map(grammar.is_row, following))
        if is_lone and _has_table(lines[index + 1 : index + 1000], grammar):
            continue
        cells = grammar.cut(lines[index])
        limits.check_columns(len(cells))
        if not any(map(NUMBER.fullmatch, cells)) and census(cells)[1]:  # such as "From,2020-05-01,2020-05-31"
            continue
        rows = range(max(position, index - MOST_HEADER_ROWS), index)
        headers = [row for row in rows if _could_name(lines[row], grammar, len(cells))]
        if headers:
            # A first row whose date is garbled is still a row, to be counted as lost.
            while index - 1 > headers[0] and re.match(r'"?[-\d/.# ]{6,}', lines[index - 1]):
                index -= 1
            return headers[0], index
    return None


@functools.lru_cache(maxsize=64)
def read_header(lines: tuple[str, ...], grammar: Grammar, cell_count: int) -> tuple[Header, int, int]:
    """The header in these lines, above rows of `cell_count` cells; which line has the names, and how many cells."""
    rows = [grammar.cut(line.lstrip("#%")) for line in lines]
    limits.check_columns(max(map(len, rows)))
    at = max(range(len(rows)), key=lambda row: _naming_score(rows[row], cell_count))
    column_names = rows[at]
    for under in rows[at + 1 : at + 2]:  # A merged cell names the columns to its right, if they have text below.
        for column, cell in enumerate(under[1 : len(column_names)], 1):
            if cell and not column_names[column] and not names.is_time(column_names[column - 1]):
                column_names[column] = column_names[column - 1]
    width = max((index for index, name in enumerate(column_names) if name), default=0) + 1
    below = tuple(tuple((row + [""] * width)[:width]) for row in rows[at + 1 :])
    above = tuple(_groups(rows[at - 1] if at else [], width))
    return Header(tuple(column_names[:width]), above, below), at, len(column_names)


def _has_table(lines: list[str], grammar: Grammar) -> bool:
    """Whether there is a header with a row somewhere under it."""
    header = next((index for index, line in enumerate(lines) if grammar.is_header(line)), len(lines))
    return any(map(grammar.is_row, lines[header + 1 :]))


def _filled(cells: list[str]) -> int:
    return sum(map(bool, cells))


@functools.lru_cache(maxsize=64)
def _could_name(line: str, grammar: Grammar, width: int) -> bool:
    cells = grammar.cut(line)
    has_words = census(cells)[1] >= 1 and not any(map(dates.is_stamp, cells))
    return has_words and _filled(cells) >= 2 and len(cells) > width / 2


def _naming_score(cells: list[str], width: int) -> int:
    """Ranks header rows: the one with the names says more than units, statistics and heights, and fits the rows."""
    naming = [cell for cell in cells if names.is_name(cell)]
    known = sum(bool(meaning.quantity) and meaning.rank < DOUBTFUL_RANK for meaning in map(names.read, naming))
    return len(naming) + 3 * (known + any(map(names.is_time, cells))) - 2 * max(0, _filled(cells) - width)


def _groups(cells: list[str], width: int) -> list[str]:
    """A row of group names, each carried to the right over the empty cells of a merged one."""
    if _filled(cells) < 2 or any(":" in cell or "=" in cell for cell in cells):
        return [""] * width
    groups = [""]
    for cell in (cells + [""] * width)[:width]:
        groups.append(cell or groups[-1])
    return groups[1:]
