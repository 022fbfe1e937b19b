"""Where summaries say that a mast, a tree or another hard target stands in the beam."""

import struct
from collections.abc import Collection
from typing import Any, TypedDict

from gustline.notes import Note, finding
from gustline_edge.retrieval import summary as wire

SECTOR_DEG = 360 / wire.SECTORS
Place = tuple[int, float]  # a sector, and a height in metres


class Obstacle(TypedDict):
    """A hard target lies within half its `width` of `azimuth` (degrees from north), and spoils these `heights` (m)."""

    azimuth: float
    width: float
    heights: list[float]


def blocked_places(summary: dict[str, Any]) -> list[Place]:
    """The sectors and heights that one summary names."""
    if "b" not in summary:
        return []
    heights = wire.heights(summary)
    return [
        (sector, round(heights[index], 1))
        for index, sectors in struct.iter_unpack(wire.BLOCKAGE, summary["b"])
        for sector in range(wire.SECTORS)
        if sectors >> sector & 1
    ]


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


def describe_place(obstacle: Obstacle) -> str:
    """The azimuth and the heights, in words."""
    lowest, highest = obstacle["heights"][0], obstacle["heights"][-1]
    heights = f"at {lowest:.0f} m" if lowest == highest else f"from {lowest:.0f} to {highest:.0f} m"
    return f"azimuth {obstacle['azimuth']:.0f}° (±{obstacle['width'] / 2:.0f}°), {heights}"


def obstacle_note(obstacle: Obstacle, when: str) -> Note:
    """What to tell the engineer. `when` says in which windows it was seen."""
    text = f"a hard target blocks the beam at {describe_place(obstacle)}, {when}, and those rays are dropped"
    return finding("blocked", text, "turn or move the lidar so that its beams pass it")
