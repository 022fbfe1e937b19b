"""Which columns of a sheet hold the time, and what their names say about it."""

import functools
import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from gustline import GustlineError
from gustline.sources.tables.columns import names
from gustline.sources.tables.model import MONTHLY, Facts, NoTableError, folded
from gustline.sources.tables.text import preamble
from gustline.sources.tables.text.sheet import Sheet
from gustline.sources.tables.time import dates
from gustline.sources.tables.time.stamps import Stamps

PARTS = {
    "year": ("year", "yyyy", "yr", "yy", "jahr"),
    "month": ("month", "mo", "mon", "mm", "monat"),
    "day": ("day", "dd", "dy", "tag"),
    "day of year": ("doy", "day of year", "day_of_year", "dayofyear", "jday", "julian day", "yday"),
    "hhmm": ("hhmm", "hour_minute", "hrmin"),
    "hour": ("hour", "hh", "hr", "stunde"),
    "minute": ("minute", "min", "mn", "mi", "mm"),
    "second": ("second", "sec", "ss", "sekunde"),
}
PROBE_ROWS = 25
TIME_OF_DAY = re.compile("time|hhmm|hour|zeit|uhrzeit")
ZONE_ABBREVIATION = re.compile(r"[(\[](?!last)([a-z]{1,2}[sd]t)[)\]]")  # such as (CST) and (LST)
COUNT = re.compile("epoch|unix|datenum")


@dataclass
class TimeColumns:
    """The columns that hold the time, their stamps, and the facts that their names state."""

    columns: list[int]
    stamps: Stamps
    facts: Facts


def candidates(sheet: Sheet, chosen: list[int], measured: set[int]) -> list[int]:
    """The columns that may hold the time: those `chosen` by a map, or else those with such a name or with text.

    Text in a column that is `measured` is only a garbled cell.
    """
    wordy = {at for at in sheet.format.wordy - measured if at < len(sheet.names)}
    return chosen or sorted({*_named_for_time(sheet.names), *wordy})


@functools.lru_cache(maxsize=64)
def _named_for_time(column_names: tuple[str, ...]) -> list[int]:
    part_names = {name for spellings in PARTS.values() for name in spellings}
    return [
        at
        for at, name in enumerate(column_names)
        if _names_stamps(name) or folded(name) in part_names or TIME_OF_DAY.match(folded(name))
    ]


def _names_stamps(name: str) -> bool:
    return names.is_time(name) or bool(COUNT.search(folded(name)))


def find(sheet: Sheet, columns: list[int], *, is_chosen: bool) -> TimeColumns:
    """Find a stamp column, a date beside a time of day, or year to minute, among the `candidates`."""
    timed = [at for at in columns if is_chosen or _names_stamps(sheet.names[at])]
    found = (
        _two_digit_years(sheet, timed) or _spelt(sheet, columns) or _in_parts(sheet, columns) or _counted(sheet, timed)
    )
    if not found and _part_columns(sheet, columns).keys() == {"year", "month"}:
        raise NoTableError(MONTHLY)
    if not found:
        raise NoTableError("no column holds dates and times that can be read; write them as 2020-05-31 12:00")
    used, stamps = found
    title = " ".join(row[column] for column in used for row in (sheet.names, *sheet.header.below))
    order = re.search(r"\b(?:(d)d?\W(m)m?\W(y)+|(m)m?\W(d)d?\W(y)+|(y)+\W(m)m?\W(d)d?)\b", folded(title))
    facts = Facts(
        zone=preamble.zone_in(title),
        unknown_zone=abbreviation[1].upper() if (abbreviation := ZONE_ABBREVIATION.search(folded(title))) else None,
        local_clock="local" in folded(title) or None,
        stamps=preamble.stamp_position(title),
        usual_date_order="".join(filter(None, order.groups())) if order else None,
    )
    return TimeColumns(used, stamps, facts)


def _two_digit_years(sheet: Sheet, columns: list[int]) -> tuple[list[int], Stamps] | None:
    """Stamps as yymmddhhmm, which look like Unix time or yyyymmddhh, but only in some of their rows."""
    for column in columns:
        if not _mostly([bool(re.fullmatch(r"\d{9,10}", text)) for text in sheet.texts(column, PROBE_ROWS)]):
            continue
        numbers = pd.Series(sheet.numbers(column)).dropna()
        texts = pd.Series([text.zfill(10) for text in sheet.texts(column)])
        short, hourly = (pd.to_datetime(texts, format=form, errors="coerce") for form in ("%y%m%d%H%M", "%Y%m%d%H"))
        step = np.median(np.diff(np.unique(numbers))) if numbers.nunique() > 1 else np.inf
        if short.count() > max(0.9 * numbers.size, hourly.count()) and step <= 100:
            return [column], Stamps.of_texts(short.dt.strftime("%Y-%m-%d %H:%M").fillna(""))
    return None


def _spelt(sheet: Sheet, columns: list[int]) -> tuple[list[int], Stamps] | None:
    probes = {column: list(filter(None, sheet.texts(column, PROBE_ROWS))) for column in columns}
    dated = [column for column in columns if _mostly([bool(dates.DATE.search(cell)) for cell in probes[column]])]
    # A count of rows can look like 20160109, so a column of numbers needs a name that speaks of time.
    named = [column for column in dated if column in sheet.format.wordy or names.is_time(sheet.names[column])]
    # A spreadsheet gives a bare time of day the date from which it counts.
    named = [column for column in named if not re.search(r"\b1899\b", probes[column][0])]
    if not named:
        return None

    def merit(column: int) -> tuple[bool, ...]:
        name = sheet.names[column]
        varies = len(set(probes[column])) > 1
        timed = any(":" in cell for cell in probes[column])
        return varies and timed, bool(preamble.zone_in(name)), preamble.stamp_position(name) == "start", varies

    column = max(named, key=merit)
    stamps = Stamps.of_cells(sheet.cells(column))
    if (stamps.seconds > 0).any():
        return [column], stamps
    return _with_time_of_day(sheet, column, stamps, {other: probes[other] for other in columns if other != column})


def _with_time_of_day(
    sheet: Sheet, column: int, days: Stamps, probes: dict[int, list[str]]
) -> tuple[list[int], Stamps]:
    """A column of dates with the nearest column that holds a time of day, or with those of hours and minutes."""
    parts = _part_columns(sheet, list(probes))
    if {"hour", "minute"} <= parts.keys():
        hours, minutes = (sheet.numbers(parts[part]) for part in ("hour", "minute"))
        return [column, parts["hour"], parts["minute"]], replace(days, seconds=3600 * hours + 60 * minutes)
    for other in sorted(probes, key=lambda other: abs(other - column - 0.1)):
        if _mostly([":" in cell and dates.is_stamp(cell.strip()) for cell in probes[other]]):
            clocks = list(map(functools.cache(functools.partial(dates.DATE.sub, "")), sheet.texts(other)))
        elif TIME_OF_DAY.match(folded(sheet.names[other])) or folded(sheet.names[other]) == "hh":
            clocks = _clocks_of_numbers(sheet, other)
        else:
            continue
        rows = zip(days.day_of_row.tolist(), clocks, strict=True)
        texts = (f"{days.days[day]} {clock}" if clock else "" for day, clock in rows)
        return [column, other], Stamps.of_texts(texts)
    if 2 * len(set(days.days) - {""}) <= days.seconds.size and not any(":" in text for text in sheet.texts(column)):
        raise GustlineError(f"its column '{sheet.names[column]}' has dates with no time of day; export it with both")
    return [column], days


def _mostly(verdicts: list[bool]) -> bool:
    return 2 * sum(verdicts) > len(verdicts)


def _clocks_of_numbers(sheet: Sheet, column: int) -> list[str]:
    """Times of day written as a share of the day, as hours, as hhmm or as hhmmss."""
    numbers = sheet.numbers(column)
    top = np.nanmax(numbers, initial=0)
    if top > 24:
        width = 6 if top > 2400 else 4
        return [f"{number:0{width}.0f}" if number >= 0 else "" for number in numbers]
    minutes = np.round(numbers * (1440 if top < 1 else 60))
    return [f"{count // 60:.0f}:{count % 60:02.0f}" if count >= 0 else "" for count in minutes]


def _part_columns(sheet: Sheet, columns: list[int]) -> dict[str, int]:
    used: dict[str, int] = {}
    for part, spellings in PARTS.items():
        matching = (column for column in columns if folded(sheet.names[column]) in spellings)
        if (column := next((column for column in matching if column not in used.values()), None)) is not None:
            used[part] = column
    return used


def _in_parts(sheet: Sheet, columns: list[int]) -> tuple[list[int], Stamps] | None:
    used = _part_columns(sheet, columns)
    by_month = {"month", "day"} <= used.keys()
    if "year" not in used or not (by_month or "day of year" in used):
        return None
    year, month, day, day_of_year, hhmm, hour, minute, second = (
        sheet.numbers(used[part]) if part in used else np.zeros(len(sheet.cells(used["year"]))) for part in PARTS
    )
    year = np.where(year < 100, year + np.where(year < 70, 2000, 1900), year)
    if "hour" not in used:
        hour, minute = np.divmod(hhmm, 100)
    elif "minute" not in used:
        hour, minute = np.divmod(np.round(60 * hour), 60)
    if not by_month:
        month = day = np.ones(year.size)
    rows = zip(year, month, day, hour, minute, second, strict=True)
    stamps = Stamps.of_texts("{:.0f}-{:.0f}-{:.0f} {:.0f}:{:02.0f}:{:02.0f}".format(*row) for row in rows)
    if not by_month:
        stamps.seconds += np.where((day_of_year >= 1) & (day_of_year < 367), day_of_year // 1 - 1, np.nan) * dates.DAY_S
    return list(used.values()), stamps


def _counted(sheet: Sheet, columns: list[int]) -> tuple[list[int], Stamps] | None:
    for column in columns:
        if stamps := Stamps.of_numbers(sheet.numbers(column)):
            return [column], stamps
    return None
