"""What the user says about the tables."""

from dataclasses import dataclass, field
from pathlib import Path

from gustline.sources.cleaning.exclusions import Exclusion
from gustline.sources.tables.columns.column_map import ColumnMap
from gustline.sources.tables.model import Facts
from gustline.sources.tables.positions import Position

DEFAULT_MIN_QUALITY = 90.0


@dataclass
class Settings:
    """The reader's options. `max_height` is in metres, and `min_quality` on a scale of 0 to 100.

    `own_files` are the column map and the exclusion list, which may lie among the tables. Of several places in a
    source, the one nearest to `near` is read, unless an `instrument` is named.
    """

    column_map: ColumnMap = field(default_factory=ColumnMap)
    date_order: str | None = None
    encoding: str | None = None
    max_height: float | None = None
    min_quality: float = DEFAULT_MIN_QUALITY
    exclusions: list[Exclusion] = field(default_factory=list)
    screening: bool = True
    own_files: list[Path] = field(default_factory=list)
    instrument: str | None = None
    near: Position | None = None

    def least_quality(self, facts: Facts) -> float:
        """`min_quality`, unless it is the default and the table's format has one of its own."""
        return (
            facts.least_quality if facts.least_quality and self.min_quality == DEFAULT_MIN_QUALITY else self.min_quality
        )

    @property
    def site(self) -> Position | None:
        """The position whose nearest point is wanted: `near`, or else the one that the user gives for the source."""
        return self.near or self.column_map.facts.position
