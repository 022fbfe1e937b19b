"""Of a grid or of several places, the one nearest to the site is read."""

import tracemalloc

import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

from gustline import GustlineError, open_source
from gustline.sources.tables import positions
from gustline.sources.tables.netcdf import table

LATITUDES, LONGITUDES = np.arange(60.0, -61, -10), np.arange(0.0, 360, 30)
NORTH, EAST = np.meshgrid(LATITUDES, LONGITUDES, indexing="ij")
# Each point has a speed of its own, and the hours add a little.
SPEEDS = 3 + np.arange(NORTH.size).reshape(NORTH.shape) / 20
HOURS = np.array([-0.2, 0.3, -0.1])[:, None, None]
SPEED = {"standard_name": "wind_speed", "units": "m s-1", "height": 100}


def grid(start="2020-01-01", time="time"):
    coordinates = {time: pd.date_range(start, periods=3, freq="h"), "latitude": LATITUDES, "longitude": LONGITUDES}
    return xr.Dataset({"ws": (tuple(coordinates), SPEEDS + HOURS, SPEED)}, coordinates)


@pytest.fixture(scope="module")
def layouts(tmp_path_factory):
    folder = tmp_path_factory.mktemp("grids")
    curved = grid().drop_vars(["latitude", "longitude"]).rename(latitude="y", longitude="x")
    curved = curved.assign_coords(lat=(("y", "x"), NORTH), lon=(("y", "x"), EAST))
    stations = curved.stack(id=("y", "x"), create_index=False).transpose("id", "time")
    for name, data in {"regular": grid(), "curved": curved, "stations": stations}.items():
        data.to_netcdf(folder / f"{name}.nc")
    return folder


def unit_vector(latitude, longitude):
    north, east = np.radians(latitude), np.radians(longitude)
    return np.stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)], axis=-1)


@settings(max_examples=15, derandomize=True, deadline=None)
@given(st.sampled_from(["regular", "curved", "stations"]), st.integers(-80, 80), st.integers(-180, 179))
def test_the_nearest_point_is_read_and_its_distance_is_said(layouts, layout, north, east):
    site = (north + 0.3, east + 0.3)
    cosines = unit_vector(NORTH, EAST) @ unit_vector(*site)
    data = open_source(layouts / f"{layout}.nc", near=site)
    at = cosines.argmax()
    assert float(data["speed"].mean()) == pytest.approx(SPEEDS.flat[at])
    assert (data.attrs["latitude"], data.attrs["longitude"] % 360) == (NORTH.flat[at], EAST.flat[at])
    assert abs(data.attrs["longitude"]) <= 180
    assert f"{6371 * np.arccos(cosines.max()):.1f} km from the site" in data.attrs["notes"][0]


def test_the_sites_position_is_asked_for(layouts):
    for options in ({}, {"latitude": 50}, {"near": (50, None)}):
        with pytest.raises(GustlineError, match=r"156 points.*--latitude and --longitude"):
            open_source(layouts / "regular.nc", **options)
    data = open_source(layouts / "regular.nc", latitude=50.1, longitude=-30)
    assert float(data["speed"].mean()) == pytest.approx(SPEEDS[1, 11])
    assert data.attrs["notes"][0].endswith("is at 50.00° N, 30.00° W, 11.1 km from the site")
    with pytest.raises(GustlineError, match="latitude '120'"):
        open_source(layouts / "regular.nc", near=(120, 50))


def test_files_for_single_years_join_whatever_their_extent(tmp_path):
    grid("2020-12-31 21:00").to_netcdf(tmp_path / "2020.nc", format="NETCDF3_64BIT")
    grid("2021-01-01", "valid_time").isel(latitude=slice(3)).to_netcdf(tmp_path / "2021.nc")
    data = open_source(tmp_path, near=(50, 30))
    np.testing.assert_allclose(data["speed"][:, 0], SPEEDS[1, 1] + np.tile(HOURS.ravel(), 2))
    assert sum(note.kind == "distance" for note in data.attrs["notes"]) == 1


def test_only_one_point_of_a_huge_grid_is_read(tmp_path):
    with netCDF4.Dataset(tmp_path / "world.nc", "w") as file:
        for name, values in {"time": range(240), "lat": np.linspace(-90, 90, 721), "lon": np.arange(1440) / 4}.items():
            file.createDimension(name, len(values))
            file.createVariable(name, "f8", name)[:] = values
        file["time"].units = "hours since 2020-01-01"
        speed = file.createVariable("ws", "f4", ("time", "lat", "lon"), chunksizes=(240, 4, 4))
        speed.setncatts(SPEED)
        speed[:, 560, 40] = 7 + np.sin(np.arange(240) * np.pi / 12)
    tracemalloc.start()
    data = open_source(tmp_path / "world.nc", near=(50, 10))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert float(data["speed"].mean()) == pytest.approx(7)
    assert peak < 100e6  # All of it is 2 GB.


def test_a_large_file_is_read_from_the_disk_unless_it_is_cut_short(tmp_path, monkeypatch):
    monkeypatch.setattr(table, "MOST_BYTES_IN_MEMORY", 0)
    path = tmp_path / "grid.nc"
    grid().to_netcdf(path, format="NETCDF3_64BIT")
    assert float(open_source(path, near=(60, 0))["speed"].mean()) == pytest.approx(3)
    path.write_bytes(path.read_bytes()[:3000])
    with pytest.raises(GustlineError, match="cut short"):
        open_source(path, near=(60, 0))


def test_of_tables_from_several_places_the_nearest_is_read(wind, tmp_path, noted):
    for north, rows in ((50, 48), (50.5, 40)):
        (tmp_path / f"{north}.csv").write_text(f"Latitude: {north}\nLongitude: 10\n{wind(rows).to_csv()}")
    data = open_source(tmp_path, near=(50.4, 10))
    assert data.sizes["time"] == 40
    assert noted(data, "50.50° N, 10.00° E, 11.1 km")
    assert not noted(open_source(tmp_path / "50.csv", near=(50.4, 10)), " km ")
    assert noted(open_source(tmp_path / "50.csv", near=(-50, 10)), "11119.5 km", "check that the site is at 50.00° S")


def test_a_calendar_without_leap_days_is_refused(tmp_path):
    grid().to_netcdf(tmp_path / "model.nc", encoding={"time": {"calendar": "noleap"}})
    with pytest.raises(GustlineError, match="calendar 'noleap'"):
        open_source(tmp_path, near=(50, 30))


def test_winds_on_pressure_levels_are_named(tmp_path):
    levels = grid().expand_dims(level=2).assign_coords(level=("level", [950, 1000], {"units": "millibars"}))
    levels.to_netcdf(tmp_path / "aloft.nc")
    with pytest.raises(GustlineError, match="on pressure levels; download winds at a height"):
        open_source(tmp_path / "aloft.nc", near=(50, 30))


def test_a_quarter_of_the_equator():
    assert positions.distance_km((0, -45), 0, 45) == pytest.approx(10_007.5, abs=0.1)
