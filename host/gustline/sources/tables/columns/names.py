"""A guess at what a column holds, from the parts of its name: quantity, height, unit, instrument and sensor."""

import functools
import re
from dataclasses import replace

from gustline.sources.tables.columns import units
from gustline.sources.tables.columns.parts import (
    GREATEST_HEIGHT_M,
    LONGEST_NAME_CHARACTERS,
    Parts,
    is_number,
    take_apart,
)
from gustline.sources.tables.columns.vocabulary import BOOMS, INSTRUMENTS, LETTERS, SIDES, STATISTICS
from gustline.sources.tables.model import DOUBTFUL_RANK, NOT_USED, Meaning, folded

SPEED_STATISTICS = {None: "speed", "std": "speed_std", "max": "gust", "min": "lull"}
# The first role that a name has decides its quantity.
QUANTITY_OF_ROLE = {
    "richardson": "richardson_number",
    "obukhov": "obukhov_length",
    "friction": "friction_velocity",
    "tke": "tke",
    "availability": "availability",
    "cnr": "cnr",
    "heat": "heat_flux",
    "uw": "uw",
    "vw": "vw",
    "potential": "potential_temperature",
    "temperature": "temperature",
    "pressure": "pressure",
    "humidity": "relative_humidity",
    "turbulence": "turbulence_intensity",
    "direction": "direction",
    "vertical": "w",
    "eastward": "eastward_wind",
    "northward": "northward_wind",
    "gust": "speed",
    "speed": "speed",
    "cup": "speed",
}
QUANTITY_OF_UNIT = {"°C": "temperature", "°F": "temperature", "hPa": "pressure", "kPa": "pressure", "deg": "direction"}
QUANTITY_OF_UNIT |= dict.fromkeys(units.SPEED, "speed")
AIR = ("temperature", "pressure")
# WG is the German for wind speed, and the English for wind gust.
SPEED_OR_GUST = "wg"
# A smaller number with no unit is more likely a sensor's number than its height.
LEAST_BARE_HEIGHT_M = 10
YEARS = range(1990, 2050)
MARK = re.compile(
    r"quality|qualitat|confidence|reliability|flags?|status|qc(?=flag|[^a-z]|$)|^qc"
    r"|(?<![a-z])(?<!no[ _])(?:q(?!\d[ _])|qf|qa|qual|valid|validity|invalid|suspect|error|icing|iced)(?![a-z])"
    r"|(?<![a-z])(?:ok|bad|fault)(?=[\W\d_m]*$)"  # Only as the last word, since places have such names too.
)
SCORE = re.compile(r"(?:qual|confidence|reliability|(?<![a-z])q(?![a-z]))(?!.*(?:flag|code))")
# A column of this name is 0 where the data is bad, and one named for a fault is 0 where it is good.
VALIDITY = re.compile(r"(?<![a-z])(?:valid|validity|ok)(?![a-z])")
FAULT = re.compile(r"(?<![a-z])(?:invalid|bad|suspect|error|fault|icing|iced)(?![a-z])")
MARK_FILLER = re.compile(r"(?<![a-z])(?:signal|code|index|factor|control|sample|record|is|ice)(?![a-z])")
# What a mark is about if its name does not say. It then judges only a column whose name it repeats.
UNKNOWN_SUBJECT = "unknown"
# `Node A` and `lidar 2` name one of several sites. The 80 of `Mast 80` is a height, and the N of `Mast N` a boom.
PLACE = re.compile(
    r"(?<![a-z])(?:(node|site|station|point|location|buoy|merra-?2?|era-?5)"
    r"(?:[ _-]+([a-z]|[ns][ew]|north|south|east|west)(?![a-z])|[ _-]*(\d|\d\d(?=[ _].*\d)))"
    r"|(?P<instrument>lidar|sodar|mast|tower)(?:[ _-]+([a-d])(?=[ _])|[ _-]*(\d)(?=[ _].*\d)))"
    r"(?![\d.]|[ _]?m(?![a-z]))"
)


@functools.lru_cache(maxsize=8192)
def is_time(name: str) -> bool:
    """Whether a name speaks of a date or a time, and of no quantity."""
    roles = take_apart(name).roles
    return "time" in roles and not roles & QUANTITY_OF_ROLE.keys()


def is_name(cell: str) -> bool:
    """Whether a header cell is more than a unit, a statistic or a height."""
    parts = take_apart(cell)
    words = [label for label in parts.labels if label.isalpha() and label not in ("m", "c", "k")]
    other_roles = parts.roles - {*STATISTICS, "mean"}
    return bool(other_roles or words)


@functools.lru_cache(maxsize=8192)
def read(name: str, context: str = "") -> Meaning:
    """The meaning of a column name. `context` is the column's text in other header rows, and fills what it lacks."""
    text, place = folded(name[:LONGEST_NAME_CHARACTERS]), ""
    if found := PLACE.search(text):
        place = " ".join(filter(None, found.groups()))
        text = f"{text[: found.start()]} {found['instrument'] or ''} {text[found.end() :]}"
    meaning = _mark(text, context) if MARK.search(text) else _measurement(_parts(text, context))
    return replace(meaning, place=place) if place and meaning.quantity else meaning


def without_mark(name: str) -> str:
    """A name without its words for a quality or flag: the name of the column that it judges, if there is one."""
    return MARK.sub(" ", folded(name))


def _mark(name: str, context: str) -> Meaning:
    """The meaning of a column that judges others. The rest of its name says which."""
    kind = next((kind for kind, words in (("validity", VALIDITY), ("quality", SCORE)) if words.search(name)), "flag")
    parts = _parts(MARK_FILLER.sub(" ", without_mark(name)), context)
    subject = _measurement(replace(parts, unit=None))
    unit = "%" if parts.unit == "%" else None
    # A lone Q may as well be a specific humidity.
    rank = DOUBTFUL_RANK if MARK.findall(name) == ["q"] else 0
    if subject.quantity and not _is_instrument_alone(parts):
        return replace(subject, quantity=kind, about=subject.quantity, unit=unit, rank=rank)
    labels = list(parts.labels)
    height, _ = _height(parts, kind, labels)
    names_only_a_height = not labels and parts.roles <= {"filler", "mean", *INSTRUMENTS}
    return Meaning(
        kind, height, unit, _instrument(parts), rank=rank, about=None if names_only_a_height else UNKNOWN_SUBJECT
    )


def _parts(name: str, context: str) -> Parts:
    if context.strip("[]() ") == "V":
        context = "volts"
    return _completed(take_apart(name), take_apart(context)) if context else take_apart(name)


def _measurement(parts: Parts) -> Meaning:
    """Each step takes the labels that it has understood out of `labels`. Those that remain tell sensors apart."""
    if parts.roles & {"other", "time"}:
        return NOT_USED
    labels = list(parts.labels)
    measured = _measured_quantity(parts, labels)
    if measured is None:
        return Meaning(reason="an SNR that is not stated to be in dB") if "snr" in parts.roles else Meaning()
    quantity = _with_statistic(measured, parts.roles)
    if quantity is None:
        return Meaning(reason="a statistic that Gustline does not use")
    unit = _unit(parts.unit, quantity, labels)
    if unit and unit not in units.QUANTITIES[quantity][0]:
        return Meaning(reason=f"{unit} is not a unit of {quantity.replace('_', ' ')}")
    if len(set(parts.heights)) > 1 and quantity != "richardson_number":
        return Meaning(reason="several heights in the name")
    height, is_bare = _height(parts, quantity, labels)
    instrument = _instrument(parts)
    rank = _rank(parts, quantity, instrument, labels)
    if quantity == "speed" and SPEED_OR_GUST in parts.words:
        labels.append(SPEED_OR_GUST)
    return Meaning(quantity, height, unit, instrument, " ".join(labels), rank, is_bare)


def _completed(own: Parts, context: Parts) -> Parts:
    """A name's parts, with whatever it lacks taken from the other header rows."""
    roles = own.roles | (context.roles & set(INSTRUMENTS))
    if not own.roles & {*STATISTICS, "mean"}:
        roles |= context.roles & set(STATISTICS)
    names_a_quantity = own.roles & QUANTITY_OF_ROLE.keys() or set(own.labels) & LETTERS.keys()
    if not names_a_quantity:
        roles |= context.roles - {"time"}
    labels = list(own.labels)
    if "temperature" in roles:
        labels += [label for label in context.labels if label in units.TEMPERATURE_LETTERS]
    heights = own.heights or context.heights
    if not heights and not any(map(is_number, own.labels)):
        labels += filter(is_number, context.labels)
    return Parts(own.unit or context.unit, own.words, roles, heights, labels, own.ending)


def _measured_quantity(parts: Parts, labels: list[str]) -> str | None:
    """What is measured, whatever the statistic. Words decide first, then a letter, then the rest of the name."""
    if "snr" in parts.roles:
        return "cnr" if parts.unit == "dB" else None
    first_label = labels[0] if labels else None
    if first_label == "u" and "star" in parts.words:
        labels.pop(0)
        return "friction_velocity"
    named = next((quantity for role, quantity in QUANTITY_OF_ROLE.items() if role in parts.roles), None)
    is_wind = named == "speed" or (named is None and "wind" in parts.words)
    if is_wind and first_label == "z":
        labels.pop(0)
        return "w"
    if named:
        return named
    # A logger's channel ends in its unit, so the V of `Ch3_2m_V` and the W of `Ch4_2m_W` stand for no wind.
    # That of `Ch1_V_80m` is a speed.
    ends_in_unit = "channel" in parts.roles and parts.ending in ("v", "w") and not parts.unit and not is_wind
    guessed = None if ends_in_unit else _lettered_quantity(labels) or _implied_quantity(parts)
    if guessed is None or parts.unit not in QUANTITY_OF_UNIT:
        return guessed
    # A unit is stated, where a letter is only a guess. T in degrees is still a temperature.
    unit_fits = parts.unit in units.QUANTITIES[guessed][0] or (guessed == "temperature" and parts.unit == "deg")
    return guessed if unit_fits else QUANTITY_OF_UNIT[str(parts.unit)]


def _lettered_quantity(labels: list[str]) -> str | None:
    """The quantity that a lone letter stands for, as in `T2m`. Only booms and units of temperature may follow it."""
    first, *others = [label for label in labels if label.isalpha()] or [""]
    if first not in LETTERS or any(letter not in (*BOOMS, *units.TEMPERATURE_LETTERS) for letter in others):
        return None
    # u and v stay among the labels, so that `neighbours` can see whether they are a pair of components.
    if LETTERS[first] != "speed":
        labels.remove(first)
    return LETTERS[first]


def _implied_quantity(parts: Parts) -> str | None:
    """The quantity of a name that has neither a word nor a letter for it."""
    if _is_instrument_alone(parts):
        return "speed"
    has_letters = any(label.isalpha() for label in parts.labels)
    says_more = bool(parts.unit or parts.heights or parts.labels)
    if "wind" in parts.words and says_more and (parts.unit in units.SPEED or not has_letters):  # `Wind 80m`
        return "direction" if parts.unit == "deg" else "speed"
    if "analog" in parts.words:
        return _analog_quantity(parts)
    strange = [label for label in parts.labels if label.isalpha() and label not in (*BOOMS, *SIDES)]
    if parts.unit:  # `100m N [m/s]`
        is_placed = parts.heights or any(map(is_number, parts.labels))
        # A mean may also have one unknown word, for the sensor's make: `Thies 60m Avg [m/s]`.
        is_plain = not strange or (len(strange) == 1 and "mean" in parts.roles)
        return QUANTITY_OF_UNIT.get(parts.unit) if is_placed and is_plain else None
    if not parts.heights or strange:
        return None
    # A statistic and a height alone are the speed's: `Max80mN`, or `standard deviation 80m`.
    roles = parts.roles - {"filler"} if "standard" in parts.words else parts.roles
    return "speed" if roles and roles.issubset(STATISTICS) else None


def _analog_quantity(parts: Parts) -> str | None:
    """The quantity on a logger's analog input, as `Ch13_Analog_2m_Avg_C`. In degrees or m/s it may be anything."""
    if parts.labels and parts.labels[-1] in ("c", "f"):
        return "temperature"
    by_unit = QUANTITY_OF_UNIT.get(parts.unit or "")
    return by_unit if by_unit in AIR else None


def _is_instrument_alone(parts: Parts) -> bool:
    """Whether a name has only an instrument and a height, as `lidar_80m`."""
    names_one_instrument = parts.roles - {"mean"} in ({"lidar"}, {"sodar"}, {"mast"})
    return names_one_instrument and bool(parts.heights) and not parts.labels


def _with_statistic(measured: str, roles: set[str]) -> str | None:
    """The quantity that a statistic of `measured` is, such as the gust for the greatest speed; None if none is."""
    statistic = next((role for role in STATISTICS if role in roles), None)
    if measured == "w" and statistic == "std":
        return "w_std"
    if measured != "speed":
        return None if statistic or "gust" in roles else measured
    if "gust" in roles:
        return "gust" if statistic in (None, "max") else None
    return "scalar_speed" if statistic is None and "scalar" in roles else SPEED_STATISTICS[statistic]


def _unit(unit: str | None, quantity: str, labels: list[str]) -> str | None:
    """The unit as spelt, or for a temperature the C, F or K at the end of the name."""
    if not quantity.endswith("temperature") or unit not in (None, "deg"):
        return unit
    return units.TEMPERATURE_LETTERS[labels.pop()] if labels and labels[-1] in units.TEMPERATURE_LETTERS else None


def _height(parts: Parts, quantity: str, labels: list[str]) -> tuple[float | None, bool]:
    """The height (m), and whether it is only a number with no unit. A layer lies at its geometric mean height."""
    numbers = [label for label in labels if is_number(label) and float(label) <= GREATEST_HEIGHT_M]
    if quantity == "richardson_number" and (layer := [*parts.heights, *map(float, numbers)]):
        return round(float((min(layer) * max(layer)) ** 0.5), 1), not parts.heights
    if parts.heights:
        return parts.heights[0], False
    if not numbers:
        return None, False

    def doubts(number: str) -> tuple[bool, bool, bool]:
        """Reasons why a number is not the height, the strongest first."""
        place = labels.index(number)
        label_before = labels[place - 1] if place else ""
        numbers_a_thing = label_before.isalpha() and label_before not in LETTERS  # the 12 of `Site12`
        return float(number) < LEAST_BARE_HEIGHT_M, float(number) in YEARS, numbers_a_thing

    number = min(numbers, key=doubts)
    labels.remove(number)
    return float(number), True


def _instrument(parts: Parts) -> str | None:
    named = next((role for role in INSTRUMENTS if role in parts.roles), None)
    return named or ("cup" if "cup" in parts.roles or "vane" in parts.words else None)


def _rank(parts: Parts, quantity: str, instrument: str | None, labels: list[str]) -> int:
    """0 for a plain name; higher for a column that should give way to another of the same quantity."""
    has_strange_word = any(len(label) > 1 and label.isalpha() and label not in (*BOOMS, *SIDES) for label in labels)
    is_doubtful = has_strange_word or (quantity == "speed" and _is_instrument_alone(parts))
    # A logger's gust is a 3-second mean, which its plain maximum is not.
    is_plain_maximum = quantity == "gust" and "gust" not in parts.roles
    is_virtual_temperature = quantity == "temperature" and instrument == "sonic"
    is_bare_letter = quantity in AIR and not parts.roles & set(AIR) and not parts.heights  # often the logger's own
    rank = DOUBTFUL_RANK if is_doubtful else 0
    is_second_choice = is_plain_maximum or is_virtual_temperature or is_bare_letter
    return rank + 1 if is_second_choice else rank
