"""From all the tables of a source to the Datasets of one instrument, with the notes on them."""

from dataclasses import dataclass, field
from pathlib import Path

import xarray as xr

from gustline import GustlineError
from gustline.notes import Note
from gustline.science.doubts import flag_notes
from gustline.sources.left_out import LeftOut
from gustline.sources.tables import losses, positions
from gustline.sources.tables.columns.column_map import TIME
from gustline.sources.tables.joining import join
from gustline.sources.tables.model import Table
from gustline.sources.tables.sensors import assembly, components, instruments, screening, sites
from gustline.sources.tables.settings import Settings
from gustline.wording import listing

# kind of instrument: the Dataset's attribute `sensor`
SENSORS = {"lidar": "lidar", "sodar": "lidar", "mast": "mast", "sonic": "mast"}


@dataclass
class Chosen:
    """One instrument's Datasets and joined tables, one for each interval, and the names of all the instruments."""

    parts: list[xr.Dataset] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)
    left_out: list[LeftOut] = field(default_factory=list)
    instruments: list[str] = field(default_factory=list)
    sensor: str | None = None
    has_mast_beside: bool = False


def read_instrument(tables: list[Table], settings: Settings, prefer: str | None, passed_over: dict[str, str]) -> Chosen:
    """The named, the nearest or else the fullest instrument. Files that serve none are entered in `passed_over`."""
    tables = components.paired(tables)
    for table in tables:
        components.derive(table)
    tables = sites.told_apart(tables)
    found = instruments.find(tables)
    held = {id(table) for each in found for table in each.tables}
    passed_over |= {file: _why_no_speed(table) for table in tables if id(table) not in held for file in table.files}
    if not found:
        return Chosen()
    instrument, notes = _choose(found, settings, prefer)
    _drop_above(instrument, settings.max_height)
    chosen = Chosen(instruments=[each.name for each in found], sensor=SENSORS.get(instrument.kind or ""))
    chosen.has_mast_beside = chosen.sensor == "lidar" and any(each.kind == "mast" and each.count for each in found)
    for interval in sorted({table.interval_s for table in instrument.tables}, reverse=True):
        table = join([table for table in instrument.tables if table.interval_s == interval])
        data = _dataset(table, instrument, settings)
        notes += data.attrs["notes"]
        chosen.parts.append(data.assign_attrs(notes=flag_notes(data) if table.facts.finished else []))
        chosen.tables.append(table)
    lost, chosen.left_out = losses.summarise(chosen.tables)
    chosen.notes = losses.one_of_each_kind(lost + notes)
    return chosen


def _choose(
    found: list[instruments.Instrument], settings: Settings, prefer: str | None
) -> tuple[instruments.Instrument, list[Note]]:
    """Instruments that are far from the site give way to those of the nearest place. A note gives its distance."""
    places = [each.tables[0].facts.position for each in found]
    known = [place for place, each in zip(places, found, strict=True) if place and each.count]
    if not known or settings.instrument:
        return instruments.choose(found, settings.instrument, prefer)
    if not (site := settings.near):
        instrument, notes = instruments.choose(found, None, prefer)
        is_one_download = len({each.tables[0].files[0] for each in found}) == 1
        if is_one_download and len(set(known)) > 1:
            notes.append(positions.unknown_site_note(len(set(known))))
        return instrument, notes
    nearest = min(known, key=lambda place: float(positions.distance_km(site, *place)))
    there = [each for place, each in zip(places, found, strict=True) if place == nearest]
    instrument, notes = instruments.choose(there, None, prefer)
    is_said = any(note.kind == "distance" for _, note in instrument.tables[0].file_notes)
    if len(there) < len(found):
        notes.append(positions.distance_note(f"the nearest place, '{instrument.name}', which is read,", nearest, site))
    elif not is_said and positions.distance_km(site, *nearest) > positions.FAR_KM:
        notes.append(positions.distance_note("the source", nearest, site))
    return instrument, notes


def _dataset(table: Table, instrument: instruments.Instrument, settings: Settings) -> xr.Dataset:
    try:
        data = assembly.assemble(table, instrument.kind, settings)
    except GustlineError as error:
        raise GustlineError(f"{listing(table.files, 1)}: {error}") from None
    dead = [each.name for each in table.channels if each.is_placed_speed and each.passed_over == screening.DEAD]
    stated = {
        "source": Path(table.files[0]).name,
        "instrument": instrument.device or instrument.kind,
        "latitude": table.facts.latitude,
        "longitude": table.facts.longitude,
        "simulated": 1 if table.facts.simulated else None,
        "dead_sensors": ", ".join(dead) or None,
    }
    return data.assign_attrs({name: value for name, value in stated.items() if value is not None})


def _drop_above(chosen: instruments.Instrument, top: float | None) -> None:
    """Drop the channels above `top` (m). If no speed would remain, all stay, so that `select` can list the heights."""
    speeds = [channel.meaning for table in chosen.tables for channel in table.channels if channel.is_placed_speed]
    if top is not None and any(speed.instrument == chosen.kind and (speed.height or 0) <= top for speed in speeds):
        for table in chosen.tables:
            table.channels = [channel for channel in table.channels if (channel.meaning.height or 0) <= top]


def _why_no_speed(table: Table) -> str:
    if unplaced := [channel.name for channel in table.of("speed")]:
        return f"no height is known for {listing(unplaced)}; put it in the name (speed_80m) or give --columns"
    names = listing([channel.name for channel in table.channels if channel.meaning.reason != TIME.reason])
    return f"no column is known as a wind speed among {names}; rename them (speed_80m) or give --columns"
