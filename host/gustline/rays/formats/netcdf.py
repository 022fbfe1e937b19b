"""Opening a NetCDF file that may be packed or damaged, and reading its numbers, text and times."""

import errno
import os
import shutil
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from datetime import datetime, timedelta
from functools import lru_cache, partial
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

import netCDF4
import numpy as np

from gustline.rays.formats import hdf5
from gustline.rays.formats.sweep import Field, Floats
from gustline.rays.unpacking import MAGIC_BYTES, READ_ERRORS, NoRoom, is_packed, open_bytes
from gustline_edge.errors import GustlineError

Group: TypeAlias = netCDF4.Dataset | hdf5.Group
Variable: TypeAlias = "netCDF4.Variable[Any] | hdf5.Variable"
Item = TypeVar("Item")
# What netCDF4, h5py, cftime, numpy and the unpacking raise over a file whose insides are not as they should be.
DAMAGE = (*READ_ERRORS, RuntimeError, ValueError, LookupError, AttributeError, TypeError, OverflowError)


def read(path: str | os.PathLike[str], take: Callable[[Group], Iterable[Item]]) -> Iterator[Item]:
    """What `take` finds in the file. Damage that shows, now or while it is read, becomes a GustlineError."""
    try:
        with _unpacked(path) as plain:
            found = None
            # What the quick way cannot read, for any reason, the NetCDF library reads or gives the reason for.
            with suppress(GustlineError, *DAMAGE):
                found = list(take(hdf5.root(plain)))
            if found is not None:
                yield from found
                return
            with netCDF4.Dataset(os.path.abspath(plain)) as file:
                # The library reads zeros past the end of a classic file, which would pass for calm air.
                stored = (variable.size * variable.dtype.itemsize for variable in file.variables.values())
                if file.data_model.startswith("NETCDF3") and sum(stored) > os.path.getsize(plain):
                    raise EOFError("it is cut short")
                yield from take(file)
    except DAMAGE as error:
        cause = getattr(error, "strerror", None) or error
        raise GustlineError(f"{path} is not a sound NetCDF ray file ({cause}); copy it again or leave it out") from None


@contextmanager
def _unpacked(path: str | os.PathLike[str]) -> Iterator[str | os.PathLike[str]]:
    """The file itself or, if it is packed, its content in the temporary folder."""
    with open(path, "rb", buffering=0) as stream:
        opening = stream.read(MAGIC_BYTES)
    if not is_packed(opening):
        yield path
        return
    with tempfile.TemporaryDirectory(prefix="gustline-") as folder:
        plain = Path(folder, "rays.nc")
        try:
            with open_bytes(path) as packed, plain.open("wb") as unpacked:
                shutil.copyfileobj(packed, unpacked)
        except OSError as error:
            if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
                cure = "set TMPDIR to a folder with more room"
                raise NoRoom(f"cannot unpack {path} in {tempfile.gettempdir()}; {cure}") from None
            raise
        yield plain


def numbers(variable: Variable, rows: Any = Ellipsis) -> Floats:
    """Values as floats, NaN where the file has none."""
    if isinstance(variable, hdf5.Variable):
        return np.array(variable.numbers()[rows])
    stored = variable[rows]
    with np.errstate(invalid="ignore"):
        values = np.array(stored, float)
    values[np.ma.getmask(stored)] = np.nan
    return values


def field(group: Group, name: str) -> Field | None:
    """The variable of this name, if there is one with a value for each ray and gate."""
    return partial(numbers, group[name]) if name in group.variables and group[name].ndim == 2 else None


def scalar(group: Group, name: str) -> float:
    """A positive number that a variable or an attribute of this name holds; 0 if there is none."""
    values = numbers(group[name]) if name in group.variables else np.array(float(getattr(group, name, 0)))
    values = values[np.isfinite(values) & (values > 0)]
    return float(values[0]) if values.size else 0.0


def text(variable: Variable, row: Any = Ellipsis) -> str:
    """A string, whether it is stored as one or as an array of characters."""
    value = variable[row]
    if isinstance(value, np.ndarray) and value.dtype.kind == "S":
        value = bytes(np.ma.filled(value, b"\0").tobytes()).decode("latin-1")
    return str(value).strip("\0 ")


def times_ms(group: Group) -> Floats:
    """The variable `time` in milliseconds since 1970 (UTC).

    Some WindCube software counts from `time_reference`, which stands in the sweep or in the root.
    """
    units = group["time"].units
    if "time_reference" in units:
        holder = group if "time_reference" in group.variables or group.parent is None else group.parent
        units = units.replace("time_reference", text(holder["time_reference"]))
    origin_ms, unit_ms = _time_scale(units)
    return origin_ms + unit_ms * numbers(group["time"])


@lru_cache(maxsize=8)
def _time_scale(units: str) -> tuple[float, float]:
    """The origin and the unit of CF time units, in milliseconds."""
    dates: Any = netCDF4.num2date([0, 1], units, only_use_cftime_datetimes=False, only_use_python_datetimes=True)
    origin, one = ((date - datetime(1970, 1, 1)) / timedelta(milliseconds=1) for date in dates)
    return origin, one - origin
