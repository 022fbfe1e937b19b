"""The check that a packed summary passes before it enters the archive."""

import struct
from typing import Any

import msgpack

from gustline_edge.errors import GustlineError
from gustline_edge.retrieval import summary as wire
from gustline_edge.retrieval.quantities import QUANTITIES

NUMBERS = ("seq", "t", "dt", "st", "el", "gd", "n", "z0", "dz")
TEXTS = ("box", "scan", "gm")
WIDTHS = {"z": 2} | {quantity.key: struct.calcsize(quantity.code) for quantity in QUANTITIES}


def unpack_checked(packed: bytes) -> dict[str, Any]:
    """The summary as a dict. One that is malformed, or of a later format, is refused."""
    try:
        summary: dict[str, Any] = msgpack.unpackb(packed)
        if summary["ver"] > wire.VERSION:
            raise GustlineError(f"a summary is in format {summary['ver']}, which is newer than this Gustline; upgrade")
        count = len(summary["a"])
        if (
            all(type(summary[key]) is int and abs(summary[key]) < 2**63 for key in NUMBERS)
            and all(type(summary[key]) is str for key in TEXTS)
            and summary["dt"] > 0
            and ("p" not in summary or _is_probe(summary["p"]))
            and _is_blockage(summary.get("b", b""), count)
            and type(summary.get("sw", 0)) is int
            and 0 <= summary.get("sw", 0) <= 1000
            and all(
                type(summary[key]) is bytes and len(summary[key]) == width * count
                for key, width in WIDTHS.items()
                if key in summary
            )
        ):
            return summary
    except (ValueError, TypeError, KeyError, struct.error):
        pass
    raise GustlineError("a summary is malformed; check that it comes from a Gustline box, and that the disk is sound")


def _is_blockage(entries: bytes, heights: int) -> bool:
    return all(index < heights for index, _ in struct.iter_unpack(wire.BLOCKAGE, entries))


def _is_probe(numbers: list[int]) -> bool:
    step_mdeg, ray_ms = numbers[:2]
    are_whole = all(type(number) is int and abs(number) < 2**31 for number in numbers)
    return len(numbers) == len(wire.PROBE) and are_whole and step_mdeg > 0 and ray_ms > 0
