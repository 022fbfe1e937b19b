/* The ring: the rays of one revolution, and the parked rays of other cones. */
#include "scan.h"

VECTORISED static void add_cnr(const int16_t *restrict cnr, int32_t gates, int32_t *restrict sum,
                               int32_t *restrict count) {
    for (int32_t gate = 0; gate < gates; gate++) {
        sum[gate] += cnr[gate] != MISSING ? cnr[gate] : 0;
        count[gate] += cnr[gate] != MISSING;
    }
}

VECTORISED static void keep_highest(const int16_t *restrict cnr, int32_t gates, int16_t *restrict highest) {
    for (int32_t gate = 0; gate < gates; gate++) highest[gate] = cnr[gate] > highest[gate] ? cnr[gate] : highest[gate];
}

VECTORISED static bool lacks_any(const int16_t *velocity, int32_t gates) {
    int16_t lacks = 0;
    for (int32_t gate = 0; gate < gates; gate++) lacks |= velocity[gate] == MISSING;
    return lacks;
}

static void add_to_sector(gl_ring *ring, int32_t sector, int32_t gates, const int16_t *cnr, ptrdiff_t stride) {
    int16_t *highest = sector_row(ring, sector);
    if (!(ring->sectors >> sector & 1)) {
        for (int32_t gate = 0, end = ring->gates; gate < end; gate++) highest[gate] = MISSING;
    }
    ring->sectors |= 1 << sector;
    if (stride == 1) keep_highest(cnr, gates, highest);
    for (int32_t gate = 0; stride != 1 && gate < gates; gate++) keep_highest(cnr + gate * stride, 1, highest + gate);
}

static void add(gl_ring *ring, pointing ray, int32_t gates, const int16_t *velocity, const int16_t *cnr,
                ptrdiff_t stride) {
    const ptrdiff_t capacity = ring->capacity;
    const int32_t count = ring->count;
    const bool is_vertical = ray.elevation_mdeg >= VERTICAL_MDEG, is_raised = is_vertical && ring->spacing_mm;
    int16_t *column = ring->velocity + count;
    if (!count) ring->gates = ring->verticals = ring->sectors = ring->has_gaps = 0;
    ring->has_gaps = ring->has_gaps || (count && gates != ring->gates) || is_raised || stride != 1 ||
                     lacks_any(velocity, gates);
    for (int32_t gate = ring->gates; gate < gates; gate++) ring->cnr_sum[gate] = ring->cnr_count[gate] = 0;
    for (int32_t gate = ring->gates; count && gate < gates; gate++) {
        for (int32_t earlier = 0; earlier < count; earlier++) ring->velocity[gate * capacity + earlier] = MISSING;
        for (int32_t sector = 0; sector < SECTORS; sector++) sector_row(ring, sector)[gate] = MISSING;
    }
    ring->gates = most(ring->gates, gates);
    ring->verticals += is_vertical;
    if (!is_vertical) add_to_sector(ring, sector_of(ray.azimuth_mdeg), gates, cnr, stride);
    if (is_raised || stride != 1) {
        const double rise = sin(radians(ring->cone_mdeg / 1000.0));
        for (int32_t gate = 0; gate < ring->gates; gate++) {
            const double height = (ring->first_mm + (double)gate * ring->spacing_mm) * rise;
            const int32_t source = is_raised ? most(0, nearest((height - ring->first_mm) / ring->spacing_mm)) : gate;
            column[gate * capacity] = source < gates ? velocity[source * stride] : MISSING;
            if (source < gates) add_cnr(cnr + source * stride, 1, ring->cnr_sum + gate, ring->cnr_count + gate);
        }
    } else {
        UNROLL
        for (int32_t gate = 0; gate < gates; gate++) column[gate * capacity] = velocity[gate];
        for (int32_t gate = gates; gate < ring->gates; gate++) column[gate * capacity] = MISSING;
        add_cnr(cnr, gates, ring->cnr_sum, ring->cnr_count);
    }
    ring->time_ms[count] = ray.time_ms;
    ring->azimuth_mdeg[count] = ray.azimuth_mdeg;
    ring->elevation_mdeg[count] = ray.elevation_mdeg;
    ring->count++;
}

void add_to_rows(gl_ring *ring, pointing ray) {
    const gl_rays *queue = &ring->queue;
    const ptrdiff_t start = (ptrdiff_t)queue->first * queue->width;
    add(ring, ray, queue->gates[queue->first], queue->velocity + start, queue->cnr + start, 1);
}

void park(gl_ring *ring, pointing ray) {
    const gl_rays *queue = &ring->queue;
    const int32_t gates = queue->gates[queue->first], column = parked_column(ring, ring->parked++);
    const ptrdiff_t capacity = ring->capacity, start = (ptrdiff_t)queue->first * queue->width;
    ring->time_ms[column] = ray.time_ms;
    ring->azimuth_mdeg[column] = ray.azimuth_mdeg;
    ring->elevation_mdeg[column] = ray.elevation_mdeg;
    ring->time_ms[column - 1] = gates;
    for (int32_t gate = 0; gate < gates; gate++) {
        ring->velocity[gate * capacity + column] = queue->velocity[start + gate];
        ring->velocity[gate * capacity + column - 1] = queue->cnr[start + gate];
    }
}

void unpark(gl_ring *ring, int32_t column) {
    const pointing ray = {ring->time_ms[column], ring->azimuth_mdeg[column], ring->elevation_mdeg[column]};
    const int16_t *velocity = ring->velocity + column;
    add(ring, ray, (int32_t)ring->time_ms[column - 1], velocity, velocity - 1, ring->capacity);
    ring->elevation_mdeg[column] = UNPARKED;
}
