"""The demonstration: a gust front through the live path and the assessment of a year, both simulated, in one report."""

import os
import shutil
import tempfile
from collections.abc import Callable
from pathlib import Path

import xarray as xr

from gustline.demo import live
from gustline.demo.site import write_reference, write_turbine, write_year
from gustline.presenters import present
from gustline.presenters.parts import Section
from gustline.report.analyses import ReportRequest
from gustline.report.contents import Report, compose
from gustline.report.page import Painter, render
from gustline.science.assessment.comparison import compare
from gustline.science.climate.gusts import gust_climate
from gustline.science.overview import overview
from gustline.sources.archive.reader import open_archive
from gustline.sources.opening import open_source
from gustline.sources.power_curve import read_power_curve
from gustline.writing import replacing
from gustline_edge.errors import GustlineError
from gustline_sim import SimulationError, write_truth

REPORT, FLEET_PAGE, ARCHIVE = "report.html", "fleet.html", "simulated-front.db"
YEAR, REFERENCE, TURBINE = "simulated-year.csv", "simulated-reference.csv", "simulated-turbine.csv"
LATITUDE, ELEVATION_M, HUB_HEIGHT_M = 56.4, 30, 140
SONIC_HEIGHTS_M = (60.0, 100.0)
# The share of the whole run that has passed when each step begins.
LIVE_ENDS, YEAR_ENDS, ANALYSES_END = 0.3, 0.45, 0.6


def run_demo(folder: str | os.PathLike[str], progress: Callable[[str, float], object]) -> Path:
    """Write the report, the fleet's status page and the simulated files into `folder`, and return the report's path.

    `progress` is told the current step and the share of the work that is done.
    """
    folder = Path(folder)
    if os.name != "posix":
        raise GustlineError("the demo needs a pseudo-terminal, which Windows lacks; run it under WSL")
    if (folder / ARCHIVE).exists() and not open_archive(folder / ARCHIVE).attrs.get("simulated"):
        raise GustlineError(f"{folder / ARCHIVE} holds measurements; choose another folder with --out")
    folder.mkdir(parents=True, exist_ok=True)
    with replacing(folder / REPORT) as draft, tempfile.TemporaryDirectory(prefix="gustline-demo-") as scratch:
        work = Path(scratch)
        step = "Gust front: simulator → serial line → edge → pull"
        try:
            rays = live.record_front(
                work, work / ARCHIVE, lambda share: progress(step, LIVE_ENDS * share), work / FLEET_PAGE
            )
        except SimulationError as error:
            raise GustlineError(f"the demo's simulator stopped: {error}") from None
        write_truth(work / "sonic.csv", live.AIR, SONIC_HEIGHTS_M, live.DURATION_S)

        progress("Simulating a year", LIVE_ENDS)
        write_reference(work / REFERENCE, write_year(work / YEAR))
        write_turbine(work / TURBINE)
        year = open_source(work / YEAR, stamps="start", latitude=LATITUDE)
        progress("Assessing the site", YEAR_ENDS)
        request = ReportRequest(
            year,
            folder / REPORT,
            title="Gustline demo: a simulated site",
            hub_height=HUB_HEIGHT_M,
            reference=open_source(work / REFERENCE, stamps="start"),
            power_curve=read_power_curve(work / TURBINE),
            elevation=ELEVATION_M,
        )
        with Painter() as painter:
            report = compose(request, painter.begin)
            _add_front(report, open_archive(work / ARCHIVE), open_source(work / "sonic.csv"), rays)
            page = render(report, painter, lambda done: progress("Drawing", ANALYSES_END + (1 - ANALYSES_END) * done))
        draft.write_bytes(page)
        for name in (FLEET_PAGE, ARCHIVE, YEAR, REFERENCE, TURBINE):
            shutil.move(work / name, folder / name)
    return folder / REPORT


def _add_front(report: Report, front: xr.Dataset, sonic: xr.Dataset, rays: int) -> None:
    """Put the live record at the end of the year's report, and its sonic in the place of a mast."""
    climate = gust_climate(front)
    gusts, comparison = present(climate), present(compare(front, sonic))
    section = Section("A gust front through the live path (simulated)")
    section.text = (
        f"A virtual lidar sent {rays:,} rays down a pseudo-terminal to the edge service, which made "
        f"{front.sizes['time']} ten-minute summaries of them. These were pulled over TCP into an archive. The mast "
        "comparison sets them against a virtual sonic; every other section shows a simulated year."
    )
    caption = (
        f"A cold pool passes the lidar ({front.attrs['scans']}). While the front crosses the cone, the fit takes the "
        "converging air for a downward w."
    )
    in_time = present(overview(front, climate["height"], climate)).sections[-1].pictures[0]
    section.pictures.append(in_time._replace(caption=caption))
    (against_sonic,) = comparison.sections
    against_sonic.notes = comparison.notes
    report.sections = [*(each for each in report.sections if each.title != against_sonic.title), section, against_sonic]
    report.findings += [
        gusts.statements[0]._replace(label="Live gust front", tile=None),
        comparison.statements[0]._replace(label="Live, against a sonic"),
    ]
    report.facts.insert(1, ("Live record", f"{ARCHIVE} (simulated; {front.attrs['scans']})"))
