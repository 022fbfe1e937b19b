import json

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import gamma
from scipy.stats import weibull_min

from gustline import GustlineError
from gustline.cli.analysis import hand_over
from gustline.cli.options import parse_uncertainties
from gustline.science.extrapolation.density import moist_density
from gustline.science.extrapolation.energy import PowerCurve
from gustline.science.extrapolation.hub_height import extrapolate
from gustline.science.selection import select
from gustline.sources.opening import open_source
from gustline.sources.power_curve import read_power_curve
from tests.host.science.profiles.made_sites import MAST, dataset

CURVE = PowerCurve(np.array([3.0, 6, 9, 12, 25]), np.array([0.0, 700, 2500, 5000, 5000]))
HOURS = 8760


def weibull_energy(mean, k):
    density = weibull_min(k, scale=mean / gamma(1 + 1 / k)).pdf
    return 8.766 * quad(lambda u: density(u) * np.interp(u, *CURVE), 3, 25, points=CURVE.speed)[0]


def weibull_year(mean, k, years=1):
    """Hourly speeds that follow the distribution closely, in random order."""
    quantiles = (np.random.default_rng(0).permutation(years * HOURS) + 0.5) / (years * HOURS)
    return weibull_min(k, scale=mean / gamma(1 + 1 / k)).ppf(quantiles)[:, None]


def at_100_m(speed, **variables):
    return dataset([100], speed, step_s=3600, **variables)


def test_in_a_weibull_wind_energy_is_the_integral_of_the_power_curve():
    energy = extrapolate(at_100_m(weibull_year(8, 2.3)), 100, power_curve=CURVE)["energy"]
    assert energy["annual_mwh"] == pytest.approx(weibull_energy(8, 2.3), rel=0.001)
    assert energy["change_for_k_10_percent_higher"] == pytest.approx(
        weibull_energy(8, 2.53) / weibull_energy(8, 2.3) - 1, abs=0.001
    )


def test_energy_follows_the_series_where_no_weibull_distribution_does(capsys):
    speed = np.where(np.arange(HOURS)[:, None] % 2, 12.0, 2.0)
    result = extrapolate(at_100_m(speed), 100, power_curve=CURVE)
    assert result["energy"]["annual_mwh"] == pytest.approx(2500 * 8.766)
    assert result["energy"]["uncertainty_mwh"] > 500
    hand_over(result, as_json=False, plot=None)
    assert not {"0", "0.000", "0.0%"} & set(capsys.readouterr().out.split())


def test_density_of_dry_and_of_saturated_air():
    assert moist_density(101_325, 288.15) == pytest.approx(1.225, abs=1e-4)
    assert moist_density(101_325, 303.15, 1.0) == pytest.approx(1.146, abs=1e-3)


# The standard atmosphere has 1.0581 kg/m³ at 1500 m, and 85,599 Pa and 279.05 K at 1400 m.
@pytest.mark.parametrize(
    ("sensors", "elevation", "source"),
    [
        ({"pressure": 85_599, "temperature": 279.05}, None, "the record's pressure and temperature"),
        ({"pressure": 85_599}, None, "the standard atmosphere's temperature"),
        ({"temperature": 279.05}, 1400, "the record's temperature, with an elevation of 1400 m"),
        ({}, 1400, "an elevation of 1400 m"),
        ({"pressure": 101_300}, 1400, "an elevation of 1400 m"),
    ],
)
def test_thin_air_acts_as_a_lighter_wind(sensors, elevation, source):
    data = at_100_m(weibull_year(8, 2), levels=[0], **sensors)
    result = extrapolate(data, 100, power_curve=CURVE, elevation=elevation)
    assert result["air_density"]["mean"] == pytest.approx(1.0581, abs=3e-4)
    assert source in result["air_density"]["source"]
    assert result["energy"]["annual_mwh"] == pytest.approx(
        weibull_energy(8 * (1.0581 / 1.225) ** (1 / 3), 2), rel=0.002
    )
    assert [note.kind for note in result["warnings"]] == ["pressure_mismatch"] * (sensors.get("pressure") == 101_300)


def test_a_mast_lends_its_thermometer_and_the_lidar_keeps_its_barometer():
    lidar = at_100_m(weibull_year(8, 2), levels=[0], pressure=85_599)
    mast = at_100_m(weibull_year(8, 2), levels=[100], temperature=278.4)
    assert extrapolate(lidar, 100, mast=mast)["air_density"]["mean"] == pytest.approx(1.0581, abs=3e-4)


def test_an_unknown_density_is_warned_of():
    result = extrapolate(at_100_m(weibull_year(8, 2)), 100, power_curve=CURVE)
    assert (result["air_density"]["mean"], result["warnings"][0].cure) == (1.225, "give --elevation")


def test_the_budget_adds_its_terms_in_quadrature():
    given = {"sensor": 0.03, "yearly": 0.08}
    result = extrapolate(at_100_m(weibull_year(8, 2, years=4)), 100, power_curve=CURVE, uncertainties=given)
    budget, energy = result["budget"], result["energy"]
    shares = {term["name"]: term["share"] for term in budget["terms"]}
    assert shares == pytest.approx({"sensor": 0.03, "period": 0, "long_term": 0.04, "height": 0}, abs=1e-4)
    assert (budget["uncertainty"], budget["p90_mean"]) == pytest.approx((0.4, 8 - 1.2816 * 0.4), rel=0.001)
    assert energy["p90_mwh"] == pytest.approx(weibull_energy(budget["p90_mean"], 2), rel=0.005)
    assert "wakes and losses" in budget["excludes"]


def test_a_part_of_a_year_is_less_certain_than_the_whole():
    periods = [
        extrapolate(at_100_m(weibull_year(8, 2)[: 24 * days]), 100)["budget"]["terms"][1]["share"]
        for days in (7, 90, 270, 365)
    ]
    assert periods == sorted(periods, reverse=True)
    assert (periods[0], periods[-1]) == pytest.approx((0.25, 0), abs=0.02)


def test_the_height_term_of_the_energy_follows_from_the_errors_of_the_mean_and_k():
    speed = weibull_year(7, 2) * np.log(MAST) / np.log(80)
    result = extrapolate(dataset(MAST, speed, step_s=3600), 160, power_curve=CURVE)
    mean, k, errors = result["mean"], result["k"], result["uncertainty"]
    changes = np.array([weibull_energy(mean + errors["mean"], k), weibull_energy(mean, k + errors["k"])])
    expected = np.hypot(*(changes - weibull_energy(mean, k)))
    assert result["budget"]["terms"][-1]["mwh"] == pytest.approx(expected, rel=0.03)


def test_a_sector_says_what_share_of_the_year_it_covers():
    direction = np.arange(HOURS)[:, None] % 4 * 90.0
    data = select(at_100_m(weibull_year(8, 2), direction=direction), sector=(45, 135))
    result = extrapolate(data, 100, power_curve=CURVE, elevation=0)
    assert result["energy"]["share_of_year"] == pytest.approx(0.25, abs=0.001)
    assert result["budget"]["terms"][1]["share"] < 0.002
    assert "25 % of the time" in result["warnings"][-1]


def test_a_reference_takes_a_windy_year_to_the_long_term():
    random = np.random.default_rng(1)
    weather = np.repeat(weibull_year(7, 2)[:, 0], 9)  # nine years, in spells of nine hours
    weather[:HOURS] *= 1.15
    reference = dataset([50], 0.8 * weather[:, None], step_s=3600)
    site = weather[:HOURS, None] * np.log(MAST) / np.log(160) * random.normal(1, 0.03, (HOURS, 1))
    result = extrapolate(dataset(MAST, site, step_s=3600), 160, power_curve=CURVE, reference=reference)
    assert result["mean"] == pytest.approx(weather[:HOURS].mean(), rel=0.005)
    assert result["budget"]["mean"] == pytest.approx(weather.mean(), rel=0.005)
    assert result["energy"]["annual_mwh"] == pytest.approx(8.766 * np.interp(weather, *CURVE, right=0).mean(), rel=0.02)
    assert result["budget"]["terms"][2]["share"] == pytest.approx(0.06 / 3, rel=0.01)
    assert result["long_term"]["reference"]["years"] == pytest.approx(weather.size / 8766, rel=0.001)
    assert json.loads(json.dumps(result, allow_nan=False)) == result


def test_uncertainties_as_a_user_writes_them():
    assert parse_uncertainties("sensor=1.5%, long-term = 0.03") == {"sensor": 0.015, "long_term": 0.03}
    with pytest.raises(GustlineError, match="write sensor="):
        parse_uncertainties("0.02")


def test_energy_in_the_thin_air_of_nrel_m5(samples):
    curve = read_power_curve(samples / "power/NREL_Reference_5MW_126.csv")
    result = extrapolate(open_source(samples / "tables/nrel_m5"), 80, power_curve=curve)
    assert result["air_density"]["mean"] == pytest.approx(1.004, abs=0.003)
    assert result["energy"]["annual_mwh"] == pytest.approx(8700, rel=0.01)
