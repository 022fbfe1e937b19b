"""What each file of a batch is, whose it is and when it starts. This is the first of a worker's two tasks."""

import os
import zlib
from collections.abc import Sequence
from contextlib import nullcontext
from typing import TYPE_CHECKING, Any, NamedTuple

from gustline.rays.kernels import load_kernel
from gustline.rays.replay.conversion import Converted, convert
from gustline.rays.replay.refusals import NeedsSetting, NoRays, explain
from gustline.rays.unpacking import READ_ERRORS, open_bytes, unpacked_size
from gustline.sources.magic import NETCDF_MAGICS
from gustline_edge.errors import GustlineError
from gustline_edge.formats.feed import Feed
from gustline_edge.formats.rays import Rays
from gustline_edge.retrieval.settings import Settings

if TYPE_CHECKING:
    from gustline_edge.retrieval.kernel import Kernel

SEARCHED_BYTES = 4 << 20  # for a file's first ray
PIECE_BYTES = 8192
NETCDF = "netcdf"
UNNAMED = "files"
CANNOT_READ = "cannot read"


class Examined(NamedTuple):
    """A file with a `format` holds rays. For any other, `problem` says what it is instead."""

    format: str  # the name of a streaming format, or NETCDF
    instrument: str = ""
    size: int = 0  # of the unpacked content, as far as it is known
    checksum: int = 0  # of the opening, by which a copy is known
    start_ms: int = 0
    first_ms: int = 0
    frames: Sequence[Any] = ()  # of a NetCDF file: the fields of its `Frames`
    problem: str = ""
    is_empty: bool = False  # a ray file, but with no rays
    needs_setting: bool = False

    @property
    def is_unreadable(self) -> bool:
        """Whether the disk may be at fault, and not the content."""
        return self.problem.startswith(CANNOT_READ)


def examine(paths: list[str], settings: Settings, kernel: str, scratch: str) -> list[Examined]:
    """Each file in turn. The frames of NetCDF files are kept in `scratch`, if this machine has that folder."""
    examiner = _Examiner(settings, load_kernel(kernel))
    found = [examiner.examine(path) for path in paths]
    places = [place for place, file in enumerate(found) if file.format == NETCDF]
    if places:
        import tempfile

        is_shared = os.access(scratch, os.W_OK)
        with nullcontext(scratch) if is_shared else tempfile.TemporaryDirectory(prefix="gustline-") as folder:
            results = convert([paths[place] for place in places], folder, settings.instrument_threshold)
        for place, result in zip(places, results, strict=True):
            found[place] = _with_conversion(found[place], result)
    return found


def _with_conversion(file: Examined, result: Converted) -> Examined:
    if not result.frames.size:
        return Examined("", problem=result.frames.problem)
    start_ms, name = result.start_ms, _box_name(result.instrument)
    return file._replace(instrument=name, start_ms=start_ms, first_ms=start_ms, frames=result.frames)


class _Examiner:
    """Decodes the start of one file after another."""

    def __init__(self, settings: Settings, kernel: "Kernel") -> None:
        self._feed = Feed(settings, kernel, self._note)
        self._times: list[int] = []

    def examine(self, path: str) -> Examined:
        try:
            return self._ray_file(path)
        except GustlineError as error:
            is_empty, needs_setting = isinstance(error, NoRays), isinstance(error, NeedsSetting)
            return Examined("", problem=str(error), is_empty=is_empty, needs_setting=needs_setting)

    def _note(self, rays: Rays, _final: bool) -> None:
        while rays.count:
            self._times.append(rays.time_ms[rays.first])
            rays.drop()

    def _ray_file(self, path: str) -> Examined:
        feed, before = self._feed, self._feed.counters()
        feed.forget_header()
        feed.format, feed.instrument, self._times = None, b"", []
        opening, searched = b"", 0
        try:
            size = unpacked_size(path)
            with open_bytes(path) as stream:
                opening = piece = stream.read(PIECE_BYTES)
                while piece and not opening.startswith(NETCDF_MAGICS):
                    feed.push(piece)
                    searched += len(piece)
                    piece = stream.read(PIECE_BYTES) if len(self._times) < 3 and searched < SEARCHED_BYTES else b""
        except READ_ERRORS as error:
            if not self._times:
                raise GustlineError(f"{CANNOT_READ} {path} ({error}); copy it again") from None
        finally:
            feed.end()
        if opening.startswith(NETCDF_MAGICS):
            return Examined(NETCDF, UNNAMED, size, zlib.crc32(opening))
        if not self._times:
            counted = {name: count - before[name] for name, count in feed.counters().items()}
            raise explain(path, opening, counted, feed.settings)
        # The middle one of three, in case a time is garbled.
        start_ms = sorted(self._times[:3])[len(self._times) >= 3]
        instrument = _box_name(feed.instrument.decode("latin-1"))
        return Examined(feed.format or "", instrument, size, zlib.crc32(opening), start_ms, self._times[0])


def _box_name(instrument: str) -> str:
    kept = (letter for letter in instrument.lower() if letter.isascii() and (letter.isalnum() or letter in "-_"))
    return "".join(kept)[:16] or UNNAMED
