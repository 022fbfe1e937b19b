"""The `.pow` files of the WindPower program. The layout is inferred from its files.

Each line has one value, usually in quotes: the name, the rotor's diameter (m), a number that is not used, the cut-out
and the cut-in speed (m/s), and then the power (kW) at 1, 2, 3 m/s and so on. Notes may follow.
"""

import itertools
import re

import numpy as np

from gustline import GustlineError
from gustline.science.extrapolation.energy import PowerCurve
from gustline.sources.power_curve import stated

LINES_BEFORE_POWERS = 5
POWER_COUNT = 30
QUOTED_OR_BARE_NUMBER = re.compile(r'"-?\d*[.,]?\d+ *"[,;]*|-?\d*\.?\d+[,;]*')


def is_one(text: str) -> bool:
    """Whether a text has a lone number on each of the lines under its first."""
    lines = _lines(text)[1:LINES_BEFORE_POWERS]
    return len(lines) == LINES_BEFORE_POWERS - 1 and all(map(QUOTED_OR_BARE_NUMBER.fullmatch, lines))


def read(text: str) -> PowerCurve:
    """The curve, which is for standard air."""
    name, diameter, _, cut_out_text, _, *rest = (line.strip('",; ') for line in _lines(text))
    cut_out = stated.optional(cut_out_text, "cut-out speed")
    cells = list(itertools.takewhile(lambda cell: not re.search(r"[^\W\d]{2}", cell), rest[:POWER_COUNT]))
    if len(cells) < min(int(cut_out or POWER_COUNT), POWER_COUNT):
        raise GustlineError(f"its powers end at {len(cells)} m/s, below the cut-out; copy the file again")
    power = np.array([stated.number(cell, f"power at {speed} m/s") for speed, cell in enumerate(cells, 1)])
    speed = np.arange(1.0, power.size + 1)
    curve = stated.curve(speed, power, stated.optional(diameter, "rotor diameter"), None, cut_out)
    curve.name = stated.label(name)
    return curve


def _lines(text: str) -> list[str]:
    lines = filter(None, map(str.strip, text.split("\n")))
    return list(itertools.islice(lines, LINES_BEFORE_POWERS + POWER_COUNT))
