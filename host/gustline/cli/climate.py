"""The commands on the climate of the measured period."""

import functools
from pathlib import Path
from typing import Annotated, Any

import typer

import gustline
from gustline import GustlineError
from gustline.cli.analysis import HeightOption, MeasuredFlag, SectorsOption, hand_over
from gustline.cli.options import FILTERS, Dataset, reads_source
from gustline.cli.result_options import JsonFlag, PlotOption

REVERSAL_OPTIONS = ("roughness", "coast_distance", "geostrophic_wind")
MOMENT_OPTIONS = ("method", "height", "heights", "max_height", "latitude", *REVERSAL_OPTIONS)
METHOD_HELP = "likelihood (the default), moments, wasp, justus (k = (mean/σ)^1.086) or kelly (^1.07)."


@reads_source
def cnr(
    data: Dataset,
    min_cnr: Annotated[float, typer.Option(metavar="DB", help="The threshold whose bias is stated.")] = -22.0,
    max_height: Annotated[float, typer.Option(metavar="METRES", help="The top of a full profile.")] = 600.0,
    height: HeightOption = None,
    as_json: JsonFlag = False,
    plot: PlotOption = None,
) -> None:
    """Show how a threshold on the carrier-to-noise ratio (CNR) changes availability, mean speed and Weibull k."""
    hand_over(gustline.cnr_sensitivity(data, threshold=min_cnr, height=height, max_height=max_height), as_json, plot)


@reads_source
def gusts(
    data: Dataset,
    height: HeightOption = None,
    events: Annotated[int, typer.Option(metavar="COUNT", help="Number of events to list.")] = 10,
    sectors: SectorsOption = 12,
    measured: MeasuredFlag = False,
    as_json: JsonFlag = False,
    plot: PlotOption = None,
    plot_event: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save a time–height view of the strongest gust.")
    ] = None,
) -> None:
    """Describe the gust climate: peaks, amplitudes, gust factors, roses, availability and the strongest events."""
    result = gustline.gust_climate(data, height=height, events=events, sectors=sectors, measured=measured)
    if plot_event:
        from gustline.figures.style import marked, save
        from gustline.figures.time_height import event_figure
        from gustline.science.overview import around_gust

        if (event := around_gust(data, result)) is None:
            raise GustlineError("there is no gust event to draw; use a source with gusts, and list at least one event")
        save(marked(event_figure(event), result), plot_event)
    hand_over(result, as_json, plot)


@reads_source
def _from_series(
    data: Dataset,
    method: Annotated[str | None, typer.Option(metavar="NAME", help=METHOD_HELP)] = None,
    height: HeightOption = None,
    sectors: SectorsOption = 12,
    roughness: Annotated[
        float | None, typer.Option(metavar="METRES", help="Roughness length, to predict the reversal height.")
    ] = None,
    coast_distance: Annotated[
        float | None, typer.Option(metavar="METRES", help="Distance upwind to the coast, for the coastal rule.")
    ] = None,
    geostrophic_wind: Annotated[
        float | None, typer.Option(metavar="M/S", help="Mean geostrophic wind; by default estimated from the data.")
    ] = None,
    moments: Annotated[bool, typer.Option("--moments", help="Use only the box's moments in an archive.")] = False,
    as_json: JsonFlag = False,
    plot: PlotOption = None,
) -> None:
    """Fit Weibull A and k by height and sector, and find the reversal height, at which k peaks.

    SOURCE may also be a file saved from `gustline status --json`, whose moments are then used, or a WAsP .tab file.
    """
    result = gustline.weibull_climate(
        data,
        height=height,
        method=method or "likelihood",
        sectors=sectors,
        roughness=roughness,
        coast_distance=coast_distance,
        geostrophic_wind=geostrophic_wind,
    )
    hand_over(result, as_json, plot)


@functools.wraps(_from_series)
def weibull(**flags: Any) -> None:
    # Moments and histograms are no Dataset, so they must be told apart before the sources are opened.
    from gustline.exports import wasp
    from gustline.sources.saved_climate import looks_like_json

    first, *others = flags["sources"]
    if flags["moments"] or (not others and looks_like_json(first)):
        _from_moments(flags)
    elif not others and first.is_file() and wasp.recognises(first):
        _from_histogram(flags)
    else:
        _from_series(**flags)


def _from_moments(flags: dict[str, Any]) -> None:
    from gustline.sources.saved_climate import read_saved_climate

    if len(flags["sources"]) > 1:
        raise GustlineError("moments are read from one file at a time; name one archive")
    refused = [name for name in FILTERS if name not in MOMENT_OPTIONS]
    _refuse(flags, refused, "a box's moments are already summed", "use its pulled summaries")
    climate = read_saved_climate(flags["sources"][0], flags["instrument"])
    options = {name: flags[name] for name in MOMENT_OPTIONS if flags[name] is not None}
    hand_over(gustline.weibull_from_moments(climate, **options), flags["as_json"], flags["plot"])


def _from_histogram(flags: dict[str, Any]) -> None:
    from gustline.exports.wasp import read_histogram
    from gustline.science.climate.from_histogram import weibull_from_histogram

    _refuse(flags, [*FILTERS, *REVERSAL_OPTIONS], "a .tab file holds one histogram", "use the file it was made from")
    result = weibull_from_histogram(read_histogram(flags["sources"][0]), method=flags["method"] or "wasp")
    hand_over(result, flags["as_json"], flags["plot"])


def _refuse(flags: dict[str, Any], names: list[str], cause: str, cure: str) -> None:
    """Refuse the flags that need a time series."""
    given = [name for name in names if flags[name] is not None] + ["sectors"] * (flags["sectors"] != 12)
    if given:
        raise GustlineError(f"{cause}, so --{given[0].replace('_', '-')} cannot apply; {cure}")
