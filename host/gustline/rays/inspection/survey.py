"""The gates and the scans that the core finds in one instrument's files."""

from array import array
from collections import Counter
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple, TypedDict

from gustline.rays.replay.catalogue import RayFile
from gustline.rays.replay.parallel import Tally
from gustline.rays.replay.stream import Replay, Summary
from gustline.sources.archive.obstacles import Obstacle, Place, blocked_places, lasting_obstacles
from gustline.wording import iso_time
from gustline_edge.formats.rays import Rays
from gustline_edge.retrieval import geometry, summary
from gustline_edge.retrieval.plan import Plan, Totals
from gustline_edge.retrieval.settings import Settings

if TYPE_CHECKING:
    from gustline_edge.retrieval import kernel as kernels

GUST_METHODS = {"ray": "ray", "rev": "revolution"}


class Gates(TypedDict):
    """One set of gates, from the nearest to the farthest. They are ranges along the beam unless `are_heights`."""

    count: int
    first: float
    last: float
    spacing: float | None  # None where they are uneven
    are_heights: bool
    band: float | None  # where velocities fold
    files: int


class ScanSeen(TypedDict):
    """One scan geometry. `first` and `last` are the starts of windows."""

    scan: str  # "slow", "fast", "stepped" or "dbs"
    elevation: float
    step: float  # from one azimuth to the next
    ray_s: float
    period_s: float  # of one revolution
    gust_method: str | None  # "ray" or "revolution"
    heights: list[float]
    revolutions: int
    rays: int
    windows: int
    with_wind: int
    first: str
    last: str


class Closed(NamedTuple):
    """A window's summary, with what the kernel knew of it."""

    summary: Summary
    plan: Plan
    revolutions: int


class Survey:
    """Replays the files. `nearest` are the windows that hold `time_ms`, or else the ones closest to it."""

    def __init__(self, files: list[RayFile], settings: Settings, kernel: "kernels.Kernel", time_ms: int | None) -> None:
        self.gates: list[Gates] = []
        self.nearest: list[Closed] = []
        self.simulated = False
        self._scans: list[tuple[Summary, ScanSeen]] = []
        self._blocked: list[Counter[Place]] = []  # for each scan, the windows in which a place was blocked
        self._time_ms = files[0].start_ms if time_ms is None else time_ms
        self._watched = _Watched(kernel)
        replay = Replay(files, settings, self._watched, self._end_of_file)
        for made in replay:
            closed = Closed(made, *self._watched.windows.pop(0))
            self._add_to_scan(closed)
            self._keep_if_nearest(closed)
        self.first_ms = min(file.first_ms for file in files)
        self.last_ms = replay.last_ray_ms or files[-1].start_ms
        self.tally = Tally()
        self.tally.counters.update(replay.counters())
        self.tally.warnings = replay.warnings

    @property
    def scans(self) -> list[ScanSeen]:
        """In the order in which they first appear."""
        return [scan for _, scan in self._scans]

    def obstacles(self) -> list[tuple[Obstacle, ScanSeen]]:
        """The hard targets that keep standing in the beam, each with the scan that meets it."""
        return [
            (obstacle, scan)
            for scan, blocked in zip(self.scans, self._blocked, strict=True)
            for obstacle in lasting_obstacles(blocked, scan["windows"])
        ]

    def _end_of_file(self, _size: int) -> None:
        rays = self._watched.rays
        layout, count = rays.layout, rays.gates[rays.slot(-1)]
        if not count:
            return
        self.simulated |= layout.simulated
        positions = [layout.position_mm(gate) / 1000 for gate in range(count)]
        steps = {round(far - near, 3) for near, far in pairwise(positions)}
        gates = Gates(
            count=count,
            first=positions[0],
            last=positions[-1],
            spacing=steps.pop() if len(steps) == 1 else None,
            are_heights=layout.are_heights,
            band=layout.band_cm_s / 100 or None,
            files=0,
        )
        known = next((each for each in self.gates if each | {"files": 0} == gates), None)
        if known is None:
            self.gates.append(known := gates)
        known["files"] += 1

    def _add_to_scan(self, closed: Closed) -> None:
        made, plan = closed.summary, closed.plan
        start = iso_time(made["t"])
        scan = next((scan for first, scan in self._scans if geometry.same_scan(first, made)), None)
        if scan is None:
            scan = ScanSeen(
                scan=plan.scan,
                elevation=plan.elevation_mdeg / 1000,
                step=plan.step_mdeg / 1000,
                ray_s=plan.ray_ms / 1000,
                period_s=plan.period_ms / 1000,
                gust_method=GUST_METHODS.get(made["gm"]),
                heights=[round(height, 2) for height in summary.heights(made)],
                revolutions=0,
                rays=0,
                windows=0,
                with_wind=0,
                first=start,
                last=start,
            )
            self._scans.append((made, scan))
            self._blocked.append(Counter())
        self._blocked[self.scans.index(scan)].update(blocked_places(made))
        scan["revolutions"] += closed.revolutions
        scan["rays"] += made["n"]
        scan["windows"] += 1
        scan["with_wind"] += made["u"] != summary.blank_column("u", len(made["a"]))
        scan["last"] = start

    def _keep_if_nearest(self, closed: Closed) -> None:
        if not self.nearest or self.distance_ms(closed) < self.distance_ms(self.nearest[0]):
            self.nearest = [closed]
        elif closed.summary["t"] == self.nearest[0].summary["t"]:
            self.nearest.append(closed)

    def distance_ms(self, closed: Closed) -> int:
        """How far the time that was asked for lies outside a window."""
        start_ms: int = 1000 * closed.summary["t"]
        last_ms: int = start_ms + 1000 * closed.summary["dt"] - 1
        return max(0, start_ms - self._time_ms, self._time_ms - last_ms)


class _Watched:
    """A kernel that keeps the queue of rays, and the plan and the revolutions of each window that closes."""

    rays: Rays

    def __init__(self, kernel: "kernels.Kernel") -> None:
        self.NAME, self.QUEUE, self.CHUNK = kernel.NAME, kernel.QUEUE, kernel.CHUNK
        self.windows: list[tuple[Plan, int]] = []
        self._kernel = kernel

    def Ring(self, rays: Rays, tally: "array[int]", settings: Settings, sync_period_s: int) -> "kernels.Ring":
        self.rays = rays
        return self._kernel.Ring(rays, tally, settings, sync_period_s)

    def profile(self, window: Totals) -> dict[str, bytes]:
        self.windows.append((window.plan, window.revolutions))
        return self._kernel.profile(window)
