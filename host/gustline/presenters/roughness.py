"""The roughness length by sector, in words, tables and a figure."""

from functools import partial
from typing import Any

import numpy as np

from gustline.figures.style import (
    BLUE,
    GREEN,
    GREY,
    PURPLE,
    VERMILION,
    Axes,
    Figure,
    column,
    label,
    legend,
    log_heights,
    log_scale,
    new_figure,
    note,
)
from gustline.presenters.parts import HEIGHT, SECTOR, Column, Picture, Presentation, Section, Statement, with_range
from gustline.science.profiles.roughness.by_sector import SectorRoughness, SiteRoughness
from gustline.science.profiles.roughness.roughness_length import fit_log_linear
from gustline.science.profiles.roughness.wakes import Wake
from gustline.science.profiles.shear import line_in_log_height
from gustline.wording import metres, name_heights

TITLE = "Roughness"
NEEDS = "Roughness needs dozens of near-neutral profiles whose speed rises with height near the ground."
LENGTHS: list[Column] = [
    SECTOR,
    ("n", "Profiles", ",d"),
    ("z0", "z0 (m)", ".3g"),
    ("limits", "68 % limits (m)", ""),
    ("displacement", "Displacement (m)", ".3g"),
    ("z0_effective", "Effective z0 (m)", ".3g"),
    ("q", "Linear part", ".0%"),
    ("z0_gustiness", "From gusts (m)", ".2g"),
    ("z0_drag", "From drag (m)", ".2g"),
    ("fetch_needed", "Fetch needed (m)", ".0f"),
    ("internal_layer_height", "Internal layer (m)", ".0f"),
]
# title, the key of a sector's groups, a group's heading, and the key of its value
DEPENDENCES = (
    ("z0 (m) by top height", "by_top_height", "{top:.4g} m", "z0"),
    ("Effective z0 (m) by speed", "by_speed", "{from:.4g}–{to:g} m/s", "z0_effective"),
    ("Effective z0 (m) by season", "by_season", "{season}", "z0_effective"),
)
ESTIMATES = {
    "z0": ("Logarithmic", BLUE, "o"),
    "z0_effective": ("Log-linear (effective)", VERMILION, "s"),
    "z0_gustiness": ("Gustiness", GREEN, "^"),
    "z0_drag": ("Drag", PURPLE, "v"),
}


def present(result: SiteRoughness) -> Presentation:
    """The presentation of `sector_roughness`."""
    section, figure, overall = Section(TITLE), partial(roughness_figure, result), result["all"]
    rows = [with_range(row) for row in result["sectors"]]
    rows += [{**overall, "range": "all"}] if len(rows) > 1 else []
    if any(row[key] for row in rows for key in ESTIMATES):
        _add_lengths(section, result, rows)
        caption = f"Roughness length by direction, from neutral profiles (chosen by {result['neutral']})."
        section.pictures.append(Picture(caption, figure))
    else:
        section.needs = NEEDS
    if charnock := result["charnock"]:
        columns = [("from_profiles", "From profiles", ".2g"), ("from_stress", "From the friction velocity", ".2g")]
        section.add_table("Charnock's parameter", [charnock] if any(charnock.values()) else [], columns)
    wakes = map(with_range, result["wakes"] or [])
    columns = [HEIGHT, SECTOR, ("excess", "Times the usual", ".2f")]
    section.add_table("Raised turbulence intensity: a mast's wake or an obstacle", wakes, columns, is_detail=True)
    fits = {"the logarithmic fit": overall["z0"], "the log-linear fit (the effective length)": overall["z0_effective"]}
    lengths = [f"{length:.2g} m from {name}" for name, length in fits.items() if length]
    answer = Statement(TITLE, f"Over all sectors the roughness length is {', and '.join(lengths)}.")
    return Presentation([answer] if lengths else [], [section], figure)


def _add_lengths(section: Section, result: SiteRoughness, rows: list[dict[str, Any]]) -> None:
    section.text = (
        f"z0 is the roughness length, from the neutral profiles at {name_heights(result['heights'])}. Those are chosen "
        f"by {result['neutral']}. The linear part is the log-linear fit's linear term over its logarithmic one, at "
        f"{metres(result['q_height'])}."
    )
    limited = [{**row, "limits": row["z0_limits"] and "{:.2g} to {:.2g}".format(*row["z0_limits"])} for row in rows]
    columns = [column for column in LENGTHS if any(row[column[0]] for row in limited)]
    section.add_table("Roughness by sector", limited, columns, is_detail=True)
    for title, key, heading, value in DEPENDENCES:
        # There is a column for each group that the last row, of all sectors, has.
        groups = [{heading.format(**group): group[value] for group in row[key]} for row in rows]
        if len(groups[-1]) > 1 and any(row.get(name) for row in groups for name in groups[-1]):
            named = [{**group, "range": row["range"]} for row, group in zip(rows, groups, strict=True)]
            section.add_table(title, named, [SECTOR, *((name, name, ".2g") for name in groups[-1])], is_detail=True)


def roughness_figure(result: SiteRoughness) -> Figure:
    """Every estimate of z0 by sector, and the mean neutral profile with its two fits, from `sector_roughness`."""
    figure, (sectors, profile) = new_figure(1, 2, height=4.2, width_ratios=[2, 1])
    rows = result["sectors"]
    if any(np.isfinite(column(rows, key)).any() for key in ESTIMATES):
        _sectors(sectors, rows, result["wakes"] or [])
        legend(figure, loc="outside lower center", ncols=5)
    else:
        note(sectors, "Roughness needs 30 neutral profiles in a sector,\nwith a speed that rises with height.")
    heights, shape = np.array(result["heights"]), result["all"]["profile"]
    if not (shape and result["all"]["z0"]):
        profile.set_axis_off()
        return figure
    fine = np.geomspace(heights[0], heights[-1], 50)
    ground = result["all"]["displacement"] or 0
    slope, intercept = line_in_log_height(heights - ground, np.array(shape))
    profile.plot(intercept + slope * np.log(fine - ground), fine, color=BLUE)
    profile.plot(
        fit_log_linear(heights - ground, np.array(shape)).speed(fine - ground), fine, color=VERMILION, linestyle="--"
    )
    profile.plot(shape, heights, "o", color="black", markersize=4)
    log_heights(profile, heights)
    label(
        profile,
        f"Speed over that at {heights[-1]:.4g} m",
        "Height (m)",
        f"Neutral profile, d = {ground:.3g} m" if ground else "Neutral profile, all sectors",
    )
    return figure


def _sectors(axes: Axes, rows: list[SectorRoughness], wakes: list[Wake]) -> None:
    middles = np.array([(row["from"] + row["to"]) / 2 for row in rows])
    for place, (key, (name, colour, marker)) in enumerate(ESTIMATES.items()):
        values = column(rows, key)
        if np.isfinite(values).any():
            x = middles + (place - 1.5) * min(3, 40 / len(rows))
            axes.plot(x, values, color=colour, marker=marker, markersize=5, linewidth=0.8, label=name)
            low, high = np.array([row.get(f"{key}_limits") or [np.nan] * 2 for row in rows], float).T
            axes.vlines(x, np.maximum(low, values / 30), np.minimum(high, values * 30), color=colour, linewidth=1)
    degrees = np.arange(0, 360.1, 0.5)
    raised = np.any([(degrees - wake["from"]) % 360 <= (wake["to"] - wake["from"]) % 360 for wake in wakes], axis=0)
    if wakes:
        band = axes.get_xaxis_transform()
        axes.fill_between(
            degrees,
            0,
            1,
            where=raised.tolist(),
            label="Raised turbulence",
            color=GREY,
            alpha=0.15,
            linewidth=0,
            transform=band,
        )
    axes.set(yscale="log", xlim=(0, 360), xticks=range(0, 361, 60))
    low, high = axes.get_ylim()
    axes.set_ylim(min(low, high / 10), max(high, low * 4))
    log_scale(axes, (1, 2, 5) if high < 300 * low else (1,))
    label(axes, "Wind direction (°)", "Roughness length (m)", "Roughness by sector, with 68 % limits")
