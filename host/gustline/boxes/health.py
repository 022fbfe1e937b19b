"""A box's status: what it reports, its latest profile and its climate, and a verdict on them."""

import math
from datetime import UTC, datetime, timedelta
from typing import Any

from gustline.boxes.box import Address, Box, connect
from gustline.boxes.moments import read_climate
from gustline.boxes.results import BoxClimate, LatestProfile, ProfileHeight, Status, StatusClimate, StatusClimateHeight
from gustline.boxes.verdict import clock_offset_s, judge
from gustline.sources.archive.obstacles import blocked_places, find_obstacles
from gustline.sources.archive.records import unpack_checked
from gustline_edge.errors import GustlineError
from gustline_edge.retrieval import core, flags, summary
from gustline_edge.sources import follow, losses

LOSSES = core.LOSSES | follow.LOSSES | losses.LOSSES
MOST_DAMAGED_SUMMARIES = 3  # at the end of a journal, before the search for a latest profile is given up
DECIMALS = 3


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


def iso_time(seconds: int) -> str:
    """Seconds since 1970 in ISO 8601, or in words if no calendar holds them."""
    try:
        return (datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=seconds)).strftime("%Y-%m-%dT%H:%M:%SZ")
    except OverflowError:
        return f"{seconds} s after 1970"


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
