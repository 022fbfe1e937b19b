"""The correction to the long term."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gustline import GustlineError, fit_weibull, open_source, select
from gustline.science.assessment.long_term import correct_to_long_term, long_term
from tests.host.science.assessment.made_sites import HOURS, kinds, later, site_and_reference
from tests.host.science.climate.made_winds import dataset

SITE, REFERENCE = site_and_reference()
YEAR, SUMMER = SITE.sel(time="2010"), SITE.sel(time=slice("2010-04", "2010-09"))
MEAN, FIT = float(SITE["speed"].mean()), fit_weibull(SITE["speed"])


@pytest.mark.parametrize("method", ["regression", "variance_ratio"])
def test_a_year_gives_the_mean_and_the_spread_of_twelve(method):
    result, series, _ = correct_to_long_term(YEAR, REFERENCE, method=method)
    assert result["mean"] == pytest.approx(MEAN, abs=2 * result["uncertainty"]["correction"])
    assert result["uncertainty"]["correction"] < 0.02 * MEAN
    assert result["k"] == pytest.approx(FIT.k, rel=0.04)
    assert float((series["speed"] ** 3).mean()) == pytest.approx(float((SITE["speed"] ** 3).mean()), rel=0.08)
    assert (result["warnings"], result["shift_minutes"]) == ([], 0)
    assert result["sectors"][9]["slope"] > 1.1 * result["sectors"][5]["slope"]


def test_the_series_has_the_printed_statistics_and_the_sites_own_directions():
    result, series, _ = correct_to_long_term(YEAR, REFERENCE)
    assert (float(series["speed"].mean()), *fit_weibull(series["speed"])) == pytest.approx(
        (result["mean"], result["A"], result["k"]), rel=0.001
    )
    np.testing.assert_allclose((series["direction"].values - SITE["direction"].values + 180) % 360, 180)


def test_a_reference_cut_to_the_overlap_gives_the_measured_climate_back():
    result = long_term(YEAR, REFERENCE.sel(time="2010"))
    assert result["mean"] == pytest.approx(result["measured_mean"], rel=0.001)
    assert result["k"] == pytest.approx(fit_weibull(YEAR["speed"]).k, rel=0.015)


def test_a_calm_summer_is_corrected_and_called_short():
    result = long_term(SUMMER, REFERENCE)
    assert result["measured_mean"] < 0.9 * MEAN
    assert result["mean"] == pytest.approx(MEAN, rel=0.03)
    assert result["uncertainty"]["mean"] > 1.2 * long_term(YEAR, REFERENCE)["uncertainty"]["mean"]
    assert "none of them in October to March" in result["warnings"][0]


def test_a_daily_reference_still_gives_the_spread_of_the_sites_own_intervals():
    daily = REFERENCE[["speed"]].coarsen(time=24, coord_func="min").mean().assign_attrs(interval_s=86400)
    result = long_term(YEAR, daily)
    assert (result["mean"], result["k"]) == pytest.approx((MEAN, FIT.k), rel=0.04)
    assert "long_intervals" in kinds(long_term(YEAR, daily, method="variance_ratio"))


@settings(max_examples=6)
@given(st.integers(-24, 24).filter(bool))
def test_a_clock_offset_is_found_and_undone(hours):
    result = long_term(later(YEAR, 60 * hours), REFERENCE)
    assert (result["shift_minutes"], kinds(result)) == (-60 * hours, {"clock_shift"})
    assert result["mean"] == long_term(YEAR, REFERENCE)["mean"]


def test_ten_minute_values_are_paired_with_hours_that_start_on_the_half():
    fine = dataset([100], np.repeat(1.1 * REFERENCE["speed"].values[:2000], 6), start="2005-01-01T00:30")
    line = long_term(fine, later(REFERENCE, 30))["regression"]
    assert (line["n"], line["slope"], line["offset"], line["r"]) == pytest.approx((2000, 1.1, 0, 1), abs=1e-6)


def test_cross_validation_sees_a_relation_that_drifts():
    drifting = YEAR.assign(speed=YEAR["speed"] * np.linspace(0.8, 1.2, 8760)[:, None])
    steady, found = (long_term(each, REFERENCE)["cross_validation"]["rmse"] for each in (YEAR, drifting))
    assert found > 2 * steady


def test_a_poor_a_drifting_and_a_short_reference_are_warned_of():
    site, unrelated = site_and_reference(link=0.4)
    assert kinds(long_term(site.sel(time="2010"), unrelated)) == {"poor_correlation"}
    slowing = long_term(YEAR, REFERENCE.assign(speed=REFERENCE["speed"] * np.linspace(1.1, 0.9, 12 * HOURS)[:, None]))
    assert kinds(slowing) == {"reference_trend"}
    assert slowing["reference"]["trend_per_decade"] == pytest.approx(-0.2 / 1.2, abs=0.05)
    assert kinds(long_term(YEAR, REFERENCE.sel(time=slice("2009", "2011")))) == {"short_reference"}


def test_a_sector_is_corrected_to_that_sectors_long_term():
    """In light wind the site's vane wanders, so the hours that both records have in the sector are the windier."""
    wander = np.random.default_rng(0).normal(0, 200, SITE["speed"].shape) / (1 + SITE["speed"])
    site = SITE.assign(direction=(SITE["direction"] + wander) % 360)
    result = long_term(select(site.sel(time=slice("2010", "2011")), sector="235-325"), REFERENCE)
    assert result["mean"] == pytest.approx(float(select(site, sector="235-325")["speed"].mean()), rel=0.02)
    assert kinds(result) == {"one_sector"}


def test_a_height_that_was_not_measured_is_not_passed_off_as_measured():
    result = long_term(YEAR, REFERENCE, height=160)
    assert (result["height"], kinds(result)) == (100, {"other_height"})


@pytest.mark.parametrize(
    ("site", "options", "message"),
    [
        (later(YEAR, 20 * 365 * 1440), {}, "share 0 intervals"),
        (YEAR.isel(time=slice(10)), {}, "share 10 intervals"),
        (YEAR.assign(speed=0 * YEAR["speed"] + 5), {}, "never changes"),
        (YEAR, {"method": "best"}, "choose from regression"),
        (YEAR, {"average_hours": 0}, "means of 0 hours"),
        (YEAR, {"shift_minutes": np.nan}, "give minutes"),
        (YEAR, {"sectors": 0}, "1 to 360"),
    ],
)
def test_what_cannot_be_corrected_is_refused(site, options, message):
    with pytest.raises(GustlineError, match=message):
        long_term(site, REFERENCE, **options)


@pytest.mark.filterwarnings("error")
@settings(max_examples=40)
@given(st.integers(0, 10**6), st.integers(1, 400), st.sampled_from([600, 3600, 86400]), st.floats(0, 0.95))
def test_any_ragged_pair_gives_strict_json_or_a_clear_refusal(seed, count, step_s, gaps):
    random = np.random.default_rng(seed)

    def ragged(count, step_s):
        speed, direction = (random.choice(values, (count, 2)) for values in ([0, 0, 0.1, 4, 30], [np.nan, 0, 200]))
        speed[random.random(speed.shape) < gaps] = np.nan
        return dataset([50, 100], speed, step_s=step_s, direction=direction)

    for method in ("regression", "variance_ratio"):
        try:
            result = long_term(ragged(count, step_s), ragged(2000, 3600), method=method)
        except GustlineError:
            continue
        assert json.loads(json.dumps(result, allow_nan=False))["mean"] >= 0


def test_brightwinds_values_for_its_demo_mast(samples):
    table = pd.read_csv(samples / "tables/mast/demo_data.csv.gz", index_col=0, parse_dates=True)["Spd80mN"]
    mast = dataset([80], table.to_numpy()).assign_coords(time=table.index.to_numpy("datetime64[ns]"))
    reference = open_source(next((samples / "reference").glob("MERRA-2_NE*")))
    for hours, known in ((1, (0.990750, -0.058822, 12446, 7.5760)), (24, (1.043087, -0.459266, 518, 7.5788))):
        line = long_term(mast, reference, average_hours=hours, shift_minutes=0)["regression"]
        assert [line[key] for key in ("slope", "offset", "n", "mean")] == pytest.approx(known, abs=1e-4)
    assert long_term(mast, reference, method="variance_ratio", shift_minutes=0)["mean"] == pytest.approx(
        7.5723, rel=0.003
    )
    assert long_term(mast, reference)["mean"] == pytest.approx(7.5760, rel=0.004)
