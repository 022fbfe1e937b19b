"""Every number of `gust_climate`, against scipy's fits, numpy's histograms and an almanac."""

import numpy as np
import pytest
from scipy.stats import lognorm

import gustline
from gustline_edge.retrieval.flags import GUST_LOWER_BOUND
from tests.host.science.known_values import assert_holds, assert_warns, iso, likelihood_fit, record, winds


def counts(values, width):
    return np.histogram(values, np.arange(0, values.max() + width, width))[0]


def test_the_peaks_amplitudes_factors_and_roses():
    random = np.random.default_rng(0)
    speed = np.r_[winds(800, scale=10), 1.99, 2, 4.99, 5, 6, 0]
    amplitude = np.r_[random.uniform(0.1, 8, 804), -0.2, 0.3]
    gust, direction = speed + amplitude, random.uniform(0, 360, speed.size)
    flags = np.where(gust > 25, GUST_LOWER_BOUND, 0)
    data = record([100], speed, gust=gust, direction=direction, flags=flags)
    result = gustline.gust_climate(data)

    def factor(rows):
        return np.mean(gust[rows] / speed[rows])

    sigma, _, median = lognorm.fit(gust, floc=0)
    rises, bins = amplitude[amplitude > 0], speed // 2 * 2
    peak = {"mean": gust.mean(), "p99": np.quantile(gust, 0.99), "mu": np.log(median), "sigma": sigma}
    top = {"max": gust.max(), "max_time": iso(data["time"].values[gust.argmax()]), "max_is_lower_bound": True}
    expected = {
        "n": 806,
        "lower_bounds": np.sum(gust > 25),
        "peak": {**peak, **top, "histogram": counts(gust, 1)},
        "amplitude": {
            "n": 805,
            "mean": amplitude.mean(),
            "max": amplitude.max(),
            **likelihood_fit(rises),
            "histogram": counts(rises, 0.25),
        },
        "gust_factor": factor(speed >= 5),
        "gust_factor_by_speed": [
            {"from": low, "to": low + 2, "n": np.sum(bins == low), "mean": factor(bins == low)}
            for low in np.unique(bins)[1:]
        ],
    }
    assert_holds(result, {"heights": [expected], "missed_mean": None, "simulated": False})

    sector = np.where(speed > 0, (direction + 15) % 360 // 30, -1)

    def rose(values, classes):
        table = np.histogram2d(sector, values, [np.arange(13), [-np.inf, *classes[1:], np.inf]])[0]
        return {"n": 805, "classes": classes, "shares": table / 805}

    sectors = [
        {
            "n": np.sum(sector == index),
            "max_gust": gust[sector == index].max(),
            "gust_factor": factor((sector == index) & (speed >= 5)),
        }
        for index in range(12)
    ]
    roses = {
        "speed": rose(speed, [0, 3, 6, 9, 12, 15]),
        "gust": rose(gust, [0, 5, 10, 15, 20, 25]),
        "amplitude": rose(amplitude, [0, 1, 2, 3, 5, 7]),
    }
    assert_holds(result["roses"], {"sectors": sectors, **roses})


def test_the_ten_strongest_events_lie_over_twelve_hours_apart():
    speed, amplitude = np.full(400, 5.0), np.zeros(400)
    rows = np.array([100, 113, 87, *range(150, 400, 25)])
    speed[rows], amplitude[rows] = 30 - np.arange(13), 1 + np.arange(13) / 2
    speed[[138, 162]], amplitude[[138, 162]] = 26, 0.5  # twelve hours from a stronger one
    gust = speed + amplitude
    data = record([100, 200], speed, minutes=60, gust=np.column_stack([gust, gust + 1]), direction=np.arange(400) / 2)
    result = gustline.gust_climate(data)

    def event(row):
        wind = {"speed": speed[row], "gust": gust[row], "amplitude": amplitude[row], "direction": row / 2}
        aloft = {"profile_gust": gust[row] + 1, "profile_gust_height": 200}
        return {"time": iso(data["time"].values[row]), **wind, **aloft, "lower_bound": False}

    assert_holds(result, {"events": list(map(event, rows[:10])), "amplitude_events": list(map(event, rows[::-1][:10]))})


@pytest.mark.parametrize(("gust", "words"), [(8.91, None), (8.89, "1 gusts")])
def test_a_gust_well_below_its_mean_is_left_out(gust, words):
    result = gustline.gust_climate(record([100], [10, 10, 10], gust=[gust, 12, 13]))
    assert result["heights"][0]["n"] == (2 if words else 3)
    assert_warns(result, "impossible_gusts", words)


@pytest.mark.parametrize(("speed", "missed"), [(13, None), (13.1, 13.1)])
def test_a_mean_above_every_gust_shows_that_the_strongest_was_missed(speed, missed):
    result = gustline.gust_climate(record([100], [speed, 10, 10], gust=[np.nan, 12, 13]))
    assert result["missed_mean"] == missed
    assert_warns(result, "missed_gust", missed and "13.1 m/s")


@pytest.mark.parametrize(("count", "is_fitted"), [(9, False), (10, True)])
def test_a_fit_needs_ten_gusts(count, is_fitted):
    row = gustline.gust_climate(record([100], winds(count), gust=1.3 * winds(count)))["heights"][0]
    assert [row["peak"]["mu"] is not None, row["amplitude"]["k"] is not None] == [is_fitted] * 2


def test_availability_by_day_and_by_night():
    hour = np.arange(48.0)
    speed, gust = np.where(np.isin(hour, [5, 6, 17]), np.nan, 8), np.where(np.isin(hour, [18, 19, 20, 30]), np.nan, 9)
    data = record([100], speed, minutes=60, gust=gust).drop_isel(time=[40, 41])
    expected = {"speed_day": 20 / 24, "gust_day": 21 / 24, "speed_night": 23 / 24, "gust_night": 21 / 24}
    assert_holds(gustline.gust_climate(data)["availability"]["heights"], [expected])


# The sun's declination (°), and the minutes by which a sundial is ahead of the clock.
@pytest.mark.parametrize(
    ("date", "declination", "ahead"),
    [("2021-02-11", -13.9, -14.2), ("2021-06-21", 23.44, -1.8), ("2021-11-03", -15.2, 16.4), ("2021-04-15", 9.9, 0)],
)
def test_the_day_runs_from_sunrise_to_sunset(date, declination, ahead):
    half_day = 4 * np.degrees(np.arccos(-np.tan(np.radians(50)) * np.tan(np.radians(declination))))
    noon, minute = 720 - 4 * 30 - ahead, np.arange(1440)
    data = record([100], np.where(minute < 600, 8, np.nan), minutes=1, start=date, gust=9)
    row = gustline.gust_climate(data, latitude=50, longitude=30)["availability"]["heights"][0]
    sunrise = noon - half_day
    assert_holds(
        row, {"speed_day": (600 - sunrise) / (2 * half_day), "speed_night": sunrise / (1440 - 2 * half_day)}, rel=0.004
    )
