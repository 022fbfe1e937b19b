"""Spikes and dropouts go, and weather stays. Every table is read as a user's would be."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import lfilter

from gustline import open_source, weibull_climate
from gustline.cli import run
from gustline.sources.cleaning import spikes

HEIGHTS = (40, 80, 140)
ROWS = 1500


def wind(seed=0):
    """Speeds as (row, height) that wander as the weather does, with a little of each height's own."""
    random = np.random.default_rng(seed)
    u, v = lfilter([np.sqrt(1 - 0.995**2)], [1, -0.995], random.normal(0, 4, (2, ROWS)))
    profile = np.hypot(u + 5, v)[:, None] * (np.array(HEIGHTS) / 80) ** 0.2
    return (profile * random.normal(1, 0.03, profile.shape)).round(2) + 0.1


def written(path, speed, step="10min", heights=HEIGHTS, **others):
    columns = {
        f"{name}_{z}m": each[:, at] for name, each in {"speed": speed, **others}.items() for at, z in enumerate(heights)
    }
    pd.DataFrame(columns, pd.date_range("2024-01-01", periods=len(speed), freq=step, name="time")).to_csv(path)
    return path


def lost(data, name="speed"):
    return np.argwhere(np.isnan(data[name].values)).tolist()


def test_spikes_in_means_go_are_counted_and_can_be_kept(tmp_path, capsys):
    speed = wind()
    cells = [[0, 1], [200, 2], [400, 0], [600, 2], [601, 2], [602, 2], [800, 1], [900, 2], [ROWS - 1, 0]]
    for row, level in cells:
        speed[row, level] += 15
    path = written(tmp_path / "site.csv", speed)
    data = open_source(path)
    assert lost(data) == cells
    assert [(row["reason"], row["count"]) for row in data.attrs["left_out"]] == [("spikes", 9)]
    assert run("weibull", [str(path), "--json"]) == 0
    assert "9 of the wind speeds (0.2 %)" in capsys.readouterr().err
    assert run("weibull", [str(path), "--json", "--no-screening"]) == 0
    assert [row["n"] for row in json.loads(capsys.readouterr().out)["heights"]] == [ROWS] * 3


def test_two_top_heights_do_not_vouch_for_each_other(tmp_path):
    speed = np.column_stack([wind(), wind()[:, 1:] * 1.15])
    speed[400, 3:] += 12
    assert lost(open_source(written(tmp_path / "site.csv", speed, heights=(40, 80, 140, 170, 280)))) == [
        [400, 3],
        [400, 4],
    ]


def test_a_night_jet_high_above_the_only_other_height_stays(tmp_path):
    speed = wind()[:, :2] * [0.5, 1]
    hump = np.sin(np.linspace(0, np.pi, 60)) ** 2
    speed[300:360] += hump[:, None] * ([2, 17] - speed[300:360])
    assert lost(open_source(written(tmp_path / "site.csv", speed, heights=(10, 200)))) == []


def test_a_fault_that_lasts_or_hits_every_height_goes_if_no_weather_could_do_it(tmp_path):
    speed = wind()
    speed[300:330, 2] = 60 + np.arange(30) / 10
    speed[700] = 55
    data = open_source(written(tmp_path / "site.csv", speed))
    assert np.isnan(data.speed[300:330, 2]).all()
    assert np.isnan(data.speed[700]).all()
    assert len(lost(data)) == 33


def test_a_spike_in_a_short_rows_maximum_does_not_become_the_windows_gust(tmp_path):
    speed = wind()
    gust = speed * 1.3
    gust[501, 0] = 40
    data = open_source(written(tmp_path / "site.csv", speed, "2min", gust=gust))
    assert data.gust[100, 0].item() == pytest.approx(np.delete(gust[500:505, 0], 1).max())
    assert data.speed[100, 0].item() == pytest.approx(speed[500:505, 0].mean())


def test_with_one_height_the_rows_own_deviation_tells_a_spike_from_a_downburst(tmp_path):
    speed = wind()[:, 1:2]
    gust, deviation = speed * 1.3, speed * 0.1
    gust[[300, 900], 0] += 25
    deviation[[300, 900], 0] = 1.5, 4.5
    data = open_source(written(tmp_path / "site.csv", speed, heights=[80], gust=gust, speed_std=deviation))
    assert lost(data, "gust") == [[300, 0]]
    assert lost(data) == []


@pytest.mark.parametrize("rows", [1, 2, 3, 12, 400])
@pytest.mark.parametrize("levels", [slice(None), slice(1, 2)], ids=["profile", "one height"])
def test_a_squall_a_storm_or_a_front_survives(tmp_path, rows, levels):
    speed = wind()
    gust, deviation = speed * 1.3, speed * 0.1
    rise = 14 * (np.array(HEIGHTS) / 80) ** 0.1
    speed[500 : 500 + rows] += rise
    gust[499 : 500 + rows] += 1.6 * rise  # It arrives in the last seconds of the row before.
    deviation[500 : 500 + rows] += 3
    columns = {"gust": gust[:, levels], "speed_std": deviation[:, levels]}
    data = open_source(written(tmp_path / "site.csv", speed[:, levels], heights=HEIGHTS[levels], **columns))
    assert lost(data) == lost(data, "gust") == []


def test_zeros_in_wind_are_dropouts_and_a_calm_is_a_calm(tmp_path):
    speed = wind() + 2
    speed[700:730] = np.maximum(np.abs(np.arange(30) - 15) - 2, 0)[:, None] * 0.3
    calms = int((speed == 0).sum())
    dropped = [[row, 2] for row in (*range(20, 600, 20), 601, 602)] + [[900, 0], [900, 1], [900, 2]]
    for row, level in dropped:
        speed[row, level] = 0
    data = open_source(written(tmp_path / "site.csv", speed))
    assert lost(data) == dropped
    assert sum(row["calms"] for row in weibull_climate(data)["heights"]) == calms == 15


@settings(max_examples=25)
@given(st.integers(0, 1000), st.sampled_from([1, 6, 144]), st.floats(0.5, 3), st.floats(0, 0.5))
def test_a_clean_record_is_left_alone_whatever_its_interval_strength_or_gaps(seed, stride, factor, missing):
    speed = np.concatenate([wind(seed + part)[::stride] for part in range(2)]) * factor
    speed[np.random.default_rng(seed).random(speed.shape) < missing] = np.nan
    rows = np.arange(len(speed))
    means, maxima = (
        spikes.Block(values, rows, 600 * stride, list(map(spikes.Usual.of, values.T)))
        for values in (speed, 1.3 * speed)
    )
    assert spikes.mean_spikes(means, speed / 10).mean() < 0.005
    assert spikes.gust_spikes(maxima, speed, speed / 10).mean() < 0.005


@pytest.mark.parametrize("stamp", ["1970-01-01 00:10", "2000-01-01 00:00", "2042-01-03 10:00"])
def test_a_stray_stamp_is_left_out_and_counted(tmp_path, stamp):
    path = written(tmp_path / "site.csv", wind()[:40])
    path.write_text(path.read_text() + f"{stamp}:00,5,6,7\n")
    data = open_source(path)
    assert data.sizes["time"] == 40
    assert [(row["what"], row["count"]) for row in data.attrs["left_out"]] == [("rows", 1)]
    assert open_source(path, screening=False).sizes["time"] == 41


def test_a_second_campaign_years_later_stays(tmp_path):
    first = written(tmp_path / "first.csv", wind())
    (tmp_path / "second.csv").write_text("".join(first.read_text().replace("2024-", "2027-").splitlines(True)[:145]))
    assert open_source(tmp_path).sizes["time"] == ROWS + 144


@pytest.mark.parametrize(
    "name", ["tables/cabauw/cesar_tower_meteo_lb1_t10_v1.2_202005.nc", "tables/nrel_m5", "tables/fugro"]
)
def test_real_records_lose_under_half_a_per_cent(samples, name):
    screened, whole = (open_source(samples / name, screening=on) for on in (True, False))
    for variable in {"speed", "gust"} & set(whole):
        assert screened[variable].count() > 0.995 * whole[variable].count()


def test_a_real_lidars_spike_is_not_its_strongest_gust(samples):
    assert open_source(samples / "tables/wasco_days", screening=False).gust.max() > 39.9
    assert open_source(samples / "tables/wasco_days").gust.max() < 22


@pytest.mark.parametrize("levels", [[0], [1, 2]])
def test_a_peak_of_one_row_needs_all_other_heights_behind_it(tmp_path, levels):
    speed = wind()[:, : max(levels) + 1]
    speed[400, levels] += 17
    speed[800:803] += np.array([[17], [9], [4]])  # a squall
    data = open_source(written(tmp_path / "site.csv", speed, heights=HEIGHTS[: speed.shape[1]]))
    assert lost(data) == [[400, level] for level in levels]


def test_a_lasting_leap_that_nothing_can_judge_stays_with_a_warning(tmp_path):
    speed = wind()[:, :1]
    speed[144:156] += 30
    data = open_source(written(tmp_path / "site.csv", speed, heights=(40,)))
    assert not lost(data)
    assert any("rises by over 20 m/s" in note and "2024-01-02 00:00" in note for note in data.attrs["notes"])


def test_an_hourly_squall_at_all_heights_is_the_records_highest_wind(tmp_path):
    speed = wind()[::3]
    speed[300] += 24 * (np.array(HEIGHTS) / 140) ** 0.1
    np.testing.assert_allclose(open_source(written(tmp_path / "site.csv", speed, "1h")).speed, speed)


def test_an_hourly_station_keeps_every_calm_under_its_lowest_step(tmp_path):
    u, v = lfilter([np.sqrt(1 - 0.9**2)], [1, -0.9], np.random.default_rng(0).normal(0, 3, (2, 8760)))
    knots = np.hypot(u, v).round(1)[:, None] * 3600 // 1852
    speed = (np.where(knots < 3, 0, knots) * 1852 / 3600).round(1)
    assert (speed == 0).sum() > 800
    np.testing.assert_array_equal(open_source(written(tmp_path / "site.csv", speed, "1h", heights=[10])).speed, speed)
