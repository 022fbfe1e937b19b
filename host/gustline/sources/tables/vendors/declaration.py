"""How a known layout is declared, and how a declaration is applied to a sheet."""

import functools
import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from gustline.notes import routine
from gustline.sources.tables.columns import names, neighbours, units
from gustline.sources.tables.columns.column_map import TIME
from gustline.sources.tables.columns.parts import is_number, take_apart
from gustline.sources.tables.model import NOT_USED, Facts, Meaning, folded
from gustline.sources.tables.text import preamble
from gustline.sources.tables.text.sheet import Header, Sheet
from gustline.sources.tables.vendors.cutting import Cut

Reading = tuple[Facts, list[Meaning]]
TITLE_LINES = 3


@dataclass(frozen=True, eq=False)
class Vendor:
    """A known layout. All patterns are regular expressions for folded text (see `model.folded`).

    A plain table is the vendor's if one of its names matches `known_by_name`, or one of its first lines
    `known_by_title`. Any other file is known by its name or by the start of its text, and `cut` makes plain tables of
    its lines, given the file's name. Files known by their name have a row each, and are gathered into one table.

    `names` respells the vendor's names, as {pattern: a name that `names.read` understands}. The first pattern that
    matches a whole name is used, and its groups may be put into the new name. An empty new name passes the column over.
    A group `sensor` tells sensors apart, a group `label` is free text that may hold a height, and a group `unit` is the
    unit. The new name "time" picks the column of stamps. Other names are guessed.

    The header may say more. The number after `height_in_header` is put for {height} in the new names.
    `unit_in_header` finds the unit of the column whose name is put for {name}. `serial` is the key of the line that
    names the device.

    `good_codes` are those of its flag columns, and `missing` gives each quantity's codes for no value. `remark` is a
    note on every file. `refine` does whatever a declaration cannot.
    """

    facts: Facts
    known_by_name: str = ""
    known_by_title: str = ""
    known_by_text: str = ""
    known_by_file_name: str = ""
    cut: Callable[[list[str], str], list[Cut]] | None = None
    names: dict[str, str] = field(default_factory=dict)
    height_in_header: str = ""
    unit_in_header: str = ""
    serial: str = ""
    good_codes: tuple[float, ...] | None = None
    missing: dict[str, tuple[float, ...]] = field(default_factory=dict)
    remark: str = ""
    refine: Callable[[Sheet, Facts, list[Meaning]], Reading] | None = None

    def recognises(self, sheet: Sheet) -> bool:
        """Whether a sheet is in this layout."""
        if self.known_by_name and _has_name(self.known_by_name, sheet.names):
            return True
        title = "\n".join(map(folded, sheet.preamble[:TITLE_LINES]))
        return bool(self.known_by_title) and bool(re.search(self.known_by_title, title, re.MULTILINE))

    def read(self, sheet: Sheet) -> Reading:
        """What the text around a sheet states, and the meaning of each column."""
        stated = preamble.read_facts(sheet.preamble + sheet.footer)
        device = preamble.word(sheet.preamble, self.serial) if self.serial else None
        if self.known_by_name or self.known_by_title or self.cut:
            facts = stated.under(replace(self.facts, device=device, declared=True))
        else:  # The layout is unknown, so whatever the text says of itself goes first.
            facts = self.facts.under(stated)
        if self.remark:
            sheet.notes.append(routine("format_remark", self.remark))
        above = "\n".join(map(folded, sheet.preamble)) if self.height_in_header or self.unit_in_header else ""
        meanings = list(_meanings(self, sheet.header, above))
        return self.refine(sheet, facts, meanings) if self.refine else (facts, meanings)


@functools.lru_cache(maxsize=256)
def _has_name(pattern: str, column_names: tuple[str, ...]) -> bool:
    return any(re.search(pattern, folded(name)) for name in column_names)


@functools.lru_cache(maxsize=64)
def _meanings(vendor: Vendor, header: Header, above: str) -> list[Meaning]:
    """`above` is the text above the table, if the vendor states a height or units there."""
    # A vendor's line above the names is about the logger, and not about groups of columns.
    groups = [""] * len(header.names) if vendor.known_by_title else header.above
    contexts = [" ; ".join(filter(None, cells)) for cells in zip(groups, *header.below, strict=True)]
    meanings = [_meaning(vendor, name, context, above) for name, context in zip(header.names, contexts, strict=True)]
    return neighbours.read_together(meanings)


def _meaning(vendor: Vendor, name: str, context: str, above: str) -> Meaning:
    for pattern, plain in vendor.names.items():
        if found := re.fullmatch(pattern, folded(name)):
            if plain == "time":
                return TIME
            plain = found.expand(plain).replace("{height}", _height(vendor, above))
            meaning = names.read(plain, context) if plain else NOT_USED
            groups = {key: text.strip(" _") for key, text in found.groupdict("").items()}
            if not meaning.quantity:
                return meaning
            if "sensor" in groups:
                meaning = replace(meaning, sensor=groups["sensor"])
            if "label" in groups:
                meaning = _labelled(meaning, groups["label"])
            if meaning.quantity == "flag":
                meaning = replace(meaning, good=vendor.good_codes)
            return _in_unit(meaning, groups.get("unit") or _unit_in_header(vendor, name, above))
    meaning = names.read(name, context)
    strange = None if meaning.unit else units.STRANGE_SPEED.search(folded(f"{name} {context}"))
    return _in_unit(meaning, strange[0] if strange else "")


def _height(vendor: Vendor, above: str) -> str:
    found = re.search(rf"{vendor.height_in_header}(\d+(?:\.\d+)?) ?(ft)?", above) if vendor.height_in_header else None
    return f"{found[1]} {found[2] or 'm'}" if found else ""


def _unit_in_header(vendor: Vendor, name: str, above: str) -> str:
    pattern = vendor.unit_in_header.replace("{name}", re.escape(folded(name)))
    found = re.search(pattern, above, re.MULTILINE) if pattern else None
    return found[1] if found else ""


def _in_unit(meaning: Meaning, spelt: str) -> Meaning:
    """A meaning with the unit that its file states. A speed keeps one that is not understood, to be refused."""
    if not spelt or not meaning.quantity:
        return meaning
    factors = units.QUANTITIES[meaning.quantity][0]
    if (unit := units.parse_unit(spelt)) in factors:
        return replace(meaning, unit=unit)
    return replace(meaning, unit=spelt) if factors is units.SPEED else meaning


def _labelled(meaning: Meaning, label: str) -> Meaning:
    """A meaning with the height in a sensor's label, which a user typed. The label itself tells sensors apart."""
    parts = take_apart(label)
    numbers = [float(each) for each in parts.labels if is_number(each)]
    height = parts.heights[0] if parts.heights else max(numbers, default=None)
    instrument = "sonic" if "sonic" in parts.roles else meaning.instrument
    return replace(
        meaning, height=height, bare_height=bool(numbers) and not parts.heights, sensor=label, instrument=instrument
    )
