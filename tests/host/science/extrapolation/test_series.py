import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad

from gustline.cli import run
from gustline.exports import export
from gustline.science.climate.from_series import weibull_climate
from gustline.science.climate.weibull import fit_weibull
from gustline.science.extrapolation.hub_height import HubRequest, assess_hub, extrapolate, hub_height_series
from gustline.science.extrapolation.series import with_statistics
from gustline.sources.opening import open_source
from tests.bench.tall_sites import RECORDS
from tests.host.science.profiles.made_sites import MAST, climate, dataset

GATES = np.array([40.0, 60, 80, 100, 140, 200])


@settings(max_examples=25, derandomize=True)
@given(st.integers(0, 99), st.floats(1, 15), st.floats(1, 4))
def test_a_series_takes_any_mean_and_k_and_keeps_its_order(seed, mean, k):
    random = np.random.default_rng(seed)
    speed, weights = random.gamma(3, 2, 300) * (random.random(300) > 0.1), random.dirichlet(np.ones(300))
    changed = with_statistics(speed, weights, mean, k)
    assert (weights @ changed, fit_weibull(changed, weights=weights).k) == pytest.approx((mean, k))
    assert np.array_equal(np.argsort(changed, kind="stable"), np.argsort(speed, kind="stable"))


@pytest.mark.parametrize(
    ("suffix", "options"),
    [("csv", ["--to", "150"]), ("nc", ["--to", "60"]), ("parquet", ["--to", "150", "--k-method", "adapted"])],
)
def test_the_written_series_has_the_printed_statistics(suffix, options, tmp_path, capsys):
    speed = climate(MAST, np.log, noise=0.05)
    speed[::7, -1] = np.nan
    export(dataset(MAST, speed, step_s=4 * 3600, direction=200, speed_std=0.8, gust=speed + 2), tmp_path / "mast.nc")
    out = tmp_path / f"hub.{suffix}"
    run("extrapolate", [str(tmp_path / "mast.nc"), *options, "--elevation", "300", "--series", str(out), "--json"])
    printed, series = json.loads(capsys.readouterr().out), open_source(out)
    (row,) = weibull_climate(series)["heights"]
    for key in ("mean", "A", "k"):
        assert row["representative"][key] == pytest.approx(printed[key], rel=1e-3)
    assert (row["height"], row["mean"]) == pytest.approx((printed["height"], printed["series_mean"]), rel=1e-3)
    means = [float(series[name].mean()) for name in ("direction", "speed_std", "gust_amplitude", "air_density")]
    assert means == pytest.approx([200, 0.8, 2, printed["air_density"]["mean"]], rel=1e-3)


def test_at_a_measured_height_the_series_is_the_measurement():
    speed = climate(MAST, np.log, noise=0.1)
    series = hub_height_series(dataset(MAST, speed, gust=1.4 * speed), 40)
    np.testing.assert_array_equal(series["speed"].values[:, 0], speed[:, 2])
    np.testing.assert_allclose(series["gust"].values[:, 0], 1.4 * speed[:, 2])


def test_each_hour_keeps_its_own_shear():
    exponents = np.random.default_rng(0).uniform(0, 0.2, (3000, 1))
    speed = climate([100], np.log) * (GATES / 100) ** exponents
    series = hub_height_series(dataset(GATES, speed, step_s=3600), 200, max_height=100)
    np.testing.assert_allclose(series["speed"].values[:, 0], speed[:, -1], rtol=0.03)


def test_one_slow_cup_in_a_storm_does_not_make_the_highest_wind():
    speed = climate([40, 80, 200], np.log)
    speed[speed[:, 0].argmax(), 0] *= 0.6
    series = hub_height_series(dataset([40, 80], speed[:, :2]), 200)
    assert float(series["speed"].max()) == pytest.approx(speed.max(), rel=0.01)


@pytest.mark.parametrize("height", [20, 70, 100, 300])
def test_the_direction_veers_on_through_north(height):
    def direction(z):
        return (359 + 10 * np.log(z / 65)) % 360

    series = hub_height_series(dataset(GATES, climate(GATES, np.log, 50), direction=direction(GATES)), height)
    np.testing.assert_allclose(series["direction"], direction(height))


def test_the_rotor_equivalent_speed_is_the_integral_over_the_disc():
    def speed(z):
        return 8 * (z / 120) ** 0.4

    def turn(z):
        return 30 * np.log(z / 120)

    def equivalent(veer):
        def cube(x):
            return (speed(120 + 70 * x) * np.cos(np.radians(veer * turn(120 + 70 * x)))) ** 3 * np.sqrt(1 - x * x)

        return (2 / np.pi * quad(cube, -1, 1)[0]) ** (1 / 3)

    data = dataset(GATES, np.tile(speed(GATES), (50, 1)), direction=turn(GATES) % 360)
    result, series, _ = assess_hub(HubRequest(data, 120, rotor_diameter=140))
    rotor = result["rotor"]
    assert (rotor["equivalent_speed"], rotor["without_veer"]) == pytest.approx((equivalent(1), equivalent(0)), rel=5e-4)
    assert rotor["veer_deg"] == pytest.approx(turn(190) - turn(50))
    assert float(series["rotor_equivalent_speed"].mean()) == pytest.approx(rotor["equivalent_speed"])


def test_one_vane_lent_to_every_cup_shows_no_veer():
    assert extrapolate(dataset(MAST, climate(MAST, np.log, 50), direction=200), 120)["rotor"]["veer_deg"] is None


def test_rotor_equivalent_speed_at_cabauw(samples):
    rotor = extrapolate(RECORDS["Cabauw, May 2020"].open(), 120, rotor_diameter=126)["rotor"]
    assert (rotor["equivalent_speed"], rotor["without_veer"]) == pytest.approx((6.70473, 6.71222), rel=0.003)
