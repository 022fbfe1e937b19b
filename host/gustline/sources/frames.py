"""A pandas DataFrame as the text of a table, so that it is read by the same rules as a file."""

import numpy as np
import pandas as pd
import xarray as xr

from gustline import GustlineError
from gustline.science.cycles import interval_of
from gustline.science.tidying import AXES, tidied

NAME = "the DataFrame"


def as_dataset(frame: pd.DataFrame | pd.Series) -> xr.Dataset | None:
    """The Dataset with a mast's levels that `to_dataframe` has flattened, though without its attributes.

    None for any other frame. No table has such rows.
    """
    frame = _indexed(frame)
    if set(frame.index.names) != set(AXES) or not frame.index.is_unique:
        return None
    data = tidied(frame.to_xarray())
    return data.assign_attrs(source=NAME, interval_s=int(interval_of(data) / np.timedelta64(1, "s")))


def _indexed(frame: pd.DataFrame | pd.Series) -> pd.DataFrame | pd.Series:
    """The frame as it was before `reset_index`, if that has made columns of a flattened Dataset's axes."""
    if isinstance(frame, pd.Series) or not {*AXES, "speed"} <= set(frame.columns):
        return frame
    return frame.set_index(list(AXES)) if pd.api.types.is_datetime64_any_dtype(frame["time"]) else frame


def as_text(frame: pd.DataFrame | pd.Series) -> bytes:
    """The frame as CSV. Its index becomes columns, unless it only counts the rows."""
    frame = pd.DataFrame(frame)
    if frame.empty:
        raise GustlineError(f"{NAME} is empty; give one with times and wind speeds")
    names = (" ".join(map(str, name)) if isinstance(name, tuple) else str(name) for name in frame.columns)
    frame = frame.set_axis([" ".join(name.split()) for name in names], axis="columns")
    counts_rows = frame.index.name is None and pd.api.types.is_integer_dtype(frame.index)
    if isinstance(frame.index, pd.PeriodIndex):
        frame = frame.to_timestamp()
    labels = [name or "time" for name in frame.index.names]
    return frame.to_csv(index=not counts_rows, index_label=labels, lineterminator="\n").encode()
