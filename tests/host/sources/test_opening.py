"""What `open_source` takes besides tables in files, what it says of the sensor, and what it names but does not read."""

import gzip
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from gustline import GustlineError, inspect_source, open_source

TIMES = pd.date_range("2021-03-13", periods=30, freq="10min")
SPEED = 8 + 2 * np.sin(np.arange(30) / 4)
FRAME = pd.DataFrame({"Spd40m": SPEED, "Spd80m": 1.1 * SPEED}, TIMES)
LONG = FRAME.set_axis([40, 80], axis=1).rename_axis(index="time", columns="height").stack().rename("speed")
FRAMES = {
    "index": FRAME,
    "column": FRAME.rename_axis("Timestamp").reset_index(),
    "text": FRAME.set_axis(TIMES.strftime("%d.%m.%Y %H:%M")),
    "zone": FRAME.tz_localize("UTC").tz_convert("Asia/Kolkata"),
    "periods": FRAME.to_period("10min"),
    "two levels": FRAME.set_axis(pd.MultiIndex.from_product([["speed"], ["40 m", "80 m"]]), axis=1),
    "long": LONG,
    "knots": (FRAME * 3600 / 1852).add_suffix(" [kn]").astype("Float64"),
}


@pytest.mark.parametrize("kind", FRAMES)
def test_a_dataframe(kind):
    data = open_source(FRAMES[kind])
    np.testing.assert_allclose(data["speed"].sel(height=[40, 80]), FRAME)
    np.testing.assert_array_equal(data["time"], TIMES)


def test_a_dataframe_takes_the_readers_options():
    seen = inspect_source(FRAME, timezone="UTC+1", columns={"Spd40m": "ignore"}, latitude=np.float32(50), longitude=-8)
    assert (seen["first"], len(seen["heights"]), seen["longitude"]) == ("2021-03-12T23:00:00Z", 1, -8)


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (FRAME[:0], "is empty"),
        (FRAME.reset_index(drop=True), "DataFrame: no column holds dates"),
        (FRAME.set_axis(["a", "b"], axis=1), "no column is known as a wind speed"),
        (FRAME.to_xarray(), "Dataset is no source"),
        (None, "NoneType is no source"),
    ],
)
def test_what_is_no_source(source, cause):
    with pytest.raises(GustlineError, match=cause):
        open_source(source)


def test_the_sensor_is_an_attribute_that_netcdf_can_store(tmp_path):
    both = FRAME.set_axis(["lidar speed 40m", "cup speed 40m"], axis=1)
    both.iloc[3, 0] = 80
    lidar, mast = (open_source(both, instrument=kind) for kind in ("lidar", "mast"))
    assert (mast.attrs["sensor"], "mast_beside" in mast.attrs) == ("mast", False)
    assert "sensor" not in open_source(FRAME).attrs
    lidar.to_netcdf(tmp_path / "lidar.nc")
    stored = xr.load_dataset(tmp_path / "lidar.nc").attrs
    assert (stored["sensor"], stored["mast_beside"]) == ("lidar", 1)
    assert "impossible" in stored["left_out"]


ISD = b"0165010010999992020010100004+70933-008667FM-12+000999999V0203201N00801999999N9\n"
UNREAD = [
    ("era5.grib", b"GRIB\0\0l\x01" + bytes(100), "GRIB.*NetCDF"),
    ("download", b"GRIB\0\0\0\x02" + bytes(100), "GRIB.*NetCDF"),
    ("010010-99999-2020.gz", gzip.compress(ISD * 5), "raw ISD.*speed_10m"),
    ("isd.csv", b'"STATION","DATE","SOURCE","WND"\n"1","2020-01-01T00:00:00","4","320,1,N,0080,1"\n', "ISD"),
    ("sodar.mnd", b"FORMAT-1\r\n2020-01-01 00:10:00 0\r\nMFAS\r\n", "Scintec.*height"),
    ("mast.dat", b'"TOB1","mast","CR1000"\r\n\x01\x02', "Campbell.*TOA5"),
    ("mast.RLD", bytes(range(256)), "NRG.*SymphoniePRO"),
    ("forecast.json", b'{"latitude":52.5,"utc_offset_seconds":0,"hourly":{}}', "JSON.*CSV"),
]


@pytest.mark.parametrize(("name", "content", "said"), UNREAD, ids=[name for name, _, _ in UNREAD])
def test_a_known_format_that_is_not_read_is_named_with_a_cure(tmp_path, name, content, said):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(GustlineError, match=f"{name}: it is .*{said}"):
        open_source(tmp_path / name)
    FRAME.to_csv(tmp_path / "table.wnd")
    assert open_source(tmp_path).sizes["time"] == 30


def test_a_small_table_loads_no_other_reader(tmp_path):
    FRAME.to_csv(tmp_path / "table.csv")
    # Where dask is installed, xarray loads it, and with it scipy and yaml.
    program = "import sys; sys.modules['dask'] = None; import gustline as g; g.open_source('.'); print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, cwd=tmp_path
    ).stdout.split()
    assert "gustline.sources.opening" in loaded
    others = {"netCDF4", "scipy", "yaml", "defusedxml", "python_calamine", "gustline.exports", "gustline.rays"}
    assert not others & set(loaded)
