"""How a known layout is declared, and how a declaration is applied to a sheet."""

import functools
import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from gustline.sources.tables.columns import names, neighbours
from gustline.sources.tables.columns.parts import is_number, take_apart
from gustline.sources.tables.model import NOT_USED, Facts, Meaning, folded
from gustline.sources.tables.text import preamble
from gustline.sources.tables.text.sheet import Header, Sheet

Reading = tuple[Facts, list[Meaning]]
TITLE_LINES = 3


@dataclass(frozen=True, eq=False)
class Vendor:
    """A known layout. All patterns are regular expressions for folded text (see `model.folded`).

    A sheet is the vendor's if one of its names matches `known_by_name`, or one of its first lines `known_by_title`.

    `names` respells the vendor's names, as {pattern: a name that `names.read` understands}. The first pattern that
    matches a whole name is used, and its groups may be put into the new name. An empty new name passes the column over.
    A group `sensor` tells sensors apart, and a group `label` is free text that may hold a height.
    Other names are guessed.

    `good_codes` are those of its flag columns, and `serial` is the key of the header line that names the device.
    `refine` does whatever a declaration cannot.
    """

    facts: Facts
    known_by_name: str = ""
    known_by_title: str = ""
    names: dict[str, str] = field(default_factory=dict)
    good_codes: tuple[float, ...] | None = None
    serial: str = ""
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
        if self.known_by_name or self.known_by_title:
            facts = stated.under(replace(self.facts, device=device, declared=True))
        else:  # The layout is unknown, so whatever the text says of itself goes first.
            facts = self.facts.under(stated)
        meanings = list(_meanings(self, sheet.header))
        return self.refine(sheet, facts, meanings) if self.refine else (facts, meanings)


@functools.lru_cache(maxsize=256)
def _has_name(pattern: str, column_names: tuple[str, ...]) -> bool:
    return any(re.search(pattern, folded(name)) for name in column_names)


@functools.lru_cache(maxsize=64)
def _meanings(vendor: Vendor, header: Header) -> list[Meaning]:
    # A vendor's line above the names is about the logger, and not about groups of columns.
    above = [""] * len(header.names) if vendor.known_by_title else header.above
    contexts = [" ; ".join(filter(None, cells)) for cells in zip(above, *header.below, strict=True)]
    meanings = [_meaning(vendor, name, context) for name, context in zip(header.names, contexts, strict=True)]
    return neighbours.read_together(meanings)


def _meaning(vendor: Vendor, name: str, context: str) -> Meaning:
    for pattern, plain in vendor.names.items():
        if found := re.fullmatch(pattern, folded(name)):
            meaning = names.read(found.expand(plain), context) if plain else NOT_USED
            groups = {key: text.strip(" _") for key, text in found.groupdict("").items()}
            if meaning.quantity and "sensor" in groups:
                meaning = replace(meaning, sensor=groups["sensor"])
            if meaning.quantity and "label" in groups:
                meaning = _labelled(meaning, groups["label"])
            return replace(meaning, good=vendor.good_codes) if meaning.quantity == "flag" else meaning
    return names.read(name, context)


def _labelled(meaning: Meaning, label: str) -> Meaning:
    """A meaning with the height in a sensor's label, which a user typed. The label itself tells sensors apart."""
    parts = take_apart(label)
    numbers = [float(each) for each in parts.labels if is_number(each)]
    height = parts.heights[0] if parts.heights else max(numbers, default=None)
    instrument = "sonic" if "sonic" in parts.roles else meaning.instrument
    return replace(
        meaning, height=height, bare_height=bool(numbers) and not parts.heights, sensor=label, instrument=instrument
    )
