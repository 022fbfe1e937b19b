"""The profile of the Weibull shape parameter, k(z), of Gryning et al. (2016), Eq. 4, and its fit."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gustline.science.dataset import Floats

SURFACE_HEIGHT = 10.0  # m; the paper's z_s over land
HELD_TOP = 600.0  # m; z_t where the heights cannot settle it
LEAST_TOP_RATIO = 3.0  # of z_t to z_r; any lower, and the terms cancel and z_r no longer marks the maximum
LEAST_HEIGHTS = 4
SIGNIFICANCE = 0.05  # of the F-test that lets a form free more parameters
HIGHEST_REVERSAL_M = 1000.0  # bounds of the search, far above the paper's values
GREATEST_TOP_EXCESS_M = 5000.0
# The forms of the fit, from the plainest: which of (k_s, z_r, c, k_t, z_t, z_s) are free.
FORMS = {3: "term I alone", 4: "both terms, z_s and z_t held", 5: "both terms, z_s held", 6: "both terms"}


class ShapeProfile(NamedTuple):
    """The six parameters of Eq. 4. Heights are in metres."""

    z_s: float
    k_s: float
    z_r: float
    z_t: float
    k_t: float
    c: float

    def terms(self, height: ArrayLike) -> tuple[Floats, Floats]:
        """Term I (the daily cycle of stability) and term II (the approach to the synoptic k), from z_s upwards."""
        above = np.asarray(height, float) - self.z_s
        first, second = hump(above, self.z_r - self.z_s), _approach(above, self.z_t - self.z_s)
        return self.c * first, (self.k_s - self.k_t) * second

    def shape(self, height: ArrayLike) -> Floats:
        """k at heights from z_s upwards."""
        first, second = self.terms(height)
        return self.k_s + first - second

    def first_term_share(self, height: ArrayLike) -> Floats:
        """|I| / (|I| + |II|), as in the paper's Fig. 10; NaN where both vanish."""
        first, second = np.abs(self.terms(height))
        with np.errstate(invalid="ignore"):
            share: Floats = first / (first + second)
        return share


class ShapeFit(NamedTuple):
    """A fitted profile, its root-mean-square error in k, and its number of free parameters (a key of FORMS)."""

    profile: ShapeProfile
    rmse: float
    free: int


def fit_shape_profile(heights: ArrayLike, shapes: ArrayLike) -> ShapeFit | None:
    """Bounded least squares of Eq. 4 to k at ascending heights (m); None with fewer than LEAST_HEIGHTS.

    The parameters trade against each other, so k_t, z_t and z_s are freed in turn only where there is a height to
    spare and an F-test at 5 % shows that the data call for them. z_s is held at 10 m, or at a lower lowest height.
    """
    height, shape = np.asarray(heights, float), np.asarray(shapes, float)
    best = None
    for free in FORMS:
        # A held z_t biases z_r, so that form is only for profiles too short to test a free one.
        if free >= height.size or (free == 4 and height.size > 6):
            continue
        fit = _fit_form(height, shape, free)
        if best is None or _is_better(fit, best, height.size):
            best = fit
    return best


def _is_better(fuller: ShapeFit, plainer: ShapeFit, count: int) -> bool:
    from scipy.special import fdtrc

    added, spare = fuller.free - plainer.free, count - fuller.free
    gain = (plainer.rmse**2 - fuller.rmse**2) / max(fuller.rmse, 1e-5) ** 2
    return bool(gain > 0 and fdtrc(added, spare, gain * spare / added) < SIGNIFICANCE)


def _fit_form(height: Floats, shape: Floats, free: int) -> ShapeFit:
    """Eq. 4 is linear in k_s, c and k_t: solve for those on a grid of z_r and z_t, then polish the best point."""
    from scipy.optimize import least_squares  # Slow to load, and a record of a few heights has no use for it.

    surface = min(SURFACE_HEIGHT, float(height[0]))

    def top(z_r: Floats, excess: Floats) -> Floats:
        return LEAST_TOP_RATIO * z_r + excess if free > 4 else np.maximum(HELD_TOP, LEAST_TOP_RATIO * z_r)

    # The values solved for: k_s, z_r, c, k_t, the excess of z_t over its least, and z_s.
    lower = np.array([0, surface + 2, 0, 0, 0, 0])
    most, highest = shape.max(), max(HIGHEST_REVERSAL_M, height[-1])
    upper = np.array([2 * most, highest, 4 * most, 4 * most, GREATEST_TOP_EXCESS_M, surface])
    z_s = surface / 2 if free > 5 else surface
    excesses = np.geomspace(20, upper[4], 16) if free > 4 else [0.0]
    z_r, excess = (grid.reshape(-1, 1) for grid in np.meshgrid(np.geomspace(lower[1], upper[1], 60), excesses))
    rise, approach = hump(height - z_s, z_r - z_s), _approach(height - z_s, top(z_r, excess) - z_s) * (free > 3)
    basis = np.stack([1 - approach, rise, approach], axis=-1)
    linear = np.clip(np.linalg.pinv(basis) @ shape, lower[[0, 2, 3]], upper[[0, 2, 3]])
    point = np.argmin(((np.einsum("ghp,gp->gh", basis, linear) - shape) ** 2).sum(axis=1))
    start = np.clip([linear[point, 0], z_r[point, 0], *linear[point, 1:], excess[point, 0], z_s], lower, upper)

    def profile(values: Floats) -> ShapeProfile:
        k_s, z_r, c, k_t, excess, z_s = np.append(values, start[free:]).tolist()
        return ShapeProfile(z_s, k_s, z_r, float(top(z_r, excess)), k_t if free > 3 else k_s, c)

    solution = least_squares(
        lambda values: profile(values).shape(height) - shape,
        start[:free],
        bounds=(lower[:free], upper[:free]),
        x_scale=np.array([1, start[1], 1, 1, 500, 10])[:free],
        max_nfev=40,
    )
    return ShapeFit(profile(solution.x), float(np.sqrt(np.mean(solution.fun**2))), free)


def hump(above: Floats, depth: ArrayLike) -> Floats:
    """Wieringa's ξ exp(−ξ) at heights `above` the surface level; it peaks at `depth` (m)."""
    ratio = above / np.asarray(depth)
    shape: Floats = ratio * np.exp(-ratio)
    return shape


def _approach(above: Floats, depth: ArrayLike) -> Floats:
    approach: Floats = np.exp(-np.asarray(depth) / np.maximum(above, 1e-9))
    return approach
