"""The gust climate (Wildmann et al. 2024, §3.2): distributions by height, roses, gust factors and events."""

from typing import TypedDict

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from gustline import GustlineError
from gustline.notes import Note, detail, finding
from gustline.science import cycles
from gustline.science.climate.weibull import LEAST_COUNT, fit_weibull
from gustline.science.dataset import Floats, Source, Times
from gustline.science.doubts import is_lower_bound
from gustline.science.heights import focus_index, rows_at, speed_rows
from gustline.science.results import Span, histogram, plain
from gustline.science.sectors import NO_SECTOR, direction_at, sector_bounds, sector_index
from gustline.science.sensors import loss_notes, point_or_measured
from gustline.wording import name_heights
from gustline_edge.retrieval.flags import LOW_AVAILABILITY, WEAK_SIGNAL

FACTOR_LEAST_SPEED = 5.0  # m/s; in lighter wind the gust factor grows without bound
FACTOR_BIN = 2.0  # m/s
AMPLITUDE_BIN = 0.25  # m/s
# A lidar's peak may fall a little short of its mean in steady wind. One below this share, less the margin, is a fault.
LEAST_PEAK_SHARE = 0.9
PEAK_MARGIN_M_S = 0.1
EVENT_SEPARATION = np.timedelta64(12, "h")
LEAST_AVAILABILITY = 0.5  # of an interval; a table has no flags, but may say how much of it was measured
GUST_VARIABLES = {
    "gust": "Gusts are the peaks that the instrument measured.",
    "point_gust": "Gusts are modelled from the lidar's rays, as a sonic would have measured them.",
}
# Lower edges (m/s) of each rose's classes
ROSE_CLASSES = {"speed": (0, 3, 6, 9, 12, 15), "gust": (0, 5, 10, 15, 20, 25), "amplitude": (0, 1, 2, 3, 5, 7)}


class Peaks(TypedDict):
    """One height's gust peaks. `mu` and `sigma` are those of the lognormal fit; the histogram's bins are 1 m/s wide."""

    mean: float
    p99: float
    max: float
    max_time: str
    max_is_lower_bound: bool
    max_doubt: str | None  # why the greatest peak may be wrong
    mu: float | None
    sigma: float | None
    histogram: list[int]


class Amplitudes(TypedDict):
    """One height's peaks less their means, with the Weibull fit and the histogram of the `n` that are above zero."""

    n: int
    mean: float | None
    max: float | None
    A: float | None
    k: float | None
    histogram: list[int]


class FactorBin(Span):
    """The mean gust factor in one bin of mean speed."""

    n: int
    mean: float


class HeightGusts(TypedDict):
    """The `n` gusts of one height, of which some may be only lower bounds."""

    height: float
    n: int
    lower_bounds: int
    measured_instead: int  # gusts that have no point value, so that the measured one stands in
    peak: Peaks
    amplitude: Amplitudes
    gust_factor: float | None
    gust_factor_by_speed: list[FactorBin]


class SectorGusts(Span):
    """The gusts of one direction sector."""

    n: int
    max_gust: float | None
    gust_factor: float | None


class Rose(TypedDict):
    """The shares of `n` values by sector and class. `classes` are the lower edges."""

    n: int
    classes: list[float]
    shares: list[list[float]]


class Roses(TypedDict):
    """A rose for each quantity that has values."""

    sectors: list[SectorGusts]
    speed: Rose | None
    gust: Rose | None
    amplitude: Rose | None


class HeightAvailability(TypedDict):
    """The share of the intervals with a mean speed and with a gust; None where the record has no day, or no night."""

    height: float
    speed_day: float | None
    gust_day: float | None
    speed_night: float | None
    gust_night: float | None


class Availability(TypedDict):
    """Availability by height. `day` is the rule that tells day from night."""

    day: str
    heights: list[HeightAvailability]


class Event(TypedDict):
    """One interval with a strong gust, and the greatest gust at any height in it."""

    time: str
    speed: float | None
    gust: float
    amplitude: float | None
    direction: float | None
    lower_bound: bool
    profile_gust: float
    profile_gust_height: float


class GustClimate(TypedDict):
    """The result of `gust_climate`. Roses and events are those of `height`; `heights` is empty without gusts."""

    analysis: str
    method: str
    variable: str  # "gust" or "point_gust"
    statement: str  # the same in words
    simulated: bool
    height: float
    heights: list[HeightGusts]
    roses: Roses | None
    availability: Availability
    missed_mean: float | None
    events: list[Event]
    amplitude_events: list[Event]
    warnings: list[Note]


def gust_climate(
    data: Source,
    *,
    height: float | None = None,
    events: int = 10,
    sectors: int = 12,
    latitude: float | None = None,
    longitude: float | None = None,
    measured: bool = False,
) -> GustClimate:
    """Gust statistics at every height, with roses and the strongest events.

    Peaks get a lognormal fit, and amplitudes (peak minus mean) a Weibull fit. A gust that is flagged as a lower bound
    counts at its face value, and is reported.

    Parameters
    ----------
    data
        The site's wind: a Dataset, a DataFrame or a path.
    height
        The measured height nearest to this (m) is that of the roses and events; by default one near 100 m.
    events
        How many of the strongest events to list.
    sectors
        The number of direction sectors.
    latitude, longitude
        The position (° north and east), by default the Dataset's. It tells day from night.
    measured
        Use the instrument's own `gust` alone. By default `point_gust`, what a sonic would have measured, is used in
        each interval that has it.

    Returns
    -------
    dict
        What `gustline gusts --json` prints. Each of the `heights` has its `peak` and `amplitude` (m/s) and its
        `gust_factor`. `events` are the strongest gusts, and `variable` says which kind of gust was used.

    Examples
    --------
    >>> strongest = gustline.gust_climate("site", height=80)["events"][0]
    """
    sector_bounds(sectors)
    if events < 0:
        raise GustlineError(f"{events} events cannot be listed; give 0 or more")
    heights, speeds = speed_rows(data)
    chosen = point_or_measured(data, "gust", heights, measured)
    peaks = chosen.values
    impossible = peaks < LEAST_PEAK_SHARE * speeds - PEAK_MARGIN_M_S
    peaks = np.where(impossible, np.nan, peaks)
    amplitudes = peaks - speeds
    flags = rows_at(data, "flags", heights)
    bounded = np.isfinite(peaks) & (flags is not None and is_lower_bound(flags))
    time = data["time"].values

    gusty = np.isfinite(peaks).any(axis=1)
    candidates = np.flatnonzero(gusty) if gusty.any() else np.arange(heights.size)
    focus = candidates[focus_index(data, heights[candidates], height)]
    direction = direction_at(data, heights[focus])
    series = {"speed": speeds[focus], "gust": peaks[focus], "amplitude": amplitudes[focus]}
    rows = []
    for index in np.flatnonzero(gusty):
        row = _describe(float(heights[index]), time, speeds[index], peaks[index], bounded[index])
        row["measured_instead"] = int(np.sum(chosen.is_stand_in[index] & np.isfinite(peaks[index])))
        row["peak"]["max_doubt"] = _doubt(data, row["height"], int(np.nanargmax(peaks[index])))
        rows.append(row)

    def strongest(name: str) -> list[Event]:
        return [
            {
                "time": cycles.iso_time(time[row]),
                "speed": plain(speeds[focus, row]),
                "gust": float(peaks[focus, row]),
                "amplitude": plain(amplitudes[focus, row]),
                "direction": None if direction is None else plain(direction[row]),
                "lower_bound": bool(bounded[focus, row]),
                "profile_gust": float(np.nanmax(peaks[:, row])),
                "profile_gust_height": float(heights[np.nanargmax(peaks[:, row])]),
            }
            for row in _separate_peaks(time, series[name], events)
        ]

    position = cycles.position_of(data, latitude, longitude)
    warnings = _warnings(rows, heights[~gusty], int(impossible.sum()))
    warnings += chosen.notes((focus, np.isfinite(peaks[focus])), f"gusts at {heights[focus]:.4g} m")
    warnings += loss_notes("gusts_lost", "gust", heights[focus], speeds[focus], np.isfinite(peaks[focus]))
    if missed := _missed_mean(speeds[focus], peaks[focus]):
        text = (
            f"the strongest gust at {heights[focus]:.4g} m was missed: "
            f"an interval with a mean of {missed:.1f} m/s has no gust value"
        )
        warnings.append(finding("missed_gust", text))
    if direction is None:
        warnings.append(detail("no_direction", "there is no wind direction, so there are no roses"))
    if position[1] is None:
        cure = "give --latitude and --longitude to use the sun"
        warnings.append(detail("no_position", "day is taken as 06 to 18 h UTC", cure))
    return {
        "analysis": "gusts",
        "method": "maximum likelihood",
        "variable": chosen.variable,
        "statement": GUST_VARIABLES[chosen.variable],
        "simulated": bool(data.attrs.get("simulated")),
        "height": float(heights[focus]),
        "heights": rows,
        "roses": None if direction is None else _roses(series, direction, sectors),
        "availability": _availability(data, heights, speeds, peaks, *position),
        "missed_mean": missed,
        "events": strongest("gust"),
        "amplitude_events": strongest("amplitude"),
        "warnings": warnings,
    }


def _describe(height: float, time: Times, speed: Floats, peak: Floats, bounded: NDArray[np.bool_]) -> HeightGusts:
    known = np.isfinite(peak)
    time, speed, peak, bounded = time[known], speed[known], peak[known], bounded[known]
    logs = np.log(peak[peak > 0])
    fitted = logs.size >= LEAST_COUNT and np.ptp(logs) > 0
    amplitude = (peak - speed)[np.isfinite(speed)]
    rises = amplitude[amplitude > 0]
    fit = fit_weibull(rises if rises.size >= LEAST_COUNT else [])
    windy = speed >= FACTOR_LEAST_SPEED
    moving = speed >= FACTOR_BIN
    bins = (speed[moving] // FACTOR_BIN).astype(np.intp)
    factors = np.bincount(bins, peak[moving] / speed[moving])
    top = np.argmax(peak)
    return {
        "height": height,
        "n": peak.size,
        "lower_bounds": int(bounded.sum()),
        "measured_instead": 0,
        "peak": {
            "mean": float(peak.mean()),
            "p99": float(np.percentile(peak, 99)),
            "max": float(peak[top]),
            "max_time": cycles.iso_time(time[top]),
            "max_is_lower_bound": bool(bounded[top]),
            "max_doubt": None,
            "mu": float(logs.mean()) if fitted else None,
            "sigma": float(logs.std()) if fitted else None,
            "histogram": histogram(peak[peak > 0]),
        },
        "amplitude": {
            "n": rises.size,
            "mean": float(amplitude.mean()) if amplitude.size else None,
            "max": float(amplitude.max()) if amplitude.size else None,
            "A": plain(fit.A),
            "k": plain(fit.k),
            "histogram": histogram(rises, AMPLITUDE_BIN),
        },
        "gust_factor": float(np.mean(peak[windy] / speed[windy])) if windy.any() else None,
        "gust_factor_by_speed": [
            {
                "from": FACTOR_BIN * index,
                "to": FACTOR_BIN * (index + 1),
                "n": count,
                "mean": float(factors[index] / count),
            }
            for index, count in enumerate(np.bincount(bins).tolist())
            if count
        ],
    }


def _doubt(data: xr.Dataset, height: float, row: int) -> str | None:
    """Why the gust at one height (m) and row of the record may be wrong; None if nothing says so."""
    flags, availability = (
        float(data[name].sel(height=height, method="nearest")[row])
        if name in data and "height" in data[name].dims
        else np.nan
        for name in ("flags", "availability")
    )
    bits = int(np.nan_to_num(flags))
    if bits & LOW_AVAILABILITY or availability < LEAST_AVAILABILITY:
        return "it rests on under half of the rays"
    return "the signal was weak" if bits & WEAK_SIGNAL else None


def _missed_mean(speed: Floats, peak: Floats) -> float | None:
    """The highest mean speed (m/s) with no gust beside it, if it exceeds every gust that was measured."""
    gustless = speed[np.isfinite(speed) & np.isnan(peak)]
    if gustless.size and np.isfinite(peak).any() and gustless.max() > np.nanmax(peak):
        return float(gustless.max())
    return None


def _roses(series: dict[str, Floats], direction: Floats, count: int) -> Roses:
    """For each quantity, the share of its values in each sector and class. Calms are in no sector."""
    speed, gust = series["speed"], series["gust"]
    sector = np.where(speed == 0, NO_SECTOR, sector_index(direction, count))

    def rose(name: str) -> Rose | None:
        values, classes = series[name], ROSE_CLASSES[name]
        used = (sector != NO_SECTOR) & np.isfinite(values)
        if not used.any():
            return None
        cell = sector[used].astype(np.intp) * len(classes) + np.digitize(values[used], classes[1:])
        shares = np.bincount(cell, minlength=count * len(classes)).reshape(count, -1) / used.sum()
        return {"n": int(used.sum()), "classes": list(classes), "shares": shares.tolist()}

    sectors: list[SectorGusts] = []
    for index, (start, end) in enumerate(sector_bounds(count)):
        within = (sector == index) & np.isfinite(gust)
        strong = within & (speed >= FACTOR_LEAST_SPEED)
        greatest = float(gust[within].max()) if within.any() else None
        factor = float(np.mean(gust[strong] / speed[strong])) if strong.any() else None
        sectors.append({"from": start, "to": end, "n": int(within.sum()), "max_gust": greatest, "gust_factor": factor})
    return {"sectors": sectors, "speed": rose("speed"), "gust": rose("gust"), "amplitude": rose("amplitude")}


def _availability(
    data: xr.Dataset, heights: Floats, speeds: Floats, peaks: Floats, latitude: float | None, longitude: float | None
) -> Availability:
    """The share of all intervals from the first to the last, absent ones too, that have a mean and a gust."""
    time, interval = data["time"].values, cycles.interval_of(data)
    every = time[0] + interval * np.arange((time[-1] - time[0]) // interval + 1)
    day, rule = cycles.daylight(time + interval // 2, latitude, longitude)
    days = int(cycles.daylight(every + interval // 2, latitude, longitude)[0].sum())
    nights = every.size - days

    def share(values: Floats, possible: int) -> float | None:
        return min(int(np.isfinite(values).sum()) / possible, 1.0) if possible else None

    return {
        "day": rule,
        "heights": [
            {
                "height": height,
                "speed_day": share(speed[day], days),
                "gust_day": share(peak[day], days),
                "speed_night": share(speed[~day], nights),
                "gust_night": share(peak[~day], nights),
            }
            for height, speed, peak in zip(heights.tolist(), speeds, peaks, strict=True)
        ],
    }


def _separate_peaks(time: Times, values: Floats, count: int) -> list[int]:
    """Rows of the greatest values that are each the greatest within EVENT_SEPARATION, so that a storm counts once."""
    values = np.where(values > 0, values, 0)
    open_values = values.copy()
    rows: list[int] = []
    while len(rows) < count and open_values.max() > 0:
        row = int(np.argmax(open_values))
        near = slice(
            np.searchsorted(time, time[row] - EVENT_SEPARATION),
            np.searchsorted(time, time[row] + EVENT_SEPARATION, "right"),
        )
        if values[row] == values[near].max():
            rows.append(row)
        open_values[near] = 0
    return rows


def _warnings(rows: list[HeightGusts], gustless: Floats, impossible: int) -> list[Note]:
    warnings = []
    if not rows:
        text = "there are no gusts: they need a table's maximum speeds, or a continuous or fast lidar scan"
        warnings.append(detail("no_gusts", text))
    elif gustless.size:
        warnings.append(detail("no_gusts", f"there are no gusts at {name_heights(gustless)}"))
    if impossible:
        warnings.append(
            detail("impossible_gusts", f"{impossible} gusts are well below their mean speed and are left out")
        )
    if bounds := sum(row["lower_bounds"] for row in rows):
        text = (
            f"{bounds} gusts are only lower bounds, as rays were lost to the band limit, noise or a front; "
            "they count as measured, so maxima and the fits' upper tails are too low"
        )
        warnings.append(finding("gust_lower_bounds", text))
    if few := [row["height"] for row in rows if row["peak"]["mu"] is None or row["amplitude"]["k"] is None]:
        text = f"a fit is missing at {name_heights(few)}: it needs {LEAST_COUNT} values that vary"
        warnings.append(detail("no_fit", text))
    return warnings
