"""Feeds one instrument's files to one core, as one stream."""

from collections.abc import Callable, Generator, Iterator, Sequence
from typing import TYPE_CHECKING, Any

from gustline.notes import Note, detail, finding
from gustline.rays.replay.catalogue import RayFile
from gustline.rays.replay.conversion import convert
from gustline.rays.unpacking import READ_ERRORS, open_bytes
from gustline_edge.errors import GustlineError
from gustline_edge.retrieval import summary
from gustline_edge.retrieval.core import Core
from gustline_edge.retrieval.settings import Settings

if TYPE_CHECKING:
    from gustline_edge.retrieval.kernel import Kernel

Summary = dict[str, Any]
PIECE_BYTES = 128 << 10
SAME_CONE_CDEG = 50
FILES_CONVERTED_AHEAD = 100
DAMAGE = ("damaged_rays", "short_rays", "bad_headers")


class Replay:
    """Yields the summaries of the files in turn. `place` is the file being read; `advance` is told of each one read."""

    def __init__(
        self, files: Sequence[RayFile], settings: Settings, kernel: "Kernel", advance: Callable[[int], object]
    ) -> None:
        self.place = 0
        self.warnings: list[Note] = []
        self._files, self._advance = _with_frames(files, settings.instrument_threshold), advance
        self._closed: list[Summary] = []
        self._core = Core(settings, kernel, self._closed.append)
        self._unpointed = 0
        self._seen: set[tuple[int, str, int]] = set()
        self._earlier_steps = 0  # of the clock, before the previous file

    @property
    def last_ray_ms(self) -> int | None:
        """The time of the latest sound ray."""
        return self._core.last_ray_ms

    def counters(self) -> dict[str, int]:
        """What the core has counted so far."""
        counted = self._core.counters()
        counted["damaged_rays"] += self._unpointed
        return counted

    def close(self) -> None:
        """Remove what was made to read ahead, if the replay is left before its end."""
        self._files.close()

    def __iter__(self) -> Iterator[Summary]:
        before = self.counters()
        for place, file in enumerate(self._files):
            self.place, self._earlier_steps = place, before["clock_steps"]
            before = self.counters()
            self._unpointed += file.frames.unpointed_rays if file.frames else 0
            self._seen.clear()
            self._core.forget_header()
            try:
                for _ in read_into(self._core, file):
                    if self._closed:
                        yield from self._take()
            except (GustlineError, *READ_ERRORS) as error:
                text = f"{file.path} cannot be read to its end ({error}); the rays before that are used"
                self.warnings.append(finding("cut_file", text))
            self._core.end_of_stream()
            yield from self._take()
            after = self.counters()
            if damaged := sum(after[name] - before[name] for name in DAMAGE):
                text = f"{file.path} is damaged in {damaged} place(s); only the rays there are lost"
                self.warnings.append(detail("damaged_file", text))
            self._advance(file.unread_bytes)
        self._core.flush()
        yield from self._take()

    def _take(self) -> Iterator[Summary]:
        while self._closed:
            closed = self._closed.pop(0)
            # Within one file, only a clock that stepped back brings a window round again.
            identity = (closed["t"], closed["scan"], closed["el"] // SAME_CONE_CDEG)
            if identity in self._seen and self._core.counters()["clock_steps"] > self._earlier_steps:
                closed["st"] |= summary.REPEATED
            self._seen.add(identity)
            yield closed


def _with_frames(files: Sequence[RayFile], honour_status: bool) -> Generator[RayFile]:
    """The files. A NetCDF file whose frames are not at hand is converted again, shortly before it is needed."""
    for first in range(0, len(files), FILES_CONVERTED_AHEAD):
        near = files[first : first + FILES_CONVERTED_AHEAD]
        lacking = [file.path for file in near if file.frames and not file.frames.are_at_hand()]
        if not lacking:
            yield from near
            continue
        import tempfile

        with tempfile.TemporaryDirectory(prefix="gustline-") as folder:
            made = dict(zip(lacking, convert(lacking, folder, honour_status), strict=True))
            yield from (file._replace(frames=made[file.path].frames) if file.path in made else file for file in near)


def read_into(core: Core, file: RayFile) -> Iterator[None]:
    """Feed a file to a core, and pause after each piece."""
    if not file.frames:
        with open_bytes(file.path) as stream:
            while core.feed_from(stream.readinto1):
                yield
        return
    with open(file.frames.spool, "rb") as spool:
        spool.seek(file.frames.offset)
        for done in range(0, file.frames.size, PIECE_BYTES):
            core.feed(spool.read(min(PIECE_BYTES, file.frames.size - done)))
            yield
    if file.frames.problem:
        raise GustlineError(file.frames.problem)
