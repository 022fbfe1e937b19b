"""Files to tables. Each file goes to the reader of its kind, and what that keeps of it goes onto a stack."""

from collections import defaultdict
from collections.abc import Callable, Generator, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from gustline import GustlineError
from gustline.processes import can_fork, in_two_processes
from gustline.sources.tables import limits, raw_tables, vendors
from gustline.sources.tables.columns import long_form
from gustline.sources.tables.columns.raw import RawTable
from gustline.sources.tables.model import NoTableError, Table
from gustline.sources.tables.settings import Settings
from gustline.sources.tables.stacking import Stack, key_of
from gustline.sources.tables.text import unpacking
from gustline.sources.tables.text.reader import Reader
from gustline.sources.tables.vendors import cutting
from gustline.sources.tables.vendors.declaration import Vendor

# Files are read in batches of about this size, which a second process may share.
BATCH_BYTES = 8 * limits.MIB
LEAST_BATCHES_TO_SHARE = 4


@dataclass
class _Stacks:
    """What some files hold, by `key_of`. A file that holds no table is entered in `passed_over` with the reason."""

    settings: Settings
    by_key: dict[object, Stack] = field(default_factory=dict)
    passed_over: dict[str, str] = field(default_factory=dict)

    def add(self, raws: list[RawTable]) -> None:
        for raw in raws:
            wide = long_form.widened(raw, self.settings.column_map)
            stack = self.by_key.get(key := key_of(wide)) or self.by_key.setdefault(key, Stack(wide, self.settings))
            stack.add(wide)

    def extend(self, later: "_Stacks") -> None:
        for key, stack in later.by_key.items():
            if self.by_key.setdefault(key, stack) is not stack:
                self.by_key[key].extend(stack)
        self.passed_over |= later.passed_over

    @contextmanager
    def about(self, path: Path | str) -> Iterator[None]:
        """Put a file's name before an error about it, or pass it over if it only holds no table."""
        try:
            yield
        except NoTableError as error:
            self.passed_over[str(path)] = str(error)
        except GustlineError as error:
            raise GustlineError(f"{path}: {error}") from None

    def tables(self) -> list[Table]:
        stacks = self.by_key.values()
        if stacks:
            self.settings.column_map.check_against([name for stack in stacks for name in stack.names])
        days: dict[tuple[str, ...], set[str]] = defaultdict(set)
        for stack in stacks:
            days[tuple(stack.names)] |= stack.days
        return [table for each in stacks for table in each.tables(frozenset(days[tuple(each.names)]), self.passed_over)]


def read_tables(
    paths: list[Path], settings: Settings, passed_over: dict[str, str], after_file: Callable[[], object]
) -> list[Table]:
    """The tables in the files. A file that holds none is entered in `passed_over` with the reason."""
    stacks = _Stacks(settings, passed_over=passed_over)
    single_rows = {path: vendor for path in paths if (vendor := vendors.of_file_name(path.name))}
    batches = _batches([path for path in paths if path not in single_rows])
    with closing(_read_batches(batches, settings)) as results:
        for batch, later in zip(batches, results, strict=True):
            stacks.extend(later)
            for _ in batch:
                after_file()
    _gather(single_rows, stacks, after_file)
    return stacks.tables()


def read_text(name: str, content: bytes, settings: Settings, passed_over: dict[str, str]) -> list[Table]:
    """As `read_tables`, for a text in UTF-8 that is in no file."""
    stacks = _Stacks(settings, passed_over=passed_over)
    with stacks.about(name):
        stacks.add(raw_tables.of_text(name, content, settings, Reader("utf-8")))
    return stacks.tables()


def _batches(paths: list[Path]) -> list[list[Path]]:
    """The files in their order, in at least one batch. A batch is larger than `BATCH_BYTES` only if it is one file."""
    batches: list[list[Path]] = [[]]
    size = 0
    for path in paths:
        own_size = path.stat().st_size
        if batches[-1] and size + own_size > BATCH_BYTES:
            batches.append([])
            size = 0
        batches[-1].append(path)
        size += own_size
    return batches


def _read_batches(batches: list[list[Path]], settings: Settings) -> Generator[_Stacks, None, None]:
    """Large files are not shared, since that would double the memory, and the parser has threads for them."""
    reader = Reader(settings.encoding)
    if len(batches) < LEAST_BATCHES_TO_SHARE or any(batch[0].stat().st_size > BATCH_BYTES for batch in batches):
        yield from (_read_batch(batch, settings, reader) for batch in batches)
        return
    # Each batch starts from what the reader has learnt from the first file, so it is read alike in either process.
    _read_batch(batches[0][:1], settings, reader)

    def read(batch: list[Path]) -> _Stacks:
        return _read_batch(batch, settings, reader.copy())

    yield from in_two_processes(read, batches) if can_fork() else map(read, batches)


def _read_batch(paths: list[Path], settings: Settings, reader: Reader) -> _Stacks:
    stacks = _Stacks(settings)
    for path in paths:
        with stacks.about(path):
            stacks.add(raw_tables.of_file(path, settings, reader))
    return stacks


def _gather(files: dict[Path, Vendor], stacks: _Stacks, after_file: Callable[[], object]) -> None:
    """Files that hold one row each are first joined into one table for each device."""
    gathered: dict[tuple[Vendor, str | None], list[tuple[str, cutting.Cut]]] = defaultdict(list)
    for path, vendor in files.items():
        with stacks.about(path):
            content = unpacking.read_bytes(path, limits.MOST_SMALL_TABLE_BYTES)
            for cut in raw_tables.cuts(vendor, str(path), content, stacks.settings.encoding):
                gathered[vendor, cut.facts.device].append((str(path), cut))
        after_file()
    for (vendor, _), rows in gathered.items():
        first_file = rows[0][0]
        with stacks.about(first_file):
            whole = cutting.joined([cut for _, cut in rows])
            stacks.add(raw_tables.of_cut(first_file, vendor, whole, stacks.settings.column_map))
