"""What `collect` knows of a fleet. Times are in seconds since 1970."""

from typing import Literal, TypedDict

from gustline.boxes.fleet.last_day import LastDay
from gustline.boxes.health import LatestProfile
from gustline.boxes.verdict import State
from gustline.notes import Note

# "down": the last pull failed. "waiting": the first one has not ended yet.
SiteState = State | Literal["down", "waiting"]
WORST_FIRST: tuple[SiteState, ...] = ("down", "critical", "warning", "waiting", "ok")


class SiteStatus(TypedDict):
    """One site. `new` counts the summaries of the last pull, and `lost` all that the archive will never get."""

    name: str
    title: str
    state: SiteState
    problems: list[Note]
    warnings: list[Note]
    box: str | None
    last_contact_s: float | None
    last_ray_s: float | None
    disk_free_bytes: float | None
    new: int
    lost: int
    latest: LatestProfile | None
    last_day: LastDay | None


class FleetStatus(TypedDict):
    """The sites, the troubled ones first. The status is out of date from `stale_s` on."""

    title: str
    written_s: float
    stale_s: float
    warnings: list[Note]
    sites: list[SiteStatus]
