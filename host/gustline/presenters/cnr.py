"""A sweep of the CNR threshold, in words, tables and a figure after Gryning et al. (2016), Figs. 3 to 5."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from gustline.figures import style
from gustline.figures.style import BLUE, GREY, VERMILION, Axes, Figure, column, label, legend, new_figure, note
from gustline.presenters.parts import COUNT, HEIGHT, MEAN, SHAPE, Column, Picture, Presentation, Section, Statement
from gustline.science.climate.cnr import CnrSensitivity, Cut, ProfileShape, ProfileSweep
from gustline.science.climate.weibull import LEAST_COUNT
from gustline.science.heights import focus_row
from gustline.wording import metres

TITLE = "CNR threshold"
NEEDS = f"The CNR sweep needs a lidar's carrier-to-noise ratio (CNR) beside at least {LEAST_COUNT} speeds."
THRESHOLD: Column = ("threshold", "Threshold (dB)", "g")
KEPT: list[Column] = [COUNT, ("availability", "Kept", ".1%"), MEAN, ("bias_percent", "Bias (%)", "+.1f"), SHAPE]
LEAST_AVAILABILITY = 0.05  # with less left, the curves show mostly chance
DRAWN_AVAILABILITY = (0.15, 0.9)  # profiles are drawn for thresholds that keep this share: a clear cut, and enough left


def present(result: CnrSensitivity) -> Presentation:
    """The presentation of `cnr_sensitivity`."""
    section, figure, answer = Section(TITLE), partial(cnr_figure, result), result["statement"]
    if result["height"] is None:
        section.add_table("With no threshold", result["heights"], [HEIGHT, COUNT, MEAN, SHAPE])
        return Presentation([Statement("CNR bias", answer)], [section], figure)
    focus, at = focus_row(result["heights"], result["height"]), f"at {metres(result['height'])}"
    if focus["k"] is None:
        section.needs, answer = NEEDS, f"There are too few values to tell what a threshold does. {answer}"
    else:
        caption = (
            "What a threshold on the carrier-to-noise ratio does to availability, mean speed, k and reversal height."
        )
        section.pictures.append(Picture(caption, figure))
    section.text = f"CNR is the carrier-to-noise ratio of the lidar's signal. k is fitted by {result['method']}."
    chosen = [
        {**entry, "height": row["height"], "median_cnr": row["median_cnr"], "whole": row["mean"]}
        for row in result["heights"]
        for entry in row["sweep"]
        if entry["threshold"] == result["threshold"]
    ]
    columns = [HEIGHT, ("median_cnr", "Median CNR (dB)", ".1f"), ("whole", "Mean of all (m/s)", ".2f"), *KEPT]
    section.add_table(f"Each height on its own at {result['threshold']:g} dB", chosen, columns, is_detail=True)
    section.add_table(f"Threshold {at} alone", focus["sweep"], [THRESHOLD, *KEPT], is_detail=True)
    if profile := result["profile"]:
        title = f"Full profiles from {profile['heights'][0]:.4g} to {metres(profile['heights'][-1])}; mean and k {at}"
        columns = [THRESHOLD, *KEPT, ("reversal_height", "Reversal height (m)", ".0f")]
        section.add_table(title, profile["sweep"], columns, is_detail=True)
    return Presentation([Statement("CNR bias", answer)], [section], figure)


def cnr_figure(result: CnrSensitivity) -> Figure:
    """Availability, mean speed, k and the reversal height against the threshold, and the profiles at several."""
    if result["height"] is None:
        figure, (axes,) = new_figure(height=1.5)
        note(axes, result["statement"])
        return figure
    figure, (kept, mean, shape, reversal, means, shapes) = new_figure(2, 3, height=6.4)
    row, profile = focus_row(result["heights"], result["height"]), result["profile"]
    sweeps: list[tuple[Sequence[Cut], str, str, str]] = [
        (row["sweep"], f"Threshold at {row['height']:.4g} m alone", VERMILION, "o--")
    ]
    if profile:
        sweeps.append((profile["sweep"], f"At all heights up to {profile['heights'][-1]:.4g} m", BLUE, "o-"))
    for sweep, name, colour, line in sweeps:
        kept.plot(
            column(sweep, "threshold"), 100 * column(sweep, "availability"), line, ms=2.5, color=colour, label=name
        )
        for axes, key in ((mean, "mean"), (shape, "k")):
            axes.plot(column(_enough(sweep), "threshold"), column(_enough(sweep), key), line, ms=2.5, color=colour)
    label(kept, "CNR threshold (dB)", "Availability (%)", "Data kept")
    label(mean, "CNR threshold (dB)", "Mean speed (m/s)", f"Mean speed at {row['height']:.4g} m")
    label(shape, "CNR threshold (dB)", "k", f"Shape at {row['height']:.4g} m")

    panels = [kept, mean, shape]
    sweep = _enough(profile["sweep"]) if profile else []
    if np.isfinite(column(sweep, "reversal_height")).any():
        reversal.plot(column(sweep, "threshold"), column(sweep, "reversal_height"), "o-", markersize=2.5, color=BLUE)
        label(reversal, "CNR threshold (dB)", "Height (m)", "Reversal height")
        panels.append(reversal)
    else:
        note(reversal, "No reversal height\nat any threshold")
    for axes in panels:
        axes.axvline(
            result["threshold"], color=GREY, linestyle=":", label=f"Chosen threshold, {result['threshold']:g} dB"
        )
    for axes in panels[1:]:
        axes.set_xlim(kept.get_xlim())
    handles, names = kept.get_legend_handles_labels()
    legend(figure, handles=handles, labels=names, loc="outside lower center", ncols=3)
    _draw_profiles(means, shapes, profile)
    return figure


def _enough(sweep: Sequence[Cut]) -> list[Cut]:
    return [entry for entry in sweep if entry["availability"] >= LEAST_AVAILABILITY]


def _draw_profiles(means: Axes, shapes: Axes, profile: ProfileSweep | None) -> None:
    if profile is None:
        note(means, "No full profiles")
        shapes.set_axis_off()
        return
    least, most = DRAWN_AVAILABILITY
    cuts = style.a_few([entry for entry in profile["sweep"] if least <= entry["availability"] <= most], 3)
    entries: dict[str, ProfileShape] = {"No threshold": profile, **{f"{cut['threshold']:g} dB": cut for cut in cuts}}
    for (name, entry), colour in zip(entries.items(), style.ordered_colours(len(entries)), strict=True):
        for axes, values in ((means, entry["means"]), (shapes, entry["shapes"])):
            axes.plot(np.array(values, float), profile["heights"], "o-", markersize=2.5, color=colour, label=name)
    label(means, "Mean speed (m/s)", "Height (m)", "Full profiles: speed")
    label(shapes, "k", "Height (m)", "Full profiles: shape")
    legend(means)
