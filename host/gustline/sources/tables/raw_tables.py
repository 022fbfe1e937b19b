"""A file to raw tables: its vendor is recognised, its header is read, and the columns in use are parsed."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from gustline import GustlineError
from gustline.sources.magic import NETCDF_MAGICS
from gustline.sources.series import Series
from gustline.sources.tables import limits, positions, vendors
from gustline.sources.tables.columns import long_form, units
from gustline.sources.tables.columns.column_map import TIME, ColumnMap
from gustline.sources.tables.columns.raw import Column, RawTable
from gustline.sources.tables.model import MARKS, Meaning, NoTableError, folded
from gustline.sources.tables.sensors import quality
from gustline.sources.tables.settings import Settings
from gustline.sources.tables.text import decoding, layout, time_columns, unpacking, workbook
from gustline.sources.tables.text.reader import Reader
from gustline.sources.tables.text.sheet import Sheet
from gustline.sources.tables.vendors.cutting import Cut
from gustline.sources.tables.vendors.declaration import Vendor


def of_file(path: Path, settings: Settings, reader: Reader) -> list[RawTable]:
    """The tables in a NetCDF file, a workbook or a text, packed or not."""
    if unpacking.read_start(path, 4).startswith(NETCDF_MAGICS):
        from gustline.sources.tables.netcdf.table import read_table

        return [read_table(path, settings)]
    content = unpacking.read_bytes(path)
    if content.startswith(unpacking.SEVEN_ZIP_MAGIC):
        raise NoTableError("it is a 7-Zip archive; unpack the files")
    if content.startswith(workbook.MAGICS):
        return _workbook_tables(str(path), content, settings)
    unpacking.check_lines(content)
    return of_text(str(path), content, settings, reader)


def _workbook_tables(file: str, content: bytes, settings: Settings) -> list[RawTable]:
    """The tables of all sheets. A sheet without one, such as a title page, is passed over."""
    tables, reason = [], NoTableError("it is empty; copy or export it again")
    for text in workbook.texts(content):
        try:
            tables += of_text(file, text, settings, Reader("utf-8"))
        except NoTableError as error:
            reason = error
    if not tables:
        raise reason
    return tables


def of_text(file: str, content: bytes, settings: Settings, reader: Reader) -> list[RawTable]:
    """The tables in a file's text."""
    column_map = settings.column_map
    if vendor := vendors.of_text(content):
        parts = _nearest(cuts(vendor, file, content, reader.encoding), column_map.facts.position)
        return [table for cut in parts for table in of_cut(file, vendor, cut, column_map)]
    sheets = [(sheet, vendors.of_sheet(sheet)) for sheet in reader.sheets(content)]
    # A later table that measures nothing is a footer, such as a list of the sensors.
    return [
        _raw_table(file, sheet, vendor, column_map)
        for at, (sheet, vendor) in enumerate(sheets)
        if not at or column_map.assignments or any(meaning.quantity for meaning in vendor.read(sheet)[1])
    ]


def cuts(vendor: Vendor, file: str, content: bytes, encoding: str | None) -> list[Cut]:
    """The plain tables that a vendor's declaration makes of a file."""
    assert vendor.cut
    if max(content.count(b"\n"), content.count(b"\r")) > limits.MOST_CUT_LINES:
        raise GustlineError(f"it has more than the limit of {limits.MOST_CUT_LINES} lines; split it into several files")
    return vendor.cut(layout.lines_of(decoding.decode(content, encoding)), Path(file).name)


def _nearest(parts: list[Cut], site: positions.Position | None) -> list[Cut]:
    """Of a download's places, the one nearest to the position that the user gives for it."""
    places = {cut.facts.position: cut for cut in parts if cut.facts.position}
    if not site or len(places) < 2:
        return parts
    place = min(places, key=lambda each: float(positions.distance_km(site, *each)))
    note = positions.distance_note("the nearest place, which is read,", place, site)
    return [replace(places[place], notes=[*places[place].notes, note])]


def of_cut(file: str, vendor: Vendor, cut: Cut, column_map: ColumnMap) -> list[RawTable]:
    """The tables in what a vendor has cut; several where files were joined."""
    tables = []
    for sheet in Reader("utf-8").sheets(cut.text):
        sheet.preamble, sheet.notes = cut.preamble, sheet.notes + cut.notes
        table = _raw_table(file, sheet, vendor, column_map)
        tables.append(replace(table, facts=table.facts.under(cut.facts)))
    return tables


def _raw_table(file: str, sheet: Sheet, vendor: Vendor, column_map: ColumnMap) -> RawTable:
    """Read a sheet's header, and parse the columns that it and the map make of use."""
    facts, meanings = vendor.read(sheet)
    assigned = list(meanings)
    if column_map.assignments:
        for at, name in enumerate(sheet.names):
            if entries := column_map.assignments.get(folded(name)):
                assigned[at] = next((each.meaning for each in entries if each.meaning.quantity), entries[0].meaning)
    if not column_map.facts.speed_unit:
        _check_units(sheet.names, meanings, assigned)
    chosen = [at for at, meaning in enumerate(assigned) if meaning.reason == TIME.reason]
    marks = {at for at, meaning in enumerate(assigned) if meaning.quantity in MARKS}
    needed = {at for at, meaning in enumerate(assigned) if meaning.quantity or long_form.height_name(sheet.names[at])}
    may_be_time = time_columns.candidates(sheet, chosen, needed - marks)
    # A map may leave a column out and yet name one of its heights.
    needed |= {at for at, meaning in enumerate(meanings) if meaning.quantity}
    sheet.load(needed, {*may_be_time, *(marks & sheet.format.wordy)})
    time = time_columns.find(sheet, may_be_time, is_chosen=bool(chosen))
    columns = []
    for at, (name, meaning) in enumerate(zip(sheet.names, meanings, strict=True)):
        if name or meaning.quantity:
            columns.append(Column(name, TIME if at in time.columns else meaning))
            if at in needed:
                _fill(columns[-1], sheet, at, assigned[at].quantity, vendor)
    return RawTable(file, facts.under(time.facts), time.stamps, columns, sheet.notes, sheet.lost)


def _fill(column: Column, sheet: Sheet, at: int, read_as: str | None, vendor: Vendor) -> None:
    """Give a column its numbers. Marks may be written as words, and a vendor may have its own codes for no value."""
    numbers, column.garbled = sheet.series(at)
    if read_as in MARKS and column.garbled:
        codes, column.verdicts = quality.read_words(numbers.load(), sheet.texts(at))
        numbers, column.garbled = Series(codes), ()
    elif read_as in vendor.missing:
        numbers = numbers.without(np.isin(numbers.load(), vendor.missing[read_as]))
    column.numbers = numbers


def _check_units(names: tuple[str, ...], stated: list[Meaning], assigned: list[Meaning]) -> None:
    """Refuse a speed that would be used and whose stated unit is not understood, unless a map gives it one."""
    has_heights = any(meaning.quantity == "speed" and meaning.height for meaning in assigned)
    for name, own, meaning in zip(names, stated, assigned, strict=True):
        unit = meaning.unit or own.unit
        is_used = meaning.quantity in ("speed", "gust") and (meaning.height or not has_heights)
        if is_used and own.quantity == meaning.quantity and unit and unit not in units.SPEED:
            raise GustlineError(
                f"the unit '{unit}' of '{name}' is not understood; give --speed-unit as one of {', '.join(units.SPEED)}"
            )
