"""Wind, gusts and turbulence against winds that are known."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gustline_edge.retrieval import flags, summary
from tests.edge import made_rays as made

SCANS = {
    "slow": made.cone,
    "fast": made.fast,
    "stepped": made.stepped,
    "one scan": lambda **options: made.stepped(8, 24, 60, **options),
    "dbs": made.dbs,
    "dbs4": lambda **options: made.dbs((0, 90, 180, 270), ray_s=1, **options),
}
WITH_GUST = ("slow", "fast", "dbs", "dbs4")
every_scan = pytest.mark.parametrize("make", SCANS.values(), ids=SCANS)


@pytest.mark.parametrize("name", SCANS)
@settings(max_examples=12)
@given(st.floats(1, 20), st.floats(0, 360), st.floats(-0.45, 1))
def test_a_steady_wind_from_any_quarter_comes_back(name, speed, direction, w):
    found = made.wind(SCANS[name](gates=1).blow(speed, direction, w))
    towards = np.radians(direction + 180)
    assert [found["u"], found["v"], found["w"]] == pytest.approx(
        [speed * np.sin(towards), speed * np.cos(towards), w], abs=0.012
    )
    assert found["gust"] == (pytest.approx(speed, abs=0.03) if name in WITH_GUST else None)
    assert (found["cnr"], found["flags"] & ~(flags.NO_GUST | flags.PARTIAL_WINDOW)) == (-13, 0)


def test_a_westerly_is_positive_towards_the_east():
    scan = made.stepped(4, 12, 60, gates=8)
    scan.velocity += np.array([0, 5, 0, -5])[:, None]
    found = made.wind(scan)
    assert (found["u"], found["v"], found["direction"]) == pytest.approx((10, 0, 270))


@pytest.mark.parametrize("period_s", [3.4, -3.4])
def test_a_continuous_halo_scan_logs_its_azimuth_early(period_s):
    scan = made.fast(period_s=period_s).blow(10, 200)
    scan.azimuth = (scan.azimuth - 0.4 * 360 * 0.32 / period_s) % 360
    text = made.halo(scan, kind="User file 1 - csm")
    assert made.wind(text)["direction"] == pytest.approx(200, abs=0.1)
    assert made.wind(text, azimuth_lag=0)["direction"] == pytest.approx(200 - np.sign(period_s) * 13.55, abs=0.1)
    assert made.wind(text, azimuth_offset_deg=30)["direction"] == pytest.approx(230, abs=0.1)


def test_the_swept_share_makes_up_for_a_beam_that_turns_while_it_measures():
    scan, step = made.fast(), 360 * 0.32 / 3.4
    for turn in np.linspace(-0.475, 0.475, 20) * step:
        scan.blow(10 / 20, 250 + turn)
    assert made.wind(scan)["speed"] == pytest.approx(9.855, abs=0.01)
    assert made.wind(scan, swept_share=1)["speed"] == pytest.approx(10, abs=0.01)


@pytest.mark.parametrize(
    ("name", "share"), [("slow", 0.5), ("fast", 0.3), ("stepped", 0.2), ("dbs", 0.15), ("dbs4", 0.1)]
)
def test_bad_estimates_with_an_ordinary_snr_make_no_wind_and_no_gust(name, share):
    (only,), _ = made.retrieve(SCANS[name](gates=10).blow().roughen(0.15).spoil(share))
    for gate in range(10):
        found = made.values(only, gate)
        assert found["speed"] == pytest.approx(10, abs=0.3)
        assert found["gust"] == (pytest.approx(10.75, abs=0.75) if name in WITH_GUST else None)
        assert found["availability"] < 1.15 - share


@every_scan
@pytest.mark.parametrize("bunched", [None, 1.5])
def test_pure_noise_gives_no_value(make, bunched):
    for seed in range(4):
        (only,), _ = made.retrieve(make(gates=50).spoil(1, seed, bunched))
        assert summary.column(only, "u") == [None] * 50
        assert all(bits & flags.NO_SIGNAL for bits in summary.column(only, "flags"))


@pytest.mark.parametrize("scan", [made.cone(1224, gates=30), made.fast(1200, gates=30), made.dbs(cycles=300, gates=30)])
def test_noise_straight_after_good_signal_gives_no_value(scan):
    (good, noise), _ = made.retrieve(scan.blow().roughen(0.3).spoil(scan.time >= 600))
    assert None not in summary.column(good, "u")
    assert summary.column(noise, "u") == summary.column(noise, "gust") == [None] * 30


@pytest.mark.parametrize(("make", "can_tell"), [(made.cone, True), (made.fast, False)])
def test_noise_bunched_at_zero_gives_the_wind_or_nothing(make, can_tell):
    assert made.wind(make().blow().roughen(0.2).spoil(0.25, bunched=0.3))["speed"] == pytest.approx(10, abs=0.2)
    (only,), _ = made.retrieve(make(gates=20).blow().roughen(0.2).spoil(0.6, bunched=0.3))
    given = [speed for gate in range(20) if (speed := made.values(only, gate)["speed"]) is not None]
    assert given == pytest.approx([10] * len(given), abs=0.5)
    assert len(given) >= 18 if can_tell else not given


@every_scan
def test_a_calm_is_a_value(make):
    assert made.wind(make().roughen(0.05))["speed"] < 0.15


@pytest.mark.parametrize("share", [0, 0.3])
@pytest.mark.parametrize("at", [100.0, 142.5])
def test_a_sharp_gust_survives_the_screening_of_a_slow_scan(share, at):
    """The beam looks along the wind at 108 s and 144 s, where one revolution gives way to the next."""
    scan = made.cone()
    scan.blow(np.where((scan.time >= at) & (scan.time < at + 4), 20, 10), 0).roughen(0.1).spoil(share)
    found = made.wind(scan)
    assert found["gust"] == pytest.approx(20, abs=1)
    assert found["lull"] == pytest.approx(10, abs=1)


def test_the_gust_is_a_mean_over_three_seconds():
    scan = made.cone()
    assert made.wind(scan.blow(np.where((scan.time >= 107.9) & (scan.time < 108.9), 16, 10), 0))[
        "gust"
    ] == pytest.approx(12, abs=0.1)


def test_the_blind_sector_is_a_setting():
    scan = made.cone()
    scan.blow(np.where(np.abs(scan.time - 84) < 2, 15, 10), 0)
    assert made.wind(scan)["gust"] < 10.5
    assert made.wind(scan, blind_sector_deg=15)["gust"] == pytest.approx(15, abs=0.8)


def test_a_running_mean_never_spans_a_gap():
    scan = made.cone()
    frames = made.ray_frames(scan.blow(np.where(np.abs(scan.time - 108) < 3, 16, 10), 0))
    assert made.wind(b"".join(frames[:532] + frames[548:]))["gust"] < 13.5


@pytest.mark.parametrize("scan", [made.fast(), made.dbs()])
def test_a_gust_of_one_fast_revolution_survives_but_one_bad_ray_makes_none(scan):
    period = 4.0 if scan.elevation.max() == 90 else 3.4
    during = (scan.time >= 50 * period - 0.01) & (scan.time < 51 * period - 0.01)
    scan.blow(np.where(during, 18, 10), 0).roughen(0.05)
    scan.velocity[np.flatnonzero(scan.azimuth == 0)[-2] if period == 4 else 1002] -= 1.9
    assert made.wind(scan)["gust"] == pytest.approx(18, abs=0.3)
    scan.blow(np.where(during, -8, 0), 0)
    assert made.wind(scan)["gust"] < 10.9


def test_fast_revolutions_give_scalar_statistics():
    scan = made.fast()
    found = made.wind(scan.blow(10 + 2 * np.sin(scan.time / 598 * 6 * np.pi), np.where(scan.time < 299, 0, 60)))
    assert (found["scalar_speed"], found["speed_std"]) == pytest.approx((10, 2**0.5), abs=0.03)
    assert (found["gust"], found["lull"]) == pytest.approx((12, 8), abs=0.05)
    assert found["speed"] == pytest.approx(8.67, abs=0.05)


@pytest.mark.parametrize(("make", "speed"), [(made.cone, 25), (made.cone, 45), (made.fast, 52), (made.stepped, 35)])
@pytest.mark.parametrize("direction", [10, 135, 300])
def test_a_storm_is_unfolded_from_a_cold_start(make, speed, direction):
    scan = make(elevation=35.3) if make is made.stepped else make()
    found = made.wind(scan.blow(speed, direction).roughen(0.5).fold().spoil(0.05))
    assert (found["speed"], found["direction"]) == pytest.approx((speed, direction), abs=0.25)
    assert found["flags"] & ~flags.NO_GUST == flags.FOLDED


def test_the_band_limit_is_a_setting():
    scan = made.cone().blow(20)
    scan.velocity = (scan.velocity + 12) % 24 - 12
    assert made.wind(scan, band_limit_m_s=12)["speed"] == pytest.approx(20, abs=0.02)


@pytest.mark.parametrize("fate", ["blank", "noise", "clipped"])
def test_rays_lost_past_the_band_make_the_gust_a_lower_bound(fate):
    scan = made.cone(gates=1).blow(27).roughen(0.5)
    beyond = np.abs(scan.velocity) > made.BAND
    if fate == "noise":
        scan.spoil(beyond)
    else:
        scan.velocity = np.where(
            beyond, np.nan if fate == "blank" else np.sign(scan.velocity) * made.BAND, scan.velocity
        )
    found = made.wind(scan)
    assert found["flags"] & flags.GUST_LOWER_BOUND
    assert found["speed"] == pytest.approx(27, abs=0.3)
    assert found["tke"] is None


def test_turbulence_and_momentum_flux_equal_those_of_the_wind():
    scan = made.cone(1800 - 1e-9, gates=1)
    covariance = np.array([[1.5, 0, -0.4], [0, 1.0, 0.2], [-0.4, 0.2, 0.5]])
    steps = np.random.default_rng(1).multivariate_normal([0] * 3, covariance, len(scan.time) + 7)
    u, v, w = (np.convolve(part, np.hanning(10)[1:-1] / np.linalg.norm(np.hanning(10)), "valid") for part in steps.T)
    scan.blow(9, 200, w).blow(u, 270).blow(v, 180).roughen(0.3)
    found, true = made.wind(scan, window_s=1800), np.cov([u, v, w])
    assert found["tke"] == pytest.approx(np.trace(true) / 2, rel=0.12)
    assert (found["uw"], found["vw"]) == pytest.approx((true[0, 2], true[1, 2]), abs=0.07)


def test_instrument_noise_is_no_turbulence_and_only_35_degrees_gives_any():
    found = made.wind(made.cone().blow().roughen(0.4))
    assert (found["tke"], found["uw"], found["vw"]) == pytest.approx((0, 0, 0), abs=0.03)
    assert made.wind(made.cone(elevation=62).blow().roughen(0.4))["tke"] is None


def test_rain_is_flagged_and_makes_no_gust():
    found = made.wind(made.cone().blow(10, 250, -6))
    assert (found["flags"], found["tke"]) == (flags.RAIN, None)
    assert (found["speed"], found["gust"], found["w"]) == pytest.approx((10, 10, -6), abs=0.03)


@pytest.mark.parametrize("make", [made.cone, made.fast, made.stepped, made.dbs])
def test_snow_is_flagged_as_rain_and_keeps_its_values(make):
    snow, clear = (made.wind(make().blow(5, 250, w).roughen(0.3)) for w in (-0.8, -0.3))
    assert (snow["flags"] & flags.RAIN, clear["flags"] & flags.RAIN) == (flags.RAIN, 0)
    assert [name for name in snow if snow[name] is None] == [name for name in clear if clear[name] is None]


def test_a_downdraught_and_a_slope_are_no_snow():
    convective = made.dbs()
    convective.blow(2, 250, -0.8 + np.sin(convective.time / 30)).roughen(0.2)
    downhill, brief = made.dbs().blow(18, 250, -0.8).roughen(0.2), made.stepped(8, 24, 60).blow(5, 250, -0.8)
    found = [made.wind(scan) for scan in (convective, downhill, brief)]
    assert [each["w"] for each in found] == pytest.approx([-0.8] * 3, abs=0.1)
    assert [each["flags"] & flags.RAIN for each in found] == [0, 0, 0]


@every_scan
def test_stuck_near_gates_are_flagged_and_a_light_wind_is_not(make):
    scan = make(gates=9).blow(6)
    scan.velocity[:, :3] = 0
    (only,), _ = made.retrieve(scan.roughen(0.04))
    assert [bool(bits & flags.STUCK) for bits in summary.column(only, "flags")] == [True] * 3 + [False] * 6
    assert summary.column(only, "u")[:3] == [None] * 3
    scan = make(gates=9).blow(0.2)
    scan.velocity *= np.arange(1, 10) ** 0.8
    assert not made.wind(scan.roughen(0.04))["flags"] & flags.STUCK


def test_low_availability_is_flagged():
    found = made.wind(made.cone().blow().roughen(0.1).spoil(0.6))
    assert found["flags"] & flags.LOW_AVAILABILITY
    assert found["availability"] == pytest.approx(0.43, abs=0.05)


@pytest.mark.parametrize("make", [made.cone, made.fast])
@pytest.mark.parametrize("deviation", [1, 3])
def test_a_signal_that_fades_into_bunched_noise_does_not_read_as_a_calm(make, deviation):
    scan = make()
    rays = made.halo_rays(scan.blow().roughen(0.2).spoil(scan.time > 400, bunched=deviation))
    faded = [
        ray.replace(b"1.050000", b"1.001000") if time > 400 else ray for ray, time in zip(rays, scan.time, strict=True)
    ]
    assert made.wind(made.halo_header(scan) + b"".join(faded))["speed"] == pytest.approx(10, abs=0.3)
    unfaded = made.wind(made.halo(scan))
    assert unfaded["flags"] & flags.WEAK_SIGNAL or unfaded["speed"] == pytest.approx(10, abs=0.5)


@pytest.mark.parametrize("make", [made.cone, made.fast])
def test_a_hard_target_in_one_sector_is_left_out(make):
    scan = make().blow(8, 250).roughen(0.4)
    assert made.wind(scan.spoil(np.abs(scan.azimuth - 70) < 15, bunched=0.05))["speed"] == pytest.approx(8, abs=0.15)


@pytest.mark.parametrize("at", [290, 305, 325, 340])
@pytest.mark.parametrize(("speed", "turn"), [(22, 150), (30, 120)])
def test_a_violent_front_keeps_its_window_and_invents_no_gust(at, speed, turn):
    scan = made.cone()
    behind = np.clip((scan.time - at) / 10, 0, 1)
    found = made.wind(scan.blow(7 * (1 - behind), 100).blow(speed * behind, 100 + turn).roughen(0.2).fold())
    assert found["gust"] == pytest.approx(speed, abs=2)


def test_a_dbs_gust_in_noise_is_found_or_flagged_as_a_lower_bound():
    scan = made.dbs(gates=20)
    (only,), _ = made.retrieve(scan.blow(np.where(np.abs(scan.time - 300) < 5, 18, 8)).roughen(0.2).spoil(0.07))
    for found in (made.values(only, gate) for gate in range(20)):
        assert found["gust"] < 19
        assert found["gust"] > 16.5 or found["flags"] & flags.GUST_LOWER_BOUND


def test_noise_past_the_band_is_not_unfolded_into_a_gust():
    scan = made.cone(gates=20)
    scan.blow(24 + 1.5 * np.sin(scan.time / 9)).roughen(0.3)
    lost = np.abs(scan.velocity) > made.BAND
    scan.velocity[lost] = np.random.default_rng(0).uniform(-made.BAND, made.BAND, lost.sum())
    (only,), _ = made.retrieve(scan)
    assert max(summary.column(only, "gust")) < 27


def test_six_folded_beams_give_no_value_rather_than_a_wrong_one():
    for direction in range(0, 60, 5):
        within, folded = (
            made.stepped(6, elevation=45).blow(speed, direction).roughen(0.5).fold() for speed in (24, 33)
        )
        assert made.wind(within)["speed"] == pytest.approx(24, abs=0.5)
        assert made.wind(folded)["speed"] is None


def test_a_stuck_gate_is_flagged_at_any_height_and_with_nothing_above_it():
    scan = made.cone(gates=6).blow(8).roughen(0.3)
    scan.velocity[:, 3] = 0
    assert summary.column(made.retrieve(scan)[0][0], "flags") == [0, 0, 0, flags.STUCK, 0, 0]
    assert made.wind(made.cone())["flags"] & flags.STUCK


def test_one_clear_scan_of_a_few_beams_is_enough():
    assert made.wind(made.stepped(6, 18, 70, gates=2).blow().roughen(0.1))["speed"] == pytest.approx(10, abs=0.5)
    assert made.wind(made.stepped(4, 12, 70, gates=4).blow().roughen(0.1))["speed"] == pytest.approx(10, abs=0.5)
