"""The Obukhov length and the friction velocity of every interval, by each method that a Dataset allows."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
import xarray as xr

from gustline import GustlineError
from gustline.notes import Note, finding
from gustline.science.dataset import Floats, by_height
from gustline.science.profiles import similarity
from gustline.science.profiles.layer import (
    Layer,
    complete_layer,
    measured_speeds,
    sectors_from_north,
)
from gustline.science.profiles.stability.wind_alone import infer_stability
from gustline.science.rossby import VON_KARMAN
from gustline.science.sectors import nearest_values
from gustline.wording import name_heights

SURFACE_TOP = 120.0  # m; gradients come from below this height, where there are two heights there
STANDARD_TEMPERATURE = 288.15  # K
LEAST_COMPARED = 500  # intervals, for a measured stability to be judged by the shear
NO_SKILL = 0.9  # a stability is doubted if it contradicts the shear over this share as often as chance would
# Shares of the profiles in weak or negative shear: past the first they are warned of, and past the second the others
# do not stand for the site.
NOTABLE_UNTOLD, MOST_UNTOLD = 0.02, 0.5
NEUTRAL_LENGTH = 500.0  # m; air with a longer |L| is neutral


@dataclass(frozen=True)
class Series:
    """One value for each interval of the record, NaN where there is none, and how it was found."""

    values: Floats
    method: str
    description: str
    height: float
    notes: list[Note] = field(default_factory=list)
    firm_share: float | None = None  # for stability inferred from the wind alone

    @property
    def count(self) -> int:
        return int(np.count_nonzero(~np.isnan(self.values)))


def theta_profiles(data: xr.Dataset) -> xr.DataArray | None:
    """(time, height) potential temperature (K) above the ground, as given or from the air temperature."""
    theta, air = by_height(data, "potential_temperature"), by_height(data, "temperature")
    if air is not None and (theta is None or air.sizes["height"] > theta.sizes["height"]):
        theta = air.copy(data=similarity.potential_temperature(air.values, air["height"].values))
    return None if theta is None else theta.isel(height=theta["height"].values > 0)


def lowest_series(data: xr.Dataset, name: str) -> tuple[Floats, float] | None:
    """A variable at the lowest height that has at least half as many values as the best, and that height (m)."""
    variable = by_height(data, name)
    if variable is None:
        return None
    counts = variable.count("time").values
    column = int(np.argmax(counts >= counts.max() / 2))
    return variable.values[:, column].astype(float), float(variable["height"][column])


def friction_velocity(data: xr.Dataset, inverse_obukhov: Floats | None = None) -> Series | None:
    """u* (m/s): as the source gives it, or from the momentum flux, or from σ_w where 1/L is known."""
    if given := lowest_series(data, "friction_velocity"):
        return Series(given[0], "source", "as the source gives it", given[1])
    if (uw := lowest_series(data, "uw")) and (vw := by_height(data, "vw")) is not None:
        values = similarity.friction_velocity_from_flux(uw[0], nearest_values(vw.values, vw["height"].values, uw[1]))
        return Series(values, "momentum_flux", "from the momentum flux", uw[1])
    if inverse_obukhov is not None and (w := lowest_series(data, "w_std")):
        values = similarity.friction_velocity_from_w(w[0], w[1] * inverse_obukhov)
        return Series(values, "w_std", "from the standard deviation of w", w[1])
    return None


def from_fluxes(data: xr.Dataset) -> Series | None:
    """1/L from the heat flux with a measured u*, or with σ_w (Konow's Eqs. 4.5 and 5.1, solved together)."""
    if not (flux := lowest_series(data, "heat_flux")):
        return None
    heat, height = flux
    theta, temperature = theta_profiles(data), np.full(heat.shape, STANDARD_TEMPERATURE)
    if theta is not None and theta.size:
        temperature = np.nan_to_num(nearest_values(theta.values, theta["height"].values, height), nan=temperature[0])
    if measured := friction_velocity(data):
        friction = measured.values
    elif w := lowest_series(data, "w_std"):
        convection = 2 * VON_KARMAN * similarity.GRAVITY * w[1] * heat / temperature
        friction = np.where(heat > 0, np.cbrt(np.maximum((w[0] / 1.25) ** 3 - convection, 0)), w[0] / 1.5)
    else:
        return None
    inverse = similarity.inverse_obukhov_from_fluxes(friction, heat, temperature)
    return Series(inverse, "fluxes", f"from the heat and momentum fluxes at {height:g} m", height)


def from_source(data: xr.Dataset) -> Series | None:
    """1/L from the source's own Obukhov length."""
    if not (given := lowest_series(data, "obukhov_length")):
        return None
    length, height = given
    return Series(
        1 / np.where(length == 0, np.nan, length), "source", f"as the source gives it at {height:g} m", height
    )


def from_richardson(data: xr.Dataset) -> Series | None:
    """1/L from the gradient Richardson number of the lowest wind and temperature profiles, or the source's own."""
    theta = theta_profiles(data)
    wind = complete_layer(measured_speeds(data), SURFACE_TOP, at_least=2)
    warmth = complete_layer(theta, SURFACE_TOP, at_least=2) if theta is not None and theta.size else None
    if warmth is None or min(wind.heights.size, warmth.heights.size) < 2:
        if not (given := lowest_series(data, "richardson_number")) or given[1] <= 0:
            return None
        inverse = similarity.inverse_obukhov_from_richardson(*given)
        return Series(inverse, "richardson", f"from the source's Richardson number at {given[1]:g} m", given[1])
    height, notes = _gradient_height(wind, warmth)
    rows, of_wind, of_warmth = np.intersect1d(wind.rows, warmth.rows, assume_unique=True, return_indices=True)
    number = np.full(data.sizes["time"], np.nan)
    number[rows] = similarity.richardson_number(
        wind.heights, wind.values[of_wind], warmth.heights, warmth.values[of_warmth], height
    )
    description = (
        f"from the Richardson number at {height:.0f} m "
        f"(wind at {name_heights(wind.heights)}; temperature at {name_heights(warmth.heights)})"
    )
    return Series(similarity.inverse_obukhov_from_richardson(number, height), "richardson", description, height, notes)


def from_shape(data: xr.Dataset) -> Series | None:
    """1/L inferred from the shear of the lowest winds."""
    wind = complete_layer(measured_speeds(data), SURFACE_TOP, at_least=3)
    inferred = infer_stability(wind, sectors_from_north(data, 12)[0][wind.rows])
    if inferred is None:
        return None
    inverse = np.full(data.sizes["time"], np.nan)
    inverse[wind.rows] = inferred.inverse_obukhov
    note = finding(
        "stability_inferred",
        "stability is inferred from the wind alone, taking each sector's strong winds as neutral: it ranks profiles by "
        "their shear, and is no measurement of L",
        "a mast's temperatures (--mast) would give one",
    )
    description = f"inferred from the shear over {name_heights(wind.heights)}"
    notes, untold = [note], f"{100 * inferred.untold_share:.0f} % of the profiles"
    if inferred.untold_share > MOST_UNTOLD:
        inverse[:] = np.nan
        text = f"the wind alone cannot tell the stability: the shear is weak or negative in {untold}"
        notes = [finding("weak_shear", text, "a mast's temperatures (--mast) can")]
    elif inferred.untold_share > NOTABLE_UNTOLD:
        text = f"{untold} have no class: the wind alone cannot tell it in weak or negative shear"
        notes.append(finding("weak_shear", text))
    return Series(inverse, "shape", description, float(np.median(wind.heights)), notes, inferred.firm_share)


MEASURED: dict[str, Callable[[xr.Dataset], Series | None]] = {
    "fluxes": from_fluxes,
    "source": from_source,
    "richardson": from_richardson,
}
NEEDS = {
    "fluxes": "a heat flux, with a friction velocity, momentum flux or σ_w",
    "source": "an Obukhov length in the source",
    "richardson": "wind and temperature at two heights each",
    "shape": "two heights, with 30 profiles in strong wind and a speed that clearly rises with height",
}


def all_methods(data: xr.Dataset) -> dict[str, Series]:
    """1/L (1/m) by every method that gives any, the most direct first."""
    found = (method(data) for method in (*MEASURED.values(), from_shape))
    named = {series.method: series for series in found if series and series.count}
    return {name: _against_shear(series, named.get("shape")) for name, series in named.items()}


def why_unknown(data: xr.Dataset) -> list[Note]:
    """For data that give no stability by any method: a note if that is because of their shear."""
    return series.notes if (series := from_shape(data)) and not series.count else []


def measurement_notes(series: Series | None) -> list[Note]:
    """The doubts about a measured stability; none about one inferred from the wind."""
    return series.notes if series and series.method in MEASURED else []


def choose(found: dict[str, Series], method: str | None = None) -> Series | None:
    """The method asked for; by default the most direct that covers half as much as the best measured one.

    Stability inferred from the wind alone is chosen over a measurement that covers under a quarter as many intervals.
    """
    if method is not None:
        if method not in NEEDS:
            raise GustlineError(f"there is no stability method '{method}'; choose from {', '.join(NEEDS)}")
        if method not in found:
            raise GustlineError(f"the method '{method}' needs {NEEDS[method]}; leave --method out to use what there is")
        return found[method]
    measured = max((series.count for name, series in found.items() if name in MEASURED), default=0)
    least = max(measured / 2, found["shape"].count / 4 if "shape" in found else 0)
    return next((series for series in found.values() if series.count >= least), None)


def _against_shear(series: Series, shape: Series | None) -> Series:
    """The series, with a note if its sign contradicts that from the shear about as often as chance would, or more."""
    if shape is None or series is shape:
        return series
    both = (np.abs(series.values) > 1 / NEUTRAL_LENGTH) & (np.abs(shape.values) > 1 / NEUTRAL_LENGTH)
    if both.sum() < LEAST_COMPARED:
        return series
    ours, theirs = series.values[both] > 0, shape.values[both] > 0
    chance = ours.mean() * (1 - theirs.mean()) + theirs.mean() * (1 - ours.mean())
    if np.mean(ours != theirs) <= NO_SKILL * chance:
        return series
    note = finding(
        "stability_against_shear",
        f"the stability {series.description} does not go with the shear, which should be higher in stable air; check "
        "the sensors' offsets, signs and clock",
    )
    return replace(series, notes=[*series.notes, note])


def _gradient_height(wind: Layer, warmth: Layer) -> tuple[float, list[Note]]:
    """Where to take the gradients: in the lower half of the layer that both span, where the fits err least.

    Ri gives L only in the surface layer. Polynomials in ln z are exact for a logarithmic profile, so their error on the
    stable profile's linear term decides.
    """
    low, high = max(wind.heights[0], warmth.heights[0]), min(wind.heights[-1], warmth.heights[-1])
    middle = float(np.sqrt(low * high))
    if low >= high:
        text = "the wind and temperature heights do not overlap, so the Richardson number is only a rough one"
        return middle, [finding("rough_richardson", text)]

    def error(height: float) -> float:
        fits = (similarity.gradient_weights(z, height) @ z for z in (wind.heights, warmth.heights))
        return float(sum((gradient - 1) ** 2 for gradient in fits))

    return float(min(np.geomspace(low, middle, 25), key=error)), []
