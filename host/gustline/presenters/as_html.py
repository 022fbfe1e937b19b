"""Presentations as HTML, for a notebook and for the report. Every piece of text is escaped."""

import jinja2

from gustline.notes import Note, as_notes
from gustline.presenters.parts import Presentation
from gustline.wording import cell_text


def templates(*packages: str) -> jinja2.Environment:
    """The templates of these packages, with the macros in `parts.html`."""
    environment = jinja2.Environment(
        loader=jinja2.ChoiceLoader([jinja2.PackageLoader(name) for name in (*packages, "gustline.presenters")]),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"sentence": sentence, "cell_text": cell_text, "unbroken": _unbroken}
    return environment


def notebook_view(presentation: Presentation) -> str:
    """The statements and warnings, with the tables folded away below them."""
    notes = sorted(as_notes(presentation.notes), key=lambda note: note.severity)
    return templates().get_template("notebook.html").render(presentation=presentation, notes=notes)


def sentence(note: Note) -> str:
    """A note as a sentence, without the cure, which only the analyst can apply."""
    text = note.text.rstrip(".")
    first = text.partition(" ")[0]
    # Symbols (k, z0, w) and the names of files and columns keep their case.
    is_word = first.isalpha() and first.islower() and (len(first) > 1 or first == "a")
    return (text[0].upper() + text[1:] if is_word else text) + "."


def _unbroken(text: str) -> str:
    """No line breaks before a per cent sign."""
    return text.replace(" %", "\N{NO-BREAK SPACE}%")
