"""What Gustline tells the user beside a result: a note has a kind, a severity, a text and a cure.

A note is a string, so `warnings` and `attrs["notes"]` stay lists of strings for programs and for JSON. Code that sorts
or filters notes reads their fields, and never their English.
"""

from collections.abc import Iterable
from enum import IntEnum


class Severity(IntEnum):
    """How much a note matters. The most serious sorts first."""

    FINDING = 0  # can change a finding, so it is printed, and stands beside the report's findings
    DETAIL = 1  # something small was left out, mended or could not be had
    ROUTINE = 2  # only says how a source was read


class Note(str):
    """Reads as "text; cure".

    `kind` is a short name such as "stuck_sensor", the same for all notes on one matter. `text` says what was found, in
    words that a client can read. `cure` is advice that only the analyst can follow, such as an option, so the report
    leaves it out.
    """

    kind: str
    severity: Severity
    text: str
    cure: str

    def __new__(cls, kind: str, severity: Severity, text: str, cure: str = "") -> "Note":
        note = super().__new__(cls, f"{text}; {cure}" if cure else text)
        note.kind, note.severity, note.text, note.cure = kind, severity, text, cure
        return note

    def __reduce__(self) -> tuple[type["Note"], tuple[str, Severity, str, str]]:
        """Copies and pickles keep the fields. xarray copies attributes at almost every step."""
        return Note, (self.kind, self.severity, self.text, self.cure)

    def about(self, subject: str) -> "Note":
        """The same note, led by words that say whose it is, such as "in the mast's data, "."""
        return Note(self.kind, self.severity, subject + self.text, self.cure)


def finding(kind: str, text: str, cure: str = "") -> Note:
    """A note that can change a finding."""
    return Note(kind, Severity.FINDING, text, cure)


def detail(kind: str, text: str, cure: str = "") -> Note:
    """A note on something small, which changes no finding."""
    return Note(kind, Severity.DETAIL, text, cure)


def routine(kind: str, text: str, cure: str = "") -> Note:
    """A note that only says how a source was read."""
    return Note(kind, Severity.ROUTINE, text, cure)


def from_error(kind: str, error: Exception) -> Note:
    """One of Gustline's errors, which all read "cause; cure", as a note that can change a finding."""
    cause, _, cure = str(error).partition("; ")
    return finding(kind, cause, cure)


def as_notes(said: Iterable[str]) -> list[Note]:
    """Each string as a note. A plain one, which a user may have added, is taken to matter."""
    return [each if isinstance(each, Note) else finding("other", each) for each in said]
