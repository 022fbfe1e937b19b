"""Turbulence intensity, the standard deviation of the speed over its mean, by speed, sector and height."""

from typing import NamedTuple, TypedDict

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from gustline import GustlineError
from gustline.notes import Note, detail, finding
from gustline.science.assessment import iec
from gustline.science.climate.representative import coverage_notes
from gustline.science.cycles import MINUTE, interval_of
from gustline.science.dataset import Floats, Source, by_height
from gustline.science.heights import focus_index, speed_rows
from gustline.science.results import Span
from gustline.science.sectors import nearest_values, sector_bounds, sector_index
from gustline.science.sensors import SENSORS, check_sensor, loss_notes, point_or_measured, sensor_of
from gustline.wording import metres, name_heights

LEAST_SPEED = 0.5  # m/s; the lower edge of the first bin, which is centred on 1 m/s
SECTOR_LEAST_SPEED = 4.0  # m/s; in lighter wind the intensity grows without bound, and no turbine runs
NORMAL_P90 = 1.28  # standard deviations from the mean of a normal distribution to its 90th percentile
LEAST_BIN_COUNT = 20  # values, for a bin to count towards the category
QUOTED_SPEED = 15  # m/s; the speed at which a site's intensity is customarily quoted


class Intensity(TypedDict):
    """`n` intensities, as shares. `representative` is their mean plus 1.28 standard deviations."""

    n: int
    mean: float
    std: float
    p90: float
    representative: float


class SpeedBin(Intensity):
    """A bin 1 m/s wide, centred on `speed`."""

    speed: float


class SectorIntensity(Span, Intensity):
    """A direction sector, in winds of 4 m/s or more."""


class HeightTurbulence(TypedDict):
    """One height (m). Bins and sectors without values are left out.

    `iec_category` is judged in the bins from the first to the second of `judged_speeds` (m/s); both are None where the
    record has too little strong wind. `overall` is for winds of 4 m/s or more.
    """

    height: float
    overall: Intensity | None
    at_15: SpeedBin | None
    by_speed: list[SpeedBin]
    by_sector: list[SectorIntensity]
    iec_category: str | None
    judged_speeds: list[float] | None
    measured_instead: int  # values that have no point value, so that the measured one stands in


class Turbulence(TypedDict):
    """The result of `turbulence`. `statement` says in words what `sensor` and `variable` do."""

    analysis: str
    height: float
    sensor: str
    variable: str
    statement: str
    simulated: bool
    heights: list[HeightTurbulence]
    warnings: list[Note]


class _Height(NamedTuple):
    """One height's row, the variable that it rests on, and what stood in or was left out."""

    row: HeightTurbulence
    variable: str
    notes: list[Note]


def turbulence(
    data: Source,
    *,
    height: float | None = None,
    sectors: int = 12,
    measured: bool = False,
    sensor: str | None = None,
) -> Turbulence:
    """Turbulence intensity by speed and sector at every height, with an indicative IEC category.

    Parameters
    ----------
    data
        The site's wind: a Dataset, a DataFrame or a path.
    height
        The measured height nearest to this (m) is the one that is shown in detail; by default one near 100 m.
    sectors
        The number of direction sectors.
    measured
        Use the instrument's own `speed_std` alone. By default `point_speed_std`, what a sonic would have measured, is
        used in each interval that has it.
    sensor
        "cups", "sonic", "lidar" or "sodar", where the source does not say.

    Returns
    -------
    dict
        What `gustline turbulence --json` prints. Each of the `heights` has its `iec_category`, and the intensity
        `by_speed` and `by_sector`, as a share of the mean speed.

    Examples
    --------
    >>> result = gustline.turbulence("site")
    >>> categories = {row["height"]: row["iec_category"] for row in result["heights"]}
    """
    return turbulence_with(data, None, height, sectors, measured, sensor)


def turbulence_with(
    data: xr.Dataset, hub: xr.Dataset | None, height: float | None, sectors: int, measured: bool, sensor: str | None
) -> Turbulence:
    """As `turbulence`. A series at `hub` height, made from the data, is one more height: the one shown in detail."""
    check_sensor(sensor)
    heights, speeds = speed_rows(data)
    found = _by_height(data, heights, speeds, sectors, measured)
    if not found and measured and "point_speed_std" in data:
        raise GustlineError(
            "a slow scan measures no standard deviation of the speed, so its turbulence can only be modelled; "
            "leave out --measured"
        )
    if not found:
        raise GustlineError(
            "the source has no standard deviation of the speed, so there is no turbulence intensity; "
            "name its columns with --columns, or see `gustline inspect`"
        )
    lacking = [level for level in heights.tolist() if level not in found]
    if hub is not None and (at_hub := _by_height(hub, *speed_rows(hub), sectors, measured)):
        found, (height,) = at_hub | found, at_hub  # At a measured height, the measurement stands.
    levels = sorted(found)
    focus = found[levels[focus_index(data, np.array(levels), height)]]
    sensor, sensor_notes = (sensor, []) if sensor else sensor_of(data)
    modelled = focus.variable != "speed_std"
    notes = _source_notes(data, sensor, modelled) + _category_notes(focus.row) + focus.notes
    notes += [finding(note.kind, note.text) for note in coverage_notes(data) if note.kind == "hours"]
    notes += sensor_notes
    if lacking:
        notes.append(detail("no_turbulence", f"there is no standard deviation at {name_heights(lacking)}"))
    if by_height(data, "direction") is None:
        notes.append(detail("no_direction", "there is no wind direction, so there are no sectors"))
    how = (
        "modelled from a lidar's rays, as a sonic would measure it" if modelled else f"as measured by {SENSORS[sensor]}"
    )
    return {
        "analysis": "turbulence",
        "height": focus.row["height"],
        "sensor": sensor,
        "variable": focus.variable,
        "statement": f"Turbulence is {how}.",
        "simulated": bool(data.attrs.get("simulated")),
        "heights": [found[level].row for level in levels],
        "warnings": notes,
    }


def _by_height(data: xr.Dataset, heights: Floats, speeds: Floats, sectors: int, measured: bool) -> dict[float, _Height]:
    """Each of the `heights` (m) that has any turbulence intensity. `speeds` are their rows."""
    bounds, vanes = sector_bounds(sectors), by_height(data, "direction")
    deviations = point_or_measured(data, "speed_std", heights, measured)
    # A deviation of zero in any wind is a stuck sensor, or a logger's mark for a missing value.
    usable = (speeds >= LEAST_SPEED) & (deviations.values > 0)
    found = {}
    for index in np.flatnonzero(usable.any(axis=1)):
        used, height, speed = usable[index], float(heights[index]), speeds[index]
        direction = (
            np.full(used.size, np.nan)
            if vanes is None
            else nearest_values(vanes.values, vanes["height"].values, height)
        )
        intensity, sector = deviations.values[index, used] / speed[used], sector_index(direction[used], sectors)
        row = _describe(height, speed[used], intensity, sector, bounds, float(np.nanmean(speed)))
        row["measured_instead"] = int(deviations.is_stand_in[index, used].sum())
        notes = deviations.notes((index, used), f"standard deviations at {metres(height)}")
        moving = speed >= LEAST_SPEED
        notes += loss_notes("turbulence_lost", "standard deviation", height, speed[moving], used[moving])
        found[height] = _Height(row, deviations.variable, notes)
    return found


def _describe(
    height: float,
    speed: Floats,
    intensity: Floats,
    sector: NDArray[np.int16],
    bounds: list[tuple[float, float]],
    mean_speed: float,
) -> HeightTurbulence:
    bins = _grouped(intensity, np.floor(speed + 0.5).astype(np.int16))
    by_speed: list[SpeedBin] = [{"speed": float(centre), **found} for centre, found in bins.items()]
    windy = speed >= SECTOR_LEAST_SPEED
    by_sector = _grouped(intensity[windy], sector[windy])
    least, greatest = iec.judged_speeds(mean_speed)
    judged = [row for row in by_speed if least <= row["speed"] <= greatest and row["n"] >= LEAST_BIN_COUNT]
    centres = [row["speed"] for row in judged]
    return {
        "height": height,
        "overall": _statistics(intensity[windy]) if windy.any() else None,
        "at_15": next((row for row in by_speed if row["speed"] == QUOTED_SPEED), None),
        "by_speed": by_speed,
        "by_sector": [
            {"from": start, "to": end, **by_sector[index]}
            for index, (start, end) in enumerate(bounds)
            if index in by_sector
        ],
        "iec_category": iec.turbulence_category(centres, [row["p90"] for row in judged]) if judged else None,
        "judged_speeds": [centres[0], centres[-1]] if judged else None,
        "measured_instead": 0,
    }


def _grouped(intensity: Floats, group: NDArray[np.int16]) -> dict[int, Intensity]:
    """The statistics of each group that has values, in ascending order."""
    order = np.argsort(group, kind="stable")
    names, firsts = np.unique(group[order], return_index=True)
    parts = np.split(intensity[order], firsts[1:])
    return {name: _statistics(part) for name, part in zip(names.tolist(), parts, strict=False)}


def _statistics(intensity: Floats) -> Intensity:
    mean, std = float(intensity.mean()), float(intensity.std(ddof=1)) if intensity.size > 1 else 0.0
    p90 = float(np.quantile(intensity, 0.9))
    return {"n": intensity.size, "mean": mean, "std": std, "p90": p90, "representative": mean + NORMAL_P90 * std}


def _source_notes(data: xr.Dataset, sensor: str, modelled: bool) -> list[Note]:
    notes = []
    if modelled:
        text = (
            "the model that turns a lidar's turbulence into a sonic's has been checked in simulation only, "
            "and can read low in stable air and high in convection"
        )
        has_own = "speed_std" in data and bool(data["speed_std"].count())
        notes.append(finding("modelled_turbulence", text, "--measured gives the lidar's own" if has_own else ""))
    elif sensor in ("lidar", "sodar"):
        text = (
            f"a {sensor} averages over its beams, so its turbulence intensity can differ by a fifth or more from that "
            "of cups, for which the IEC categories are written"
        )
        notes.append(finding("remote_turbulence", text))
    if (minutes := interval_of(data) / MINUTE) != 10:
        text = f"the intervals are {minutes:g} minutes long, but the IEC categories are for 10"
        notes.append(finding("other_interval", text))
    return notes


def _category_notes(row: HeightTurbulence) -> list[Note]:
    at, category = f"at {row['height']:.4g} m", row["iec_category"]
    if row["judged_speeds"] is None:
        text = f"there is no IEC category {at}: no bin of strong wind has {LEAST_BIN_COUNT} values"
        return [finding("little_strong_wind", text)]
    top = row["judged_speeds"][1]
    if top < QUOTED_SPEED:
        return [finding("little_strong_wind", f"the IEC category {at} rests on winds up to {top:g} m/s only")]
    beyond = [
        each["speed"]
        for each in row["by_speed"]
        if each["speed"] > top and each["n"] >= LEAST_BIN_COUNT and category in iec.REFERENCE_INTENSITIES
        if each["p90"] > iec.design_intensity(category, each["speed"])
    ]
    if not beyond:
        return []
    text = f"category {category} {at} is judged up to {top:g} m/s; its curve is first exceeded at {beyond[0]:g} m/s"
    return [finding("category_exceeded", text)]
