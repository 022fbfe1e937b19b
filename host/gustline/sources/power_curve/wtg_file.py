"""WAsP's `.wtg` files: XML with one table for each air density, and perhaps for each noise mode."""

import re
from xml.etree.ElementTree import Element

import numpy as np
from defusedxml import DefusedXmlException, ElementTree

from gustline import GustlineError
from gustline.science.extrapolation.density import STANDARD_DENSITY
from gustline.science.extrapolation.energy import PowerCurve
from gustline.sources.power_curve import stated

# A file with 16 tables has 800 elements.
MOST_ELEMENTS = 100_000
STANDARD_MODE = re.compile(r"\b(?:mode|level) ?0+(?![\d.])|standard (?:mode|operation)", re.IGNORECASE)


def read(text: str) -> PowerCurve:
    """The table nearest to standard air in the turbine's standard mode, which holds that mode's other tables."""
    root = _parsed(text)
    diameter = stated.optional(root.get("rotordiameter"), "RotorDiameter")
    tables: list[PowerCurve] = []
    for element in root.iter("performancetable"):
        table = _table(element, diameter)
        table.name = stated.label(root.get("description"))
        # Makers name the mode only at the first of its tables.
        table.mode = _mode(element) or (tables[-1].mode if tables else "")
        tables.append(table)
    if not tables:
        raise GustlineError(f"it is XML of <{root.tag}> with no PerformanceTable; give a WAsP .wtg file or a table")
    tables.sort(key=_preference)
    by_density: dict[float, PowerCurve] = {}
    for table in tables:
        if _without_density(table) == _without_density(tables[0]):
            by_density.setdefault(table.density, table)
    tables[0].other_tables = tuple(by_density.values())[1:]
    tables[0].tables_in_other_modes = len(tables) - len(by_density)
    return tables[0]


def _parsed(text: str) -> Element:
    """The elements, with their names and those of their attributes in lower case and without namespaces."""
    if text.count("<") > 2 * MOST_ELEMENTS:
        raise GustlineError(f"it has more than the limit of {MOST_ELEMENTS} XML elements; give one turbine's file")
    try:
        root: Element = ElementTree.fromstring(text, forbid_dtd=True)
    except DefusedXmlException:
        raise GustlineError("it has a DOCTYPE, which could reach other files; give the .wtg as WAsP saves it") from None
    except (ElementTree.ParseError, ValueError) as error:
        raise GustlineError(f"it is damaged or cut short ({error}); copy it again") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2].lower()
        element.attrib = {name.lower(): value for name, value in element.items()}
    return root


def _table(element: Element, rotor_diameter: float | None) -> PowerCurve:
    points = list(element.iter("datapoint"))
    speed = np.array([stated.number(point.get("windspeed"), "WindSpeed") for point in points])
    power_w = np.array([stated.number(point.get("poweroutput"), "PowerOutput") for point in points])
    strategy = next(element.iter("startstopstrategy"), element)
    cut_out = stated.optional(strategy.get("highspeedcutout"), "HighSpeedCutOut")
    density = stated.optional(element.get("airdensity"), "AirDensity")
    return stated.curve(speed, power_w / 1000, rotor_diameter, density, cut_out)


def _mode(element: Element) -> str:
    """A table's comment, which names its mode, or else its noise level."""
    noise = element.get("maximumnoiselevel", "")
    return stated.label(element.findtext("comments")) or (f"{noise[:6]} dB(A)" if re.match("[1-9]", noise) else "")


def _without_density(table: PowerCurve) -> str:
    """A table's mode, without the density that a comment may repeat."""
    return re.sub(r"(?<![\d.])[01][.,]\d\d+", "", table.mode.lower())


def _preference(table: PowerCurve) -> tuple[bool, float, float]:
    """The standard mode sorts first, then standard air. Of modes with no such name, the least curtailed does."""
    yield_kw = np.interp(np.arange(4, 21), *table, left=0, right=0).sum()
    return not STANDARD_MODE.search(table.mode), abs(table.density - STANDARD_DENSITY), -yield_kw
