"""The record against time and height: wind, vertical velocity, gust amplitude and coverage."""

import numpy as np

from gustline.figures.style import BLACK, DIVERGING, SEQUENTIAL, Axes, Figure, label, new_figure
from gustline.science.cycles import MINUTE
from gustline.science.overview import Cells, GustEvent

NO_VALUE = "#E5E7EB"
# variable: (title, colours). Diverging colours get a scale that is even about zero.
PANELS = {
    "speed": ("Mean wind speed", SEQUENTIAL),
    "w": ("Vertical velocity, positive up", DIVERGING),
    "gust_amplitude": ("Gust amplitude: peak minus mean", "magma"),
}
SCALE_PER_CENT = 99.8  # of the cells lie within the colour scale: room for an event, but not for one wild cell
UNITS_MINUTES = {"day": 1440, "hour": 60, "minute": 1}


def time_height_figure(fields: dict[str, Cells]) -> Figure:
    """A panel for each variable, in which grey is no value."""
    figure, panels = new_figure(len(fields), height=0.6 + 2 * len(fields), sharex=True)
    for axes, (name, cells) in zip(panels, fields.items(), strict=True):
        (title, colours), step = PANELS[name], cells.edges[1] - cells.edges[0]
        top = max(float(np.nanpercentile(np.abs(cells.values), SCALE_PER_CENT)), 0.1)
        _draw(axes, cells, colours, (-top if colours == DIVERGING else 0, top), "m/s")
        label(axes, "", "Height (m)", title + (f" ({_name_step(step)} means)" if cells.is_averaged else ""))
    panels[-1].set_xlabel("Time (UTC)", fontsize=10)
    return figure


def event_figure(event: GustEvent) -> Figure:
    """The hours around a gust, whose interval a line marks."""
    figure, edges = time_height_figure(event.cells), event.cells["speed"].edges
    middle = event.time + (edges[1] - edges[0]) // 2
    for axes in figure.axes[: len(event.cells)]:
        axes.axvline(middle, color=BLACK, linestyle=":", linewidth=1)
    gust = f"{'at least ' * event.gust['lower_bound']}{event.gust['gust']:.1f} m/s"
    figure.supxlabel(f"Strongest gust: {gust} at {event.height:.4g} m, {event.gust['time']}", fontsize=10)
    return figure


def coverage_figure(cells: Cells) -> Figure:
    """The share of intervals that have a wind."""
    figure, (axes,) = new_figure(height=2.8)
    _draw(axes, cells._replace(values=100 * cells.values), "Blues", (0, 100), "Coverage (%)")
    label(axes, "Time (UTC)", "Height (m)", "Intervals with a wind")
    return figure


def _name_step(step: np.timedelta64) -> str:
    minutes = step / MINUTE
    unit = next(unit for unit, size in UNITS_MINUTES.items() if minutes >= size)
    return f"{minutes / UNITS_MINUTES[unit]:g}-{unit}"


def _draw(axes: Axes, cells: Cells, colours: str, limits: tuple[float, float], unit: str) -> None:
    from matplotlib import colormaps
    from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

    heights = cells.heights
    between = (heights[1:] + heights[:-1]) / 2
    margins = (between[0] - heights[0], heights[-1] - between[-1]) if between.size else (1.0, 1.0)
    height_edges = np.concatenate(
        [[max(heights[0] - margins[0], min(heights[0], 0))], between, [heights[-1] + margins[1]]]
    )
    colour_map = colormaps[colours].with_extremes(bad=NO_VALUE)
    mesh = axes.pcolormesh(cells.edges, height_edges, cells.values.T, cmap=colour_map, vmin=limits[0], vmax=limits[1])
    mesh.set_rasterized(True)
    if heights.size == 1:
        axes.set_yticks(heights)
    locator = AutoDateLocator(tz="UTC")
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(ConciseDateFormatter(locator, tz="UTC"))
    axes.grid(False)
    bar = axes.figure.colorbar(mesh, ax=axes, label=unit, aspect=12, pad=0.015)
    bar.ax.tick_params(labelsize=9)
