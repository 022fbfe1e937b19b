"""The Weibull climate of one height from a histogram of speed by sector, as in a WAsP .tab file."""

from typing import Any, NamedTuple

import numpy as np

from gustline import GustlineError
from gustline.notes import detail
from gustline.science.climate.reversal import Site
from gustline.science.climate.shape_series import ShapeSeries
from gustline.science.climate.weibull import METHODS, check_method, fit_histogram, fit_moments
from gustline.science.climate.with_height import SampleFit, WeibullClimate, describe_profile, height_row, without_limits
from gustline.science.dataset import Floats
from gustline.science.sectors import sector_bounds

# A histogram has no counts and no period. Only `gustline weibull` shows this result, and it prints None as a dash.
UNKNOWN: Any = None


class Histogram(NamedTuple):
    """`shares` of all winds as (sector, bin) between speed `edges` (m/s). The first sector is centred on `turn` (°)."""

    height: float
    edges: Floats
    shares: Floats
    turn: float = 0.0
    simulated: bool = False


def weibull_from_histogram(histogram: Histogram, *, method: str = "wasp") -> WeibullClimate:
    """What `weibull_climate` gives, as far as a histogram can. It has no counts, so every "n" is None."""
    check_method(method)
    if method == "likelihood":
        raise GustlineError("a likelihood fit needs the time series, not a histogram; use --method wasp")
    height, edges, shares, turn, simulated = histogram
    whole = shares.sum(axis=0)
    below = np.interp(np.arange(np.ceil(edges[np.flatnonzero(whole)[-1] + 1]) + 1), edges, np.r_[0, whole.cumsum()])
    fit = _describe(edges, whole, method)
    row = height_row(height, fit, fit["mean"] or 0.0, 0, np.diff(below).tolist())
    row["sectors"] = [
        {
            "from": (start + turn) % 360,
            "to": (end + turn) % 360,
            "frequency": float(sector.sum()),
            **_describe(edges, sector, method),
        }
        for (start, end), sector in zip(sector_bounds(len(shares)), shares, strict=True)
    ]
    row["calms"] = UNKNOWN
    for sample in (row, *row["sectors"]):
        sample["n"] = UNKNOWN
    profile, _ = describe_profile(ShapeSeries(np.array([height]), np.array([row["k"]], float)), [row], Site(), 0)
    lacking = "a histogram gives no likelihood fit, limits, k(z) or daily cycle; its first bin holds any calms"
    return {
        "analysis": "weibull",
        "height": height,
        "method": method,
        "method_name": f"{METHODS[method]}, from a histogram",
        "limits": None,
        "simulated": simulated,
        "period": UNKNOWN,
        "heights": [row],
        **profile,
        "daily_cycle": None,
        "monthly_coverage": [],
        "warnings": [detail("no_time_series", lacking)],
    }


def _describe(edges: Floats, shares: Floats, method: str) -> SampleFit:
    """A row with each bin's speeds taken at its centre. A single bin says nothing of the spread."""
    fits = {}
    centres = (edges[1:] + edges[:-1]) / 2
    mean = float(np.average(centres, weights=shares)) if shares.any() else None
    if mean and np.count_nonzero(shares) > 1:
        std = np.sqrt(np.average((centres - mean) ** 2, weights=shares))
        fits = {name: fit_moments(mean, std, name) for name in ("moments", "justus", "kelly")}
        fits["wasp"] = fit_histogram(edges, shares)
    return without_limits(1, mean, fits, method)
