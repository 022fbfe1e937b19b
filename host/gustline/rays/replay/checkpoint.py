"""What a long run has done so far, kept beside its archive until the run has ended.

A record is found by a key made from all that it depends on, so one that is out of date is never found. The archive does
not depend on this file: if it is lost, damaged or cannot be written, work is only done again.
"""

import os
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from functools import cached_property
from pathlib import Path
from typing import Any
from zlib import crc32

import msgpack

from gustline.rays.replay.workers import version
from gustline_edge.errors import GustlineError

SCRATCH_KEY = "scratch"
SCRATCH_PREFIX = "gustline-"


def digest(things: Iterable[object]) -> str:
    """A name for these strings, numbers and tuples, which any change in them changes."""
    from hashlib import sha256

    return sha256(ascii(list(things)).encode()).hexdigest()


class Checkpoint:
    """The records of runs into `archive` with the same `choices`. With no archive, it keeps nothing."""

    def __init__(self, archive: str | os.PathLike[str] | None, *choices: object) -> None:
        self._path = None if archive is None else Path(archive).absolute().parent / f".{Path(archive).name}.resume"
        self._choices = choices
        self._is_used = False
        self._scratch = ""

    @cached_property
    def _context(self) -> str:
        return digest((version(), *self._choices))

    def get(self, *key: object) -> Any:
        """What was put under this key, with tuples for sequences; or None."""
        packed = self._read(self._key(key)) if self._path and self._path.exists() else None
        if packed is None:
            return None
        self._is_used = True
        return msgpack.unpackb(packed, use_list=False, unicode_errors="surrogateescape")

    def put(self, value: object, *key: object) -> None:
        """Keep anything that msgpack can pack."""
        if not self._path:
            return
        self._is_used = True
        rows = [(self._key(key), msgpack.packb(value, unicode_errors="surrogateescape"))]
        if self._scratch:
            rows.append((SCRATCH_KEY, os.fsencode(self._scratch)))
        with suppress(sqlite3.Error), closing(sqlite3.connect(self._path)) as database, database:
            database.execute("CREATE TABLE IF NOT EXISTS records (key TEXT PRIMARY KEY, value BLOB, crc INTEGER)")
            checked = [(name, packed, crc32(packed)) for name, packed in rows]
            database.executemany("INSERT OR REPLACE INTO records VALUES (?, ?, ?)", checked)

    def remove(self) -> None:
        """The run has ended. The checkpoint of another run, of which this one made no use, is left."""
        if self._path and self._is_used:
            with suppress(OSError):
                self._path.unlink()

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
