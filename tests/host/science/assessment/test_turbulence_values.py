"""Every number of `turbulence`, against pandas's groups and the curves of IEC 61400-1."""

import numpy as np
import pandas as pd
import pytest

import gustline
from tests.host.science.known_values import assert_holds, assert_warns, record, winds


def statistics(intensity):
    spread = intensity.std() if len(intensity) > 1 else 0.0
    described = {"n": len(intensity), "mean": intensity.mean(), "std": spread, "p90": intensity.quantile(0.9)}
    return {**described, "representative": intensity.mean() + 1.28 * spread}


def test_the_statistics_by_speed_and_by_sector():
    random = np.random.default_rng(0)
    speed = np.r_[winds(1000, scale=9), 0.49, 0.5, 3.99, 4, 14.5, 15.5, 40]
    table = pd.DataFrame({"speed": speed, "intensity": random.uniform(0.05, 0.2, speed.size)})
    table["direction"] = random.uniform(0, 330, speed.size)
    table.loc[:9, "intensity"] = 0  # a stuck sensor
    data = record([80], speed, speed_std=speed * table["intensity"], direction=table["direction"])

    used = table.query("speed >= 0.5 and intensity > 0")
    windy = used.query("speed >= 4")
    bins = {centre: statistics(rows) for centre, rows in used["intensity"].groupby((used["speed"] + 0.5) // 1)}
    sectors = windy["intensity"].groupby((windy["direction"] + 15) // 30 * 30)
    expected = {
        "height": 80,
        "overall": statistics(windy["intensity"]),
        "at_15": {"speed": 15, **bins[15]},
        "by_speed": [{"speed": centre, **row} for centre, row in bins.items()],
        "by_sector": [{"from": (centre - 15) % 360, "to": centre + 15, **statistics(rows)} for centre, rows in sectors],
    }
    assert_holds(gustline.turbulence(data), {"height": 80, "heights": [expected], "simulated": False})


def on_curve(reference_intensity, *, mean=7.4, top=22, count=20):
    """`count` values at each whole speed on the standard's curve, and light winds that bring the mean speed down."""
    speed = np.repeat(np.arange(1.0, top + 1), count)
    std = np.broadcast_to(reference_intensity, top).repeat(count) * (0.75 * speed + 5.6)
    light = (mean * (speed.size + 1000) - speed.sum()) / 1000
    data = record([80], np.r_[speed, np.full(1000, light)], speed_std=np.r_[std, np.full(1000, np.nan)])
    result = gustline.turbulence(data)
    return result | result["heights"][0]


@pytest.mark.parametrize(
    ("limit", "within", "beyond"), [(0.12, "C", "B"), (0.14, "B", "A"), (0.16, "A", "A+"), (0.18, "A+", "S")]
)
def test_the_category_changes_at_each_curve(limit, within, beyond):
    assert [on_curve(limit * factor)["iec_category"] for factor in (0.999, 1.001)] == [within, beyond]


@pytest.mark.parametrize(
    ("mean", "judged"), [(7.4, [8, 15]), (7.6, [9, 17]), (8.4, [9, 17]), (8.6, [10, 20]), (11, [10, 20])]
)
def test_it_is_judged_from_the_classs_annual_mean_to_twice_that(mean, judged):
    assert on_curve(0.11, mean=mean)["judged_speeds"] == judged


@pytest.mark.parametrize(
    ("speed", "category", "words"), [(7, "C", None), (8, "A", None), (15, "A", None), (16, "C", "first exceeded at 16")]
)
def test_only_the_judged_speeds_decide(speed, category, words):
    result = on_curve(np.where(np.arange(1, 23) == speed, 0.15, 0.11))
    assert result["iec_category"] == category
    assert_warns(result, "category_exceeded", words)


@pytest.mark.parametrize(
    ("top", "count", "words"), [(15, 20, None), (14, 20, "up to 14 m/s only"), (22, 19, "no IEC category")]
)
def test_too_little_strong_wind_is_warned_of(top, count, words):
    assert_warns(on_curve(0.11, top=top, count=count), "little_strong_wind", words)


@pytest.mark.parametrize(("count", "top", "sensor"), [(8, 180, "lidar"), (7, 180, "cups"), (8, 179.5, "cups")])
def test_eight_heights_that_reach_180_m_are_taken_for_a_lidar(count, top, sensor):
    assert gustline.turbulence(record(np.linspace(40, top, count), winds(50), speed_std=1))["sensor"] == sensor


@pytest.mark.parametrize(("lost", "severity"), [(5, "DETAIL"), (6, "FINDING")])
def test_over_one_strong_wind_in_twenty_without_a_deviation_is_a_finding(lost, severity):
    std = np.where((np.arange(200) < lost) | (np.arange(200) >= 180), np.nan, 1)
    result = gustline.turbulence(record([80], np.repeat([10, 9.9], 100), speed_std=std))
    assert [note.severity.name for note in result["warnings"] if note.kind == "turbulence_lost"] == [severity]
    assert_warns(result, "turbulence_lost", f"{lost + 20} of 200 winds")
    assert_warns(result, "turbulence_lost", f"{lost} of the 100")
