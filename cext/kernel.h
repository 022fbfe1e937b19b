/* The C kernel: the twin of gustline_edge/retrieval/pykernel, file for file. The reasoning and the thresholds are
 * there.
 *
 * The caller owns every buffer and zeroes every struct before filling it in. There is no allocation and no global
 * state. cffi reads this file with its preprocessor lines removed.
 *
 * Times are in ms since 1970 (UTC), and angles in millidegrees (mdeg). Velocities are in counts, VELOCITY_SCALE to
 * 1 m/s, positive away from the lidar. A row is an array with one place for each ray.
 */
#ifndef GUSTLINE_KERNEL_H
#define GUSTLINE_KERNEL_H

#include <stdint.h>

#include "definitions.h"

#if defined(__GNUC__)
#define GL_PUBLIC __attribute__((visibility("default")))
#else
#define GL_PUBLIC
#endif

/* The circular queue between a decoder and the ring: formats/rays.py. */
typedef struct {
    int32_t capacity;        /* rays */
    int32_t width;           /* gates that a ray has room for */
    int32_t first;           /* the slot of the oldest ray */
    int32_t count;           /* rays waiting */
    int64_t *time_ms;        /* by slot */
    int32_t *azimuth_mdeg;   /* by slot, clockwise from the lidar's north */
    int32_t *elevation_mdeg; /* by slot, above the horizon */
    int32_t *gates;          /* by slot: how many the ray has */
    int16_t *velocity;       /* counts or MISSING, `width` for each slot */
    int16_t *cnr;            /* CNR_SCALE to 1 dB or MISSING, likewise */
} gl_rays;

/* The facts of a finished revolution. */
typedef struct {
    int64_t midpoint_ms;    /* halfway between its first and last ray */
    int64_t period_ms;      /* that a whole circle takes at its pace */
    int32_t ray_ms;         /* mean time from one ray to the next, had none been lost */
    int32_t rays;           /* in the ring */
    int32_t lost_rays;      /* that it should have had as well */
    int32_t skipped_rays;   /* due in the revolutions just before it that lost too many to be used */
    int32_t gates;          /* of its longest ray */
    int32_t elevation_mdeg; /* mean, without a vertical beam */
    int32_t step_mdeg;      /* mean turn from one azimuth to the next, likewise */
    int32_t span_mdeg;      /* the arc that its azimuths stand for */
    int32_t turning;        /* 1 clockwise, -1 anticlockwise, 0 for a cycle of beams in any order */
    int32_t clock_stepped;  /* whether the instrument's clock has stepped back since the last revolution */
    int32_t follows_on;     /* whether it continues the last revolution without a break */
} gl_revolution;

/* The work on one gate of one revolution. Every row has 16 spare places before its first ray and after its last, so
 * that it can be read in whole vectors. */
typedef struct {
    /* The same for all gates. */
    int16_t *east, *north, *up;         /* rows: each ray's direction, of length UNIT */
    int32_t count;                      /* rays */
    int32_t band;                       /* counts at which velocities fold; 0 if they do not */
    int32_t noise_band;                 /* counts: bad estimates are spread evenly over plus and minus this */
    int32_t vetted;                     /* whether the instrument's own threshold has passed the rays */
    double cosine, sine;                /* of the cone's elevation */
    int64_t direction_totals[FIT_SUMS]; /* sparse: the integer sums of all rays' directions */
    double *evidence_by_kept;           /* sparse: nats, the part of the evidence that depends only on the rays kept */
    /* The gate's rays. */
    const int16_t *velocity; /* row: counts as measured, or MISSING */
    int32_t clear;           /* rays that no hard target spoils */
    int16_t *unfolded;       /* row: counts, the alias that is nearest to the sine */
    int16_t *residual;       /* row: counts from the sine, or FAR */
    int16_t *keep;           /* row: 1 for a ray that is kept, else 0 */
    int16_t *saved_keep;     /* row: a copy of `keep` to come back to */
    int16_t *support;        /* row, dense: the neighbours that agree with each ray */
    /* The last fit. */
    int32_t wind[UNKNOWNS];       /* u, v and w in counts */
    int32_t kept;                 /* rays in it */
    double sums[FIT_SUMS];        /* its normal equations in m/s, at the places of places.py */
    double determinant;           /* of those equations */
    double squares;               /* (m/s)^2: the sum of its squared residuals */
    double changes, wide_changes; /* (m/s)^2, dense: the squared changes of the residual over one ray, and over two */
    double change_count;          /* the terms in each of those */
    int32_t is_divided;           /* dense: whether a front divides the revolution */
} gl_fit;

/* Each ray's view of the wind speed, for the gust of a slow scan. */
typedef struct {
    int16_t *speed;      /* cm/s, BLIND or NO_SPEED: the gate's tail, and then a row */
    int16_t *tails;      /* for each gate, the last MAX_GUST_RAYS speeds of the revolution before */
    int16_t *after_gap;  /* row: 1 for a ray that follows a gap in time */
    double least_cosine; /* of the angle between a ray and the wind, under which the ray is blind */
} gl_projection;

/* What a scan's last revolution would have been like with no ray lost. All is 0 before there was one. */
typedef struct {
    int64_t period_ms;    /* of a whole circle */
    int32_t ray_ms;       /* from one ray to the next */
    int32_t step_mdeg;    /* from one azimuth to the next */
    int32_t beams;        /* the most directions that a revolution of the scan has had */
    int32_t closing_mdeg; /* the turn from its last ray to the first of the next revolution */
    int32_t closing_ms;   /* and the time */
    int32_t skipped_rays; /* due in the revolutions since then, which lost too many to be used */
} gl_pace;

/* The rays of one revolution, and the state of the scan that they belong to. */
typedef struct {
    gl_rays queue;
    int64_t *counts; /* the core's counters, at the places COUNT_... */
    /* From the settings and the layout. */
    int64_t window_ms;           /* the length of a window */
    int64_t sync_ms;             /* a running scan is begun afresh at each multiple of this */
    int32_t capacity;            /* rays */
    int32_t first_mm;            /* the range of gate 0 */
    int32_t spacing_mm;          /* from gate to gate; 0 where gates are given as heights */
    int32_t azimuth_offset_mdeg; /* the true bearing of the lidar's north */
    int32_t lag_permille;        /* of a step, from the logged azimuth to the middle of the ray */
    double swept_share;          /* of a step, that the beam turns through while it measures */
    /* The stream. */
    int64_t previous_ms;   /* the last ray taken from the queue, or -1 */
    int64_t latest_ms;     /* a cone's ray from before this is a repeat; -1 at first */
    int32_t clock_stepped; /* whether the clock has stepped back since the last revolution */
    /* The scan. */
    gl_pace pace;
    int32_t is_unbroken; /* whether the revolution in progress continues the last that was finished */
    int32_t turning;     /* 1 clockwise, -1 anticlockwise, 0 if it has no sense */
    int32_t swept_mdeg;  /* the angle turned into the present circle */
    /* The revolution in progress. */
    int32_t count;                          /* rays */
    int32_t gates;                          /* of its longest ray */
    int32_t moves;                          /* changes of azimuth */
    int32_t arc_mdeg;                       /* their sum */
    int32_t heading_mdeg;                   /* the latest azimuth */
    int32_t repeats;                        /* further rays at that azimuth */
    int32_t verticals;                      /* vertical beams */
    int32_t cone_mdeg;                      /* the elevation of its first slanted ray */
    int32_t parked;                         /* rays of other cones, at the far end of the rows */
    int64_t last_ms;                        /* the last ray that was added or parked */
    int64_t midpoint_ms;                    /* halfway between its first and last ray, or -1 */
    int64_t *time_ms;                       /* row */
    int32_t *azimuth_mdeg, *elevation_mdeg; /* rows */
    int16_t *velocity;                      /* counts: a row of `capacity` for each gate */
    int32_t *cnr_sum, *cnr_count;           /* for each gate: CNR_SCALE to 1 dB, and the rays in that sum */
    int16_t *sector_cnr;                    /* for each sector, a row with the highest CNR at each gate */
    int32_t sectors;                        /* a bit for each that holds a slanted ray */
    int32_t has_gaps;                       /* whether a velocity may be missing; if not, none need be counted */
    /* The finished revolution. */
    int16_t *brightest, *dimmest; /* for each gate, the extremes of `sector_cnr` */
    int32_t hit_below;            /* the sectors in which a gate below had a hard target */
    int32_t shift_mdeg;           /* from a logged azimuth to the true middle of the ray */
    gl_revolution revolution;
    gl_fit fit;
    gl_projection projection;
    int32_t tail_gates; /* gates whose running mean may carry on from the revolution before */
    int64_t tail_ms;    /* the last ray of that revolution */
} gl_ring;

/* How a window's scan is retrieved: plan.py. */
typedef struct {
    int64_t period_ms;      /* of a revolution */
    int32_t ray_ms;         /* from one ray to the next */
    int32_t elevation_mdeg; /* of the cone */
    int32_t step_mdeg;      /* from one azimuth to the next */
    int32_t first_gate;     /* nearer gates are left out */
    int32_t dense;          /* whether rays are judged by their neighbours */
    int32_t gust_method;    /* NO_GUST, GUST_BY_RAY or GUST_BY_REVOLUTION */
    int32_t gust_rays;      /* in the running mean of a gust by ray */
    int32_t arc_rays;       /* between the rays of a slow scan's structure function */
    int32_t turbulence;     /* whether the cone gives TKE and flux */
} gl_plan;

/* A window as it closes: plan.py. */
typedef struct {
    gl_plan plan;
    const double *sums;   /* SUMS for each gate, at the places of places.py */
    int32_t gates;        /* that have sums, counted from gate 0 */
    int32_t revolutions;  /* added, with a wind or not */
    int32_t rays;         /* in those revolutions */
    int32_t common_flags; /* that every gate has */
    int32_t length_ms;    /* of the window */
    int32_t spacing_mm;   /* mean distance between gates */
    int32_t probe_mm;     /* the length of a gate, and at least the spacing */
    double coverage;      /* share of the window that the scan ran for */
    double duty;          /* the same, as far as it counts towards availability */
    double arc_loss;      /* share of the speed that a beam may lose by turning while it measures */
} gl_totals;

/* What `gl_carry_on` has added to a window. */
typedef struct {
    int32_t revolutions;
    int32_t rays;
    int64_t scanned_ms; /* that those rays took */
} gl_added;

/* retrieval/kernel.py describes these as `track`, `end_scan`, `add_to`, `carry_on` and `profile`. */
GL_PUBLIC int32_t gl_track(gl_ring *ring, int32_t final);
GL_PUBLIC int32_t gl_end_scan(gl_ring *ring);
GL_PUBLIC void gl_add_revolution(gl_ring *ring, double *sums, const gl_plan *plan, int32_t revolutions,
                                 int32_t known_gates, int32_t gates);
GL_PUBLIC int32_t gl_carry_on(gl_ring *ring, int32_t final, double *sums, const gl_plan *plan, int32_t revolutions,
                              int32_t gates, int64_t end_ms, gl_added *added);
/* `columns` takes 2 bytes a gate for each quantity in turn, `verdicts` 1 byte a gate, and `blockages`
 * BLOCKAGE_SIZE bytes for each gate that is blocked. Returns how many are. */
GL_PUBLIC int32_t gl_profile(const gl_totals *window, uint8_t *columns, uint8_t *verdicts, uint8_t *blockages);

#endif
