"""What makers' files have in common: numbers under known keys, a cut-out, and a rotor to check the powers against."""

import numpy as np

from gustline import GustlineError
from gustline.science.dataset import Floats
from gustline.science.extrapolation.density import DENSITY_RANGE, STANDARD_DENSITY
from gustline.science.extrapolation.energy import PowerCurve

# At its best, a turbine takes about 0.45 of the wind's power. A curve outside this range has a wrong unit or rotor.
BEST_COEFFICIENT_RANGE = (0.02, 2.0)
# In lighter winds, makers round the power too coarsely for that check.
LEAST_CHECKED_SPEED_M_S = 5.0
GREATEST_NUMBER = 1e12
LONGEST_NAME_CHARACTERS = 80


def number(text: object, what: str) -> float:
    """The number that a file gives for `what`."""
    try:
        value = float(text.replace(",", ".")) if isinstance(text, str) else np.nan
    except ValueError:
        value = np.nan
    if np.isnan(value) or abs(value) > GREATEST_NUMBER:
        fault = f"'{text[:20]}', which is no turbine's number" if isinstance(text, str) and text else "missing"
        raise GustlineError(f"its {what} is {fault}; mend the file, or get it again")
    return value


def optional(text: object, what: str) -> float | None:
    """As `number`, but None if the file leaves it out or writes 0 for unknown."""
    return (number(text, what) or None) if text else None


def label(text: object) -> str:
    """A name or a comment, on one short line."""
    return " ".join(text.split())[:LONGEST_NAME_CHARACTERS] if isinstance(text, str) else ""


def wind_power_kw(speed: Floats, rotor_diameter: float, density: float) -> Floats:
    """The power of the wind that passes through a rotor."""
    return 0.5 * density * np.pi * (rotor_diameter / 2) ** 2 * speed**3 / 1000


def curve(
    speed: Floats, power_kw: Floats, rotor_diameter: float | None, density: float | None, cut_out: float | None
) -> PowerCurve:
    """The checked curve, which ends at the cut-out. With no density, it is for standard air."""
    density = density or STANDARD_DENSITY
    if not DENSITY_RANGE[0] <= density <= DENSITY_RANGE[1]:
        raise GustlineError(f"it states an air density of {density:g}; give it in kg/m³")
    if speed.shape != power_kw.shape:
        raise GustlineError(f"it has {speed.size} speeds and {power_kw.size} powers; give one power for each speed")
    order = np.argsort(speed, kind="stable")
    made = PowerCurve(*_up_to(cut_out, speed[order], power_kw[order])).checked()
    made.density, made.rotor_diameter = density, rotor_diameter
    if rotor_diameter is not None:
        _check_against_rotor(made, rotor_diameter)
    return made


def _up_to(cut_out: float | None, speed: Floats, power: Floats) -> tuple[Floats, Floats]:
    """The points up to the cut-out. A turbine that still runs at the last of them does so until the cut-out."""
    if cut_out is None:
        return speed, power
    running, kept = power > 0, speed <= cut_out
    if not kept.any() or speed[kept][-1] == cut_out or not running[kept][-1]:
        return speed[kept], power[kept]
    return np.append(speed[kept], cut_out), np.append(power[kept], np.interp(cut_out, speed[running], power[running]))


def _check_against_rotor(made: PowerCurve, rotor_diameter: float) -> None:
    if not 0 < rotor_diameter < 1000:
        raise GustlineError(f"it states a rotor diameter of {rotor_diameter:g}; give it in metres")
    speed = np.maximum(made.speed, LEAST_CHECKED_SPEED_M_S)
    best = np.max(made.power / wind_power_kw(speed, rotor_diameter, made.density))
    if not BEST_COEFFICIENT_RANGE[0] <= best <= BEST_COEFFICIENT_RANGE[1]:
        raise GustlineError(
            f"its greatest power reads as {made.power.max():g} kW, which does not fit a rotor of {rotor_diameter:g} m; "
            "check the diameter and the unit of the powers"
        )
