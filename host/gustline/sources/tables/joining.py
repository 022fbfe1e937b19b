"""The tables of several files as one, with each time once."""

import itertools
from collections import Counter, defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from gustline import GustlineError
from gustline.notes import Note, Severity
from gustline.science.dataset import Floats, Times
from gustline.sources.series import Series
from gustline.sources.tables.model import Channel, Facts, Reason, Table, Tally, folded
from gustline.wording import listing, to_the_minute

# More rows in conflict than this are not a clock's hiccup, but two series under the same names.
MOST_CONFLICTS = 12
MOST_CONFLICT_SHARE = 0.25
# Two values are the same if they differ by no more than rounding does: this much, plus this share.
ROUNDING = 0.01
ROUNDING_SHARE = 1e-3
# A note on fewer of the files than this share changes no finding.
TELLING_SHARE_OF_FILES = 0.01
# If only some files rest on these assumptions, they may be shifted against the others.
SHIFTING_KINDS = ("zone_assumed", "stamps_assumed")
REPEATED = Reason("repeated_rows", "given twice")
CONFLICTING = Reason(
    "conflicting_rows",
    "with a repeated time and other values",
    "if the clock follows daylight saving, give --timezone as Europe/Berlin",
)


class _Rows:
    """Where one table's rows lie among the joined times. As its channels are entered, repeated rows are marked."""

    def __init__(self, own: Times, joined: Times) -> None:
        self.times = own
        self.places = np.arange(own.size) if np.array_equal(own, joined) else np.searchsorted(joined, own)
        self.is_repeated = np.r_[False, self.places[1:] == self.places[:-1]]
        self.firsts, self.repeats = np.flatnonzero(~self.is_repeated), np.flatnonzero(self.is_repeated)
        self.differs = np.zeros(own.size, dtype=bool)

    def fill(self, values: Floats, own: Floats, rows: NDArray[np.intp]) -> None:
        """Enter some rows of a column where `values` has none yet, and mark those that then differ from it."""
        at, new = self.places[rows], own[rows]
        fresh = np.flatnonzero(np.isnan(values[at]) & ~np.isnan(new))[::-1]  # Backwards, so that the first row wins.
        values[at[fresh]] = new[fresh]
        self.differs[rows] |= np.abs(values[at] - new) > ROUNDING + ROUNDING_SHARE * np.abs(new)


def join(tables: list[Table]) -> Table:
    """One table from tables of one interval, which are used up. Of rows with the same time the first is kept."""
    every = np.sort(np.concatenate([table.times for table in tables]), kind="stable")
    times = every[np.r_[True, every[1:] != every[:-1]]]
    files = list(dict.fromkeys(file for table in tables for file in table.files))
    lost = sum((table.lost for table in tables), Tally())
    notes = _joined_notes(tables, len(files))
    placed = [_Rows(table.times, times) for table in tables]
    by_column: dict[object, list[tuple[_Rows, Channel]]] = defaultdict(list)
    for table, rows in zip(tables, placed, strict=True):
        seen: Counter[object] = Counter()
        for channel in table.channels:
            kind = (folded(channel.name), channel.meaning.quantity, channel.meaning.height)
            seen[kind] += 1
            by_column[kind, seen[kind]].append((rows, channel))
    channels = [_joined_channel(parts, times.size) for parts in by_column.values()]
    conflicts = [time for rows in placed for time in rows.times[rows.differs]]
    first_conflict = f"at {to_the_minute(str(min(conflicts)))} UTC" if conflicts else ""
    if len(conflicts) > max(MOST_CONFLICTS, MOST_CONFLICT_SHARE * times.size):
        if tables[0].interval_s == 1:  # Stamps are rounded to the second.
            raise GustlineError(
                f"{listing(files, 3)} has several rows in a second; average them to 1 s or longer, best to 10 minutes"
            )
        raise GustlineError(
            f"{len(conflicts)} rows of {listing(files, 3)} repeat a time with other values, first {first_conflict}; "
            "give one site at a time, with stamps that show the full time of day"
        )
    lost.add(REPEATED, sum(np.count_nonzero(rows.is_repeated & ~rows.differs) for rows in placed))
    lost.add(CONFLICTING, len(conflicts), first_conflict)
    shares = {file: share for table in tables for file, share in table.lost_shares.items()}
    return Table(files, times, tables[0].interval_s, channels, _joined_facts(tables), notes, lost, lost_shares=shares)


def _joined_channel(parts: list[tuple[_Rows, Channel]], size: int) -> Channel:
    """One column's channels as the first of them. The values of the others are let go, to save memory."""
    rows, joined = parts[0]
    if not joined.series.size or (len(parts) == 1 and rows.firsts.size == joined.series.size == size):
        return joined
    own, values = joined.series.load(), np.full(size, np.nan)
    values[rows.places[rows.firsts]] = own[rows.firsts]
    rows.fill(values, own, rows.repeats)
    written = np.zeros(size, dtype=bool)
    for (earlier, _), (rows, channel) in itertools.pairwise(parts):
        written[earlier.places] = True
        rows.is_repeated |= written[rows.places]
        rows.fill(values, channel.series.load(), np.arange(channel.series.size))
        joined.lost += channel.lost
        joined.like_directions |= channel.like_directions
        channel.series = Series()
    joined.series = Series(values)
    return joined


def _joined_facts(tables: list[Table]) -> Facts:
    facts = tables[0].facts
    for table in tables[1:]:
        facts = table.facts.under(facts)
    return replace(
        facts,
        format=", ".join(dict.fromkeys(str(table.facts.format) for table in tables)),
        simulated=any(table.facts.simulated for table in tables),
        finished=all(table.facts.finished for table in tables),
    )


def _joined_notes(tables: list[Table], file_count: int) -> list[Note]:
    """Each note once. A note on only some of the files names them."""
    about: dict[Note, dict[str, None]] = defaultdict(dict)
    for table in tables:
        for file, note in (*table.file_notes, *itertools.product(table.files, table.notes)):
            about[note][file] = None
    return [
        note if len(files) == file_count else _about_some(note, list(files), file_count)
        for note, files in about.items()
    ]


def _about_some(note: Note, files: list[str], count: int) -> Note:
    severity = Severity.FINDING if note.kind in SHIFTING_KINDS else note.severity
    if len(files) < TELLING_SHARE_OF_FILES * count:
        severity = max(severity, Severity.DETAIL)
    names = listing([Path(file).name for file in files], 2)
    return Note(note.kind, severity, f"in {len(files)} of {count} files ({names}), {note.text}", note.cure)
