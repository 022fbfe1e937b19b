"""Ray files into an archive."""

import os
from collections.abc import Callable, Iterable
from contextlib import closing
from typing import TYPE_CHECKING, TypedDict

from gustline.notes import Note, detail, finding
from gustline.rays.kernels import SLOW_KERNEL, load_kernel
from gustline.rays.replay import parallel
from gustline.rays.replay.catalogue import RayFile, catalogue
from gustline.rays.replay.checkpoint import Checkpoint
from gustline.rays.replay.progress import Progress
from gustline.rays.replay.refusals import FORMATS
from gustline.rays.replay.storing import Storing
from gustline.rays.replay.workers import Workers
from gustline.sources.archive import Archive
from gustline_edge import config as configuration
from gustline_edge.errors import GustlineError
from gustline_edge.retrieval.core import LOSSES

if TYPE_CHECKING:
    from concurrent.futures import Executor

PathLike = str | os.PathLike[str]
MOST_WARNINGS = 12
SHORT_RUN_S = 1.0
ONLY_NOISE = "no window holds a wind: too few rays agree, so the signal is too weak or is only noise"
NO_WIND = {
    "stare_rays": "the lidar only stares in one direction",
    "rhi_rays": "the lidar scans in elevation (RHI), or level, or its rays are too far apart",
    "sector_rays": "the scan covers only a sector, or is cut short",
    "rays_over_limit": "half a revolution has more rays than max_rays",
    "out_of_range_rays": "no gate lies between the least range and the greatest height",
    "damaged_rays": "the rays are damaged",
}


class Processed(TypedDict):
    """What `process` did."""

    files: int  # that held rays
    windows: int  # summaries made, one for each window and scan geometry
    with_wind: int  # of those, the ones with a wind at some height
    new: int  # and the ones that the archive did not hold already
    counters: dict[str, int]  # the core's, by name
    warnings: list[Note]


def process(
    paths: PathLike | Iterable[PathLike],
    archive: PathLike,
    *,
    config: PathLike | None = None,
    box: str | None = None,
    kernel: str | None = None,
    jobs: int = 1,
    executor: "Executor | None" = None,
    progress: Callable[[int, int], object] | None = None,
    **settings: float | bool | None,
) -> Processed:
    """Retrieve wind profiles from ray files, and add them to an archive.

    The summaries are the same, byte for byte, on one core, on many and on any executor. A long run is stored stretch
    by stretch; if it is stopped, the same call goes on from there. Bad input leaves the archive as it was.

    Parameters
    ----------
    paths : path or iterable of paths
        Ray files, packed or not, or folders of them, in any order.
    archive : path
        The archive to add to. It is made if need be.
    config : path, optional
        A box's configuration, from which the settings of the retrieval are taken.
    box : str, optional
        The name under which the summaries are filed; by default the instrument's serial number.
    kernel : {"c", "python"}, optional
        By default C, where it is built.
    jobs : int
        The processor cores to use. With an `executor` that is neither a standard pool nor Dask's, its workers.
    executor : concurrent.futures.Executor, optional
        Does the work in place of this machine's cores, and is left open. Its workers need the same version of
        Gustline, and the files at the same paths.
    progress : callable, optional
        Called as ``progress(done, total)``, with bytes of the files as they lie on the disk. `total` stays the same,
        and `done` rises to it.
    **settings
        Settings of the retrieval, such as ``azimuth_offset_deg`` or ``lidar_height_m``. They override `config`.

    Returns
    -------
    dict
        The numbers of `files` with rays, of `windows`, of those `with_wind` and of those `new` to the archive; the
        core's `counters`; and `warnings`.

    Examples
    --------
    >>> result = gustline.process("rays", "rays.db", azimuth_offset_deg=12.5)
    >>> from concurrent.futures import ThreadPoolExecutor
    >>> with ThreadPoolExecutor(2) as pool:
    ...     result = gustline.process("rays", "shared.db", executor=pool)
    """
    chosen = configuration.load(os.fspath(config) if config else None, **settings).settings
    if box is not None and not (box.isprintable() and 0 < len(box.encode()) <= 16):
        raise GustlineError("a box's name has 1 to 16 characters; choose a shorter one")
    if jobs < 1:
        raise GustlineError(f"jobs is {jobs}; use at least one core")
    if executor is not None and (not hasattr(executor, "submit") or hasattr(executor, "get_executor")):
        raise GustlineError("that is no concurrent.futures executor; give one, such as a Dask client's get_executor()")
    engine = load_kernel(kernel)
    names = [os.fspath(path) for path in ([paths] if isinstance(paths, str | os.PathLike) else paths)]
    if executor is not None:
        names = [os.path.join(os.getcwd(), name) for name in names]  # A worker has a working folder of its own.
    bar, tally = Progress(progress), parallel.Tally()
    with (
        Archive(archive) as store,
        Checkpoint(archive, chosen.values(), engine.NAME, box, delay_s=0 if executor else SHORT_RUN_S) as checkpoint,
        closing(Workers(jobs, executor)) as workers,
        catalogue(names, chosen, engine, workers, checkpoint, bar) as (series, passed_over),
    ):
        files = [file for one in series for file in one]
        result = Processed(files=len(files), windows=0, with_wind=0, new=0, counters={}, warnings=[])
        for one in series:
            stored = Storing(
                parallel.Series(one, chosen, engine.NAME), box or one[0].instrument, store, checkpoint, bar
            )
            stored.run(workers)
            result["windows"] += stored.windows
            result["with_wind"] += stored.with_wind
            result["new"] += stored.new
            tally.add(stored.tally)
            if not stored.windows:
                passed_over.append(why_no_wind(one, stored.tally.counters))
    if not result["windows"]:
        raise GustlineError(passed_over[-1] if len(series) == 1 else why_no_wind(files, tally.counters))
    result["counters"] = dict(tally.counters)
    if kernel is None and engine.NAME != "c":
        result["warnings"].append(detail("slow_kernel", *SLOW_KERNEL.split("; ")))
    if workers.lost:
        text = f"a worker died, so {workers.lost} task(s) were done in this process instead, and nothing is lost"
        result["warnings"].append(detail("lost_worker", text))
    result["warnings"] += reading_notes(files, passed_over, tally)
    if not result["with_wind"]:
        result["warnings"].append(finding("no_wind", ONLY_NOISE))
    return result


def reading_notes(files: list[RayFile], passed_over: list[Note], tally: parallel.Tally) -> list[Note]:
    """What a user should know of a replay of these files."""
    notes = _abridged(passed_over) + _abridged(tally.warnings)
    notes += [detail(name, f"{count} {LOSSES[name]}") for name in LOSSES if (count := tally.counters[name])]
    used = {file.format for file in files}
    return notes + [finding("format_caveat", kind.CAVEAT) for kind in FORMATS if kind.CAVEAT and kind.NAME in used]


def why_no_wind(files: list[RayFile], counted: dict[str, int]) -> Note:
    """Why files in which the core counted this gave no summary."""
    where = files[0].path + (f" and {len(files) - 1} more file(s)" if len(files) > 1 else "")
    reason = NO_WIND[max(NO_WIND, key=lambda name: counted.get(name, 0))]
    if counted.get("rays", 0) < 4 and not counted.get("stare_rays"):
        reason = "that is too few"
    return finding(
        "no_wind",
        f"no wind in {where}: {counted.get('rays', 0)} ray(s), but {reason}; "
        "a wind needs a VAD or DBS scan of at least three beams and half a circle",
    )


def _abridged(warnings: list[Note]) -> list[Note]:
    hidden = len(warnings) - MOST_WARNINGS
    return warnings[:MOST_WARNINGS] + ([detail("more_notes", f"and {hidden} more like these")] if hidden > 0 else [])
