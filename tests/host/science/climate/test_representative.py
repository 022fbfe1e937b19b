"""Gaps aloft, seasons, and limits that hold."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gustline import GustlineError, fit_weibull, open_source, select, weibull_climate
from gustline.science.climate.representative import coverage_notes, filled_height
from gustline.science.climate.weibull import METHODS
from gustline.science.seasons import season_weights
from tests.host.science.climate.made_winds import DAY, dataset, weather, weibull_speeds

HEIGHTS = np.array([40.0, 80, 140, 200])


def sheared(days=60):
    """Speeds as (time, height), with more shear by night and some scatter at each height."""
    state = weather(days * DAY, 3, 5, memory=0.97)
    exponent = 0.2 + 0.15 * np.cos(2 * np.pi * np.arange(days * DAY)[:, None] / DAY)
    return weibull_speeds(state[:, :1]) * (HEIGHTS / 80) ** exponent * (1 + 0.02 * state[:, 1:])


def fill_gaps(heights, speeds):
    return np.array([filled_height(heights, speeds, index) for index in range(heights.size)])


def seasonal(start, days, **variables):
    """Hourly wind that is a quarter stronger than its mean in January, and as much weaker in July."""
    data = dataset([100], weibull_speeds(weather(24 * days, memory=0.3)), start=start, step_s=3600, **variables)
    return data.assign(speed=data["speed"] * (1 + 0.25 * np.cos(2 * np.pi * (data["time"].dt.dayofyear - 15) / 365)))


def notes_of(data):
    return {note.kind: note for note in coverage_notes(data)}


@pytest.mark.parametrize("lost", ["light winds", "strong winds", "nights"])
def test_a_top_height_that_loses_particular_winds_is_restored(lost):
    speeds = sheared()
    top = speeds[:, -1].copy()
    gone = {
        "light winds": top < np.quantile(top, 0.3),
        "strong winds": top > np.quantile(top, 0.8),
        "nights": (np.arange(top.size) + DAY // 6) % DAY < DAY // 3,
    }[lost]
    speeds[gone, -1] = np.nan
    result = weibull_climate(dataset(HEIGHTS, speeds))
    row, representative = result["heights"][-1], result["heights"][-1]["representative"]
    assert row["mean"] == pytest.approx(top[~gone].mean())
    assert abs(row["mean"] / top.mean() - 1) > 0.04
    assert representative["mean"] == pytest.approx(top.mean(), rel=0.015)
    assert (representative["A"], representative["k"]) == pytest.approx(fit_weibull(top), rel=0.025)
    assert representative["filled"] == pytest.approx(gone.mean())
    assert "unrepresentative" in [note.kind for note in result["warnings"]]


@settings(max_examples=20)
@given(st.integers(0, 1000), st.floats(0, 0.6))
def test_filling_keeps_what_was_measured_and_invents_nothing_from_nothing(seed, share):
    whole = sheared(5).T
    speeds = np.where(np.random.default_rng(seed).random(whole.shape) < share, np.nan, whole)
    filled, measured = fill_gaps(HEIGHTS, speeds), np.isfinite(speeds)
    np.testing.assert_array_equal(filled[measured], whole[measured])
    np.testing.assert_array_equal(np.isfinite(filled), np.broadcast_to(measured.any(axis=0), whole.shape))
    assert np.nanmin(filled) > 0


def test_heights_that_never_ran_together_are_not_filled():
    speeds = sheared(4)[:, :2].T.copy()
    speeds[0, :300], speeds[1, 290:] = np.nan, np.nan
    np.testing.assert_array_equal(fill_gaps(HEIGHTS[:2], speeds), speeds)


def test_two_winters_give_the_mean_of_monthly_means():
    data = seasonal("2022-10-01", 548)
    result = weibull_climate(data)
    (row,) = result["heights"]
    monthly = data["speed"].groupby("time.month").mean().values.ravel()
    assert row["representative"]["mean"] == pytest.approx(
        np.average(monthly, weights=[31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
    )
    assert row["representative"]["mean"] == pytest.approx(8 * np.sqrt(np.pi) / 2, rel=0.015)
    assert row["mean"] > 1.04 * row["representative"]["mean"]
    assert "unevenly covered seasons" in " ".join(result["warnings"])


def test_one_stormy_day_does_not_stand_for_its_month():
    data = dataset([100], np.full(24 * 335, 7.0), start="2021-01-31", step_s=3600)
    weights = season_weights(data, np.ones(24 * 335, bool))
    assert weights[:24].sum() == pytest.approx(3 / 337, rel=0.01)
    assert "under a third of a month's data in January" in notes_of(data)["seasons"]


def test_a_record_that_lacks_a_season_is_taken_as_it_is_and_says_which_months():
    data = seasonal("2021-02-15", 120)
    (row,) = weibull_climate(data)["heights"]
    assert row["representative"]["mean"] == pytest.approx(row["mean"])
    assert "no data in July to January" in notes_of(data)["seasons"]


def test_a_sector_that_is_rare_in_summer_is_not_weighted_up():
    hour = np.arange(24 * 365)[:, None]
    summer = (hour > 24 * 120) & (hour < 24 * 270)
    data = seasonal("2021-01-01", 365, direction=np.where(summer & (hour % 5 > 1), 90.0, 270))
    result = weibull_climate(select(data, sector="240-300"))
    assert result["heights"][0]["representative"]["mean"] == pytest.approx(result["heights"][0]["mean"], rel=0.001)


def test_day_only_and_daily_data_are_warned_of():
    year = seasonal("2021-01-01", 365)
    hour = year["time"].dt.hour.values
    assert notes_of(year) == {}
    assert "from 18 to 06 h UTC" in notes_of(year.isel(time=(hour >= 6) & (hour < 18)))["hours"]
    daily = year.coarsen(time=24, coord_func="min").mean().assign_attrs(interval_s=86400)
    assert list(notes_of(daily)) == ["long_intervals"]


@pytest.mark.parametrize("method", METHODS)
def test_a_weight_of_two_is_a_value_given_twice(method):
    speeds, counts = weibull_speeds(weather(500, memory=0)[:, 0]), np.arange(500) % 3
    assert fit_weibull(speeds, method, weights=counts) == pytest.approx(fit_weibull(np.repeat(speeds, counts), method))
    with pytest.raises(GustlineError, match="one for each speed"):
        fit_weibull(speeds, method, weights=-counts)


def test_the_scalar_mean_is_used_where_there_is_one():
    data = dataset([100], [4.0, 6, np.nan], scalar_speed=np.array([[5.0], [np.nan], [9]]))
    assert [weibull_climate(data)["heights"][0][key] for key in ("n", "mean")] == [2, 5.5]


@pytest.mark.parametrize("days", [7, 30])
def test_limits_hold_the_truth_68_times_in_100(days):
    held = []
    for speeds in weibull_speeds(weather(days * DAY, 6, 300)).T:
        (row,) = weibull_climate(dataset([100], speeds))["heights"]
        held.append([row["A_limits"][0] < 8 < row["A_limits"][1], row["k_limits"][0] < 2 < row["k_limits"][1]])
    assert np.mean(held, axis=0) == pytest.approx([0.68, 0.68], abs=0.08)


def test_cabauws_top_without_its_light_winds(samples):
    data = open_source(next((samples / "tables/cabauw").glob("*.nc")))
    top = data["speed"][:, -1]
    data["speed"][:, -1] = top.where(top > top.quantile(0.3))
    representative = weibull_climate(data)["heights"][-1]["representative"]
    assert (representative["mean"], representative["k"]) == pytest.approx((7.25174, 2.316026), rel=0.012)


def test_at_wasco_the_reversal_height_agrees_with_the_table_of_k(samples):
    result = weibull_climate(open_source(samples / "tall/wasco.csv.xz"))
    for greatest in (max(result["heights"], key=key) for key in (lambda row: row["k"], lambda row: row["k_even"])):
        assert result["reversal_height"] == pytest.approx(greatest["height"], abs=20)


@pytest.mark.parametrize("lost", ["light", "strong", None])
def test_winds_that_every_height_has_lost_are_warned_of(lost):
    """Outages at random lose as many values, and bias nothing."""
    speeds = sheared()
    reason = {"light": -speeds[:, -1], "strong": speeds[:, -1], None: weather(len(speeds), 9, memory=0.9)[:, 0]}[lost]
    speeds[reason > np.quantile(reason, 0.75)] = np.nan
    data = dataset(HEIGHTS, speeds)
    for record in (data, data.dropna("time")):
        found = {note.kind for note in weibull_climate(record)["warnings"] if note.kind.endswith("winds_lost")}
        assert found == ({f"{lost}_winds_lost"} if lost else set())
