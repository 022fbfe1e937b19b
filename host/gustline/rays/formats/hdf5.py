"""The quick way into a small NetCDF-4 file: as the HDF5 file that it is, opening only what is asked for.

The NetCDF library opens every variable of a file before it gives one, which takes ten times as long as reading a
sweep. `Group` and `Variable` stand in for that library's classes, as far as the ray formats use them. They know only
plain variables, and raise `Unusual` at anything else, so that the library reads that file.
"""

import math
import os
import weakref
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np
from h5py import h5, h5a, h5d, h5f, h5g, h5s, h5t
from netCDF4 import default_fillvals

from gustline.rays.formats.sweep import Floats

# Variables are read whole, so these bound the memory. Opening is a small part of the work on a larger file.
MOST_FILE_BYTES = 8 << 20
MOST_VALUES_A_VARIABLE = 1_000_000
# The attributes by which the library changes stored values, but for `_FillValue`.
CONVERSIONS = frozenset(
    b"scale_factor add_offset missing_value valid_min valid_max valid_range _Unsigned _Encoding".split()
)
_STRING = h5t.py_create(h5t.string_dtype())


class Unusual(ValueError):
    """Something that only the NetCDF library reads rightly."""


def root(path: str | os.PathLike[str]) -> "Group":
    """The root group of a file."""
    if os.path.getsize(path) > MOST_FILE_BYTES:
        raise Unusual("the file is large")
    return Group(h5g.open(h5f.open(os.fsencode(path), h5f.ACC_RDONLY), b"/"), None)


class _Attributed:
    """An HDF5 object, whose attributes of text are read as those of this one."""

    _object: Any

    def __getattr__(self, name: str) -> Any:
        if not h5a.exists(self._object, name.encode()):
            raise AttributeError(name)
        attribute = h5a.open(self._object, name.encode())
        kind, shape = attribute.get_type(), attribute.shape
        if shape is None:
            return ""
        texts, stored_as = _room_for_text(kind, shape)
        attribute.read(texts, stored_as)
        text: bytes = texts.item()
        return text.decode(errors="replace").replace("\0", "")


class Group(_Attributed):
    """A group, or the root. Nothing here refers to itself in a circle, so a file closes as soon as it is let go."""

    def __init__(self, group: Any, parent: "Group | None") -> None:
        self._object, self.parent = group, parent
        self.variables = _Variables(group)

    def __getitem__(self, name: str) -> "Variable":
        return self.variables[name]

    @cached_property
    def groups(self) -> dict[str, "Group"]:
        """The groups in this one, in the order in which they were made."""
        names = [name for name in self.variables.names if h5g.get_objinfo(self._object, name).type == h5g.GROUP]
        return {name.decode(): Group(h5g.open(self._object, name), weakref.proxy(self)) for name in names}


class _Variables(Mapping[str, "Variable"]):
    """Each is opened when it is first asked for."""

    def __init__(self, group: Any) -> None:
        self._object, self.names = group, _names(group)
        self._unlimited_lengths: set[int] = set()
        self._opened: dict[str, Variable] = {}

    def __contains__(self, name: object) -> bool:
        return str(name).encode() in self.names

    def __getitem__(self, name: str) -> "Variable":
        if name not in self._opened:
            if name not in self:
                raise KeyError(name)
            variable = Variable(h5d.open(self._object, name.encode()), name)
            # Along an unlimited dimension, the library fills up each variable to the length of the longest.
            self._unlimited_lengths |= variable.unlimited_lengths
            if len(self._unlimited_lengths) > 1:
                raise Unusual("a variable may be shorter than its dimension")
            self._opened[name] = variable
        return self._opened[name]

    def __iter__(self) -> Iterator[str]:
        return (name.decode() for name in self.names)

    def __len__(self) -> int:
        return len(self.names)


class Variable(_Attributed):
    """A variable that is stored as it is meant."""

    def __init__(self, dataset: Any, name: str) -> None:
        self._object, self.name = dataset, name
        self._attributes: set[bytes] = set()
        h5a.iterate(dataset, self._attributes.add)
        # A dimension with no variable of its name is a dataset too, in which nothing is stored.
        if self._attributes & CONVERSIONS or not dataset.get_storage_size():
            raise Unusual(f"{name} is no plain variable")
        space = dataset.get_space()
        self._shape: tuple[int, ...] = space.get_simple_extent_dims()
        self.ndim = len(self._shape)
        if math.prod(self._shape) > MOST_VALUES_A_VARIABLE:
            raise Unusual(f"{name} is large")
        limits = zip(self._shape, space.get_simple_extent_dims(maxdims=True), strict=True)
        self.unlimited_lengths = {length for length, limit in limits if limit != length}
        self._numbers: Floats | None = None

    def numbers(self) -> Floats:
        """All values as floats, with NaN for the fill value."""
        if self._numbers is None:
            values, fill = np.empty(self._shape), np.empty(1)
            self._object.read(h5s.ALL, h5s.ALL, values, h5t.NATIVE_DOUBLE)
            if b"_FillValue" in self._attributes:
                h5a.open(self._object, b"_FillValue").read(fill, h5t.NATIVE_DOUBLE)
            else:
                stored = self._object.dtype
                fill[0] = default_fillvals[stored.str[1:]] if stored.itemsize > 1 else np.nan  # Bytes have no default.
            values[values == fill[0]] = np.nan
            self._numbers = values
        return self._numbers

    def __getitem__(self, row: Any) -> Any:
        """One string, or a row of characters."""
        texts, stored_as = _room_for_text(self._object.get_type(), self._shape)
        if texts.dtype != ("S1" if self.ndim else object):
            raise Unusual(f"{self.name} is neither one string nor characters")
        self._object.read(h5s.ALL, h5s.ALL, texts, stored_as)
        return texts[row] if self.ndim else texts.item().decode()

    def set_auto_mask(self, _mask: bool) -> None:
        """Only the library gives values with their fill values."""
        raise Unusual(f"{self.name} is wanted as it is stored")


def _room_for_text(kind: Any, shape: tuple[int, ...]) -> tuple[Any, Any]:
    """An array for text of this HDF5 type, and the type to read it as."""
    if kind.get_class() != h5t.STRING:
        raise Unusual("it is not text")
    if kind.is_variable_str():
        return np.empty(shape, object), _STRING
    return np.empty(shape, f"S{kind.get_size()}"), kind


def _names(group: Any) -> list[bytes]:
    """The names in a group, in the order in which they were made if the file has kept that."""
    names: list[bytes] = []
    try:
        group.links.iterate(names.append, idx_type=h5.INDEX_CRT_ORDER)
    except (RuntimeError, ValueError, KeyError):
        names.clear()
        group.links.iterate(names.append)
    return names
