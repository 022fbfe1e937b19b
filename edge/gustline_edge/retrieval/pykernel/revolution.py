"""Adds a finished revolution to a window's sums, gate by gate: screen, fit, look for gusts."""

import math
from array import array

from gustline_edge.formats.rays import CNR_SCALE, MISSING, NOISE_BAND, Rays
from gustline_edge.retrieval import counts, places
from gustline_edge.retrieval.plan import GUST_BY_RAY, GUST_BY_REVOLUTION, Plan
from gustline_edge.retrieval.pykernel import eddies, gust, noise, obstacles, turbulence
from gustline_edge.retrieval.pykernel.fit import LEAST_RAYS, ONE_M_S, UNIT, UNKNOWNS, Fit, fall_scale
from gustline_edge.retrieval.pykernel.scan import Tracker
from gustline_edge.retrieval.pykernel.screening import band, dense, sparse, three_beams
from gustline_edge.retrieval.settings import Settings
from gustline_edge.slices import pause

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from gustline_edge.retrieval.places import Sums
    from gustline_edge.retrieval.pykernel.fit import Wind

# A revolution's w under these is a fall speed. Tuned on simulated rain and turbulence.
SPARSE_FALL, DENSE_FALL = 4 * ONE_M_S, 2 * ONE_M_S  # counts; a dense revolution averages over more
FALL_SPEED_SHARE = 0.06  # of the horizontal speed, on top of that
WHOLE_SPAN_MDEG = 300000  # a narrower revolution gives no speed of its own; tuned on simulated scans with lost rays
GAP_IN_RAYS = 2.5  # times the time of a ray; derived: one lost ray is no gap, and two are


class Ring(Tracker):
    """A tracker that can retrieve the wind from what it has gathered. `kernel.Ring` describes each method."""

    def __init__(self, rays: Rays, tally: "array[int]", settings: Settings, sync_period_s: int) -> None:
        super().__init__(rays, tally, settings, sync_period_s)
        self.fit = Fit(self.capacity)
        self.projection = gust.Projection(self.capacity, rays.width, settings.blind_sector_deg)
        self.azimuth_offset_mdeg = round(settings.azimuth_offset_deg * 1000)
        self.swept_share = settings.swept_share
        self.lag_permille = self.tail_gates = self.tail_ms = self.hit_below = self.shift_mdeg = 0
        self._before = memoryview(array("d", range(places.SUMS)))

    def configure(self, limit: int, lag_permille: int, vetted: bool, first_mm: int, spacing_mm: int) -> None:
        """Take on a layout."""
        self.fit.band, self.fit.noise_band, self.fit.vetted = limit, limit or NOISE_BAND, vetted
        self.lag_permille, self.first_mm, self.spacing_mm = lag_permille, first_mm, spacing_mm

    def carry_on(
        self, final: bool, sums: "Sums", plan: Plan, revolutions: int, gates: int, end_ms: int
    ) -> "tuple[bool, int, int, int]":
        """This kernel adds none by itself: beside its arithmetic, the window's bookkeeping costs nothing."""
        return self.track(final), 0, 0, 0

    def add_to(self, sums: "Sums", plan: Plan, revolutions: int, known_gates: int, gates: int) -> None:
        """Add the finished revolution. If Ctrl-C stops that, each gate has either all of it or none."""
        for gate in range(known_gates, gates):
            pause()
            for place in range(gate * places.SUMS, (gate + 1) * places.SUMS):
                sums[place] = 0.0
        if not (self.revolution.follows_on and revolutions):
            self.tail_gates = 0
        self._aim(plan)
        self.hit_below = 0
        below: Wind | None = None
        for gate in range(plan.first_gate, gates):
            own = sums[gate * places.SUMS : (gate + 1) * places.SUMS]
            self._before[:] = own
            try:
                below = self._add_gate(own, plan, revolutions, gate, below)
            except KeyboardInterrupt:
                own[:] = self._before
                raise
        self.tail_gates, self.tail_ms = gates, self.time_ms[self.fit.count - 1]

    def _add_gate(self, sums: "Sums", plan: Plan, revolutions: int, gate: int, below: "Wind | None") -> "Wind | None":
        """Add one gate's rays to its sums. Returns their wind, if they have one."""
        pause()
        fit = self.fit
        sums[places.CNR] += self.cnr_sum[gate] / CNR_SCALE
        sums[places.CNR_COUNT] += self.cnr_count[gate]
        fit.velocity = self._row(gate)
        fit.clear = fit.count - self._drop_blocked(sums, revolutions, gate)
        evidence = self._screen(sums, plan, revolutions, gate, below)
        present = sum(1 for velocity in fit.velocity if velocity != MISSING)
        sums[places.PRESENT] += present if present >= min(fit.count, LEAST_RAYS) else 0
        cnr_db = self.cnr_sum[gate] / CNR_SCALE / max(1, self.cnr_count[gate])
        has_wind = evidence > 0 and not noise.has_faded(fit, sums, plan.dense, cnr_db)
        if plan.gust_method == GUST_BY_RAY and (not has_wind or gate >= self.tail_gates):
            self.projection.forget(gate)
        if not has_wind:
            return None
        wind = fit.wind
        band.add_band_limit(fit, sums)
        _add_fit(fit, sums, plan.dense, evidence)
        noise.add_zeros(fit, sums)
        if plan.turbulence:
            turbulence.add_third_moments(fit, sums)
        if plan.gust_method == GUST_BY_RAY:
            self.projection.add(fit, gate, plan.gust_rays, sums)
            eddies.add_structure(fit, sums, plan.arc_rays)
            if self.revolution.span_mdeg >= WHOLE_SPAN_MDEG:
                gust.add_speed(fit, sums)
        elif plan.gust_method == GUST_BY_REVOLUTION and self.revolution.span_mdeg >= WHOLE_SPAN_MDEG:
            gust.add_revolution_speed(fit, sums)
        return wind

    def _drop_blocked(self, sums: "Sums", revolutions: int, gate: int) -> int:
        """Drop and count the gate's rays that a hard target spoils. Returns their number."""
        dropped, hit = obstacles.drop_blocked(
            self, self.fit.count, gate, self.hit_below, self.shift_mdeg, revolutions, sums
        )
        self.hit_below |= hit
        self.counts[counts.BLOCKED_VALUES] += dropped
        return dropped

    def _row(self, gate: int) -> "Sequence[int]":
        return memoryview(self.velocity)[gate * self.capacity : gate * self.capacity + self.fit.count]

    def _screen(self, sums: "Sums", plan: Plan, revolutions: int, gate: int, below: "Wind | None") -> float:
        """Leave the gate's good rays and their wind in `fit`. Returns the evidence in nats, or 0."""
        fit = self.fit
        if plan.dense:
            return dense.screen(fit, sums, below)
        # Rays that the instrument has vetted are seldom noise, and may come and go with its threshold.
        is_quick = plan.gust_method == GUST_BY_REVOLUTION and not fit.vetted
        if sparse.is_resting(sums, below, revolutions, gate, is_quick):
            return 0.0
        # The next gate up, or for the last one the next down. A lone gate stands beside itself.
        other = gate + 1 if gate + 1 < self.revolution.gates else max(0, gate - 1)
        noise.add_raw(fit, sums, self._row(other))
        if fit.count > UNKNOWNS:
            return sparse.screen(fit, sums, below, revolutions, gate)
        may_compare = other != gate and not revolutions and noise.has_signal(sums, noise.WEAK_CNR_DB)
        return three_beams.screen(fit, sums, self._row(other) if may_compare else None)

    def _aim(self, plan: Plan) -> None:
        """Work out each ray's direction, and where time has gaps."""
        fit, facts = self.fit, self.revolution
        fit.count = facts.rays
        fit.changes = fit.wide_changes = fit.change_count = 0.0  # only dense screening sets them
        mean_elevation = math.radians(facts.elevation_mdeg / 1000)
        fit.cosine, fit.sine = math.cos(mean_elevation), math.sin(mean_elevation)
        step_mdeg = min(facts.step_mdeg, plan.step_mdeg)
        shift_mdeg = self.azimuth_offset_mdeg + facts.turning * self.lag_permille * step_mdeg / 1000
        self.shift_mdeg = math.floor(shift_mdeg + 0.5)
        # A ray that is averaged while the beam turns sees a little less of the horizontal wind.
        half_arc = math.radians(self.swept_share * step_mdeg / 2 / 1000)
        horizontal = UNIT * math.sin(half_arc) / half_arc if half_arc else UNIT
        for ray in range(fit.count):
            pause()
            azimuth = math.radians((self.azimuth_mdeg[ray] + shift_mdeg) / 1000)
            elevation = math.radians(self.elevation_mdeg[ray] / 1000)
            level = horizontal * math.cos(elevation)
            fit.east[ray] = math.floor(level * math.sin(azimuth) + 0.5)
            fit.north[ray] = math.floor(level * math.cos(azimuth) + 0.5)
            fit.up[ray] = math.floor(UNIT * math.sin(elevation) + 0.5)
            before_ms = self.time_ms[ray - 1] if ray else self.tail_ms if self.tail_gates else self.time_ms[0]
            self.projection.after_gap[ray] = self.time_ms[ray] - before_ms > GAP_IN_RAYS * plan.ray_ms


def _add_fit(fit: Fit, sums: "Sums", is_dense: bool, evidence: float) -> None:
    for place, value in enumerate(fit.sums):
        sums[place] += value
    sums[places.REVOLUTIONS] += 1
    sums[places.RAYS] += fit.count
    sums[places.EVIDENCE] += evidence
    sums[places.RESIDUALS] += fit.squares
    sums[places.CHANGES] += fit.changes
    sums[places.WIDE_CHANGES] += fit.wide_changes
    sums[places.CHANGE_COUNT] += fit.change_count
    fall = (DENSE_FALL if is_dense else SPARSE_FALL) + FALL_SPEED_SHARE * fit.speed()
    sums[places.FALLING] += fit.wind[2] < -fall * fall_scale(fit.cosine, fit.sine)
