"""The slow, synoptic and diurnal parts of the long-term variance of the speed (Kelly et al. 2014, §3.3)."""

from typing import TypedDict

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from gustline.science.dataset import Floats

CUT_OFFS = (0.025, 0.8)  # cycles a day
LEAST_DAYS = 5
LEAST_A_DAY = 4  # values; fewer cannot show the diurnal part
LONGEST_GAP_DAYS = 2


class VarianceParts(TypedDict):
    """The standard deviation of the speed, whole and in three bands of frequency."""

    height: float
    std: float
    slow: float | None
    synoptic: float
    diurnal: float


def variance_parts(
    time: NDArray[np.datetime64], interval: np.timedelta64, heights: Floats, speeds: Floats
) -> list[VarianceParts]:
    """σ (m/s) of each band at each height of (time, height) speeds; empty with less than LEAST_DAYS of data.

    "Diurnal" is all that is faster than the upper cut-off. Gaps are bridged by straight lines for the filter, long
    ones after being shortened, and only the measured intervals count towards σ. A record shorter than the lower
    cut-off's period has no slow part.
    """
    per_day = np.timedelta64(1, "D") / interval
    if time.size < LEAST_DAYS * per_day or per_day < LEAST_A_DAY:
        return []
    steps = np.clip(np.rint(np.diff(time) / interval), 1, LONGEST_GAP_DAYS * per_day).astype(np.intp)
    slots = np.append(0, np.cumsum(steps))
    grid = np.arange(fft.next_fast_len(int(slots[-1]) + 1, real=True))
    band = np.searchsorted(CUT_OFFS, np.arange(grid.size) / (2 * grid.size) * per_day)
    parts: list[VarianceParts] = []
    for height, series in zip(heights.tolist(), speeds.T, strict=True):
        spectrum = fft.dct(np.interp(grid, slots, series))  # the cosine transform sees no jump between the ends
        slow, synoptic, diurnal = (float(fft.idct(spectrum * (band == index))[slots].std()) for index in range(3))
        has_slow = slots[-1] * CUT_OFFS[0] >= per_day
        parts.append(
            {
                "height": height,
                "std": float(series.std()),
                "slow": slow if has_slow else None,
                "synoptic": synoptic,
                "diurnal": diurnal,
            }
        )
    return parts
