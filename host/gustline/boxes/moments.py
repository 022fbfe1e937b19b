"""The box's integer sums as moments, and the Weibull distribution that follows from them."""

import math
import struct
from typing import Any, TypedDict

from gustline_edge.storage import climate as sums

SHAPE_RANGE = (0.05, 200.0)  # in which k is sought
BISECTIONS = 50  # narrow that range to the precision of a float


class Moments(TypedDict):
    """The mean speed of `n` windows, and its second and third central moments."""

    n: int
    mean: float | None
    m2: float | None
    m3: float | None


class ClimateHeight(Moments):
    """The climate at one height. Calms are counted apart, and the histogram has steps of 1 m/s."""

    height: float
    calms: int
    A: float | None
    k: float | None
    sectors: list[Moments]
    cnr_classes: list[Moments]
    histogram: list[int]


class ClimateFacts(TypedDict):
    """What holds for every height. `first` and `last` are starts of windows, in seconds since 1970."""

    windows: int
    first: int | None
    last: int | None
    simulated: bool
    method: str
    cnr_edges: list[int]


class BoxClimate(ClimateFacts):
    """A box's running climate, as an archive keeps it."""

    heights: list[ClimateHeight]


def read_climate(head: dict[str, Any], rows: list[bytes]) -> BoxClimate:
    """The climate as the archive keeps it. Speeds are in m/s, and calms are left out."""
    return {
        "windows": head["windows"],
        "first": head["first"],
        "last": head["last"],
        "simulated": head["simulated"],
        "method": "moments",
        "cnr_edges": list(sums.CNR_EDGES_DB),
        "heights": [_read_row(height_mm, row) for height_mm, row in zip(head["heights_mm"], rows, strict=True)],
    }


def _read_row(height_mm: int, row: bytes) -> ClimateHeight:
    cell_bytes = sums.CELLS * sums.CELL_SIZE
    cells = list(struct.iter_unpack(sums.CELL, row[:cell_bytes]))
    sectors, cnr_classes = cells[: sums.SECTORS], cells[sums.SECTORS :]
    *histogram, calms = struct.unpack_from(f"<{sums.BINS + 1}I", row, cell_bytes)
    overall = _moments(*map(sum, zip(*sectors, strict=True)))
    mean, variance = overall["mean"], overall["m2"]
    scale, shape = _weibull(mean, variance) if mean and variance else (None, None)
    return {
        "height": height_mm / 1000,
        "calms": calms,
        **overall,
        "A": scale,
        "k": shape,
        "sectors": [_moments(*cell) for cell in sectors],
        "cnr_classes": [_moments(*cell) for cell in cnr_classes],
        "histogram": histogram,
    }


def _weibull(mean: float, variance: float) -> tuple[float, float] | tuple[None, None]:
    """A (m/s) and k by Kelly et al. (2014), Eq. 4, as `fit_weibull` gives them by moments, but without scipy."""
    target = math.log1p(variance / mean**2)

    def excess(shape: float) -> float:
        return math.lgamma(1 + 2 / shape) - 2 * math.lgamma(1 + 1 / shape) - target

    low, high = SHAPE_RANGE
    if not excess(low) > 0 > excess(high):
        return None, None
    for _ in range(BISECTIONS):
        middle = math.sqrt(low * high)
        low, high = (middle, high) if excess(middle) > 0 else (low, middle)
    return mean / math.gamma(1 + 1 / low), low


def _moments(count: int, total: int, squares: int, cubes: int) -> Moments:
    """Central moments, worked out in integers so that nothing cancels."""
    if not count:
        return {"n": 0, "mean": None, "m2": None, "m3": None}
    unit = count * sums.SPEED_SCALE
    second = count * squares - total**2
    third = count**2 * cubes * sums.CUBE_DIVISOR - 3 * count * total * squares + 2 * total**3
    return {"n": count, "mean": total / unit, "m2": second / unit**2, "m3": third / unit**3}
