"""The loggers of Campbell Scientific (TOA5) and Ammonit."""

import re
from dataclasses import replace

from gustline.sources.tables.model import Facts, Meaning, folded
from gustline.sources.tables.text.sheet import Sheet
from gustline.sources.tables.vendors.declaration import Reading, Vendor


def _toa5_stamps(sheet: Sheet, facts: Facts, meanings: list[Meaning]) -> Reading:
    """The logger stamps a row when its interval ends, and never writes a UTC offset.

    Stamps that carry one have been rewritten by another program, so nothing is known of what they mark.
    """
    rewritten = any(re.search(r":\d\d ?(Z|[-+]\d\d:?\d\d)$", cell) for cell in sheet.sample[0])
    # The user's program names the columns, so they are guessed like any others.
    return replace(facts, stamps=facts.stamps if rewritten else "end", declared=None), meanings


def _ammonit_heights(sheet: Sheet, facts: Facts, meanings: list[Meaning]) -> Reading:
    """Under the rows, a section such as `[Top cup;wind_speed]` may give that sensor's height."""
    heights, section = {}, ""
    for line in map(folded, sheet.footer):
        if found := re.match(r'"?\[([^;\]]+)', line):
            section = found[1].strip()
        elif (found := re.match(r'"?(?:sensor_)?height ?= ?(\d+(?:\.\d+)?)', line)) and float(found[1]):
            heights[section] = float(found[1])
    labels = [folded(name.partition(";")[0]) for name in sheet.names]
    return replace(facts, declared=None), [
        replace(meaning, height=heights[label], bare_height=False) if meaning.quantity and label in heights else meaning
        for label, meaning in zip(labels, meanings, strict=True)
    ]


TOA5 = Vendor(Facts(format="TOA5", instrument="mast"), known_by_title=r"(^|[,; ])\W*toa5\b", refine=_toa5_stamps)
AMMONIT = Vendor(
    Facts(format="Ammonit", instrument="mast"),
    known_by_name=r";wind_(speed|direction);avg",
    names={
        r"(?P<label>[^;]*);([^;]*);([^;]*)": r"\2 \3",
        # A name with no evaluation in its middle is a raw channel, or the logger's own voltage, current or temperature.
        r"[^;]*;[^;]*": "",
    },
    refine=_ammonit_heights,
)
