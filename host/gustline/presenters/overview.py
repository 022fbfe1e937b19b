"""The record itself: its mean profile, its coverage, and its course in time."""

from functools import partial

import numpy as np

from gustline.figures.style import BLUE, Figure, label, new_figure
from gustline.figures.time_height import coverage_figure, event_figure, time_height_figure
from gustline.presenters.parts import HEIGHT, Picture, Presentation, Section, Statement, Tile
from gustline.science.overview import Overview, Profile
from gustline.wording import metres, per_cent

# variable: (the panel's title, its axis and the table's heading, the table's format)
PANELS = {
    "speed": ("Wind speed", "Speed (m/s)", ".2f"),
    "direction": ("Direction", "From (°)", ".0f"),
    "w": ("Vertical velocity", "w (m/s)", "z.2f"),
    "tke": ("Turbulence", "TKE (m²/s²)", ".2f"),
    "cnr": ("Signal", "CNR (dB)", ".1f"),
}
MOST_MARKERS = 45


def present(result: Overview) -> Presentation:
    """The presentation of `overview`."""
    figure = partial(mean_profile_figure, result["profiles"])
    band = " Shading holds the middle 80 % of the values." if result["intervals"] > 1 else ""
    profile = Section("Mean profile", pictures=[Picture(f"The mean at each height, as measured.{band}", figure)])
    means = {name: dict(zip(each.heights, each.mean, strict=True)) for name, each in result["profiles"].items()}
    rows = [
        {"height": height, "coverage": share, **{name: each.get(height) for name, each in means.items()}}
        for height, share in result["coverage"].items()
    ]
    columns = [HEIGHT, ("coverage", "Availability", ".1%"), *((name, *PANELS[name][1:]) for name in means)]
    profile.add_table("The means as measured, with the calms", rows, columns, is_detail=result["intervals"] > 1)

    coverage, in_time = Section("Coverage"), Section("Time–height views")
    if result["intervals"] < 2:
        coverage.needs = "Coverage needs a record of more than one interval."
        in_time.needs = "These views need a record of more than one interval."
    else:
        in_time.pictures.append(
            Picture("The whole record. Grey is no value.", partial(time_height_figure, result["in_time"]))
        )
        if event := result["event"]:
            in_time.pictures.append(Picture("The hours around the strongest gust.", partial(event_figure, event)))
        if min(result["coverage"].values()) == 1:
            coverage.text = "The record is complete: every interval has a wind at every height."
        else:
            caption = "The share of the intervals that have a wind."
            coverage.pictures.append(Picture(caption, partial(coverage_figure, result["coverage_in_time"])))
    return Presentation([_availability(result)], [profile, coverage, in_time], figure)


def _availability(result: Overview) -> Statement:
    at, top = metres(result["height"]), max(result["coverage"])
    share, aloft = (per_cent(result["coverage"][height], 1) for height in (result["height"], top))
    text = f"{share} of the intervals have a wind at {at}"
    if aloft != share:
        text += f", and {aloft} at the top height, {metres(top)}"
    text += ", after the filters." if result["is_filtered"] else "."
    return Statement("Availability", text, Tile(f"Availability at {at}", share.removesuffix(" %"), "%"))


def mean_profile_figure(profiles: dict[str, Profile]) -> Figure:
    """Each quantity's mean, with the range that holds 80 % of its values."""
    figure, panels = new_figure(1, len(profiles), height=3.6, sharey=True)
    for axes, (name, (heights, mean, band)) in zip(panels, profiles.items(), strict=True):
        if band is None:  # A direction is drawn without a jump at north.
            mean = np.unwrap(mean, period=360)
            axes.set_xlim(mean.min() - 10, mean.max() + 10)
            axes.xaxis.set_major_formatter(lambda value, _: f"{value % 360:g}")
        else:
            axes.fill_betweenx(heights, band[0], band[1], color=BLUE, alpha=0.15, linewidth=0)
        axes.plot(mean, heights, color=BLUE, marker="o" if len(heights) <= MOST_MARKERS else "", markersize=3)
        title, axis, _ = PANELS[name]
        label(axes, axis, "Height (m)" if axes is panels[0] else "", title)
        axes.locator_params("x", nbins=4)
    panels[0].set_xlim(left=0)
    panels[0].set_ylim(bottom=min(0, profiles["speed"].heights[0]))
    return figure
