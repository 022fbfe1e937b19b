"""A user's word on what columns hold: a column map, or an IEA Task 43 data model."""

import difflib
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Any

import numpy as np

from gustline import GustlineError
from gustline.notes import Note
from gustline.sources.tables.columns import names, units
from gustline.sources.tables.columns.parts import GREATEST_HEIGHT_M
from gustline.sources.tables.model import MAPPED_RANK, STAMP_POSITIONS, Facts, Meaning, folded
from gustline.sources.tables.time import dates
from gustline.wording import listing

TIME = Meaning(reason="time")
IGNORED = Meaning(reason="left out by the column map")
ENTRY_KEYS = ("quantity", "height", "unit", "sensor", "instrument", "good")
SETTINGS = ("timezone", "stamps", "latitude", "longitude")


@dataclass(frozen=True)
class Assignment:
    """The meaning of a column, from `start` to before `end` on the table's own clock."""

    meaning: Meaning
    start: np.datetime64 | None = None
    end: np.datetime64 | None = None


@dataclass
class ColumnMap:
    """Assignments by folded column name. `complete` says that every column named must be in the source."""

    assignments: dict[str, list[Assignment]] = field(default_factory=dict)
    facts: Facts = field(default_factory=Facts)
    notes: list[Note] = field(default_factory=list)
    complete: bool = True

    def check_against(self, columns: list[str]) -> None:
        """Refuse a map that was made for another table, or has a slip in a name."""
        held = {folded(name): name for name in columns}
        absent = [name for name in self.assignments if name not in held]
        if absent and self.complete:
            close = difflib.get_close_matches(absent[0], held, n=1)
            cure = f"is '{held[close[0]]}' meant?" if close else "`gustline inspect` lists the columns"
            raise GustlineError(f"the column map names '{absent[0]}', which the source does not have; {cure}")
        if absent and len(absent) == len(self.assignments):
            raise GustlineError(
                f"none of the data model's columns ({listing(absent, 3)}) is in the source; leave out --columns, "
                "or give the model of this table"
            )


def spelt_entry(name: str, text: str) -> dict[str, Any]:
    """The entry that a name such as "speed 80 m" stands for."""
    spelt = names.read(text)
    if not spelt.quantity:
        raise GustlineError(f"'{text}' for column '{name}' names no quantity; write for example 'speed 80 m'")
    return {key: getattr(spelt, key) for key in ENTRY_KEYS if getattr(spelt, key) not in (None, "")}


def read_map(document: Mapping[str, Any]) -> ColumnMap:
    """A column map: `columns` with `timezone`, `stamps`, `latitude` and `longitude` beside it, or the columns alone."""
    settings = dict(document)
    columns = settings.pop("columns", None)
    if columns is None:
        columns = {name: settings.pop(name) for name in document if name not in SETTINGS}
    unknown = settings.keys() - set(SETTINGS)
    if unknown or not isinstance(columns, Mapping):
        fault = f"an unknown key '{min(unknown)}'" if unknown else "no table of columns"
        raise GustlineError(f"the column map has {fault}; use columns, timezone, stamps, latitude and longitude")
    assignments = {folded(name): [Assignment(_meaning(name, entry))] for name, entry in columns.items()}
    return ColumnMap(assignments, stated_facts(**settings))


def stated_facts(timezone: object = None, stamps: object = None, latitude: Any = None, longitude: Any = None) -> Facts:
    """Facts as a user gives them, checked."""
    zone = None if timezone is None else dates.parse_zone(str(timezone))
    if timezone is not None and zone is None:
        raise GustlineError(f"the time zone '{timezone}' is not known; write it as UTC+1, -05:00 or Europe/Berlin")
    if stamps is not None and str(stamps) not in STAMP_POSITIONS:
        raise GustlineError(f"stamps cannot be '{stamps}'; choose start, middle or end")
    for name, angle, limit in (("latitude", latitude, 90), ("longitude", longitude, 180)):
        if angle is not None and not (isinstance(angle, Real) and abs(float(angle)) <= limit):
            raise GustlineError(f"the {name} '{angle}' is not a number from -{limit} to {limit}; give it in degrees")
    return Facts(zone=zone, stamps=None if stamps is None else str(stamps), latitude=latitude, longitude=longitude)


def _meaning(name: str, entry: object) -> Meaning:
    """An entry is null or "ignore", "time", a name that Gustline understands, or a table of `ENTRY_KEYS`."""
    if entry in (None, False, "ignore", "time"):
        return TIME if entry == "time" else IGNORED
    if isinstance(entry, str):
        entry = spelt_entry(name, entry)
    if not isinstance(entry, Mapping) or entry.keys() - set(ENTRY_KEYS):
        raise GustlineError(f"the entry for column '{name}' is not understood; its keys may be {', '.join(ENTRY_KEYS)}")
    guess = names.read(name)
    quantity = folded(str(entry.get("quantity", guess.quantity))).replace(" ", "_")
    if quantity not in units.QUANTITIES:
        raise GustlineError(f"column '{name}' needs a quantity; choose from {', '.join(units.QUANTITIES)}")
    height = entry.get("height")
    if isinstance(height, str) and re.fullmatch(r" *\d+([.,]\d+)? *m? *", height):
        height = float(height.replace(",", ".").strip(" m"))
    if height is not None and not (isinstance(height, int | float) and 0 <= height <= GREATEST_HEIGHT_M):
        raise GustlineError(f"the height of column '{name}' is '{height}'; give a number of metres")
    factors = units.QUANTITIES[quantity][0]
    unit = guess.unit if guess.unit in factors else None
    if "unit" in entry and (unit := units.parse_unit(folded(str(entry["unit"])))) not in factors:
        raise GustlineError(f"the unit of column '{name}' is '{entry['unit']}'; choose from {', '.join(factors)}")
    instrument = entry.get("instrument", guess.instrument)
    good = entry.get("good")
    if good is not None and not (isinstance(good, list) and all(isinstance(code, int | float) for code in good)):
        raise GustlineError(f"the good codes of column '{name}' are '{good}'; give a list of numbers, as [0, 1]")
    return replace(
        Meaning(quantity, None if height is None else float(height), unit, rank=MAPPED_RANK),
        instrument=instrument and folded(str(instrument)),
        sensor=folded(str(entry.get("sensor", guess.sensor))),
        about=None if guess.about == names.UNKNOWN_SUBJECT else guess.about,
        good=tuple(good) if good else None,
    )
