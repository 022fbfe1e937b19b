"""The ranking of the profile models, in words, tables and a figure."""

from functools import partial
from typing import Literal

import numpy as np

from gustline.figures.style import COLOURS, GREY, Axes, Figure, label, legend, log_heights, new_figure, note
from gustline.presenters.parts import COUNT, HEIGHT, Column, Picture, Presentation, Section, Statement
from gustline.science.profiles.layer import spread_out
from gustline.science.profiles.ranking import ProfileRanking
from gustline.science.profiles.ranking.prediction import Prediction
from gustline.science.profiles.similarity import CLASSES, SEVEN_CLASSES
from gustline.science.results import FEW_VALUES
from gustline.wording import metres, per_cent

TITLE = "Profile models"
NEEDS = "Ranking the models needs winds above 1 m/s at three heights or more near the ground."
AS_GOOD = 0.02  # models whose errors are this close, as a share, cannot be told apart
MOST_HEIGHTS_SHOWN = 10
PROSE_NAMES = {"log": "logarithmic", "power": "power-law", "log_linear": "log-linear", "two_layer": "two-layer"}
SYMBOLS = {"friction_velocity": "u*", "roughness_length": "z0", "inverse_obukhov": "L", "linear_shear": "β"}
LEGEND = (
    "Errors are model minus measurement, over the mean speed: RMSE is their root mean square, and the bias their mean. "
    "u* is the friction velocity, z0 the roughness length, L the Obukhov length, and β a linear shear. "
    "Outside neutral air, u* and z0 mostly serve to fit the curve."
)
MODEL: Column = ("model", "Model", "")
RANKING: list[Column] = [
    MODEL,
    ("rank", "Rank", "d"),
    ("fitted", "Fitted", ""),
    ("rmse", "RMSE", ".2%"),
    ("bias", "Bias", "+z.2%"),
    ("coverage", "Gives a value", ".0%"),
    ("reason", "Why not, mostly", ""),
]
BEST_FIT: list[Column] = [
    ("class", "Class", ""),
    COUNT,
    ("friction_velocity", "u* (m/s)", ".3f"),
    ("z0", "z0 (m)", ".3g"),
    ("obukhov_length", "L (m)", ".4g"),
    ("boundary_layer_height", "Boundary layer (m)", ".0f"),
    ("reason", "Limit", ""),
]
ERRORS: list[tuple[str, Literal["rmse_by_height", "bias_by_height"], str]] = [
    ("RMSE", "rmse_by_height", ".1%"),
    ("Bias", "bias_by_height", "+.1%"),
]
LINES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)))


def present(result: ProfileRanking) -> Presentation:
    """The presentation of `rank_profiles`."""
    section, figure, statements = Section(TITLE), partial(profile_figure, result), []
    if result["models"]:
        section.text = LEGEND
        _add_ranking(section, result)
    if best := result["best"]:
        statements.append(Statement("Best profile model", _answer(result)))
        caption = "The mean profile of each stability class with the best models, and the models' errors."
        section.pictures.append(Picture(caption, figure))
        title = f"{best} on each class's mean profile" + (f"; classes {how}" if (how := result["stability"]) else "")
        fits = [{**group, **group["fits"][best]} for group in result["classes"]]
        section.add_table(title, fits, BEST_FIT, is_detail=True)
    else:
        section.needs = NEEDS
    if result["prediction"]:
        _add_prediction(section, result["prediction"])
    elif best:
        section.text += " The models are not tested as predictions: that takes 30 profiles with a measured L, and a z0."
    if (exponent := result["shear_exponent"]) is not None:
        text = f"The median exponent of a power law through each of {result['n']:,} profiles is {exponent:.3f}."
        statements.append(Statement("Shear", text))
    return Presentation(statements, [section], figure)


def _answer(result: ProfileRanking) -> str:
    best, *rest = result["models"]
    least = best["rmse"] or 0
    others = {row["model"]: row["rmse"] or 0 for row in rest if row["rank"]}
    text = f"The {_prose_name(best['model'])} model fits best, with an error (rms) of {per_cent(least, 1)} of the speed"
    text += f", against {per_cent(others['log'], 1)} for the logarithmic law." if "log" in others else "."
    if result["n"] < FEW_VALUES:
        count = "one profile" if result["n"] == 1 else f"{result['n']} profiles"
        return f"{text} With only {count}, that says little about the site."
    level = [_prose_name(name) for name, rmse in others.items() if rmse <= (1 + AS_GOOD) * least]
    return text + (f" As good: {', '.join(level)}." if level else "")


def _prose_name(name: str) -> str:
    return PROSE_NAMES.get(name, name if name == "marine" else name.title().replace("_", "–"))


def _add_ranking(section: Section, result: ProfileRanking) -> None:
    models = result["models"]
    ranked = [{**row, "fitted": ", ".join(SYMBOLS.get(name, name) for name in row["fitted"])} for row in models]
    section.add_table(f"Fits to {result['fitted_to']}", ranked, RANKING)
    shown = {metres(result["heights"][place]): place for place in spread_out(result["heights"], MOST_HEIGHTS_SHOWN)}
    for title, key, spec in ERRORS:
        rows = [{**row, **{name: row[key][place] for name, place in shown.items()}} for row in models]
        section.add_table(f"{title} by height", rows, [MODEL, *((name, name, spec) for name in shown)], is_detail=True)
    groupings: dict[str, Literal["by_stability", "by_roughness"]]
    groupings = {"RMSE by stability": "by_stability", "RMSE by roughness": "by_roughness"}
    for title, grouping in groupings.items():
        if len(names := [group["class"] for group in models[0][grouping]]) > 1:
            rows = [{**row, **{group["class"]: group["rmse"] for group in row[grouping]}} for row in models]
            section.add_table(title, rows, [MODEL, *((name, name, ".1%") for name in names)], is_detail=True)


def _add_prediction(section: Section, prediction: Prediction) -> None:
    """As Table 5.3 of Konow (2015): errors by stability class, at the top height and at one near two thirds of it."""
    heights = prediction["heights"]
    middle = min(range(len(heights)), key=lambda place: abs(heights[place] - heights[-1] * 2 / 3))
    models = [model for model in prediction["models"] if model["rank"]]
    section.text += (
        f" Each model also predicts {prediction['n']:,} profiles from u*, z0 and L alone, with u* "
        f"{prediction['friction_velocity']}."
    )
    for title, key, spec in ERRORS if models else ():
        rows = [
            {"model": model["model"], "height": heights[place], "all": model[key][place]}
            | {group["class"]: group[key][place] for group in model["by_stability"]}
            for model in models
            for place in sorted({middle, len(heights) - 1})
        ]
        classes = [(name, name, spec) for name in (*(group["class"] for group in models[0]["by_stability"]), "all")]
        section.add_table(f"{title} of the prediction", rows, [MODEL, HEIGHT, *classes], is_detail=True)


def profile_figure(result: ProfileRanking) -> Figure:
    """The three best models, and the logarithmic and power laws, on the result of `rank_profiles`."""
    ranked = [row for row in result["models"] if row["rank"]]
    if not ranked:
        figure, (axes,) = new_figure(height=1.2)
        note(axes, "Ranking the profile models needs wind at three heights.")
        return figure
    shown = ranked[:3] + [row for row in ranked[3:] if row["model"] in ("log", "power")]
    seven = [CLASSES[index] for index in SEVEN_CLASSES]
    groups = [group for group in result["classes"] if group["class"] in seven] or result["classes"]
    count = len(groups) + (3 if result["prediction"] else 2)
    columns = 3 if count <= 9 else 4
    rows = -(-count // columns)
    figure, panels = new_figure(rows, columns, height=0.9 + 2.4 * rows, sharey=True)
    heights = result["heights"]

    def draw(axes: Axes, series: list[list[float | None]], factor: float = 1.0, z: list[float] = heights) -> None:
        for values, row, colour, line in zip(series, shown, COLOURS, LINES, strict=False):
            name = f"{row['rank']}. {row['model'].title().replace('_', '-')}"
            axes.plot(factor * np.array(values, float), z, color=colour, linestyle=line, label=name)

    for place, (axes, group) in enumerate(zip(panels, groups, strict=False)):
        draw(axes, [group["fits"][row["model"]]["speed"] for row in shown])
        axes.plot(group["speed"], heights, "o", color="black", markersize=3.5, label="Measured")
        label(axes, "Wind speed (m/s)", title=f"{(group['class'] or 'unclassified').capitalize()}, n = {group['n']}")
        if place == 0:
            legend(figure, loc="outside lower center", ncols=6)
    rmse, bias, *spare = panels[len(groups) :]
    draw(rmse, [row["rmse_by_height"] for row in shown], 100)
    label(rmse, "RMSE (% of mean speed)", title=f"Error on {result['fitted_to']}")
    draw(bias, [row["bias_by_height"] for row in shown], 100)
    bias.axvline(0, color=GREY, linewidth=0.8)
    label(bias, "Model − measured (%)", title="Bias")
    if prediction := result["prediction"]:
        predicted, *spare = spare
        errors = {row["model"]: row["rmse_by_height"] for row in prediction["models"]}
        draw(predicted, [errors[row["model"]] for row in shown], 100, prediction["heights"])
        label(predicted, "RMSE (% of mean speed)", title="Error of prediction")
    for axes in panels[::columns]:
        axes.set_ylabel("Height (m)", fontsize=10)
    for axes in spare:
        axes.set_axis_off()
    log_heights(rmse, heights)
    return figure
