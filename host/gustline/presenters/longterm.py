"""The long-term correction, in words, tables and a figure."""

from functools import partial

import numpy as np

from gustline.figures.style import (
    BELOW,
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
from gustline.presenters.parts import (
    HEIGHT,
    MEAN,
    SECTOR,
    Column,
    Picture,
    Presentation,
    Section,
    Statement,
    with_error,
    with_range,
)
from gustline.science.assessment.long_term import LongTerm
from gustline.wording import metres

TITLE = "Long-term wind"
NEEDS = "The long term needs years of wind from a reanalysis or a station that overlap the record."
CLIMATE: list[Column] = [
    HEIGHT,
    MEAN,
    ("error", "± mean (m/s)", ".2f"),
    ("A", "A (m/s)", ".2f"),
    ("k", "k", ".2f"),
    ("measured_mean", "As measured (m/s)", ".2f"),
]
BY_SECTOR: list[Column] = [
    SECTOR,
    ("n", "Pairs", ",d"),
    ("slope", "Slope", ".3f"),
    ("offset", "Offset (m/s)", "+.2f"),
    ("frequency", "Long-term share", ".1%"),
    ("mean", "Site's mean (m/s)", ".2f"),
]
BY_STRETCH: list[Column] = [
    ("start", "From (UTC)", ".10"),
    ("end", "To (UTC)", ".10"),
    ("measured", "Measured (m/s)", ".2f"),
    ("predicted", "Predicted (m/s)", ".2f"),
]
DRAWN_SHARE = 0.9995  # of the speeds; the last of the tail would only stretch the axis


def present(result: LongTerm) -> Presentation:
    """The presentation of `long_term`."""
    reference, errors, validation = result["reference"], result["uncertainty"], result["cross_validation"]
    answer = (
        f"Over the reference's {reference['years']:.1f} years, the mean speed at {metres(result['height'])} is "
        f"{with_error(result['mean'], errors['mean'])} m/s. "
        f"The record's plain mean is {result['measured_mean']:.2f} m/s."
    )
    figure = partial(long_term_figure, result)
    caption = "The site against the reference: the years, the cross-validation, and the distribution of speeds."
    section = Section(TITLE, _basis(result), [Picture(caption, figure)])
    title = f"Long-term wind, {reference['start'][:10]} to {reference['end'][:10]}"
    section.add_table(title, [{**result, "error": errors["mean"]}], CLIMATE, is_detail=True)
    section.add_table("By the reference's direction", map(with_range, result["sectors"]), BY_SECTOR, is_detail=True)
    title = f"Each stretch predicted from the others, with a root-mean-square error of {validation['rmse']:.2f} m/s"
    section.add_table(title, validation["blocks"], BY_STRETCH, is_detail=True)
    return Presentation([Statement(TITLE, answer)], [section], figure)


def _basis(result: LongTerm) -> str:
    reference, line, errors = result["reference"], result["regression"], result["uncertainty"]
    trend = "" if (share := reference["trend_per_decade"]) is None else f" and a trend of {100 * share:+.1f} % a decade"
    return (
        f"{result['overlap_days']:,.0f} days of overlap relate the site to {reference['source']}, by "
        f"{result['method_name']}. At {metres(reference['height'])} the reference has a mean of "
        f"{reference['mean']:.2f} m/s{trend}. Over all directions, site = {line['slope']:.4f} × reference "
        f"{line['offset']:+.3f} m/s, with a correlation of {line['r']:.2f} on {line['n']:,} means of "
        f"{result['interval_s'] / 60:g} minutes. The 68 % limit takes in {errors['correction']:.2f} m/s from the "
        f"correction and {errors['reference_period']:.2f} m/s from the reference's length, but not the sensor's error."
    )


def long_term_figure(result: LongTerm) -> Figure:
    """The site's predicted years, the cross-validation, and the measured and long-term distributions."""
    figure, (years, check, speeds) = new_figure(1, 3, height=3.9, width_ratios=(1.4, 1, 1.1))
    _draw_years(years, result)
    _draw_validation(check, result)
    measured, long = np.array(result["measured_histogram"]), np.array(result["histogram"])
    speeds.stairs(measured, np.arange(measured.size + 1), fill=True, color=VERMILION, alpha=0.3, label="Measured")
    speeds.stairs(long, np.arange(long.size + 1), color=BLUE, linewidth=1.5, label="Long term")
    speeds.set_xlim(0, float(np.searchsorted(long.cumsum(), DRAWN_SHARE) + 1))
    label(speeds, "Wind speed (m/s)", "Density (s/m)", "Distribution")
    legend(speeds, **BELOW, ncols=2)
    return figure


def _draw_years(axes: Axes, result: LongTerm) -> None:
    if not result["years"]:
        note(axes, "The reference has\nno whole calendar year")
        return
    mean, error = result["mean"], result["uncertainty"]["mean"]
    axes.axhspan(mean - error, mean + error, color=SKY, alpha=0.3, linewidth=0)
    axes.axhline(mean, color=BLUE, label=f"Long term, {mean:.2f} ± {error:.2f} m/s")
    axes.axhline(
        result["measured_mean"], color=VERMILION, linestyle="--", label=f"Measured, {result['measured_mean']:.2f} m/s"
    )
    axes.plot(column(result["years"], "year"), column(result["years"], "site"), "o-", color=GREY, linewidth=0.8, ms=3.5)
    axes.locator_params("x", nbins=5, integer=True, min_n_ticks=1)
    axes.ticklabel_format(useOffset=False)
    label(axes, "Year", "Mean speed (m/s)", f"Predicted years at {result['height']:.4g} m")
    legend(axes, **BELOW)


def _draw_validation(axes: Axes, result: LongTerm) -> None:
    validation = result["cross_validation"]
    measured, predicted = (column(validation["blocks"], name) for name in ("measured", "predicted"))
    span = (0.95 * min(measured.min(), predicted.min()), 1.05 * max(measured.max(), predicted.max()))
    axes.plot(span, span, color=GREY, linestyle=":", linewidth=1)
    name = f"A stretch left out of the fit;\nRMSE {validation['rmse']:.2f} m/s"
    axes.plot(measured, predicted, "o", markersize=4.5, color=BLUE, label=name)
    axes.set(xlim=span, ylim=span)
    label(axes, "Measured mean (m/s)", "Predicted mean (m/s)", "Cross-validation")
    legend(axes, **BELOW)
