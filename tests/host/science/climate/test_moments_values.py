"""Every number of `weibull_from_moments`, and the fit of k(z), from moments that are worked out here."""

import numpy as np
import pytest
from scipy.stats import moment, weibull_min

import gustline
from tests.host.science.climate.made_winds import HEIGHTS, TABLE_3, true_shape
from tests.host.science.known_values import assert_holds, assert_warns, moment_fits, rms, wasp_fit, winds

START = 1_609_459_200  # 2021-01-01


def moments(speeds):
    return {"n": speeds.size, "mean": speeds.mean(), "m2": moment(speeds, 2), "m3": moment(speeds, 3)}


def climate(heights, windows=1440, step_s=600):
    return {
        "heights": heights,
        "cnr_edges": [-20],
        "first": START,
        "last": START + step_s * (windows - 1),
        "windows": windows,
    }


def test_the_fits_by_height_sector_and_cnr():
    speed = winds(900)
    counts, parts = np.bincount(speed.astype(int)), np.split(speed, [600])
    cells = [moments(part) for part in parts]
    entry = {
        "height": 80,
        **moments(speed),
        "calms": 100,
        "histogram": [*counts, 0],
        "sectors": cells,
        "cnr_classes": cells,
    }
    result = gustline.weibull_from_moments(climate([entry]))

    def sample(speeds):
        return {
            "n": speeds.size,
            "mean": speeds.mean(),
            **moment_fits(speeds)["moments"],
            "estimators": moment_fits(speeds),
        }

    below_mean = np.interp(speed.mean(), np.arange(counts.size + 1), np.r_[0, counts.cumsum()]) / 900
    expected = {
        **sample(speed),
        "calms": 100,
        "mean_with_calms": 0.9 * speed.mean(),
        "histogram": counts,
        "sectors": [
            {"from": 270, "to": 90, "frequency": 2 / 3, **sample(parts[0])},
            {"from": 90, "to": 270, "frequency": 1 / 3, **sample(parts[1])},
        ],
        "cnr_classes": [{"from": None, "to": -20, **sample(parts[0])}, {"from": -20, "to": None, **sample(parts[1])}],
    }
    expected["estimators"]["wasp"] = wasp_fit(speed.mean(), np.mean(speed**3), 1 - below_mean)
    assert_holds(result, {"heights": [expected], "simulated": False})


def exact(height, shape, count=1000):
    mean, variance = weibull_min.stats(shape, scale=8)
    cell = {"n": count, "mean": float(mean), "m2": float(variance), "m3": 0}
    return {"height": height, **cell, "calms": 0, "histogram": [count], "sectors": [cell], "cnr_classes": [cell, cell]}


def with_shapes(heights, shapes, windows=1440, **options):
    return gustline.weibull_from_moments(climate(list(map(exact, heights, shapes)), windows), **options)


@pytest.mark.parametrize(
    ("step_s", "days", "end"), [(600, 10, "11T00:00"), (90, 1.5, "02T12:00"), (1200, 10, "20T23:50")]
)
def test_the_period(step_s, days, end):
    period = gustline.weibull_from_moments(climate([exact(80, 2)], step_s=step_s))["period"]
    assert period == {"start": "2021-01-01T00:00:00Z", "end": f"2021-01-{end}:00Z", "days": days}


@pytest.mark.parametrize(("count", "words"), [(900, None), (899, "leaves out 80 m, with under 90 %")])
def test_a_height_with_under_nine_tenths_of_the_values_is_left_out_of_the_profile(count, words):
    assert_warns(gustline.weibull_from_moments(climate([exact(40, 2), exact(80, 2, count)])), "uneven_coverage", words)


def test_hovsores_profile_of_k_comes_back_with_its_peak_and_its_terms():
    z_s, k_s, z_r, z_t, k_t, c = TABLE_3["hovsore"]
    heights, fine = np.array(HEIGHTS[1:]), np.arange(40, 600, 0.1)
    shapes, peak = true_shape("hovsore", heights), fine[true_shape("hovsore", fine).argmax()]
    result = with_shapes(heights, shapes, latitude=30, roughness=0.1, geostrophic_wind=12)
    first = c * (heights - z_s) / (z_r - z_s) * np.exp(-(heights - z_s) / (z_r - z_s))
    shares = first / (first + (k_s + first - shapes))
    expected = {
        "k_profile": {"z_s": 10.0, "k_s": k_s, "z_r": float(z_r), "z_t": float(z_t), "k_t": k_t, "c": c},
        "heights": [{"k_even": k, "k_fit": k, "term_I_share": share} for k, share in zip(shapes, shares, strict=True)],
        "reversal_height": peak,
        "reversal": {"firm": True, "limits": None},
        "reversal_prediction": {"geostrophic_wind": 12, "alpha": peak / (0.1 * (12 / 7.292e-6) ** 0.9)},
    }
    assert_holds(result, expected, rel=2e-3)
    assert [note.kind for note in result["warnings"]] == ["short_record", "no_time_series"]


@pytest.mark.parametrize(("zigzag", "is_poor"), [(0.045, False), (0.06, True)])
def test_a_poor_fit_of_k_is_warned_of(zigzag, is_poor):
    shapes = true_shape("hamburg", HEIGHTS) + np.resize([zigzag, -zigzag], 12)
    result = with_shapes(HEIGHTS, shapes)
    error = rms([row["k_fit"] for row in result["heights"]] - shapes)
    assert result["k_profile"]["rmse"] == pytest.approx(error)
    assert_warns(result, "k_profile", f"RMSE {error:.3f}" if is_poor else None)


@pytest.mark.parametrize(
    ("heights", "shapes", "days", "found"),
    [
        ((27, 64, 216), (2.0, 2.3, 2.1), 5, True),
        ((27, 64, 216), (2.0, 2.3, 2.1), 4.9, False),
        ((27, 64, 216), (2.0, 2.3, 2.275), 5, True),
        ((27, 64, 216), (2.0, 2.3, 2.279), 5, False),
        ((27, 64, 216), (2.279, 2.3, 2.0), 5, False),
        ((8, 27, 64), (2.03, 2.3, 2.0), 5, True),
        ((8, 27, 64), (2.06, 2.3, 2.0), 5, True),
        ((8, 27, 64), (2.08, 2.3, 2.0), 5, False),
    ],
)
def test_among_three_heights_the_peak_is_a_parabolas_if_it_is_clear_and_above_25_m(heights, shapes, days, found):
    result = with_shapes(heights, shapes, round(144 * days))
    peak = np.poly1d(np.polyfit(np.cbrt(heights), shapes, 2)).deriv().roots[0] ** 3
    assert_holds(result, {"reversal_height": peak if found else None, "k_profile": None})
    assert_warns(result, "tentative_reversal", "tentative" if found else None)


@pytest.mark.parametrize(("distance", "words"), [(7000, None), (7200, "so far from the coast")])
def test_a_coastal_reversal_height_over_200_m_is_warned_of(distance, words):
    result = with_shapes([80], [2], latitude=50, roughness=0.1, coast_distance=distance)
    assert_warns(result, "reversal_prediction", words)


@pytest.mark.parametrize(
    ("name", "greatest"), [("roughness", 5), ("coast_distance", 1e6), ("geostrophic_wind", 75), ("latitude", 90)]
)
def test_the_greatest_value_of_each_option(name, greatest):
    assert with_shapes([80], [2], **{name: greatest})["heights"][0]["k"] == pytest.approx(2)
    with pytest.raises(gustline.GustlineError):
        with_shapes([80], [2], **{name: greatest + 0.5})


@pytest.mark.parametrize(
    ("below", "above", "is_firm"),
    [([10], [200, 300, 400, 600], False), ([10, 40], [200, 400], True), ([10, 20, 40, 60], [400], False)],
)
def test_a_firm_reversal_height_has_two_heights_on_each_side(below, above, is_firm):
    heights = [*below, 110, *above]
    rise = (np.array(heights) - 10) / (110 - 10)
    result = with_shapes(heights, 2 + rise * np.exp(-rise))
    assert_holds(result, {"reversal_height": 110.0, "reversal": {"firm": is_firm}}, rel=2e-3)
    assert_warns(result, "k_profile", f"{len(heights)} heights cannot settle")
