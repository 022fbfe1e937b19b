"""Takes dropouts and spikes out of a table's speeds, and says what went."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from gustline.notes import Note, Severity, finding
from gustline.science.dataset import Floats, Times
from gustline.sources.cleaning import spikes
from gustline.sources.cleaning.dropouts import dropouts
from gustline.sources.cleaning.spikes import Block, Mask, Places, Usual
from gustline.sources.left_out import LeftOut
from gustline.sources.series import BLOCK_ROWS, Profile
from gustline.wording import counted, per_cent, to_the_minute

KEEP = "--no-screening keeps them"
# variable: its values as a user calls them, and what a wrong one spoils in its row
JUDGED = {
    "speed": ("wind speeds", ("speed", "scalar_speed", "direction", "gust", "gust_amplitude", "lull", "speed_std")),
    "gust": ("maximum speeds", ("gust", "gust_amplitude", "speed_std")),
}
# Faults can change a finding from this share of the values on. So can a single one that is the greatest value.
NOTABLE_SHARE = 0.001


@dataclass
class Screened:
    """What the screening took out."""

    notes: list[Note] = field(default_factory=list)
    left_out: list[LeftOut] = field(default_factory=list)


@dataclass(frozen=True)
class _Taken:
    """One kind of fault in one variable. `greatest` is in m/s."""

    row: LeftOut
    greatest: float
    matters: bool


def screen_speeds(times: Times, step_s: float, profiles: dict[str, Profile]) -> Screened:
    """Put NaN into `profiles` in the place of dropouts and spikes. Rows are `step_s` apart, where none is missing."""
    if not profiles.get("speed") or not times.size:
        return Screened()
    record = _Record(times, step_s, profiles)
    dropped = record.take_out(record.dropouts(), "speed", "dropouts that read zero in wind")
    wild = record.take_out(record.spikes("speed", spikes.mean_spikes, "speed_std"), "speed", "spikes")
    if profiles.get("gust"):
        wild += record.take_out(record.spikes("gust", spikes.gust_spikes, "speed", "speed_std"), "gust", "spikes")

    notes = [_note("dropouts", dropped, "read zero in wind, and are left out as dropouts")] if dropped else []
    if wild:
        greatest = max(each.greatest for each in wild)
        notes.append(_note("spikes", wild, f"are left out as spikes, of up to {greatest:.1f} m/s"))
    if (rises := record.sudden_rises()).size:
        first = to_the_minute(str(times[rises[0]]))
        text = (
            f"the wind rises by over {spikes.LONE_JUMP_M_S:g} m/s from one row to the next, first at "
            f"{first} UTC ({counted(rises.size, 'time')} in all), which is kept as weather"
        )
        notes.append(finding("sudden_rise", text, "if it is a fault, give the period in --exclude"))
    return Screened(notes, [each.row for each in dropped + wild])


class _Record:
    """A table's profiles, of which only a few whole columns, or one block of rows, are in memory at a time."""

    def __init__(self, times: Times, step_s: float, profiles: dict[str, Profile]) -> None:
        self.profiles, self.step_s = profiles, step_s
        self.heights = sorted(profiles["speed"])
        self.row_numbers = np.rint((times - times[0]) / np.timedelta64(1, "s") / step_s).astype(np.intp)
        self.totals = {name: sum(each.count for each in profiles.get(name, {}).values()) for name in JUDGED}

    def dropouts(self) -> dict[float, Places]:
        """The rows of the dropouts, by height."""
        found = {}
        for below, height in zip([None, *self.heights], self.heights, strict=False):
            if ((speed := self._column("speed", height)) == 0).any():
                found[height] = dropouts(speed, self._column("speed", below), self._column("gust", height), self.step_s)
        return found

    def spikes(self, name: str, find: Callable[..., Mask], *witnesses: str) -> dict[float, Places]:
        """The rows of a variable's spikes, by height. `find` is given a block of it, and of each of the `witnesses`."""
        usual = [Usual.of(self._column(name, height)) for height in self.heights]
        found: dict[float, list[Places]] = {height: [] for height in self.heights}
        for first in range(0, self.row_numbers.size, BLOCK_ROWS):
            # Blocks overlap by as many rows as a verdict rests on, so that their edges change none.
            start, stop = max(0, first - spikes.REACH_ROWS), first + BLOCK_ROWS + spikes.REACH_ROWS
            values, *others = (
                np.array([self._column(each, height, start, stop) for height in self.heights]).T
                for each in (name, *witnesses)
            )
            is_spike = find(Block(values, self.row_numbers[start:stop], self.step_s, usual), *others)
            for height, column in zip(self.heights, is_spike[first - start :][:BLOCK_ROWS].T, strict=True):
                found[height].append(first + np.flatnonzero(column))
        return {height: np.concatenate(rows) for height, rows in found.items()}

    def sudden_rises(self) -> Places:
        """The rows in which the speed rises suddenly at any height."""
        rises = [spikes.sudden_rises(self.row_numbers, self._column("speed", height)) for height in self.heights]
        return np.unique(np.concatenate(rises))

    def take_out(self, found: dict[float, Places], name: str, reason: str) -> list[_Taken]:
        """Blank a variable's faults and what they spoil, and describe them, if there are any."""
        found = {height: rows for height, rows in found.items() if rows.size}
        if not found:
            return []
        what, spoilt = JUDGED[name]
        count = sum(rows.size for rows in found.values())
        greatest = max(float(self._column(name, height)[rows].max()) for height, rows in found.items())
        for profile in (self.profiles.get(each, {}) for each in spoilt):
            profile |= {height: profile[height].without(rows) for height, rows in found.items() if height in profile}
        share = count / self.totals[name]
        matters = share >= NOTABLE_SHARE or not any(
            (self._column(name, height) > greatest).any() for height in self.heights
        )
        return [_Taken(LeftOut(reason=reason, what=what, count=count, share=share), greatest, matters)]

    def _column(self, name: str, height: float | None, start: int = 0, stop: int | None = None) -> Floats:
        """A variable's rows at one height, NaN if the table lacks it. Single precision serves to judge them."""
        series = self.profiles.get(name, {}).get(height) if height is not None else None
        values = series.load(start, stop) if series else np.full(self.row_numbers[start:stop].size, np.nan)
        return values.astype(np.float32)


def _note(kind: str, taken: list[_Taken], fate: str) -> Note:
    counts = (f"{each.row['count']:,} of the {each.row['what']} ({per_cent(each.row['share'], 1)})" for each in taken)
    severity = Severity.FINDING if any(each.matters for each in taken) else Severity.DETAIL
    return Note(kind, severity, f"{' and '.join(counts)} {fate}", KEEP)
