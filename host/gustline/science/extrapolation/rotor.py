"""The wind over a rotor's disc: its veer, and the rotor-equivalent speed."""

from typing import TypedDict

import numpy as np

from gustline import GustlineError
from gustline.notes import Note, finding
from gustline.science.dataset import Floats
from gustline.science.extrapolation.methods.choice import MEAN, default_value
from gustline.science.extrapolation.record import Record
from gustline.science.extrapolation.series import Vanes, carried_speed, turn_deg, with_statistics

SLICES = 9  # of equal depth; odd, so that the middle one lies at the hub
LEAST_VEER_SPEED = 4.0  # m/s at the hub; in lighter wind the direction wanders, and a turbine is idle


class Rotor(TypedDict):
    """Mean rotor-equivalent speeds, and the mean turn of the wind from the lower tip to the upper, clockwise."""

    diameter: float
    assumed: bool  # no diameter was given, so it equals the hub height
    equivalent_speed: float
    without_veer: float
    veer_deg: float | None


def check_diameter(diameter: float | None, hub_height: float) -> None:
    """Refuse a rotor (m) that is given but does not fit its tower."""
    if diameter is not None and not 0 < diameter < 2 * hub_height:
        raise GustlineError(
            f"a rotor of {diameter:g} m cannot turn at a hub height of {hub_height:g} m; give its diameter in metres"
        )


def rotor_size(given: float | None, of_curve: float | None, hub_height: float) -> tuple[float | None, list[Note]]:
    """The rotor's diameter (m) as given, or else from the power curve's file, unless that does not fit the tower."""
    if given is not None or of_curve is None or of_curve < 2 * hub_height:
        return given or of_curve, []
    text = f"the turbine's rotor of {of_curve:g} m cannot turn at a hub height of {hub_height:g} m"
    return None, [finding("rotor_too_large", text, "give the turbine's own hub height")]


def slice_shares(count: int = SLICES) -> tuple[Floats, Floats]:
    """The middle of each horizontal slice, in radii above the hub, and its share of the disc's area."""
    edges = np.linspace(-1, 1, count + 1)
    area_below = edges * np.sqrt(1 - edges**2) + np.arcsin(edges)
    return (edges[1:] + edges[:-1]) / 2, np.diff(area_below) / np.pi


def rotor_wind(
    record: Record, vanes: Vanes | None, hub_height: float, diameter: float | None, hub_speed: Floats
) -> tuple[Rotor, Floats] | tuple[None, None]:
    """The rotor's summary and each interval's equivalent speed (m/s), (Σ (U cos Δθ)³ Aᵢ/A)^⅓.

    Without a `diameter` (m) it equals the hub height. None from one height, or if the rotor reaches below the profile.
    """
    site, size = record.site, diameter or hub_height
    middles, shares = slice_shares()
    heights = hub_height + middles * size / 2
    levels = heights - record.displacement
    if site.heights.size < 2 or levels[0] <= 0:
        return None, None
    means = np.array([default_value(MEAN, site, level)[1] for level in levels])
    means *= (site.weights @ hub_speed) / means[SLICES // 2]  # where the user chose another method for the hub
    if not np.all(means > 0):
        return None, None
    if vanes and vanes.heights.size < 2:
        vanes = None
    hub_direction = vanes.at(hub_height) if vanes else None

    cubes, facing_cubes = np.zeros((2, hub_speed.size))
    for height, level, mean, share in zip(heights, levels, means, shares, strict=True):
        speed = with_statistics(carried_speed(site, level), site.weights, mean)
        cubes += share * speed * speed * speed
        if vanes and hub_direction is not None:
            speed *= np.cos(np.radians(np.nan_to_num(vanes.at(height) - hub_direction)))
        facing_cubes += share * speed * speed * speed
    equivalent = np.cbrt(np.maximum(facing_cubes, 0))
    rotor: Rotor = {
        "diameter": float(size),
        "assumed": diameter is None,
        "equivalent_speed": float(site.weights @ equivalent),
        "without_veer": float(site.weights @ np.cbrt(cubes)),
        "veer_deg": _mean_veer(vanes, hub_height, size, hub_speed, site.weights) if vanes else None,
    }
    return rotor, equivalent


def _mean_veer(vanes: Vanes, hub_height: float, diameter: float, hub_speed: Floats, weights: Floats) -> float | None:
    veer = turn_deg(vanes.at(hub_height - diameter / 2), vanes.at(hub_height + diameter / 2))
    used = np.isfinite(veer) & (hub_speed >= LEAST_VEER_SPEED) & (weights > 0)
    return float(np.average(veer[used], weights=weights[used])) if used.any() else None
