"""NetCDF tables: one sensor to a file, reanalysis points, and flags."""

import numpy as np
import pytest
import xarray as xr

from gustline import GustlineError
from gustline.sources.opening import open_source

SPEED = {"standard_name": "wind_speed", "units": "m s-1"}


@pytest.fixture
def saved(wind, tmp_path):
    def run(variables, coordinates=None, name="table.nc"):
        xr.Dataset(variables, {"time": wind().index, **(coordinates or {})}).to_netcdf(tmp_path / name)
        return tmp_path / name

    return run


@pytest.mark.parametrize("raw_unit", ["m s-1", "degree"])
def test_a_file_for_each_sensor(wind, saved, tmp_path, raw_unit):
    truth = wind()
    for height in (40, 80):
        name, speed = f"windagl{height}S1", truth[f"speed_{height}m"]
        variables = {name: ("time", speed, SPEED), f"{name}_raw": ("time", speed + 1, SPEED)}
        saved(variables, {"height": [height + 0.5]}, f"{name}.nc")
    direction = {"standard_name": "wind_from_direction", "units": "degree"}
    variables = {
        "wdiragl80S1": ("time", truth["direction_80m"], direction),
        "wdiragl80S1_raw": ("time", truth["direction_80m"] / 6, SPEED | {"units": raw_unit}),
    }
    saved(variables, {"height": [80.5]})
    data = open_source(tmp_path)
    assert data["height"].values.tolist() == [40.5, 80.5]
    np.testing.assert_array_equal(data["speed"], truth.filter(like="speed"))
    np.testing.assert_array_equal(data["direction"][:, 1], truth["direction_80m"])


def test_a_unit_overrules_a_standard_name(wind, saved):
    wrong = {"standard_name": "wind_speed", "units": "degrees_true", "long_name": "Wind direction"}
    path = saved({"a": ("time", wind()["speed_40m"], SPEED), "b": ("time", wind()["direction_80m"], wrong)}, {"z": 40})
    np.testing.assert_array_equal(open_source(path)["direction"][:, 0], wind()["direction_80m"])


def test_points_of_a_reanalysis_are_instruments(wind, saved, noted):
    speed = wind()["speed_40m"].to_numpy()[:, None, None] * [[1], [2]]
    axes, unit = ("time", "latitude", "longitude"), {"units": "m s**-1", "standard_name": "unknown"}
    variables = {
        "u100": (axes, 0.6 * speed, unit | {"long_name": "100 metre U wind component"}),
        "v100": (axes, -0.8 * speed, unit | {"long_name": "100 metre V wind component"}),
        "sp": (axes, 99000 + speed, {"units": "Pa", "long_name": "Surface pressure"}),
        "t2m": (axes, 280 + speed, {"units": "K", "long_name": "2 metre temperature"}),
    }
    path = saved(variables, {"latitude": [50.0, 50.25], "longitude": [-8.0]})
    assert noted(open_source(path), "--instrument 50.25n")
    assert noted(open_source(path), "position is not known", "--latitude and --longitude")
    data = open_source(path, instrument="50.25n", near=(50, -8))
    np.testing.assert_allclose(data["speed"].sel(height=100), speed[:, 1, 0])
    np.testing.assert_allclose(data["direction"], 323.1301, atol=1e-4)
    np.testing.assert_allclose(data["pressure"][:, 0] - 99000, data["temperature"].sel(level=2) - 280)


def test_components_by_a_column_map(wind, saved):
    speed = wind()["speed_40m"]
    columns = {
        "u100": {"quantity": "eastward_wind", "height": 99},
        "v100": {"quantity": "northward_wind", "height": 99},
    }
    data = open_source(saved({"u100": ("time", 0.6 * speed), "v100": ("time", 0.8 * speed)}), columns=columns)
    np.testing.assert_allclose(data["speed"].sel(height=99), speed)


def test_a_large_grid_with_no_positions_is_refused(saved):
    path = saved({"u100": (("time", "lat", "lon"), np.ones((48, 11, 11)))})
    with pytest.raises(GustlineError, match="grid of more than 100 points"):
        open_source(path)


@pytest.mark.parametrize(
    ("attributes", "good", "bad"),
    [
        ({"flag_values": [0, 1], "flag_meanings": "good bad"}, [0], 1),
        ({"flag_values": [0, 1], "flag_meanings": "invalid valid"}, [1], 0),
        ({"flag_values": "1 2 3 5", "flag_meanings": "pass not_evaluated tower_shadow calm"}, [1, 2, 5], 3),
        ({"flag_masks": [1, 2], "flag_meanings": "interpolated above_range"}, [0, 1], 3),
        ({"flag_masks": [1, 2], "flag_meanings": "a b", "flag_assessments": "Indeterminate Bad"}, [0, 1], 2),
        ({"flag_method": "bit", "bit_1_assessment": "Bad", "bit_3_assessment": "Indeterminate"}, [0, 4], 5),
    ],
)
@pytest.mark.parametrize(("name", "listed"), [("tests", "tests"), ("qc_wind", "")])
def test_flags_by_their_attributes(wind, saved, attributes, good, bad, name, listed):
    codes = np.resize(good, (48, 2))
    codes[:30, 1] = bad
    speed = ("time", "height"), wind().filter(like="speed"), SPEED | {"ancillary_variables": listed}
    data = open_source(saved({"wind": speed, name: (speed[0], codes, attributes)}, {"height": [40, 80]}))
    np.testing.assert_array_equal(data["speed"].isnull(), codes == bad)


@pytest.mark.filterwarnings("error::UserWarning")
def test_the_librarys_warnings_do_not_reach_the_user(wind, saved):
    path = saved({"speed_40m": ("time", wind()["speed_40m"]), "latitude": ((), 50.0, {"valid_range": "-90.f, 90.f"})})
    assert open_source(path).attrs["latitude"] == 50


def test_era5_components_in_separate_files(wind, saved, tmp_path):
    speed = wind()["speed_40m"]
    for name, share in (("u100", 0.6), ("v100", 0.8)):
        saved({name: ("time", share * speed, {"units": "m s**-1"})}, name=f"{name}.nc")
    np.testing.assert_allclose(open_source(tmp_path)["speed"].sel(height=100), speed)
    with pytest.raises(GustlineError, match="no column is known as a wind speed among u100"):
        open_source(tmp_path / "u100.nc")
