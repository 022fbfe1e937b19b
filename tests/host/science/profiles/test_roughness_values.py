"""Every number of `sector_roughness`, on neutral profiles that are known, against Konow's (2015) formulas."""

import numpy as np
import pandas as pd
import pytest

import gustline
from tests.host.science.known_values import assert_holds, assert_warns, record, winds

HEIGHTS = np.array([10.0, 40, 80, 160])
NEUTRAL = 5000  # m, an Obukhov length


def log_fit(heights, speeds):
    return np.exp(np.roots(np.polyfit(np.log(heights), speeds, 1))[0])


def site(z0, *, heights=HEIGHTS, count=60, strength=10.0, displacement=0, **others):
    shape = np.log((np.array(heights) - displacement) / z0)
    return record(heights, np.tile(strength * shape / np.exp(np.log(shape).mean()), (count, 1)), **others)


@pytest.mark.parametrize("displacement", [0, 4])
def test_every_estimate_for_a_log_linear_profile(displacement):
    z, strength = HEIGHTS - displacement, 1.5 + winds(1460)
    shape = np.log(z / 0.2) + z / 100
    speed = np.outer(strength, shape / np.exp(np.log(shape).mean()))
    length = np.where(np.arange(1460) % 10 == 0, 100, NEUTRAL)
    speed[length == 100, -1] *= 1.3
    sensors = {"speed_std": speed * [0.2, 0.1, 0.1, 0.1], "friction_velocity": 0.09 * speed}
    data = record(HEIGHTS, speed, minutes=360, obukhov_length=length, **sensors)
    result = gustline.sector_roughness(data, fetch=500, displacement=displacement or None)

    used = (length == NEUTRAL) & (speed[:, 0] > 1)
    at_110 = 110 - displacement
    fits = {"z0": log_fit(z, shape), "z0_effective": 0.2, "q": at_110 / 100 / np.log(at_110 / 0.2)}
    month, edges = pd.DatetimeIndex(data["time"].values).month[used], [1, 3, 5, 7, 10, 14, 75]
    seasons = {"Dec–Feb": (12, 1, 2), "Mar–May": (3, 4, 5), "Jun–Aug": (6, 7, 8), "Sep–Nov": (9, 10, 11)}
    counts = np.histogram(strength[used], edges)[0]
    expected = {
        "n": used.sum(),
        "displacement": displacement,
        **fits,
        "z0_limits": [fits["z0"]] * 2,
        "z0_effective_limits": [0.2] * 2,
        "z0_gustiness": z[0] * np.exp(-1 / 0.2),
        "z0_drag": z[0] * np.exp(-0.4 / 0.09),
        "median_speed": np.median(strength[used]),
        "profile": shape / shape[-1],
        "by_top_height": [{"top": HEIGHTS[top], "z0": log_fit(z[: top + 1], shape[: top + 1])} for top in (1, 2, 3)],
        "by_speed": [{"from": edges[index], "to": edges[index + 1], "n": n, **fits} for index, n in enumerate(counts)],
        "by_season": [{"season": name, "n": month.isin(months).sum(), **fits} for name, months in seasons.items()],
        "internal_layer_height": 0.38 * 0.2 * (500 / 0.2) ** 0.8,
        "fetch_needed": 0.2 * (z[-1] / 0.38 / 0.2) ** (1 / 0.8),
    }
    sectors = [{"from": 0, "to": 360, **expected}]
    assert_holds(result, {"all": expected, "sectors": sectors, "q_height": 110, "charnock": None, "simulated": False})


def test_the_limits_follow_from_the_scatter_of_the_days():
    """With two heights, ln z0 is nearly linear in the shear, so its error is that of a mean of independent days."""
    logs = np.random.default_rng(0).normal(np.log(0.1), 0.1, (12, 40))
    widths = []
    for days in logs:
        data = record([10, 40], 2 * (np.log([10, 40]) - days[:, None]), minutes=1440, obukhov_length=NEUTRAL)
        row = gustline.sector_roughness(data)["all"]
        assert np.prod(row["z0_limits"]) == pytest.approx(row["z0"] ** 2)
        widths.append(np.log(row["z0_limits"][1] / row["z0"]))
    assert np.mean(widths) == pytest.approx(0.1 / np.sqrt(40) * (1 + 1.9 / np.sqrt(40)), rel=0.12)


def test_the_strong_winds_are_the_top_fifth_and_each_next_tenth_of_the_same_shape():
    def neutral_count(alike):
        strength, z0 = np.linspace(20, 2.5, 400), np.where(np.arange(400) < alike, 0.05, 0.5)
        shapes = np.log(HEIGHTS / z0[:, None])
        speed = strength[:, None] * shapes / np.exp(np.log(shapes).mean(axis=1, keepdims=True))
        return gustline.sector_roughness(record(HEIGHTS, speed))["all"]["n"]

    assert [neutral_count(alike) for alike in (80, 130, 160, 400)] == [80, 120, 160, 388]  # 12 are under 3 m/s


@pytest.mark.parametrize(
    ("count", "neutral", "words"), [(100, 30, None), (100, 29, "strong"), (2000, 40, None), (2000, 39, "strong")]
)
def test_measured_neutral_profiles_must_be_30_and_a_fiftieth_of_all(count, neutral, words):
    data = site(0.1, count=count, obukhov_length=np.where(np.arange(count) < neutral, NEUTRAL, 100))
    assert_warns(gustline.sector_roughness(data), "neutral_assumed", words)


@pytest.mark.parametrize(
    ("z0", "displacement", "found"),
    [(1.0, 2.0, 2.0), (1.0, 1.8, 0), (0.11, 15, 15), (0.09, 15, 0), (0.3, 5, 0), (0.5, 5, 5), (1.0, 15.5, 15.5)],
)
def test_a_displacement_is_fitted_only_for_a_profile_like_a_canopys(z0, displacement, found):
    result = gustline.sector_roughness(site(z0, heights=[20, 40, 80, 160], displacement=displacement))
    assert_holds(result["all"], {"displacement": found, **({"z0": z0} if found else {})})
    assert_warns(result, "displacement", "all directions" if found else None)


@pytest.mark.parametrize(
    ("z0", "strength", "sea", "words"),
    [
        (2.9, 10, False, None),
        (3.1, 10, False, "z0 over 3 m"),
        (1.1e-4, 10, False, None),
        (0.9e-4, 10, False, "under 0.1 mm"),
        (0.9e-4, 10, True, None),
        (1.1e-6, 10, True, None),
        (0.9e-6, 10, True, "fits no real surface"),
        (0.009, 10, True, None),
        (0.011, 10, True, "too rough for open sea"),
        (0.1, 6.1, False, None),
        (0.1, 5.9, False, "mostly under 6 m/s"),
    ],
)
def test_a_roughness_that_the_surface_cannot_have_is_warned_of(z0, strength, sea, words):
    assert_warns(gustline.sector_roughness(site(z0, strength=strength), sea=sea), "doubtful_sectors", words)


@pytest.mark.parametrize(
    ("heights", "kind", "words"),
    [
        ([30, 60, 120], "high_profile", None),
        ([30.5, 60, 130], "high_profile", "30.5–130 m"),
        ([30, 60, 119], "high_profile", "30–119 m"),
        ([30, 60, 120], "few_heights", None),
        ([10, 60], "few_heights", "there are 2"),
        ([10, 20, 40, 80, 300], "above_top", None),
        ([10, 20, 40, 80, 300.5], "above_top", "left out 300.5 m"),
        ([10, 20, 400, 500, 600], "above_top", "left out 600 m"),
    ],
)
def test_heights_that_fix_the_roughness_poorly_are_warned_of(heights, kind, words):
    assert_warns(gustline.sector_roughness(site(0.1, heights=heights)), kind, words)


@pytest.mark.parametrize(("missing", "words"), [(5, None), (6, "6 % of the profiles")])
def test_profiles_without_a_direction_are_warned_of(missing, words):
    result = gustline.sector_roughness(site(0.1, count=100, direction=np.where(np.arange(100) < missing, np.nan, 45)))
    assert [row["n"] for row in result["sectors"]] == [0, 100 - missing] + [0] * 10
    assert_warns(result, "no_direction", words)
    assert_warns(result, "doubtful_sectors", "in 11 of 12 sectors: fewer than 30 neutral profiles (60–30°)")


@pytest.mark.parametrize(
    ("raised", "days", "strength", "excess"),
    [((1.26, 1.4), 8, 4, 1.4), ((1.24, 1.4), 8, 4, None), ((1.26, 1.4), 7, 4, None), ((1.26, 1.4), 8, 3.9, None)],
)
def test_a_wake_is_a_quarter_more_turbulence_over_ten_degrees_on_eight_days(raised, days, strength, excess):
    direction, factor = np.tile(np.arange(0, 360, 5), days), np.ones(72)
    factor[[20, 21]] = raised
    data = record(
        [10], np.full(72 * days, strength), minutes=20, direction=direction, speed_std=np.tile(factor, days) / 2
    )
    expected = [{"height": 10, "from": 97.5, "to": 107.5, "excess": excess}] if excess else []
    assert_holds(gustline.sector_roughness(data)["wakes"], expected)


def test_charnocks_parameter_from_the_stress_and_from_the_profiles():
    friction = np.repeat([0.2, 0.3, 0.4, 0.5, 0.7], 10)
    speed = friction[:, None] / 0.4 * np.log(HEIGHTS * 9.81 / (0.018 * friction[:, None] ** 2))
    result = gustline.sector_roughness(
        record(HEIGHTS, speed, friction_velocity=friction, obukhov_length=NEUTRAL), sea=True
    )
    assert_holds(result["charnock"], {"from_profiles": 0.018, "from_stress": 0.018})
    assert_warns(result, "rough_charnock", None)


def test_a_wake_is_measured_against_the_half_circle_around_it():
    direction = np.arange(0, 360, 5)
    intensity = 0.1 + direction / 10_000 + 0.1 * np.isin(direction, [180, 185])
    data = record(
        [10], np.full(72 * 8, 10), minutes=20, direction=np.tile(direction, 8), speed_std=np.tile(10 * intensity, 8)
    )
    excess = max(intensity[index] / np.median(intensity[index - 18 : index + 19]) for index in (36, 37))
    assert_holds(gustline.sector_roughness(data)["wakes"], [{"from": 177.5, "to": 187.5, "excess": excess}])


@pytest.mark.parametrize(("count", "is_given"), [(30, True), (29, False)])
def test_each_estimate_needs_thirty_profiles(count, is_given):
    result = gustline.sector_roughness(site(0.001, count=count, speed_std=1, friction_velocity=0.4), sea=True)
    found = [result["all"][name] for name in ("z0", "z0_gustiness", "z0_drag", "profile")]
    assert [value is not None for value in [*found, *result["charnock"].values()]] == [is_given] * 6
    assert len(result["all"]["by_speed"]) == len(result["all"]["by_season"]) == is_given


def test_q_is_given_at_the_top_of_a_mast_that_ends_below_110_m():
    z = np.array([10, 20, 40, 80])
    result = gustline.sector_roughness(record(z, np.tile(np.log(z / 0.2) + z / 100, (60, 1))))
    assert_holds(result, {"q_height": 80, "all": {"q": 0.8 / np.log(80 / 0.2)}})


def test_heights_under_five_quarters_of_a_given_displacement_are_left_out():
    result = gustline.sector_roughness(site(1, heights=[19.9, 20, 40, 80], displacement=16), displacement=16)
    assert_holds(result, {"heights": [20, 40, 80], "all": {"z0": 1.0}})
    assert_warns(result, "in_canopy", "left out 19.9 m")
