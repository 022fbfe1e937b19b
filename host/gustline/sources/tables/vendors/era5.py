"""ERA5 as CSV: the Climate Data Store's series for a point, or a grid with a row for each time and point."""

from dataclasses import replace

from gustline.sources.tables import positions
from gustline.sources.tables.model import Facts
from gustline.sources.tables.text.sheet import number
from gustline.sources.tables.vendors import cutting
from gustline.sources.tables.vendors.declaration import Vendor


def _cut(lines: list[str], _: str) -> list[cutting.Cut]:
    places = cutting.by_place(cutting.at_names(lines, r"\w"), "latitude", "longitude")
    return [replace(cut, facts=_position(*angles)) if angles else cut for angles, cut in places.items()]


def _position(latitude: str, longitude: str) -> Facts:
    north, east = (round(number(angle.replace(",", "."), "."), 5) for angle in (latitude, longitude))
    return Facts(latitude=north, longitude=positions.signed(east))


ERA5 = Vendor(
    Facts(format="ERA5 CSV"),
    # The first line has the names of the position, of u, and of valid_time or v100, in any order.
    known_by_text=r"\A(?=.*\blatitude\W{1,3}longitude\b|.*\blongitude\W{1,3}latitude\b)"
    r"(?=.*\bu100?\b)(?=.*\b(?:valid_time|v100)\b)",
    cut=_cut,
)
