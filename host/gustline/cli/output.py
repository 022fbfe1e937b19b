"""How commands speak: tables and JSON on stdout, warnings on stderr."""

import math
import shutil
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from gustline.notes import as_notes
from gustline.wording import cell_text

UNLIMITED = 1000  # characters in a line of a file or a pipe
GAP = 3  # between two columns


def printable(text: str) -> str:
    """Text from a user's file, with the control characters that a terminal would obey replaced."""
    return "".join(character if character.isprintable() else "?" for character in text)


def warn(*messages: str) -> None:
    """Print each message as a warning on stderr, with those that can change a finding first."""
    for message in sorted(as_notes(messages), key=lambda note: note.severity):
        print(f"warning: {printable(message)}", file=sys.stderr)


def print_json(result: Mapping[str, Any]) -> None:
    """Print strict JSON: NaN and infinities become null."""
    import json  # `process` starts sooner without it.

    print(json.dumps(_plain(result), indent=2, allow_nan=False))


def print_table(title: str, rows: Iterable[Mapping[str, Any]], columns: Sequence[tuple[str, str, str]]) -> None:
    """Print rows under `columns` of (key, heading, format spec). A missing value is a dash; nothing is cut short.

    A table too wide for the terminal is printed in parts, each with the first column.
    """
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    rows = list(rows)
    texts = [
        [Text(printable(text)) for text in (heading, *(cell_text(_plain(row.get(key)), spec) for row in rows))]
        for key, heading, spec in columns
    ]
    room = shutil.get_terminal_size().columns if sys.stdout.isatty() else UNLIMITED
    console = Console(width=UNLIMITED)
    console.print(Text(printable(title), style="bold"))
    for part in _parts([max(text.cell_len for text in column) for column in texts], room):
        table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
        for index in part:
            table.add_column(texts[index][0], justify="right" if columns[index][2] else "left")
        for cells in zip(*(texts[index][1:] for index in part), strict=True):
            table.add_row(*cells)
        console.print(table)
        console.print()


def _parts(widths: list[int], room: int) -> list[list[int]]:
    """The columns in groups that fit the room, each led by the first."""
    parts = [[0]]
    for index in range(1, len(widths)):
        if len(parts[-1]) > 1 and sum(widths[each] + GAP for each in parts[-1]) + widths[index] > room:
            parts.append([0])
        parts[-1].append(index)
    return parts


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if hasattr(value, "tolist"):
        return _plain(value.tolist())
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value
