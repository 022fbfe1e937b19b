"""What a variable's attributes say: its quantity, and for a flag which of its codes are good."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from gustline.science.dataset import Floats
from gustline.sources.tables.columns import names, units
from gustline.sources.tables.model import DOUBTFUL_RANK, MARKS, NOT_USED, Meaning, folded
from gustline.sources.tables.sensors import quality

STANDARD_NAMES = {
    "wind_speed": "speed",
    "wind_speed_of_gust": "gust",
    "wind_from_direction": "direction",
    "eastward_wind": "eastward wind",
    "northward_wind": "northward wind",
    "upward_air_velocity": "vertical wind",
    "air_temperature": "temperature",
    "air_potential_temperature": "potential temperature",
    "air_pressure": "pressure",
    "surface_air_pressure": "pressure",
    "relative_humidity": "humidity",
    "surface_upward_sensible_heat_flux": "heat flux",
    "atmosphere_obukhov_length": "obukhov length",
}
# ERA5's u100 has no standard name, and may come in a file without its v100. It is known by its unit's spelling.
ECMWF_COMPONENT = re.compile(r"[uv]\d+ m s\*\*-1")
CELL_METHODS = {"maximum": "max", "minimum": "min", "standard_deviation": "std", "variance": "variance"}


def attribute(holder: Any, name: str) -> str:
    """An attribute of a variable or a file as text; empty if there is none."""
    return str(getattr(holder, name, ""))


def numbers(variable: Any, indices: dict[str, int] | None = None) -> Floats:
    """A variable's values, NaN where missing. Of the axes in `indices` only that one place is read."""
    wanted = tuple((indices or {}).get(axis, slice(None)) for axis in variable.dimensions)
    return np.asarray(np.ma.filled(np.ma.asarray(variable[wanted or ...]).astype(float), np.nan))


def is_flag(variable: Any) -> bool:
    """Whether a variable's attributes make it a flag."""
    stated = {"flag_values", "flag_masks", "flag_meanings", "flag_method"} & set(variable.ncattrs())
    return bool(stated) or attribute(variable, "standard_name").endswith("_flag")


def meaning_of(variable: Any) -> Meaning:
    """What a variable holds. Its standard name goes first, unless its unit or both of its own names contradict that."""
    method = re.search(r"time: (\w+)", attribute(variable, "cell_methods"))
    statistic = CELL_METHODS.get(method[1], "") if method else ""
    own, described = (names.read(f"{name} {statistic}") for name in (variable.name, attribute(variable, "long_name")))
    if marks := [each for each in (own, described) if each.quantity in MARKS and (each is own or is_flag(variable))]:
        return replace(marks[0], unit="%" if attribute(variable, "units") in ("%", "percent") else None)
    if is_flag(variable):
        return Meaning("flag", about=names.UNKNOWN_SUBJECT)
    guesses = _guesses(variable, statistic, own, described)
    if not guesses[0].quantity:
        return guesses[0]
    spelt = attribute(variable, "units")
    unit = units.parse_unit(re.sub(r"(?<=degree)s?[ _](?:true|north|from.*)", "", folded(spelt)))
    is_stated = bool(spelt.strip("- "))
    fitting = [
        each for each in guesses if each.quantity and (not is_stated or unit in units.QUANTITIES[each.quantity][0])
    ]
    if not fitting:
        return Meaning(reason=f"{spelt} is not a unit of {guesses[0].quantity.replace('_', ' ')}")
    placed = own if own.height is not None and (not own.bare_height or described.height is None) else described
    sensor = fitting[0].sensor or (own.sensor if own.rank < DOUBTFUL_RANK else "")
    return replace(fitting[0], unit=unit, height=placed.height, bare_height=placed.bare_height, sensor=sensor)


def _guesses(variable: Any, statistic: str, own: Meaning, described: Meaning) -> list[Meaning]:
    """The meanings that a variable's names give, the most trusted first."""
    standard = attribute(variable, "standard_name").replace("unknown", "")
    if not standard and ECMWF_COMPONENT.fullmatch(f"{variable.name} {attribute(variable, 'units')}"):
        standard = "eastward_wind" if variable.name.startswith("u") else "northward_wind"
    if standard in STANDARD_NAMES:
        meaning = names.read(f"{STANDARD_NAMES[standard]} {statistic}")
        # Files often give a maximum, a deviation or even a direction the standard name of the mean speed.
        others = [each for each in (own, described) if each.quantity in ("gust", "lull", "speed_std") and not statistic]
        if meaning.quantity == "speed" and others:
            return others
        return (
            [own] if own.quantity and own.quantity == described.quantity == "direction" else [meaning, described, own]
        )
    if (standard and not names.read(standard).quantity) or standard == "wind_to_direction":
        return [NOT_USED]
    is_letters_only = len(variable.name) <= 2 and described.quantity
    says_nothing = not own.quantity and described.reason == Meaning.reason
    return [described, own] if is_letters_only or says_nothing else [own, described]


def validity(variable: Any, codes: Floats) -> Floats | None:
    """1 where a flag calls a value good and 0 where bad, by CF's or ARM's attributes; None if they do not say."""
    meanings = attribute(variable, "flag_meanings").split()
    values, masks = (_codes(variable, name) for name in ("flag_values", "flag_masks"))
    assessed = re.findall("[a-z]+", attribute(variable, "flag_assessments").lower())
    if not meanings:  # ARM describes each bit in attributes of its own.
        bits = [bit for bit in range(1, 33) if attribute(variable, f"bit_{bit}_assessment")]
        masks = [2 ** (bit - 1) for bit in bits]
        meanings = [attribute(variable, f"bit_{bit}_assessment").lower() for bit in bits]
    if len(assessed) == len(meanings):
        meanings = assessed
    if not meanings or len(meanings) != len(masks or values):
        return None
    verdicts = [quality.verdict(meaning) for meaning in meanings]
    # Beside a code for good data, or in a list of tests, any meaning that is not neutral names a fault.
    names_faults = bool(masks) or True in verdicts
    whole = np.nan_to_num(codes).astype(np.int64)
    bad = np.zeros(codes.shape, dtype=bool)
    for at, (meaning, verdict) in enumerate(zip(meanings, verdicts, strict=True)):
        if verdict is False or (verdict is None and names_faults and not quality.NEUTRAL.search(meaning.lower())):
            masked = whole & masks[at] if masks else whole
            bad |= masked == values[at] if len(values) == len(meanings) else masked != 0
    return np.where(np.isnan(codes), np.nan, ~bad)


def _codes(variable: Any, name: str) -> list[int]:
    """An attribute's whole numbers, which some writers store as text."""
    stated = np.atleast_1d(getattr(variable, name, [])).tolist()
    return [int(number) for each in stated for number in re.findall(r"(?<![.\d])-?\d{1,18}", str(each))]
