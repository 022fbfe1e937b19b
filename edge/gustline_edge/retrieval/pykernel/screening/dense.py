"""Screening where azimuth steps are fine: a ray is judged by its neighbours.

Turbulence is coherent from ray to ray and bad estimates are not. A ray's support is the number of its neighbours that
agree with it. One near the sine needs little. One far from it, which may be a sharp gust, needs more than noise would
give it by chance.
"""

import math

from gustline_edge.formats.rays import MISSING
from gustline_edge.retrieval import places
from gustline_edge.retrieval.pykernel.fit import FAR, INFINITY, ONE_M_S, SCATTER_LIMIT, Fit, read_seed
from gustline_edge.slices import pause

TYPE_CHECKING = False
if TYPE_CHECKING:
    from gustline_edge.retrieval.places import Sums
    from gustline_edge.retrieval.pykernel.fit import Wind

# Whether there is any signal. Tuned on pure noise, and on simulated slow scans with up to 60 % bad estimates.
CLOSE = 2 * ONE_M_S  # counts; two rays in a row that are this close form a coherent pair
LEAST_PAIRS = 8  # coherent pairs
PAIR_ERRORS = 4  # standard deviations, by which they must outnumber those of noise
ENOUGH_PAIR_SHARE = 0.9  # of all pairs; in a narrow band chance may ask for more than there are
LEAST_SHARE = 0.35  # of the rays must be kept
EVIDENCE_PER_RAY = 0.5  # nats

# Support. Tuned on simulated sharp gusts among 30 % bad estimates.
NEIGHBOURS = 4  # rays on each side
WAYS = (1, 8, 28, 56, 70, 56)  # derived: the ways to choose so many of eight neighbours
SMOOTH = 3 * ONE_M_S  # counts; a greater change from ray to ray is not taken for turbulence
TOLERANCE_CHANGES = 4  # neighbours agree within so many mean changes
LEAST_TOLERANCE, GREATEST_TOLERANCE = 3 * ONE_M_S // 2, 7 * ONE_M_S // 2  # counts
CLEAN_SHARE = 0.03  # of bad estimates; with fewer, one neighbour is enough near the sine
CHANCE_GUSTS = 0.002  # false gusts that noise may make in a revolution
FOLDED_SUPPORT = 2  # more neighbours that an unfolded ray needs
VOUCHED = 99  # a mark: enough support for the ray itself, but none to hand on

# Settling on a wind. Tuned on simulated folded storms and fronts.
ROUNDS = 3  # of keeping and fitting, at most
WIDE_BAND_DIVISOR = 3  # the band limit over this is the first limit on residuals, and the greatest scatter of a wind
SETTLED_M_S = 2  # the fit has settled once it moves less than this
SETTLED_RATIO = 0.85  # the scatter has settled once a round leaves this much of it
DOUBTFUL_BAND_DIVISOR = 6  # a scatter over the band limit over this may be a wrong unfolding
BETTER_RATIO = 0.6  # of that scatter, under which a searched wind takes the seeded one's place
SAME_AIR_M_S = 6  # a rough revolution this near the last one's wind is a storm, and not a front

# False rays near 0 m/s. Tuned on simulated noise bunched there, and on a hard target in one sector.
ZERO_WIDTH = ONE_M_S  # counts; within this of 0 m/s a ray may be bunched noise
TARGET_WIDTH, BESIDE_TARGET = ONE_M_S // 4, 3 * ONE_M_S // 4  # counts: a hard target's rays, and as wide again twice
OFF_SINE, TARGET_OFF_SINE = ONE_M_S, 3 * ONE_M_S // 2  # counts from the sine, beyond which such rays are counted
CHANCE_ZEROS, CHANCE_ZERO_DIVISOR = 4, 50  # so many, plus the revolution's rays over this, may be chance
NOISE_DEAD_ZONE, TARGET_DEAD_ZONE = 3 * ONE_M_S // 2, ONE_M_S // 3  # counts from 0 m/s, within which rays are dropped
ON_SINE = ONE_M_S // 2  # counts; a ray this near the sine stays even so


def screen(fit: Fit, sums: "Sums", below: "Wind | None") -> float:
    """Leave the good rays and their wind in `fit`, and renew the seed. Returns the evidence in nats, or 0."""
    seed = read_seed(sums)
    evidence = _find_wind(fit, seed or below)
    fit.is_divided = not (fit.is_turbulence() or (seed is not None and fit.distance(seed, fit.wind) <= SAME_AIR_M_S))
    sums[places.SEED_LIFE] = evidence > 0
    sums[places.SEED], sums[places.SEED + 1], sums[places.SEED + 2] = fit.wind
    return evidence


def _find_wind(fit: Fit, seed: "Wind | None") -> float:
    if not _is_coherent(fit):
        return 0.0
    seeded = seed is not None and _converge(fit, seed)
    if not seeded or fit.scatter() * ONE_M_S > fit.noise_band / DOUBTFUL_BAND_DIVISOR:
        first, scatter = fit.wind, fit.scatter() if seeded else INFINITY
        _is_coherent(fit)
        found = _converge(fit, fit.search()) and fit.scatter() < BETTER_RATIO * scatter
        if not found and not (seeded and _converge(fit, first)):
            return 0.0
    _sum_changes(fit)
    return EVIDENCE_PER_RAY * fit.kept if fit.scatter() * ONE_M_S <= fit.noise_band / WIDE_BAND_DIVISOR else 0.0


def _is_coherent(fit: Fit) -> bool:
    """Whether more rays agree with the one before them than noise would. Marks those in `keep`."""
    velocity, keep = fit.velocity, fit.keep
    pairs = close = keep[0] = 0
    for ray in range(1, fit.count):
        both = velocity[ray] != MISSING and velocity[ray - 1] != MISSING
        keep[ray] = both and abs(velocity[ray] - velocity[ray - 1]) <= CLOSE
        pairs += both
        close += keep[ray]
    chance = pairs * CLOSE / fit.noise_band
    return close >= LEAST_PAIRS and close >= min(chance + PAIR_ERRORS * math.sqrt(chance), ENOUGH_PAIR_SHARE * pairs)


def _converge(fit: Fit, wind: "Wind") -> bool:
    """From a first guess: settle on a wind, drop false zeros, then narrow the limit. False if no wind is left."""
    wide = fit.noise_band // WIDE_BAND_DIVISOR
    for _ in range(ROUNDS):
        fit.unfold(wind, fit.band)
        near, far = _count_support(fit)
        _keep(fit, wide, near, far, 0)
        if not fit.refit():
            return False
        moved, wind = fit.distance(wind, fit.wind), fit.wind
        if moved < SETTLED_M_S:
            break
    fit.unfold(wind, fit.band)
    dead_zone = _dead_zone(fit)
    if dead_zone:
        _keep(fit, wide, near, far, dead_zone)
        if not fit.refit():
            return False
        fit.unfold(fit.wind, fit.band)
    # In noise the scatter is swollen by bad estimates at first, and shrinks as they go.
    for _ in range(ROUNDS if near > 1 else 1):
        scatter = fit.scatter()
        _keep(fit, min(max(int(SCATTER_LIMIT * ONE_M_S * scatter), ONE_M_S), FAR - 1), near, far, dead_zone)
        if not fit.refit() or fit.kept < LEAST_SHARE * fit.count:
            return False
        if fit.scatter() > SETTLED_RATIO * scatter:
            break
    fit.unfold(fit.wind, fit.band)
    return True


def _agree(one: int, other: int, tolerance: int) -> bool:
    return abs(one - other) <= tolerance and one != FAR and other != FAR


def _count_support(fit: Fit) -> "tuple[int, int]":
    """Count each ray's agreeing neighbours into `support`. Returns how many a near and a far ray need."""
    residual, support, count = fit.residual, fit.support, fit.count
    pairs = smooth = total = 0
    for ray in range(1, count):
        if residual[ray] != FAR and residual[ray - 1] != FAR:
            change = abs(residual[ray] - residual[ray - 1])
            pairs += 1
            if change <= SMOOTH:
                smooth += 1
                total += change
    tolerance = min(max(TOLERANCE_CHANGES * total // max(1, smooth), LEAST_TOLERANCE), GREATEST_TOLERANCE)
    for ray in range(count):
        support[ray] = 0
    adjacent = 0
    for lag in range(1, NEIGHBOURS + 1):
        pause()
        for ray in range(lag, count):
            if _agree(residual[ray], residual[ray - lag], tolerance):
                support[ray] += 1
                support[ray - lag] += 1
                adjacent += lag == 1
    for inward in range(NEIGHBOURS):
        for ray in (inward, count - 1 - inward):  # these have fewer neighbours
            support[ray] = support[ray] * 2 * NEIGHBOURS // (NEIGHBOURS + inward)
    # Two rays in a row agree if both are good, or by chance. That gives the share of bad estimates.
    chance = tolerance / fit.noise_band
    bad = 1 - math.sqrt(max(0.0, (adjacent / max(1, pairs) - chance) / (1 - chance)))
    far, expected = 2, count * bad * (bad * chance) * (bad * chance)
    while far < len(WAYS) and expected * WAYS[far] > CHANCE_GUSTS:
        far, expected = far + 1, expected * bad * chance
    if far > 2:
        _spread_support(fit, far, tolerance)
    return 1 if bad < CLEAN_SHARE else 2, far


def _spread_support(fit: Fit, far: int, tolerance: int) -> None:
    """A gust's core vouches for the rays at its edges, which noise leaves short of neighbours."""
    residual, support = fit.residual, fit.support
    for ray in range(fit.count):
        if far <= support[ray] < VOUCHED and abs(residual[ray]) > 2 * tolerance:
            pause()
            for other in range(max(0, ray - NEIGHBOURS), min(fit.count, ray + NEIGHBOURS + 1)):
                if _agree(residual[ray], residual[other], tolerance) and support[other] < far:
                    support[other] = VOUCHED


def _keep(fit: Fit, limit: int, near: int, far: int, dead_zone: int) -> None:
    """Keep the rays with enough support. One near 0 m/s and far from the sine is a hard target, and not a lull."""
    residual, support, velocity, keep = fit.residual, fit.support, fit.velocity, fit.keep
    for ray in range(fit.count):
        miss, speed = abs(residual[ray]), abs(velocity[ray])
        backing = support[ray] - (FOLDED_SUPPORT if fit.unfolded[ray] != velocity[ray] else 0)
        supported = (miss <= limit and backing >= near) or (miss < FAR and backing >= far and speed > ZERO_WIDTH)
        keep[ray] = supported and (speed >= dead_zone or miss <= ON_SINE)


def _dead_zone(fit: Fit) -> int:
    """How near 0 m/s rays are false: widely if noise bunches there, narrowly if a hard target stands in a sector.

    Noise bunches if lone rays at zero outnumber those as far from the sine on its other side. There is a target if
    rays at zero outnumber those just beside zero.
    """
    residual, unfolded = fit.residual, fit.unfolded
    scattered = still = 0
    for ray in range(1, fit.count):
        if OFF_SINE < abs(residual[ray]) < FAR:
            at_zero, mirrored = abs(fit.velocity[ray]), abs(unfolded[ray] - 2 * residual[ray])
            if abs(residual[ray]) > TARGET_OFF_SINE:
                still += 2 * (at_zero < TARGET_WIDTH) - (at_zero < BESIDE_TARGET)
            if abs(residual[ray] - residual[ray - 1]) > OFF_SINE:
                scattered += (at_zero < ZERO_WIDTH) - 2 * (mirrored < ZERO_WIDTH)
    chance = CHANCE_ZEROS + fit.count // CHANCE_ZERO_DIVISOR
    return NOISE_DEAD_ZONE if scattered > chance else TARGET_DEAD_ZONE if still > chance else 0


def _sum_changes(fit: Fit) -> None:
    residual, keep = fit.residual, fit.keep
    changes = wide_changes = count = 0
    for ray in range(2, fit.count):
        if keep[ray] and keep[ray - 1] and keep[ray - 2]:
            changes += (residual[ray] - residual[ray - 1]) ** 2
            wide_changes += (residual[ray] - residual[ray - 2]) ** 2
            count += 1
    fit.changes, fit.wide_changes = changes / (ONE_M_S * ONE_M_S), wide_changes / (ONE_M_S * ONE_M_S)
    fit.change_count = count
