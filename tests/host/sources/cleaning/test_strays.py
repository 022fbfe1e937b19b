"""Stamps far from all the rest are left out, and a second campaign is not."""

import numpy as np
import pytest
import xarray as xr

from gustline.sources.cleaning.strays import without_stray_stamps


def record(rows, strays, gap_days=400, interval_s=600):
    """`strays` rows that end on 1 January 2020, and `rows` more that start `gap_days` later."""
    step, day = np.timedelta64(interval_s, "s"), np.datetime64("2020-01-01T12:00", "ns")
    time = np.r_[day - step * np.arange(strays)[::-1], day + np.timedelta64(gap_days, "D") + step * np.arange(rows)]
    attributes = {"interval_s": interval_s, "notes": ["earlier"], "left_out": [{}]}
    return xr.Dataset({"speed": ("time", np.ones(time.size))}, {"time": time}, attributes)


@pytest.mark.parametrize(
    ("stays", "goes"),
    [
        ((100, 1, 300), (100, 1, 301)),
        ((4000, 40), (4001, 40)),
        ((200, 36), (200, 35)),
        ((200, 6, 400, 3600), (200, 5, 400, 3600)),
        ((19, 5), (20, 5)),
    ],
    ids=["gap", "share", "duration", "hourly duration", "outnumbered"],
)
def test_each_limit(stays, goes):
    assert without_stray_stamps(record(*stays)).identical(record(*stays))
    np.testing.assert_array_equal(without_stray_stamps(record(*goes))["time"], record(*goes)["time"][goes[1] :])


@pytest.mark.parametrize(
    ("rows", "strays", "kind", "start"),
    [(9, 1, "stray_stamps", "1 row is"), (17, 2, "heavy_loss", "2 rows are")],
)
def test_strays_are_counted(rows, strays, kind, start):
    attributes, share = without_stray_stamps(record(rows, strays)).attrs, strays / (rows + strays)
    earlier, note = attributes["notes"]
    assert (earlier, note.kind) == ("earlier", kind)
    assert (
        note.text
        == f"{start} stamped far from all the rest, as on 2020-01-01, and left out ({100 * share:.1f} % of the rows)"
    )
    assert attributes["left_out"] == [
        {},
        {"reason": "stamps far from all the rest", "what": "rows", "count": strays, "share": share},
    ]
