"""The file of a column map or a data model: JSON, TOML, or a table with a row for each column."""

import json
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from gustline import GustlineError
from gustline.sources.tables.columns import units
from gustline.sources.tables.columns.column_map import ENTRY_KEYS, spelt_entry
from gustline.sources.tables.model import folded
from gustline.sources.tables.text import small

# Other first words for the headings of a map that is a table.
HEADINGS = {"name": "column", "channel": "column", "meaning": "quantity", "variable": "quantity", "units": "unit"}


def load_document(path: Path) -> Mapping[str, Any]:
    """The contents of a JSON or TOML file, or the map in a table with a row for each column."""
    try:
        text = small.read_texts(path)[0].strip()
        table = small.read_small_table(path, _is_map_header) if text[:1] not in "{[" else None
        document = _of_table(table) if table and table.names else _parsed(text, path)
    except (ValueError, RecursionError) as error:
        raise GustlineError(f"{path} is neither JSON, TOML nor a table of columns ({error}); mend the map") from None
    except GustlineError as error:
        raise GustlineError(f"column map {path}: {error}") from None
    if not isinstance(document, dict):
        raise GustlineError(f"{path} is not a column map; write it as an object of column names")
    return document


def _parsed(text: str, path: Path) -> Any:
    parse = json.loads if text.startswith("{") or path.suffix.lower() == ".json" else tomllib.loads
    try:
        return parse(text)
    except ValueError:  # A word processor curls the quotes, and a person leaves a comma after the last entry.
        return parse(re.sub(r",(?=\s*})", "", re.sub("[“”„]", '"', text)))


def _key(heading: str) -> str:
    """The key for a heading such as "Column name" or "Height (m)"."""
    word = "".join(re.findall("[a-z]+", folded(heading))[:1])
    return HEADINGS.get(word, word)


def _is_map_header(cells: list[str]) -> bool:
    return {"column", "quantity"} <= set(map(_key, cells)) and not any("=" in cell for cell in cells)


def _of_table(table: small.SmallTable) -> dict[str, Any]:
    columns: dict[str, Any] = {}
    for row in table.rows:
        cells = {_key(heading): cell for heading, cell in zip(table.names, row, strict=False) if cell}
        if not (name := cells.get("column")):
            continue
        entry: dict[str, Any] = {key: cells[key] for key in ENTRY_KEYS if key in cells}
        spelt = folded(entry.pop("quantity", "ignore"))
        if "good" in cells:
            entry["good"] = [float(code) for code in re.findall(r"-?\d+", cells["good"])]
        if spelt in ("ignore", "time"):
            columns[name] = spelt
        else:
            columns[name] = ({"quantity": spelt} if spelt in units.QUANTITIES else spelt_entry(name, spelt)) | entry
    if not columns:
        raise GustlineError("it has a header but no rows; add one for each column")
    return {"columns": columns}
