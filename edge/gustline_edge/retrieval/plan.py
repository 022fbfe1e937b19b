"""What a window tells the kernel: the `Plan` for its scan, and its `Totals` when it closes.

The C kernel has a struct for each in cext/kernel.h, and is given their fields by name.
"""

import math

from gustline_edge.formats.rays import VELOCITY_SCALE, Layout
from gustline_edge.retrieval import quantities
from gustline_edge.retrieval.settings import Settings

TYPE_CHECKING = False
if TYPE_CHECKING:
    from gustline_edge.retrieval.places import Sums

NO_GUST, GUST_BY_RAY, GUST_BY_REVOLUTION = 0, 1, 2
GUST_MS = 3000  # the duration of a gust, as in Wildmann et al. (2024)
MAX_GUST_RAYS = 32  # rays in a running mean; it bounds the memory
ARC_MDEG = 8000  # between the rays of the structure function; derived: about a gate's length at hub height
SAME_CONE_MDEG = 300  # revolutions this near in elevation are of one geometry
DENSE_STEP_MDEG = 6700  # with finer steps a ray is judged by its neighbours; tuned on simulated slow scans
DBS_STEP_MDEG = 80000  # derived: four beams are 90° apart, five are 72°
FAST_PERIOD_MS = 5500  # a revolution this short stands for a gust; it admits a WindCube's cycle of five beams
MAX_PROJECTION_ELEVATION_MDEG = 46000  # derived: above 45°, a ray sees more of w than of the horizontal wind
TURBULENCE_ELEVATION_MDEG = 35264  # derived: at atan(1/√2), a cone's rays weigh u, v and w alike
TURBULENCE_TOLERANCE_MDEG = 1500  # derived: this far off, the weight of w is 8 % out


def band_counts(layout: Layout, settings: Settings) -> int:
    """Where velocities fold, in velocity counts; 0 if they do not."""
    return round((settings.band_limit_m_s or layout.band_cm_s / 100) * VELOCITY_SCALE)


def scan_kind(step_mdeg: int, period_ms: int) -> str:
    """The name of a scan, as a summary has it."""
    if step_mdeg >= DBS_STEP_MDEG:
        return "dbs"
    return "fast" if period_ms <= FAST_PERIOD_MS else "slow" if step_mdeg <= DENSE_STEP_MDEG else "stepped"


class Plan:
    """The kind of a scan, the methods that suit it and the gates that are wanted. It never changes."""

    def __init__(
        self, layout: Layout, settings: Settings, *, elevation_mdeg: int, step_mdeg: int, period_ms: int, ray_ms: int
    ) -> None:
        self.elevation_mdeg, self.step_mdeg, self.period_ms, self.ray_ms = elevation_mdeg, step_mdeg, period_ms, ray_ms
        self.dense = step_mdeg <= DENSE_STEP_MDEG
        is_fast = period_ms <= FAST_PERIOD_MS
        self.scan = scan_kind(step_mdeg, period_ms)

        self.gust_rays = min(MAX_GUST_RAYS, (GUST_MS * 10 // ray_ms + 4) // 10)
        resolves_gust = self.gust_rays >= 2 and self.gust_rays * ray_ms >= 2 * GUST_MS // 3
        is_projectable = self.dense and resolves_gust and elevation_mdeg <= MAX_PROJECTION_ELEVATION_MDEG
        self.gust_method = GUST_BY_REVOLUTION if is_fast else GUST_BY_RAY if is_projectable else NO_GUST
        self.arc_rays = max(2, (ARC_MDEG + step_mdeg // 2) // step_mdeg) if self.gust_method == GUST_BY_RAY else 0
        is_balanced = abs(elevation_mdeg - TURBULENCE_ELEVATION_MDEG) <= TURBULENCE_TOLERANCE_MDEG
        self.turbulence = is_balanced and self.scan in ("slow", "stepped")

        sine = math.sin(math.radians(elevation_mdeg / 1000))
        self.rise = 1.0 if layout.are_heights else sine  # height for each unit of a gate's position
        self.first_gate = _gates_below(layout, math.ceil(settings.min_range_m * 1000 * sine / self.rise))
        self.gate_limit = _gates_below(layout, (settings.max_height_m - settings.lidar_height_m) * 1000 / self.rise + 1)

    def gives(self, needs: str) -> bool:
        """Whether the scan can give a quantity with these needs."""
        return {
            quantities.ALWAYS: True,
            quantities.GUST: self.gust_method != NO_GUST,
            quantities.SPEEDS: self.gust_method == GUST_BY_REVOLUTION,
            quantities.PROJECTION: self.gust_method == GUST_BY_RAY,
            quantities.TURBULENCE: self.turbulence,
        }[needs]


def _gates_below(layout: Layout, position_mm: float) -> int:
    if layout.positions_mm:
        return sum(1 for position in layout.positions_mm if position < position_mm)
    return max(0, math.ceil((position_mm - layout.first_mm) / layout.spacing_mm))


class Totals:
    """All that the kernel needs to make a window's profile. `gl_totals` in cext/kernel.h explains each field."""

    def __init__(
        self,
        plan: Plan,
        sums: "Sums",
        *,
        gates: int,
        revolutions: int,
        rays: int,
        common_flags: int,
        length_ms: int,
        spacing_mm: int,
        probe_mm: int,
        coverage: float,
        duty: float,
        arc_loss: float,
    ) -> None:
        self.plan, self.sums = plan, sums
        self.gates, self.revolutions, self.rays, self.common_flags = gates, revolutions, rays, common_flags
        self.length_ms, self.spacing_mm, self.probe_mm = length_ms, spacing_mm, probe_mm
        self.coverage, self.duty, self.arc_loss = coverage, duty, arc_loss
