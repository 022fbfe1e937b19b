"""Turbulence intensity, in words, tables and a figure."""

from functools import partial

import numpy as np

from gustline.figures.style import BLUE, GREY, VERMILION, Axes, Figure, column, label, legend, new_figure, note
from gustline.presenters.parts import (
    COUNT,
    HEIGHT,
    SECTOR,
    Column,
    Picture,
    Presentation,
    Section,
    Statement,
    Tile,
    with_range,
)
from gustline.science.assessment import iec
from gustline.science.assessment.turbulence import LEAST_BIN_COUNT, QUOTED_SPEED, HeightTurbulence, Turbulence
from gustline.science.heights import focus_row
from gustline.wording import metres, per_cent

TITLE = "Turbulence"
NEEDS = "Turbulence needs the standard deviation of the speed, in winds of 4 m/s or more."
INTENSITY: list[Column] = [
    COUNT,
    ("mean", "Mean", ".1%"),
    ("p90", "90th percentile", ".1%"),
    ("representative", "Mean + 1.28 σ", ".1%"),
]
BY_HEIGHT: list[Column] = [
    HEIGHT,
    *INTENSITY,
    ("overall", "Mean from 4 m/s", ".1%"),
    ("iec_category", "Category", ">"),
    ("judged", "Judged at (m/s)", ">"),
    ("stand_ins", "Values not modelled", ",d"),
]
LEAST_DRAWN_SPEED = 3  # m/s; below it the intensity runs off the scale
# key, name, colour, marker
STATISTICS = (("mean", "Mean", BLUE, "o"), ("p90", "90th percentile", VERMILION, "s"))


def present(result: Turbulence) -> Presentation:
    """The presentation of `turbulence`."""
    focus, at = focus_row(result["heights"], result["height"]), f"at {metres(result['height'])}"
    figure = partial(turbulence_figure, result)
    caption = f"Turbulence intensity by speed and direction {at}, and by height."
    text = "Turbulence intensity is the standard deviation of the speed (σ) over the mean speed."
    section = Section(TITLE, text)
    if any(row["overall"] for row in result["heights"]):
        section.pictures.append(Picture(caption, figure))
    else:
        section.needs = NEEDS
    rows = [
        {
            **row,
            **(row["at_15"] or {}),
            "overall": row["overall"] and row["overall"]["mean"],
            "judged": row["judged_speeds"] and "{:g} to {:g}".format(*row["judged_speeds"]),
            "stand_ins": row["measured_instead"] or None,
        }
        for row in result["heights"]
    ]
    section.add_table("Turbulence intensity at 15 m/s, and the indicative IEC category", rows, BY_HEIGHT)
    section.add_table(f"By speed {at}", focus["by_speed"], [("speed", "Speed (m/s)", "g"), *INTENSITY], is_detail=True)
    sectors = map(with_range, focus["by_sector"])
    section.add_table(f"By sector {at}, from 4 m/s", sectors, [SECTOR, *INTENSITY], is_detail=True)
    return Presentation([_answer(focus, result["statement"])], [section], figure)


def _answer(row: HeightTurbulence, how: str) -> Statement:
    place, category = metres(row["height"]), row["iec_category"]
    if category is None:
        text = f"There is too little strong wind at {place} to give an IEC category."
    elif category == iec.SPECIAL:
        text = f"The turbulence at {place} is above every standard IEC category."
    else:
        text = f"The turbulence at {place} fits IEC category {category} (indicative)."
    if row["at_15"]:
        mean, high = per_cent(row["at_15"]["mean"], 1), per_cent(row["at_15"]["p90"], 1)
        text += f" At 15 m/s the intensity is {mean}, and its 90th percentile {high}."
    elif row["overall"]:
        text += f" The mean intensity is {per_cent(row['overall']['mean'], 1)}."
    return Statement(TITLE, f"{text} {how}", Tile("IEC turbulence category", category) if category else None)


def turbulence_figure(result: Turbulence) -> Figure:
    """Intensity against speed with the IEC categories' curves, against direction, and against height."""
    figure, (speeds, sectors, heights) = new_figure(1, 3, height=3.9, width_ratios=(1.5, 1, 1))
    row = focus_row(result["heights"], result["height"])
    _draw_speeds(speeds, row)
    _draw_sectors(sectors, row)
    _draw_heights(heights, result["heights"])
    handles, names = speeds.get_legend_handles_labels()
    legend(figure, handles=handles, labels=names, loc="outside lower center", ncols=4)
    return figure


def _draw_speeds(axes: Axes, row: HeightTurbulence) -> None:
    windy = [each for each in row["by_speed"] if each["speed"] >= LEAST_DRAWN_SPEED] or row["by_speed"]
    bins = [each for each in windy if each["n"] >= LEAST_BIN_COUNT] or windy
    for key, name, colour, marker in STATISTICS:
        axes.plot(column(bins, "speed"), 100 * column(bins, key), f"{marker}-", ms=3.5, color=colour, label=name)
    grid = np.linspace(LEAST_DRAWN_SPEED, max(bins[-1]["speed"], QUOTED_SPEED) + 1, 60)
    for index, category in enumerate(iec.REFERENCE_INTENSITIES):
        curve = 100 * iec.design_intensity(category, grid)
        axes.plot(grid, curve, "--", color=GREY, linewidth=0.8, label=None if index else "IEC categories")
        axes.annotate(category, (grid[-1], curve[-1]), (3, -3), textcoords="offset points", fontsize=8, color=GREY)
    if judged := row["judged_speeds"]:
        axes.axvspan(judged[0] - 0.5, judged[1] + 0.5, color=GREY, alpha=0.1, linewidth=0, label="Speeds judged")
    axes.set(xlim=(0, 1.1 * grid[-1]), ylim=(0, max(35, 110 * column(bins, "p90").max())))
    category = f": category {row['iec_category']}" if row["iec_category"] else ""
    label(axes, "Mean speed (m/s)", "Turbulence intensity (%)", f"By speed at {row['height']:.4g} m{category}")


def _draw_sectors(axes: Axes, row: HeightTurbulence) -> None:
    sectors = row["by_sector"]
    if not sectors:
        note(axes, "No direction\nin wind of 4 m/s")
        return
    starts = column(sectors, "from")
    centres = (starts + (column(sectors, "to") - starts) % 360 / 2).round(6) % 360
    for key, _, colour, marker in STATISTICS:
        axes.plot(centres, 100 * column(sectors, key), marker, markersize=3.5, color=colour)
    axes.set(xticks=range(0, 361, 90), xlim=(-15, 360), ylim=(0, 115 * column(sectors, "p90").max()))
    label(axes, "Wind direction (°)", "Turbulence intensity (%)", "By sector, from 4 m/s")


def _draw_heights(axes: Axes, rows: list[HeightTurbulence]) -> None:
    found = {row["height"]: row["overall"] for row in rows if row["overall"]}
    if not found:
        note(axes, "No wind of 4 m/s")
        return
    for key, _, colour, marker in STATISTICS:
        axes.plot(100 * column(found.values(), key), list(found), f"{marker}-", markersize=3.5, color=colour)
    axes.set_xlim(0, 115 * column(found.values(), "p90").max())
    label(axes, "Turbulence intensity (%)", "Height (m)", "By height, from 4 m/s")
