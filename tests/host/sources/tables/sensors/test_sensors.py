"""Units, booms, vanes, calms, dead sensors and instruments."""

import numpy as np
import pandas as pd
import pytest

from gustline import GustlineError


@pytest.mark.parametrize(("unit", "factor"), [("knots", 1.943844), ("km/h", 3.6), ("mph", 2.236936)])
def test_speed_units_wherever_they_are_stated(wind, opened, unit, factor):
    truth = wind()["speed_40m"]
    rows = (truth * factor).to_csv(header=False)
    for header in (f"time,speed_40m [{unit}]", f"time,speed_40m\n,{unit}", f"Speeds in {unit}\ntime,speed_40m"):
        np.testing.assert_allclose(opened(f"{header}\n{rows}")["speed"][:, 0], truth, rtol=1e-6)
    np.testing.assert_allclose(opened(f"time,speed_40m\n{rows}", speed_unit=unit)["speed"][:, 0], truth, rtol=1e-6)


def test_a_column_in_an_unstated_unit_is_doubted(wind, opened, noted):
    data = opened(wind().assign(speed_80m=lambda table: 3.6 * table["speed_80m"]))
    assert noted(data, "speed_80m", "--speed-unit")
    assert noted(data, "speed_80m reads 3.96 times speed_40m")


@pytest.mark.parametrize(
    ("column", "written", "name", "value"),
    [
        ("T_10m", 15, "temperature", 288.15),
        ("T_10m", 288.15, "temperature", 288.15),
        ("Temp 10m (°F)", 41, "temperature", 278.15),
        ("P_10m", 999, "pressure", 99900),
        ("Pressure", 101.3, "pressure", 101300),
        ("RH_10m", 80, "relative_humidity", 0.8),
        ("Heat flux 10m (W/m²)", 120.6, "heat_flux", 0.1),
        ("Availability 40m (%)", 1, "availability", 0.01),
    ],
)
def test_other_units(wind, opened, column, written, name, value):
    assert opened(wind().assign(**{column: written}))[name][0, 0] == pytest.approx(value)


@pytest.mark.parametrize("intensity", [0.12, 12])
def test_turbulence_intensity_as_share_or_per_cent(wind, opened, intensity):
    data = opened(wind().assign(TI_40m=intensity)).sel(height=40)
    np.testing.assert_allclose(data["speed_std"], 0.12 * data["speed"])


def test_components(opened):
    data = opened("time,u_80m,v_80m\n2021-01-01 00:00,3,4\n2021-01-01 00:10,-5,0\n2021-01-01 00:20,0,-2\n")
    np.testing.assert_allclose(data["speed"][:, 0], [5, 5, 2])
    np.testing.assert_allclose(data["direction"][:, 0], [216.8699, 90, 0], atol=1e-4)


def test_long_form(wind, opened):
    truth = wind()
    rows = [pd.DataFrame({"Height (m)": height, "Wind speed": truth[f"speed_{height}m"]}) for height in (80, 40)]
    np.testing.assert_allclose(opened(pd.concat(rows))["speed"], truth[["speed_40m", "speed_80m"]])


def test_two_booms_give_speed_gust_and_deviation_from_one_of_them(wind, opened, noted):
    free = wind()["speed_80m"]
    north, south = free.copy(), free + 0.05
    north.iloc[5], south.iloc[6] = 0.8 * free.iloc[5], 0.8 * free.iloc[6]
    north.iloc[7], south.iloc[8] = np.nan, np.nan
    columns = {"Spd80mS": south, "Spd80mN": north, "Spd80mNMax": 20, "Spd80mSMax": 21, "Spd80mSStd": 2, "Spd80mNStd": 1}
    data = opened(pd.DataFrame(columns)).sel(height=80)
    from_south = np.isin(np.arange(len(free)), [5, 7])
    np.testing.assert_allclose(data["speed"], free + 0.05 * from_south)
    np.testing.assert_allclose(data["gust"], 20 + from_south)
    np.testing.assert_allclose(data["speed_std"], 1 + from_south)
    assert noted(data, "80 m is Spd80mN", "Spd80mS in 4.2 % of the rows")


def test_a_name_with_strange_words_is_not_a_second_boom(wind, opened):
    truth = wind()
    data = opened(truth.assign(speed_80m_forecast=1.1 * truth["speed_80m"]))
    np.testing.assert_allclose(data["speed"].sel(height=80), truth["speed_80m"])


@pytest.mark.parametrize(("value", "fault"), [(0, "dead"), (0.3, "stuck"), (7.31, "stuck")])
def test_a_dead_or_stuck_cup_is_left_out_with_its_gust(wind, opened, noted, value, fault):
    table = wind(200).assign(gust_40m=20)
    table.iloc[50:70, 0] = value
    data = opened(table)
    for name in ("speed", "gust"):
        assert np.flatnonzero(data[name].sel(height=40).isnull()).tolist() == list(range(50, 70))
    assert noted(data, f"speed_40m is {fault}", "20 rows")


def test_a_cup_that_gives_noise_near_zero_is_left_out(wind, opened):
    table = wind(200)
    table.iloc[50:100, 0] = np.random.default_rng(0).uniform(0, 0.4, 50)
    assert opened(table)["speed"].sel(height=40).count() == 150


@pytest.mark.parametrize(("around", "kept"), [(1.3, 200), (8.1, 190)])
def test_a_lone_cups_night_of_zeros_is_a_calm_if_light_wind_surrounds_it(wind, opened, around, kept):
    table = wind(200, step="1h")[["speed_40m"]]
    table.iloc[49:61, 0] = [around, *[0] * 10, around]
    assert opened(table, screening=False)["speed"].count() == kept


def test_coarse_values_are_not_stuck(wind, opened):
    assert opened(wind(2000).round())["speed"].notnull().all()


@pytest.mark.parametrize(("hours", "is_kept"), [(16, True), (50, False)])
def test_an_hourly_stations_long_calm_may_follow_a_strong_wind(wind, opened, hours, is_kept):
    frame = wind(400, step="h")[["speed_40m"]]
    frame.iloc[99 : 101 + hours, 0] = [7.7, *[0] * hours, 2.6]
    assert int((opened(frame)["speed"] == 0).sum()) == (hours if is_kept else 0)


def test_calms_have_no_direction_and_are_not_dead(wind, opened):
    table = wind(200)
    table.iloc[50:90] = 0
    table.iloc[100, 1:] = 0
    table.iloc[101, 2] = 360
    data = opened(table, screening=False)
    assert (data["speed"][50:90] == 0).all()
    assert data["direction"][[*range(50, 90), 100]].isnull().all()
    assert (data["direction"][101] == 0).all()


def test_each_height_takes_the_nearest_vane_that_works(wind, opened, noted):
    table = wind(200).assign(direction_38m=wind(200, seed=2)["direction_80m"])
    table.iloc[100:, 2] = 200.5
    data = opened(table)
    np.testing.assert_allclose(data["direction"].sel(height=40), table["direction_38m"])
    np.testing.assert_allclose(data["direction"].sel(height=80), [*table.iloc[:100, 2], *table.iloc[100:, 3]])
    assert noted(data, "direction_80m is stuck", "100 rows")
    assert noted(data, "direction_38m for 40 m")


def test_a_vane_above_the_greatest_height_lends_nothing(wind, opened):
    assert list(opened(wind(), max_height=50)) == ["speed"]


def test_a_scalar_mean_is_the_speed_only_where_there_is_no_other(wind, opened):
    truth = wind()
    table = truth.rename(columns={"speed_40m": "scalar_speed_40m"}).assign(scalar_speed_80m=truth["speed_80m"] + 1)
    data = opened(table)
    np.testing.assert_allclose(data["speed"], truth[["speed_40m", "speed_80m"]])
    np.testing.assert_allclose(data["scalar_speed"].sel(height=80), table["scalar_speed_80m"])


def test_a_lidar_and_a_mast_are_never_mixed(wind, opened, noted):
    truth = wind()
    table = truth.rename(columns={"speed_40m": "lidar_speed_40m", "speed_80m": "lidar_speed_80m"})
    table = table.assign(mast_speed_80m=truth["speed_80m"] + 1, mast_speed_80m_std=1)
    lidar = opened(table)
    np.testing.assert_allclose(lidar["speed"], truth[["speed_40m", "speed_80m"]])
    assert "speed_std" not in lidar
    assert noted(lidar, "'lidar' is read", "--instrument mast")
    for options in ({"instrument": "Mast"}, {"prefer": "mast"}):
        np.testing.assert_allclose(opened(table, **options)["speed"], table[["mast_speed_80m"]])
    with pytest.raises(GustlineError, match="one of lidar, mast"):
        opened(table, instrument="sodar")


@pytest.mark.parametrize("name", ["ws_80m_p90", "ws_80m_hi", "ws_80m_x", "ws_80m_mx", "wg_80m", "scalar_speed_80m"])
def test_another_statistic_of_the_speed_is_no_second_boom(wind, opened, name):
    truth = wind()
    data = opened(truth.assign(**{name: 1.1 * truth["speed_80m"]}))
    np.testing.assert_array_equal(data["speed"].sel(height=80), truth["speed_80m"])
    assert ("gust" in data) == (name in ("ws_80m_mx", "wg_80m"))


def test_wg_alone_is_the_speed(wind, opened):
    truth = wind()
    data = opened(truth.rename(columns={"speed_80m": "WG 80m"}))
    np.testing.assert_array_equal(data["speed"].sel(height=80), truth["speed_80m"])


def test_a_direction_named_theta_is_no_temperature(wind, opened, noted):
    data = opened(wind().rename(columns={"direction_80m": "theta_80m"}))
    assert "potential_temperature" not in data
    assert noted(data, "48 in theta_80m")


@pytest.mark.parametrize("name", ["height", "hgt", "h", "Gate height [m]", "height above ground (m)"])
def test_a_long_table_keeps_its_scalar_speed_apart(wind, opened, name):
    truth = wind()
    rows = truth.filter(like="speed").set_axis([40, 80], axis=1).rename_axis(columns=name).stack().to_frame("speed")
    data = opened(rows.assign(scalar_speed=1.1 * rows["speed"]))
    np.testing.assert_array_equal(data["speed"], truth.filter(like="speed"))
    np.testing.assert_allclose(data["scalar_speed"], 1.1 * data["speed"])
