"""A fleet's status as one self-contained web page."""

import functools
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import jinja2

from gustline.boxes.fleet.charts import day_chart, profile_chart
from gustline.boxes.fleet.last_day import LastDay, WindAt
from gustline.boxes.fleet.status import FleetStatus
from gustline.boxes.verdict import duration
from gustline.wording import iso_time

MARK = b'<meta name="generator" content="gustline collect">'
OLD_WIND_S = 3600  # an older wind is shown in grey
HEAD_BYTES = 512  # within which the mark stands
VERDICTS = {
    "down": "Down",
    "critical": "Not recording",
    "warning": "Needs a look",
    "waiting": "Waiting",
    "ok": "OK",
}


def render_page(fleet: FleetStatus) -> Iterator[str]:
    """The text of index.html in pieces, which for a large fleet take far less memory than the whole."""
    return _template().generate(fleet=fleet, counts=Counter(site["state"] for site in fleet["sites"]))


def is_fleet_page(path: Path) -> bool:
    """Whether `render_page` wrote this file."""
    with path.open("rb") as file:
        return MARK in file.read(HEAD_BYTES)


@functools.cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"moment": _moment, "duration": duration, "number": _number, "sentence": _sentence}
    environment.globals |= {"verdicts": VERDICTS, "old_wind_s": OLD_WIND_S}
    environment.globals |= {"day_chart": day_chart, "profile_chart": profile_chart, "peak": _peak}
    return environment.get_template("index.html")


def _moment(time: float | str) -> str:
    """Seconds since 1970 or ISO 8601, to the minute."""
    text = time if isinstance(time, str) else iso_time(int(time))
    return f"{text[:16].replace('T', ' ')} UTC" if text.endswith("Z") else text


def _number(value: float | None, decimals: int = 1) -> str:
    return "–" if value is None else f"{value:.{decimals}f}"


def _sentence(note: str) -> str:
    return f"{note[:1].upper()}{note[1:]}."


def _peak(day: LastDay) -> WindAt:
    return max(day["windows"], key=lambda each: each["gust"] or 0)
