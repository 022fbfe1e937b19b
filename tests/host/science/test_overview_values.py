"""The steps in time, and the hours around the strongest gust, of the record's overview."""

import numpy as np
import pytest

import gustline
from gustline.science.overview import overview
from tests.host.science.known_values import record


def overview_of(data):
    return overview(data, 50.0, gustline.gust_climate(data))


@pytest.mark.parametrize(
    ("count", "minutes", "step"),
    [
        (800, 1, 1),
        (801, 1, 10),
        (801, 10, 30),
        (801, 30, 60),
        (801, 60, 180),
        (801, 180, 360),
        (801, 360, 720),
        (801, 720, 1440),
        (801, 1440, 7 * 1440),
        (801, 7 * 1440, 8 * 1440),
    ],
)
def test_over_800_intervals_are_averaged_over_the_next_round_time(count, minutes, step):
    cells = overview_of(record([50], np.arange(count), minutes=minutes))["in_time"]["speed"]
    assert set(np.diff(cells.edges) / np.timedelta64(1, "m")) == {step}
    assert cells.is_averaged == (step != minutes)


def test_cells_begin_at_round_times_and_a_part_of_one_at_either_end_can_be_fully_covered():
    found = overview_of(record([50], np.arange(301), start="2021-01-01T00:20"))
    coverage = found["coverage_in_time"]
    assert (
        coverage.edges[[0, -1]].tolist()
        == np.array(["2021-01-01T00", "2021-01-03T02:30"], coverage.edges.dtype).tolist()
    )
    assert (found["intervals"], set(coverage.values[:, 0])) == (301, {1})


def test_the_strongest_gust_is_shown_with_four_hours_on_each_side_in_a_record_of_over_two_days():
    speed = np.arange(50.0) / 10
    data = record([50], speed, minutes=60, gust=speed + np.where(np.arange(50) == 20, 9, 1))
    cells = overview_of(data)["event"].cells
    assert cells["speed"].values[:, 0] == pytest.approx(speed[16:25])
    assert cells["gust_amplitude"].values[:, 0] == pytest.approx([1, 1, 1, 1, 9, 1, 1, 1, 1])
    assert overview_of(data.isel(time=slice(49)))["event"] is None
