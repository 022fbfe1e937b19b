"""Stamps that lie years from the rest, as a logger writes before its clock is set."""

import numpy as np
import xarray as xr

from gustline.notes import finding
from gustline.sources.cleaning.screening import KEEP
from gustline.sources.left_out import HEAVY_LOSS, HEAVY_SHARE, LeftOut
from gustline.wording import per_cent

LEAST_GAP = np.timedelta64(300, "D")  # under a year, so that a wrong year's digit is caught in a record of weeks
# Beyond such a gap, rows are strays and no campaign of their own if they are this small a share of the record,
GREATEST_SHARE = 0.01
# or if they hold less than this much data and are outnumbered so many times.
GREATEST_DURATION_S = 6 * 3600
OUTNUMBERED = 4


def without_stray_stamps(data: xr.Dataset) -> xr.Dataset:
    """`data` less its stray rows, which its attributes `notes` and `left_out` count."""
    time = data["time"].values
    # In days, since nanoseconds overflow between stamps that are three centuries apart.
    group = np.cumsum(np.r_[False, np.diff(time.astype("datetime64[D]")) > LEAST_GAP])[: time.size]
    sizes = np.bincount(group)
    if sizes.size < 2:
        return data
    is_brief = sizes * data.attrs["interval_s"] < GREATEST_DURATION_S
    is_stray = ((sizes < GREATEST_SHARE * sizes.max()) | (is_brief & (OUTNUMBERED * sizes <= sizes.max())))[group]
    count = int(is_stray.sum())
    if not count:
        return data
    share, first = count / time.size, np.datetime_as_string(time[is_stray][0], "D")
    rows = "1 row is" if count == 1 else f"{count:,} rows are"
    text = f"{rows} stamped far from all the rest, as on {first}, and left out ({per_cent(share, 1)} of the rows)"
    left_out = LeftOut(reason="stamps far from all the rest", what="rows", count=count, share=share)
    return data.isel(time=~is_stray).assign_attrs(
        notes=[
            *data.attrs.get("notes", ()),
            finding(HEAVY_LOSS if share > HEAVY_SHARE else "stray_stamps", text, KEEP),
        ],
        left_out=[*data.attrs.get("left_out", ()), left_out],
    )
