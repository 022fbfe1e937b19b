"""`gustline process`. It alone uses argparse: loading typer would take as long as reading 100 MB of rays."""

import argparse
import gc
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import NoReturn

from gustline.cli.output import print_json, printable, warn
from gustline.rays.replay.processing import process
from gustline.rays.replay.refusals import RAY_FILES
from gustline_edge.errors import GustlineError

# option, setting, unit, help
SETTINGS = (
    ("--azimuth-offset", "azimuth_offset_deg", "DEG", "True bearing of the lidar's azimuth 0."),
    ("--azimuth-lag", "azimuth_lag", "STEPS", "From the logged azimuth to the ray's middle [Halo csm: 0.4]."),
    ("--swept-share", "swept_share", "0..1", "Correct for a beam that turns while it measures [0: do not]."),
    ("--pulse-length", "pulse_length_m", "M", "Half-power length of the pulse, for the point values [25]."),
    ("--lidar-height", "lidar_height_m", "M", "Height of the lidar above the ground."),
    ("--gate-length", "gate_length_m", "M", "Length of a range gate, for files that do not state it (Galion)."),
    ("--min-range", "min_range_m", "M", "Leave out gates nearer than this."),
    ("--max-height", "max_height_m", "M", "Leave out heights above this [12000]."),
    ("--band-limit", "band_limit_m_s", "M/S", "Where velocities fold [the instrument's]."),
    ("--blind-sector", "blind_sector_deg", "DEG", "No slow-scan gusts this close to crosswind [45]."),
    ("--window", "window_s", "SECONDS", "Length of a window [600]."),
)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise GustlineError(f"{message}; see `{self.prog} --help`")


def _parser() -> _Parser:
    parser = _Parser(
        "gustline process",
        usage="%(prog)s [OPTIONS] RAYFILE... --archive FILE",
        description="Turn ray files into 10-minute profiles in an archive, with the same core that runs on the box. "
        f"Reads {RAY_FILES}, in any order.",
        allow_abbrev=False,
    )
    add = parser.add_argument
    add("paths", nargs="+", metavar="RAYFILE", help="Ray files, packed or not, or folders of them.")
    add("--archive", required=True, metavar="FILE", help="The archive to add to; made if it is not there.")
    add("--config", metavar="FILE", help="A box's configuration; the options below override it.")
    for option, setting, unit, purpose in SETTINGS:
        add(option, dest=setting, type=float, metavar=unit, help=purpose)
    add(
        "--ignore-threshold",
        dest="instrument_threshold",
        action="store_const",
        const=False,
        help="Keep DBS beams that the instrument's own threshold or status rejects.",
    )
    add("--box", metavar="NAME", help="File the summaries under this name [the instrument's serial number].")
    add("--kernel", choices=("c", "python"), help="The kernel [c, where it is built].")
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    add("--jobs", type=int, default=cores, metavar="N", help="Processor cores to use [all].")
    add("--scheduler", metavar="ADDRESS", help="Do the work on this Dask cluster, such as tcp://HOST:8786.")
    add("--json", action="store_true", help="Print the result as JSON, and nothing else.")
    return parser


def main(arguments: list[str]) -> None:
    """Run the command."""
    options = vars(_parser().parse_intermixed_args(arguments))
    gc.freeze()  # The modules last until the end, so the collector need not search them: that takes 5 ms each time.
    as_json = options.pop("json")
    with ExitStack() as stack:
        if (address := options.pop("scheduler")) is not None:
            from gustline.cli.rays.cluster import executor_at

            options["executor"] = stack.enter_context(executor_at(address))
        result = process(**options, progress=stack.enter_context(_progress()))
    warn(*result["warnings"])
    if as_json:
        print_json(result)
    else:
        counted = result["counters"]
        print(
            f"{result['files']} file(s), {counted['rays']} rays, {counted['revolutions']} revolutions: "
            f"{result['windows']} summaries, {result['with_wind']} with wind, "
            f"{result['new']} new in {printable(options['archive'])}"
        )


@contextmanager
def _progress() -> Iterator[Callable[[int, int], object] | None]:
    """A bar on a terminal. It is redrawn on demand, since worker processes must not be forked from threads."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, auto_refresh=False) as bar:
        task = bar.add_task("Processing", total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total, refresh=True)
