"""The step to hub height: its uncertainty, hold-out, series, rotor and warnings, on profiles that are known."""

import numpy as np
import pytest
from scipy.integrate import quad

import gustline
from tests.host.science.known_values import assert_holds, assert_warns, likelihood_fit, record, rms, winds

WIND = winds(960) + 0.5  # twenty days of half hours
HEIGHTS = np.array([20.0, 30, 40, 50, 60, 80])
PROFILE = np.array([0.80, 0.86, 0.89, 0.94, 0.955, 1.0])


def mast(heights=HEIGHTS, profile=PROFILE, **others):
    return record(heights, np.outer(WIND, profile), minutes=30, **others)


def log_law(heights, means, target):
    line = np.poly1d(np.polyfit(np.log(heights), means, 1))
    return means[-1] * line(np.log(target)) / line(np.log(heights[-1]))


def exponent(heights, means):
    return np.polyfit(np.log(heights), np.log(means), 1)[0]


def power_law(heights, means, target):
    return means[-1] * (target / heights[-1]) ** exponent(heights, means)


def row(result, method, among="mean_methods"):
    return next(each for each in result[among] if each["method"] == method)


def test_the_default_step_and_every_part_of_its_uncertainty():
    result = gustline.extrapolate(mast(), 120)
    z, shares, step = HEIGHTS[2:], PROFILE[2:], np.log(120 / 80)
    mean, fit, alpha = WIND.mean() * log_law(z, shares, 120), likelihood_fit(WIND), exponent(z, shares)
    scatter = np.polyfit(np.log(z), shares, 1, full=True)[1][0] / (4 - 2)
    from_sensors = (0.005**2 + scatter) / np.sum((np.log(z) - np.log(z).mean()) ** 2)
    from_law = 0.5 * ((1.5**alpha - 1) / step - alpha)
    of_mean, of_k = (
        step * np.sqrt(least**2 + daily**2 / 20 + from_law**2 + from_sensors)
        for least, daily in ((0.015, 0.10), (0.025, 0.15))
    )
    scale = fit["A"] * mean / WIND.mean()
    expected = {
        "height": 120,
        "mean": mean,
        "A": scale,
        "k": fit["k"],
        "uncertainty": {"mean": mean * of_mean, "A": scale * of_mean, "k": fit["k"] * of_k},
        "series_mean": mean,
        "n": 960,
        "days": 20,
        "calms": 0,
        "displacement": 0,
        "observed": [
            {"height": z, "mean": share * WIND.mean(), "k": fit["k"]} for z, share in zip(HEIGHTS, PROFILE, strict=True)
        ],
        "inputs": {
            "latitude": 50,
            "surface": "land",
            "z0": np.exp(np.roots(np.polyfit(np.log(HEIGHTS), PROFILE, 1))[0]),
        },
        "simulated": False,
    }
    assert_holds(result, expected)

    forced = gustline.extrapolate(mast(), 120, method="power")
    other = WIND.mean() * power_law(HEIGHTS, PROFILE, 120)
    assert_holds(forced, {"mean": other, "uncertainty": {"mean": np.hypot(other * of_mean, other - mean)}})
    assert forced["rotor"]["without_veer"] / result["rotor"]["without_veer"] == pytest.approx(other / mean)


def test_a_low_mast_and_strong_shear_by_night_are_less_certain():
    alpha = np.where(np.arange(960) % 48 < 24, 0.35, 0.05)
    speed = np.column_stack([WIND * 0.5**alpha, WIND])
    result = gustline.extrapolate(record([20, 40], speed, minutes=30), 60)
    mean_alpha, step = exponent([20, 40], speed.mean(axis=0)), np.log(1.5)
    parts = [0.015 * 55 / np.sqrt(20 * 40), 0.1 / np.sqrt(20), 0.005 * np.sqrt(2) / np.log(2), 2 / 3 * (0.3 - 0.15)]
    parts.append(0.5 * ((1.5**mean_alpha - 1) / step - mean_alpha))
    assert result["uncertainty"]["mean"] / result["mean"] == pytest.approx(step * np.linalg.norm(parts))
    assert_warns(result, "night_shear", "0.35 by night and 0.05 by day")


@pytest.mark.parametrize(("heights", "target"), [([50], 100), ([50, 100], 25)])
def test_from_one_height_or_downwards_the_uncertainty_is_that_of_an_untested_step(heights, target):
    result = gustline.extrapolate(mast(heights, np.log(np.divide(heights, 0.05))), target)
    of_mean, of_k = np.log(2) * np.hypot([0.08, 0.06], np.divide([0.10, 0.15], np.sqrt(20)))
    mean = WIND.mean() * np.log(target / 0.05)
    assert_holds(
        result, {"mean": mean, "holdout": None, "uncertainty": {"mean": mean * of_mean, "k": result["k"] * of_k}}
    )
    assert_warns(result, "untested", "untested")


@pytest.mark.parametrize(("target", "kept"), [(90, 4), (120, 4), (160, 3), (400, 3)])
def test_each_law_and_its_errors_on_the_heights_held_out(target, kept):
    result = gustline.extrapolate(mast(), target)
    assert result["holdout"] == {"from": [HEIGHTS[kept - 1]], "to": 80}
    for name, law, span in [
        ("log", log_law, 9),
        ("log_upper", log_law, 2),
        ("power", power_law, 9),
        ("power_upper", power_law, 2),
    ]:

        def carried(count, target, law=law, span=span):
            used = np.flatnonzero(HEIGHTS[:count] * span >= HEIGHTS[count - 1])
            return law(HEIGHTS[used], PROFILE[used], target)

        errors = carried(kept, HEIGHTS[kept:]) / PROFILE[kept:] - 1
        expected = {
            "value": WIND.mean() * carried(6, target),
            "holdout_error": errors[-1],
            "holdout_rms": rms(errors) / rms(np.log(HEIGHTS[kept:] / HEIGHTS[kept - 1])),
            "weight": 1 if name == "log_upper" else None,
        }
        assert_holds(row(result, name), expected)


def test_between_two_heights_each_interval_is_linear_in_log_height_and_the_mean_a_power_law():
    lower, upper = WIND, 1.1 * WIND**1.05
    spreads = {"speed_std": [1, 2], "gust": np.column_stack([lower + 2, upper + 6]), "direction": [350, 30]}
    data = record([50, 800], np.column_stack([lower, upper]), **spreads)
    series = gustline.hub_height_series(data, 100).isel(height=0)
    mean = lower.mean() ** 0.75 * upper.mean() ** 0.25
    shape = likelihood_fit(WIND)["k"] / 1.05**0.25
    speed = (0.75 * lower + 0.25 * upper) ** (likelihood_fit(0.75 * lower + 0.25 * upper)["k"] / shape)
    speed *= mean / speed.mean()
    assert series["speed"].values == pytest.approx(speed)
    assert series["gust"].values == pytest.approx(speed + 3)
    assert_holds([series[name].values[0] for name in ("speed_std", "gust_amplitude", "direction")], [1.25, 3.0, 0.0])
    assert_warns(gustline.extrapolate(data, 100), "turbulence_held", None)
    assert_warns(gustline.extrapolate(data, 900), "turbulence_held", "are those of 800 m")


@pytest.mark.parametrize(("target", "direction"), [(160, 130), (10, 85), (1280, 155), (80.3, 110)])
def test_beyond_the_vanes_the_wind_turns_on_by_at_most_45_degrees(target, direction):
    heights = np.array([20, 28, 40, 80])
    vanes = [87.5, np.nan, 90, 110]
    series = gustline.hub_height_series(mast(heights, heights**0.1 / 1.5, direction=vanes), target)
    assert series["direction"].values == pytest.approx(direction)


def test_the_rotor_is_nine_slices_of_a_disc():
    heights = np.array([25.0, 100, 400])
    data = mast(heights, (heights / 100) ** 0.2, direction=270 + 30 * np.log(heights / 100))
    edges = np.linspace(-50, 50, 10)
    areas = [quad(lambda y: 2 * np.sqrt(50**2 - y**2), *edges[index : index + 2])[0] for index in range(9)]
    z = 1 + (edges[1:] + edges[:-1]) / 200
    plain, facing = (
        np.average((z**0.2 * part) ** 3, weights=areas) ** (1 / 3) for part in (1, np.cos(np.pi / 6 * np.log(z)))
    )
    expected = {
        "equivalent_speed": facing * WIND.mean(),
        "without_veer": plain * WIND.mean(),
        "veer_deg": 30 * np.log(3),
    }
    assert_holds(gustline.extrapolate(data, 100)["rotor"], {"diameter": 100, "assumed": True, **expected})
    assert gustline.hub_height_series(data, 100)["rotor_equivalent_speed"].values[:, 0] == pytest.approx(facing * WIND)


def test_the_veer_is_that_in_winds_of_four_metres_a_second_or_more():
    speed, veer = np.resize([3.9, 4, 10], 60), np.resize([80, 10, 20], 60)
    data = record([50, 100, 150], speed, direction=100 + np.outer(veer, [0, 0.5, 1]))
    assert gustline.extrapolate(data, 100)["rotor"]["veer_deg"] == pytest.approx(15)


def test_the_parts_of_the_variance_are_split_at_40_days_and_at_a_day_and_a_quarter():
    day = (np.arange(400 * 4) + 0.5) / 4
    amplitudes = {0.0225: 2.0, 0.0275: 1.2, 0.79: 0.5, 0.81: 0.7}
    speed = 9 + sum(amplitude * np.cos(2 * np.pi * per_day * day) for per_day, amplitude in amplitudes.items())
    parts = gustline.extrapolate(record([100], speed, minutes=360), 100)["variance"]
    expected = {
        "height": 100,
        "std": speed.std(),
        "slow": 2 / 2**0.5,
        "synoptic": 1.3 / 2**0.5,
        "diurnal": 0.7 / 2**0.5,
    }
    assert_holds(parts, [expected])


@pytest.mark.parametrize(("count", "minutes", "words"), [(20, 360, None), (19, 360, "5 days"), (60, 480, "5 days")])
def test_the_parts_of_the_variance_need_five_days_of_four_values(count, minutes, words):
    assert_warns(gustline.extrapolate(record([100], WIND[:count], minutes=minutes), 100), "no_variance_parts", words)


@pytest.mark.parametrize(
    ("target", "top_share", "kind", "words"),
    [
        (160, 1.0, "long_step", None),
        (168, 1.0, "long_step", "168 m is 2.1 times the top height, 80 m"),
        (19.5, 1.0, "untested", "below the lowest height, 20 m"),
        (100, 1.0, "untested", None),
        (100, 0.956, "falling_speed", None),
        (100, 0.954, "falling_speed", "falls towards 80 m"),
    ],
)
def test_warnings_about_the_step(target, top_share, kind, words):
    assert_warns(gustline.extrapolate(mast(profile=[*PROFILE[:-1], top_share]), target), kind, words)


@pytest.mark.parametrize(
    ("night_below", "night_above", "target", "words"),
    [
        (0.29, 0.29, 120, None),
        (0.31, 0.31, 120, "0.31 by night and 0.10 by day"),
        (0.31, 0.31, 15, None),
        (0.48, 0.1, 120, None),
        (0.52, 0.1, 120, "flattens just below 80 m"),
        (0.52, 0.1, 15, None),
    ],
)
def test_nights_that_may_end_in_a_jet_are_warned_of(night_below, night_above, target, words):
    below, above = (np.where(np.arange(960) % 48 < 16, night, 0.1) for night in (night_below, night_above))
    speed = np.column_stack([WIND / 2**below, WIND, WIND * 2**above])
    assert_warns(gustline.extrapolate(record([20, 40, 80], speed, minutes=30), target), "night_shear", words)


@pytest.mark.parametrize(("calms", "words"), [(9, None), (10, "1 % of the speeds")])
def test_over_one_calm_in_a_hundred_is_warned_of(calms, words):
    result = gustline.extrapolate(record([100], np.r_[np.zeros(calms), WIND[calms:]]), 100)
    assert result["calms"] == pytest.approx(calms / 960)
    assert_warns(result, "calms", words)


@pytest.mark.parametrize(
    ("change", "severity"), [(0.004, None), (0.006, "detail"), (0.019, "detail"), (0.021, "finding")]
)
def test_how_far_filled_gaps_move_the_mean_decides_how_loudly_it_is_said(change, severity):
    lower = np.r_[np.resize([4.0, 6], 80), np.full(20, 5 * (1 + 5 * change))]
    data = record([50, 100], np.column_stack([lower, np.r_[2 * lower[:80], np.full(20, np.nan)]]))
    result = gustline.extrapolate(data, 100)
    assert result["mean"] == pytest.approx(10 * (1 + change))
    assert [note.severity.name.lower() for note in result["warnings"] if note.kind == "representative"] == [
        severity
    ] * bool(severity)
    assert_warns(
        result,
        "representative",
        severity and f"{10 * (1 + change):.2f} m/s, which is used; the values as measured give 10.00",
    )


@pytest.mark.parametrize(
    ("height", "method"), [(80.39, "measured"), (80.41, "log_upper"), (59.69, "interpolated"), (19.91, "measured")]
)
def test_a_height_within_half_a_percent_of_a_measured_one_is_that_one(height, method):
    assert gustline.extrapolate(mast(), height)["method"] == method


@pytest.mark.parametrize(("second", "used"), [(76, [40, 76, 80]), (76.5, [40, 80])])
def test_of_two_heights_within_five_percent_the_lower_is_left_out(second, used):
    result = gustline.extrapolate(mast([40, second, 80], [0.9, 0.99, 1]), 120)
    assert [each["height"] for each in result["observed"]] == used


@pytest.mark.parametrize(
    ("minutes", "odd", "is_smoothed"), [(10, 3, True), (10, 4, False), (1, 30, True), (1, 31, False)]
)
def test_a_shear_that_lasts_no_more_than_half_an_hour_is_not_carried_up(minutes, odd, is_smoothed):
    lower = 0.9 * WIND
    lower[100 : 100 + odd] *= 0.8
    series = gustline.hub_height_series(record([40, 80], np.c_[lower, WIND], minutes=minutes), 160)
    assert np.array_equal(series["speed"].values[:, 0].argsort(), WIND.argsort()) == is_smoothed


@pytest.mark.parametrize(("count", "target", "kept"), [(2, 120, None), (3, 120, 40), (4, 120, 60), (4, 70, None)])
def test_a_hold_out_keeps_three_heights_or_of_three_two(count, target, kept):
    heights = np.array([20, 40, 60, 80][:count])
    holdout = gustline.extrapolate(mast(heights, heights**0.1), target)["holdout"]
    assert holdout == (kept and {"from": [kept], "to": heights[-1]})


@pytest.mark.parametrize(("hub", "diameter", "top"), [(25, 8, 40), (40, 20, 50), (40, 21, 60), (50, None, 80)])
def test_the_heights_used_reach_the_rotors_tip_and_are_at_least_three(hub, diameter, top):
    assert gustline.extrapolate(mast(), hub, rotor_diameter=diameter)["observed"][-1]["height"] == top


def test_there_is_no_rotor_from_one_height_or_if_it_reaches_into_the_canopy():
    assert gustline.extrapolate(mast([80], [1]), 80)["rotor"] is None
    rotors = [gustline.extrapolate(mast(), 60, rotor_diameter=size, displacement=16)["rotor"] for size in (80, 100)]
    assert [rotor is None for rotor in rotors] == [False, True]


@pytest.mark.parametrize("option", [{}, {"method": "power"}, {"k_method": "constant"}])
def test_a_method_that_is_not_needed_is_warned_of(option):
    assert_warns(gustline.extrapolate(mast(), 45, **option), "unused_method", "no method" if option else None)
    assert_warns(gustline.extrapolate(mast(), 90, **option), "latitude", "50°" if option else None)


def test_a_height_at_the_ground_is_left_out():
    data = mast([0, 0.5, 40], [0.1, 0.5, 1])
    assert [row["height"] for row in gustline.extrapolate(data, 40)["observed"]] == [0.5, 40]
    assert [row["height"] for row in gustline.weibull_climate(data)["heights"]] == [0.5, 40]
