"""Writes definitions.h, which gives the C code the numbers of its Python twins. setup.py runs it before each build.

Every upper-case number or tuple of numbers in a twin becomes a macro of the same name, so that no threshold, flag,
counter or place is typed twice. The header is installed with the C sources, and is not kept in git.
"""

import importlib
import math
from collections.abc import Iterator
from pathlib import Path

FOLDER = Path(__file__).parent
HEADER = FOLDER / "definitions.h"
# A folder of C files: the Python package that holds their twins.
TWINS = {
    "formats": "formats",
    "retrieval": "retrieval.pykernel",
    "retrieval/scan": "retrieval.pykernel.scan",
    "retrieval/screening": "retrieval.pykernel.screening",
}
# The further modules whose numbers C needs: the prefix of their macros.
SHARED = {
    "formats.rays": "",
    "retrieval.counts": "COUNT_",
    "retrieval.flags": "FLAG_",
    "retrieval.places": "",
    "retrieval.plan": "",
    "retrieval.summary": "",
}


def header() -> str:
    """The text of definitions.h."""
    macros: dict[str, str] = {}
    for module, prefix in (SHARED | dict.fromkeys(_twins(), "")).items():
        for name, value in vars(importlib.import_module("gustline_edge." + module)).items():
            text = _in_c(value) if name.isupper() else None
            if text and macros.setdefault(prefix + name, text) != text:
                raise ValueError(f"{name} in {module} has another value elsewhere; rename one of them")
    quantities = importlib.import_module("gustline_edge.retrieval.quantities").QUANTITIES
    macros |= {"OUT_" + each.name.upper(): str(place) for place, each in enumerate(quantities)}
    macros["COLUMNS"] = str(len(quantities))
    macros["COLUMN_FORMATS"] = ", ".join(f"{{'{each.code}', {each.step}, {each.offset}}}" for each in quantities)
    lines = [f"#define {name} {text}" for name, text in macros.items()]
    guard = ["#ifndef GUSTLINE_DEFINITIONS_H", "#define GUSTLINE_DEFINITIONS_H"]
    return "\n".join(["/* Written by definitions.py. Change the Python twin, not this. */", *guard, *lines, "#endif\n"])


def write() -> None:
    """Bring definitions.h up to date. It is left untouched if it is, so that nothing is built again for it."""
    text = header()
    if not HEADER.exists() or HEADER.read_text(encoding="utf-8") != text:
        HEADER.write_text(text, encoding="utf-8")


def _twins() -> Iterator[str]:
    for folder, package in TWINS.items():
        modules = Path(importlib.import_module("gustline_edge." + package).__path__[0])
        for name in sorted({path.stem for path in (FOLDER / folder).glob("*.[ch]")}):
            if (modules / f"{name}.py").exists():
                yield f"{package}.{name}"


def _in_c(value: object) -> str | None:
    """A number, or the inside of an array's braces; None for anything else."""
    if isinstance(value, tuple):
        parts = [_in_c(part) for part in value]
        return ", ".join(map(str, parts)) if all(parts) else None
    if isinstance(value, bool) or not isinstance(value, int | float) or not math.isfinite(value):
        return None
    return f"({value!r})" if value < 0 else repr(value)
