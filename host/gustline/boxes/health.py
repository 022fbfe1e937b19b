"""A box's status: what it reports, its latest profile and its climate, and a verdict on them.

Speeds are in m/s, heights in m, and times are ISO 8601 in UTC.
"""

import math
from typing import Any, TypedDict

from gustline.boxes.box import Address, Box, connect
from gustline.boxes.moments import BoxClimate, ClimateFacts, ClimateHeight, read_climate
from gustline.boxes.verdict import State, clock_offset_s, judge
from gustline.notes import Note
from gustline.sources.archive.obstacles import Obstacle, blocked_places, find_obstacles
from gustline.sources.archive.records import unpack_checked
from gustline.wording import iso_time
from gustline_edge.errors import GustlineError
from gustline_edge.retrieval import core, flags, summary
from gustline_edge.sources import follow, losses

LOSSES = core.LOSSES | follow.LOSSES | losses.LOSSES
MOST_DAMAGED_SUMMARIES = 3  # at the end of a journal, before the search for a latest profile is given up
DECIMALS = 3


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


def status(address: Address, *, key_file: Address | None = None, baud: int = 115200, timeout: float = 30.0) -> Status:
    """The health, latest profile and running climate of a box at HOST:PORT, on a serial device, or in a state folder.

    `state` is "ok", "warning" or "critical", and `problems` says why. `warnings` do not bear on the state.
    A state folder tells nothing of a running service, so those values are None.

    Parameters
    ----------
    address : str or path
        HOST:PORT, a serial device, or a box's state folder.
    key_file : path, optional
        The file with the box's key.
    baud : int
        The speed of a serial line, in bit/s.
    timeout : float
        How long to wait for an answer, in seconds.

    Returns
    -------
    dict
        Among its keys, "latest" is the last profile, "blocked" the azimuths (degrees) and heights (m) at which a hard
        target stood in its beam, and "climate" the Weibull climate so far.

    Examples
    --------
    >>> gustline.status("state")["latest"]
    """
    with connect(address, key_file, baud, timeout) as box:
        latest, climate = _latest(box), read_climate(*box.climate())
    health = box.health or {}
    counters = health.get("counters", {})
    age_s = None if health.get("last_ray_age_ms") is None else health["last_ray_age_ms"] / 1000
    instrument = health.get("instrument")
    state, problems, warnings = judge(box, latest)
    return {
        "box": box.identity,
        "state": state,
        "problems": problems,
        "warnings": warnings,
        "version": health.get("version"),
        "runtime": health.get("runtime"),
        "kernel": health.get("kernel"),
        "uptime_s": health.get("uptime_s"),
        "source": health.get("source"),
        "format": health.get("format"),
        "scan": health.get("scan"),
        "last_ray": None if age_s is None else iso_time(health["last_ray_ms"] // 1000),
        "last_ray_age_s": age_s,
        "clock_offset_s": clock_offset_s(box),
        "box_clock_offset_s": health["clock_s"] - int(box.contact_s) if health else None,
        "clock_is_set": health.get("clock_is_set"),
        "call_home": health.get("call_home"),
        "instrument": {"age_s": instrument["age_ms"] / 1000, "values": instrument["values"]} if instrument else None,
        "counters": counters,
        "dropped": [
            {"reason": name, "count": counters[name], "description": description}
            for name, description in LOSSES.items()
            if counters.get(name)
        ],
        "limits": {"max_gates": health.get("max_gates"), "max_rays": health.get("max_rays")},
        "disk": {
            "problem": health.get("disk_problem"),
            "free_bytes": health.get("disk_free"),
            "total_bytes": health.get("disk_total"),
        },
        "journal": {
            "first": box.first,
            "last": box.last,
            "bytes": health.get("journal_bytes"),
            "limit_bytes": health.get("journal_limit"),
            "waiting": health.get("summaries_waiting"),
            "lost": health.get("summaries_lost"),
        },
        "memory": {"used_bytes": health.get("memory_used"), "free_bytes": health.get("memory_free")},
        "latest": read_profile(latest) if latest else None,
        "blocked": find_obstacles(blocked_places(latest) if latest else []),
        "climate": _with_availability(climate),
    }


def read_profile(window: dict[str, Any]) -> LatestProfile:
    """An unpacked summary as speeds and directions by height."""
    columns = {name: summary.column(window, name) for name in ("u", "v", "w", "gust", "cnr", "availability", "flags")}
    rows = [
        _profile_height(height, {name: values[place] for name, values in columns.items()})
        for place, height in enumerate(summary.heights(window))
    ]
    return {
        "time": iso_time(window["t"]),
        "scan": window["scan"],
        "elevation": window["el"] / 100,
        "provisional": bool(window["st"] & summary.PROVISIONAL),
        "repeated": bool(window["st"] & summary.REPEATED),
        "simulated": bool(window["st"] & summary.SIMULATED),
        "heights": rows,
    }


def _latest(box: Box) -> dict[str, Any] | None:
    """The last summary that can be read."""
    for number in range(box.last, max(box.last - MOST_DAMAGED_SUMMARIES, 0), -1):
        try:
            page = box.summaries(number - 1, 1)
        except GustlineError:
            # An unreadable journal must not hide the rest of the status. A broken link fails the next request too.
            return None
        if page:
            return unpack_checked(page[0][1])
    return None


def _profile_height(height: float, values: dict[str, float | None]) -> ProfileHeight:
    u, v = values["u"], values["v"]
    speed = direction_deg = None
    if u is not None and v is not None:
        speed = math.hypot(u, v)
        direction_deg = math.degrees(math.atan2(-u, -v)) % 360 if speed else None
    return {
        "height": round(height, DECIMALS),
        "speed": _rounded(speed),
        "direction": _rounded(direction_deg),
        "w": _rounded(values["w"]),
        "gust": _rounded(values["gust"]),
        "cnr": _rounded(values["cnr"]),
        "availability": _rounded(values["availability"]),
        "flags": flags.names(int(values["flags"] or 0)),
    }


def _rounded(value: float | None) -> float | None:
    return None if value is None else round(value, DECIMALS)


def _with_availability(climate: BoxClimate) -> StatusClimate:
    windows = climate["windows"]
    heights: list[StatusClimateHeight] = [
        {**height, "availability": (height["n"] + height["calms"]) / windows if windows else None}
        for height in climate["heights"]
    ]
    return {
        "windows": windows,
        "first": climate["first"],
        "last": climate["last"],
        "simulated": climate["simulated"],
        "method": climate["method"],
        "cnr_edges": climate["cnr_edges"],
        "heights": heights,
    }
