"""Any source as the Dataset: archives, exports and 10-minute tables, as files or folders."""

import itertools
import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypedDict

import xarray as xr

from gustline import GustlineError
from gustline.notes import as_notes
from gustline.sources import files
from gustline.sources.archive import is_archive
from gustline.sources.cleaning import exclusions, strays
from gustline.sources.merging import merge
from gustline.sources.tables import choosing, periods
from gustline.sources.tables.columns import column_map, iea43, units
from gustline.sources.tables.model import DATE_ORDERS, Table, folded, listing
from gustline.sources.tables.reading import read_tables
from gustline.sources.tables.settings import DEFAULT_MIN_QUALITY, Settings

PathLike = str | os.PathLike[str]
# Is told how many files have been read, and of how many.
Progress = Callable[[int, int], object]


class TableOptions(TypedDict, total=False):
    """The options of `open_source` that say how tables are read."""

    columns: PathLike | Mapping[str, Any] | None
    timezone: str | None
    stamps: str | None
    date_order: str | None
    speed_unit: str | None
    encoding: str | None
    latitude: float | None
    min_quality: float
    exclude: PathLike | None
    screening: bool


@dataclass
class Reading:
    """A Dataset with what went into it: the joined tables, and the instruments to choose from."""

    data: xr.Dataset
    tables: list[Table] = field(default_factory=list)
    instruments: list[str] = field(default_factory=list)


def open_source(
    paths: PathLike | Iterable[PathLike],
    *,
    instrument: str | None = None,
    prefer: str | None = None,
    columns: PathLike | Mapping[str, Any] | None = None,
    timezone: str | None = None,
    stamps: str | None = None,
    date_order: str | None = None,
    speed_unit: str | None = None,
    encoding: str | None = None,
    latitude: float | None = None,
    max_height: float | None = None,
    min_quality: float = DEFAULT_MIN_QUALITY,
    exclude: PathLike | None = None,
    screening: bool = True,
    progress: Progress | None = None,
) -> xr.Dataset:
    """Open archives, exports or 10-minute tables, or folders of them, as one Dataset (see `science.dataset`).

    Where there are several instruments, `instrument` names one; without it the one with the most values is read,
    of the kind to `prefer` ("lidar" or "mast") if there is one. `columns` is a column map or an IEA Task 43 data
    model, as a file or a dict. `timezone` ("UTC+1", "Europe/Berlin"), `stamps` ("start", "middle", "end"),
    `date_order` ("dmy", "mdy", "ymd") and `latitude` override what a table's header says; `speed_unit` and
    `encoding` apply where a file states none. A table's columns above `max_height` (m) are not read, so
    they neither lend a direction nor judge a cup. Values whose quality column (0 to 100) is under `min_quality` are
    left out, as are the periods in the file `exclude`. `screening` takes out spikes, dropouts and stray stamps.
    `progress` is called after each file.

    All that was assumed or left out is in the attribute `notes`, the most serious first, and `left_out` counts it.
    """
    settings = table_settings(
        columns, timezone, stamps, date_order, speed_unit, encoding, latitude, min_quality, exclude, screening
    )
    settings.max_height = max_height
    return read_source(paths, settings, instrument, prefer, progress).data


def table_settings(
    columns: PathLike | Mapping[str, Any] | None = None,
    timezone: str | None = None,
    stamps: str | None = None,
    date_order: str | None = None,
    speed_unit: str | None = None,
    encoding: str | None = None,
    latitude: float | None = None,
    min_quality: float = DEFAULT_MIN_QUALITY,
    exclude: PathLike | None = None,
    screening: bool = True,
) -> Settings:
    """The reader's options, checked."""
    document = columns or {} if not isinstance(columns, str | os.PathLike) else column_map.load_document(Path(columns))
    mapping = iea43.read_model(document) if iea43.is_model(document) else column_map.read_map(document)
    mapping.facts = mapping.facts.under(column_map.stated_facts(timezone, stamps, latitude))
    if date_order and date_order.lower() not in DATE_ORDERS:
        raise GustlineError(f"--date-order cannot be '{date_order}'; choose from {', '.join(DATE_ORDERS)}")
    unit = units.parse_unit(folded(speed_unit)) if speed_unit else None
    if speed_unit and unit not in units.SPEED:
        raise GustlineError(f"--speed-unit cannot be '{speed_unit}'; choose from {', '.join(units.SPEED)}")
    mapping.facts.speed_unit = unit
    if not 0 <= min_quality <= 100:
        raise GustlineError(f"--min-quality cannot be {min_quality:g}; give a number from 0 to 100")
    settings = Settings(
        mapping, date_order and date_order.lower(), encoding, min_quality=min_quality, screening=screening
    )
    settings.own_files = [Path(path).resolve() for path in (columns, exclude) if isinstance(path, str | os.PathLike)]
    if exclude is not None:
        settings.exclusions = periods.read_exclusions(Path(exclude), settings.date_order)
    return settings


def read_source(
    paths: PathLike | Iterable[PathLike],
    settings: Settings,
    instrument: str | None = None,
    prefer: str | None = None,
    progress: Progress | None = None,
) -> Reading:
    """Read every file with its own reader, and merge the results."""
    given = [Path(paths)] if isinstance(paths, str | os.PathLike) else [Path(path) for path in paths]
    try:
        return _read(given, settings, instrument, prefer, progress)
    except MemoryError:
        names = listing([str(path) for path in given], 3)
        raise GustlineError(f"{names} does not fit in this computer's memory; give a shorter period's data") from None


def _read(
    given: list[Path], settings: Settings, instrument: str | None, prefer: str | None, progress: Progress | None
) -> Reading:
    named = set(given)
    found = [file for file in files.listed(given) if file in named or file.resolve() not in settings.own_files]
    done = itertools.count(1)

    def after_file() -> None:
        if progress:
            progress(next(done), len(found))

    stored, table_files, has_archive = [], [], False
    passed_over: dict[str, str] = {}
    for path in found:
        start = files.start_of(path)
        if is_archive(path):
            from gustline.sources.archive.reader import open_archive

            stored.append(open_archive(path, instrument))
            has_archive = True
        elif files.is_rays(path, start):
            passed_over[str(path)] = files.RAYS
        elif (exported := files.exported(path, start, alone=path in named)) is not None:
            stored.append(exported)
        else:
            table_files.append(path)
            continue
        after_file()
    tables = read_tables(table_files, settings, passed_over, after_file)
    column_names = [channel.name for table in tables for channel in table.channels]
    chosen = choosing.read_instrument(tables, settings, instrument, prefer, passed_over)
    if not stored and not chosen.parts:
        raise files.nothing_to_read(passed_over)
    data = merge([exclusions.excluded_from(part, settings.exclusions) for part in stored] + chosen.parts)
    if settings.screening and not has_archive:
        data = strays.without_stray_stamps(data)
    notes = [*files.passed_over_notes(passed_over, found), *chosen.notes, *data.attrs.get("notes", [])]
    if settings.exclusions:
        column_names += [name for part in stored for name in exclusions.column_names(part)]
        notes += exclusions.unmatched(settings.exclusions, column_names)
    data.attrs |= {
        "source": listing([path.resolve().name for path in given], 3),
        "source_files": "\n".join(str(file.resolve()) for file in found + settings.own_files),
        "notes": sorted(as_notes(notes + settings.column_map.notes), key=lambda note: note.severity),
        "left_out": [*chosen.left_out, *data.attrs.get("left_out", [])],
    }
    if settings.column_map.facts.latitude is not None:
        data.attrs["latitude"] = float(settings.column_map.facts.latitude)
    is_lidar = chosen.is_remote if chosen.parts else has_archive
    data.encoding |= {"mast_beside": chosen.has_mast_beside, "is_lidar": is_lidar}
    return Reading(data, chosen.tables, chosen.instruments)
