"""The 50-year wind, in words, tables and a figure."""

from functools import partial

from gustline.figures.style import BLUE, GREY, VERMILION, Figure, column, label, legend, new_figure
from gustline.presenters.parts import Column, Picture, Presentation, Section, Statement, Tile
from gustline.science.assessment import iec
from gustline.science.assessment.extremes import Extremes
from gustline.science.assessment.return_speed import RETURN_YEARS
from gustline.wording import metres

TITLE = "Extreme wind"
NEEDS = "The 50-year wind needs a year and a half of data, or a long reference."
PEAKS_SHOWN = 5
SPEED: Column = ("speed", "Speed (m/s)", ".1f")
TICK_YEARS = (1, 2, 5, 10, 20, 50, 100)


def present(result: Extremes) -> Presentation:
    """The presentation of `extremes`."""
    figure = partial(extremes_figure, result)
    caption = "The speed that is exceeded once in so many years, with the storms that the fit rests on."
    section = Section(TITLE, _basis(result), [Picture(caption, figure)])
    speeds = {
        f"{result['interval_s'] / 60:g}-minute mean": (result["v50"], *result["v50_limits"]),
        "10-minute mean": (result["v50_ten_minute"], *result["v50_ten_minute_limits"]),
        "Gust": (result["gust50"], *result["gust50_limits"]),
    }
    section.add_table(
        f"The 50-year wind at {metres(result['height'])}, with 68 % limits",
        [{"name": name, "speed": speed, "low": low, "high": high} for name, (speed, low, high) in speeds.items()],
        [("name", "Wind", ""), SPEED, ("low", "Lower limit (m/s)", ".1f"), ("high", "Upper limit (m/s)", ".1f")],
    )
    title = "The reference's greatest peaks, carried to the site" if result["reference"] else "The greatest peaks"
    section.add_table(title, result["peaks"][:PEAKS_SHOWN], [("time", "Start (UTC)", ""), SPEED], is_detail=True)
    return Presentation([_answer(result)], [section], figure)


def _answer(result: Extremes) -> Statement:
    speed, (low, high), name = result["v50_ten_minute"], result["v50_ten_minute_limits"], result["iec_class"]
    wind_class = "above every standard IEC class" if name == iec.SPECIAL else f"IEC class {name}"
    text = (
        f"The 10-minute mean at {metres(result['height'])} passes {speed:.1f} m/s once in 50 years "
        f"({low:.1f} to {high:.1f}), and the gust {result['gust50']:.1f} m/s: {wind_class} (indicative)."
    )
    return Statement("50-year wind", text, Tile(f"50-year wind: IEC class {name}", f"{speed:.1f}", "m/s"))


def _basis(result: Extremes) -> str:
    text = (
        f"The method is {result['method_name']}, on {result['years']:.1f} years. The strongest mean in the record at "
        f"{metres(result['height'])} is {result['greatest_measured']:.1f} m/s."
    )
    if extension := result["reference"]:
        text += (
            f" The reference's own 50-year wind is {extension['v50']:.1f} m/s. In the {extension['storms']} strongest "
            f"storms of the overlap, site = {extension['slope']:.3f} × reference {extension['offset']:+.2f} m/s."
        )
    origins = {None: "as the standard assumes", "gust": "as measured", "point_gust": "as modelled"}
    where = " in the strongest winds" if result["gust_variable"] else ""
    return f"{text} The gust is {result['gust_factor']:.2f} times the mean, {origins[result['gust_variable']]}{where}."


def extremes_figure(result: Extremes) -> Figure:
    """The peaks and the fit against the return period, with the 50-year wind and the IEC classes near it."""
    figure, (axes,) = new_figure(height=3.8)
    curve, v50 = result["curve"], result["v50"]
    # Storms that come several times a year would all stand at a return period of one.
    peaks = [peak for peak in result["peaks"] if peak["return_years"] >= curve[0]["return_years"]]
    name = "Yearly maxima" if result["method"] == "yearly_maxima" else "Storms"
    name += " of the reference, carried to the site" * bool(result["reference"])
    axes.plot(column(peaks, "return_years"), column(peaks, "speed"), "o", markersize=3.5, color=BLUE, label=name)
    axes.plot(column(curve, "return_years"), column(curve, "speed"), color=BLUE, linewidth=1, label="Fit")
    low, high = result["v50_limits"]
    name = f"50-year wind, {v50:.1f} m/s, with 68 % limits"
    axes.errorbar(RETURN_YEARS, v50, [[v50 - low], [high - v50]], fmt="s", color=VERMILION, capsize=3, label=name)
    # The classes are for 10-minute means, so for longer ones their lines are lowered in proportion.
    scale = v50 / result["v50_ten_minute"]
    for wind_class, speed in iec.REFERENCE_SPEEDS.items():
        axes.axhline(scale * speed, color=GREY, linestyle="--", linewidth=0.8)
        axes.text(
            1.005,
            scale * speed,
            f"Class {wind_class}",
            transform=axes.get_yaxis_transform(),
            va="center",
            fontsize=8,
            color=GREY,
        )
        if scale * speed > high:
            break
    axes.set_xscale("log")
    axes.set_xticks(TICK_YEARS, [str(years) for years in TICK_YEARS])
    axes.minorticks_off()
    unit = f"{result['interval_s'] / 60:g}-minute mean speed (m/s)"
    label(axes, "Return period (years)", unit, f"Extreme wind at {result['height']:.4g} m")
    legend(axes, loc="lower right")
    return figure
