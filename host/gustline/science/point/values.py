"""The point values of many windows and heights of one scan (docs/methods/point-values.md)."""

from collections.abc import Mapping

import numpy as np

from gustline.science.dataset import Floats
from gustline.science.point.variances import Cone, from_rays, from_revolutions

NAMES = ("point_speed_std", "point_tke", "point_gust", "dissipation_rate")

# Fitted: how many standard deviations a gust usually lies over the mean of ten minutes.
PEAK_FACTORS = {"slow": 2.6, "fast": 2.6, "dbs": 2.4}
USUAL_WINDOW_S = 600.0
EDDY_S = 10.0  # a window holds one independent gust for each such time
MOVED_SHARE = 0.8  # fitted: of the way from the measured gust to the usual one, in steady turbulence
# A measured gust so many standard deviations over the mean is partly, and wholly, more than turbulence explains.
HIGH_PEAK, LONE_PEAK = 3.5, 4.5


def point_values(cone: Cone, measured: Mapping[str, Floats]) -> dict[str, Floats]:
    """The values in NAMES, as (window, height). Where the model gives no gust, the measured one stands.

    `measured` has the mean `speed` and the `gust` in m/s, and the scan's variances (docs/formats/summary.md) in m²/s².
    For a fast scan or DBS it also has the `turning_variance` that changes of direction add to the wind, and whether
    each gate `has_lost_rays`.
    """
    with np.errstate(divide="ignore", invalid="ignore"):  # a dead calm has no ratios, and then no values
        point = (from_rays if cone.scan == "slow" else from_revolutions)(cone, measured)
        deviation, amplitude = np.sqrt(point.speed_variance), measured["gust"] - measured["speed"]
        ordinariness = np.clip((LONE_PEAK - amplitude / deviation) / (LONE_PEAK - HIGH_PEAK), 0, 1)
    # The highest of n Gaussian values grows as the root of ln n.
    gusts = np.maximum(cone.window_s / EDDY_S, 1)
    peak_factor = PEAK_FACTORS[cone.scan] * np.sqrt(np.log(gusts) / np.log(USUAL_WINDOW_S / EDDY_S))
    shortfall = peak_factor * point.gust_scale - amplitude
    # Real storms have higher peaks than simulated ones, so in unsteady air a gust is lowered less than it is raised.
    trust = np.where(shortfall > 0, point.steadiness, point.steadiness**2) * ordinariness
    correction = MOVED_SHARE * trust * shortfall
    return {
        "point_speed_std": deviation,
        "point_tke": point.tke,
        "point_gust": measured["gust"] + np.where(np.isnan(correction), 0, correction),
        "dissipation_rate": point.dissipation_rate,
    }
