"""Low, steep and one-sided cones, and three beams: what they can hold, and what they cannot."""

import itertools

import numpy as np
import pytest

from gustline_edge.retrieval import flags, summary
from tests.edge import made_rays as made

every_kernel = pytest.mark.parametrize("kernel", made.KERNELS.values(), ids=made.KERNELS)


def gates_of(scan, kernel=made.ckernel):
    (only,), _ = made.retrieve(scan, kernel)
    return [made.values(only, gate) for gate in range(scan.velocity.shape[1])]


def three_beams(cycles=40, gates=8, slanted=False):
    azimuth, elevation = ([0, 120, 240], [70] * 3) if slanted else ([0, 0, 90], [90, 70, 70])
    return made.Scan(np.arange(3 * cycles) * 5, azimuth * cycles, elevation * cycles, gates=gates)


@pytest.mark.parametrize("elevation", [8, 20])
def test_an_inflow_on_a_low_cone_is_no_rain(elevation):
    scan = made.cone(ray_s=0.6, elevation=elevation).blow(4).roughen(0.1)
    scan.velocity -= 0.7
    found = made.wind(scan)
    assert (found["speed"], found["flags"]) == (pytest.approx(4, abs=0.05), 0)
    assert made.wind(scan.blow(0, 0, -5))["flags"] & flags.RAIN


def test_signal_on_one_side_gives_the_wind_or_nothing():
    given = []
    for arc, middle in itertools.product([130, 170, 200], [20, 60, 150]):
        scan = made.cone(ray_s=0.6, elevation=20, gates=10).blow(13, 236).roughen(0.2)
        off_middle = (scan.azimuth - middle + 180) % 360 - 180
        scan.velocity += 0.6 * np.cos(np.radians(2 * off_middle))[:, None]  # the flow is not quite uniform
        gates = gates_of(scan.spoil(np.abs(off_middle) > arc / 2))
        given += [found["speed"] for found in gates if found["speed"] is not None]
    assert len(given) >= 5
    assert given == pytest.approx([13] * len(given), abs=1)


def test_a_uniform_wind_is_found_from_one_side():
    scan = made.cone(ray_s=0.6, elevation=20).blow(13, 236).roughen(0.1)
    scan.velocity[scan.azimuth > 160] = np.nan
    assert made.wind(scan)["speed"] == pytest.approx(13, abs=0.2)


@pytest.mark.parametrize(("w", "is_given"), [(-9, True), (3, True), (-15, False), (9, False)])
def test_no_value_comes_with_a_w_that_air_cannot_have(w, is_given):
    assert (made.wind(made.stepped().blow(8, 250, w).roughen(0.2))["speed"] is not None) == is_given


def test_a_cone_too_steep_for_its_scatter_gives_no_value():
    assert made.wind(made.stepped(12, 108, 88.8).blow(30).roughen(0.02))["speed"] == pytest.approx(30, abs=1)
    scan = made.stepped(12, 108, 88.8).blow(30)
    assert made.wind(scan.blow(0, 0, np.random.default_rng(0).normal(0, 0.9, 36)).roughen(0.02))["speed"] is None


@every_kernel
@pytest.mark.parametrize("slanted", [False, True])
@pytest.mark.parametrize("cycles", [1, 40])
def test_three_beams_give_a_wind_that_is_flagged_as_unchecked(kernel, slanted, cycles):
    for found in gates_of(three_beams(cycles, slanted=slanted).blow(8, 240).roughen(0.03), kernel):
        assert (found["speed"], found["direction"]) == (pytest.approx(8, abs=0.4), pytest.approx(240, abs=3))
        assert found["flags"] & flags.UNCHECKED


def test_three_beams_are_held_to_their_past():
    for found in gates_of(three_beams().blow(8).roughen(0.2).spoil(0.08)):
        assert found["speed"] == pytest.approx(8, abs=0.5)


@pytest.mark.parametrize("cycles", [1, 3, 40])
@pytest.mark.parametrize("bunched", [None, 1.5])
def test_three_beams_of_noise_give_no_value(cycles, bunched):
    (only,), _ = made.retrieve(three_beams(cycles, gates=50).spoil(1, bunched=bunched))
    assert summary.column(only, "u") == [None] * 50


def test_a_cloud_that_appears_above_gates_of_noise_is_found():
    scan = made.fast(gates=16).blow(12).roughen(0.2)
    in_cloud = (scan.time > 100)[:, None] & (np.arange(16) >= 12)
    scan.velocity = np.where(in_cloud, scan.velocity, made.fast(gates=16).spoil(1).velocity)
    assert [found["speed"] for found in gates_of(scan)] == [None] * 12 + [pytest.approx(12, abs=0.1)] * 4
