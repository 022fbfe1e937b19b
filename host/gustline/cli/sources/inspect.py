"""`gustline inspect`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from gustline import GustlineError
from gustline.cli.opening import reading_progress
from gustline.cli.options import takes_reader_flags
from gustline.cli.output import print_json, print_table, printable, warn
from gustline.cli.result_options import JsonFlag, PlotOption

if TYPE_CHECKING:
    from gustline.sources.inspection import Inspection

HEIGHTS = [("height", "Height (m)", "g"), ("n", "Values", "d"), ("calms", "Calms", "d"), ("mean", "Mean (m/s)", ".2f")]
VARIABLES = [("name", "Variable", ""), ("mean", "Mean", ".5g"), ("units", "Unit", ""), ("heights", "Heights (m)", "")]
COLUMNS = [
    ("name", "Column", ""),
    ("quantity", "Read as", ""),
    ("height", "Height (m)", "g"),
    ("unit", "Unit", ""),
    ("n", "Values", "d"),
]
LEFT_OUT = [("reason", "Why", ""), ("what", "What", ""), ("count", "Count", "d"), ("share", "Share", ".1%")]
MOST_HEIGHTS = 12
SOURCE_HELP = "Archives, exports, 10-minute tables or ray files, or folders of them."


def _for_rays(placeholder: str, purpose: str) -> Any:
    return typer.Option(metavar=placeholder, help=f"For ray files: {purpose}")


@takes_reader_flags
def command(
    sources: Annotated[list[Path], typer.Argument(metavar="SOURCE", help=SOURCE_HELP, show_default=False)],
    reader_flags: dict[str, Any],
    time: Annotated[str | None, _for_rays("WHEN", "show the revolution at this time, UTC: 2024-06-01T12:05.")] = None,
    height: Annotated[float | None, _for_rays("M", "show the gate nearest to this height.")] = None,
    elevation: Annotated[float | None, _for_rays("DEG", "which scan, where a window has several.")] = None,
    gate_length: Annotated[float | None, _for_rays("M", "as in `process`.")] = None,
    azimuth_offset: Annotated[float | None, _for_rays("DEG", "as in `process`.")] = None,
    lidar_height: Annotated[float | None, _for_rays("M", "as in `process`.")] = None,
    config: Annotated[Path | None, _for_rays("FILE", "take all other settings from a box's configuration.")] = None,
    plot: PlotOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Show what is understood of a source, and what is passed over.

    Of ray files it lists the gates and scans. With --time and --height it shows the rays behind that number, or the
    rule that withheld it, and --plot draws them.

    Where a guess about a table is wrong, the options from --columns on settle it; every analysis takes them too.
    """
    for_rays = {"time": time, "height": height, "elevation": elevation, "config": config}
    for_rays |= {"gate_length_m": gate_length, "azimuth_offset_deg": azimuth_offset, "lidar_height_m": lidar_height}
    asks_for_rays = plot is not None or any(value is not None for value in for_rays.values())
    if asks_for_rays and all(source.exists() for source in sources) and not _any_rays(sources):
        raise GustlineError(
            "--time, --height, --plot and the like need ray files; leave them out to inspect this source"
        )
    result = None if asks_for_rays else _inspect_winds(sources, reader_flags)
    if result is None:
        from gustline.cli.rays import inspect

        instrument = reader_flags.pop("instrument", None)
        if reader_flags:
            raise GustlineError(
                f"--{next(iter(reader_flags)).replace('_', '-')} is for tables, not for ray files; leave it out"
            )
        inspect.run(sources, for_rays | {"instrument": instrument}, plot=plot, as_json=as_json)
        return
    warn(*result["warnings"])
    if as_json:
        print_json(result)
    else:
        _show(result)


def _inspect_winds(sources: list[Path], reader_flags: dict[str, Any]) -> "Inspection | None":
    """What the tables and archives hold; None if there are only ray files to read."""
    from gustline.sources.files import RAYS
    from gustline.sources.inspection import inspect_source

    try:
        with reading_progress(sources) as progress:
            return inspect_source(sources, progress=progress, **reader_flags)
    except GustlineError as error:
        is_about_rays = RAYS in str(error)
        if not is_about_rays and (reader_flags or not _any_rays(sources)):
            raise
        if not is_about_rays:
            warn(str(error))
        return None


def _any_rays(sources: list[Path]) -> bool:
    from gustline.sources.files import holds_rays

    files = (file for source in sources for file in (source.rglob("*") if source.is_dir() else [source]))
    return any(file.is_file() and holds_rays(file) for file in files)


def _show(result: "Inspection") -> None:
    facts = [result["format"], result["instrument"], "simulated" if result["simulated"] else None]
    if result["latitude"] is not None:
        facts.append(f"latitude {result['latitude']:g}°")
    print(printable(f"{result['source']}: {', '.join(filter(None, facts))}"))
    print(f"{result['rows']} intervals of {result['interval_s']:g} s, starting {result['first']} to {result['last']}\n")
    print_table("Wind speed", result["heights"], HEIGHTS)
    print_table("Variables", [{**row, "heights": _heights(row["heights"])} for row in result["variables"]], VARIABLES)
    if result["columns"]:
        print_table("Columns read", result["columns"], COLUMNS)
    if result["passed_over"]:
        print_table("Columns passed over", result["passed_over"], [("name", "Column", ""), ("reason", "Why", "")])
    if result["left_out"]:
        print_table("Left out", result["left_out"], LEFT_OUT)


def _heights(heights: list[float]) -> str:
    if len(heights) > MOST_HEIGHTS:
        return f"{len(heights)} from {heights[0]:g} to {heights[-1]:g}"
    return ", ".join(f"{height:g}" for height in heights)
