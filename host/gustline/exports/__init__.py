"""A Dataset as CSV, CF NetCDF, Parquet or WAsP .tab, and those files as sources. One module for each format."""

import os
from collections.abc import Callable
from pathlib import Path

import xarray as xr

from gustline.exports import netcdf, parquet, saved, text, wasp
from gustline.notes import Note
from gustline.science.dataset import Source
from gustline.writing import replacing, source_files
from gustline_edge.errors import GustlineError

__all__ = ["export", "is_export", "read_export"]

# suffix: (what writes it, what tells that Gustline wrote a file)
WRITERS = {
    ".csv": (text.write, text.is_own),
    ".nc": (netcdf.write, netcdf.recognises),
    ".parquet": (parquet.write, parquet.is_own),
    ".tab": (wasp.write, wasp.is_own),
}


def export(data: Source, path: str | os.PathLike[str]) -> list[Note]:
    """Write a record as CSV, NetCDF, Parquet or a WAsP histogram.

    Parameters
    ----------
    data
        A Dataset, a DataFrame or a path.
    path
        The file to write, which ends in .csv, .nc, .parquet or .tab. It appears whole or not at all, and replaces only
        an earlier export that `data` was not read from.

    Returns
    -------
    list of str
        The warnings.

    Examples
    --------
    >>> warnings = gustline.export("site.db", "site.nc")
    """
    suffix = Path(path).suffix.lower()
    if suffix not in WRITERS:
        raise GustlineError(f"cannot tell the format from '{Path(path).name}'; end the name in {', '.join(WRITERS)}")
    write, is_own = WRITERS[suffix]
    with replacing(path, source_files(data.attrs), is_own) as draft:
        return write(data, draft) or []


def is_export(path: str | os.PathLike[str]) -> bool:
    """Whether `read_export` is the reader for this file."""
    return _reader(Path(path)) is not None


def read_export(path: str | os.PathLike[str]) -> xr.Dataset:
    """A NetCDF or Parquet export as the Dataset that it was written from."""
    if (read := _reader(Path(path))) is None:
        raise GustlineError(f"{path} was not written by `gustline export`; open it with `open_source`")
    data = read(Path(path))
    if "speed" not in data or not data["speed"].size:
        raise GustlineError(f"{path} holds no wind speed; export its source again")
    if not all(index.is_unique and not index.hasnans for index in data.indexes.values()):
        raise GustlineError(f"{path} has a missing or repeated time or height; export its source again")
    if not all(index.is_monotonic_increasing for index in data.indexes.values()):
        data = data.sortby(list(data.indexes))
    return data.assign_attrs(source=Path(path).name)


def _reader(path: Path) -> Callable[[Path], xr.Dataset] | None:
    """CSV has none: it reads back as a text table, which also copes with what a spreadsheet makes of it."""
    attributes, variables = netcdf.names_in(path)
    if netcdf.MARK in attributes:
        return netcdf.read
    if attributes >= saved.MARKS and variables >= saved.NEEDED:
        return saved.read
    if parquet.recognises(path):
        return parquet.read
    return wasp.refuse if wasp.recognises(path) else None
