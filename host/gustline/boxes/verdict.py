"""Whether a box needs a visit, from what it reports."""

from collections.abc import Iterator
from typing import Any, Literal

from gustline.boxes.box import Box
from gustline.notes import Note, detail, finding
from gustline.sources.archive.obstacles import blocked_places, find_obstacles, obstacle_note
from gustline_edge.retrieval import summary

State = Literal["ok", "warning", "critical"]
Health = dict[str, Any]  # as the box sends it (docs/wire-formats.md)

LONGEST_SILENCE_S = 1200  # some lidars scan only every quarter of an hour
LONGEST_WITHOUT_PROFILE_S = 3 * 3600  # while rays arrive; a schedule may hold long stares
SUSPECT_JUNK_BYTES = 4096  # since the last ray; more than a header and the start of a ray take
MOST_DROPPED_SHARE = 0.05  # of the rays read
FEW_RAYS = 10  # a start or a replugged cable may cost this many
MANY_UNUSED_RAYS = 100  # of scans that give no wind; the start of a proper scan may look like one of them
LEAST_FREE_BYTES = 64 * 1024  # room for the checkpoints beside a full journal
LARGEST_CLOCK_OFFSET_S = 120
DROPPED = ("damaged_rays", "repeated_rays", "late_rays")
PASSED_OVER = ("stare_rays", "rhi_rays", "sector_rays", "out_of_range_rays")


def judge(box: Box, latest: dict[str, Any] | None) -> tuple[State, list[Note], list[Note]]:
    """The state, the problems that decide it, and warnings that do not. `latest` is the box's last summary."""
    health = box.health
    warnings = list(_warnings(health, latest, clock_offset_s(box)))
    if health is None:
        return "ok", [], warnings
    critical = list(_critical(health))
    lesser = [*_poor_input(health), *beyond_limits(health), *_poor_recording(health, latest), *_housekeeping(health)]
    return "critical" if critical else "warning" if lesser else "ok", critical + lesser, warnings


def clock_offset_s(box: Box) -> float | None:
    """The rays' stamps minus this computer's clock. Old files that are still being read say nothing of that."""
    health = box.health
    if not health or health["last_ray_age_ms"] is None or health["behind"]:
        return None
    return round(float(health["last_ray_ms"] / 1000 + health["last_ray_age_ms"] / 1000 - box.contact_s), 1)


def beyond_limits(health: Health) -> Iterator[Note]:
    """Why the box's windows may hold less than `gustline process` makes of the same rays."""
    counters, memory = health["counters"], "or give the box more memory"
    if counters.get("gates_over_limit"):
        yield finding("gates_cut", f"rays are cut to {health['max_gates']} gates", f"raise max_gates, {memory}")
    if counters.get("cut_revolutions"):
        text = f"revolutions are cut at {health['max_rays']} rays"
        yield finding("revolutions_cut", text, f"raise max_rays, {memory}")
    if counters.get("rays_over_limit", 0) > FEW_RAYS:
        text = f"{counters['rays_over_limit']} rays did not fit the buffers"
        yield finding("rays_over_limit", text, f"use fewer scan geometries or rays, {memory}")


def duration(seconds: float) -> str:
    """A length of time, in the largest unit that it holds at least twice."""
    for unit, length in (("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:.0f} {unit}"
    return f"{seconds:.0f} s"


def _warnings(health: Health | None, latest: dict[str, Any] | None, offset_s: float | None) -> Iterator[Note]:
    """What is worth knowing, and needs no visit."""
    if latest and all(u is None for u in summary.column(latest, "u")):
        yield finding("no_wind", "the latest profile has no wind at any height: fog, a covered window or a weak laser")
    for obstacle in find_obstacles(blocked_places(latest) if latest else []):
        yield obstacle_note(obstacle, "in the latest profile")
    if health is None:
        yield detail("state_folder", "this is a state folder, which does not tell whether the service is running")
        return
    if health["kernel"] != "c":
        yield detail("slow_kernel", "the box uses the slow Python kernel")
    if lost := health["summaries_lost"]:
        yield finding("lost_summaries", f"{lost} summaries were lost while the disk could not be written")
    if offset_s is not None and abs(offset_s) > LARGEST_CLOCK_OFFSET_S:
        side = "ahead of" if offset_s > 0 else "behind"
        text = f"the rays' stamps are {duration(abs(offset_s))} {side} this computer's UTC"
        yield finding("clock_offset", text, "check both")


def _critical(health: Health) -> Iterator[Note]:
    """What stops the recording."""
    if health["disk_problem"] or health["disk_free"] == 0:
        held = f"{health['summaries_waiting']} summaries wait in memory"
        yield finding("disk", f"the journal cannot be written ({health['disk_problem'] or 'disk full'}); {held}")
    if health["source_problem"]:
        yield finding("source", health["source_problem"])
    age_ms = health["last_ray_age_ms"]
    silent_s = health["uptime_s"] if age_ms is None else age_ms / 1000
    if silent_s > max(LONGEST_SILENCE_S, 2 * health["window_s"]):
        yield finding("silence", f"no ray for {duration(silent_s)}", "check the instrument and its cable")


def _poor_input(health: Health) -> Iterator[Note]:
    """What is wrong with the bytes that reach the box."""
    counters = health["counters"]
    if health["junk_since_ray"] >= SUSPECT_JUNK_BYTES:
        baud = f"the baud rate (the box uses {health['baud']}), and " if health["baud"] else ""
        cure = f"check {baud}that the instrument has sent a header"
        yield finding("junk", f"{health['junk_since_ray']} bytes held no ray", cure)
    elif not counters["rays"]:
        yield finding("no_rays", "no ray has arrived since the service started")
    dropped = sum(counters.get(name, 0) for name in DROPPED)
    if dropped > max(FEW_RAYS, MOST_DROPPED_SHARE * counters["rays"]):
        text = f"{dropped} rays were dropped against {counters['rays']} read"
        yield finding("dropped_rays", text, "see the reasons")
    recent = health.get("recent") or counters
    lost = recent.get("lost_rays", 0)
    expected = lost + recent["rays"]
    if lost > max(FEW_RAYS, MOST_DROPPED_SHARE * expected):
        text = f"{100 * lost / expected:.0f} % of the scan's rays are lost ({lost} of {expected})"
        yield finding("lost_rays", text, "check the cable or network, and that no other program reads the port")


def _housekeeping(health: Health) -> Iterator[Note]:
    """What the instrument says of itself, and the state of the box's clock and calls. A box may send none of it."""
    for problem in (health.get("instrument") or {}).get("problems", ()):
        yield finding("instrument", problem)
    if health.get("clock_is_set") is False:
        text = "the box stamps the rays, and its clock is not known to be set, so windows are flagged"
        yield finding("clock_not_set", text, "let it reach a time server")
    if health.get("call_problem"):
        yield finding("call_home", f"calling home: {health['call_problem']}")


def _poor_recording(health: Health, latest: dict[str, Any] | None) -> Iterator[Note]:
    """Why sound rays may not end up as profiles that can be pulled."""
    counters = health["counters"]
    if counters.get("journal_read_errors"):
        yield finding("unreadable_journal", "parts of the journal cannot be read", "replace the card")
    since_profile_s = (health["last_ray_ms"] or 0) / 1000 - latest["t"] - latest["dt"] if latest else 0
    has_no_profiles = not counters["revolutions"] or since_profile_s > LONGEST_WITHOUT_PROFILE_S
    if has_no_profiles and sum(counters.get(name, 0) for name in PASSED_OVER) > MANY_UNUSED_RAYS:
        yield finding("no_wind_scan", "rays arrive but give no wind", "the instrument must run a VAD or DBS scan")
    if latest and latest["st"] & summary.REPEATED:
        text = "the instrument's clock is on windows that were closed before, so they are not counted"
        yield finding("repeated_windows", text, "check it")
    room_needed = max(health["journal_limit"] - health["journal_bytes"], LEAST_FREE_BYTES)
    if health["disk_free"] and health["disk_free"] < room_needed:
        text = f"the disk has {health['disk_free'] / 1e6:.1f} MB free, less than the journal may need"
        yield finding("little_disk", text, "free some space")
