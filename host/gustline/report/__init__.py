"""One self-contained HTML page on a site's wind.

`analyses.py` runs each analysis once, `contents.py` lays their presentations out, and `page.py` writes the page.
"""

import os
from typing import Any

from gustline import GustlineError
from gustline.notes import Note, Severity
from gustline.report.analyses import ReportRequest
from gustline.report.contents import compose, reading_notes
from gustline.report.page import Painter, render
from gustline.science.results import same_arguments
from gustline.writing import replacing, source_files

__all__ = ["write_report"]


@same_arguments(ReportRequest)
def write_report(*arguments: Any, **options: Any) -> list[Note]:
    """Assess a site, on one self-contained HTML page.

    Parameters
    ----------
    data
        The site's wind: a Dataset, a DataFrame or a path.
    path
        The page to write, which ends in .html. It appears whole or not at all.
    hub_height
        In metres; by default the well-covered measured height nearest to 100 m.
    mast
        A mast's record. It is compared with `data`, and lends its temperatures, pressure and fluxes. For a table that
        holds both a lidar and a mast, give its path here too; the command does that by itself.
    reference
        Years of wind from a reanalysis or a station. It corrects the wind and the energy to the long term, and extends
        the extremes. One that cannot be used is left out, with a warning.
    power_curve, rotor_diameter, elevation, roughness, displacement, sea, uncertainties
        As for `extrapolate`.
    title
        The heading; by default the source's name.
    min_cnr
        A threshold (dB) for all but the CNR sweep, which states its bias.
    top
        The highest wind (m) that is used for stability, profile models and roughness.
    measured, sensor
        As for `turbulence`.
    shift_minutes
        Is added to the times of `data` for the comparison with the `mast`.

    Returns
    -------
    list of str
        The warnings of the analyses.

    Examples
    --------
    >>> warnings = gustline.write_report("site.db", "site.html", hub_height=140)
    """
    request = ReportRequest(*arguments, **options)
    if not os.fspath(request.path).lower().endswith((".html", ".htm")):
        raise GustlineError(f"a report is a web page, so end the name {request.path} in .html")
    kept = [file for source in request.sources for file in source_files(source.attrs)]
    with replacing(request.path, keep=kept) as draft, Painter() as painter:
        report = compose(request, painter.begin)
        draft.write_bytes(render(report, painter))
    # What stands within a section cannot change the decision, however much it matters to that section.
    within = [Note(note.kind, Severity.DETAIL, note.text, note.cure) for each in report.sections for note in each.notes]
    from_reading = {note.kind for source in request.sources for note in reading_notes(source)}
    return [note for note in (*report.warnings, *within, *report.remarks) if note.kind not in from_reading]
