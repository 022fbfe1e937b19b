"""What measured a Dataset's wind, and the choice between a lidar's measured values and its modelled point values."""

from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from gustline import GustlineError
from gustline.notes import Note, detail, finding
from gustline.science.dataset import Floats
from gustline.science.heights import rows_at, speed_rows
from gustline.wording import metres, per_cent

SENSORS = {"cups": "cups", "sonic": "a sonic anemometer", "lidar": "a lidar", "sodar": "a sodar"}
# A source that does not say what it is, and has this many heights and reaches this high, is hardly a mast.
LIDAR_HEIGHTS = 8
LIDAR_TOP_M = 180.0
NOTABLE_STAND_INS = 0.05  # share of the values; a smaller one changes no finding
STRONG_SPEED = 10.0  # m/s; the winds from here up decide a turbine's category and the greatest gusts
NOTABLE_LOSS = 0.05  # of the strong winds, that may lack a value before that is warned of


class Chosen(NamedTuple):
    """(height, time) values, the variable that they are of, and where a measured value stands in for a point value."""

    values: Floats
    variable: str
    is_stand_in: NDArray[np.bool_]

    def notes(self, used: Any, what: str) -> list[Note]:
        """How many of the values at the index `used` are stand-ins. `what` names those values."""
        stand_ins = self.is_stand_in[used]
        if not stand_ins.any():
            return []
        text = (
            f"{stand_ins.sum():,} of the {stand_ins.size:,} {what} ({per_cent(stand_ins.mean())}) have no point value, "
            "so the lidar's own stands in, which tends to read lower"
        )
        return [(finding if stand_ins.mean() > NOTABLE_STAND_INS else detail)("measured_instead", text)]


def point_or_measured(data: xr.Dataset, name: str, heights: Floats, measured: bool) -> Chosen:
    """Interval by interval, the point value of "gust" or "speed_std", or else the measured one; NaN without either.

    A point value is what a sonic would have measured. The model lacks one most often in storms, so the intervals
    without it must not be left out. `measured` asks for the measured values alone.
    """
    own, point = rows_at(data, name, heights), None if measured else rows_at(data, f"point_{name}", heights)
    if own is None:
        own = np.full((heights.size, data.sizes["time"]), np.nan)
    if point is None:
        return Chosen(own, name, np.zeros(own.shape, bool))
    is_modelled = np.isfinite(point)
    if name == "gust" and (deviation := rows_at(data, "point_speed_std", heights)) is not None:
        # Where the model gives no deviation, `point_gust` only repeats the measured gust.
        is_modelled &= np.isfinite(deviation) | (point != own)
    values = np.where(is_modelled, point, own)
    return Chosen(values, f"point_{name}", np.isfinite(values) & ~is_modelled)


def loss_notes(kind: str, what: str, height: float, speed: Floats, has_value: NDArray[np.bool_]) -> list[Note]:
    """How many of the winds at a height (m) lack `what`, if only some do. It is a finding if strong ones lack it."""
    lost, strong = np.isfinite(speed) & ~has_value, speed >= STRONG_SPEED
    if not (lost.any() and has_value.any()):
        return []
    text = (
        f"{lost.sum():,} of {np.isfinite(speed).sum():,} winds at {metres(height)} have no {what} and "
        f"are left out, among them {np.sum(lost & strong):,} of the {strong.sum():,} from {STRONG_SPEED:g} m/s up"
    )
    return [(finding if np.sum(lost & strong) > NOTABLE_LOSS * strong.sum() else detail)(kind, text)]


def check_sensor(sensor: str | None) -> None:
    """Refuse a name that is given but is not in SENSORS."""
    if sensor not in (None, *SENSORS):
        raise GustlineError(f"there is no sensor '{sensor}'; choose from {', '.join(SENSORS)}")


def sensor_of(data: xr.Dataset) -> tuple[str, list[Note]]:
    """One of SENSORS, with a note if that is a guess. A series at hub height keeps the guess made for its source."""
    stated = f"{data.attrs.get('instrument', '')} {data.attrs.get('sensor', '')}".lower()
    if named := [kind for kind in SENSORS if kind in stated]:
        return min(named, key=stated.index), []  # The instrument's own name comes first.
    if {"cnr", "backscatter", "point_speed_std"} & set(data.data_vars):
        return "lidar", []
    if "mast" in stated:
        return "cups", []
    guess = data.attrs.get("assumed_sensor")
    if guess not in SENSORS:
        heights, _ = speed_rows(data)
        guess = "lidar" if heights.size >= LIDAR_HEIGHTS and heights[-1] >= LIDAR_TOP_M else "cups"
    text = f"the source does not say what measured it, so that is taken to be {SENSORS[guess]}"
    return guess, [detail("sensor_assumed", text, "give --sensor if it was not")]
