"""Packed summaries as arrays: one block for each scan geometry, and the choice among summaries of one window."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import pairwise
from operator import itemgetter
from typing import Any

import msgpack
import numpy as np
from numpy.typing import NDArray

from gustline.notes import Note, finding
from gustline.science.dataset import Floats
from gustline.sources.archive.obstacles import Blockage, Place, blockages, count_places
from gustline_edge.retrieval import summary as wire
from gustline_edge.retrieval.flags import PARTIAL_WINDOW
from gustline_edge.retrieval.geometry import SAME_ELEVATION_CDEG, same_gates
from gustline_edge.retrieval.quantities import QUANTITIES, VARIANCE_DB

Rows = NDArray[np.intp]

HEAD_NAMES = ("start", "length", "state", "rays", "gust_ms", "order", "swept_permille", *wire.PROBE)
HEAD = np.dtype([(name, np.int64) for name in HEAD_NAMES])
NO_PROBE = [0] * len(wire.PROBE)
# What datetime64[ns] can hold, in seconds from 1970.
CALENDAR_S = 9_000_000_000
SAME_ELEVATION_DEG = SAME_ELEVATION_CDEG / 100
ROWS_AT_ONCE = 1024
BY_NAME = {quantity.name: quantity for quantity in QUANTITIES}


@dataclass(frozen=True)
class Block:
    """Summaries that share their scan, elevation, heights and columns. `head` and `cells` have a row for each."""

    scan: str
    elevation_deg: float
    gust_method: str
    heights: Floats
    head: NDArray[np.void]
    cells: NDArray[np.void]
    blocked: Counter[Place]  # in how many of the stored summaries a hard target is named at each place
    inferred: dict[str, Floats] = field(default_factory=dict)  # columns that the host has worked out

    def has(self, name: str) -> bool:
        """Whether the block has this column."""
        return name in self.inferred or name in (self.cells.dtype.names or ())

    def values(self, name: str) -> Floats:
        """A column as (window, height) in its units, NaN where there is no value. Variances are not left in dB."""
        if name in self.inferred:
            return self.inferred[name]
        integers = self.cells[name]
        values = np.empty(integers.shape)
        # In pieces, since `take` first widens its indices, and fresh memory is the greater part of the cost.
        for first in range(0, len(values), ROWS_AT_ONCE):
            rows = slice(first, first + ROWS_AT_ONCE)
            np.take(_decoding_table(name), integers[rows], mode="clip", out=values[rows])
        return values

    def flags(self) -> NDArray[np.uint16]:
        """The flag bits as (window, height)."""
        if not self.has("flags"):
            return np.zeros((len(self.head), len(self.heights)), np.uint16)
        bits = self.cells["flags"]
        return np.where(bits == wire.INTEGERS["H"][2], np.uint16(0), bits)

    def is_partial(self) -> NDArray[np.bool_]:
        """For each window, whether the scan ran for only a part of it."""
        return np.asarray(np.bitwise_or.reduce(self.flags(), axis=1) & PARTIAL_WINDOW, bool)

    def part(self, rows: Rows | slice) -> "Block":
        """The block with only these rows, in this order."""
        if not isinstance(rows, slice) and np.array_equal(rows, np.arange(len(self.head))):
            return self
        inferred = {name: values[rows] for name, values in self.inferred.items()}
        return replace(self, head=self.head[rows], cells=self.cells[rows], inferred=inferred)


def read_blocks(summaries: Iterable[bytes]) -> list[Block]:
    """Sort packed summaries, given in the order in which they were added, into blocks."""
    shape_of = itemgetter("scan", "el", "gm", "z0", "dz")
    head_of = itemgetter("t", "dt", "st", "n", "gd")
    groups: dict[Any, tuple[dict[str, Any], Callable[[Any], tuple[bytes, ...]], list[int], bytearray]] = {}
    blocked: dict[Any, Counter[Blockage]] = defaultdict(Counter)
    for order, packed in enumerate(summaries):
        summary = msgpack.unpackb(packed)
        shape = (shape_of(summary), summary.get("z"), len(summary["a"]), tuple(summary))
        group = groups.get(shape)
        if group is None:
            keys = [quantity.key for quantity in QUANTITIES if quantity.key in summary]
            getter = itemgetter(*keys) if len(keys) > 1 else lambda summary: (summary["a"],)
            group = groups[shape] = (summary, getter, [], bytearray())
        _, columns_of, heads, cells = group
        heads += head_of(summary)
        heads += order, summary.get("sw", 0)
        heads += summary.get("p", NO_PROBE)
        cells += b"".join(columns_of(summary))
        if "b" in summary:
            blocked[shape].update(blockages(summary))
    return [
        _block(first, heads, cells, blocked[shape]) for shape, (first, _, heads, cells) in groups.items() if first["a"]
    ]


def choose(blocks: list[Block]) -> tuple[list[Block], list[Note]]:
    """One summary for each window and scan geometry, in time order, and notes on what was left out.

    A REPEATED summary is taken only where there is no other. Then the one with most rays wins, then the latest added.
    """
    head = np.concatenate([block.head for block in blocks])
    sizes = [len(block.head) for block in blocks]
    geometry = np.repeat([[_same_scan(block, other) for other in blocks].index(True) for block in blocks], sizes)
    usable, notes = _on_one_grid(head)
    repeated = head["state"] & wire.REPEATED != 0
    provisional = head["state"] & wire.PROVISIONAL != 0

    ranked = np.lexsort((-head["order"], provisional, -head["rays"], repeated, geometry, head["start"]))
    ranked = ranked[usable[ranked]]
    best = np.ones(len(ranked), bool)
    best[1:] = (np.diff(head["start"][ranked]) != 0) | (np.diff(geometry[ranked]) != 0)
    chosen, passed_over = ranked[best], ranked[~best]

    partial = np.concatenate([block.is_partial() for block in blocks])
    notes += _rival_notes(head["state"], partial, chosen, passed_over, winners=chosen[np.cumsum(best)[~best] - 1])

    edges = np.cumsum([0, *sizes])
    rows = [chosen[(chosen >= first) & (chosen < end)] - first for first, end in pairwise(edges)]
    return [block.part(kept) for block, kept in zip(blocks, rows, strict=True) if len(kept)], notes


def _rival_notes(
    state: NDArray[np.int64], partial: NDArray[np.bool_], chosen: Rows, passed_over: Rows, winners: Rows
) -> list[Note]:
    """What the choice among summaries means for the user. `winners` has the one that beat each of `passed_over`."""
    repeated, provisional = state & wire.REPEATED != 0, state & wire.PROVISIONAL != 0
    closed = ~(repeated | provisional)[passed_over]
    notes = []
    if count := np.count_nonzero(repeated[passed_over]):
        text = f"the clock stepped back over {count} closed window(s); the earlier measurements are used"
        notes.append(finding("clock_stepped_back", text))
    if count := np.count_nonzero(repeated[chosen]):
        text = f"{count} window(s) were measured after the clock stepped back; their times may be wrong"
        notes.append(finding("clock_stepped_back", text))
    # A part that lost to a summary of the whole window is no loss, so only parts that lost to another part count.
    if split := len(np.unique(winners[closed & partial[passed_over] & partial[winners]])):
        text = f"{split} window(s) were processed in parts, and only the largest part is used"
        notes.append(finding("split_windows", text, "give `gustline process` their files in one run"))
    if count := np.count_nonzero(closed & ~partial[passed_over]):
        text = f"{count} summaries were passed over for others of the same window and scan"
        cure = "keep other sites or settings apart with `process --box NAME`"
        notes.append(finding("rival_summaries", text + " (most rays, then latest added)", cure))
    if count := np.count_nonzero(provisional[chosen]):
        text = f"{count} window(s) were still open when the box stopped, and hold only part of their rays"
        notes.append(finding("open_windows", text))
    return notes


def _same_scan(one: Block, other: Block) -> bool:
    is_alike = one.scan == other.scan and abs(one.elevation_deg - other.elevation_deg) <= SAME_ELEVATION_DEG
    return is_alike and same_gates(one.heights.tolist(), other.heights.tolist())


def _on_one_grid(head: NDArray[np.void]) -> tuple[NDArray[np.bool_], list[Note]]:
    """Which summaries have a possible date and the window length that covers most time."""
    dated = np.abs(head["start"]) < CALENDAR_S
    lengths = np.unique(head["length"])
    length = max(lengths, key=lambda each: each * len(np.unique(head["start"][head["length"] == each])))
    notes = []
    if not dated.all():
        text = f"{np.count_nonzero(~dated)} summaries have an impossible date and are left out"
        notes.append(finding("impossible_dates", text))
    if len(lengths) > 1:
        text = (
            f"windows of {', '.join(map(str, lengths))} s are stored together; only those of {length} s are used, "
            f"which leaves out {np.count_nonzero(head['length'] != length)} summaries"
        )
        notes.append(finding("window_lengths", text))
    return dated & (head["length"] == length), notes


def _block(first: dict[str, Any], heads: list[int], cells: bytearray, blocked: Counter[Blockage]) -> Block:
    heights = np.round(wire.heights(first), 6)
    # Signed columns are read as unsigned too: the integers serve as places in a decoding table.
    columns = [(each.name, "<" + each.code.upper(), (len(heights),)) for each in QUANTITIES if each.key in first]
    head = np.array(heads, np.int64).view(HEAD)
    table, places = np.frombuffer(cells, np.dtype(columns)), count_places(blocked, wire.heights(first))
    return Block(first["scan"], first["el"] / 100, first["gm"], heights, head, table, places)


@cache
def _decoding_table(name: str) -> Floats:
    quantity = BY_NAME[name]
    integers = np.arange(np.iinfo(quantity.code.upper()).max + 1).astype(quantity.code)
    values = quantity.offset + quantity.step * integers.astype(float)
    if quantity.units == VARIANCE_DB:
        values = 10 ** (values / 10)
    return np.where(integers == wire.INTEGERS[quantity.code][2], np.nan, values)
