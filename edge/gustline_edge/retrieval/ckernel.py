"""The C kernel for CPython, behind the interface of kernel.py. The import fails where it is not built."""

import math
from array import array
from typing import TYPE_CHECKING, Any

from gustline_edge.formats.rays import NOISE_BAND, Rays
from gustline_edge.retrieval.library import Owner, ffi, library
from gustline_edge.retrieval.plan import MAX_GUST_RAYS, Plan, Totals
from gustline_edge.retrieval.quantities import QUANTITIES
from gustline_edge.retrieval.settings import Settings
from gustline_edge.retrieval.summary import BLOCKAGE_SIZE, SECTORS

if TYPE_CHECKING:
    from gustline_edge.retrieval.kernel import Revolution
    from gustline_edge.retrieval.places import Sums

NAME = "c"
QUEUE = 64  # rays
CHUNK = 256 * 1024  # bytes decoded at a time; they stay in the processor's cache between the read and the decoder


class Ring(Owner):
    """A `gl_ring` and its rows. `kernel.Ring` describes each method."""

    def __init__(self, rays: Rays, tally: "array[int]", settings: Settings, sync_period_s: int) -> None:
        super().__init__("gl_ring")
        ring, capacity = self.state, settings.max_rays
        self.share_queue(ring.queue, rays)
        ring.counts, ring.capacity = self.share("int64_t", tally), capacity
        ring.window_ms, ring.sync_ms = settings.window_s * 1000, sync_period_s * 1000
        ring.previous_ms = ring.latest_ms = ring.midpoint_ms = -1
        ring.azimuth_offset_mdeg, ring.swept_share = round(settings.azimuth_offset_deg * 1000), settings.swept_share
        ring.time_ms, ring.velocity = self.new_row("int64_t", capacity), self.new_row("int16_t", capacity * rays.width)
        ring.azimuth_mdeg, ring.elevation_mdeg = self.new_row("int32_t", capacity), self.new_row("int32_t", capacity)
        ring.cnr_sum, ring.cnr_count = self.new_row("int32_t", rays.width), self.new_row("int32_t", rays.width)
        ring.sector_cnr = self.new_row("int16_t", SECTORS * rays.width)
        ring.brightest, ring.dimmest = self.new_row("int16_t", rays.width), self.new_row("int16_t", rays.width)
        for name in ("east", "north", "up", "unfolded", "residual", "keep", "support", "saved_keep"):
            setattr(ring.fit, name, self.new_row("int16_t", capacity))
        ring.fit.evidence_by_kept = self.new_row("double", capacity)
        ring.projection.speed = self.new_row("int16_t", MAX_GUST_RAYS + capacity)
        ring.projection.tails = self.new_row("int16_t", MAX_GUST_RAYS * rays.width)
        ring.projection.after_gap = self.new_row("int16_t", capacity)
        ring.projection.least_cosine = math.sin(math.radians(settings.blind_sector_deg))
        self.revolution: Revolution = ring.revolution
        self._plan: Plan | None = None
        self._c_plan = ffi.new("gl_plan *")
        self._added = ffi.new("gl_added *")

    @property
    def previous_ms(self) -> int:
        return int(self.state.previous_ms)

    @property
    def midpoint_ms(self) -> int:
        return int(self.state.midpoint_ms)

    @property
    def latest_ms(self) -> int:
        return int(self.state.latest_ms)

    @latest_ms.setter
    def latest_ms(self, time_ms: int) -> None:
        self.state.latest_ms = time_ms

    def configure(self, limit: int, lag_permille: int, vetted: bool, first_mm: int, spacing_mm: int) -> None:
        ring = self.state
        ring.fit.band, ring.fit.noise_band, ring.fit.vetted = limit, limit or NOISE_BAND, vetted
        ring.lag_permille, ring.first_mm, ring.spacing_mm = lag_permille, first_mm, spacing_mm

    def track(self, final: bool) -> bool:
        return bool(self.on_queue(library.gl_track, final))

    def end_scan(self) -> bool:
        return bool(library.gl_end_scan(self.state))

    def add_to(self, sums: "Sums", plan: Plan, revolutions: int, known_gates: int, gates: int) -> None:
        c_sums = ffi.from_buffer("double[]", sums)
        library.gl_add_revolution(self.state, c_sums, self._in_c(plan), revolutions, known_gates, gates)

    def carry_on(
        self, final: bool, sums: "Sums", plan: Plan, revolutions: int, gates: int, end_ms: int
    ) -> tuple[bool, int, int, int]:
        c_sums, added = ffi.from_buffer("double[]", sums), self._added
        finished = self.on_queue(
            library.gl_carry_on, final, c_sums, self._in_c(plan), revolutions, gates, end_ms, added
        )
        return bool(finished), added.revolutions, added.rays, added.scanned_ms

    def _in_c(self, plan: Plan) -> Any:
        if plan is not self._plan:
            self._plan = plan
            _copy_fields(plan, self._c_plan[0])
        return self._c_plan


def _copy_fields(source: object, struct: Any) -> None:
    """Give each field of a C struct the attribute of its name."""
    for name, field in ffi.typeof(struct).fields:
        value = getattr(source, name)
        if field.type.kind == "struct":
            _copy_fields(value, getattr(struct, name))
        else:
            setattr(struct, name, ffi.from_buffer("double[]", value) if field.type.kind == "pointer" else value)


def profile(window: Totals) -> dict[str, bytes]:
    """The column of each quantity that the window's scan can give, by its key."""
    count, totals = window.gates - window.plan.first_gate, ffi.new("gl_totals *")
    _copy_fields(window, totals[0])
    packed = ffi.new("uint8_t[]", 2 * count * len(QUANTITIES))
    blockages = ffi.new("uint8_t[]", BLOCKAGE_SIZE * count)
    blocked = library.gl_profile(totals, packed, ffi.new("uint8_t[]", count), blockages)
    columns = {
        each.key: ffi.buffer(packed + 2 * count * place, count if each.code == "B" else 2 * count)[:]
        for place, each in enumerate(QUANTITIES)
        if window.plan.gives(each.needs)
    }
    if blocked:
        columns["b"] = ffi.buffer(blockages, BLOCKAGE_SIZE * blocked)[:]
    return columns
