"""A text's lines. Only those outside the runs of plain rows are decoded: header, footer, and whatever is odd."""

import re
from dataclasses import dataclass, field

from gustline.sources.tables.text import decoding, layout
from gustline.sources.tables.text.grammar import SPACES
from gustline.sources.tables.text.runs import Run, find_runs

# NULs stand where a write was cut, unless they pad a cell or a line.
CUT_WRITE = re.compile(rb"\0+(?![\0,;\t\r\n])")
BETWEEN_STRETCHES = b"\x1e"


@dataclass
class Lines:
    """The `decoded` lines that are not blank, and by a line's index the run of like rows that follows it.

    `unended` are the indices of lines that stop with no line end.
    """

    decoded: list[str] = field(default_factory=list)
    runs: dict[int, Run] = field(default_factory=dict)
    unended: set[int] = field(default_factory=set)

    @classmethod
    def of(cls, content: bytes, separator: str, encoding: str | None) -> "Lines":
        """The lines of a text in which the ASCII characters are single bytes."""
        stretches: list[tuple[bytes, Run | None]] = []
        position = 0
        runs = [] if separator == SPACES else find_runs(content, separator)  # Cells between spaces need cutting.
        for run in [*runs, None]:
            between = content[position : run.edges[0] if run else None].replace(BETWEEN_STRETCHES, b" ")
            *cut, last = CUT_WRITE.split(between) if b"\0" in between else [between]
            stretches += [*((stretch, None) for stretch in cut), (last, run)]
            position = run.edges[-1] if run else len(content)
        # They are decoded together, since any one of them may show the encoding.
        text = decoding.decode(BETWEEN_STRETCHES.join(stretch for stretch, _ in stretches), encoding)
        lines = cls()
        for stretch, (_, run) in zip(text.split(BETWEEN_STRETCHES.decode()), stretches, strict=True):
            lines.decoded += layout.lines_of(stretch)
            if run:
                lines.runs[len(lines.decoded) - 1] = run
            elif stretch.rpartition("\n")[2].strip(layout.BLANK):
                lines.unended.add(len(lines.decoded) - 1)
        return lines

    def between(self, first: int, end: int) -> list[str]:
        """The decoded lines from `first` to before `end`, with those of their runs."""
        return [line for index in range(first, end) for line in (self.decoded[index], *self.runs.get(index, ()))]
