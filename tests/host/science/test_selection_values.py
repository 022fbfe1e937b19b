"""The edges of each filter of `select`, and the share of the year that a sector stands for."""

import numpy as np
import pandas as pd
import pytest

import gustline
from tests.host.science.known_values import month_weights, record, winds


@pytest.mark.parametrize(
    ("end", "days"), [("2021", 365), ("2021-02", 59), ("2021-02-03", 34), ("20210203", 34), ("2021-02-03T00:00", 33)]
)
def test_a_period_given_as_its_end_is_included_to_its_close(end, days):
    assert gustline.select(record([80], winds(400), minutes=1440), end=end).sizes["time"] == days


@pytest.mark.parametrize(
    ("heights", "kept"), [([40.5], [40]), ("80-40", [40, 60, 80]), ("40.1-79.9", [60]), ("100.3", [100.4])]
)
def test_a_height_is_the_nearest_within_half_a_metre(heights, kept):
    data = record([40, 60, 80, 100, 100.4], winds(3))
    assert gustline.select(data, heights=heights)["height"].values.tolist() == kept
    with pytest.raises(gustline.GustlineError, match="no wind at height"):
        gustline.select(data, heights=[40.6])


@pytest.mark.parametrize(
    ("option", "name", "least"), [("min_availability", "availability", 0.7), ("min_cnr", "cnr", -22.1)]
)
def test_a_threshold_keeps_a_value_that_was_stored_a_hair_below_it(option, name, least):
    data = record([80], [1, 2, 3], **{name: [np.float32(least), least - 1e-4, least + 1e-4]})
    assert gustline.select(data, **{option: least})["speed"].values[:, 0] == pytest.approx([1, np.nan, 3], nan_ok=True)


@pytest.mark.parametrize(("counts", "vane"), [(80, 100), (79, 40)])
def test_the_vane_is_the_one_nearest_100_m_that_has_four_fifths_of_the_winds(counts, vane):
    speed = np.full((100, 3), 8.0)
    speed[counts:, 1] = np.nan
    data = record([40, 100, 161], speed, direction=[40, 100, 161])
    assert gustline.select(data, sector=(vane, vane + 1)).sizes["time"] == 100


def test_a_sectors_share_weights_the_months_counts_calms_and_leaves_out_times_without_a_direction(tmp_path):
    time = pd.date_range("2021", periods=550)
    direction = np.where(time.month <= 3, 10, 200.0)
    speed = np.full(550, 8.0)
    speed[:20], direction[:20] = 0, np.nan
    direction[200:205] = np.nan
    data = record([80], speed, minutes=1440, direction=direction)
    placed = data.drop_isel(time=range(200, 205))
    share = month_weights(placed) @ (placed["direction"].values[:, 0] == 10)

    (tmp_path / "curve.csv").write_text("speed (m/s),power (kW)\n3,100\n13,2000\n25,2000\n")
    northerly = gustline.select(data, sector=(350, 20))
    energy = gustline.extrapolate(northerly, 80, power_curve=gustline.read_power_curve(tmp_path / "curve.csv"))[
        "energy"
    ]
    assert energy["kept_share"] == pytest.approx(share)


def test_the_whole_circle_keeps_every_direction():
    assert gustline.select(record([80], winds(3), direction=[0, 180, 359.9]), sector=(0, 360)).sizes["time"] == 3


def test_the_greatest_height_may_be_the_lowest_one_but_no_lower():
    data = record([40, 80], winds(3))
    assert gustline.select(data, max_height=40)["height"].values.tolist() == [40]
    with pytest.raises(gustline.GustlineError, match="raise --max-height to 40 m"):
        gustline.select(data, max_height=39.9)
