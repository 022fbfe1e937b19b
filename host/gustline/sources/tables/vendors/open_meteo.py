"""Open-Meteo's CSV: a table of places, then one block of rows for each of current, hourly and daily values."""

import re
from dataclasses import replace
from datetime import timedelta, timezone

from gustline import GustlineError
from gustline.sources.tables.model import Facts, NoTableError
from gustline.sources.tables.text.sheet import number
from gustline.sources.tables.vendors import cutting
from gustline.sources.tables.vendors.declaration import Vendor

NAMES_LINE = re.compile(r"\W*(?:location_id\W+)?(?:current_weather_)?time\b", re.IGNORECASE)
OFFSETS_S = range(-14 * 3600, 14 * 3600 + 1, 900)


def _cut(lines: list[str], _: str) -> list[cutting.Cut]:
    """Of the blocks that have a wind speed, the longest is read."""
    starts = [at for at, line in enumerate(lines) if NAMES_LINE.match(line)] or [0]
    blocks = [
        cutting.at_names(lines[start:end], NAMES_LINE.pattern)
        for start, end in zip(starts, [*starts[1:], None], strict=True)
    ]
    block = max(blocks, key=lambda each: (bool(re.search("wind_?speed", each.names)), len(each.rows)))
    if "speed" in block.names and not re.search(r"speed(?!_\d+m_m(?:ax|in))", block.names):
        raise NoTableError("it has each day's highest wind, and no mean; download the hourly wind_speed_100m")
    listed = cutting.at_names(lines[: starts[0]], ".*utc_offset_seconds")
    places = [dict(zip(cutting.cells(listed.names.lower()), cutting.cells(row), strict=False)) for row in listed.rows]
    return [
        replace(cut, facts=_facts(next((each for each in places if key in ((), (each.get("location_id"),))), {})))
        for key, cut in cutting.by_place(block, "location_id").items()
    ]


def _facts(place: dict[str, str]) -> Facts:
    """One offset holds for all the rows, also where the named zone changes its clocks."""
    latitude, longitude, offset_s = (
        number(place.get(key, ""), ".") for key in ("latitude", "longitude", "utc_offset_seconds")
    )
    if not (abs(latitude) <= 90 and abs(longitude) <= 180 and offset_s in OFFSETS_S):
        raise GustlineError("its position or its utc_offset_seconds is not understood; download it again")
    return Facts(latitude=latitude, longitude=longitude, zone=timezone(timedelta(seconds=offset_s)))


OPEN_METEO = Vendor(
    Facts(format="Open-Meteo"),
    known_by_text=r"elevation\W+utc_offset_seconds",
    cut=_cut,
    names={
        "time": "time",
        r".*\(undefined\)": "",  # The weather model lacks this quantity.
        # A day's highest hourly mean is no gust, and the others are not the air at the site.
        r"wind_?speed_\d+m_m(?:ax|in).*|wind_?gusts_\d+m_m(?:ean|in).*|.*\dhpa.*|(?:apparent|soil|wet|dew).*": "",
        # The name of a weather model may follow.
        r"wind_?(speed|direction|gusts)_(\d+m)(?:_mean|_max|_dominant)?(\w*) ?\((?P<unit>.*)\)": r"\1 \2 \3",
    },
)
