"""Sampling errors of means and Weibull fits, by a circular block bootstrap over days.

Wind keeps its speed for many hours, so 10-minute means are far from independent. Runs of whole days nearly are.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gustline.science.climate.weibull import Weibull, fit_moments, fit_wasp
from gustline.science.dataset import Floats

LEAST_DAYS = 5
REPLICATES = 400
LEAST_USABLE_SHARE = 0.9  # of the replicates
# Weather lasts for days, so a short record varies less within itself than it does from other records. The spread of
# the replicates is widened by 1 + factor / √days. Both factors were tuned on real and simulated records.
SPEED_WIDENING = 2.4  # for a mean speed or A
SHAPE_WIDENING = 1.9  # for k, which persists less
TAIL_SHARE = 0.1587  # of a normal distribution lies beyond one standard deviation, on each side


class DayBootstrap:
    """One set of resamplings of a record's days. Samples that share it keep their correlation in the replicates."""

    def __init__(self, time: NDArray[np.datetime64]) -> None:
        dates, self._day = np.unique(time.astype("datetime64[D]"), return_inverse=True)
        self.days = len(dates)
        self.block_days = max(1, round(self.days ** (1 / 3)))
        starts = np.random.default_rng(0).integers(max(self.days, 1), size=(REPLICATES, self.days))
        position = np.arange(self.days)
        drawn = (starts[:, position // self.block_days] + position % self.block_days) % max(self.days, 1)
        self._weights = np.array([np.bincount(row, minlength=self.days) for row in drawn], float)

    def means(self, rows: NDArray[np.intp], values: Floats, weights: Floats | None = None) -> Floats:
        """Means as (replicate, column) of finite (row, column) values at the ascending `rows` of the record.

        All are NaN where the rows lie on fewer than LEAST_DAYS days. `weights`, one for each row, must be the
        same throughout a day, as those of the seasons are.
        """
        day = self._day[rows]
        first = np.flatnonzero(np.diff(day, prepend=-1))
        if first.size < LEAST_DAYS:
            return np.full((REPLICATES, values.shape[1]), np.nan)
        sums = np.vstack([np.diff(first, append=day.size), np.add.reduceat(values.T, first, axis=1)])
        if weights is not None:
            sums = sums * weights[first]
        drawn = self._weights if first.size == self.days else self._weights.take(day[first], axis=1)
        totals = np.einsum("rd,cd->rc", drawn, sums)
        with np.errstate(invalid="ignore"):
            means: Floats = totals[:, 1:] / totals[:, :1]
        return means

    def refit(
        self,
        rows: NDArray[np.intp],
        speeds: Floats,
        fit: Weibull,
        method: str = "likelihood",
        weights: Floats | None = None,
    ) -> Weibull:
        """A and k of every replicate of the speeds above zero at these rows, given the `fit` to them all."""
        if np.isnan(fit.k):
            return Weibull(*np.full((2, REPLICATES), np.nan))

        def means(*columns: ArrayLike) -> Floats:
            return self.means(rows, np.array(columns, float).T, weights).T

        if method == "likelihood":
            # Each replicate takes one Newton step from the whole sample's k. More steps would change k by far less
            # than its sampling error.
            logs = np.log(speeds / fit.A)
            powers = np.exp(fit.k * logs)
            log, power, first, second = means(logs, powers, powers * logs, powers * logs * logs)
            with np.errstate(all="ignore"):
                tilted = first / power
                step = (log + 1 / fit.k - tilted) / (second / power - tilted**2 + 1 / fit.k**2)
                shape = np.where(step > -fit.k, fit.k + step, np.nan)
                return Weibull(fit.A * np.exp((np.log(power) + tilted * step) / shape), shape)
        if method == "wasp":
            # A replicate has a mean of its own. Its share of speeds above that follows from the density near the mean.
            centre, reach = speeds.mean(), speeds.std() / 4
            density = np.mean(np.abs(speeds - centre) < reach) / (2 * reach)
            mean, cube, above = means(speeds, speeds * speeds * speeds, speeds > centre)
            return fit_wasp(mean, cube, above - density * (mean - centre))
        mean, square = means(speeds, speeds * speeds)
        return fit_moments(mean, np.sqrt(np.maximum(square - mean**2, 0)), method)


def widening(days: float, factor: float = SPEED_WIDENING) -> float:
    """What a `standard_error` from so many days must be multiplied by, to hold the truth 68 % of the time."""
    return float(1 + factor / np.sqrt(max(days, 1)))


def standard_error(replicates: Floats) -> float:
    """Half the span that holds the middle 68 % of the replicates; NaN if over a tenth of them have no value."""
    ordered = np.sort(replicates[np.isfinite(replicates)])
    if ordered.size < LEAST_USABLE_SHARE * replicates.size:
        return np.nan
    tail = round(TAIL_SHARE * ordered.size)
    return float(ordered[-1 - tail] - ordered[tail]) / 2
