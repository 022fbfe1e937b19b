"""`gustline export`."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gustline.cli.options import reads_source
from gustline.cli.output import warn

if TYPE_CHECKING:
    import xarray as xr


@partial(reads_source, needs_wind=False)
def command(
    data: "xr.Dataset",
    out: Annotated[Path, typer.Option("--out", metavar="FILE", help="The file to write: .csv, .nc, .parquet or .tab.")],
) -> None:
    """Write a source as CSV, CF NetCDF, Parquet or a WAsP .tab file.

    A .tab file holds one height: the well-covered one nearest 100 m, unless --heights picks another.
    """
    from gustline.exports import export

    warn(*export(data, out))
