"""The summary of one window and one scan geometry: a dict with the keys of the wire format (docs/wire-formats.md).

ver   format version                      box   identity of the journal (at most 16 characters)
seq   sequence number in it               t     start of the window, in seconds since 1970 (UTC)
dt    length of the window in seconds     st    PROVISIONAL | REPEATED | SIMULATED
scan  "slow", "fast", "stepped", "dbs"    el    elevation, in hundredths of a degree
gm    gust method: "ray", "rev" or ""     gd    gust duration, in milliseconds
n     rays used                           z0    lowest height, in millimetres
dz    height step, in micrometres         z     where heights are uneven, each one's steps above z0 (uint16)
p     where there is a gust: what the host's model of point values needs to know of the scan and the probe volume
sw    with p, where it is set: the swept share, in thousandths
b     where a height is flagged as blocked: the sectors of each such height

The other keys are the columns of quantities.py, one value a height. A column that the scan cannot give is absent.
"""

import math
import struct

from gustline_edge.retrieval.quantities import QUANTITIES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    Summary = dict[str, Any]

VERSION = 1
PROBE = ("step_mdeg", "ray_ms", "arc_rays", "gate_mm", "pulse_mm", "lidar_height_mm")  # the list under the key p
NOT_KNOWN = -1  # for the gate or the pulse
SECTORS = 24  # of the circle, clockwise, the first centred on north; a board's floats hold a bit for each
BLOCKAGE = "<HI"  # each entry under the key b: the index of a height, and a bit for each sector
BLOCKAGE_SIZE = struct.calcsize(BLOCKAGE)
PROVISIONAL = 1  # the window was still open; a later summary of it takes its place
REPEATED = 2  # the clock stepped back over a window that had been closed; the earlier summary stands
SIMULATED = 4

# name: (key, struct code, step, offset); value = offset + step * integer
COLUMNS = {each.name: (each.key, each.code, each.step, each.offset) for each in QUANTITIES}
# struct code: (least, greatest, the integer that means "no value")
INTEGERS = {"h": (-32767, 32767, -32768), "H": (0, 65534, 65535), "B": (0, 254, 255)}


def blank_column(name: str, count: int) -> bytearray:
    """A column of `count` heights with no value at any."""
    code = COLUMNS[name][1]
    return bytearray(struct.pack("<" + code, INTEGERS[code][2]) * count)


def put(summary: "Summary", name: str, index: int, value: float) -> None:
    """Write one value, held to what its integer can carry."""
    key, code, step, offset = COLUMNS[name]
    least, greatest, _ = INTEGERS[code]
    integer = max(least, min(greatest, math.floor((value - offset) / step + 0.5)))
    struct.pack_into("<" + code, summary[key], index * (1 if code == "B" else 2), integer)


def column(summary: "Summary", name: str) -> "list[float | None]":
    """One value for each height, None where there is none."""
    key, code, step, offset = COLUMNS[name]
    count = len(summary["a"])
    if key not in summary:
        return [None] * count
    absent = INTEGERS[code][2]
    return [None if n == absent else offset + step * n for n in struct.unpack("<%d%s" % (count, code), summary[key])]


def heights(summary: "Summary") -> "list[float]":
    """The heights above the ground in metres, ascending."""
    count = len(summary["a"])
    steps = struct.unpack("<%dH" % count, summary["z"]) if "z" in summary else range(count)
    return [summary["z0"] / 1e3 + summary["dz"] / 1e6 * step for step in steps]
