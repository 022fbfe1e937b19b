"""The instruments in a source, and the choice of one: speeds of a lidar and a mast are never mixed."""

from dataclasses import dataclass, replace

from gustline import GustlineError
from gustline.notes import Note, Severity
from gustline.sources.tables.model import Table, folded
from gustline.wording import listing

REMOTE = ("lidar", "sodar")
KINDS = (*REMOTE, "mast", "sonic")


@dataclass
class Instrument:
    """The speeds of one kind in the tables of one device. Either may be unknown."""

    kind: str | None
    device: str | None
    tables: list[Table]
    count: int = 0

    @property
    def name(self) -> str:
        """The word for --instrument."""
        return self.device or self.kind or "unnamed"


def label(table: Table) -> None:
    """Give each channel of a table the instrument that it belongs to, as far as the names tell."""
    named = {channel.meaning.instrument for channel in table.channels if channel.meaning.quantity == "speed"}
    if "mast" in named and None in named:
        default: str | None = "other"
    elif None in named:
        default = table.facts.instrument or ("mast" if len(named) > 1 else None)
    else:
        default = None
    for channel in table.channels:
        instrument = channel.meaning.instrument
        if instrument == "cup":
            instrument = "mast" if named != {None} or channel.meaning.quantity == "speed" else None
        if (instrument or default) != channel.meaning.instrument:
            channel.meaning = replace(channel.meaning, instrument=instrument or default)


def find(tables: list[Table]) -> list[Instrument]:
    """The instruments that have speed columns, the one with the most values first."""
    by_device: dict[str | None, list[Table]] = {}
    for table in tables:
        label(table)
        by_device.setdefault(table.facts.device, []).append(table)
    instruments = []
    for device, group in by_device.items():
        speeds = [(table, channel) for table in group for channel in table.channels if channel.is_placed_speed]
        kinds = dict.fromkeys(channel.meaning.instrument for _, channel in speeds)
        # Files that do not say what they are from go with a mast's files that do.
        if None in kinds and "mast" in kinds:
            del kinds[None]
            for channel in (channel for table in group for channel in table.channels):
                channel.meaning = replace(channel.meaning, instrument=channel.meaning.instrument or "mast")
        windless = [table for table in group if not any(channel.is_placed_speed for channel in table.channels)]
        for kind in kinds:
            own = [(table, channel) for table, channel in speeds if channel.meaning.instrument == kind]
            holders = list({id(table): table for table, _ in own}.values())
            holders += [table for table in windless if table.interval_s == holders[0].interval_s]
            instruments.append(Instrument(kind, device, holders, sum(channel.count for _, channel in own)))
    return sorted(instruments, key=lambda instrument: -instrument.count)


def choose(instruments: list[Instrument], wanted: str | None, prefer: str | None) -> tuple[Instrument, list[Note]]:
    """The instrument named by its kind or device, else the fullest of the kind to `prefer`; and a note on the rest.

    Devices named with commas between them are read as one, as when a lidar was swapped.
    """
    every = list(dict.fromkeys(word for each in instruments for word in (each.name, each.kind) if word))
    candidates = instruments
    if wanted:
        names = [folded(name) for name in wanted.split(",")]
        matches = [_matching(instruments, name) for name in names]
        if not all(matches):
            raise GustlineError(f"there is no instrument '{wanted}'; give --instrument as one of {listing(every, 12)}")
        if len(names) > 1:
            return _as_one([match[0] for match in matches]), []
        candidates = matches[0]
    liked = [each for each in candidates if prefer and (each.kind in REMOTE) == (prefer in REMOTE) and each.count]
    chosen = (liked or candidates)[0]
    others = [each.name if each.name != chosen.name else str(each.kind) for each in candidates if each is not chosen]
    if not others:
        return chosen, []
    # Another instrument of the same kind may be the one that the user means.
    has_rival = any(each is not chosen and each.kind == chosen.kind for each in candidates)
    severity = Severity.FINDING if has_rival else Severity.ROUTINE
    cure = f"for another give --instrument {' or '.join(others[:12])}"
    return chosen, [Note("instrument_chosen", severity, f"instrument '{chosen.name}' is read", cure)]


def _matching(instruments: list[Instrument], name: str) -> list[Instrument]:
    name = "mast" if name in ("cup", "cups") else name
    return (
        [each for each in instruments if folded(each.name) == name]
        or [each for each in instruments if each.kind == name]
        or [each for each in instruments if each.kind is None and name in KINDS]
    )


def _as_one(parts: list[Instrument]) -> Instrument:
    if len({part.kind for part in parts}) > 1:
        raise GustlineError("only instruments of one kind can be read as one; give --instrument a single name")
    tables = {id(table): table for part in parts for table in part.tables}
    return Instrument(parts[0].kind, ", ".join(part.name for part in parts), list(tables.values()))
