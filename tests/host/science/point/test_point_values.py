"""From rays to the point values of an opened archive, against a sonic. All of it is simulated."""

import msgpack
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gustline_sim as sim
from gustline import GustlineError, process
from gustline.science.point.values import NAMES
from gustline.sources.archive.reader import open_archive
from tests.edge import made_rays as made
from tests.host.science.point import flights, other_lidar
from tests.host.sources.archive.made_summaries import stored

AIR = sim.Atmosphere(speed=10, intensity=0.14, seed=4)
NEW_KEYS = ("p", "S", "V", "D", "W", "R")


@pytest.mark.parametrize(("scan", "deviation", "gust"), [("slow", 0.08, 0.65), ("dbs", 0.15, 0.7)])
def test_the_bars_hold_in_a_second_simulator(scan, deviation, gust):
    """Over 60, 90 and 200 m, two length scales and two gate lengths. tests/bench/point_values.py takes each apart."""
    cases = [(length_m, gate_m) for length_m in (60, 150) for gate_m in (18, 48)] * 4
    windows = (flights.other_window("flattened", one, scan, other, seed) for seed, (one, other) in enumerate(cases))
    data = flights.opened(windows)
    assert data.point_speed_std.notnull().mean() > 0.95
    assert abs(flights.bias(data, "point_speed_std", ...)) < deviation
    assert flights.gust_rmsd(data, over=...) < min(gust, flights.gust_rmsd(data, "gust", ...))
    if scan == "slow":
        assert abs(flights.bias(data, "point_tke", ...)) < 0.12
        assert flights.within_factor_2(data, ...) > 0.8
    else:
        assert "dissipation_rate" not in data


def deviation_errors(data):
    """How far the measured and the inferred deviation are from the sonic's, as shares of it."""
    return (abs(data[name].mean() / data.true_speed_std.mean() - 1) for name in ("speed_std", "point_speed_std"))


@pytest.mark.parametrize("scan", ["fast", "dbs"])
def test_in_sheared_air_the_point_values_are_nearer_the_sonics(scan):
    data = flights.opened(flights.mann_window(33.6, scan, 30, seed) for seed in range(12))
    measured, inferred = deviation_errors(data)
    assert inferred < 0.08 < measured
    assert flights.gust_rmsd(data, over=...) < min(0.7, flights.gust_rmsd(data, "gust", ...))
    assert abs(flights.bias(data, "point_tke", ...)) < 0.15
    assert "dissipation_rate" not in data


@pytest.mark.parametrize("scan", ["fast", "dbs"])
def test_in_convection_the_point_values_do_no_harm(scan):
    data = flights.opened(flights.other_window("convective", 110, scan, 30, seed) for seed in range(8))
    measured, inferred = deviation_errors(data)
    assert inferred < measured + 0.07
    assert flights.gust_rmsd(data, over=...) < flights.gust_rmsd(data, "gust", ...) + 0.1


@pytest.mark.parametrize(("kind", "length_m"), [("flattened", 40), ("convective", 110)])
@pytest.mark.parametrize("swelling", [0, 0.5])
def test_snow_takes_the_deviation_neither_under_the_measured_one_nor_over_that_of_clear_air(kind, length_m, swelling):
    """It falls at 1 m/s, steadily or swelling and fading by half."""
    beams = other_lidar.beams("dbs", 0, 600)
    field = other_lidar.Field(kind, length_m, 9, 250, 0.1, np.random.default_rng(0))
    clear = field.radial(beams, (90,), gate_m=20, pulse_m=25)
    fall = ((1 + swelling * np.sin(beams.time / 20)) * np.sin(np.radians(beams.elevation)))[:, None]
    data = flights.opened((flights.retrieved(beams, rays, (90,), 20), [{}]) for rays in (clear, clear - fall))
    without, within = data.point_speed_std.values.ravel()
    assert data.speed_std[1] <= within <= 1.02 * without


def test_a_real_windcube_keeps_about_the_vendors_deviation(samples, tmp_path):
    """The vendor gives a mean and a deviation for each minute, which are pooled here."""
    (rays,), (statistics,) = ((samples / "rays/windcube_v2").glob(f"*02_02*.{kind}") for kind in ("rtd", "sta"))
    process(rays, tmp_path / "site.db")
    ours = open_archive(tmp_path / "site.db").point_speed_std
    rows = pd.read_csv(statistics, sep="\t", skiprows=41, encoding="latin-1")
    windows = rows.groupby((pd.to_datetime(rows.iloc[:, 0]) - pd.Timedelta(minutes=1)).dt.floor("10min"))
    for height in (40, 100, 200):
        within = windows[f"{height}m Wind Speed Dispersion (m/s)"].agg(lambda minutes: (minutes**2).mean())
        vendor = np.sqrt(within + windows[f"{height}m Wind Speed (m/s)"].var(ddof=0))
        assert (ours.sel(height=height).to_series() / vendor).median() == pytest.approx(1, abs=0.05)


def test_noise_does_not_read_as_turbulence_on_a_slow_scan():
    data = flights.opened(flights.other_window("flattened", 60, "slow", 30, 1, noise) for noise in (0.02, 0.4))
    assert data.point_tke[1].values == pytest.approx(data.point_tke[0].values, rel=0.1)


@pytest.mark.parametrize("scan", ["slow", "fast"])
def test_a_front_that_turns_the_wind_is_not_taken_for_gusty_air(scan):
    air = sim.Atmosphere(speed=7, direction=140, intensity=0.1, weather=(sim.GustFront(300),))
    data = flights.opened([flights.own_window(air, scan)])
    assert data.point_gust.values == pytest.approx(data.true_gust.values, abs=2)
    if scan == "fast":
        assert data.point_tke.values == pytest.approx(data.true_tke.values, rel=0.25)
    else:
        assert (data.point_gust == data.gust).all()
        assert flights.within_factor_2(data, ...) == 1


@pytest.mark.parametrize("scan", flights.SCANS)
def test_in_a_gust_front_the_measured_gust_stands_and_the_deviation_holds_the_jump(scan):
    air = sim.Atmosphere(speed=6, direction=270, intensity=0.1, weather=(sim.GustFront(300),))
    data = flights.opened([flights.own_window(air, scan)])
    assert (data.point_gust == data.gust).all()
    assert data.point_speed_std.values == pytest.approx(data.true_speed_std.values, rel=0.15)


@pytest.mark.parametrize(("scan", "step_deg"), [("slow", 15), ("fast", 90)])
def test_in_a_measured_storm_the_point_gust_is_no_further_off_than_the_measured_one(samples, scan, step_deg):
    recording = sim.read_recording(next((samples / "sonic").iterdir()))
    airs = (sim.Atmosphere(recording=recording, direction=direction) for direction in range(0, 360, step_deg))
    data = flights.opened(flights.own_window(air, scan, heights_m=(100,)) for air in airs)
    assert flights.gust_rmsd(data) <= flights.gust_rmsd(data, "gust")
    assert abs(flights.bias(data, "point_speed_std")) < 0.2


def test_a_long_pulse_is_allowed_for_if_it_is_stated():
    pulses = ({"pulse_m": 25}, {"pulse_m": 70}, {"pulse_m": 70, "pulse_length_m": 70})
    data = flights.opened(flights.own_window(AIR, "slow", heights_m=(90,), **pulse) for pulse in pulses)
    usual, unstated, stated = data.point_tke.values.ravel()
    assert unstated < 0.75 * usual
    assert stated == pytest.approx(usual, rel=0.12)


def test_the_cone_widens_from_the_lidar_and_not_from_the_ground():
    on_ground = flights.opened([flights.own_window(AIR, "slow", heights_m=(40,))])
    on_roof = flights.opened([flights.own_window(AIR, "slow", heights_m=(40,), lidar_height_m=60)])
    assert on_roof.dissipation_rate.item() == pytest.approx(on_ground.dissipation_rate.item(), rel=0.5)
    assert on_roof.height.item() == 100


def test_rain_gives_no_turbulence_and_keeps_the_measured_gust():
    wet = sim.Atmosphere(weather=(sim.Rain(200),))
    data = flights.opened(flights.own_window(air, "slow", heights_m=(90,)) for air in (AIR, wet)).squeeze()
    assert data.point_tke.notnull().values.tolist() == [True, False]
    assert data.point_gust[1] == data.gust[1]


@pytest.fixture(scope="module")
def windows():
    return {scan: flights.own_window(AIR, scan, heights_m=(90,)) for scan in flights.SCANS}


@pytest.mark.parametrize("scan", flights.SCANS)
def test_summaries_of_version_1_0_open_with_the_point_values_empty(windows, scan):
    new, truth = windows[scan]
    old = {key: value for key, value in new.items() if key not in NEW_KEYS}, truth
    assert not set(NAMES) & set(flights.opened([old]))
    mixed = flights.opened([old, windows[scan]]).squeeze()
    assert mixed.point_gust.notnull().values.tolist() == [False, True]
    assert mixed.gust[0] == mixed.gust[1]
    assert mixed.point_gust[1] == pytest.approx(flights.opened([windows[scan]]).point_gust.item())


def test_each_window_is_inferred_with_its_own_scan_and_settings(windows):
    """On paper: a stated sweep adds 0.6 times the residual variance over the noise, and a probe e times as long 3.2."""
    summary, truth = windows["fast"]
    step, ray, arc, *_ = summary["p"]
    longer = summary | {"p": [step, ray, arc, round(30_000 * np.e), round(25_000 * np.e), 0]}
    unstated, stated = (summary | {"p": [step, ray, arc, *probe, 0]} for probe in ((-1, -1), (20_000, 25_000)))
    data = flights.opened(
        (each, truth) for each in [summary] * 300 + [summary | {"sw": 1000}, longer, unstated, stated]
    )
    *usual, swept, longer, unstated, stated = data.point_speed_std.values.ravel() ** 2
    counted = flights.variance(summary, "residual_variance").item() - 0.1**2
    assert len(set(usual)) == 1
    assert (swept - usual[0], longer - usual[0]) == pytest.approx((0.6 * counted, 3.2 * counted), rel=1e-3)
    assert unstated == stated


def test_dbs_that_lost_rays_keeps_its_measured_deviation():
    air = sim.Atmosphere(speed=12, intensity=0.12, length_scale_m=20)
    lidars = (sim.Lidar(sim.dbs(), heights_m=(90,), receiver=sim.Receiver(bad_share=share)) for share in (0, 0.1))
    summaries = (made.retrieve(sim.encode(lidar.measure(air, 600), "frames"))[0][0] for lidar in lidars)
    data = flights.opened((summary, [{}]) for summary in summaries).squeeze()
    assert data.point_speed_std[0] > 1.1 * data.speed_std[0]
    assert data.point_speed_std[1].item() == pytest.approx(data.speed_std[1].item())


def test_two_scans_in_a_window_give_the_higher_gust_and_the_mean_deviation(windows, tmp_path):
    apart = flights.opened([windows["slow"], windows["fast"]])
    joined = open_archive(stored(tmp_path, *(msgpack.packb(windows[scan][0]) for scan in ("slow", "fast"))))
    assert joined.point_gust.item() == pytest.approx(apart.point_gust.max().item())
    assert apart.point_speed_std.min() < joined.point_speed_std.item() < apart.point_speed_std.max()


@settings(max_examples=12, deadline=None, derandomize=True)
@given(
    st.sampled_from(list(flights.SCANS)),
    st.tuples(st.integers(100, 180_000), st.integers(1, 3000), st.integers(0, 80)),
    st.tuples(st.integers(-1, 500_000), st.integers(-1, 500_000), st.integers(-500_000, 5_000_000)),
)
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_any_scan_and_probe_gives_a_gust_over_the_mean(windows, scan, timing, lengths_mm):
    summary, truth = windows[scan]
    data = flights.opened([(summary | {"p": [*timing, *lengths_mm]}, truth)])
    assert data.speed.item() <= data.point_gust.item() < np.inf


@pytest.mark.parametrize("probe", [[], [1000, 200], [0, 200, 8, 1, 1, 0], [1000, 200.0, 8, 1, 1, 0], "probes", None])
def test_a_malformed_probe_is_refused(windows, tmp_path, probe):
    with pytest.raises(GustlineError, match="malformed"):
        stored(tmp_path, msgpack.packb(windows["slow"][0] | {"p": probe}))
