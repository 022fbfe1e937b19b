"""Bringing a box's new summaries into an archive."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import TypedDict

from gustline.boxes.box import Address, Box, Card, connect
from gustline.boxes.moments import read_climate
from gustline.boxes.verdict import beyond_limits
from gustline.notes import Note, finding
from gustline.sources.archive import Archive
from gustline_edge.errors import GustlineError

# Pages start small, so that even a link that keeps breaking makes headway.
FIRST_PAGE_BYTES = 2048
# Summaries are written to the archive when this many have arrived, or after this long.
COMMIT_BYTES = 1 << 22
COMMIT_S = 2.0


class PullResult(TypedDict):
    """`gaps` holds the first and last number of each run of summaries that this pull found to be lost."""

    box: str
    new: int
    last_sequence: int
    gaps: list[list[int]]
    warnings: list[Note]


def pull(
    address: Address,
    archive: Address,
    *,
    key_file: Address | None = None,
    baud: int = 115200,
    timeout: float = 30.0,
    progress: Callable[[int, int], None] | None = None,
) -> PullResult:
    """Fetch the summaries that an archive lacks from a box.

    What arrived before a link broke is kept, and the next pull goes on from there.

    Parameters
    ----------
    address
        The box: HOST:PORT, a serial device, or its state folder.
    archive
        The archive to add to. It is made if need be.
    key_file
        The file that holds the box's key.
    baud
        The baud rate of a serial line.
    timeout
        How long the box may stay silent (s).
    progress
        Called as ``progress(done, total)``, with numbers of summaries.

    Returns
    -------
    dict
        The `box`, how many summaries were `new`, its `last_sequence`, the `gaps` (first, last) that this pull found,
        and `warnings`.

    Examples
    --------
    >>> new = gustline.pull("box.example:7461", "site.db", key_file="box.key")["new"]
    """
    with Archive(archive) as store, connect(address, key_file, baud, timeout) as box:
        return pull_box(box, store, progress)


def pull_box(
    box: Box,
    store: Archive,
    progress: Callable[[int, int], None] | None = None,
    *,
    commit_bytes: int = COMMIT_BYTES,
    with_climate: bool = True,
) -> PullResult:
    """`pull`, from a box that has been reached into an archive that is open."""
    known = store.last_sequence(box.identity)
    agreed = _last_in_common(box, store, known)
    # A card costs nothing to read, and may hold what the running box has since overwritten.
    intake = _Intake(store, box.identity, known, after=agreed if box.health else 0)
    try:
        _fetch(box, intake, progress, commit_bytes)
        intake.waiting += box.peer.unjournalled() if isinstance(box.peer, Card) else []
        intake.commit()
        if (intake.new and with_climate) or (box.last and store.climate(box.identity) is None):
            _keep_climate(box, store)
    except GustlineError as error:
        intake.commit()
        if not intake.new:
            raise
        raise GustlineError(f"{error}; the {intake.new} new summaries that arrived are kept") from None
    finally:
        intake.commit()
    return {
        "box": box.identity,
        "new": intake.new,
        "last_sequence": max(known, intake.after),
        "gaps": [list(gap) for gap in intake.gaps],
        "warnings": list(_warnings(box, intake, agreed)),
    }


@dataclass
class _Intake:
    """Summaries on their way into the archive. `known` is the last number that it held before this pull.

    `after` is the last number that has been dealt with, by taking its summary or by finding it lost.
    """

    store: Archive
    box: str
    known: int
    after: int
    new: int = 0
    gaps: list[tuple[int, int]] = field(default_factory=list)
    waiting: list[bytes] = field(default_factory=list)
    waiting_bytes: int = 0
    stored_gaps: int = 0

    def skip_to(self, number: int) -> None:
        """Note that the box has nothing more up to this number."""
        if number > max(self.after, self.known):
            self.gaps.append((max(self.after, self.known) + 1, number))
        self.after = max(self.after, number)

    def add(self, number: int, packed: bytes) -> None:
        self.skip_to(number - 1)
        self.after = number
        self.waiting.append(packed)
        self.waiting_bytes += len(packed)

    def commit(self) -> None:
        waiting, gaps = self.waiting, self.gaps[self.stored_gaps :]
        self.waiting, self.waiting_bytes, self.stored_gaps = [], 0, len(self.gaps)
        if waiting or gaps:
            with self.store.transaction():
                new = self.store.add(waiting)
                for gap in gaps:
                    self.store.add_gap(self.box, *gap)
            self.new += new


def _fetch(box: Box, intake: _Intake, progress: Callable[[int, int], None] | None, commit_bytes: int) -> None:
    start, limit, committed = max(intake.after, box.first - 1), FIRST_PAGE_BYTES, time.monotonic()
    while intake.after < box.last:
        page = box.summaries(intake.after, limit)
        limit = min(2 * limit, commit_bytes)
        for number, packed in page:
            intake.add(number, packed)
        if not page:
            intake.skip_to(box.last)
        if intake.waiting_bytes > commit_bytes or time.monotonic() > committed + COMMIT_S:
            intake.commit()
            committed = time.monotonic()
        if progress:
            progress(min(intake.after, box.last) - start, box.last - start)


def _warnings(box: Box, intake: _Intake, agreed: int) -> Iterator[Note]:
    """`agreed` is the last number on which the box and the archive agreed before the pull."""
    for first, last in intake.gaps:
        lost = f"summaries {first} to {last} are lost"
        if last < box.first:
            yield finding("lost_summaries", f"{lost}: the journal overwrote them", "pull more often")
        else:
            yield finding("lost_summaries", f"{lost}: the box's disk was full or damaged")
    if agreed < min(intake.known, box.last) or (box.health and box.last < intake.known):
        text = "the box's journal differs from what it served before, as a restored or copied card's does"
        yield finding("restored_journal", f"{text}; both are kept")
    if box.health:
        if problem := box.health["disk_problem"]:
            yield finding("disk", f"the box cannot write its journal ({problem})", "see `gustline status`")
        yield from beyond_limits(box.health)


def _last_in_common(box: Box, store: Archive, known: int) -> int:
    """The number after which to pull. It is below `known` only if the box has given some numbers out a second time."""
    number, step = min(known, box.last), 1
    while number >= box.first:
        page = box.summaries(number - 1, 1)
        if not page or page[0][0] != number or store.holds(page[0][1]):
            return number
        number, step = number - step, 2 * step
    return max(0, number)


def _keep_climate(box: Box, store: Archive) -> None:
    """An old card must not replace the climate that a later pull brought."""
    climate, stored = read_climate(*box.climate()), store.climate(box.identity)
    if box.health or not stored or climate["windows"] >= stored["windows"]:
        store.set_climate(box.identity, climate)
