"""What the presenters say of results that are changed to lie on either side of each of their limits."""

import copy

import numpy as np
import pytest

import gustline
from gustline.presenters import present
from gustline.presenters.parts import with_error, with_range
from gustline.science.overview import overview
from tests.host.made_site import HEIGHTS, result_of, site


def changed(name, changes):
    """The result of that analysis, with other values at paths such as "heights.2.n"."""
    result = copy.deepcopy(dict(result_of(name)))
    for path, value in changes.items():
        *outer, last = (int(key) if key.isdigit() else key for key in path.split("."))
        place = result
        for key in outer:
            place = place[key]
        assert last in place or isinstance(place, list)
        place[last] = value
    return result


def words(result):
    shown = present(result)
    tiles = [" ".join(each.tile) for each in shown.statements if each.tile]
    parts = [(each.text, each.needs, *(item[0] for item in (*each.pictures, *each.tables))) for each in shown.sections]
    return " | ".join([*(each.text for each in shown.statements), *tiles, *(text for part in parts for text in part)])


def at_each(path, value, count=5):
    return {path.replace("*", str(place)): value for place in range(count)}


TWO_MODELS = {"models.0.model": "two_layer", "models.0.rmse": 0.01, "models.1.model": "deaves_harris"}
MEASURED = {"method": "measured", "long_term": None}
SAID = [
    ("extrapolate", {"method": "interpolated"}, "m/s, interpolated between measured heights."),
    ("extrapolate", MEASURED, "m/s. It is that of the measured period"),
    ("extrapolate", MEASURED | {"budget.mean": 8, "budget.uncertainty": 0.4}, "Mean wind at 200 m 8.00 ± 0.40 m/s"),
    ("extrapolate", MEASURED | {"height": 201}, "not a usual one for a hub"),
    ("extrapolate", MEASURED | {"height": 29}, "not a usual one for a hub"),
    ("extrapolate", {"long_term.reference.years": 2}, "It stands for 2 years;"),
    ("extrapolate", {"long_term.reference.years": 1.9}, "It stands for only 694 days;"),
    ("extrapolate", {"budget.k": None}, "too few speeds for a fit"),
    ("extrapolate", {"energy.kept_share": 0.9}, "The filter keeps 90.0 % of the time"),
    ("extrapolate", {"long_term": None, "energy.share_of_year": 0.94}, "The data cover 94.0 % of a year"),
    ("extrapolate", {"energy.p50_mwh": 9000, "energy.p90_mwh": 8000}, "Gross P50; P90 is 8,000 9,000 MWh a year"),
    ("extrapolate", {"energy": None}, "m/s. The air's density is 1.225 kg/m³"),
    ("extrapolate", {"inputs": None}, "200 m lies within the measured heights"),
    ("extrapolate", {"inputs.stability": None}, "a stability that is unknown"),
    ("extrapolate", {"k_method": "even"}, "and k by “even”"),
    ("extrapolate", {"displacement": 12}, "a displacement height of 12 m"),
    ("extrapolate", {}, "a rotor of 200 m (assumed"),
    ("extremes", {"iec_class": "S"}, "above every standard IEC class"),
    ("extremes", {"iec_class": "II", "v50_ten_minute": 40}, "50-year wind: IEC class II 40.0 m/s"),
    ("extremes", {"gust_variable": None, "gust_factor": 1.4}, "1.40 times the mean, as the standard assumes."),
    ("extremes", {"gust_variable": "point_gust"}, "as modelled in the strongest winds"),
    ("extremes", {"reference": None}, "The greatest peaks"),
    ("longterm", {"reference.trend_per_decade": -0.012}, "a trend of -1.2 % a decade"),
    ("longterm", {}, "960 means of 60 minutes"),
    ("longterm", {}, "Long-term wind, 2020-01-02 to 2023-02-10 |"),
    ("turbulence", {"heights.2.iec_category": None}, "too little strong wind at 80 m"),
    ("turbulence", {"heights.2.iec_category": "S"}, "above every standard IEC category"),
    ("turbulence", {"heights.2.iec_category": "A"}, "fits IEC category A"),
    ("turbulence", {"heights.2.at_15.mean": 0.12, "heights.2.at_15.p90": 0.16}, "12.0 %, and its 90th percentile 16.0"),
    ("turbulence", {"heights.2.at_15": None, "heights.2.overall.mean": 0.1}, "The mean intensity is 10.0 %"),
    ("turbulence", at_each("heights.*.overall", None), "Turbulence needs"),
    ("weibull", {"heights.2.representative": None, "heights.2.k": None}, "too few speeds for a Weibull fit. |"),
    ("weibull", {"heights.2.representative": None, "heights.2.mean_with_calms": 5}, "Mean wind at 80 m 5.00 m/s"),
    ("weibull", {"reversal_height": 109}, "120 m has the greatest k"),
    ("weibull", {"reversal_height": 134}, "120 m has the greatest k"),
    ("weibull", {"reversal.limits": (90, 140), "reversal.firm": True}, "(90 to 140 m): there the wind is steadiest. |"),
    ("weibull", {"reversal.firm": False, "reversal_height": 118}, "Reversal (tentative) 118 m"),
    ("weibull", {"reversal_height": None}, "No height at which k peaks"),
    ("weibull", at_each("heights.*.k", None, 4), "A profile of k needs"),
    ("weibull", at_each("heights.*.k", None), "A Weibull fit needs"),
    ("weibull", at_each("heights.2.sectors.*.k", None, 12), "A sector's fit needs"),
    ("weibull", {"daily_cycle": None}, "The daily cycle needs"),
    ("weibull", {"reversal_prediction.alpha": 0.003}, "own factor α is 0.0030"),
    ("weibull", {"reversal_prediction.coastal": {"height": 70, "internal_boundary_layer": 140}}, "sea: 70 m, in an"),
    ("gusts", {"heights.4.peak.max": 40}, "At any height: 40.0 m/s at 160 m"),
    ("gusts", {"heights.2.peak.max": 40, "missed_mean": 41}, "Top gust at 80 m ≥ 40.0 m/s"),
    ("gusts", {"heights.2.peak.max": 40, "heights.2.peak.max_is_lower_bound": True}, "≥ 40.0 m/s at 80 m"),
    ("gusts", at_each("heights.*.peak.mu", None), "Gust distributions need"),
    ("gusts", {"roses.speed.n": 9}, "Roses need"),
    ("gusts", {"availability.heights.0.gust_night": 0.979}, "Availability by day and by night. |"),
    ("cnr", {"heights.2.k": None}, "too few values to tell"),
    ("cnr", {}, "Full profiles from 40 to 160 m"),
    ("compare", {"heights.2.speed.r2": None, "heights.2.gust": None}, "an RMSE of 0.20 m/s. That meets the minimum"),
    ("compare", {"heights.2.acceptance.1.verdict": "fails"}, "That fails"),
    ("compare", at_each("heights.2.acceptance.*.verdict", "best practice", 2), "meets the best-practice"),
    ("profile", TWO_MODELS | {"models.1.rmse": 0.01019}, "As good: Deaves–Harris"),
    ("profile", TWO_MODELS, "The two-layer model fits best, with an error (rms) of 1.0 % of the speed, against"),
    ("profile", {"n": 1}, "With only one profile"),
    ("profile", {"n": 2}, "With only 2 profiles"),
    ("profile", {"prediction": None}, "not tested as predictions"),
    ("profile", {"best": None}, "Ranking the models needs"),
    ("roughness", {"all.z0": 0.05, "all.z0_effective": None}, "is 0.05 m from the logarithmic fit."),
    ("roughness", {"charnock": {"from_profiles": 0.02, "from_stress": None}}, "Charnock's parameter"),
    ("stability", {"n": 9}, "Stability needs"),
    ("stability", {"firm_share": 0.8}, "80 % of the profiles stay"),
    ("stability", {"friction_velocity": {"height": 10, "method": "sonic"}}, "that at 10 m, by “sonic”"),
    ("stability", {}, "Speed over that at 160 m"),
]
UNSAID = [
    ("extrapolate", MEASURED | {"height": 200}, "not a usual"),
    ("extrapolate", MEASURED | {"height": 30}, "not a usual"),
    ("extrapolate", {"height": 250}, "not a usual"),
    ("extrapolate", {"long_term": None, "energy.share_of_year": 0.95}, "The data cover"),
    ("extrapolate", {}, "The data cover"),
    ("extrapolate", {}, "The filter keeps"),
    ("extrapolate", {"rotor.assumed": False}, "as wide as the hub"),
    ("weibull", {"reversal_height": 110}, "has the greatest k"),
    ("weibull", {"reversal_height": 133}, "has the greatest k"),
    ("weibull", at_each("heights.*.k", None, 3), "needs"),
    ("gusts", {"heights.2.peak.max": 40}, "At any height"),
    ("gusts", {"roses.speed.n": 10}, "need"),
    ("gusts", {"availability.heights.0.gust_night": 0.981}, "Availability by day and by night. |"),
    ("profile", {"models.0.rmse": 1e-4, "models.1.rmse": 1.021e-4}, "As good"),
    ("profile", {}, "With only"),
    ("roughness", {"charnock": {"from_profiles": None, "from_stress": None}}, "Charnock's parameter"),
    ("stability", {"n": 10}, "needs"),
]


@pytest.mark.parametrize(("name", "changes", "text"), SAID)
def test_what_is_said(name, changes, text):
    assert text in words(changed(name, changes))


@pytest.mark.parametrize(("name", "changes", "text"), UNSAID)
def test_what_is_not_said(name, changes, text):
    assert text not in words(changed(name, changes))


@pytest.mark.parametrize(
    ("name", "titles"),
    [
        ("weibull", ["Representative", "The fit of k with height", "Sectors at 80 m"]),
        ("gusts", ["Strongest gusts"]),
        ("profile", ["Fits to mean profiles"]),
        ("turbulence", ["Turbulence intensity at 15 m/s"]),
        ("extrapolate", ["Wind at 200 m", "The measured period", "Standard uncertainty"]),
        ("extremes", ["The 50-year wind"]),
        ("compare", ["Mean speed", "Gust", "Acceptance"]),
        *((name, []) for name in ("cnr", "stability", "roughness", "longterm")),
    ],
)
def test_a_page_unfolds_only_the_main_tables(name, titles):
    sections = present(result_of(name)).sections
    unfolded = [table.title for section in sections for table in section.tables if not table.is_detail]
    assert [title[: len(start)] for title, start in zip(unfolded, titles, strict=True)] == titles


def test_the_tables_of_the_hub_and_of_extremes():
    result = changed("extrapolate", {"uncertainty.k": 0.0004, "budget.terms.0.share": 0.0004})
    tables = gustline.tables(result)
    wind = tables["Wind at 200 m"].set_index("Quantity")
    assert wind.loc["A (m/s)"].tolist() == [result["A"], result["uncertainty"]["A"], result["long_term"]["A"]]
    assert np.isnan(wind.loc["k", "± from the step in height"])
    assert tables["Standard uncertainty of the long-term mean"]["Of the speed (%)"].isna().tolist() == [1, 0, 0, 0, 0]
    result = changed("extremes", {"interval_s": 3600})
    speeds, peaks = gustline.tables(result).values()
    assert speeds.to_numpy().tolist() == [
        [name, result[key], *result[f"{key}_limits"]]
        for name, key in (("60-minute mean", "v50"), ("10-minute mean", "v50_ten_minute"), ("Gust", "gust50"))
    ]
    assert peaks["Speed (m/s)"].tolist() == [peak["speed"] for peak in result["peaks"][:5]]


def test_the_tables_by_height_have_each_value_at_its_own_height():
    at_threshold = gustline.tables(result_of("cnr"))["Each height on its own at -22 dB"]
    assert at_threshold["Mean (m/s)"].tolist() == pytest.approx(site().speed.where(site().cnr >= -22).mean("time"))
    result = result_of("profile")
    tables, best = gustline.tables(result), result["prediction"]["models"][0]
    assert tables["Bias by height"].iloc[0, 1:].tolist() == pytest.approx(
        100 * np.array(result["models"][0]["bias_by_height"])
    )
    errors = dict(zip(result["prediction"]["heights"], 100 * np.array(best["rmse_by_height"], float), strict=True))
    shown = tables["RMSE of the prediction"].iloc[:2]
    assert dict(shown[["Height (m)", "all (%)"]].to_numpy()) == pytest.approx({120: errors[120], 160: errors[160]})
    result = result_of("stability")
    rows = gustline.tables(result)["Speed over that at 160 m"].iloc[:4]
    assert rows["Height (m)"].tolist() == list(HEIGHTS[:4])
    assert rows["Mean"].tolist() == result["classes"][0]["profile"]["mean"][:4]


def test_the_overview_names_the_top_height_only_if_it_has_less():
    lost = (site().height == 160) & (site().time.dt.hour < 6)
    gappy, whole = (words(overview(data, 80, result_of("gusts"))) for data in (site().where(~lost), site()))
    assert "100.0 % of the intervals have a wind at 80 m, and 75.0 % at the top height, 160 m." in gappy
    assert "The share of the intervals that have a wind" in gappy
    assert "a wind at 80 m. | Availability at 80 m 100.0 %" in whole
    assert "The record is complete" in whole
    for count, text in ((1, "These views need"), (2, "Shading holds")):
        data = site().isel(time=slice(count))
        assert text in words(overview(data, 80, gustline.gust_climate(data)))


def test_errors_and_ranges_in_words():
    assert [with_error(7.524, error) for error in (0.314, 0.004, None)] == ["7.52 ± 0.31", "7.52", "7.52"]
    ends = [(None, 4), (4, 8), (8, None)]
    assert [with_range({"from": low, "to": high})["range"] for low, high in ends] == ["under 4", "4 to 8", "from 8"]
