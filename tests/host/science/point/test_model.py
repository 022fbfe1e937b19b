"""The model against the formulas of docs/methods/point-values.md, worked on paper, and against what they stand for."""

from math import atan, degrees, e, log, nan, radians, sqrt, tan

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gustline.science.point.values import point_values
from gustline.science.point.variances import Cone, probe_length

STEEP = {"elevation_deg": 62.0, "height_m": 100, "probe_m": 13, "step_deg": 33, "ray_s": 0.3, "arc_rays": 2}
USUAL = {"speed": 8, "gust": 12, "speed_variance": 4, "vertical_variance": 0.4, "residual_variance": 1}
USUAL |= {"turning_variance": 2, "has_lost_rays": False}
# A step is 3 m along the circle and 0.8 × 5 m of wind, so 5 m, and the arc is 60 m. The two level off to 4.99 and 48 m.
SLOW = {"elevation_deg": 30.0, "height_m": 100 / sqrt(3), "probe_m": 13, "step_deg": degrees(0.03), "ray_s": 0.625}
SLOW |= {"arc_rays": 12}
ARC_VARIANCE = 1.315 * ((48**2 + 14.3**2) ** (1 / 3) - (4.99**2 + 14.3**2) ** (1 / 3))  # where ε is 1
SLOW_AIR = {"speed": 8, "gust": 20, "speed_variance": 10, "cone_variance": 20, "arc_variance": ARC_VARIANCE}
IN_RAYS = 0.75 * 0.775 + 0.25 * 0.3
HIDDEN = 21 ** (2 / 3)
COUNTED = {"fast": 1 - 0.1**2, "dbs": 1 - 0.2**2}  # of a residual variance of 1


def infer(scan, **changes):
    """The point values of one gate in the usual case, but for `changes` to the cone or to what it measured."""
    given = (SLOW | SLOW_AIR if scan == "slow" else STEEP | USUAL) | {"swept_share": 0, "window_s": 600} | changes
    elevation_deg = given.pop("elevation_deg")
    arrays = {name: np.array([[value]]) for name, value in given.items()}
    cone = Cone(scan, elevation_deg, **{name: arrays.pop(name) for name in Cone._fields[2:]})
    return {name: values.item() for name, values in point_values(cone, arrays).items()}


def steepened(factor):
    return degrees(atan(factor * tan(radians(62))))


FIRST_LIMIT, LAST_LIMIT = (log(tan(radians(limit)) / tan(radians(62))) for limit in (50, 75))
CALM_W = 0.4 / e  # which lifts the gain clear of 0, so that a term that lowers it can be seen


@pytest.mark.parametrize(
    ("changes", "fast", "dbs"),
    [
        ({}, 2.4, 0.4),
        ({"speed_variance": 4 * e}, 2.4 + 3.6, 0.4 + 3.3),
        ({"speed_variance": 50}, 2.4 + 3.6 * log(3), 0.4 + 3.3 * log(3)),
        ({"speed_variance": 0.5, "vertical_variance": 0.1}, 2.4 + 2.4 * log(4), 0.4 + 0.6 * log(4)),
        ({"vertical_variance": CALM_W}, 2.4 + 6.0, 0.4 + 3.9),
        ({"vertical_variance": 0.01}, 2.4 + 6.0 * log(4), 0.4 + 3.9 * log(4)),
        ({"vertical_variance": 0.4 * e}, 0, 0),
        ({"vertical_variance": CALM_W, "speed": 8 / e}, 8.4 - 3.0, 4.3 - 1.3),
        ({"vertical_variance": CALM_W, "speed": 1}, 8.4 - 3.0 * log(3.2), 4.3 - 1.3 * log(3.2)),
        ({"speed": 30}, 2.4 + 3.0 * log(1.25), 0.4 + 1.3 * log(1.25)),
        ({"height_m": 100 / e}, 2.4 + 2.0, 0.4 + 2.0),
        ({"height_m": -5}, 2.4 - 2.0 * log(0.3), 0.4 - 2.0 * log(0.3)),
        ({"probe_m": 13 * e}, 2.4 + 3.2, 0.4 + 2.7),
        ({"elevation_deg": steepened(e**-0.25)}, 2.4 + 4.3 / 4, 0.4 + 5.3 / 4),
        ({"elevation_deg": 30}, 2.4 - 4.3 * FIRST_LIMIT, 0.4 - 5.3 * FIRST_LIMIT),
        ({"vertical_variance": CALM_W, "elevation_deg": 85}, 8.4 - 4.3 * LAST_LIMIT, 4.3 - 5.3 * LAST_LIMIT),
        ({"swept_share": 0.5}, 2.4 + 0.15, 0.4 + 0.15),
        ({"has_lost_rays": True}, 2.4, 0),
    ],
)
def test_the_gain_of_a_fast_scan_and_of_dbs(changes, fast, dbs):
    measured = (USUAL | changes)["speed_variance"]
    for scan, gain in {"fast": fast, "dbs": dbs}.items():
        assert infer(scan, **changes)["point_speed_std"] ** 2 == pytest.approx(measured + gain * COUNTED[scan])


@pytest.mark.parametrize(("scan", "noise"), [("fast", 0.1), ("dbs", 0.2)])
def test_residuals_that_may_be_noise_add_nothing(scan, noise):
    faint = {"speed_variance": 0.09, "vertical_variance": 0.002, "residual_variance": 0.9 * noise**2}
    assert infer(scan, **faint)["point_speed_std"] == pytest.approx(0.3)


def test_the_tke_of_a_fast_scan_and_of_dbs():
    twice = {"speed_variance": 8, "vertical_variance": 0.8, "residual_variance": 2}
    assert infer("fast", **twice)["point_tke"] == pytest.approx((8 + 2 + 0.8) / 2 + 2.4 * 1.99 + 0.55 * 2)
    assert infer("dbs", **twice)["point_tke"] == pytest.approx((8 + 2 + 0.8) / 2 + 0.4 * 1.96)
    assert infer("dbs", **twice, turning_variance=-0.1)["point_tke"] == pytest.approx(8.8 / 2 + 0.4 * 1.96)
    assert np.isnan(infer("fast")["dissipation_rate"])


def test_a_slow_scan_in_steady_turbulence():
    values = infer("slow", arc_variance=4 * ARC_VARIANCE)
    assert values["dissipation_rate"] == pytest.approx(8, rel=1e-4)
    assert values["point_speed_std"] ** 2 == pytest.approx(0.35 * 10 + (0.6 * 20 + 4 * HIDDEN) / IN_RAYS, rel=1e-4)
    assert values["point_tke"] == pytest.approx((0.91 * 20 + 0.9 * 4 * HIDDEN) * 0.925 / IN_RAYS, rel=1e-4)


@pytest.mark.parametrize(
    ("changes", "length_m"),
    [
        ({"speed": 16}, 21 * 2**0.6),
        ({"speed": 40}, 21 * 2.5**0.6),
        ({"speed": 1}, 21 / 3.2**0.6),
        ({"probe_m": 26}, 21 * 2**0.2),
    ],
)
def test_the_eddies_that_a_slow_ray_hides(changes, length_m):
    values = infer("slow", **changes)
    hidden = (values["dissipation_rate"] * length_m) ** (2 / 3)
    assert values["point_tke"] == pytest.approx((0.91 * 20 + 0.9 * hidden) * 0.925 / IN_RAYS)


@pytest.mark.parametrize(("length_m", "steadiness"), [(170, 1), (240, 0.75), (430, 0)])
def test_a_slow_scan_takes_long_eddies_for_a_front(length_m, steadiness):
    long = (length_m * sqrt(SLOW["height_m"] / 100)) ** (2 / 3)
    for speeds, rays in ((long, 20), (10, long)):
        values = infer("slow", speed_variance=speeds, cone_variance=rays)
        variance = steadiness * (0.35 * speeds + 0.6 * rays / IN_RAYS) + (1 - steadiness) * speeds + HIDDEN / IN_RAYS
        assert values["point_speed_std"] ** 2 == pytest.approx(variance, rel=1e-4)
        assert values["point_gust"] == pytest.approx(20 + 0.8 * steadiness * (2.6 * sqrt(variance) - 12), rel=1e-4)


def test_a_slow_scans_deviation_is_at_least_that_of_its_revolutions():
    assert infer("slow", speed_variance=25, cone_variance=0.1)["point_speed_std"] == pytest.approx(5)


# Strong updraughts leave the deviation at the measured 2 m/s. The steadiness is 0.9 (fast) or 0.84 (DBS).
@pytest.mark.parametrize(
    ("scan", "changes", "gust"),
    [
        ("fast", {"gust": 12}, 12 + 0.8 * 0.9 * 1.2),
        ("dbs", {"gust": 12.5}, 12.5 + 0.8 * 0.84 * 0.3),
        ("fast", {"gust": 14}, 14 - 0.8 * 0.9**2 * 0.8),
        ("fast", {"gust": 15.5}, 15.5 - 0.8 * 0.9**2 * 0.75 * 2.3),
        ("fast", {"gust": 17.5}, 17.5),
        ("fast", {"residual_variance": 0.09}, 12),
        ("fast", {"residual_variance": nan}, 12),
        ("fast", {"window_s": 36000}, 12 + 0.8 * 0.9 * (5.2 * sqrt(2) - 4)),
        ("fast", {"window_s": 5}, 12 - 0.8 * 0.9**2 * 4),
    ],
)
def test_the_gust(scan, changes, gust):
    assert infer(scan, vertical_variance=3, **changes)["point_gust"] == pytest.approx(gust)


@pytest.mark.parametrize(("scan", "moved", "peak", "share"), [("fast", 0.72, 2.6, 0.42), ("dbs", 0.672, 2.4, 0.35)])
def test_the_hidden_eddies_deviation_adds_to_the_measured_one_in_a_gust(scan, moved, peak, share):
    values = infer(scan)
    hidden = sqrt(values["point_speed_std"] ** 2 - 4)
    assert values["point_gust"] == pytest.approx(12 + moved * (peak * (2 + share * hidden) - 4))


@pytest.mark.parametrize("window_s", [120, 600, 3600])
def test_the_usual_gust_is_the_peak_of_a_gaussian_wind(window_s):
    """A wind that forgets itself in 10 s, sampled each second, with gusts of 3 s."""
    frequency = np.fft.rfftfreq(360_000)
    spectrum = np.fft.rfft(np.random.default_rng(0).normal(size=360_000)) / np.hypot(1, 2 * np.pi * 10 * frequency)
    wind, gusts = (np.fft.irfft(spectrum * each).reshape(-1, window_s) for each in (1, np.sinc(3 * frequency)))
    gust = 8 + 2 * np.mean((gusts.max(axis=1) - wind.mean(axis=1)) / wind.std(axis=1))
    inferred = infer("dbs", vertical_variance=3, gust=gust, window_s=window_s)["point_gust"]
    assert inferred - 8 == pytest.approx(gust - 8, rel=0.06)


def test_the_probe_length_is_the_spread_of_a_gate_and_a_pulse_together():
    place = np.arange(-200, 200, 0.05) + 0.025
    weight = np.convolve(abs(place) < 24, 0.5 ** ((2 * place / 30) ** 2), "same")
    assert probe_length(48, 30) == pytest.approx(sqrt(np.cov(place, aweights=weight, ddof=0)), rel=1e-4)


@pytest.mark.filterwarnings("error")
def test_a_dead_calm_keeps_its_gust():
    values = infer("dbs", speed=0, gust=0, speed_variance=0, vertical_variance=1e-4, residual_variance=1e-4)
    assert (values["point_gust"], values["point_speed_std"]) == (0, 0)


VARIANCE = st.floats(1e-4, 100)


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.sampled_from(["slow", "fast", "dbs"]), st.floats(0, 60), st.floats(0, 20), VARIANCE, VARIANCE, VARIANCE)
def test_no_deviation_is_under_the_measured_one_and_no_gust_under_the_mean(scan, speed, rise, large, middle, small):
    variances = {"speed_variance": large, "cone_variance": middle, "vertical_variance": middle}
    values = infer(scan, speed=speed, gust=speed + rise, **variances, arc_variance=small, residual_variance=small)
    assert sqrt(large) <= values["point_speed_std"] < np.inf
    assert speed <= values["point_gust"] < np.inf
    assert 0 < values["point_tke"] < np.inf
