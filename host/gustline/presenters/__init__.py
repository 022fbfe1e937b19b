"""How results are shown. Each analysis has one presenter here, in the module of its command's name.

A presenter turns a result into statements, tables and figures, and works nothing out. The terminal, the report, a
notebook, `tables` and `plot` all show what it gives, so they cannot disagree.
"""

import importlib
from collections.abc import Callable, Mapping
from functools import partial
from types import ModuleType
from typing import Any

import pandas as pd

from gustline import GustlineError
from gustline.figures.style import Figure, marked
from gustline.presenters.parts import Picture, Presentation, Section, Table

ANALYSES = (
    *("weibull", "cnr", "gusts", "stability", "roughness", "profile"),
    *("extrapolate", "longterm", "turbulence", "extremes", "compare", "overview"),
)


def present(result: Mapping[str, Any]) -> Presentation:
    """The presentation of any analysis's result, which names its analysis. It may have been saved as JSON."""
    if not isinstance(result, Mapping) or result.get("analysis") not in ANALYSES:
        raise GustlineError("this is not the result of an analysis; give the whole dict that one has returned")
    presentation: Presentation = _presenter(result["analysis"]).present(result)
    presentation.notes, presentation.simulated = list(result["warnings"]), result["simulated"]
    if presentation.simulated:
        presentation.figure = partial(_as_simulated, presentation.figure)
        for section in presentation.sections:
            section.pictures = [Picture(caption, partial(_as_simulated, draw)) for caption, draw in section.pictures]
    return presentation


def absent(analysis: str) -> Section:
    """In the place of an analysis that gave no result: a section that says what it needs."""
    return Section(_presenter(analysis).TITLE, needs=_presenter(analysis).NEEDS)


def plot(result: Mapping[str, Any]) -> Figure:
    """The figure of an analysis, as its command's `--plot` saves it.

    Parameters
    ----------
    result
        What an analysis has returned, or what its command has printed with `--json`.

    Returns
    -------
    matplotlib.figure.Figure
        A notebook shows it, and its `savefig` writes it.

    Examples
    --------
    >>> gustline.plot(gustline.weibull_climate("site")).savefig("weibull.png")
    """
    return present(result).figure()


def tables(result: Mapping[str, Any]) -> dict[str, pd.DataFrame]:
    """The tables of an analysis, as its command prints them, but not rounded.

    Parameters
    ----------
    result
        What an analysis has returned, or what its command has printed with `--json`.

    Returns
    -------
    dict
        A DataFrame for each title. A cell is a number, a text or missing, and a column's name has its unit.

    Examples
    --------
    >>> for title, table in gustline.tables(gustline.turbulence("site")).items():
    ...     print(title, table, sep="\\n")
    """
    return {table.title: _frame(table) for section in present(result).sections for table in section.tables}


def _presenter(analysis: str) -> ModuleType:
    return importlib.import_module(f"gustline.presenters.{analysis}")


def _as_simulated(draw: Callable[[], Figure]) -> Figure:
    return marked(draw(), {"simulated": True})


def _frame(table: Table) -> pd.DataFrame:
    frame = pd.DataFrame()
    for key, heading, spec in table.columns:
        cells = pd.Series([row.get(key) for row in table.rows])
        if spec.endswith("%"):
            frame[f"{heading} (%)"] = 100 * cells.astype(float)
        else:
            frame[heading] = cells
    return frame
