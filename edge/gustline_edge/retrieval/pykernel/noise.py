"""The rules against noise that bunches near 0 m/s, which the evidence mistakes for a light wind.

Air differs from such noise in its signal, and in moving alike at neighbouring gates. A revolution may have faded, and a
window may be a false calm, or mixed with noise; what cannot be told is doubtful. Unless a threshold says otherwise, it
was tuned on simulated noise with a normal spread about 0 m/s (alone, mixed with a wind, and following one), against
light winds in eddies and in white scatter.
"""

import math

from gustline_edge.formats.rays import MISSING
from gustline_edge.retrieval import places
from gustline_edge.retrieval.plan import Totals
from gustline_edge.retrieval.pykernel.fit import INFINITY, ONE_M_S, UNIT, Fit, solve
from gustline_edge.retrieval.pykernel.mean import Mean
from gustline_edge.retrieval.pykernel.screening.dense import ZERO_WIDTH

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from gustline_edge.retrieval.places import Sums

# The signal. None is a reason by itself to drop a value. Round figures, checked on real Halo and WindCube files.
STRONG_CNR_DB, GOOD_CNR_DB, WEAK_CNR_DB, NO_SIGNAL_CNR_DB = -10, -18, -24, -28
FADE_DB, FADED_AMPLITUDE_M_S = 6, 3  # a fall of CNR below the window's mean, and the sine that is doubted after it

ROUGH_M_S, HANDFUL_ROUGH_M_S = 0.4, 0.7  # a greater scatter may be noise; the same for a handful of rays
WHITE_M_S, WHITE_SCATTERS = 0.75, 7  # a dense revolution this rough from ray to ray needs a sine so many times that
CALM_AMPLITUDE_M_S = 0.3  # a sine under this is nearly calm, as is one within its own scatter or error
LONG_REVOLUTIONS = 30  # from so many, a window is a long series
CALM_ERRORS, LONG_CALM_ERRORS = 4, 6  # standard errors; holding rays to the seed lets a long series of noise wander
NARROW_M_S = 0.25  # still air scatters less than this in a good signal
WHITE_SHARE = 0.7  # of a dense scan's variance, which noise has from one ray to the next
CALM_KEPT_SHARE = 0.75  # of the rays, which a calm must keep

# What shows that a sparse scan's rays are air.
HANDFUL_RAYS = 40  # a window with fewer is judged together with the gates beside it
POOLED_GATES = 3  # on each side, whose rays may bear out a faint sine
VERTICAL_UP = UNIT - 2  # derived: sin 89°. A vertical beam is left out, as one of its gates may stand for two heights.
COHERENT_ERRORS = 5  # standard errors, by which a gate's correlation with its neighbour must be above that of noise
ALIKE_SHARE = 0.3  # of a gate's squared velocities; with less that its neighbour does not share, they move alike
EDDY_RATIO = 1.15  # of the window's variance to a revolution's, from which eddies have moved the wind
GOOD_SCATTER_M_S, STRONG_SCATTER_M_S = 1.0, 1.3  # unshared scatter that is believed in good and in strong signal

# A window that is mixed with noise.
NEAR_ZERO = ONE_M_S // 2  # counts
ZERO_DENSITY_M_S = 0.6  # derived: 1.5 times the 0.4 m/s / σ of its rays that a normal scatter of σ can put that near
SINE_ZERO_DENSITY_M_S = 0.46  # derived: twice the 0.23 m/s / √(Aσ) that a sine of amplitude A can put that near
SINE_RAYS, SINE_AMPLITUDE_M_S = 20, 4  # a revolution of so many rays traces a full sine, if that is at least so large
FRONT_RATIO = 2.5  # of the window's variance to a revolution's; tuned on simulated fronts and blocked sectors
ZERO_EDDY_RATIO = 1.5  # as EDDY_RATIO: eddies that come and go also leave many rays near zero
CLEAN_SHARE_KEPT = 0.9  # of the rays; with fewer kept, a gate may be thinned
LEANING_AMPLITUDE_M_S = 5  # a stronger wind is not doubted for its dropped rays
LEANING_ERRORS, LEANING_SHARE = 2.5, 0.05  # standard deviations of chance, and of all rays, by which they lean
MIXED_KEPT_SHARE = 0.8  # of the rays, under which a rough gate must have a clear sine
MIXED_SCATTER_M_S, MIXED_SCATTERS = 0.5, 3.5  # from what scatter it is rough; how many times that the sine must be

# A window that is doubtful.
DOUBTFUL_ERRORS = 3  # standard errors; noise alone passes so many once in 90 times
SOME_SUSPECTS_SHARE, SUSPECT_SPEED_SHARE = 0.05, 0.35  # of the revolutions; of the window's speed, which they lack
SUSPECT_AMPLITUDE_M_S = 0.6  # a smaller sine is too near a calm for that to tell
MANY_SUSPECTS_SHARE, MANY_REVOLUTIONS = 0.3, 8  # of the revolutions, where there are at least so many


def has_faded(fit: Fit, sums: "Sums", is_dense: bool, cnr_db: float) -> bool:
    """Whether a revolution's near calm is only noise. If that cannot be told, count it as suspect."""
    amplitude = fit.speed() * fit.cosine / ONE_M_S
    roughness = math.sqrt(fit.changes / max(1, 2 * fit.change_count)) if is_dense else fit.scatter()
    is_sound = fit.kept >= CLEAN_SHARE_KEPT * fit.clear and cnr_db >= GOOD_CNR_DB
    if is_dense and not is_sound and roughness > WHITE_M_S and amplitude < WHITE_SCATTERS * roughness:
        return True
    is_suspect = roughness > ROUGH_M_S and amplitude < CALM_AMPLITUDE_M_S + 2 * roughness
    has_dropped = amplitude < FADED_AMPLITUDE_M_S and (cnr_db + FADE_DB) * sums[places.CNR_COUNT] < sums[places.CNR]
    if cnr_db < WEAK_CNR_DB and (is_suspect or has_dropped):
        return True
    if is_suspect:
        sums[places.SUSPECTS] += 1
        sums[places.SUSPECT_U] += fit.wind[0] / ONE_M_S
        sums[places.SUSPECT_V] += fit.wind[1] / ONE_M_S
    return False


def add_raw(fit: Fit, sums: "Sums", beside: "Sequence[int]") -> None:
    """Add the rays as they were measured, and their differences from those of a neighbouring gate."""
    count = squares = differences = 0
    for own, other, up in zip(fit.velocity, beside, fit.up):
        if own != MISSING and other != MISSING and up < VERTICAL_UP:
            count, squares, differences = count + 1, squares + own * own, differences + (own - other) * (own - other)
    sums[places.RAW_COUNT] += count
    sums[places.RAW_SQUARES] += squares / (ONE_M_S * ONE_M_S)
    sums[places.RAW_DIFFERENCES] += differences / (ONE_M_S * ONE_M_S)


def add_zeros(fit: Fit, sums: "Sums") -> None:
    """Count the kept rays near 0 m/s, and which way the dropped ones point."""
    velocity, keep = fit.velocity, fit.keep
    zeros = dropped = east = north = 0
    for ray in range(fit.count):
        zeros += keep[ray] and abs(velocity[ray]) < NEAR_ZERO
        if not keep[ray] and velocity[ray] != MISSING and abs(velocity[ray]) > ZERO_WIDTH:
            sign = 1 if velocity[ray] > 0 else -1
            dropped, east, north = dropped + 1, east + sign * fit.east[ray], north + sign * fit.north[ray]
    sums[places.ZEROS] += zeros
    sums[places.DROPPED] += dropped
    sums[places.DROPPED_EAST] += east / UNIT
    sums[places.DROPPED_NORTH] += north / UNIT


def has_signal(sums: "Sums", least_db: float) -> bool:
    """Whether a gate's mean CNR so far reaches this."""
    return sums[places.CNR] >= least_db * sums[places.CNR_COUNT]


def mean_cnr(sums: "Sums") -> float:
    """A gate's mean CNR in dB."""
    return sums[places.CNR] / max(1.0, sums[places.CNR_COUNT])


def _pooled(window: Totals, mean: Mean, place: int, reach: int) -> float:
    """One sum of a gate, together with those of so many gates on each side."""
    total = 0.0
    for gate in range(max(window.plan.first_gate, mean.gate - reach), min(window.gates, mean.gate + reach + 1)):
        total += window.sums[gate * places.SUMS + place]
    return total


class Signs:
    """What speaks for air at one gate of a window, and what for noise.

    roughness    the scatter (m/s) that may be noise: from ray to ray in a dense scan, or else about each sine
    is_coherent  a sparse scan's rays go with those of the next gate, as those of pure noise do not
    moves_alike  they do so closely that little noise can be mixed in
    is_stirred   they do, and they also change from one revolution to the next, as a hard target's do not
    is_strong    the signal is strong, and the scatter is one that turbulence in a light wind can have
    is_good      the same for a good signal
    is_thinned   many rays were dropped, and none of that shows that turbulence was the reason
    """

    def __init__(self, window: Totals, mean: Mean) -> None:
        sums, reach = mean.sums, HANDFUL_RAYS // 2 // window.rays
        is_clean = sums[places.KEPT] >= CLEAN_SHARE_KEPT * sums[places.PRESENT]
        count = max(1, _pooled(window, mean, places.RAW_COUNT, reach))
        variance = _pooled(window, mean, places.RAW_SQUARES, reach) / count
        # Two gates of independent noise differ by twice the variance of one. A lone gate has nothing to share with.
        unshared = min(variance, _pooled(window, mean, places.RAW_DIFFERENCES, reach) / count / 2 or variance)
        if window.plan.dense:  # its neighbours are the rays beside, which tell nothing of those that were dropped
            unshared = mean.ray_variance if is_clean else INFINITY
        chance = math.exp(-COHERENT_ERRORS / math.sqrt(count))
        has_eddies = mean.window_variance >= EDDY_RATIO * mean.revolution_variance
        self.roughness = math.sqrt(mean.ray_variance if window.plan.dense else mean.revolution_variance)
        self.is_coherent = has_signal(sums, WEAK_CNR_DB) and unshared < chance * variance
        self.moves_alike = self.is_coherent and unshared < ALIKE_SHARE * variance
        self.is_stirred = self.moves_alike and (has_eddies or window.revolutions < MANY_REVOLUTIONS)
        self.is_strong = has_signal(sums, STRONG_CNR_DB) and unshared < STRONG_SCATTER_M_S * STRONG_SCATTER_M_S
        self.is_good = has_signal(sums, GOOD_CNR_DB) and unshared < GOOD_SCATTER_M_S * GOOD_SCATTER_M_S
        self.is_thinned = not (is_clean or self.is_stirred or self.is_strong)


def _error(mean: Mean, rays: float) -> float:
    """The standard error (m/s) of a sine's amplitude, from so many rays."""
    return math.sqrt(2 * mean.window_variance / rays)


def _shows_with_neighbours(window: Totals, mean: Mean, errors: float) -> bool:
    """Whether the rays of this gate and its neighbours together show a sine, and one as faint as its own."""
    sums = [_pooled(window, mean, place, POOLED_GATES) for place in range(places.FIT_SUMS)]
    u, v, _, _ = solve(sums) or (0, 0, 0, 0)
    amplitude, own_error = math.sqrt(u * u + v * v) * mean.cosine, _error(mean, mean.sums[places.KEPT])
    return errors * _error(mean, sums[places.KEPT]) < amplitude < mean.amplitude + errors * own_error


def _calm_errors(window: Totals) -> int:
    return LONG_CALM_ERRORS if window.revolutions >= LONG_REVOLUTIONS else CALM_ERRORS


def is_blank(window: Totals, mean: Mean, signs: Signs) -> bool:
    """Whether a gate cannot be told from a calm, and nothing shows that it is air."""
    is_calm = mean.amplitude <= max(CALM_AMPLITUDE_M_S, _calm_errors(window) * _error(mean, mean.sums[places.KEPT]))
    return is_calm and not (signs.is_coherent or signs.is_strong)


def is_narrow_noise(window: Totals, mean: Mean, signs: Signs) -> bool:
    """Whether a gate is all that noise bunched closely about 0 m/s would be. A very still calm can be that too."""
    is_white = not window.plan.dense or mean.ray_variance > WHITE_SHARE * mean.window_variance
    is_poor = signs.roughness > NARROW_M_S or not has_signal(mean.sums, GOOD_CNR_DB)
    return is_white and is_poor and is_blank(window, mean, signs)


def is_false_calm(window: Totals, mean: Mean, signs: Signs) -> bool:
    """Whether a blank gate is noise: thinned out, without signal, or rough."""
    sums = mean.sums
    if not is_blank(window, mean, signs):
        return False
    if sums[places.KEPT] < CALM_KEPT_SHARE * sums[places.PRESENT] or not has_signal(sums, NO_SIGNAL_CNR_DB):
        return True
    if signs.roughness <= ROUGH_M_S:
        return False
    if window.rays < HANDFUL_RAYS:  # too few to show a light wind, or their own scatter: the signal must decide
        return not (signs.is_good or (signs.roughness <= HANDFUL_ROUGH_M_S and has_signal(sums, GOOD_CNR_DB)))
    return not (signs.is_good and _shows_with_neighbours(window, mean, _calm_errors(window)))


def _is_flattened(mean: Mean) -> bool:
    """Whether far more rays lie near 0 m/s than on a sine, as when a blocked sector reads about zero.

    The calm before a front leaves such rays too, but then the revolutions differ greatly from one another.
    """
    sums = mean.sums
    if mean.amplitude < SINE_AMPLITUDE_M_S or sums[places.KEPT] < SINE_RAYS * sums[places.REVOLUTIONS]:
        return False
    spread = math.sqrt(mean.amplitude * math.sqrt(mean.revolution_variance))
    has_front = mean.window_variance >= FRONT_RATIO * mean.revolution_variance
    return sums[places.ZEROS] * spread > SINE_ZERO_DENSITY_M_S * sums[places.KEPT] and not has_front


def is_mixed(mean: Mean, signs: Signs) -> bool:
    """Whether noise near 0 m/s may have stayed among the kept rays."""
    sums = mean.sums
    if _is_flattened(mean):
        return True
    is_bunched = sums[places.ZEROS] * math.sqrt(mean.revolution_variance) > ZERO_DENSITY_M_S * sums[places.KEPT]
    has_eddies = mean.window_variance >= ZERO_EDDY_RATIO * mean.revolution_variance
    if is_bunched and sums[places.KEPT] >= HANDFUL_RAYS and not (has_eddies or signs.is_strong):
        return True
    if not signs.is_thinned:
        return False
    # If the noise has pushed the true wind out, the dropped rays lean one way.
    east, north = sums[places.DROPPED_EAST], sums[places.DROPPED_NORTH]
    leaning = math.sqrt(east * east + north * north) / mean.cosine
    chance = max(LEANING_ERRORS * math.sqrt(sums[places.DROPPED]), LEANING_SHARE * sums[places.RAYS])
    if mean.amplitude < LEANING_AMPLITUDE_M_S and leaning > chance:
        return True
    is_rough = signs.roughness > MIXED_SCATTER_M_S and mean.amplitude < MIXED_SCATTERS * signs.roughness
    return is_rough and sums[places.KEPT] < MIXED_KEPT_SHARE * sums[places.PRESENT]


def is_doubtful(window: Totals, mean: Mean) -> bool:
    """Whether noise may have lowered the speed of a gate that keeps its value."""
    sums = mean.sums
    if not window.plan.dense and not has_signal(sums, WEAK_CNR_DB):
        return True
    signs, is_faint = Signs(window, mean), mean.amplitude <= DOUBTFUL_ERRORS * _error(mean, sums[places.KEPT])
    if is_narrow_noise(window, mean, signs) and not has_signal(sums, GOOD_CNR_DB):
        return True
    if signs.is_strong and not signs.moves_alike:
        return is_faint and signs.roughness > ROUGH_M_S
    # Suspect revolutions are noise if they average to a calm in a window with wind, or if they are many.
    suspects, valid = sums[places.SUSPECTS], sums[places.REVOLUTIONS]
    u, v = sums[places.SUSPECT_U], sums[places.SUSPECT_V]
    are_calm = math.sqrt(u * u + v * v) < SUSPECT_SPEED_SHARE * mean.speed * suspects
    if are_calm and suspects >= SOME_SUSPECTS_SHARE * valid and mean.amplitude > SUSPECT_AMPLITUDE_M_S:
        return True
    return not signs.is_stirred and suspects >= MANY_SUSPECTS_SHARE * valid and (valid >= MANY_REVOLUTIONS or is_faint)
