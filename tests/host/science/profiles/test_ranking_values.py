"""Every number of `rank_profiles`, for the logarithmic law, whose fit is a straight line in ln z."""

import numpy as np
import pytest
from scipy.special import erf

import gustline
from tests.host.science.known_values import assert_holds, assert_warns, record, rms, winds

HEIGHTS = np.array([10.0, 40, 80, 160])
CORIOLIS = 4 * np.pi / 86164.1 * np.sin(np.radians(50))
# The Obukhov length (m), direction (degrees) and number of each kind of profile.
KINDS = [(5000, 15, 60), (5000, 45, 40), (100, 15, 10), (100, 45, 9), (100, 75, 6)]
LENGTH, DIRECTION, _ = np.repeat(KINDS, [kind[2] for kind in KINDS], axis=0).T
Z0, FRICTION = np.where(DIRECTION == 45, 0.3, 0.05), 0.2 + winds(LENGTH.size, scale=0.3)
SPEED = FRICTION[:, None] / 0.4 * (np.log(HEIGHTS / Z0[:, None]) + 5 * HEIGHTS / LENGTH[:, None])
GROUPS = [slice(0, 60), slice(60, 100), slice(110, 125), slice(100, 110)]


def site(**others):
    return record(HEIGHTS, SPEED, obukhov_length=LENGTH, direction=DIRECTION, **others)


def log_fit(speed):
    slope, intercept = np.polyfit(np.log(HEIGHTS), speed, 1)
    return {
        "friction_velocity": 0.4 * slope,
        "z0": np.exp(-intercept / slope),
        "speed": intercept + slope * np.log(HEIGHTS),
    }


def errors(modelled, measured):
    shares = (modelled - measured) / measured.mean(axis=0)
    by_height = {"rmse_by_height": [rms(column) for column in shares.T], "bias_by_height": shares.mean(axis=0)}
    return {"rmse": rms(shares), "bias": shares.mean(), **by_height}


def scores(modelled, measured, smooth):
    def part(name, rows):
        return {"class": name, "n": len(measured[rows]), **errors(modelled[rows], measured[rows])}

    by_stability = [part("neutral", LENGTH == 5000), part("stable", LENGTH == 100)]
    by_roughness = [part("smooth", smooth), part("moderate", (DIRECTION == 45) & ~smooth)]
    return {**errors(modelled, measured), "coverage": 1, "by_stability": by_stability, "by_roughness": by_roughness}


@pytest.mark.parametrize("each", [False, True])
def test_the_fits_and_their_errors(each):
    result = gustline.rank_profiles(site(), models=["log", "monin_obukhov"], each=each)
    measured = SPEED.copy()
    for rows in [] if each else GROUPS:
        measured[rows] = SPEED[rows].mean(axis=0)
    modelled = np.array([log_fit(profile)["speed"] for profile in measured])
    expected = scores(modelled, measured, DIRECTION == 15)
    if not each:  # the pooled sectors have no roughness of their own
        expected["by_roughness"][1] |= {"n": 40, **errors(modelled[GROUPS[1]], measured[GROUPS[1]])}

    def group(name, start, rows):
        speed = SPEED[rows].mean(axis=0)
        fits = {"log": log_fit(speed), "monin_obukhov": {"speed": speed, "obukhov_length": float(LENGTH[rows][0])}}
        return {"class": name, "from": start, "n": len(SPEED[rows]), "speed": speed, "fits": fits}

    whole = {
        "n": 125,
        "latitude": 50,
        "best": "monin_obukhov",
        "shear_exponent": np.median(np.polyfit(np.log(HEIGHTS), np.log(SPEED.T), 1)[0]),
        "models": [{"model": "monin_obukhov", "rank": 1}, {"model": "log", "rank": 2, **expected}],
        "classes": [group("neutral", None, slice(100)), group("stable", None, slice(100, 125))],
        "groups": list(map(group, ["neutral", "neutral", "stable", "stable"], [0, 30, None, 0], GROUPS)),
        "simulated": False,
    }
    assert_holds(result, whole, rel=2e-3)


@pytest.mark.parametrize("is_measured", [True, False])
def test_the_prediction_from_the_friction_velocity_and_the_roughness(is_measured):
    """Without a measured u*, the lowest wind gives it, so that height is not tested."""
    data = site(friction_velocity=1.1 * FRICTION) if is_measured else site()
    prediction = gustline.rank_profiles(data, models=["log"], roughness=0.1)["prediction"]
    friction = 1.1 * FRICTION if is_measured else 0.4 * SPEED[:, 0] / (np.log(10 / 0.1) + 5 * 10 / LENGTH)
    tested = slice(0 if is_measured else 1, None)
    modelled = np.outer(friction / 0.4, np.log(HEIGHTS[tested] / 0.1))
    assert_holds(prediction, {"n": 125, "heights": HEIGHTS[tested], "models": [errors(modelled, SPEED[:, tested])]})


def test_the_prediction_takes_each_sectors_effective_roughness_and_leaves_out_weak_turbulence():
    friction = np.where(np.arange(125) < 5, 0.099, FRICTION)
    prediction = gustline.rank_profiles(site(friction_velocity=friction), models=["log"])["prediction"]
    neutral = SPEED[:100] / np.exp(np.log(SPEED[:100]).mean(axis=1, keepdims=True))
    slope, constant, _ = np.linalg.lstsq(np.c_[np.log(HEIGHTS), np.ones(4), HEIGHTS], neutral.mean(axis=0))[0]
    z0 = np.where(DIRECTION == 75, np.exp(-constant / slope), Z0)  # that sector has no neutral profile
    modelled = friction[:, None] / 0.4 * np.log(HEIGHTS / z0[:, None])
    assert_holds(prediction, {"n": 120, "models": [errors(modelled[5:], SPEED[5:])]})


@pytest.mark.parametrize(
    ("z0", "name"),
    [(0.2, "smooth"), (0.201, "moderate"), (0.4, "moderate"), (0.401, "rough"), (0.6, "rough"), (0.601, "extreme")],
)
def test_the_limits_of_the_roughness_classes(z0, name):
    (model,) = gustline.rank_profiles(site(), models=["log"], roughness=z0)["prediction"]["models"]
    assert [row["class"] for row in model["by_roughness"]] == [name]


@pytest.mark.parametrize(("depth", "coverage", "rank"), [(160, 1, 1), (79, 0.5, 1), (39, 0.25, None)])
def test_a_model_that_gives_under_half_of_the_values_is_not_ranked(depth, coverage, rank):
    result = gustline.rank_profiles(site(), models=["gryning"], boundary_layer=depth)
    assert_holds(result["models"], [{"coverage": coverage, "rank": rank}])
    assert result["classes"][0]["fits"]["gryning"]["boundary_layer_height"] == depth


@pytest.mark.parametrize(("name", "constant"), [("gryning", 0.1), ("blackadar", 0.15), ("two_layer", 0.15)])
def test_the_boundary_layer_is_rossby_and_montgomerys(name, constant):
    fit = gustline.rank_profiles(site(), models=[name])["classes"][0]["fits"][name]
    assert fit["boundary_layer_height"] == pytest.approx(constant * fit["friction_velocity"] / CORIOLIS)


@pytest.mark.parametrize(("light", "speed", "words"), [(5, 0.99, None), (6, 0.99, "left out 6 %"), (6, 1.01, None)])
def test_many_light_winds_are_mentioned(light, speed, words):
    data = record(HEIGHTS, np.r_[np.full((light, 4), speed), SPEED[light:100]])
    result = gustline.rank_profiles(data, models=["log"])
    assert result["n"] == 100 - light * (speed < 1)
    assert_warns(result, "profiles_left_out", words)


def test_the_boundary_layer_from_a_step_in_the_backscatter_needs_eight_gates():
    levels = np.linspace(200, 1000, 8)
    data = record(HEIGHTS, SPEED[:60], levels=levels, backscatter=3 - erf((levels - 600) / 150))
    fit = gustline.rank_profiles(data, models=["gryning"], boundary_layer="steyn")["classes"][0]["fits"]["gryning"]
    assert fit["boundary_layer_height"] == pytest.approx(600)
    with pytest.raises(gustline.GustlineError, match="no clear top"):
        gustline.rank_profiles(data.isel(level=slice(7)), boundary_layer="steyn")


@pytest.mark.parametrize(("count", "each", "used"), [(13, True, 12), (12, True, 12), (13, False, 13)])
def test_single_profiles_are_fitted_at_twelve_heights_at_most(count, each, used):
    heights = np.geomspace(10, 250, count)
    result = gustline.rank_profiles(
        record(heights, np.outer(FRICTION, np.log(heights / 0.1))), models=["log"], each=each
    )
    assert (len(result["heights"]), result["heights"][0], result["heights"][-1]) == (used, 10, 250)


@pytest.mark.parametrize(("count", "fitted"), [(2, []), (3, ["log"]), (4, ["log", "log_linear"])])
def test_a_model_needs_more_heights_than_unknowns_and_a_tie_goes_to_the_simpler(count, fitted):
    result = gustline.rank_profiles(
        record(HEIGHTS[:count], np.outer(FRICTION, np.log(HEIGHTS[:count] / 0.1))), models=["log_linear", "log"]
    )
    assert [row["model"] for row in result["models"]] == fitted


def test_models_are_ranked_on_the_values_that_all_of_them_give():
    result = gustline.rank_profiles(site(), models=["log", "gryning"], boundary_layer=100)
    (log,) = (row for row in result["models"] if row["model"] == "log")
    assert [each is None for each in log["rmse_by_height"]] == [False, False, False, True]
    assert None not in log["by_stability"][0]["rmse_by_height"]


@pytest.mark.parametrize(
    ("top", "zigzag", "is_found"),
    [(600, 0.2, True), (600, 0.3, False), (780, 0, True), (800, 0, False), (420, 0, True), (400, 0, False)],
)
def test_a_step_in_the_cnr_must_be_clear_and_lie_with_its_entrainment_zone_among_the_gates(top, zigzag, is_found):
    levels = np.linspace(200, 1000, 41)
    signal = 3 - erf((levels - top) / 150) + np.resize([zigzag, -zigzag], 41)
    data = record(levels, np.outer(FRICTION, np.log(levels / 0.1)), cnr=10 * np.log10(signal / levels**2))
    if is_found:
        fit = gustline.rank_profiles(data, models=["gryning"], boundary_layer="steyn")["classes"][0]["fits"]["gryning"]
        assert fit["boundary_layer_height"] == pytest.approx(top, abs=0.01 + 10 * zigzag)
    else:
        with pytest.raises(gustline.GustlineError, match="no clear top"):
            gustline.rank_profiles(data, boundary_layer="steyn")


def test_a_roughness_length_over_ten_metres_is_refused():
    with pytest.raises(gustline.GustlineError, match="roughness length"):
        gustline.rank_profiles(record([40, 80, 120], winds(100)), roughness=10.1)
