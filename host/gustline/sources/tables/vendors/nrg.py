"""NRG Systems text: SymphoniePRO, whose names say it all, and Symphonie and LOGR, whose names are channel numbers."""

import re
from dataclasses import replace

from gustline.sources.tables.columns import names, units
from gustline.sources.tables.model import NOT_USED, Facts, Meaning, folded
from gustline.sources.tables.text import preamble
from gustline.sources.tables.text.sheet import Sheet
from gustline.sources.tables.vendors.declaration import Reading, Vendor

CHANNEL_NAME = re.compile(r"ch[ _]?(\d+)[ _]?(avg|sd|max|min|gust)(?!.?dir)(?:[ _].*)?")


def _name_channels(sheet: Sheet, facts: Facts, meanings: list[Meaning]) -> Reading:
    """Give numbered channels what the header says of them. Their stamps mark the start of the interval."""
    described = {number: _described(lines) for number, lines in _channels(sheet.preamble).items()}
    if not described:  # Any logger may call its columns Ch1 and Ch2.
        return Facts(format="plain table").under(preamble.read_facts(sheet.preamble)), meanings
    for column, name in enumerate(sheet.names):
        if (found := CHANNEL_NAME.fullmatch(folded(name))) and int(found[1]) in described:
            plain = described[int(found[1])]
            meanings[column] = names.read(f"ch{found[1]} {found[2]} {plain}") if plain else NOT_USED
    site = preamble.word(sheet.preamble, "Site Number|Site #")
    return replace(facts, device=f"NRG-{site}" if site else None, declared=None), meanings


def _channels(lines: list[str]) -> dict[int, list[str]]:
    """The lines that describe each channel."""
    channels: dict[int, list[str]] = {}
    block: list[str] = []
    for line in lines:
        if found := re.match(r"\W*channel ?[#:]?\W*(\d+)", line, re.IGNORECASE):
            block = channels[int(found[1])] = []
        block.append(line)
    return channels


def _described(lines: list[str]) -> str | None:
    """A name for a channel, such as `speed 40 m m/s`; None if it measures nothing that is used."""
    unit = preamble.field(lines, "Units") or ""
    said = preamble.field(lines, "Measurement Type|Measurand") or preamble.field(lines, "Description") or ""
    words = re.sub(r"\S*\d\S*|absolute", " ", said)
    guess = names.read(f"{words} {unit}")
    quantity = guess.quantity
    if guess == Meaning():  # The description is only a model's name.
        quantity = names.QUANTITY_OF_UNIT.get(units.parse_unit(folded(unit)) or "")
    height = re.match(r"(\d+(?:[.,]\d+)?)\s*(m|ft)?", preamble.field(lines, "Height") or "")
    place = f"{height[1]} {height[2] or 'm'}" if height else ""
    return quantity and f"{'vertical' if quantity == 'w' else quantity} {place} {unit}"


NRG = Vendor(
    Facts(format="NRG text", instrument="mast", stamps="start"), known_by_name=r"^ch ?\d", refine=_name_channels
)
