"""What the core needs from a kernel. The package `pykernel` and the module `ckernel` each provide it.

This module only states the interface for the type checker, and is never imported on a box.
"""

from array import array
from typing import TYPE_CHECKING, Protocol

from gustline_edge.formats.rays import Rays
from gustline_edge.retrieval.plan import Plan, Totals
from gustline_edge.retrieval.settings import Settings

if TYPE_CHECKING:
    from gustline_edge.retrieval.places import Sums


class Revolution(Protocol):
    """The facts of a finished revolution. `gl_revolution` in cext/kernel.h explains each."""

    midpoint_ms: int
    period_ms: int
    ray_ms: int
    rays: int
    lost_rays: int
    skipped_rays: int
    gates: int
    elevation_mdeg: int
    step_mdeg: int
    span_mdeg: int
    turning: int
    clock_stepped: bool
    follows_on: bool


class Ring(Protocol):
    """Gathers the queue's rays into one revolution at a time, and adds that to a window's sums."""

    latest_ms: int  # the stream has reached this time, and a cone's ray from before it is a repeat; -1 at first

    @property
    def previous_ms(self) -> int:
        """The time of the last ray taken from the queue, or -1."""

    @property
    def midpoint_ms(self) -> int:
        """The middle of the revolution in progress, or -1 if there is none."""

    @property
    def revolution(self) -> Revolution:
        """The one that `track` or `end_scan` has just finished."""

    def configure(self, limit: int, lag_permille: int, vetted: bool, first_mm: int, spacing_mm: int) -> None:
        """Take on a layout, whose velocities fold at `limit` counts. `spacing_mm` is 0 where gates are heights."""

    def track(self, final: bool) -> bool:
        """Take rays until a revolution is finished (True). Some are left to look ahead to, unless `final`."""

    def end_scan(self) -> bool:
        """End the scan. True if it left a revolution; then call again, since it may have left one for each cone."""

    def add_to(self, sums: "Sums", plan: Plan, revolutions: int, known_gates: int, gates: int) -> None:
        """Add the finished revolution, up to `gates`, to sums that hold so many revolutions and known gates."""

    def carry_on(
        self, final: bool, sums: "Sums", plan: Plan, revolutions: int, gates: int, end_ms: int
    ) -> tuple[bool, int, int, int]:
        """As `track`, but it may itself add revolutions that are whole, like the last one and before `end_ms`.

        Returns what `track` does, and the revolutions, the rays and the milliseconds of scanning that it added.
        """


class Kernel(Protocol):
    """The arithmetic of the retrieval."""

    NAME: str  # "c" or "python"
    QUEUE: int  # rays between the decoder and the ring
    CHUNK: int  # bytes decoded at a time

    def Ring(self, rays: Rays, tally: "array[int]", settings: Settings, sync_period_s: int) -> "_Ring":
        """A ring that takes from this queue and counts what it passes over in `tally`."""

    def profile(self, window: Totals) -> dict[str, bytes]:
        """The column of each quantity that the window's scan can give, by its key."""


_Ring = Ring
