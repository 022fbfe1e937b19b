"""AQSystem AQ500 sodars. The header lists which fields hold what, and the rows have no line of names above them."""

import re

import numpy as np

from gustline import GustlineError
from gustline.sources.tables.model import Facts
from gustline.sources.tables.vendors import cutting
from gustline.sources.tables.vendors.declaration import Vendor

FIELD_LINE = re.compile(r"^\W*data fields? ([\d,;\t ]+):(.*)", re.IGNORECASE | re.MULTILINE)
BY_HEIGHT = re.compile(r"\(LL to HL\)", re.IGNORECASE)
# Its quality is ten times the signal-to-noise ratio, and no score of 0 to 100. The limit is not the vendor's.
LEAST_QUALITY = 50.0


def _cut(lines: list[str], _: str) -> list[cutting.Cut]:
    cut = cutting.at_names(lines, r"EOH\]")
    header = "\n".join(cut.preamble)
    rows = [row for row in cut.rows if not row.lstrip('"').startswith("[")]
    fields = {
        re.sub(r'[\s,;"]+', " ", what).strip(): [int(number) for number in re.findall(r"\d{1,4}", numbers)]
        for numbers, what in FIELD_LINE.findall(header)
    }
    named = _names(fields, _heights(header))
    first_row = "".join(rows[:1]).rstrip(",;\t")
    names = [named.get(number, f"field {number}") for number in range(1, len(cutting.cells(first_row)) + 1)]
    return [cutting.Cut(cut.preamble, cutting.separator_of(first_row).join(names), rows)]


def _heights(header: str) -> range:
    found = [
        re.search(rf"{key}[^=\n]*=\s*(\d{{1,4}})", header) for key in ("Lowest level", "Highest level", "Interval")
    ]
    lowest, highest, step = (int(each[1]) if each else 0 for each in found)
    if not lowest or not step or highest < lowest:
        raise GustlineError("its header lacks the lowest level, highest level or interval; use the file as written")
    return range(lowest, highest + 1, step)


def _names(fields: dict[str, list[int]], heights: range) -> dict[int, str]:
    """Each field's name by its number.

    Every level has the same fields in the same order. A list in the header may skip a level, so a field's level
    follows from its number, and not from its place in the list.
    """
    named = {number: what for what, numbers in fields.items() if not BY_HEIGHT.search(what) for number in numbers}
    by_height = {BY_HEIGHT.sub("", what): numbers for what, numbers in fields.items() if BY_HEIGHT.search(what)}
    listed = [numbers for numbers in by_height.values() if numbers]
    first = min(map(min, listed), default=0)
    steps = [int(step) for numbers in listed for step in np.diff(numbers) if step > 0]
    fields_a_level = min(steps, default=len(by_height))
    for what, numbers in by_height.items():
        places = {(number - first) % fields_a_level for number in numbers}
        if len(places) != 1 or max(numbers) >= first + fields_a_level * len(heights):
            raise GustlineError(f"its fields for '{what}' do not fit {len(heights)} levels; use the file as written")
        start = first + places.pop()
        named |= {start + level * fields_a_level: f"{what} at {height} m" for level, height in enumerate(heights)}
    return named


AQ500 = Vendor(
    Facts(format="AQ500", instrument="sodar", least_quality=LEAST_QUALITY),
    known_by_text=r"\[boh\]",
    cut=_cut,
    names={
        r".*=false": "",  # a sensor that is not fitted
        r"quality.* at (.*)": r"quality \1",
        r"temperature.*deg c ?\* ?10\).*": "temperature (0.1 °c)",
        r"(humidity|pressure) sensor.*": r"\1",
    },
)
