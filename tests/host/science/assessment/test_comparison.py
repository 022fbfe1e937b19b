"""A lidar against a mast."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from gustline import GustlineError, plot
from gustline.science.assessment.comparison import agreement, compare
from gustline.sources.opening import open_source
from tests.host.science.climate.made_winds import DAY, dataset, weather, weibull_speeds

WIND = weibull_speeds(weather(10 * DAY, memory=0.97))
NOISY = WIND + 0.2 * np.abs(weather(10 * DAY, 1, memory=0))


def later(data, minutes):
    return data.assign_coords(time=data["time"] + np.timedelta64(minutes, "m"))


def test_scores_by_hand_and_against_scipy():
    scores = agreement(np.array([5, 7, 12, np.nan]), np.array([4.0, 8, 9, 3]))
    assert [scores[key] for key in ("n", "bias", "bias_percent", "rmse", "mae", "origin_slope")] == pytest.approx(
        [3, 1, 100 / 7, np.sqrt(11 / 3), 5 / 3, 184 / 161]
    )
    line = stats.linregress([4, 8, 9], [5, 7, 12])
    assert (scores["slope"], scores["offset"], scores["r"]) == pytest.approx(line[:3])


def test_heights_are_interpolated_logarithmically_and_never_extrapolated():
    def logarithmic(heights):
        speed = WIND * np.log(np.array(heights) / 0.1) / 7
        return dataset(heights, speed, gust=1.4 * speed)

    result = compare(logarithmic([40, 120]), logarithmic([10, 70, 120]))
    assert [row["height"] for row in result["heights"]] == [70, 120]
    assert max(row[name]["rmse"] for row in result["heights"] for name in ("speed", "gust")) < 1e-12
    (inside,) = compare(logarithmic([60]), logarithmic([10, 100]))["heights"]
    assert (inside["mast_height"], inside["speed"]["rmse"]) == ("between 10 and 100 m", pytest.approx(0, abs=1e-12))
    assert "includes the shear" in compare(logarithmic([124, 200]), logarithmic([50, 90]))["warnings"][0]


def test_errors_show_in_their_sector_cnr_class_and_speed_bin():
    direction, cnr = np.resize([[355.0], [180]], WIND.shape), np.resize([[-28.0], [-12], [-12]], WIND.shape)
    error = 1.0 * (direction == 180) + 0.3 * (cnr < -22)
    lidar = dataset([100], WIND + error, cnr=cnr, direction=(direction + 20) % 360)
    result = compare(lidar, dataset([100], WIND, direction=direction))
    (row,) = result["heights"]
    assert [row["by_sector"][index]["speed"]["bias"] for index in (0, 6)] == pytest.approx([0.1, 1.1])
    biases = {entry["threshold"]: entry["speed"]["bias"] for entry in row["by_cnr"]}
    assert (biases[-30], biases[-22]) == pytest.approx((0.6, 0.5))
    assert row["by_speed"][2]["speed"]["n"] == np.sum((WIND >= 4) & (WIND < 6))
    assert row["direction"]["bias"] == pytest.approx(20)
    assert "directions differ" in " ".join(result["warnings"])


@settings(max_examples=15)
@given(st.integers(-150, 150).filter(bool))
def test_a_clock_error_is_found_and_its_cure_works(intervals):
    lidar, mast = later(dataset([100], NOISY), 10 * intervals), dataset([100], WIND)
    result = compare(lidar, mast)
    assert result["better_shift"]["minutes"] == -10 * intervals
    assert f"--shift {-10 * intervals} " in result["warnings"][0]
    cured = compare(lidar, mast, shift_minutes=-10 * intervals)
    assert (cured["better_shift"], cured["heights"][0]["speed"]["n"]) == (None, WIND.size)


def test_unrelated_series_get_a_warning_but_no_shift():
    result = compare(dataset([100], weibull_speeds(weather(10 * DAY, 5, memory=0.97))), dataset([100], WIND))
    assert result["better_shift"] is None
    assert "R is under" in result["warnings"][0]


@pytest.mark.parametrize(("minutes", "cure"), [(5, "--shift -5 would"), (100_000, "check the period")])
def test_no_common_interval_is_refused_with_a_cure(minutes, cure):
    with pytest.raises(GustlineError, match=cure):
        compare(later(dataset([100], NOISY), minutes), dataset([100], WIND))


def test_short_intervals_are_averaged_to_the_long_ones():
    lidar = dataset([100], WIND, step_s=60, gust=WIND + 1).drop_isel(time=range(20, 25))
    blocks = WIND.reshape(-1, 10)
    mast = dataset([100], blocks.mean(axis=1), gust=blocks.max(axis=1, keepdims=True) + 1)
    for result in (compare(lidar, mast), compare(mast, lidar)):
        (row,) = result["heights"]
        assert (row["speed"]["n"], row["speed"]["rmse"], row["gust"]["rmse"]) == pytest.approx((DAY - 1, 0, 0))


@pytest.mark.parametrize(
    ("slope", "scatter", "verdict"),
    [(1.015, 0.02, "best practice"), (0.975, 0.02, "minimum"), (1.035, 0.02, "fails"), (1, 0.1, "fails")],
)
def test_acceptance_is_by_slope_and_scatter(slope, scatter, verdict):
    lidar = WIND * (slope + scatter * weather(10 * DAY, 2, memory=0))
    over_two, working = compare(dataset([100], lidar), dataset([100], WIND))["heights"][0]["acceptance"]
    assert (over_two["verdict"], working["verdict"]) == (verdict, verdict)
    assert (over_two["n"], working["n"]) == (np.sum(WIND >= 2), np.sum((WIND >= 4) & (WIND <= 16)))
    assert working["slope"] == pytest.approx(slope, abs=0.01)


def test_a_few_pairs_get_no_verdict():
    rows = compare(dataset([100], NOISY[:30]), dataset([100], WIND[:30]))["heights"][0]["acceptance"]
    assert [row["verdict"] for row in rows] == [None, None]


@pytest.mark.parametrize(("share", "north"), [(0, 0), (0, 60), (0.05, 0), (0.5, 30), (1, 0)])
def test_a_share_of_reversed_directions_is_found_beside_a_wrong_north(share, north):
    random = np.random.default_rng(0)
    direction = random.uniform(0, 360, WIND.shape)
    turned = direction + north + random.normal(0, 8, WIND.shape) + 180 * (random.random(WIND.shape) < share)
    result = compare(dataset([100], NOISY, direction=turned % 360), dataset([100], WIND, direction=direction))
    assert result["heights"][0]["direction"]["reversed"] == pytest.approx(share, abs=0.02)
    assert ("turned by 180°" in " ".join(result["warnings"])) == (share > 0)


def test_known_values_of_the_pcwg_pair(samples):
    result = compare(*(open_source(samples / "tables/pcwg", instrument=name) for name in ("lidar", "mast")))
    scores = result["heights"][-1]["speed"]
    known = [0.0235, 0.2039, 0.99003, 0.99794]
    assert [scores[key] for key in ("bias", "rmse", "slope", "r2")] == pytest.approx(known, abs=5e-5)
    assert result["better_shift"] is None
    assert [row["verdict"] for row in result["heights"][-1]["acceptance"]] == ["best practice"] * 2


def test_one_interval_of_clock_error_is_seen_at_cabauw(samples):
    lidar, mast = (open_source(next((samples / "tables/cabauw").glob(name))) for name in ("Zeph*", "*.nc"))
    assert compare(lidar, mast)["better_shift"] is None
    assert [compare(later(lidar, off), mast)["better_shift"]["minutes"] for off in (-10, 10)] == [10, -10]


def test_the_figure_has_no_panel_for_what_was_not_measured():
    lidar = dataset([80], 5 + np.arange(20.0)[:, None] % 7)
    figure = plot(compare(lidar, lidar))
    titles = [axes.get_title("left") for axes in figure.axes]
    assert titles == ["Mean speed at 80 m", "Bias by height", "Bias by speed"]
