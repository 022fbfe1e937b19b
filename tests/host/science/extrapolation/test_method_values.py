"""The methods of Kelly et al. (2014) as `extrapolate` gives them, against the equations solved with scipy."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq

import gustline
from tests.host.science.known_values import assert_holds, likelihood_fit, record, winds

WIND = winds(200, scale=6) + 0.5
K = likelihood_fit(WIND)["k"]
CORIOLIS = 4 * np.pi / 86164.1 * np.sin(np.radians(50))
MEASURED, HUB = 40, 70


def values(result, among):
    return {row["method"]: row["value"] for row in result[among]}


def psi(zeta):
    """The integral of (1 − φ)/ζ, for φ = 1 + 5ζ and (1 − 12ζ)^(−1/3)."""
    return -5 * zeta if zeta >= 0 else quad(lambda x: (1 - (1 - 12 * x) ** (-1 / 3)) / x, 0, zeta)[0]


def geostrophic(friction, z0):
    return friction / 0.4 * np.sqrt((np.log(friction / CORIOLIS / z0) - 1.8) ** 2 + 4.5**2)


def reversal(wind, z0, alpha=0.003):
    return alpha * z0 * (wind / CORIOLIS / z0) ** 0.9


def hump(z, surface, peak):
    ratio = (z - surface) / (peak - surface)
    return ratio * np.exp(-ratio)


def gain(profile):
    return profile(HUB) / profile(MEASURED)


@pytest.mark.parametrize(
    ("sea", "z0", "offset", "spread", "length", "strength"),
    [(False, 1.5, -0.07, 0.18, 350, 1), (False, 1.5, -0.07, 0.18, 350, 2), (True, 2e-4, 0, 0.05, 150, 1)],
)
def test_the_wind_atlas(sea, z0, offset, spread, length, strength):
    speed = strength * WIND
    result = gustline.extrapolate(record([MEASURED], speed), HUB, sea=sea, roughness=None if sea else z0)
    wind = max(geostrophic(0.4 * speed.mean() / np.log(MEASURED / z0), z0), 16)
    friction, calm = brentq(lambda each: geostrophic(each, z0) - wind, 0.01, 5), reversal(wind, z0, 0.002)
    corrections = [psi(-calm * 0.4 * CORIOLIS * wind**2 * change / (2.5 * friction**3)) for change in (offset, spread)]

    def reach(z):
        return z / calm * np.exp(-6 * z * CORIOLIS / friction)

    def mean(z):
        return (1 + offset) * np.log(z / z0) + reach(z) * (spread * np.log(calm / z0) - sum(corrections))

    def deviation(z):
        return np.log(z / z0) + spread * abs(np.log(z / z0) - reach(z) * np.log(calm / z0))

    shape = K * (gain(mean) / gain(deviation)) ** 1.07
    near_ground = K * gain(lambda z: (1 + offset) / (1 + spread) + z / length) if calm >= HUB else None
    assert_holds(values(result, "mean_methods"), {"wind_atlas": speed.mean() * gain(mean)})
    assert_holds(values(result, "k_methods"), {"wind_atlas": shape, "wind_atlas_surface": near_ground, "constant": K})


def test_the_adapted_forms_and_the_default_from_one_height():
    result = gustline.extrapolate(record([MEASURED], WIND), HUB)
    friction = 0.4 * WIND.mean() / np.log(MEASURED / 0.05)
    peak, depth = reversal(geostrophic(friction, 0.05), 0.05), 0.15 * friction / CORIOLIS
    surface_k = (K - 1.88 * MEASURED / depth) / (1 + hump(MEASURED, 10, peak) - MEASURED / depth)
    found = values(result, "k_methods")
    expected = {
        "adapted": K * gain(lambda z: 1 + hump(z, 0, peak)),
        "adapted_surface": K * gain(lambda z: 1 + hump(z, 10, peak)),
        "adapted_aloft": surface_k * (1 + hump(HUB, 10, peak)) + (1.88 - surface_k) * HUB / depth,
        "consensus": (found["adapted"] + found["wind_atlas"] + 2 * K) / 4,
    }
    assert_holds(found, expected)
    assert result["k"] == pytest.approx(expected["consensus"])


def test_the_tall_profile_and_its_two_standard_deviations():
    lengths, z0 = (200, -300), 0.05
    result = gustline.extrapolate(record([MEASURED], WIND, obukhov_length=np.resize(lengths, WIND.size)), HUB)

    def mean_psi(z):
        return np.mean([psi(z / length) for length in lengths])

    def profile(friction):
        depth = 0.15 * friction / CORIOLIS

        def surface(z):
            return np.log(z / z0) - mean_psi(z) - (quad(mean_psi, 0, z)[0] - z * mean_psi(z)) / depth

        middle = 0.4 * geostrophic(friction, z0) / friction - surface(depth)
        return lambda z: surface(z) + middle * (1 - (1 - z / depth) ** 2), depth, depth / (2 * abs(middle))

    mean, depth, middle_length = profile(
        brentq(lambda u: u / 0.4 * profile(u)[0](MEASURED) - WIND.mean(), 0.2, 0.5, xtol=1e-7)
    )
    stable_sigma, unstable_sigma = 1 / (1.8 * np.abs(lengths))

    def heuristic(z):
        damping = 1 + 0.5 * np.hypot(1 / (stable_sigma * middle_length), (unstable_sigma * middle_length) ** (-1 / 3))
        return np.log(z / z0) * (1 - (1 - z / depth) / damping) + 2 / (stable_sigma * depth)

    def statistical(z):
        return np.sqrt(mean(z) * np.log(z / z0) + 16 * z**2 / depth * (1 / 200 - 1 / 300) / 2 + (4 * z / 200) ** 2 / 2)

    assert_holds(values(result, "mean_methods"), {"tall": WIND.mean() * gain(mean)}, rel=1e-4)
    expected = {
        "heuristic_variance": K * (gain(mean) / gain(heuristic)) ** 1.07,
        "statistical_variance": K * (gain(mean) / gain(statistical)) ** 1.07,
    }
    assert_holds(values(result, "k_methods"), expected, rel=1e-4)


def test_wieringas_hump_each_profiles_shear_and_the_default_from_several_heights():
    heights, z0 = np.array([20.0, 40, 60, 80]), 0.1

    def shape(z):
        return 1.8 + 1.5 * hump(z, 10, 100)

    speed = WIND[:, None] ** (K / shape(heights))
    speed *= np.log(heights / z0) / speed.mean(axis=0)
    found = values(gustline.extrapolate(record(heights, speed), 140, roughness=z0), "k_methods")

    peak = reversal(geostrophic(0.4, z0), z0)
    line = np.poly1d(np.polyfit(hump(heights, 10, peak), shape(heights), 1))
    exponents = np.polyfit(np.log(heights[1:]), np.log(speed[:, 1:].T), 1)[0]
    expected = {
        "wieringa": shape(80) * line(hump(140, 10, peak)) / line(hump(80, 10, peak)),
        "each_profile": likelihood_fit(speed[:, -1] * (140 / 80) ** exponents)["k"],
        "consensus": (2 * found["each_profile"] + found["wieringa_fitted"] + shape(80)) / 4,
    }
    assert_holds(found, expected)
    assert found["wieringa_fitted"] == pytest.approx(shape(140), rel=4e-3)  # its peak is sought on a grid


def test_each_intervals_exponent_is_held_between_minus_a_half_and_one():
    alpha = np.resize([-0.9, 0.2, 1.4], WIND.size)
    result = gustline.extrapolate(record([40, 80], np.column_stack([WIND / 2**alpha, WIND])), 160)
    expected = likelihood_fit(WIND * 2 ** np.resize([-0.5, 0.2, 1], WIND.size))["k"]
    assert_holds(values(result, "k_methods"), {"each_profile": expected})


@pytest.mark.parametrize("length", [-100, 200, 5])
def test_fading_shear(length):
    data = record([40, 80], np.outer(WIND, [1, 1.2]), obukhov_length=length)
    found = values(gustline.extrapolate(data, 160, roughness=0.1), "mean_methods")["fading_shear"]
    inverse = np.clip(1 / length, 0, 0.1)
    friction = 0.4 * WIND / (np.log(40 / 0.1) + 5 * min(40 * inverse, 1))
    depth = ((CORIOLIS / (0.15 * friction)) ** 2 + CORIOLIS * inverse / (0.16 * friction)) ** -0.5
    slope, middle = 0.2 / np.log(2), np.sqrt(40 * 80)
    alpha = slope / np.average([1, 1.2], weights=[40**2, 80**2])
    rise = quad(
        lambda z: np.mean(WIND * slope * (z / middle) ** alpha * np.exp((middle - z) / (2 * depth))) / z, 80, 160
    )
    assert found == pytest.approx(1.2 * WIND.mean() + rise[0])


@pytest.mark.parametrize(("true", "lowest", "used"), [(1e-6, 20, 1e-4), (0.3, 20, 0.3), (3, 20, 2), (1.8, 3, 1.5)])
def test_the_roughness_from_the_profile_is_held_within_what_surfaces_have(true, lowest, used):
    heights = np.array([lowest, 80])
    data = record(heights, np.outer(3 * WIND, np.log(heights / true) / np.log(80 / true)))
    assert gustline.extrapolate(data, 120)["inputs"]["z0"] == pytest.approx(used)


@pytest.mark.parametrize("name", ["gryning", "blackadar", "lettau", "panofsky", "two_layer", "log_linear", "charnock"])
def test_a_profile_model_carries_its_own_profile_on(name):
    heights = np.array([10.0, 30, 60, 100, 160])
    profile = gustline.wind_profile(name, heights, gustline.Conditions(0.4, 0.1, coriolis=CORIOLIS)).speed
    data = record(heights[:-1], np.outer(WIND / WIND.mean(), profile[:-1]))
    found = values(gustline.extrapolate(data, 160, sea=name == "charnock"), "mean_methods")
    assert found[name] == pytest.approx(profile[-1], rel=1e-4)


def test_from_two_heights_the_default_k_goes_half_way_to_that_of_each_profile():
    result = gustline.extrapolate(record([40, 80], np.c_[WIND, 1.5 * WIND**0.9]), 160)
    assert result["k"] == pytest.approx((K / 0.9 + K / 0.8) / 2)
