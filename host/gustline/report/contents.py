"""The report's layout: which statements stand on the first page, the order of the sections, and where notes go."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

import numpy as np
import xarray as xr

from gustline.notes import Note, Severity, as_notes
from gustline.presenters import absent, present
from gustline.presenters.as_html import sentence
from gustline.presenters.parts import Picture, Presentation, Section, Statement, Table
from gustline.report.analyses import Outcome, ReportRequest, analyse, with_threshold
from gustline.science.cycles import interval_of
from gustline.sources.left_out import HEAVY_LOSS
from gustline.wording import name_heights, per_cent, to_the_minute

# The analyses, in the order of their sections. The first four make the decision.
DECIDING = ("longterm", "extrapolate", "turbulence", "extremes")
ORDER = (*DECIDING, "overview", "weibull", "cnr", "gusts", "stability", "profile", "roughness", "compare")
# The statements of the first page, by their labels. Any other leads its own section.
DECISION = ("Wind at hub height", "Weibull A and k", "Energy", "Turbulence", "50-year wind")
FINDINGS = (
    *("Prevailing wind", "Reversal height", "Best profile model", "Strongest gust"),
    *("Availability", "CNR bias", "Against the mast"),
)
WITHOUT_A_HUB = "Measured wind"  # stands in for the wind at hub height, where the data cannot give that
LEFT_OUT = [("what", "Left out", ""), ("reason", "Why", ""), ("count", "Count", ","), ("share", "Share", "s")]
METHODS = [
    (
        "Conventions",
        "Times are UTC and mark the start of an interval. Heights are above the ground, or above the lidar where its "
        "own height was not given. Directions are where the wind comes from, clockwise from north. Limits (±) are "
        "68 % limits. Those of the decision's mean speed, A and energy are the whole uncertainty budget's.",
    ),
    (
        "Weibull climate",
        "A and k are fitted by maximum likelihood to the speeds above zero; calms count in the mean speed only. "
        "A representative climate has each height's gaps filled from the heights beside it, and gives each calendar "
        "month its share of the year. The limits of k come from resampling whole days, and from any change of height. "
        "The reversal height is where k peaks (Gryning et al. 2016; Kelly et al. 2014).",
    ),
    (
        "Assessment",
        "The power curve is applied to each interval's speed at hub height, scaled for the air's density. Turbulence "
        "categories and wind classes are set beside the limits of IEC 61400-1. They are indicative: wakes, terrain "
        "and the other site conditions of that standard are not assessed.",
    ),
    (
        "CNR",
        "A lidar's signal may rise or fall with the wind, so dropping weak signal biases the mean. The bias is "
        "stated against all values that the source holds (Gryning et al. 2016).",
    ),
    (
        "Gusts",
        "The peak is the highest speed in an interval, and the amplitude is the peak minus the "
        "mean (Wildmann et al. 2024). Gust factors by height are for means of 5 m/s or more.",
    ),
    (
        "Profiles",
        "Stability classes, roughness lengths and the ranking of models follow Konow (2015) and Peña (2012).",
    ),
]


@dataclass
class Report:
    """`warnings` stand beside the decision. The last section has the `facts`, what was `left_out` and the `remarks`."""

    title: str
    subtitle: str
    simulated: bool
    decision: list[Statement]
    findings: list[Statement]
    warnings: list[Note]
    sections: list[Section]
    facts: list[tuple[str, str]]
    left_out: Table
    remarks: list[Note]
    methods: list[tuple[str, str]]


def compose(request: ReportRequest, begin: Callable[[Picture], object] = id) -> Report:
    """Everything that goes onto the page. `begin` is told of each picture as soon as it can be drawn."""
    data = with_threshold(request)
    outcomes: dict[str, Outcome] = {}
    shown: dict[str, Presentation] = {}
    for name, outcome in analyse(request, data):
        outcomes[name] = outcome
        if isinstance(outcome, Mapping):
            shown[name] = present(outcome)
            for section in shown[name].sections:
                for picture in section.pictures:
                    begin(picture)

    statements = {each.label: each for presentation in shown.values() for each in presentation.statements}
    if cnr := statements.get("CNR bias"):
        applied = "no CNR threshold" if request.min_cnr is None else f"{request.min_cnr:g} dB to each height"
        statements["CNR bias"] = cnr._replace(text=f"This report applies {applied}. {cnr.text}")
    decision = DECISION if "extrapolate" in shown else (WITHOUT_A_HUB, *DECISION)

    # Each note is said once: beside the decision if it can change that, or else in its own section or the last.
    general = list(dict.fromkeys(_notes_on_the_whole(request, data, outcomes)))
    said, sections = set(general), []
    for name in ORDER:
        own = _sections(name, shown.get(name), {*decision, *FINDINGS})
        notes = _notes_of(outcomes[name])
        if name == "compare":
            notes += [note.about("in the mast's data, ") for note in reading_notes(request.mast)]
        own[0].notes = [note for note in notes if note not in said]
        said.update(notes)
        sections += own

    start, end = (
        to_the_minute(str(time)) for time in (data["time"].values[0], data["time"].values[-1] + interval_of(data))
    )
    left_out = [{**row, "share": per_cent(row["share"], 1)} for row in data.attrs.get("left_out", ())]
    return Report(
        title=request.title or f"Wind report: {data.attrs.get('source', 'site')}",
        subtitle=f"{start} to {end} UTC · {_heights(data)}",
        simulated=any(bool(source.attrs.get("simulated")) for source in request.sources),
        decision=[statements[label] for label in decision if label in statements],
        findings=[statements[label] for label in FINDINGS if label in statements],
        warnings=[note for note in general if note.severity == Severity.FINDING],
        sections=sections,
        facts=_facts(request, data),
        left_out=Table("What was left out of the source, and why", left_out, LEFT_OUT, is_detail=False),
        remarks=[note for note in general if note.severity == Severity.DETAIL],
        methods=METHODS,
    )


def reading_notes(source: xr.Dataset | None) -> list[Note]:
    """What was assumed or left out in reading a source."""
    return [] if source is None else as_notes(source.attrs.get("notes", ()))


def _sections(name: str, presentation: Presentation | None, on_first_page: set[str]) -> list[Section]:
    if presentation is None:
        return [absent(name)]
    first = presentation.sections[0]
    leading = [each.text for each in presentation.statements if each.label not in on_first_page]
    first.text = " ".join([*leading, first.text]).strip()
    return presentation.sections


def _notes_of(outcome: Outcome) -> list[Note]:
    """A result's warnings, or why there is no result."""
    return [] if outcome is None else [outcome] if isinstance(outcome, Note) else list(outcome["warnings"])


def _notes_on_the_whole(request: ReportRequest, data: xr.Dataset, outcomes: dict[str, Outcome]) -> Iterable[Note]:
    """The notes that bear on the decision or on all the data. A heavy loss of data leads, and then the decision's."""
    notes = [*_notes_of(outcomes.get("mast")), *_notes_of(outcomes["extrapolate"])]
    for name in ("extremes", "turbulence"):  # Where these did not run, their own sections say why.
        notes += _notes_of(outcomes[name]) if isinstance(outcomes[name], Mapping) else []
    if request.measured and isinstance(outcomes["turbulence"], Note):  # The user's own choice may be the cause.
        notes.append(outcomes["turbulence"])
    # Analyses that look at the same record may word the same matter each in its own way.
    kinds = {note.kind for note in notes}
    lost_gusts = [note for note in _notes_of(outcomes["gusts"]) if note.kind == "gusts_lost"]
    notes += [note for note in (*_notes_of(outcomes["weibull"]), *lost_gusts) if note.kind not in kinds]
    notes += reading_notes(data)
    notes += [note.about("in the reference, ") for note in reading_notes(request.reference)]
    notes += [note for note in _notes_of(outcomes["compare"]) if note.kind in ("not_run", "clocks_differ")]
    return sorted(notes, key=lambda note: note.kind != HEAVY_LOSS)


def _heights(data: xr.Dataset) -> str:
    return name_heights(data["height"].values[data["speed"].notnull().any("time").values].tolist())


def _facts(request: ReportRequest, data: xr.Dataset) -> list[tuple[str, str]]:
    minutes = interval_of(data) / np.timedelta64(1, "m")
    position = [
        f"{abs(data.attrs[name]):.3f}° {letters[bool(data.attrs[name] < 0)]}"
        for name, letters in (("latitude", "NS"), ("longitude", "EW"))
        if data.attrs.get(name) is not None
    ]
    facts = {
        "Source": _origin(data),
        "Scans": data.attrs.get("scans"),
        "Mast": None if request.mast is None else _origin(request.mast),
        "Reference": None if request.reference is None else _origin(request.reference),
        "Position": ", ".join(position),
        "Record": f"{data.sizes['time']:,} × {minutes:g} minutes, at {_heights(data)}",
        "Reading": " ".join(sentence(note) for note in reading_notes(data) if note.severity == Severity.ROUTINE),
        "Filters": "; ".join(data.attrs.get("filters", ())) or "none",
    }
    return [(label, text) for label, text in facts.items() if text]


def _origin(data: xr.Dataset) -> str:
    details = [data.attrs.get("instrument"), "simulated" if data.attrs.get("simulated") else None]
    known = ", ".join(str(detail) for detail in details if detail)
    return str(data.attrs.get("source", "a Dataset")) + (f" ({known})" if known else "")
