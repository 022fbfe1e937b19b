"""One window of one scan geometry: the sums of its revolutions, and the summary made of them."""

import math
import struct
from array import array

from gustline_edge.formats import frames
from gustline_edge.formats.rays import Layout
from gustline_edge.retrieval import flags, summary
from gustline_edge.retrieval.places import COMMON_SUMS, SUMS
from gustline_edge.retrieval.plan import (
    DENSE_STEP_MDEG,
    GUST_BY_RAY,
    GUST_BY_REVOLUTION,
    SAME_CONE_MDEG,
    Plan,
    Totals,
    scan_kind,
)
from gustline_edge.retrieval.settings import Settings
from gustline_edge.storage import packing

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator

    from gustline_edge.retrieval.kernel import Kernel, Revolution, Ring
    from gustline_edge.retrieval.places import Sums
    from gustline_edge.retrieval.summary import Summary

JITTER_MDEG = 25  # an elevation this near a tenth of a degree is taken for it
THINNED = 1.5  # times the usual step and time of a ray; derived: nearer to two steps than to one
SAME_PERIOD = 1.15  # times; a scanner keeps its pace far better than this
WHOLE_COVERAGE = 0.8  # share of a window that the scan must run for, or it is flagged as partial
SLACK_SHARE = 0.15  # of a window, at most, that may be left over by whole revolutions
FIRST_SUMS = 60  # that a gate had in version 1.0; in a window that it saved, the later ones start from 0
SUM_SIZE = struct.calcsize("d")  # bytes


def _within(one: int, other: int, times: float) -> bool:
    return one < times * other and other < times * one


def _is_thinned(scan: "Revolution | Plan", whole: "Revolution | Plan") -> bool:
    """Whether a scan is another with rays left out at regular intervals: it turns as fast, in longer steps."""
    is_coarser = scan.step_mdeg >= THINNED * whole.step_mdeg and scan.ray_ms >= THINNED * whole.ray_ms
    return is_coarser and _within(scan.period_ms, whole.period_ms, SAME_PERIOD)


class Window:
    """The first revolution decides the scan's kind, and the `plan` says which methods suit it."""

    plan: Plan
    sums: "Sums"  # a part of the `Pool`

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.layout = Layout()
        self.start = self.gates = self.revolutions = self.rays = self.lost_rays = self.scanned_ms = self.flags = 0

    def open(self, start: int, layout: Layout, revolution: "Revolution") -> None:
        """Begin the window that starts at this second, for the scan of this revolution."""
        self.start, self.layout = start, layout
        # A scanner's jitter must not move the heights from one window to the next.
        measured = revolution.elevation_mdeg
        tenths, hundredths = (measured + 50) // 100 * 100, (measured + 5) // 10 * 10
        self._make_plan(tenths if abs(measured - tenths) <= JITTER_MDEG else hundredths, revolution)

    def _make_plan(self, elevation_mdeg: int, revolution: "Revolution") -> None:
        self.plan = Plan(
            self.layout,
            self.settings,
            elevation_mdeg=elevation_mdeg,
            step_mdeg=revolution.step_mdeg,
            period_ms=revolution.period_ms,
            ray_ms=revolution.ray_ms,
        )

    def takes(self, layout: Layout, revolution: "Revolution") -> bool:
        """Whether the revolution is of this window's geometry.

        On one cone and with the same gates it is, if it is the same kind of scan, or one so near in step and period
        that only chance gives it another name, or the same scan thinned out by lost rays.
        """
        plan = self.plan
        if abs(revolution.elevation_mdeg - plan.elevation_mdeg) > SAME_CONE_MDEG:
            return False
        if not (layout is self.layout or layout.same_gates(self.layout)):
            return False
        step_mdeg, period_ms = revolution.step_mdeg, revolution.period_ms
        if _within(step_mdeg, plan.step_mdeg, 2) and _within(period_ms, plan.period_ms, 1.5):
            return True
        return self._is_same_kind(revolution) or _is_thinned(revolution, plan)

    def _is_same_kind(self, revolution: "Revolution") -> bool:
        is_dense = revolution.step_mdeg <= DENSE_STEP_MDEG
        return scan_kind(revolution.step_mdeg, revolution.period_ms) == self.plan.scan and is_dense == self.plan.dense

    def wanted_gates(self, revolution: "Revolution") -> int:
        """Up to which gate the revolution is used; 0 if none of its gates is wanted."""
        gates = min(revolution.gates, self.plan.gate_limit)
        return gates if gates > self.plan.first_gate else 0

    def add(self, ring: "Ring", gates: int) -> int:
        """Add the ring's finished revolution, up to this gate. Returns the rays that were found to be lost."""
        revolution, lost_before = ring.revolution, self.lost_rays
        rays, ray_ms, skipped = revolution.rays, revolution.ray_ms, revolution.skipped_rays
        due = rays + revolution.lost_rays
        scanned_ms = ray_ms * (due + skipped)
        if not _within(ray_ms, self.plan.ray_ms, THINNED):
            due = self._match_pace(revolution, due)
        try:
            ring.add_to(self.sums, self.plan, self.revolutions, self.gates, gates)
            self.gates = max(self.gates, gates)
        finally:
            # After Ctrl-C, the upper gates lack this revolution, as they do when its rays are short.
            self.revolutions += self.gates > 0
            self.rays += rays
            self.lost_rays += due - rays + skipped
            self.scanned_ms += scanned_ms
        if revolution.clock_stepped:
            self.flags |= flags.CLOCK
        return self.lost_rays - lost_before - skipped

    def carry_on(self, ring: "Ring", gates: int, final: bool) -> "tuple[bool, int]":
        """Let the ring add the ordinary revolutions that follow the one added last, up to the same gate.

        Returns whether it has then finished one of another sort, and how many it added.
        """
        end_ms = (self.start + self.settings.window_s) * 1000
        finished, revolutions, rays, scanned_ms = ring.carry_on(
            final, self.sums, self.plan, self.revolutions, gates, end_ms
        )
        self.revolutions += revolutions
        self.rays += rays
        self.scanned_ms += scanned_ms
        return finished, revolutions

    def _match_pace(self, revolution: "Revolution", due: int) -> int:
        """The rays that a revolution should have had, by the window's other ones. The quickest sets the plan."""
        plan = self.plan
        if _is_thinned(revolution, plan):
            return due * revolution.step_mdeg // plan.step_mdeg
        if plan.ray_ms > revolution.ray_ms and self._is_same_kind(revolution):
            if _is_thinned(plan, revolution):
                self.lost_rays = (self.rays + self.lost_rays) * plan.step_mdeg // revolution.step_mdeg - self.rays
            self._make_plan(plan.elevation_mdeg, revolution)
        return due

    def summary(self, kernel: "Kernel", state: int) -> "Summary":
        """The summary of the revolutions so far."""
        plan, totals = self.plan, self._totals()
        methods = {GUST_BY_RAY: ("ray", plan.gust_rays * plan.ray_ms), GUST_BY_REVOLUTION: ("rev", plan.period_ms)}
        gust_method, gust_ms = methods.get(plan.gust_method, ("", 0))
        result: Summary = {
            "ver": summary.VERSION,
            "box": "",
            "seq": 0,
            "t": self.start,
            "dt": self.settings.window_s,
            "st": state | (summary.SIMULATED if self.layout.simulated else 0),
            "scan": plan.scan,
            "el": plan.elevation_mdeg // 10,
            "gm": gust_method,
            "gd": gust_ms,
            "n": self.rays,
        }
        if gust_method:
            result["p"] = self._probe()
            if self.settings.swept_share:
                result["sw"] = round(1000 * self.settings.swept_share)
        result.update(self._heights(totals.spacing_mm))
        result.update(kernel.profile(totals))
        return result

    def _probe(self) -> "list[int]":
        """The numbers that `summary.PROBE` names."""
        plan, pulse_m = self.plan, self.settings.pulse_length_m
        gate_mm = self.layout.probe_mm or summary.NOT_KNOWN
        pulse_mm = summary.NOT_KNOWN if pulse_m is None else round(1000 * pulse_m)
        lidar_height_mm = round(1000 * self.settings.lidar_height_m)
        # Lost rays leave no place in the ring, so they widen the arc.
        arc_rays = round(plan.arc_rays * (self.rays + self.lost_rays) / self.rays)
        return [plan.step_mdeg, plan.ray_ms, arc_rays, gate_mm, pulse_mm, lidar_height_mm]

    def _totals(self) -> Totals:
        plan, layout, length_ms = self.plan, self.layout, self.settings.window_s * 1000
        # Whole revolutions seldom fill a window exactly, and that is no loss.
        coverage = min(1.0, self.scanned_ms / (length_ms - min(plan.period_ms, SLACK_SHARE * length_ms)))
        # What a continuous scan's speed may lack where `swept_share` does not make up for it: 1 - sin(x) / x.
        half_arc = math.radians(plan.step_mdeg / 2000) if layout.lag_permille else 0.0
        extent_mm = layout.position_mm(self.gates - 1) - layout.position_mm(plan.first_gate)
        spacing_mm = max(1, extent_mm // max(1, self.gates - plan.first_gate - 1))
        return Totals(
            plan,
            self.sums,
            gates=self.gates,
            revolutions=self.revolutions,
            rays=self.rays,
            common_flags=self.flags | (flags.PARTIAL_WINDOW if coverage < WHOLE_COVERAGE else 0),
            length_ms=length_ms,
            spacing_mm=spacing_mm,
            probe_mm=max(layout.probe_mm, spacing_mm),
            coverage=coverage,
            # A stepped scan may be meant to run once in a while, so the time between scans does not count against it.
            duty=(1.0 if plan.scan == "stepped" else coverage) * self.rays / (self.rays + self.lost_rays),
            arc_loss=half_arc * half_arc / 6 * (1 - self.settings.swept_share**2),
        )

    def _heights(self, spacing_mm: int) -> "Summary":
        first_gate, rise = self.plan.first_gate, self.plan.rise
        lowest = self.layout.position_mm(first_gate)
        z0 = round(lowest * rise + self.settings.lidar_height_m * 1000)
        if not self.layout.positions_mm:
            return {"z0": z0, "dz": round(self.layout.spacing_mm * rise * 1000)}
        offsets = [position - lowest for position in self.layout.positions_mm[first_gate : self.gates]]
        if all(offset == gate * spacing_mm for gate, offset in enumerate(offsets)):
            return {"z0": z0, "dz": round(spacing_mm * rise * 1000)}
        unit = 100
        while offsets[-1] > 65535 * unit:
            unit *= 10
        steps = struct.pack("<%dH" % len(offsets), *[(offset + unit // 2) // unit for offset in offsets])
        return {"z0": z0, "dz": round(unit * rise * 1000), "z": steps}

    def save(self) -> "Iterator[bytes]":
        """All that `restore` needs: the state, and then each gate's sums."""
        plan = self.plan
        numbers = [self.start, plan.elevation_mdeg, plan.step_mdeg, plan.period_ms, plan.ray_ms]
        numbers += [self.gates, self.revolutions, self.rays, self.scanned_ms, self.flags, self.lost_rays]
        yield packing.pack([numbers, frames.encode_layout(self.layout)])
        for gate in range(self.gates):
            yield bytes(self.sums[gate * SUMS : gate * SUMS + COMMON_SUMS])

    def save_later_sums(self) -> "Iterator[list[int]]":
        """The sums that `save` leaves out, of each gate that has any: the gate, and then its sums."""
        for gate in range(self.gates):
            later = [int(each) for each in self.sums[gate * SUMS + COMMON_SUMS : (gate + 1) * SUMS]]
            if any(later):
                yield [gate] + later

    def restore_later_sums(self, numbers: "list[int]") -> None:
        """Take up one list from `save_later_sums`."""
        for place, value in zip(range(COMMON_SUMS, SUMS), numbers[1:]):
            self.sums[numbers[0] * SUMS + place] = value

    def restore(self, pieces: "Iterator[bytes]", make_room: "Callable[[Window, int], bool]") -> bool:
        """Carry on with a saved window. False if pieces are missing, or do not fit this one."""
        for head in pieces:
            numbers, opening = packing.unpack(head)
            break
        else:
            return False
        self.start, elevation_mdeg, step_mdeg, period_ms, ray_ms = numbers[:5]
        gates, self.revolutions, self.rays, self.scanned_ms, self.flags = numbers[5:10]
        self.lost_rays = sum(numbers[10:])  # version 1.0 did not count them
        layout = frames.decode_layout(opening)
        if not layout or gates > self.settings.max_gates or not make_room(self, gates):
            return False
        for gate, sums in zip(range(gates), pieces):
            if FIRST_SUMS * SUM_SIZE <= len(sums) <= SUMS * SUM_SIZE:
                padded = bytearray(sums + bytes(SUMS * SUM_SIZE - len(sums)))
                self.sums[gate * SUMS : (gate + 1) * SUMS] = array("d", padded)
                self.gates += 1
        self.layout = layout
        self.plan = Plan(
            layout,
            self.settings,
            elevation_mdeg=elevation_mdeg,
            step_mdeg=step_mdeg,
            period_ms=period_ms,
            ray_ms=ray_ms,
        )
        return bool(self.gates == gates)
