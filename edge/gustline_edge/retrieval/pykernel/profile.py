"""From a window's sums to the columns of its summary. docs/methods/rays.md gives the reasons for each rule."""

import math
import struct

from gustline_edge.retrieval import flags, places, summary
from gustline_edge.retrieval.plan import GUST_BY_RAY, Totals
from gustline_edge.retrieval.pykernel import eddies, gust, noise, obstacles, turbulence
from gustline_edge.retrieval.pykernel.fit import INFINITY, fall_scale
from gustline_edge.retrieval.pykernel.mean import Mean, has_few_beams
from gustline_edge.retrieval.pykernel.screening import band
from gustline_edge.retrieval.pykernel.verdicts import FADED_CALM, STUCK, WIND, judge_gates
from gustline_edge.retrieval.quantities import QUANTITIES
from gustline_edge.slices import pause

LOW_KEPT_SHARE = 0.5  # of the rays; derived: under it, the flag low_availability is defined to be set
WHOLE_GUST_SHARE = 0.75  # of a fast scan's rays, under which the gust may be missed; tuned on simulated gusts in noise
LEAST_TURBULENCE_RAYS = 100  # derived: so many independent rays give a variance to 14 %
# Rain. Tuned on simulated rain, steady and setting in.
RAIN_W_M_S = -1.5  # a lower mean w is a fall speed
FALLING_SHARE, SINKING_W_M_S = 0.02, -0.1  # of the revolutions had a fall speed, and the mean w is under this
# Snow falls at about 1 m/s, as air may sink too, so it is told by how steadily it falls. Checked on simulated
# convection, and on a real WindCube file in snow.
SNOW_W_M_S, SLOPE_SHARE = -0.5, 0.05  # the mean w is under this, and more of the speed than a slope of 3° gives
SNOW_ERRORS = 3  # standard errors of the mean w
DOWNDRAUGHT_M = 250  # the length of a convective downdraught; the wind must carry several past to average them out
LEAST_SNOW_MS = 120_000  # of scanning; a shorter scan can lie within one downdraught
# A gate that keeps its value, but is too still for air. Tuned on the near gates of real Halo files.
STILL_AMPLITUDE_M_S, STILL_VARIANCE = 0.03, 0.02  # m/s, (m/s)²


def profile(window: Totals) -> "dict[str, bytes]":
    """The column of each quantity that the window's scan can give, by its key."""
    count = window.gates - window.plan.first_gate
    columns = {each.key: summary.blank_column(each.name, count) for each in QUANTITIES if window.plan.gives(each.needs)}
    verdicts, blockages = judge_gates(window), bytearray()
    mixed_db = _noise_db(window, verdicts) + noise.FADE_DB  # under this, such noise is mixed into the wind too
    for index, verdict in enumerate(verdicts):
        pause()
        mean = Mean(window, index)
        sums, bits = mean.sums, window.common_flags
        values = {"availability": 0.0}
        if sums[places.CNR_COUNT]:
            values["cnr"] = noise.mean_cnr(sums)
        if verdict == WIND:
            bits |= _describe(window, mean, values)
            # Flakes follow the eddies as drops do not, so snow takes no value away.
            bits |= flags.RAIN if _is_snowing(window, mean) else 0
            bits |= flags.WEAK_SIGNAL if noise.mean_cnr(sums) < mixed_db else 0
        else:
            bits |= flags.STUCK if verdict == STUCK else flags.NO_SIGNAL
        if sectors := obstacles.blocked_sectors(window, sums):
            bits |= flags.BLOCKED
            blockages.extend(struct.pack(summary.BLOCKAGE, index, sectors))
        values["flags"] = bits
        for name, value in values.items():
            summary.put(columns, name, index, value)
    if blockages:
        columns["b"] = blockages
    return {key: bytes(column) for key, column in columns.items()}


def _noise_db(window: Totals, verdicts: bytearray) -> float:
    """The lowest mean CNR of a gate in which the wind has faded into a false calm; minus infinity if there is none."""
    faded = [noise.mean_cnr(Mean(window, index).sums) for index, each in enumerate(verdicts) if each == FADED_CALM]
    return min(faded) if faded else -INFINITY


def _describe(window: Totals, mean: Mean, values: "dict[str, float]") -> int:
    """Fill in the values of a gate that holds wind, and return its flags."""
    sums, plan = mean.sums, window.plan
    share = sums[places.KEPT] / window.rays
    values["u"], values["v"], values["w"] = mean.u, mean.v, mean.w
    values["availability"] = share * window.duty
    values["speed_uncertainty"] = mean.uncertainty(window)
    bits = _doubts(window, mean) | (flags.LOW_AVAILABILITY if share < LOW_KEPT_SHARE else 0)
    is_unfit = bits & (flags.LOW_AVAILABILITY | flags.RAIN | flags.GUST_LOWER_BOUND)
    if plan.turbulence and not is_unfit and sums[places.KEPT] >= LEAST_TURBULENCE_RAYS:
        turbulence.describe_turbulence(window, mean, values)
    # A gust rests on a few rays, so it needs a sounder gate than the mean does.
    is_thin = plan.dense and share < LOW_KEPT_SHARE and not bits & flags.GUST_LOWER_BOUND
    # With one of a few beams gone, its opposite alone gives the wind, and eddies in w would read as gusts.
    is_lopsided = has_few_beams(window) and obstacles.blocked_sectors(window, sums)
    if is_thin or is_lopsided or not gust.describe_gusts(window, mean, values):
        return bits | flags.NO_GUST
    if not bits & (flags.LOW_AVAILABILITY | flags.RAIN | flags.WEAK_SIGNAL):
        eddies.describe_eddies(window, mean, values)
    if plan.gust_method == GUST_BY_RAY:
        may_be_higher = sums[places.DIVIDED] > 0
    else:
        may_be_higher = gust.is_noisy(window, sums) or share < WHOLE_GUST_SHARE
    return bits | (flags.GUST_LOWER_BOUND if may_be_higher else 0)


def _is_snowing(window: Totals, mean: Mean) -> bool:
    """Whether the gate sinks faster than a slope explains, and more steadily than eddies do."""
    seen_ms = mean.sums[places.REVOLUTIONS] * window.plan.period_ms
    is_low_cone = fall_scale(mean.cosine, mean.sine) > 1  # where a slight inflow looks the same
    if mean.w > min(SNOW_W_M_S, -SLOPE_SHARE * mean.speed) or seen_ms < LEAST_SNOW_MS or is_low_cone:
        return False
    samples = max(1.0, mean.speed * seen_ms / 1000 / (2 * DOWNDRAUGHT_M))
    return -mean.w > SNOW_ERRORS * math.sqrt(mean.window_variance / samples)


def _doubts(window: Totals, mean: Mean) -> int:
    sums, bits = mean.sums, 0
    has_showers = sums[places.FALLING] >= FALLING_SHARE * sums[places.REVOLUTIONS] and mean.w < SINKING_W_M_S
    if mean.w < RAIN_W_M_S * fall_scale(mean.cosine, mean.sine) or has_showers:
        bits |= flags.RAIN
    if noise.is_doubtful(window, mean):
        bits |= flags.WEAK_SIGNAL
    if mean.amplitude < STILL_AMPLITUDE_M_S and mean.window_variance < STILL_VARIANCE:
        bits |= flags.STUCK
    if mean.is_unchecked:
        bits |= flags.UNCHECKED
    if sums[places.FOLDED]:
        bits |= flags.FOLDED
    return bits | (flags.GUST_LOWER_BOUND if band.is_losing(sums) else 0)
