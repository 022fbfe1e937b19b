"""The energy, its budget and the air's density, against arithmetic that can be followed on paper."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import gustline
from tests.host.science.known_values import (
    assert_holds,
    assert_warns,
    likelihood_fit,
    month_weights,
    record,
    rms,
    winds,
)

# Twenty days of hours, of which some lie below the cut-in and some above the cut-out.
SPEED = np.r_[winds(474, scale=10), 24.9, 25.1, 26, 27, 28, 30]
P90 = norm.ppf(0.9)


def power_curve(folder, last=25):
    (folder / "curve.csv").write_text(f"speed (m/s),power (kW)\n3,100\n13,2000\n{last},1520\n")
    return gustline.read_power_curve(folder / "curve.csv")


@pytest.fixture(scope="module")
def curve(tmp_path_factory):
    return power_curve(tmp_path_factory.mktemp("turbine"))


def mwh(speed, weights=None):
    power = np.where(speed < 13, 100 + 190 * (speed - 3), 2000 - 40 * (speed - 13))
    return np.average(power * (speed >= 3) * (speed <= 25), weights=weights) * 365.25 * 24 / 1000


def with_k_times(factor, speed):
    """A Weibull speed to the power 1/b has b times the k."""
    changed = speed ** (1 / factor)
    return changed * speed.mean() / changed.mean()


def mwh_error(share, speed):
    return rms([mwh(speed * (1 + sign * share)) - mwh(speed) for sign in (-1, 1)])


def test_energy_is_the_mean_power_between_cut_in_and_cut_out(curve):
    energy = gustline.extrapolate(record([100], SPEED, minutes=60), 100, power_curve=curve)["energy"]
    expected = {
        "annual_mwh": mwh(SPEED),
        "p50_mwh": mwh(SPEED),
        "capacity_factor": mwh(SPEED) / (2 * 8766),
        "change_for_k_10_percent_higher": mwh(with_k_times(1.1, SPEED)) / mwh(SPEED) - 1,
        "change_for_k_10_percent_lower": mwh(with_k_times(0.9, SPEED)) / mwh(SPEED) - 1,
        "kept_share": 1,
        "share_of_year": 20 / 365.25,
    }
    assert_holds(energy, expected)


def test_a_wind_that_never_reaches_the_cut_in_gives_no_energy(curve):
    energy = gustline.extrapolate(record([100], SPEED / 20), 100, power_curve=curve)["energy"]
    assert_holds(energy, {"annual_mwh": 0, "p90_mwh": 0, "change_for_k_10_percent_higher": None})


@pytest.mark.parametrize("hours", [480, 12])
def test_the_budget_of_a_short_record(curve, hours):
    speed, days = SPEED[-hours:], hours / 24
    result = gustline.extrapolate(record([100], speed, minutes=60), 100, power_curve=curve)
    missing = 1 - days / 365.25
    period = np.sqrt((0.15 * missing) ** 2 + 0.55**2 * missing / max(days, 1))
    shares = {"sensor": 0.02, "period": period, "long_term": 0.06, "height": 0.0}
    terms = [{"name": name, "share": share, "mwh": mwh_error(share, speed)} for name, share in shares.items()]
    uncertainty = speed.mean() * np.sqrt(sum(share**2 for share in shares.values()))
    budget = {"mean": speed.mean(), "uncertainty": uncertainty, "p90_mean": speed.mean() - P90 * uncertainty}
    assert_holds(result["budget"], {**budget, **likelihood_fit(speed), "terms": terms}, rel=2e-4)
    in_mwh = np.sqrt(sum(term["mwh"] ** 2 for term in terms))
    assert_holds(result["energy"], {"uncertainty_mwh": in_mwh, "p90_mwh": max(mwh(speed) - P90 * in_mwh, 0)}, rel=2e-4)


@pytest.mark.parametrize(("given", "yearly"), [({}, 0.06), ({"yearly": 0.04}, 0.04)])
def test_four_years_halve_the_long_term_uncertainty(given, yearly):
    data = record([100], winds(1461 * 4), minutes=360)
    _, period, long_term, _ = gustline.extrapolate(data, 100, uncertainties=given)["budget"]["terms"]
    assert_holds([period, long_term], [{"share": 0.0, "mwh": None}, {"share": yearly / 2}])
    assert f"{100 * yearly:g} %, over the record's 4.0 years" in long_term["basis"]
    assert "covers 100 %" in period["basis"]


def test_the_step_in_height_costs_energy_through_the_mean_and_through_k(curve):
    data = record([80, 125], np.outer(SPEED, [0.8, 1.25]), minutes=60)
    term = gustline.extrapolate(data, 100, power_curve=curve)["budget"]["terms"][-1]
    step = np.log(1.25)
    by_k = rms([mwh(with_k_times(np.exp(sign * 0.025 * step), SPEED)) - mwh(SPEED) for sign in (-1, 1)])
    assert_holds(term, {"share": 0.015 * step, "mwh": np.hypot(mwh_error(0.015 * step, SPEED), by_k)})


def test_a_reference_under_a_year_leaves_the_seasons_as_uncertain_as_none():
    data = record([100], winds(24 * 60), minutes=60)
    shares = [
        gustline.extrapolate(data, 100, reference=reference)["budget"]["terms"][1]["share"]
        for reference in (data.assign(speed=data["speed"] / 2), None)
    ]
    assert shares[0] == pytest.approx(shares[1], rel=0.01)


def test_the_long_terms_energy_takes_the_density_of_each_month(curve):
    reference = record([100], winds(1461 * 4, scale=10), minutes=360)
    month = pd.DatetimeIndex(reference["time"].values).month.to_numpy()
    speed = reference["speed"].values[:, 0] * 1.1 + winds(month.size, scale=0.5, seed=1)
    density = np.where(month == 1, 1.3, 1.1)
    site = record([100], speed, minutes=360, air_density=density).isel(time=slice(4 * 59))
    result = gustline.extrapolate(site, 100, power_curve=curve, reference=reference)

    unmeasured = (31 * 1.3 + 28 * 1.1) / 59
    felt = np.cbrt(np.where(month <= 2, density, unmeasured) / 1.225)
    long = gustline.long_term_series(site, reference)["speed"].values[:, 0]
    assert_holds(result["energy"], {"annual_mwh": mwh(long * felt, month_weights(reference))})
    period = result["long_term"]["uncertainty"]["correction"] / long.mean()
    terms = [{"share": share} for share in (0.02, period, 0.03, 0.0)]
    assert_holds(result["budget"], {"mean": long.mean(), **likelihood_fit(long), "terms": terms})
    assert_warns(result, "seasons", None)
    assert_warns(result, "short_reference", "only 4.0 years")


def test_a_sector_states_its_own_part_of_the_energy(curve):
    data = record([100], SPEED, minutes=60, direction=np.resize([90, 90, 270, 270, 270], 480))
    result = gustline.extrapolate(gustline.select(data, sector=(45, 135)), 100, power_curve=curve)
    whole = mwh(SPEED[data["direction"].values[:, 0] == 90])
    assert_holds(result["energy"], {"annual_mwh": whole, "kept_share": 0.4, "share_of_year": 8 / 365.25})
    assert_warns(result, "energy_share", "40 % of the time, and its data cover 2.2 % of a year")
    assert_warns(result, "energy_share", f"own part is {0.4 * whole:.0f} MWh")


@pytest.mark.parametrize(("end", "words"), [("2021-12-29", "cover 99.4 % of a year"), ("2021-12-30", None)])
def test_a_filter_that_leaves_less_than_a_year_is_mentioned(curve, end, words):
    data = gustline.select(record([100], winds(365 * 4), minutes=360), end=end)
    assert_warns(gustline.extrapolate(data, 100, power_curve=curve), "energy_share", words)


@pytest.mark.parametrize(("last", "words"), [(19.5, "ends at 19.5 m/s"), (20, None)])
def test_a_curve_that_ends_early_is_warned_of(tmp_path, last, words):
    result = gustline.extrapolate(record([100], SPEED), 100, power_curve=power_curve(tmp_path, last))
    assert_warns(result, "short_power_curve", words)


def with_air(level, *, elevation=None, **sensors):
    return gustline.extrapolate(record([100], SPEED, levels=[level], **sensors), 100, elevation=elevation)


# The standard atmosphere has 1.1225 kg/m³, 282.30 K and 90,970 Pa at 900 m, and 1.1116 kg/m³ at 1000 m.
# Saturated air at 30 °C holds 4246 Pa of vapour, whose molecules weigh 0.622 of the air's.
@pytest.mark.parametrize(
    ("level", "known", "density"),
    [
        (2, {}, 1.225),
        (2, {"elevation": 900}, 1.1116),
        (0, {"pressure": 90_970}, 1.1116),
        (0, {"pressure": 90_970, "temperature": 282.3}, 1.1116),
        (0, {"elevation": 900, "temperature": 282.3}, 1.1116),
        (100, {"elevation": 900, "temperature": 281.65}, 1.1116),
        (100, {"elevation": 900, "pressure": 89_875}, 1.1116),
        (100, {"air_density": 1.05}, 1.05),
        (1000, {"air_density": 1.1116}, 1.2133),
        (2, {"elevation": 900, "pressure": 101_000}, 1.1116),
        (100, {"pressure": 1e5, "temperature": 303.15}, 1e5 / 287.05 / 303.15),
        (100, {"pressure": 1e5, "temperature": 303.15, "relative_humidity": 1}, (1e5 - 0.378 * 4246) / 87_019),
        (100, {"pressure": 1e5, "temperature": 303.15, "relative_humidity": 0.5}, (1e5 - 0.378 * 2123) / 87_019),
        (100, {"pressure": 1e5, "temperature": 303.15, "relative_humidity": 1.06}, 1e5 / 87_019),
    ],
)
def test_the_density_at_the_hub(level, known, density):
    assert with_air(level, **known)["air_density"]["mean"] == pytest.approx(density, rel=1e-4)


@pytest.mark.parametrize(("count", "density"), [(240, 1.3), (239, 1e5 / 287.05 / 290)])
def test_a_stated_density_yields_to_pressure_and_temperature_that_cover_twice_as_much(count, density):
    stated = np.where(np.arange(480) < count, 1.3, np.nan)
    data = record([100], SPEED, air_density=stated, pressure=1e5, temperature=290)
    assert_holds(gustline.extrapolate(data, 100)["air_density"]["mean"], density)
    alone = gustline.extrapolate(data.drop_vars("pressure"), 100, power_curve=([3, 12, 25], [0, 3000, 3000]))
    assert_warns(alone, "density_gaps", "rests on 50 %" if count < 240 else None)


def test_the_nearest_thermometer_is_used_unless_it_has_under_half_of_the_values():
    def density(values_at_hub):
        at_hub = np.where(np.arange(480) < values_at_hub, 270, 400)
        temperature = np.column_stack([np.full(480, 290.65), at_hub])
        data = record([100], SPEED, levels=[0, 100], temperature=temperature, pressure=[np.nan, 1e5])
        return gustline.extrapolate(data, 100)["air_density"]["mean"]

    assert_holds([density(240), density(239)], [1e5 / 287.05 / 270, 1e5 / 287.05 / 290])


@pytest.mark.parametrize(("ratio", "words"), [(1.039, None), (0.961, None), (1.041, "936 hPa"), (0.959, "(899 hPa)")])
def test_a_pressure_that_does_not_fit_the_elevation_is_warned_of(ratio, words):
    assert_warns(with_air(100, elevation=900, pressure=ratio * 89_875), "pressure_mismatch", words)


@pytest.mark.parametrize(("count", "words"), [(240, None), (235, "rests on 49 %")])
def test_a_density_from_under_half_of_the_intervals_is_warned_of(count, words):
    assert_warns(with_air(100, pressure=np.where(np.arange(480) < count, 1e5, np.nan)), "density_gaps", words)


@pytest.mark.parametrize(
    ("name", "allowed", "refused"),
    [
        ("elevation", -500, -500.5),
        ("elevation", 6000, 6000.5),
        ("rotor_diameter", 199.5, 200),
        ("rotor_diameter", 0.5, 0),
        ("displacement", 0, -0.5),
        ("displacement", 80, 80.5),
        ("roughness", 50, 50.5),
        ("uncertainties", {"sensor": 0.49}, {"sensor": 0.5}),
        ("uncertainties", {"sensor": 0}, {"sensor": -0.01}),
    ],
)
def test_the_ends_of_each_options_range(name, allowed, refused):
    data = record([100], SPEED)
    assert gustline.extrapolate(data, 100, **{name: allowed})["mean"] == pytest.approx(SPEED.mean())
    with pytest.raises(gustline.GustlineError):
        gustline.extrapolate(data, 100, **{name: refused})


@pytest.mark.parametrize(
    ("speeds", "powers"),
    [
        ([3, 13], [1, 2]),
        ([3, 13, 12.5], [1, 2, 2]),
        ([-0.5, 13, 25], [1, 2, 2]),
        ([3, 13, 60.5], [1, 2, 2]),
        ([3, 13, 25], [0, 0, 0]),
    ],
)
def test_a_curve_that_no_turbine_has_is_refused(speeds, powers):
    data = record([100], SPEED)
    widest = gustline.extrapolate(data, 100, power_curve=([0, 13, 13, 60], [0.5] * 4))
    assert widest["energy"]["capacity_factor"] == pytest.approx(1)
    with pytest.raises(gustline.GustlineError, match="a power curve needs"):
        gustline.extrapolate(data, 100, power_curve=(speeds, powers))


@pytest.mark.parametrize(
    ("name", "sound", "faulty"),
    [
        ("air_density", 0.5, 0.49),
        ("air_density", 1.7, 1.71),
        ("pressure", 45_000, 44_999.5),
        ("pressure", 110_000, 110_000.5),
        ("temperature", 210, 209.5),
        ("temperature", 335, 335.5),
        ("relative_humidity", 0, -0.01),
        ("relative_humidity", 1.05, 1.06),
    ],
)
def test_a_reading_that_no_air_gives_is_not_used(name, sound, faulty):
    others = {"temperature": 290} if name == "relative_humidity" else {}
    sources = [
        with_air(100, **others, **{name: each}, elevation=None if name == "pressure" else 0)["air_density"]["source"]
        for each in (sound, faulty)
    ]
    assert [f"record's {name.replace('_', ' ')}" in each or " and humidity" in each for each in sources] == [
        True,
        False,
    ]
