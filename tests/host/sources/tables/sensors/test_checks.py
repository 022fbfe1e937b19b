"""What cannot be wind is refused, and two sites are not joined."""

import numpy as np
import pandas as pd
import pytest

from gustline import GustlineError
from gustline.sources.opening import open_source


def test_directions_under_a_speeds_name(wind, opened):
    table = wind().assign(speed_80m=lambda table: table["direction_80m"])
    for options in ({}, {"columns": {"speed_80m": "speed 80 m"}}):
        with pytest.raises(GustlineError, match=r"speed_80m .* spread like directions.*--columns"):
            opened(table, **options)
    assert opened(table, columns={"speed_80m": "ignore"})["height"].values.tolist() == [40]


@pytest.mark.parametrize(("rows", "mean"), [(36, 45), (1000, 31), (5000, 26)])
def test_a_mean_that_no_site_has(wind, opened, rows, mean):
    table = wind(rows)[["speed_40m"]] - 8 + mean
    with pytest.raises(GustlineError, match=r"speed_40m .* which no site has; give --speed-unit"):
        opened(table)
    assert opened(table, speed_unit="m/s")["speed"].mean() == pytest.approx(mean, abs=1)
    assert opened(table, speed_unit="km/h")["speed"].mean() == pytest.approx(mean / 3.6, abs=1)


def test_a_day_of_storm_is_read(wind, opened):
    assert opened(wind(144).filter(like="speed") + 22)["speed"].count() == 288


def test_a_height_that_does_not_move_with_the_others_is_left_out(wind, opened, noted):
    table = wind(500).assign(speed_60m=lambda table: table["speed_40m"] + 0.4)
    table["speed_80m"] = np.random.default_rng(0).permutation(table["speed_80m"])
    data = opened(table)
    np.testing.assert_allclose(data["speed"], table[["speed_40m", "speed_60m"]])
    assert noted(data, "do not rise and fall", "500 in speed_80m")
    assert [(row["count"], row["share"]) for row in data.attrs["left_out"]] == [(500, 1 / 3)]
    too_short, only_two = opened(table[:143]), opened(table.drop(columns="speed_60m"))
    for kept in (too_short, only_two, opened(table, columns={"speed_80m": "speed 80 m"})):
        assert kept["speed"].sel(height=80).notnull().all()
        assert noted(kept, "speed_80m does not rise and fall")
    assert 80 not in opened(table[:144])["height"]


def test_a_voltage_under_a_speeds_letter(wind, opened):
    with pytest.raises(GustlineError, match=r"V_2m .* stays at 12\.6 while the wind"):
        opened(wind().assign(V_2m=lambda table: 12.4 + table["speed_40m"] / 50))


def test_a_boom_that_is_often_in_the_wake_is_no_second_site(wind, opened):
    speed = wind()["speed_40m"]
    data = opened(pd.DataFrame({"Spd50mN": speed * np.resize([0.94, 0.7, 0.87], 48), "Spd50mS": speed}))
    np.testing.assert_allclose(data["speed"][:, 0], speed)


def test_spikes_do_not_part_two_heights(wind, opened):
    table = wind(500)
    table.iloc[::20, 0] = 70
    assert opened(table, screening=False)["speed"].count() == 1000


@pytest.mark.parametrize(
    ("names", "second"),
    [
        (("Node A speed 50m", "Node B speed 50m"), "node b"),
        (("site1_ws_50m", "site2_ws_80m"), "site 2"),
        (("Lidar 1 speed 50m", "Lidar 2 speed 50m"), "lidar 2"),
        (("ws_50m_node_1", "ws_50m_node_2"), "node 2"),
        (("WS50m_NE", "WS50m_SW"), "sw"),
        (("Station North speed 50m", "Station South speed 80m"), "station south"),
    ],
)
def test_two_sites_in_one_table_are_two_instruments(wind, opened, noted, names, second):
    speeds = [wind(200)["speed_40m"], wind(200, seed=2)["speed_40m"] + np.resize([-0.6, 0.6], 200)]
    table = pd.DataFrame(dict(zip(names, speeds, strict=True))).assign(T_2m=5)
    first, other = opened(table), opened(table, instrument=second)
    np.testing.assert_allclose(np.c_[first["speed"], other["speed"]], np.transpose(speeds))
    assert noted(first, f"--instrument {second}")
    assert "temperature" in first
    assert "temperature" in other


@pytest.mark.parametrize(
    ("names", "phrase"),
    [(("Node A speed 50m", "Node B speed 50m"), "--instrument"), (("WS50m_NE", "WS50m_SW"), "no second boom")],
)
def test_two_sites_in_two_files_are_not_joined_as_booms(wind, tmp_path, noted, names, phrase):
    speed = wind()["speed_40m"]
    speed.rename(names[0]).to_csv(tmp_path / "a.csv")
    (speed + np.resize([-1, 0.5, 1, -0.5], 48)).rename(names[1]).to_csv(tmp_path / "b.csv")
    data = open_source(tmp_path)
    np.testing.assert_array_equal(data["speed"][:, 0], speed)
    assert noted(data, phrase)


def test_files_from_two_positions_are_two_instruments(wind, tmp_path, noted):
    for name, latitude, rows in (("speed_40m", 52, 48), ("speed_80m", 53.5, 40)):
        (tmp_path / f"{name}.csv").write_text(f"Latitude: {latitude}\nLongitude: -4\n{wind(rows)[name].to_csv()}")
    data = open_source(tmp_path)
    assert data["height"].values.tolist() == [40]
    assert noted(data, "--instrument 53.50n 4.00w")


def test_directions_from_one_quarter_leave_no_speed_and_are_refused(wind, opened):
    with pytest.raises(GustlineError, match=r"speed_80m .* spread like directions"):
        opened(wind().assign(speed_80m=lambda table: 200 + table["direction_80m"] / 6))


def test_random_numbers_at_each_height_are_read_whole_with_a_warning(wind, opened, noted):
    table = wind(2000).filter(like="speed")
    table[:] = 8 * np.random.default_rng(0).weibull(2, table.shape)
    data = opened(table)
    np.testing.assert_allclose(data["speed"], table)
    assert noted(data, "does not rise and fall")


def test_a_mean_that_is_low_for_any_site(wind, opened, noted):
    assert noted(opened(wind(200)[["speed_40m"]] / 100), "speed_40m has a mean of 0.08 m/s")


def test_a_few_rows_of_hurricane_are_read_with_a_warning(wind, opened, noted):
    assert noted(opened(wind(3)[["speed_40m"]] + 33), "high for m/s")
