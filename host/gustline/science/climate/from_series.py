"""The Weibull climate with height (Gryning et al. 2016), from a time series."""

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from gustline.notes import Note, detail, finding
from gustline.science import cycles
from gustline.science.climate.bootstrap import LEAST_DAYS, SHAPE_WIDENING, DayBootstrap, standard_error, widening
from gustline.science.climate.representative import NOTABLE_BIAS, coverage_notes, filled_height
from gustline.science.climate.reversal import Site
from gustline.science.climate.shape_series import ResampledFit, resampled_fit, shape_series
from gustline.science.climate.weibull import (
    LEAST_COUNT,
    METHODS,
    NO_FIT,
    Weibull,
    check_method,
    fit_moments,
    fit_wasp,
    fit_weibull,
    likelihood_errors,
)
from gustline.science.climate.with_height import (
    HeightFit,
    RepresentativeFit,
    SampleFit,
    SectorFit,
    WeibullClimate,
    describe_profile,
    describe_record,
    estimate,
    height_row,
)
from gustline.science.dataset import Floats, Source, by_height
from gustline.science.heights import focus_row, speed_rows
from gustline.science.results import histogram, plain
from gustline.science.seasons import season_weights
from gustline.science.sectors import NO_SECTOR, nearest_values, sector_bounds, sector_index
from gustline.wording import name_heights, per_cent

EVEN_COVERAGE = 0.95  # of the best height's values; a height with fewer draws a warning
LEAST_PROFILE_SHARE = 0.5  # of the best height's values; with fewer, k is mostly that of other heights


def weibull_climate(
    data: Source,
    *,
    height: float | None = None,
    method: str = "likelihood",
    sectors: int = 12,
    latitude: float | None = None,
    longitude: float | None = None,
    roughness: float | None = None,
    coast_distance: float | None = None,
    geostrophic_wind: float | None = None,
) -> WeibullClimate:
    """Weibull A and k by height and sector, the profile of k, the daily cycle and the monthly coverage.

    Parameters
    ----------
    data
        The site's wind: a Dataset, a DataFrame or a path.
    height
        The measured height nearest to this (m) is the one that is shown in detail; by default one near 100 m.
    method
        The estimator: "likelihood", "moments", "wasp", "justus" or "kelly".
    sectors
        The number of direction sectors.
    latitude, longitude
        The position (° north and east), by default the Dataset's. The longitude puts the daily cycle in solar time.
    roughness
        The roughness length (m). With a latitude, it predicts the reversal height, where k peaks.
    coast_distance
        The distance to the coast (m), which adds the prediction for wind from the sea.
    geostrophic_wind
        The geostrophic wind (m/s) of the prediction; by default it is estimated from the data.

    Returns
    -------
    dict
        What `gustline weibull --json` prints. Each of the `heights` has the `mean` (m/s), `A` (m/s) and `k` of its
        values as measured, and a `representative` with gaps filled and seasons weighted. `k_profile` and
        `reversal_height` (m) follow from the latter.

    Examples
    --------
    >>> climate = gustline.weibull_climate("site")
    >>> shapes = {row["height"]: row["k"] for row in climate["heights"]}
    """
    check_method(method)
    bounds = sector_bounds(sectors)
    latitude, longitude = cycles.position_of(data, latitude, longitude)
    site = Site(latitude, roughness, coast_distance, geostrophic_wind)
    heights, speeds = speed_rows(data)
    time, interval = data["time"].values, cycles.interval_of(data)
    bootstrap = DayBootstrap(time)
    vanes = by_height(data, "direction")

    rows = []
    samples: list[tuple[SampleFit, Floats]] = []
    for level, speed in zip(heights.tolist(), speeds, strict=True):
        windy = np.flatnonzero(speed > 0)
        fit = _describe(windy, speed[windy], bootstrap, method)
        row = height_row(level, fit, float(speed[windy].sum()), int(np.sum(speed == 0)), histogram(speed[windy]))
        rows.append(row)
        samples.append((row, speed[windy]))
        if vanes is None:
            continue
        sector = sector_index(nearest_values(vanes.values, vanes["height"].values, level)[windy], sectors)
        directed = max(int(np.sum(sector != NO_SECTOR)), 1)
        for index, (start, end) in enumerate(bounds):
            within = windy[sector == index]
            fit = _describe(within, speed[within], bootstrap, method)
            cell: SectorFit = {"from": start, "to": end, "frequency": within.size / directed, **fit}
            row["sectors"].append(cell)
            samples.append((cell, speed[within]))
    _add_estimators(samples, method)

    known = np.isfinite(speeds)
    measured = time[known.any(axis=0)]
    days = float(measured.size * interval / np.timedelta64(1, "D"))
    series = shape_series(_add_representative(rows, data, heights, speeds, bootstrap, method))
    profile, profile_warnings = describe_profile(series, rows, site, bootstrap.days)
    cycle = cycles.daily_cycle(time, heights, speeds, longitude)

    warnings = describe_record(rows, days) + coverage_notes(data)
    warnings += _bias_warnings(rows, series.heights) + profile_warnings
    if vanes is None:
        warnings.append(detail("no_direction", "there is no wind direction, so there are no sectors"))
    if cycle is None:
        warnings.append(detail("no_daily_cycle", "the daily cycle needs values at every hour of the day"))
    if any(row["k"] is not None and row["k_limits"] is None for row in rows):
        text = f"bootstrap limits need values on {LEAST_DAYS} days; the likelihood's own are far too narrow for wind"
        warnings.append(finding("no_limits", text))
    return {
        "analysis": "weibull",
        "height": focus_row(rows, height)["height"],
        "method": method,
        "method_name": METHODS[method],
        "limits": f"68 %, from a bootstrap of {bootstrap.block_days}-day blocks",
        "simulated": bool(data.attrs.get("simulated")),
        "period": {
            "start": cycles.iso_time(measured[0]),
            "end": cycles.iso_time(measured[-1] + interval),
            "days": days,
        },
        "heights": rows,
        **profile,
        "daily_cycle": cycle,
        "monthly_coverage": cycles.monthly_coverage(time, interval, known),
        "warnings": warnings,
    }


def _describe(rows: NDArray[np.intp], speeds: Floats, bootstrap: DayBootstrap, method: str) -> SampleFit:
    """Count, mean, A and k with their limits, of the speeds above zero at these rows of the record."""
    fit = fit_weibull(speeds if speeds.size >= LEAST_COUNT else [], method)
    replicates = bootstrap.refit(rows, speeds, fit, method)
    return {
        "n": speeds.size,
        "mean": float(speeds.mean()) if speeds.size else None,
        "A": plain(fit.A),
        "k": plain(fit.k),
        "A_limits": _limits(fit.A, widening(bootstrap.days) * standard_error(replicates.A)),
        "k_limits": _limits(fit.k, widening(bootstrap.days, SHAPE_WIDENING) * standard_error(replicates.k)),
        "estimators": {},
    }


def _add_representative(
    rows: list[HeightFit], data: xr.Dataset, heights: Floats, speeds: Floats, bootstrap: DayBootstrap, method: str
) -> dict[float, ResampledFit]:
    """Give each row its representative climate. Returns the fits of the heights that k(z) may rest on."""
    most = max(row["n"] for row in rows)
    wider, shape_wider = widening(bootstrap.days), widening(bootstrap.days, SHAPE_WIDENING)
    fits = {}
    for index, row in enumerate(rows):
        speed = filled_height(heights, speeds, index)
        known = np.isfinite(speed)
        weights = season_weights(data, known)
        mean = float(speed[known] @ weights[known])
        means = bootstrap.means(np.flatnonzero(known), speed[known, None], weights[known])
        fit, replicates = resampled = resampled_fit(speed, bootstrap, method, weights)
        representative: RepresentativeFit = {
            "mean": mean,
            "A": plain(fit.A),
            "k": plain(fit.k),
            "mean_limits": _limits(mean, wider * standard_error(means)),
            "A_limits": _limits(fit.A, wider * standard_error(replicates.A)),
            "k_limits": _limits(fit.k, shape_wider * standard_error(replicates.k)),
            "filled": float(np.isnan(speeds[index, known]).mean()),
        }
        row["representative"] = representative
        if row["n"] >= LEAST_PROFILE_SHARE * most:
            fits[row["height"]] = resampled
    return fits


def _limits(value: float, error: float) -> list[float] | None:
    return [float(value - error), float(value + error)] if np.isfinite(error) else None


def _add_estimators(samples: list[tuple[SampleFit, Floats]], method: str) -> None:
    """Give each row the A and k of every estimator. Those from moments are solved for all samples at once."""
    moments = np.full((len(samples), 4), np.nan)
    for index, (_, speeds) in enumerate(samples):
        if speeds.size >= LEAST_COUNT and speeds.min() < speeds.max():
            centre = speeds.mean()
            moments[index] = centre, speeds.std(), np.mean(speeds * speeds * speeds), np.mean(speeds > centre)
    mean, std, cube, above = moments.T
    fits = {name: fit_moments(mean, std, name) for name in ("moments", "justus", "kelly")}
    fits["wasp"] = fit_wasp(mean, cube, above)
    for index, (row, speeds) in enumerate(samples):
        likely = NO_FIT
        if np.isfinite(mean[index]):
            likely = Weibull(row["A"], row["k"]) if method == "likelihood" and row["k"] else fit_weibull(speeds)
        errors = likelihood_errors(likely, max(speeds.size, 1))
        row["estimators"] = {
            "likelihood": {
                **estimate(likely),
                "A_limits": _limits(likely.A, errors.A),
                "k_limits": _limits(likely.k, errors.k),
            },
            **{name: estimate(Weibull(fit.A[index], fit.k[index])) for name, fit in fits.items()},
        }


def _bias_warnings(rows: list[HeightFit], profiled: Floats) -> list[Note]:
    """Where the values as measured do not stand for the site, because of gaps or of uneven seasons."""
    most = max(row["n"] for row in rows)
    left_out = [row["height"] for row in rows if row["k"] is not None and row["height"] not in profiled]
    uneven = [row["height"] for row in rows if row["height"] in profiled and row["n"] < EVEN_COVERAGE * most]
    biases = {
        row["height"]: row["mean_with_calms"] / row["representative"]["mean"] - 1
        for row in rows
        if row["height"] in profiled and row["representative"]
    }
    warnings = []
    if uneven:
        text = (
            f"over {per_cent(1 - EVEN_COVERAGE)} of the best height's values are missing at {name_heights(uneven)}; "
            "the representative values and k(z) have these gaps filled"
        )
        warnings.append(detail("uneven_coverage", text))
    if biased := [height for height, bias in biases.items() if abs(bias) > NOTABLE_BIAS]:
        worst = max(biased, key=lambda height: abs(biases[height]))
        text = (
            f"gaps or unevenly covered seasons bias the mean as measured at {name_heights(biased)}, by "
            f"{100 * biases[worst]:+.1f} % at {worst:.4g} m; rely on the representative values"
        )
        warnings.append(finding("unrepresentative", text))
    if left_out:
        text = (
            f"k(z) leaves out {name_heights(left_out)}, with under {per_cent(LEAST_PROFILE_SHARE)} of the best "
            "height's values; even the representative mean, A and k there may be far from the site's"
        )
        warnings.append(finding("uneven_coverage", text))
    return warnings
