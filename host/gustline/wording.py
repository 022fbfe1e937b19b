"""Numbers, heights and times as notes and statements word them."""

import math
from collections.abc import Collection
from datetime import datetime, timedelta

MOST_HEIGHTS_NAMED = 5


def metres(height: float) -> str:
    """A height: '80 m' or '86.68 m'."""
    return f"{height:.4g} m"


def name_heights(heights: Collection[float]) -> str:
    """Heights: '40, 60 m', or '12 heights from 40 to 600 m'."""
    if len(heights) > MOST_HEIGHTS_NAMED:
        return f"{len(heights)} heights from {min(heights):.4g} to {metres(max(heights))}"
    return ", ".join(f"{height:.4g}" for height in heights) + " m"


def name_days(days: float) -> str:
    """A length of time: '40 days', or '30 hours'."""
    return f"{days:.0f} days" if days >= 2 else f"{24 * days:.2g} hours"


def per_cent(share: float, decimals: int = 0) -> str:
    """A share from 0 to 1: '5 %'. One that would be rounded to nothing is 'under 1 %'."""
    text = f"{100 * share:.{decimals}f}"
    return f"under {10**-decimals:g} %" if share > 0 and not float(text) else f"{text} %"


def listing(names: list[str], most: int = 6) -> str:
    """Names, cut short where there are many: 'a, b and 3 more'."""
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


def counted(count: int, noun: str) -> str:
    """A number of things: '1 row', '2 rows'."""
    return f"{count} {noun}{'' if count == 1 else 's'}"


def iso_time(seconds: float, timespec: str = "seconds") -> str:
    """Seconds since 1970 in ISO 8601, or in words if no calendar holds them: '2020-05-01T14:30:00Z'."""
    try:
        return (datetime(1970, 1, 1) + timedelta(seconds=seconds)).isoformat(timespec=timespec) + "Z"
    except OverflowError:
        return f"{seconds} s after 1970"


def to_the_minute(time: str) -> str:
    """An ISO 8601 time: '2020-05-01 14:30'."""
    return time[:16].replace("T", " ")


def cell_text(value: object, spec: str) -> str:
    """One cell of a table, by a format spec such as ".2f". A missing value is a dash."""
    is_missing = value is None or (isinstance(value, float) and not math.isfinite(value))
    return "-" if is_missing else format(value, spec)
