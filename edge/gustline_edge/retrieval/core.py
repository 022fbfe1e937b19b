"""Bytes in, summaries out: the one retrieval that the box and `gustline process` share. No I/O and no clock."""

from gustline_edge.formats.feed import Feed, longest_piece
from gustline_edge.formats.rays import Layout, Rays
from gustline_edge.retrieval import counts, flags, summary
from gustline_edge.retrieval.plan import MAX_GUST_RAYS, band_counts
from gustline_edge.retrieval.pool import Pool
from gustline_edge.retrieval.settings import Settings
from gustline_edge.retrieval.window import Window
from gustline_edge.storage import packing

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator

    from gustline_edge.retrieval.kernel import Kernel
    from gustline_edge.retrieval.summary import Summary

LOSSES = dict(counts.LOSS_TABLE)
MAX_GEOMETRIES = 4
# Twice the longest revolution. A replay that starts this long before a synchronisation is exact from there on.
LEAD_S = 1200
FORMAT_BYTES = 8192  # the code of the format that is heard, which MicroPython loads only then
QUEUED_RAYS = 8  # as in the Python kernel
SAVED_VERSION = 1  # raise it when a sum changes its place or its meaning


def sync_period_s(settings: Settings) -> int:
    """How often a running scan is cut and begun afresh: the first whole number of windows that lasts an hour."""
    return -(-3600 // settings.window_s) * settings.window_s


def memory_needed(settings: Settings) -> int:
    """The bytes that the core comes to need with the Python kernel, but for the pool of sums."""
    per_gate = 2 * settings.max_rays + 2 * MAX_GUST_RAYS + 2 * summary.SECTORS + 8 + 4 * QUEUED_RAYS
    return settings.max_gates * per_gate + 40 * settings.max_rays + longest_piece(settings) + 4096 + FORMAT_BYTES


class Core:
    """Calls `emit` with the summary of each window and geometry as it closes.

    The geometries of a window share the sums of `sum_gates` gates; by default there are enough for all.
    `cut_revolutions` counts those that filled the ring, and so may have been taken in parts.
    While its owner sets `clock_in_doubt`, the windows that get rays are flagged.
    """

    def __init__(
        self, settings: Settings, kernel: "Kernel", emit: "Callable[[Summary], None]", sum_gates: "int | None" = None
    ) -> None:
        self.settings = settings
        self.scan: str | None = None
        self.cut_revolutions = 0
        self.clock_in_doubt = False
        self._kernel = kernel
        self._emit = emit
        self._feed = Feed(settings, kernel, self._track)
        self._counts = self._feed.counts
        self._ring = kernel.Ring(self._feed.rays, self._counts, settings, sync_period_s(settings))
        self._layout = Layout()
        self._open: list[Window] = []
        self._pool = Pool(sum_gates)
        self._clock_steps = 0
        self._carried_gates = 0  # of the last revolution, if the first open window took it and may take more
        self.counters = self._feed.counters
        self.feed = self._feed.push
        self.feed_from = self._feed.push_from
        self.end_of_stream = self._feed.end
        self.forget_header = self._feed.forget_header

    @property
    def format(self) -> "str | None":
        """The format that the stream was last seen to have."""
        return self._feed.format

    @property
    def last_ray_ms(self) -> "int | None":
        """The time of the latest sound ray."""
        rays = self._feed.rays
        latest = rays.time_ms[rays.slot(rays.count - 1)] if rays.count else self._ring.previous_ms
        return latest if latest >= 0 else None

    @property
    def open_until_ms(self) -> "int | None":
        """The end of the last window that rays are waiting for, or None if none is."""
        length_ms = self.settings.window_s * 1000
        ends = [window.start * 1000 + length_ms for window in self._open]
        if self._ring.midpoint_ms >= 0:
            ends.append((self._ring.midpoint_ms // length_ms + 1) * length_ms)
        return max(ends) if ends else None

    def flush(self) -> None:
        """Close the revolution and the windows that are open."""
        self._finish_revolution()
        self._close()

    def suspend(self) -> None:
        """Close the revolution, and emit the windows as provisional summaries. They stay open."""
        self._finish_revolution()
        for provisional in self.preview():
            self._emit(provisional)

    def preview(self) -> "Iterator[Summary]":
        """The open windows, less the revolution in progress, as provisional summaries. Nothing is disturbed."""
        return (window.summary(self._kernel, summary.PROVISIONAL) for window in self._begun())

    def save(self) -> "Iterator[bytes]":
        """What `resume` needs to carry on with the open windows, in pieces that suit a small heap."""
        yield packing.pack([SAVED_VERSION, self._fingerprint(), self._ring.latest_ms, len(self._begun())])
        for window in self._begun():
            yield from window.save()
        # These come last, where an earlier release does not look.
        for place, window in enumerate(self._begun()):
            for numbers in window.save_later_sums():
                yield packing.pack([place, numbers])

    def resume(self, pieces: "Iterator[bytes]") -> bool:
        """Carry on from `save`. False if pieces are missing, or the settings were others."""
        self._carried_gates = 0
        for head in pieces:
            version, fingerprint, latest_ms, count = packing.unpack(head)
            if version != SAVED_VERSION or fingerprint != self._fingerprint():
                break
            self._open = [Window(self.settings) for _ in range(count)]
            if all(window.restore(pieces, self._make_room) for window in self._open):
                self._ring.latest_ms = latest_ms
                for place, numbers in map(packing.unpack, pieces):
                    self._open[place].restore_later_sums(numbers)
                return True
            break
        self._open = []
        return False

    def _begun(self) -> "list[Window]":
        """The open windows. Ctrl-C may have left one of them with no revolution, and that is left out."""
        return [window for window in self._open if window.revolutions]

    def _fingerprint(self) -> str:
        values = self.settings.values()
        limits = ("max_gates", "max_rays", "max_line")
        # A setting that version 1.0 lacked counts only when it is set, so that a window saved by 1.0 is taken up.
        unset = [name for name in values if values[name] is None and name not in ("azimuth_lag", "band_limit_m_s")]
        numbers = [values[name] for name in sorted(values) if name not in limits and name not in unset]
        return ",".join("%.3f" % number if isinstance(number, float) else str(number) for number in numbers)

    def _track(self, rays: Rays, final: bool) -> None:
        ring = self._ring
        if rays.layout is not self._layout and rays.count:
            self._change_layout(rays.layout)
        while self._next_revolution(final):
            self._add_revolution()
        if self._open:
            end_ms = (self._open[0].start + self.settings.window_s) * 1000
            if ring.latest_ms >= end_ms and not 0 <= ring.midpoint_ms < end_ms:
                self._close()

    def _next_revolution(self, final: bool) -> bool:
        """Whether the ring has finished a revolution that is yet to be added."""
        if not self._carried_gates or self.clock_in_doubt:
            return self._ring.track(final)
        finished, added = self._open[0].carry_on(self._ring, self._carried_gates, final)
        self._counts[counts.REVOLUTIONS] += added
        return finished

    def _change_layout(self, layout: Layout) -> None:
        same = layout.same_gates(self._layout) and layout.lag_permille == self._layout.lag_permille
        while not same and self._ring.end_scan():
            self._add_revolution()
        self._layout, self._carried_gates = layout, 0
        lag = self.settings.azimuth_lag
        first = layout.position_mm(0)
        single = layout.are_heights or len(layout.positions_mm) == 1
        self._ring.configure(
            band_counts(layout, self.settings),
            layout.lag_permille if lag is None else round(lag * 1000),
            layout.vetted,
            first,
            0 if single else layout.position_mm(1) - first,
        )

    def _finish_revolution(self) -> None:
        self._feed.settle()
        while self._ring.end_scan():
            self._add_revolution()

    def _add_revolution(self) -> None:
        revolution, length = self._ring.revolution, self.settings.window_s
        self._carried_gates = 0
        start = revolution.midpoint_ms // 1000 // length * length
        if self._open and (start != self._open[0].start or self._clock_steps != self._counts[counts.CLOCK_STEPS]):
            self._close()
        self._clock_steps = self._counts[counts.CLOCK_STEPS]
        for window in self._open:
            if window.takes(self._layout, revolution):
                break
        else:
            if len(self._open) == MAX_GEOMETRIES:
                self._counts[counts.RAYS_OVER_LIMIT] += revolution.rays
                return
            window = Window(self.settings)
            window.open(start, self._layout, revolution)
            self._open.append(window)
        self.scan = window.plan.scan
        gates = window.wanted_gates(revolution)
        if gates and (gates <= window.gates or self._make_room(window, gates)):
            if self.clock_in_doubt:
                window.flags |= flags.CLOCK
            self._counts[counts.LOST_RAYS] += window.add(self._ring, gates)
            self._counts[counts.REVOLUTIONS] += 1
            self._carried_gates = gates if window is self._open[0] else 0
            self.cut_revolutions += revolution.rays == self.settings.max_rays
        else:
            self._counts[counts.RAYS_OVER_LIMIT if gates else counts.OUT_OF_RANGE_RAYS] += revolution.rays
            if not window.revolutions:
                self._open.pop()

    def _make_room(self, window: Window, gates: int) -> bool:
        return self._pool.widen(self._open, window, gates)

    def _close(self) -> None:
        self._carried_gates = 0
        while self._open:
            self._counts[counts.WINDOWS] += 1
            self._emit(self._open[0].summary(self._kernel, 0))
            self._open.pop(0)  # only now, so that Ctrl-C cannot lose it
