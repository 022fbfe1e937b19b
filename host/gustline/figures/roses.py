"""Wind roses."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gustline.figures.style import BELOW, BLUE, Axes, label, legend, ordered_colours


def draw_rose(panel: Axes, shares: ArrayLike, title: str, classes: list[float] | None = None) -> None:
    """Put a rose in the place of a panel. `shares` is by sector, or by sector and class with its lower edges (m/s)."""
    from matplotlib.ticker import MaxNLocator

    figure: Any = panel.figure
    axes = figure.add_subplot(panel.get_subplotspec(), projection="polar")
    panel.remove()
    axes.set_theta_zero_location("N")
    axes.set_theta_direction(-1)
    axes.set_xticks(np.radians([0, 90, 180, 270]), ["N", "E", "S", "W"], fontsize=9)
    axes.tick_params(axis="x", pad=-1)
    axes.grid(color="#D1D5DB", linewidth=0.6)
    axes.set_axisbelow(True)
    axes.spines["polar"].set_color("#D1D5DB")

    table = np.asarray(shares, float)
    table = table.reshape(len(table), -1)
    width = 2 * np.pi / len(table)
    colours = ordered_colours(len(classes))[::-1] if classes else [BLUE]
    for index, colour in enumerate(colours):
        name = None
        if classes:
            name = f"{classes[index]:g}–{classes[index + 1]:g}" if classes[index + 1 :] else f"≥ {classes[index]:g}"
        below = table[:, :index].sum(axis=1)
        axes.bar(width * np.arange(len(table)), table[:, index], 0.9 * width, below, color=colour, label=name)
    axes.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10], prune="lower"))
    axes.yaxis.set_major_formatter(lambda share, _: f"{100 * share:.0f} %")
    axes.tick_params(axis="y", labelsize=7.5)
    axes.set_rlabel_position(np.degrees(width * np.argmin(table.sum(axis=1))))
    label(axes, title=title)
    if classes:
        legend(axes, title="m/s", title_fontsize=8.5, ncols=3, **BELOW | {"bbox_to_anchor": (0.5, -0.08)})
