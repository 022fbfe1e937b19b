"""Every number of `long_term`, against numpy's line fits and pandas's means."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import linregress

import gustline
from tests.host.science.known_values import (
    MONTH_DAYS,
    assert_holds,
    assert_warns,
    correlated,
    iso,
    likelihood_fit,
    record,
    rms,
    winds,
)

A_DAY = 4
FOUR_YEARS = 1461 * A_DAY


def six_hourly(speed, **others):
    return record([50], speed, minutes=360, **others)


def made_pair(days):
    """A reference of four years with winds from three sectors, of which the south is rare, and a site beside it."""
    random = np.random.default_rng(1)
    x = winds(FOUR_YEARS) + 2
    direction = random.choice([90, 180, 270], x.size, p=[0.48, 0.02, 0.5])
    y = np.where(direction == 90, 1.3 * x + 1, 0.9 * x + 2) + random.uniform(-2, 2, x.size)
    site = record([80], y, minutes=360, direction=direction + 20).isel(time=slice(days * A_DAY))
    return site, six_hourly(x, direction=direction), x, y[: days * A_DAY], direction


def line(x, y, method):
    slope = np.polyfit(x, y, 1)[0] if method == "regression" else y.std() / x.std()
    return np.poly1d([slope, y.mean() - slope * x.mean()])


def sector_line(x, y, direction, centre, method):
    own = direction == centre
    return line(x[own], y[own], method) if own.sum() >= 100 else line(x, y, method)


def predicted(x, direction, fitted_to, method):
    return sum((direction == each) * sector_line(*fitted_to, each, method)(x) for each in (90, 180, 270))


@pytest.mark.parametrize("options", [{}, {"method": "variance_ratio"}])
def test_the_lines_and_the_long_term_climate(options):
    site, reference, x, y, direction = made_pair(200)
    method, pairs = options.get("method", "regression"), (x[: y.size], y, direction[: y.size])
    result, series = (
        gustline.long_term(site, reference, **options),
        gustline.long_term_series(site, reference, **options),
    )
    speed, on_lines = series["speed"].values[:, 0], predicted(x, direction, pairs, method)
    overall, r = line(x[: y.size], y, method), linregress(x[: y.size], y).rvalue
    year = pd.DatetimeIndex(reference["time"].values).year

    def sector(centre):
        own, fit = direction == centre, sector_line(*pairs, centre, method)
        bounds = {"from": (centre - 15) % 360, "to": centre + 15, "n": own[: y.size].sum()}
        mean = speed[own].mean() if own.any() else None
        return {**bounds, "slope": fit[1], "offset": fit[0], "frequency": own.mean(), "mean": mean}

    def shares(values):
        return np.histogram(values, np.arange(int(values.max()) + 2))[0] / values.size

    span = {"start": "2021-01-01T00:00:00Z", "end": "2025-01-01T00:00:00Z"}
    fit = {"slope": overall[1], "offset": overall[0], "mean": overall(x.mean())}
    expected = {
        "height": 80,
        "mean": on_lines.mean(),
        **likelihood_fit(speed),
        "measured_mean": y.mean(),
        "simulated": False,
        "shift_minutes": 0,
        "interval_s": 6 * 3600,
        "overlap_days": 200,
        "reference": {"height": 50, **span, "years": 4.0, "mean": x.mean(), "trend_per_decade": None},
        "regression": {"n": y.size, **fit, "r": r, "r2": r**2},
        "sectors": [sector(centre) for centre in range(0, 360, 30)],
        "years": [
            {"year": each, "reference": x[year == each].mean(), "site": speed[year == each].mean()}
            for each in range(2021, 2025)
        ],
        "histogram": shares(speed),
        "measured_histogram": shares(y),
    }
    assert_holds(result, expected)
    assert series["direction"].values[:, 0] == pytest.approx(direction + 20)
    # The regression puts the scatter back, which is even over ±2 m/s. The rare sector has no line of its own.
    scatter = rms((speed - on_lines)[direction != 180])
    assert scatter == pytest.approx(2 / np.sqrt(3) if method == "regression" else 0, abs=0.05)


def test_the_line_over_all_directions_is_not_that_of_the_last_sector():
    x, direction = winds(FOUR_YEARS) + 2, np.resize([90, 330], FOUR_YEARS)
    y = np.where(direction == 90, 1.3, 0.9) * x
    result = gustline.long_term(six_hourly(y, direction=direction), six_hourly(x, direction=direction))
    slope, offset = np.polyfit(x, y, 1)
    assert_holds(result["regression"], {"slope": slope, "offset": offset, "mean": y.mean()})


@pytest.mark.parametrize(("days", "count"), [(60, 4), (200, 6), (730, 12)])
def test_the_cross_validation_and_the_uncertainty(days, count):
    site, reference, x, y, direction = made_pair(days)
    result = gustline.long_term(site, reference)
    time, blocks = reference["time"].values, []
    for block in range(count):
        rows = np.arange(block * y.size // count, (block + 1) * y.size // count)
        others = [np.delete(values[: y.size], rows) for values in (x, y, direction)]
        held_out = predicted(x[rows], direction[rows], others, "regression").mean()
        span = {"start": iso(time[rows[0]]), "end": iso(time[rows[-1] + 1])}
        blocks.append({**span, "measured": y[rows].mean(), "predicted": held_out})
    rmse = rms([block["predicted"] - block["measured"] for block in blocks])
    assert_holds(result["cross_validation"], {"blocks": blocks, "rmse": rmse})

    mean, unexplained = result["mean"], 1 - linregress(x[: y.size], y).rvalue ** 2
    covered = np.bincount(pd.DatetimeIndex(time[: y.size]).month - 1, minlength=12) / A_DAY / MONTH_DAYS
    variance = rmse**2 / count
    variance += (0.08 * mean * (1 - covered.clip(max=1).mean())) ** 2 * unexplained
    variance += (0.03 * mean * unexplained) ** 2 / max(days / 365.25, 1)
    period = 0.06 * mean / 2  # of four years
    expected = {"correction": np.sqrt(variance), "reference_period": period, "mean": np.sqrt(variance + period**2)}
    assert_holds(result["uncertainty"], expected)


@pytest.mark.parametrize(("pairs", "slope"), [(100, 2.0), (99, None)])
def test_a_sector_needs_100_pairs_for_a_line_of_its_own(pairs, slope):
    x, is_east = winds(400), np.arange(400) < pairs
    y = np.where(is_east, 2 * x, x)
    result = gustline.long_term(six_hourly(y), six_hourly(x, direction=np.where(is_east, 90, 270)))
    assert result["sectors"][3]["slope"] == pytest.approx(slope or np.polyfit(x, y, 1)[0])


def test_ten_minute_values_are_paired_as_hourly_means_of_whole_hours():
    y, x = winds(600).reshape(100, 6), winds(600, seed=1).reshape(100, 6)
    y += 3 * x.mean(axis=1, keepdims=True)
    y[7, 2] = np.nan
    direction = np.tile([330, 330, 330, 60, 60, 60], 100)
    site, reference = record([50], y.ravel()), record([50], x.ravel(), direction=direction)
    result = gustline.long_term(site, reference)
    fit = linregress(*(np.delete(values.mean(axis=1), 7) for values in (x, y)))
    expected = {"n": 99, "slope": fit.slope, "offset": fit.intercept, "r": fit.rvalue}
    assert_holds(result, {"interval_s": 3600, "overlap_days": 99 / 24, "regression": expected})
    from_east, from_north = ((x * turn(np.radians(direction[:6]))).sum(axis=1) for turn in (np.sin, np.cos))
    vector_mean = np.degrees(np.arctan2(from_east, from_north)) % 360
    assert gustline.long_term_series(site, reference)["direction"].values[:, 0] == pytest.approx(vector_mean)
    assert gustline.long_term(site, reference, average_hours=2)["regression"]["n"] == 50


def test_a_sectors_long_term_over_the_overlap_itself_is_its_measured_mean():
    x, direction = winds(800) + 1, np.resize([80, 80, 100, 100, 100, 270], 800)
    y = np.where(direction == 80, 1.5 * x, x)
    site = six_hourly(y, direction=direction)
    reference = six_hourly(x, direction=np.where(np.arange(800) % 6 == 1, 200, direction))
    series = gustline.long_term_series(gustline.select(site, sector=(45, 135)), reference, shift_minutes=0)
    assert series["speed"].values.mean() == pytest.approx(y[:-1][direction[:-1] < 135].mean())


def yearly(means, years=None):
    """A daily reference whose years have these means, and the correction of its first hundred days by it."""
    time = pd.date_range("2001", f"{2000 + len(means)}-12-31")
    speed = pd.Series(winds(time.size), time)
    speed *= np.take(means, time.year - 2001) / speed.groupby(time.year).transform("mean")
    reference = record([50], speed.to_numpy(), minutes=1440, start="2001-01-01")
    return gustline.long_term(
        reference.isel(time=slice(100)), reference.isel(time=slice(years and int(365.25 * years)))
    )


@pytest.mark.parametrize(
    ("rise", "scatter", "words"),
    [(0.031, 0, "+7.8 % a decade"), (-0.031, 0, "-7.8 %"), (0.029, 0, None), (0.1, 0.0132, "+25"), (0.1, 0.014, None)],
)
def test_a_trend_is_warned_of_if_it_is_both_large_and_significant(rise, scatter, words):
    means = 8 * (1 + rise * np.linspace(-0.5, 0.5, 5) + scatter * np.array([1, -2, 0, 2, -1]))
    fit, result = linregress(np.arange(5), means / 8), yearly(means)
    assert (fit.pvalue < 0.05) == (scatter < 0.014)
    assert result["reference"]["trend_per_decade"] == pytest.approx(10 * fit.slope)
    assert_warns(result, "reference_trend", words)


@pytest.mark.parametrize(("years", "words", "whole"), [(7.89, "only 7.9 years", 7), (7.91, "7.9", 8), (8.01, None, 8)])
def test_a_reference_under_eight_years_is_warned_of_and_a_year_is_whole_from_90_percent(years, words, whole):
    result = yearly([8] * 9, years)
    assert_warns(result, "short_reference", words)
    assert len(result["years"]) == whole


@pytest.mark.parametrize(("days", "words"), [(269, "269 days, none of them in October to December"), (271, None)])
def test_an_overlap_under_nine_months_is_warned_of(days, words):
    assert_warns(gustline.long_term(*made_pair(days)[:2]), "short_overlap", words)


@pytest.mark.parametrize(("r", "words"), [(0.69, "R = 0.69 on means of 360 minutes"), (0.71, None)])
def test_a_poor_correlation_is_warned_of(r, words):
    x = winds(200)
    assert_warns(gustline.long_term(six_hourly(correlated(x, r)), six_hourly(x)), "poor_correlation", words)


@pytest.mark.parametrize(
    ("hours", "r", "found"), [(26, 0.9, -26), (-26, 0.9, 26), (27, 0.9, 0), (3, 0.52, -3), (3, 0.48, 0)]
)
def test_a_clock_is_put_right_within_26_hours_if_the_correlation_then_passes_a_half(hours, r, found):
    x = winds(600)
    site = record([50], correlated(x, r), minutes=60, start=np.datetime64("2021-01-01T00") + np.timedelta64(hours, "h"))
    assert gustline.long_term(site, record([50], x, minutes=60))["shift_minutes"] == 60 * found


@pytest.mark.parametrize(("gaps", "words"), [(10, None), (12, "6 % of the values at 100 m")])
def test_many_filled_values_are_warned_of(gaps, words):
    x = winds(200)
    speed = np.outer(x, [1, 1.2])
    speed[:gaps, 1] = np.nan
    result = gustline.long_term(record([50, 100], speed, minutes=360), six_hourly(x))
    assert_warns(result, "filled", words)
    assert result["mean"] == pytest.approx(1.2 * x.mean())


@pytest.mark.parametrize(("height", "words"), [(51, None), (48.5, "at 48.5 m, so this is the wind at 50 m")])
def test_a_height_over_a_metre_from_the_measured_one_is_warned_of(height, words):
    data = six_hourly(winds(24))
    assert_warns(gustline.long_term(data, data, height=height), "other_height", words)


@pytest.mark.parametrize(("minutes", "words"), [(60, None), (120, "k is too high")])
def test_the_variance_ratio_of_long_means_is_warned_of(minutes, words):
    site = record([50], winds(1200))
    reference = site.coarsen(time=minutes // 10, coord_func="min").mean()
    assert_warns(gustline.long_term(site, reference, method="variance_ratio"), "long_intervals", words)


def test_the_least_that_can_be_related():
    daily = record([50], winds(24), minutes=1440)
    assert gustline.long_term(daily, daily, average_hours=24)["regression"]["n"] == 24
    with pytest.raises(gustline.GustlineError, match="share 23 intervals"):
        gustline.long_term(daily.isel(time=slice(23)), daily)
    for hours in (0.16, 24.1):
        with pytest.raises(gustline.GustlineError, match="pairs cannot be"):
            gustline.long_term(daily, daily, average_hours=hours)
