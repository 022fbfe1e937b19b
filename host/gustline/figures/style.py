"""The look that all figures share, and how they are saved.

matplotlib is slow to load, and most commands draw nothing. So it is imported only when a figure is made.
"""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from gustline import GustlineError
from gustline.writing import replacing

if TYPE_CHECKING:
    from matplotlib.axes import Axes as Axes
    from matplotlib.figure import Figure as Figure
else:
    Axes = Figure = object

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY, BLACK = COLOURS
GREY = "#6B7280"
SEQUENTIAL = "viridis"
DIVERGING = "RdBu_r"
WIDTH = 9.0  # inches; every figure is as wide, so that text has one size throughout the report
# Options of `legend` that put it under its panel
BELOW = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.2), "columnspacing": 0.8, "handlelength": 1.2}
MOST_TICK_STEPS = 6  # up an axis; ticks take more of the time of drawing than the data do
FORMATS = ("png", "svg", "pdf")
Item = TypeVar("Item")


def new_figure(rows: int = 1, columns: int = 1, *, height: float = 3.8, **options: Any) -> tuple[Figure, list[Axes]]:
    """A figure `height` inches tall and its axes, row by row. Options go to `Figure.subplots`."""
    from gustline.figures.canvas import PageFigure

    figure = PageFigure(figsize=(WIDTH, height), dpi=110, layout="constrained")
    panels = list(figure.subplots(rows, columns, squeeze=False, **options).flat)
    return figure, [styled(axes) for axes in panels]


def styled(axes: Axes) -> Axes:
    """Give axes the shared look; for those added to a figure by hand."""
    axes.set_prop_cycle(color=COLOURS)
    axes.grid(color="#E5E7EB", linewidth=0.7)
    axes.set_axisbelow(True)
    axes.tick_params(labelsize=9, color=GREY)
    if axes.name != "polar":
        axes.locator_params("y", nbins=MOST_TICK_STEPS)
    for side, spine in axes.spines.items():
        spine.set(color=GREY, visible=side not in ("top", "right"))
    return axes


def label(axes: Axes, x: str = "", y: str = "", title: str = "") -> None:
    """Name the axes and the panel. The text is shown as it is, never read as mathtext."""
    axes.set_xlabel(x, fontsize=10, parse_math=False)
    axes.set_ylabel(y, fontsize=10, parse_math=False)
    # Left to find the title's place, matplotlib measures every tick label again at each pass. Only a rose needs that.
    top = None if axes.name == "polar" else 1.0
    axes.set_title(title, fontsize=10, fontweight="bold", loc="left", y=top, parse_math=False)


def legend(owner: Axes | Figure, **options: Any) -> None:
    """Add a legend whose text is shown as it is, never read as mathtext."""
    for text in owner.legend(**{"frameon": False, "fontsize": 8.5, **options}).get_texts():
        text.set_parse_math(False)


def note(axes: Axes, text: str) -> None:
    """Fill a panel that has nothing to show with the reason."""
    axes.set_axis_off()
    axes.text(0.5, 0.5, text, ha="center", va="center", color=GREY, transform=axes.transAxes, parse_math=False)


def ordered_colours(count: int) -> list[Any]:
    """Colours from dark to light for an ordered series, such as heights."""
    from matplotlib import colormaps

    return list(colormaps[SEQUENTIAL](np.linspace(0, 0.88, count)))


def a_few(items: Sequence[Item], most: int) -> list[Item]:
    """At most so many of the items, evenly spread from the first to the last."""
    return [
        items[index] for index in np.unique(np.linspace(0, len(items) - 1, min(most, len(items))).round().astype(int))
    ]


def column(rows: Iterable[Mapping[str, Any]], key: str) -> NDArray[np.float64]:
    """One key of a result's rows as an array, with NaN for None."""
    return np.array([row[key] for row in rows], float)


def marked(figure: Figure, result: Mapping[str, Any]) -> Figure:
    """The figure, which says so if its result is from simulated data."""
    if result["simulated"]:
        figure.suptitle("Simulated data", x=0.995, ha="right", fontsize=8.5, color=GREY)
    return figure


def log_heights(axes: Axes, heights: Iterable[float]) -> None:
    """Make the height axis logarithmic, with plain numbers, if the heights span more than a factor of eight."""
    positive = [height for height in heights if height > 0]
    if positive and max(positive) > 8 * min(positive):
        log_scale(axes, (1, 2, 5))


def log_scale(axes: Axes, ticks_in_decade: tuple[int, ...]) -> None:
    """Make the upright axis logarithmic, with plain numbers."""
    from matplotlib.ticker import LogLocator, NullFormatter

    if axes.get_yscale() != "log":
        axes.set_yscale("log")
    axes.yaxis.set_major_locator(LogLocator(subs=ticks_in_decade))
    axes.yaxis.set_major_formatter(lambda value, _: f"{value:g}")
    axes.yaxis.set_minor_formatter(NullFormatter())


def save(figure: Figure, path: str | Path) -> None:
    """Write a figure, whole or not at all, in the format that the file's suffix names."""
    path = Path(path)
    suffix = path.suffix.lower().lstrip(".")
    if suffix not in FORMATS:
        raise GustlineError(f"cannot tell the figure's format from '{path.name}'; end the name in .png, .svg or .pdf")
    with replacing(path) as draft:
        figure.savefig(draft, format=suffix, dpi=150)
