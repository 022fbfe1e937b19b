"""AQSystem AQ500 sodars. The header lists which fields hold what, and the rows have no line of names above them."""

import re

from gustline import GustlineError
from gustline.sources.tables.model import Facts, Meaning, folded
from gustline.sources.tables.text.decoding import decode
from gustline.sources.tables.text.sheet import Sheet
from gustline.sources.tables.vendors.declaration import Reading, Vendor

DATA_START = re.compile(rb"\[EOH\][^\n]*\n(?:\s*\[BOD\][^\n]*\n)?")
FIELD_LINE = re.compile(r"^\W*data fields? ([\d, ]+):(.*)", re.IGNORECASE | re.MULTILINE)
BY_HEIGHT = re.compile(r"\(LL to HL\)", re.IGNORECASE)
HEADER_BYTES = 2**16
TITLE = "AQ500"


def with_header(content: bytes) -> bytes:
    """An AQ500's file as a table with a title and a line of names. Any other text is returned as it is."""
    if b"[BOH]" not in content[:100].replace(b"\0", b""):
        return content
    content = decode(content).encode("latin-1", errors="replace")
    start = DATA_START.search(content, 0, HEADER_BYTES)
    header = content[: start.start()].decode("latin-1") if start else ""
    fields = {
        " ".join(what.replace(",", " ").split()): [int(number) for number in re.findall(r"\d{1,4}", numbers)]
        for numbers, what in FIELD_LINE.findall(header)
    }
    if not start or not fields:
        return content
    named = _names(fields, _heights(header))
    rows = content[start.end() :]
    first_row = rows[:HEADER_BYTES].lstrip().partition(b"\n")[0].rstrip(b",;\t\r")
    separator = max(b",", b";", b"\t", key=lambda separator: first_row.count(separator) * (1 + (separator != b",")))
    column_names = [named.get(number, f"field {number}") for number in range(1, first_row.count(separator) + 2)]
    return f"{TITLE}\n{separator.decode().join(column_names)}\n".encode("latin-1") + rows


def _heights(header: str) -> list[float]:
    found = [
        re.search(rf"{key}[^=\n]*=\s*(\d{{1,4}})", header) for key in ("Lowest level", "Highest level", "Interval")
    ]
    lowest, highest, step = (int(each[1]) if each else 0 for each in found)
    if not lowest or not step or highest < lowest:
        raise GustlineError("its header lacks the lowest level, highest level or interval; use the file as written")
    return list(range(lowest, highest + 1, step))


def _names(fields: dict[str, list[int]], heights: list[float]) -> dict[int, str]:
    """Each field's name by its number. A list of fields runs from the lowest level up, and may stop short."""
    named: dict[int, str] = {}
    for what, numbers in fields.items():
        if not BY_HEIGHT.search(what):
            named |= dict.fromkeys(numbers, what)
        elif len(numbers) > len(heights):
            raise GustlineError(f"it lists {len(numbers)} fields for {len(heights)} heights; use the file as written")
        else:
            named |= {at: f"{BY_HEIGHT.sub('', what)} at {z} m" for at, z in zip(numbers, heights, strict=False)}
    return named


def _tenths_of_a_degree(sheet: Sheet, facts: Facts, meanings: list[Meaning]) -> Reading:
    for column, name in enumerate(sheet.names):
        if re.fullmatch(r"temperature.*deg c ?\* ?10\)(=true)?", folded(name)):
            meanings[column] = Meaning("temperature", unit="0.1 °C")
    return facts, meanings


AQ500 = Vendor(
    Facts(format="AQ500", instrument="sodar"),
    known_by_title=f"^{TITLE.lower()}$",
    names={
        r".*=false": "",  # a sensor that is not fitted
        r"quality.* at (.*)": r"quality \1",
        r"(humidity|pressure) sensor.*": r"\1",
    },
    refine=_tenths_of_a_degree,
)
