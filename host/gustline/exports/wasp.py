"""WAsP's observed wind climate (.tab): a histogram of speed by sector, at one height."""

import re
from pathlib import Path
from typing import NoReturn

import numpy as np
import xarray as xr

from gustline.notes import Note, finding
from gustline.science.climate.from_histogram import Histogram
from gustline.science.dataset import Floats
from gustline.science.heights import reference_height
from gustline.science.sectors import NO_SECTOR, direction_at, sector_index
from gustline.wording import per_cent
from gustline.writing import start_of
from gustline_edge.errors import GustlineError

SECTORS = 12
LEAST_BINS = 30
# After the title: position and height; then sectors, speed factor and direction offset.
HEADER = re.compile(rb"[^\n]*\n\s*(?:[-+.\d]+[ \t]+){2}[.\d]+\s*\n\s*\d+(?:[ \t]+[-+.\d]+){2,3}\s*\n")


def write(data: xr.Dataset, path: Path) -> list[Note]:
    """Write 1 m/s bins and 12 sectors, the first centred on north, and return warnings."""
    height = reference_height(data)
    speed = data["speed"].sel(height=height).values
    counts, warnings = _histogram(speed, direction_at(data, height))
    if data.sizes["height"] > 1:
        warnings.append(
            finding("one_height", f"a .tab file holds one height, here {height:g} m", "choose another with --heights")
        )
    if "latitude" not in data.attrs or "longitude" not in data.attrs:
        warnings.append(
            finding(
                "no_position",
                "the .tab file has 0 for an unknown latitude or longitude",
                "give --latitude and --longitude",
            )
        )

    source = "".join(each if each.isascii() and each.isprintable() else "?" for each in data.attrs.get("source", ""))
    times = np.datetime_as_string(data["time"].values[np.isfinite(speed)][[0, -1]], "D")
    in_sector = counts.sum(axis=0)
    per_mille = 1000 * counts / np.where(in_sector > 0, in_sector, 1)
    lines = [
        f"Gustline{' (simulated)' if data.attrs.get('simulated') else ''}: {source}, {times[0]} to {times[1]}",
        f"{data.attrs.get('latitude', 0):.5f} {data.attrs.get('longitude', 0):.5f} {height:.2f}",
        f"{SECTORS} 1.00 0.00",
        " " * 6 + _row(100 * in_sector / in_sector.sum()),
        *(f"{upper:6.1f}{_row(shares)}" for upper, shares in enumerate(per_mille, start=1)),
    ]
    path.write_text("\n".join(lines) + "\n", encoding="ascii", newline="\r\n")
    return warnings


def recognises(path: Path) -> bool:
    """Whether this is a WAsP .tab file, and not a tab-separated table with the same suffix."""
    with path.open("rb") as file:
        return path.suffix.lower() == ".tab" and HEADER.match(file.read(4096)) is not None


def is_own(path: Path) -> bool:
    """Whether the file has the title that `write` gives it."""
    return start_of(path).startswith((b"Gustline: ", b"Gustline (simulated): "))


def read_histogram(path: Path) -> Histogram:
    """The histogram in a .tab file, with its speed factor and direction offset applied."""
    title, *lines = path.read_text(encoding="latin-1").splitlines()
    try:
        place, layout, frequencies, *bins = ([float(cell) for cell in line.split()] for line in lines if line.strip())
        sectors, factor, turn, *kind = layout
        table = np.array(bins, ndmin=2)
        edges, within = factor * np.r_[0, table[:, 0]], table[:, 1:].T
        sound = len(frequencies) == len(within) == sectors and np.isfinite(table).all() and (np.diff(edges) > 0).all()
    except (ValueError, IndexError):
        sound = False
    if sound and not any(kind) and place[2] > 0:
        totals = within.sum(axis=1, keepdims=True)
        shares = np.array(frequencies)[:, None] * within / np.where(totals > 0, totals, 1)
        if shares.min() >= 0 and 0 < shares.sum() < np.inf:
            return Histogram(place[2], edges, shares / shares.sum(), turn, title.startswith("Gustline (simulated)"))
    raise GustlineError(f"{path} is not a whole WAsP histogram of sector frequencies and speed bins; export it again")


def refuse(path: Path) -> NoReturn:
    """A histogram has no time series for the analyses to work on."""
    raise GustlineError(
        f"{path} is a WAsP histogram of one height, with no time series to analyse; "
        "give it alone to `gustline weibull`, or use the file it was made from"
    )


def _histogram(speed: Floats, direction: Floats | None) -> tuple[Floats, list[Note]]:
    """Counts as (speed bin, sector).

    A speed without a direction, a calm too, is shared among the sectors as the other speeds of its bin are. Where its
    bin has no direction at all, the nearest bin that has stands in.
    """
    sector = np.full(len(speed), NO_SECTOR) if direction is None else sector_index(direction, SECTORS)
    placed = (speed > 0) & (sector != NO_SECTOR)
    if not placed.any():
        raise GustlineError("a .tab file needs winds with a direction, and this source has none; export it as .csv")
    in_bin = np.bincount(speed[speed >= 0].astype(int), minlength=LEAST_BINS)
    known = np.zeros((len(in_bin), SECTORS))
    np.add.at(known, (speed[placed].astype(int), sector[placed]), 1)
    filled = np.flatnonzero(known.any(axis=1))
    rose = known[filled[np.abs(np.arange(len(in_bin))[:, None] - filled).argmin(axis=1)]]
    counts = in_bin[:, None] * rose / rose.sum(axis=1, keepdims=True)
    unplaced = np.count_nonzero((speed > 0) & ~placed)
    text = (
        f"{unplaced:,} speeds ({per_cent(unplaced / in_bin.sum(), 1)}) have no direction, "
        "and are shared among the sectors as the others of their speed are"
    )
    return counts, [finding("no_direction", text)] if unplaced else []


def _row(shares: Floats) -> str:
    return "".join(f"{share:9.3f}" for share in shares)
