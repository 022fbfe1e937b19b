/* What the steps of the retrieval share: the passes over a gate's rays, and each file's functions. */
#ifndef GUSTLINE_RETRIEVAL_H
#define GUSTLINE_RETRIEVAL_H

#include <math.h>
#include <stdlib.h>

#include "../formats/decoder.h"

#define PI 3.14159265358979323846

static inline double lesser(double one, double other) { return one < other ? one : other; }
static inline double greater(double one, double other) { return one > other ? one : other; }
static inline double radians(double degrees) { return degrees * (PI / 180); }

/* Rows have room past their last ray, so a pass that sums nothing may run on to the end of a vector. */
static inline int32_t whole_vectors(int32_t count) { return (count + 15) & ~15; }

/* floor(value + 0.5), for a value that an int32_t holds. */
static inline int32_t nearest(double value) {
    int32_t cut = (int32_t)(value + 0.5);
    return cut - (cut > value + 0.5);
}

/* The velocity that a wind gives along a ray. */
static inline int32_t along(const gl_fit *fit, const int32_t *wind, int32_t ray) {
    return (wind[0] * fit->east[ray] + wind[1] * fit->north[ray] + wind[2] * fit->up[ray]) >> UNIT_BITS;
}

static inline double fit_speed(const gl_fit *fit) {
    return sqrt((double)fit->wind[0] * fit->wind[0] + (double)fit->wind[1] * fit->wind[1]);
}

/* A gate's recent wind, written to `wind`, or NULL if it is no longer believed. */
static inline const int32_t *read_seed(const double *sums, int32_t *wind) {
    for (int part = 0; part < 3; part++) wind[part] = (int32_t)sums[SEED + part];
    return sums[SEED_LIFE] ? wind : NULL;
}

/* Adds a ray to the integer sums of a fit, or with a sign of -1 takes it out. */
static inline void tally(const gl_fit *fit, int32_t ray, int32_t sign, int64_t *totals) {
    const int32_t e = fit->east[ray], n = fit->north[ray], z = fit->up[ray], y = fit->unfolded[ray];
    const int32_t signed_e = sign * e, signed_n = sign * n, signed_z = sign * z;
    totals[KEPT] += sign, totals[EE] += signed_e * e, totals[EN] += signed_e * n, totals[EZ] += signed_e * z;
    totals[NN] += signed_n * n, totals[NZ] += signed_n * z, totals[ZZ] += signed_z * z, totals[EY] += signed_e * y;
    totals[NY] += signed_n * y, totals[ZY] += signed_z * y, totals[YY] += sign * y * y;
}

static inline void save_keep(gl_fit *fit) {
    memcpy(fit->saved_keep, fit->keep, (size_t)fit->count * sizeof *fit->keep);
}

static inline void restore_keep(gl_fit *fit) {
    memcpy(fit->keep, fit->saved_keep, (size_t)fit->count * sizeof *fit->keep);
}

static inline double fall_scale(double cosine, double sine) { return greater(1, LOW_CONE_SLOPE * cosine / sine); }

/* The sum of squared residuals, in (m/s)^2, about the wind that solves these normal equations. */
static inline double squares_about(const double *sums, const double *wind) {
    return greater(0, sums[YY] - wind[0] * sums[EY] - wind[1] * sums[NY] - wind[2] * sums[ZY]);
}

/* fit.c. `solution` is u, v, w and the determinant. */
bool solve(const double *sums, double *solution);
void fit_unfold(gl_fit *fit, const int32_t *wind, int32_t band);
int32_t fit_keep_within(gl_fit *fit, const int32_t *wind, int32_t band, int32_t limit);
void fit_sum(const gl_fit *fit, int64_t *totals);
bool fit_solve(gl_fit *fit, const int64_t *totals);
bool fit_refit(gl_fit *fit);
double fit_scatter(const gl_fit *fit);
bool fit_is_turbulence(const gl_fit *fit);
double fit_distance(const gl_fit *fit, const int32_t *one, const int32_t *other);
void fit_search(const gl_fit *fit, int32_t *best);

/* dense.c, sparse.c and three_beams.c. A wind or a row that is not known is NULL. */
double screen_three_beams(gl_fit *fit, double *sums, const int16_t *beside);
double screen_dense(gl_fit *fit, double *sums, const int32_t *below);
bool is_resting(const double *sums, const int32_t *below, int32_t revolution, int32_t gate, bool is_quick);
double screen_sparse(gl_fit *fit, double *sums, const int32_t *below, int32_t revolution, int32_t gate);

/* subsets.c. The rays that the best fit kept are marked in the fit's `saved_keep`. */
typedef struct {
    double score;             /* nats: the evidence, less the cost of its rays near 0 m/s */
    double evidence;          /* nats */
    double scatter;           /* m/s */
    int32_t kept;             /* rays; 0 if there is no fit */
    int32_t zeros;            /* those of them near 0 m/s */
    int32_t band;             /* counts, with which they were unfolded */
    int64_t totals[FIT_SUMS]; /* their integer sums */
} best_fit;
void prepare_subsets(gl_fit *fit);
best_fit find_best(gl_fit *fit, const int32_t *seed, const int32_t *below, bool may_search);
int32_t tally_kept(const gl_fit *fit, int32_t kept, int64_t *restrict totals);
double evidence_of(const gl_fit *fit, const int32_t *past);
static inline int32_t fewest_rays(const gl_fit *fit, int32_t percent) {
    return most(LEAST_RAYS, (percent * fit->clear - 1) / 100 + 1);
}

/* obstacles.c. `may_have_echo` is a quick test, for which `find_extremes` must have run. */
void find_extremes(gl_ring *ring, int32_t gates);
static inline bool may_have_echo(const gl_ring *ring, int32_t gate) {
    return ring->brightest[gate] >= most(FAINTEST_ECHO, ring->dimmest[gate] + ECHO_CONTRAST);
}
int32_t drop_blocked(gl_ring *ring, int32_t gate, int32_t revolutions, double *sums);
int32_t blocked_sectors(const gl_totals *window, const double *sums);

/* band.c */
void add_band_limit(gl_fit *fit, double *sums);
bool is_losing(const double *sums);

/* mean.c */
typedef struct {
    const double *sums;         /* the gate's */
    int32_t gate;               /* counted from gate 0 */
    bool is_solved;             /* the fields below hold only if so */
    bool is_unchecked;          /* whether no revolution had a ray to spare */
    double u, v, w, speed;      /* m/s */
    double cosine, sine;        /* of the elevation */
    double amplitude;           /* m/s, of the sine */
    double window_variance;     /* (m/s)^2, of the rays about the window's sine */
    double revolution_variance; /* (m/s)^2, about each revolution's own */
    double ray_variance;        /* (m/s)^2, dense: half the mean squared change from one ray to the next */
    double speed_variance;      /* (m/s)^2, of the mean speed */
} mean_wind;
mean_wind mean_at(const gl_totals *window, int32_t index);
double uncertainty(const gl_totals *window, const mean_wind *mean);
static inline bool has_few_beams(const gl_totals *window) {
    return window->rays < (FEW_BEAMS - 0.5) * window->revolutions;
}

/* noise.c */
static inline double mean_cnr(const double *sums) { return sums[CNR] / greater(1, sums[CNR_COUNT]); }
bool has_faded(const gl_fit *fit, double *sums, bool is_dense, double cnr_db);
void add_raw(const gl_fit *fit, double *sums, const int16_t *beside);
void add_zeros(const gl_fit *fit, double *sums);
static inline bool has_signal(const double *sums, double least_db) { return sums[CNR] >= least_db * sums[CNR_COUNT]; }
typedef struct {
    double roughness; /* m/s. The class `Signs` of noise.py explains each field. */
    bool is_coherent, moves_alike, is_stirred, is_strong, is_good, is_thinned;
} gate_signs;
gate_signs signs_of(const gl_totals *window, const mean_wind *mean);
bool is_false_calm(const gl_totals *window, const mean_wind *mean, const gate_signs *signs);
bool is_narrow_noise(const gl_totals *window, const mean_wind *mean, const gate_signs *signs);
bool is_mixed(const mean_wind *mean, const gate_signs *signs);
bool is_doubtful(const gl_totals *window, const mean_wind *mean);

/* verdicts.c */
void judge_gates(const gl_totals *window, int32_t count, uint8_t *verdicts);

/* gust.c. `values` has a place OUT_... for each quantity. */
void projection_forget(gl_projection *projection, int32_t gate);
void projection_add(gl_projection *projection, const gl_fit *fit, int32_t gate, int32_t length, double *sums);
double add_speed(const gl_fit *fit, double *sums);
void add_revolution_speed(gl_fit *fit, double *sums);
bool is_noisy(const gl_totals *window, const double *sums);
bool describe_gusts(const gl_totals *window, const mean_wind *mean, double *values);

/* eddies.c */
void add_structure(const gl_fit *fit, double *sums, int32_t lag);
void describe_eddies(const gl_totals *window, const mean_wind *mean, double *values);

/* turbulence.c */
void add_third_moments(const gl_fit *fit, double *sums);
void describe_turbulence(const gl_totals *window, const mean_wind *mean, double *values);

#endif
