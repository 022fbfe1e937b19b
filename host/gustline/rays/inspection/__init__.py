"""What ray files hold, and the rays behind one number.

In the results, times are in ISO 8601, angles in degrees, lengths in metres and speeds in m/s.
"""

import os
from collections.abc import Iterable
from datetime import UTC, datetime
from typing import TypedDict

from gustline.notes import Note, detail
from gustline.rays.inspection.gate import GateSeen, trace_gate
from gustline.rays.inspection.survey import Closed, Gates, ScanSeen, Survey
from gustline.rays.kernels import load_kernel
from gustline.rays.replay.catalogue import NETCDF, RayFile, catalogue
from gustline.rays.replay.processing import PathLike, reading_notes, why_no_wind
from gustline.rays.replay.refusals import FORMATS
from gustline.sources.archive.obstacles import Obstacle, obstacle_note
from gustline.wording import iso_time
from gustline_edge import config as configuration
from gustline_edge.errors import GustlineError
from gustline_edge.retrieval import summary

__all__ = ["inspect_rays"]

USUAL_HEIGHT_M = 100.0
SAME_ELEVATION_DEG = 1.0
TITLES = {kind.NAME: kind.TITLE for kind in FORMATS} | {NETCDF: "lidar NetCDF"}


class RayInspection(TypedDict):
    """`first` and `last` are the times of rays. `gate` is None unless a time or a height was given."""

    source: str
    format: str
    instrument: str
    instruments: list[str]
    simulated: bool
    files: int
    rays: int
    first: str
    last: str
    gates: list[Gates]
    scans: list[ScanSeen]
    blocked: list[Obstacle]
    counters: dict[str, int]
    gate: GateSeen | None
    warnings: list[Note]


def inspect_rays(
    paths: PathLike | Iterable[PathLike],
    *,
    time: str | datetime | None = None,
    height: float | None = None,
    elevation: float | None = None,
    trace: bool = False,
    instrument: str | None = None,
    config: PathLike | None = None,
    **settings: float | bool | None,
) -> RayInspection:
    """List the gates and scans of ray files, as `process` reads them with the same `config` and `settings`.

    With a `time` (UTC) or a `height` (m), "gate" holds the rays of that window at the nearest height, and the rule
    that withheld its wind if one did. `elevation` (degrees) picks the scan, where the window has several.
    `trace` asks for "gate" without them: that of the first window, near 100 m.

    Parameters
    ----------
    paths : path or list of paths
        Ray files, or folders of them.
    time : str or datetime, optional
        A moment in the window to trace, in UTC unless it names a zone.
    height : float, optional
        The height to trace, in m.
    elevation : float, optional
        The elevation of the scan to trace, in degrees.
    trace : bool
        Trace a gate even if none of those three is given.
    instrument : str, optional
        The serial number to show, where the files are from several lidars.
    config : path, optional
        A box's configuration, whose retrieval settings are used.
    **settings
        Retrieval settings, such as `azimuth_offset_deg`, which override it.

    Returns
    -------
    dict
        "gates" and "scans" describe the files, "blocked" has the azimuths (degrees) and heights (m) at which a hard
        target stands in the beam, and "counters" what was read and dropped.

    Examples
    --------
    >>> gustline.inspect_rays("rays", height=100)["gate"]["wind"]
    """
    chosen = configuration.load(os.fspath(config) if config else None, **settings).settings
    names = [os.fspath(path) for path in ([paths] if isinstance(paths, str | os.PathLike) else paths)]
    kernel, time_ms = load_kernel(), None if time is None else _epoch_ms(time)
    with catalogue(names, chosen, kernel) as (series, passed_over):
        files = _pick_instrument(series, instrument, passed_over)
        survey = Survey(files, chosen, kernel, time_ms)
        warnings = reading_notes(files, passed_over, survey.tally)
        obstacles = survey.obstacles()
        for obstacle, scan in obstacles:
            warnings.append(obstacle_note(obstacle, f"in the {scan['scan']} scan at {scan['elevation']:g}°"))
        if not survey.scans:
            warnings.append(why_no_wind(files, survey.tally.counters))
        gate = None
        if trace or any(asked is not None for asked in (time, height, elevation)):
            if not survey.scans:
                raise GustlineError(warnings[-1])
            if time_ms is not None and survey.distance_ms(survey.nearest[0]):
                start = iso_time(survey.nearest[0].summary["t"])
                raise GustlineError(
                    f"no scan gives a wind at {iso_time(time_ms / 1000)}; the nearest window starts at {start}"
                )
            closed, place = _pick_gate(survey.nearest, height, elevation)
            gate = trace_gate(files, chosen, kernel, closed, place, time_ms)
    return RayInspection(
        source=", ".join(os.path.basename(os.path.abspath(name)) for name in names[:3]) + " ..." * (len(names) > 3),
        format=", ".join(dict.fromkeys(TITLES[file.format] for file in files)),
        instrument=files[0].instrument,
        instruments=[one[0].instrument for one in series],
        simulated=survey.simulated,
        files=len(files),
        rays=survey.tally.counters["rays"],
        first=iso_time(survey.first_ms / 1000),
        last=iso_time(survey.last_ms / 1000),
        gates=survey.gates,
        scans=survey.scans,
        blocked=[obstacle for obstacle, _ in obstacles],
        counters=dict(survey.tally.counters),
        gate=gate,
        warnings=warnings,
    )


def _epoch_ms(time: str | datetime) -> int:
    try:
        moment = time if isinstance(time, datetime) else datetime.fromisoformat(time)
    except ValueError:
        raise GustlineError(f"'{time}' is not a time; write it as 2024-06-01T12:05 or 2024-06-01T12:05:30") from None
    return round(1000 * moment.replace(tzinfo=moment.tzinfo or UTC).timestamp())


def _pick_instrument(series: list[list[RayFile]], instrument: str | None, notes: list[Note]) -> list[RayFile]:
    by_name = {files[0].instrument: files for files in series}
    if instrument is not None:
        if instrument.lower() not in by_name:
            raise GustlineError(f"no ray file is from '{instrument}'; choose from {', '.join(by_name)}")
        return by_name[instrument.lower()]
    files = max(series, key=lambda files: sum(file.size for file in files))
    if len(series) > 1:
        text = f"the files are from {', '.join(by_name)}, and those of {files[0].instrument} are shown"
        notes.append(detail("instruments", text, "--instrument picks another"))
    return files


def _pick_gate(scans: list[Closed], height: float | None, elevation: float | None) -> tuple[Closed, int]:
    """Of the scans that reach the height, the one with most rays; and the place of its nearest gate."""
    if elevation is not None:
        known = ", ".join(f"{each.summary['el'] / 100:g}°" for each in scans)
        scans = [each for each in scans if abs(each.summary["el"] / 100 - elevation) <= SAME_ELEVATION_DEG]
        if not scans:
            raise GustlineError(f"that window has no scan at {elevation:g}°; choose from {known}")
    wanted = USUAL_HEIGHT_M if height is None else height
    reaching = [each for each in scans if _reaches(summary.heights(each.summary), wanted)]
    if not reaching and height is not None:
        heights = [gate for each in scans for gate in summary.heights(each.summary)]
        raise GustlineError(
            f"no gate lies near {height:g} m; that window has {min(heights):.0f} to {max(heights):.0f} m"
        )
    closed = max(reaching or scans, key=lambda each: each.summary["n"])
    distances = [abs(gate - wanted) for gate in summary.heights(closed.summary)]
    return closed, distances.index(min(distances))


def _reaches(heights: list[float], height: float) -> bool:
    """Whether a height lies among these, or no more than a step beyond them."""
    step = (heights[-1] - heights[0]) / (len(heights) - 1) if len(heights) > 1 else heights[0]
    return heights[0] - step <= height <= heights[-1] + step
