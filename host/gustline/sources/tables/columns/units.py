"""Units in column names, and values to the Dataset's units within what is physically possible."""

import functools
import re

import numpy as np
from numpy.typing import NDArray

from gustline.science.dataset import VARIABLES, Floats
from gustline.sources.tables.model import MARKS

# Air density times heat capacity (J m-3 K-1) near sea level.
HEAT_CAPACITY = 1.2 * 1005
FOOT_M = 0.3048

_DEGREES = r"(?:°|\ufffd+|deg(?:rees?)?|grad)[ _.]?"
# unit: how it is spelt in a folded name. The first match wins.
SPELLINGS = {
    "m2/s2": r"m\^?2[ /]?s\^?-?2|m\^2/s\^2",
    "K m/s": r"k[ .*]?m(?:/s| ?s\^?-1)|m[ .*]?k/s",
    # Elsewhere than in brackets or alone, a number before a unit is a threshold or a height.
    "0.1 m/s": r"(?:^|(?<=[(\[]))(?:0[.,]1|1/10) ?m/s|m/s ?[*x] ?10(?=[)\]]|$)|dm/s",
    "0.1 °C": rf"(?:^|(?<=[(\[]))(?:0[.,]1|1/10) ?{_DEGREES}c",
    "km/h": r"km ?[/_ .]?(?:h|hr|hour)(?:\^?-1)?|kph|kmph|kp/h|kms/h|kilomet(?:er|re)s?(?:/| per )hour",
    "cm/s": r"cm(?:/s(?:ec)?| ?s-1)|m/s ?[*x] ?100(?=[)\]]|$)",
    "ft/s": r"(?:ft|feet)/s(?:ec(?:ond)?)?|fps",
    "m/s": r"m[ .*]?s(?:\^|\*\*)?\{?-1\}?|mps"
    r"|(?:m|mtr?s?|met(?:er|re|ro)s?)(?: ?/ ?|[ _]per[ _])s(?:ec(?:ond)?s?)?",
    "mph": r"mp/?h|mi(?:les?)?(?:/|[ _]per[ _])h(?:ou)?r?",
    "knots": r"knots?|knoten|kts?|kn",
    "W/m2": r"w ?/ ?(?:m\^?2|sqm)|w ?m\^?-2",
    "hPa": r"hpa|mbar|millibars?|(?<![\d.])mb",
    "kPa": r"kpa",
    "Pa": r"pa",
    "atm": r"(?:^|(?<=[(\[]))atm(?=[)\]]|$)",
    "inHg": r"in ?hg",
    "mmHg": r"mm ?hg",
    "°C": rf"{_DEGREES}c|cel[sc]ius",
    "°F": rf"{_DEGREES}f|fahrenheit",
    "K": rf"{_DEGREES}k|kelvin",
    "rad": r"radians?|(?<=[(\[])rad",
    "deg": r"deg(?:rees?)?|°",
    "%": r"%|percent|pct",
    "dB": r"db",
    # Units of nothing that Gustline uses. A bare V is volts in brackets or behind a statistic, and else a speed.
    "V": r"volts?|mv|vdc|(?<=[(\[])v(?=[)\]])|(?:(?<=avg[ _;])|(?<=max[ _;])|(?<=min[ _;])|(?<=sd[ _;]))v$",
    "A": r"amps?|amperes?|(?<=[(\[])ma(?=[)\]])",
    "rpm": r"rpm",
    "kW": r"kwh?",
    "mm": r"(?<=[(\[])mm(?=[)\]])",
    "kg/m3": r"kg ?/ ?m\^?3",
}
PATTERNS = {unit: re.compile(rf"(?:(?<![a-z])|(?=[°%]))(?:{text})(?![a-z])") for unit, text in SPELLINGS.items()}
# Something per second, hour or day is a unit, even if none of those above. N/S names two booms.
STRANGE_SPEED = re.compile(r"\b(?!n/s)[a-z]+(?:/| per )(?:s|sec|second|h|hr|hour|day)\b")
TEMPERATURE_LETTERS = {"c": "°C", "f": "°F", "k": "K"}

SPEED = {"m/s": 1.0, "km/h": 1 / 3.6, "knots": 1852 / 3600, "mph": 0.44704, "cm/s": 0.01, "ft/s": FOOT_M}
SPEED["0.1 m/s"] = 0.1
SHARE = {"1": 1.0, "%": 0.01}
PRESSURE = {"Pa": 1.0, "hPa": 100.0, "kPa": 1000.0, "inHg": 3386.389, "bar": 1e5, "mmHg": 133.322, "atm": 101_325.0}
TEMPERATURE = {"K": 1.0, "°C": 1.0, "°F": 5 / 9, "0.1 °C": 0.1}
ZERO_KELVIN = {"°C": 273.15, "0.1 °C": 273.15, "°F": 459.67 * 5 / 9}
VARIANCE = {"m2/s2": 1.0}
# quantity: (factors of its units, the first being the Dataset's; least and greatest possible value in that unit)
QUANTITIES: dict[str, tuple[dict[str, float], float, float]] = {
    "speed": (SPEED, 0, 75),
    "gust": (SPEED, 0, 98),
    "lull": (SPEED, 0, 75),
    "speed_std": (SPEED, 0, 30),
    "turbulence_intensity": (SHARE, 0, 5),
    "direction": ({"deg": 1.0, "rad": 180 / np.pi}, 0, 360),
    "eastward_wind": (SPEED, -75, 75),
    "northward_wind": (SPEED, -75, 75),
    "w": (SPEED, -30, 30),
    "downward_wind": (SPEED, -30, 30),
    "w_std": (SPEED, 0, 30),
    "cnr": ({"dB": 1.0}, -80, 60),
    "availability": (SHARE, 0, 1.01),
    "tke": (VARIANCE, 0, 98),
    "uw": (VARIANCE, -50, 50),
    "vw": (VARIANCE, -50, 50),
    "friction_velocity": (SPEED, 0, 8),
    "temperature": (TEMPERATURE, 183, 335),
    "potential_temperature": (TEMPERATURE, 183, 380),
    "pressure": (PRESSURE, 45e3, 110e3),
    "relative_humidity": (SHARE, 0, 1.1),
    "heat_flux": ({"K m/s": 1.0, "W/m2": 1 / HEAT_CAPACITY}, -0.6, 1.2),
    "obukhov_length": ({"m": 1.0}, -np.inf, np.inf),
    "richardson_number": ({"1": 1.0}, -np.inf, np.inf),
    "gust_amplitude": (SPEED, -75, 98),
    "scalar_speed": (SPEED, 0, 75),
    "speed_uncertainty": (SPEED, 0, 75),
    "backscatter": ({"1": 1.0}, -np.inf, np.inf),
    "flags": ({"1": 1.0}, 0, 65535),
    **dict.fromkeys(MARKS, ({"1": 1.0, "%": 1.0}, -np.inf, np.inf)),
}
# Any other variable of the Dataset is read in the Dataset's unit, whatever its size.
QUANTITIES |= {
    name: (SPEED if unit == "m s-1" else {unit: 1.0}, -np.inf, np.inf)
    for name, (unit, _) in VARIABLES.items()
    if name not in QUANTITIES
}
# Codes for a missing value. A direction, pressure or heat flux can really be one of the small positive ones.
MISSING_CODES: tuple[float, ...] = (
    -99,
    -99.9,
    -99.99,
    -999,
    -999.9,
    -999.99,
    -1000,
    -6999,
    -7999,
    -9999,
    -9999.9,
    -9999.99,
    -99999,
)
MISSING_CODES += (50000, -50000, 6999, 7999, 9998, 9999, 9999.9, 9999.99, 99999, 999999, -999999, -32768, 32767, 65535)
SMALL_CODES = (99.9, 99.99, 999, 999.9, 999.99)
CODE_TOLERANCE = 0.001
UNIT_SAMPLE_VALUES = 10_000


@functools.lru_cache(maxsize=1024)
def take_unit(name: str) -> tuple[str | None, str]:
    """The unit spelt in a folded name, and the name without it."""
    for unit, pattern in PATTERNS.items():
        if pattern.search(name):
            return unit, pattern.sub(" ", name)
    return None, name


def parse_unit(text: str) -> str | None:
    """The unit that a folded text is, and nothing else."""
    text = text.strip("()[] ")
    unit, rest = take_unit(text)
    return unit if unit and not rest.strip() else {**TEMPERATURE_LETTERS, "1": "1", "m": "m", "bar": "bar"}.get(text)


def blank_missing(values: Floats, quantity: str) -> None:
    """Turn infinities and the codes for a missing value into NaN, in place."""
    codes = MISSING_CODES
    if quantity not in ("pressure", "obukhov_length", "flags"):
        codes += SMALL_CODES if QUANTITIES[quantity][0] is SPEED else SMALL_CODES[2:]
    least_positive = min(code for code in codes if code > 0) - CODE_TOLERANCE
    rows = np.flatnonzero((values <= max(code for code in codes if code < 0)) | (values >= least_positive))
    # A code that was stored in single precision is only close to its decimal value.
    values[rows[np.isinf(values[rows]) | np.isin(values[rows].clip(-1e9, 1e9).round(3), codes)]] = np.nan


def convert(values: Floats, quantity: str, unit: str | None) -> tuple[str, NDArray[np.intp]]:
    """Bring values to the Dataset's unit in place. Returns the unit they were in, and the rows that are impossible."""
    factors, least, greatest = QUANTITIES[quantity]
    unit = unit or _inferred_unit(values, quantity) or next(iter(factors))
    if factors[unit] != 1:
        values *= factors[unit]
    if unit in ZERO_KELVIN:
        values += ZERO_KELVIN[unit]
    if quantity == "direction":
        if np.unique(values[values < 0]).size > 1 and np.nanmax(np.abs(values)) <= 180:
            values %= 360
        values[values == 360] = 0
    impossible = np.flatnonzero((values < least) | (values > greatest))
    if factors is TEMPERATURE and (distinct := np.unique(values[impossible]).size) > 5:
        present = np.flatnonzero(~np.isnan(values))
        if distinct > present.size / 10:  # It is something else, such as a direction named theta.
            return unit, present
    return unit, impossible


def _inferred_unit(values: Floats, quantity: str) -> str | None:
    """The unit that the size of the values points to, for the quantities whose units differ enough."""
    factors, least, greatest = QUANTITIES[quantity]
    if factors not in (TEMPERATURE, PRESSURE, SHARE) and quantity != "heat_flux":
        return None
    values = values[~np.isnan(values)]
    if not values.size:
        return None
    typical, high = np.percentile(np.abs(values[:: 1 + values.size // UNIT_SAMPLE_VALUES]), [50, 95])
    if factors is TEMPERATURE:
        return "K" if typical > 150 else "°F" if high > 55 else "°C"
    if factors is PRESSURE:
        return next((unit for unit, factor in factors.items() if least < typical * factor < greatest), None)
    if quantity == "turbulence_intensity":
        return "%" if typical > 1 else None
    if factors is SHARE:
        return "%" if values.max() > 1.5 else None
    return "W/m2" if quantity == "heat_flux" and high > 1.5 else None
