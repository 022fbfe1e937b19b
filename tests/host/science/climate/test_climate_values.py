"""Every number of `weibull_climate`, against scipy's roots, pandas's means and the standard error of a mean."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq
from scipy.stats import weibull_min

import gustline
from tests.host.science.known_values import (
    assert_holds,
    assert_warns,
    likelihood_fit,
    moment_fits,
    month_weights,
    record,
    rms,
    wasp_fit,
    winds,
)


def sample(speeds):
    """By the Fisher information, the variances of A and k are 1.1087 (A/k)²/n and 0.6079 k²/n."""
    fit, sides = likelihood_fit(speeds), np.array([-1, 1]) / np.sqrt(speeds.size)
    limits = {
        "A_limits": fit["A"] * (1 + sides * 1.1087**0.5 / fit["k"]),
        "k_limits": fit["k"] * (1 + sides * 0.6079**0.5),
    }
    wasp = wasp_fit(speeds.mean(), np.mean(speeds**3), np.mean(speeds > speeds.mean()))
    estimators = {"likelihood": fit | limits, "wasp": wasp, **moment_fits(speeds)}
    return {"n": speeds.size, "mean": speeds.mean(), **fit, "estimators": estimators}


def test_the_fits_by_height_and_sector_with_every_estimator():
    speed, direction = winds(600), np.resize([0, 0, 100, np.nan, 0], 600)
    speed[:30], speed[-12:] = 0, np.nan
    result = gustline.weibull_climate(record([80], speed, direction=direction))
    windy = speed[speed > 0]
    counts = np.histogram(windy, np.arange(int(windy.max()) + 2))[0]
    fit = likelihood_fit(windy)
    expected_shares = np.diff(weibull_min.cdf(np.arange(counts.size + 1), fit["k"], scale=fit["A"]))
    sectors = [
        {"from": (centre - 15) % 360, "to": centre + 15, "n": 0, "frequency": 0, "k": None}
        for centre in range(0, 360, 30)
    ]
    for index, vane in ((0, 0), (3, 100)):
        own = speed[(speed > 0) & (direction == vane)]
        sectors[index] |= {**sample(own), "frequency": own.size / np.sum((speed > 0) & (direction >= 0))}
    expected = {
        **sample(windy),
        "calms": 30,
        "mean_with_calms": np.nanmean(speed),
        "histogram": counts,
        "histogram_rmse": rms(counts / windy.size - expected_shares),
        "sectors": sectors,
        "representative": {"mean": np.nanmean(speed), **fit, "filled": 0},
        "k_even": fit["k"],
    }
    period = {"start": "2021-01-01T00:00:00Z", "end": "2021-01-05T02:00:00Z", "days": 588 / 144}
    assert_holds(result, {"heights": [expected], "period": period, "simulated": False}, rel=1e-5)


def test_the_representative_climate_fills_gaps_from_two_heights_and_weights_the_months():
    lowest, middle = winds(1800), winds(1800, seed=1)
    season = 1 + 0.3 * np.cos(2 * np.pi * np.arange(1800) / 1461)
    whole = np.column_stack([lowest, middle, 1.2 * middle + 0.1 * lowest]) * season[:, None]
    speed = whole.copy()
    speed[middle < 4, 2] = np.nan
    data = record([40, 80, 120], speed, minutes=360)
    result, weights = gustline.weibull_climate(data), month_weights(data)
    expected = {"mean": weights @ whole[:, 2], **likelihood_fit(whole[:, 2], weights), "filled": np.mean(middle < 4)}
    assert_holds(result["heights"][2]["representative"], expected)
    bias = 100 * (np.nanmean(speed[:, 2]) / expected["mean"] - 1)
    assert_warns(result, "unrepresentative", f"by {bias:+.1f} % at 120 m")

    month = pd.DataFrame(speed, data["time"].values).resample("MS").count()
    coverage = month.div(4 * month.index.days_in_month, axis=0)
    expected = [{"month": f"{start:%Y-%m}", "coverage": row.to_numpy()} for start, row in coverage.iterrows()]
    assert_holds(result["monthly_coverage"], expected)


@pytest.mark.parametrize(("days_in_june", "june_weight"), [(15, 30), (10, 30), (5, 15)])
def test_a_month_with_under_a_third_of_its_days_counts_in_proportion(days_in_june, june_weight):
    time = pd.date_range("2021", periods=365)
    speed = np.where(time.month == 6, np.where(time.day <= days_in_june, 20, np.nan), 5)
    result = gustline.weibull_climate(record([80], speed, minutes=1440))
    assert result["heights"][0]["representative"]["mean"] == pytest.approx(
        np.average([20, 5], weights=[june_weight, 335.25])
    )
    assert_warns(result, "seasons", "a third of a month's data in June" if days_in_june < 10 else None)


@pytest.mark.parametrize("method", ["likelihood", "moments", "wasp"])
def test_the_limits_are_the_scatter_of_independent_records_widened_for_the_weather(method):
    days, a_day = 125, 8
    fits = [gustline.fit_weibull(winds(days * a_day, seed=seed), method) for seed in range(400)]
    scatter = np.array([*np.std(fits, axis=0), weibull_min.std(2, scale=8) / np.sqrt(days * a_day)])
    widths = []
    for seed in range(12):
        result = gustline.weibull_climate(record([80], winds(days * a_day, seed=seed), minutes=180), method=method)
        row = result["heights"][0]
        pairs = [
            (row, "A"),
            (row, "k"),
            (row["representative"], "mean"),
            (row["representative"], "A"),
            (row["representative"], "k"),
        ]
        assert_holds([np.mean(each[f"{name}_limits"]) for each, name in pairs], [each[name] for each, name in pairs])
        widths.append([np.diff(each[f"{name}_limits"])[0] / 2 for each, name in pairs])
    widened = scatter * (1 + np.array([2.4, 1.9, 2.4]) / np.sqrt(days))
    assert np.mean(widths, axis=0) == pytest.approx(widened[[0, 1, 2, 0, 1]], rel=0.12)
    assert "5-day blocks" in result["limits"]


def test_the_limits_of_nine_days_are_widened_by_four_fifths():
    """A windy day among eight alike: a resampling holds it twice or more a little over a sixth of the time."""
    speed = np.resize([4.0, 6], 9 * 24) + 9 * (np.arange(9 * 24) < 24)
    limits = gustline.weibull_climate(record([80], speed, minutes=60))["heights"][0]["representative"]["mean_limits"]
    assert limits == pytest.approx([6 - 1.8, 6 + 1.8])


@pytest.mark.parametrize(("longitude", "hours_ahead"), [(None, 0), (-45, -3)])
def test_the_daily_cycle(longitude, hours_ahead):
    wave = np.cos(2 * np.pi * (np.arange(48) - 14) / 24)
    speed = 8 + np.outer(wave, [2, 0.5, -1]) + np.repeat([-1, 1], 24)[:, None]
    cycle = gustline.weibull_climate(record([20, 80, 200], speed, minutes=60), longitude=longitude)["daily_cycle"]
    heights = [
        {
            "mean": np.roll(8 + size * wave[:24], hours_ahead),
            "range": 2.0 * abs(size),
            "peak_hour": (hour + hours_ahead) % 24,
        }
        for size, hour in ((2, 14), (0.5, 14), (-1, 2))
    ]
    assert_holds(cycle, {"heights": heights, "steadiest_height": 80})


@pytest.mark.parametrize(("top", "free_wind"), [(499, None), (500, 12), (700, 11 + 2 / 3)])
def test_the_geostrophic_wind_and_the_reversal_heights_that_it_predicts(top, free_wind):
    speed = winds(100)
    data = record([20, 70, 400, top], np.outer(speed / speed.mean(), [5, 7, 11, 12]))
    found = gustline.weibull_climate(data, latitude=-30, roughness=0.1, coast_distance=2000)["reversal_prediction"]
    coriolis, friction = 7.292115e-5, 0.4 * 7 / np.log(700)
    wind = free_wind or friction / 0.4 * np.hypot(np.log(friction / coriolis / 0.1) - 1.8, 4.5)
    layer = brentq(lambda height: height * (np.log(height / 0.1) - 1) - 0.9 * 2000, 1, 2000)
    expected = {
        "geostrophic_wind": float(wind),
        "land": [
            {"alpha": alpha, "height": alpha * 0.1 * (wind / coriolis / 0.1) ** 0.9} for alpha in (0.002, 0.003, 0.006)
        ],
        "coastal": {"internal_boundary_layer": layer, "height": layer / 4},
    }
    assert_holds(found, expected)


@pytest.mark.parametrize(
    ("count", "minutes", "kind", "words"),
    [
        (269, 1440, "short_record", "269.0 days"),
        (270, 1440, "short_record", None),
        (141, 10, "short_record", "23.5 hours"),
        (144, 10, "short_record", "1.0 days"),
        (9, 10, "no_fit", "needs 10 speeds"),
        (10, 10, "no_fit", None),
        (96, 60, "no_limits", "5 days"),
        (97, 60, "no_limits", None),
        (50, 180, "long_intervals", None),
        (50, 240, "long_intervals", "4-hour means"),
        (50, 1440, "long_intervals", "daily means"),
    ],
)
def test_warnings_about_the_length_of_the_record(count, minutes, kind, words):
    assert_warns(gustline.weibull_climate(record([80], winds(count), minutes=minutes)), kind, words)


@pytest.mark.parametrize(
    ("value", "count", "kind", "words"),
    [
        (0, 2, "calms", None),
        (0, 3, "calms", "over 1 % of the values at 80 m"),
        (np.nan, 10, "uneven_coverage", None),
        (np.nan, 11, "uneven_coverage", "over 5 % of the best height's values are missing at 80 m"),
        (np.nan, 100, "uneven_coverage", "are missing at 80 m"),
        (np.nan, 101, "uneven_coverage", "k(z) leaves out 80 m"),
    ],
)
def test_warnings_about_calms_and_gaps(value, count, kind, words):
    speed = np.outer(winds(200), [1, 1.1])
    speed[:count, 1] = value
    assert_warns(gustline.weibull_climate(record([40, 80], speed)), kind, words)


@pytest.mark.parametrize(("lost", "words"), [(5, None), (6, "from 21 to 03 h UTC")])
def test_hours_with_under_half_of_the_values_are_warned_of(lost, words):
    speed = winds(240).reshape(10, 24)
    speed[:lost, :3] = speed[:lost, 21:] = np.nan
    assert_warns(gustline.weibull_climate(record([80], speed.ravel(), minutes=60)), "hours", words)


@pytest.mark.parametrize(
    ("gaps", "beside", "kind", "words"),
    [
        (20, 2.0, "light_winds_lost", "4 % of the intervals"),
        (20, 2.0, "light_winds_lost", "too high by 3 %"),
        (20, 18.0, "strong_winds_lost", "too low by 3 %"),
        (20, 7.0, "light_winds_lost", "too high by 1 %"),
        (20, 7.6, "light_winds_lost", None),
        (10, 2.0, "light_winds_lost", "too high by 2 %"),
        (8, 2.0, "light_winds_lost", None),
    ],
)
def test_gaps_in_light_or_strong_wind_are_warned_of_if_they_bias_the_mean_by_more_than_chance(
    gaps, beside, kind, words
):
    speed = np.full(500, 10.0)
    speed[: 5 * gaps] = np.tile([beside, np.nan, beside, 20 - beside, 20 - beside], gaps)
    assert_warns(gustline.weibull_climate(record([80], speed)), kind, words)


@pytest.mark.parametrize(("shared", "filled"), [(30, 0.7), (29, 0)])
def test_filling_needs_thirty_shared_times(shared, filled):
    speed = np.outer(winds(100), [1, 1.2])
    speed[shared:, 1] = np.nan
    found = gustline.weibull_climate(record([40, 80], speed))["heights"][1]["representative"]
    assert_holds(found, {"filled": filled, "mean": 1.2 * speed[: 100 if filled else shared, 0].mean()})


def test_a_filled_speed_is_at_least_half_of_what_the_nearest_height_alone_gives():
    lowest, middle = np.r_[winds(50, scale=2), 19], np.r_[winds(50, seed=1) + 5, 10]
    top = np.r_[2 * middle[:50] - lowest[:50], np.nan]
    found = gustline.weibull_climate(record([40, 80, 120], np.c_[lowest, middle, top]))["heights"][2]
    ratio = np.linalg.lstsq(middle[:50, None], top[:50])[0][0]
    assert found["representative"]["mean"] == pytest.approx(np.r_[top[:50], ratio * 10 / 2].mean())


@pytest.mark.parametrize(("months", "january_weight"), [(10, 31), (9, 15)])
def test_a_record_that_lacks_three_months_has_no_month_weighted_up(months, january_weight):
    time = pd.date_range("2020-01-17", f"2020-{months + 1}-01", inclusive="left")
    result = gustline.weibull_climate(record([80], np.where(time.month == 1, 20, 5), minutes=1440, start=time[0]))
    others = np.sum(time.month > 1) - 0.75  # a leap year's February is weighted down
    assert result["heights"][0]["representative"]["mean"] == pytest.approx(
        np.average([20, 5], weights=[january_weight, others])
    )


def test_the_limits_of_the_reversal_height_match_its_scatter_between_records():
    heights, shapes, found, widths = [20, 90, 250], [2, 2.5, 2.1], [], []
    for seed in range(30):
        result = gustline.weibull_climate(record(heights, winds((2000, 3), shape=shapes, seed=seed), minutes=60))
        found.append(result["reversal_height"])
        low, high = result["reversal"]["limits"]
        assert low <= 90 <= high  # they take in the height of the greatest k
        widths.append(np.log(high / found[-1]))
    assert np.median(found) == pytest.approx(
        np.poly1d(np.polyfit(np.cbrt(heights), shapes, 2)).deriv().roots[0] ** 3, rel=0.03
    )
    assert np.mean(widths) == pytest.approx(np.log(found).std() * (1 + 1.9 / np.sqrt(84)), rel=0.25)


def test_missing_months_are_named_in_runs_that_may_cross_the_new_year():
    month = pd.date_range("2021", periods=365).month
    speed = np.where(month.isin([1, 4, 5, 6, 8, 11, 12]), np.nan, winds(365))
    result = gustline.weibull_climate(record([80], speed, minutes=1440))
    assert_warns(result, "seasons", "no data in April to June, August, November to January,")


@pytest.mark.parametrize(("missing", "words"), [(23, "too high"), (24, None)])
def test_a_gap_of_over_a_day_says_nothing_of_the_wind_in_it(missing, words):
    speed = np.tile([*np.full(47 - missing, 10), 2, *np.full(missing, np.nan), 2], 24)
    assert_warns(gustline.weibull_climate(record([80], speed, minutes=60)), "light_winds_lost", words)


@pytest.mark.parametrize(("bias", "words"), [(0.009, None), (0.011, "by +1.1 %"), (-0.011, "by -1.1 %")])
def test_gaps_that_bias_a_heights_mean_by_a_hundredth_are_warned_of(bias, words):
    lower = np.r_[np.resize([4.0, 6], 80), np.full(20, 25 / (1 + bias) - 20)]
    data = record([40, 80], np.c_[lower, np.r_[2 * lower[:80], np.full(20, np.nan)]])
    assert_warns(gustline.weibull_climate(data), "unrepresentative", words)
