"""What a long run has done so far, kept beside its archive until the run has ended.

A record is found by a key made from all that it depends on, so one that is out of date is never found. The archive does
not depend on this file: if it is lost, damaged or cannot be written, work is only done again.
"""

import os
import sqlite3
import time
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from functools import cached_property
from pathlib import Path
from typing import Any, Self
from zlib import crc32

import msgpack

from gustline.rays.replay.workers import version
from gustline_edge.errors import GustlineError

ANY_PATH = "surrogateescape"  # so that a file's name need not be UTF-8
SCRATCH_KEY = "scratch"
SCRATCH_PREFIX = "gustline-"


def digest(things: Iterable[object]) -> str:
    """64 bits that stand for these strings, numbers and tuples. Loading hashlib would slow a short run by 2 %."""
    text = ascii(list(things)).encode()
    return f"{crc32(text):08x}{crc32(text[::-1]):08x}"


class Checkpoint:
    """The records of runs into `archive` with the same `choices`. With no archive, it keeps nothing.

    As a context manager, it is removed when the run ends well. In the first `delay_s` it is written only if the run is
    stopped, so that a short run spends no time on it.
    """

    def __init__(self, archive: str | os.PathLike[str] | None, *choices: object, delay_s: float = 0.0) -> None:
        self._path = None if archive is None else Path(archive).absolute().parent / f".{Path(archive).name}.resume"
        self._choices = choices
        self._is_used = False
        self._scratch = ""
        self._unwritten: list[tuple[tuple[object, ...], object]] = []
        self._write_from_s = time.monotonic() + delay_s

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error: object, *_: object) -> None:
        if error:
            self._write()
        elif self._path and self._is_used:  # That of another run, of which this one made no use, is left.
            with suppress(OSError):
                self._path.unlink()

    @cached_property
    def _context(self) -> str:
        return digest((version(), *self._choices))

    def get(self, *key: object) -> Any:
        """What was put under this key, with tuples for sequences; or None."""
        packed = self._read(self._key(key)) if self._path and self._path.exists() else None
        if packed is None:
            return None
        self._is_used = True
        return msgpack.unpackb(packed, use_list=False, unicode_errors=ANY_PATH)

    def put(self, value: object, *key: object) -> None:
        """Keep anything that msgpack can pack."""
        if self._path:
            self._is_used = True
            self._unwritten.append((key, value))
            if time.monotonic() >= self._write_from_s:
                self._write()

    @contextmanager
    def scratch(self) -> Iterator[str]:
        """A temporary folder. A run that is stopped leaves it to the next, which removes it when it ends."""
        import shutil
        import tempfile

        self._scratch = os.fsdecode(self._read(SCRATCH_KEY) or b"")
        if not _is_own_scratch(self._scratch):
            self._scratch = tempfile.mkdtemp(prefix=SCRATCH_PREFIX)
        is_left = False
        try:
            yield self._scratch
        except BaseException as error:
            is_left = self._is_used and not isinstance(error, GustlineError)
            raise
        finally:
            if not is_left:
                shutil.rmtree(self._scratch, ignore_errors=True)

    def _key(self, key: tuple[object, ...]) -> str:
        return digest((self._context, *key))

    def _write(self) -> None:
        if not (self._path and self._unwritten):
            return
        rows = [(self._key(key), msgpack.packb(value, unicode_errors=ANY_PATH)) for key, value in self._unwritten]
        if self._scratch:
            rows.append((SCRATCH_KEY, os.fsencode(self._scratch)))
        with suppress(sqlite3.Error), closing(sqlite3.connect(self._path)) as database, database:
            database.execute("CREATE TABLE IF NOT EXISTS records (key TEXT PRIMARY KEY, value BLOB, crc INTEGER)")
            checked = [(name, packed, crc32(packed)) for name, packed in rows]
            database.executemany("INSERT OR REPLACE INTO records VALUES (?, ?, ?)", checked)
        self._unwritten.clear()

    def _read(self, key: str) -> bytes | None:
        if self._path and self._path.exists():
            with suppress(sqlite3.Error), closing(sqlite3.connect(self._path)) as database:
                for packed, crc in database.execute("SELECT value, crc FROM records WHERE key = ?", [key]):
                    if isinstance(packed, bytes) and crc32(packed) == crc:
                        return packed
        return None


def _is_own_scratch(folder: str) -> bool:
    """Whether this user made it as a scratch folder, so that it may be removed."""
    import tempfile

    parent, name = os.path.split(folder)
    if parent != tempfile.gettempdir() or not name.startswith(SCRATCH_PREFIX) or not os.path.isdir(folder):
        return False
    return not hasattr(os, "getuid") or os.lstat(folder).st_uid == os.getuid()
