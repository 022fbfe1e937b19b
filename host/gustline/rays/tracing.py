"""Watches the real retrieval at work: what it made of one gate's rays, and which rule withheld a gate."""

import math
from array import array
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

from gustline_edge.formats.rays import MISSING, Rays
from gustline_edge.retrieval import pykernel
from gustline_edge.retrieval.plan import GUST_BY_RAY, MAX_GUST_RAYS, Plan, Totals
from gustline_edge.retrieval.pykernel import gust, verdicts
from gustline_edge.retrieval.pykernel.fit import FAR, ONE_M_S
from gustline_edge.retrieval.settings import Settings

if TYPE_CHECKING:
    from gustline_edge.retrieval.kernel import Revolution
    from gustline_edge.retrieval.places import Sums
    from gustline_edge.retrieval.pykernel.fit import Wind


class Rule(NamedTuple):
    """Why there is no wind: a name for programs, and a sentence for people."""

    name: str
    text: str


NO_AGREEMENT = Rule("no_agreement", "too few of the revolution's rays agree on a wind")
FADED = Rule("faded", "the revolution is nearly calm where the signal has faded, as noise near 0 m/s would be")
WINDOW_RULES = {
    verdicts.LITTLE_EVIDENCE: Rule("little_evidence", "the rays agree no better than noise might by chance"),
    verdicts.STUCK: Rule("stuck", "the gate reads 0 m/s in every direction, beside one that shows a wind"),
    verdicts.FEW_REVOLUTIONS: Rule("few_revolutions", "too few of the window's revolutions gave a wind"),
    verdicts.ONE_SIDED: Rule("one_sided", "the kept rays lie to one side, and cannot tell the wind from w"),
    verdicts.IMPOSSIBLE_W: Rule("impossible_w", "the fit gives a vertical wind that neither air nor rain can have"),
    verdicts.UNCERTAIN: Rule("uncertain", "the rays scatter too widely for this cone to give a speed"),
    verdicts.AMBIGUOUS_FOLD: Rule("ambiguous_fold", "velocities seem folded, and the beams are too few to unfold them"),
    verdicts.FALSE_CALM: Rule("false_calm", "the gate cannot be told from noise that bunches near 0 m/s"),
    verdicts.MIXED: Rule("mixed", "many rays were dropped, and noise near 0 m/s may have stayed among the rest"),
    verdicts.TOO_BLOCKED: Rule("blocked", "a hard target stands in the beam, and too few rays pass it"),
    verdicts.FADED_CALM: Rule("faded_calm", "the wind below fades with the signal into noise near 0 m/s"),
}


class TracedRay(NamedTuple):
    """One ray at one gate. Velocities are in m/s along the beam, and None where there is none."""

    time_ms: int
    azimuth_deg: float  # from true north, at the middle of the ray
    elevation_deg: float
    measured: float | None
    unfolded: float | None  # differs from `measured` if the ray was folded
    sine: float | None  # what the revolution's wind gives along the ray
    kept: bool
    blocked: bool  # by a hard target, at this gate or before it
    blind: bool  # in a blind sector of the gust by ray, or just after a gap
    speed: float | None  # its view of the horizontal speed, whose running mean is the gust by ray


class TracedRevolution(NamedTuple):
    """One gate of one revolution. It has either a `wind` (u, v and w in m/s) or the rule that `refused` it."""

    plan: Plan
    gate: int
    midpoint_ms: int
    band_m_s: float  # where velocities fold; 0 if they do not
    rays: list[TracedRay]
    wind: tuple[float, float, float] | None
    refused: Rule | None


class Tracer:
    """The Python kernel, for a `Core`, with a record of its work.

    `choose` names the gate of each revolution that is to be added to `revolutions`. Where it gives None the revolution
    is not worked on, and a window of only those has no columns. Rays before `since_ms` are dropped unseen.
    `windows` gets the plan of each other window, and the rule for each of its heights, or None where there is a wind.
    """

    NAME, QUEUE, CHUNK = pykernel.NAME, pykernel.QUEUE, pykernel.CHUNK

    def __init__(self, choose: "Callable[[Revolution, Plan], int | None]", since_ms: int = 0) -> None:
        self.choose, self.since_ms = choose, since_ms
        self.revolutions: list[TracedRevolution] = []
        self.worked_on: set[Plan] = set()
        self.windows: list[tuple[Plan, list[Rule | None]]] = []

    def Ring(self, rays: Rays, tally: "array[int]", settings: Settings, sync_period_s: int) -> pykernel.Ring:
        """A ring that reports to this tracer."""
        ring = _TracedRing(rays, tally, settings, sync_period_s)
        ring.tracer = self
        return ring

    def profile(self, window: Totals) -> dict[str, bytes]:
        """The columns of a summary."""
        if window.plan not in self.worked_on:
            return {}
        rules = [None if each == verdicts.WIND else WINDOW_RULES[each] for each in verdicts.judge_gates(window)]
        self.windows.append((window.plan, rules))
        return pykernel.profile(window)


class _TracedRing(pykernel.Ring):
    tracer: Tracer

    def track(self, final: bool) -> bool:
        while self.queue.count and self.queue.time_ms[self.queue.first] < self.tracer.since_ms:
            self.queue.drop()
        return super().track(final)

    def add_to(self, sums: "Sums", plan: Plan, revolutions: int, known_gates: int, gates: int) -> None:
        self._chosen = self.tracer.choose(self.revolution, plan)
        if self._chosen is not None:
            self.tracer.worked_on.add(plan)
            super().add_to(sums, plan, revolutions, known_gates, gates)

    def _screen(self, sums: "Sums", plan: Plan, revolutions: int, gate: int, below: "Wind | None") -> float:
        self._evidence = super()._screen(sums, plan, revolutions, gate, below)
        return self._evidence

    def _add_gate(self, sums: "Sums", plan: Plan, revolutions: int, gate: int, below: "Wind | None") -> "Wind | None":
        measured = list(self._row(gate)) if gate == self._chosen else []  # before blocked rays lose their velocity
        wind = super()._add_gate(sums, plan, revolutions, gate, below)
        if gate == self._chosen:
            rays = [self._traced_ray(ray, velocity, plan, wind) for ray, velocity in enumerate(measured)]
            in_m_s = (wind[0] / ONE_M_S, wind[1] / ONE_M_S, wind[2] / ONE_M_S) if wind else None
            refused = None if wind else FADED if self._evidence else NO_AGREEMENT
            midpoint_ms = self.revolution.midpoint_ms
            traced = TracedRevolution(plan, gate, midpoint_ms, self.fit.band / ONE_M_S, rays, in_m_s, refused)
            self.tracer.revolutions.append(traced)
        return wind

    def _traced_ray(self, ray: int, velocity: int, plan: Plan, wind: "Wind | None") -> TracedRay:
        fit = self.fit
        measured = None if velocity == MISSING else velocity / ONE_M_S
        kept = wind is not None and bool(fit.keep[ray]) and fit.residual[ray] != FAR
        is_projected = wind is not None and plan.gust_method == GUST_BY_RAY
        speed_cm_s = self.projection.speed[MAX_GUST_RAYS + ray] if is_projected else gust.NO_SPEED
        return TracedRay(
            time_ms=self.time_ms[ray],
            azimuth_deg=math.degrees(math.atan2(fit.east[ray], fit.north[ray])) % 360,
            elevation_deg=self.elevation_mdeg[ray] / 1000,
            measured=measured,
            unfolded=fit.unfolded[ray] / ONE_M_S if kept else measured,
            sine=fit.along(wind, ray) / ONE_M_S if wind else None,
            kept=kept,
            blocked=fit.velocity[ray] != velocity,
            blind=speed_cm_s == gust.BLIND,
            speed=None if speed_cm_s in (gust.BLIND, gust.NO_SPEED) else speed_cm_s / 100,
        )
