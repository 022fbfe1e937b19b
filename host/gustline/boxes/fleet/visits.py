"""One site's thread: it pulls the box on a schedule, retries, and keeps the site's status."""

import contextlib
import logging
import queue
import socket
import threading
import time
from pathlib import Path

from gustline.boxes.box import Box, Card, open_peer
from gustline.boxes.fleet.last_day import last_day, latest_profile
from gustline.boxes.fleet.sites import Site
from gustline.boxes.fleet.status import SiteStatus
from gustline.boxes.link import Link, TcpLine
from gustline.boxes.pulling import pull_box
from gustline.boxes.verdict import judge
from gustline.notes import Note, detail, finding
from gustline.sources.archive import Archive
from gustline.sources.archive.boxes import pick_boxes
from gustline.sources.archive.records import unpack_checked
from gustline_edge.errors import GustlineError

log = logging.getLogger("gustline.collect")

FIRST_RETRY_S = 5  # doubles with each failure, up to the site's every_s
CLIMATE_EVERY_S = 86400  # the running climate takes as many bytes as 15 summaries
LONG_PULL_S = 10  # after which the page shows how far a pull has come
# Hundreds of sites may be catching up at once, so each holds little.
COMMIT_BYTES = 16384
CACHE_KIB = 32
MOST_NOTES = 12
LONGEST_NOTE = 400  # characters
# The options that the messages of `pull` name, as a fleet file has them.
SETTINGS = {"--key-file FILE": "key_file", "--key-file": "key_file", "--timeout": "timeout_s", "--baud": "baud"}


class Visitor:
    """Looks after one site from `start` to `stop`. `status` is only ever replaced whole, so any thread may read it."""

    def __init__(self, site: Site, archive: Path, last_contact_s: float | None, *, once: bool) -> None:
        self.site = site
        self.thread = threading.Thread(target=self._run, daemon=True)
        self.status: SiteStatus = {
            "name": site.name,
            "title": site.title,
            "state": "waiting",
            "problems": [],
            "warnings": [],
            "box": None,
            "last_contact_s": last_contact_s,
            "last_ray_s": None,
            "disk_free_bytes": None,
            "new": 0,
            "lost": 0,
            "latest": None,
            "last_day": None,
        }
        self._archive, self._once = archive, once
        self._stop, self._wake = threading.Event(), threading.Event()
        self._calls: queue.SimpleQueue[socket.socket] = queue.SimpleQueue()
        self._call: Link | None = None
        self._climate_due = 0.0

    def take_call(self, connection: socket.socket) -> None:
        """The box has called and proved itself. It is pulled at once, and later over the same connection."""
        self._hang_up_waiting()
        self._calls.put(connection)
        self._wake.set()
        if self._stop.is_set():
            self._hang_up_waiting()

    def stop(self) -> None:
        """Ask the thread to end. A pull that is cut short keeps what has arrived."""
        self._stop.set()
        self._wake.set()

    def _run(self) -> None:
        site, retry_s = self.site, FIRST_RETRY_S
        if not site.address and not site.key_problem:
            self._wake.wait(site.call_wait_s)
        while not self._stop.is_set():
            self._wake.clear()
            began = time.monotonic()
            has_worked = self._attempt()
            if self._once:
                break
            pause_s = began + site.every_s - time.monotonic() if has_worked else min(retry_s, site.every_s)
            retry_s = FIRST_RETRY_S if has_worked else min(2 * retry_s, int(site.every_s) + 1)
            if not self._stop.is_set():
                self._wake.wait(pause_s)
        self._stop.set()
        self._hang_up()
        self._hang_up_waiting()

    def _attempt(self) -> bool:
        """Whether a visit succeeded. Whatever goes wrong is this site's problem, and no other's."""
        try:
            with Archive(self._archive, cache_kib=CACHE_KIB) as archive:
                self._visit(archive)
        except Exception as error:
            self._hang_up()
            if not self._stop.is_set():
                status = self._from_archive()
                self._publish({**status, "state": "down", "problems": [_problem(error)], "warnings": [], "new": 0})
            return False
        return True

    def _from_archive(self) -> SiteStatus:
        """The status with the last wind that is known, which a pull that broke or an earlier run may have brought."""
        with contextlib.suppress(Exception), Archive(self._archive, cache_kib=CACHE_KIB) as archive:
            if packed := archive.latest():
                return self._with_wind(archive, unpack_checked(packed)["box"])
        return self.status

    def _visit(self, archive: Archive) -> None:
        site = self.site
        if site.key_problem:
            raise GustlineError(site.key_problem)
        if site.address:
            peer = open_peer(site.address, site.key, int(site.baud), site.timeout_s, self._stop)
            try:
                self._pull(peer, archive)
            finally:
                peer.close()
        else:
            self._pull(self._open_call(), archive)

    def _open_call(self) -> Link:
        """A new call takes the place of the one that is held, which the box has given up."""
        if connection := self._next_call():
            self._hang_up()
            self._call = Link(TcpLine(connection), "its call home", self.site.key, self.site.timeout_s, self._stop)
        if not self._call:
            cure = "check its power and its link, and that it can reach this computer's listen port"
            raise GustlineError(f"the box has not called; {cure}")
        return self._call

    def _pull(self, peer: Card | Link, archive: Archive) -> None:
        box, began = Box(peer), time.monotonic()

        def progress(done: int, total: int) -> None:
            if time.monotonic() > began + LONG_PULL_S:
                note = detail("catching_up", f"{done} of {total} new summaries have arrived")
                state, problems, _ = judge(box, None)
                self.status = {
                    **self.status,
                    "state": state,
                    "problems": _bounded(problems),
                    "warnings": [note],
                    "last_contact_s": time.time(),
                }

        with_climate = began >= self._climate_due
        self.status = {**self.status, "last_contact_s": box.contact_s}
        pulled = pull_box(box, archive, progress, commit_bytes=COMMIT_BYTES, with_climate=with_climate)
        if with_climate and pulled["new"]:
            self._climate_due = began + CLIMATE_EVERY_S
        packed, health = archive.latest(box.identity), box.health or {}
        state, problems, warnings = judge(box, unpack_checked(packed) if packed else None)
        said = {note.kind for note in problems}
        warnings += _other_boxes(archive)
        age_ms, free = health.get("last_ray_age_ms"), health.get("disk_free")
        self._publish(
            {
                **self._with_wind(archive, box.identity),
                "state": state,
                "problems": _bounded(problems),
                "warnings": _bounded([note for note in pulled["warnings"] if note.kind not in said] + warnings),
                "last_contact_s": time.time(),
                "last_ray_s": None if age_ms is None else box.contact_s - age_ms / 1000,
                "disk_free_bytes": None if free is None else float(free),
                "new": pulled["new"],
            }
        )
        for first, last in pulled["gaps"]:
            log.warning("%s: summaries %d to %d are lost", self.site.name, first, last)

    def _with_wind(self, archive: Archive, box: str) -> SiteStatus:
        """The status, with what the archive holds of a box."""
        packed = archive.latest(box)
        latest = unpack_checked(packed) if packed else None
        return {
            **self.status,
            "box": str(box)[:LONGEST_NOTE],
            "lost": sum(last - first + 1 for first, last in archive.gaps(box)),
            "latest": latest_profile(archive, latest) if latest else None,
            "last_day": last_day(archive, latest, self.site.height_m) if latest else None,
        }

    def _publish(self, status: SiteStatus) -> None:
        """Log a change of state or of the kinds of problem, but not every pull."""
        before, after = ([each["state"], *(note.kind for note in each["problems"])] for each in (self.status, status))
        self.status = status
        if before != after and not self._once:
            level = logging.INFO if status["state"] == "ok" else logging.WARNING
            log.log(level, "%s: %s", self.site.name, "; ".join([status["state"], *status["problems"]]))

    def _next_call(self) -> socket.socket | None:
        try:
            return self._calls.get_nowait()
        except queue.Empty:
            return None

    def _hang_up(self) -> None:
        if self._call:
            self._call.close()
            self._call = None

    def _hang_up_waiting(self) -> None:
        while connection := self._next_call():
            connection.close()


def _other_boxes(archive: Archive) -> list[Note]:
    """A card that is flashed afresh follows the old one. A box that recorded at the same time stood somewhere else."""
    try:
        if len(boxes := archive.boxes()) > 1:
            pick_boxes(archive, ",".join(boxes))
    except GustlineError:
        text = "the site's archive holds boxes that recorded at the same time"
        return [finding("other_box", text, "check that its address or key has not become that of another site")]
    return []


def _problem(error: Exception) -> Note:
    if not isinstance(error, GustlineError):
        return finding("unreachable", f"the pull failed ({error!r:.{LONGEST_NOTE}})")
    text = str(error).replace("; try again", "")
    for option, setting in SETTINGS.items():
        text = text.replace(option, setting)
    return finding("unreachable", text[:LONGEST_NOTE])


def _bounded(notes: list[Note]) -> list[Note]:
    """Notes quote the box, and one box must not be able to swell the page that all share."""
    return [
        Note(note.kind, note.severity, str(note.text)[:LONGEST_NOTE], note.cure[:LONGEST_NOTE])
        for note in notes[:MOST_NOTES]
    ]
