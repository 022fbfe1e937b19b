"""Noise that bunches near 0 m/s gives no wrong wind, and a light wind is not taken for it."""

import numpy as np
import pytest

from gustline_edge.retrieval import flags
from tests.edge import made_rays as made


def wrong_share(scan, speed, tolerance):
    """The share of gates whose speed is off, and not flagged."""
    (only,), _ = made.retrieve(scan)
    gates = [made.values(only, gate) for gate in range(scan.velocity.shape[1])]
    given = [gate["speed"] for gate in gates if not gate["flags"] & (flags.NO_SIGNAL | flags.WEAK_SIGNAL | flags.STUCK)]
    return sum(abs(found - speed) > tolerance for found in given) / len(gates)


def test_bunched_noise_that_outvotes_a_strong_wind_gives_no_calm():
    assert wrong_share(made.fast(gates=30).blow(15).roughen(0.3).spoil(0.75, bunched=0.3), 15, 2) < 0.1


def test_bunched_noise_mixed_into_a_wind_does_not_halve_it():
    scan = made.dbs((0, 90, 180, 270), ray_s=1, gates=30).blow(8).roughen(0.3).spoil(0.5, bunched=2.5)
    assert wrong_share(scan, 8, 1.5) < 0.1


def test_a_blocked_sector_that_reads_about_zero_seldom_lowers_the_speed():
    shares = []
    for first_deg in range(0, 360, 45):
        scan = made.cone(ray_s=1, period_s=120, gates=8).blow(13).roughen(0.4)
        blocked = (scan.azimuth - first_deg) % 360 < 120
        scan.velocity[blocked] = np.random.default_rng(0).normal(0, 0.5, scan.velocity[blocked].shape)
        shares.append(wrong_share(scan, 13, 1.5))
    assert np.mean(shares) < 0.3


@pytest.mark.parametrize("arrival_s", range(50, 576, 100))
def test_the_calm_before_a_front_is_not_taken_for_a_blocked_sector(arrival_s):
    scan = made.cone(ray_s=0.4)
    assert None not in speeds(scan.blow(0.3 + 18 * np.clip((scan.time - arrival_s) / 20, 0, 1)).roughen(0.3))


def speeds(scan, snr="1.050000"):
    """Each gate's speed, from Halo text with this signal-to-noise ratio plus one."""
    (only,), _ = made.retrieve(made.halo(scan).replace(b"1.050000", snr.encode()))
    return [made.values(only, gate)["speed"] for gate in range(scan.velocity.shape[1])]


def steep_cone(gates):
    return made.cone(ray_s=0.6, elevation=75, gates=gates)


def five_beams(gates=30):
    return made.cone(598, 6, 30, 75, gates=gates)


@pytest.mark.parametrize("make", [five_beams, steep_cone, made.stepped, made.dbs, made.fast])
@pytest.mark.parametrize("speed", [1, 2])
def test_a_light_wind_in_strong_signal_is_given_though_it_is_rough(make, speed):
    found = speeds(make(gates=12).blow(speed).roughen(0.9 if make is steep_cone else 1.05), "1.300000")
    assert None not in found
    assert np.mean(found) == pytest.approx(speed, abs=0.45)


def test_neighbours_bear_out_a_faint_wind_in_good_signal():
    assert None not in speeds(five_beams().blow(1).roughen(0.6))
    assert speeds(five_beams().roughen(0.6)) == [None] * 30


def test_eddies_that_neighbouring_gates_share_are_air_even_in_a_calm_and_weak_signal():
    scan = five_beams(gates=5)
    scan.blow(0, 0, np.random.default_rng(0).normal(0, 1.4, len(scan.time))).roughen(0.2)
    assert None not in speeds(scan, "1.007000")
    assert speeds(five_beams().roughen(1.4), "1.007000") == [None] * 30


@pytest.mark.parametrize("snr", ["1.001000", "1.050000", "1.300000"])
@pytest.mark.parametrize("make", [five_beams, made.dbs, made.cone])
def test_wide_bunched_noise_is_no_wind_whatever_its_signal(make, snr):
    assert speeds(make(gates=12).spoil(1, bunched=2), snr) == [None] * 12


def fading(scan):
    """A wind of 8.5 m/s, of which gates 3 and 4 have some rays left, and the three above have only bunched noise."""
    scan.blow(8.5).roughen(0.2)
    noise = np.random.default_rng(1).normal(0, 0.33, scan.velocity.shape)
    is_noise = np.random.default_rng(2).random(noise.shape) < [0, 0, 0, 0.15, 0.5, 1, 1, 1]
    scan.velocity = np.where(is_noise, noise, scan.velocity)
    scan.cnr += [0, 0, 0, -5, -7, -10, -10, -10]
    return scan


@pytest.mark.parametrize("kernel", made.KERNELS.values(), ids=made.KERNELS)
@pytest.mark.parametrize("make", [made.stepped, made.dbs, lambda gates: made.cone(216, 0.6, 72, 75, gates=gates)])
def test_a_wind_that_fades_into_narrow_noise_leaves_no_calm(make, kernel):
    (only,), _ = made.retrieve(fading(make(gates=8)), kernel)
    gates = [made.values(only, gate) for gate in range(8)]
    assert [gate["speed"] for gate in gates[:3]] == pytest.approx([8.5] * 3, abs=0.2)
    assert [gate["speed"] for gate in gates[5:]] == [None] * 3
    doubted = [bool(gate["flags"] & (flags.WEAK_SIGNAL | flags.NO_SIGNAL)) for gate in gates[:5]]
    assert doubted == [False, False, False, True, True]


def test_narrow_noise_with_no_wind_below_is_flagged_and_a_calm_with_eddies_is_not():
    scan = made.stepped(gates=4).roughen(0.3)
    scan.cnr -= 9
    assert made.wind(scan)["flags"] == flags.NO_GUST | flags.WEAK_SIGNAL
    scan = made.stepped(gates=6).blow(8).roughen(0.1)
    scan.velocity[:, 2] /= 3
    scan.velocity[:, 3:] = made.stepped(gates=3).blow(0, 0, np.sin(scan.time / 5) / 3).roughen(0.1).velocity
    scan.cnr[:, 3:] -= 9
    calm = made.wind(scan, 4)
    assert (calm["speed"], calm["flags"]) == (pytest.approx(0, abs=0.5), flags.NO_GUST)
