"""The Weibull climate, in words and tables. Its figures are in `weibull_figures.py`."""

import calendar
from collections.abc import Mapping
from functools import partial
from typing import Any

from gustline.presenters import weibull_figures as figures
from gustline.presenters.parts import (
    COUNT,
    HEIGHT,
    MEAN,
    SCALE,
    SECTOR,
    SHAPE,
    Column,
    Picture,
    Presentation,
    Section,
    Statement,
    Tile,
    with_error,
    with_range,
)
from gustline.science.climate.reversal import ReversalPrediction
from gustline.science.climate.weibull import LEAST_COUNT, METHODS
from gustline.science.climate.with_height import HeightFit, WeibullClimate
from gustline.science.heights import focus_row
from gustline.wording import metres, per_cent

APART = 0.1  # share of the reversal height; a measured peak of k that is further from it is named too
FIT: list[Column] = [SCALE, ("A_error", "± A (m/s)", ".3f"), SHAPE, ("k_error", "± k", ".3f")]
SHAPE_FIT: list[Column] = [
    ("z_s", "Foot, z_s (m)", ".4g"),
    ("k_s", "k there, k_s", ".2f"),
    ("z_r", "Peak, z_r (m)", ".0f"),
    ("c", "Its size, c", ".2f"),
    ("z_t", "Top, z_t (m)", ".0f"),
    ("k_t", "k aloft, k_t", ".2f"),
    ("rmse", "Error of k (rms)", ".4f"),
]


def present(result: WeibullClimate) -> Presentation:
    """The presentation of `weibull_climate`, and of a climate from moments or a histogram."""
    focus = focus_row(result["heights"], result["height"])
    statements = [_wind(focus), *_prevailing(focus), _reversal(result)]
    sections = [_distributions(result, focus), _shape(result), _daily_cycle(result), _sectors(result, focus)]
    return Presentation(statements, sections, partial(figures.weibull_figure, result))


def _wind(focus: HeightFit) -> Statement:
    at = f"at {metres(focus['height'])}"
    best = _with_errors(focus["representative"] or {**focus, "mean": focus["mean_with_calms"]})
    text = f"The mean speed {at} is {best['mean']:.2f} m/s"
    if best["k"] is None:
        text += "; there are too few speeds for a Weibull fit."
    else:
        scale, shape = (with_error(best[name], best.get(f"{name}_error")) for name in ("A", "k"))
        text += f", with the Weibull scale A = {scale} m/s and shape k = {shape}."
    text += " Gaps are filled and seasons weighted." if focus["representative"] else ""
    return Statement("Measured wind", text, Tile(f"Mean wind {at}", f"{best['mean']:.2f}", "m/s"))


def _prevailing(focus: HeightFit) -> list[Statement]:
    if all(row["k"] is None for row in focus["sectors"]):
        return []
    main = max(focus["sectors"], key=lambda row: row["frequency"])
    text = (
        f"At {metres(focus['height'])} the wind comes most often from {with_range(main)['range']}° "
        f"({per_cent(main['frequency'])} of the time)."
    )
    return [Statement("Prevailing wind", text)]


def _reversal(result: WeibullClimate) -> Statement:
    height, reversal = result["reversal_height"], result["reversal"]
    if height is None:
        return Statement("Reversal height", f"No height at which k peaks can be given: {reversal['note']}.")
    limits = " ({:.0f} to {:.0f} m)".format(*reversal["limits"]) if reversal["limits"] else ""
    text = f"k peaks at {height:.0f} m{limits}: there the wind is steadiest."
    greatest = max(result["heights"], key=lambda row: row["k_even"] or 0)["height"]
    if abs(greatest / height - 1) > APART:
        text += f" Of the measured heights, {metres(greatest)} has the greatest k."
    if not reversal["firm"]:
        text += " The peak is slight, so this is tentative."
    tile = Tile("Reversal height" if reversal["firm"] else "Reversal (tentative)", f"{height:.0f}", "m")
    return Statement("Reversal height", text, tile)


def _distributions(result: WeibullClimate, focus: HeightFit) -> Section:
    rows, at = result["heights"], f"at {metres(focus['height'])}"
    limits = f" The limits (±) are {result['limits']}." if result["limits"] else ""
    section = Section("Speed distributions", f"A and k are fitted by {result['method_name']}.{limits}")
    if any(row["k"] is not None for row in rows):
        caption = "Histograms of the mean speed as measured, with their Weibull fits."
        section.pictures.append(Picture(caption, partial(figures.histogram_figure, result)))
    else:
        section.needs = f"A Weibull fit needs at least {LEAST_COUNT} speeds above zero at one height."
    representative = [{**row, **_with_errors(found)} for row in rows if (found := row["representative"])]
    columns = [HEIGHT, ("filled", "Filled", ".1%"), MEAN, ("mean_error", "± mean (m/s)", ".2f"), *FIT]
    section.add_table("Representative, with gaps filled and seasons weighted", representative, columns)
    columns = [HEIGHT, COUNT, MEAN, *FIT, ("calms", "Calms", ",d")]
    section.add_table("As measured, without the calms", map(_with_errors, rows), columns, is_detail=True)
    estimates = [{"method": METHODS[name], **fit} for name, fit in focus["estimators"].items()]
    section.add_table(f"Estimators {at}", estimates, [("method", "Method", ""), SCALE, SHAPE], is_detail=True)
    if any(row["n"] for row in focus.get("cnr_classes", [])):
        classes = [with_range(_with_errors(row)) for row in focus["cnr_classes"]]
        section.add_table(f"CNR classes {at}", classes, [("range", "CNR (dB)", ""), COUNT, MEAN, *FIT])
    years: dict[str, dict[str, str | float]] = {}
    for entry in result["monthly_coverage"]:
        year, month = entry["month"].split("-")
        years.setdefault(year, {"year": year})[month] = entry["coverage"][rows.index(focus)]
    months = [(f"{month:02d}", calendar.month_abbr[month], ".0%") for month in range(1, 13)]
    section.add_table(f"Monthly coverage {at}", years.values(), [("year", "Year", ""), *months], is_detail=True)
    return section


def _shape(result: WeibullClimate) -> Section:
    section = Section("Weibull k with height", _predicted_reversal(result["reversal_prediction"]))
    if sum(row["k"] is not None for row in result["heights"]) < 2:
        section.needs = "A profile of k needs Weibull fits at two heights, and its model needs four."
        return section
    if result["reversal_height"] is not None:
        section.text = f"The reversal height is {result['reversal']['note']}. {section.text}".strip()
    section.pictures.append(Picture("Mean speed, A and k with height.", partial(figures.shape_figure, result)))
    if fit := result["k_profile"]:
        section.text = (
            "The fit of k with height is Eq. 4 of Gryning et al. (2016). Its first term is a peak that the daily cycle "
            f"makes, near the reversal height; its second is the approach to the k aloft. {section.text}"
        ).strip()
        # Where the second term is zero, its parameters say nothing.
        unused = {"k_t": None, "z_t": None} if fit["k_t"] == fit["k_s"] else {}
        section.add_table("The fit of k with height", [{**fit, **unused}], SHAPE_FIT)
        fitted = [row for row in result["heights"] if row["k_fit"] is not None]
        columns = [HEIGHT, ("k_even", "k", ".3f"), ("k_fit", "Fitted k", ".3f")]
        columns.append(("term_I_share", "Daily cycle's part", ".0%"))
        section.add_table("k and its fit at each height", fitted, columns, is_detail=True)
    prediction = result["reversal_prediction"]
    columns = [("source", "Rule", ""), ("alpha", "Its factor, α", "g"), ("height", "Reversal height (m)", ".0f")]
    section.add_table("The reversal height that is expected over land", prediction["land"], columns)
    return section


def _predicted_reversal(prediction: ReversalPrediction) -> str:
    said = []
    if prediction["land"]:
        wind, source = prediction["geostrophic_wind"], prediction["geostrophic_source"]
        said.append(f"Its prediction over land takes a wind above the boundary layer of {wind:.1f} m/s ({source}).")
    if prediction["alpha"]:
        said.append(f"This site's own factor α is {prediction['alpha']:.4f}.")
    if coastal := prediction["coastal"]:
        said.append(
            f"It is predicted in wind from the sea: {coastal['height']:.0f} m, in an internal boundary layer of "
            f"{coastal['internal_boundary_layer']:.0f} m."
        )
    return " ".join(said)


def _daily_cycle(result: WeibullClimate) -> Section:
    section, cycle = Section("Daily cycle"), result["daily_cycle"]
    if not cycle:
        section.needs = "The daily cycle needs winds at every hour of the day."
        return section
    caption = f"Mean speed by hour of the day ({cycle['clock']}), and its daily range at each height."
    section.pictures.append(Picture(caption, partial(figures.daily_cycle_figure, result)))
    columns = [HEIGHT, ("range", "Daily range (m/s)", ".2f"), ("peak_hour", "Windiest hour", "d")]
    section.add_table(f"The daily cycle, in {cycle['clock']}", cycle["heights"], columns, is_detail=True)
    return section


def _sectors(result: WeibullClimate, focus: HeightFit) -> Section:
    section, at = Section("Wind by direction"), f"at {metres(focus['height'])}"
    if any(row["k"] is not None for row in focus["sectors"]):
        section.pictures.append(Picture(f"Weibull A and k by direction {at}.", partial(figures.sector_figure, result)))
    else:
        section.needs = f"A sector's fit needs at least {LEAST_COUNT} winds from its directions."
    if any(row["frequency"] for row in focus["sectors"]):
        rows = [with_range(_with_errors(row)) for row in focus["sectors"]]
        section.add_table(
            f"Sectors {at}, as measured", rows, [SECTOR, ("frequency", "Frequency", ".1%"), COUNT, MEAN, *FIT]
        )
    return section


def _with_errors(row: Mapping[str, Any]) -> dict[str, Any]:
    """The row, with half the span of each pair of limits."""
    limits = {name: row.get(f"{name}_limits") for name in ("mean", "A", "k")}
    return {**row, **{f"{name}_error": (span[1] - span[0]) / 2 for name, span in limits.items() if span}}
