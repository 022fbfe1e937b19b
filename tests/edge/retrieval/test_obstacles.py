"""A mast or a tree in the beam is dropped and named, and air that only looks like one is not."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from gustline.sources.archive.obstacles import blocked_places, find_obstacles
from gustline_edge.formats.rays import Layout
from gustline_edge.retrieval import ckernel, flags, places, summary
from gustline_edge.retrieval.core import Core
from gustline_edge.retrieval.settings import Settings
from gustline_edge.storage import packing
from tests.edge import made_rays as made

GATES = 6
SCANS = {
    "slow": lambda: made.cone(288, 0.4, gates=GATES),
    "fast": lambda: made.fast(120, gates=GATES),
    "24 beams": lambda: made.stepped(24, gates=GATES),
    "one scan": lambda: made.stepped(12, 36, 60, gates=GATES),
    "dbs": lambda: made.dbs(cycles=40, gates=GATES),
}
every_scan = pytest.mark.parametrize("make", SCANS.values(), ids=SCANS)


def retrieved(data, **options):
    """Each gate's speed, the gates that are flagged as blocked, and the obstacles that are named."""
    (only,), _ = made.retrieve(data, **options)
    gates = [made.values(only, gate) for gate in range(len(only["a"]))]
    flagged = [gate for gate, found in enumerate(gates) if found["flags"] & flags.BLOCKED]
    return [found["speed"] for found in gates], flagged, find_obstacles(blocked_places(only))


@every_scan
@settings(max_examples=8)
@given(st.floats(3, 20), st.floats(0, 360), st.sampled_from([0, 90, 270]), st.integers(0, GATES - 2), st.floats(9, 30))
def test_a_mast_leaves_the_wind_as_it_is_and_is_named(make, speed, direction, azimuth, gate, echo_db):
    scan = make().blow(speed, direction).roughen(0.05).block(azimuth, 24, [gate, gate + 1], echo_db, sway=0.01)
    speeds, flagged, obstacles = retrieved(scan)
    assert speeds == pytest.approx([speed] * GATES, abs=0.12)
    # Across the wind a mast reads what the air does, and one revolution may not tell it from cloud.
    assume(abs(np.cos(np.radians(direction - azimuth))) > 0.3)
    (obstacle,) = obstacles
    assert flagged == [gate, gate + 1]
    assert obstacle["azimuth"] == pytest.approx(azimuth, abs=8)
    heights = (np.array(flagged) * 30 + 15) * np.sin(np.radians(scan.elevation[0]))
    assert obstacle["heights"] == pytest.approx(heights, abs=0.1)


@every_scan
@pytest.mark.parametrize("bunched", [None, 0.4])
def test_the_shadow_behind_a_tree_is_dropped_too(make, bunched):
    scan = make().blow(9, 200).roughen(0.1).block(0, 40, [2], sway=0.3).shade(0, 40, 3, bunched)
    speeds, flagged, _ = retrieved(scan)
    assert speeds == pytest.approx([9] * GATES, abs=0.25)
    assert flagged == [2, 3, 4, 5]


@every_scan
def test_a_shadow_is_followed_into_faint_air(make):
    scan = make().blow(4, 200).roughen(0.1)
    scan.cnr[:, 4:] = -21
    speeds, flagged, _ = retrieved(scan.block(0, 40, [2]).shade(0, 40, 3, bunched=0.3))
    assert speeds == pytest.approx([4] * GATES, rel=0.04)
    assert flagged == [2, 3, 4, 5]


@every_scan
def test_faint_air_behind_a_mast_that_casts_no_shadow_is_kept(make):
    scan = make().blow(4, 200).roughen(0.1)
    scan.cnr[:, 4:] = -21
    assert retrieved(scan.block(0, 10, [2]))[1] == [2]


def test_an_echo_over_the_first_seven_gates_is_found_at_all_of_them():
    speeds, flagged, _ = retrieved(made.stepped(24, gates=12).blow(5, 200).roughen(0.1).block(0, 40, list(range(7))))
    assert speeds == pytest.approx([5] * 12, rel=0.04)
    assert flagged == list(range(7))


@pytest.mark.parametrize(
    ("scan", "width"),
    [(made.dbs((0, 90, 180, 270), 40, gates=4), 10), (made.stepped(24, gates=4), 120), (made.cone(144, gates=4), 220)],
)
def test_a_height_with_too_few_beams_left_has_no_wind(scan, width):
    speeds, flagged, _ = retrieved(scan.blow(9, 200).roughen(0.1).block(0, width, [2]))
    assert speeds == [pytest.approx(9, abs=0.1)] * 2 + [None, pytest.approx(9, abs=0.1)]
    assert flagged == [2]


def test_a_blocked_beam_costs_its_rays_and_with_few_beams_the_gust():
    few, many = (SCANS[name]().blow(9, 270).roughen(0.1).block(0, 10, [2], sway=0.5) for name in ("dbs", "fast"))
    few.velocity[:, 2] = np.where(few.cnr[:, 2] > 0, 0, few.velocity[:, 2])
    few.velocity[50, 2] = 1.1
    (only,), counters = made.retrieve(few)
    assert counters["blocked_values"] == 39
    assert made.values(only, 2)["availability"] == pytest.approx(0.8 * made.values(only, 1)["availability"], abs=0.01)
    assert (made.values(only, 1)["gust"] is None, made.values(only, 2)["gust"] is None) == (False, True)
    assert made.wind(many, 2)["gust"] == pytest.approx(9, abs=0.5)


def test_azimuths_are_named_from_true_north_and_two_targets_apart():
    scan = SCANS["24 beams"]().blow(9, 200).block(345, 40, [2]).block(180, 5, [3, 4])
    assert [(each["azimuth"], each["width"]) for each in retrieved(scan)[2]] == [(180, 15), (345, 45)]
    assert [each["azimuth"] for each in retrieved(scan, azimuth_offset_deg=-200)[2]] == [150, 345]


def test_an_echo_that_rises_slowly_over_gates_that_overlap_is_found():
    scan = made.stepped(gates=50).blow(9, 0).roughen(0.05).block(0, 5, range(28, 43), echo_db=0)
    scan.cnr[scan.azimuth == 0] += np.maximum(0, 20 - 1.7 * np.abs(np.arange(50) - 35))
    speeds, flagged, _ = retrieved(b"".join(made.ray_frames(scan, Layout(15000, 3000, probe_mm=30000))))
    assert speeds == pytest.approx([9] * 50, abs=0.1)
    assert flagged == list(range(28, 43))


def scattered(scan, decibels):
    scan.cnr += np.random.default_rng(5).normal(0, decibels, scan.cnr.shape)
    return scan


def test_the_shadow_of_one_of_four_beams_makes_no_echoes_of_the_others():
    scan = scattered(made.dbs(gates=GATES).blow(8, 0).roughen(0.3).block(0, 10, [1]).shade(0, 10, 2), 1)
    (only,), counters = made.retrieve(scan)
    assert [each["azimuth"] for each in find_obstacles(blocked_places(only))] == [0]
    assert counters["blocked_values"] == pytest.approx(
        5 * np.sum((scan.azimuth == 0) & (scan.elevation < 90)), rel=0.01
    )


def test_a_showers_false_echoes_are_not_named_beside_a_mast():
    scan = made.dbs(gates=GATES).blow(8, 0).roughen(0.05).block(0, 10, [3])
    across = np.flatnonzero(scan.azimuth == 90)[[20, 50, 51]]
    scan.cnr[across, 3], scan.velocity[across, 3] = 5, 0
    assert [each["azimuth"] for each in retrieved(scan)[2]] == [0]


def test_a_target_that_only_at_times_outshines_bright_air_is_dropped_throughout():
    scan = made.dbs(gates=GATES).blow(4, 0).roughen(0.05).block(0, 10, [3], echo_db=4)
    scan.cnr[np.flatnonzero((scan.azimuth == 0) & (scan.elevation < 90))[::2], 3] += 4
    speeds, flagged, _ = retrieved(scan)
    assert (speeds[3], flagged) == (pytest.approx(4, rel=0.04), [3])


def test_a_beam_through_a_dirty_window_does_not_hide_a_mast():
    scan = made.dbs(gates=GATES).blow(8, 0).roughen(0.05).block(0, 10, [3])
    scan.cnr[scan.azimuth == 180] = -21
    assert retrieved(scan)[1] == [3]


def one_clean_beam(scan):
    scan.cnr += np.where(np.abs(scan.azimuth - 90) < 30, 8, 0)[:, None] + np.array([-7, -3, 0, 0, -2, -5])


def one_dark_beam(scan):
    scan.cnr[np.abs(scan.azimuth - 180) < 50, 3:] -= 9


def a_cloud(scan):
    scan.cnr[:, 3] += 20


def a_bright_zenith(scan):
    scan.cnr[scan.elevation == 90, 3] += 20


@every_scan
@pytest.mark.parametrize("signal", [one_clean_beam, one_dark_beam, a_cloud, a_bright_zenith])
@pytest.mark.parametrize("speed", [0, 8])
def test_a_calm_and_a_beam_across_the_wind_lose_no_ray_to_an_uneven_signal(make, signal, speed):
    scan = make().blow(speed, 0).roughen(0.05)
    signal(scan)
    (only,), counters = made.retrieve(scan)
    assert counters["blocked_values"] == 0
    assert [made.values(only, gate)["speed"] for gate in range(GATES)] == pytest.approx([speed] * GATES, abs=0.15)


def test_broken_cloud_and_a_bird_are_not_named():
    scan = made.dbs(gates=GATES).blow(8, 5).roughen(0.05)
    scan.cnr[np.sin(scan.time / 20 + np.radians(scan.azimuth)) > 0.3, 3] += 15
    scan.cnr[[100, 105], 1], scan.velocity[[100, 105], 1] = 5, 0
    speeds, flagged, obstacles = retrieved(scan)
    assert speeds == pytest.approx([8] * GATES, abs=0.05)
    assert (flagged, obstacles) == ([], [])


def test_a_restart_keeps_the_obstacle_in_pieces_that_the_release_before_can_pass_over():
    scan = made.stepped(gates=4).blow(9, 0).roughen(0.1).block(0, 5, [2])
    rays, closed = made.ray_frames(scan), []
    before, after = (Core(Settings(max_gates=4), ckernel, closed.append) for _ in range(2))
    before.feed(b"".join(rays[:-12]))
    before.suspend()
    pieces = list(before.save())
    assert after.resume(iter(pieces))
    after.feed(b"".join(rays[-12:]))
    after.flush()
    assert closed[-1] == made.retrieve(scan)[0][0]
    assert summary.column(closed[-1], "flags")[2] & flags.BLOCKED
    assert [len(piece) for piece in pieces[2:6]] == [8 * 67] * 4 == [8 * places.COMMON_SUMS] * 4
    assert [packing.unpack(piece) for piece in pieces[6:]] == [[0, [2, 15, 1, 1]]]


@pytest.mark.parametrize("name", ["slow", "fast", "24 beams", "dbs"])
def test_a_mast_across_the_wind_is_named_though_it_does_no_harm(name):
    _, flagged, obstacles = retrieved(SCANS[name]().blow(8, 0).roughen(0.3).block(90, 24, [3]))
    assert (flagged, [each["azimuth"] for each in obstacles]) == ([3], [pytest.approx(90, abs=8)])
