"""What a presentation is made of. All text is plain: whatever shows it escapes it."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from gustline.figures.style import Figure
from gustline.notes import Note

# The key in a row, the heading, and a format spec. Text has an empty spec, and a share one that ends in "%".
Column = tuple[str, str, str]
HEIGHT: Column = ("height", "Height (m)", ".4g")
COUNT: Column = ("n", "Values", ",d")
SECTOR: Column = ("range", "Sector (°)", "")
MEAN: Column = ("mean", "Mean (m/s)", ".2f")
SCALE: Column = ("A", "A (m/s)", ".3f")
SHAPE: Column = ("k", "k", ".3f")


class Tile(NamedTuple):
    """A headline number."""

    label: str
    value: str
    unit: str = ""


class Statement(NamedTuple):
    """An answer in a sentence or two, under a short label."""

    label: str
    text: str
    tile: Tile | None = None


class Table(NamedTuple):
    """Rows under columns. A page folds a table away if it `is_detail`."""

    title: str
    rows: Sequence[Mapping[str, Any]]
    columns: Sequence[Column]
    is_detail: bool


class Picture(NamedTuple):
    """A figure with its caption. It is drawn only when it is wanted, and perhaps by another process."""

    caption: str
    draw: Callable[[], Figure]


@dataclass
class Section:
    """One subject. `needs` says in a line what the missing part of it would take."""

    title: str
    text: str = ""
    pictures: list[Picture] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    needs: str = ""
    notes: list[Note] = field(default_factory=list)

    def add_table(
        self, title: str, rows: Iterable[Mapping[str, Any]], columns: Sequence[Column], *, is_detail: bool = False
    ) -> None:
        """Add a table, without the columns that have no value. One with no rows is left out."""
        rows = list(rows)
        columns = [column for column in columns if any(row.get(column[0]) not in (None, "") for row in rows)]
        if rows:
            self.tables.append(Table(title, rows, columns, is_detail))

    @property
    def is_empty(self) -> bool:
        """Whether there is nothing to show but what it needs."""
        return not (self.text or self.pictures or self.tables)


@dataclass
class Presentation:
    """The answers, the sections behind them, and the one `figure` that sums them up."""

    statements: list[Statement]
    sections: list[Section]
    figure: Callable[[], Figure]
    notes: list[Note] = field(default_factory=list)
    simulated: bool = False


def with_range(row: Mapping[str, Any]) -> dict[str, Any]:
    """A sector's or a bin's row, with its "from" and "to" as one "range" for a table."""
    start, end = row["from"], row["to"]
    if start is None or end is None:
        return {**row, "range": f"under {end:.4g}" if start is None else f"from {start:.4g}"}
    return {**row, "range": f"{start:.4g} to {end:.4g}"}


def with_error(value: float, error: float | None, decimals: int = 2) -> str:
    """'7.52 ± 0.31'. An error that would be printed as zero is left out."""
    return f"{value:,.{decimals}f}" + (f" ± {error:,.{decimals}f}" if error and round(error, decimals) else "")
