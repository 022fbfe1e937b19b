"""Inputs that a release has read rightly, and that every later one must read. Entries are added, and never taken out.

The tests use only public names, so each release can be run on its own entries: `pytest -k "1.0"` with that release.
"""

import gzip
import io
import lzma

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import gustline

TIMES = pd.date_range("2021-03-13", periods=300, freq="10min")
RANDOM = np.random.default_rng(5)
SPEED = (8 + 3 * np.sin(np.arange(300) / 11) + RANDOM.normal(0, 0.3, 300)).round(2)
NOISE = RANDOM.uniform(3, 12, (2, 300)).round(2)


def table(header, layout="{t},{v}", shift_min=0, factor=1):
    """`layout` has the time `t`, the speed `v` at 80 m, a lower speed `low`, and the random numbers `a` and `b`."""
    rows = zip(TIMES + pd.Timedelta(minutes=shift_min), SPEED, *NOISE, strict=True)
    lines = (layout.format(t=t, v=round(factor * v, 4), low=round(0.9 * v, 2), a=a, b=b) for t, v, a, b in rows)
    return "\n".join([header, *lines, ""]).encode()


def netcdf(**coordinates):
    shape = (300, 1, *map(len, coordinates.values()))
    speed = np.broadcast_to(SPEED.reshape(-1, *[1] * (len(shape) - 1)), shape)
    attributes = {"standard_name": "wind_speed", "units": "m s-1"}
    variables = {"F": (("time", "z", *coordinates), speed, attributes)}
    return bytes(xr.Dataset(variables, {"time": TIMES, "z": [80.0], **coordinates}).to_netcdf(engine="scipy"))


def workbook():
    pd.DataFrame({"speed_80m": SPEED}, TIMES.rename("time")).to_excel(content := io.BytesIO())
    return content.getvalue()


PLAIN = table("time,speed_80m")
# what it is: (the file's bytes, the options). Each holds `SPEED` at 80 m from `TIMES`.
READ_SINCE_1_0 = {
    "plain": (PLAIN, {}),
    "packed": (gzip.compress(PLAIN), {}),
    "utf-16": (PLAIN.decode().encode("utf-16"), {}),
    "decimal commas": (table("Datum;WG 80m", "{t:%d/%m/%Y %H:%M};{v}").replace(b".", b","), {}),
    "spaces": (table("date time ws80m", "{t:%Y-%m-%d %H:%M}  {v}"), {}),
    "date in parts": (table("Year,Month,Day,Hour,Minute,Spd80m", "{t:%Y,%m,%d,%H,%M},{v}"), {}),
    "day of the year": (table("year,doy,hhmm,Spd80m", "{t:%Y,%j,%H%M},{v}"), {}),
    "offsets": (table("time,speed_80m", "{t}+01:00,{v}", 60), {}),
    "offsets under a zone in words": (table("Time zone: Local\ntime,speed_80m", "{t}+01:00,{v}", 60), {}),
    "zone in the header": (table("Time zone: UTC-07:00\ntime,speed_80m", shift_min=-420), {}),
    "zone in words": (table("Time zone: Greenwich Mean Time\ntime,speed_80m"), {}),
    "zone left empty": (table("Time zone:\nSite: North\ntime,speed_80m"), {}),
    "zone by option": (table("Time zone: CST\ntime,speed_80m", shift_min=-360), {"timezone": "UTC-6"}),
    "keys above values": (table("Latitude,Longitude,Time Zone,Elevation\n50,10,0,80\ntime,speed_80m"), {}),
    "knots": (table("time,Speed 80 m [kt]", factor=3600 / 1852), {}),
    "unit spelt freely": (table("time,Speed 80 m (mtrs/sec)"), {}),
    "boom in brackets": (table("time,Speed 80 m (N/S)"), {}),
    "wind run beside": (table("time,speed_80m,wind speed (km/day)", "{t},{v},{low}"), {}),
    "a channel's V": (table("time,Ch1_V_80m,Ch2_V_60m", "{t},{v},{low}"), {}),
    "a random column beside": (table("time,speed_80m,speed_60m,speed_40m", "{t},{v},{low},{a}"), {}),
    "random columns beside": (table("time,speed_80m,speed_60m,speed_40m", "{t},{v},{a},{b}"), {}),
    "a row for each height": (table("time,height,speed", "{t},80,{v}\n{t},40,{low}"), {}),
    "column map": (table("when,A1"), {"columns": {"when": "time", "A1": "speed 80 m"}}),
    "TOA5": (table('"TOA5","mast"\n"TIMESTAMP","WS_80m_Avg"\n"TS","meters/second"\n"","Avg"', '"{t}",{v}', 10), {}),
    "under NASA's header": (table("-BEGIN HEADER-\nMade up\n-END HEADER-\ndate,speed_80m"), {}),
    "from ninja": (table("# From Renewables.ninja by hand\n# Units: m/s\nDate,speed_80m"), {}),
    "NetCDF": (netcdf(), {}),
}
READ_SINCE_1_1 = {
    "LZMA": (lzma.compress(PLAIN, lzma.FORMAT_ALONE), {}),
    "workbook": (workbook(), {}),
    "flags": (table("time,Spd80m,Spd80m_flag", "{t},{v},0"), {}),
    "footer": (PLAIN + b"\n[System]\ntimezone=UTC\nserial=D1234\n", {}),
    "one point of a grid": (netcdf(latitude=[50.0], longitude=[350.0]), {}),
    "small grid": (netcdf(latitude=[50.0, 50.25], longitude=[10.0, 10.25]), {"latitude": 50.1}),
    "named point of a grid": (netcdf(latitude=[50.0, 50.25], longitude=[10.0, 10.25]), {"instrument": "50n 10.25e"}),
    "named station": (netcdf(station=[1, 2]), {"instrument": "station 2"}),
    "Open-Meteo in UTC": (
        table("latitude,longitude,elevation,utc_offset_seconds\n41,-95,300,0\n\ntime,wind_speed_80m (m/s)"),
        {},
    ),
}
SOURCES = {f"1.0 {name}": each for name, each in READ_SINCE_1_0.items()}
SOURCES |= {f"1.1 {name}": each for name, each in READ_SINCE_1_1.items()}


@pytest.mark.parametrize("name", SOURCES)
def test_a_source(name, tmp_path):
    content, options = SOURCES[name]
    (tmp_path / "source.dat").write_bytes(content)
    data = gustline.open_source(tmp_path / "source.dat", **options)
    np.testing.assert_allclose(data["speed"].sel(height=80), SPEED, atol=1e-3)
    np.testing.assert_array_equal(data["time"], TIMES)


# what it is: (the text, its greatest power in kW)
CURVES = {
    "1.0 plain": ("speed,power\n3,0\n7,1200\n12,5000\n25,5000", 5000),
    "1.0 megawatts": ("Wind speed\tPower\nm/s\tMW\n3\t0\n7\t1.2\n12\t5\n25\t5", 5000),
    "1.0 three decimals": ("Wind Speed [m/s],Power [kW]\n3,0.017\n7,3.959\n12,25.113\n25,25.113", 25.113),
    "1.0 three decimals from zero": ("speed,power\n3,0.000\n7,3.959\n12,25.113\n25,25.113", 25.113),
    "1.0 three decimals and commas": ("speed;power\n3;0,017\n7;3,959\n12;25,113\n25;25,113", 25.113),
    "1.0 furling": ("speed,power (kW)\n2,-0.01\n7,2.4\n12,10.5\n14,3\n18,7\n25,7", 10.5),
    "1.1 thousands": ('speed,power\n3,0\n5,350\n7,"1,200"\n12,"5,000"\n25,"5,000"', 5000),
    "1.1 a title like YAML": ("Power performance:\nspeed,power\n3,0\n7,1200\n12,5000\n25,5000\nStandard air", 5000),
}


@pytest.mark.parametrize("name", CURVES)
def test_a_power_curve(name, tmp_path):
    text, greatest_kw = CURVES[name]
    (tmp_path / "curve.csv").write_text(text)
    speed, power = curve = gustline.read_power_curve(tmp_path / "curve.csv")
    assert (speed[-1], power.max(), curve[1] is curve.power, len(curve)) == (25, greatest_kw, True, 2)
