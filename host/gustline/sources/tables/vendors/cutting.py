"""A known format's text, cut into plain tables, so that nothing has to be guessed about where its rows are."""

import re
from collections import defaultdict
from dataclasses import dataclass, field, replace

from gustline import GustlineError
from gustline.notes import Note
from gustline.sources.tables import limits
from gustline.sources.tables.model import Facts, NoTableError
from gustline.sources.tables.text.grammar import Grammar

MOST_PLACES = 1000
PLACE_NUMBER = re.compile(r"-?\d{1,6}([.,]\d+)?")


@dataclass
class Cut:
    """The lines above a table, its line of names and its rows. `facts` and `notes` are what cutting has found."""

    preamble: list[str]
    names: str
    rows: list[str]
    facts: Facts = field(default_factory=Facts)
    notes: list[Note] = field(default_factory=list)

    @property
    def text(self) -> bytes:
        """The names and the rows, in UTF-8."""
        return "\n".join([self.names, *self.rows, ""]).encode(errors="replace")


def separator_of(line: str) -> str:
    """What parts a line's cells. A spreadsheet may have put tabs or semicolons in place of the commas."""
    return next((separator for separator in "\t;|" if separator in line), ",")


def cells(line: str) -> list[str]:
    """A line's cells, without quotes or padding."""
    return [cell.strip(' "') for cell in line.split(separator_of(line))]


def at_names(lines: list[str], pattern: str) -> Cut:
    """The lines, cut at the first that matches `pattern`: the line of names. Comments among the rows are dropped."""
    at = next((at for at, line in enumerate(lines) if re.match(rf"\W*(?:{pattern})", line, re.IGNORECASE)), None)
    if at is None:
        raise NoTableError("its line of column names is missing; download it again")
    rows = [line for line in lines[at + 1 :] if not line.lstrip('"').startswith("#")]
    return Cut(lines[:at], re.sub(r'^("?)# *', r"\1", lines[at]), rows)


def by_place(cut: Cut, *place_names: str) -> dict[tuple[str, ...], Cut]:
    """A table for each place, if there are columns with these names, which tell places apart.

    The keys are the cells of those columns. Without such columns there is one table, whose key is empty.
    """
    names = cells(cut.names.lower())
    if not set(place_names) <= set(names):
        return {(): cut}
    columns = [names.index(name) for name in place_names]
    last = max(columns)
    # In a row that ends early, the last cell may be cut in half.
    least_cells = min(last + 2, len(names))
    separator = separator_of(cut.names)
    places: dict[tuple[str, ...], list[str]] = defaultdict(list)
    current: list[str] = []
    for row in cut.rows:
        leading = Grammar(separator, dated=False).cut(row) if '"' in row else row.split(separator, last + 1)
        if len(leading) >= least_cells and not leading[0][:1].isalpha():  # A row of totals starts with a word.
            place = tuple(leading[column].strip() for column in columns)
            if all(map(PLACE_NUMBER.fullmatch, place)):
                current = places[place]
        current.append(row)  # A damaged row goes with the one before it, for the reader to count.
    if len(places) > MOST_PLACES:
        raise GustlineError(
            f"it has {len(places)} places, and the limit is {MOST_PLACES}; download those near the site"
        )
    return {key: replace(cut, rows=rows) for key, rows in places.items()} or {(): cut}


def joined(cuts: list[Cut]) -> Cut:
    """Tab-separated tables as one, with every column that any of them has."""
    layouts = {names: names.split("\t") for names in dict.fromkeys(cut.names for cut in cuts)}
    if len(layouts) == 1:
        return replace(cuts[0], rows=[row for cut in cuts for row in cut.rows])
    every = list(dict.fromkeys(name for names in layouts.values() for name in names))
    limits.check_columns(len(every))
    rows = (dict(zip(layouts[cut.names], row.split("\t"), strict=True)) for cut in cuts for row in cut.rows)
    return replace(
        cuts[0], names="\t".join(every), rows=["\t".join(row.get(name, "") for name in every) for row in rows]
    )
