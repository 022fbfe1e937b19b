"""NASA POWER's CSV, hourly or daily, for a point or a region."""

import re
from dataclasses import replace
from datetime import timedelta, timezone

from gustline import GustlineError
from gustline.sources.tables.model import MONTHLY, Facts
from gustline.sources.tables.text import preamble
from gustline.sources.tables.text.sheet import number
from gustline.sources.tables.time import dates
from gustline.sources.tables.vendors import cutting
from gustline.sources.tables.vendors.declaration import Vendor

DEGREES_PER_HOUR = 15
# A spreadsheet may take the lines "-BEGIN HEADER-" and "-END HEADER-" for formulas, and save this in their place.
FORMULA_ERROR = "#NAME?"


def _cut(lines: list[str], file_name: str) -> list[cutting.Cut]:
    header = cutting.at_names(lines[1:] if FORMULA_ERROR in lines[0] else lines, r"end header|name\?")
    whole = cutting.at_names(header.rows, r"\w")
    if re.search(r"\bjan\W+feb\b", whole.names, re.IGNORECASE):
        raise GustlineError(MONTHLY)
    text = "\n".join(header.preamble).lower()
    # Older downloads state their time standard only at the end of the file's name.
    standard = re.search(r"through[\d/\- ]+in (\w+)", text) or re.search(r"_(utc|ls?t)(?![a-z])", file_name.lower())
    cuts = []
    for angles, cut in cutting.by_place(whole, "lat", "lon").items():
        latitude, longitude = [number(angle, ".") for angle in angles] or preamble.position(text)
        facts = _clock(standard[1] if standard else None, longitude, is_hourly="HR" in cutting.cells(cut.names))
        cuts.append(
            replace(cut, preamble=header.preamble, facts=replace(facts, latitude=latitude, longitude=longitude))
        )
    return cuts


def _clock(standard: str | None, longitude: float | None, *, is_hourly: bool) -> Facts:
    """POWER's local solar time is that of the nearest meridian of a whole hour. It is what POWER gives unless asked."""
    if standard is None:
        return Facts(local_clock=is_hourly)
    if standard in ("lst", "lt") and longitude is not None and abs(longitude) <= 180:
        return Facts(zone=timezone(timedelta(hours=round(longitude / DEGREES_PER_HOUR))))
    return Facts(zone=dates.parse_zone(standard), unknown_zone=standard.upper())


NASA_POWER = Vendor(
    Facts(format="NASA POWER", stamps="start"),
    known_by_text=r"end header-|nasa/power(?s:.*)\n#name\?",
    cut=_cut,
    names={
        r"ws(\d+)m": r"speed \1 m",
        r"wd(\d+)m": r"direction \1 m",
        r"wsc": "speed",  # at a height that was asked for, which a column map must give
        r"ps": "pressure",
        # A day's highest hourly mean is no gust, and the others are not the air at the site.
        r"(?:ws|t)\d+m.+|ts|psc|slp|qv\d+m": "",
    },
    unit_in_header=r"^\W*{name}\s.*\((.+)\)",
)
