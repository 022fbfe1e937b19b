"""The commands on the shape of the wind profile."""

from contextlib import suppress
from typing import Annotated, Any

import typer

import gustline
from gustline.cli.analysis import TOP, SectorsOption, TopOption, hand_over
from gustline.cli.options import Dataset, reads_source, takes_site_options
from gustline.cli.result_options import JsonFlag, PlotOption

METHOD_HELP = "fluxes, source, richardson or shape. Default: the most direct that the data allow."
FETCH_HELP = "Distance to the nearest change of roughness; gives the internal boundary layer's height."
LAYER_HELP = "The boundary layer's height, or its fit to backscatter or CNR. Default: Rossby–Montgomery."


@reads_source
def stability(
    data: Dataset,
    mast: Dataset | None = None,
    method: Annotated[str | None, typer.Option(metavar="NAME", help=METHOD_HELP)] = None,
    sectors: SectorsOption = 12,
    top: TopOption = TOP,
    as_json: JsonFlag = False,
    plot: PlotOption = None,
) -> None:
    """Classify atmospheric stability, and describe the wind profile in each class.

    The Obukhov length comes from fluxes or temperatures, which --mast can add to a lidar's winds. With wind alone it is
    inferred from the shear.
    """
    hand_over(gustline.stability_climate(data, mast=mast, method=method, sectors=sectors, top=top), as_json, plot)


@reads_source
@takes_site_options("sea", "displacement")
def roughness(
    data: Dataset,
    site: dict[str, Any],
    mast: Dataset | None = None,
    sectors: SectorsOption = 12,
    top: TopOption = TOP,
    fetch: Annotated[float | None, typer.Option(metavar="METRES", help=FETCH_HELP)] = None,
    as_json: JsonFlag = False,
    plot: PlotOption = None,
) -> None:
    """Estimate the roughness length by sector, from neutral profiles, gustiness and drag.

    Without temperatures or fluxes, which --mast can add, strong winds are taken as neutral.
    """
    hand_over(gustline.sector_roughness(data, mast=mast, sectors=sectors, top=top, fetch=fetch, **site), as_json, plot)


@reads_source
@takes_site_options("sea", "roughness")
def profile(
    data: Dataset,
    site: dict[str, Any],
    mast: Dataset | None = None,
    models: Annotated[str | None, typer.Option(metavar="LIST", help="Only these models: log,power,gryning.")] = None,
    each: Annotated[bool, typer.Option("--each", help="Rank by fits to every profile, not to mean profiles.")] = False,
    sectors: SectorsOption = 12,
    top: TopOption = TOP,
    boundary_layer: Annotated[str | None, typer.Option(metavar="METRES|steyn", help=LAYER_HELP)] = None,
    as_json: JsonFlag = False,
    plot: PlotOption = None,
) -> None:
    """Fit the wind profile models by sector and stability class, and rank them by their errors at each height.

    With a measured stability, each model also predicts the profiles from u*, z0 and L alone.
    """
    depth: float | str | None = boundary_layer
    with suppress(ValueError):
        depth = float(boundary_layer or "")
    names = [name.strip() for name in models.split(",")] if models else None
    result = gustline.rank_profiles(
        data, mast=mast, models=names, each=each, sectors=sectors, top=top, boundary_layer=depth, **site
    )
    hand_over(result, as_json, plot)
