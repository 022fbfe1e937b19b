"""Figures of a Weibull climate, after Gryning et al. (2016), Figs. 2 and 6 to 10."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from gustline.figures import style
from gustline.figures.roses import draw_rose
from gustline.figures.style import (
    BELOW,
    BLACK,
    BLUE,
    GREY,
    SKY,
    VERMILION,
    Axes,
    Figure,
    column,
    label,
    legend,
    new_figure,
    note,
)
from gustline.science.climate.shape_profile import ShapeProfile
from gustline.science.climate.weibull import weibull_density
from gustline.science.climate.with_height import HeightFit, WeibullClimate
from gustline.science.heights import focus_row

VISIBLE_DIFFERENCE = 0.01  # in k


def weibull_figure(result: WeibullClimate) -> Figure:
    """The whole climate on one page, with the histogram and rose of its chosen height."""
    figure, panels = new_figure(2, 3, height=7.6)
    row = focus_row(result["heights"], result["height"])
    _draw_profiles(panels[:3], result)
    _draw_histogram(panels[3], row)
    label(panels[3], "Wind speed (m/s)", "Density (s/m)", f"Speeds at {row['height']:.4g} m")
    _draw_daily_cycle(panels[4], result, **BELOW, ncols=2)
    _draw_frequencies(panels[5], row)
    return figure


def histogram_figure(result: WeibullClimate) -> Figure:
    """Histograms with their fits, at up to six heights."""
    rows = style.a_few([row for row in result["heights"] if row["k"] is not None] or result["heights"], 6)
    lines, columns = (1, len(rows)) if len(rows) < 4 else (2, (len(rows) + 1) // 2)
    figure, panels = new_figure(lines, columns, height=0.7 + 2.2 * lines, sharex=True, sharey=True)
    for index, (axes, row) in enumerate(zip(panels, rows, strict=False)):
        _draw_histogram(axes, row)
        lowest = index + columns >= len(rows)
        axes.tick_params(labelbottom=lowest)
        label(axes, "Wind speed (m/s)" * lowest, "" if index % columns else "Density (s/m)", f"{row['height']:.4g} m")
    for axes in panels[len(rows) :]:
        axes.remove()
    return figure


def shape_figure(result: WeibullClimate) -> Figure:
    """Representative mean speed and A, k(z) with its fit and the reversal height, and the daily cycle's part in it."""
    figure, panels = new_figure(1, 3, height=4.6)
    _draw_profiles(panels, result)
    return figure


def daily_cycle_figure(result: WeibullClimate) -> Figure:
    """Mean speed through the day at several heights, and its daily range at all of them."""
    figure, (hours, ranges) = new_figure(1, 2, width_ratios=(2.2, 1))
    _draw_daily_cycle(hours, result, loc="center left", bbox_to_anchor=(1, 0.5), reverse=True)
    if result["daily_cycle"]:
        rows = result["daily_cycle"]["heights"]
        ranges.plot(column(rows, "range"), column(rows, "height"), "o-", markersize=3.5)
        ranges.set_xlim(left=0)
        style.log_heights(ranges, column(rows, "height"))
        _mark_reversal(ranges, result)
        label(ranges, "Range of means (m/s)", "Height (m)", "Daily range")
    else:
        ranges.set_axis_off()
    return figure


def sector_figure(result: WeibullClimate) -> Figure:
    """Frequency, A and k by direction, with 68 % limits, at its chosen height."""
    figure, (rose, *panels) = new_figure(1, 3, height=3.2)
    row = focus_row(result["heights"], result["height"])
    _draw_frequencies(rose, row)
    cells = row["sectors"]
    for axes, name, unit, title in zip(panels, "Ak", (" (m/s)", ""), ("Scale", "Shape"), strict=True):
        if np.isnan(column(cells, name)).all():
            note(axes, "No sector has a fit")
            continue
        centres = np.arange(len(cells)) * 360 / len(cells)
        axes.errorbar(centres, column(cells, name), _errors(cells, name), fmt="o", markersize=4, elinewidth=1)
        axes.axhline(column([row], name)[0], color=GREY, linestyle="--", linewidth=1, label="All directions")
        axes.set_xticks(range(0, 360, 90))
        label(axes, "Wind direction (°)", name + unit, title)
        legend(axes, loc="lower right", bbox_to_anchor=(1.03, 0.98), handlelength=1.4)
    return figure


def _draw_histogram(axes: Axes, row: HeightFit) -> None:
    if not any(row["histogram"]):
        note(axes, "No wind above calm")
        return
    counts = np.array(row["histogram"])
    axes.stairs(counts / counts.sum(), np.arange(counts.size + 1), fill=True, color=SKY, alpha=0.7)
    if row["A"] is not None and row["k"] is not None:
        speeds = np.linspace(0.1, counts.size, 200)
        name = f"A = {row['A']:.2f} m/s\nk = {row['k']:.2f}"
        axes.plot(speeds, weibull_density(speeds, row["A"], row["k"]), color=BLACK, linewidth=1.3, label=name)
        axes.margins(y=0.2)
        legend(axes, loc="upper right", handlelength=1)


def _draw_profiles(panels: list[Axes], result: WeibullClimate) -> None:
    speeds, shapes, shares = panels
    rows = result["heights"]
    heights = column(rows, "height")
    for axes in panels:
        style.log_heights(axes, heights)
    shapes.sharey(speeds)
    shares.sharey(speeds)
    best = [row["representative"] or row for row in rows]
    speeds.plot(column(best, "mean"), heights, "o-", markersize=3.5, label="Mean")
    speeds.errorbar(column(best, "A"), heights, xerr=_errors(best, "A"), fmt="s", ms=3.5, elinewidth=1, label="A")
    label(speeds, "Wind speed (m/s)", "Height (m)", "Mean speed and scale")
    legend(speeds, **BELOW, ncols=2)

    shown, measured, errors = column(best, "k"), column(rows, "k"), _errors(best, "k")
    if np.isnan(shown).all():
        note(shapes, "Too few values for k")
    else:
        name = "k" + ", 68 % limits" * bool(errors.any())
        shapes.errorbar(shown, heights, xerr=errors, fmt="o", markersize=3.5, color=BLUE, ecolor=SKY, label=name)
        label(shapes, "k", title="Shape")
        if np.any(np.abs(shown - measured) > VISIBLE_DIFFERENCE):
            shapes.plot(measured, heights, "x", markersize=4, color=BLACK, label="As measured")
    if fit := result["k_profile"]:
        profile = ShapeProfile(fit["z_s"], fit["k_s"], fit["z_r"], fit["z_t"], fit["k_t"], fit["c"])
        fitted = heights[np.isfinite(column(rows, "k_even"))]
        grid = np.geomspace(fitted[0], fitted[-1], 200)
        shapes.plot(profile.shape(grid), grid, color=VERMILION, label="Fitted k(z)")
        if profile.k_t == profile.k_s:
            note(shares, "In this fit, the daily cycle\nexplains all of k(z)")
        else:
            shares.plot(100 * profile.first_term_share(grid), grid, color=VERMILION)
            shares.set_xlim(-3, 103)
            label(shares, "Share of the change in k (%)", title="Weight of the daily cycle")
    else:
        note(shares, "The k(z) fit needs\nk at four heights")
    if not np.isnan(shown).all():
        _mark_reversal(shapes, result)
        legend(shapes, **BELOW, ncols=2)


def _mark_reversal(axes: Axes, result: WeibullClimate) -> None:
    if height := result["reversal_height"]:
        axes.axhline(height, color=GREY, linestyle="--", linewidth=1, label=f"Reversal, {height:.0f} m")


def _draw_daily_cycle(axes: Axes, result: WeibullClimate, **legend_options: object) -> None:
    cycle = result["daily_cycle"]
    if not cycle:
        note(axes, "The daily cycle needs a time\nseries that covers every hour")
        return
    rows = style.a_few(cycle["heights"], 7)
    reversal = result["reversal_height"]
    nearest = min(cycle["heights"], key=lambda row: abs(row["height"] - reversal)) if reversal else None
    if nearest:
        rows[int(np.argmin(np.abs(column(rows, "height") - nearest["height"])))] = nearest
    for row, colour in zip(rows, style.ordered_colours(len(rows)), strict=True):
        colour, width, remark = (BLACK, 2.6, " (nearest reversal)") if row is nearest else (colour, 1.4, "")
        axes.plot(
            np.arange(24) + 0.5, row["mean"], color=colour, linewidth=width, label=f"{row['height']:.4g} m{remark}"
        )
    axes.set_xticks(range(0, 25, 6))
    label(axes, f"Hour ({cycle['clock']})", "Mean speed (m/s)", "Daily cycle")
    legend(axes, **legend_options)


def _draw_frequencies(axes: Axes, row: HeightFit) -> None:
    if any(cell["frequency"] for cell in row["sectors"]):
        draw_rose(axes, column(row["sectors"], "frequency"), f"Directions at {row['height']:.4g} m")
    else:
        note(axes, "No wind direction")


def _errors(rows: Sequence[Mapping[str, Any]], name: str) -> np.ndarray:
    return np.array([np.ptp(row[f"{name}_limits"] or 0) / 2 for row in rows])
