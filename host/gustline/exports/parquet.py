"""Parquet: the rows of the CSV export, with typed columns and the attributes in the file's metadata."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from gustline.exports.metadata import restored, stored_attributes
from gustline.exports.rows import column_names, row_batches
from gustline.science.dataset import VARIABLES
from gustline_edge.errors import GustlineError

MAGIC = b"PAR1"
METADATA_KEY = b"gustline"


def write(data: xr.Dataset, path: Path) -> None:
    """Write the rows with UTC time stamps, and nulls where there is no value."""
    import pyarrow.parquet

    described = stored_attributes(data) | {
        "heights": data["height"].values.tolist(),
        "on_levels": [name for name in data.data_vars if "level" in data[name].dims],
    }
    types = {"time": pyarrow.timestamp("ms", "UTC"), "flags": pyarrow.uint16()}
    fields = [(name, types.get(name, pyarrow.float64())) for name in column_names(data)]
    schema = pyarrow.schema(fields, {METADATA_KEY: json.dumps(described)})
    with pyarrow.parquet.ParquetWriter(path, schema) as writer:
        for rows in row_batches(data):
            writer.write_table(pyarrow.Table.from_pandas(rows, preserve_index=False).cast(schema))


def recognises(path: Path) -> bool:
    """Whether this is a Parquet file."""
    with path.open("rb") as file:
        return file.read(len(MAGIC)) == MAGIC


def is_own(path: Path) -> bool:
    """Whether this is a Parquet file that `write` made."""
    import pyarrow.parquet

    try:
        return METADATA_KEY in (pyarrow.parquet.read_schema(path).metadata or {})
    except (pyarrow.ArrowException, OSError):
        return False


def read(path: Path) -> xr.Dataset:
    """Any Parquet table with the columns of an export, as a Dataset."""
    import pyarrow.parquet

    try:
        table = pyarrow.parquet.read_table(path)
        described = json.loads((table.schema.metadata or {}).get(METADATA_KEY, "{}"))
        rows = table.to_pandas(ignore_metadata=True)
        if not {"time", "height", "speed"} <= set(rows) or rows["time"].dtype.kind != "M":
            raise GustlineError(f"{path} lacks an export's columns time, height and speed; save it as CSV instead")
        return restored(_grid(rows, described), described)
    except (pyarrow.ArrowException, OSError, ValueError, TypeError) as error:
        raise GustlineError(f"{path} is not a sound Parquet export ({error}); export its source again") from None


def _grid(rows: pd.DataFrame, described: dict[str, Any]) -> xr.Dataset:
    row, times = pd.factorize(pd.to_datetime(rows["time"], utc=True).dt.tz_localize(None), sort=True)
    column, heights = pd.factorize(rows["height"].to_numpy(float), sort=True)
    if (row < 0).any() or (column < 0).any() or (np.bincount(row * len(heights) + column) > 1).any():
        raise ValueError("a time or height is missing or repeated")
    grids = {}
    for name in VARIABLES:
        if name in rows and (name == "speed" or rows[name].notna().any()):
            grids[name] = np.full((len(times), len(heights)), np.nan)
            grids[name][row, column] = rows[name].to_numpy(float, na_value=np.nan)

    on_levels = [name for name in described.get("on_levels", ()) if name in grids]
    axes = {"height": np.isin(heights, described.get("heights", heights))}
    if on_levels:
        axes["level"] = np.any([np.isfinite(grids[name]).any(axis=0) for name in on_levels], axis=0)
    data = xr.Dataset(
        coords={"time": np.asarray(times, "datetime64[ns]")} | {axis: heights[kept] for axis, kept in axes.items()}
    )
    for name, grid in grids.items():
        axis = "level" if name in on_levels else "height"
        values = grid[:, axes[axis]]
        data[name] = ("time", axis), np.nan_to_num(values).astype(np.uint16) if name == "flags" else values
    return data
