"""The record against the calendar and the sun: monthly coverage, the daily cycle, and day and night."""

from typing import TypedDict

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from gustline import GustlineError
from gustline.science.dataset import Floats, Times

MINUTE = np.timedelta64(60, "s")
HOUR = 60 * MINUTE
DAY = 24 * HOUR
YEAR = 8766 * HOUR  # 365.25 days
WHOLE_YEAR_SHARE = 0.9


class MonthCoverage(TypedDict):
    """A month, as "2020-05", and the share of it that has a value at each height."""

    month: str
    coverage: list[float]


class HeightCycle(TypedDict):
    """One height's mean speed (m/s) in each of the 24 hours, the range of those means, and the hour of the greatest."""

    height: float
    mean: list[float]
    range: float
    peak_hour: int


class DailyCycle(TypedDict):
    """The daily cycle at every height that has each hour, and the height where its range is least."""

    clock: str
    heights: list[HeightCycle]
    steadiest_height: float | None


def interval_of(data: xr.Dataset) -> np.timedelta64:
    """The length of the Dataset's intervals: as stated, or else its commonest step."""
    if "interval_s" in data.attrs:
        return np.timedelta64(round(float(data.attrs["interval_s"]) * 1000), "ms")
    return commonest_step(data["time"].values)


def commonest_step(time: Times) -> np.timedelta64:
    """The commonest step between ascending times; ten minutes for a single time."""
    steps, counts = np.unique(np.diff(time), return_counts=True)
    return np.timedelta64(steps[np.argmax(counts)], "ms") if steps.size else np.timedelta64(600, "s")


def position_of(data: xr.Dataset, latitude: float | None, longitude: float | None) -> tuple[float | None, float | None]:
    """Latitude and longitude in degrees: those given, or else the Dataset's, or else None."""
    latitude = data.attrs.get("latitude") if latitude is None else latitude
    longitude = data.attrs.get("longitude") if longitude is None else longitude
    if not (abs(latitude or 0) <= 90 and abs(longitude or 0) <= 360):
        raise GustlineError("the position is not on the globe; give latitude within ±90° and longitude within ±180°")
    return latitude, longitude


def iso_time(time: np.datetime64) -> str:
    """A UTC time in ISO 8601, to the second."""
    return f"{np.datetime_as_string(time, 's')}Z"


def calendar_months(time: Times) -> NDArray[np.intp]:
    """The month of each of the ascending times, from 0 for January to 11."""
    months, rows = _month_starts(time)
    return np.repeat(months[:-1].astype(np.intp) % 12, np.diff(rows))


def whole_years(time: Times, interval: np.timedelta64) -> dict[int, slice]:
    """The rows of each calendar year in which the ascending times fill at least WHOLE_YEAR_SHARE of the intervals."""
    years = np.arange(time[0].astype("datetime64[Y]"), time[-1].astype("datetime64[Y]") + np.timedelta64(2, "Y"))
    rows = np.searchsorted(time, years.astype(time.dtype)).tolist()
    return {
        int(str(year)): slice(first, last)
        for year, first, last in zip(years, rows, rows[1:], strict=False)
        if (last - first) * (interval / YEAR) >= WHOLE_YEAR_SHARE
    }


def monthly_coverage(time: Times, interval: np.timedelta64, valid: NDArray[np.bool_]) -> list[MonthCoverage]:
    """For each month from the first to the last, the share of it that has a value at each height of (height, time)."""
    months, rows = _month_starts(time)
    starts = months.astype(time.dtype)
    return [
        {"month": str(month), "coverage": np.minimum(valid[:, first:last].sum(axis=1) / possible, 1).tolist()}
        for month, first, last, possible in zip(months, rows, rows[1:], np.diff(starts) / interval, strict=False)
    ]


def daily_cycle(time: Times, heights: Floats, speeds: Floats, longitude: float | None) -> DailyCycle | None:
    """Mean of (height, time) speeds by hour of the day (Gryning et al. 2016, Figs. 8 and 9); None if hours lack data.

    Hours are of mean solar time where the longitude is known, and otherwise UTC.
    """
    hour = _hour_of_day(time, longitude).astype(np.intp) % 24
    rows: list[HeightCycle] = []
    for height, speed in zip(heights.tolist(), speeds, strict=True):
        known = np.isfinite(speed)
        counts = np.bincount(hour[known], minlength=24)
        if counts.all():
            means = np.bincount(hour[known], speed[known], 24) / counts
            spread, peak_hour = float(np.ptp(means)), int(np.argmax(means))
            rows.append({"height": height, "mean": means.tolist(), "range": spread, "peak_hour": peak_hour})
    if not rows:
        return None
    return {
        "clock": "UTC" if longitude is None else "mean solar time",
        "heights": rows,
        "steadiest_height": min(rows, key=lambda row: row["range"])["height"] if len(rows) > 1 else None,
    }


def daylight(time: Times, latitude: float | None, longitude: float | None) -> tuple[NDArray[np.bool_], str]:
    """Which times are by day, and the rule that says so: the sun's elevation, or without a position 06 to 18 h."""
    hour = _hour_of_day(time, longitude)
    if latitude is None or longitude is None:
        return (hour >= 6) & (hour < 18), "06 to 18 h " + ("UTC" if longitude is None else "mean solar time")
    # The sun's mean anomaly, ecliptic longitude and equation of time; good to a few tenths of a degree.
    days = (time - np.datetime64("2000-01-01T12")) / DAY
    anomaly = np.radians(357.529 + 0.98560028 * days)
    ecliptic = np.radians(280.459 + 0.98564736 * days + 1.915 * np.sin(anomaly))
    declination = np.arcsin(np.sin(np.radians(23.44)) * np.sin(ecliptic))
    hour_angle = np.radians(15 * (hour - 12) - 1.915 * np.sin(anomaly) + 2.466 * np.sin(2 * ecliptic))
    north = np.radians(latitude)
    rise = np.sin(north) * np.sin(declination) + np.cos(north) * np.cos(declination) * np.cos(hour_angle)
    return rise > 0, "the sun above the horizon"


def _month_starts(time: Times) -> tuple[Times, NDArray[np.intp]]:
    """Every month from the first time's to the one after the last time's, and the row at which each starts."""
    if not time.size:
        return np.empty(0, "datetime64[M]"), np.empty(0, np.intp)
    month = np.timedelta64(1, "M")
    months = np.arange(time[0].astype("datetime64[M]"), time[-1].astype("datetime64[M]") + 2 * month, month)
    return months, np.searchsorted(time, months.astype(time.dtype))


def _hour_of_day(time: Times, longitude: float | None) -> Floats:
    hour: Floats = ((time - time.astype("datetime64[D]")) / HOUR + (longitude or 0) / 15) % 24
    return hour
