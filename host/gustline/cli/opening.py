"""Opens and filters the sources of a command, and tells the user what matters in how they were read."""

import re
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import gustline
from gustline import GustlineError
from gustline.cli.output import warn
from gustline.notes import Note, Severity, as_notes

if TYPE_CHECKING:
    import xarray as xr

Keywords = dict[str, Any]
# An option that a second source has too, under a name of its own.
READER_OPTION = re.compile(
    r"--(?=(instrument|columns|timezone|stamps|date-order|speed-unit|encoding|exclude|min-quality|no-screening)\b)"
)
PROGRESS_DELAY_S = 1.0  # A quicker reading shows no bar.


def opened(
    paths: list[Path],
    flags: Keywords,
    filters: Keywords,
    *,
    label: str = "",
    second: str = "",
    needs_wind: bool = True,
) -> "xr.Dataset":
    """The filtered Dataset. `label` leads its warnings, and those of a `second` source name that source's flags."""
    with reading_progress(paths) as progress:
        data = gustline.open_source(paths, max_height=filters.get("max_height"), progress=progress, **flags)
    notes = data.attrs["notes"] = [
        Note(note.kind, note.severity, _renamed(note.text, second), _renamed(note.cure, second))
        for note in as_notes(data.attrs["notes"])
    ]
    _tell(notes, label)
    if second == "mast":  # Beside another source, a wrong guess at the zone pairs the wrong intervals.
        warn(*(label + note for note in notes if note.kind == "zone_assumed"))
    if needs_wind and not data["speed"].notnull().any():
        dead = data.attrs.get("dead_sensors")
        cause = f"dead or stuck throughout: {dead}" if dead else "every value is missing"
        raise GustlineError(f"{data.attrs['source']} holds no valid wind speed ({cause}); use another period's data")
    data = gustline.select(data, **filters)
    _tell(data.attrs["notes"][len(notes) :], label)
    return data


def opened_second(
    name: str, path: Path, flags: Keywords, filters: Keywords, *, needs_wind: bool = True
) -> "xr.Dataset":
    """A mast or a reference, whose warnings and errors say that they are its own."""
    try:
        return opened([path], flags, filters, label=f"{name}: ", second=name, needs_wind=needs_wind)
    except GustlineError as error:
        raise GustlineError(f"{name}: {_renamed(str(error), name)}") from None


def opened_mast(path: Path, flags: Keywords, filters: Keywords, *, needs_wind: bool) -> "xr.Dataset":
    """A mast over the period that the filters give."""
    period = {name: filters.get(name) for name in ("start", "end")}
    return opened_second("mast", path, {"prefer": "mast", **flags}, period, needs_wind=needs_wind)


def mast_beside(lidar: "xr.Dataset", paths: list[Path], flags: Keywords, filters: Keywords) -> "xr.Dataset | None":
    """The mast in the lidar's source, with only the notes that are its own; None if the filters leave nothing."""
    flags = flags | {"instrument": "mast"}
    try:
        mast = gustline.open_source(paths, **flags)
        mast = gustline.select(mast, **{name: filters.get(name) for name in ("start", "end", "max_height")})
    except GustlineError as error:
        warn(f"the source's mast is not compared: {error}")
        return None
    mast.attrs["notes"] = [note for note in mast.attrs["notes"] if note not in lidar.attrs["notes"]]
    _tell(mast.attrs["notes"], "mast: ")
    return mast


def _tell(notes: Iterable[str], label: str) -> None:
    """Print the notes that can change a finding. `gustline inspect` and the report give the others."""
    warn(*(label + note for note in as_notes(notes) if note.severity == Severity.FINDING))


def _renamed(message: str, second: str) -> str:
    """A reader's message with the flags that it names changed to those of a second source."""
    return READER_OPTION.sub(f"--{second}-", message) if second else message


@contextmanager
def reading_progress(paths: list[Path]) -> Iterator[Callable[[int, int], object] | None]:
    """The `progress` argument of `open_source`. For a single file the bar only pulses."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import Progress

    bar = Progress(console=Console(stderr=True), transient=True, redirect_stdout=False, redirect_stderr=False)
    task = bar.add_task("Reading", total=None)
    timer = threading.Timer(PROGRESS_DELAY_S, bar.start)

    def show(done: int, total: int) -> None:
        # The last step is the work that follows the last file.
        bar.update(task, completed=done, total=total + 1 if total > 1 else None)
        if not timer.ident:
            timer.start()

    # With more files the timer waits for the first of them, since its thread would keep the reading in one process.
    if len(paths) == 1 and paths[0].is_file():
        timer.start()
    try:
        yield show
    finally:
        timer.cancel()
        if timer.ident:
            timer.join()
        if bar.live.is_started:
            bar.stop()
