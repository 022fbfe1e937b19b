"""`gustline inspect` on ray files: the listing, the rays behind a number, and the figure."""

import json

import numpy as np
import pytest
from matplotlib.colors import to_rgb

from gustline import GustlineError, cli, open_source, process
from gustline.figures.rays.revolution import revolution_figure
from gustline.rays.inspection import inspect_rays
from gustline.science.doubts import flag_notes
from tests.edge import made_rays as made


@pytest.fixture(scope="module")
def rays(tmp_path_factory):
    """A folded storm with a gust at 12:03:01 and a top gate of noise; a stare; and two scans in the next window."""
    folder = tmp_path_factory.mktemp("rays")
    storm = made.cone(288, 0.4, gates=3)
    storm.blow(np.where(np.abs(storm.time - 181) < 2.5, 30, 25), 180).roughen(0.1).fold()
    storm.velocity[455 - 180, 1] = 3
    storm.velocity[:, 2] = made.cone(288, 0.4, gates=1).spoil(1).velocity[:, 0]
    scans = {
        "storm": storm,
        "stare": made.Scan(300 + np.arange(9), [0] * 9, 90, gates=7),
        "fast": made.fast(60, at=620).blow(6).roughen(0.1),
        "stepped": made.stepped(seconds=72, at=700).blow(9),
    }
    for name, scan in scans.items():
        (folder / f"{name}.hpl").write_bytes(made.halo(scan))
    return folder


def test_the_listing_has_the_gates_and_the_scans(rays):
    result = inspect_rays(rays)
    assert (result["first"], result["last"], result["gate"]) == ("2024-06-01T12:00:00Z", "2024-06-01T12:12:49Z", None)
    gates = [(row["count"], row["first"], row["last"], row["spacing"], row["files"]) for row in result["gates"]]
    assert gates == [(3, 15, 75, 30, 3), (7, 15, 195, 30, 1)]
    scans = [(row["scan"], row["elevation"], round(row["period_s"], 1), row["revolutions"]) for row in result["scans"]]
    assert scans == [("slow", 35.3, 72, 4), ("fast", 62, 3.4, 18), ("stepped", 75, 36, 2)]
    assert "9 rays of a stare passed over" in result["warnings"]


def test_the_rays_are_those_behind_the_archives_number(rays, tmp_path):
    gate = inspect_rays(rays, time="2024-06-01T14:01:50+02:00", height=25, azimuth_offset_deg=10)["gate"]
    process(rays / "storm.hpl", tmp_path / "a.db", azimuth_offset_deg=10)
    stored = open_source(tmp_path / "a.db").isel(time=0, height=1)
    assert (gate["wind"]["speed"], gate["gust"]) == pytest.approx((float(stored.speed), float(stored.gust)), abs=0.01)
    assert (gate["wind"]["direction"], gate["gust"]) == pytest.approx((190, 30), abs=0.5)
    assert "2024-06-01T12:03:00" <= gate["gust_time"] < "2024-06-01T12:03:04"
    means = [ray["mean_speed"] or 0 for each in gate["revolutions"] for ray in each["rays"]]
    assert max(means) == pytest.approx(gate["gust"], abs=0.011)
    chosen = gate["revolutions"][gate["chosen"]]["rays"]
    assert [ray["time"] for ray in chosen if ray["state"] == "dropped"] == ["2024-06-01T12:01:50.000Z"]
    assert [ray["azimuth"] for ray in chosen[:2]] == pytest.approx([10, 12], abs=0.02)
    assert all((ray["state"] == "unfolded") == (abs(ray["used"] or 0) > made.BAND) for ray in chosen)
    assert any(ray["state"] == "unfolded" for ray in chosen)


def test_the_figure_shows_each_kind_of_ray_and_shades_crosswind(rays):
    result = inspect_rays(rays, time="2024-06-01T12:01:50", height=25)
    axes = revolution_figure(result, result["gate"]).axes[0]
    drawn = {line.get_label().split(" (")[0].split(",")[0]: line.get_xydata() for line in axes.lines}
    assert drawn["dropped"].tolist() == [[pytest.approx(190, abs=0.1), 3]]
    assert len(drawn["kept"]) + len(drawn["unfolded"]) == 179
    assert drawn["gust of the window"][0] == pytest.approx((185, -30 * np.cos(np.radians(35.3))), rel=0.04)
    shaded = [(patch.get_x(), patch.get_x() + patch.get_width()) for patch in axes.patches if patch.get_width()]
    assert np.ravel(shaded) == pytest.approx([45, 135, 225, 315], abs=1)


def test_a_gate_with_no_value_names_its_rule(gustline, rays, tmp_path):
    done = gustline("inspect", rays, "--time", "2024-06-01T12:02", "--height", "43", "--plot", tmp_path / "a.svg")
    assert "no wind, by the rule few_revolutions" in done.stdout
    assert "The window has no wind" in (tmp_path / "a.svg").read_text()


def test_a_window_of_two_scans_shows_the_larger_unless_told_otherwise(rays):
    found = [inspect_rays(rays, time="2024-06-01T12:11", height=40, elevation=elevation) for elevation in (None, 75)]
    assert [(each["gate"]["scan"], round(each["gate"]["wind"]["speed"])) for each in found] == [
        ("fast", 6),
        ("stepped", 9),
    ]
    lines = revolution_figure(found[0], found[0]["gate"]).axes[0].lines
    assert any(line.get_label().startswith("gust of the window, 6.") for line in lines)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"time": "noon"}, "is not a time"),
        ({"time": "2024-06-02"}, "the nearest window starts at 2024-06-01T12:10"),
        ({"height": 900}, "has 9 to 43 m"),
        ({"elevation": 10}, "choose from 35.3°"),
        ({"instrument": "8"}, "choose from 7"),
    ],
)
def test_what_is_not_there_is_named(rays, options, cause):
    with pytest.raises(GustlineError, match=cause):
        inspect_rays(rays, **options)


def test_the_command_tells_rays_from_tables(gustline, rays, tmp_path):
    assert json.loads(gustline("inspect", rays / "stare.hpl", "--json").stdout)["scans"] == []
    profile = tmp_path / "Processed_Wind_Profile_7_20240601_120000.hpl"
    profile.write_text("3\r\n40.0 240.0 8.0\r\n70.0 241.0 8.2\r\n100.0 242.0 8.4\r\n")
    assert "`inspect`" in gustline("process", profile, "--archive", tmp_path / "a.db", status=2).stderr
    assert len(json.loads(gustline("inspect", profile, "--json").stdout)["heights"]) == 3
    assert "need ray files" in gustline("inspect", profile, "--height", "40", status=2).stderr


@pytest.fixture(scope="module")
def mast(tmp_path_factory):
    """Two windows of eight beams, with a mast at 90° in two gates."""
    scan = made.stepped(8, 1200, 60, gates=5).blow(9, 250).roughen(0.1).block(90, 5, [2, 3])
    path = tmp_path_factory.mktemp("mast") / "mast.hpl"
    path.write_bytes(made.halo(scan))
    return path


def test_a_mast_is_named_with_its_azimuth_and_heights(mast, capsys):
    assert inspect_rays(mast)["blocked"] == [{"azimuth": 90, "width": 15, "heights": [65.0, 90.9]}]
    assert cli.run("inspect", [str(mast), "--height", "65"]) == 0
    shown = capsys.readouterr()
    assert "Blocked: azimuth 90° (±8°), from 65 to 91 m" in shown.out
    assert "rays: 7 kept, 1 blocked" in shown.out
    assert "turn or move the lidar" in shown.err


def test_a_target_in_one_window_of_many_is_not_named(tmp_path):
    passing = made.stepped(8, 600, 60, gates=4).blow().block(90, 5, [2])
    for name, scan in (("a", passing), ("b", made.stepped(8, 6600, 60, gates=4, at=600).blow())):
        (tmp_path / f"{name}.hpl").write_bytes(made.halo(scan))
    assert [len(inspect_rays(path)["blocked"]) for path in (tmp_path / "a.hpl", tmp_path)] == [1, 0]


def test_the_figure_marks_blocked_rays_and_only_blind_sectors_are_grey(mast, rays):
    result = inspect_rays(mast, height=65)
    lines = revolution_figure(result, result["gate"]).axes[0].lines
    (marked,) = (line.get_xydata().tolist() for line in lines if line.get_label().startswith("blocked"))
    assert marked == [pytest.approx([90, 0], abs=0.2)]
    result, greys = inspect_rays(rays, time="2024-06-01T12:01:50", height=25), set()
    for axes in revolution_figure(result, result["gate"]).axes:
        for artist, label in zip(*axes.get_legend_handles_labels(), strict=True):
            colour = to_rgb(artist.get_color() if artist in axes.lines else artist.get_facecolor())
            greys |= {label} if max(colour) > 0 and np.ptp(colour) < 0.1 else set()
    assert greys == {"blind to gusts"}


def test_an_analysis_is_told_of_winds_that_a_target_thinned_or_took(tmp_path):
    scan = made.stepped(8, 1200, 60, gates=6).blow().roughen(0.1).block(90, 5, [2]).block(270, 100, [4])
    (tmp_path / "a.hpl").write_bytes(made.halo(scan))
    process(tmp_path / "a.hpl", tmp_path / "a.db")
    notes = {note.kind: note.text for note in flag_notes(open_source(tmp_path / "a.db"))}
    assert notes["blocked"].startswith("2 of 10 winds")
    assert notes["blocked_heights"].startswith("2 winds at 116.9 m are missing")
