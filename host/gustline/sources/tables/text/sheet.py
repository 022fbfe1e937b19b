"""A sheet: one header and the rows under it, whose columns are parsed only when they are asked for."""

import functools
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.csv

from gustline.notes import Note
from gustline.science.dataset import Floats
from gustline.sources.series import Series
from gustline.sources.tables.model import Tally
from gustline.sources.tables.text.runs import BLOCK_BYTES, Run

MISSING_WORDS = ("", "nan", "na", "n/a", "#n/a", "null", "none", "-", "--", "---", "inf", "-inf", "#nv", "nil")
MISSING_SPELLINGS = sorted({spelt for word in MISSING_WORDS for spelt in (word, word.upper(), word.title())})
# The parser's threads share a block in parts, if it is large enough to repay that. A day's file is not.
LEAST_BYTES_FOR_THREADS = 2**20
PART_BYTES = 2**19
# The library's own pool keeps the memory that it has once used.
POOL = pa.system_memory_pool()


@dataclass(frozen=True)
class Header:
    """The names of the columns. `above` and `below` hold each column's text from further header rows."""

    names: tuple[str, ...]
    above: tuple[str, ...]
    below: tuple[tuple[str, ...], ...]


@dataclass(frozen=True)
class Format:
    """How rows are written. `wordy` are the columns in which a sample of the rows has more than numbers."""

    separator: str
    decimal: str
    wordy: frozenset[int]


@dataclass
class Sheet:
    """A table whose rows are in `runs`. `sample` holds the cells of a few, starting with the first."""

    preamble: list[str]
    header: Header
    format: Format
    runs: list[Run]
    sample: list[list[str]]
    footer: list[str] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)
    lost: Tally = field(default_factory=Tally)
    _numbers: dict[int, Series] = field(default_factory=dict)
    _garbled: dict[int, list[str]] = field(default_factory=lambda: defaultdict(list))
    _cells: dict[int, pa.Array] = field(default_factory=dict)

    @property
    def names(self) -> tuple[str, ...]:
        """The names of the columns."""
        return self.header.names

    def load(self, numbers: Iterable[int], texts: Iterable[int]) -> None:
        """Parse these columns in one pass. A column that is asked for later takes a pass of its own."""
        as_text = sorted(texts)
        as_numbers = sorted(set(numbers).difference(as_text))
        self._numbers |= {column: Series() for column in as_numbers}
        written = [column for column in as_numbers if column < self._cell_count]
        chunks: dict[int, list[pa.Array]] = {column: [] for column in as_text}
        for block in self._blocks() if as_numbers or as_text else []:
            table, values = self._parsed(block, written, as_text)
            blank = np.full(table.num_rows, np.nan)  # for the columns that no row reaches
            numbers = dict(zip(written, values, strict=True))
            for column in as_numbers:
                self._numbers[column].append(numbers.get(column, blank))
            for column in as_text:
                chunks[column] += _cells_in(table, column).chunks
        self._cells |= {column: pa.concat_arrays(own, POOL) for column, own in chunks.items()}

    def cells(self, column: int) -> pa.Array:
        """A column's cells as they are written."""
        if column not in self._cells:
            self.load([], [column])
        return self._cells[column]

    def texts(self, column: int, most: int | None = None) -> list[str]:
        """A column's cells as text; with `most`, about that many from all over it."""
        cells = self.cells(column)
        if most and len(cells) > most:
            cells = cells.take(np.arange(0, len(cells), len(cells) // most))
        return [cell.strip() for cell in cells.to_pylist()]

    def series(self, column: int) -> tuple[Series, Sequence[str]]:
        """A column's cells as numbers, and the cells that are neither a number nor a word for a missing one."""
        if column in self._numbers:
            return self._numbers[column], self._garbled.get(column, ())
        numbers, garbled = self._numbers_in(self.cells(column))
        return Series(numbers), garbled

    def numbers(self, column: int) -> Floats:
        """A column's cells as numbers, with NaN for any other."""
        return self.series(column)[0].load()

    def _numbers_in(self, cells: pa.Array) -> tuple[Floats, list[str]]:
        encoded = cells.dictionary_encode()
        texts = [text.strip() for text in encoded.dictionary.to_pylist()]
        is_missing = np.array([text.lower() in MISSING_WORDS for text in texts], dtype=bool)
        values = np.where(is_missing, np.nan, [number(text, self.format.decimal) for text in texts])
        is_garbled = np.isnan(values) & ~is_missing
        places = encoded.indices.to_numpy()
        return values[places], [texts[place] for place in places[is_garbled[places]]]

    @functools.cached_property
    def _cell_count(self) -> int:
        return max(run.cell_count for run in self.runs)

    def _blocks(self) -> Iterator[bytes]:
        """The rows, each with the same number of cells, in blocks of about `BLOCK_BYTES`."""
        cell_count, parts, size = self._cell_count, [], 0
        for run in self.runs:
            parts.append(run.padded(cell_count, self.format.separator))
            size += len(parts[-1])
            if size >= BLOCK_BYTES // 2 or run is self.runs[-1]:
                yield b"".join(parts)
                parts, size = [], 0

    def _parsed(self, block: bytes, as_numbers: list[int], as_text: list[int]) -> tuple[pa.Table, Iterable[Floats]]:
        """A table that holds a block's texts, and the numbers of each column of `as_numbers`."""
        try:
            table = self._table(block, as_numbers, as_text, in_parts=len(block) >= LEAST_BYTES_FOR_THREADS)
        except pa.ArrowInvalid:  # Some cell is no plain number, or a row is longer than a part.
            table, values = self._table(block, [], as_numbers + as_text, in_parts=False), []
            for column in as_numbers:
                numbers, garbled = self._numbers_in(_cells_in(table, column).combine_chunks())
                values.append(numbers)
                self._garbled[column] += garbled
            return table, values
        if not as_numbers:
            return table, []
        batches = table.select(range(len(as_numbers))).to_batches()
        parts = [batch.to_tensor(null_to_nan=True, row_major=False, memory_pool=POOL).to_numpy().T for batch in batches]
        return table, parts[0] if len(parts) == 1 else np.concatenate(parts, axis=1)

    def _table(self, block: bytes, as_numbers: list[int], as_text: list[int], *, in_parts: bool) -> pa.Table:
        types = {str(column): pa.float64() for column in as_numbers} | {str(column): pa.string() for column in as_text}
        return pyarrow.csv.read_csv(
            pa.BufferReader(block),
            pyarrow.csv.ReadOptions(
                column_names=list(map(str, range(self._cell_count))),
                block_size=PART_BYTES if in_parts else len(block) + 1,
                use_threads=in_parts,
            ),
            pyarrow.csv.ParseOptions(delimiter=self.format.separator, quote_char=b'"' in block and '"'),
            pyarrow.csv.ConvertOptions(
                column_types=types,
                include_columns=list(types),
                include_missing_columns=True,
                null_values=MISSING_SPELLINGS,
                decimal_point=self.format.decimal,
            ),
            memory_pool=POOL,
        )


def _cells_in(table: pa.Table, column: int) -> pa.ChunkedArray:
    """A column of text. One that no row reaches has empty cells."""
    cells = table[str(column)]
    return cells.fill_null("") if cells.null_count else cells


def number(text: str, decimal: str) -> float:
    """The number in a cell, which may have a per cent sign, grouped digits or an accountant's minus; else NaN."""
    grouping = "," if decimal == "." else "."
    if not text.replace(decimal, "").isdigit():
        text = text.removeprefix("'").removesuffix("%").strip()
        if signed := re.fullmatch(r"\((.+)\)|([\d.,]+)-", text):
            text = "-" + (signed[1] or signed[2])
        if re.fullmatch(rf"[-+]?[1-9]\d{{0,2}}([{grouping} '’]\d{{3}})+([{decimal}]\d*)?", text):
            text = re.sub(f"[{grouping} '’]", "", text)
    try:
        return np.nan if "_" in text else float(text.replace(",", "."))
    except ValueError:
        return np.nan
