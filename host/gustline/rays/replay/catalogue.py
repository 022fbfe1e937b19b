"""Finds the ray files among the paths given, and puts each instrument's in time order."""

import sys
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing, contextmanager, nullcontext
from itertools import groupby
from typing import TYPE_CHECKING, NamedTuple

from gustline.notes import Note, detail, finding
from gustline.rays.replay import listing
from gustline.rays.replay.checkpoint import Checkpoint
from gustline.rays.replay.conversion import Frames
from gustline.rays.replay.examination import NETCDF, Examined, examine
from gustline.rays.replay.listing import Listed
from gustline.rays.replay.progress import Progress
from gustline.rays.replay.refusals import WHAT_TO_GIVE
from gustline.rays.replay.workers import Task, Workers
from gustline_edge.errors import GustlineError
from gustline_edge.retrieval.settings import Settings

if TYPE_CHECKING:
    from gustline_edge.retrieval.kernel import Kernel

__all__ = ["NETCDF", "Catalogue", "RayFile", "catalogue"]


class RayFile(NamedTuple):
    """Sorts by the time of its first ray. `size` is that of the unpacked content, as far as it is known."""

    start_ms: int
    path: str
    size: int
    instrument: str
    format: str  # the name of a streaming format, or NETCDF
    first_ms: int = 0  # its very first ray, whose time may be garbled; `start_ms` is one that can be trusted
    frames: Frames | None = None  # of a NetCDF file
    checksum: int = 0  # of its opening
    stored_size: int = 0
    modified_ns: int = 0

    @property
    def unread_bytes(self) -> int:
        """What counts as still to be done once the catalogue is made."""
        return self.stored_size // 2 if self.frames else self.stored_size


class Catalogue(NamedTuple):
    """The ray files of each instrument in time order, and notes on those that were passed over."""

    series: list[list[RayFile]]
    passed_over: list[Note]


@contextmanager
def catalogue(
    paths: Iterable[str],
    settings: Settings,
    kernel: "Kernel",
    workers: Workers | None = None,
    checkpoint: Checkpoint | None = None,
    progress: Progress | None = None,
) -> Iterator[Catalogue]:
    """The files among the paths, to be replayed before the block ends. `progress` learns their size.

    A file that was named and is no ray file at all is an error; one found in a folder is not.
    """
    paths, workers, progress = list(paths), workers or Workers(), progress or Progress(None)
    batches, shelf = listing.batches(paths), _Shelf()
    if checkpoint is None or len(batches) < 2:
        checkpoint = Checkpoint(None)
    progress.total = sum(file.size for batch in batches for file in batch)
    needs_scratch = any(file.may_be_netcdf for batch in batches for file in batch)
    with checkpoint.scratch() if needs_scratch else nullcontext("") as scratch:
        with closing(_examined(batches, (settings, kernel.NAME, scratch), workers, checkpoint)) as examined:
            for batch, results in examined:
                progress.advance(sum(map(shelf.add, batch, results)))
        found = shelf.catalogue(paths)
        progress.advance(shelf.copied_bytes)
        yield found


def _examined(
    batches: list[list[Listed]], arguments: tuple[Settings, str, str], workers: Workers, checkpoint: Checkpoint
) -> Generator[tuple[list[Listed], list[Examined]]]:
    """Each batch with what its files are. It is then emptied, so that the list of files is not held twice."""
    are_known = [checkpoint.get(*batch) is not None for batch in batches]
    tasks = (
        Task(examine, ([file.path for file in batch], *arguments), [(file.path, file.size) for file in batch])
        for batch, is_known in zip(batches, are_known, strict=True)
        if not is_known
    )
    with closing(workers.results(tasks)) as results:
        for batch, is_known in zip(batches, are_known, strict=True):
            if not is_known:
                found = next(results)
                # A disk that failed may be mended by the next run, with no change of any size or time.
                if not any(file.is_unreadable for file in found):
                    checkpoint.put(found, *batch)
            elif record := checkpoint.get(*batch):
                found = [Examined(*fields) for fields in record]
            else:  # Another run into this archive has ended, and removed the checkpoint.
                found = examine([file.path for file in batch], *arguments)
            yield batch, found
            batch.clear()


class _Shelf:
    """Gathers the ray files, and the reasons why other files are not among them."""

    def __init__(self) -> None:
        self.copied_bytes = 0
        self._files: list[RayFile] = []
        self._passed_over: list[Note] = []
        self._unmet_need = ""

    def add(self, listed: Listed, found: Examined) -> int:
        """Returns the file's bytes that count as done."""
        if found.format:
            self._files.append(_ray_file(listed, found))
            return listed.size - self._files[-1].unread_bytes
        if listed.was_named and not found.is_empty:
            raise GustlineError(found.problem)
        if found.needs_setting:
            self._unmet_need = self._unmet_need or found.problem
        text, _, cure = found.problem.rpartition("; ")
        self._passed_over.append(finding("file_passed_over", text, cure) if text else finding("file_passed_over", cure))
        return listed.size

    def catalogue(self, paths: list[str]) -> Catalogue:
        if not self._files:
            named = " ".join(paths[:3]) + (" ..." if len(paths) > 3 else "")
            nothing = f"there is no ray file with rays in {named}; {WHAT_TO_GIVE}"
            raise GustlineError(self._passed_over[0] if len(self._passed_over) == 1 else self._unmet_need or nothing)
        series: dict[str, list[RayFile]] = {}
        self._files.sort()
        for _, at_one_time in groupby(self._files, key=lambda file: file.start_ms):
            for file in self._without_copies(at_one_time):
                series.setdefault(file.instrument, []).append(file)
        return Catalogue(list(series.values()), self._passed_over)

    def _without_copies(self, files: Iterable[RayFile]) -> list[RayFile]:
        """Of files that start at one time with the same bytes, the longest is kept."""
        kept: dict[int, RayFile] = {}
        for file in sorted(files, key=lambda file: (file.size, file.path)):
            if copy := kept.get(file.checksum):
                text = f"{copy.path} is a copy of another file given, so it is read once"
                self._passed_over.append(detail("copied_file", text))
                self.copied_bytes += copy.unread_bytes
            kept[file.checksum] = file
        return sorted(kept.values())


def _ray_file(listed: Listed, found: Examined) -> RayFile:
    """There may be millions, so they share what strings and numbers they can."""
    frames = None
    if found.frames:
        problem, spool, *numbers = found.frames
        frames = Frames(problem, sys.intern(spool), *numbers)
    return RayFile(
        found.start_ms,
        listed.path,
        listed.size if found.size == listed.size else found.size,
        sys.intern(found.instrument),
        sys.intern(found.format),
        found.start_ms if found.first_ms == found.start_ms else found.first_ms,
        frames,
        found.checksum,
        listed.size,
        listed.modified_ns,
    )
