"""A column is one of heights only if it acts like one."""

import numpy as np
import pytest

from gustline import GustlineError


@pytest.mark.parametrize("name", ["hm", "H", "Height (m)"])
def test_a_measurement_under_a_heights_name_gives_no_heights(wind, opened, name):
    table = wind(200, step="1D")[["speed_40m"]].set_axis(["wind speed"], axis=1)
    table[name] = (1.5 * table["wind speed"]).round()
    with pytest.raises(GustlineError, match="no height is known for wind speed"):
        opened(table)
    np.testing.assert_array_equal(opened(table, columns={"wind speed": "speed 10 m"})["speed"][:, 0], table.iloc[:, 0])


@pytest.mark.parametrize("heights", [[40], [40, 80, 120], [40] * 24 + [60] * 24], ids=["one", "in turn", "moved"])
def test_heights_that_share_no_time_but_come_round(wind, opened, heights):
    table = wind()[["speed_40m"]].set_axis(["speed"], axis=1).assign(height=np.resize(heights, 48))
    data = opened(table)
    assert data["height"].values.tolist() == sorted(set(heights))
    np.testing.assert_array_equal(data["speed"].max("height"), table["speed"])
