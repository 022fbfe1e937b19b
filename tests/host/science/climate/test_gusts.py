"""The gust climate."""

import numpy as np
import pytest

from gustline.science.climate.gusts import gust_climate
from gustline.science.cycles import daylight
from gustline.sources.opening import open_source
from gustline_edge.retrieval.flags import GUST_LOWER_BOUND, RAIN
from tests.host.science.climate.made_winds import DAY, dataset, times


def test_the_fits_give_known_distributions_back():
    random = np.random.default_rng(0)
    peak = random.lognormal(2.6, 0.25, (20000, 1))
    (row,) = gust_climate(dataset([100], peak - 2 * random.weibull(2.5, peak.shape), gust=peak))["heights"]
    assert (row["peak"]["mu"], row["peak"]["sigma"]) == pytest.approx((2.6, 0.25), abs=0.005)
    assert (row["amplitude"]["A"], row["amplitude"]["k"]) == pytest.approx((2, 2.5), rel=0.02)


def test_gust_factors_and_roses_by_hand():
    gust, direction = np.c_[[6, 9, 12, 0.5, 2]], np.c_[[90, 90, 270, 0, 270]]
    result = gust_climate(dataset([100], [2, 6, 10, 0, 12], gust=gust, direction=direction), sectors=4)
    (row,), roses = result["heights"], result["roses"]
    assert row["gust_factor"] == pytest.approx(1.35)
    assert [(entry["from"], entry["mean"]) for entry in row["gust_factor_by_speed"]] == [(2, 3), (6, 1.5), (10, 1.2)]
    assert np.sum(roses["speed"]["shares"], axis=1).tolist() == [0, 0.5, 0, 0.5]
    assert roses["gust"]["shares"][1] == pytest.approx([0, 2 / 3, 0, 0, 0, 0])
    assert [sector["max_gust"] for sector in roses["sectors"]] == [None, 9, None, 12]
    assert "1 gusts are well below their mean" in result["warnings"][0]


def test_a_long_storm_is_one_event_and_a_lower_bound_is_marked():
    rows = np.arange(10 * DAY)
    speed = 5 + 20 * np.exp(-(((rows - 300) / 100) ** 2))
    data = dataset([100, 200], speed, gust=np.c_[1.2 * speed, 1.3 * speed], flags=RAIN)
    data["gust"][1000, 0] = 19
    data["flags"][300, 0] = GUST_LOWER_BOUND
    result = gust_climate(data, events=2)
    storm, front = result["events"]
    assert (storm["time"], storm["gust"], storm["lower_bound"]) == ("2021-01-03T02:00:00Z", 30, True)
    assert (storm["profile_gust"], storm["profile_gust_height"]) == (32.5, 200)
    assert (front["gust"], front["lower_bound"]) == (19, False)
    assert result["amplitude_events"][0] == front
    assert [row["peak"]["max_is_lower_bound"] for row in result["heights"]] == [True, False]
    assert any("lower bounds" in warning for warning in result["warnings"])


def test_availability_counts_absent_intervals_and_follows_the_longitude():
    data = dataset([100], np.full(4 * DAY, 8.0), gust=10)
    data["gust"][(data["time"].dt.hour < 6) | (data["time"].dt.hour >= 18)] = np.nan
    data = data.drop_isel(time=range(DAY, 2 * DAY))
    (here,), (far,) = (gust_climate(data, longitude=east)["availability"]["heights"] for east in (None, 180))
    assert here == {"height": 100, "speed_day": 0.75, "gust_day": 0.75, "speed_night": 0.75, "gust_night": 0}
    assert (far["gust_day"], far["gust_night"]) == (0, 0.75)


@pytest.mark.parametrize(
    ("date", "latitude", "longitude", "noon_h"),
    [("2021-06-21", 53.5, 10, 11.36), ("2021-11-03", -34, 0, 11.73), ("2021-02-11", 40, -30, 14.24)],
)
def test_daylight_follows_the_sun(date, latitude, longitude, noon_h):
    declination = {"06": 23.44, "11": -15.2, "02": -13.9}[date[5:7]]
    length_h = np.degrees(np.arccos(-np.tan(np.radians(latitude)) * np.tan(np.radians(declination)))) / 7.5
    minutes = np.flatnonzero(daylight(times(1440, date, 60), latitude, longitude)[0])
    assert (minutes.size / 60, minutes.mean() / 60) == pytest.approx((length_h, noon_h), abs=0.04)


def test_without_gusts_or_direction_the_rest_is_given():
    plain = gust_climate(dataset([50], [4, 6], direction=90))
    assert (plain["heights"], plain["events"], plain["roses"]["gust"]) == ([], [], None)
    assert plain["roses"]["speed"]["n"] == 2
    assert "no gusts" in plain["warnings"][0]
    blind = gust_climate(dataset([50], [4, 6], gust=7))
    assert (blind["roses"], blind["heights"][0]["peak"]["max"], blind["heights"][0]["peak"]["mu"]) == (None, 7, None)
    assert "no wind direction" in " ".join(blind["warnings"])


def test_known_gust_factor_at_cabauw(samples):
    rows = gust_climate(open_source(next((samples / "tables/cabauw").glob("*.nc"))))["heights"]
    assert next(row for row in rows if row["height"] == 80)["gust_factor"] == pytest.approx(1.2355, abs=5e-5)


def test_point_gusts_are_used_and_named_and_older_intervals_keep_their_measured_gusts():
    data = dataset([100], np.full(40, 10.0), gust=13.0, point_gust=14.0)
    mostly_old = data.assign(point_gust=data["point_gust"].where(data["time"] > data["time"][30]))
    results = gust_climate(data), gust_climate(data, measured=True), gust_climate(mostly_old)
    found = [(result["variable"], result["heights"][0]["peak"]["max"]) for result in results]
    assert found == [("point_gust", 14), ("gust", 13), ("point_gust", 14)]
    assert ["modelled" in result["statement"] for result in results] == [True, False, True]
    assert [result["heights"][0]["measured_instead"] for result in results] == [0, 0, 31]
