"""A lidar against a mast, in words, tables and a figure after Wildmann et al. (2024), Fig. 4."""

from collections.abc import Sequence
from functools import partial
from typing import Any, Literal

import numpy as np

from gustline.figures import style
from gustline.figures.style import BLUE, GREY, VERMILION, Axes, Figure, column, label, legend, new_figure
from gustline.presenters.parts import SECTOR, Column, Picture, Presentation, Section, Statement, with_range
from gustline.science.assessment.acceptance import FAILED
from gustline.science.assessment.comparison import Agreement, Comparison, HeightComparison, Scatter, Scores
from gustline.science.dataset import Floats
from gustline.science.heights import focus_row
from gustline.wording import metres

TITLE = "Mast comparison"
NEEDS = "A comparison needs the speeds of a mast or sonic anemometer over the same period."
# The worst verdict comes first.
VERDICTS = {
    FAILED: " That fails the acceptance criteria (indicative).",
    "minimum": " That meets the minimum acceptance criteria (indicative).",
    "best practice": " That meets the best-practice acceptance criteria (indicative).",
}
HEIGHTS: list[Column] = [("mast_height", "Mast", ""), ("lidar_height", "Lidar", "")]
PAIRS: Column = ("n", "Pairs", ",d")
SLOPE: Column = ("slope", "Slope", ".4f")
ERRORS: list[Column] = [
    PAIRS,
    ("bias", "Bias (m/s)", "+.3f"),
    ("bias_percent", "Bias (%)", "+.2f"),
    ("rmse", "RMSE (m/s)", ".3f"),
    ("mae", "MAE (m/s)", ".3f"),
]
REGRESSION: list[Column] = [SLOPE, ("offset", "Offset (m/s)", "+.3f"), ("r", "R", ".4f")]
TURN: list[Column] = [
    PAIRS,
    ("bias", "Bias (°)", "+.1f"),
    ("spread", "Spread (°)", ".1f"),
    ("reversed", "Reversed", ".1%"),
]
ACCEPTANCE: list[Column] = [("speeds", "Speeds", ""), PAIRS, SLOPE, ("r2", "R²", ".4f"), ("verdict", "Verdict", "")]
GUST: list[Column] = [("gust_bias", "Gust bias (m/s)", "+.3f"), ("gust_rmse", "Gust RMSE (m/s)", ".3f")]
# key, title, colour, marker
QUANTITIES: list[tuple[Literal["speed", "gust"], str, str, str]] = [
    ("speed", "Mean speed", BLUE, "o"),
    ("gust", "Gust", VERMILION, "s"),
]


def present(result: Comparison) -> Presentation:
    """The presentation of `compare`."""
    rows, at = result["heights"], f"At {metres(result['height'])}"
    focus, figure = focus_row(rows, result["height"]), partial(comparison_figure, result)
    text = (
        f"Every difference is {result['sign']}. The bias is their mean, RMSE their root mean square, and MAE their "
        "mean size. R is the correlation."
    )
    section = Section(TITLE, text, [Picture(f"Lidar against mast at {metres(result['height'])}.", figure)])
    scores = [*HEIGHTS, *ERRORS, *REGRESSION]
    section.add_table("Mean speed", [{**row, **row["speed"]} for row in rows], scores)
    section.add_table("Gust", [{**row, **row["gust"]} for row in rows if row["gust"]], scores)
    section.add_table("Direction", [{**row, **row["direction"]} for row in rows if row["direction"]], [*HEIGHTS, *TURN])
    verdicts = [{**row, **entry} for row in rows for entry in row["acceptance"] if entry["verdict"]]
    section.add_table("Acceptance, indicative; the line is through the origin", verdicts, [*HEIGHTS, *ACCEPTANCE])
    for title, entries, columns in (
        ("CNR threshold", focus["by_cnr"], [("threshold", "CNR (dB)", "g"), *ERRORS, *REGRESSION]),
        ("sector", focus["by_sector"], [SECTOR, *ERRORS, *REGRESSION]),
        ("the mast's speed", focus["by_speed"], [("range", "Speed (m/s)", ""), *ERRORS]),
    ):
        section.add_table(f"{at} by {title}", map(_side_by_side, entries), columns + GUST, is_detail=True)
    return Presentation([Statement("Against the mast", _answer(focus))], [section], figure)


def _answer(row: HeightComparison) -> str:
    speed, gust = row["speed"], row["gust"]
    text = (
        f"At {metres(row['height'])}, over {speed['n']:,} intervals, the mean speed differs by "
        f"{speed['bias']:+.2f} m/s (lidar minus mast) with an RMSE of {speed['rmse']:.2f} m/s"
    )
    text += "." if speed["r2"] is None else f" and R² of {speed['r2']:.3f}."
    if gust:
        text += f" Gusts differ by {gust['bias']:+.2f} m/s, RMSE {gust['rmse']:.2f} m/s."
    verdicts = {each["verdict"] for each in row["acceptance"]}
    return text + next((words for verdict, words in VERDICTS.items() if verdict in verdicts), "")


def _side_by_side(entry: Scores) -> dict[str, Any]:
    """A row for a table, with the scores of the speed and of the gust."""
    gust = {f"gust_{name}": value for name, value in (entry["gust"] or {}).items()}
    row = {**entry, **entry["speed"], **gust}
    return with_range(row) if "from" in row else row


def comparison_figure(result: Comparison) -> Figure:
    """Scatter of mean speed and gust, and the bias by height, speed, sector and CNR, for the result of `compare`."""
    row = focus_row(result["heights"], result["height"])
    speeds, sectors, thresholds = row["by_speed"], row["by_sector"], row["by_cnr"]
    every_bias = (
        (result["heights"], column(result["heights"], "height"), "height", "Height (m)"),
        (speeds, (column(speeds, "from") + column(speeds, "to")) / 2, "speed", "Mast's mean speed (m/s)"),
        (sectors, np.linspace(0, 360, len(sectors), endpoint=False), "sector", "Wind direction (°)"),
        (thresholds, column(thresholds, "threshold"), "CNR", "CNR threshold (dB)"),
    )
    scatters = [(name, title, colour, scores) for name, title, colour, _ in QUANTITIES if (scores := row[name])]
    biases = [each for each in every_bias if each[0]]
    count = len(scatters) + len(biases)
    figure, panels = new_figure(2, (count + 1) // 2, height=6.4) if count > 3 else new_figure(1, count, height=3.5)
    for axes in panels[count:]:
        axes.remove()

    for axes, (name, title, colour, scores) in zip(panels, scatters, strict=False):
        _draw_scatter(axes, result["scatter"][name], scores, colour)
        label(axes, "Mast (m/s)", "Lidar (m/s)", f"{title} at {row['height']:.4g} m")
    for axes, (entries, positions, title, unit) in zip(panels[len(scatters) :], biases, strict=False):
        _draw_bias(axes, positions, entries)
        label(axes, unit, "Lidar − mast (m/s)", f"Bias by {title}")
        if entries is sectors:
            axes.set(xticks=range(0, 361, 90), xlim=(-15, 360))
    handles, names = panels[len(scatters)].get_legend_handles_labels()
    legend(figure, handles=handles, labels=names, loc="outside lower center", ncols=2)
    return figure


def _draw_scatter(axes: Axes, pairs: Scatter, scores: Agreement, colour: str) -> None:
    span = np.array([0, 1.05 * max(*pairs["mast"], *pairs["lidar"], 1)])
    opacity = float(np.clip(20 / np.sqrt(scores["n"]), 0.1, 0.8))
    # A point that stands for several pairs is as dark as they would be, drawn over each other.
    darkness = 1 - (1 - opacity) ** np.array(pairs["n"])
    size = (1.5 + 2.5 * opacity) ** 2
    axes.scatter(pairs["mast"], pairs["lidar"], size, colour, alpha=darkness, linewidths=0, rasterized=True)
    axes.plot(span, span, color=GREY, linestyle=":", linewidth=1)
    lines = [f"n = {scores['n']}", f"bias {scores['bias']:+.2f} m/s", f"RMSE {scores['rmse']:.2f} m/s"]
    if scores["slope"] is not None and scores["offset"] is not None:
        axes.plot(span, scores["slope"] * span + scores["offset"], color=style.BLACK, linewidth=0.9)
        lines += [f"slope {scores['slope']:.3f}", f"R {scores['r']:.4f}"]
    axes.text(0.04, 0.97, "\n".join(lines), va="top", fontsize=8.5, transform=axes.transAxes)
    axes.set(xlim=span, ylim=span)


def _draw_bias(axes: Axes, positions: Floats, entries: Sequence[Scores]) -> None:
    axes.axhline(0, color=GREY, linewidth=1)
    if positions.size == 1:
        axes.set(xticks=positions, xlim=(positions[0] - 1, positions[0] + 1))
    nudge = 0.012 * (np.ptp(positions) or 2)
    for index, (name, title, colour, marker) in enumerate(QUANTITIES):
        scores = [entry[name] or {"bias": None, "rmse": None} for entry in entries]
        bias = column(scores, "bias")
        if np.isfinite(bias).any():
            spread = np.sqrt(np.maximum(column(scores, "rmse") ** 2 - bias**2, 0))
            text = f"{title}: bias ± standard deviation of the differences"
            axes.errorbar(positions + index * nudge, bias, spread, fmt=marker, ms=3.5, lw=1, color=colour, label=text)
