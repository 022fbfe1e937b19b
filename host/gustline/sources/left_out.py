"""The record of what was left out of a source and why: the rows of the Dataset's attribute `left_out`."""

import json
from collections.abc import Iterable
from typing import TypedDict

import numpy as np
from numpy.typing import NDArray

# A reading that loses over this share of the rows or speeds says so before all else, in a finding of this kind.
HEAVY_SHARE = 0.1
HEAVY_LOSS = "heavy_loss"


class LeftOut(TypedDict):
    """`count` values or rows of `what`, such as "wind speeds". `share` (0 to 1) is of all that the source had."""

    reason: str
    what: str
    count: int
    share: float


class _Rows(list[LeftOut]):
    """A list of dicts that `Dataset.to_netcdf` can store: NetCDF asks for an array, and gets one JSON text a row."""

    def __array__(self, dtype: object = None, copy: object = None) -> NDArray[np.str_]:
        return np.array([json.dumps(row) for row in self])


def storable(rows: Iterable[LeftOut]) -> list[LeftOut]:
    """The rows, as the attribute `left_out` must hold them."""
    return _Rows(rows)
