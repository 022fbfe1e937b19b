"""Modelled series at one hub height, which the header gives: Vortex and Renewables.ninja."""

import re

from gustline import GustlineError
from gustline.sources.tables.model import Facts, NoTableError
from gustline.sources.tables.time.dates import parse_zone
from gustline.sources.tables.vendors import cutting
from gustline.sources.tables.vendors.declaration import Vendor


def _cut_ninja(lines: list[str], _: str) -> list[cutting.Cut]:
    cut = cutting.at_names(lines, r'(?:\w+[",;\t]+)*(?:(?:local_)?time|utc)(?:[",;\t]|$)')
    if "wind" not in cut.names.lower():
        raise NoTableError("it has no wind_speed; download a point's wind power again, and include the raw data")
    if not re.search(r"\b(?:time|utc)\b", cut.names.lower()):  # Only the column of local time has been kept.
        stated = re.search(r"local_time in ([\w/+-]+)", "\n".join(cut.preamble))
        if not (zone := stated and parse_zone(stated[1])):
            raise GustlineError("it has only local_time, in a zone that is not understood; keep the column time")
        cut.facts.zone = zone
    return [cut]


VORTEX = Vendor(
    Facts(format="Vortex"),
    known_by_text=r"hub-height ?=(?s:.{0,1000}?)yyyymmdd\W+hhmm",
    cut=lambda lines, _: [cutting.at_names(lines, r"yyyymmdd\W+hhmm")],
    height_in_header=r"hub-height ?= ?",
    names={
        r"m ?\((?P<unit>.*)\)": "speed {height}",
        r"sd ?\((?P<unit>.*)\)": "speed std {height}",
        r"gust3s ?\((?P<unit>.*)\)": "gust {height}",
        r"vertm ?\((?P<unit>.*)\)": "vertical speed {height}",
        r"d ?\((?P<unit>.*)\)": "direction {height}",
        r"t ?\((?P<unit>.*)\)": "temperature {height}",
        r"pre ?\((?P<unit>.*)\)": "pressure {height}",
        r"rh ?\((?P<unit>.*)\)": "humidity {height}",
        ".*": "",
    },
)
NINJA = Vendor(
    Facts(format="Renewables.ninja", stamps="start"),
    known_by_text=r"renewables\.ninja .*\n+.*units: time in",
    cut=_cut_ninja,
    height_in_header=r'\bheight"[^\w\n]+',
    names={"time|utc": "time", "wind_speed": "speed {height}", "(?!.*wind).*": ""},
    unit_in_header=r'\b{name} in ([^\s,;"]+)',
)
