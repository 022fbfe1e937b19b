"""Folders of one-sweep NetCDF files, as a scanning WindCube writes them."""

import shutil

import h5py
import netCDF4
import numpy as np

SWEEP_S = 75
UNITS = {
    "time": "seconds since 1970-01-01T00:00:00Z",
    "azimuth": "degrees",
    "elevation": "degrees",
    "measurement_height": "m",
    "range": "m",
    "radial_wind_speed": "m s-1",
    "radial_wind_speed_ci": "percent",
    "cnr": "dB",
}


def generated(folder, count, gates=284, has_other_variables=True):
    """Files of three DBS cycles in a wind of 10 m/s. By default, each has the gates and variables of a real one."""
    if folder.exists():
        return folder
    random, template = np.random.default_rng(0), folder.with_suffix(".template")
    azimuth, elevation = np.tile([0, 90, 180, 270, 0], 3), np.tile([75, 75, 75, 75, 90], 3)
    heights = np.tile(100 + 50 * np.arange(gates), (len(azimuth), 1))
    along = 10 * np.sin(np.radians(azimuth)) * np.cos(np.radians(elevation))
    velocity = along[:, None] + random.normal(0, 0.02, heights.shape)
    fields = {
        "time": 1.7172e9 + 5 * np.arange(len(azimuth)),
        "azimuth": azimuth.astype(float),
        "elevation": elevation.astype(float),
        "measurement_height": heights.astype("i4"),
        "range": np.round(heights / np.sin(np.radians(elevation))[:, None]).astype("i4"),
        "range_gate_length": np.float64(50),
        "radial_wind_speed": np.where(heights < 2000, velocity, random.uniform(-30, 30, heights.shape)),
        "radial_wind_speed_status": (heights < 2000).astype("u1"),
        "radial_wind_speed_ci": 100.0 * (heights < 2000),
        "cnr": -10 - heights / 200,
    }
    with netCDF4.Dataset(template, "w") as file:
        file.instrument_name = "WLS200s-1"
        file.createDimension("sweep", 1)
        file.createVariable("sweep_group_name", str, ("sweep",))[0] = "Sweep_1"
        sweep = file.createGroup("Sweep_1")
        sweep.createVariable("sweep_mode", str)[...] = "dbs"
        sweep.createDimension("time", len(azimuth))
        sweep.createDimension("gate_index", gates)
        _add(sweep, fields)
        if has_other_variables:
            _add(sweep, {f"other_{place}": velocity if place < 10 else np.float64(0) for place in range(24)})
            for group, others in ((file, 16), (file.createGroup("georeference"), 1), (file.createGroup("lidar"), 4)):
                _add(group, {f"other_{place}": np.float64(0) for place in range(others)})
    repeated(template, folder, count)
    template.unlink()
    return folder


def _add(group, fields):
    for name, values in fields.items():
        dimensions = ("time", "gate_index")[: values.ndim]
        variable = group.createVariable(name, values.dtype, dimensions, fill_value=255 if values.ndim else None)
        variable[...] = values
        variable.setncatts({"units": UNITS.get(name, "1"), "standard_name": name, "comments": "Made for a benchmark"})


def repeated(template, folder, count):
    """Copies of one file, each a sweep later than the last."""
    if folder.exists():
        return folder
    with h5py.File(template) as file:
        (time,) = (group["time"] for name, group in file.items() if name.startswith("Sweep"))
        times, offset = time[:], time.id.get_offset()
    content, partial = bytearray(template.read_bytes()), folder.with_suffix(".partial")
    shutil.rmtree(partial, ignore_errors=True)
    partial.mkdir()
    for number in range(count):
        content[offset : offset + times.nbytes] = (times + SWEEP_S * number).tobytes()
        (partial / f"WLS200s-1_{number:06d}_dbs.nc").write_bytes(content)
    return partial.rename(folder)
