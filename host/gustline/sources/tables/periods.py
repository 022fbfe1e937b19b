"""Lists of periods to leave out: brightwind's cleaning file, Windographer's flag log, or a table like them."""

import re
from pathlib import Path

import numpy as np

from gustline import GustlineError
from gustline.sources.cleaning.exclusions import Exclusion, Sensor
from gustline.sources.tables.text.small import parse_stamps, read_small_table

# The column that holds each field, by how its name begins.
FIELDS = {
    "sensor": re.compile(r"sensor|data.?column|column|channel|signal", re.IGNORECASE),
    "start": re.compile(r"start|begin|(date.?|time.?)?from", re.IGNORECASE),
    "stop": re.compile(r"stop|end|until|(date.?|time.?)?to(?![a-z])", re.IGNORECASE),
    "reason": re.compile(r"reason|flag|comment|note|cause", re.IGNORECASE),
}
LAYOUT = "head its columns Sensor, Start, Stop and Reason"
SLASHED_DATE = re.compile(r"\d\d?[/-]\d\d?[/-]")
OPEN_END = ("", "nan", "nat", "none", "-")


def read_exclusions(path: Path, date_order: str | None = None) -> list[Exclusion]:
    """The periods of a file. Each includes its start and ends before its stop; an empty one of them is open."""
    try:
        table = read_small_table(path, lambda names: {"start", "stop"} <= _places(names).keys())
        if not table.names:
            raise GustlineError(f"no line names a start and a stop; {LAYOUT}")
        places = _places(table.names)
        rows = [{field: row[place] for field, place in places.items()} for row in table.rows if any(row)]
        return _periods([row for row in rows if not next(iter(row.values())).startswith("#")], date_order)
    except GustlineError as error:
        raise GustlineError(f"the exclusion list {path}: {error}") from None


def _places(names: list[str]) -> dict[str, int]:
    """Each field's column, in the order in which they stand."""
    places: dict[str, int] = {}
    for place, name in enumerate(names):
        field = next((field for field, pattern in FIELDS.items() if pattern.match(name)), None)
        if field:
            places.setdefault(field, place)
    return places


def _periods(rows: list[dict[str, str]], date_order: str | None) -> list[Exclusion]:
    texts = [row[field] for row in rows for field in ("start", "stop") if row[field].lower() not in OPEN_END]
    if not date_order:
        _check_date_order([text for text in texts if SLASHED_DATE.match(text)])
    times, offsets_s = parse_stamps(texts, date_order) if texts else (np.array([], "datetime64[s]"), np.array([]))
    if np.isnat(times).any():
        raise GustlineError(f"'{texts[np.isnat(times).argmax()]}' is not a time; write it as 2020-05-31 12:00")
    in_utc = bool(np.isfinite(offsets_s).any())
    if in_utc and not np.isfinite(offsets_s).all():
        raise GustlineError("some of its times have a UTC offset and some have none; write them all one way")
    moments = dict(zip(texts, times - np.nan_to_num(offsets_s).astype("timedelta64[s]"), strict=True))
    periods = []
    for row in rows:
        start, stop = moments.get(row["start"]), moments.get(row["stop"])
        if start is not None and stop is not None and stop <= start:
            raise GustlineError(
                f"the period from {row['start']} to {row['stop']} holds no time; its stop is the first time to keep"
            )
        if start is None and stop is None and not row.get("sensor"):
            continue  # only a remark
        if not row.get("sensor", "All"):
            raise GustlineError(f"the period from {row['start']} names no sensor; write a column's name, or All")
        periods.append(Exclusion(Sensor(row.get("sensor", "All")), start, stop, row.get("reason", ""), in_utc))
    return periods


def _check_date_order(texts: list[str]) -> None:
    """A table's days follow one another, which settles day against month. The days of a list of periods need not."""
    if texts:
        day_first, month_first = (parse_stamps(texts, order)[0] for order in ("dmy", "mdy"))
        if not np.isnat([day_first, month_first]).any() and (differs := day_first != month_first).any():
            raise GustlineError(f"'{texts[differs.argmax()]}' may be day first or month first; give --date-order")
