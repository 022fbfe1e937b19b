"""A series gives back what was put in, from memory or from its file, and long tables read the same through it."""

import tempfile
from unittest import mock

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

from gustline import open_source
from gustline.sources import series
from gustline.sources.cleaning import screening
from gustline.sources.series import Series
from gustline.sources.tables.time import averaging


def small_pages():
    return mock.patch.multiple(series, PAGE_VALUES=8, PAGE_BYTES=64, PAGES_IN_MEMORY=2)


@settings(max_examples=40)
@given(st.lists(st.integers(0, 30), max_size=6), st.integers(0, 180), st.integers(0, 180))
def test_any_stretch_comes_back_while_other_series_come_and_go(sizes, start, length):
    values = np.arange(sum(sizes), dtype=float)
    values[::5] = np.nan
    with small_pages():
        kept = Series()
        for part in np.split(values, np.cumsum(sizes)):
            other = Series(np.full(20, -1.0))
            kept.append(part)
            assert (other.load() == -1).all()
        start = min(start, values.size)
        np.testing.assert_array_equal(kept.load(start, start + length), values[start : start + length])
        np.testing.assert_array_equal(kept.load(), values)
        assert (kept.size, kept.count) == (values.size, np.isfinite(values).sum())


def test_where_no_file_can_be_written_the_pages_stay_in_memory(tmp_path):
    with small_pages(), mock.patch.object(tempfile, "tempdir", str(tmp_path / "absent")):
        np.testing.assert_array_equal(Series(np.arange(100.0)).load(), np.arange(100))


@pytest.mark.parametrize("block_rows", [7, 64])
def test_pages_and_blocks_change_nothing_in_a_table_of_short_rows(tmp_path, block_rows):
    random = np.random.default_rng(3)
    table = pd.DataFrame(index=pd.date_range("2024-01-01 00:04", periods=400, freq="2min", name="time"))
    for height in (40, 80, 120):
        speed = 8 + 3 * np.sin(np.arange(400) / 20) + random.normal(0, 0.3, 400)
        faults = random.choice([1, 0, 4, np.nan], (2, 400), p=[0.94, 0.02, 0.02, 0.02])
        columns = {"speed": speed * faults[0], "gust": 1.3 * speed * faults[1], "speed_std": speed / 10}
        columns |= {"direction": random.uniform(0, 360, 400), "availability": random.uniform(20, 100, 400)}
        table = table.assign(**{f"{name}_{height}m": values.round(2) for name, values in columns.items()})
    table = table.drop(table.index[[5, 6, 90, 200]])
    table[:250].to_csv(tmp_path / "a.csv")
    table[240:].to_csv(tmp_path / "b.csv")
    whole = open_source(tmp_path)
    with (
        small_pages(),
        mock.patch.object(screening, "BLOCK_ROWS", block_rows),
        mock.patch.object(averaging, "BLOCK_ROWS", block_rows),
    ):
        xr.testing.assert_identical(open_source(tmp_path), whole)
    assert {"spikes", "dropouts"} <= {note.kind for note in whole.attrs["notes"]}
