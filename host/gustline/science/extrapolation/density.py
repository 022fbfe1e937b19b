"""The density of the air at hub height: from the record's pressure and temperature, or else from the elevation."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from gustline import GustlineError
from gustline.notes import Note, finding
from gustline.science.cycles import calendar_months
from gustline.science.dataset import Floats, by_height
from gustline.science.profiles.layer import LEAST_KEPT, Rows
from gustline.science.profiles.similarity import GRAVITY
from gustline.wording import per_cent

# The standard atmosphere at sea level, and its fall of temperature with height.
STANDARD_DENSITY = 1.225  # kg/m³
STANDARD_PRESSURE = 101_325.0  # Pa
STANDARD_TEMPERATURE = 288.15  # K
LAPSE_RATE = 0.0065  # K/m
DRY_AIR = 287.05  # J/(kg K), the gas constant
WATER_VAPOUR = 461.5  # J/(kg K)
PRESSURE_EXPONENT = GRAVITY / (DRY_AIR * LAPSE_RATE)

ASSUMED = "assumed to be that at sea level"
ELEVATION_RANGE = (-500.0, 6000.0)  # m
PRESSURE_RANGE = (45_000.0, 110_000.0)  # Pa; outside it a sensor is at fault
TEMPERATURE_RANGE = (210.0, 335.0)  # K
HUMIDITY_RANGE = (0.0, 1.05)
DENSITY_RANGE = (0.5, 1.7)  # kg/m³
PRESSURE_MISMATCH = 0.04  # share by which the mean pressure may differ from the elevation's; the weather gives less


class Density(NamedTuple):
    """Each interval's density (kg/m³), None if nothing tells of it, and where it comes from."""

    values: Floats | None
    source: str
    notes: list[Note]


class _Sensor(NamedTuple):
    """Values with their gaps filled, the height (m) of the sensor, and the share of the intervals that it measured."""

    values: Floats
    height: float
    coverage: float


def check_elevation(elevation: float | None) -> None:
    """Refuse an elevation (m) that is given but is not on the Earth's surface."""
    if elevation is not None and not ELEVATION_RANGE[0] <= elevation <= ELEVATION_RANGE[1]:
        raise GustlineError(f"an elevation of {elevation:g} m cannot be used; give the ground's metres above sea level")


def moist_density(pressure: Floats, temperature: Floats, relative_humidity: Floats | float = 0.0) -> Floats:
    """Density (kg/m³) from Pa, K and a share, with Magnus's formula for the pressure of saturated vapour."""
    celsius = temperature - 273.15
    vapour = relative_humidity * 611.2 * np.exp(17.62 * celsius / (243.12 + celsius))
    density: Floats = ((pressure - vapour) / DRY_AIR + vapour / WATER_VAPOUR) / temperature
    return density


def standard_pressure(altitude: float) -> float:
    """The standard atmosphere's pressure (Pa) at an altitude (m) above sea level."""
    return float(STANDARD_PRESSURE * (1 - LAPSE_RATE * altitude / STANDARD_TEMPERATURE) ** PRESSURE_EXPONENT)


def hub_density(data: xr.Dataset, height: float, elevation: float | None) -> Density:
    """The density at a height (m) above ground that lies `elevation` (m) above the sea."""
    given = _sensor(data, "air_density", height, DENSITY_RANGE)
    pressure = _sensor(data, "pressure", height, PRESSURE_RANGE)
    air = _sensor(data, "temperature", height, TEMPERATURE_RANGE)
    if given and not (pressure and air and given.coverage < LEAST_KEPT * min(pressure.coverage, air.coverage)):
        thinning = (standard_pressure(height) / standard_pressure(given.height)) ** (1 - 1 / PRESSURE_EXPONENT)
        return Density(given.values * thinning, "from the record's air density", _gap_notes(given.coverage))
    humidity = _sensor(data, "relative_humidity", height, HUMIDITY_RANGE) if air else None
    notes = []
    if pressure and elevation is not None:
        expected = standard_pressure(elevation + pressure.height)
        if abs(pressure.values.mean() / expected - 1) > PRESSURE_MISMATCH:
            text = (
                f"the record's pressure, {pressure.values.mean() / 100:.0f} hPa, does not fit an elevation of "
                f"{elevation:g} m ({expected / 100:.0f} hPa), so it is not used: it may be reduced to sea level"
            )
            notes.append(finding("pressure_mismatch", text, "check --elevation"))
            pressure = None
    sensors = {"pressure": pressure, "temperature": air, "humidity": humidity}
    measured = [name for name, sensor in sensors.items() if sensor]
    sources = ["the record's " + " and ".join(", ".join(measured).rsplit(", ", 1))] if measured else []
    if not pressure:
        if elevation is None:
            return Density(None, ASSUMED, [])
        pressure = _Sensor(np.full(data.sizes["time"], standard_pressure(elevation)), 0.0, 1.0)
        sources.append(f"an elevation of {elevation:g} m")
    if not air:
        typical = STANDARD_TEMPERATURE * (pressure.values.mean() / STANDARD_PRESSURE) ** (1 / PRESSURE_EXPONENT)
        air = _Sensor(np.full(data.sizes["time"], typical), pressure.height, 1.0)
        sources.append("the standard atmosphere's temperature")
    notes += _gap_notes(min(pressure.coverage, air.coverage))

    at_hub = air.values - LAPSE_RATE * (height - air.height)
    at_barometer = air.values - LAPSE_RATE * (pressure.height - air.height)
    hub_pressure = pressure.values * (at_hub / at_barometer) ** PRESSURE_EXPONENT
    density = moist_density(hub_pressure, at_hub, humidity.values if humidity else 0.0)
    return Density(density, "from " + ", with ".join(sources), notes)


def _gap_notes(coverage: float) -> list[Note]:
    text = f"the air density rests on {per_cent(coverage)} of the intervals; the others take the mean of their month"
    return [finding("density_gaps", text)] if coverage < LEAST_KEPT else []


def monthly_means(month: Rows, values: Floats) -> Floats:
    """The mean of the values in each calendar month (0 to 11); in a month that has none, the mean of all."""
    counts = np.bincount(month, minlength=12)
    return np.where(counts, np.bincount(month, values, 12) / np.maximum(counts, 1), values.mean())


def _sensor(data: xr.Dataset, name: str, height: float, bounds: tuple[float, float]) -> _Sensor | None:
    """The well-covered sensor nearest to `height`. Its gaps take the mean of their calendar month."""
    variable = by_height(data, name)
    if variable is None:
        return None
    valid = (variable.values >= bounds[0]) & (variable.values <= bounds[1])
    counts, heights = valid.sum(axis=0), variable["height"].values
    if not counts.any():
        return None
    column = int(np.where(counts >= LEAST_KEPT * counts.max(), np.abs(heights - height), np.inf).argmin())
    values, known = variable.values[:, column].astype(float), valid[:, column]
    month = calendar_months(data["time"].values)
    means = monthly_means(month[known], values[known])
    return _Sensor(np.where(known, values, means[month]), float(heights[column]), float(known.mean()))
