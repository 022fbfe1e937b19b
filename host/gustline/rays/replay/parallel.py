"""Cuts a long series of files into stretches, which give the very summaries of one unbroken replay.

The core begins a running scan afresh on the hour, so a replay that starts cold falls into step with an unbroken one.
Each stretch therefore reads on into the next, up to a handover hour. Both must give the same summary there; if they do
not, the replay that is known to be right goes on until they do. A run that was stopped starts cold at a handover too.
"""

from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing
from itertools import pairwise
from typing import NamedTuple

import msgpack

from gustline.notes import Note
from gustline.rays.kernels import load_kernel
from gustline.rays.replay.catalogue import RayFile
from gustline.rays.replay.stream import Replay, Summary
from gustline.rays.replay.workers import Task, Workers
from gustline_edge.retrieval.core import LEAD_S, sync_period_s
from gustline_edge.retrieval.settings import Settings

# In a stretch: enough to repay the start of a process, or a message to one that is running.
LEAST_BYTES = 16 << 20
LEAST_BYTES_ON_AN_EXECUTOR = 1 << 20
# These bound the summaries that wait in memory, and the work that a stop costs.
MOST_BYTES = 2 << 30
MOST_SECONDS = 3 * 86400
STRETCHES_A_WORKER = 4


class Handover(NamedTuple):
    """Where a stretch begins: at the first summary from `start_s` on, out of the file at `place` or a later one."""

    place: int
    start_s: int


BEGINNING = Handover(0, 0)


class Tally:
    """What a replay has to say beside its summaries."""

    def __init__(self) -> None:
        self.counters: Counter[str] = Counter()
        self.warnings: list[Note] = []

    def add(self, other: "Tally") -> None:
        """Take in the tally of the next stretch."""
        self.counters.update(other.counters)
        self.warnings += other.warnings


class Boundary(NamedTuple):
    """A replay has come to a handover or, if that is None, to the end of its files."""

    handover: Handover | None
    following: bytes  # the first summary after it, packed
    place: int  # of the file that is being read
    tally: Tally  # since the boundary before


class Series(NamedTuple):
    """One instrument's files in time order, from the one at place `first` on, and how they are to be read."""

    files: list[RayFile]
    settings: Settings
    kernel: str
    first: int = 0

    def replay(
        self, handovers: Sequence[Handover], reach: Callable[[int], object] = lambda _: None
    ) -> Generator[Summary | Boundary]:
        """Start cold at the first handover. Yields a boundary at each and at the end, and the summaries between."""
        start = handovers[0].place
        files = self.files[start - self.first :]
        replay = Replay(files, self.settings, load_kernel(self.kernel), lambda _: reach(start + replay.place + 1))
        counted: dict[str, int] = {}
        passed = warned = 0

        def boundary(handover: Handover | None, following: bytes) -> Boundary:
            nonlocal counted, warned
            tally = Tally()
            tally.counters.update(replay.counters())
            tally.counters.subtract(counted)
            tally.warnings = replay.warnings[warned:]
            counted, warned = replay.counters(), len(replay.warnings)
            return Boundary(handover, following, start + replay.place, tally)

        if handovers[0] == BEGINNING:
            passed = 1
            yield boundary(BEGINNING, b"")
        with closing(replay):
            for summary in replay:
                while passed < len(handovers) and _is_past(handovers[passed], start + replay.place, summary):
                    yield boundary(handovers[passed], msgpack.packb(summary))
                    passed += 1
                if passed:
                    yield summary
        yield boundary(None, b"")


def _is_past(handover: Handover, place: int, summary: Summary) -> bool:
    return place >= handover.place and bool(summary["t"] >= handover.start_s)


def stretches(
    series: Series, done: Sequence[Boundary], workers: Workers, reach: Callable[[int], object]
) -> Generator[Summary | Boundary]:
    """The summaries after the boundaries that are `done`, with a boundary after each stretch.

    `reach` is told how many of the files have been read.
    """
    handovers = [BEGINNING, *(each.handover for each in done if each.handover)]
    handovers += _handovers(series, handovers[-1], workers)
    following = done[-1].following if done else b""
    offers: Generator[Iterator[Summary | Boundary]]
    if workers.is_given or (workers.count > 1 and len(handovers) > len(done) + 1):
        tasks = (_task(series, handovers[number : number + 2]) for number in range(len(done), len(handovers)))
        offers, are_unbroken = (iter(stretch) for stretch in workers.results(tasks)), False
    else:
        offers, are_unbroken = (series.replay(handovers[len(done) :], reach) for _ in range(1)), True
    right_from, can_go_on = 0, False  # the last handover at which a cold start was in step
    with closing(offers):
        for number, handover in enumerate(handovers[len(done) :], len(done)):
            offer = next(offers, iter(()))
            opening = next(offer, None)
            if isinstance(opening, Boundary) and (opening.handover, opening.following) == (handover, following):
                replay, right_from, can_go_on = offer, number, are_unbroken
            elif not can_go_on:  # Make the stretch here, after passing over what is stored already.
                replay, can_go_on = series.replay(handovers[right_from:], reach), True
                next(item for item in replay if isinstance(item, Boundary) and item.handover == handover)
            for item in replay:
                yield item
                if isinstance(item, Boundary):
                    if item.handover is None:
                        return
                    following = item.following
                    break


def _task(series: Series, handovers: Sequence[Handover]) -> Task:
    """The stretch from the first of two handovers to the second, or from the last one to the end."""
    files, first, stop = series.files, handovers[0].place, len(series.files)
    if len(handovers) > 1:
        # The summary at the handover is nearly always complete within an hour of the first file after it.
        after = min(bisect_left(files, (1000 * handovers[1].start_s,)), stop - 1)
        stop = bisect_left(files, (files[after].start_ms + 1000 * (sync_period_s(series.settings) + LEAD_S),)) + 2
    part = series._replace(files=files[first:stop], first=first)
    return Task(_stretch, (part, handovers, stop >= len(files)), [(file.path, file.stored_size) for file in part.files])


def _stretch(part: Series, handovers: Sequence[Handover], has_last_file: bool) -> list[Summary | Boundary]:
    """A stretch between its two boundaries; or nothing, if that needs more files than the worker was given."""
    made: list[Summary | Boundary] = []
    with closing(part.replay(handovers)) as replay:
        for item in replay:
            made.append(item)
            if isinstance(item, Boundary) and item.handover != handovers[0]:
                return made if has_last_file or item.place < part.first + len(part.files) - 1 else []
    return []


def _handovers(series: Series, since: Handover, workers: Workers) -> list[Handover]:
    """Those after `since`."""
    files, period = series.files[since.place :], sync_period_s(series.settings)
    total = sum(file.size for file in files)
    least = LEAST_BYTES_ON_AN_EXECUTOR if workers.is_given else LEAST_BYTES
    # This machine's cores are equally fast, and each handover costs them time, so they get one stretch each.
    count = workers.count * (1 if workers.count > 1 and not workers.is_given else STRETCHES_A_WORKER)
    share = max(least, total / (count * max(1, -(-total // (count * MOST_BYTES)))))
    hours = (-(-(file.start_ms // 1000 + LEAD_S) // period) * period for file in files)
    handovers: list[Handover] = []
    gathered, previous_s = 0, since.start_s or files[0].start_ms // 1000
    for place, (start_s, next_s) in enumerate(pairwise(hours)):
        is_due = gathered + files[place].size / 2 >= share or start_s - previous_s >= MOST_SECONDS
        # Both stretches read the time before a handover, so one near either end of the series would save no time.
        has_room = previous_s + period <= start_s <= files[-1].start_ms // 1000 - period
        # Of the files that start early enough for an hour, the last leaves least to be read twice.
        if is_due and has_room and next_s > start_s and gathered and total > least:
            handovers.append(Handover(since.place + place, start_s))
            gathered, previous_s = 0, start_s
        gathered += files[place].size
    return handovers
