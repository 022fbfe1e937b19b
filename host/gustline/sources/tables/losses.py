"""What reading left out, summed over files and heights: one note for each kind, and the rows of `left_out`."""

from collections import Counter, defaultdict
from pathlib import Path
from typing import NamedTuple

from gustline.notes import Note, Severity, finding
from gustline.sources.left_out import HEAVY_LOSS, HEAVY_SHARE, LeftOut
from gustline.sources.tables.model import EXCLUDED, Channel, Reason, Table, Tally, holding
from gustline.wording import counted, listing, per_cent

# A smaller loss moves no result that matters, so its note is a detail. The shares are those of the worst column.
TELLING_SHARE_OF_ROWS = 0.01
TELLING_SHARES = {"speed": 0.02, "direction": 0.1, "gust": 0.1, "speed_std": 0.1, "turbulence_intensity": 0.1}
TELLING_SHARE_OF_OTHERS = 0.5
# The user has asked for the excluded periods, so they are worth a finding only if they take this much of the speeds.
TELLING_SHARE_EXCLUDED = 0.1
MOST_EXAMPLES = 3
MOST_QUANTITIES = 2
# quantity: its values, as a user calls them
PLURALS = {
    "speed": "wind speeds",
    "direction": "directions",
    "gust": "gusts",
    "lull": "lowest speeds",
    "speed_std": "standard deviations",
    "turbulence_intensity": "turbulence intensities",
    "w": "vertical speeds",
    "temperature": "temperatures",
    "pressure": "pressures",
    "relative_humidity": "humidities",
}


class _Loss(NamedTuple):
    """What one channel lost for one reason, and which share of that channel it was."""

    reason: Reason
    channel: Channel
    values: int
    share: float


def summarise(tables: list[Table]) -> tuple[list[Note], list[LeftOut]]:
    """The notes and rows for the tables of one instrument. A column that is not used anyway is not counted."""
    row_notes, rows = _lost_rows(tables)
    channels = [each for table in tables for each in table.channels if each.used or _is_emptied(each)]
    value_notes, values = _lost_values(channels)
    return _heavy_losses(tables, channels) + row_notes + value_notes, rows + values


def one_of_each_kind(notes: list[Note]) -> list[Note]:
    """The notes with those of one kind joined into one, which is as serious as the worst of them."""
    by_kind: dict[str, list[Note]] = defaultdict(list)
    for note in sorted(dict.fromkeys(notes), key=lambda note: note.severity):
        by_kind[note.kind].append(note)
    joined = []
    for first, *others in by_kind.values():
        texts = [note.text for note in (first, *others)][:MOST_EXAMPLES]
        if (more := len(others) + 1 - MOST_EXAMPLES) > 0:
            texts.append(f"and {more} more of the kind")
        joined.append(Note(first.kind, first.severity, "; ".join(texts), first.cure))
    return joined


def severity(is_telling: bool) -> Severity:
    """That of a note on something that can, or cannot, change a finding."""
    return Severity.FINDING if is_telling else Severity.DETAIL


def _heavy_losses(tables: list[Table], channels: list[Channel]) -> list[Note]:
    """A finding if over a tenth of the rows, of one file's rows or of the speeds is lost.

    A row that only repeats another is no loss, and neither is a period that the user has excluded.
    """
    lost = sum((table.lost for table in tables), Tally()).counts
    rows = Counter({f"rows {reason.words}": count for reason, count in lost.items() if reason.kind != "repeated_rows"})
    # A speed that is worked out from u and v is lost with them.
    lost_speeds = sum((each.lost for each in holding(channels, "speed", "eastward_wind")), Tally()).counts
    speeds: Counter[str] = Counter()
    for reason, count in lost_speeds.items():
        speeds[reason.words] += 0 if reason.kind == EXCLUDED else count
    for row in (row for table in tables for row in table.screened if row["what"] == PLURALS["speed"]):
        speeds[row["reason"]] += row["count"]
    row_total = sum(table.times.size for table in tables) + rows.total()
    speed_total = sum(each.count for each in holding(channels, "speed")) + lost_speeds.total()
    texts = [
        f"{per_cent(counts.total() / total, 1)} of the {what} are left out, mostly {counts.most_common(1)[0][0]}"
        for what, counts, total in (("rows", rows, row_total), (PLURALS["speed"], speeds, speed_total))
        if counts.total() > HEAVY_SHARE * total
    ]
    files = {file: share for table in tables for file, share in table.lost_shares.items() if share > HEAVY_SHARE}
    if files and rows.total() <= HEAVY_SHARE * row_total:
        named = [
            f"{Path(file).name} ({per_cent(files[file], 1)})" for file in sorted(files, key=lambda file: -files[file])
        ]
        texts.append(f"over a tenth of the rows are left out of {listing(named, MOST_EXAMPLES)}")
    cure = "check that the rest stands for the whole period; `gustline inspect` gives each cause"
    return [finding(HEAVY_LOSS, "; ".join(texts), cure)] if texts else []


def _is_emptied(channel: Channel) -> bool:
    return bool(channel.lost.counts) and not channel.count


def _lost_rows(tables: list[Table]) -> tuple[list[Note], list[LeftOut]]:
    lost = sum((table.lost for table in tables), Tally())
    total = sum(table.times.size for table in tables) + lost.counts.total()
    notes, rows = [], []
    for reason, count in lost.counts.items():
        share, example = count / total, lost.examples.get(reason)
        text = f"{counted(count, 'row')} {reason.words} {'is' if count == 1 else 'are'} left out ({per_cent(share, 1)})"
        text += f", first {example}" if example else ""
        # A row that only repeats another loses nothing.
        is_telling = share >= TELLING_SHARE_OF_ROWS and reason.kind != "repeated_rows"
        notes.append(Note(reason.kind, severity(is_telling), text, reason.cure))
        rows.append(LeftOut(reason=f"rows {reason.words}", what="rows", count=count, share=share))
    return notes, rows


def _lost_values(channels: list[Channel]) -> tuple[list[Note], list[LeftOut]]:
    had = {channel: channel.count + channel.lost.counts.total() for channel in channels}
    totals: Counter[str] = Counter()
    by_kind: dict[str, list[_Loss]] = defaultdict(list)
    for channel in channels:
        totals[_plural(channel)] += had[channel]
        for reason, count in channel.lost.counts.items():
            by_kind[reason.kind].append(_Loss(reason, channel, count, count / had[channel]))
    notes, rows = [], []
    for losses in by_kind.values():
        losses.sort(key=lambda loss: (loss.channel.meaning.quantity != "speed", -loss.values))
        counts: Counter[tuple[str, str]] = Counter()
        for loss in losses:
            counts[loss.reason.words, _plural(loss.channel)] += loss.values
        own = [LeftOut(reason=why, what=what, count=n, share=n / totals[what]) for (why, what), n in counts.items()]
        notes.append(_note(losses, own))
        rows += own
    return notes, rows


def _note(losses: list[_Loss], rows: list[LeftOut]) -> Note:
    """The note on one kind of loss. Its text is for a client, so the columns' names go with the cure."""
    reason = losses[0].reason
    shares: dict[str, float] = defaultdict(float)
    for row in rows:
        shares[row["what"]] += row["share"]
    amounts = " and ".join([f"{per_cent(share, 1)} of the {what}" for what, share in shares.items()][:MOST_QUANTITIES])
    if reason.kind == EXCLUDED:
        is_telling = shares.get(PLURALS["speed"], 0) >= TELLING_SHARE_EXCLUDED
        return Note(EXCLUDED, severity(is_telling), f"the excluded periods hold {amounts}")
    heights = sorted({loss.channel.meaning.height for loss in losses if loss.channel.meaning.height})
    losses = sorted(losses, key=lambda loss: -loss.share / _telling_share(loss.channel))
    is_telling = losses[0].share >= _telling_share(losses[0].channel)
    columns = listing(list(map(_example, losses)), MOST_EXAMPLES)
    cure = "; ".join(filter(None, (columns, reason.cure)))
    return Note(
        reason.kind, severity(is_telling), f"{reason.words} are left out: {amounts}{_heights_text(heights)}", cure
    )


def _plural(channel: Channel) -> str:
    quantity = str(channel.meaning.quantity)
    return PLURALS.get(quantity, f"values of {quantity.replace('_', ' ')}")


def _telling_share(channel: Channel) -> float:
    return TELLING_SHARES.get(str(channel.meaning.quantity), TELLING_SHARE_OF_OTHERS)


def _example(loss: _Loss) -> str:
    example, rows = loss.channel.lost.examples.get(loss.reason, ""), counted(loss.values, "row")
    return loss.reason.phrase.format(name=loss.channel.name, count=loss.values, rows=rows, example=example).rstrip()


def _heights_text(heights: list[float]) -> str:
    if len(heights) > 1:
        return f", from {heights[0]:g} to {heights[-1]:g} m"
    return f", at {heights[0]:g} m" if heights else ""
