"""Archives as Datasets."""

import shutil
import struct

import msgpack
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy import nan
from numpy.testing import assert_allclose, assert_array_equal

from gustline import GustlineError, inspect_source
from gustline.science.dataset import INGREDIENTS
from gustline.sources.archive import Archive
from gustline.sources.archive.reader import open_archive
from gustline_edge.retrieval import flags
from gustline_edge.retrieval import summary as wire
from tests.host.sources.archive.made_summaries import packed, stored

STEEP = {"el": 7500, "scan": "stepped", "gm": ""}


def opened(folder, *summaries, instrument=None):
    return open_archive(stored(folder, *summaries), instrument)


def notes(data):
    return "\n".join(data.attrs["notes"])


def test_winds_from_every_quarter_and_a_calm(tmp_path):
    data = opened(tmp_path, packed(u=[0, -3, 0, 3, 3, 0, None], v=[-5, 0, 5, 0, 4, 0, None]))
    assert_allclose(data.speed[0], [5, 3, 5, 3, 5, 0, nan])
    assert_allclose(data.direction[0], [0, 90, 180, 270, 216.8699, nan, nan], atol=1e-4)
    assert_array_equal(data.time, np.array(["2023-11-14T22:20"], "datetime64[ns]"))
    assert data.attrs["interval_s"] == 600
    assert set(data) == {"speed", "direction", "availability", "flags"}


def test_derived_quantities(tmp_path):
    data = opened(tmp_path, packed(u=[10], gust=[14.5], uw=[-0.15], vw=[0.2], st=wire.SIMULATED))
    assert data.gust_amplitude.item() == pytest.approx(4.5)
    assert data.friction_velocity.item() == pytest.approx(0.5)
    assert data.attrs["simulated"] == 1


@settings(max_examples=15)
@given(st.data())
def test_agrees_with_the_edges_own_decoder(tmp_path_factory, drawn):
    summary = msgpack.unpackb(packed(z=struct.pack("<3H", 0, 7, 400), step=0.5))
    for key, code, *_ in wire.COLUMNS.values():
        size = 3 * struct.calcsize(code)
        summary[key] = drawn.draw(st.binary(min_size=size, max_size=size))
    data = opened(tmp_path_factory.mktemp("any"), msgpack.packb(summary))
    assert_array_equal(data.height, [50, 53.5, 250])
    for name in set(wire.COLUMNS) - {*INGREDIENTS, "flags"}:
        assert_array_equal(data[name][0] if name in data else [nan] * 3, np.array(wire.column(summary, name), float))


@pytest.mark.parametrize(
    ("rival", "speed", "note"),
    [
        ({"n": 4000, "st": wire.REPEATED}, 1, "clock stepped back"),
        ({"n": 1000, "st": wire.PROVISIONAL}, 1, None),
        ({"st": wire.PROVISIONAL}, 1, None),
        ({"n": 1000}, 1, "passed over"),
        ({"n": 4000}, 2, "passed over"),
        ({}, 2, "passed over"),
        ({"n": 1000, "st": wire.PROVISIONAL, "el": 3540}, 1, None),
        ({"lowest": 70}, 2, "passed over"),
    ],
)
def test_the_choice_between_two_summaries_of_a_window(tmp_path, rival, speed, note):
    data = opened(tmp_path, packed(u=[1]), packed(u=[2], **rival))
    assert data.speed.item() == speed
    assert note in notes(data) if note else not notes(data)


def test_windows_come_in_time_order_and_of_one_length(tmp_path):
    data = opened(tmp_path, packed(2, u=[3]), packed(0, u=[1]), packed(1, u=[9], dt=60), packed(3, u=[9], t=10**12))
    assert_array_equal(data.speed[:, 0], [1, 3])
    assert "only those of 600 s" in notes(data)
    assert "impossible date" in notes(data)


def test_alternating_scans_meet_on_common_heights(tmp_path):
    def wind(lowest, step, count):
        return {"lowest": lowest, "step": step, "u": [2 + (lowest + step * gate) / 50 for gate in range(count)]}

    data = opened(tmp_path, packed(0, **wind(50, 25, 4)), packed(1, **wind(80, 40, 4), **STEEP))
    assert_array_equal(data.height, [50, 75, 100, 125, 160, 200])
    assert_allclose(data.speed, [[3, 3.5, 4, 4.5, nan, nan], [nan, nan, 4, 4.5, 5.2, 6]])
    assert_array_equal(data.flags != 0, np.isnan(data.speed))


def test_interpolates_components_and_bridges_no_gap(tmp_path):
    low = packed(0, lowest=100, step=50, u=[1] * 4)
    across_north = packed(1, lowest=75, step=50, u=[1, -1, None, 1, 1], v=[-5, -5, None, -5, -5], **STEEP)
    far_apart = packed(2, lowest=75, step=300, u=[5, 5], **STEEP | {"el": 8000})
    data = opened(tmp_path, low, across_north, far_apart).sel(height=[100, 150, 200, 250])
    assert_allclose(data.direction[1], [0, nan, nan, 348.69], atol=0.01)
    assert np.isnan(data.speed[2]).all()


def test_two_scans_in_one_window(tmp_path):
    slow = packed(u=[4, None], n=3000, gust=[7, None], tke=[1.5, None], cnr=[-10, -35])
    steep = packed(u=[8, 9], n=1000, gust=[9, None], cnr=[-14, -15], flags=[flags.RAIN, flags.NO_GUST], **STEEP)
    data = opened(tmp_path, slow, steep).isel(time=0)
    assert_allclose([data.speed, data.gust, data.tke, data.cnr], [[5, 9], [9, nan], [1.5, nan], [-11, -15]])
    assert_array_equal(data.flags, [flags.RAIN, flags.NO_GUST])
    assert "1 of 2 winds are flagged for rain" in notes(data)


def test_a_wandering_elevation_or_gate_count_keeps_the_values(tmp_path):
    data = opened(tmp_path, packed(0), packed(1), packed(2, el=3531, lowest=50.01, step=25.006, u=[6, None, 8, 9]))
    assert_array_equal(data.speed[2], [6, nan, 8, 9])


def test_boxes_that_overlap_are_never_mixed(tmp_path):
    path = stored(tmp_path, *(packed(n, box=box, u=[u]) for box, u in (("north", 1), ("south", 2)) for n in (0, 1)))
    for instrument in (None, "north,south"):
        with pytest.raises(GustlineError, match=r"north \(2023-11-14.*south.*--instrument"):
            open_archive(path, instrument)
    with pytest.raises(GustlineError, match="no box 'east'"):
        open_archive(path, "east")
    with Archive(path) as archive:
        archive.add_gap("south", 3, 6)
    data = open_archive(path, "South")
    assert_array_equal(data.speed[:, 0], [2, 2])
    assert data.attrs["instrument"] == "south"
    assert "4 summaries were overwritten" in notes(data)


def test_a_box_flashed_again_reads_as_one_series(tmp_path):
    data = opened(tmp_path, packed(5, box="b", u=[2]), packed(0, box="c", u=[1]))
    assert_array_equal(data.speed[:, 0], [1, 2])
    assert "follow one another" in notes(data)


def test_sites_named_by_the_user_are_joined_only_on_request(tmp_path):
    path = stored(tmp_path, packed(0, box="hill", seq=0), packed(5, box="quay", seq=0))
    with pytest.raises(GustlineError, match="--instrument A,B"):
        open_archive(path)
    assert open_archive(path, "hill,quay").sizes["time"] == 2


def test_reads_and_extends_the_archive_of_version_1_0(tmp_path, pytestconfig):
    """It was pulled from a box that saw half an hour of a simulated, even 10 m/s from 250°."""
    path = shutil.copy(pytestconfig.rootpath / "tests/stored/1.0/archive.db", tmp_path)
    data = open_archive(path)
    assert_array_equal(data.time, np.datetime64("2024-06-01T12:00") + np.arange(3) * np.timedelta64(10, "m"))
    assert_allclose(data.height, (np.arange(6) + 0.5) * 30 * np.sin(np.radians(35.3)), atol=0.01)
    assert_allclose(data.speed, 10, atol=0.03)
    assert_allclose(data.direction, 250, atol=0.2)
    assert data.attrs["simulated"] == 1
    with Archive(path) as archive:
        (box,) = archive.boxes()
        assert archive.climate(box)["windows"] == archive.last_sequence(box) == 3
        assert archive.add([packed(box=box)]) == 1


def test_a_missing_or_empty_archive(tmp_path):
    with pytest.raises(GustlineError, match="no archive"):
        open_archive(tmp_path / "site.db")
    with Archive(tmp_path / "site.db") as archive:
        archive.set_climate("north", {})
    with pytest.raises(GustlineError, match="no summaries yet"):
        open_archive(archive.path)


def test_a_window_processed_in_parts_is_reported_until_it_is_processed_whole(tmp_path):
    parts = [packed(u=[speed], n=rays, flags=[flags.PARTIAL_WINDOW]) for speed, rays in ((1, 1000), (2, 2000))]
    data = opened(tmp_path, *parts)
    assert data.speed.item() == 2
    assert "in one run" in notes(data)
    assert "--box" not in notes(data)
    data = opened(tmp_path, packed(u=[3]))
    assert (data.speed.item(), notes(data)) == (3, "")


def test_two_scans_with_gaps_are_combined_alike_in_every_window(tmp_path):
    windows = np.arange(600)
    low = [packed(int(at), u=[at / 100], n=1000) for at in windows if at % 7]
    steep = [packed(int(at), u=[at / 100 + 4], **STEEP) for at in windows if at >= 300 or at % 7 == 0]
    expected = windows / 100 + np.where(windows % 7 == 0, 4, np.where(windows >= 300, 3, 0))
    assert_allclose(opened(tmp_path, *low, *steep).speed[:, 0], expected)


@pytest.mark.parametrize(("windows", "blocked", "is_named"), [(40, 4, True), (40, 3, False), (2000, 144, True)])
def test_a_hard_target_that_lasts_is_named_by_its_azimuth_and_heights(tmp_path, windows, blocked, is_named):
    """Sectors 5 and 6 are centred on 75° and 90°. A cloud passes for a target in one window."""
    target, cloud = struct.pack("<HIHI", 1, 1 << 6, 2, 1 << 5 | 1 << 6), struct.pack("<HI", 0, 1 << 18)
    fields = [{"b": target}] * blocked + [{"b": cloud}] + [{}] * (windows - blocked - 1)
    archive = stored(tmp_path, *(packed(window, **own) for window, own in enumerate(fields)))
    named = [note.text for note in inspect_source(archive)["warnings"] if "azimuth" in note.text]
    text = "a hard target blocks the beam at azimuth 82° (±15°), from 75 to 100 m, in the slow VAD at 35°"
    assert named == [f"{text}, and those rays are dropped"] * is_named
