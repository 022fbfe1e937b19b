"""The attributes that travel with an export, so that it reads back as what was written."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from gustline.notes import Note, Severity, as_notes, finding
from gustline.science.cycles import commonest_step
from gustline.science.dataset import VARIABLES

KEPT = {
    "interval_s": int,
    "instrument": str,
    "sensor": str,
    "assumed_sensor": str,
    "scans": str,
    "latitude": float,
    "longitude": float,
    "simulated": int,
    "extrapolation_error": float,
}
# The last three are set by a filter on the sector, whose missing times must not be taken for gaps.
AS_JSON = ("left_out", "extrapolation_step", "sector", "kept_share", "days_by_month")


def stored_attributes(data: xr.Dataset) -> dict[str, Any]:
    """Plain numbers and text. The filters that were applied become notes, since a reader cannot undo them."""
    notes = as_notes(data.attrs.get("notes", ()))
    notes += [finding("filtered", f"filtered before export: {each}") for each in data.attrs.get("filters", ())]
    stored = _kept(data.attrs)
    if notes:
        # "notes" is for people and other programs, and "note_fields" lets Gustline sort the notes again.
        stored["notes"] = "\n".join(notes)
        stored["note_fields"] = json.dumps([[note.kind, note.severity, note.text, note.cure] for note in notes])
    return stored | {name: json.dumps(data.attrs[name]) for name in AS_JSON if data.attrs.get(name)}


def restored(data: xr.Dataset, stored: Mapping[str, Any]) -> xr.Dataset:
    """`data` with the attributes of a freshly opened source."""
    for name, variable in data.variables.items():
        variable.attrs = dict(zip(("units", "long_name"), VARIABLES.get(str(name), ()), strict=False))
        variable.encoding = {}
    data.attrs = _kept(stored) | {"notes": _notes(stored)}
    data.attrs |= {name: json.loads(stored[name]) for name in AS_JSON if name in stored}
    if "interval_s" not in data.attrs:
        data.attrs["interval_s"] = int(commonest_step(np.sort(data["time"].values)) / np.timedelta64(1, "s"))
    return data


def _notes(stored: Mapping[str, Any]) -> list[Note]:
    """The notes with their fields; as plain text if those are absent, or another program has changed the text."""
    text = str(stored.get("notes", ""))
    try:
        fields = json.loads(stored["note_fields"])
        notes = [Note(kind, Severity(severity), said, cure) for kind, severity, said, cure in fields]
    except (KeyError, TypeError, ValueError):
        notes = []
    return notes if "\n".join(notes) == text else as_notes(text.splitlines())


def _kept(attributes: Mapping[Any, Any]) -> dict[str, Any]:
    return {name: kind(attributes[name]) for name, kind in KEPT.items() if attributes.get(name) is not None}
