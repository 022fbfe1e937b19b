"""The files of a source: finding them, telling rays and exports from tables, and saying which gave nothing."""

from pathlib import Path

import xarray as xr

from gustline import GustlineError
from gustline.notes import Note
from gustline.sources.magic import NETCDF_MAGICS
from gustline.sources.tables import vendors
from gustline.sources.tables.losses import severity
from gustline.sources.tables.text import unpacking
from gustline.wording import listing
from gustline_edge.formats import frames

RAY_SUFFIXES = {".hpl", ".rtd", ".scn"}
RAY_TEXTS = (b"Number of gates:", b"Range gate length", b"\tPosition\t", b"Range gate\tDoppler")
PARQUET_MAGIC = b"PAR1"
PROBE_BYTES = 8192
TELLING_SHARE_OF_BYTES = 0.05
RAYS = "it holds lidar rays, not 10-minute winds; run `gustline process` on it first, and give the archive"


def nothing_to_read(passed_over: dict[str, str]) -> GustlineError:
    """The error for a source of which no file gave any wind."""
    if not passed_over:
        return GustlineError("the source holds only the column map or the exclusion list; give the tables")
    file, reason = next(iter(passed_over.items()))
    others = f" (nor can any of {len(passed_over) - 1} more files be read)" if len(passed_over) > 1 else ""
    return GustlineError(f"{file}{others}: {reason}")


def listed(paths: list[Path]) -> list[Path]:
    """The files named, and those in the folders and their subfolders, each once. Hidden ones are left alone."""
    files: dict[Path, Path] = {}
    for path in paths:
        if not path.exists():
            raise GustlineError(f"there is no file or folder {path}; check the name")
        if not path.is_dir() and not path.is_file():
            raise GustlineError(f"{path} is a pipe or a device; save its contents to a file")
        found = [path] if path.is_file() else sorted(path.rglob("*"))
        for file in found:
            if file.is_file() and not any(part.startswith((".", "~$")) for part in file.relative_to(path).parts):
                files.setdefault(file.resolve(), file)
    if not files:
        raise GustlineError(
            f"there are no files in {listing([str(path) for path in paths]) or 'the list'}; check the name"
        )
    return list(files.values())


def holds_rays(path: Path) -> bool:
    """Whether a file holds a lidar's rays, which `process` reads, and not winds."""
    return is_rays(path, start_of(path))


def start_of(path: Path) -> bytes:
    """A file's first bytes, unpacked."""
    try:
        return unpacking.read_start(path, PROBE_BYTES)
    except (GustlineError, MemoryError):  # The table reader says what is wrong with it.
        return b""


def is_rays(path: Path, start: bytes) -> bool:
    """As `holds_rays`, for a file whose start has been read."""
    if start.startswith(NETCDF_MAGICS):
        from gustline.sources.ray_files import is_ray_netcdf

        return is_ray_netcdf(path)
    if vendors.of_file_name(path.name):
        return False
    suffixes = {suffix.lower() for suffix in path.suffixes[-2:]}
    return bool(suffixes & RAY_SUFFIXES or any(mark in start for mark in RAY_TEXTS) or start.startswith(frames.SYNC))


def exported(path: Path, start: bytes, *, alone: bool) -> xr.Dataset | None:
    """The Dataset of a NetCDF or Parquet export. A WAsP file is refused only if it is named, not if in a folder."""
    if not start.startswith((*NETCDF_MAGICS, PARQUET_MAGIC)) and not (alone and path.suffix.lower() == ".tab"):
        return None  # Text is the usual case, and does without the libraries that the exports load.
    from gustline.exports import is_export, read_export

    return read_export(path) if is_export(path) else None


def passed_over_notes(passed_over: dict[str, str], files: list[Path]) -> list[Note]:
    """One note on the files that gave nothing. It matters if they are a fair part of the source, rays apart."""
    if not passed_over:
        return []
    by_reason: dict[str, list[str]] = {}
    for file, reason in passed_over.items():
        by_reason.setdefault(reason.partition(";")[0], []).append(Path(file).name)
    sizes = {str(file): file.stat().st_size for file in files if passed_over.get(str(file)) != RAYS}
    is_telling = sum(sizes.get(file, 0) for file in passed_over) > TELLING_SHARE_OF_BYTES * sum(sizes.values())
    reasons = [f"{listing(names, 3)}: {reason}" for reason, names in by_reason.items()]
    text = f"passed over {'; '.join(reasons[:3])} ({len(passed_over)} of {len(files)} files)"
    return [Note("files_passed_over", severity(is_telling), text)]
