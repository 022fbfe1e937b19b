"""The constants of the profile models, against the papers' tables."""

import numpy as np
import pytest

import gustline

CORIOLIS = 1.22e-4
DEPTH = 0.15 * 0.5 / CORIOLIS


def speed(name, height, **conditions):
    return gustline.wind_profile(name, height, gustline.Conditions(0.5, 0.014, coriolis=CORIOLIS, **conditions)).speed


# Konow (2015), Table 2.1, at the middle in 1/L of each class of Table 5.1. No model holds in the very stable class.
@pytest.mark.parametrize(
    ("ends", "a", "b"),
    [
        ((-50, -100), 2.4, 4.3),
        ((-100, -200), 2.1, 4.6),
        ((-200, -500), 1.9, 4.8),
        ((-500, 500), 1.7, 5.0),
        ((500, 200), 1.6, 5.1),
        ((200, 50), 1.5, 5.2),
    ],
)
def test_the_limiting_length_follows_the_drag_law_of_each_class(ends, a, b):
    """What stability adds is the same for any limiting length, so without it the top of the layer has the wind G."""
    inverse = np.mean(1 / np.array(ends))
    stable_part = speed("blackadar", DEPTH, inverse_obukhov=inverse, limiting_length=40)
    stable_part -= speed("blackadar", DEPTH, limiting_length=40)
    geostrophic = 0.5 / 0.4 * np.hypot(np.log(0.5 / CORIOLIS / 0.014) - a, b)
    assert speed("blackadar", DEPTH, inverse_obukhov=inverse) - stable_part == pytest.approx(geostrophic)


def test_the_surface_layer_is_a_tenth_of_the_boundary_layer():
    assert speed("two_layer", 300) == pytest.approx(speed("two_layer", 300, surface_layer_height=DEPTH / 10))
    assert speed("two_layer", DEPTH / 10) == pytest.approx(0.5 / 0.4 * np.log(DEPTH / 10 / 0.014))


@pytest.mark.parametrize(("length", "has_value"), [(50.5, True), (-50.5, True), (50, False), (-50, False)])
def test_the_tall_models_need_an_obukhov_length_over_50_m(length, has_value):
    assert np.isfinite(speed("gryning", 100, inverse_obukhov=1 / length)) == has_value


@pytest.mark.parametrize(("latitude", "has_value"), [(5.01, True), (4.99, False)])
def test_rossby_scaling_ends_five_degrees_from_the_equator(latitude, has_value):
    conditions = gustline.Conditions(0.5, 0.014, coriolis=4 * np.pi / 86164.1 * np.sin(np.radians(latitude)))
    assert np.isfinite(gustline.wind_profile("gryning", 100, conditions).speed) == has_value
