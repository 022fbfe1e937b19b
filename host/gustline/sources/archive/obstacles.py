"""Where summaries say that a mast, a tree or another hard target stands in the beam."""

import struct
from collections import Counter
from collections.abc import Collection, Iterator
from typing import Any, TypedDict

from gustline.notes import Note, finding
from gustline_edge.retrieval import summary as wire

SECTOR_DEG = 360 / wire.SECTORS
# Broken cloud in a calm can pass for a hard target now and then. One that lasts shows in this share of the windows,
LEAST_LASTING_SHARE = 0.1
LEAST_LASTING_WINDOWS = 144  # or, as a crane would in a long record, in so many of them
Blockage = tuple[int, ...]  # the index of a height, and a bit for each sector
Place = tuple[int, float]  # a sector, and a height in metres


class Obstacle(TypedDict):
    """A hard target lies within half its `width` of `azimuth` (degrees from north), and spoils these `heights` (m)."""

    azimuth: float
    width: float
    heights: list[float]


def blockages(summary: dict[str, Any]) -> Iterator[Blockage]:
    """Those that one summary names."""
    return struct.iter_unpack(wire.BLOCKAGE, summary.get("b", b""))


def count_places(counts: Counter[Blockage], heights: list[float]) -> Counter[Place]:
    """How often each place is named, from how often each blockage is, in summaries that have these heights (m)."""
    places: Counter[Place] = Counter()
    for (index, sectors), count in counts.items():
        for sector in range(wire.SECTORS):
            if sectors >> sector & 1:
                places[sector, round(heights[index], 1)] += count
    return places


def blocked_places(summary: dict[str, Any]) -> list[Place]:
    """The sectors and heights that one summary names."""
    return list(count_places(Counter(blockages(summary)), wire.heights(summary))) if "b" in summary else []


def find_obstacles(places: Collection[Place]) -> list[Obstacle]:
    """One obstacle for each run of adjoining sectors."""
    blocked = {sector for sector, _ in places}
    firsts = [sector for sector in sorted(blocked) if (sector - 1) % wire.SECTORS not in blocked]
    obstacles = []
    for first in firsts or sorted(blocked)[:1]:  # a full circle has no first sector
        run = [first]
        while (following := (run[-1] + 1) % wire.SECTORS) in blocked and following != first:
            run.append(following)
        heights = sorted({height for sector, height in places if sector in run})
        azimuth = (first + (len(run) - 1) / 2) * SECTOR_DEG % 360
        obstacles.append(Obstacle(azimuth=azimuth, width=len(run) * SECTOR_DEG, heights=heights))
    return obstacles


def lasting_obstacles(windows_by_place: Counter[Place], windows: int) -> list[Obstacle]:
    """The hard targets that keep standing in the beam, given in how many of a scan's `windows` each place is named."""
    least = min(LEAST_LASTING_SHARE * windows, LEAST_LASTING_WINDOWS)
    return find_obstacles([place for place, count in windows_by_place.items() if count >= least])


def describe_place(obstacle: Obstacle) -> str:
    """The azimuth and the heights, in words."""
    lowest, highest = obstacle["heights"][0], obstacle["heights"][-1]
    heights = f"at {lowest:.0f} m" if lowest == highest else f"from {lowest:.0f} to {highest:.0f} m"
    return f"azimuth {obstacle['azimuth']:.0f}° (±{obstacle['width'] / 2:.0f}°), {heights}"


def obstacle_note(obstacle: Obstacle, when: str) -> Note:
    """What to tell the engineer. `when` says in which windows it was seen."""
    text = f"a hard target blocks the beam at {describe_place(obstacle)}, {when}, and those rays are dropped"
    return finding("blocked", text, "turn or move the lidar so that its beams pass it")
