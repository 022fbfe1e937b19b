"""Rossby similarity: the Coriolis parameter, the geostrophic drag law, and the reversal height that follows."""

import math

import numpy as np
from numpy.typing import ArrayLike

from gustline import GustlineError
from gustline.science.dataset import Floats

VON_KARMAN = 0.4
EARTH_ROTATION = 7.292115e-5  # rad/s
LEAST_LATITUDE = 5.0  # degrees; nearer the equator the Coriolis force does not scale the boundary layer
ROSSBY_EXPONENT = 0.9
REVERSAL_ALPHAS = {"European Wind Atlas": 0.002, "Kelly et al. (2014)": 0.003, "Gryning et al. (2016)": 0.006}
COASTAL_SHARE = 0.25  # of the Troen–Petersen internal boundary layer


def coriolis_parameter(latitude: float) -> float:
    """|f| (1/s) at a latitude in degrees, north or south. Refuses the equator, where Rossby scaling fails."""
    if not abs(latitude) <= 90:
        raise GustlineError(f"latitude {latitude:g} is not on the globe; give degrees from -90 to 90")
    if abs(latitude) < LEAST_LATITUDE:
        raise GustlineError(
            f"latitude {latitude:g} is within {LEAST_LATITUDE:g}° of the equator, where Rossby scaling does not hold; "
            "use a method that needs no latitude"
        )
    return float(2 * EARTH_ROTATION * abs(np.sin(np.radians(latitude))))


def geostrophic_wind(
    friction_velocity: ArrayLike,
    roughness_length: ArrayLike,
    coriolis: float,
    *,
    a: ArrayLike = 1.8,
    b: ArrayLike = 4.5,
) -> Floats:
    """G (m/s) from the neutral drag law, G = (u*/κ) √((ln(u*/(|f| z0)) − A)² + B²); Kelly et al. (2014), Eq. 24."""
    friction = np.asarray(friction_velocity, float)
    rossby = friction / (abs(coriolis) * np.asarray(roughness_length, float))
    wind: Floats = friction / VON_KARMAN * np.hypot(np.log(rossby) - np.asarray(a), b)
    return wind


def reversal_height(
    geostrophic_wind: ArrayLike, roughness_length: ArrayLike, coriolis: float, *, alpha: float = 0.003
) -> Floats:
    """Height (m) at which the Weibull shape parameter peaks over land; Gryning et al. (2016), Eq. 5."""
    roughness = np.asarray(roughness_length, float)
    rossby = np.asarray(geostrophic_wind, float) / (abs(coriolis) * roughness)
    height: Floats = alpha * roughness * rossby**ROSSBY_EXPONENT
    return height


def reversal_alpha(height: float, geostrophic_wind: float, roughness_length: float, coriolis: float) -> float:
    """The α with which `reversal_height` gives an observed height (m); Gryning et al. (2016), Table 4."""
    return float(height / reversal_height(geostrophic_wind, roughness_length, coriolis, alpha=1))


def roughness_exponent(height_ratio: float, roughness_ratio: float, length_ratio: float = 1.0) -> float:
    """1 − β from two sites' ratios of reversal height, roughness length and G/|f|; Gryning et al. (2016), Eq. 7."""
    return float(np.log(height_ratio / length_ratio) / np.log(roughness_ratio / length_ratio))


def troen_petersen_height(fetch: float, roughness_length: float) -> float:
    """Internal boundary layer (m) at `fetch` metres from a coast: the root of (h/z0)(ln(h/z0) − 1) = 0.9 x/z0."""
    from scipy.special import lambertw

    return float(roughness_length * np.exp(1 + lambertw(0.9 * fetch / roughness_length / math.e).real))


def coastal_reversal_height(fetch: float, roughness_length: float) -> float:
    """Reversal height (m) in wind from the sea, `fetch` metres inland; Gryning et al. (2016), §5.2."""
    return COASTAL_SHARE * troen_petersen_height(fetch, roughness_length)
