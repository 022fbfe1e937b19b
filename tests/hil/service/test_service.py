"""The real service on a pseudo-terminal: starting, recording, stopping."""

import json
import os
import signal
import socket
import sys

import pytest

from gustline import cli
from gustline.science.climate.weibull import fit_weibull
from gustline.sources.archive.reader import open_archive
from gustline_edge.ports import cpython
from gustline_edge.retrieval.summary import PROVISIONAL
from gustline_sim import WINDCUBE_V2, Atmosphere, Lidar, encode, slow_vad, stare
from tests.edge import made_rays as made
from tests.hil.rig import Edge, archived, assert_alike, plain, processed


def test_two_pulls_give_the_windows_of_process_once_each(edge, gustline, tmp_path):
    rays = tmp_path / "rays.hpl"
    rays.write_bytes(data := encode(Lidar(slow_vad(), gates=3).measure(Atmosphere(), 1260), "halo"))
    edge.start(window_s=600)
    edge.send(data[: len(data) * 2 // 3])
    assert "1 new summary" in gustline("pull", edge.address, "--archive", edge.archive).stdout
    edge.send(data[len(data) * 2 // 3 :] + encode(Lidar(slow_vad(), gates=3).measure(Atmosphere(), 100, 1260), "halo"))
    assert edge.pull()["new"] == 1
    before = edge.archive.read_bytes()
    assert (edge.pull()["new"], edge.archive.read_bytes()) == (0, before)
    gustline("process", rays, "--archive", tmp_path / "files.db")
    assert_alike(edge, edge.summaries(), plain(archived(tmp_path / "files.db"))[:2])


def test_windcube_text_is_read_and_the_climate_equals_a_batch_fit(edge):
    data = encode(WINDCUBE_V2.measure(Atmosphere(), 330), "windcube")
    climate = edge.start().send(data)["climate"]
    assert_alike(edge, edge.summaries(), processed(data, window_s=60))
    speeds = open_archive(edge.archive).speed
    assert climate["windows"] == 5
    for row in climate["heights"]:
        assert (row["A"], row["k"]) == pytest.approx(fit_weibull(speeds.sel(height=row["height"]), "moments"), rel=1e-3)


def test_sigterm_saves_the_open_window(edge, minutes):
    edge.start().send(minutes(0, 1.6))
    assert edge.status()["journal"]["last"] == 1
    is_warned = edge.runtime == "CPython"  # MicroPython cannot catch it, and so saves each whole revolution
    assert edge.stop() == (0 if is_warned else -signal.SIGTERM)
    saved = [(0, 60), (PROVISIONAL, 36 if is_warned else 24)]
    assert [(each["st"] & PROVISIONAL, each["n"]) for each in edge.summaries()] == saved
    assert edge.pull(edge.state)["new"] == 0
    edge.start().stop()
    assert edge.start().status()["journal"]["last"] == 2
    report = edge.send(minutes(1.6, 2.5))
    assert [each["n"] for each in edge.summaries() if not each["st"] & PROVISIONAL] == [60, 60 if is_warned else 48]
    assert report["climate"]["windows"] == open_archive(edge.archive).sizes["time"] == 2


def test_text_that_came_before_the_start_is_read_and_the_last_window_follows_the_line_s_end(edge, minutes):
    data = minutes(0, 1.4, "halo")
    reader = os.open(edge.terminal.path, os.O_RDONLY | os.O_NOCTTY)
    edge.terminal.write(data[:3000])
    edge.start().sent = 3000
    os.close(reader)
    edge.send(data[3000:])
    edge.terminal.unplug()
    assert edge.until(lambda report: report["journal"]["last"] == 2)["latest"]["provisional"]
    closed = [each | {"st": each["st"] & ~PROVISIONAL} for each in edge.summaries()]
    assert_alike(edge, closed, processed(data, flush=True, window_s=60))


def test_an_interrupt_stops_it_cleanly_and_systemd_is_told(edge, minutes, tmp_path):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(str(tmp_path / "notify"))
        systemd.settimeout(60)
        edge.environment["NOTIFY_SOCKET"] = str(tmp_path / "notify")
        edge.start()
        assert [systemd.recv(99) for _ in range(3)] == [b"READY=1", b"WATCHDOG=1", b"WATCHDOG=1"]
        assert edge.stop(signal.SIGINT) == 0
    assert ("slow Python kernel" in edge.log.read_text()) == (
        edge.runtime == "MicroPython" or cpython.CPythonPort().kernel().NAME != "c"
    )


def test_mistakes_end_in_one_line(edge, tmp_path):
    assert "cannot open /dev/no-lidar (not found)" in edge.refusal("--source", "/dev/no-lidar")
    assert "gustline process" in edge.refusal("--source", __file__)
    assert "baud must be a number" in edge.refusal("--baud", "fast")
    assert "no option '--port'" in edge.refusal("--port", "1")
    assert "HOST:PORT" in edge.refusal("--listen", "7461")
    assert "cannot make the folder" in edge.refusal("--state", tmp_path / "box" / "edge.conf")
    edge.start()
    assert "cannot listen" in edge.refusal("--state", tmp_path / "other")
    assert "another service is using" in edge.refusal("--state", f"{edge.state}/../state")
    edge.interpreter = [sys.executable]
    assert "another service is using" in edge.refusal()


def test_status_shows_the_box_and_its_exit_status_follows_its_state(tmp_path, gustline, minutes):
    with Edge(tmp_path, [sys.executable]) as edge:
        edge.start(window_s=60)
        assert gustline("status", edge.address, status=1).stdout.startswith("WARNING: box ")
        report = edge.send(encode(Lidar(stare(), gates=3).measure(Atmosphere(), 600, 0), "frames"))
        assert "must run a VAD or DBS scan" in report["problems"][0]
        edge.send(minutes(10, 13.5))
        done = gustline("status", edge.address)
        for shown in ("OK: box", "last ray", "stepped", "rays of a stare", "clock offset", "disk", "memory", "100%"):
            assert shown in done.stdout
        assert "behind this computer's UTC" in done.stderr
        edge.terminal.unplug()
        edge.until(lambda report: report["state"] == "critical")
        report = json.loads(gustline("status", edge.address, "--json", status=2).stdout)
        assert (report["latest"]["time"], report["last_ray"]) == ("2024-06-01T12:12:00Z", "2024-06-01T12:13:29Z")
        edge.pull()
        for name in ("speed", "direction", "cnr"):
            shown = [row[name] for row in report["latest"]["heights"]]
            assert shown == pytest.approx(open_archive(edge.archive)[name].values[-1], abs=1e-3)
        edge.stop()
        assert "cannot reach a box" in gustline("status", edge.address, status=2).stderr
        assert "Weibull" in gustline("status", edge.state).stdout


def test_status_names_a_mast_in_the_beam(edge, capsys):
    scan = made.stepped(8, 160, 60, gates=4).blow(9, 250).roughen(0.1).block(135, 5, [2])
    report = edge.start().send(b"".join(made.ray_frames(scan)))
    assert report["blocked"] == [{"azimuth": 135, "width": 15, "heights": [65.0]}]
    assert [note.kind for note in report["warnings"]].count("blocked") == 1
    assert [row["speed"] for row in report["latest"]["heights"]] == pytest.approx([9] * 4, abs=0.25)
    assert cli.run("status", [str(edge.state)]) == 0
    assert "azimuth 135° (±8°), at 65 m" in capsys.readouterr().out
