"""Finds the subset of a sparse revolution's rays that noise is least likely to imitate.

Bad estimates are spread evenly over the band. The evidence for a fit is -ln of the number of fits as good as it that
pure noise would offer, over all subsets of the rays and all winds. Dropping a ray must earn its cost in evidence, so
strong turbulence is not mistaken for noise.
"""

import math

from gustline_edge.retrieval.pykernel.fit import FAR, INFINITY, LEAST_RAYS, ONE_M_S, SEARCH_SPEED, UNKNOWNS, Fit
from gustline_edge.retrieval.pykernel.screening.dense import ZERO_WIDTH

TYPE_CHECKING = False
if TYPE_CHECKING:
    from gustline_edge.retrieval.pykernel.fit import Wind

FEW_BEAMS = 8  # rays; fewer cannot judge themselves, nor be unfolded without a seed. Tuned on simulated stepped scans.
CALM = (0, 0, 0)  # counts; a wind

# The evidence.
ALL_WINDS = math.pi * SEARCH_SPEED * SEARCH_SPEED * 20  # (m/s)³; derived: the search's disc, with w within ±10 m/s
UNIT_BALL = 4.19  # derived: 4π/3, the volume of a ball of radius 1
LOG_ROOT_TWO_PI = 0.9189  # derived: ln √(2π)
LEAST_VARIANCE = 0.01  # (m/s)²; closer agreement is no better evidence. Tuned on pure noise.
ZERO_COST = 2.0  # nats off for each ray near 0 m/s, when fits are compared. Tuned on simulated bunched noise.

# Dropping rays. Tuned on simulated fast, stepped and DBS scans with up to 30 % bad estimates.
LEAST_KEPT_PERCENT = 60  # of the rays
CLOSE_MISS = ONE_M_S  # counts; a fit whose worst ray is this near is left as it is
CLOSE_VARIANCE = 1.0  # (m/s)²; and so is a fit this close, unless one ray stands out
STANDOUT_SHARE = 0.3  # of the squared residuals, which a ray that stands out has alone
CONVINCING = 12.0  # nats; with these, no other start is tried
DOUBTFUL_SCATTER_M_S = 1.5  # more may be a wrong unfolding. Tuned on simulated folded storms.


class Best:
    """The best fit so far. The rays that it kept are marked in `Fit.saved_keep`."""

    score = evidence = -INFINITY
    scatter = 0.0
    kept = zeros = band = 0
    start: "Wind" = CALM

    def offer(self, fit: Fit, evidence: float, start: "Wind", band: int) -> None:
        """Keep the present fit if it is better."""
        zeros = count_zeros(fit)
        score = evidence - ZERO_COST * zeros
        if score > self.score:
            self.score, self.evidence, self.scatter = score, evidence, fit.scatter()
            self.kept, self.zeros, self.start, self.band = fit.kept, zeros, start, band
            fit.save_keep()

    def restore(self, fit: Fit) -> None:
        """Make it the present fit, but for the residuals."""
        fit.unfold(self.start, self.band)
        fit.restore_keep()
        fit.refit()


def find_best(fit: Fit, seed: "Wind | None", below: "Wind | None", may_search: bool) -> Best:
    """Start from the seed, from the velocities as measured, from the gate below and from a search, until convinced.

    The best fit, if there is one, is left in `fit`.
    """
    is_few = fit.clear < FEW_BEAMS
    best = Best()
    searches = may_search and fit.band and not is_few
    for attempt in range(4 if searches else 3):
        start = (seed, CALM, below)[attempt] if attempt < 3 else _search(fit)
        if start is not None:
            band, limit = (0, FAR - 1) if attempt == 1 else (fit.band, fit.noise_band // 2)
            if _trim(fit, start, band, fit.keep_within(start, band, limit), seed if is_few else None, best):
                return best
            # A wrong unfolding of a storm can fit the rays roughly, and only the search shows it up.
            is_rough = searches and (best.kept < fit.clear - 1 or best.scatter > DOUBTFUL_SCATTER_M_S)
            if not is_rough and (best.evidence >= CONVINCING or best.kept == fit.clear):
                break
    if best.kept:
        best.restore(fit)
    return best


def _search(fit: Fit) -> "Wind":
    fit.keep_within(CALM, 0, FAR - 1)
    return fit.search()


def fewest_rays(fit: Fit, percent: int) -> int:
    """This share of the revolution's rays, rounded up, and enough for a fit."""
    return max(LEAST_RAYS, (percent * fit.clear - 1) // 100 + 1)


def _trim(fit: Fit, start: "Wind", band: int, kept: int, past: "Wind | None", best: Best) -> bool:
    """Fit, drop the worst ray and fit again. With a `past`, the worst is the farthest from that instead of the fit.

    True if the very first fit has all the rays and is close. That is the usual case, and needs no weighing.
    """
    while kept >= fewest_rays(fit, LEAST_KEPT_PERCENT):
        fitted = fit.refit()
        worst, miss = _worst(fit, fit.wind if fitted else start)
        stands_out = miss * miss > STANDOUT_SHARE * ONE_M_S * ONE_M_S * fit.squares
        is_close = fitted and (
            miss <= CLOSE_MISS or (fit.squares <= CLOSE_VARIANCE * (kept - UNKNOWNS) and not stands_out)
        )
        is_whole = is_close and kept == fit.clear and not best.kept
        if fitted:
            best.offer(fit, 0.0 if is_whole else evidence_of(fit, past), start, band)
        if is_close:
            return is_whole
        fit.keep[_worst(fit, past)[0] if past else worst] = 0
        kept -= 1
    return False


def _worst(fit: Fit, wind: "Wind") -> "tuple[int, int]":
    """The kept ray that is farthest from a wind's sine, and how far."""
    worst, greatest = 0, -1
    for ray in range(fit.count):
        if fit.keep[ray] and abs(fit.unfolded[ray] - fit.along(wind, ray)) > greatest:
            worst, greatest = ray, abs(fit.unfolded[ray] - fit.along(wind, ray))
    return worst, greatest


def count_zeros(fit: Fit) -> int:
    """The kept rays near 0 m/s."""
    return sum(fit.keep[ray] for ray in range(fit.count) if abs(fit.velocity[ray]) < ZERO_WIDTH)


def evidence_of(fit: Fit, past: "Wind | None") -> float:
    """The evidence for the present fit, in nats. With a `past`, only the winds as near to that count as rivals."""
    kept, freedom = fit.kept, fit.kept - UNKNOWNS
    winds = ALL_WINDS
    if past:
        reach = fit.distance(past, fit.wind) + 1
        winds = min(winds, UNIT_BALL * reach * reach * reach / (fit.cosine * fit.cosine * fit.sine))
    squares = fit.squares + freedom * LEAST_VARIANCE
    subsets = _log_factorial(fit.clear) - _log_factorial(kept) - _log_factorial(fit.clear - kept)
    constant = kept * math.log(2 * fit.noise_band / ONE_M_S) - subsets + _log_factorial(freedom / 2)
    return constant - freedom / 2 * math.log(math.pi * squares) - math.log(winds * math.sqrt(fit.determinant))


def _log_factorial(value: float) -> float:
    """Stirling's series, since not every board has lgamma."""
    return (value + 0.5) * math.log(value) - value + LOG_ROOT_TWO_PI + 1 / (12 * value) if value else 0.0
