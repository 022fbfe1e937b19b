"""The wind and the energy at hub height, in words and tables. Its figures are in `extrapolate_figures.py`."""

from collections.abc import Mapping
from functools import partial
from typing import Any, Literal

from gustline.presenters.extrapolate_figures import budget_figure, extrapolation_figure
from gustline.presenters.parts import HEIGHT, Column, Picture, Presentation, Section, Statement, Tile, with_error
from gustline.science.extrapolation.budget import Energy
from gustline.science.extrapolation.hub_height import Extrapolation
from gustline.wording import metres, name_days, name_heights, per_cent

TITLE = "Hub height"
NEEDS = "The wind at hub height needs winds at the heights around it or below it."
USUAL_HUBS_M = (30, 200)
WHOLE_YEAR = 0.95  # data that cover this share of the year need no remark
LEAST_ERROR = 0.0005  # a smaller one would be printed as zero, and is left out
TERM_NAMES = {"sensor": "Sensor", "period": "Period", "long_term": "Long term", "height": "Height"}
ENERGY: list[Column] = [
    ("p50_mwh", "P50 (MWh)", ",.0f"),
    ("uncertainty_mwh", "± (MWh)", ",.0f"),
    ("p90_mwh", "P90 (MWh)", ",.0f"),
    ("capacity_factor", "Capacity factor", ".1%"),
    ("change_for_k_10_percent_higher", "If k is a tenth higher", "+.1%"),
    ("change_for_k_10_percent_lower", "If k is a tenth lower", "+.1%"),
    ("share_of_year", "Share of a year in the data", ".1%"),
]
ROTOR: list[Column] = [
    ("equivalent_speed", "Rotor-equivalent speed (m/s)", ".3f"),
    ("without_veer", "Without veer (m/s)", ".3f"),
    ("veer_deg", "Veer, tip to tip (°)", "+.1f"),
]
OBSERVED: list[Column] = [
    HEIGHT,
    ("mean", "Mean (m/s)", ".3f"),
    ("k", "k", ".3f"),
    ("std", "Standard deviation (m/s)", ".2f"),
    ("slow", "From seasons (m/s)", ".2f"),
    ("synoptic", "From weather (m/s)", ".2f"),
    ("diurnal", "From the daily cycle (m/s)", ".2f"),
]


def present(result: Extrapolation) -> Presentation:
    """The presentation of `extrapolate`. Its "long_term" is a result of its own."""
    statements = [_wind(result), _weibull(result)]
    if result["energy"]:
        statements.append(_energy(result, result["energy"]))
    figure = partial(extrapolation_figure, result, with_budget=True)
    return Presentation(statements, [_step(result), _budget(result)], figure)


def _wind(result: Extrapolation) -> Statement:
    best, long_term, at = result["budget"], result["long_term"], f"at {metres(result['height'])}"
    text = f"The {'long-term ' if long_term else ''}mean speed {at} is {best['mean']:.2f} m/s"
    if result["method"] == "interpolated":
        text += ", interpolated between measured heights"
    elif result["method"] != "measured":
        text += f", extrapolated from {name_heights([row['height'] for row in result['observed']])}"
    if long_term:
        years = long_term["reference"]["years"]
        length = f"{years:.0f} years" if years >= 2 else f"only {name_days(365.25 * years)}"
        text += f". It stands for {length}; the season-weighted record has {result['mean']:.2f} m/s."
    else:
        text += ". It is that of the measured period, with no long-term correction."
    text += f" As an estimate of the long term, it is uncertain by {per_cent(best['uncertainty'] / best['mean'], 1)}."
    if result["method"] == "measured" and not USUAL_HUBS_M[0] <= result["height"] <= USUAL_HUBS_M[1]:
        text += " That is a measured height, and not a usual one for a hub."
    name = "Long-term wind" if long_term else "Mean wind"
    tile = Tile(f"{name} {at}", with_error(best["mean"], best["uncertainty"]), "m/s")
    return Statement("Wind at hub height", text, tile)


def _weibull(result: Extrapolation) -> Statement:
    best = result["budget"]
    if best["A"] is None or best["k"] is None:
        return Statement("Weibull A and k", "There are too few speeds for a fit.")
    scale, shape = with_error(best["A"], best["A_uncertainty"]), with_error(best["k"], best["k_uncertainty"])
    text = f"A = {scale} m/s and k = {shape} at {metres(result['height'])}, by maximum likelihood."
    return Statement("Weibull A and k", text)


def _energy(result: Extrapolation, energy: Energy) -> Statement:
    density = result["air_density"]
    text = (
        f"With the given power curve, {with_error(energy['p50_mwh'], energy['uncertainty_mwh'], 0)} MWh a year (P50), "
        f"a capacity factor of {per_cent(energy['capacity_factor'], 1)}; P90 is {energy['p90_mwh']:,.0f} MWh. "
        f"These are gross: wakes and losses are not in them. The air's density is {density['mean']:.3f} kg/m³, "
        f"{density['source']}."
    )
    if energy["kept_share"] < 1:
        kept = per_cent(energy["kept_share"], 1)
        text += f" The filter keeps {kept} of the time, and the energy is that of a whole year of such wind."
    elif energy["share_of_year"] < WHOLE_YEAR and not result["long_term"]:
        text += f" The data cover {per_cent(energy['share_of_year'], 1)} of a year."
    tile = Tile(f"Gross P50; P90 is {energy['p90_mwh']:,.0f}", f"{energy['p50_mwh']:,.0f}", "MWh a year")
    return Statement("Energy", text, tile)


def _step(result: Extrapolation) -> Section:
    """The way from the measured heights to the hub's, and the wind across the rotor."""
    section = Section(TITLE, _describe_step(result))
    if result["inputs"]:
        caption = "Mean speed and k at the measured heights, and at the hub by each method."
        section.pictures.append(Picture(caption, partial(extrapolation_figure, result)))
    _add_wind_table(section, result)
    if rotor := result["rotor"]:
        assumed = " (assumed: as wide as the hub is high)" if rotor["assumed"] else ""
        row = {**rotor, "without_veer": None if rotor["veer_deg"] is None else rotor["without_veer"]}
        section.add_table(f"The measured period, over a rotor of {metres(rotor['diameter'])}{assumed}", [row], ROTOR)
    parts = {row["height"]: row for row in result["variance"]}
    observed = [{**row, **parts.get(row["height"], {})} for row in result["observed"]]
    section.add_table("Observed, with gaps filled and seasons weighted", observed, OBSERVED, is_detail=True)
    columns = [("method", "Method", ""), ("used", "Used", ""), ("value", f"At {metres(result['height'])}", ".3f")]
    if holdout := result["holdout"]:
        columns.append(("holdout_error", f"Error, {holdout['from'][0]:.4g} to {metres(holdout['to'])}", "+.1%"))
    columns.append(("reason", "Why there is no value", ""))
    for title, methods, chosen in (
        ("Mean speed (m/s)", result["mean_methods"], result["method"]),
        ("k", result["k_methods"], result["k_method"]),
    ):
        rows = [{**row, "used": "yes" if row["method"] == chosen else ""} for row in methods]
        section.add_table(f"{title} by each method", rows, columns, is_detail=True)
    return section


def _describe_step(result: Extrapolation) -> str:
    hub, density = metres(result["height"]), result["air_density"]
    if inputs := result["inputs"]:
        shape = "" if result["k"] is None else f", and k by “{result['k_method']}”"
        text = (
            f"The mean speed is carried to {hub} by the method “{result['method']}”{shape}. The methods that need it "
            f"take the site as {inputs['surface']} at latitude {inputs['latitude']:g}°, with a roughness length of "
            f"{inputs['z0']:.2g} m ({inputs['z0_source']}) and a stability that is {inputs['stability'] or 'unknown'}."
        )
    else:
        text = f"{hub} lies within the measured heights, so nothing is extrapolated."
    if result["displacement"]:
        text += f" The profile starts from a displacement height of {result['displacement']:.3g} m."
    text += (
        f" Seasons are weighted; the plain mean of the {result['n']:,} intervals is {result['series_mean']:.3f} m/s."
    )
    return (
        text if result["energy"] else f"{text} The air's density is {density['mean']:.3f} kg/m³, {density['source']}."
    )


def _add_wind_table(section: Section, result: Extrapolation) -> None:
    errors, long_term = result["uncertainty"], result["long_term"]
    quantities: dict[Literal["mean", "A", "k"], str] = {"mean": "Mean speed (m/s)", "A": "A (m/s)", "k": "k"}
    rows = [
        {
            "name": name,
            "value": result[key],
            "error": errors[key] if (errors[key] or 0) >= LEAST_ERROR else None,
            "long_term": long_term and long_term[key],
        }
        for key, name in quantities.items()
    ]
    columns = [("name", "Quantity", ""), ("value", "Measured period", ".3f")]
    columns += [("error", "± from the step in height", ".3f"), ("long_term", "Long term", ".3f")]
    section.add_table(f"Wind at {metres(result['height'])}", rows, columns)


def _budget(result: Extrapolation) -> Section:
    budget, energy = result["budget"], result["energy"]
    text = (
        "The terms are standard uncertainties, taken as independent. P50 is exceeded with a chance of 50 %, and P90 "
        f"with one of 90 %; for the mean speed, P90 is {budget['p90_mean']:.2f} m/s. {budget['excludes']}"
    )
    caption = "The terms of the uncertainty, and the chance that a value is exceeded."
    section = Section("Uncertainty budget", text, [Picture(caption, partial(budget_figure, result))])
    rows: list[Mapping[str, Any]] = [
        {**term, "name": TERM_NAMES[term["name"]]}
        | ({} if term["share"] >= LEAST_ERROR else {"share": None, "mwh": None})
        for term in budget["terms"]
    ]
    total = energy and energy["uncertainty_mwh"]
    rows.append({"name": "Total", "share": budget["uncertainty"] / budget["mean"], "mwh": total, "basis": ""})
    columns = [("name", "Cause", ""), ("share", "Of the speed", ".1%"), ("mwh", "MWh a year", ",.0f")]
    section.add_table("Standard uncertainty of the long-term mean", rows, [*columns, ("basis", "Basis", "")])
    if energy:
        section.add_table("Gross annual energy", [energy], ENERGY, is_detail=True)
    return section
