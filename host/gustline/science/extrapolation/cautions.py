"""The warnings that go with a wind at hub height."""

from __future__ import annotations

from typing import TYPE_CHECKING

from gustline.notes import Note, detail, finding
from gustline.science.extrapolation.budget import Energy
from gustline.science.extrapolation.density import ASSUMED
from gustline.science.extrapolation.energy import GREATEST_RATING_KW, PowerCurve
from gustline.science.extrapolation.record import Record
from gustline.science.extrapolation.variance import LEAST_DAYS

if TYPE_CHECKING:
    from gustline.science.extrapolation.hub_height import Extrapolation, SiteInputs

MOST_CALMS = 0.01  # share of the speeds
LEAST_CUT_OUT = 20.0  # m/s; a power curve that ends lower is probably cut short
LONGEST_STEP = 2.0  # hub height over top height; the defaults were tested on few longer steps
WHOLE_YEAR = 0.995  # share of a year
JET_EXCESS = 0.2  # of the night's shear exponent over the day's
JET_BEND = 0.2  # of the night's fall in that exponent towards the top over the day's


def extrapolation_cautions(result: Extrapolation, record: Record, curve: PowerCurve | None, fitted: bool) -> list[Note]:
    """The result's warnings, with those on the step in height, the energy and the long term.

    `fitted` says that the displacement height was not given.
    """
    notes = list(result["warnings"])
    if result["k"] is None:
        notes.append(finding("no_weibull_fit", "the speeds are too few or too alike for a Weibull fit: no A or k"))
    if result["calms"] > MOST_CALMS:
        text = f"{100 * result['calms']:.0f} % of the speeds are calms: they are in the mean, not in A and k"
        notes.append(finding("calms", text))
    if not result["variance"]:
        text = f"the parts of the variance need {LEAST_DAYS} days of data, four or more values a day"
        notes.append(detail("no_variance_parts", text))
    if result["inputs"]:
        notes += _step_cautions(result, result["inputs"], record)
        if fitted and record.displacement:
            text = f"the profile is that over a forest or a town, so heights count from {record.displacement:.3g} m up"
            notes.append(finding("displacement", text, "--displacement sets this height"))
    if curve and result["energy"]:
        notes += _energy_cautions(result, result["energy"], curve, record)
    if long_term := result["long_term"]:
        # The reference makes up for missing seasons, and says itself if the overlap is too short for that.
        notes = [note for note in notes + long_term["warnings"] if note.kind != "seasons"]
    return list(dict.fromkeys(notes))


def _step_cautions(result: Extrapolation, inputs: SiteInputs, record: Record) -> list[Note]:
    target, observed = result["height"], result["observed"]
    low, top = observed[0]["height"], observed[-1]["height"]
    notes = []
    if target > LONGEST_STEP * top:
        text = f"{target:g} m is {target / top:.1f} times the top height, {top:.4g} m: so long a step is little tested"
        notes.append(finding("long_step", text))
    if target < low:
        text = f"{target:g} m is below the lowest height, {low:.4g} m, so the methods are untested"
        notes.append(finding("untested", text))
    if len(observed) < 2:
        notes.append(finding("untested", "one height shows no shear, so the methods are untested"))
        if inputs["z0_source"] == "assumed":
            text = f"a roughness length of {inputs['z0']:g} m is assumed"
            notes.append(finding("roughness_assumed", text, "give --roughness"))
    elif observed[-1]["mean"] < observed[-2]["mean"]:
        text = f"the mean speed falls towards {top:.4g} m, which points to terrain, a wake or a sensor's fault"
        notes.append(finding("falling_speed", text))
    if target > top and record.site.night_excess > JET_EXCESS:
        day, night = record.site.day_and_night_exponents
        text = (
            f"the shear exponent below {top:.4g} m is {night:.2f} by night and {day:.2f} by day: such nights often end "
            f"in a low-level jet, above which the speed stops rising, so the mean at {target:g} m may be too high"
        )
        notes.append(finding("night_shear", text, "only a measurement higher up can tell"))
    elif target > top and record.site.night_bend > JET_BEND:
        text = (
            f"for a part of each day the profile flattens just below {top:.4g} m, as at the peak of a low-level jet, "
            f"so the mean at {target:g} m may be far too high"
        )
        notes.append(finding("night_shear", text, "only a measurement higher up can tell"))
    return notes


def _energy_cautions(result: Extrapolation, energy: Energy, curve: PowerCurve, record: Record) -> list[Note]:
    notes = []
    if curve.speed[-1] < LEAST_CUT_OUT:
        text = f"the power curve ends at {curve.speed[-1]:g} m/s, and gives no power above that"
        notes.append(finding("short_power_curve", text))
    if (rated_kw := curve.power.max()) > GREATEST_RATING_KW:
        text = f"the power curve reaches {rated_kw:,.0f} kW, which no single turbine does"
        notes.append(finding("power_unit", text, "if its powers are in W, give them in kW"))
    if result["air_density"]["source"] == ASSUMED:
        text = "no pressure or elevation is known, so the energy is for the air at sea level, 1.225 kg/m³"
        notes.append(finding("density_assumed", text, "give --elevation"))
    kept, covered = energy["kept_share"], f"{100 * energy['share_of_year']:.1f} % of a year"
    if kept < 1:
        text = (
            f"the sector has {100 * kept:.0f} % of the time, and its data cover {covered}: the energy is that of a "
            f"whole year of such wind, and the sector's own part is {kept * energy['annual_mwh']:.0f} MWh"
        )
        notes.append(finding("energy_share", text))
    elif record.data.attrs.get("filters") and energy["share_of_year"] < WHOLE_YEAR:
        text = f"the data that pass the filters cover {covered}, but the energy is for a whole one"
        notes.append(detail("energy_share", text))
    return notes
