"""What `collect` knows of a fleet. Speeds are in m/s, heights in m, and times in seconds since 1970."""

from typing import Literal, TypedDict

from gustline.boxes.health import LatestProfile
from gustline.boxes.verdict import State
from gustline.notes import Note

# "down": the last pull failed. "waiting": the first one has not ended yet.
SiteState = State | Literal["down", "waiting"]
WORST_FIRST: tuple[SiteState, ...] = ("down", "critical", "warning", "waiting", "ok")


class WindAt(TypedDict):
    """One window at one height. `direction` is where the wind comes from, in degrees."""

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
