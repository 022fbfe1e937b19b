"""Any source as the Dataset: archives, exports and 10-minute tables, as files, folders or a DataFrame."""

import itertools
import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypedDict

import pandas as pd
import xarray as xr

from gustline import GustlineError
from gustline.notes import as_notes
from gustline.sources import files, frames, unread
from gustline.sources.archive import is_archive
from gustline.sources.cleaning import exclusions, strays
from gustline.sources.left_out import HEAVY_LOSS, storable
from gustline.sources.merging import merge
from gustline.sources.tables import choosing, map_file, periods
from gustline.sources.tables.columns import column_map, iea43, units
from gustline.sources.tables.model import DATE_ORDERS, Table, folded
from gustline.sources.tables.positions import Position
from gustline.sources.tables.reading import read_tables, read_text
from gustline.sources.tables.settings import DEFAULT_MIN_QUALITY, Settings
from gustline.wording import listing

PathLike = str | os.PathLike[str]
Source = PathLike | Iterable[PathLike] | pd.DataFrame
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
    longitude: float | None
    near: tuple[float, float] | None
    min_quality: float
    exclude: PathLike | None
    screening: bool


@dataclass
class Reading:
    """A Dataset with what went into it: the joined tables, and the instruments to choose from."""

    data: xr.Dataset
    tables: list[Table] = field(default_factory=list)
    instruments: list[str] = field(default_factory=list)


@dataclass
class _Contents:
    """What a source's files hold: Datasets that were `stored` in archives and exports, tables, or nothing of use."""

    name: str
    files: list[Path] = field(default_factory=list)
    stored: list[xr.Dataset] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    passed_over: dict[str, str] = field(default_factory=dict)
    has_archive: bool = False


def open_source(
    paths: Source,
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
    longitude: float | None = None,
    near: tuple[float, float] | None = None,
    max_height: float | None = None,
    min_quality: float = DEFAULT_MIN_QUALITY,
    exclude: PathLike | None = None,
    screening: bool = True,
    progress: Progress | None = None,
) -> xr.Dataset:
    """Open archives, exports, tables or a DataFrame as one Dataset.

    Parameters
    ----------
    paths
        A file, a folder, or a list of them; or a pandas DataFrame whose columns are named as in a table, with the time
        as its index or as a column.
    instrument
        Which of several instruments to read. Without it, the one with the most values is read.
    prefer
        The kind to read where there are both: "lidar" or "mast".
    columns
        A column map or an IEA Task 43 data model, as a file or a dict.
    timezone, stamps, date_order
        Override a table's header: "UTC+1" or "Europe/Berlin"; "start", "middle" or "end"; "dmy", "mdy" or "ymd".
    speed_unit, encoding
        Apply where a file states none, such as "knots" and "cp1251".
    latitude, longitude
        The source's own position (° north and east), which overrides its header.
    near
        A site's latitude and longitude (°). Of a grid or of several stations, the place nearest to it is read. For a
        grid, it defaults to `latitude` and `longitude`.
    max_height
        A table's columns above this height (m) are not read, so they neither lend a direction nor judge a cup.
    min_quality
        Values whose quality column (0 to 100) is under this are left out.
    exclude
        A file of periods to leave out.
    screening
        Whether to take out spikes, dropouts and stray stamps.
    progress
        Is called after each file, with the number of files read and the number of all.

    Returns
    -------
    xarray.Dataset
        `speed` (m/s) and the other variables by `time` (UTC starts) and `height` (m). All that was assumed or left out
        is in the attribute `notes`, the most serious first, and `left_out` counts it. `sensor` is "lidar" or "mast",
        where that is known.

    Examples
    --------
    >>> lidar = gustline.open_source("lidar.sta")
    >>> reference = gustline.open_source("merra2.csv", near=(52.0, 4.9))
    """
    settings = table_settings(
        columns, timezone, stamps, date_order, speed_unit, encoding, latitude, longitude, near, min_quality, exclude
    )
    settings.max_height, settings.screening, settings.instrument = max_height, screening, instrument
    return read_source(paths, settings, prefer, progress).data


def table_settings(
    columns: PathLike | Mapping[str, Any] | None = None,
    timezone: str | None = None,
    stamps: str | None = None,
    date_order: str | None = None,
    speed_unit: str | None = None,
    encoding: str | None = None,
    latitude: float | None = None,
    longitude: float | None = None,
    near: tuple[float, float] | None = None,
    min_quality: float = DEFAULT_MIN_QUALITY,
    exclude: PathLike | None = None,
    screening: bool = True,
) -> Settings:
    """The reader's options, checked."""
    document = columns or {} if not isinstance(columns, str | os.PathLike) else map_file.load_document(Path(columns))
    mapping = iea43.read_model(document) if iea43.is_model(document) else column_map.read_map(document)
    mapping.facts = mapping.facts.under(column_map.stated_facts(timezone, stamps, latitude, longitude))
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
    settings.near = None if near is None else _checked_position(near)
    settings.own_files = [Path(path).resolve() for path in (columns, exclude) if isinstance(path, str | os.PathLike)]
    if exclude is not None:
        settings.exclusions = periods.read_exclusions(Path(exclude), settings.date_order)
    return settings


def _checked_position(near: tuple[float, float]) -> Position | None:
    """A pair with an unknown half, as a Dataset's attributes may give it, is no position."""
    try:
        latitude, longitude = near
    except (TypeError, ValueError):
        raise GustlineError(f"near cannot be {near!r}; give the site's (latitude, longitude) in degrees") from None
    return column_map.stated_facts(latitude=latitude, longitude=longitude).position


def read_source(
    source: Source, settings: Settings, prefer: str | None = None, progress: Progress | None = None
) -> Reading:
    """Read every file with its own reader, and merge the results."""
    if isinstance(source, pd.DataFrame | pd.Series):
        contents = _Contents(frames.NAME)
        if (unflattened := frames.as_dataset(source)) is not None:
            contents.stored.append(unflattened)
        else:
            contents.tables = read_text(frames.NAME, frames.as_text(source), settings, contents.passed_over)
        return _merged(contents, settings, prefer)
    given = _paths(source)
    try:
        return _merged(_read_files(given, settings, progress), settings, prefer)
    except MemoryError:
        names = listing([str(path) for path in given], 3)
        raise GustlineError(f"{names} does not fit in this computer's memory; give a shorter period's data") from None


def _paths(source: PathLike | Iterable[PathLike]) -> list[Path]:
    if not isinstance(source, Mapping):  # A dict or a Dataset would give the names of its variables.
        with suppress(TypeError):
            return [Path(source)] if isinstance(source, str | os.PathLike) else [Path(path) for path in source]
    raise GustlineError(f"this {type(source).__name__} is no source; give a path, a list of paths or a DataFrame")


def _read_files(given: list[Path], settings: Settings, progress: Progress | None) -> _Contents:
    named = set(given)
    found = [file for file in files.listed(given) if file in named or file.resolve() not in settings.own_files]
    contents = _Contents(listing([path.resolve().name for path in given], 3), found)
    done = itertools.count(1)

    def after_file() -> None:
        if progress:
            progress(next(done), len(found))

    table_files = []
    for path in found:
        start = files.start_of(path)
        if is_archive(path):
            from gustline.sources.archive.reader import open_archive

            contents.stored.append(open_archive(path, settings.instrument).assign_attrs(sensor="lidar"))
            contents.has_archive = True
        elif reason := files.RAYS if files.is_rays(path, start) else unread.reason(path, start):
            contents.passed_over[str(path)] = reason
        elif (exported := files.exported(path, start, alone=path in named)) is not None:
            contents.stored.append(exported)
        else:
            table_files.append(path)
            continue
        after_file()
    contents.tables = read_tables(table_files, settings, contents.passed_over, after_file)
    return contents


def _merged(contents: _Contents, settings: Settings, prefer: str | None) -> Reading:
    stored, passed_over = contents.stored, contents.passed_over
    column_names = [channel.name for table in contents.tables for channel in table.channels]
    chosen = choosing.read_instrument(contents.tables, settings, prefer, passed_over)
    if not stored and not chosen.parts:
        raise files.nothing_to_read(passed_over)
    data = merge([exclusions.excluded_from(part, settings.exclusions) for part in stored] + chosen.parts)
    if settings.screening and not contents.has_archive:
        data = strays.without_stray_stamps(data)
    notes = [*files.passed_over_notes(passed_over, contents.files), *chosen.notes, *data.attrs.get("notes", [])]
    if settings.exclusions:
        column_names += [name for part in stored for name in exclusions.column_names(part)]
        notes += exclusions.unmatched(settings.exclusions, column_names)
    notes = as_notes(notes + settings.column_map.notes)
    data.attrs |= {
        "source": contents.name,
        "source_files": "\n".join(str(file.resolve()) for file in contents.files + settings.own_files),
        "notes": sorted(notes, key=lambda note: (note.kind != HEAVY_LOSS, note.severity)),
        "left_out": storable([*chosen.left_out, *data.attrs.get("left_out", [])]),
    }
    given = {"latitude": settings.column_map.facts.latitude, "longitude": settings.column_map.facts.longitude}
    data.attrs |= {name: float(angle) for name, angle in given.items() if angle is not None}
    if chosen.sensor:
        data.attrs["sensor"] = chosen.sensor
    if chosen.has_mast_beside:
        data.attrs["mast_beside"] = 1
    return Reading(data, chosen.tables, chosen.instruments)
