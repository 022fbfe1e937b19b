"""`gustline process`, as a user runs it."""

import gzip
import json
import lzma
import subprocess
import sys

import msgpack
import numpy as np
import pytest

from gustline import GustlineError, open_source, process
from gustline.rays import unpacking
from gustline.rays.replay import parallel
from gustline.rays.replay.catalogue import RayFile
from gustline.rays.replay.workers import Workers
from gustline.sources.archive import Archive
from gustline_edge.retrieval import summary
from gustline_edge.retrieval.settings import Settings
from tests.edge import made_rays as made

SCAN = made.cone(1224).blow().roughen(0.3)


def write_parts(folder, scan, edges, serial=7):
    """The scan as Halo files that start at these rays."""
    folder.mkdir(exist_ok=True)
    rays, paths = made.halo_rays(scan), []
    for start, end in zip(edges, [*edges[1:], None], strict=True):
        rest = made.Scan(scan.time[start:], scan.azimuth[start:], 0, scan.velocity.shape[1])
        paths.append(folder / f"{serial}-{start}.hpl")
        paths[-1].write_bytes(made.halo_header(rest, serial=serial) + b"".join(rays[start:end]))
    return paths


def stored(path):
    with Archive(path) as archive:
        return [msgpack.unpackb(packed) for box in archive.boxes() for packed in archive.summaries(box)]


def test_files_in_any_order_packing_or_folder_give_the_same_archive(tmp_path):
    (whole,) = write_parts(tmp_path / "whole", SCAN, [0])
    parts = write_parts(tmp_path / "parts", SCAN, [0, 1000, 3100, 5000])
    parts[1].write_bytes(gzip.compress(parts[1].read_bytes()))
    parts[2].write_bytes(parts[2].read_bytes().decode().encode("utf-16"))
    (tmp_path / "parts/notes.txt").write_text("cleaned the lens")
    (tmp_path / "parts/copy.hpl.gz").write_bytes(gzip.compress(parts[0].read_bytes()))
    process(whole, tmp_path / "a.db")
    process(parts[::-1], tmp_path / "b.db", kernel="python")
    result = process(tmp_path / "parts", tmp_path / "c.db")
    assert stored(tmp_path / "a.db") == stored(tmp_path / "b.db") == stored(tmp_path / "c.db")
    assert (result["files"], result["windows"], len(result["warnings"])) == (4, 2, 2)


def test_the_command_applies_settings_and_changes_nothing_the_second_time(gustline, tmp_path):
    (path,) = write_parts(tmp_path, SCAN, [0])
    (tmp_path / "box.conf").write_text("azimuth_offset_deg = 90\nlidar_height_m = 50\nbaud = 9600\n")
    arguments = ["process", path, "--archive", tmp_path / "a.db", "--config", tmp_path / "box.conf", "--json"]
    first = json.loads(gustline(*arguments, "--azimuth-offset", "-10", "--window", "300").stdout)
    before = (tmp_path / "a.db").read_bytes()
    second = json.loads(gustline(*arguments, "--azimuth-offset", "-10", "--window", "300").stdout)
    assert (first["new"], second["new"], (tmp_path / "a.db").read_bytes()) == (4, 0, before)
    data = open_source(tmp_path / "a.db")
    assert (float(data.height[0]), float(data.direction.mean())) == pytest.approx((58.7, 240), abs=0.2)


REFUSED = {
    "is empty": b"",
    "CR alone": made.halo(made.cone(9)).replace(b"\n", b""),
    "is not a ray file": b"time,speed\n1,2\n",
    "a header but no rays": made.halo_header(SCAN),
    "no header": b"".join(made.halo_rays(SCAN)[:50]),
    "garbles": made.halo(made.cone(9)).replace(b"20240601", b"2024#601"),
    "only stares": made.halo(made.Scan(range(9), [0] * 9, 90)),
    "only a sector": made.halo(made.cone(20)),
    "give --gate-length": made.galion(made.stepped()),
    "7-Zip": b"7z\xbc\xaf\x27\x1c" + bytes(range(200)),
    "a table and not rays": b"3\r\n40.0 240.0 8.0\r\n70.0 241.0 8.2\r\n100.0 242.0 8.4\r\n",
    "Memory usage limit": b"\x5d\x00\x00\x00\xc0" + lzma.compress(b"rays", lzma.FORMAT_ALONE, preset=0)[5:],
    "cannot read": gzip.compress(made.halo(SCAN))[:60],
}


@pytest.mark.parametrize(("cause", "content"), REFUSED.items(), ids=REFUSED)
def test_a_file_with_no_wind_gets_one_line_and_leaves_the_archive_alone(gustline, tmp_path, cause, content):
    process(write_parts(tmp_path, made.cone(72).blow(), [0]), tmp_path / "old.db")
    before = (tmp_path / "old.db").read_bytes()
    (tmp_path / "bad.hpl").write_bytes(content)
    (line,) = gustline("process", "bad.hpl", "--archive", "old.db", status=2, cwd=tmp_path).stderr.splitlines()
    assert cause in line
    assert "bad.hpl" in line
    with pytest.raises(GustlineError, match=cause):
        process(tmp_path / "bad.hpl", tmp_path / "new.db")
    assert (tmp_path / "old.db").read_bytes() == before
    assert not (tmp_path / "new.db").exists()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"window_s": 700}, "divide a day"),
        ({"band_limit_m_s": 0}, "from 5 to 60"),
        ({"box": "x" * 17}, "1 to 16"),
        ({"gates": 3}, "gates"),
    ],
)
def test_a_wrong_setting_is_named(tmp_path, options, cause):
    with pytest.raises(GustlineError, match=cause):
        process(write_parts(tmp_path, SCAN, [0]), tmp_path / "a.db", **options)


def plain_lzma(data):
    return lzma.compress(data, lzma.FORMAT_ALONE, preset=0)


def joined_xz(data):
    return lzma.compress(data[:5000], preset=0) + bytes(8) + lzma.compress(data[5000:], preset=0)


@pytest.mark.parametrize("pack", [plain_lzma, joined_xz])
def test_a_windcubes_7z_is_lzma_or_xz(tmp_path, pack):
    text = made.windcube(made.dbs().blow().roughen(0.3))
    for name, content in (("a.rtd", text), ("a.rtd.7z", pack(text))):
        (tmp_path / name).write_bytes(content)
        assert process(tmp_path / name, tmp_path / f"{name}.db")["warnings"] == []
    assert stored(tmp_path / "a.rtd.db") == stored(tmp_path / "a.rtd.7z.db")


def test_a_file_that_unpacks_without_end_is_cut_off(tmp_path, monkeypatch):
    monkeypatch.setattr(unpacking, "MOST_TIMES_LARGER", 100)
    (tmp_path / "a.7z").write_bytes(plain_lzma(made.windcube(made.dbs().blow().roughen(0.3)) + bytes(9 << 20)))
    result = process(tmp_path / "a.7z", tmp_path / "a.db")
    assert (result["with_wind"], result["counters"]["bytes"] < 3 << 20) == (1, True)
    assert "over 100 times its size" in result["warnings"][0]


def test_galion_files_take_their_gate_length_from_the_command(gustline, tmp_path):
    (tmp_path / "a.scn").write_bytes(made.galion(made.stepped(elevation=30).blow(8, 240)))
    done = gustline("process", tmp_path / "a.scn", "--archive", tmp_path / "a.db", "--gate-length", "40")
    data = open_source(tmp_path / "a.db")
    assert list(data.height.values) == [10, 30, 50]
    assert (float(data.speed.mean()), float(data.direction.mean())) == pytest.approx((8, 240), abs=0.05)
    assert "positive away, which is inferred" in done.stderr


@pytest.mark.parametrize("pack", [gzip.compress, plain_lzma])
def test_a_cut_packed_file_keeps_the_rays_before_the_cut(tmp_path, pack):
    packed = pack(made.halo(SCAN))
    (tmp_path / "cut.gz").write_bytes(packed[: len(packed) * 3 // 4])
    result = process(tmp_path / "cut.gz", tmp_path / "a.db")
    assert result["counters"]["rays"] == pytest.approx(0.75 * len(SCAN.time), rel=0.02)
    assert "cannot be read to its end" in result["warnings"][0]


def test_two_instruments_are_kept_apart(tmp_path):
    write_parts(tmp_path / "rays", SCAN, [0], serial=7)
    write_parts(tmp_path / "rays", made.cone(1224).blow(4), [0], serial=8)
    process(tmp_path / "rays", tmp_path / "a.db")
    speeds = [float(open_source(tmp_path / "a.db", instrument=serial).speed.mean()) for serial in "78"]
    assert speeds == pytest.approx([10, 4], abs=0.05)


def test_a_clock_that_steps_back_overwrites_nothing(tmp_path):
    (tmp_path / "a.hpl").write_bytes(made.halo(SCAN) + made.halo(made.cone(576).blow(3)))
    process(tmp_path / "a.hpl", tmp_path / "a.db")
    assert [one["st"] for one in stored(tmp_path / "a.db")] == [0, 0, summary.REPEATED]
    assert open_source(tmp_path / "a.db").speed.values == pytest.approx(10, abs=0.1)


@pytest.mark.parametrize("case", ["unbroken", "gaps", "clock steps", "out of step"])
def test_many_cores_give_the_archive_of_one(tmp_path, monkeypatch, case):
    scan = made.cone(9 * 3600, ray_s=1, first=77, gates=2).blow().roughen(1).spoil(0.2)
    if case == "gaps":
        scan.time += 5000 * (scan.time // 9000)
    if case == "clock steps":
        scan.time[np.arange(len(scan.time)) % 7000 > 6000] -= 2000
    if case == "out of step":
        monkeypatch.setattr(parallel, "sync_period_s", lambda _: 4200)
    paths = write_parts(tmp_path / "rays", scan, list(range(0, len(scan.time), 1700)))
    monkeypatch.setattr(parallel, "LEAST_BYTES", 1000)
    handovers, plan = [], parallel._handovers
    monkeypatch.setattr(parallel, "_handovers", lambda *given: handovers.append(plan(*given)) or handovers[-1])
    results = [process(paths, tmp_path / f"{jobs}.db", jobs=jobs) for jobs in (1, 4)]
    assert len(handovers[-1]) >= 2
    assert stored(tmp_path / "1.db") == stored(tmp_path / "4.db")
    assert results[0] == results[1]


@pytest.mark.parametrize(("hours", "handover_hours"), [(4, []), (5, [3]), (24, [13])])
def test_a_series_is_shared_among_cores_only_where_that_saves_time(hours, handover_hours):
    files = [RayFile(hour * 3600_000, f"{hour}.hpl", 40 << 20, "halo", "halo") for hour in range(hours)]
    handovers = parallel._handovers(parallel.Series(files, Settings(), "c"), parallel.BEGINNING, Workers(jobs=2))
    assert [each.start_s / 3600 for each in handovers] == handover_hours


def test_without_the_c_kernel_it_still_works_and_says_so(tmp_path):
    (path,) = write_parts(tmp_path, made.cone(72).blow(), [0])
    program = "import sys; sys.modules['gustline_edge._kernel_ffi'] = None; from gustline.cli import main; main()"
    command = [sys.executable, "-c", program, "process", path, "--archive", tmp_path / "a.db"]
    assert "slow Python kernel" in subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert subprocess.run([*command, "--kernel", "c"], capture_output=True).returncode == 2
