"""A power curve in a table, as people type it or copy it from a data sheet."""

import re
from itertools import zip_longest

import numpy as np

from gustline import GustlineError
from gustline.science.dataset import Floats
from gustline.science.extrapolation.energy import GREATEST_RATING_KW, PowerCurve
from gustline.sources.tables.columns import units
from gustline.sources.tables.model import folded
from gustline.sources.tables.text.sheet import number

KILOWATTS = {"": 1e-3, "k": 1.0, "kilo": 1.0, "m": 1e3, "mega": 1e3}  # in a watt with this prefix
POWER_UNIT = re.compile(r"(?<![a-z])(kilo|mega|k|m|)[ _-]?w(?:atts?)?(?![a-z/])")
SPEED = re.compile(r"speed|wind|velocity|vitesse|velocidad|m/s|^(?:ws|v|u)(?![a-z])")
POWER = re.compile(r"power|leistung|puissance|potencia|(?<![a-z])(?:[km]w|p)(?![a-z])")
# Data sheets list other speeds and powers beside the curve.
OTHER = re.compile(r"coef|(?<![a-z])(?:c_?[pt]|tip|db|dba|rpm)(?![a-z])|thrust|sound|noise|reactive|rotor speed")
MAY_BE_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}([.,]\d{3})+")
# Names and units may take this many rows.
MOST_HEADER_ROWS = 3
SAMPLE_ROWS = 50
# A curve with no stated unit is believed only within this range.
RATED_RANGE_KW = (20.0, GREATEST_RATING_KW)
# A curve has collapsed where it falls under this share of what it had reached. A turbine does so only in a storm.
COLLAPSE_SHARE = 0.5
LEAST_STORM_M_S = 15.0
# A smaller turbine may turn out of the wind at any speed, and back into it.
LEAST_STEADY_RATING_KW = 20.0
# Empty cells may follow the cut-out, but a curve whose powers end below this speed is incomplete.
LEAST_CUT_OUT_M_S = 18.0
# Across rows that lack a power the curve is a straight line. It may rise by at most this share of the greatest power.
GREATEST_RISE_IN_GAP = 0.5
# Powers under this share of the greatest are too small to judge.
NEGLIGIBLE_SHARE = 0.02
# A speed may have two powers where the curve steps: at the cut-in and at the cut-out.
MOST_STEPS = 2


def read(sheets: list[list[list[str]]]) -> PowerCurve:
    """The curve in the one table with a column of wind speed (m/s) and one of power (kW, unless it says W or MW).

    Other columns are passed over, and so is a row that lacks either value.
    """
    tables = [table for rows in sheets for table in _tables(rows)]
    if len(tables) > 1:
        raise GustlineError("it holds several tables; keep one")
    return _curve(*(tables[0] if tables else _first_table(max(sheets, key=len))))


def _curve(names: list[str], body: list[list[str]]) -> PowerCurve:
    speeds, powers = _columns(names, body)
    if len(speeds) != 1 or len(powers) != 1:
        raise GustlineError(
            f"{len(speeds)} columns look like speed and {len(powers)} like power; keep one of each, named "
            "'Wind speed [m/s]' and 'Power [kW]'"
        )
    if (unit := units.take_unit(folded(names[speeds[0]]))[0]) not in (None, "m/s"):
        raise GustlineError(f"its speeds are in {unit}; give them in m/s")
    speed_cells, power_cells = _cells(body, len(names), speeds[0], powers[0])
    speed = np.array([number(cell, "," if "," in cell else ".") for cell in speed_cells])
    is_given = np.array([_is_number(cell) for cell in power_cells], dtype=bool)
    order = np.flatnonzero(is_given)[np.argsort(speed[is_given], kind="stable")]
    stated = POWER_UNIT.search(folded(names[powers[0]]))
    factor = KILOWATTS[stated[1]] if stated else 1.0
    # "1,140" is 1140 or 1.14. Mostly only one of the two gives a turbine's curve, or else other cells settle it.
    decimal_marks = _decimal_marks(speed_cells, [cell for row in body for cell in row if _is_number(cell)])
    curves, faults = {}, []
    for mark in dict.fromkeys([*decimal_marks, ".", ","]):
        curve = PowerCurve(speed[order], factor * np.array([number(power_cells[at], mark) for at in order]))
        try:
            _check_is_one(curve)
            _check_gaps(curve, speed[~is_given])
            curves[mark] = _believed(curve, names[powers[0]], has_unit=bool(stated))
        except GustlineError as fault:
            faults.append(fault)
    readings = [curves[mark] for mark in decimal_marks if mark in curves] or list(curves.values())
    if not readings:
        raise faults[0]
    if not np.array_equal(readings[0].power, readings[-1].power):
        low, high = sorted(curve.power.max() for curve in readings)
        raise GustlineError(f"its greatest power may be {low:g} or {high:g} kW; write it without thousands separators")
    return readings[0]


def _decimal_marks(speed_cells: list[str], all_cells: list[str]) -> list[str]:
    """The marks in the speeds, or else in numbers such as 0.017 and 12.5, where they cannot set off thousands."""
    telling = [cell for cell in all_cells if not MAY_BE_THOUSANDS.fullmatch(cell)]
    in_speeds, in_others = ([mark for mark in ".," if mark in "".join(cells)] for cells in (speed_cells, telling))
    return in_speeds or in_others


def _columns(names: list[str], body: list[list[str]]) -> tuple[list[int], list[int]]:
    """The columns of numbers whose names speak of the wind's speed, and those of power."""
    with_numbers = {at for row in body for at, cell in enumerate(row) if _is_number(cell)}
    named = {at: folded(name) for at, name in enumerate(names) if at in with_numbers and not OTHER.search(folded(name))}
    powers = [at for at, name in named.items() if POWER.search(name)]
    return [at for at, name in named.items() if SPEED.search(name) and at not in powers], powers


def _is_number(cell: str) -> bool:
    return bool(np.isfinite(number(cell, ".")) or np.isfinite(number(cell, ",")))


def _tables(rows: list[list[str]]) -> list[tuple[list[str], list[list[str]]]]:
    """Each header that names a speed and a power, with units from the row below, and the rows under it."""
    counts = [sum(map(_is_number, row)) for row in rows]
    tables: dict[tuple[str, ...], list[list[str]]] = {}
    header: list[list[str]] = []
    for at, row in enumerate(rows):
        if not counts[at]:
            header = [*header, row][-MOST_HEADER_ROWS:]
        elif counts[at] >= 2 and header:
            for part in (header[top:] for top in reversed(range(len(header)))):
                names = tuple(" ".join(cells).strip() for cells in zip_longest(*part, fillvalue=""))
                if all(_columns(list(names), rows[at : at + SAMPLE_ROWS])):
                    tables.setdefault(names, [each for each in rows[at:] if each not in part])
                    break
            header = []
    return [(list(names), body) for names, body in tables.items()]


def _first_table(rows: list[list[str]]) -> tuple[list[str], list[list[str]]]:
    """Whatever stands above the first row of numbers, so that the error can say what its names lack."""
    first = next((at for at, row in enumerate(rows) if sum(map(_is_number, row)) >= 2), 0)
    if not first:
        raise GustlineError("it has no rows of numbers under a row of names; give a table with both")
    return rows[first - 1], rows[first:]


def _cells(body: list[list[str]], width: int, speed: int, power: int) -> tuple[list[str], list[str]]:
    """The cells of speed and of power, in the rows that have a speed. Lines of text at the end are notes."""
    last = max(at for at, row in enumerate(body) if (speed < len(row) and _is_number(row[speed])) or not at)
    pairs = []
    for row in body[: last + 1]:
        if any(row[width:]):
            raise GustlineError(
                f"the row of {row[0]} has more cells than there are names; if numbers have commas or spaces, put them "
                "in quotes"
            )
        pair = [row[at] if at < len(row) else "" for at in (speed, power)]
        # A cell without a digit, such as "n.a.", stands for no value.
        if garbled := [cell for cell in pair if re.search(r"\d", cell) and not _is_number(cell)]:
            raise GustlineError(f"'{garbled[0]}' is not a number; mend the table")
        if _is_number(pair[0]):
            pairs.append(pair)
    return [pair[0] for pair in pairs], [pair[1] for pair in pairs]


def _check_is_one(curve: PowerCurve) -> None:
    """Refuse curves that stand one under another, as for several densities or modes."""
    steps = np.unique(curve.speed[1:][(np.diff(curve.speed) == 0) & (np.abs(np.diff(curve.power)) > 0)])
    if steps.size > MOST_STEPS:
        raise GustlineError(
            f"it has several powers at each of {steps.size} speeds, as for several conditions; keep the rows of one"
        )


def _check_gaps(curve: PowerCurve, speeds_without_power: Floats) -> None:
    """Refuse a curve whose rows lack a power where a straight line, or zero, cannot stand in for it."""
    speed, power = curve
    for gap in speeds_without_power if speed.size else []:
        after = np.searchsorted(speed, gap)
        if after == speed.size and speed[-1] < LEAST_CUT_OUT_M_S:
            raise GustlineError(
                f"it has no power above {speed[-1]:g} m/s; give three or more speeds, each with a power, up to the "
                "cut-out"
            )
        if 0 < after < speed.size and power[after] - power[after - 1] > GREATEST_RISE_IN_GAP * power.max():
            raise GustlineError(
                f"it has no power between {speed[after - 1]:g} and {speed[after]:g} m/s, where it rises most; "
                "give those speeds, each with a power"
            )


def _believed(curve: PowerCurve, name: str, *, has_unit: bool) -> PowerCurve:
    """The curve, unless its size is no turbine's, it collapses and recovers or lingers, or it leaps in a storm."""
    speed, power = curve = curve.checked()
    reached, still_to_come = np.maximum.accumulate(power), np.maximum.accumulate(power[::-1])[::-1]
    rated = reached[-1]
    collapsed = (power < COLLAPSE_SHARE * reached) & (reached > NEGLIGIBLE_SHARE * rated)
    recovers = still_to_come > np.maximum(power / COLLAPSE_SHARE, NEGLIGIBLE_SHARE * rated)
    lingers = (speed < LEAST_STORM_M_S) & (still_to_come > 0)
    if rated >= LEAST_STEADY_RATING_KW and (wrong := collapsed & (recovers | lingers)).any():
        at = wrong.argmax()
        raise GustlineError(
            f"'{name}' collapses from {reached[at]:g} to {power[at]:g} kW at {speed[at]:g} m/s, as no turbine's does; "
            "check that row, and that all rows have one unit and one kind of separator"
        )
    leaps = (speed[:-1] >= LEAST_STORM_M_S) & (power[:-1] > 0) & (power[:-1] < COLLAPSE_SHARE * power[1:])
    if rated >= LEAST_STEADY_RATING_KW and leaps.any():
        at = leaps.argmax() + 1
        raise GustlineError(
            f"'{name}' leaps from {power[at - 1]:g} to {power[at]:g} kW at {speed[at]:g} m/s, as no turbine's does; "
            "check that row"
        )
    if rated > RATED_RANGE_KW[1] or (rated < RATED_RANGE_KW[0] and not has_unit):
        raise GustlineError(f"its greatest power reads as {rated:g} kW; name the column's unit, as 'Power [MW]' or [W]")
    return curve
