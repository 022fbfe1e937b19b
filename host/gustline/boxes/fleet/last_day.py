"""The latest profile and the last day of wind in an archive, without the scientific libraries."""

import math
from collections import Counter
from collections.abc import Iterator
from typing import Any, TypedDict

import msgpack

from gustline.boxes.health import LatestProfile, read_profile
from gustline.sources.archive import Archive
from gustline_edge.retrieval import flags, summary

DAY_S = 86400
# A height is shown only if it had a wind at least this share as often as the best one.
LEAST_SHARE_OF_BEST = 0.5
SAME_HEIGHT_M = 1  # a scan's elevation wavers a little, and its heights with it
DECIMALS = 2

Summary = dict[str, Any]


class WindAt(TypedDict):
    """One window at one height. Speeds are in m/s, and `direction` is where the wind comes from, in degrees."""

    start_s: int
    end_s: int
    speed: float
    direction: float | None
    gust: float | None
    flags: list[str]


class LastDay(TypedDict):
    """The windows that had a wind at `height`, in the 24 hours up to `end_s`, where the latest window ends."""

    height: float
    end_s: int
    windows: list[WindAt]


def latest_profile(archive: Archive, latest: Summary) -> LatestProfile:
    """Of the summaries of the latest window, which may have several scans, the one with a wind at most heights."""
    window = map(msgpack.unpackb, archive.between(latest["box"], latest["t"], latest["t"]))
    return read_profile(max(window, key=lambda each: (_rank(each)[0], len(list(_gates_with_wind(each))), _rank(each))))


def last_day(archive: Archive, latest: Summary, wanted_height_m: float) -> LastDay | None:
    """The day that ends with the latest window, at the measured height nearest to the wanted one that gave winds."""
    end_s = latest["t"] + latest["dt"]

    def day() -> Iterator[Summary]:
        return map(msgpack.unpackb, archive.between(latest["box"], end_s - DAY_S, latest["t"]))

    # Read twice, so that a whole day is never in memory for each of hundreds of sites.
    winds_at = Counter(height for each in day() for height, _ in _gates_with_wind(each))
    if not winds_at:
        return None
    enough = LEAST_SHARE_OF_BEST * max(winds_at.values())
    usable = [height for height, count in winds_at.items() if count >= enough]
    chosen = min(usable, key=lambda height: abs(height - wanted_height_m))
    found = [
        (_rank(each), _wind(each, gate))
        for each in day()
        for height, gate in _gates_with_wind(each)
        if abs(height - chosen) <= SAME_HEIGHT_M
    ]
    found.sort(key=lambda entry: (entry[1]["start_s"], entry[0]))
    best_of_each_window = {wind["start_s"]: wind for _, wind in found}
    return {"height": chosen, "end_s": end_s, "windows": list(best_of_each_window.values())}


def _rank(window: Summary) -> tuple[bool, int, bool, int]:
    """Of several summaries of one window the highest stands, as when an archive is opened."""
    return not window["st"] & summary.REPEATED, window["n"], not window["st"] & summary.PROVISIONAL, window["seq"]


def _gates_with_wind(window: Summary) -> Iterator[tuple[int, int]]:
    """Each as (height in whole metres, gate)."""
    for gate, (height, u) in enumerate(zip(summary.heights(window), summary.column(window, "u"), strict=True)):
        if u is not None:
            yield round(height), gate


def _wind(window: Summary, gate: int) -> WindAt:
    u, v, marks = (summary.column(window, name)[gate] or 0 for name in ("u", "v", "flags"))
    gust = summary.column(window, "gust")[gate]
    return {
        "start_s": window["t"],
        "end_s": window["t"] + window["dt"],
        "speed": round(math.hypot(u, v), DECIMALS),
        "direction": round(math.degrees(math.atan2(-u, -v))) % 360 if u or v else None,
        "gust": None if gust is None else round(gust, DECIMALS),
        "flags": flags.names(int(marks)),
    }
