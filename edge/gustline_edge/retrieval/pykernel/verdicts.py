"""Judges a window's gates beside each other: which hold wind, which noise, and which are stuck."""

import math

from gustline_edge.retrieval import places
from gustline_edge.retrieval.plan import Totals
from gustline_edge.retrieval.pykernel import noise, obstacles
from gustline_edge.retrieval.pykernel.fit import INFINITY
from gustline_edge.retrieval.pykernel.mean import Mean, has_few_beams
from gustline_edge.slices import pause

# The verdicts. All but WIND name the rule that withholds a gate; gustline/rays/tracing.py puts them into words.
VERDICTS = 12
LITTLE_EVIDENCE, WIND, STUCK, FEW_REVOLUTIONS, ONE_SIDED = range(5)
IMPOSSIBLE_W, UNCERTAIN, AMBIGUOUS_FOLD, FALSE_CALM, MIXED, FADED_CALM, TOO_BLOCKED = range(5, VERDICTS)

# What a geometry cannot hold. Tuned on simulated scans with signal on one side, and on steep cones in turbulence.
LEAST_W_M_S, GREATEST_W_M_S = -12, 6  # the largest raindrops fall at 9 m/s; no updraught stays so strong for a window
ONE_SIDED_LEAN = 0.45  # derived: the length of the mean of unit vectors spread over 230°
BLOCKED_LEAN = 0.32  # the same over 265°; with a wider gap behind a hard target, the speed is often 4 % off
ONE_SIDED_W_M_S = 1  # on one side, an error of the wind shows as a w that is greater than this
GREATEST_ERROR_M_S, GREATEST_ERROR_SHARE = 3, 0.1  # the standard error of the speed: this, plus a share of the speed
STATED_ERROR_M_S = 5  # and never more; derived: the most that its column can state
THINNED_ERROR_M_S, THINNED_ERROR_SHARE = 0.5, 0.02  # the first two where rays were dropped, as bad ones may have stayed

# The evidence that a window needs. Tuned on pure noise, and on single clear scans of four and six beams.
LEAST_EVIDENCE = 16.0  # nats; derived: one chance in nine million
EVIDENCE_PER_REVOLUTION = 0.5  # nats more, since each revolution gives noise another chance
CLEAR_AMPLITUDE_M_S = 0.5  # a sine this far above twice its scatter is a clear wind
CLEAR_CNR_DB, SIGNAL_EVIDENCE = -20, 3.0  # nats for a clear wind with a signal above this
AGREEMENT_EVIDENCE = 5.0  # nats for a clear wind that agrees with the gate below
AGREEING_M_S, AGREEING_SHARE = 3, 0.1  # two gates agree within this, plus a share of the speed
AGREEING_ERRORS = 3  # standard errors of their difference, if that is more
AGREEING_W_M_S = 2  # and with their w this near

# Stuck gates. Tuned on the near gates of real Halo files, and on simulated light winds with shear.
QUIET_AMPLITUDE_M_S, QUIET_VARIANCE = 0.15, 0.16  # m/s, (m/s)²; under these a gate reads the same all round
ABRUPT_AMPLITUDE_M_S = 1.5  # a quiet gate beside a sine this great is stuck
SOUND_AMPLITUDE_M_S, SOUND_RATIO = 0.4, 6  # a sound gate has this sine, and so many times that of the quiet ones
SOUND_CHANGE_SHARE = 0.25  # of its sine, within which the next gate is the same
QUIET_PER_MIXED = 4  # gates; for so many quiet ones, one more may see some of both

FADING_DB = 3  # a calm with this much less signal than a clear wind below may be its noise; tuned on simulated fades


def judge_gates(window: Totals) -> bytearray:
    """A verdict for each gate."""
    verdicts = bytearray(window.gates - window.plan.first_gate)
    _weigh_evidence(window, verdicts)
    for index in range(_stuck_near_gates(window, verdicts)):
        verdicts[index] = STUCK
    above_wind, windy_db = False, -INFINITY  # the best signal of a clear wind so far
    for index in range(len(verdicts)):
        pause()
        mean = Mean(window, index)
        if above_wind and _is_quiet(window, mean):
            verdicts[index] = STUCK
        else:
            above_wind = verdicts[index] == WIND and mean.amplitude >= ABRUPT_AMPLITUDE_M_S
        cnr_db = noise.mean_cnr(mean.sums)
        if verdicts[index] == WIND and _is_clear(mean):
            windy_db = max(windy_db, cnr_db)
        has_faded = mean.is_solved and cnr_db + FADING_DB <= windy_db
        if has_faded and noise.is_narrow_noise(window, mean, noise.Signs(window, mean)):
            verdicts[index] = FADED_CALM
    return verdicts


def _objection(window: Totals, mean: Mean) -> int:
    """The first rule that withholds a gate whatever its evidence, or else WIND."""
    is_blocked = obstacles.blocked_sectors(window, mean.sums)
    if is_blocked and (not mean.is_solved or _is_one_sided(mean, BLOCKED_LEAN)):
        return TOO_BLOCKED
    if not mean.is_solved:
        return FEW_REVOLUTIONS
    sums, signs = mean.sums, noise.Signs(window, mean)
    error = THINNED_ERROR_M_S if signs.is_thinned else GREATEST_ERROR_M_S
    share = THINNED_ERROR_SHARE if signs.is_thinned else GREATEST_ERROR_SHARE
    if abs(mean.w) > ONE_SIDED_W_M_S and _is_one_sided(mean, ONE_SIDED_LEAN):
        return ONE_SIDED
    if not LEAST_W_M_S <= mean.w <= GREATEST_W_M_S:
        return IMPOSSIBLE_W
    if sums[places.FOLDED] > 0 and has_few_beams(window):  # they fit a wrong unfolding as well as the right one
        return AMBIGUOUS_FOLD
    if mean.is_unchecked and window.rays < noise.HANDFUL_RAYS and not (signs.moves_alike or signs.is_good):
        return LITTLE_EVIDENCE
    if noise.is_false_calm(window, mean, signs):
        return FALSE_CALM
    if noise.is_mixed(mean, signs):
        return MIXED
    return UNCERTAIN if math.sqrt(mean.speed_variance) > min(error + share * mean.speed, STATED_ERROR_M_S) else WIND


def _is_one_sided(mean: Mean, lean: float) -> bool:
    """Whether the kept rays point one way on average. Three beams may, but one of those measures w itself."""
    sums = mean.sums
    east, north, level = sums[places.EZ], sums[places.NZ], sums[places.EE] + sums[places.NN]
    return not mean.is_unchecked and east * east + north * north > lean * lean * level * sums[places.ZZ]


def _weigh_evidence(window: Totals, verdicts: bytearray) -> None:
    """Wind needs enough evidence, of one gate alone or together with neighbours that agree with it."""
    needed = LEAST_EVIDENCE + EVIDENCE_PER_REVOLUTION * window.revolutions
    independence = window.spacing_mm / window.probe_mm
    start, total, below = 0, 0.0, None
    for index in range(len(verdicts)):
        pause()
        mean = Mean(window, index)
        objection = _objection(window, mean)
        if objection != WIND:
            verdicts[index], below = objection, None
            continue
        is_linked, below = below is not None and _agree(mean, below), mean
        if not is_linked:
            start, total = index, 0.0
        sums = mean.sums
        # Noise that bunches near 0 m/s agrees with itself, so only a clear wind earns evidence for these two.
        is_clear = _is_clear(mean)
        is_heard = sums[places.CNR] > CLEAR_CNR_DB * sums[places.CNR_COUNT]
        own = sums[places.EVIDENCE] + SIGNAL_EVIDENCE * (is_clear and is_heard)
        total += (sums[places.EVIDENCE] + AGREEMENT_EVIDENCE * (is_clear and is_linked)) * independence
        if total >= needed or own >= needed:
            for member in range(start, index + 1):
                verdicts[member] = WIND
            start, total = index + 1, max(total, needed)


def _is_clear(mean: Mean) -> bool:
    return mean.amplitude > CLEAR_AMPLITUDE_M_S + 2 * math.sqrt(mean.revolution_variance)


def _agree(mean: Mean, other: Mean) -> bool:
    du, dv = mean.u - other.u, mean.v - other.v
    chance = AGREEING_ERRORS * math.sqrt(mean.speed_variance + other.speed_variance)
    is_near = math.sqrt(du * du + dv * dv) <= max(AGREEING_M_S + AGREEING_SHARE * mean.speed, chance)
    return is_near and abs(mean.w - other.w) <= AGREEING_W_M_S


def _is_quiet(window: Totals, mean: Mean) -> bool:
    return (
        mean.is_solved
        and mean.amplitude < QUIET_AMPLITUDE_M_S
        and mean.window_variance < QUIET_VARIANCE
        and _objection(window, mean) == WIND
    )


def _stuck_near_gates(window: Totals, verdicts: bytearray) -> int:
    """How many of the lowest gates read the same in every direction, under gates that abruptly show a wind."""
    quiet, total, end = 0, 0.0, 0
    for index in range(len(verdicts)):
        pause()
        mean = Mean(window, index)
        if _is_quiet(window, mean):
            quiet, total, end = quiet + 1, total + mean.amplitude, index + 1
        elif verdicts[index] == WIND or quiet:
            break
    if not quiet:
        return 0
    # The next few gates see both the stuck signal and the wind. The first sound gate is much like the one above it.
    reach = 1 + 2 * window.probe_mm // window.spacing_mm + quiet // QUIET_PER_MIXED
    for index in range(end, min(len(verdicts) - 1, end + reach)):
        pause()
        if verdicts[index] == verdicts[index + 1] == WIND:
            one, other = Mean(window, index), Mean(window, index + 1)
            du, dv, dw = (one.u - other.u) * one.cosine, (one.v - other.v) * one.cosine, (one.w - other.w) * one.sine
            is_clear = one.amplitude >= max(SOUND_AMPLITUDE_M_S, SOUND_RATIO * total / quiet)
            if is_clear and math.sqrt(du * du + dv * dv + dw * dw) <= SOUND_CHANGE_SHARE * one.amplitude:
                return index
    has_wind_above = end < len(verdicts) and verdicts[end] == WIND
    return end if has_wind_above and Mean(window, end).amplitude >= ABRUPT_AMPLITUDE_M_S else 0
