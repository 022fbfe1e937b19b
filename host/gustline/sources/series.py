"""Long columns of numbers, kept in a temporary file and loaded one at a time.

Many rules judge a sensor by its whole record, and a lidar has a hundred such columns. They would not fit in memory
together, but no rule needs more than a few at once.
"""

import ctypes
import functools
import heapq
import os
import tempfile
import threading
import weakref
from contextlib import suppress
from typing import IO

import numpy as np
from numpy.typing import NDArray

from gustline.science.dataset import Floats

PAGE_VALUES = 2**14
PAGE_BYTES = 8 * PAGE_VALUES
# The first 32 MiB stay in memory, so that an ordinary source needs no file.
PAGES_IN_MEMORY = 256
# Long records are worked through in blocks of this many rows.
BLOCK_ROWS = 2**16


class Series:
    """A column of numbers that can be added to at its end, but not changed."""

    def __init__(self, values: Floats | None = None) -> None:
        self._pages: list[int] = []
        self._rest: list[Floats] = []
        self.size = 0
        self._count: int | None = None
        if values is not None:
            self.append(values)
            self._count = _count(values)

    def __getstate__(self) -> dict[str, object]:
        """Another process is sent the values, since the pages are of no use to it."""
        return vars(Series()) | {"_rest": [self.load()], "size": self.size}

    @functools.cached_property
    def _spool(self) -> "_Spool":
        spool = _SPOOLS.setdefault((os.getpid(), threading.get_ident()), _Spool())
        weakref.finalize(self, spool.release, self._pages).atexit = False
        return spool

    @property
    def count(self) -> int:
        """The number of values that are not NaN."""
        if self._count is None:
            self._count = _count(self.load())
        return self._count

    def append(self, values: Floats) -> None:
        """Add values, which the caller must then leave unchanged."""
        self.size, self._count = self.size + values.size, None
        self._rest.append(values)
        if self.size >= (len(self._pages) + 1) * PAGE_VALUES:
            values = np.concatenate(self._rest) if len(self._rest) > 1 else values
            end = values.size - values.size % PAGE_VALUES
            pages = np.ascontiguousarray(values[:end], dtype=float).reshape(-1, PAGE_VALUES)
            self._pages += map(self._spool.write, pages)
            self._rest = [values[end:].copy()]

    def extend(self, other: "Series") -> None:
        """Add the values of another series."""
        for values in [other.load()] if other._pages else other._rest:
            self.append(values)

    def load(self, start: int = 0, stop: int | None = None) -> Floats:
        """A new array of the values from `start` to before `stop`."""
        if not self._pages and len(self._rest) == 1:
            return self._rest[0][start:stop].astype(float)
        stop = self.size if stop is None else min(stop, self.size)
        first, end = start // PAGE_VALUES, -(-stop // PAGE_VALUES)
        pages = self._pages[first:end]
        paged = len(pages) * PAGE_VALUES
        values = np.empty(min(end * PAGE_VALUES, self.size) - first * PAGE_VALUES)
        for page, place in zip(pages, values[:paged].reshape(-1, PAGE_VALUES), strict=True):
            self._spool.read(page, place)
        if values.size > paged:
            np.concatenate(self._rest, out=values[paged:])
        return values[start - first * PAGE_VALUES : stop - first * PAGE_VALUES]

    def overlaps(self, other: "Series") -> bool:
        """Whether there is a row in which both have a value."""
        return bool((~np.isnan(self.load()) & ~np.isnan(other.load())).any())

    def without(self, rows: NDArray[np.bool_] | NDArray[np.intp]) -> "Series":
        """The same series with NaN in these rows."""
        if not (rows.any() if rows.dtype == bool else rows.size):
            return self
        values = self.load()
        values[rows] = np.nan
        return Series(values)


def give_back_memory() -> None:
    """Return freed memory to the system. The C library of Linux keeps it until it is asked, and others do not."""
    with suppress(AttributeError, OSError, TypeError):
        ctypes.CDLL(None).malloc_trim(0)


def _count(values: Floats) -> int:
    return values.size - int(np.count_nonzero(np.isnan(values)))


# One quantity's values by height (m).
Profile = dict[float, Series]


class _Spool:
    """Numbered pages of values. It lasts, with its file, for as long as a series uses it."""

    def __init__(self) -> None:
        self._in_memory: dict[int, Floats] = {}
        self._file: IO[bytes] | None = None
        self._free: list[int] = []
        self._page_count = 0

    def __del__(self) -> None:
        if self._file:
            self._file.close()

    def write(self, values: Floats) -> int:
        """Keep a page under the lowest free number. Where no file can be written, it stays in memory."""
        page = heapq.heappop(self._free) if self._free else self._page_count
        self._page_count = max(self._page_count, page + 1)
        if page < PAGES_IN_MEMORY or not self._write_to_file(page, values):
            self._in_memory[page] = values.copy()
        return page

    def read(self, page: int, values: Floats) -> None:
        """Fill `values` with a page."""
        if page in self._in_memory:
            values[:] = self._in_memory[page]
        else:
            assert self._file
            self._file.seek((page - PAGES_IN_MEMORY) * PAGE_BYTES)
            size = self._file.readinto(values.data)  # type: ignore[attr-defined]
            assert size == PAGE_BYTES

    def release(self, pages: list[int]) -> None:
        """Free pages for other series."""
        for page in pages:
            self._in_memory.pop(page, None)
            heapq.heappush(self._free, page)

    def _write_to_file(self, page: int, values: Floats) -> bool:
        try:
            self._file = self._file or tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
            self._file.seek((page - PAGES_IN_MEMORY) * PAGE_BYTES)
            return self._file.write(values.data) == PAGE_BYTES
        except OSError:
            return False


# Each process and thread has a spool of its own, since a file has only one position.
_SPOOLS: weakref.WeakValueDictionary[tuple[int, int], _Spool] = weakref.WeakValueDictionary()
