"""The commands that a turbine is chosen with."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

import gustline
from gustline.cli.analysis import TOP, HeightOption, MeasuredFlag, SectorsOption, TopOption, hand_over
from gustline.cli.options import Dataset, reads_pair, reads_source, takes_site_options
from gustline.cli.output import warn
from gustline.cli.result_options import JsonFlag, PlotOption
from gustline.notes import Note, Severity

SERIES_HELP = "Write {}: .csv, .nc, .parquet or .tab."
HUB_HELP = "The height of the headline figures; by default the measured one nearest 100 m."
CNR_HELP = "CNR threshold in dB, for all but the CNR sweep, which states its bias."
SensorOption = Annotated[
    str | None, typer.Option(metavar="KIND", help="cups, sonic, lidar or sodar, where the source does not say.")
]
ShiftOption = Annotated[
    float, typer.Option(metavar="MINUTES", help="Add this to the lidar's times, to match the mast's.")
]


@partial(reads_source, finds_mast=True)
@takes_site_options()
def report(
    data: Dataset,
    out: Annotated[Path, typer.Option("--out", metavar="FILE.html", help="The page to write.")],
    site: dict[str, Any],
    mast: Dataset | None = None,
    reference: Dataset | None = None,
    hub_height: Annotated[float | None, typer.Option(metavar="METRES", help=HUB_HELP)] = None,
    title: Annotated[str | None, typer.Option(metavar="TEXT", help="The page's heading.")] = None,
    top: TopOption = TOP,
    measured: MeasuredFlag = False,
    sensor: SensorOption = None,
    shift: ShiftOption = 0.0,
    min_cnr: Annotated[float | None, typer.Option(metavar="DB", help=CNR_HELP)] = None,
) -> None:
    """Write one self-contained HTML page: the decision, then the findings, figures and methods.

    --reference corrects the wind and the energy to the long term, and gives the 50-year wind.
    --mast adds a comparison, and lends the mast's temperatures and fluxes to the stability and the profile models.
    A mast in the same table as the lidar is compared without it.
    """
    warnings = gustline.write_report(
        data,
        out,
        mast=mast,
        reference=reference,
        hub_height=hub_height,
        title=title,
        top=top,
        measured=measured,
        sensor=sensor,
        shift_minutes=shift,
        min_cnr=min_cnr,
        **site,
    )
    warn(*(note for note in warnings if note.severity == Severity.FINDING))
    print(f"Wrote {out}")


@reads_source
@takes_site_options()
def extrapolate(
    data: Dataset,
    to: Annotated[float, typer.Option(metavar="HEIGHT", help="The hub height in metres.", show_default=False)],
    site: dict[str, Any],
    mast: Dataset | None = None,
    reference: Dataset | None = None,
    series: Annotated[
        Path | None, typer.Option(metavar="FILE", help=SERIES_HELP.format("each interval's wind at hub height"))
    ] = None,
    method: Annotated[
        str | None, typer.Option(metavar="NAME", help="The mean-speed method, by its listed name.")
    ] = None,
    k_method: Annotated[str | None, typer.Option(metavar="NAME", help="The method for k, by its listed name.")] = None,
    as_json: JsonFlag = False,
    plot: PlotOption = None,
) -> None:
    """Carry the wind to hub height: mean speed, Weibull A and k, energy, and their uncertainty.

    Gaps are filled and seasons weighted. Above the top height the mean follows the logarithmic law through the upper
    heights. --reference corrects it to the long term. With --max-height, nothing measured above it is used.
    """
    from gustline.science.extrapolation.hub_height import HubRequest, assess_hub

    hub = assess_hub(HubRequest(data, to, mast=mast, reference=reference, method=method, k_method=k_method, **site))
    if series:
        warn(*_exported(hub.series, series))
    hand_over(hub.result, as_json, plot)


@reads_source
def longterm(
    data: Dataset,
    reference: Dataset,
    height: HeightOption = None,
    method: Annotated[str, typer.Option(metavar="NAME", help="regression or variance_ratio.")] = "regression",
    sectors: SectorsOption = 12,
    average: Annotated[float, typer.Option(metavar="HOURS", help="Relate means of this length: 24 for days.")] = 1.0,
    shift: Annotated[
        float | None, typer.Option(metavar="MINUTES", help="Add this to the site's times; by default it is found.")
    ] = None,
    series: Annotated[
        Path | None, typer.Option(metavar="FILE", help=SERIES_HELP.format("the long-term series"))
    ] = None,
    as_json: JsonFlag = False,
    plot: PlotOption = None,
) -> None:
    """Correct the measured wind to the long term, against a reanalysis or a weather station."""
    from gustline.science.assessment.long_term import correct_to_long_term

    result, predicted, _ = correct_to_long_term(
        data, reference, height=height, method=method, sectors=sectors, average_hours=average, shift_minutes=shift
    )
    if series:
        result["warnings"] += _exported(predicted, series)
    hand_over(result, as_json, plot)


@reads_source
def turbulence(
    data: Dataset,
    height: HeightOption = None,
    sectors: SectorsOption = 12,
    measured: MeasuredFlag = False,
    sensor: SensorOption = None,
    as_json: JsonFlag = False,
    plot: PlotOption = None,
) -> None:
    """Give turbulence intensity by speed, sector and height, with an indicative IEC category."""
    hand_over(
        gustline.turbulence(data, height=height, sectors=sectors, measured=measured, sensor=sensor), as_json, plot
    )


@reads_source
def extremes(
    data: Dataset,
    reference: Dataset | None = None,
    height: HeightOption = None,
    measured: MeasuredFlag = False,
    as_json: JsonFlag = False,
    plot: PlotOption = None,
) -> None:
    """Estimate the 50-year wind and gust, with an indicative IEC class. A short record needs a --reference."""
    hand_over(gustline.extremes(data, reference, height=height, measured=measured), as_json, plot)


@reads_pair
def compare(
    lidar: Dataset,
    mast: Dataset,
    height: HeightOption = None,
    sectors: SectorsOption = 12,
    shift: ShiftOption = 0.0,
    as_json: JsonFlag = False,
    plot: PlotOption = None,
) -> None:
    """Compare a lidar's mean speeds and gusts with a mast's or a sonic's. Differences are lidar minus mast."""
    hand_over(gustline.compare(lidar, mast, height=height, sectors=sectors, shift_minutes=shift), as_json, plot)


def _exported(series: Dataset, path: Path) -> list[Note]:
    from gustline.exports import export

    return export(series, path)
