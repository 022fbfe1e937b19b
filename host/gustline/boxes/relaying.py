"""Sending the rays of a lidar's growing files down a serial line or TCP, as frames. Runs on Windows too.

The box acknowledges nothing. So the relay stores its place after each ray, and waits for both the port and the disk
after each small batch. A crash then repeats at most one ray, and a power cut or a pulled adapter one batch. The box
drops rays that it already has.
"""

import contextlib
import hashlib
import json
import logging
import math
import os
import socket
import threading
import time
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import Self

import serial

from gustline import GustlineError
from gustline.boxes.link import serial_port
from gustline.rays.kernels import load_kernel
from gustline_edge.config import Config
from gustline_edge.errors import reason
from gustline_edge.retrieval import core
from gustline_edge.sources import follow

log = logging.getLogger("gustline.relaying")  # the name that `relay` documents

BITS_PER_BYTE = 10  # with the start and the stop bit
BAUD_RATES = (19200, 38400, 57600, 115200, 230400, 460800, 921600)
# The most of the instrument's time in one batch. It is well below the shortest window, so that the box does not take a
# batch that is sent again for a step of the clock.
BATCH_MS = 10_000
MOST_LAG_S = 5.0  # behind the instrument, before the line is called too slow
POLL_S = 0.1
LOSSES_EVERY_S = 600.0
RECONNECT_S = 1.0
STALL_S = 10.0  # for a write, before the far end is said to take no more
STATE_BYTES = 64
# What the system holds for a TCP peer that has lost power is lost with the connection, so it is kept small.
TCP_BUFFER_BYTES = 16384

Ray = tuple[int, bytes]  # its time in ms since 1970, and its frame


class Notices:
    """Logs each kind of trouble when it begins or changes, not at every try."""

    def __init__(self) -> None:
        self._standing: dict[str, str | None] = {}

    def set(self, kind: str, message: str | None) -> None:
        """State the trouble of one kind, or None when it is over."""
        if message and message != self._standing.get(kind):
            log.warning(message)
        self._standing[kind] = message


class Bookmark:
    """The time of the last ray sent, and how many rays of that time were sent, rewritten in place in one disk block."""

    def __init__(self, path: Path, notices: Notices) -> None:
        self.time_ms: int | None = None
        self.count = 0
        self._path, self._notices = path, notices
        content = path.read_bytes() if path.exists() else b""
        self._width = max(STATE_BYTES, len(content))
        if content.strip(b"\0"):
            try:
                stored = json.loads(content)
                self.time_ms, self.count = int(stored["time_ms"]), int(stored["count"])
            except (ValueError, TypeError, KeyError, OverflowError):
                raise GustlineError(f"{path} is not a relay's state; remove it, or name another with --state") from None

    def __enter__(self) -> Self:
        self._path.parent.mkdir(parents=True, exist_ok=True)
        self._path.touch()
        self._file = self._path.open("r+b", buffering=0)
        return self

    def __exit__(self, *_: object) -> None:
        self._file.close()

    def advance(self, time_ms: int, *, durably: bool) -> None:
        """Move past one ray, and store the place."""
        self.time_ms, self.count = time_ms, self.count + 1 if time_ms == self.time_ms else 1
        try:
            self._file.seek(0)
            self._file.write(json.dumps({"time_ms": time_ms, "count": self.count}).ljust(self._width).encode())
            if durably:
                os.fsync(self._file.fileno())
        except OSError as error:
            self._notices.set("state", f"cannot write {self._path} ({reason(error)}); a restart will repeat rays")


class Gauge:
    """Works out the line's lag by the rays' own times, so that catching up with old files does not count.

    TCP has no `baud`, so there only the time that the writes take counts.
    """

    def __init__(self, baud: int | None, notices: Notices) -> None:
        self._baud, self._notices = baud, notices
        self._lag_s = 0.0
        self._first_ms = self._last_ms = self._bits = 0

    def add(self, rays: list[Ray], took_s: float) -> None:
        """Count a batch, and the time that the port really took over it."""
        bits = [BITS_PER_BYTE * len(frame) for _, frame in rays]
        for (time_ms, _), size in zip(rays, bits, strict=True):
            self._lag_s -= abs(time_ms - self._last_ms) / 1000
            if self._lag_s <= 0:
                self._lag_s, self._first_ms, self._bits = 0.0, time_ms, 0
            elif self._lag_s > MOST_LAG_S:
                self._warn(1000 * self._bits / max(1, time_ms - self._first_ms))
                self._lag_s, self._first_ms, self._bits = 0.0, time_ms, 0
            self._lag_s += size * max(1 / self._baud if self._baud else 0, took_s / sum(bits))
            self._last_ms, self._bits = time_ms, self._bits + size

    def _warn(self, needed: float) -> None:
        if not self._baud:
            self._notices.set("rate", "the link cannot keep up, so rays fall behind; check the network and the far end")
            return
        enough = next((rate for rate in BAUD_RATES if rate > needed), math.ceil(needed / 1e6) * 1_000_000)
        cure = f"use {enough} on both ends" if needed > self._baud else "it carries less than that: check the far end"
        self._notices.set("rate", f"the link cannot keep up at {self._baud} baud, so rays fall behind; {cure}")


class Link:
    """A serial port or pyserial URL that is opened again whenever it fails."""

    def __init__(self, address: str, baud: int, notices: Notices) -> None:
        self._address, self._notices = address, notices
        self._undrained = b""
        self.is_tcp = address.lower().startswith("socket://")
        try:
            self._port = serial_port(address, baud, read_timeout=None, write_timeout=STALL_S)
            self._open()
        except (OSError, ValueError) as error:
            why = reason(error) if isinstance(error, OSError) else str(error)
            cure = "`python -m serial.tools.list_ports` lists the ports"
            if "://" in address:
                cure = "write socket://HOST:PORT or rfc2217://HOST:PORT, and check that the far end is listening"
            raise GustlineError(f"cannot open {address} ({why}); {cure}") from None

    def send(self, frame: bytes, *, drain: bool) -> bool:
        """Whether the port has taken the frame. What it had not drained when it vanished goes out again first."""
        try:
            if self._port.is_open:
                if self.is_tcp and self._port.in_waiting:
                    self._port.read(1)  # fails if the far end has hung up, which a write would notice too late
                self._port.write(frame)
            else:
                self._open()
                log.info("%s is open again", self._address)
                self._port.write(self._undrained + frame)
            if drain:
                self._port.flush()
        except serial.SerialTimeoutException:
            self._notices.set("link", f"the link cannot keep up: {self._address} takes no more bytes; trying again")
            return False
        # A vanished port raises OSError or, when it is drained, termios.error, which Windows does not have.
        except Exception:
            self._notices.set("link", f"{self._address} is gone; rays wait in their files until it is back")
            self.close()
            return False
        self._undrained = b"" if drain else self._undrained + frame
        self._notices.set("link", None)
        return True

    def close(self) -> None:
        """Let go of the port."""
        self._port.close()

    def _open(self) -> None:
        self._port.open()
        if self.is_tcp:
            connection = socket.socket(fileno=self._port.fileno())
            connection.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, TCP_BUFFER_BYTES)
            connection.detach()


def relay(
    folder: str | Path,
    to: str,
    *,
    baud: int = Config.baud,
    since: datetime | None = None,
    state: str | Path | None = None,
    once: bool = False,
    stop: threading.Event | None = None,
) -> int:
    """Send the rays of a lidar's growing files to a box, from where the last relay of that folder stopped.

    Trouble that may pass is logged to the logger "gustline.relaying".

    Parameters
    ----------
    folder
        Where the lidar writes its ray files.
    to
        A serial port, or a pyserial URL such as "socket://HOST:PORT".
    baud
        The baud rate of a serial line.
    since
        Earlier rays are left out. It is in UTC unless it has a zone.
    state
        The file in which the relay keeps its place; by default one in ~/.gustline.
    once
        Return when every ray on disk has been sent.
    stop
        Return when this is set.

    Returns
    -------
    int
        The number of rays sent.

    Examples
    --------
    >>> sent = gustline.relay("rays", "COM3", once=True)
    """
    folder = Path(folder)
    if not folder.is_dir():
        raise GustlineError(f"there is no folder {folder}; name the one where the lidar writes its ray files")
    config, stop, notices = Config({"baud": baud}), stop or threading.Event(), Notices()
    bookmark = Bookmark(Path(state) if state else _default_state(folder), notices)
    if since:
        since_ms = round(since.replace(tzinfo=since.tzinfo or UTC).timestamp() * 1000)
        if bookmark.time_ms is None or bookmark.time_ms < since_ms:
            bookmark.time_ms, bookmark.count = since_ms, 0
    follower = follow.Follower(str(folder), config.settings, load_kernel(), bookmark.time_ms)
    sent, losses_due = 0, 0.0
    with contextlib.closing(Link(to, baud, notices)) as link, bookmark:
        gauge, rate = Gauge(None if link.is_tcp else baud, notices), "" if link.is_tcp else f" at {baud} baud"
        log.info("sending %s to %s%s, from %s", folder, to, rate, _moment(bookmark.time_ms))
        for batch in _batches(follower, bookmark, baud // BITS_PER_BYTE, notices):
            began = time.monotonic()
            for ray in batch:
                while not link.send(ray[1], drain=ray is batch[-1]):
                    if stop.wait(RECONNECT_S):
                        return sent
                    began = time.monotonic()
                bookmark.advance(ray[0], durably=ray is batch[-1])
                sent += 1
            gauge.add(batch, time.monotonic() - began)
            resting = not (batch or follower.busy)
            if (once and resting and follower.drained) or stop.wait(POLL_S * resting):
                break
            if resting and time.monotonic() >= losses_due and (losses := _losses(follower)):
                notices.set("losses", losses)
                losses_due = time.monotonic() + LOSSES_EVERY_S
    notices.set("losses", _losses(follower))
    return sent


def _batches(follower: follow.Follower, bookmark: Bookmark, most_bytes: int, notices: Notices) -> Iterator[list[Ray]]:
    """The rays not yet sent, in batches of a second on the line at most; an empty one after each piece of work."""
    repeated_ms, repeats = bookmark.time_ms, bookmark.count
    while True:
        batch: list[Ray] = []
        size = 0
        for time_ms, frame in follower.take(time.monotonic_ns() // 1_000_000):
            if repeats and time_ms == repeated_ms:
                repeats -= 1
                continue
            if batch and (size + len(frame) > most_bytes or abs(time_ms - batch[0][0]) > BATCH_MS):
                yield batch
                batch, size = [], 0
            batch.append((time_ms, frame))
            size += len(frame)
        if batch:
            yield batch
        notices.set("folder", follower.problem)
        yield []


def _losses(follower: follow.Follower) -> str | None:
    """What is in the files and has not been sent, which the box cannot know of."""
    counters = follower.counters()
    found = [f"{counters[name]} {what}" for name, what in (core.LOSSES | follow.LOSSES).items() if counters.get(name)]
    return f"in the files so far: {'; '.join(found)}" if found else None


def _default_state(folder: Path) -> Path:
    name = hashlib.sha256(os.fsencode(os.path.normcase(folder.resolve()))).hexdigest()[:12]
    return Path.home() / ".gustline" / f"relay-{name}.json"


def _moment(time_ms: int | None) -> str:
    if time_ms is None:
        return "the first file"
    return f"{datetime.fromtimestamp(time_ms // 1000, UTC):%Y-%m-%d %H:%M:%S} UTC"
