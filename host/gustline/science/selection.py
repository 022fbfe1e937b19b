"""The filters that every analysis shares: period, heights, sector, least availability and CNR threshold."""

import re
from collections.abc import Sequence
from datetime import date

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from gustline import GustlineError
from gustline.notes import finding
from gustline.science.dataset import Source
from gustline.science.heights import reference_height
from gustline.science.seasons import has_wind, rescaled_sector, season_weights, with_month_weights, with_sector_days
from gustline.science.sectors import direction_at

Moment = str | date | np.datetime64
# These say why a value was filtered out, so a threshold leaves them in place.
QUALITY_VARIABLES = ("cnr", "availability", "flags")
HEIGHT_TOLERANCE_M = 0.5
SPAN = re.compile(r"\s*(\d+(?:\.\d*)?)\s*°?\s*(?:[-–:]|\.\.|to)\s*(\d+(?:\.\d*)?)\s*[m°]?\s*")


def select(
    data: Source,
    *,
    start: Moment | None = None,
    end: Moment | None = None,
    heights: str | Sequence[float] | None = None,
    max_height: float | None = None,
    sector: str | tuple[float, float] | None = None,
    min_availability: float | None = None,
    min_cnr: float | None = None,
    sector_height: float | None = None,
) -> xr.Dataset:
    """The part of a record that passes the filters.

    Parameters
    ----------
    data
        The site's wind: a Dataset, a DataFrame or a path.
    start, end
        ISO 8601, in UTC unless they carry an offset. An `end` with a time of day is left out; a year, month or day
        given as text is included to its close.
    heights
        The heights to keep (m): a list, or text such as "40,80" or "40-120".
    max_height
        Nothing measured above this height (m) is kept, vanes and thermometers included.
    sector
        Wind directions (°), clockwise: (345, 15) or "345-15". It chooses whole profiles by one vane.
    min_availability
        The least share of an interval with valid data, 0 to 1. Each height is judged by its own.
    min_cnr
        The least CNR (dB). Each height is judged by its own.
    sector_height
        The height (m) of the vane for `sector`; by default the well-covered one nearest to 100 m.

    Returns
    -------
    xarray.Dataset
        Its attribute `filters` lists what was applied. Under a `sector`, `kept_share` is the share of the year that the
        chosen times stand for. If nothing passes, a GustlineError names the cause.

    Examples
    --------
    >>> westerly = gustline.select("site", sector=(225, 315), heights=[40, 80])
    """
    if start is not None or end is not None:
        data = _period(data, start, end)
    if max_height is not None:
        data = _up_to(data, max_height)
    every_height = data
    if heights is not None:
        data = _heights(data, heights)
    if sector is not None:
        data = _sector(data, _bounds(sector), data if sector_height is None else every_height, sector_height)
    elif sector_height is not None:
        raise GustlineError("--sector-height names the vane for a sector; give --sector too")
    if min_availability is not None:
        data = _least_availability(data, min_availability)
    if min_cnr is not None:
        data = _least_cnr(data, min_cnr)
    return data


def in_sector(direction: ArrayLike, start: float, end: float) -> NDArray[np.bool_]:
    """Whether each direction (°) lies clockwise from `start`, included, to `end`, left out. 0 to 360 is all round."""
    width = (end - start) % 360 or 360
    return np.asarray((np.asarray(direction, dtype=float) - start) % 360 < width)


def _recorded(data: xr.Dataset, phrase: str, attribute: str = "filters") -> xr.Dataset:
    return data.assign_attrs({attribute: [*data.attrs.get(attribute, []), phrase]})


def _moment(value: Moment, flag: str) -> pd.Timestamp:
    try:
        if isinstance(value, str) and not re.match(r"\s*\d{4}(-\d|\d{4}|\s*$)", value):
            raise ValueError
        moment = pd.Timestamp(value)
    except ValueError:
        raise GustlineError(f"{flag} '{value}' is not a date; write it as 2020-05-31 or 2020-05-31T12:00") from None
    return moment.tz_convert(None) if moment.tzinfo else moment


def _period(data: xr.Dataset, start: Moment | None, end: Moment | None) -> xr.Dataset:
    times = pd.DatetimeIndex(data["time"].values)
    keep = np.ones(len(times), dtype=bool)
    phrases = []
    if start is not None:
        first = _moment(start, "--start")
        keep &= times >= first
        phrases.append(f"from {first:%Y-%m-%d %H:%M}")
    if end is not None:
        last = _moment(end, "--end")
        if isinstance(end, str) and re.fullmatch(r"\d{4}(-\d\d?){0,2}|\d{8}", end.strip()):
            last = (pd.Period(end.strip()) + 1).start_time
        keep &= times < last
        phrases.append(f"before {last:%Y-%m-%d %H:%M}")
    phrase = " and ".join(phrases) + " UTC"
    if not keep.any():
        held = f"{times[0]:%Y-%m-%d %H:%M} to {times[-1]:%Y-%m-%d %H:%M}"
        raise GustlineError(f"there are no data {phrase}: the source runs from {held}; change --start or --end")
    return _recorded(rescaled_sector(with_sector_days(data).isel(time=keep)), phrase)


def _heights(data: xr.Dataset, wanted: str | Sequence[float]) -> xr.Dataset:
    held = data["height"].values
    keep = np.zeros(held.size, dtype=bool)
    for item in wanted.split(",") if isinstance(wanted, str) else wanted:
        if span := SPAN.fullmatch(str(item)):
            low, high = sorted(map(float, span.groups()))
            found = (held >= low) & (held <= high)
        else:
            try:
                distance = np.abs(held - float(str(item).strip().removesuffix("m")))
            except ValueError:
                raise GustlineError(f"--heights '{item}' is not a height; write 40,80 or 40-120, in metres") from None
            found = distance <= min(distance.min(), HEIGHT_TOLERANCE_M)
        if not found.any():
            raise GustlineError(f"there is no wind at height {item}; choose --heights from {_listed(held)} m")
        keep |= found
    if not keep.any():
        raise GustlineError(f"no height is named; choose --heights from {_listed(held)} m")
    return _recorded(data.isel(height=keep), f"heights {_listed(held[keep])} m")


def _up_to(data: xr.Dataset, top: float) -> xr.Dataset:
    if not top >= data["height"].values[0]:
        raise GustlineError(
            f"there is no wind up to {top:g} m; raise --max-height to {_listed(data['height'].values[:1])} m or more"
        )
    below = {axis: data[axis].values <= top for axis in ("height", "level") if axis in data.dims}
    return _recorded(data.isel(below), f"heights up to {top:g} m")


def _listed(heights: NDArray[np.float64]) -> str:
    return ", ".join(f"{round(height, 1):g}" for height in heights)


def _bounds(sector: str | tuple[float, float]) -> tuple[float, float]:
    if isinstance(sector, str):
        span = SPAN.fullmatch(sector.replace(",", "-"))
        if not span:
            raise GustlineError(f"--sector '{sector}' is not a sector; write FROM-TO in degrees clockwise, as 345-15")
        sector = float(span[1]), float(span[2])
    start, end = sector
    if start == end or not (0 <= start <= 360 and 0 <= end <= 360):
        raise GustlineError(f"--sector {start:g}-{end:g} needs two different directions from 0 to 360, as 345-15")
    return start, end


def _sector(data: xr.Dataset, bounds: tuple[float, float], vanes: xr.Dataset, height: float | None) -> xr.Dataset:
    """The times at which one vane reads within the sector. Where it has no value, the next nearest stands in."""
    if height is None:
        height = reference_height(vanes)
    elif not 0 < height < np.inf:
        raise GustlineError(f"--sector-height {height:g} is not a height; give metres above the ground")
    direction = direction_at(vanes, height)
    if direction is None:
        raise GustlineError("the source has no wind direction; leave out --sector, or name a vane with --columns")
    is_measured = has_wind(data)
    inside = in_sector(direction, *bounds) & is_measured
    phrase = "wind from {:g}° to {:g}°".format(*bounds)
    if not inside.any():
        raise GustlineError(f"no wind speed is left with {phrase}; widen --sector")
    # A calm has no direction and lies in no sector. Any other time without a direction may lie in this one or not.
    is_placed = is_measured & (np.isfinite(direction) | (data["speed"] == 0).any("height").values)
    share = data.attrs.get("kept_share", 1.0) * float(season_weights(data, is_placed)[inside].sum())
    data = with_month_weights(data).isel(time=inside).assign_attrs(kept_share=share, sector=list(bounds))
    return _recorded(data, phrase)


def _least_availability(data: xr.Dataset, least: float) -> xr.Dataset:
    if not 0 <= least <= 1:
        raise GustlineError(f"--min-availability {least:g} is not a share from 0 to 1; write 80 % as 0.8")
    if "availability" not in data:
        note = finding("no_availability", "the source states no availability, so --min-availability changes nothing")
        return _recorded(data, note, "notes")
    # Shares that were stored as per cent or as float32 fall a hair short of the round number they stand for.
    enough = data["availability"] >= least - 1e-6
    cure = f"lower --min-availability: the highest is {float(data['availability'].max()):.2f}"
    return _masked(data, enough, f"availability of at least {least:g}", cure)


def _least_cnr(data: xr.Dataset, least: float) -> xr.Dataset:
    if "cnr" not in data:
        raise GustlineError("the source has no CNR; leave out --min-cnr")
    cure = f"lower --min-cnr: the highest is {float(data['cnr'].max()):.1f} dB"
    data = data.assign_attrs(min_cnr=least)
    return _masked(data, data["cnr"] >= least - 1e-6, f"CNR of at least {least:g} dB", cure)


def _masked(data: xr.Dataset, keep: xr.DataArray, phrase: str, cure: str) -> xr.Dataset:
    if not (keep & data["speed"].notnull()).any():
        raise GustlineError(f"no wind speed is left with {phrase}; {cure}")
    names = [
        name for name in data.data_vars if {"time", "height"} <= set(data[name].dims) and name not in QUALITY_VARIABLES
    ]
    return _recorded(data.assign({name: data[name].where(keep) for name in names}), phrase)
