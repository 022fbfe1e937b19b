"""What the stages of reading hand to each other."""

import functools
import unicodedata
from collections import Counter
from dataclasses import dataclass, field
from datetime import tzinfo

import numpy as np
from numpy.typing import NDArray

from gustline import GustlineError
from gustline.notes import Note
from gustline.science.dataset import Times
from gustline.sources.left_out import LeftOut
from gustline.sources.series import Series

STAMP_POSITIONS = {"start": 0.0, "middle": 0.5, "end": 1.0}
DATE_ORDERS = ("dmy", "mdy", "ymd")
# Sensors this close are at one height.
SAME_HEIGHT_M = 0.5
# The `interval_s` of a table whose rows are single profiles, on no grid.
UNEVEN = 0
# The kind of every `Reason` that an excluded period gives.
EXCLUDED = "excluded"
MONTHLY = "its rows are monthly or yearly means, from which no climate follows; give hourly or daily values"
# Columns that judge other columns: a score, a code, or a value that is 0 where the data is bad.
MARKS = ("quality", "flag", "validity")


class NoTableError(GustlineError):
    """A file holds no table rows at all. Among other files it is passed over with a note."""


@dataclass(frozen=True)
class Meaning:
    """What a column holds. With no `quantity`, `reason` says why it is passed over.

    `quantity` is a variable of the Dataset, or one that a variable is worked out from (see `units.QUANTITIES`).
    `sensor` tells apart sensors at one height. Of several candidates, the lowest `rank` is used.
    `place` tells apart the sites in one table. A column of `MARKS` judges the quantity that it is `about`, or else
    all the wind at its height; `good` holds its good codes, where they are known.
    """

    quantity: str | None = None
    height: float | None = None
    unit: str | None = None
    instrument: str | None = None
    sensor: str = ""
    rank: int = 0
    bare_height: bool = False
    reason: str = "name not recognised"
    place: str = ""
    about: str | None = None
    good: tuple[float, ...] | None = None


NOT_USED = Meaning(reason="not a quantity that Gustline uses")
MAPPED_RANK = -1
# A name with words that are not understood may hold something else than it seems to.
DOUBTFUL_RANK = 2


@dataclass(frozen=True)
class Reason:
    """Why values or rows are left out. `words` name them for the user; `kind` and `cure` are those of the note.

    `phrase` is how the note speaks of one column.
    """

    kind: str
    words: str
    cure: str = ""
    phrase: str = "{count} in {name} {example}"


@dataclass
class Tally:
    """How many values or rows were left out for each reason, with an example where there is one."""

    counts: Counter[Reason] = field(default_factory=Counter)
    examples: dict[Reason, str] = field(default_factory=dict)

    def add(self, reason: Reason, count: int | np.integer, example: str = "") -> None:
        """Count some more. The first example stays."""
        if count:
            self.counts[reason] += int(count)
            if example:
                self.examples.setdefault(reason, example)

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(self.counts + other.counts, other.examples | self.examples)


@dataclass(eq=False)
class Channel:
    """One column's values in the Dataset's units, and what became of it.

    `like_directions` marks a speed of which many values lay between the highest possible speed and 360.
    A column of marks that holds words has `verdicts`, one `quality.Verdict` for each row.
    """

    name: str
    meaning: Meaning
    series: Series
    passed_over: str | None = None
    used: bool = False
    lost: Tally = field(default_factory=Tally)
    like_directions: bool = False
    verdicts: NDArray[np.int8] | None = None

    @property
    def is_placed_speed(self) -> bool:
        """Whether this is a speed at a known height. A 0 counts only if it is stated, not guessed from a name."""
        stated = self.meaning.height is not None and self.meaning.rank == MAPPED_RANK
        return self.meaning.quantity == "speed" and (stated or bool(self.meaning.height))

    @property
    def count(self) -> int:
        """The number of values."""
        return self.series.count

    def leave_out(self, rows: NDArray[np.bool_] | NDArray[np.intp], reason: Reason, example: str = "") -> None:
        """Blank the values in these rows, and count them."""
        before, self.series = self.count, self.series.without(rows)
        self.lost.add(reason, before - self.count, example)


@dataclass
class Facts:
    """What a file's header, or the user, says about a table. None is not stated.

    A `finished` table is an export, whose values have been screened and combined already. A `declared` one is in
    a known vendor's layout, so that nothing was guessed. The rows of one with `instants` are single profiles.

    Where there is no `zone`, `unknown_zone` is one that is stated and not understood, and `local_clock` says that the
    stamps are probably not in UTC. `least_quality` is a format's own default for `--min-quality`.
    """

    format: str | None = None
    instrument: str | None = None
    device: str | None = None
    zone: tzinfo | None = None
    stamps: str | None = None
    usual_date_order: str | None = None
    speed_unit: str | None = None
    latitude: float | None = None
    longitude: float | None = None
    simulated: bool | None = None
    interval_s: int | None = None
    finished: bool | None = None
    declared: bool | None = None
    instants: bool | None = None
    unknown_zone: str | None = None
    local_clock: bool | None = None
    least_quality: float | None = None

    @property
    def position(self) -> tuple[float, float] | None:
        """The latitude and the longitude (°), if both are known."""
        return None if self.latitude is None or self.longitude is None else (self.latitude, self.longitude)

    def under(self, other: "Facts") -> "Facts":
        """These facts, overridden by those that `other` states."""
        return Facts(**{**vars(self), **{name: value for name, value in vars(other).items() if value is not None}})


@dataclass
class Table:
    """The channels of one or more files, on UTC interval starts that ascend. `lost` counts rows.

    `file_notes` are about single files, until joining has summed them up in `notes`. `lost_shares` gives the share of
    its rows that each file has lost, and `screened` what the cleaning took from the speeds.
    """

    files: list[str]
    times: Times
    interval_s: int
    channels: list[Channel]
    facts: Facts
    notes: list[Note] = field(default_factory=list)
    lost: Tally = field(default_factory=Tally)
    file_notes: list[tuple[str, Note]] = field(default_factory=list)
    lost_shares: dict[str, float] = field(default_factory=dict)
    screened: list[LeftOut] = field(default_factory=list)

    @property
    def step_s(self) -> float:
        """The time that a row stands for: the interval, or the usual step between uneven rows."""
        steps = np.diff(self.times) / np.timedelta64(1, "s") if self.interval_s == UNEVEN else np.empty(0)
        return self.interval_s or (float(np.median(steps)) if steps.size else 600.0)

    def of(self, *quantities: str) -> list[Channel]:
        """The channels that hold one of these quantities."""
        return holding(self.channels, *quantities)


def holding(channels: list[Channel], *quantities: str) -> list[Channel]:
    """Those of `channels` that hold one of these quantities."""
    return [channel for channel in channels if channel.meaning.quantity in quantities]


@functools.lru_cache(maxsize=16384)
def folded(name: str) -> str:
    """A name without letter case, accents or spare white space, for comparing."""
    if name.isascii():
        return " ".join(name.lower().split())
    letters = unicodedata.normalize("NFKD", name.casefold())
    return " ".join("".join(letter for letter in letters if not unicodedata.combining(letter)).split())
