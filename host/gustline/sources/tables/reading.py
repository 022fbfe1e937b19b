"""Files to tables. Each file goes to the reader of its kind, and what that keeps of it goes onto a stack."""

import functools
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from gustline import GustlineError
from gustline.sources.magic import NETCDF_MAGICS
from gustline.sources.tables import limits, vendors
from gustline.sources.tables.columns import long_form
from gustline.sources.tables.columns.column_map import TIME, ColumnMap
from gustline.sources.tables.columns.raw import Column, RawTable
from gustline.sources.tables.model import MARKS, Meaning, NoTableError, Table, folded
from gustline.sources.tables.sensors import quality
from gustline.sources.tables.settings import Settings
from gustline.sources.tables.stacking import Stack, key_of
from gustline.sources.tables.text import time_columns, unpacking, workbook
from gustline.sources.tables.text.reader import Reader
from gustline.sources.tables.text.sheet import Sheet
from gustline.sources.tables.vendors import aq500, halo


def read_tables(
    paths: list[Path], settings: Settings, passed_over: dict[str, str], after_file: Callable[[], object]
) -> list[Table]:
    """The tables in the files. A file that holds none is entered in `passed_over` with the reason."""
    stacks: dict[object, Stack] = {}
    reader, profiles = Reader(settings.encoding), halo.Profiles()
    for path in paths:
        with _about(path, passed_over):
            if halo.is_profile(path):
                profiles.add(path, unpacking.read_bytes(path, limits.MOST_SMALL_TABLE_BYTES))
            else:
                _stack(_raw_tables(path, settings, reader), stacks, settings)
        after_file()
    _stack(profiles.tables(), stacks, settings)
    return _tables(stacks, settings, passed_over)


def read_text(name: str, content: bytes, settings: Settings, passed_over: dict[str, str]) -> list[Table]:
    """As `read_tables`, for a text in UTF-8 that is in no file."""
    stacks: dict[object, Stack] = {}
    with _about(name, passed_over):
        _stack(_text_tables(name, content, settings.column_map, Reader("utf-8")), stacks, settings)
    return _tables(stacks, settings, passed_over)


def _tables(stacks: dict[object, Stack], settings: Settings, passed_over: dict[str, str]) -> list[Table]:
    if stacks:
        settings.column_map.check_against([name for stack in stacks.values() for name in stack.names])
    days: dict[tuple[str, ...], set[str]] = defaultdict(set)
    for stack in stacks.values():
        days[tuple(stack.names)] |= stack.days
    return [table for each in stacks.values() for table in each.tables(frozenset(days[tuple(each.names)]), passed_over)]


@contextmanager
def _about(path: Path | str, passed_over: dict[str, str]) -> Iterator[None]:
    """Put a file's name before an error about it, or pass it over if it only holds no table."""
    try:
        yield
    except NoTableError as error:
        passed_over[str(path)] = str(error)
    except GustlineError as error:
        raise GustlineError(f"{path}: {error}") from None


def _stack(raws: list[RawTable], stacks: dict[object, Stack], settings: Settings) -> None:
    for raw in raws:
        wide = long_form.widened(raw, settings.column_map)
        stack = stacks.get(key := key_of(wide)) or stacks.setdefault(key, Stack(wide, settings))
        stack.add(wide)


def _raw_tables(path: Path, settings: Settings, reader: Reader) -> list[RawTable]:
    if unpacking.read_start(path, 4).startswith(NETCDF_MAGICS):
        from gustline.sources.tables.netcdf.table import read_table

        return [read_table(path, settings)]
    content = unpacking.read_bytes(path)
    if content.startswith(unpacking.SEVEN_ZIP_MAGIC):
        raise NoTableError("it is a 7-Zip archive; unpack the files")
    if content.startswith(workbook.MAGICS):
        return _workbook_tables(str(path), content, settings.column_map)
    unpacking.check_lines(content)
    return _text_tables(str(path), aq500.with_header(content), settings.column_map, reader)


def _workbook_tables(file: str, content: bytes, column_map: ColumnMap) -> list[RawTable]:
    """The tables of all sheets. A sheet without one, such as a title page, is passed over."""
    tables, reason = [], NoTableError("it is empty; copy or export it again")
    for text in workbook.texts(content):
        try:
            tables += _text_tables(file, text, column_map, Reader("utf-8"))
        except NoTableError as error:
            reason = error
    if not tables:
        raise reason
    return tables


def _text_tables(file: str, content: bytes, column_map: ColumnMap, reader: Reader) -> list[RawTable]:
    first, *others = reader.sheets(content)
    # A later table that measures nothing is a footer, such as a list of the sensors.
    others = [
        each for each in others if column_map.assignments or any(m.quantity for m in vendors.read_header(each)[1])
    ]
    return [_raw_table(file, sheet, column_map) for sheet in (first, *others)]


def _raw_table(file: str, sheet: Sheet, column_map: ColumnMap) -> RawTable:
    """Read a sheet's header, and parse the columns that it and the map make of use."""
    facts, meanings = vendors.read_header(sheet)
    assigned = list(meanings)
    if column_map.assignments:
        for at, name in enumerate(sheet.names):
            if entries := column_map.assignments.get(folded(name)):
                assigned[at] = next((each.meaning for each in entries if each.meaning.quantity), entries[0].meaning)
    chosen = [at for at, meaning in enumerate(assigned) if meaning is TIME]
    marks = {at for at, meaning in enumerate(assigned) if meaning.quantity in MARKS}
    needed = {at for at, meaning in enumerate(assigned) if meaning.quantity or long_form.height_name(sheet.names[at])}
    may_be_time = time_columns.candidates(sheet, chosen, needed - marks)
    sheet.load(needed, {*may_be_time, *(marks & sheet.format.wordy)})
    time = time_columns.find(sheet, may_be_time, is_chosen=bool(chosen))
    columns = [
        _column(sheet, at, TIME if at in time.columns else meaning, is_mark=at in marks)
        for at, (name, meaning) in enumerate(zip(sheet.names, meanings, strict=True))
        if name or meaning.quantity
    ]
    return RawTable(file, facts.under(time.facts), time.stamps, columns, sheet.notes, sheet.lost)


def _column(sheet: Sheet, at: int, meaning: Meaning, *, is_mark: bool) -> Column:
    """A sheet's column. Marks may be written as words."""
    if not is_mark or not sheet.numbers(at)[1]:
        return Column(sheet.names[at], meaning, functools.partial(sheet.numbers, at))
    numbers, verdicts = quality.read_words(sheet.numbers(at)[0], sheet.texts(at))
    return Column(sheet.names[at], meaning, lambda: (numbers, []), verdicts=verdicts)
