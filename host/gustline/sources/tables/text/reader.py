"""A text to its sheets: each a header with the rows under it. There are several where files have been joined."""

import re
from dataclasses import dataclass, field, replace
from itertools import pairwise

from gustline import GustlineError
from gustline.notes import Note, finding
from gustline.sources.tables import limits
from gustline.sources.tables.losses import TELLING_SHARE_OF_ROWS, severity
from gustline.sources.tables.model import NoTableError, Reason
from gustline.sources.tables.text import decoding, layout
from gustline.sources.tables.text.grammar import SEPARATORS, Grammar, format_of
from gustline.sources.tables.text.lines import Lines
from gustline.sources.tables.text.rows import Rows
from gustline.sources.tables.text.sheet import MISSING_WORDS, Format, Header, Sheet
from gustline.sources.tables.time import dates

HEADLESS = Reason("headless_rows", "under no header")
# The grammar is found from this much of a text's start, and as much of its middle.
GRAMMAR_BYTES = 2**17
FORMAT_SAMPLE_ROWS = 50
SAMPLE_ROWS = 4
NO_DIGITS = str.maketrans("", "", "-0123456789")
NO_LETTERS = re.compile(r"[^A-Za-z]*$")


@dataclass
class Reader:
    """Reads the files of one source. A grammar and a format are worked out only for a header that it has not met."""

    encoding: str | None
    _grammar: Grammar | None = None
    _header_ends: set[str] = field(default_factory=set)
    _formats: dict[tuple[Header, Grammar, frozenset[str]], Format] = field(default_factory=dict)

    def copy(self) -> "Reader":
        """A reader that knows what this one does, and learns apart from it."""
        return replace(self, _header_ends=set(self._header_ends), _formats=dict(self._formats))

    def sheets(self, content: bytes) -> list[Sheet]:
        """The sheets of a text."""
        _check_line_count(content)
        grammar, lines, found = self._first_header(*decoding.bytewise(content, self.encoding))
        sheets: list[Sheet] = []
        position = 0
        while found:
            end = _end_of_rows(lines.decoded, found[1], grammar)
            sheet = self._sheet(lines, position, *found, end, grammar)
            if sheets and not sheet.preamble:
                sheet.preamble = sheets[-1].preamble
            sheets.append(sheet)
            position = end
            found = layout.find_header(lines.decoded, position, grammar)
        if not sheets:
            raise NoTableError("it has no rows of data under a row of column names; give a table with both")
        rest = lines.between(position, len(lines.decoded))
        sheets[-1].lost.add(HEADLESS, sum(map(grammar.is_row, rest)))
        sheets[-1].footer += rest
        return sheets

    def _first_header(self, content: bytes, encoding: str | None) -> tuple[Grammar, Lines, tuple[int, int] | None]:
        """A text's grammar, its lines, and where its first header and its first row are."""
        if grammar := self._grammar:
            lines = Lines.of(content, grammar.separator, encoding)
            found = layout.find_header(lines.decoded, 0, grammar)
            if found and lines.decoded[found[1] - 1] in self._header_ends:
                return grammar, lines, found
        grammar = _grammar_of(content, encoding)
        if grammar != self._grammar:
            self._grammar, self._header_ends = grammar, set()
        lines = Lines.of(content, grammar.separator, encoding)
        if found := layout.find_header(lines.decoded, 0, grammar):
            self._header_ends.add(lines.decoded[found[1] - 1])
        return grammar, lines, found

    def _sheet(self, lines: Lines, top: int, first_header: int, first_row: int, end: int, grammar: Grammar) -> Sheet:
        header_lines, body = lines.decoded[first_header:first_row], lines.decoded[first_row:end]
        header, names_line, named = layout.read_header(tuple(header_lines), grammar, len(grammar.cut(body[0])))
        rows_end = first_row + (grammar.footer_start(body) or len(body))
        rows = Rows(grammar, len(header.names), named)
        rows.read(lines, first_row, rows_end)
        sample = [(row + [""] * rows.width)[: rows.width] for row in rows.sample(SAMPLE_ROWS)]
        # Under one header, first rows with the same words and decimal marks show the same format.
        words = set(" ".join(sample[0]).translate(NO_DIGITS).split())
        key = header, rows.parted, frozenset(word for word in words if word.lower() not in MISSING_WORDS)
        if key not in self._formats:
            self._formats[key] = format_of(rows.sample(FORMAT_SAMPLE_ROWS), rows.parted.separator)
        preamble = lines.between(top, first_header + names_line)
        # A few lines above a header may look like rows. Many are a table that has lost its own header.
        if (headless := sum(map(grammar.is_row, preamble))) > layout.MOST_HEADLESS_ROWS:
            rows.lost.add(HEADLESS, headless)
        footer = lines.between(rows_end, end)
        sheet = Sheet(preamble, header, self._formats[key], rows.runs, sample, footer, lost=rows.lost)
        if max(run.cell_count for run in rows.runs) < rows.width:
            text = "the rows end before the header does, so the last columns have no values"
            sheet.notes.append(finding("short_rows", text, "check that the values lie under the right names"))
        elif share := rows.lone_short_share:
            is_telling = share >= TELLING_SHARE_OF_ROWS
            text = f"{'many' if is_telling else 'a few'} single rows have too few cells, and are taken to lack the last"
            cure = "if they lack others, values lie under the wrong names: write an empty cell for each missing value"
            sheet.notes.append(Note("lone_short_rows", severity(is_telling), text, cure))
        return sheet


def _check_line_count(content: bytes) -> None:
    if len(content) > limits.MOST_LINES and max(content.count(b"\n"), content.count(b"\r")) > limits.MOST_LINES:
        raise GustlineError(f"it has more than the limit of {limits.MOST_LINES} lines; split it into several files")


def _grammar_of(content: bytes, encoding: str | None) -> Grammar:
    """The grammar of a text. One that is too wide is refused before it is cut up; two lines of one width show that."""

    def line_start(place: int) -> int:
        return content.find(b"\n", place) + 1 or len(content)

    top_end = line_start(GRAMMAR_BYTES)
    middle = line_start(max(top_end - 1, len(content) // 2))
    lines = layout.lines_of(
        decoding.decode(content[:top_end] + content[middle : line_start(middle + GRAMMAR_BYTES)], encoding)
    )
    if not lines:
        raise NoTableError("it is empty; copy or export it again")
    widths = [1 + max(map(line.count, SEPARATORS)) for line in lines[:FORMAT_SAMPLE_ROWS]]
    limits.check_columns(max((one for one, other in pairwise(widths) if one == other), default=0))
    return Grammar.of(lines)


def _end_of_rows(lines: list[str], first_row: int, grammar: Grammar) -> int:
    """The index after the last row that belongs to the header above `first_row`."""
    looks_like_row = dates.DATE.search if grammar.dated else NO_LETTERS.match
    for index in range(first_row + 1, len(lines)):
        if not looks_like_row(lines[index]) and grammar.is_header(lines[index]):
            while index > first_row + 1 and not grammar.is_row(lines[index - 1]):
                index -= 1
            return index
    return len(lines)
