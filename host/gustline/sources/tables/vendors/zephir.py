"""ZephIR and ZX Lidars CSV: 10-minute means, or the raw file of single profiles."""

import re
from dataclasses import replace

import numpy as np

from gustline.notes import finding, routine
from gustline.sources.tables.model import Facts, Meaning, folded
from gustline.sources.tables.text.sheet import Sheet, number
from gustline.sources.tables.time import dates
from gustline.sources.tables.vendors.declaration import Reading, Vendor

# Its count of seconds starts in 2000, and has 31 days in every month.
DAYS_IN_MONTH = 31


def _refine(sheet: Sheet, facts: Facts, meanings: list[Meaning]) -> Reading:
    """Heights become heights above the ground. The rows give the position, and the order of day and month."""
    names = [folded(name).replace("_", " ") for name in sheet.names]
    text = folded(" ".join(sheet.preamble))
    window = re.search(r"window height above ground: ?(\d+(?:[.,]\d+)?)", text)
    raised = float(window[1].replace(",", ".")) if window else 0.0
    sheet.notes.append(
        routine("window_height", f"heights are above the ground: the listed ones plus the window's {raised:g} m")
        if window
        else finding(
            "no_window_height", "the line that gives the window's height is missing, so heights are above the window"
        )
    )
    meanings = [
        each if each.height is None else replace(each, height=round(each.height + raised, 2)) for each in meanings
    ]
    unit = re.search(r"\bunit: ?(\w+)", text)
    is_raw = not any(name.startswith("packets in average") for name in names) and "averag" not in text
    own = Facts(device=f"ZephIR-{unit[1]}" if unit else None, instants=(is_raw and "timestamp (s)" in names) or None)
    if "gps" in names:
        fixes = (re.fullmatch(r"(-?\d+[.,]\d+) (-?\d+[.,]\d+)", row[names.index("gps")]) for row in sheet.sample)
        if fix := next((fix for fix in fixes if fix and re.search("[1-9]", fix[0])), None):
            own.latitude, own.longitude = (float(angle.replace(",", ".")) for angle in fix.groups())
    if "timestamp (s)" in names and "time and date" in names:
        stamp, counter = (sheet.sample[0][names.index(name)] for name in ("time and date", "timestamp (s)"))
        own.usual_date_order = _date_order(stamp, number(counter, sheet.format.decimal))
    return facts.under(own), meanings


def _date_order(stamp: str, counter_s: float) -> str | None:
    """The order under which a stamp's day agrees with the count of seconds beside it."""
    day = counter_s // dates.DAY_S
    found = dates.DATE.search(stamp)
    if not found or not np.isfinite(day):
        return None
    first, second = (int(digits) for digits in [*re.findall(r"\d+", found[0]), 0][:2])
    orders = {"dmy": second * DAYS_IN_MONTH + first, "mdy": first * DAYS_IN_MONTH + second}
    return next((order for order, count in orders.items() if (day - count) % (12 * DAYS_IN_MONTH) == 0), None)


ZEPHIR = Vendor(
    Facts(format="ZephIR", instrument="lidar"),
    known_by_name=r"^packets[ _]in[ _]average|^info\W* flags$",
    known_by_title=r"csv converter:|zephir window height",
    names={
        # The sensors on the housing, and flags that describe the instrument's state but do not judge the wind.
        r"(met[ _].*(speed|direction)|upper|lower|checksum|.*flags).*": "",
    },
    refine=_refine,
)
