"""Drops the rays that hit a mast, a tree or another hard target. They read about 0 m/s, with a bright echo.

The ring keeps no CNR of single rays, but for each gate the highest in each sector of the circle. A sector has an echo
if it is brighter than the air in other directions, and has become so along the beam. One beam that is brighter all
along is air, seen through the only clean part of a window. Behind an echo the beam may be in shadow, and then it
holds only noise. A set of sectors is an integer, with a bit for each.
"""

from gustline_edge.formats.rays import CNR_SCALE, MISSING
from gustline_edge.retrieval import places
from gustline_edge.retrieval.plan import Totals
from gustline_edge.retrieval.pykernel.fit import ONE_M_S
from gustline_edge.retrieval.pykernel.scan.rows import VERTICAL_MDEG, Rows, sector_of
from gustline_edge.retrieval.summary import SECTORS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from gustline_edge.retrieval.places import Sums

# An echo. Set on simulated masts and trees, and checked on real files: ground echoes, snow on the window, cloud tops.
ECHO_VELOCITY = ONE_M_S  # counts; a tree sways by less
ECHO_CONTRAST = 6 * CNR_SCALE  # counts by which it outshines the air, and by which that lead has grown along the beam
FAR_CONTRAST = 12 * CNR_SCALE  # counts; the same over four reaches, along which real beams drift apart
ECHO_RISE = 3 * CNR_SCALE  # counts by which it outshines its own beam before it, and a known target the air
FAINTEST_ECHO = -18 * CNR_SCALE  # counts; the CNR of noise scatters widely, but under this
ECHO_REACH_MM, ECHO_REACH_GATES = 60_000, 2  # the pulse smears it over less than the longer of these
BRIGHTEST_SHADOW = -20 * CNR_SCALE  # counts; a brighter beam still measures the air
NO_CNR = -40 * CNR_SCALE  # counts; derived: what the decoders give for a signal-to-noise ratio of 0 or less
AIR_ONE_IN = 4  # the air's CNR is a quartile of the sectors, so that most of a circle may be blocked

# A gate is blocked if echoes keep coming. Tuned on simulated thin masts under a fast scan, and on broken cloud.
BLOCKED_ONE_IN = 4  # revolutions
MANY_CHANCES = 4  # revolutions; from so many, a sector that was hit only once is not named


def drop_blocked(
    rows: Rows, count: int, gate: int, below: int, shift_mdeg: int, revolutions: int, sums: "Sums"
) -> "tuple[int, int]":
    """Take the velocity from each of a gate's `count` rays that a target spoils. Returns their number and sectors.

    `below` are the sectors that were hit at a gate below, and `shift_mdeg` turns a logged azimuth into a true one.
    """
    levels = _levels(rows, gate, 0)
    # In bright air a target's echo shows only now and then. Once it is known, a weaker one will do.
    known = int(sums[places.HIT_TWICE]) if BLOCKED_ONE_IN * sums[places.BLOCKED] >= revolutions else 0
    if not levels or not (below or known or levels[-1] >= max(FAINTEST_ECHO, levels[0] + ECHO_CONTRAST)):
        return 0, 0
    air = _air(rows, gate, below)
    echoes, dark = _echoes(rows, gate, air, below), _dark(rows, gate, levels)
    brighter = ~_dimmer_than(rows, gate, air + ECHO_RISE) if known else 0
    faint = _dimmer_than(rows, gate, BRIGHTEST_SHADOW) & below
    faint |= _beside(faint) & below
    dropped = solid = drifting = hit = bearings = seen = 0
    for ray in range(count if echoes or faint or known else 0):
        place, sector = gate * rows.capacity + ray, 1 << sector_of(rows.azimuth_mdeg[ray])
        bearing = 1 << sector_of(rows.azimuth_mdeg[ray] + shift_mdeg)
        is_slow = abs(rows.velocity[place]) < ECHO_VELOCITY
        is_still = echoes & sector and is_slow
        # A shadow does not stand out in faint air, nor in a sector that it only reaches into. There it goes by the ray.
        is_shaded = faint & sector and (dark & sector or rows.velocity[place - rows.capacity] == MISSING)
        is_shown, is_known = bool(is_still or is_shaded), known & bearing and brighter & sector and is_slow
        seen |= bearing
        # A vertical beam reads about 0 m/s in any wind.
        if not (is_shown or is_known) or rows.elevation_mdeg[ray] >= VERTICAL_MDEG:
            continue
        is_drifting = bool(is_still) and _moves_with_air(rows, ray, gate)
        solid, drifting = solid + (is_shown and not is_drifting), drifting + is_drifting
        if not is_drifting or sums[places.BLOCKED] > 0:  # a known tree may sway with the air by chance
            rows.velocity[place] = MISSING
            dropped, hit = dropped + 1, hit | sector
            bearings |= bearing if is_shown else 0
    like_cloud = echoes | (dark and dark & _faded(rows, gate, echoes | hit))
    _add_hits(sums, bearings, seen, solid - max(drifting, _size(like_cloud & ~hit)))
    return dropped, hit


def _add_hits(sums: "Sums", bearings: int, seen: int, lead: int) -> None:
    """A revolution speaks for a target if its solid rays `lead` those like cloud, and lie where earlier ones did.

    It then clears any lone sector that it has `seen` without a hit, since a shower gives a false echo now and then.
    """
    once, twice = int(sums[places.HIT_ONCE]), int(sums[places.HIT_TWICE])
    sums[places.BLOCKED] += (lead > 0 and (not once or once & bearings != 0)) - (lead < 0)
    if lead > 0 and once & bearings:
        twice &= bearings | _beside(twice | bearings) | ~seen
    sums[places.HIT_ONCE], sums[places.HIT_TWICE] = once | bearings, twice | once & bearings


def blocked_sectors(window: Totals, sums: "Sums") -> int:
    """The sectors, from true north, in which a target stood in a gate during the window."""
    if BLOCKED_ONE_IN * sums[places.BLOCKED] < window.revolutions:
        return 0
    return int(sums[places.HIT_TWICE if window.revolutions >= MANY_CHANCES else places.HIT_ONCE])


def _beside(sectors: int) -> int:
    """The sectors next to these, with one more bit that stands for none."""
    return sectors << 1 | sectors >> 1 | sectors >> (SECTORS - 1) | (sectors & 1) << (SECTORS - 1)


def _size(sectors: int) -> int:
    return sum(sectors >> sector & 1 for sector in range(SECTORS))


def _reach(rows: Rows) -> int:
    """The gates from an echo to clear air."""
    return max(ECHO_REACH_GATES, ECHO_REACH_MM // rows.spacing_mm if rows.spacing_mm else 0)


def _moves_with_air(rows: Rows, ray: int, gate: int) -> bool:
    """Whether a ray's velocity is nearer to the one that it had before the echo than to 0 m/s."""
    velocity = rows.velocity[gate * rows.capacity + ray]
    for before in range(gate - _reach(rows), -1, -1):
        if (earlier := rows.velocity[before * rows.capacity + ray]) != MISSING:
            return abs(velocity - earlier) < abs(velocity)
    return False


def _levels(rows: Rows, gate: int, but: int) -> "list[int]":
    """The CNR of each sector that has one, ascending, `but` for some sectors."""
    cnr = rows.sector_cnr
    levels = [cnr[sector][gate] for sector in rows.sectors if cnr[sector][gate] > NO_CNR and not but >> sector & 1]
    levels.sort()
    return levels


def _air(rows: Rows, gate: int, below: int) -> int:
    """The air's CNR. A sector that was hit below may be in shadow, which on DBS would be the whole lower quartile."""
    levels = _levels(rows, gate, below) or _levels(rows, gate, 0)
    return levels[(len(levels) - 1) // AIR_ONE_IN] if levels else NO_CNR


def _echoes(rows: Rows, gate: int, air: int, below: int) -> int:
    """The sectors that have an echo at this gate, whether it moves or not."""
    echoes, faintest, reach = 0, max(FAINTEST_ECHO, air + ECHO_CONTRAST), _reach(rows)
    # The first gates may have no clear air before them, and are also set against the air behind.
    for step in (-1,) if gate >= reach else (-1, 1, 2, 4):
        other = max(0, min(gate + step * reach, rows.gates - 1))
        contrast = FAR_CONTRAST if step == 4 else ECHO_CONTRAST
        least_rise = max(ECHO_RISE, contrast + air - _air(rows, other, below))
        for sector in rows.sectors:
            level, before = rows.sector_cnr[sector][gate], rows.sector_cnr[sector][other]
            has_risen = before > NO_CNR and level - before >= least_rise
            if level >= faintest and (has_risen or below >> sector & 1):
                echoes |= 1 << sector
    return echoes


def _dark(rows: Rows, gate: int, levels: "list[int]") -> int:
    """The sectors that are dark at this gate, where the upper quartile is not."""
    upper_quartile = levels[-1 - (len(levels) - 1) // AIR_ONE_IN]
    if upper_quartile <= BRIGHTEST_SHADOW:
        return 0
    return _dimmer_than(rows, gate, min(BRIGHTEST_SHADOW, upper_quartile - ECHO_CONTRAST))


def _faded(rows: Rows, gate: int, but: int) -> int:
    """The sectors that have lost far more signal since the first gate than others, `but` for some.

    A cloud does that. A beam through a dirty part of the window is dim all along.
    """
    cnr = rows.sector_cnr
    losses = [(cnr[sector][0] - cnr[sector][gate], sector) for sector in rows.sectors if not but >> sector & 1]
    least = min(losses)[0] if losses else 0
    return sum(1 << sector for loss, sector in losses if loss >= least + ECHO_CONTRAST)


def _dimmer_than(rows: Rows, gate: int, brightest: int) -> int:
    return sum(1 << sector for sector in rows.sectors if rows.sector_cnr[sector][gate] <= brightest)
