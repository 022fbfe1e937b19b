"""The `gustline` command. Each subcommand is a function, whose module is loaded on use."""

import errno
import gc
import importlib
import os
import signal
import sys

from gustline import GustlineError, __version__
from gustline.cli import streams
from gustline.cli.output import printable

# The commands by job. name: (its module and function, what it does)
JOBS = {
    "Start here": {
        "demo": ("demo:command", "Run a simulated lidar through the whole path and write a report."),
        "report": ("assessment:report", "Assess a site, on one self-contained HTML page."),
    },
    "Look at a source, or convert it": {
        "inspect": ("sources.inspect:command", "Show what is understood of a source, and what is passed over."),
        "export": ("sources.export:command", "Write a source as CSV, NetCDF, Parquet or WAsP .tab."),
    },
    "Choose a turbine": {
        "extrapolate": ("assessment:extrapolate", "Carry the wind to hub height, and give the energy."),
        "longterm": ("assessment:longterm", "Correct the wind to the long term, against a reference."),
        "turbulence": ("assessment:turbulence", "Give turbulence intensity and the IEC category."),
        "extremes": ("assessment:extremes", "Estimate the 50-year wind and gust, and the IEC class."),
        "compare": ("assessment:compare", "Compare a lidar with a mast or sonic."),
    },
    "Study the wind": {
        "weibull": ("climate:weibull", "Fit the distribution of speeds at each height."),
        "gusts": ("climate:gusts", "Describe the gust climate and the strongest events."),
        "cnr": ("climate:cnr", "Show what dropping a lidar's weak signal does to the wind."),
        "stability": ("profiles:stability", "Classify atmospheric stability."),
        "roughness": ("profiles:roughness", "Estimate the roughness length by sector."),
        "profile": ("profiles:profile", "Fit and rank the wind profile models."),
    },
    "Work with a lidar's rays": {
        "process": ("rays.process:main", "Turn ray files into 10-minute profiles in an archive."),
        "sim": ("rays.sim:command", "Simulate a lidar, as a serial port or as its files."),
        "validate": ("rays.validate:command", "Measure the retrieval against a virtual sonic anemometer."),
    },
    "Run boxes in the field": {
        "flash": ("boxes.flash:command", "Put the edge onto a root tree or a MicroPython board."),
        "status": ("boxes.status:command", "Show a box's health, latest profile and running climate."),
        "pull": ("boxes.pull:command", "Fetch new summaries from a box into an archive."),
        "collect": ("boxes.collect:command", "Pull a fleet on a schedule, and keep a status page and metrics."),
        "relay": ("boxes.relay:command", "Send a lidar's growing files over a serial line or TCP."),
    },
}
COMMANDS = {name: entry for commands in JOBS.values() for name, entry in commands.items()}
USER_ERROR = 2
# Loading the scientific libraries makes a million objects that last. Searching them for cycles every 700 takes a fifth
# of a short command's time.
NEW_OBJECTS_BETWEEN_COLLECTIONS = 100_000
HELP_OPTIONS = ["-h", "--help"]
CURES = {
    errno.ENOENT: "check the path",
    errno.EEXIST: "choose another name, or move that file away",
    errno.ENOTDIR: "a part of the path is a file, so choose another",
    errno.EISDIR: "name a file",
    errno.EACCES: "check the permissions, or choose another place",
    errno.EROFS: "choose another place",
    errno.ENOSPC: "free some space, or write elsewhere",
}


def overview() -> str:
    """The text of `gustline --help`."""
    groups = (
        f"{job}:\n" + "".join(f"  {name:<12} {purpose}\n" for name, (_, purpose) in commands.items())
        for job, commands in JOBS.items()
    )
    return (
        "Usage: gustline [--version] COMMAND [ARGS]...\n\n"
        "  Wind, gusts, turbulence and site climate from Doppler wind lidars.\n\n"
        + "\n".join(groups)
        + "\nSee `gustline COMMAND --help` for its options."
    )


def run(name: str, arguments: list[str]) -> int:
    """Run one subcommand and return its exit status."""
    if name not in COMMANDS:
        import difflib

        alike = " or ".join(f"`{each}`" for each in difflib.get_close_matches(name.lower(), COMMANDS, 2))
        cure = f"did you mean {alike}?" if alike else "`gustline --help` lists them"
        raise GustlineError(f"there is no command '{name}'; {cure}")
    module, function = COMMANDS[name][0].split(":")
    command = getattr(importlib.import_module(f"gustline.cli.{module}"), function)
    if name == "process":  # It parses its own options, and so starts without typer.
        command(arguments)
        return 0
    from gustline.cli.parsing import run_with_typer

    return run_with_typer(name, command, arguments, HELP_OPTIONS)


def main() -> None:
    """Entry point. Bad input gives one line on stderr and exit status 2; Ctrl-C gives 130, and a closed pipe 141."""
    streams.prepare()
    gc.set_threshold(NEW_OBJECTS_BETWEEN_COLLECTIONS)
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, _interrupt)
    first, *rest = sys.argv[1:] or ["--help"]
    if first != "process":
        # Where Dask is installed for `process --scheduler`, xarray would load it, and take twice as long to start.
        sys.modules.setdefault("dask", None)  # type: ignore[arg-type]
    # The matrices are small, and the library's idle threads would spin on a core that the report needs for drawing.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        if first in (*HELP_OPTIONS, "--version"):
            print(__version__ if first == "--version" else overview())
            status = 0
        else:
            status = run(first, rest)
        sys.stdout.flush()
    except KeyboardInterrupt:
        status = 130
    except BrokenPipeError:
        status = 141
    except (GustlineError, OSError) as error:
        cause = _explained(error) if isinstance(error, OSError) else str(error)
        print("gustline: " + printable(" ".join(cause.split())), file=sys.stderr)
        status = USER_ERROR
    finally:
        streams.abandon_stdout()
    gc.freeze()  # The last collection would only delay the exit.
    sys.exit(status)


def _interrupt(*_: object) -> None:
    """As Python's own handler, whose exception pandas takes for a failed read when it comes in the middle of one."""
    raise KeyboardInterrupt


def _explained(error: OSError) -> str:
    cause = f"{error.filename}: {error.strerror}" if error.filename else error.strerror or str(error)
    return f"{cause}; {CURES[error.errno]}" if error.errno in CURES else cause
