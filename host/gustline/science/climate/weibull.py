"""The two-parameter Weibull distribution and its estimators (Gryning et al. 2016, §3; Kelly et al. 2014, §2).

Every estimator gives NaN where no distribution fits: for fewer than two values, or values that are all the same.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gustline import GustlineError
from gustline.science.dataset import Floats

METHODS = {
    "likelihood": "maximum likelihood",
    "moments": "exact moments",
    "justus": "k = (mean/σ)^1.086",
    "kelly": "k = (mean/σ)^1.07",
    "wasp": "WAsP: third moment and share above the mean",
}
EXPONENTS = {"justus": 1.086, "kelly": 1.07}
SHAPE_RANGE = (0.05, 200.0)
LEAST_COUNT = 10  # values for which an analysis reports a fit
MOST_WITHOUT_SCIPY = 200  # values
LAST_STEP = 1e-5  # of k; after a Newton step this small, the error is about its square


class Weibull(NamedTuple):
    """Scale A (m/s) and shape k: numbers, or arrays where the estimator was given arrays."""

    A: Any
    k: Any


NO_FIT = Weibull(np.nan, np.nan)


def weibull_moment(scale: ArrayLike, shape: ArrayLike, order: float = 1) -> Floats:
    """⟨Uⁿ⟩ = Aⁿ Γ(1 + n/k); the first is the mean speed."""
    moment: Floats = np.asarray(scale, float) ** order * np.exp(_log_gamma(1 + order / np.asarray(shape, float)))
    return moment


def weibull_scale(mean: ArrayLike, shape: ArrayLike) -> Floats:
    """The scale A (m/s) that goes with a mean speed and a shape; Gryning et al. (2016), Eq. 2."""
    scale: Floats = np.asarray(mean, float) / weibull_moment(1.0, shape)
    return scale


def weibull_density(speed: ArrayLike, scale: float, shape: float) -> Floats:
    """Probability density (s/m) at speeds above zero; Gryning et al. (2016), Eq. 1."""
    ratio = np.asarray(speed, float) / scale
    density: Floats = shape / scale * ratio ** (shape - 1) * np.exp(-(ratio**shape))
    return density


def check_method(method: str) -> None:
    """Refuse a name that is not in METHODS."""
    if method not in METHODS:
        raise GustlineError(f"there is no Weibull method '{method}'; choose from {', '.join(METHODS)}")


def fit_weibull(speeds: ArrayLike, method: str = "likelihood", *, weights: ArrayLike | None = None) -> Weibull:
    """Fit the Weibull distribution to a sample of speeds.

    Parameters
    ----------
    speeds
        In m/s. Calms and missing values are left out.
    method
        The estimator: "likelihood", "moments", "wasp", "justus" or "kelly".
    weights
        How much each speed counts.

    Returns
    -------
    Weibull
        The pair of the scale `A` (m/s) and the shape `k`. Both are NaN if nothing fits.

    Examples
    --------
    >>> A, k = gustline.fit_weibull([3.1, 5.4, 6.2, 7.9, 8.3, 12.0])
    """
    check_method(method)
    values = np.asarray(speeds, float).ravel()
    used = (values > 0) & (values < np.inf)
    shares = None
    if weights is not None:
        shares = np.asarray(weights, float).ravel()
        if shares.size != values.size or not np.all((shares >= 0) & (shares < np.inf)):
            raise GustlineError("the weights do not fit the speeds; give one for each speed, finite and not below 0")
        used &= shares > 0
        shares = shares[used]
    values = values[used]
    if values.size < 2 or values.min() == values.max():
        return NO_FIT
    if method == "likelihood":
        return _fit_likelihood(values, shares)

    def mean_of(quantity: ArrayLike) -> float:
        return float(np.average(np.asarray(quantity), weights=shares))

    mean = mean_of(values)
    if method == "wasp":
        return fit_wasp(mean, mean_of(values * values * values), mean_of(values > mean))
    return fit_moments(mean, np.sqrt(mean_of((values - mean) ** 2)), method)


def fit_moments(mean: ArrayLike, std: ArrayLike, method: str = "moments") -> Weibull:
    """A and k from the mean and standard deviation: exactly (Kelly et al. 2014, Eq. 4), or by one of EXPONENTS."""
    with np.errstate(all="ignore"):
        spread = np.asarray(std, float) / np.asarray(mean, float)
        spread = np.where(spread > 0, spread, np.nan)
        if method in EXPONENTS:
            shape = spread ** -EXPONENTS[method]
        else:
            target = np.log1p(spread**2)
            shape = _solve_shape(lambda k: target + 2 * _log_gamma(1 + 1 / k) - _log_gamma(1 + 2 / k))
        return Weibull(weibull_scale(mean, shape)[()], shape[()])


def fit_wasp(mean: ArrayLike, mean_cube: ArrayLike, share_above_mean: ArrayLike) -> Weibull:
    """The A and k that keep the power density and the share of speeds above the mean (Troen and Petersen 1989)."""
    with np.errstate(all="ignore"):
        log_cube = np.log(np.asarray(mean_cube, float))
        log_mean = np.log(np.asarray(mean, float))
        target = np.log(-np.log(np.asarray(share_above_mean, float)))
        shape = _solve_shape(lambda k: target / k - log_mean + (log_cube - _log_gamma(1 + 3 / k)) / 3)
        return Weibull(np.exp((log_cube - _log_gamma(1 + 3 / shape)) / 3)[()], shape[()])


def fit_histogram(edges: ArrayLike, counts: ArrayLike) -> Weibull:
    """The WAsP fit to histograms (last axis of `counts`), with each bin's speeds taken at its centre."""
    bounds, weights = np.asarray(edges, float), np.asarray(counts, float)
    centres = (bounds[1:] + bounds[:-1]) / 2
    with np.errstate(all="ignore"):
        shares = weights / weights.sum(axis=-1, keepdims=True)
    mean = (shares * centres).sum(axis=-1)
    return fit_wasp(mean, (shares * centres**3).sum(axis=-1), share_above(mean, bounds, shares))


def share_above(speed: ArrayLike, edges: Floats, shares: Floats) -> Floats:
    """The share of a histogram (last axis of `shares`) above a speed, with each bin filled evenly."""
    part = np.clip((edges[1:] - np.asarray(speed, float)[..., None]) / np.diff(edges), 0, 1)
    above: Floats = (shares * part).sum(axis=-1)
    return above


def likelihood_errors(fit: Weibull, count: int) -> Weibull:
    """Standard errors of the likelihood A and k from the Fisher information, if the values were independent."""
    variance_k = 6 / np.pi**2
    variance_a = 1 + variance_k * (1 - np.euler_gamma) ** 2
    return Weibull(fit.A / fit.k * np.sqrt(variance_a / count), fit.k * np.sqrt(variance_k / count))


def _log_gamma(values: ArrayLike) -> Floats:
    """ln Γ of numbers above zero. Loading scipy takes longer than a whole climate, so only long arrays go to it."""
    values = np.asarray(values, float)
    if values.size <= MOST_WITHOUT_SCIPY:
        return np.reshape([math.lgamma(value) for value in values.flat], values.shape)
    from scipy.special import gammaln

    return np.asarray(gammaln(values))


def _fit_likelihood(values: Floats, shares: Floats | None) -> Weibull:
    """Newton's method, kept within a bracket, on Σ uᵏ ln u / Σ uᵏ − 1/k = ⟨ln u⟩, whose left side rises with k."""
    logs = np.log(values)
    top = logs.max()
    logs -= top  # so that no power overflows
    mean_log, spread = np.average(logs, weights=shares), logs.std()
    count = logs.size if shares is None else shares.sum()
    if not spread > 0:
        return NO_FIT
    shape = np.pi / np.sqrt(6) / spread
    low, high = 0.0, np.inf
    weights = np.empty_like(logs)
    for _ in range(100):
        np.exp(np.multiply(logs, shape, out=weights), out=weights)
        if shares is not None:
            weights *= shares
        total = weights.sum()
        first = np.multiply(weights, logs, out=weights).sum() / total
        second = np.multiply(weights, logs, out=weights).sum() / total
        step = (mean_log + 1 / shape - first) / (second - first**2 + 1 / shape**2)
        if abs(step) < LAST_STEP * shape:
            shape += step
            return Weibull(float(np.exp(top + (np.log(total / count) + first * step) / shape)), float(shape))
        low, high = (shape, high) if step > 0 else (low, shape)
        shape = shape + step if low < shape + step < high else (low + high) / 2
    return NO_FIT


def _solve_shape(residual: Callable[[Floats], Floats]) -> Floats:
    """The k within SHAPE_RANGE at which a residual turns from negative to positive, by bisection of ln k."""
    least, greatest = (np.asarray(limit) for limit in SHAPE_RANGE)
    bracketed = (residual(least) < 0) & (residual(greatest) > 0)
    low, factor = np.full(bracketed.shape, least), greatest / least
    for _ in range(40):
        factor = np.sqrt(factor)
        low = np.where(residual(low * factor) < 0, low * factor, low)
    return np.where(bracketed, low, np.nan)
