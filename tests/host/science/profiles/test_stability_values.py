"""Every number of `stability_climate`, on records whose Obukhov length is chosen, against Konow's (2015) formulas."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import skew

import gustline
from tests.host.science.known_values import assert_holds, assert_warns, record, winds

HEIGHTS = np.array([10.0, 40, 80])
# A length (m) in each class, from Table 5.1 and beyond its two ends.
LENGTHS = {
    "extremely unstable": -20,
    "very unstable": -70,
    "unstable": -150,
    "near unstable": -300,
    "neutral": 2000,
    "near stable": 300,
    "stable": 100,
    "very stable": 30,
    "extremely stable": 5,
}
NAMES = np.array(list(LENGTHS))


def lengths(classes):
    return np.take(list(LENGTHS.values()), classes).astype(float)


def neutral(count):
    return np.outer(winds(count) + 3, np.log(HEIGHTS / 0.1) / 6)


def the_class(result):
    (found,) = (row for row in result["classes"] if row["n"])
    return found


def test_the_classes_their_profiles_and_their_shares_by_hour_sector_and_speed():
    random = np.random.default_rng(0)
    classes, direction = random.integers(9, size=960), random.uniform(0, 360, 960)
    speed = neutral(960) * random.uniform(0.9, 1.1, (960, 3)) * random.uniform(0.1, 1.2, (960, 1))
    speed[:4, 1] = 3, 6, 9, 12
    length, friction = lengths(classes) * random.uniform(0.9, 1.1, 960), random.uniform(0.1, 0.8, 960)
    length[-60:], classes[-60:] = np.nan, -1
    data = record(HEIGHTS, speed, minutes=60, obukhov_length=length, friction_velocity=friction, direction=direction)
    result = gustline.stability_climate(data)

    def described(index):
        own = classes == index
        profiles = speed[own & (speed[:, -1] > 1)]
        ratios = profiles / profiles[:, -1:]
        normalised = {"n": len(ratios), "mean": ratios.mean(axis=0), "std": ratios.std(axis=0)}
        return {
            "class": NAMES[index],
            "n": own.sum(),
            "share": own.sum() / 900,
            "obukhov_length": 1 / np.median(1 / length[own]),
            "friction_velocity": np.median(friction[own]),
            "mean_speed": profiles.mean(axis=0),
            "shear_exponent": np.median(np.polyfit(np.log(HEIGHTS), np.log(profiles.T), 1)[0]),
            "profile": {**normalised, "skewness": [*skew(ratios[:, :2]), None]},
        }

    def shares(rows):
        known = classes[rows & (classes >= 0)]
        return {"n": known.size, "shares": {name: np.mean(known == index) for index, name in enumerate(NAMES)}}

    expected = {
        "method": "source",
        "n": 900,
        "heights": HEIGHTS,
        "classes": [described(index) for index in range(1, 8)],
        "beyond": [
            {"class": NAMES[end], "n": np.sum(classes == end), "share": np.sum(classes == end) / 900} for end in (0, 8)
        ],
        "friction_velocity": {"height": 10, "median": np.median(friction)},
        "by_hour": [{"hour": hour, **shares(np.arange(960) % 24 == hour)} for hour in range(24)],
        "by_sector": [
            {"from": low, "to": low + 30, **shares(direction // 30 == low // 30)} for low in range(0, 360, 30)
        ],
        "speed_height": 40,
        "by_speed": [
            {"from": low, "to": high, **shares(np.minimum(speed[:, 1] // 3, 4) == low // 3)}
            for low, high in ((0, 3), (3, 6), (6, 9), (9, 12), (12, None))
        ],
        "simulated": False,
    }
    assert_holds(result, expected)
    profiles = [row["profile"] for row in result["classes"]]
    over_plain_error = [np.divide(each["error"][:2], each["std"][:2]) * np.sqrt(each["n"]) for each in profiles]
    assert np.mean(over_plain_error) == pytest.approx(1 + 1.9 / np.sqrt(40), rel=0.12)


def test_how_two_methods_agree():
    """The pairs: the same, neighbours on one side, neutral beside stable, opposite, and alike beyond the classes."""
    first, second = np.resize([4, 6, 4, 2, 8, 0], 60), np.resize([4, 5, 6, 6, 7, 1], 60)
    heat = -(0.5**3) * 288.15 / (0.4 * 9.81 * lengths(first))
    data = record([10], winds(60), friction_velocity=0.5, heat_flux=heat, obukhov_length=lengths(second))
    sides = {"same_side": 4 / 6, "opposite_side": 1 / 6, "same_side_by_chance": (2 * 1 + 2 * 1 + 2 * 4) / 36}
    expected = {"methods": ["fluxes", "source"], "n": 60, "same_class": 3 / 6, "within_one_class": 4 / 6, **sides}
    assert_holds(gustline.stability_climate(data)["agreement"], [expected])


@pytest.mark.parametrize("length", [-80, 120])
@pytest.mark.parametrize("sensor", ["friction_velocity", "momentum", "w_std"])
def test_the_obukhov_length_and_the_friction_velocity_from_fluxes(length, sensor):
    w_std = 0.4 * (1.5 if length > 0 else 1.25 * (1 - 2 * 10 / length) ** (1 / 3))
    given = {"friction_velocity": {sensor: 0.4}, "momentum": {"uw": -0.128, "vw": 0.096}, "w_std": {sensor: w_std}}
    heat = -(0.4**3) * 300 / (0.4 * 9.81 * length)
    data = record(HEIGHTS, neutral(20), levels=[10], heat_flux=heat, temperature=299.902, **given[sensor])
    assert_holds(
        the_class(gustline.stability_climate(data)), {"obukhov_length": float(length), "friction_velocity": 0.4}
    )


@pytest.mark.parametrize("richardson", [-0.1, 0.05])
def test_the_obukhov_length_from_gradients_at_two_heights(richardson):
    height = 30 / np.log(4)  # where the slope of a logarithm is that of its chord from 10 to 40 m
    warming = richardson * 290 / 9.81 * 2**2 / (height * np.log(4))
    data = record([10, 40], np.tile([5, 7], (20, 1)), potential_temperature=290 + warming * np.array([-0.5, 0.5]))
    result = gustline.stability_climate(data)
    at_20_m = richardson * 20 / height
    assert the_class(result)["obukhov_length"] == pytest.approx(20 / at_20_m * (1 - 5 * max(at_20_m, 0)))
    given = record([20], winds(20), richardson_number=at_20_m)
    assert_holds(the_class(gustline.stability_climate(given)), {"obukhov_length": the_class(result)["obukhov_length"]})


def test_the_wind_alone_gives_the_obukhov_length_if_the_strong_winds_are_neutral():
    def profile(friction, length):
        def shear(z):
            return (1 + 5 * z / length if length > 0 else (1 - 12 * z / length) ** (-1 / 3)) - 1

        return [friction / 0.4 * (np.log(z / 0.1) + quad(lambda x: shear(x) / x, 0, z)[0]) for z in HEIGHTS]

    speed = np.repeat([profile(1, np.inf), profile(0.2, 100), profile(0.3, -150), [5, 4, 3]], [60, 20, 18, 2], axis=0)
    result = gustline.stability_climate(record(HEIGHTS, speed))
    found = {row["class"]: row for row in result["classes"]}
    expected = {"stable": {"n": 20, "obukhov_length": 100.0}, "unstable": {"n": 18, "obukhov_length": -150.0}}
    assert_holds(found, {**expected, "neutral": {"n": 60}}, rel=0.005)
    assert_holds(result, {"method": "shape", "measured": False, "firm_share": 1, "n": 98})


@pytest.mark.parametrize(
    ("falling", "method", "words"),
    [(1, "shape", None), (3, "shape", "3 % of"), (50, "shape", "50 %"), (51, None, "in 51 %")],
)
def test_profiles_that_fall_with_height_are_warned_of(falling, method, words):
    speed = neutral(100) + 5
    speed[:falling] = 5, 4, 3
    result = gustline.stability_climate(record(HEIGHTS, speed))
    assert result["method"] == method
    assert_warns(result, "weak_shear", words)


@pytest.mark.parametrize(("shear", "count", "method"), [(0.051, 30, "shape"), (0.049, 30, None), (0.1, 29, None)])
def test_the_wind_alone_needs_30_profiles_with_more_shear_than_the_sea_has(shear, count, method):
    speed = np.outer(winds(count) + 3.1, 1 + shear * (np.log(HEIGHTS) - np.log(HEIGHTS).mean()))
    assert gustline.stability_climate(record(HEIGHTS, speed))["method"] == method


def test_the_layers_of_temperature():
    levels = np.array([2, 10, 50, 110, 250])
    # Gradients (K/m) below and above 110 m, the number of such intervals, and their speed.
    kinds = [(0, 0, 10, 8.0), (0, 0.03, 20, 10.0), (-0.008, -0.008, 9, 6.0), (-0.008, 0, 11, 7.0)]
    below, above, _, speed = np.repeat(kinds, [kind[2] for kind in kinds], axis=0).T
    theta = 290 + np.outer(below, np.minimum(levels, 110)) + np.outer(above, np.maximum(levels - 110, 0))
    data = record(HEIGHTS, np.outer(speed, [0.8, 0.9, 1]), levels=levels, temperature=theta - 0.0098 * levels)
    pairs = [
        {"lower": "unstable", "upper": "unstable", "n": 9, "difference": None},
        {"lower": "unstable", "upper": "neutral", "n": 11, "difference": None},
        {"lower": "neutral", "upper": "neutral", "n": 10, "difference": [0.0] * 3},
        {"lower": "neutral", "upper": "stable", "n": 20, "difference": [0.25] * 3},
    ]
    shares = {"unstable": 0.4, "neutral": 0.6, "stable": 0}
    expected = {"lower": [10, 110], "upper": [110, 250], "lower_shares": shares, "same_class": 19 / 50, "pairs": pairs}
    assert_holds(gustline.stability_climate(data)["layers"], expected)


@pytest.mark.parametrize(
    ("length", "count", "kind", "words"),
    [
        (np.nan, 30, "stability_coverage", None),
        (np.nan, 31, "stability_coverage", "only 69 intervals, against 100"),
        (5, 5, "beyond_classes", None),
        (5, 6, "beyond_classes", "6 % of"),
        (-20, 6, "beyond_classes", "6 % of"),
    ],
)
def test_unknown_and_extreme_stabilities_are_warned_of(length, count, kind, words):
    data = record(HEIGHTS, neutral(100), obukhov_length=np.where(np.arange(100) < count, length, 100))
    assert_warns(gustline.stability_climate(data), kind, words)


@pytest.mark.parametrize(
    ("fluxes", "source", "method"), [(50, 100, "fluxes"), (49, 100, "source"), (25, 0, "fluxes"), (24, 0, "shape")]
)
def test_the_most_direct_method_that_covers_enough_is_chosen(fluxes, source, method):
    heat, length = (np.where(np.arange(100) < count, value, np.nan) for count, value in ((fluxes, 0.01), (source, 100)))
    data = record(HEIGHTS, neutral(100), heat_flux=heat, obukhov_length=length, friction_velocity=0.4)
    assert gustline.stability_climate(data)["method"] == method


@pytest.mark.parametrize(
    ("compared", "wrong", "words"), [(500, 0.44, None), (500, 0.46, "does not go"), (498, 1, None)]
)
def test_a_stability_that_is_wrong_nine_tenths_as_often_as_chance_is_warned_of(compared, wrong, words):
    is_stable = np.arange(compared) % 2 == 0
    exponent = np.r_[np.where(is_stable, 0.35, 0.08), np.full(200, 0.16)]
    speed = np.r_[np.full(compared, 5), np.full(200, 15)][:, None] * (HEIGHTS / 40) ** exponent[:, None]
    length = np.r_[np.where(is_stable ^ (np.arange(compared) < wrong * compared), 490, -490), np.full(200, 510)]
    result = gustline.stability_climate(record(HEIGHTS, speed, obukhov_length=length))
    assert_warns(result, "stability_against_shear", words)


def test_the_firm_share_is_of_profiles_that_keep_their_side_within_the_noise_of_the_shear():
    """With a neutral shear of 0.175, L = 500 m gives 0.215. Steps of 0.01 between profiles are a noise of 0.0105."""
    middles = np.repeat([0.175, 0.218, 0.233], [40, 30, 30])
    shear = middles + np.resize([-0.005, 0.005], 100) * (middles > 0.2)
    speed = np.where(middles < 0.2, 15, 5)[:, None] * (1 + np.outer(shear, np.log(HEIGHTS) - np.log(HEIGHTS).mean()))
    assert gustline.stability_climate(record(HEIGHTS, speed))["firm_share"] == pytest.approx(0.7)


@pytest.mark.parametrize(("minutes", "count", "length"), [(5, 19, 120.0), (30, 20, None)])
def test_a_masts_shorter_intervals_are_averaged_in_inverse_length_and_its_longer_ones_repeated(minutes, count, length):
    mast = record([10], winds(39), minutes=minutes, obukhov_length=np.resize([100, 150], 39))
    found = the_class(gustline.stability_climate(record(HEIGHTS, neutral(20)), mast=mast))
    assert_holds(found, {"n": count, "obukhov_length": length or 100.0})


@pytest.mark.parametrize(("rough", "neutral_share"), [(30, 1), (29, 0)])
def test_a_sector_with_thirty_strong_winds_has_a_neutral_shear_of_its_own(rough, neutral_share):
    z0, direction, friction = np.repeat([[0.01, 100, 0.8], [2, 280, 0.9]], [100, rough], axis=0).T
    speed = friction[:, None] / 0.4 * np.log(HEIGHTS / z0[:, None])
    sectors = gustline.stability_climate(record(HEIGHTS, speed, direction=direction))["by_sector"]
    assert [sectors[index]["shares"]["neutral"] for index in (3, 9)] == [1, neutral_share]


def test_gradients_at_more_heights_give_the_length_of_a_stable_surface_layer():
    """A parabola in ln z misses the profile's linear term, except at the height that is chosen for the gradient."""
    z = np.array([10.0, 20, 40, 80])
    shape = np.log(z / 0.1) + 5 * z / 100
    theta = 0.3**2 * 290 / (0.4**2 * 9.81 * 100) * (shape - shape.mean()) + 290
    data = record(z, np.tile(0.3 / 0.4 * shape, (20, 1)), potential_temperature=theta)
    assert the_class(gustline.stability_climate(data))["obukhov_length"] == pytest.approx(100, rel=0.01)


@pytest.mark.parametrize(("levels", "words"), [([10, 40], "three heights"), ([10, 40, 80], None)])
def test_two_layers_need_three_thermometers(levels, words):
    data = record(HEIGHTS, neutral(20), levels=levels, temperature=290)
    assert_warns(gustline.stability_climate(data), "one_layer", words)


def test_profiles_of_one_shape_have_no_skewness():
    found = the_class(gustline.stability_climate(record(HEIGHTS, neutral(20), obukhov_length=100)))
    assert found["profile"]["skewness"] == [None] * 3
