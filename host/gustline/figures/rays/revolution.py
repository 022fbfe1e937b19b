"""The rays behind one number, after Fig. 2 of Wildmann et al. (2024)."""

import textwrap
from datetime import datetime, timedelta

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import DateFormatter, date2num
from matplotlib.figure import Figure
from numpy.typing import NDArray

from gustline.figures import style
from gustline.rays.inspection import RayInspection
from gustline.rays.inspection.gate import GateSeen, RaySeen, RevolutionSeen, Wind
from gustline_edge.retrieval.pykernel.scan.rows import VERTICAL_MDEG

CIRCLE_DEG = np.arange(361.0)
BLIND_GREY = "#E5E7EB"  # nothing else that is drawn is grey
MANY_RAYS = 60  # from this many in a revolution, they are drawn small
TITLE_WIDTH = 105  # characters


def revolution_figure(result: RayInspection, gate: GateSeen) -> Figure:
    """Above, one revolution among the others of its window. Below, the speeds that the gust is taken from."""
    figure, (rays, speeds) = style.new_figure(2, height=7.4, height_ratios=(3, 1.3))
    _draw_rays(rays, gate)
    _draw_speeds(speeds, gate)
    return style.marked(figure, result)


def _draw_rays(axes: Axes, gate: GateSeen) -> None:
    chosen = gate["revolutions"][gate["chosen"]]
    size = 3 if len(chosen["rays"]) >= MANY_RAYS else 7
    others = [ray for each in gate["revolutions"] if each is not chosen for ray in each["rays"]]
    # Where no revolution has a wind, the measured velocities are all that there is to see.
    has_kept = any(ray["used"] is not None for ray in others)
    points = [(ray["azimuth"], ray["used"] if has_kept else ray["measured"]) for ray in others if _is_slanted(ray)]
    name = "kept in the other revolutions" if has_kept else "the other revolutions"
    _dots(axes, points, name, color=style.PURPLE, alpha=0.4, markersize=1 + 0.4 * size, markeredgewidth=0)
    if gate["wind"]:
        axes.plot(CIRCLE_DEG, _sine(gate["wind"], gate), color=style.ORANGE, linewidth=2, label="sine of the window")
    if chosen["wind"]:
        axes.plot(
            CIRCLE_DEG, _sine(chosen["wind"], gate), color=style.BLACK, linewidth=1, label="sine of this revolution"
        )
        _shade_blind_sectors(axes, chosen["wind"], gate["blind_sector"])
    _draw_revolution(axes, chosen, size)
    _mark_gust(axes, gate)
    lowest, highest = axes.get_ylim()
    if gate["band"] and max(-lowest, highest) > 0.9 * gate["band"]:
        for sign, name in ((1, "band limit"), (-1, "")):
            axes.axhline(sign * gate["band"], color=style.GREEN, linestyle=":", linewidth=1, label=name)
    axes.set_xlim(-5, 365)
    axes.set_xticks(range(0, 361, 45))
    style.label(axes, "Azimuth (°)", "Radial velocity (m/s), positive away", _title(gate, chosen))
    style.legend(axes, **style.BELOW | {"bbox_to_anchor": (0.5, -0.13), "ncols": 4})


def _draw_revolution(axes: Axes, chosen: RevolutionSeen, size: float) -> None:
    slanted = [ray for ray in chosen["rays"] if _is_slanted(ray)]
    kept, unfolded, dropped, blocked = (
        [ray for ray in slanted if ray["state"] == state] for state in ("kept", "unfolded", "dropped", "blocked")
    )
    _dots(
        axes, [(ray["azimuth"], ray["used"]) for ray in kept], f"kept ({len(kept)})", color=style.BLUE, markersize=size
    )
    green = {"color": style.GREEN, "markersize": size}
    _dots(axes, [(ray["azimuth"], ray["used"]) for ray in unfolded], f"unfolded ({len(unfolded)})", **green)
    _dots(
        axes,
        [(ray["azimuth"], ray["measured"]) for ray in unfolded],
        "the same, as measured",
        fillstyle="none",
        **green,
    )
    crosses = {"color": style.BLACK, "marker": "x", "markersize": size + 1}
    _dots(axes, [(ray["azimuth"], ray["measured"]) for ray in dropped], f"dropped ({len(dropped)})", **crosses)
    squares = crosses | {"marker": "s", "fillstyle": "none"}
    name = f"blocked by a hard target ({len(blocked)})"
    _dots(axes, [(ray["azimuth"], ray["measured"]) for ray in blocked], name, **squares)
    for ray in chosen["rays"]:
        if not _is_slanted(ray) and ray["measured"] is not None:
            name = f"vertical beam, {ray['state']}"
            axes.axhline(ray["measured"], color=style.SKY, linestyle="--", linewidth=1, label=name)


def _dots(axes: Axes, points: list[tuple[float, float | None]], name: str, **look: object) -> None:
    there = np.array([point for point in points if point[1] is not None])
    if len(there):
        (line,) = axes.plot(there[:, 0], there[:, 1], marker="o", linestyle="none", label=name)
        line.set(**look)


def _is_slanted(ray: RaySeen) -> bool:
    return 1000 * ray["elevation"] < VERTICAL_MDEG


def _sine(wind: Wind, gate: GateSeen) -> NDArray[np.float64]:
    elevation = np.radians(gate["elevation"])
    towards = np.cos(np.radians(CIRCLE_DEG - wind["direction"] - 180))
    return np.asarray(wind["speed"] * towards * np.cos(elevation) + wind["w"] * np.sin(elevation))


def _shade_blind_sectors(axes: Axes, wind: Wind, half_width_deg: float | None) -> None:
    if half_width_deg:
        for place, centre in enumerate((wind["direction"] + 90) % 180 + np.arange(-180, 361, 180)):
            start, end = np.clip([centre - half_width_deg, centre + half_width_deg], 0, 360)
            axes.axvspan(start, end, color=BLIND_GREY, linewidth=0, zorder=0, label="" if place else "blind to gusts")


def _mark_gust(axes: Axes, gate: GateSeen) -> None:
    """The window's gust: the middle of its running mean, or the crest of its revolution's sine."""
    for revolution in gate["revolutions"]:
        wind, rays = revolution["wind"], revolution["rays"]
        if wind is None or gate["gust"] is None:
            continue
        if gate["blind_sector"] is None and revolution["time"] == gate["gust_time"]:
            sine = _sine(wind, gate)
            axes.plot(CIRCLE_DEG, sine, color=style.VERMILION, linewidth=1, linestyle="--", label="sine of the gust")
            azimuth = float(CIRCLE_DEG[sine.argmax()])
        elif gate["blind_sector"] and (ends := [ray for ray in rays if ray["time"] == gate["gust_time"]]):
            middle = _moment(ends[0]["time"]) - timedelta(seconds=(gate["gust_s"] or 0) / 2)
            azimuth = min(rays, key=lambda ray: abs(_moment(ray["time"]) - middle))["azimuth"]
        else:
            continue
        velocity = _sine(Wind(speed=gate["gust"], direction=wind["direction"], w=wind["w"]), gate)[round(azimuth)]
        name = f"gust of the window, {gate['gust']:.1f} m/s at {str(gate['gust_time'])[11:19]}"
        _dots(axes, [(azimuth, velocity)], name, color=style.VERMILION, markersize=9, markeredgecolor="white", zorder=5)


def _title(gate: GateSeen, chosen: RevolutionSeen) -> str:
    where = f"{gate['height']:.0f} m, {chosen['time'][:19].replace('T', ' ')} UTC"
    lines = [f"{where}, {gate['scan']} scan at {gate['elevation']:g}°"]
    if wind := gate["wind"]:
        lines.append(f"Window: {wind['speed']:.2f} m/s from {wind['direction']:.0f}°")
    for subject, withheld in (("The window", gate["withheld"]), ("This revolution", chosen["withheld"])):
        if withheld:
            lines += textwrap.wrap(f"{subject} has no wind: {withheld['text']}", TITLE_WIDTH)
    return "\n".join(lines)


def _draw_speeds(axes: Axes, gate: GateSeen) -> None:
    revolutions, chosen = gate["revolutions"], gate["revolutions"][gate["chosen"]]
    if not any(each["wind"] for each in revolutions):
        style.note(axes, "No revolution of this window has a wind")
        return
    start, end = (_day(chosen["rays"][place]["time"]) for place in (0, -1))
    axes.axvspan(start, end, color=style.SKY, alpha=0.3, linewidth=0, label="this revolution")
    if gate["blind_sector"]:
        rays = [ray for each in revolutions for ray in each["rays"]]
        means = np.array([ray["mean_speed"] for ray in rays], float)
        name = f"mean over {gate['gust_s']:g} s"
        axes.plot([_day(ray["time"]) for ray in rays], means, color=style.BLUE, linewidth=1, label=name)
    speeds = [(_day(each["time"]), each["wind"] and each["wind"]["speed"]) for each in revolutions]
    _dots(axes, speeds, "each revolution", color=style.BLACK, markersize=3)
    if gate["wind"]:
        axes.axhline(gate["wind"]["speed"], color=style.ORANGE, linewidth=2, zorder=1, label="window")
    if gate["gust_time"]:
        look = {"color": style.VERMILION, "markersize": 9, "markeredgecolor": "white"}
        _dots(axes, [(_day(gate["gust_time"]), gate["gust"])], "gust", **look)
    axes.xaxis_date()
    axes.xaxis.set_major_formatter(DateFormatter("%H:%M:%S"))
    style.label(axes, "Time (UTC)", "Speed (m/s)")
    style.legend(axes, **style.BELOW | {"bbox_to_anchor": (0.5, -0.32), "ncols": 5})


def _moment(time: str) -> datetime:
    return datetime.fromisoformat(time)


def _day(time: str) -> float:
    return float(date2num(_moment(time)))
