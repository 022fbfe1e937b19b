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
    """Write the report to `path` (.html), whole or not at all, and return the warnings of its analyses.

    `hub_height` (m) is by default the well-covered measured height nearest 100 m. A `mast` is compared with the data
    and lends its temperatures and fluxes. `min_cnr` (dB) is applied to all but the CNR sweep, which states its bias.
    Stability, models and roughness use heights up to `top` (m). `measured` and `sensor` are as for `turbulence`, and
    `shift_minutes` as for `compare`. A `reference` corrects the decision to the long term, and extends the extremes.
    It and the other options are as for `extrapolate`.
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
