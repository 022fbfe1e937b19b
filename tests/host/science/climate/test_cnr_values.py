"""Every number of `cnr_sensitivity`, against plain masks."""

import numpy as np
import pytest

import gustline
from tests.host.science.known_values import assert_holds, assert_warns, likelihood_fit, record, winds


def sample(speeds):
    fit = likelihood_fit(speeds) if speeds.size >= 10 else {"A": None, "k": None}
    return {"n": speeds.size, "mean": speeds.mean() if speeds.size else None, **fit}


def cut(speeds, kept):
    bias = 100 * (speeds[kept].mean() / speeds.mean() - 1) if kept.any() else None
    return {**sample(speeds[kept]), "availability": kept.mean(), "bias_percent": bias}


def test_the_sweep_of_each_height_and_of_full_profiles():
    random = np.random.default_rng(0)
    speed = np.column_stack([winds(300, scale, seed=scale) for scale in (7, 8, 9, 10)])
    cnr = np.clip(np.round(-27 + speed / 2 + random.uniform(0, 4, speed.shape)), -25, -18)
    cnr[speed[:, 1] < 3, 2] = np.nan
    result = gustline.cnr_sensitivity(record([40, 100, 600, 600.5], speed, cnr=cnr))

    thresholds, heights = range(-25, -17), []
    for own_speed, own_cnr in zip(speed.T, cnr.T, strict=True):
        own_speed, own_cnr = own_speed[own_cnr < 0], own_cnr[own_cnr < 0]
        sweep = [{"threshold": least, **cut(own_speed, own_cnr >= least)} for least in thresholds]
        heights.append({**sample(own_speed), "median_cnr": np.median(own_cnr), "sweep": sweep})

    full = speed[:, 1] >= 3
    profiles, weakest = speed[full, :3], cnr[full, :3].min(axis=1)

    def shape(kept):
        columns = [sample(column) for column in profiles[kept].T]
        return {"means": [each["mean"] for each in columns], "shapes": [each["k"] for each in columns]}

    sweep = [{**cut(profiles[:, 1], weakest >= least), **shape(weakest >= least)} for least in thresholds]
    shift = cut(speed[:, 1], full)["bias_percent"]
    alone, together = heights[1]["sweep"][3], sweep[3]
    expected = {
        "threshold": -22,
        "height": 100,
        "bias_percent": alone["bias_percent"],
        "profile_bias_percent": together["bias_percent"],
        "heights": heights,
        "profile": {
            "heights": [40, 100, 600],
            **sample(profiles[:, 1]),
            **shape(weakest < 0),
            "bias_percent": shift,
            "sweep": sweep,
        },
        "simulated": False,
    }
    assert_holds(result, expected)
    effects = [
        f"keeps {100 * each['availability']:.1f} % of the {things} "
        f"and overstates the mean speed by {each['bias_percent']:.1f} %"
        for each, things in ((alone, "values"), (together, "full profiles"))
    ]
    assert all(words in result["statement"] for words in [*effects, "from 40 to 600 m", f"mean by {shift:+.1f} %"])
    assert_warns(result, "no_cnr", f"{np.sum(~full)} speeds")


@pytest.mark.parametrize(("top", "step"), [(-12, 1), (-11.5, 2), (6.5, 3)])
def test_a_wide_span_is_swept_in_at_most_18_steps(top, step):
    result = gustline.cnr_sensitivity(record([100], winds(200), cnr=np.resize([-30, top], 200)))
    assert [each["threshold"] for each in result["heights"][0]["sweep"]] == sorted(
        {-22, *np.arange(-30, top + 0.1, step)}
    )


@pytest.mark.parametrize(("passing", "words"), [(0, None), (1, "under 144"), (143, "under 144"), (144, None)])
def test_few_values_past_the_threshold_are_warned_of(passing, words):
    cnr = np.where(np.arange(200) < passing, -22, -22.1)
    assert_warns(gustline.cnr_sensitivity(record([100], winds(200), cnr=cnr)), "few_values", words)


@pytest.mark.parametrize(
    ("lower", "upper", "words"), [(0, 100, None), (0, 101, "leave out 200 m"), (2, 100, "only 49 %")]
)
def test_heights_and_profiles_with_under_half_of_the_values_are_warned_of(lower, upper, words):
    cnr = np.full((200, 3), -10.0)
    cnr[:lower, 0] = cnr[-upper:, 2] = np.nan
    assert_warns(gustline.cnr_sensitivity(record([50, 100, 200], winds(200), cnr=cnr)), "full_profiles", words)


def test_the_reversal_height_is_that_of_the_profiles_that_pass():
    heights, scale = np.array([20, 90, 250]), winds(1000, scale=1, shape=1)
    speed = 8 * scale[:, None] ** (1 / np.array([2, 2.5, 2.1]))
    cnr = np.where(scale < 0.2, -23, -21)
    profile = gustline.cnr_sensitivity(record(heights, speed, minutes=60, cnr=cnr))["profile"]
    for row in (profile, profile["sweep"][1]):
        peak = np.poly1d(np.polyfit(np.cbrt(heights), row["shapes"], 2)).deriv().roots[0] ** 3
        assert row["reversal_height"] == pytest.approx(peak)


@pytest.mark.parametrize(("shift", "is_stated"), [(0.4, False), (0.6, True), (-0.6, True)])
def test_a_shift_by_taking_only_full_profiles_is_stated_from_half_a_percent(shift, is_stated):
    speed, cnr = np.resize([10 + shift / 10, 10 - shift / 10], 200), np.resize([-10, -10, -10, np.nan], (200, 2))
    result = gustline.cnr_sensitivity(record([100, 200], speed, cnr=cnr))
    assert (f"mean by {shift:+.1f} %" in result["statement"]) == is_stated
