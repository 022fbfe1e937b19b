"""What `pull` and `status` return. Speeds are in m/s, heights in m, and times are ISO 8601 in UTC."""

from typing import Literal, TypedDict

from gustline.notes import Note
from gustline.sources.archive.obstacles import Obstacle

State = Literal["ok", "warning", "critical"]


class PullResult(TypedDict):
    """`gaps` holds the first and last number of each run of summaries that this pull found to be lost."""

    box: str
    new: int
    last_sequence: int
    gaps: list[list[int]]
    warnings: list[Note]


class Moments(TypedDict):
    """The mean speed of `n` windows, and its second and third central moments."""

    n: int
    mean: float | None
    m2: float | None
    m3: float | None


class ClimateHeight(Moments):
    """The climate at one height. Calms are counted apart, and the histogram has steps of 1 m/s."""

    height: float
    calms: int
    A: float | None
    k: float | None
    sectors: list[Moments]
    cnr_classes: list[Moments]
    histogram: list[int]


class ClimateFacts(TypedDict):
    """What holds for every height. `first` and `last` are starts of windows, in seconds since 1970."""

    windows: int
    first: int | None
    last: int | None
    simulated: bool
    method: str
    cnr_edges: list[int]


class BoxClimate(ClimateFacts):
    """A box's running climate, as an archive keeps it."""

    heights: list[ClimateHeight]


class StatusClimateHeight(ClimateHeight):
    """`availability` is the share of the windows that gave a wind at this height."""

    availability: float | None


class StatusClimate(ClimateFacts):
    """A box's running climate, as `status` shows it."""

    heights: list[StatusClimateHeight]


class ProfileHeight(TypedDict):
    """One height of a profile. `direction` is where the wind comes from, in degrees, and `cnr` is in dB."""

    height: float
    speed: float | None
    direction: float | None
    w: float | None
    gust: float | None
    cnr: float | None
    availability: float | None
    flags: list[str]


class LatestProfile(TypedDict):
    """One summary. `time` is the start of its window, and `elevation` is in degrees."""

    time: str
    scan: str
    elevation: float
    provisional: bool
    repeated: bool
    simulated: bool
    heights: list[ProfileHeight]


class Dropped(TypedDict):
    """One kind of input that was not used. `reason` is its name among the counters."""

    reason: str
    count: int
    description: str


class Limits(TypedDict):
    """What the box's buffers hold."""

    max_gates: int | None
    max_rays: int | None


class DiskStatus(TypedDict):
    """`problem` says why the disk cannot be written."""

    problem: str | None
    free_bytes: int | None
    total_bytes: int | None


class JournalStatus(TypedDict):
    """`first` and `last` are sequence numbers. Summaries are `waiting` for a failing disk, or were `lost` to it."""

    first: int
    last: int
    bytes: int | None
    limit_bytes: int | None
    waiting: int | None
    lost: int | None


class MemoryStatus(TypedDict):
    """`free_bytes` is known only where the heap is fixed."""

    used_bytes: int | None
    free_bytes: int | None


class InstrumentStatus(TypedDict):
    """The housekeeping that the lidar last sent, `age_s` ago. The names of the values end in their units."""

    age_s: float
    values: dict[str, float | str | bool]


class Status(TypedDict):
    """A box's status. `problems` decide the state, and `warnings` do not. Offsets are from this computer's clock."""

    box: str
    state: State
    problems: list[Note]
    warnings: list[Note]
    version: str | None
    runtime: str | None
    kernel: str | None
    uptime_s: int | None
    source: str | None
    format: str | None
    scan: str | None
    last_ray: str | None
    last_ray_age_s: float | None
    clock_offset_s: float | None
    box_clock_offset_s: int | None
    clock_is_set: bool | None
    call_home: str | None
    instrument: InstrumentStatus | None
    counters: dict[str, int]
    dropped: list[Dropped]
    limits: Limits
    disk: DiskStatus
    journal: JournalStatus
    memory: MemoryStatus
    latest: LatestProfile | None
    blocked: list[Obstacle]  # in the latest profile
    climate: StatusClimate
