"""A column of stamps, held so that the order of day and month can be settled once all files are seen."""

import functools
import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from gustline.science.dataset import Floats, Times
from gustline.sources.tables.time.dates import DATE, DAY_S, UNIX_EPOCH, day_number, time_of_day

# Spreadsheets count days from 30 December 1899, and MATLAB from the year 0. These are their numbers for 1970.
SPREADSHEET_EPOCH_DAYS = 25569
MATLAB_EPOCH_DAYS = 719529
# A count is taken for a time if it gives about 1980 to 2095.
PLAUSIBLE_DAYS = (4e3, 45e3)
PLAUSIBLE_S = (7e8, 4e9)
LATEST_S = 7e9
# Dates without leading zeros have up to three lengths, as 1/9/2021, 1/10/2021 and 10/10/2021.
MOST_DATE_LENGTHS = 4


@dataclass
class Stamps:
    """For each row the index of its date among the spellings in `days`, its seconds of the day and its UTC offset (s).

    A stamp that cannot be read has NaN seconds, and one without an offset a NaN offset.
    """

    days: list[str]
    day_of_row: NDArray[np.int32]
    seconds: Floats
    offsets: Floats

    @classmethod
    def of_texts(cls, texts: Iterable[str]) -> "Stamps":
        """Split stamps written as text."""
        return cls.of_cells(pa.array(list(texts), pa.string()))

    @classmethod
    def of_cells(cls, cells: pa.Array) -> "Stamps":
        """Split a column of stamps. Most are cut at a fixed place, so that each date and clock is read only once."""
        size = len(cells)
        stamps = cls([""], np.zeros(size, dtype=np.int32), np.full(size, np.nan), np.full(size, np.nan))
        rows = np.arange(size)
        for _ in range(MOST_DATE_LENGTHS):
            found = DATE.match(cells[0].as_py()) if rows.size else None
            if found:
                left = stamps._cut_at(found.end(), cells, rows)
                rows, cells = rows[left], cells.take(left)
        if rows.size:
            stamps._search_each(cells, rows)
        return stamps

    @classmethod
    def of_seconds(cls, seconds: Floats, offset_s: float) -> "Stamps":
        """Stamps from seconds since 1970."""
        seconds = np.where(np.abs(seconds) < LATEST_S, seconds, np.nan)
        return cls([UNIX_EPOCH.isoformat()], np.zeros(seconds.size, np.int32), seconds, np.full(seconds.size, offset_s))

    @classmethod
    def of_numbers(cls, numbers: Floats) -> "Stamps | None":
        """Stamps from spreadsheet or MATLAB day numbers, or Unix time; None if they are none of these."""
        typical = np.median(numbers[np.isfinite(numbers)]) if np.isfinite(numbers).any() else 0
        for epoch in (SPREADSHEET_EPOCH_DAYS, MATLAB_EPOCH_DAYS):
            if PLAUSIBLE_DAYS[0] < typical - epoch < PLAUSIBLE_DAYS[1]:
                return cls.of_seconds(np.where(numbers > epoch, np.round((numbers - epoch) * DAY_S), np.nan), np.nan)
        for per_second in (1, 1e3, 1e6, 1e9):
            if PLAUSIBLE_S[0] < typical / per_second < PLAUSIBLE_S[1]:
                return cls.of_seconds(np.where(numbers > 0, numbers / per_second, np.nan), 0.0)
        return None

    def take(self, rows: NDArray[np.intp]) -> "Stamps":
        """The stamps of some rows."""
        return Stamps(self.days, self.day_of_row[rows], self.seconds[rows], self.offsets[rows])

    def times(self, order: str) -> Times:
        """The times on the table's own clock, NaT where a stamp cannot be read."""
        days = np.array([day_number(day, order) for day in self.days], dtype=float)
        return np.asarray(np.round(days[self.day_of_row] * DAY_S + self.seconds).astype("datetime64[s]"))

    def _cut_at(self, place: int, cells: pa.Array, rows: NDArray[np.intp]) -> NDArray[np.intp]:
        """Enter the cells whose date ends at `place`, and return the indices of the others."""
        written = cells.view(pa.binary())
        days, day_index = _distinct(pc.binary_slice(written, 0, place))
        clocks = pc.binary_slice(written, place, 2**30).dictionary_encode()
        clock_index = clocks.indices.to_numpy()
        is_day = np.array([bool(DATE.fullmatch(day)) for day in days])
        is_compact = all(day.isdigit() for day in days)
        seconds, offsets = _read_clocks(tuple(clocks.dictionary.to_numpy(zero_copy_only=False)), is_compact)
        fits = is_day[day_index] & ~np.isnan(seconds)[clock_index]
        self.day_of_row[rows] = len(self.days) + day_index
        self.seconds[rows], self.offsets[rows] = seconds[clock_index], offsets[clock_index]
        is_used = np.bincount(day_index[fits], minlength=len(days)) > 0
        self.days += [day if used else "" for day, used in zip(days, is_used, strict=True)]
        return np.flatnonzero(~fits)

    def _search_each(self, cells: pa.Array, rows: NDArray[np.intp]) -> None:
        texts, index = _distinct(cells.view(pa.binary()))
        days: dict[str, int] = {}
        read = []
        for text in map(str.strip, texts):
            found = DATE.search(text)
            clock = time_of_day(f"{text[: found.start()]} {text[found.end() :]}") if found else (np.nan, np.nan)
            read.append((days.setdefault(found[0] if found else "", len(self.days) + len(days)), *clock))
        self.day_of_row[rows], self.seconds[rows], self.offsets[rows] = np.array(read)[index].T
        self.days += days


def spelt_out(text: str) -> str:
    """A spreadsheet's day number, such as 44633.25, as a date and a time to the minute. Any other text as it is."""
    days = float(text.replace(",", ".")) - SPREADSHEET_EPOCH_DAYS if re.fullmatch(r"\d{5}([.,]\d+)?", text) else 0
    return str(np.datetime64(round(days * DAY_S / 60), "m")) if PLAUSIBLE_DAYS[0] < days < PLAUSIBLE_DAYS[1] else text


@functools.lru_cache(maxsize=4)
def _read_clocks(clocks: tuple[bytes, ...], is_compact: bool) -> Floats:
    """Seconds of the day and UTC offsets. Daily files mostly have the same clocks, hence the cache.

    A clock cannot start with a digit, which would belong to the date, unless that is compact as in 202101092000.
    """
    texts = ("?" if clock[:1].isdigit() and not is_compact else clock.decode(errors="replace") for clock in clocks)
    return np.array(list(map(time_of_day, texts))).T


def _distinct(cells: pa.Array) -> tuple[list[str], NDArray[np.int32]]:
    encoded = cells.dictionary_encode()
    return [cell.decode(errors="replace") for cell in encoded.dictionary.to_pylist()], encoded.indices.to_numpy()
