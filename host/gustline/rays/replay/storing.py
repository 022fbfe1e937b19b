"""Adds one instrument's summaries to the archive stretch by stretch, and goes on where an earlier run stopped."""

import os
from collections.abc import Iterator
from contextlib import closing

import msgpack

from gustline.notes import Note, Severity
from gustline.rays.replay.checkpoint import Checkpoint, digest
from gustline.rays.replay.parallel import Boundary, Handover, Series, Tally, stretches
from gustline.rays.replay.progress import Progress
from gustline.rays.replay.stream import Summary
from gustline.rays.replay.workers import Workers
from gustline.sources.archive import Archive
from gustline_edge.retrieval.summary import blank_column


class Storing:
    """The work on one series. The counts are of the whole of it, but `new` is of this run alone."""

    def __init__(self, series: Series, box: str, archive: Archive, checkpoint: Checkpoint, progress: Progress) -> None:
        self.windows = self.with_wind = self.new = 0
        self.tally = Tally()
        self._series, self._box, self._archive = series, box, archive
        self._checkpoint, self._progress = checkpoint, progress
        self._done: list[Boundary] = []
        self._latest = b""  # the last summary stored
        self._read = 0  # files that `progress` was told of
        self._history = series.files[0].instrument  # a digest of the stretches done, and the key of the next
        self._noted = 0  # the place of the last file in it

    def run(self, workers: Workers) -> None:
        """Each stretch is one transaction of the archive, after which it is noted in the checkpoint."""
        while self._take_up_a_stretch():
            pass
        files = self._series.files
        with closing(stretches(self._series, self._done[:], workers, self._reach)) as items:
            while not self._done or self._done[-1].handover:
                self.new += self._archive.add(self._stretch(items))
                # What comes out of the last file depends on whether more files follow, as they may in the next run.
                if self._done[-1].place < len(files) - 1:
                    self._note_stretch()
        self._reach(len(files))

    def _stretch(self, items: Iterator[Summary | Boundary]) -> Iterator[bytes]:
        for item in items:
            if isinstance(item, Boundary):
                self._pass(item)
                return
            self.windows += 1
            self.with_wind += item["u"] != blank_column("u", len(item["a"]))
            self._latest = msgpack.packb(item | {"box": self._box})
            yield self._latest

    def _pass(self, boundary: Boundary) -> None:
        self._done.append(boundary)
        self.tally.add(boundary.tally)
        self._reach(boundary.place)

    def _reach(self, count: int) -> None:
        self._progress.advance(sum(file.unread_bytes for file in self._series.files[self._read : count]))
        self._read = max(self._read, count)

    def _note_stretch(self) -> None:
        handover, following, place, tally = self._done[-1]
        history = self._history_up_to(self._done[-1])
        record = {
            "history": history,
            "boundary": (handover, following, place),
            "counters": dict(tally.counters),
            "warnings": [(note.kind, int(note.severity), note.text, note.cure) for note in tally.warnings],
            "stored": (self.windows, self.with_wind, self._latest),
        }
        self._checkpoint.put(record, self._history)
        self._history, self._noted = history, place

    def _take_up_a_stretch(self) -> bool:
        """Pass the next stretch if it was done, its files are unchanged, and the archive still has it."""
        record = self._checkpoint.get(self._history)
        if record is None:
            return False
        (handover, following, place), (windows, with_wind, latest) = record["boundary"], record["stored"]
        boundary = Boundary(Handover(*handover), following, place, Tally())
        if record["history"] != self._history_up_to(boundary):
            return False
        if latest and not self._archive.holds(latest):
            return False
        boundary.tally.counters.update(record["counters"])
        boundary.tally.warnings = [Note(kind, Severity(level), *words) for kind, level, *words in record["warnings"]]
        self.windows, self.with_wind, self._latest = windows, with_wind, latest
        self._history, self._noted = record["history"], place
        self._pass(boundary)
        return True

    def _history_up_to(self, boundary: Boundary) -> str:
        files = self._series.files[self._noted : boundary.place + 1]
        stamps = [(os.path.abspath(file.path), file.stored_size, file.modified_ns) for file in files]
        return digest((self._history, boundary.handover, stamps))
