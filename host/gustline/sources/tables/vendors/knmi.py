"""The station records of the Dutch weather service KNMI: hourly, daily, and the hourly potential wind."""

import re
from dataclasses import replace
from datetime import UTC

from gustline.sources.tables.model import Facts, Meaning
from gustline.sources.tables.text.sheet import Sheet
from gustline.sources.tables.vendors import cutting
from gustline.sources.tables.vendors.declaration import Reading, Vendor

# A line of the list of stations: number, longitude, latitude
STATION = re.compile(r"^\W*(\d{3}):?\s+(-?\d+\.\d+)\s+(\d+\.\d+)\s", re.MULTILINE)
# A direction of 0 stands for a calm, and 990 for a variable wind. North is 360.
NO_DIRECTION: dict[str, tuple[float, ...]] = {"direction": (0.0, 990.0)}
UNIT_IN_LEGEND = r"^\W*{name} *[=:][^(]*\(in ([^)]+)\)"


def _cut(lines: list[str], _: str) -> list[cutting.Cut]:
    whole = cutting.at_names(lines, r"stn\W+yyyymmdd")
    whole.names = re.sub(r"\bH\b", "HH", whole.names.upper())
    # A download may hold only some hours of each day, so the steps between its rows do not show the interval.
    rows = Facts(stamps="end", interval_s=3600) if "HH" in cutting.cells(whole.names) else Facts(stamps="start")
    listed = STATION.findall("\n".join(whole.preamble))
    positions = {station: Facts(latitude=float(north), longitude=float(east)) for station, east, north in listed}
    return [
        replace(cut, facts=replace(rows.under(positions.get(station, Facts())), device=f"KNMI-{station}"))
        for key, cut in cutting.by_place(whole, "stn").items()
        for station in ["".join(key)]
    ]


def _hourly_mean_first(sheet: Sheet, facts: Facts, meanings: list[Meaning]) -> Reading:
    """FF, the mean of the hour's last 10 minutes, is read only if FH, that of the whole hour, has no values."""
    if {"FH", "FF"} <= set(sheet.names) and any(sheet.texts(sheet.names.index("FH"))):
        meanings[sheet.names.index("FF")] = Meaning(reason="FH has the mean of the whole hour")
    return facts, meanings


STATIONS = Vendor(
    Facts(format="KNMI", instrument="mast", zone=UTC),
    known_by_text=r"stn\W+yyyymmdd\W+[a-z]",
    cut=_cut,
    names={
        "fh|ff|fg": "speed 10 m (0.1 m/s)",
        "fxx?": "gust 10 m (0.1 m/s)",
        "dd|ddvec": "direction 10 m",
        "tg?": "temperature 1.5 m (0.1 °c)",
        "ug?": "humidity 1.5 m %",
        ".*": "",  # Its pressure is that at sea level, and its RH is rain.
    },
    unit_in_header=UNIT_IN_LEGEND,
    missing=NO_DIRECTION,
    remark="the wind is taken to be at 10 m, KNMI's standard height; on the coast and at sea it may be from higher up",
    refine=_hourly_mean_first,
)
POTENTIAL_WIND = Vendor(
    Facts(format="KNMI potential wind", instrument="mast", stamps="end"),
    known_by_text="potential wind station",
    cut=lambda lines, _: [cutting.at_names(lines, r"date\W+time\W+dd")],
    names={
        "up": "speed 10 m (0.1 m/s)",
        "dd": "direction 10 m",
        "qup": "speed flag 10 m",
        "qdd": "direction flag 10 m",
    },
    unit_in_header=r"^{name} *=.* speed in (.+?)\W*$",
    # valid; from the archives; a direction from points of the compass; added
    good_codes=(0, 2, 3, 6),
    missing=NO_DIRECTION,
)
