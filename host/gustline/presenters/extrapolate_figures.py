"""Figures of the way to hub height, and of the uncertainty budget."""

from statistics import NormalDist
from typing import Literal

import numpy as np

from gustline.figures.style import BLUE, GREEN, GREY, SKY, VERMILION, Axes, Figure, label, legend, new_figure
from gustline.science.extrapolation.hub_height import Extrapolation
from gustline.science.extrapolation.methods.choice import MethodValue

Quantity = Literal["mean", "k"]
SPAN = 3.0  # standard deviations on each side of the median


def extrapolation_figure(result: Extrapolation, *, with_budget: bool = False) -> Figure:
    """Observed and extrapolated mean speed and k, from `extrapolate`; `with_budget` adds the uncertainty budget."""
    figure, (mean, shape, *budget) = new_figure(2 if with_budget else 1, 2, height=7.0 if with_budget else 4.0)
    _profile(mean, result, "mean", result["mean_methods"])
    label(mean, "Mean wind speed (m/s)", "Height (m)", f"Mean wind speed: {result['method']}")
    legend(mean, loc="lower right")
    _profile(shape, result, "k", result["k_methods"])
    label(shape, "Weibull k", "Height (m)", f"Weibull k: {result['k_method'] or 'no value'}")
    if with_budget:
        _draw_budget(budget[0], budget[1], result)
    return figure


def _profile(axes: Axes, result: Extrapolation, key: Quantity, methods: list[MethodValue]) -> None:
    others = [row["value"] for row in methods if row["value"]]
    heights = [row["height"] for row in result["observed"]]
    observed = np.array([row[key] for row in result["observed"]], float)
    target, value = result["height"], result[key]
    axes.plot(observed, heights, color=BLUE, marker="o", markersize=4, label="Observed")
    if others:
        axes.plot(others, [target] * len(others), "|", color=GREY, markersize=16, label="Each method")
    if value is not None:
        nearest = int(np.argmin(np.abs(np.array(heights) - target)))
        axes.plot([observed[nearest], value], [heights[nearest], target], color=VERMILION, linestyle=":")
        error = result["uncertainty"][key] or 0
        axes.errorbar(
            value, target, xerr=error, color=VERMILION, fmt="D", capsize=3, label="At the hub, ± from the step"
        )
    if result["long_term"] and (long_term := result["budget"][key]):
        axes.plot(
            long_term, target, "s", color=GREEN, markersize=11, fillstyle="none", markeredgewidth=1.5, label="Long term"
        )
    axes.set_ylim(0, 1.1 * max(target, heights[-1]))


def budget_figure(result: Extrapolation) -> Figure:
    """Each term of the budget, and P50 and P90, from `extrapolate`."""
    figure, (terms, exceedance) = new_figure(1, 2, height=3.3)
    _draw_budget(terms, exceedance, result)
    return figure


def _draw_budget(terms: Axes, exceedance: Axes, result: Extrapolation) -> None:
    """Draw the budget on two panels. The second is of the energy if there is one, and else of the mean speed."""
    budget, energy = result["budget"], result["energy"]
    names = [term["name"].replace("_", " ").capitalize() for term in budget["terms"]]
    shares = [*(term["share"] for term in budget["terms"]), budget["uncertainty"] / budget["mean"]]
    bars = terms.barh([*names, "Total"], 100 * np.array(shares), color=[SKY] * len(names) + [BLUE])
    terms.bar_label(bars, [f"{100 * share:.1f}" if share else "none" for share in shares], padding=3, fontsize=9)
    terms.invert_yaxis()
    terms.margins(x=0.12)
    terms.grid(axis="y", visible=False)
    label(terms, "Standard uncertainty (% of the mean speed)", title="Uncertainty budget")
    if energy:
        _exceedance(exceedance, energy["p50_mwh"], energy["p90_mwh"], energy["uncertainty_mwh"], ",.0f")
        label(exceedance, "Energy (MWh a year)", "Chance of more (%)", "Gross energy, without wakes and losses")
    else:
        _exceedance(exceedance, budget["mean"], budget["p90_mean"], budget["uncertainty"], ".2f")
        label(exceedance, "Mean speed (m/s)", "Chance of more (%)", f"Long-term wind at {result['height']:.4g} m")


def _exceedance(axes: Axes, p50: float, p90: float, uncertainty: float, spec: str) -> None:
    deviations = np.linspace(-SPAN, SPAN, 121)
    axes.plot(
        np.maximum(p50 + uncertainty * deviations, 0),
        [100 * NormalDist().cdf(-each) for each in deviations],
        color=BLUE,
    )
    for chance, value in ((50, p50), (90, p90)):
        axes.vlines(value, 0, chance, color=GREY, linewidth=0.8, linestyle=":")
        axes.plot(value, chance, "D", color=VERMILION, markersize=5)
        axes.annotate(
            f"P{chance}: {value:{spec}}", (value, chance), (9, 0), textcoords="offset points", fontsize=9, va="center"
        )
    axes.set_ylim(0, 102)
    axes.locator_params(axis="x", nbins=5)
