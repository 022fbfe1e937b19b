"""From the variances that a cone measures to those at a point (docs/methods/point-values.md).

Variances are in m²/s², as (window, height). What is called fitted was fitted by least squares to a sonic in simulated
turbulence; docs/validation/point-values.md checks it in other fields.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from gustline.science.dataset import Floats


class Cone(NamedTuple):
    """The scan of some windows. The arrays broadcast to (window, height)."""

    scan: str  # "slow", "fast" or "dbs"
    elevation_deg: float
    height_m: Floats  # above the lidar
    probe_m: Floats  # the standard deviation of the weighting along the beam
    step_deg: Floats  # of azimuth, from one ray to the next
    ray_s: Floats
    arc_rays: Floats  # how far apart the two rays of `arc_variance` are
    swept_share: Floats  # of each step, that the beam is stated to turn through while it measures; 0 if not stated
    window_s: Floats


class AtPoint(NamedTuple):
    """What a sonic would have measured. `steadiness` falls from 1 in steady turbulence to 0 in a front."""

    speed_variance: Floats
    gust_scale: Floats  # in m/s: the usual gust lies a peak factor times this over the mean
    tke: Floats
    dissipation_rate: Floats
    steadiness: Floats


class Gain(NamedTuple):
    """The speed's variance that a revolution averages out, as a multiple of the variance about its sine.

    It is `usual` in the usual case below. Each other term is added for each factor of e by which a case differs.
    """

    usual: float
    large_eddies: float  # the speed's variance over the residual one
    updraughts: float  # w's variance over the residual one
    speed: float
    height: float
    probe: float
    steepness: float  # the tangent of the elevation


# The usual case, and the limits beyond which a term changes no more.
USUAL_SPEED_M_S, USUAL_HEIGHT_M, USUAL_PROBE_M, USUAL_ELEVATION_DEG = 8.0, 100.0, 13.0, 62.0
USUAL_LARGE_EDDIES, USUAL_UPDRAUGHTS = 4.0, 0.4
LARGE_EDDIES, UPDRAUGHTS = (1.0, 12.0), (0.1, np.inf)
GAIN_SPEEDS_M_S, GAIN_ELEVATIONS_DEG = (2.5, 10.0), (50.0, 75.0)
LEAST_HEIGHT_M = 30.0

# Fast scans and DBS. All are fitted but the noise.
GAINS = {"fast": Gain(2.4, 3.6, -6.0, 3.0, -2.0, 3.2, -4.3), "dbs": Gain(0.4, 3.3, -3.9, 1.3, -2.0, 2.7, -5.3)}
SWEPT_GAIN = 0.6  # more, for a beam that is stated to sweep its whole step, and so smooths the residuals
NOISE_M_S = {"fast": 0.1, "dbs": 0.2}  # residuals up to this are not taken for turbulence
HIDDEN_IN_GUST = {"fast": 0.42, "dbs": 0.35}  # of the hidden eddies' standard deviation
RESIDUAL_IN_TKE = {"fast": 0.55, "dbs": 0.0}
FRONT_LARGE_EDDIES = {"fast": 40.0, "dbs": 25.0}  # such a ratio is a change of the mean wind, and no turbulence

# Slow scans.
# Half the mean squared difference across a gap r is this times (ε r)^(2/3), for a Kolmogorov constant of 1.5.
TRANSVERSE_STRUCTURE = 1.315
OUTER_LENGTH_M = 80.0  # fitted: the gap at which that law levels off
WIND_RUN_SHARE = 0.8  # fitted: a gap along the wind counts less, since eddies are longest that way
PROBE_REACH = 1.1  # fitted: the length over which a ray averages, in standard deviations of its weighting
# The variances of v and w as shares of u's, between those of IEC 61400-1's two models.
CROSS_SHARE, VERTICAL_SHARE = 0.55, 0.3
# The variance that a ray averages out is (ε l)^(2/3). These fitted numbers give l in the usual case, and its powers.
HIDDEN_LENGTH_M, SPEED_POWER, PROBE_POWER = 21.0, 0.6, 0.2
SLOW_SPEEDS_M_S = (2.5, 20.0)
SPEEDS_WEIGHT, RAYS_WEIGHT = 0.35, 0.6  # fitted: of the revolutions' speeds and of the rays, in the large eddies
RAYS_IN_TKE, HIDDEN_IN_TKE = 0.91, 0.9  # fitted
# At the usual height, eddies that seem longer than these are partly, and wholly, a front. Both grow as its root.
STEADY_LENGTH_M, FRONT_LENGTH_M = 180.0, 420.0


def probe_length(gate_m: Floats, pulse_m: Floats) -> Floats:
    """The standard deviation (m) of a gate's box convolved with a Gaussian pulse of this width at half maximum."""
    return np.asarray(np.sqrt(gate_m**2 / 12 + pulse_m**2 / (8 * np.log(2))))


def from_revolutions(cone: Cone, measured: Mapping[str, Floats]) -> AtPoint:
    """For a fast scan or DBS: the variance of the revolutions' speeds, plus that of eddies smaller than the cone."""
    large, vertical, residual = (measured[f"{name}_variance"] for name in ("speed", "vertical", "residual"))
    terms = GAINS[cone.scan]
    elevation, usual_elevation = np.radians([np.clip(cone.elevation_deg, *GAIN_ELEVATIONS_DEG), USUAL_ELEVATION_DEG])
    gain = (
        terms.usual
        + terms.steepness * np.log(np.tan(elevation) / np.tan(usual_elevation))
        + SWEPT_GAIN * cone.swept_share**2
        + terms.probe * np.log(cone.probe_m / USUAL_PROBE_M)
        + terms.height * np.log(_relative_height(cone))
        + terms.speed * np.log(np.clip(measured["speed"], *GAIN_SPEEDS_M_S) / USUAL_SPEED_M_S)
        + terms.large_eddies * np.log(np.clip(large / residual, *LARGE_EDDIES) / USUAL_LARGE_EDDIES)
        + terms.updraughts * np.log(np.clip(vertical / residual, *UPDRAUGHTS) / USUAL_UPDRAUGHTS)
    )
    hidden = np.maximum(gain, 0) * np.maximum(residual - NOISE_M_S[cone.scan] ** 2, 0)
    if cone.scan == "dbs":  # so few beams cannot shed every bad estimate, and those that stay swell the residuals
        hidden *= np.where(measured["has_lost_rays"], 0, 1)
    resolved_tke = (large + np.maximum(measured["turning_variance"], 0) + vertical) / 2
    return AtPoint(
        speed_variance=large + hidden,
        # Small eddies ride on the peak of a large one, so here the deviations add, and not the variances.
        gust_scale=np.sqrt(large) + HIDDEN_IN_GUST[cone.scan] * np.sqrt(hidden),
        tke=resolved_tke + hidden + RESIDUAL_IN_TKE[cone.scan] * residual,
        dissipation_rate=np.full(large.shape, np.nan),  # a few rays cannot tell the smallest eddies from noise
        steadiness=np.maximum(1 - large / residual / FRONT_LARGE_EDDIES[cone.scan], 0),
    )


def from_rays(cone: Cone, measured: Mapping[str, Floats]) -> AtPoint:
    """For a slow scan: the variances of its speeds and its rays, plus that of the eddies smaller than a ray."""
    of_speeds, of_rays = measured["speed_variance"], measured["cone_variance"]
    level = inertial_level(cone, measured["speed"], measured["arc_variance"])
    speed = np.clip(measured["speed"], *SLOW_SPEEDS_M_S) / USUAL_SPEED_M_S
    hidden_length_m = HIDDEN_LENGTH_M * speed**SPEED_POWER * (cone.probe_m / USUAL_PROBE_M) ** PROBE_POWER
    hidden = level * np.cbrt(hidden_length_m**2)
    # The rays' variance, where u's is 1. At 35.3° it is two thirds of the TKE, whatever the shares.
    rise = np.sin(np.radians(cone.elevation_deg))
    in_rays = (1 - rise**2) * (1 + CROSS_SHARE) / 2 + rise**2 * VERTICAL_SHARE

    # A change of direction shows in the rays, and not in the speeds.
    eddy_length_m = (np.maximum(of_speeds, of_rays) / level) ** 1.5 / np.sqrt(_relative_height(cone))
    steadiness = np.clip((FRONT_LENGTH_M - eddy_length_m) / (FRONT_LENGTH_M - STEADY_LENGTH_M), 0, 1)
    steady = SPEEDS_WEIGHT * of_speeds + RAYS_WEIGHT * of_rays / in_rays
    large = of_speeds + steadiness * (steady - of_speeds)
    speed_variance = np.maximum(large + hidden / in_rays, of_speeds)
    return AtPoint(
        speed_variance=speed_variance,
        gust_scale=np.sqrt(speed_variance),
        tke=(RAYS_IN_TKE * of_rays + HIDDEN_IN_TKE * hidden) / in_rays * (1 + CROSS_SHARE + VERTICAL_SHARE) / 2,
        dissipation_rate=level * np.sqrt(level),
        steadiness=steadiness,
    )


def inertial_level(cone: Cone, speed: Floats, arc_variance: Floats) -> Floats:
    """ε^(2/3), from how much more two rays differ over an arc than over one step, by Kolmogorov's two-thirds law.

    Averaging along the beam acts much as if the probe's length were added to each gap, at right angles.
    """
    step_m = cone.height_m / np.tan(np.radians(cone.elevation_deg)) * np.radians(cone.step_deg)
    squared_step = step_m**2 + (WIND_RUN_SHARE * speed * cone.ray_s) ** 2

    def structure(squared_gap: Floats) -> Floats:
        levelled = squared_gap / (1 + squared_gap / OUTER_LENGTH_M**2)
        return np.asarray(TRANSVERSE_STRUCTURE * np.cbrt(levelled + (PROBE_REACH * cone.probe_m) ** 2))

    return arc_variance / (structure(cone.arc_rays**2 * squared_step) - structure(squared_step))


def _relative_height(cone: Cone) -> Floats:
    return np.maximum(cone.height_m, LEAST_HEIGHT_M) / USUAL_HEIGHT_M
