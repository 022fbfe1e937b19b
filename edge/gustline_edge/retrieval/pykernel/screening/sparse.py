"""Screening where a revolution has few beams: the best subset of its rays is weighed against the gate's recent past.

A gate is noisy once it has had rays dropped. From then on its rays are also held to the seed, its recent wind. A gate
is barren if it has shown no wind in this window, and the gate below shows none now.
"""

import math

from gustline_edge.retrieval import places
from gustline_edge.retrieval.pykernel.fit import INFINITY, LEAST_RAYS, ONE_M_S, SCATTER_LIMIT, UNKNOWNS, Fit, read_seed
from gustline_edge.retrieval.pykernel.screening.subsets import (
    FEW_BEAMS,
    ZERO_COST,
    Best,
    count_zeros,
    evidence_of,
    fewest_rays,
    find_best,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from gustline_edge.retrieval.places import Sums
    from gustline_edge.retrieval.pykernel.fit import Wind

# The evidence that a revolution needs. Tuned on pure noise, and on simulated scans with up to 30 % bad estimates.
FIRST_EVIDENCE, LATER_EVIDENCE = 7, 9  # nats: in a clean gate with no seed; otherwise
FEW_FIRST_EVIDENCE, FEW_LATER_EVIDENCE = 2, 4  # nats: the same with few beams
FEW_WHOLE_EVIDENCE = 3  # nats: few beams, none dropped, that leave a noisy gate's seed behind
HELD_EVIDENCE = 5  # nats: rays that were chosen for lying near the seed
VETTED_EVIDENCE = 2.0  # nats more where the instrument's own threshold has passed the rays; tuned on WindCube files
NOISY_SHARE = 0.04  # of a gate's rays dropped, from which it is noisy
FOLLOWS_M_S = 2  # a wind this near the seed follows from it

# Holding to the seed. Tuned on simulated fast and DBS scans with gusts among bad estimates.
LEAST_HELD_PERCENT = 40  # of the rays must lie near the seed's sine
HELD_BAND_DIVISOR, FEW_HELD_BAND_DIVISOR = 3, 6  # and within the band limit over this
TIGHT_RATIO = 2  # of the seed's variance, within which a fit is tight
HELD_WEIGHT = 0.4  # the share of the way that the seed moves towards a held fit
SEED_REVOLUTIONS = 5  # for which a seed is believed
OLD_VARIANCE_WEIGHT, NEW_VARIANCE_WEIGHT = 0.7, 0.3  # shares in the seed's running variance
MOVE_WEIGHT = 0.6  # the share of the wind's squared move that counts as variance
WIDENING_RATIO, WIDENING_VARIANCE = 3, 0.25  # a revolution's variance counts up to this many times the old, plus (m/s)²

# Saving time. Tuned for speed on simulated gates of pure noise.
FIRST_REVOLUTIONS = 2  # of a window always search, and have no barren gates
SEARCH_EVERY = 8  # revolutions
BARREN_SEARCH_EVERY = 64  # revolutions
BARREN_TRIES, BARREN_TRY_EVERY = 8, 4  # revolutions: a barren gate is tried in so many, and then once in so many
QUICK_BARREN_TRIES, QUICK_BARREN_TRY_EVERY = 3, 16  # the same where a revolution takes a few seconds


def is_resting(sums: "Sums", below: "Wind | None", revolution: int, gate: int, is_quick: bool) -> bool:
    """Whether a barren gate is passed over in this revolution. It is most likely noise, which is slow to search."""
    if sums[places.REVOLUTIONS] or below or sums[places.SEED_LIFE]:
        return False
    if is_quick:
        return not _has_turn(revolution, gate, QUICK_BARREN_TRIES, QUICK_BARREN_TRY_EVERY)
    return not _has_turn(revolution, gate, BARREN_TRIES, BARREN_TRY_EVERY)


def screen(fit: Fit, sums: "Sums", below: "Wind | None", revolution: int, gate: int) -> float:
    """Leave the good rays and their wind in `fit`, and renew the seed. Returns the evidence in nats, or 0."""
    seed = read_seed(sums)
    has_noise = sums[places.KEPT] < (1 - NOISY_SHARE) * sums[places.PRESENT]
    is_barren = revolution >= FIRST_REVOLUTIONS and not (sums[places.REVOLUTIONS] or below)
    period = BARREN_SEARCH_EVERY if is_barren and gate >= SEARCH_EVERY else SEARCH_EVERY
    best = find_best(fit, seed, below, _has_turn(revolution, gate, FIRST_REVOLUTIONS, period))

    evidence = evidence_of(fit, seed) + VETTED_EVIDENCE * fit.vetted if best.kept else -INFINITY
    is_believed = _believes(fit, evidence, seed, not revolution or not has_noise)
    if seed and has_noise:
        is_tight = _fits_tightly(fit, best, evidence, is_believed, sums[places.SEED_VARIANCE])
        rival = evidence - ZERO_COST * best.zeros if is_tight else -INFINITY
        held = _hold_to_seed(fit, seed, sums[places.SEED_VARIANCE])
        if held >= HELD_EVIDENCE and held - ZERO_COST * count_zeros(fit) >= rival:
            _renew_seed(fit, sums, seed, HELD_WEIGHT, SEED_REVOLUTIONS)
            fit.unfold(fit.wind, fit.band)
            return held
        is_believed = is_tight or (is_believed and not sums[places.REVOLUTIONS])
        if best.kept:
            best.restore(fit)

    if is_believed:
        _renew_seed(fit, sums, seed, 1.0, SEED_REVOLUTIONS)
        fit.unfold(fit.wind, best.band)
        return evidence
    if sums[places.SEED_LIFE] <= 1 and evidence > 0:
        _renew_seed(fit, sums, None, 1.0, 1)  # a doubtful wind is better than none: the next revolution may bear it out
    else:
        sums[places.SEED_LIFE] = max(0, sums[places.SEED_LIFE] - 1)
    return 0.0


def _has_turn(revolution: int, gate: int, first: int, period: int) -> bool:
    """True in the first revolutions, and then once in each period, at a different time for each gate."""
    return revolution < first or (revolution + gate) % period == 0


def _believes(fit: Fit, evidence: float, seed: "Wind | None", is_clean: bool) -> bool:
    """Whether the fit is wind. With few beams, it must also follow from the seed or come from a clean gate."""
    is_first = is_clean and not seed
    if fit.clear >= FEW_BEAMS:
        return evidence >= (FIRST_EVIDENCE if is_first else LATER_EVIDENCE) and fit.is_turbulence()
    if evidence < (FEW_FIRST_EVIDENCE if is_first else FEW_LATER_EVIDENCE) or not fit.is_turbulence():
        return False
    follows = seed is not None and fit.distance(seed, fit.wind) <= FOLLOWS_M_S
    return follows or (is_clean and fit.kept == fit.clear) or (is_first and fit.kept > LEAST_RAYS)


def _fits_tightly(fit: Fit, best: Best, evidence: float, is_believed: bool, variance: float) -> bool:
    """Whether the best fit of a noisy gate is sound enough to leave the seed behind, as a gust does."""
    if fit.clear < FEW_BEAMS:
        is_believed = best.kept == fit.clear > LEAST_RAYS and evidence >= FEW_WHOLE_EVIDENCE
    return is_believed and fit.squares <= TIGHT_RATIO * variance * (best.kept - UNKNOWNS)


def _hold_to_seed(fit: Fit, seed: "Wind", variance: float) -> float:
    """Fit the rays that lie near the seed's sine. Returns the evidence."""
    widest = fit.noise_band // (FEW_HELD_BAND_DIVISOR if fit.clear < FEW_BEAMS else HELD_BAND_DIVISOR)
    limit = min(max(int(SCATTER_LIMIT * ONE_M_S * math.sqrt(variance)), ONE_M_S), widest)
    if fit.keep_within(seed, fit.band, limit) < fewest_rays(fit, LEAST_HELD_PERCENT) or not fit.refit():
        return -INFINITY
    return evidence_of(fit, seed) + VETTED_EVIDENCE * fit.vetted


def _renew_seed(fit: Fit, sums: "Sums", seed: "Wind | None", weight: float, life: int) -> None:
    """Move the seed this share of the way to the fit, and believe it for so many revolutions."""
    if seed:
        moved, old = fit.distance(seed, fit.wind), sums[places.SEED_VARIANCE]
        # One bad estimate that got in must not widen the limit for more.
        new = min(fit.squares / fit.kept + MOVE_WEIGHT * moved * moved, WIDENING_RATIO * old + WIDENING_VARIANCE)
        sums[places.SEED_VARIANCE] = OLD_VARIANCE_WEIGHT * old + NEW_VARIANCE_WEIGHT * new
    else:
        sums[places.SEED_VARIANCE] = 2 * (fit.squares / (fit.kept - UNKNOWNS))  # both the seed and the ray scatter
    for part, past in enumerate(seed or fit.wind):
        sums[places.SEED + part] = math.floor(past + weight * (fit.wind[part] - past) + 0.5)
    sums[places.SEED_LIFE] = life
