"""The wind and weather files of NREL's System Advisor Model.

In a `.srw`, five lines give the place, the source, and each column's quantity, unit and height. The rows have no
stamps: they are the hours of one year, or equal parts of them.
"""

import calendar
import re
from datetime import timedelta, timezone

import numpy as np

from gustline import GustlineError
from gustline.notes import finding
from gustline.sources.tables.model import Facts
from gustline.sources.tables.text.sheet import number
from gustline.sources.tables.time.dates import DAY_S, YEARS
from gustline.sources.tables.vendors import cutting
from gustline.sources.tables.vendors.declaration import Vendor

QUANTITY = r"(?:temp(?:erature)?|pres(?:sure)?|speed|velocity|dir(?:ection)?)"
QUANTITIES_LINE = rf"(?:{QUANTITY}[^\w\n]+){{3,}}{QUANTITY}[^\w\n]*"
HOURS_A_YEAR, HOURS_A_LEAP_YEAR = 8760, 8784
DAYS_BEFORE_LEAP_DAY = 59
STAND_IN_YEAR, STAND_IN_LEAP_YEAR = 2001, 2000
NO_YEAR = finding(
    "typical_year", "the file names no year, so its dates are made up, and it cannot serve as a long-term reference"
)


def _cut(lines: list[str], _file_name: str) -> list[cutting.Cut]:
    cut = cutting.at_names(lines, f"{QUANTITIES_LINE}$")
    units, heights, *rows = cut.rows
    columns = zip(*map(cutting.cells, (cut.names, heights, units)), strict=False)
    names = [f"{quantity} at {height} m ({unit})" if quantity else "" for quantity, height, unit in columns]
    # The cells are: identifier, city, state, country, year, latitude, longitude, elevation, and one of two meanings.
    place_line = next((line for line in cut.preamble if re.search(r"\d", line)), "")
    place = [number(cell, ".") for cell in cutting.cells(place_line)] + [np.nan] * 9
    year, latitude, longitude, _, step_or_zone = place[4:9]
    facts = Facts(local_clock=True)
    if abs(latitude) <= 90 and abs(longitude) <= 180:
        facts.latitude, facts.longitude = latitude, longitude
    if -12 <= step_or_zone < 0 or 1 < step_or_zone <= 14:  # From 0 to 1, it may be the time step in hours.
        facts.zone = timezone(timedelta(hours=step_or_zone))
    separator = cutting.separator_of(cut.names)
    stamped = map(separator.join, zip(_stamps(year, len(rows)), rows, strict=True))
    notes = [] if year in YEARS else [NO_YEAR]
    return [cutting.Cut([], separator.join(["time", *names]), list(stamped), facts, notes)]


def _stamps(year: float, count: int) -> list[str]:
    """The starts of the rows. As in SAM, a year of 8,760 hours has no 29 February."""
    has_leap_day = count % HOURS_A_LEAP_YEAR == 0
    hours = HOURS_A_LEAP_YEAR if has_leap_day else HOURS_A_YEAR
    if count > hours and count % hours:
        raise GustlineError(f"its {count} rows are not equal parts of the hours of one year; give a year in each file")
    first_year = int(year) if year in YEARS else STAND_IN_LEAP_YEAR if has_leap_day else STAND_IN_YEAR
    seconds = np.arange(count) * 3600 // max(1, count // hours)
    if calendar.isleap(first_year) and not has_leap_day:
        seconds[seconds >= DAYS_BEFORE_LEAP_DAY * DAY_S] += DAY_S
    return list(np.datetime_as_string(np.datetime64(f"{first_year}-01-01T00:00:00") + seconds))


SAM = Vendor(
    Facts(format="SAM wind resource", stamps="start"),
    # The line of units and that of heights follow.
    known_by_text=rf"\n\W?{QUANTITIES_LINE}\n+[^\d\n]+\n\W*\d",
    cut=_cut,
    names={r"(\w+ at .* m) \((?P<unit>.*)\)": r"\1"},
)
# The NSRDB's downloads. Their first line, of keys, would pass for the line of names.
WEATHER = Vendor(
    Facts(format="SAM weather"),
    known_by_text=r"source\W+location id\W.*\n+.*\n+\W*year\W+month\W+day",
    cut=lambda lines, _: [cutting.at_names(lines, r"year\W+month\W+day")],
)
