"""What the analysis commands share: a few options, and the way that a result is handed over."""

import shutil
import sys
import textwrap
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

import gustline
from gustline.cli.output import print_json, print_table, printable, warn

WIDEST_TEXT = 120  # characters in a line of prose on a terminal
HeightOption = Annotated[
    float | None, typer.Option(metavar="METRES", help="The height to show in detail; by default one near 100 m.")
]
SectorsOption = Annotated[int, typer.Option(metavar="COUNT", help="Number of direction sectors.")]
TopOption = Annotated[float, typer.Option(metavar="METRES", help="Study the profile's shape up to this height.")]
MeasuredFlag = Annotated[
    bool, typer.Option("--measured", help="Use a lidar's own turbulence and gusts, and not the modelled point values.")
]
TOP = 300.0  # m


def hand_over(result: Mapping[str, Any], as_json: bool, plot: Path | None) -> None:
    """Deliver the result of an analysis, as its presenter shows it."""
    deliver(
        result, as_json=as_json, show=lambda: _print_presentation(result), plot=plot, draw=lambda: gustline.plot(result)
    )


def deliver(
    result: Mapping[str, Any], *, as_json: bool, show: Callable[[], None], plot: Path | None, draw: Callable[[], Any]
) -> None:
    """Save the figure that `draw` makes if one is wanted, print JSON or what `show` prints, and then the warnings."""
    if plot:
        from gustline.figures.style import save

        save(draw(), plot)
    if as_json:
        print_json(result)
    else:
        show()
        if result.get("simulated"):
            print("These figures come from simulated data.")
    sys.stdout.flush()
    warn(*result["warnings"])


def _print_presentation(result: Mapping[str, Any]) -> None:
    """The answers first, and then what they rest on."""
    from gustline.presenters import present

    presentation = present(result)
    answers = [f"{statement.label}: {statement.text}" for statement in presentation.statements]
    _print_prose(*answers)
    for section in presentation.sections:
        lead = f"{section.title}: " if section.text and len(presentation.sections) > 1 else ""
        _print_prose(lead + section.text, section.needs)
        for table in section.tables:
            print_table(table.title, table.rows, table.columns)


def _print_prose(*paragraphs: str) -> None:
    """A terminal gets the lines wrapped between words. A file or a pipe gets each paragraph on one line."""
    lines = [printable(paragraph) for paragraph in paragraphs if paragraph]
    if sys.stdout.isatty():
        width = min(shutil.get_terminal_size().columns, WIDEST_TEXT)
        lines = [textwrap.fill(line, width, subsequent_indent="  ") for line in lines]
    if lines:
        print("\n".join(lines), end="\n\n")
