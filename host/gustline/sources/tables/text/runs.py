"""Runs of plain rows, which make up nearly all of a table. They are found block by block, and left as they stand."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

BLOCK_BYTES = 2**21
# So many lines at each end are left out of a run, since a header and a footer are known by the rows beside them.
ROWS_AT_ENDS = 4
# A line with a date, or with numbers and no words, is not a header.
_DIGITS_AND_NO_WORDS = r"^(?:[^A-Za-z\d]|(?i:nan))*\d(?:[^A-Za-z]|(?i:nan))*$"
NO_HEADER = rf"\d\d?[-/.]\d\d?[-/.]\d\d|\d[ T]\d\d?:\d\d|{_DIGITS_AND_NO_WORDS}"
TAB, LINE_FEED, CARRIAGE_RETURN, SPACE = b"\t\n\r "


@dataclass(frozen=True)
class Run:
    """Rows of `cell_count` cells each, ready for the parser. `edges` are their starts in `text`, and the last's end."""

    text: bytes
    edges: NDArray[np.intp]
    cell_count: int

    @classmethod
    def of(cls, rows: list[str], cell_count: int) -> "Run":
        """A run of these rows."""
        written = [f"{row}\n".encode(errors="replace") for row in rows]
        return cls(b"".join(written), np.cumsum([0, *map(len, written)]), cell_count)

    def __len__(self) -> int:
        return self.edges.size - 1

    def __getitem__(self, row: int) -> str:
        return self.text[self.edges[row] : self.edges[row + 1]].decode().rstrip("\r\n")

    def __iter__(self) -> Iterator[str]:
        return map(self.__getitem__, range(len(self)))

    def padded(self, cell_count: int, separator: str) -> bytes | memoryview:
        """The rows, with empty cells added to make up `cell_count`."""
        text = memoryview(self.text)[self.edges[0] : self.edges[-1]]
        if padding := separator.encode() * (cell_count - self.cell_count):
            return bytes(text).replace(b"\r", b"").replace(b"\n", padding + b"\n")
        return text

    def ends_in(self, ending: str) -> bool:
        """Whether every row ends so."""
        counts = (self.text.count(ending.encode() + end, self.edges[0], self.edges[-1]) for end in (b"\n", b"\r\n"))
        return sum(counts) == len(self)


def find_runs(content: bytes, separator: str) -> Iterator[Run]:
    """The stretches of plain rows that have one number of cells."""
    start, last_end = 0, content.rfind(b"\n") + 1
    while start < last_end:
        end = content.find(b"\n", start + BLOCK_BYTES) + 1 or last_end
        block = np.frombuffer(content, np.uint8, end - start, start)
        edges, is_plain = _plain_lines(block)
        lines = pa.Array.from_buffers(pa.large_binary(), is_plain.size, [None, *map(pa.py_buffer, (edges, block))])
        is_plain &= _matching(lines, NO_HEADER)
        if content.find(b'"', start, end) >= 0:  # Quotes must enclose whole cells that hold no separator.
            is_plain &= _matching(lines, rf'^(?:(?:"[^"{separator}]*"|[^"{separator}]*)(?:[{separator}]|\r?\n))*$')
        cell_counts = 1 + np.add.reduceat((block == ord(separator)).view(np.uint8), edges[:-1], dtype=np.uint16)
        is_plain &= cell_counts > 1
        changes = np.flatnonzero(np.diff(np.where(is_plain, cell_counts, 0), prepend=0, append=0))
        for first, after in itertools.pairwise(changes.tolist()):
            if is_plain[first] and after - first > 2 * ROWS_AT_ENDS:
                inner = edges[first + ROWS_AT_ENDS : after + 1 - ROWS_AT_ENDS]
                yield Run(content, start + inner, int(cell_counts[first]))
        start = end


def _plain_lines(block: NDArray[np.uint8]) -> tuple[NDArray[np.int64], NDArray[np.bool_]]:
    """The edges of a block's lines, and which lines hold only tabs and printable ASCII."""
    # As signed numbers, the bytes past ASCII are negative.
    places = np.flatnonzero((block.view(np.int8) < SPACE) & (block != TAB))
    is_line_feed = block[places] == LINE_FEED
    edges = np.append(0, places[is_line_feed] + 1).astype(np.int64)
    others = places[~is_line_feed]
    strange = others[(block[others] != CARRIAGE_RETURN) | (block[others + 1] != LINE_FEED)]
    is_plain = np.diff(edges) <= np.iinfo(np.uint16).max  # Cells are counted in 16 bits, which is quickest.
    is_plain[np.searchsorted(edges, strange, side="right") - 1] = False
    return edges, is_plain


def _matching(lines: pa.Array, pattern: str) -> NDArray[np.bool_]:
    return np.asarray(pc.match_substring_regex(lines, pattern).to_numpy(zero_copy_only=False))
