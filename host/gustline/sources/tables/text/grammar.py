"""How the lines of a text are cut into cells, and which of them are rows of data."""

import csv
import functools
import re
from collections import Counter
from dataclasses import dataclass

from gustline.sources.tables import limits
from gustline.sources.tables.columns import names
from gustline.sources.tables.text.sheet import MISSING_WORDS, Format
from gustline.sources.tables.time import dates

SEPARATORS = ("\t", ";", ",", "|")
SPACES = " "
NUMBER = re.compile(r"[-+(]?(\d+([.,]\d*)?|[.,]\d+)(e[-+]?\d+)?[-)%]?", re.IGNORECASE)
FRACTION = re.compile(r"[-+]?\d*([.,])\d+([eE].*)?")
TEN_DIGITS = re.compile(r"(?<![\d.])\d{10}(?!\d)")
# The separator is found from the start of this many lines from all over the text, and as many from its end.
SAMPLE_LINES = 60
SAMPLE_CHARACTERS = 400
FIRST_CELLS = 4


@dataclass(frozen=True)
class Grammar:
    """How a file's lines are cut, and whether its rows of data are known by a date in them."""

    separator: str
    dated: bool

    @classmethod
    def of(cls, lines: list[str]) -> "Grammar":
        """The grammar under which a sample of the lines gives the most values."""
        sample = list(dict.fromkeys(lines[-SAMPLE_LINES:] + spread(lines, SAMPLE_LINES)))
        numeric = [line for line in sample if _is_mostly_digits(line[:SAMPLE_CHARACTERS])]
        # Of stamps with ten digits, only some may look like a date.
        dated = [line for line in sample if dates.DATE.search(TEN_DIGITS.sub("", line))]
        is_dated = bool(dated) and 2 * sum(len(line) for line in numeric if line in dated) >= sum(map(len, numeric))
        rows = [line[:SAMPLE_CHARACTERS] for line in (dated if is_dated else numeric or sample)]
        scores = {
            separator: sum(census(cells)[0] for line in rows if len(cells := cls(separator, False).cut(line)) > 1)
            for separator in SEPARATORS
        }
        best = max(scores, key=lambda separator: scores[separator])
        spaced = sum(census(cls(SPACES, False).cut(line))[0] for line in rows)
        return cls(SPACES if spaced > 2 * scores[best] + len(rows) or not scores[best] else best, is_dated)

    def cut(self, line: str) -> list[str]:
        """A line's cells, without quotes or padding."""
        if self.separator == SPACES:
            line = " ".join(line.split())
        if '"' not in line:
            return list(map(str.strip, line.split(self.separator)))
        try:
            return [cell.strip() for cell in next(csv.reader([line], delimiter=self.separator, skipinitialspace=True))]
        except csv.Error:
            return [line]

    def is_row(self, line: str) -> bool:
        """Whether a line is a row of data."""
        if not self.dated:
            values, words = census(self.cut(line))
            return values >= 2 and words < values
        if not _has_date(line):
            return False
        # Beside its date, a row has a second value, or else no words. The first few cells nearly always show it.
        cells = self.cut(line)
        values, words = census(cells[:FIRST_CELLS])
        if values < 2:
            values, words = census(cells)
        return values >= 2 or not words

    def is_header(self, line: str) -> bool:
        """Whether a line names columns, of which at least one is understood."""
        values, words = census(cells := self.cut(line))
        limits.check_columns(words)
        return words >= 2 and words > values and any(names.is_time(cell) or names.read(cell).quantity for cell in cells)

    def footer_start(self, lines: list[str]) -> int:
        """Where the text under the rows starts.

        A line that starts with a digit is still a row, if a damaged one, right under the last sound row or where it
        has as many cells.
        """
        start = len(lines)
        while start and not self.is_row(lines[start - 1]):
            start -= 1
        first, width = start, len(self.cut(lines[start - 1])) if start else 0
        while start < len(lines) and lines[start].lstrip(' "')[:1].isdigit():
            if start > first and len(self.cut(lines[start])) != width:
                break
            start += 1
        return start


def format_of(sample: list[list[str]], separator: str) -> Format:
    """The format of rows, from the cells of some of them."""
    marks = Counter(found[1] for row in sample for cell in row if (found := FRACTION.fullmatch(cell)))
    wordy = {
        column
        for row in sample
        for column, cell in enumerate(row)
        if not NUMBER.fullmatch(cell) and cell.lower() not in MISSING_WORDS
    }
    return Format(separator, "," if marks[","] > marks["."] else ".", frozenset(wordy))


def spread(lines: list[str], count: int) -> list[str]:
    """About `count` lines from all over, starting with the first."""
    return lines[:: max(1, len(lines) // count)]


def census(cells: list[str]) -> tuple[int, int]:
    """How many cells hold a value (a number, a time, a word for a missing number), and how many other text."""
    filled = [cell for cell in cells if cell]
    values = sum(map(_is_value, filled))
    return values, len(filled) - values


@functools.lru_cache(maxsize=16384)
def _is_value(cell: str) -> bool:
    return bool(NUMBER.fullmatch(cell) or cell.lower() in MISSING_WORDS or dates.is_stamp(cell))


@functools.lru_cache(maxsize=256)
def _has_date(line: str) -> bool:
    """Most lines above the rows are the same in all of a campaign's files, so each is searched once."""
    return bool(dates.DATE.search(line))


def _is_mostly_digits(line: str) -> bool:
    return sum(map(str.isdigit, line)) > 2 * sum(map(str.isalpha, line))
