"""The rays behind one height of one window, from a second replay through the Python kernel."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, TypedDict

from gustline.rays.inspection.survey import Closed
from gustline.rays.replay.catalogue import RayFile
from gustline.rays.replay.stream import Replay
from gustline.rays.tracing import Rule, TracedRay, TracedRevolution, Tracer
from gustline.wording import iso_time
from gustline_edge.errors import GustlineError
from gustline_edge.retrieval import flags, summary
from gustline_edge.retrieval.core import LEAD_S, sync_period_s
from gustline_edge.retrieval.plan import GUST_BY_RAY, Plan
from gustline_edge.retrieval.settings import Settings

if TYPE_CHECKING:
    from gustline_edge.retrieval.kernel import Kernel, Revolution

GATES_ABOVE = 30  # replayed beside the wanted one, since a gate is also judged by its neighbours
LONGEST_FILE_MS = 86_400_000


class RaySeen(TypedDict):
    """One ray at one gate, with velocities along the beam."""

    time: str
    azimuth: float  # from true north, at the middle of the ray
    elevation: float
    state: str  # "kept", "unfolded", "dropped", "blocked" or "missing"
    measured: float | None
    used: float | None  # after unfolding
    mean_speed: float | None  # the running mean that ends at this ray, if the gust is by ray


class Wind(TypedDict):
    """A fitted wind. `direction` is where it blows from, and `w` is positive up."""

    speed: float
    direction: float
    w: float


class Withheld(TypedDict):
    """The rule by which there is no wind: a name for programs, and a sentence for people."""

    rule: str
    text: str


class RevolutionSeen(TypedDict):
    """One revolution at one gate. `time` is its midpoint."""

    time: str
    wind: Wind | None
    withheld: Withheld | None
    rays: list[RaySeen]


class GateSeen(TypedDict):
    """One height in one window: its values, and the rays behind them."""

    start: str
    window_s: int
    height: float
    scan: str
    elevation: float
    band: float | None
    blind_sector: float | None  # to either side of crosswind, if the gust is by ray
    wind: Wind | None
    withheld: Withheld | None
    gust: float | None
    gust_time: str | None  # of the ray, or the revolution, that it was found in
    gust_s: float | None
    cnr: float | None
    availability: float | None
    flags: list[str]
    revolutions: list[RevolutionSeen]
    chosen: int  # the place among them of the one that was asked for


def trace_gate(
    files: list[RayFile], settings: Settings, kernel: "Kernel", closed: Closed, place: int, time_ms: int | None
) -> GateSeen:
    """The height at this place of a window's summary. With no time, the revolution of the gust is the chosen one."""
    made, plan = closed.summary, closed.plan
    revolutions, withheld = _replay(files, settings, kernel, closed, place)
    values = {name: summary.column(made, name)[place] for name in summary.COLUMNS}
    u, v, w, gust = (values[name] for name in ("u", "v", "w", "gust"))
    by_ray = plan.gust_method == GUST_BY_RAY
    rays = [ray for revolution in revolutions for ray in revolution.rays]
    means = dict(_running_means(rays, plan)) if by_ray else {}
    speeds = means if by_ray else {each.midpoint_ms: math.hypot(*each.wind[:2]) for each in revolutions if each.wind}
    gust_ms = min(speeds, key=lambda time: abs(speeds[time] - gust)) if speeds and gust is not None else None
    wanted_ms = time_ms or gust_ms or revolutions[0].midpoint_ms
    distances = [min(abs(ray.time_ms - wanted_ms) for ray in each.rays) for each in revolutions]
    return GateSeen(
        start=iso_time(made["t"]),
        window_s=made["dt"],
        height=round(summary.heights(made)[place], 2),
        scan=plan.scan,
        elevation=plan.elevation_mdeg / 1000,
        band=revolutions[0].band_m_s or None,
        blind_sector=settings.blind_sector_deg if by_ray else None,
        wind=None if u is None or v is None or w is None else _wind(u, v, w),
        withheld=_withheld(withheld) if u is None else None,
        gust=None if gust is None else round(gust, 2),
        gust_time=None if gust_ms is None else iso_time(gust_ms / 1000, "milliseconds"),
        gust_s=made["gd"] / 1000 or None,
        cnr=values["cnr"],
        availability=None if values["availability"] is None else round(values["availability"], 3),
        flags=flags.names(int(values["flags"] or 0)),
        revolutions=[_revolution(each, means) for each in revolutions],
        chosen=distances.index(min(distances)),
    )


def _replay(
    files: list[RayFile], settings: Settings, kernel: "Kernel", closed: Closed, place: int
) -> tuple[list[TracedRevolution], Rule | None]:
    """Replay from where the core falls into step with an unbroken run, up to the window."""
    made, gate = closed.summary, closed.plan.first_gate + place
    period_s = sync_period_s(settings)
    since_ms, until_ms = 1000 * (made["t"] // period_s * period_s - LEAD_S), 1000 * (made["t"] + made["dt"] + LEAD_S)
    near = [file for file in files if since_ms - LONGEST_FILE_MS <= file.start_ms <= until_ms]
    near = [file for file in files if file.start_ms < since_ms - LONGEST_FILE_MS][-1:] + near
    fewer_gates = Settings(**settings.values() | {"max_gates": min(settings.max_gates, gate + GATES_ABOVE)})

    def choose(revolution: "Revolution", plan: Plan) -> int | None:
        is_inside = 0 <= revolution.midpoint_ms // 1000 - made["t"] < made["dt"]
        return gate if is_inside and _is_alike(plan, closed.plan) else None

    tracer = Tracer(choose, since_ms)
    # With the C kernel's name and sizes, the feed decodes in C.
    tracer.NAME, tracer.QUEUE, tracer.CHUNK = kernel.NAME, kernel.QUEUE, kernel.CHUNK
    for _ in Replay(near, fewer_gates, tracer, lambda _: None):
        if tracer.windows and tracer.revolutions:
            return tracer.revolutions, tracer.windows[0][1][place]
    raise GustlineError("the rays of that window cannot be found again; give only the files that hold it")


def _is_alike(one: Plan, other: Plan) -> bool:
    """Whether two plans are for the same scan. The greatest height falls at another gate if the gates differ."""
    return all(getattr(one, name) == getattr(other, name) for name in ("scan", "elevation_mdeg", "gate_limit"))


def _running_means(rays: list[TracedRay], plan: Plan) -> Iterator[tuple[int, float]]:
    """The time of each ray at which a mean over the gust's duration ends, and that mean."""
    run: list[TracedRay] = []
    for ray in rays:
        is_broken = (
            ray.blind or ray.sine is None or (run and ray.time_ms - run[-1].time_ms > plan.gust_rays * plan.ray_ms)
        )
        run = [] if is_broken else [*run[1 - plan.gust_rays :], ray]
        speeds = [each.speed for each in run if each.speed is not None]
        if len(run) == plan.gust_rays and 2 * len(speeds) > len(run):
            yield ray.time_ms, sum(speeds) / len(speeds)


def _revolution(traced: TracedRevolution, means: dict[int, float]) -> RevolutionSeen:
    return RevolutionSeen(
        time=iso_time(traced.midpoint_ms / 1000, "milliseconds"),
        wind=_wind(*traced.wind) if traced.wind else None,
        withheld=_withheld(traced.refused),
        rays=[_ray(ray, means.get(ray.time_ms)) for ray in traced.rays],
    )


def _ray(ray: TracedRay, mean_speed: float | None) -> RaySeen:
    if ray.kept:
        state = "kept" if ray.unfolded == ray.measured else "unfolded"
    else:
        state = "blocked" if ray.blocked else "missing" if ray.measured is None else "dropped"
    return RaySeen(
        time=iso_time(ray.time_ms / 1000, "milliseconds"),
        azimuth=round(ray.azimuth_deg, 2),
        elevation=ray.elevation_deg,
        state=state,
        measured=ray.measured,
        used=ray.unfolded if ray.kept else None,
        mean_speed=None if mean_speed is None else round(mean_speed, 2),
    )


def _wind(u: float, v: float, w: float) -> Wind:
    direction = math.degrees(math.atan2(-u, -v)) % 360
    return Wind(speed=round(math.hypot(u, v), 2), direction=round(direction, 1) % 360, w=round(w, 2))


def _withheld(rule: Rule | None) -> Withheld | None:
    return Withheld(rule=rule.name, text=rule.text) if rule else None
