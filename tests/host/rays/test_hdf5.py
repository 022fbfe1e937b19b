"""The quick way into NetCDF-4 files gives the frames that the NetCDF library gives."""

import subprocess
import sys
import warnings

import netCDF4
import numpy as np
import pytest

from gustline import GustlineError
from gustline.rays import formats
from gustline.rays.formats import hdf5
from tests.host.rays.test_formats import VAD, windcube

ODDITIES = {
    "packed": {"scale_factor": 0.5, "add_offset": 1.0},
    "missing": {"missing_value": 3},
    "least": {"valid_min": 2},
    "greatest": {"valid_max": 2},
    "range": {"valid_range": [1, 3]},
    "unsigned": {"_Unsigned": "true"},
}


def outcome(path):
    facts = formats.Facts()
    try:
        return list(formats.frames(path, True, facts)), facts
    except GustlineError as error:
        return str(error)


def refuse(*_):
    raise hdf5.Unusual("not this way")


@pytest.fixture
def compare(monkeypatch):
    """Checks that both ways agree on a file, and says whether the quick one did without the library."""

    def check(path):
        found = outcome(path)
        with monkeypatch.context() as patch:
            patch.setattr(hdf5, "root", refuse)
            assert found == outcome(path)
        with monkeypatch.context() as patch:
            patch.setattr(netCDF4, "Dataset", refuse)
            return found == outcome(path)

    return check


def random_file(path, seed, oddity=None):
    """Sweeps in groups or flat, with types, fill values, storage and kinds of text picked by chance."""
    random = np.random.default_rng(seed)

    def pick(*choices):
        return choices[random.integers(len(choices))]

    def add(group, name, dimensions, values, kinds=("f8", "f4", "i4", "i2", "i1"), holes=0.1):
        kind = pick(*kinds)
        order = pick("<", ">")
        storage = {"compression": pick(None, "zlib"), "endian": {"<": "little", ">": "big"}[order]}
        variable = group.createVariable(name, order + kind, dimensions, fill_value=pick(None, -99), **storage)
        variable[:] = np.ma.masked_where(random.random(np.shape(values)) < holes, values)
        return variable

    is_flat = pick(False, False, True)
    with netCDF4.Dataset(path, "w") as file, warnings.catch_warnings(action="ignore"):
        pick(file.setncattr, file.setncattr_string)("instrument_name", pick("WLS200s-1", "", "Zürich"))
        file.createVariable("time_reference", str)[...] = "2024-06-10T12:00:00Z"
        for name in [""] if is_flat else pick(["Sweep_1"], ["second", "first"]):
            group = file.createGroup(name) if name else file
            group.createDimension("time", pick(None, 70))
            group.createDimension("gate", 4)
            time = add(group, "time", ["time"], np.arange(70), ["f8", "i4"])
            units = pick("seconds since time_reference", "minutes since 2024-06-10")
            pick(time.setncattr, time.setncattr_string)("units", units)
            add(group, "azimuth", ["time"], np.arange(70) * pick(5, 90) % 360, ["f8", "f4", "i2"])
            add(group, "elevation", ["time"], np.full(70, 60))
            shape = pick((4,), (70, 4))
            add(group, "range", ["time", "gate"][-len(shape) :], np.broadcast_to([30, 60, 90, 120], shape), holes=0)
            add(group, "cnr", ["time", "gate"], random.uniform(-30, 0, (70, 4)))
            add(group, "radial_wind_speed_status", ["time", "gate"], random.integers(0, 2, (70, 4)))
            kinds = ["i1"] if oddity else ["f8", "f4", "i2"]
            velocity = add(group, "radial_wind_speed", ["time", "gate"], random.uniform(-5, 5, (70, 4)), kinds)
            velocity.setncatts(ODDITIES.get(oddity, {}))
            if pick(True, False):
                group.createVariable("sweep_mode", str)[...] = pick("PPI", "dbs")
            else:
                group.createDimension("letters", 8)
                group.createVariable("sweep_mode", "S1", ["letters"])[:3] = np.array(list("ppi"), "S1")
    return path


@pytest.mark.parametrize("seed", range(12))
def test_plain_files_are_read_without_the_library(tmp_path, compare, seed):
    path = random_file(tmp_path / "rays.nc", seed)
    assert compare(path)
    assert len(outcome(path)[0]) > 30


@pytest.mark.parametrize("oddity", ODDITIES)
def test_values_that_need_converting_are_left_to_the_library(tmp_path, compare, oddity):
    assert not compare(random_file(tmp_path / "rays.nc", 1, oddity))


def test_variables_of_unequal_length_are_left_to_the_library(tmp_path, compare):
    path = windcube(tmp_path / "rays.nc", VAD)
    with netCDF4.Dataset(path, "a") as file:
        file["Sweep_0/cnr"][12] = 0
    assert not compare(path)
    assert outcome(path)[1].unpointed_rays == 1


def test_a_dimension_is_not_taken_for_a_variable(tmp_path, compare):
    path = windcube(tmp_path / "rays.nc", VAD)
    with netCDF4.Dataset(path, "a") as file:
        file["Sweep_0"].createDimension("range_gate_length", 2)
        file["Sweep_0"].range_gate_length = "25"
    assert not compare(path)


@pytest.mark.parametrize("limit", ["MOST_FILE_BYTES", "MOST_VALUES_A_VARIABLE"])
def test_a_large_file_is_not_read_whole(tmp_path, compare, monkeypatch, limit):
    monkeypatch.setattr(hdf5, limit, 20)
    assert not compare(windcube(tmp_path / "rays.nc", VAD))


def test_real_windcube_files_are_read_without_the_library(samples, compare):
    paths = list((samples / "rays/windcube_scanning").glob("*.nc"))
    assert paths
    assert all(map(compare, paths))


def test_a_file_that_the_user_has_open_is_read_with_either_library_loaded_first(tmp_path):
    path = windcube(tmp_path / "rays.nc", VAD)
    program = (
        "import h5py, netCDF4, sys; from gustline.rays import formats; path = sys.argv[1]; "
        "held = netCDF4.Dataset(path); print(len(list(formats.frames(path, True))), held['Sweep_0/azimuth'][1])"
    )
    assert subprocess.check_output([sys.executable, "-c", program, path], text=True).split() == ["12", "30.0"]
