"""Periods that the user excludes, by sensor. `tables.periods` reads a list of them."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
import xarray as xr

from gustline.notes import Note, finding, routine
from gustline.sources.left_out import LeftOut
from gustline.wording import listing, per_cent

EVERY_SENSOR = ("all", "*")


@dataclass(frozen=True)
class Sensor:
    """A name in an exclusion list. It stands for every column whose name begins so: Spd for Spd80mN and Spd80mNMax."""

    name: str

    def __call__(self, column: str) -> bool:
        name, column = _plain(self.name), _plain(column)
        if name in EVERY_SENSOR:
            return True
        # A number is matched whole, so that speed_10 leaves speed_100 alone.
        return column.startswith(name) and not (name[-1].isdigit() and column[len(name) :][:1].isdigit())


@dataclass(frozen=True)
class Exclusion:
    """A period to leave out of the columns for whose name `sensor` is true.

    It runs from `start` to before `end`, on the table's stamps as they are written, or on UTC starts if `utc`.
    """

    sensor: Callable[[str], bool]
    start: np.datetime64 | None
    end: np.datetime64 | None
    reason: str
    utc: bool = False

    @property
    def words(self) -> str:
        """What the values in this period are called among those left out."""
        return f"periods excluded for {self.reason}" if self.reason else "excluded periods"


def unmatched(exclusions: list[Exclusion], columns: Iterable[str]) -> list[Note]:
    """A note on the sensors that name none of the columns, so that a misspelt one does not pass in silence."""
    columns = list(columns)
    sensors = dict.fromkeys(period.sensor for period in exclusions)
    names = [each.name for each in sensors if isinstance(each, Sensor) and not any(map(each, columns))]
    if not names:
        return []
    text = f"the exclusion list names {listing(names, 3)}, which the source lacks, so nothing is left out for that"
    return [finding("exclusion_unmatched", text, f"begin each name as a column's does: {listing(columns, 3)}")]


def column_names(data: xr.Dataset) -> dict[str, tuple[str, int]]:
    """Names such as speed_80m for a source that has no columns, each with its variable and the place of its height."""
    return {
        f"{name}_{round(float(height), 1):g}m": (name, place)
        for name in _measured(data)
        for place, height in enumerate(data[data[name].dims[-1]].values)
    }


def excluded_from(data: xr.Dataset, exclusions: list[Exclusion]) -> xr.Dataset:
    """An archive or an export without the periods, which are then in UTC. A speed takes its whole height with it."""
    if not exclusions:
        return data
    data, time, columns = data.copy(deep=True), data["time"].values, column_names(data)
    winds = [name for name in _measured(data) if "height" in data[name].dims]
    total, left_out = max(int(data["speed"].count()), 1), []
    for words in dict.fromkeys(period.words for period in exclusions):
        before = int(data["speed"].count())
        for period in (period for period in exclusions if period.words == words):
            first = 0 if period.start is None else np.searchsorted(time, period.start)
            last = time.size if period.end is None else np.searchsorted(time, period.end)
            for variable, place in (columns[column] for column in columns if period.sensor(column)):
                for name in winds if variable == "speed" else [variable]:
                    data[name].values[first:last, place] = np.nan
        if count := before - int(data["speed"].count()):
            left_out.append(LeftOut(reason=words, what="wind speeds", count=count, share=count / total))
    share = per_cent(sum(row["share"] for row in left_out), 1)
    note = routine("excluded", f"the excluded periods hold {share} of the wind speeds")
    return data.assign_attrs(
        notes=[*data.attrs.get("notes", ()), note], left_out=[*data.attrs.get("left_out", ()), *left_out]
    )


def _measured(data: xr.Dataset) -> list[str]:
    from gustline.science.selection import QUALITY_VARIABLES  # It loads SciPy, which reading a table does not need.

    return [str(name) for name in data if name not in QUALITY_VARIABLES]


def _plain(name: str) -> str:
    return re.sub(r"[\s_]+", "_", name.strip()).casefold()
