"""What stands between a user's program and the functions that take or give a Dataset.

Going in, paths and DataFrames are opened and Datasets are tidied. Coming out, a result learns to show itself in a
notebook. So the science itself sees only sound Datasets, and opens and draws nothing.
"""

import functools
import inspect
import os
import sys
from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd
import xarray as xr

from gustline import GustlineError
from gustline.notes import Note, Severity, as_notes
from gustline.science.tidying import CHANGES, sealed, tidied

# The parameters that take a source, with the instrument that each prefers in a table of several.
SOURCES = {"data": None, "lidar": "lidar", "mast": "mast", "reference": None}


class Result(dict[str, Any]):
    """The dict that an analysis gives, which a notebook shows as its statements and tables."""

    def _repr_html_(self) -> str:
        from gustline.presenters import present
        from gustline.presenters.as_html import notebook_view

        return notebook_view(present(self))

    def _repr_pretty_(self, printer: Any, _: bool) -> None:
        """IPython's plain view, which a notebook stores beside the other."""
        from gustline.presenters import present

        printer.text("\n".join(statement.text for statement in present(self).statements))


def public(name: str, function: Callable[..., Any]) -> Callable[..., Any]:
    """The function as `gustline` offers it under this name."""
    signature = inspect.signature(function)

    @functools.wraps(function)
    def call(*arguments: Any, **options: Any) -> Any:
        given = signature.bind(*arguments, **options)
        unsaid = _open_arguments(given.arguments)
        return _handed_over(function(*given.args, **given.kwargs), unsaid)

    call.__module__, call.__qualname__ = "gustline", name  # so that it can be pickled
    return call


def _open_arguments(arguments: dict[str, Any]) -> list[Note]:
    """Put sound Datasets and curves in the place of what was given. Returns the findings that this brought up."""
    unsaid = []
    for name, prefer in SOURCES.items():
        if (source := arguments.get(name)) is None:
            continue
        if isinstance(source, xr.Dataset | xr.DataArray):
            arguments[name] = tidied(source)
            notes = [note for note in as_notes(arguments[name].attrs.get("notes", ())) if note.kind in CHANGES]
        else:
            arguments[name] = _opened(name, source, prefer, arguments.get("data") if name == "reference" else None)
            notes = [note for note in arguments[name].attrs["notes"] if note.severity == Severity.FINDING]
        unsaid += notes if name == "data" else [note.about(f"in the {name}, ") for note in notes]
    if isinstance(arguments.get("power_curve"), str | os.PathLike | pd.DataFrame):
        from gustline.sources.power_curve import read_power_curve

        arguments["power_curve"] = read_power_curve(arguments["power_curve"])
    return unsaid


def _opened(name: str, source: Any, prefer: str | None, site: xr.Dataset | None) -> xr.Dataset:
    from gustline.sources.opening import open_source

    if not isinstance(source, str | os.PathLike | pd.DataFrame | pd.Series | list | tuple):
        raise GustlineError(f"{name} cannot be a {type(source).__name__}; give a Dataset, a DataFrame or a path")
    near: Any = None if site is None else (site.attrs.get("latitude"), site.attrs.get("longitude"))
    return open_source(source, prefer=prefer, near=near)


def _handed_over(returned: Any, unsaid: list[Note]) -> Any:
    if isinstance(returned, xr.Dataset):
        notes = returned.attrs.get("notes", [])
        added = [note for note in unsaid if note not in notes]
        return sealed(returned.assign_attrs(notes=[*added, *notes]) if added else returned)
    if isinstance(returned, list):  # the warnings of a file that was written
        return list(dict.fromkeys([*unsaid, *returned]))
    if isinstance(returned, Mapping):
        if yaml := sys.modules.get("yaml"):  # Its safe dumper takes a dict, but by itself no kind of dict.
            yaml.representer.SafeRepresenter.add_representer(Result, yaml.SafeDumper.represent_dict)
        nested = {key: Result(part) for key, part in returned.items() if isinstance(part, dict) and "analysis" in part}
        return Result(returned, **nested, warnings=[*unsaid, *returned["warnings"]])
    return returned
