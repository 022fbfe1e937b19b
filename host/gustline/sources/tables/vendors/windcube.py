"""WindCube `.sta` statistics: WLS70 and v1, which number their heights, and v2, which names them."""

import functools
import re
from dataclasses import replace

from gustline import GustlineError
from gustline.sources.tables.model import Facts, Meaning, folded
from gustline.sources.tables.text import preamble
from gustline.sources.tables.text.sheet import Sheet
from gustline.sources.tables.vendors.declaration import Reading, Vendor

# The letters of a numbered column's name: its quantity
QUANTITIES = {
    "vhm": "speed",
    "dvh": "speed_std",
    "vhmax": "gust",
    "vhmin": "lull",
    "dir": "direction",
    "azim": "direction",
    "wm": "w",
    "dw": "w_std",
    "cnrm": "cnr",
    "avail": "availability",
}
FACTS = Facts(instrument="lidar", stamps="end", usual_date_order="dmy")


def _place_numbered(sheet: Sheet, facts: Facts, meanings: list[Meaning]) -> Reading:
    """The v1 calls its direction Azim, and its vertical axis points down. The WLS70's points up."""
    listed = preamble.field(sheet.preamble, r"Altitudes[^=]*") or ""
    altitudes = tuple(float(number) for number in re.findall(r"\d+(?:\.\d+)?", listed))
    is_v1, placed = _numbered(sheet.names, altitudes)
    meanings = [own or other for own, other in zip(placed, meanings, strict=True)]
    return replace(facts, format="WindCube v1" if is_v1 else "WindCube WLS70"), meanings


@functools.lru_cache(maxsize=16)
def _numbered(column_names: tuple[str, ...], altitudes: tuple[float, ...]) -> tuple[bool, list[Meaning | None]]:
    """A column belongs to the height of the number in its name; v1's CNR has none and follows the column before."""
    stems = [re.sub(r"[^a-z]", "", folded(name)) for name in column_names]
    if len(altitudes) != stems.count("vhm"):
        raise GustlineError(
            f"it has {stems.count('vhm')} speed columns but {len(altitudes)} heights in its Altitudes line; "
            "use the file as the WindCube wrote it"
        )
    is_v1 = "azim" in stems
    quantities = QUANTITIES | ({"wm": "downward_wind"} if is_v1 else {})
    meanings: list[Meaning | None] = []
    number = 0
    for name, stem in zip(column_names, stems, strict=True):
        if found := re.search(r"(\d+)$", name):
            number = int(found[1])
        is_used = stem in quantities and 1 <= number <= len(altitudes)
        unit = "%" if stem == "avail" else None
        meanings.append(Meaning(quantities[stem], altitudes[number - 1], unit) if is_used else None)
    return is_v1, meanings


def _w_points_down(_: Sheet, facts: Facts, meanings: list[Meaning]) -> Reading:
    return facts, [replace(each, quantity="downward_wind") if each.quantity == "w" else each for each in meanings]


NUMBERED = Vendor(
    FACTS,
    known_by_name=r"^dvh[ _]?\d+$",
    names={r"(?!ext.?temp|pressure|rel.?humidity).*": ""},
    serial="ID System",
    refine=_place_numbered,
)
V2 = Vendor(
    replace(FACTS, format="WindCube v2"),
    known_by_name=r"m[\W_]*z[\W_]*wind[\W_]*dispersion",
    serial="ID System",
    refine=_w_points_down,
)
