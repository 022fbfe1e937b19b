"""The Weibull climate from a box's moment accumulators alone, with no time series."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from gustline import GustlineError
from gustline.notes import detail, finding
from gustline.science.climate.reversal import Site
from gustline.science.climate.shape_series import ShapeSeries
from gustline.science.climate.weibull import LEAST_COUNT, METHODS, check_method, fit_moments, fit_wasp, share_above
from gustline.science.climate.with_height import (
    HeightFit,
    SampleFit,
    WeibullClimate,
    describe_profile,
    describe_record,
    height_row,
    without_limits,
)
from gustline.science.cycles import iso_time
from gustline.science.heights import focus_row
from gustline.science.sectors import sector_bounds
from gustline.science.selection import select
from gustline.wording import name_heights, per_cent

EVEN_SHARE = 0.9  # of the best height's values; without the times, uneven coverage cannot be corrected
WINDOW_S = 600  # assumed, as the accumulators do not state it, unless more windows lie in their span than would fit


def weibull_from_moments(
    climate: Mapping[str, Any],
    *,
    method: str = "moments",
    height: float | None = None,
    heights: str | Sequence[float] | None = None,
    max_height: float | None = None,
    latitude: float | None = None,
    roughness: float | None = None,
    coast_distance: float | None = None,
    geostrophic_wind: float | None = None,
) -> WeibullClimate:
    """What `weibull_climate` gives, as far as the moments that a box keeps can give it.

    Parameters
    ----------
    climate
        The "climate" of a box's `status`.
    method
        The estimator: "moments", "wasp", "justus" or "kelly".
    heights, max_height
        Choose among the box's heights (m), as in `select`.
    height, latitude, roughness, coast_distance, geostrophic_wind
        As for `weibull_climate`.

    Returns
    -------
    dict
        As from `weibull_climate`, without limits, daily cycle or monthly coverage. Each height also has its
        `cnr_classes`.

    Examples
    --------
    >>> box = gustline.status("box.example:7461", key_file="box.key")
    >>> climate = gustline.weibull_from_moments(box["climate"])
    """
    check_method(method)
    if method == "likelihood":
        raise GustlineError("a likelihood fit needs the time series, not a box's moments; use --method moments")
    site = Site(latitude, roughness, coast_distance, geostrophic_wind)
    try:
        rows = [_describe_height(entry, climate["cnr_edges"], method) for entry in climate["heights"]]
        rows = sorted((row for row in rows if row["height"] > 0), key=lambda row: row["height"])
        if not any(row["n"] for row in rows):
            raise GustlineError("the box's climate holds no wind yet; wait for its first window to close")
        span = climate["last"] - climate["first"]
        window = min(WINDOW_S, span // (climate["windows"] - 1)) if span else WINDOW_S
        days = climate["windows"] * window / 86400
        start, end = (iso_time(np.datetime64(int(time), "s")) for time in (climate["first"], climate["last"] + window))
    except (KeyError, TypeError, ValueError, ArithmeticError) as error:
        raise GustlineError(f"this is not a box's climate ({error!r}); save `gustline status --json` again") from None

    held = xr.Dataset(coords={"height": [row["height"] for row in rows]})
    wanted = select(held, heights=heights, max_height=max_height)["height"].values
    rows = [row for row in rows if row["height"] in wanted]
    most = max(row["n"] for row in rows)
    even = [row for row in rows if row["k"] is not None and row["n"] >= EVEN_SHARE * most]
    series = ShapeSeries(np.array([row["height"] for row in even]), np.array([row["k"] for row in even]))
    profile, warnings = describe_profile(series, rows, site, days)
    if left_out := [row["height"] for row in rows if row["k"] is not None and row["k_even"] is None]:
        text = (
            f"k(z) leaves out {name_heights(left_out)}, with under {per_cent(EVEN_SHARE)} of the best height's values"
        )
        warnings.append(finding("uneven_coverage", text))
    text = "moments give no likelihood fit, limits, daily cycle or monthly coverage; the summaries do"
    warnings.append(detail("no_time_series", text))
    if method == "wasp":
        text = "the box keeps no histogram by sector or CNR class, so those have no WAsP fit"
        warnings.append(detail("no_time_series", text))
    return {
        "analysis": "weibull",
        "height": focus_row(rows, height)["height"],
        "method": method,
        "method_name": f"{METHODS[method]}, from the box's accumulators",
        "limits": None,
        "simulated": bool(climate.get("simulated")),
        "period": {"start": start, "end": end, "days": days},
        "heights": rows,
        **profile,
        "daily_cycle": None,
        "monthly_coverage": [],
        "warnings": describe_record(rows, days) + warnings,
    }


def _describe_height(entry: Mapping[str, Any], cnr_edges: list[float], method: str) -> HeightFit:
    histogram = np.trim_zeros([int(count) for count in entry["histogram"]], "b")
    fit = _describe(entry, method, histogram)
    row = height_row(float(entry["height"]), fit, (fit["mean"] or 0) * fit["n"], int(entry["calms"]), histogram)
    directed = max(sum(cell["n"] for cell in entry["sectors"]), 1)
    row["sectors"] = [
        {"from": start, "to": end, "frequency": cell["n"] / directed, **_describe(cell, method)}
        for (start, end), cell in zip(sector_bounds(len(entry["sectors"])), entry["sectors"], strict=True)
    ]
    row["cnr_classes"] = [
        {"from": start, "to": end, **_describe(cell, method)}
        for start, end, cell in zip([None, *cnr_edges], [*cnr_edges, None], entry["cnr_classes"], strict=True)
    ]
    return row


def _describe(moments: Mapping[str, Any], method: str, histogram: list[int] | None = None) -> SampleFit:
    """A row from a count and central moments. WAsP's share above the mean comes from the histogram."""
    count = int(moments["n"])
    fits = {}
    if count >= LEAST_COUNT and moments["m2"] > 0:
        mean, variance = float(moments["mean"]), float(moments["m2"])
        fits = {name: fit_moments(mean, np.sqrt(variance), name) for name in ("moments", "justus", "kelly")}
        if histogram:
            above = share_above(mean, np.arange(len(histogram) + 1.0), np.array(histogram) / sum(histogram))
            fits["wasp"] = fit_wasp(mean, moments["m3"] + 3 * mean * variance + mean**3, above)
    return without_limits(count, float(moments["mean"]) if count else None, fits, method)
