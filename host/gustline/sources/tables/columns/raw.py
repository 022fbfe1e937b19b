"""A file's table as its reader hands it on: numbers that are not yet converted, and stamps not yet placed."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from gustline.notes import Note
from gustline.science.dataset import Floats
from gustline.sources.series import Series
from gustline.sources.tables.model import Facts, Meaning, Tally
from gustline.sources.tables.time.stamps import Stamps


@dataclass
class Column:
    """A column's `numbers`, and its cells that are `garbled`. One that cannot be of use has neither."""

    name: str
    meaning: Meaning
    numbers: Series | None = None
    garbled: Sequence[str] = ()
    variable: str | None = None
    verdicts: NDArray[np.int8] | None = None  # of the words in a column of marks; see `quality.Verdict`

    @property
    def names(self) -> list[str]:
        """What a map may call it: its own name, or that of the variable of which it is one height."""
        return [self.name, self.variable] if self.variable else [self.name]

    @classmethod
    def of(cls, name: str, meaning: Meaning, values: Floats, height: float | None = None) -> "Column":
        """A column of these values; with `height`, that height of the variable `name`."""
        if height is None:
            return cls(name, meaning, Series(values))
        at_height = replace(meaning, height=height, bare_height=False)
        return cls(f"{name} at {height:g} m", at_height, Series(values), variable=name)


@dataclass
class RawTable:
    """A file's columns and stamps. `lost` counts the rows that its reader has left out."""

    file: str
    facts: Facts
    stamps: Stamps
    columns: list[Column]
    notes: list[Note] = field(default_factory=list)
    lost: Tally = field(default_factory=Tally)
