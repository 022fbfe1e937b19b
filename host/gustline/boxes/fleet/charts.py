"""The geometry of the status page's two small charts, in the units of their SVG. No plotting library is loaded."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from gustline.boxes.fleet.last_day import DAY_S, LastDay
from gustline.boxes.health import LatestProfile

HEIGHT, DAY_WIDTH, PROFILE_WIDTH = 120, 228, 112
TOP, BOTTOM, RIGHT_MARGIN = 8, 102, 9
DAY_LEFT, PROFILE_LEFT = 20, 30  # room for the labels of speeds, and of heights
MOST_STEPS = 4  # of an axis
TIME_STEP_S = 6 * 3600

Point = tuple[float, float]


@dataclass(frozen=True)
class Chart:
    """`lines` are SVG paths by their CSS class. A tick is its place along the axis and its label."""

    width: int
    left: int
    lines: dict[str, str]
    x_ticks: list[tuple[float, str]]
    y_ticks: list[tuple[float, str]]
    height: int = HEIGHT
    top: int = TOP
    bottom: int = BOTTOM


@dataclass(frozen=True)
class _Axis:
    """Maps the values from `low` to `high` onto the places from `start` to `end`."""

    low: float
    high: float
    start: float
    end: float

    def place(self, value: float) -> float:
        return round(self.start + (self.end - self.start) * (value - self.low) / (self.high - self.low), 1)


def day_chart(day: LastDay) -> Chart:
    """Mean speed and gust against time. A line breaks where a window is missing."""
    windows = day["windows"]
    time = _Axis(day["end_s"] - DAY_S, day["end_s"], DAY_LEFT, DAY_WIDTH - RIGHT_MARGIN)
    speed, speed_ticks = _from_zero(max(max(each["speed"], each["gust"] or 0) for each in windows), BOTTOM, TOP)
    means: list[Point | None] = []
    gusts: list[Point | None] = []
    previous_end_s = None
    for each in windows:
        if each["start_s"] != previous_end_s:
            means.append(None)
            gusts.append(None)
        x, previous_end_s = time.place((each["start_s"] + each["end_s"]) / 2), each["end_s"]
        means.append((x, speed.place(each["speed"])))
        gusts.append(None if each["gust"] is None else (x, speed.place(each["gust"])))
    first_tick_s = math.ceil(time.low / TIME_STEP_S) * TIME_STEP_S
    hours = [(time.place(s), f"{s % DAY_S // 3600:02d}") for s in range(first_tick_s, day["end_s"] + 1, TIME_STEP_S)]
    return Chart(DAY_WIDTH, DAY_LEFT, {"gust": _path(gusts), "mean": _path(means)}, hours, speed_ticks)


def profile_chart(profile: LatestProfile) -> Chart | None:
    """Mean speed and gust against height, up to the highest wind; None if there is no wind."""
    with_wind = [row for row in profile["heights"] if row["speed"] is not None]
    if not with_wind:
        return None
    fastest = max(max(row["speed"] or 0, row["gust"] or 0) for row in with_wind)
    speed, speed_ticks = _from_zero(fastest, PROFILE_LEFT, PROFILE_WIDTH - RIGHT_MARGIN)
    height, height_ticks = _from_zero(with_wind[-1]["height"], BOTTOM, TOP)

    def point(value: float | None, height_m: float) -> Point | None:
        return None if value is None else (speed.place(value), height.place(height_m))

    lines = {
        "gust": _path(point(row["gust"], row["height"]) for row in profile["heights"]),
        "mean": _path(point(row["speed"], row["height"]) for row in profile["heights"]),
    }
    return Chart(PROFILE_WIDTH, PROFILE_LEFT, lines, speed_ticks, height_ticks)


def _from_zero(greatest: float, start: float, end: float) -> tuple[_Axis, list[tuple[float, str]]]:
    """An axis that ends at a round number, and its ticks."""
    greatest = max(greatest, 1)
    power = 10 ** math.floor(math.log10(greatest / MOST_STEPS))
    step = next(power * factor for factor in (1, 2, 5, 10, 20) if power * factor * MOST_STEPS >= greatest)
    steps = math.ceil(greatest / step)
    axis = _Axis(0, steps * step, start, end)
    return axis, [(axis.place(count * step), f"{count * step:g}") for count in range(steps + 1)]


def _path(points: Iterable[Point | None]) -> str:
    """None lifts the pen. Each stroke starts with a step of no length, so that a lone point shows as a dot."""
    parts, is_lifted = [], True
    for point in points:
        if point:
            parts.append(f"M{point[0]:g} {point[1]:g}h0" if is_lifted else f"L{point[0]:g} {point[1]:g}")
        is_lifted = point is None
    return "".join(parts)
