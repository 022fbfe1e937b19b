"""What `inspect_rays` returns. Times are in ISO 8601, angles in degrees, lengths in metres and speeds in m/s."""

from datetime import UTC, datetime
from typing import TypedDict

from gustline.notes import Note
from gustline.sources.archive.obstacles import Obstacle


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


class RayInspection(TypedDict):
    """`first` and `last` are the times of rays. `gate` is None unless a time or a height was given."""

    source: str
    format: str
    instrument: str
    instruments: list[str]
    simulated: bool
    files: int
    rays: int
    first: str
    last: str
    gates: list[Gates]
    scans: list[ScanSeen]
    blocked: list[Obstacle]
    counters: dict[str, int]
    gate: GateSeen | None
    warnings: list[Note]


def iso_time(time_ms: int, timespec: str = "seconds") -> str:
    """A time in milliseconds since 1970, as results have it."""
    return datetime.fromtimestamp(time_ms / 1000, UTC).isoformat(timespec=timespec).replace("+00:00", "Z")
