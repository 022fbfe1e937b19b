"""`collect`: a thread for each site, the port for calls, and the files that show how the fleet is doing."""

import json
import logging
import os
import threading
import time
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING

from gustline.boxes.fleet.metrics import is_metrics, render_metrics
from gustline.boxes.fleet.page import is_fleet_page, render_page
from gustline.boxes.fleet.sites import Fleet, read_fleet
from gustline.boxes.fleet.status import WORST_FIRST, FleetStatus
from gustline.boxes.fleet.visits import Visitor
from gustline.notes import Note, finding
from gustline.writing import replacing
from gustline_edge.errors import GustlineError, reason

if TYPE_CHECKING:
    from gustline.boxes.fleet.switchboard import Switchboard

log = logging.getLogger("gustline.collect")

PAGE, METRICS, CONTACTS = "index.html", "metrics.prom", "contacts.json"
POLL_S = 0.1
# The files are written when something has changed, but not more often than the first, nor less than the second.
SHORTEST_WRITE_GAP_S = 2
LONGEST_WRITE_GAP_S = 60
STALE_AFTER_S = 5 * LONGEST_WRITE_GAP_S
REREAD_S = 5  # the fleet file and the keys
STOP_PATIENCE_S = 3  # a thread that is still dialling after this writes nothing more, and is left to end by itself


def collect(
    fleet: str | os.PathLike[str],
    out: str | os.PathLike[str],
    *,
    once: bool = False,
    stop: threading.Event | None = None,
) -> FleetStatus:
    """Pull each site of a fleet, and keep a status page and metrics up to date.

    Changes are logged to the logger "gustline.collect".

    Parameters
    ----------
    fleet
        The fleet file.
    out
        The folder for each site's NAME.db, and for index.html and metrics.prom.
    once
        Return when each site has been tried once.
    stop
        Return when this is set.

    Returns
    -------
    dict
        What the page shows at the end, as `gustline collect --json` prints it. One of the `sites` that cannot be pulled
        is no error: its `state` is "down".

    Examples
    --------
    >>> sites = gustline.collect("fleet.toml", "collected", once=True)["sites"]
    """
    stop = stop or threading.Event()
    with closing(_Collector(Path(fleet), Path(out), once=once)) as collector:
        collector.start()
        while not (collector.is_done() or stop.wait(POLL_S)):
            collector.keep_up()
    return collector.write()


class _Collector:
    """Only the thread that calls `collect` uses this."""

    def __init__(self, path: Path, folder: Path, *, once: bool) -> None:
        self.path, self.folder, self.once = path, folder, once
        self.fleet = _read_sites(path)
        self.visitors: dict[str, Visitor] = {}
        self.switchboard: Switchboard | None = None
        self.troubles: dict[str, Note] = {}
        self.shown: FleetStatus | None = None
        self.written = self.read = time.monotonic()
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise GustlineError(f"cannot make the folder {folder} ({reason(error)}); choose another --out") from None
        for name, is_ours in ((PAGE, is_fleet_page), (METRICS, is_metrics), (CONTACTS, _is_contacts)):
            if (folder / name).is_file() and (folder / name).stat().st_size and not is_ours(folder / name):
                raise GustlineError(f"{folder / name} was not written by `collect`; move it, or choose another --out")
        self.contacts = _read_contacts(folder / CONTACTS) or {}

    def start(self) -> None:
        self._follow(self.fleet)

    def is_done(self) -> bool:
        return self.once and not any(visitor.thread.is_alive() for visitor in self.visitors.values())

    def keep_up(self) -> None:
        """Follow changes to the fleet file, and write the files when they are due."""
        now = time.monotonic()
        if not self.once and now > self.read + REREAD_S:
            self.read = now
            self._survive("fleet_file", "the fleet runs as before", lambda: self._follow(_read_sites(self.path)))
        if now > self.written + SHORTEST_WRITE_GAP_S:
            status, shown = self._status(), self.shown
            has_changed = not shown or (status["sites"], status["warnings"]) != (shown["sites"], shown["warnings"])
            if has_changed or now > self.written + LONGEST_WRITE_GAP_S:
                self._survive("output", "the pulls go on", self.write)
                self.written = time.monotonic()

    def write(self) -> FleetStatus:
        status = self._status()
        self.contacts |= {site["name"]: site["last_contact_s"] for site in status["sites"] if site["last_contact_s"]}
        for name, pieces, is_ours in (
            (METRICS, [render_metrics(status)], is_metrics),
            (PAGE, render_page(status), is_fleet_page),
            (CONTACTS, [json.dumps({"last_contact_s": self.contacts}, indent=1)], _is_contacts),
        ):
            with (
                replacing(self.folder / name, is_earlier_output=is_ours) as draft,
                draft.open("w", encoding="utf-8", errors="replace", newline="\n") as file,
            ):
                file.writelines(pieces)
        self.shown = status
        return status

    def close(self) -> None:
        if self.switchboard:
            self.switchboard.close()
        for visitor in self.visitors.values():
            visitor.stop()
        deadline = time.monotonic() + STOP_PATIENCE_S
        for visitor in self.visitors.values():
            visitor.thread.join(max(0, deadline - time.monotonic()))

    def _follow(self, fleet: Fleet) -> None:
        """Make the threads and the port match a fleet. Sites that have not changed are not disturbed."""
        callers = [site for site in fleet.sites if site.key and not site.address]
        self._listen(fleet.listen if callers else None)
        self.fleet = fleet
        for name, visitor in list(self.visitors.items()):
            if visitor.site not in fleet.sites:
                del self.visitors[name]
                visitor.stop()
                if self.switchboard and not visitor.site.address:
                    self.switchboard.dismiss(visitor.site.key)
        for site in fleet.sites:
            if site.name not in self.visitors:
                visitor = Visitor(site, self.folder / f"{site.name}.db", self.contacts.get(site.name), once=self.once)
                if self.switchboard and site in callers:
                    self.switchboard.admit(site.key, visitor.take_call)
                visitor.thread.start()
                self.visitors[site.name] = visitor
        if self.switchboard:
            self.switchboard.open()

    def _listen(self, listen: str | None) -> None:
        """No port is opened until a site calls home."""
        if self.switchboard and listen not in (None, self.switchboard.listen):
            raise GustlineError(f"{self.path}: a new listen address needs a restart of `gustline collect`")
        if listen and not self.switchboard:
            from gustline.boxes.fleet.switchboard import Switchboard

            self.switchboard = Switchboard(listen)
            log.info("listening for calls on %s", self.switchboard.address)

    def _status(self) -> FleetStatus:
        sites = [visitor.status for visitor in self.visitors.values()]
        sites.sort(key=lambda site: (WORST_FIRST.index(site["state"]), site["title"].casefold()))
        # With `once`, a timer is taken to start the next run, so the files are stale when two have been missed.
        lasts_s = max(STALE_AFTER_S, 2 * min(site.every_s for site in self.fleet.sites) if self.once else 0)
        now = time.time()
        return {
            "title": self.fleet.title,
            "written_s": now,
            "stale_s": now + lasts_s,
            "warnings": list(self.troubles.values()),
            "sites": sites,
        }

    def _survive(self, kind: str, meanwhile: str, work: Callable[[], object]) -> None:
        """A slip in the fleet file or a full disk must not end the collection. Each is logged once."""
        try:
            work()
        except (GustlineError, OSError) as error:
            note = finding(kind, f"{error}; meanwhile {meanwhile}")
            if self.troubles.get(kind) != note:
                log.warning("%s", note)
            self.troubles[kind] = note
        else:
            self.troubles.pop(kind, None)


def _read_sites(path: Path) -> Fleet:
    fleet = read_fleet(path)
    if not fleet.sites:
        raise GustlineError(f'{path} names no site; add a table such as [sites.north] with address = "HOST:PORT"')
    return fleet


def _read_contacts(path: Path) -> dict[str, float] | None:
    """When each site was last reached, in seconds since 1970; None if the file is absent or something else."""
    try:
        return {name: float(time_s) for name, time_s in json.loads(path.read_bytes())["last_contact_s"].items()}
    except (OSError, ValueError, TypeError, KeyError, AttributeError):
        return None


def _is_contacts(path: Path) -> bool:
    return _read_contacts(path) is not None
