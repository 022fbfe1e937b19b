"""The files among the paths given, in batches."""

import os
import stat
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from gustline.rays.replay.refusals import FORMATS
from gustline_edge.errors import GustlineError

# A batch is a second's work or less. The size of text does not count, since only its start is read.
MOST_FILES_A_BATCH = 200
MOST_NETCDF_BYTES_A_BATCH = 128 << 20
_TEXT_SUFFIXES = [kind.SUFFIX for kind in FORMATS]


class Listed(NamedTuple):
    """A file as it lies on the disk."""

    path: str
    size: int
    modified_ns: int
    was_named: bool  # rather than found in a folder

    @property
    def may_be_netcdf(self) -> bool:
        """A guess from the name, by which work is planned. What a file is, only its content says."""
        name = os.path.basename(self.path).lower()
        return not any(suffix in name for suffix in _TEXT_SUFFIXES)


def batches(paths: Iterable[str]) -> list[list[Listed]]:
    """The files named, and those under the folders named. Hidden ones are left alone."""
    found: list[list[Listed]] = []
    netcdf_bytes = 0
    for file in _files(paths):
        if not found or len(found[-1]) == MOST_FILES_A_BATCH or netcdf_bytes >= MOST_NETCDF_BYTES_A_BATCH:
            found.append([])
            netcdf_bytes = 0
        found[-1].append(file)
        netcdf_bytes += file.size * file.may_be_netcdf
    return found


def _files(paths: Iterable[str]) -> Iterator[Listed]:
    for path in paths:
        if file := _listed(path, was_named=True):
            yield file
        elif os.path.isdir(path):
            for folder, folders, names in os.walk(path):
                folders[:] = sorted(name for name in folders if not name.startswith("."))
                inside = (os.path.join(folder, name) for name in sorted(names) if not name.startswith("."))
                yield from filter(None, (_listed(each, was_named=False) for each in inside))
        else:
            problem = "is not a regular file" if os.path.exists(path) else "does not exist"
            raise GustlineError(f"{path} {problem}; give a ray file or a folder of them")


def _listed(path: str, was_named: bool) -> Listed | None:
    try:
        found = os.stat(path)
    except (OSError, ValueError):
        return None
    return Listed(path, found.st_size, found.st_mtime_ns, was_named) if stat.S_ISREG(found.st_mode) else None
