"""Stamps as people and loggers spell them, and the order of day and month."""

import functools
import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np

from gustline import GustlineError
from gustline.sources.tables.model import DATE_ORDERS, folded

MONTH_STEMS = (
    "jan ene",
    "feb fev",
    "mar mrz mrt",
    "apr avr abr",
    "may mai mei maj",
    "jun juin",
    "jul juil",
    "aug aou ago",
    "sep",
    "oct okt",
    "nov",
    "dec dez dic",
)
MONTHS = {stem: number for number, stems in enumerate(MONTH_STEMS, 1) for stem in stems.split()}
# Abbreviations that mean several zones (CST, IST) count as no zone.
ZONE_HOURS = {
    "z": 0,
    "utc": 0,
    "gmt": 0,
    "wet": 0,
    "bst": 1,
    "cet": 1,
    "mez": 1,
    "cest": 2,
    "mesz": 2,
    "eet": 2,
    "eest": 3,
}
ZONE_HOURS |= dict.fromkeys(("coordinated universal time", "universal time", "greenwich mean time", "ut", "zulu"), 0)
ZONE_HOURS |= {"jst": 9, "aest": 10, "est": -5, "edt": -4, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7}
OFFSET = re.compile(r"(?:utc|gmt)?\s*([-+]?)\s*(\d\d?)(?::?(\d\d)(?::00)?|[.,](\d+))?\s*(?:h|hrs?|hours?)?")

_MONTH = rf"(?:{'|'.join(MONTHS)}|mär|fév|aoû|déc)[a-zé]{{0,7}}\.?"
_DAY = r"\d\d?(?:st|nd|rd|th)?"
_COMPACT = r"(?:19|20)\d\d(?:0[1-9]|1[0-2])(?:0[1-9]|[12]\d|3[01])"
DATE = re.compile(
    rf"(?<![\d.])(?:\d{{4}}([-/._])\d\d?\1\d\d?|\d\d?([-/.]) ?\d\d?\2 ?(?:\d{{4}}|\d\d)(?!\d)"
    rf"|{_COMPACT}(?=(?:\d\d){{0,3}}(?:\.0+)?(?![\d.]))|\d{{4}}年\d\d?月\d\d?日|\d{{4}}[-/ ]{_MONTH}[-/ ]\d\d?"
    rf"|{_DAY}[-/. ]{{0,2}}{_MONTH}[-/, ]{{0,2}}(?:\d{{4}}|\d\d)|\b{_MONTH}[-/ ]{_DAY}[-/, ]{{1,2}}\d{{4}})",
    re.IGNORECASE,
)
CLOCK = re.compile(
    r"(?:(\d\d?)(?:[:.h_-]?(\d\d)(?:[:._-]?(\d\d(?:[.,]\d+)?))?)?(?:\.0+)?)?\s*(?:([ap])\.?m\.?)?\s*(?:uhr|h)?\s*"
    r"\(?([a-z]{1,4}|(?:utc|gmt)?\s*[-+]\d\d?(?::?\d\d)?)?\)?"
)
ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")
WEEKDAY = re.compile(r"\b(mon|tue|wed|thu|fri|sat|sun)[a-z]*\b")
UNIX_EPOCH = date(1970, 1, 1)
DAY_S = 86400
YEARS = range(1900, 2200)


def is_stamp(cell: str) -> bool:
    """Whether a cell holds a date, a time of day or both, and nothing else."""
    if found := DATE.search(cell):
        return not np.isnan(time_of_day(cell[: found.start()] + " " + cell[found.end() :])[0])
    return ":" in cell and not np.isnan(time_of_day(cell)[0])


def parse_zone(text: str) -> tzinfo | None:
    """The zone meant by UTC+1, -05:00, CET or Europe/Berlin; None if it is none of these."""
    name = folded(text)
    if name in ZONE_HOURS:
        return timezone(timedelta(hours=ZONE_HOURS[name]))
    if found := OFFSET.fullmatch(name):
        hours = float(f"{found[2]}.{found[4] or 0}") + int(found[3] or 0) / 60
        return timezone(timedelta(hours=-hours if found[1] == "-" else hours)) if hours <= 14 else None
    try:
        return ZoneInfo(text.strip()) if "/" in text else None
    except (ZoneInfoNotFoundError, ValueError, OSError):
        return None


@functools.lru_cache(maxsize=2**17)
def time_of_day(text: str) -> tuple[float, float]:
    """Seconds of the day and UTC offset (s) from what is left of a stamp without its date."""
    found = CLOCK.fullmatch(WEEKDAY.sub("", text.lower()).strip(" ,;:._-'").removeprefix("t").removeprefix("at "))
    if not found:
        return np.nan, np.nan
    hour, minute, second = int(found[1] or 0), int(found[2] or 0), float((found[3] or "0").replace(",", "."))
    if found[4]:
        hour = hour % 12 + 12 * (found[4] == "p")
    seconds = 3600 * hour + 60 * minute + second
    zone = parse_zone(found[5]) if found[5] else None
    if (
        minute > 59
        or second > 60
        or seconds > DAY_S
        or (found[5] and not zone and not re.fullmatch("[a-z]{2,3}t", found[5]))
    ):
        return np.nan, np.nan
    offset = zone.utcoffset(None) if zone else None
    return seconds, np.nan if offset is None else offset.total_seconds()


@functools.lru_cache(maxsize=2**15)
def day_number(text: str, order: str) -> float:
    """Days since 1970, or NaN. A four-digit year in front, or a month's name, settles the order by itself."""
    if ISO_DATE.fullmatch(text) and int(text[:4]) in YEARS:
        with suppress(ValueError):
            return (date.fromisoformat(text) - UNIX_EPOCH).days
    parts = re.findall(r"\d+|[a-z]{3,}", folded(text))
    if len(parts) == 1:
        parts = [text[:4], text[4:6], text[6:]]
    if len(parts) != 3:
        return np.nan
    if len(parts[0]) == 4 and parts[0].isdigit():
        order = "ymd"
    elif parts[0].isalpha():
        order = "mdy"
    elif parts[1].isalpha():
        order = "dmy"
    year, month, day = (parts[order.index(letter)] for letter in "ymd")
    try:
        full_year = int(year) + (0 if len(year) == 4 else 1900 if int(year) >= 70 else 2000)
        number = int(month) if month.isdigit() else MONTHS.get(month[:4]) or MONTHS[month[:3]]
        return (date(full_year, number, int(day)) - UNIX_EPOCH).days if full_year in YEARS else np.nan
    except (ValueError, KeyError):
        return np.nan


@functools.lru_cache(maxsize=4)
def possible_orders(days: frozenset[str], usual: str | None = None) -> list[str]:
    """The orders of day, month and year that fit a column's dates best; one, unless they are truly ambiguous.

    An order must make a date of everything that any order can. Among those, the one wins under which most days
    follow one another. A tie goes to the format's `usual` order, or to day first where the dates have points.
    """
    spelt = sorted(days - {""})
    if all(day[:4].isdigit() for day in spelt):
        return ["ymd"]
    readings = np.array([[day_number(day, order) for day in spelt] for order in DATE_ORDERS]).reshape(3, -1)
    readable = np.isfinite(readings).any(axis=0)
    fitting = {
        order: row[readable]
        for order, row in zip(DATE_ORDERS, readings, strict=True)
        if np.isfinite(row[readable]).all()
    }
    if not fitting:
        first, second = (spelt[np.flatnonzero(np.isnan(row) & readable)[0]] for row in readings[:2])
        raise GustlineError(
            f"its dates mix orders ('{second}' is day first, '{first}' is not); export it again with one spelling, "
            "or give --date-order to keep only the dates that fit"
        )
    following = {order: np.isin(row + 1, row).sum() for order, row in fitting.items()}
    orders = [order for order in fitting if following[order] == max(following.values())]
    if usual in orders:
        return [usual]
    if "dmy" in orders and all("." in day for day in spelt):
        return ["dmy"]
    if len(orders) > 1 and any("/" in day for day in spelt):
        orders = [order for order in orders if order != "ymd"]
    return orders[:1] if all(np.array_equal(fitting[order], fitting[orders[0]]) for order in orders) else orders


def ambiguity(days: Sequence[str], orders: Sequence[str]) -> str:
    """The message for dates that fit several orders."""
    day = next(day for day in days if np.ptp([day_number(day, order) for order in orders]) > 0)
    readings = " or ".join(str(UNIX_EPOCH + timedelta(day_number(day, order))) for order in orders)
    return f"the date '{day}' may be {readings}; give {' or '.join(f'--date-order {order}' for order in orders)}"
