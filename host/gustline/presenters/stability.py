"""The stability climate, in words, tables and a figure."""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from gustline.figures.style import Axes, Figure, label, legend, log_heights, new_figure, note
from gustline.presenters.parts import (
    COUNT,
    HEIGHT,
    SECTOR,
    Column,
    Picture,
    Presentation,
    Section,
    Statement,
    with_range,
)
from gustline.science.climate.weibull import LEAST_COUNT
from gustline.science.profiles.layer import spread_out
from gustline.science.profiles.similarity import CLASSES
from gustline.science.profiles.stability.climate import Frequencies, StabilityClimate
from gustline.science.profiles.stability.stratification import LEAST_PROFILES
from gustline.wording import metres, per_cent

TITLE = "Stability"
NEEDS = f"Stability needs {LEAST_COUNT} intervals with fluxes, or with temperatures or wind at two heights."
SIDES = ("unstable", "neutral", "stable")
CLASS: Column = ("class", "Class", "")
PROFILE: list[Column] = [
    *(CLASS, HEIGHT, ("mean", "Mean", ".3f"), ("error", "± mean", ".3f")),
    *(("std", "Spread", ".3f"), ("skewness", "Skewness", ".2f")),
]
AGREEMENT: list[Column] = [
    ("methods", "Methods", ""),
    COUNT,
    ("same_class", "Same class", ".0%"),
    ("within_one_class", "Within one", ".0%"),
    ("same_side", "Same side", ".0%"),
    ("same_side_by_chance", "By chance", ".0%"),
    ("opposite_side", "Opposite", ".0%"),
]
# Red through grey to blue, darker away from neutral.
CLASS_COLOURS = dict(
    zip(
        CLASSES,
        ("#67001F", "#B2182B", "#E0694F", "#F4A582", "#A8ADB5", "#92C5DE", "#4393C3", "#2166AC", "#053061"),
        strict=True,
    )
)


def present(result: StabilityClimate) -> Presentation:
    """The presentation of `stability_climate`."""
    section, figure = Section(TITLE), partial(stability_figure, result)
    if result["n"] < LEAST_COUNT:
        section.needs = NEEDS
    else:
        caption = f"Stability classes, {result['description']}, and the normalised profile in each."
        section.pictures.append(Picture(caption, figure))
    if not result["method"]:
        return Presentation([], [section], figure)
    classes = [result["beyond"][0], *result["classes"], result["beyond"][1]]
    _add_classes(section, result, classes)
    _add_frequencies(section, result)
    _add_comparisons(section, result)
    unstable, neutral, stable = map(per_cent, _by_side({row["class"]: row["share"] for row in classes}).values())
    answer = (
        f"Of {result['n']:,} intervals, {unstable} are unstable, {neutral} neutral and {stable} stable. "
        f"That is {result['description']}."
    )
    return Presentation([Statement(TITLE, answer)], [section], figure)


def _add_classes(section: Section, result: StabilityClimate, classes: Sequence[Mapping[str, Any]]) -> None:
    section.text = "The classes go by the Obukhov length, which is negative in unstable air and long in neutral air."
    if friction := result["friction_velocity"]:
        section.text += f" The friction velocity is that at {metres(friction['height'])}, by “{friction['method']}”."
    if result["firm_share"] is not None:
        section.text += (
            f" {per_cent(result['firm_share'])} of the profiles stay unstable, neutral or stable within the noise of "
            "their shear. Terrain and changes of roughness add errors that this does not show."
        )
    columns = [CLASS, COUNT, ("share", "Share", ".1%"), ("obukhov_length", "Obukhov length (m)", ".0f")]
    columns += [("friction_velocity", "Friction velocity (m/s)", ".2f"), ("shear_exponent", "Shear exponent", ".3f")]
    section.add_table("The classes, with the medians in each", classes, columns, is_detail=True)
    heights = result["heights"]
    rows = [
        {"class": row["class"], "height": heights[place]}
        | {key: row["profile"][key][place] for key in ("mean", "error", "std", "skewness")}
        for row in result["classes"]
        if row["profile"]
        for place in spread_out(heights, 5)[:-1]
    ]
    section.add_table(f"Speed over that at {metres(heights[-1])}", rows, PROFILE, is_detail=True)


def _add_frequencies(section: Section, result: StabilityClimate) -> None:
    speed = f"Speed at {metres(result['speed_height'])} (m/s)"
    shares: list[Column] = [COUNT, *((side, side.capitalize(), ".0%") for side in SIDES)]
    groupings: list[tuple[str, Iterable[Mapping[str, Any]], Column]] = [
        ("hour", result["by_hour"], ("hour", "Hour (UTC)", "d")),
        ("sector", map(with_range, result["by_sector"]), SECTOR),
        ("speed", map(with_range, result["by_speed"]), ("range", speed, "")),
    ]
    for name, groups, first in groupings:
        rows = [{**row, **_by_side(row["shares"])} for row in groups if row["shares"]]
        section.add_table(f"Frequency by {name}", rows, [first, *shares], is_detail=True)


def _by_side(shares: Mapping[str, float]) -> dict[str, float]:
    """The classes' shares, added up by the last word of their names."""
    return {side: sum(share for name, share in shares.items() if name.split()[-1] == side) for side in SIDES}


def _add_comparisons(section: Section, result: StabilityClimate) -> None:
    if (layers := result["layers"]) and layers["upper"]:
        shown = {metres(result["heights"][place]): place for place in spread_out(result["heights"], 6)}
        rows = [
            {**pair, **{name: pair["difference"] and pair["difference"][place] for name, place in shown.items()}}
            for pair in layers["pairs"]
            if pair["n"] >= LEAST_PROFILES
        ]
        lower, upper = ("Class at {:.4g}–{:.4g} m".format(*ends) for ends in (layers["lower"], layers["upper"]))
        columns = [("lower", lower, ""), ("upper", upper, ""), COUNT, *((name, name, "+.0%") for name in shown)]
        section.add_table("Mean speed against uniform stratification", rows, columns, is_detail=True)
        if (share := layers["same_class"]) is not None:
            section.text += f" By temperature gradient, both layers are in one class {per_cent(share)} of the time."
    methods = [{**row, "methods": " and ".join(row["methods"])} for row in result["agreement"]]
    section.add_table("Agreement between methods", methods, AGREEMENT, is_detail=True)


def stability_figure(result: StabilityClimate) -> Figure:
    """Frequencies by hour, sector and speed, and the normalised profiles, from `stability_climate`."""
    if not result["method"]:
        figure, (axes,) = new_figure(height=1.2)
        note(axes, "Stability needs fluxes, temperatures at two heights, or wind at two heights.")
        return figure
    figure, (hours, sectors, speeds, profiles) = new_figure(2, 2, height=6.6)
    _stack(hours, result["by_hour"], [row["hour"] + 0.5 for row in result["by_hour"]], 1.0)
    hours.set(xticks=range(0, 25, 3), xlim=(0, 24))
    label(
        hours, "Hour (UTC)", "Share (%)", "By hour" + ("" if result["measured"] else ", inferred from the wind alone")
    )
    legend(figure, loc="outside lower center", ncols=5)
    rows = result["by_sector"]
    if len(rows) > 1:
        _stack(sectors, rows, [(row["from"] + row["to"]) / 2 for row in rows], 360 / len(rows))
        sectors.set(xticks=range(0, 361, 60), xlim=(0, 360))
        label(sectors, "Wind direction (°)", "Share (%)", "By sector")
    else:
        note(sectors, "Sectors need wind directions.")
    bins = result["by_speed"]
    _stack(speeds, bins, list(range(len(bins))), 1.0)
    names = [f"{row['from']:g}–{row['to']:g}" if row["to"] else f"> {row['from']:g}" for row in bins]
    speeds.set_xticks(range(len(bins)), names)
    label(speeds, f"Wind speed at {result['speed_height']:.4g} m (m/s)", "Share (%)", "By speed")
    _profiles(profiles, result)
    return figure


def _stack(axes: Axes, rows: Sequence[Frequencies], positions: list[float], width: float) -> None:
    bottom = np.zeros(len(rows))
    for name, colour in CLASS_COLOURS.items():
        shares = np.array([100 * row["shares"][name] if row["shares"] else 0 for row in rows])
        # One call draws a whole class, where bars would be an artist each.
        edges = np.append(np.array(positions) - width / 2, positions[-1] + width / 2)
        axes.stairs(bottom + shares, edges, baseline=bottom, fill=True, color=colour, label=name, linewidth=0)
        bottom = bottom + shares
    axes.set_ylim(0, 100)


def _profiles(axes: Axes, result: StabilityClimate) -> None:
    heights = result["heights"]
    if len(heights) < 2:
        note(axes, "Profiles need two heights.")
        return
    for row in result["classes"]:
        if profile := row["profile"]:
            mean, error = np.array(profile["mean"]), np.array(profile["error"], float)
            axes.plot(mean, heights, color=CLASS_COLOURS[row["class"]], marker="o", markersize=3)
            axes.fill_betweenx(
                heights, mean - error, mean + error, color=CLASS_COLOURS[row["class"]], alpha=0.3, linewidth=0
            )
    log_heights(axes, heights)
    label(axes, f"Speed over that at {heights[-1]:.4g} m", "Height (m)", "Mean profiles, with bootstrap errors")
