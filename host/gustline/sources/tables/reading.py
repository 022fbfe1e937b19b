"""Files to tables. Each file goes to the reader of its kind, and what that keeps of it goes onto a stack."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from gustline import GustlineError
from gustline.sources.magic import NETCDF_MAGICS
from gustline.sources.tables import limits, raw_tables, vendors
from gustline.sources.tables.columns import long_form
from gustline.sources.tables.columns.column_map import ColumnMap
from gustline.sources.tables.columns.raw import RawTable
from gustline.sources.tables.model import NoTableError, Table
from gustline.sources.tables.settings import Settings
from gustline.sources.tables.stacking import Stack, key_of
from gustline.sources.tables.text import unpacking, workbook
from gustline.sources.tables.text.reader import Reader
from gustline.sources.tables.vendors import cutting
from gustline.sources.tables.vendors.declaration import Vendor


def read_tables(
    paths: list[Path], settings: Settings, passed_over: dict[str, str], after_file: Callable[[], object]
) -> list[Table]:
    """The tables in the files. A file that holds none is entered in `passed_over` with the reason."""
    stacks: dict[object, Stack] = {}
    reader = Reader(settings.encoding)
    # (vendor, device): the name of the first file, and the row of each
    gathered: dict[tuple[Vendor, str | None], tuple[str, list[cutting.Cut]]] = {}
    for path in paths:
        with _about(path, passed_over):
            if vendor := vendors.of_file_name(path.name):
                content = unpacking.read_bytes(path, limits.MOST_SMALL_TABLE_BYTES)
                for cut in raw_tables.cuts(vendor, str(path), content, settings.encoding):
                    gathered.setdefault((vendor, cut.facts.device), (str(path), []))[1].append(cut)
            else:
                _stack(_raw_tables(path, settings, reader), stacks, settings)
        after_file()
    for (vendor, _), (file, cuts) in gathered.items():
        with _about(file, passed_over):
            _stack(raw_tables.of_cut(file, vendor, cutting.joined(cuts), settings.column_map), stacks, settings)
    return _tables(stacks, settings, passed_over)


def read_text(name: str, content: bytes, settings: Settings, passed_over: dict[str, str]) -> list[Table]:
    """As `read_tables`, for a text in UTF-8 that is in no file."""
    stacks: dict[object, Stack] = {}
    with _about(name, passed_over):
        _stack(raw_tables.of_text(name, content, settings.column_map, Reader("utf-8")), stacks, settings)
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
    return raw_tables.of_text(str(path), content, settings.column_map, reader)


def _workbook_tables(file: str, content: bytes, column_map: ColumnMap) -> list[RawTable]:
    """The tables of all sheets. A sheet without one, such as a title page, is passed over."""
    tables, reason = [], NoTableError("it is empty; copy or export it again")
    for text in workbook.texts(content):
        try:
            tables += raw_tables.of_text(file, text, column_map, Reader("utf-8"))
        except NoTableError as error:
            reason = error
    if not tables:
        raise reason
    return tables
