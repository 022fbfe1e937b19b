"""What the lines around a table say: position, time zone, unit of speed, and which end a stamp marks.

This is all that a Windographer export or an IEA Task 43 header needs. A vendor's declaration adds to it.
"""

import functools
import itertools
import re
from dataclasses import replace
from datetime import timedelta, timezone, tzinfo

from gustline.sources.tables import positions
from gustline.sources.tables.columns import units
from gustline.sources.tables.model import Facts, folded
from gustline.sources.tables.time.dates import ZONE_HOURS, parse_zone

# What follows one of these keys is a zone. What follows the looser ones may also be a source of time, such as GPS.
STRICT_ZONE_KEY = r"(?:time.?zone|utc.offset|offset.from.utc(?:_hrs)?|zeitzone)(?: ?\((?:h|hrs?|hours)\))?"
ZONE_KEY = rf"(?:{STRICT_ZONE_KEY}|time (?:sync|offset)(?: ?\((?:h|hrs?|hours)\))?)"
NO_ZONE = ("none", "null", "nan", "n/a", "na", "unknown", "not set", "unspecified")
UTC_OFFSET = r"(?:utc|gmt) ?[-+] ?\d\d?(?::?\d\d|\.\d+|,\d+(?= ?h))?"
ZONE = rf"{UTC_OFFSET}|\b(?:{'|'.join(name for name in ZONE_HOURS if len(name) > 2)})\b"
STAMP_WORDS = {"start": "start|begin|beginning|beginn", "middle": "middle|centre|center|mid", "end": "end|ending|ende"}
NUMBER_CELL = re.compile(r'(?:^|[,;\t:=])[ "]*[-+]?\d')
_DECIMAL = r"\d+(?:[.,]\d+)?"
# In another code page, the degree sign comes out as any one or two characters.
_DEGREE = r"[^\x00-\x7f](?:[a-z](?=\d))?"
_ANGLE = rf"([nsew])? ?(-?{_DECIMAL}) ?(?:{_DEGREE} ?(?:({_DECIMAL}) ?' ?(?:({_DECIMAL}) ?\"+)?)?)? ?([nsew]\b)?"


def read_facts(lines: list[str]) -> Facts:
    """The facts that free text above a table states."""
    lines = _keyed(lines)
    text = _as_text(lines)
    stamps = re.search(r"(?:time ?)?stamps?\b[^\n,;]{0,60}", text)
    is_end = re.search(r"timestamp_is_end_of_period\W+(true|false)", text)
    latitude, longitude = position(text)
    speed_units = list({unit for line in lines for unit in _speed_units(line)})
    return replace(
        _stated_zone(_about_time(lines)),
        format="Windographer text" if "windographer" in text else None,
        stamps=("end" if is_end[1] == "true" else "start") if is_end else stamp_position(stamps[0]) if stamps else None,
        latitude=latitude,
        longitude=longitude,
        speed_unit=speed_units[0] if len(speed_units) == 1 else None,
        simulated="gustline-sim" in text or None,
    )


@functools.lru_cache(maxsize=4096)
def _speed_units(line: str) -> list[str]:
    """Most lines are the same in all of a campaign's files, so each is searched once."""
    return [unit for unit in units.SPEED if unit != "0.1 m/s" and units.PATTERNS[unit].search(folded(line))]


def _keyed(lines: list[str]) -> list[str]:
    """The lines, with a row of keys above a row of values written as "key: value" for each."""
    for at, (first, second) in enumerate(itertools.pairwise(lines)):
        if re.search(r"(?i:latitude\W+longitude|longitude\W+latitude)", first) and not NUMBER_CELL.search(first):
            keys, values = (re.split(r"\t|;" if re.search(r"\t|;", first) else ",", line) for line in (first, second))
            if len(keys) == len(values):
                return [*lines[:at], *map(": ".join, zip(keys, values, strict=True)), *lines[at + 2 :]]
    return lines


def _as_text(lines: list[str]) -> str:
    return "\n".join(folded(line.replace("\t", "; ")) for line in lines)


def _about_time(lines: list[str]) -> list[str]:
    """The lines that speak of time, each with the next, which may hold its value. The others would slow the search."""
    is_about = [False, *(bool(re.search("time|stamp|utc|zeit", folded(line))) for line in lines)]
    return [line for at, line in enumerate(lines) if is_about[at] or is_about[at + 1]]


def _stated_zone(lines: list[str]) -> Facts:
    """The zone of the stamps, or what stands in its place and is not understood. The site's own zone comes last."""
    text = _as_text(lines)
    if counted := re.search(r"utc.offset[ _\[(]+(minutes|seconds)\W*?([-+]?\d{1,5})\b", text):
        offset = timedelta(**{counted[1]: int(counted[2])})
        return Facts(zone=timezone(offset)) if abs(offset) <= timedelta(hours=14) else Facts(unknown_zone=counted[2])
    for key in (rf"(?<!site )(?<!local )(?<!station ){ZONE_KEY}", ZONE_KEY):
        if spelt := re.findall(rf"(?i:{key})\W+([A-Z][a-z]+/[\w/+-]+)", "\n".join(lines)) or re.findall(
            rf"{key}[ :=;,\"(]*({ZONE}|[-+]\d{{4}}|[-+]?\d\d?(?::\d\d|\.\d+)?(?!\d))", text
        ):
            zones = set(map(parse_zone, spelt))
            return Facts(zone=zones.pop() if len(zones) == 1 else None, unknown_zone=" and ".join(dict.fromkeys(spelt)))
    values = re.findall(rf"{STRICT_ZONE_KEY}\"? ?[:=;,][ \"]*([^\n;,\"]*\w)", text)
    zones = set(map(parse_zone, re.findall(rf"\b(?:times|timestamps?|stamps?|time)\b[^\n\d]{{0,40}}?({ZONE})", text)))
    unknown = next((value[:40] for value in values if value not in NO_ZONE), None)
    return Facts(zone=zones.pop() if len(zones) == 1 else None, unknown_zone=unknown)


def zone_in(name: str) -> tzinfo | None:
    """The zone in a time column's name, as in `Time (UTC+1)`."""
    found = re.search(ZONE, folded(name).replace("_", " "))
    named = re.search(r"[A-Z][a-z]+/[A-Z][\w/+-]+", name)
    return (parse_zone(named[0]) if named else None) or (parse_zone(found[0]) if found else None)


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
    latitude, longitude = (_degrees(angle, limit) for angle, limit in zip(found, (90, 360), strict=True))
    longitude = longitude and positions.signed(longitude)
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
