"""`gustline demo`."""

import signal
import sys
from pathlib import Path
from typing import Annotated

import typer

from gustline.cli.output import warn
from gustline.rays.kernels import SLOW_KERNEL, load_kernel


def command(
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the report and its data.")] = Path(
        "gustline-demo"
    ),
) -> None:
    """Run a simulated lidar through the whole path, and write a report.

    A gust front goes down a pseudo-terminal to the real edge service, and is pulled over TCP into an archive. The
    report shows it beside the assessment of a simulated year, and a fleet's status page shows the box.
    """
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeElapsedColumn

    if load_kernel().NAME != "c":
        warn(SLOW_KERNEL)
    # Leaving through an exception lets the demo stop its service and remove its scratch files.
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    columns = BarColumn(), TaskProgressColumn(), TimeElapsedColumn(), "{task.description}"
    with Progress(*columns, console=Console(stderr=True)) as bar:
        task = bar.add_task("Starting", total=1)
        from gustline.demo import ARCHIVE, FLEET_PAGE, HUB_HEIGHT_M, REFERENCE, TURBINE, YEAR, run_demo

        report = run_demo(out, lambda step, share: bar.update(task, description=step, completed=share))
        bar.update(task, description="Done", completed=1)
    print(f"Open the report: {report}")
    print(f"The fleet's page: {out / FLEET_PAGE}")
    print(f"Then try: gustline gusts {out / ARCHIVE}")
    assessment = f"--hub-height {HUB_HEIGHT_M} --reference {out / REFERENCE} --power-curve {out / TURBINE}"
    print(f"          gustline report {out / YEAR} {assessment} --out site.html")
