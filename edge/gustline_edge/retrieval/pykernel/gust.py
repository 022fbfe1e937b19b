"""Gusts and lulls: ray by ray in a slow scan, revolution by revolution in a fast one (Wildmann et al. 2024, §2)."""

import math

from gustline_edge.formats.rays import zeros
from gustline_edge.retrieval import places
from gustline_edge.retrieval.plan import GUST_BY_RAY, GUST_BY_REVOLUTION, MAX_GUST_RAYS, Totals
from gustline_edge.retrieval.pykernel.fit import ONE_M_S, UNIT, UNIT_BITS, Fit, solve
from gustline_edge.retrieval.pykernel.mean import Mean, has_few_beams
from gustline_edge.slices import pause

TYPE_CHECKING = False
if TYPE_CHECKING:
    from gustline_edge.retrieval.places import Sums

BLIND, NO_SPEED = -32768, -32767  # marks: a ray in a blind sector or after a gap; one that was dropped
GREATEST_SPEED_CM_S = 30000  # derived: it fits 16 bits
RAIN_ONSET_M_S = 1.5  # a revolution's w this far from the window's is a fall speed; tuned on simulated rain
CONFIRMING_M_S = 1  # an extreme this near the next is confirmed; from Steinheuer et al. (2022)
LEAST_SPEEDS = 3  # revolutions; derived: there are as many extremes
WILD_SPAN_SHARE = 0.5  # of gust less lull; a speed so far beyond either is false. Tuned on simulated DBS in noise.
# Shares of the rays kept, under which bad estimates may confirm each other. Tuned on simulated fast and DBS scans.
CLEAN_KEPT_SHARE, FEW_CLEAN_KEPT_SHARE, WILD_CLEAN_KEPT_SHARE = 0.85, 0.97, 0.997


class Projection:
    """Each ray's view of the wind speed in cm/s (Eq. 1), and its running mean, which carries over revolutions."""

    def __init__(self, capacity: int, gates: int, blind_sector_deg: float) -> None:
        self.speed = zeros("h", MAX_GUST_RAYS + capacity)
        self.tails = zeros("h", MAX_GUST_RAYS * gates)
        self.after_gap = zeros("h", capacity)
        self.least_cosine = math.sin(math.radians(blind_sector_deg))

    def forget(self, gate: int) -> None:
        """Let no running mean reach back into this gate's last revolution."""
        for place in range(gate * MAX_GUST_RAYS, (gate + 1) * MAX_GUST_RAYS):
            self.tails[place] = BLIND

    def add(self, fit: Fit, gate: int, length: int, sums: "Sums") -> None:
        """Keep the extremes of the mean of `length` rays. It never spans a blind sector or a gap in time."""
        speed, tail = memoryview(self.speed), memoryview(self.tails)[gate * MAX_GUST_RAYS : (gate + 1) * MAX_GUST_RAYS]
        speed[:MAX_GUST_RAYS] = tail
        self._project(fit, sums)
        pause()
        sums[places.DIVIDED] += fit.is_divided
        run = total = valid = 0
        for place in range(MAX_GUST_RAYS + 1 - length, MAX_GUST_RAYS + fit.count):
            if speed[place] == BLIND:
                run = total = valid = 0
                continue
            run += 1
            if speed[place] != NO_SPEED:
                total, valid = total + speed[place], valid + 1
            if run > length and speed[place - length] != NO_SPEED:
                total, valid = total - speed[place - length], valid - 1
            if run >= length and 2 * valid > length:
                mean = total / valid / 100
                sums[places.PEAKS] = max(sums[places.PEAKS], mean)
                if not fit.is_divided:
                    sums[places.LULLS] = max(sums[places.LULLS], places.LULL_ORIGIN - mean)
        tail[:] = speed[fit.count : fit.count + MAX_GUST_RAYS]

    def _project(self, fit: Fit, sums: "Sums") -> None:
        """Take out the mean w, so that a fall speed makes no gust: the window's w, unless rain has just set in."""
        pause()
        u, v, w = fit.wind
        so_far = solve(sums)
        excess_w = w / ONE_M_S - so_far[2] if so_far else 0.0
        restored = int(excess_w * fit.sine * ONE_M_S) if abs(excess_w) < RAIN_ONSET_M_S else 0
        mean = max(1.0, fit.speed())
        along_east, along_north = math.floor(u / mean * UNIT + 0.5), math.floor(v / mean * UNIT + 0.5)
        least, mean_cm_s = max(1, int(self.least_cosine * fit.cosine * UNIT)), int(mean * 100 / ONE_M_S + 0.5)
        for ray in range(fit.count):
            along = (along_east * fit.east[ray] + along_north * fit.north[ray]) >> UNIT_BITS
            if abs(along) < least or self.after_gap[ray]:
                speed = BLIND
            elif fit.keep[ray] and fit.is_divided:
                # Across a front there is no one direction, and a ray shows only the least that the speed can be.
                speed = int(abs(fit.velocity[ray]) * (100 / ONE_M_S / fit.cosine))
            elif fit.keep[ray]:
                excess = int((fit.residual[ray] + restored) * (UNIT * 100 / ONE_M_S) / along)
                speed = max(-GREATEST_SPEED_CM_S, min(GREATEST_SPEED_CM_S, mean_cm_s + excess))
            else:
                speed = NO_SPEED
            self.speed[MAX_GUST_RAYS + ray] = speed


def add_speed(fit: Fit, sums: "Sums") -> float:
    """Add the revolution's speed (m/s) and its w to their sums, and return the speed."""
    speed, w = fit.speed() / ONE_M_S, fit.wind[2] / ONE_M_S
    sums[places.SPEEDS] += 1
    sums[places.SPEED_SUM] += speed
    sums[places.SPEED_SQUARES] += speed * speed
    sums[places.W_SUM] += w
    sums[places.W_SQUARES] += w * w
    return speed


def add_revolution_speed(fit: Fit, sums: "Sums") -> None:
    """Keep the speed of a fast revolution in the scalar sums and among the extremes. This spoils the fit."""
    speed = add_speed(fit, sums)
    for first, value in ((places.PEAKS, speed), (places.LULLS, places.LULL_ORIGIN - speed)):
        for place in range(first, first + places.EXTREMES):
            sums[place], value = max(sums[place], value), min(sums[place], value)
    if not _is_extreme(speed, speed, sums):
        return
    # A sure extreme holds whichever ray is left out, so no one bad estimate can make it.
    slowest = fastest = speed
    for ray in range(fit.count):
        if fit.keep[ray]:
            fit.keep[ray] = 0
            if not fit.refit():
                return
            fit.keep[ray] = 1
            slowest, fastest = min(slowest, fit.speed() / ONE_M_S), max(fastest, fit.speed() / ONE_M_S)
            if not _is_extreme(slowest, fastest, sums):
                return
    sums[places.SURE_PEAK] = max(sums[places.SURE_PEAK], slowest)
    sums[places.SURE_LULL] = max(sums[places.SURE_LULL], places.LULL_ORIGIN - fastest)


def _is_extreme(slowest: float, fastest: float, sums: "Sums") -> bool:
    return slowest > sums[places.SURE_PEAK] or places.LULL_ORIGIN - fastest > sums[places.SURE_LULL]


def _confirmed(sums: "Sums", first: int) -> float:
    """The most extreme of three that is near the next, or else the third."""
    for place in (first, first + 1):
        if sums[place] - sums[place + 1] <= CONFIRMING_M_S:
            return sums[place]
    return sums[first + 2]


def is_noisy(window: Totals, sums: "Sums") -> bool:
    """Whether so many rays were dropped that bad estimates may also have stayed in."""
    if not has_few_beams(window):
        return sums[places.KEPT] < CLEAN_KEPT_SHARE * sums[places.PRESENT]
    # Two bad estimates in opposite beams make a gale that holds whichever ray is left out.
    peak, lull = _confirmed(sums, places.PEAKS), places.LULL_ORIGIN - _confirmed(sums, places.LULLS)
    is_wild = sums[places.SURE_PEAK] > peak + _wild_margin(peak, lull)
    return sums[places.KEPT] < (WILD_CLEAN_KEPT_SHARE if is_wild else FEW_CLEAN_KEPT_SHARE) * sums[places.PRESENT]


def _wild_margin(gust: float, lull: float) -> float:
    """How far (m/s) beyond the gust or the lull a revolution's speed is taken for false."""
    return max(CONFIRMING_M_S, WILD_SPAN_SHARE * (gust - lull))


def _describe_speeds(sums: "Sums", gust: float, lull: float, values: "dict[str, float]") -> None:
    """Fill in the scalar mean and its deviation, without the extremes that lie far beyond the gust and the lull.

    Bad estimates in two opposite beams can fit a gale, and one such revolution would double the deviation.
    """
    count, total, squares = sums[places.SPEEDS], sums[places.SPEED_SUM], sums[places.SPEED_SQUARES]
    margin = _wild_margin(gust, lull)
    for place in range(places.EXTREMES):
        for speed in (sums[places.PEAKS + place], places.LULL_ORIGIN - sums[places.LULLS + place]):
            if sums[places.SPEEDS] > 2 * places.EXTREMES and not lull - margin <= speed <= gust + margin:
                count, total, squares = count - 1, total - speed, squares - speed * speed
    scalar = values["scalar_speed"] = total / count
    values["speed_std"] = math.sqrt(max(0.0, squares / count - scalar * scalar))


def describe_gusts(window: Totals, mean: Mean, values: "dict[str, float]") -> bool:
    """Fill in the gust, the lull and a fast scan's scalar statistics. False unless most revolutions gave some."""
    sums, method = mean.sums, window.plan.gust_method
    speeds = sums[places.SPEEDS]
    if method == GUST_BY_RAY and 2 * sums[places.REVOLUTIONS] > window.revolutions and sums[places.LULLS]:
        peak, lull = sums[places.PEAKS], sums[places.LULLS]
    elif (
        method == GUST_BY_REVOLUTION
        and speeds >= LEAST_SPEEDS
        and 2 * speeds > window.revolutions
        and sums[places.SURE_LULL]
    ):
        peak, lull = _confirmed(sums, places.PEAKS), _confirmed(sums, places.LULLS)
        # A sure extreme bears out a lone one. In noise, where bad estimates may confirm each other, it is the limit.
        if is_noisy(window, sums):
            peak, lull = min(peak, sums[places.SURE_PEAK]), min(lull, sums[places.SURE_LULL])
        else:
            peak, lull = max(peak, sums[places.SURE_PEAK]), max(lull, sums[places.SURE_LULL])
        _describe_speeds(sums, peak, places.LULL_ORIGIN - lull, values)
    else:
        return False
    values["gust"], values["lull"] = max(peak, mean.speed), min(places.LULL_ORIGIN - lull, mean.speed)
    return True
