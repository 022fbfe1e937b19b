"""The service: one loop that reads rays, records what the core makes of them, and answers hosts.

Nothing in a turn of the loop waits, except for the disk. It may be killed at any point: see `recorder`.
"""

import struct

from gustline_edge import VERSION, startup
from gustline_edge.errors import reason
from gustline_edge.link.answers import answer
from gustline_edge.retrieval import flags
from gustline_edge.retrieval.core import Core
from gustline_edge.retrieval.summary import column
from gustline_edge.silence import SilenceWatch
from gustline_edge.sizing import fit_to_heap
from gustline_edge.slices import pause
from gustline_edge.sources.serial import SerialSource
from gustline_edge.storage import files, open_window

TYPE_CHECKING = False
if TYPE_CHECKING:
    from gustline_edge.config import Config
    from gustline_edge.ports.port import Port
    from gustline_edge.retrieval.summary import Summary
    from gustline_edge.sources.source import Source

IDLE_MS = 200  # the longest sleep
GATHER_MS = 20  # lets a slow line's bytes collect, so that they are not decoded one by one
ROUND_MS = 1000  # between signs of life to the watchdog, and between tries of a failing disk
RECENT_MS = 600000  # the status tells how many rays were lost in the last one to two of these
LAST_READS = 32  # at a stop: enough to empty a serial driver's buffers


class Service:
    """Sets everything up, or raises GustlineError. `run` returns when the port says to stop."""

    def __init__(self, config: "Config", port: "Port") -> None:
        self.config = config
        self.port = port
        self.kernel = port.kernel()
        pause()
        self.source: Source
        startup.claim_state(config, port)
        self.server = startup.open_server(
            config, port, lambda request: answer(request, self.recorder, self.health, port.page_bytes)
        )
        stream = startup.open_stream(config, port, self._end_stream)
        self.device = stream.device if isinstance(stream, SerialSource) else None
        self.recorder = startup.open_recorder(config, port)
        self.settings, sum_gates, self.backlog_bytes = fit_to_heap(
            config, port.free_heap(), self.recorder.climate, follows=not stream, is_board=port.is_board
        )
        self.core = Core(self.settings, self.kernel, self._record, sum_gates)
        pause()
        if stream:
            self.source = stream
            self._resume_open_window()
        else:
            self._follow_folder()
        self.started_ms = self._round_ms = port.now_ms()
        self.silence = SilenceWatch(self.core, int(1000 * config.silence_s), self.started_ms)
        self._saved = 0, self.recorder.journal.last
        self._reported: list[str | None] = [None, None]
        self._is_feeding = False
        self._recent_ms = self.started_ms
        self._earlier: list[dict[str, int]] = [{}, {}]  # the core's counters at the last two turns of RECENT_MS

    def run(self) -> None:
        """Record and serve until asked to stop, then save the open window."""
        port = self.port
        if self.kernel.NAME != "c":
            port.log("using the slow Python kernel; the C kernel needs CPython and a compiler at install time")
        if port.free_heap() is not None:
            port.log("buffers hold %d gates and %d rays" % (self.settings.max_gates, self.settings.max_rays))
        self.recorder.commit()
        self._keep_open_window()
        places = [self.server.listener.address if self.server.listener else "", self.config.pull_serial]
        places.append(self.config.call_home and "its calls to " + self.config.call_home)
        served = " and ".join(place for place in places if place) or "no address"
        port.log(
            "ready: box %s reads %s and serves pulls on %s" % (self.recorder.journal.box, self.config.source, served)
        )
        port.notify("READY=1")
        port.settle()
        try:
            while not port.stopping:
                self.turn()
            port.notify("STOPPING=1")
            self._stop()
        except KeyboardInterrupt:
            self._stop_at_once()

    def turn(self) -> None:
        """One turn of the loop."""
        now, recorder, source = self.port.now_ms(), self.recorder, self.source
        held = source.replays and bool(recorder.queue)  # files can wait for the disk, and a live line cannot
        data = b"" if held else source.read(now)
        if source.clock_is_set is not None:
            self._heed_clock()
        if data:
            self._is_feeding = True
            self.core.feed(data)
            self._is_feeding = False
            if self.silence.fed(now) and self.device:
                self.device.gave_rays()
        if not (held or source.behind):
            self.silence.check(now, may_be_late=source.replays, is_gone=source.is_gone)
        if recorder.queue and not recorder.fault:
            recorder.commit()
        if not data or now >= self._round_ms:
            self._keep_open_window()
        if now >= self._round_ms:
            self._make_round()
            self._round_ms = now + ROUND_MS
        now = self.port.now_ms()
        if self._serve(now) or (source.busy and not held):
            return
        readers, writers = self.server.handles(now)
        handles = None if data else source.handles()
        self.port.wait(readers + (handles or []), writers, GATHER_MS if handles is None else IDLE_MS)

    def serve_between_slices(self) -> None:
        """Give the hosts a turn while the core is at work, which is when the journal is not being written."""
        if self._is_feeding:
            self._is_feeding = False  # an answer has pauses of its own
            self._serve(self.port.now_ms())
            self._is_feeding = True

    def health(self) -> "dict[str, object]":
        """What `gustline status` shows of the running service (docs/wire-formats.md)."""
        port, core, recorder, counters = self.port, self.core, self.recorder, self._counters()
        free, total, read_only = files.disk(self.config.state) or (None, None, False)
        now = port.now_ms()
        return {
            "version": VERSION,
            "runtime": port.runtime,
            "kernel": self.kernel.NAME,
            "uptime_s": (now - self.started_ms) // 1000,
            "clock_s": port.clock_s(),
            "source": self.config.source,
            "baud": self.config.baud if self.device else None,
            "source_problem": self.source.problem,
            "behind": self.source.behind,
            "instrument": self.source.instrument(),
            "clock_is_set": self.source.clock_is_set,
            "call_home": self.config.call_home or None,
            "call_problem": self.server.call_problem,
            "format": core.format,
            "scan": core.scan,
            "last_ray_ms": core.last_ray_ms,
            "last_ray_age_ms": None if core.last_ray_ms is None else now - self.silence.heard_ms,
            "junk_since_ray": self.silence.junk,
            "counters": counters,
            "recent": {name: counters.get(name, 0) - self._earlier[0].get(name, 0) for name in ("rays", "lost_rays")},
            "window_s": self.settings.window_s,
            "max_gates": self.settings.max_gates,
            "max_rays": self.settings.max_rays,
            "disk_problem": self._disk_problem() or ("read-only disk" if read_only else None),
            "disk_free": free,
            "disk_total": total,
            "journal_bytes": recorder.journal.size(),
            "journal_limit": recorder.journal.limit_bytes,
            "summaries_waiting": len(recorder.queue),
            "summaries_lost": recorder.lost,
            "memory_used": port.memory_used(),
            "memory_free": port.free_heap(),
        }

    def _serve(self, now_ms: int) -> bool:
        return not self.port.is_pressed() and self.server.step(now_ms)

    def _record(self, summary: "Summary") -> None:
        """Journal a window. A doubt about a setting goes with it, since the analyst never sees the status."""
        if self.source.setting_in_doubt:
            bits = [int(each or 0) | flags.DOUBTFUL_SETTING for each in column(summary, "flags")]
            summary["f"] = struct.pack("<%dH" % len(bits), *bits)
        self.recorder.take(summary)

    def _heed_clock(self) -> None:
        """Have the core flag its windows while the box stamps the rays with a clock that is not known to be set."""
        is_in_doubt = not self.source.clock_is_set
        if self.core.clock_in_doubt and not is_in_doubt:
            self.core.suspend()  # ends the revolution in progress, whose stamps are still doubtful
        self.core.clock_in_doubt = is_in_doubt

    def _end_stream(self) -> None:
        self.core.end_of_stream()
        self.silence.fed(self.port.now_ms())  # its last ray must not be credited to the next stream

    def _resume_open_window(self) -> None:
        try:
            for saved in open_window.summaries(self.recorder.journal):
                if self.recorder.lacks(saved):
                    self.recorder.take(saved)
            self.core.resume(open_window.sums(self.recorder.journal))
        except MemoryError:
            self.port.log("no room to take up the window that was open at the last stop")

    def _follow_folder(self) -> None:
        from gustline_edge.sources.folder import FolderSource
        from gustline_edge.sources.follow import replay_start_ms

        latest = self.recorder.checkpoint.closed.latest
        since = None if latest is None else replay_start_ms(self.settings, 1000 * latest)
        self.source = FolderSource(self.config.source, self.settings, self.kernel, since)
        self.recorder.replays = True

    def _counters(self) -> "dict[str, int]":
        counters = self.core.counters()
        counters["cut_revolutions"] = self.core.cut_revolutions
        counters["journal_read_errors"] = self.recorder.journal.read_errors + self.recorder.journal.foreign_records
        for name, count in self.source.counters().items():
            counters[name] = counters.get(name, 0) + count
        return counters

    def _make_round(self) -> None:
        """What is done once a second."""
        self.port.notify("WATCHDOG=1")
        if self._round_ms - self._recent_ms >= RECENT_MS:
            self._recent_ms, self._earlier = self._round_ms, [self._earlier[1], self.core.counters()]
        if self.recorder.fault:
            self.recorder.commit()
        if self.device and self.device.problem and files.kind(self.config.source) == files.FOLDER:
            self.device = None  # the source was absent at the start, and has turned out to be a mounted folder
            self._follow_folder()
        self._report()

    def _keep_open_window(self) -> None:
        """Save the open window after each revolution, on a runtime that cannot catch SIGTERM.

        A followed folder does not need this, because its files are read again at the next start.
        """
        if not self.port.dies_unwarned or self.source.replays or self.recorder.queue:
            return
        progress = self.core.counters()["revolutions"], self.recorder.journal.last
        if progress != self._saved:
            self._saved = progress
            try:
                open_window.save(self.recorder.journal, self.core.preview(), self.core.save(), None)
            except (OSError, MemoryError):  # a failing disk is reported when the window closes
                pass

    def _stop(self) -> None:
        """Take in what has arrived, journal the open window as provisional, and keep its sums."""
        recorder = self.recorder
        for _ in range(0 if self.source.replays else LAST_READS):
            self.core.feed(self.source.read(self.port.now_ms()))
        self.core.suspend()
        recorder.commit()
        self._report()
        if recorder.queue:
            self.port.log("%d summaries could not be written" % len(recorder.queue))
        else:
            self._save_open_window([])

    def _stop_at_once(self) -> None:
        """MicroPython raises Ctrl-C at any line, so the journal may be half written, and a board must stop in seconds.

        So the revolution in progress is given up, and the next start journals what is saved here.
        """
        self._is_feeding = False
        try:
            self._save_open_window(self.recorder.waiting() + list(self.core.preview()))
        except MemoryError:  # the Unix port can interrupt its own collector; it has saved each revolution anyway
            pass

    def _save_open_window(self, summaries: "list[Summary]") -> None:
        try:
            if not self.source.replays:
                open_window.save(self.recorder.journal, summaries, self.core.save(), self.port)
        except OSError as error:
            self.port.log("cannot save the open window (%s)" % reason(error))

    def _disk_problem(self) -> "str | None":
        return self.recorder.fault or self.recorder.checkpoint_fault

    def _report(self) -> None:
        """Log a problem when it starts and when it ends."""
        problems = [self.source.problem, self._disk_problem()]
        for subject, before, problem in zip(("source", "disk"), self._reported, problems):
            if problem != before:
                self.port.log("%s: %s" % (subject, problem or "working again"))
        self._reported = problems
