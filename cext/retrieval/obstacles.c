/* Drops the rays that hit a mast, a tree or another hard target. They read about 0 m/s, with a bright echo. */
#include "scan/scan.h"

static int32_t size_of(int32_t sectors) {
    int32_t size = 0;
    for (int32_t sector = 0; sector < SECTORS; sector++) size += sectors >> sector & 1;
    return size;
}

static int32_t beside(int32_t sectors) {
    return sectors << 1 | sectors >> 1 | sectors >> (SECTORS - 1) | (sectors & 1) << (SECTORS - 1);
}

static int32_t reach_of(const gl_ring *ring) {
    return most(ECHO_REACH_GATES, ring->spacing_mm ? ECHO_REACH_MM / ring->spacing_mm : 0);
}

static bool moves_with_air(const gl_ring *ring, int32_t ray, int32_t gate) {
    const int16_t *velocity = ring->velocity + ray;
    const ptrdiff_t capacity = ring->capacity;
    for (int32_t before = gate - reach_of(ring); before >= 0; before--) {
        const int32_t own = velocity[gate * capacity], earlier = velocity[before * capacity];
        if (earlier != MISSING) return abs(own - earlier) < abs(own);
    }
    return false;
}

/* The CNR of each sector that has one, ascending, but for some sectors. */
typedef struct {
    int32_t count, cnr[SECTORS];
} gate_levels;

static gate_levels levels_at(const gl_ring *ring, int32_t gate, int32_t but) {
    gate_levels levels = {0};
    for (int32_t sector = 0; sector < SECTORS; sector++) {
        const int32_t level = sector_row(ring, sector)[gate];
        if (!((ring->sectors & ~but) >> sector & 1) || level <= NO_CNR) continue;
        int32_t place = levels.count++;
        for (; place && levels.cnr[place - 1] > level; place--) levels.cnr[place] = levels.cnr[place - 1];
        levels.cnr[place] = level;
    }
    return levels;
}

static int32_t air_at(const gl_ring *ring, int32_t gate) {
    gate_levels levels = levels_at(ring, gate, ring->hit_below);
    if (!levels.count) levels = levels_at(ring, gate, 0);
    return levels.count ? levels.cnr[(levels.count - 1) / AIR_ONE_IN] : NO_CNR;
}

/* A short cut with no twin in Python: the extremes of the sectors' CNR, for all gates at once. */
VECTORISED void find_extremes(gl_ring *ring, int32_t gates) {
    int16_t *restrict brightest = ring->brightest, *restrict dimmest = ring->dimmest;
    const int32_t end = whole_vectors(gates);
    for (int32_t gate = 0; gate < end; gate++) brightest[gate] = MISSING, dimmest[gate] = INT16_MAX;
    for (int32_t sector = 0; sector < SECTORS; sector++) {
        if (!(ring->sectors >> sector & 1)) continue;
        const int16_t *restrict level = sector_row(ring, sector);
        INDEPENDENT
        for (int32_t gate = 0; gate < end; gate++) {
            brightest[gate] = level[gate] > brightest[gate] ? level[gate] : brightest[gate];
            dimmest[gate] = level[gate] < dimmest[gate] ? level[gate] : dimmest[gate];
        }
    }
}

static int32_t echoes_at(const gl_ring *ring, int32_t gate, int32_t air) {
    static const int32_t steps[] = {-1, 1, 2, 4};
    const int32_t faintest = most(FAINTEST_ECHO, air + ECHO_CONTRAST), reach = reach_of(ring);
    int32_t echoes = 0;
    for (int place = 0; place < (gate >= reach ? 1 : 4) && ring->brightest[gate] >= faintest; place++) {
        const int32_t other = most(0, least(gate + steps[place] * reach, ring->gates - 1));
        const int32_t contrast = steps[place] == 4 ? FAR_CONTRAST : ECHO_CONTRAST;
        const int32_t least_rise = most(ECHO_RISE, contrast + air - air_at(ring, other));
        for (int32_t sector = 0; sector < SECTORS; sector++) {
            const int32_t level = sector_row(ring, sector)[gate], before = sector_row(ring, sector)[other];
            const bool has_risen = before > NO_CNR && level - before >= least_rise;
            if (level >= faintest && (has_risen || ring->hit_below >> sector & 1)) echoes |= 1 << sector;
        }
    }
    return echoes & ring->sectors;
}

static int32_t dimmer_than(const gl_ring *ring, int32_t gate, int32_t brightest) {
    int32_t sectors = 0;
    for (int32_t sector = 0; sector < SECTORS; sector++) {
        sectors |= (sector_row(ring, sector)[gate] <= brightest) << sector;
    }
    return sectors & ring->sectors;
}

static int32_t dark_at(const gl_ring *ring, int32_t gate, gate_levels levels) {
    const int32_t upper_quartile = levels.cnr[levels.count - 1 - (levels.count - 1) / AIR_ONE_IN];
    if (upper_quartile <= BRIGHTEST_SHADOW) return 0;
    return dimmer_than(ring, gate, least(BRIGHTEST_SHADOW, upper_quartile - ECHO_CONTRAST));
}

static int32_t faded_at(const gl_ring *ring, int32_t gate, int32_t but) {
    const int32_t sectors = ring->sectors & ~but;
    int32_t losses[SECTORS], least_loss = INT32_MAX - ECHO_CONTRAST, faded = 0;
    for (int32_t sector = 0; sector < SECTORS; sector++) {
        losses[sector] = sector_row(ring, sector)[0] - sector_row(ring, sector)[gate];
        if (sectors >> sector & 1) least_loss = least(least_loss, losses[sector]);
    }
    for (int32_t sector = 0; sector < SECTORS; sector++) {
        faded |= (losses[sector] >= least_loss + ECHO_CONTRAST) << sector;
    }
    return faded & sectors;
}

static void add_hits(double *sums, int32_t bearings, int32_t seen, int32_t lead) {
    const int32_t once = (int32_t)sums[HIT_ONCE];
    int32_t twice = (int32_t)sums[HIT_TWICE];
    sums[BLOCKED] += (lead > 0 && (!once || once & bearings)) - (lead < 0);
    if (lead > 0 && once & bearings) twice &= bearings | beside(twice | bearings) | ~seen;
    sums[HIT_ONCE] = once | bearings, sums[HIT_TWICE] = twice | (once & bearings);
}

int32_t drop_blocked(gl_ring *ring, int32_t gate, int32_t revolutions, double *sums) {
    const int32_t known = BLOCKED_ONE_IN * sums[BLOCKED] >= revolutions ? (int32_t)sums[HIT_TWICE] : 0;
    if (!(ring->hit_below || known || may_have_echo(ring, gate))) return 0;
    const gate_levels levels = levels_at(ring, gate, 0);
    if (!levels.count) return 0;
    const int32_t air = air_at(ring, gate), echoes = echoes_at(ring, gate, air);
    const int32_t brighter = known ? ~dimmer_than(ring, gate, air + ECHO_RISE) : 0;
    const int32_t dark = dark_at(ring, gate, levels), below = ring->hit_below;
    int32_t faint = dimmer_than(ring, gate, BRIGHTEST_SHADOW) & below;
    faint |= beside(faint) & below;
    int16_t *velocity = ring->velocity + (ptrdiff_t)gate * ring->capacity;
    int32_t dropped = 0, solid = 0, drifting = 0, hit = 0, bearings = 0, seen = 0;
    for (int32_t ray = 0; (echoes || faint || known) && ray < ring->fit.count; ray++) {
        const int32_t sector = 1 << sector_of(ring->azimuth_mdeg[ray]);
        const int32_t bearing = 1 << sector_of(ring->azimuth_mdeg[ray] + ring->shift_mdeg);
        const bool is_slow = abs(velocity[ray]) < ECHO_VELOCITY, is_still = echoes & sector && is_slow;
        const bool is_shaded = faint & sector && (dark & sector || velocity[ray - ring->capacity] == MISSING);
        const bool is_shown = is_still || is_shaded, is_known = known & bearing && brighter & sector && is_slow;
        seen |= bearing;
        if (!(is_shown || is_known) || ring->elevation_mdeg[ray] >= VERTICAL_MDEG) continue;
        const bool is_drifting = is_still && moves_with_air(ring, ray, gate);
        solid += is_shown && !is_drifting, drifting += is_drifting;
        if (!is_drifting || sums[BLOCKED] > 0) {
            velocity[ray] = MISSING;
            dropped++, hit |= sector, bearings |= is_shown ? bearing : 0;
        }
    }
    const int32_t like_cloud = echoes | (dark ? dark & faded_at(ring, gate, echoes | hit) : 0);
    add_hits(sums, bearings, seen, solid - most(drifting, size_of(like_cloud & ~hit)));
    ring->hit_below |= hit;
    ring->counts[COUNT_BLOCKED_VALUES] += dropped;
    return dropped;
}

int32_t blocked_sectors(const gl_totals *window, const double *sums) {
    if (BLOCKED_ONE_IN * sums[BLOCKED] < window->revolutions) return 0;
    return (int32_t)sums[window->revolutions >= MANY_CHANCES ? HIT_TWICE : HIT_ONCE];
}
