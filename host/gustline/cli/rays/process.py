"""`gustline process`. It alone uses argparse: loading typer would take as long as reading 100 MB of rays."""

import argparse
import gc
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, NoReturn

from gustline.cli.output import print_json, printable, warn
from gustline.rays.replay.processing import process
from gustline.rays.replay.refusals import RAY_FILES
from gustline_edge.errors import GustlineError

if TYPE_CHECKING:
    from concurrent.futures import Executor

CONNECT_TIMEOUT_S = 10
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
    with _cluster(options.pop("scheduler")) as executor, _progress() as progress:
        result = process(**options, executor=executor, progress=progress)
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
def _cluster(address: str | None) -> Iterator["Executor | None"]:
    """The executor of the Dask cluster at this address."""
    if address is None:
        yield None
        return
    if not address.strip():
        raise GustlineError("--scheduler is empty; give the address of a Dask scheduler, such as tcp://HOST:8786")
    try:
        import distributed
    except ImportError:
        raise GustlineError("--scheduler needs Dask; install it with `pip install 'gustline[cluster]'`") from None
    dask: Any = distributed
    try:
        client = dask.Client(address, timeout=CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        cure = "check that it runs, and that its address is like tcp://HOST:8786"
        raise GustlineError(f"cannot reach a Dask scheduler at {address} ({error}); {cure}") from None
    with client:
        if not client.nthreads():
            warn(f"the scheduler at {address} has no worker yet; waiting for one")
        yield client.get_executor(pure=False)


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
