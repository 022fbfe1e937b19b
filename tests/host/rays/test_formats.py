"""NetCDF ray files as frames, from files written here and from real ones."""

import gzip
import lzma
import os
import struct
import subprocess
import sys
import tempfile
from contextlib import suppress
from types import SimpleNamespace

import netCDF4
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from gustline import GustlineError, open_source, process
from gustline.rays import formats
from gustline.sources.ray_files import is_ray_netcdf
from gustline_edge.formats import frames
from gustline_edge.formats.rays import CNR_SCALE, MISSING, VELOCITY_SCALE

NOON_MS = 1_718_020_800_000  # 2024-06-10T12:00:00Z
HEIGHTS = np.array([100, 150, 200])


def rays(path, honour_status=True, **options):
    found = []
    for frame in formats.frames(path, honour_status, **options):
        layout = frames.decode_layout(frame[frames.PREFIX_SIZE :])
        start = frames.PREFIX_SIZE + frames.LAYOUT_SIZE + 4 * len(layout.positions_mm)
        time, azimuth, elevation, gates = struct.unpack_from(frames.RAY, frame, start)
        counts = np.frombuffer(frame, "<i2", 2 * gates, start + frames.RAY_SIZE).reshape(2, gates)
        velocity, cnr = np.where(counts == MISSING, np.nan, counts) / [[VELOCITY_SCALE], [CNR_SCALE]]
        positions = [layout.position_mm(gate) / 1000 for gate in range(gates)]
        pointing = {"azimuth": azimuth / 1000, "elevation": elevation / 1000, "positions": positions}
        found.append(SimpleNamespace(layout=layout, time=time, velocity=velocity, cnr=cnr, **pointing))
    return found


def fill(group, azimuth, elevation, start, units, **fields):
    group.createDimension("time", None)
    group.createDimension("gate", 3)
    fields |= {"time": start + np.arange(len(azimuth)), "azimuth": azimuth, "elevation": elevation}
    for name, values in fields.items():
        dimensions = ("time", "gate") if np.ndim(values) == 2 else ("gate",) if name == "range" else ("time",)
        group.createVariable(name, "f8", dimensions, fill_value=-9999)[:] = values
    group["time"].units = units


def windcube(path, *sweeps):
    """A native file of sweeps (mode, start, azimuths, elevations) whose top gate the instrument rejects."""
    with netCDF4.Dataset(path, "w") as file:
        file.createVariable("time_reference", str)[...] = "2024-06-10T12:00:00Z"
        for index, (mode, start, azimuth, elevation) in enumerate(sweeps):
            group = file.createGroup(f"Sweep_{index}")
            group.createVariable("sweep_mode", str)[...] = mode
            every = np.ones((len(azimuth), 1))
            ranges = HEIGHTS if mode == "ppi" else np.round(HEIGHTS / np.sin(np.radians(elevation))[:, None])
            fields = {"radial_wind_speed": every * [1.5, -2.5, 3], "radial_wind_speed_status": every * [1, 1, 0]}
            units = "seconds since time_reference"
            fill(group, azimuth, elevation, start, units, range=ranges, cnr=every * [-10, -20, -90], **fields)
    return path


DBS = ("dbs", 500, [0, 90, 180, 270, 0] * 14, [75, 75, 75, 75, 90] * 14)
VAD = ("vad", 200, np.arange(0, 360, 30), [75] * 12)
PPI = ("ppi", 0, np.arange(2, 362, 2), [35.3] * 180)


def test_sweeps_come_in_time_order_each_with_its_layout(tmp_path):
    path = windcube(tmp_path / "rays.nc", DBS, VAD, PPI)
    facts = formats.Facts()
    found = rays(path, facts=facts)
    assert facts.start_ms == NOON_MS
    assert [ray.time - NOON_MS for ray in found] == [
        1000 * s for s in (*range(180), *range(200, 212), *range(500, 570))
    ]
    ppi, vad, dbs = found[179], found[180], found[-1]
    layouts = [(ray.layout.are_heights, ray.layout.lag_permille, ray.layout.vetted) for ray in (ppi, vad, dbs)]
    assert layouts == [(False, -500, False), (True, 0, False), (True, 0, True)]
    assert (ppi.azimuth, ppi.elevation) == (0, 35.3)
    assert_allclose([ray.positions for ray in found], [HEIGHTS] * len(found), atol=1)
    assert_array_equal([ppi.velocity, vad.velocity, dbs.velocity], [[1.5, -2.5, 3]] * 2 + [[1.5, -2.5, np.nan]])
    assert_array_equal(ppi.cnr, [-10, -20, -40])


def test_the_status_can_be_ignored(tmp_path):
    ray = rays(windcube(tmp_path / "rays.nc", DBS), honour_status=False)[0]
    assert (ray.velocity[2], ray.layout.vetted) == (3, False)


def test_a_ray_without_pointing_is_lost_alone_and_counted(tmp_path):
    path, facts = windcube(tmp_path / "rays.nc", VAD), formats.Facts()
    with netCDF4.Dataset(path, "a") as file:
        file["Sweep_0/azimuth"][0] = np.ma.masked
    assert [ray.azimuth for ray in rays(path, facts=facts)] == list(range(30, 360, 30))
    assert facts.unpointed_rays == 1


def test_cfradial_of_another_make(tmp_path):
    with netCDF4.Dataset(tmp_path / "rays.nc", "w") as file:
        fields = {"VEL": np.arange(12).reshape(4, 3), "antenna_transition": [0, 1, 0, 0], "nyquist_velocity": [25] * 4}
        fill(file, [0, 10, 20, 30], [60] * 4, 0, "minutes since 2024-06-10 14:00 +02:00", range=[50, 80, 200], **fields)
        file["VEL"].standard_name = "radial_velocity_of_scatterers_away_from_instrument"
    found = rays(tmp_path / "rays.nc")
    assert [(ray.time - NOON_MS, ray.velocity[0]) for ray in found] == [(0, 0), (120_000, 6), (180_000, 9)]
    assert (found[0].positions, found[0].layout.band_cm_s, found[0].layout.lag_permille) == ([50, 80, 200], 2500, 0)


@pytest.fixture
def arm(tmp_path):
    with netCDF4.Dataset(tmp_path / "arm.cdf", "w", format="NETCDF3_CLASSIC") as file:
        file.radial_velocity_resolution = "0.0764"
        fields = {"radial_velocity": [[25, -9999, 3e32]] * 80, "intensity": [[1.1, 0.98, -9999]] * 80}
        fill(file, np.arange(80), [60] * 80, 43200, "seconds since 2024-06-10 00:00:00 0:00", range=HEIGHTS, **fields)
        file["radial_velocity"].valid_max = 20.0
    return tmp_path / "arm.cdf"


@pytest.mark.parametrize("packer", [gzip, lzma])
def test_arm_plain_and_packed(arm, packer):
    ray = rays(arm)[0]
    assert (ray.time, ray.layout.band_cm_s) == (NOON_MS, 3912)
    assert_array_equal([ray.velocity, ray.cnr], [[25, np.nan, np.nan], [-10, -40, np.nan]])
    packed = arm.with_suffix(".gz")
    packed.write_bytes(packer.compress(arm.read_bytes()))
    assert is_ray_netcdf(packed)
    assert list(formats.frames(packed, True)) == list(formats.frames(arm, True))


def test_a_file_cut_short_is_refused(arm, tmp_path):
    native = windcube(tmp_path / "rays.nc", VAD).read_bytes()
    for whole in (arm.read_bytes(), native, gzip.compress(native)):
        for share in (0, 0.01, 0.3, 0.7):
            (tmp_path / "cut").write_bytes(whole[: int(share * len(whole))])
            with pytest.raises(GustlineError, match="cut"):
                rays(tmp_path / "cut")


def test_a_garbled_header_gives_rays_or_a_message(arm):
    whole, random, read = arm.read_bytes(), np.random.default_rng(1), 0
    names = [whole.index(name) for name in (b"azimuth", b"units", b"seconds", b"2024", b"0.0764", b"range", b"time")]
    for place in names:
        garbled = bytearray(whole)
        garbled[place + 1] = random.integers(33, 256)
        arm.write_bytes(garbled)
        with suppress(GustlineError):
            read += len(rays(arm)) == 80
    assert read < len(names)


def test_damage_on_which_the_library_never_returns_is_refused(tmp_path, monkeypatch):
    """HDF5 walks its heap of strings by each entry's length, so an entry of zeros holds it for ever."""
    monkeypatch.setattr("gustline.rays.replay.conversion.LEAST_ALLOWANCE_S", 0.3)
    path = windcube(tmp_path / "rays.nc", VAD)
    content = bytearray(path.read_bytes())
    entries = content.index(b"GCOL") + 16
    content[entries : entries + 512] = bytes(512)
    path.write_bytes(content)
    with pytest.raises(GustlineError, match="copy it again"):
        process(path, tmp_path / "a.db")
    windcube(tmp_path / "a.nc", PPI)
    windcube(tmp_path / "z.nc", DBS)
    result = process(tmp_path, tmp_path / "a.db")
    assert (result["files"], result["counters"]["rays"]) == (2, 250)
    assert "rays.nc is so damaged" in result["warnings"][0]


@pytest.mark.parametrize("jobs", [1, 3, "no fork"])
def test_many_files_give_the_rays_of_one_and_leave_no_scratch(tmp_path, monkeypatch, jobs):
    sweeps = [("vad", 12 * place, *VAD[2:]) for place in range(7)]
    process(windcube(tmp_path / "whole.nc", *sweeps), tmp_path / "whole.db")
    for folder in ("parts", "scratch"):
        (tmp_path / folder).mkdir()
    for place, sweep in enumerate(sweeps):
        windcube(tmp_path / f"parts/{9 - place}.nc", sweep)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "scratch"))
    monkeypatch.setattr("gustline.rays.replay.listing.MOST_FILES_A_BATCH", 2)
    if jobs == "no fork":
        jobs = 1
        monkeypatch.delattr(os, "fork")
    told = []
    result = process(tmp_path / "parts", tmp_path / "parts.db", jobs=jobs, progress=lambda *bytes: told.append(bytes))
    assert (result["files"], result["counters"]["rays"]) == (7, 84)
    assert open_source(tmp_path / "parts.db").equals(open_source(tmp_path / "whole.db"))
    assert told == sorted(told)
    assert told[-1][0] == told[-1][1]
    assert not list((tmp_path / "scratch").iterdir())


def test_a_full_temporary_folder_is_named(tmp_path):
    path = windcube(tmp_path / "rays.nc", PPI)
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (999, 999))"
    program = f"{limit}; from gustline.cli import main; main()"
    done = subprocess.run(
        [sys.executable, "-Bc", program, "process", path, "--archive", tmp_path / "a.db"], capture_output=True
    )
    assert (done.returncode, b"set TMPDIR" in done.stderr, (tmp_path / "a.db").exists()) == (2, True, False)


def test_a_netcdf_table_is_no_ray_file(samples):
    table = next((samples / "tables/cabauw").glob("*.nc"))
    assert not is_ray_netcdf(table)
    with pytest.raises(GustlineError, match="holds no lidar rays"):
        rays(table)


@pytest.mark.parametrize(
    ("name", "height", "speed", "direction"),
    [
        ("windcube_scanning/cfrad.20210630_152022*", 202.3, 4.242, 1.6),
        ("arm/*.120023.cdf", 792.4, 4.615, 172.0),
    ],
)
def test_a_plain_fit_to_real_frames_gives_the_known_wind(samples, name, height, speed, direction):
    found = rays(next((samples / "rays").glob(name)))
    azimuth, elevation = np.radians([[ray.azimuth, ray.elevation] for ray in found]).T
    heights = np.array(found[0].positions) * np.sin(elevation.mean())
    gate = np.abs(heights - height).argmin()
    beams = np.column_stack([np.sin(azimuth), np.cos(azimuth), np.tan(elevation)]) * np.cos(elevation)[:, None]
    u, v, _ = np.linalg.lstsq(beams, [ray.velocity[gate] for ray in found], rcond=None)[0]
    assert heights[gate] == pytest.approx(height, abs=0.1)
    assert np.hypot(u, v) == pytest.approx(speed, abs=0.005)
    assert np.degrees(np.arctan2(-u, -v)) % 360 == pytest.approx(direction, abs=0.1)


def test_real_profiling_scans_have_the_vendors_heights(samples):
    paths = sorted((samples / "rays/windcube_scanning").glob("DWL*"))
    assert paths
    for path in paths:
        for ray in rays(path):
            assert (ray.positions[:3], ray.layout.are_heights) == ([100, 150, 200], True)
            assert (ray.layout.vetted, ray.layout.lag_permille) == ("dbs" in path.name, 0)
