/* What the three files of scan recognition share. */
#ifndef GUSTLINE_SCAN_H
#define GUSTLINE_SCAN_H

#include "../retrieval.h"

typedef struct {
    int64_t time_ms;
    int32_t azimuth_mdeg, elevation_mdeg;
} pointing;

/* Lost rays: those between the ring's rays, and those beyond its ends. */
typedef struct {
    int32_t inside, outside;
} losses;

static inline int32_t around(int32_t angle_mdeg) { return (int32_t)modulo(angle_mdeg, CIRCLE_MDEG); }
static inline bool is_wider(int64_t value, int64_t usual) { return 2 * value >= 3 * usual; }
static inline int32_t room(const gl_ring *ring) { return ring->capacity - ring->count - 3 * ring->parked; }
static inline int32_t parked_column(const gl_ring *ring, int32_t place) { return ring->capacity - 1 - 2 * place; }
static inline int32_t sector_of(int32_t azimuth_mdeg) { return around(azimuth_mdeg + SECTOR_MDEG / 2) / SECTOR_MDEG; }
static inline int16_t *sector_row(const gl_ring *ring, int32_t sector) {
    return ring->sector_cnr + sector * ring->queue.width;
}

/* rows.c */
void add_to_rows(gl_ring *ring, pointing ray);
void park(gl_ring *ring, pointing ray);
void unpark(gl_ring *ring, int32_t column);

/* pace.c */
losses lost_in_turn(const gl_ring *ring, int32_t turning, const gl_pace *pace);
losses lost_in_cycle(const gl_ring *ring, bool lacks_beam, int64_t closed_ms, const gl_pace *pace);

#endif
