"""Several speed sensors at one height, to one speed with the gust and deviation of the same sensor."""

import numpy as np

from gustline.notes import Note, finding, routine
from gustline.science.dataset import Floats
from gustline.sources.series import Series
from gustline.sources.tables.model import Channel, Reason
from gustline.sources.tables.sensors.instruments import REMOTE
from gustline.sources.tables.sensors.sites import are_apart
from gustline.wording import per_cent

COMPANIONS = ("gust", "lull", "speed_std", "turbulence_intensity")
# A boom that reads this much below another, as a share and in m/s, is in the mast's wake or iced.
DEFICIT_SHARE = 0.05
DEFICIT_M_S = 0.2
# Sensors whose speeds typically differ by more do not measure the same thing.
DISAGREEMENT_SHARE = 0.15
# Below this a cup turns unevenly, so sensors are not compared.
TURNING_M_S = 2.0
# A gust or lull may lie this far on the wrong side of the mean, from rounding.
ROUNDING_M_S = 0.1
CONTRADICTING = Reason("contradicting_statistics", "maxima, minima and deviations that contradict their mean speed")


def combine(channels: list[Channel], notes: list[Note]) -> tuple[float, dict[str, Series]]:
    """The height, and the speed with its companions, from all the speed and companion channels at one height.

    The main sensor is the one with the most values. In each row another takes its place where it has no value, or
    reads lower than the other by more than 5 % and 0.2 m/s.
    """
    speeds = [channel for channel in channels if channel.meaning.quantity == "speed"]
    main, *others = sensors = _sensors(speeds, notes)
    assert main.meaning.height is not None
    if not others:
        return main.meaning.height, {"speed": main.series, **_companions(main, speeds, channels)}
    speed, source = main.series.load(), np.zeros(main.series.size, dtype=np.int16)
    for index, other in enumerate(others, 1):
        theirs = other.series.load()
        fills_gap = np.isnan(speed) & ~np.isnan(theirs)
        better = fills_gap | (theirs - speed > np.maximum(DEFICIT_SHARE * theirs, DEFICIT_M_S))
        speed, source = np.where(better, theirs, speed), np.where(better, index, source)
    shares = (f"{other.name} in {per_cent(float(np.mean(source == at)), 1)}" for at, other in enumerate(others, 1))
    text = f"{main.meaning.height:g} m is {main.name}, but where missing or low {' and '.join(shares)} of the rows"
    notes.append(routine("booms", text))
    variables = {"speed": speed}
    for index, sensor in enumerate(sensors):
        for name, series in _companions(sensor, speeds, channels).items():
            variables[name] = np.where(source == index, series.load(), variables.get(name, np.nan))
    return main.meaning.height, {name: Series(values) for name, values in variables.items()}


def _sensors(speeds: list[Channel], notes: list[Note]) -> list[Channel]:
    """The speed channels to use, the main one first. Names settle a tie, so that the order of columns does not."""
    alive = [channel for channel in speeds if channel.count] or speeds[:1]
    rank = min(channel.meaning.rank for channel in alive)
    main, *others = sorted(
        (channel for channel in alive if channel.meaning.rank == rank),
        key=lambda channel: (-channel.count, channel.meaning.sensor, channel.name.casefold()),
    )
    sensors = [main]
    for other in others:
        own, theirs = main.series.load(), other.series.load()
        both = (own > TURNING_M_S) & (theirs > TURNING_M_S)
        ratio = np.median(theirs[both] / own[both]) if both.any() else 1.0
        if both.any() and (main.meaning.instrument in REMOTE or are_apart(main, other)):
            other.passed_over = f"another instrument than {main.name}"
            text = f"{main.name} is read, and {other.name} is not, as it is no second boom"
            notes.append(finding("second_instrument", text, "to choose, see --columns"))
            continue
        # Two booms each have a label, such as N and S. If only the other column has one, and it reads higher
        # throughout, it is more likely another statistic of the main sensor. Its limit is therefore tighter.
        limit = np.log1p(DEFICIT_SHARE) if other.meaning.sensor and not main.meaning.sensor else DISAGREEMENT_SHARE
        if -DISAGREEMENT_SHARE <= np.log(ratio) <= limit:
            sensors.append(other)
            continue
        other.passed_over = f"disagrees with {main.name}"
        text = f"{other.name} reads {ratio:.2f} times {main.name} and is left out"
        notes.append(finding("booms_disagree", text, "if it is right, see --columns"))
    for sensor in sensors:
        sensor.used = True
    return sensors


def _companions(sensor: Channel, speeds: list[Channel], channels: list[Channel]) -> dict[str, Series]:
    """A sensor's gust, lull and deviation, in the rows in which it has a speed."""
    speed = sensor.series.load()
    found: dict[str, Series] = {}
    for quantity in COMPANIONS:
        if quantity == "turbulence_intensity" and "speed_std" in found:
            continue
        candidates = [channel for channel in channels if channel.meaning.quantity == quantity and channel.count]
        if companion := _companion(sensor, speeds, candidates):
            companion.used = True
            found[quantity] = _consistent(companion, speed)
    if "turbulence_intensity" in found:
        found["speed_std"] = Series(found.pop("turbulence_intensity").load() * speed)
    return found


def _consistent(companion: Channel, speed: Floats) -> Series:
    """A companion's values, less those that cannot go with the mean speed. If most cannot, it is something else."""
    values = companion.series.load()
    match companion.meaning.quantity:
        case "gust":
            wrong = values < speed - ROUNDING_M_S
        case "lull":
            wrong = values > speed + ROUNDING_M_S
        case "speed_std":
            wrong = (values > speed) & (speed > 2 * TURNING_M_S)
        case _:
            wrong = np.zeros(values.size, dtype=bool)
    companion.leave_out(wrong | (2 * np.count_nonzero(wrong) > companion.count), CONTRADICTING)
    companion.series = companion.series.without(np.isnan(speed) & ~np.isnan(values))
    return companion.series


def _companion(sensor: Channel, speeds: list[Channel], candidates: list[Channel]) -> Channel | None:
    """The candidate with the sensor's label; where labels repeat, in the same place in the order of columns."""
    alike = [channel for channel in candidates if channel.meaning.sensor == sensor.meaning.sensor]
    if len(speeds) == 1:
        alike = alike or [channel for channel in candidates if not (channel.meaning.sensor and sensor.meaning.sensor)]
    rank = min((channel.meaning.rank for channel in alike), default=0)
    alike = [channel for channel in alike if channel.meaning.rank == rank]
    twins = [channel for channel in speeds if channel.meaning.sensor == sensor.meaning.sensor]
    if len(twins) == 1:
        return max(alike, key=lambda channel: channel.count, default=None)
    # Files that spell one sensor's columns differently give twins whose rows do not overlap.
    alike = [channel for channel in alike if channel.series.overlaps(sensor.series)]
    twins = [twin for twin in twins if twin.series.overlaps(sensor.series)]
    return alike[twins.index(sensor)] if alike and len(alike) == len(twins) else None
