"""The gust climate, in words, tables and figures after Wildmann et al. (2024), Figs. 7 to 9."""

from functools import partial

import numpy as np

from gustline.figures import style
from gustline.figures.roses import draw_rose
from gustline.figures.style import BLUE, ORANGE, Axes, Figure, column, label, legend, new_figure, note
from gustline.presenters.parts import (
    COUNT,
    HEIGHT,
    MEAN,
    SCALE,
    SECTOR,
    SHAPE,
    Column,
    Picture,
    Presentation,
    Section,
    Statement,
    Tile,
    with_range,
)
from gustline.science.climate.gusts import AMPLITUDE_BIN, FACTOR_LEAST_SPEED, GustClimate, HeightGusts
from gustline.science.climate.weibull import LEAST_COUNT, weibull_density
from gustline.science.heights import focus_row
from gustline.wording import metres, to_the_minute

DAY_NIGHT_GAP = 0.02  # of availability; a smaller one is not worth a figure
GREATEST: Column = ("max", "Greatest (m/s)", ".1f")
FACTOR: Column = ("gust_factor", "Gust factor", ".3f")
PEAKS: list[Column] = [
    *(HEIGHT, COUNT, MEAN, ("p99", "99th percentile (m/s)", ".1f"), GREATEST),
    *(("mu", "Mean of ln", ".3f"), ("sigma", "Spread of ln", ".3f"), ("bounds", "Only lower bounds", ",d"), FACTOR),
]
EVENT: list[Column] = [
    ("time", "Start (UTC)", ""),
    ("gust", "Gust (m/s)", ".1f"),
    ("remark", "Remark", ""),
    ("speed", "Mean (m/s)", ".1f"),
    ("amplitude", "Amplitude (m/s)", ".1f"),
    ("direction", "From (°)", ".0f"),
    ("profile_gust", "Profile's greatest (m/s)", ".1f"),
    ("profile_gust_height", "Its height (m)", ".4g"),
]
ROSE_TITLES = ("Mean speed", "Gust peak", "Gust amplitude")


def present(result: GustClimate) -> Presentation:
    """The presentation of `gust_climate`."""
    sections = [_gusts(result), _roses(result), _availability(result)]
    return Presentation([_answer(result)] if result["heights"] else [], sections, partial(gust_figure, result))


def _answer(result: GustClimate) -> Statement:
    focus = focus_row(result["heights"], result["height"])
    top = max(result["heights"], key=lambda row: row["peak"]["max"])
    text = f"{_greatest(focus)}."
    if missed := result["missed_mean"]:
        text += f" A stronger one was missed: an interval with a mean of {missed:.1f} m/s has no gust value."
    if top is not focus:
        text += f" At any height: {_greatest(top)}."
    speed = _gust_speed(focus["peak"]["max"], focus["peak"]["max_is_lower_bound"] or bool(missed))
    return Statement("Strongest gust", text, Tile(f"Top gust at {metres(result['height'])}", speed, "m/s"))


def _greatest(row: HeightGusts) -> str:
    peak = row["peak"]
    doubt = f" (doubtful: {peak['max_doubt']})" if peak["max_doubt"] else ""
    return (
        f"{_gust_speed(peak['max'], peak['max_is_lower_bound'])} m/s at {metres(row['height'])}, "
        f"in the interval from {to_the_minute(peak['max_time'])} UTC{doubt}"
    )


def _gust_speed(speed: float, is_lower_bound: bool) -> str:
    return f"{'≥ ' if is_lower_bound else ''}{speed:.1f}"


def _gusts(result: GustClimate) -> Section:
    rows, at = result["heights"], f"at {metres(result['height'])}"
    if not rows:
        return Section("Gusts", needs="Gusts need maximum speeds in a table, or a continuous or fast lidar scan.")
    text = (
        f"{result['statement']} The amplitude is the peak less the mean speed. The gust factor is the peak over the "
        f"mean, for means of {FACTOR_LEAST_SPEED:g} m/s or more. The fits are by {result['method']}."
    )
    section = Section("Gusts", text)
    if any(row["peak"]["mu"] is not None for row in rows):
        caption = "Gust peaks with lognormal fits, amplitudes with Weibull fits, and the gust factor."
        section.pictures.append(Picture(caption, partial(distribution_figure, result)))
    else:
        section.needs = f"Gust distributions need at least {LEAST_COUNT} gusts at one height."
    for title, events in (("Strongest gusts", result["events"]), ("Greatest amplitudes", result["amplitude_events"])):
        remarked = [{**event, "remark": "a lower bound" if event["lower_bound"] else None} for event in events]
        section.add_table(f"{title} {at}", remarked, EVENT, is_detail=events is not result["events"])
    peaks = [{**row, **row["peak"], "bounds": row["lower_bounds"] or None} for row in rows]
    section.add_table("Gust peaks, with lognormal fits", peaks, PEAKS, is_detail=True)
    amplitudes = [{**row, **row["amplitude"]} for row in rows]
    columns = [HEIGHT, MEAN, GREATEST, SCALE, SHAPE]
    section.add_table("Gust amplitudes, with Weibull fits", amplitudes, columns, is_detail=True)
    return section


def _roses(result: GustClimate) -> Section:
    section, roses, at = Section("Wind roses"), result["roses"], f"at {metres(result['height'])}"
    if not roses or not roses["speed"] or roses["speed"]["n"] < LEAST_COUNT:
        section.needs = f"Roses need at least {LEAST_COUNT} winds with a direction."
        return section
    caption = f"How often the wind {at} comes from each direction, by strength."
    section.pictures.append(Picture(caption, partial(rose_figure, result)))
    if result["heights"]:
        columns = [SECTOR, COUNT, ("max_gust", "Greatest gust (m/s)", ".1f"), FACTOR]
        section.add_table(f"Gusts by sector {at}", map(with_range, roses["sectors"]), columns, is_detail=True)
    return section


def _availability(result: GustClimate) -> Section:
    rows, rule = result["availability"]["heights"], result["availability"]["day"]
    section = Section("Day and night", f"Day is taken as {rule}.")
    names = ("speed", "gust") if result["heights"] else ("speed",)
    if any(np.any(abs(column(rows, f"{name}_day") - column(rows, f"{name}_night")) >= DAY_NIGHT_GAP) for name in names):
        section.pictures.append(Picture("Availability by day and by night.", partial(availability_figure, result)))
    shares = [(f"{name}_{part}", f"{name.title()}, {part}", ".1%") for name in names for part in ("day", "night")]
    section.add_table("Availability by day and by night", rows, [HEIGHT, *shares], is_detail=True)
    return section


def gust_figure(result: GustClimate) -> Figure:
    """The whole gust climate on one page; without gusts, the rose and the availability of the mean speed."""
    if not result["heights"]:
        figure, (rose, availability) = new_figure(1, 2, height=4.2)
        _draw_roses([rose], result)
        _draw_availability([availability], result)
        return figure
    figure, panels = new_figure(3, 3, height=10)
    _draw_distributions(panels[:3], result)
    _draw_roses(panels[3:6], result)
    _draw_availability(panels[6:8], result)
    _draw_peak_profile(panels[8], result)
    return figure


def distribution_figure(result: GustClimate) -> Figure:
    """Peaks and amplitudes with their fits, and the gust factor against the mean speed, at up to four heights."""
    figure, panels = new_figure(1, 3, height=3.4)
    _draw_distributions(panels, result)
    return figure


def rose_figure(result: GustClimate) -> Figure:
    """Roses of the mean speed, the gust peak and the gust amplitude."""
    figure, panels = new_figure(1, 3 if result["heights"] else 1, height=4.2)
    _draw_roses(panels, result)
    return figure


def availability_figure(result: GustClimate) -> Figure:
    """Availability of mean speeds and of gusts against height, by day and by night."""
    figure, panels = new_figure(1, 2 if result["heights"] else 1, height=3.4)
    _draw_availability(panels, result)
    return figure


def _draw_distributions(panels: list[Axes], result: GustClimate) -> None:
    peaks, amplitudes, factors = panels
    fitted = [row for row in result["heights"] if row["peak"]["mu"] is not None]
    most = max((row["n"] for row in fitted), default=0)
    rows = style.a_few([row for row in fitted if row["n"] >= most / 4], 4)
    if not rows:
        for axes in panels:
            note(axes, "Too few gusts" if result["heights"] else "No gusts")
        return
    for row, colour in zip(rows, style.ordered_colours(len(rows)), strict=True):
        peak, amplitude = row["peak"], row["amplitude"]
        speeds = _draw_steps(peaks, peak["histogram"], 1.0, colour)
        mu, sigma = np.array([peak["mu"], peak["sigma"]], float)
        density = np.exp(-(((np.log(speeds) - mu) / sigma) ** 2) / 2) / (speeds * sigma * np.sqrt(2 * np.pi))
        peaks.plot(speeds, density, color=colour, label=f"{row['height']:.4g} m")
        if amplitude["A"] is not None and amplitude["k"] is not None:
            speeds = _draw_steps(amplitudes, amplitude["histogram"], AMPLITUDE_BIN, colour)
            amplitudes.plot(speeds, weibull_density(speeds, amplitude["A"], amplitude["k"]), color=colour)
        bins = [entry for entry in row["gust_factor_by_speed"] if entry["n"] >= LEAST_COUNT]
        factors.plot((column(bins, "from") + column(bins, "to")) / 2, column(bins, "mean"), "o-", ms=3, color=colour)
    label(peaks, "Gust peak (m/s)", "Density (s/m)", "Peaks, lognormal fits")
    label(amplitudes, "Gust amplitude (m/s)", "Density (s/m)", "Amplitudes, Weibull fits")
    label(factors, "Mean speed (m/s)", "Peak / mean speed", "Gust factor")
    legend(peaks)


def _draw_steps(axes: Axes, histogram: list[int], width: float, colour: str) -> np.ndarray:
    """Draw a histogram as a density, less the last 0.05 % of its tail, and return speeds that span it."""
    shares = np.array(histogram) / sum(histogram)
    shares = shares[: np.searchsorted(shares.cumsum(), 0.9995) + 1]
    edges = width * np.arange(shares.size + 1)
    axes.stairs(shares / width, edges, color=colour, linewidth=0.8, alpha=0.6)
    return np.linspace(width / 5, edges[-1], 200)


def _draw_roses(panels: list[Axes], result: GustClimate) -> None:
    found = result["roses"]
    roses = [found["speed"], found["gust"], found["amplitude"]] if found else [None] * len(ROSE_TITLES)
    for axes, rose, title in zip(panels, roses, ROSE_TITLES, strict=False):
        if rose:
            draw_rose(axes, rose["shares"], f"{title} at {result['height']:.4g} m", rose["classes"])
        else:
            note(axes, "No gusts" if roses[0] else "No wind direction")


def _draw_availability(panels: list[Axes], result: GustClimate) -> None:
    rows = result["availability"]["heights"]
    heights = column(rows, "height")
    for axes, name, title in zip(panels, ("speed", "gust"), ("Mean speeds", "Gusts"), strict=False):
        for part, colour, line in (("day", ORANGE, "o-"), ("night", BLUE, "s--")):
            axes.plot(100 * column(rows, f"{name}_{part}"), heights, line, ms=3, color=colour, label=part.title())
        axes.set_xlim(-3, 103)
        label(axes, "Availability (%)", "Height (m)", f"{title} available")
    legend(panels[0], title=f"Day: {result['availability']['day']}", title_fontsize=8, alignment="left")


def _draw_peak_profile(axes: Axes, result: GustClimate) -> None:
    heights, peaks = column(result["heights"], "height"), [row["peak"] for row in result["heights"]]
    for key, name, line in (("mean", "Mean", "o-"), ("p99", "99 %", "s-"), ("max", "Greatest", "^-")):
        axes.plot(column(peaks, key), heights, line, markersize=3, label=name)
    axes.set_xlim(left=0)
    label(axes, "Gust peak (m/s)", "Height (m)", "Peaks by height")
    legend(axes, **style.BELOW, ncols=3)
