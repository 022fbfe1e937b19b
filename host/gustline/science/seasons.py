"""How much of each calendar month a record holds, and the weights that give each month its share of the year."""

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from gustline import GustlineError
from gustline.notes import finding
from gustline.science.cycles import DAY, calendar_months, interval_of
from gustline.science.dataset import Floats, Times

MONTH_DAYS = np.array([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
THIN_SHARE = 1 / 3  # of a month's days; less data than this is weather, and counts only in proportion
SEASON_MONTHS = 3
ROUNDING_DAYS = 1e-6
GUESSED_WEIGHTS = finding(
    "sector_cut",
    "times were taken out after the sector was chosen, so the weights of the months and the sector's share of the time "
    "are estimates, which can move the mean by per cents and the sector's energy by a tenth",
    "choose the times first, and then the sector",
)


def season_weights(data: xr.Dataset, known: NDArray[np.bool_]) -> Floats:
    """A weight for each time, 0 where it is not `known`, that gives each calendar month its days. They sum to 1.

    A weighted mean is then the mean of the monthly means. A month with no data is left out, and a thin one counts less.
    A record that lacks a whole season cannot be made to stand for a year, so there no part of a month is weighted up.
    """
    weights: Floats = known * _month_weights(month_shares(data, known))[calendar_months(data["time"].values)]
    return weights / (weights.sum() or 1)


def with_month_weights(data: xr.Dataset) -> xr.Dataset:
    """The Dataset, remembering how much of each month was measured. For use before times are chosen by their wind.

    A sector may be rare in summer. Its summer must not then be weighted up, as if the instrument had been off.
    """
    return data.assign_attrs(days_by_month=(month_shares(data) * MONTH_DAYS).tolist())


def with_sector_days(data: xr.Dataset) -> xr.Dataset:
    """A Dataset that was cut to a sector, remembering how many days of each month it holds. See `rescaled_sector`."""
    if "days_by_month" not in data.attrs:
        return data
    return data.assign_attrs(sector_days_by_month=_days_held(data).tolist())


def check_sector_days(data: xr.Dataset) -> None:
    """Refuse a sector to which times were added, since the share of the year that it stands for is then unknown."""
    held = data.attrs.get("sector_days_by_month")
    if held is not None and "days_by_month" in data.attrs and np.any(_days_held(data) > np.add(held, ROUNDING_DAYS)):
        raise GustlineError(
            "the Dataset holds more times than its sector filter kept, as after `concat`; "
            "join the records first, and then select the sector"
        )


def rescaled_sector(data: xr.Dataset) -> xr.Dataset:
    """The Dataset with its `days_by_month` and `kept_share` made true again, if times were taken from its sector.

    Each month is taken to have lost as much of its measured time as it has lost of its time in the sector.
    That is exact only for a month that is lost or kept whole.
    """
    if not {"days_by_month", "sector_days_by_month"} <= data.attrs.keys():
        return data
    measured, held = (np.array(data.attrs[name], float) for name in ("days_by_month", "sector_days_by_month"))
    now = np.minimum(_days_held(data), held)
    if np.allclose(now, held) or not now.any():
        return data
    time = data["time"].values
    is_spanned = months_filled(np.arange(time[0], time[-1] + DAY, DAY), DAY) > 0
    left = np.divide(now, held, out=is_spanned.astype(float), where=held > 0)

    def share_in_sector(kept: Floats) -> float:
        weights = kept * _month_weights(kept * measured / MONTH_DAYS)
        return float(weights @ held / (weights @ measured))

    change = share_in_sector(left) / share_in_sector(np.ones(12))
    share = {"kept_share": min(float(data.attrs["kept_share"]) * change, 1.0)} if "kept_share" in data.attrs else {}
    if np.any((now > 0) & (now < held - ROUNDING_DAYS)) and GUESSED_WEIGHTS not in data.attrs.get("notes", []):
        data = data.assign_attrs(notes=[GUESSED_WEIGHTS, *data.attrs.get("notes", [])])
    return data.assign_attrs(share, days_by_month=(left * measured).tolist(), sector_days_by_month=now.tolist())


def month_shares(data: xr.Dataset, known: NDArray[np.bool_] | None = None) -> Floats:
    """For January to December, how much of the month the `known` times fill: 2 if it was measured twice.

    By default the times are those with a wind at any height.
    """
    if "days_by_month" in data.attrs:
        shares: Floats = np.array(data.attrs["days_by_month"], float) / MONTH_DAYS
        return shares
    return months_filled(data["time"].values[has_wind(data) if known is None else known], interval_of(data))


def months_filled(time: Times, interval: np.timedelta64) -> Floats:
    """What `month_shares` gives, for intervals that start at these ascending times."""
    shares: Floats = np.bincount(calendar_months(time), minlength=12) * (interval / DAY) / MONTH_DAYS
    return shares


def has_wind(data: xr.Dataset) -> NDArray[np.bool_]:
    """Whether each time has a speed at any height."""
    return np.asarray(data["speed"].notnull().any("height").values, bool)


def _month_weights(shares: Floats) -> Floats:
    """What an interval counts in each calendar month, of which these shares were measured."""
    least = THIN_SHARE if np.count_nonzero(shares == 0) < SEASON_MONTHS else 1.0
    return 1 / np.maximum(shares, least)


def _days_held(data: xr.Dataset) -> Floats:
    days: Floats = months_filled(data["time"].values[has_wind(data)], interval_of(data)) * MONTH_DAYS
    return days
