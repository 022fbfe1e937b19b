"""One instrument's channels, screened and combined, as the Dataset."""

import bisect
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from gustline.notes import Note, detail
from gustline.science.dataset import VARIABLES, Times
from gustline.sources.cleaning.screening import screen_speeds
from gustline.sources.series import Profile, Series, give_back_memory
from gustline.sources.tables.model import SAME_HEIGHT_M, Channel, Meaning, Table, holding
from gustline.sources.tables.sensors import booms, plausibility, screening, vanes
from gustline.sources.tables.sensors.instruments import REMOTE
from gustline.sources.tables.settings import Settings
from gustline.sources.tables.time import averaging
from gustline.wording import listing

# On the speeds' heights if they fit there, as from a lidar, and else on the levels.
TURBULENCE = ("w", "w_std", "tke", "uw", "vw", "friction_velocity")
AIR = ("temperature", "potential_temperature", "pressure", "relative_humidity", "heat_flux", "obukhov_length")
ON_LEVELS = (*AIR, "richardson_number")
# Any other variable is measured along with the speed, and is of no use at other heights.
WITH_SPEED = tuple(
    name for name in VARIABLES if name not in ("speed", "direction", *booms.COMPANIONS, *TURBULENCE, *ON_LEVELS)
)
# Where a sensor of the air is taken to be if nothing gives its height.
SCREEN_LEVEL_M = 2.0
# Near the ground, sensors are at one height only within this share of it.
SAME_HEIGHT_SHARE = 0.02


def assemble(table: Table, kind: str | None, settings: Settings) -> xr.Dataset:
    """The Dataset of the instrument of this kind, in intervals of 10 minutes or more.

    Each channel is marked as used, or with why it is not.
    """
    notes = list(table.notes)
    channels = _usable(table.channels, kind)
    times, interval_s = table.times, table.interval_s
    if table.facts.finished:
        profiles = {name: _best(channels, name) for name in VARIABLES}
        heights = sorted({height for name in ("speed", *WITH_SPEED) for height in profiles[name]})
    else:
        plausibility.check_directions(holding(channels, "speed"))
        profiles = _measured(table, channels, kind, notes)
        speeds = [channel for channel in channels if channel.used and channel.is_placed_speed]
        notes += plausibility.check(table, speeds, unit_is_given=bool(settings.column_map.facts.speed_unit))
        if settings.screening:
            screened = screen_speeds(times, table.step_s, profiles)
            notes, table.screened = notes + screened.notes, screened.left_out
        if averaging.is_needed(table):
            times, profiles = averaging.to_ten_minutes(table, profiles, notes)
            interval_s = averaging.WINDOW_S
        speed = profiles["speed"]
        if "gust" in profiles:
            profiles["gust_amplitude"] = {
                height: Series(gust.load() - speed[height].load()) for height, gust in profiles["gust"].items()
            }
        notes += plausibility.thin_intervals(speed, profiles["availability"])
        heights = sorted(speed)
    if not heights:  # Every cup is dead. The Dataset still has their heights, with no values.
        heights = sorted({channel.meaning.height or 0 for channel in channels if channel.is_placed_speed})
    for channel in table.channels:
        if not channel.used and not channel.passed_over:
            channel.passed_over = "another column is used, or it has no speed beside it" if channel.count else "empty"
    give_back_memory()  # The Dataset is too large for the gaps that reading has left.
    data = _dataset(times, heights, profiles)
    return data.assign_attrs(interval_s=interval_s, notes=notes, left_out=table.screened)


def _dataset(times: Times, heights: list[float], profiles: dict[str, Profile]) -> xr.Dataset:
    """The profiles as variables on `height` or on `level`. A variable with no values is left out, except the speed."""
    on_levels = [*ON_LEVELS, *(name for name in TURBULENCE if not profiles[name].keys() <= set(heights))]
    axes = {"height": heights, "level": sorted({level for name in on_levels for level in profiles[name]})}
    variables = {}
    for name, (unit, description) in VARIABLES.items():
        axis = "level" if name in on_levels else "height"
        columns = [profiles.get(name, {}).get(height) for height in axes[axis]]
        if name == "speed" or any(column and column.count for column in columns):
            by_height = np.empty((len(columns), times.size))
            for place, column in zip(by_height, columns, strict=True):
                place[:] = column.load() if column else np.nan
            values = np.nan_to_num(by_height.T).astype(np.uint16) if name == "flags" else by_height.T
            attributes = {"units": unit, "long_name": description}
            variables[name] = xr.Variable(("time", axis), values, attributes, fastpath=True)
    if "direction" in variables:
        variables["direction"].values[variables["speed"].values == 0] = np.nan
    coordinates = {axis: pd.Index(values, dtype=float) for axis, values in axes.items() if values}
    # Given plain arrays, xarray would load dask and SciPy to see whether they are theirs.
    return xr.Dataset(variables, {"time": pd.DatetimeIndex(times), **coordinates})


def _usable(channels: list[Channel], kind: str | None) -> list[Channel]:
    """The channels that may serve this instrument. The others are marked with the reason."""
    waiting = [channel for channel in channels if not channel.passed_over and not channel.used]
    for channel in waiting:
        meaning = channel.meaning
        if meaning.height is None and meaning.quantity in (*AIR, "friction_velocity"):
            channel.meaning = replace(meaning, height=SCREEN_LEVEL_M, rank=meaning.rank + 1)
        if not _serves(meaning, kind):
            channel.passed_over = f"belongs to instrument '{meaning.instrument}'"
        elif _lacks_height(channel):
            channel.passed_over = "no height in its name"
    return [channel for channel in waiting if not channel.passed_over]


def _serves(meaning: Meaning, kind: str | None) -> bool:
    """Whether a column may go into the Dataset of this kind of instrument. Vanes and sensors of the air serve any."""
    if meaning.instrument in (kind, None) or meaning.quantity in ("direction", *ON_LEVELS):
        return True
    if meaning.quantity in TURBULENCE:
        return meaning.instrument not in REMOTE
    return meaning.quantity == "cnr" and kind in REMOTE


def _lacks_height(channel: Channel) -> bool:
    """Whether a channel is of no use for want of a height. A vane can do without one."""
    if channel.meaning.quantity == "speed":
        return not channel.is_placed_speed
    return channel.meaning.height is None and channel.meaning.quantity != "direction"


def _measured(table: Table, channels: list[Channel], kind: str | None, notes: list[Note]) -> dict[str, Profile]:
    """Every variable by height, with dead sensors left out, booms combined and directions lent."""
    cups, pointers = holding(channels, "speed"), holding(channels, "direction")
    vanes.blank_calms(pointers, cups)
    notes += screening.screen(table, cups, pointers)
    plausibility.leave_out_unrelated(table, cups)
    profiles = _speeds(channels, notes)
    profiles["direction"] = vanes.directions(profiles["speed"], pointers, kind, notes)
    heights = sorted(profiles["speed"])
    profiles |= {name: _best(channels, name, heights) for name in (*WITH_SPEED, *TURBULENCE)}
    return profiles | {name: _best(channels, name) for name in ON_LEVELS}


def _speeds(channels: list[Channel], notes: list[Note]) -> dict[str, Profile]:
    """The speed and its companions by height, with the booms of each height combined."""
    profiles: dict[str, Profile] = {"speed": {}}
    empty_heights = []
    for group in _by_height(holding(channels, "speed", *booms.COMPANIONS)):
        cups = holding(group, "speed")
        if any(cup.count for cup in cups):
            height, variables = booms.combine(group, notes)
            for name, values in variables.items():
                profiles.setdefault(name, {})[height] = values
        elif cups:
            empty_heights.append(f"{cups[0].meaning.height:g}")
    if empty_heights:
        notes.append(detail("empty_height", f"there is no valid speed at {listing(empty_heights)} m"))
    return profiles


def _by_height(channels: list[Channel]) -> list[list[Channel]]:
    """The channels in groups that count as one height, from the ground up."""
    groups: list[list[Channel]] = []
    foot_of_group = 0.0
    for channel in sorted(channels, key=lambda channel: channel.meaning.height or 0.0):
        height = channel.meaning.height or 0.0
        if not groups or height - foot_of_group > min(SAME_HEIGHT_M, SAME_HEIGHT_SHARE * height):
            foot_of_group = height
            groups.append([])
        groups[-1].append(channel)
    return groups


def _best(channels: list[Channel], quantity: str, speed_heights: list[float] | None = None) -> Profile:
    """One quantity by height, each from the channel with the plainest name, and among those the most values."""
    found = [channel for channel in holding(channels, quantity) if channel.count]
    if quantity == "temperature":
        # A sonic gives a virtual temperature with a bias of its own, which would bend a profile of thermometers.
        found = [channel for channel in found if channel.meaning.instrument != "sonic"] or found
    profile: Profile = {}
    for channel in sorted(found, key=lambda channel: (channel.meaning.rank, -channel.count, channel.name.casefold())):
        height = _place(channel.meaning, speed_heights)
        if height is None:
            continue
        # A second channel is used only if it shares no row with the first, as when files name one sensor differently.
        if height not in profile:
            profile[height], channel.used = channel.series, True
        elif not profile[height].overlaps(channel.series):
            profile[height] = Series(np.fmax(profile[height].load(), channel.series.load()))
            channel.used = True
    return profile


def _place(meaning: Meaning, speed_heights: list[float] | None) -> float | None:
    """A channel's height (m), moved onto a speed's if that is close. None if it needs a speed there and has none."""
    own = meaning.height or 0.0
    if speed_heights is None:
        return own
    at = bisect.bisect(speed_heights, own)
    nearest = min(speed_heights[max(0, at - 1) : at + 1], key=lambda height: abs(height - own), default=None)
    if nearest is not None and abs(nearest - own) <= SAME_HEIGHT_M:
        return nearest
    return None if meaning.quantity in WITH_SPEED or meaning.instrument in REMOTE else own
