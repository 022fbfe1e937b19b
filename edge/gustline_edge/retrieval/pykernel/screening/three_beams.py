"""Screening where a revolution has only three beams, which fit any wind exactly.

They are believed only if they are close to something else: the gate's seed, or at first the gate beside them.
"""

import math

from gustline_edge.formats.rays import MISSING
from gustline_edge.retrieval import places
from gustline_edge.retrieval.pykernel.fit import FAR, ONE_M_S, UNKNOWNS, Fit, read_seed
from gustline_edge.retrieval.pykernel.screening.sparse import SEED_REVOLUTIONS
from gustline_edge.retrieval.pykernel.screening.subsets import CALM

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from gustline_edge.retrieval.places import Sums

# Tuned on simulated three-beam scans in turbulence, and on pure noise.
THREE_BEAM_LIMIT = 3 * ONE_M_S  # counts, by which a ray may differ
THREE_BEAM_SHARE = 0.1  # of the speed, on top of that
THREE_BEAM_FLOOR = ONE_M_S  # counts; closer agreement is no better evidence


def screen(fit: Fit, sums: "Sums", beside: "Sequence[int] | None") -> float:
    """Leave the rays and their wind in `fit`, and renew the seed. Returns the evidence in nats, or 0."""
    seed, life = read_seed(sums), sums[places.SEED_LIFE]
    sums[places.SEED_LIFE] = max(0, life - 1)
    if fit.keep_within(CALM, 0, FAR - 1) < UNKNOWNS or not fit.refit():
        return 0.0
    miss = -MISSING
    if seed:
        miss = max(abs(fit.velocity[ray] - fit.along(seed, ray)) for ray in range(UNKNOWNS))
    elif beside:
        miss = max(abs(fit.velocity[ray] - beside[ray]) for ray in range(UNKNOWNS))
    is_believed = miss <= min(THREE_BEAM_LIMIT + THREE_BEAM_SHARE * fit.speed(), fit.noise_band / 3)
    if is_believed or life <= 1:  # a doubtful wind is better than none: the next revolution may bear it out
        for part, past in enumerate(seed if seed and is_believed else fit.wind):
            sums[places.SEED + part] = (past + fit.wind[part]) >> 1
        sums[places.SEED_LIFE] = SEED_REVOLUTIONS if is_believed else 1
    fit.unfold(fit.wind, 0)
    return UNKNOWNS * math.log(fit.noise_band / max(miss, THREE_BEAM_FLOOR)) if is_believed else 0.0
