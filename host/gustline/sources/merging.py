"""Datasets from several files as one series."""

import numpy as np
import xarray as xr

from gustline import GustlineError
from gustline.notes import Note, finding
from gustline.science.dataset import by_height
from gustline.sources.left_out import LeftOut
from gustline.sources.tables.losses import TELLING_SHARE_OF_ROWS, severity
from gustline.wording import counted, listing, per_cent


def merge(parts: list[xr.Dataset]) -> xr.Dataset:
    """One Dataset on all the parts' times and heights. Where they share a time, the first part's row is kept."""
    if len(parts) == 1:
        return parts[0]
    intervals = {part.attrs["interval_s"]: part.attrs["source"] for part in parts}
    if len(intervals) > 1:
        kinds = " and ".join(f"{source} has {interval:g} s" for interval, source in intervals.items())
        raise GustlineError(f"the sources have different intervals: {kinds}; analyse them one at a time")
    notes = list(dict.fromkeys(note for part in parts for note in part.attrs.get("notes", [])))
    if len(instruments := list(dict.fromkeys(filter(None, (part.attrs.get("instrument") for part in parts))))) > 1:
        notes.append(finding("instruments_joined", f"instruments {listing(instruments)} are read as one series"))
    if len({tuple(part["height"].values) for part in parts}) > 1:
        text = "the sources have different heights, so not every height covers the whole period"
        notes.append(finding("heights_differ", text))
    simulated = [bool(part.attrs.get("simulated")) for part in parts]
    if any(simulated) and not all(simulated):
        notes.append(finding("partly_simulated", "some of the sources are simulated and the others are measured"))
    left_out = [row for part in parts for row in part.attrs.get("left_out", [])]
    data = xr.concat(_alike(parts), "time", join="outer", data_vars="all", combine_attrs="override")
    rows = np.unique(data["time"].values, return_index=True)[1]
    if repeated := data.sizes["time"] - rows.size:
        share = repeated / data.sizes["time"]
        text = f"{counted(repeated, 'row')} at times that an earlier source has are left out ({per_cent(share, 1)})"
        notes.append(Note("overlapping_sources", severity(share >= TELLING_SHARE_OF_ROWS), text))
        left_out.append(LeftOut(reason="rows that an earlier source has", what="rows", count=repeated, share=share))
    data = data.isel(time=rows).sortby([axis for axis in ("height", "level") if axis in data.dims])
    if "flags" in data:
        data["flags"] = data["flags"].fillna(0).astype(np.uint16)
    data.attrs = {name: value for part in reversed(parts) for name, value in part.attrs.items()} | {
        "notes": notes,
        "left_out": left_out,
    }
    return data


def _alike(parts: list[xr.Dataset]) -> list[xr.Dataset]:
    """The parts with each variable on one axis: that of the levels, if any part has it there."""
    on_levels = {str(name) for part in parts for name in part.data_vars if "level" in part[name].dims}
    alike = []
    for part in parts:
        moved = {name: by_height(part, name) for name in on_levels if name in part and "height" in part[name].dims}
        levels = [values.rename(height="level") for values in moved.values() if values is not None]
        part = xr.merge([part.drop_vars(list(moved)), *levels], join="outer", compat="override")
        alike.append(part.assign_coords(level=np.empty(0)) if on_levels and "level" not in part.dims else part)
    return alike
