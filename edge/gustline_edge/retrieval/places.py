"""The place of each of the sums that a window keeps for a gate.

A saved window holds the sums in this order, so a new one goes at the end. In the names, E, N and Z are the east, north
and up parts of a ray's direction, and Y is its unfolded velocity in m/s: EY is the sum of east times velocity. Sums run
over the rays that were kept.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import TypeAlias

    Sums: TypeAlias = "memoryview[float]"  # `SUMS` numbers for each gate

SUMS = 0  # how many there are


def _next(count: int = 1) -> int:
    global SUMS
    SUMS += count
    return SUMS - count


# The normal equations of the sine fit. A revolution's fit has these too.
KEPT = _next()
EE, EN, EZ, NN, NZ, ZZ = _next(), _next(), _next(), _next(), _next(), _next()
EY, NY, ZY, YY = _next(), _next(), _next(), _next()
FIT_SUMS = SUMS
# Third moments, for the momentum flux.
YYE, YYN, YEE, YEN, YNN = _next(), _next(), _next(), _next(), _next()
EEE, EEN, ENN, NNN = _next(), _next(), _next(), _next()

PRESENT = _next()  # rays that had a velocity, kept or not
REVOLUTIONS = _next()  # those that gave a wind
RAYS = _next()  # all the rays of those revolutions
EVIDENCE = _next()  # nats, that those revolutions are not noise
RESIDUALS = _next()  # (m/s)², squared residuals about each revolution's own sine
CHANGES = _next()  # (m/s)², in a dense scan: squared changes of the residual from one ray to the next
WIDE_CHANGES = _next()  # the same over two rays
CHANGE_COUNT = _next()  # the terms in each of those two
CNR, CNR_COUNT = _next(), _next()  # dB, over all rays; their number
FALLING = _next()  # revolutions with a fall speed
DIVIDED = _next()  # revolutions that a front divided

ZEROS = _next()  # kept rays near 0 m/s
SUSPECTS = _next()  # revolutions that are rough and nearly calm
SUSPECT_U, SUSPECT_V = _next(), _next()  # m/s, their winds
DROPPED = _next()  # dropped rays that are not near 0 m/s
DROPPED_EAST, DROPPED_NORTH = _next(), _next()  # their directions, signed as their velocities are

FOLDED = _next()  # rays past the band limit
SHORT_OF_LIMIT = _next()  # rays just short of it
AT_LIMIT, AT_LIMIT_KEPT = _next(), _next()  # rays that the fit puts near it; those of them that were kept
TRIMMED = _next()  # revolutions that were fitted without them

SPEEDS, SPEED_SUM, SPEED_SQUARES = _next(), _next(), _next()  # of whole revolutions: number, m/s, (m/s)²
LULL_ORIGIN = 100.0  # m/s; a lull is kept as this less its speed, so that the greatest counts and 0 is none
SURE_PEAK, SURE_LULL = _next(), _next()  # m/s, the extremes that hold whichever ray is left out
EXTREMES = 3  # kept of each kind, the most extreme first
PEAKS, LULLS = _next(EXTREMES), _next(EXTREMES)  # m/s

SEED = _next(3)  # the gate's recent u, v and w in velocity counts, from which the next fit starts
SEED_LIFE = _next()  # revolutions for which the seed is still believed
SEED_VARIANCE = _next()  # (m/s)², of rays about the seed's sine

STRUCTURE = _next()  # (m/s)², in a slow scan: squared changes of the residual over an arc of several rays
STRUCTURE_PAIRS = _next()  # the terms in that sum
W_SUM, W_SQUARES = _next(), _next()  # of whole revolutions: m/s, (m/s)²

# In a sparse scan, over all slanted rays that have a velocity here and at the gate beside, kept or not.
RAW_COUNT = _next()
RAW_SQUARES = _next()  # (m/s)², their squared velocities
RAW_DIFFERENCES = _next()  # (m/s)², their squared differences from the gate beside

# Hard targets. A box of version 1.1 refuses a gate with these, so they are saved apart. All are whole numbers.
COMMON_SUMS = SUMS
BLOCKED = _next()  # revolutions in which a target spoilt rays, less those that looked like broken cloud
HIT_ONCE, HIT_TWICE = _next(), _next()  # the sectors in which one revolution, and a second, had such rays; a bit each
