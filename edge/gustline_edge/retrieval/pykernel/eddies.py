"""The variances from which the host infers what a point sensor would have measured (docs/methods/point-values.md).

Each is a variance at one size of eddy. They span many powers of ten, so they travel in decibels.
"""

import math

from gustline_edge.retrieval import places
from gustline_edge.retrieval.plan import GUST_BY_REVOLUTION, Totals
from gustline_edge.retrieval.pykernel.fit import ONE_M_S, Fit
from gustline_edge.retrieval.pykernel.mean import Mean
from gustline_edge.slices import pause

TYPE_CHECKING = False
if TYPE_CHECKING:
    from gustline_edge.retrieval.places import Sums

LEAST_SLOW_SPEEDS = 3  # revolutions; derived: with fewer, the variance of their speeds is too often near 0
LEAST_MEAN_RAYS = 3.5  # in a revolution; derived: three fit any wind exactly, and leave no residual
LEAST_ARC_PAIRS = 100  # of rays; derived: so many independent pairs give a variance to 14 %
FAINTEST_VARIANCE = 1e-6  # (m/s)²; derived: under what any column can hold
DECIBELS_PER_LOG = 4.342944819  # derived: 10 / ln 10, since not every board has log10


def add_structure(fit: Fit, sums: "Sums", lag: int) -> None:
    """Add the squared changes of the residual between kept rays that lie `lag` rays apart."""
    pause()
    residual, keep = fit.residual, fit.keep
    squares = pairs = 0
    for ray in range(lag, fit.count):
        if keep[ray] and keep[ray - lag]:
            squares += (residual[ray] - residual[ray - lag]) ** 2
            pairs += 1
    sums[places.STRUCTURE] += squares / (ONE_M_S * ONE_M_S)
    sums[places.STRUCTURE_PAIRS] += pairs


def describe_eddies(window: Totals, mean: Mean, values: "dict[str, float]") -> None:
    """Fill in the variances of a gate that has a gust."""
    sums = mean.sums
    if window.plan.gust_method == GUST_BY_REVOLUTION:
        if sums[places.KEPT] >= LEAST_MEAN_RAYS * sums[places.REVOLUTIONS]:
            values["residual_variance"] = _decibels(mean.revolution_variance)
            values["vertical_variance"] = _decibels(_over_revolutions(sums, places.W_SUM, places.W_SQUARES))
    elif sums[places.SPEEDS] >= LEAST_SLOW_SPEEDS and sums[places.STRUCTURE_PAIRS] >= LEAST_ARC_PAIRS:
        values["speed_variance"] = _decibels(_over_revolutions(sums, places.SPEED_SUM, places.SPEED_SQUARES))
        # Noise adds the same to the variance at every separation, so these two differences are free of it.
        values["cone_variance"] = _decibels(mean.window_variance - mean.ray_variance)
        structure = sums[places.STRUCTURE] / (2 * sums[places.STRUCTURE_PAIRS])
        values["arc_variance"] = _decibels(structure - mean.ray_variance)


def _over_revolutions(sums: "Sums", total: int, squares: int) -> float:
    """The variance of a value of whole revolutions, from the places of its sum and of its sum of squares."""
    mean = sums[total] / sums[places.SPEEDS]
    return sums[squares] / sums[places.SPEEDS] - mean * mean


def _decibels(variance: float) -> float:
    return DECIBELS_PER_LOG * math.log(max(variance, FAINTEST_VARIANCE))
