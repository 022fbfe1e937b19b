"""What every NetCDF ray format is read into."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
# Reads some of a sweep's rays as (ray, gate), NaN where there is no value.
Field: TypeAlias = Callable[[slice], Floats]
YEAR_2200_MS = 7_258_118_400_000


@dataclass(frozen=True)
class Sweep:
    """A run of rays. Times and angles are in memory; the fields stay in the file until they are asked for.

    `ranges_m` is one row for all rays, or a field where each ray has its own; then the file may give `heights_m`.
    `velocity` is in m/s, positive away, and `cnr` in dB. `accepted` is 1 where the instrument trusts a velocity.
    The last three are as in `gustline_edge.formats.rays.Layout`; 0 is unknown.
    """

    time_ms: Floats
    azimuth_deg: Floats
    elevation_deg: Floats
    ranges_m: Floats | Field
    velocity: Field
    cnr: Field | None
    accepted: Field | None = None
    heights_m: Field | None = None
    probe_m: float = 0.0
    band_m_s: float = 0.0
    lag_permille: int = 0

    @cached_property
    def sound(self) -> NDArray[np.bool_]:
        """Which rays have a possible time and pointing."""
        dated = (self.time_ms >= 0) & (self.time_ms < YEAR_2200_MS)
        return dated & (np.abs(self.azimuth_deg) <= 720) & (np.abs(self.elevation_deg) <= 360)

    def start_ms(self) -> int:
        """The time of the first sound ray."""
        return round(float(self.time_ms[self.sound][0]))
