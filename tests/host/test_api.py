"""What a user may hand to the public functions: paths, DataFrames, and Datasets after xarray has had its way."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
import xarray as xr
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

import gustline
from gustline import GustlineError
from tests.host.made_site import ANALYSES, CURVE, reference, site


def kinds(result):
    return [note.kind for note in result["warnings"]]


def numbers(result):
    return json.loads(json.dumps({**result, "warnings": None}))


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    """Ten days of a mast as a file, with one impossible speed."""
    data = site().isel(time=slice(1440))
    frame = data["speed"].to_pandas().rename(columns=lambda height: f"speed_{height:g}m")
    frame["direction_80m"] = data["direction"].sel(height=80)
    frame.iloc[700, 0] = 95
    path = tmp_path_factory.mktemp("api") / "mast.csv"
    frame.to_csv(path)
    return path


@pytest.mark.parametrize("filters", [{}, {"sector": (200, 300), "heights": [40, 80]}])
def test_a_dataset_comes_back_from_netcdf_with_the_same_results(filters, table, tmp_path):
    data = gustline.select(gustline.open_source(table), **filters)
    assert data.attrs["left_out"][0]["count"] == 1
    assert not data.encoding
    data.to_netcdf(tmp_path / "saved.nc")
    again = xr.load_dataset(tmp_path / "saved.nc")
    assert numbers(gustline.extrapolate(again, 100, power_curve=CURVE)) == numbers(
        gustline.extrapolate(data, 100, power_curve=CURVE)
    )
    assert gustline.select(again).attrs["left_out"] == data.attrs["left_out"]
    assert gustline.select(again).attrs["notes"] == data.attrs["notes"]


@pytest.mark.parametrize(
    "change",
    [
        lambda data: data.resample(time="1h").mean(),
        lambda data: data.coarsen(time=6).mean(),
        lambda data: data.drop_isel(time=[2002, 2003, 2004, 4000, 4001, 4002]).coarsen(time=6).mean(),
        lambda data: data.isel(time=slice(None, None, 6)),
        lambda data: data.interp(time=pd.date_range(data.time.values[0], periods=40 * 288, freq="5min")),
    ],
    ids=["resample", "coarsen", "coarsen over gaps", "every sixth", "finer"],
)
def test_new_intervals_are_noticed_and_the_record_keeps_its_length(change):
    result = gustline.weibull_climate(change(site()[["speed"]].isel(height=[2])))
    assert result["period"]["days"] == pytest.approx(40, abs=0.05)
    assert kinds(result)[0] == "resampled"


def test_times_that_are_picked_out_keep_their_interval():
    windy = site().isel(time=site().speed.sel(height=80).values > 9)
    result = gustline.weibull_climate(windy)
    assert result["period"]["days"] == pytest.approx(windy.sizes["time"] / 144)
    assert "resampled" not in kinds(result)


def test_a_source_that_measures_ten_minutes_of_each_hour_is_not_taken_for_hourly_means(tmp_path):
    gustline.export(site().isel(time=slice(288)), tmp_path / "two_days.nc")
    with xr.load_dataset(tmp_path / "two_days.nc") as stored:
        stored.isel(time=slice(None, None, 6)).to_netcdf(tmp_path / "sparse.nc")
    sparse = gustline.open_source(tmp_path / "sparse.nc")
    for data, days in ((sparse, 2 / 6), (sparse.isel(time=slice(24)), 1 / 6), (sparse.resample(time="2h").mean(), 2)):
        assert gustline.weibull_climate(data)["period"]["days"] == pytest.approx(days)


def test_the_mean_of_flags_is_not_read_as_flags():
    flags = xr.zeros_like(site().speed, dtype=np.uint16) + np.uint16(0xFFFF) * (site().time.dt.minute == 0)
    flagged = site().assign(flags=flags.astype(np.uint16))
    assert gustline.gust_climate(flagged)["heights"][0]["lower_bounds"] == 40 * 24
    assert "flags" not in gustline.select(flagged.resample(time="1h").mean())


@pytest.mark.parametrize("name", ANALYSES)
def test_one_height_and_any_order_of_the_axes_give_what_the_plain_form_gives(name):
    plain = site().sel(height=[80], level=[10])
    muddled = site().sel(height=80, level=10).isel(time=slice(None, None, -1))
    assert numbers(ANALYSES[name](muddled)) == numbers(ANALYSES[name](plain))


@settings(max_examples=15)
@given(st.permutations(["time", "height", "level"]), st.booleans(), st.booleans(), st.sampled_from(["s", "ms", "us"]))
def test_the_form_of_a_dataset_changes_nothing(axes, downwards, in_a_zone, unit):
    plain = site().isel(time=slice(50))
    data = plain.transpose(*axes).sortby("height", ascending=not downwards)
    time = data.indexes["time"].as_unit(unit)
    data = data.assign_coords(time=time.tz_localize("UTC").tz_convert("Asia/Tokyo") if in_a_zone else time)
    xr.testing.assert_identical(gustline.select(data), plain)


def test_where_on_one_variable_leaves_the_others_their_shape():
    plain = site().isel(time=slice(300))
    windy, warm = plain.where(plain.speed > 3), plain.where(plain.temperature > 285)
    assert [gustline.select(each).speed.dims for each in (windy, warm)] == [("time", "height")] * 2
    assert [gustline.select(each).temperature.dims for each in (windy, warm)] == [("time", "level")] * 2
    xr.testing.assert_equal(gustline.select(windy).speed, plain.speed.where(plain.speed > 3))
    xr.testing.assert_equal(gustline.select(warm).temperature, plain.temperature.where(plain.temperature > 285))


def test_a_data_array_and_a_single_time_are_taken():
    assert gustline.weibull_climate(site().speed)["heights"][2]["mean"] == pytest.approx(site().speed[:, 2].mean())
    assert gustline.weibull_climate(site().isel(time=7))["heights"][2]["mean"] == site().speed[7, 2]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda data: data.mean("time"), "no time"),
        (lambda data: data.groupby("time.month").mean(), "no time"),
        (lambda data: data.mean("height"), "no height"),
        (lambda data: data[["gust"]], "no variable 'speed', only gust"),
        (lambda data: data.sel(time=slice("1990", "1991")), "empty"),
        (lambda data: xr.concat([data, 2 * data], "time"), "repeated time"),
        (lambda data: data.where(data.time.dt.minute > 0, -999), "a speed of -999 m/s"),
        (lambda data: xr.concat([data, data], "mast"), "further axis, 'mast'"),
        (lambda data: data.assign_coords(time=np.arange(data.sizes["time"])), "not dates"),
        (lambda data: data.speed.values, "cannot be a ndarray"),
    ],
)
def test_what_cannot_be_analysed_is_refused_with_its_cause(change, cause):
    with pytest.raises(GustlineError, match=cause):
        gustline.weibull_climate(change(site().isel(time=slice(20))))


def test_a_sector_that_is_then_cut_in_time_stands_for_the_time_that_is_left():
    year = site(360)[["speed", "direction"]].isel(height=[2])
    sector, spring = gustline.select(year, sector=(180, 300)), slice("2023-02-01", "2023-04-30")
    right = gustline.extrapolate(gustline.select(year.sel(time=spring), sector=(180, 300)), 80, power_curve=CURVE)
    for cut in (sector.sel(time=spring), gustline.select(sector, start=spring.start, end=spring.stop)):
        found = gustline.extrapolate(cut, 80, power_curve=CURVE)
        assert found["energy"] == pytest.approx(right["energy"])
        assert found["budget"]["uncertainty"] == pytest.approx(right["budget"]["uncertainty"])
        assert "sector_cut" not in kinds(found)
    for cut in (sector.sel(time=slice("2023-02-15", None)), gustline.select(sector, start="2023-02-15")):
        assert kinds(gustline.weibull_climate(cut)).count("sector_cut") == 1
    assert right["energy"]["share_of_year"] / right["energy"]["kept_share"] == pytest.approx(89 / 365.25, abs=0.001)


def test_paths_and_frames_stand_for_what_they_hold(table, tmp_path):
    gustline.export(reference(), tmp_path / "reference.nc")
    (tmp_path / "curve.csv").write_text("speed,power (kW)\n3,0\n12,3000\n25,3000\n")
    opened = {"reference": gustline.open_source(tmp_path / "reference.nc"), "power_curve": CURVE}
    right = gustline.extrapolate(gustline.open_source(table), 100, **opened)
    for source in (table, str(table), pd.read_csv(table, index_col=0, parse_dates=True)):
        found = gustline.extrapolate(
            source, 100, reference=tmp_path / "reference.nc", power_curve=tmp_path / "curve.csv"
        )
        assert found["energy"] == pytest.approx(right["energy"])
    assert gustline.compare(table, mast=table)["heights"][0]["speed"]["rmse"] == 0


def test_what_was_wrong_in_a_file_that_is_given_as_a_path_is_among_the_warnings(tmp_path):
    gustline.export(gustline.select(site(), end="2023-01-10"), tmp_path / "part.nc")
    assert gustline.turbulence(tmp_path / "part.nc")["warnings"][0].startswith("filtered before export")
    assert gustline.compare(site(), tmp_path / "part.nc")["warnings"][0].startswith("in the mast, filtered before")


def test_functions_and_results_can_be_sent_to_other_processes():
    result = gustline.turbulence(site())
    assert pickle.loads(pickle.dumps(gustline.turbulence)) is gustline.turbulence
    assert pickle.loads(pickle.dumps(result)) == result
    with pytest.raises(TypeError, match="latitud"):
        gustline.extrapolate(site(), 100, latitud=52)


def test_a_real_lidar_after_everyday_operations(samples, tmp_path):
    wasco = gustline.open_source(samples / "tall/wasco.csv.xz")
    wasco.to_netcdf(tmp_path / "wasco.nc")
    at_100_m = gustline.weibull_climate(xr.load_dataset(tmp_path / "wasco.nc").sel(height=100))
    assert at_100_m["heights"][0]["mean_with_calms"] == pytest.approx(wasco.speed.sel(height=100).mean())
    hourly = gustline.weibull_climate(wasco[["speed"]].sel(height=100).coarsen(time=6, boundary="trim").mean())
    assert hourly["period"]["days"] == pytest.approx(at_100_m["period"]["days"], rel=0.02)


def test_a_saved_dataset_opens_as_a_source_with_all_that_steers_a_result(table, tmp_path):
    data = gustline.open_source(table).assign_attrs(simulated=1)
    data = gustline.select(data.assign(point_speed_std=0.1 * data.speed), sector=(200, 300))
    data.to_netcdf(tmp_path / "saved.nc")
    again = gustline.open_source(tmp_path / "saved.nc")
    xr.testing.assert_equal(again, data)
    found, right = (gustline.extrapolate(each, 100, power_curve=CURVE) for each in (again, data))
    assert found["energy"] == right["energy"]
    assert found["energy"]["kept_share"] < 1
    assert found["simulated"]
    assert set(data.attrs["notes"]) < set(again.attrs["notes"])
    assert again.attrs["left_out"] == data.attrs["left_out"]


@pytest.mark.filterwarnings("ignore:Variable time has datetime type and a bounds variable")
@pytest.mark.parametrize("is_export", [False, True])
def test_a_file_of_resampled_means_has_their_interval(is_export, tmp_path):
    data = site()[["speed"]].isel(time=slice(288))
    if is_export:
        gustline.export(data, tmp_path / "export.nc")
        data = xr.load_dataset(tmp_path / "export.nc")
    data.resample(time="1h").mean().to_netcdf(tmp_path / "hourly.nc")
    result = gustline.weibull_climate(tmp_path / "hourly.nc")
    assert (result["period"]["days"], kinds(result)[0]) == (2, "resampled")


@pytest.mark.parametrize("height", [80, [80]])
@pytest.mark.parametrize("levels", [[10], [10, 80]])
def test_where_on_a_thermometer_leaves_one_height_its_winds(height, levels):
    plain = site().isel(time=slice(300)).sel(level=levels)
    is_warm = (plain.temperature > 285).any("level")
    found = gustline.select(plain.sel(height=height).where(plain.temperature > 285))
    for name in ("speed", "gust", "speed_std"):
        xr.testing.assert_equal(found[name], plain[name].sel(height=[80]).where(is_warm))
    assert found.temperature.dims == ("time", "level")


@pytest.mark.parametrize(("hours", "is_warned"), [(24, False), (25, True)])
def test_a_stretch_of_longer_steps_is_warned_of(hours, is_warned):
    speed = site()[["speed"]]
    joined = xr.concat([speed.isel(time=slice(300)), speed.isel(time=slice(600, 600 + 6 * hours, 6))], "time")
    assert ("mixed_steps" in kinds(gustline.weibull_climate(joined))) == is_warned
    assert ("mixed_steps" in kinds(gustline.weibull_climate(gustline.select(joined)))) == is_warned


def test_sectors_that_are_joined_are_refused():
    halves = [gustline.select(site(), sector=bounds) for bounds in ((0, 180), (180, 360))]
    with pytest.raises(GustlineError, match="join the records first"):
        gustline.weibull_climate(xr.concat(halves, "time"))
    assert gustline.select(halves[0].resample(time="1h").mean()).attrs["kept_share"] == halves[0].attrs["kept_share"]


@pytest.mark.parametrize(("ratio", "is_warned"), [(0.98, True), (1.0, False), (1.03, False), (1.05, True)])
def test_a_correction_to_one_of_the_two_speeds_is_warned_of(ratio, is_warned):
    result = gustline.turbulence(site().assign(scalar_speed=ratio * site().speed))
    assert any(f"is {ratio:.2f} times `speed`" in note for note in result["warnings"]) == is_warned


def test_the_users_own_variables_are_kept():
    data = site().assign(is_windy=site().speed > 9, owner="us", remark=("time", ["dry"] * site().sizes["time"]))
    xr.testing.assert_equal(gustline.select(data, start="2023-01-05"), data.sel(time=slice("2023-01-05", None)))
    assert numbers(gustline.extrapolate(data, 100)) == numbers(gustline.extrapolate(site(), 100))


def test_a_flattened_mast_has_its_thermometers_at_their_own_levels():
    data = site().isel(time=slice(50))
    for frame in (data.to_dataframe(), data.to_dataframe().reset_index()):
        xr.testing.assert_equal(gustline.open_source(frame), data)


def test_pieces_that_overlap_count_each_time_once():
    joined = gustline.turbulence(xr.concat([site().isel(time=slice(703)), site().isel(time=slice(700, None))], "time"))
    assert numbers(joined) == numbers(gustline.turbulence(site()))
    assert joined["warnings"][0].startswith("the Dataset repeats 3 times")


@pytest.mark.parametrize("name", ["stability", "roughness", "profile", "extrapolate"])
def test_a_thermometer_that_has_lost_its_level_is_left_out_and_named(name):
    found = ANALYSES[name](site().isel(level=0, drop=True))
    assert numbers(found) == numbers(ANALYSES[name](site().drop_dims("level")))
    assert found["warnings"][0].startswith("left out, as they have neither a level nor a height: temperature")


def test_a_series_at_hub_height_keeps_the_uncertainty_of_its_step(tmp_path):
    direct = gustline.extrapolate(site(), 250, power_curve=CURVE, elevation=0)
    series = gustline.hub_height_series(site(), 250)
    gustline.export(series, tmp_path / "hub.nc")
    series.to_netcdf(tmp_path / "saved.nc")
    for source in (series, tmp_path / "hub.nc", tmp_path / "saved.nc"):
        again = gustline.extrapolate(source, 250, power_curve=CURVE, elevation=0)
        assert again["uncertainty"] == pytest.approx(direct["uncertainty"], rel=1e-3)
        assert again["budget"]["uncertainty"] == pytest.approx(direct["budget"]["uncertainty"], rel=1e-3)
        assert "measured" not in again["budget"]["terms"][-1]["basis"]
    assert direct["uncertainty"]["mean"] > 0.1
    both = xr.concat([series[["speed"]], site()[["speed"]]], "height")
    for height, is_carried in ((80, False), (250, True)):
        assert ("extrapolated_storms" in kinds(gustline.extremes(both, reference(), height=height))) == is_carried


def test_a_power_curve_may_be_a_data_frame_and_one_in_watts_is_warned_of():
    frame = pd.DataFrame({"Wind speed": CURVE[0], "Power (MW)": CURVE[1] / 1000})
    right = gustline.extrapolate(site(), 80, power_curve=CURVE)
    for curve in (frame, frame.set_index("Wind speed")):
        assert gustline.extrapolate(site(), 80, power_curve=curve)["energy"] == right["energy"]
    assert "power_unit" not in kinds(right)
    assert "power_unit" in kinds(gustline.extrapolate(site(), 80, power_curve=(CURVE[0], 1000 * CURVE[1])))


def test_the_measured_turbulence_is_advised_only_where_there_is_one(tmp_path):
    fast = site().isel(time=slice(300)).assign(point_speed_std=lambda data: 1.1 * data.speed_std)
    slow = fast.drop_vars("speed_std")
    for data, is_advised in ((fast, True), (slow, False)):
        assert any("--measured" in note for note in gustline.turbulence(data)["warnings"]) == is_advised
    with pytest.raises(GustlineError, match="leave out --measured"):
        gustline.turbulence(slow, measured=True)
    warnings = gustline.write_report(slow[["speed", "point_speed_std"]], tmp_path / "slow.html", measured=True)
    assert [note.severity for note in warnings if "leave out --measured" in note] == [0]


def test_a_result_can_be_dumped_as_yaml():
    result = gustline.turbulence(site(), sensor="cups")
    assert yaml.safe_load(yaml.safe_dump(result)) == result
