"""Turns NetCDF ray files into frames in a spool file, from where they are replayed like any other file.

That happens in a child process, since some damage makes the libraries loop for ever or crash.
"""

import os
import signal
from _thread import allocate_lock
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import IO, BinaryIO, NamedTuple

import msgpack

from gustline.rays.unpacking import NoRoom, unpacked_size
from gustline_edge.errors import GustlineError

# The processor time allowed for a file, so that a slow disk does not count; and more for a large one.
LEAST_ALLOWANCE_S = 5.0
BYTES_PER_S = 1e6
NO_ROOM_STATUS = 2
_ONE_THREAD = allocate_lock()  # may use the NetCDF library at a time


class Frames(NamedTuple):
    """A file's frames are `size` bytes from `offset` in the file `spool`."""

    problem: str  # why the file could not be read to its end, or at all
    spool: str = ""
    offset: int = 0
    size: int = 0
    unpointed_rays: int = 0  # left out, having no time or pointing

    def are_at_hand(self) -> bool:
        """They are not on another machine than the one that made them, nor after its temporary folder was cleared."""
        return os.access(self.spool, os.R_OK) and os.path.getsize(self.spool) >= self.offset + self.size


class Converted(NamedTuple):
    """What became of a file."""

    frames: Frames
    start_ms: int = 0
    instrument: str = ""


def convert(paths: Sequence[str], folder: str, honour_status: bool) -> list[Converted]:
    """What became of each file. Their frames go into one new spool in the folder."""
    import tempfile

    import gustline.rays.formats  # noqa: F401  Loaded before a child is forked, so that it is loaded once.

    found: list[Converted] = []
    died_at = None
    try:
        with tempfile.NamedTemporaryFile("ab", suffix=".frames", dir=folder, delete=False) as made:
            spool = made.name
        while len(found) < len(paths):
            with tempfile.TemporaryFile(dir=folder) as index:
                status = _in_a_child(paths[len(found) :], spool, index, honour_status)
                index.seek(0)
                reports = msgpack.Unpacker(index, unicode_errors="surrogateescape")
                found += (Converted(Frames(*frames), *facts) for frames, *facts in reports)
            if status == NO_ROOM_STATUS:
                raise OSError
            if status and len(found) < len(paths):
                # A child that was killed from outside says nothing about its file, so it gets a second try.
                if died_at == len(found) or status == -signal.SIGPROF:
                    problem = f"{paths[len(found)]} is so damaged that the NetCDF library fails on it"
                    found.append(Converted(Frames(f"{problem}; copy it again or leave it out")))
                else:
                    died_at = len(found)
    except OSError:
        where = os.path.dirname(folder)
        raise NoRoom(
            f"cannot keep the rays of NetCDF files in {where}; set TMPDIR to a folder with more room"
        ) from None
    return found


def _in_a_child(paths: Sequence[str], spool: str, index: IO[bytes], honour_status: bool) -> int:
    """Do `_work`, and give the exit status, or minus the signal. Without `fork`, it is done in this process."""
    if not hasattr(os, "fork"):
        with _ONE_THREAD:
            _work(paths, spool, index, honour_status, timed=False)
        return 0
    if not (child := os.fork()):
        status = 1
        try:
            signal.signal(signal.SIGPROF, signal.SIG_DFL)
            _work(paths, spool, index, honour_status, timed=True)
            status = 0
        except (OSError, NoRoom):
            status = NO_ROOM_STATUS
        finally:
            os._exit(status)
    try:
        return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    except BaseException:
        with suppress(ProcessLookupError, ChildProcessError):
            os.kill(child, signal.SIGKILL)
            os.waitpid(child, 0)
        raise


def _work(paths: Sequence[str], spool: str, index: IO[bytes], honour_status: bool, timed: bool) -> None:
    """Report on each file in the index as soon as it is done, so that the parent knows on which one a child died."""
    with open(spool, "ab") as frames:
        for path in paths:
            converted = _convert_one(path, frames, honour_status, timed)
            frames.flush()
            index.write(msgpack.packb(converted, unicode_errors="surrogateescape"))
            index.flush()


def _convert_one(path: str, spool: BinaryIO, honour_status: bool, timed: bool) -> Converted:
    """An error that this raises is a lack of room. What is wrong with the file is in the result."""
    from gustline.rays import formats

    offset, problems, facts = spool.tell(), [], formats.Facts()

    def frames() -> Iterator[bytes]:
        try:
            if timed:
                signal.setitimer(signal.ITIMER_PROF, LEAST_ALLOWANCE_S + unpacked_size(path) / BYTES_PER_S)
            yield from formats.frames(path, honour_status, facts)
        except NoRoom:
            raise
        except GustlineError as error:
            problems.append(str(error))
        except Exception as error:  # A child can tell its parent nothing in any other way.
            problems.append(f"cannot read {path} ({error!r}); copy it again or leave it out")

    spool.writelines(frames())
    made = Frames("".join(problems), spool.name, offset, spool.tell() - offset, facts.unpointed_rays)
    return Converted(made, facts.start_ms, facts.instrument)
