"""What the lines around a table say: position, time zone, unit of speed, and which end a stamp marks.

This is all that a Windographer export or an IEA Task 43 header needs. A vendor's declaration adds to it.
"""

import functools
import re
from datetime import timedelta, timezone, tzinfo

from gustline.sources.tables.columns import units
from gustline.sources.tables.model import Facts, folded
from gustline.sources.tables.time.dates import ZONE_HOURS, parse_zone

ZONE_KEY = (
    r"(?:time ?zone|time sync|time offset|utc offset|offset.from.utc(?:_hrs)?|zeitzone)(?: ?\((?:h|hrs?|hours)\))?"
)
UTC_OFFSET = r"(?:utc|gmt) ?[-+] ?\d\d?(?::?\d\d|\.\d+|,\d+(?= ?h))?"
ZONE = rf"{UTC_OFFSET}|\b(?:{'|'.join(name for name in ZONE_HOURS if name != 'z')})\b"
STAMP_WORDS = {"start": "start|begin|beginning|beginn", "middle": "middle|centre|center|mid", "end": "end|ending|ende"}
_DECIMAL = r"\d+(?:[.,]\d+)?"
# In another code page, the degree sign comes out as any one or two characters.
_DEGREE = r"[^\x00-\x7f](?:[a-z](?=\d))?"
_ANGLE = rf"([nsew])? ?(-?{_DECIMAL}) ?(?:{_DEGREE} ?(?:({_DECIMAL}) ?' ?(?:({_DECIMAL}) ?\"+)?)?)? ?([nsew]\b)?"


def read_facts(lines: list[str]) -> Facts:
    """The facts that free text above a table states."""
    text = "\n".join(folded(line.replace("\t", "; ")) for line in lines)
    stamps = re.search(r"(?:time ?)?stamps?\b[^\n,;]{0,60}", text)
    is_end = re.search(r"timestamp_is_end_of_period\W+(true|false)", text)
    latitude, longitude = position(text)
    speed_units = list({unit for line in lines for unit in _speed_units(line)})
    return Facts(
        format="Windographer text" if "windographer" in text else None,
        zone=_stated_zone(text, lines),
        stamps=("end" if is_end[1] == "true" else "start") if is_end else stamp_position(stamps[0]) if stamps else None,
        latitude=latitude,
        longitude=longitude,
        speed_unit=speed_units[0] if len(speed_units) == 1 else None,
        simulated="gustline-sim" in text or None,
    )


@functools.lru_cache(maxsize=4096)
def _speed_units(line: str) -> list[str]:
    """Most lines are the same in all of a campaign's files, so each is searched once."""
    return [unit for unit in units.SPEED if units.PATTERNS[unit].search(folded(line))]


def _stated_zone(text: str, lines: list[str]) -> tzinfo | None:
    """The zone of the stamps. A header that names several, as the site's and the data's, has not settled it."""
    if (minutes := re.search(r"utc offset \[minutes\]\W*?([-+]?\d{1,3})\b", text)) and abs(int(minutes[1])) <= 14 * 60:
        return timezone(timedelta(minutes=int(minutes[1])))
    spelt = (
        re.findall(rf"(?i:{ZONE_KEY})\W+([A-Z][a-z]+/[\w/+-]+)", "\n".join(lines))
        or re.findall(rf"{ZONE_KEY}[ :=;,\"(]*({ZONE}|[-+]?\d\d?(?::\d\d|\.\d+)?(?!\d))", text)
        or re.findall(rf"\b(?:times|timestamps?|stamps?|time)\b[^\n\d]{{0,40}}?({ZONE})", text)
    )
    zones = set(map(parse_zone, spelt))
    return zones.pop() if len(zones) == 1 else None


def zone_in(name: str) -> tzinfo | None:
    """The zone in a time column's name, as in `Time (UTC+1)`."""
    found = re.search(ZONE, folded(name).replace("_", " "))
    return parse_zone(found[0]) if found else None


def stamp_position(text: str) -> str | None:
    """Which point of the interval a phrase or a column's name speaks of, if only one."""
    words = re.sub("time|stamp|date|period|interval|_", " ", folded(text))
    found = [position for position, spelt in STAMP_WORDS.items() if re.search(rf"\b(?:{spelt})\b", words)]
    return found[0] if len(found) == 1 else None


def position(text: str) -> tuple[float | None, float | None]:
    """Latitude and longitude (°) in folded text. Loggers without a fix write 0, 0."""
    found = [
        re.search(rf"\b{key}(?:_ddeg)?(?: ?\([^)]*\))?[ :=;,\"]+{_ANGLE}", text)
        for key in ("lat(?:itude)?", "long?(?:itude)?")
    ]
    if not found[0] and (line := re.search(r"gps[^=\n]*=(.*)", text)):
        found = [*re.finditer(_ANGLE.replace("([nsew])? ?", "()", 1), line[1]), None, None][:2]
    latitude, longitude = (_degrees(angle, limit) for angle, limit in zip(found, (90, 180), strict=True))
    return (latitude, longitude) if latitude is not None and (latitude or longitude) else (None, None)


def _degrees(angle: re.Match[str] | None, limit: float) -> float | None:
    if not angle:
        return None
    whole, minutes, seconds = (abs(float((part or "0").replace(",", "."))) for part in angle.groups()[1:4])
    if re.match(r"\d{4,5}[.,]", angle[2]):  # NMEA: degrees and minutes run together
        whole, minutes = divmod(whole, 100)
    degrees = whole + minutes / 60 + seconds / 3600
    negative = angle[2].startswith("-") or (angle[1] or angle[5]) in ("s", "w")
    return None if degrees > limit else round(-degrees if negative else degrees, 6)


def field(lines: list[str], key: str) -> str | None:
    """The value after the first `key=`, `key:` or `key<separator>` at the start of a line; `key` is a pattern."""
    pattern = re.compile(rf"\s*\"?(?:{key})\"?\s*[=:\t,;](.*)", re.IGNORECASE)
    for line in lines:
        if found := pattern.match(line):
            return found[1].strip(' \t,;"')
    return None


def word(lines: list[str], key: str) -> str | None:
    """As `field`, but only the first cell of the value."""
    return re.split(r'[\t,;"]', field(lines, key) or "")[0] or None
