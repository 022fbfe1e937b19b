/* Adds a finished revolution to a window's sums, gate by gate: screen, fit, look for gusts. */
#include "retrieval.h"

static void aim(gl_ring *ring, const gl_plan *plan) {
    gl_fit *fit = &ring->fit;
    const gl_revolution *facts = &ring->revolution;
    const int32_t step_mdeg = least(facts->step_mdeg, plan->step_mdeg);
    const double shift_mdeg = ring->azimuth_offset_mdeg + facts->turning * ring->lag_permille * step_mdeg / 1000.0;
    const double half_arc = radians(ring->swept_share * step_mdeg / 2 / 1000);
    const double horizontal = half_arc ? UNIT * sin(half_arc) / half_arc : UNIT;
    fit->count = facts->rays;
    ring->shift_mdeg = nearest(shift_mdeg);
    fit->changes = fit->wide_changes = fit->change_count = 0; /* only dense screening sets them */
    fit->cosine = cos(radians(facts->elevation_mdeg / 1000.0));
    fit->sine = sin(radians(facts->elevation_mdeg / 1000.0));
    for (int32_t ray = 0; ray < fit->count; ray++) {
        double azimuth = radians((ring->azimuth_mdeg[ray] + shift_mdeg) / 1000),
               elevation = radians(ring->elevation_mdeg[ray] / 1000.0);
        double level = horizontal * cos(elevation);
        fit->east[ray] = (int16_t)nearest(level * sin(azimuth));
        fit->north[ray] = (int16_t)nearest(level * cos(azimuth));
        fit->up[ray] = (int16_t)nearest(UNIT * sin(elevation));
        int64_t before_ms = ray ? ring->time_ms[ray - 1] : ring->tail_gates ? ring->tail_ms : ring->time_ms[0];
        ring->projection.after_gap[ray] = (double)(ring->time_ms[ray] - before_ms) > GAP_IN_RAYS * plan->ray_ms;
    }
    if (!plan->dense) prepare_subsets(fit);
}

VECTORISED static int32_t count_present(const gl_fit *fit) {
    const int16_t count = (int16_t)fit->count;
    int16_t present = 0;
    for (int32_t ray = 0, end = whole_vectors(count); ray < end; ray++) {
        present = (int16_t)(present + (((int16_t)ray < count) & (fit->velocity[ray] != MISSING)));
    }
    return present;
}

static void add_fit(const gl_fit *fit, double *sums, bool is_dense, double evidence) {
    for (int place = 0; place < FIT_SUMS; place++) sums[place] += fit->sums[place];
    sums[REVOLUTIONS] += 1, sums[RAYS] += fit->count, sums[EVIDENCE] += evidence, sums[RESIDUALS] += fit->squares;
    sums[CHANGES] += fit->changes, sums[WIDE_CHANGES] += fit->wide_changes, sums[CHANGE_COUNT] += fit->change_count;
    const double fall = (is_dense ? DENSE_FALL : SPARSE_FALL) + FALL_SPEED_SHARE * fit_speed(fit);
    sums[FALLING] += fit->wind[2] < -fall * fall_scale(fit->cosine, fit->sine);
}

static double screen(gl_ring *ring, double *sums, const gl_plan *plan, int32_t revolutions, int32_t gate,
                     const int32_t *below) {
    gl_fit *fit = &ring->fit;
    if (plan->dense) return screen_dense(fit, sums, below);
    const bool is_quick = plan->gust_method == GUST_BY_REVOLUTION && !fit->vetted;
    if (is_resting(sums, below, revolutions, gate, is_quick)) return 0;
    const int32_t other = gate + 1 < ring->revolution.gates ? gate + 1 : most(0, gate - 1);
    const int16_t *beside = ring->velocity + (ptrdiff_t)other * ring->capacity;
    add_raw(fit, sums, beside);
    if (fit->count > UNKNOWNS) return screen_sparse(fit, sums, below, revolutions, gate);
    const bool may_compare = other != gate && !revolutions && has_signal(sums, WEAK_CNR_DB);
    return screen_three_beams(fit, sums, may_compare ? beside : NULL);
}

/* Adds one gate's rays to its sums. If they have a wind, it is written to `wind` and returned. */
static const int32_t *add_gate(gl_ring *ring, double *sums, const gl_plan *plan, int32_t revolutions, int32_t gate,
                               const int32_t *below, int32_t *wind) {
    gl_fit *fit = &ring->fit;
    const double cnr_sum_db = (double)ring->cnr_sum[gate] / CNR_SCALE;
    sums[CNR] += cnr_sum_db, sums[CNR_COUNT] += ring->cnr_count[gate];
    fit->velocity = ring->velocity + (ptrdiff_t)gate * ring->capacity;
    const bool may_be_blocked = ring->hit_below || sums[HIT_TWICE] || may_have_echo(ring, gate);
    fit->clear = fit->count - (may_be_blocked ? drop_blocked(ring, gate, revolutions, sums) : 0);
    const double evidence = screen(ring, sums, plan, revolutions, gate, below);
    const int32_t present = ring->has_gaps ? count_present(fit) : fit->clear;
    sums[PRESENT] += present >= least(fit->count, LEAST_RAYS) ? present : 0;
    const bool has_wind =
        evidence > 0 && !has_faded(fit, sums, plan->dense, cnr_sum_db / most(1, ring->cnr_count[gate]));
    if (plan->gust_method == GUST_BY_RAY && (!has_wind || gate >= ring->tail_gates)) {
        projection_forget(&ring->projection, gate);
    }
    if (!has_wind) return NULL;
    memcpy(wind, fit->wind, sizeof fit->wind);
    add_band_limit(fit, sums);
    add_fit(fit, sums, plan->dense, evidence);
    add_zeros(fit, sums);
    if (plan->turbulence) add_third_moments(fit, sums);
    if (plan->gust_method == GUST_BY_RAY) {
        projection_add(&ring->projection, fit, gate, plan->gust_rays, sums);
        add_structure(fit, sums, plan->arc_rays);
        if (ring->revolution.span_mdeg >= WHOLE_SPAN_MDEG) add_speed(fit, sums);
    } else if (plan->gust_method == GUST_BY_REVOLUTION && ring->revolution.span_mdeg >= WHOLE_SPAN_MDEG) {
        add_revolution_speed(fit, sums);
    }
    return wind;
}

void gl_add_revolution(gl_ring *ring, double *sums, const gl_plan *plan, int32_t revolutions, int32_t known_gates,
                       int32_t gates) {
    int32_t wind[UNKNOWNS];
    const int32_t *below = NULL;
    for (int32_t place = known_gates * SUMS; place < gates * SUMS; place++) sums[place] = 0;
    if (!(ring->revolution.follows_on && revolutions)) ring->tail_gates = 0;
    aim(ring, plan);
    find_extremes(ring, gates);
    ring->hit_below = 0;
    for (int32_t gate = plan->first_gate; gate < gates; gate++) {
        below = add_gate(ring, sums + gate * SUMS, plan, revolutions, gate, below, wind);
    }
    ring->tail_gates = gates;
    ring->tail_ms = ring->time_ms[ring->fit.count - 1];
}

/* Within an eighth, which is well inside all that window.py takes for the same scan at the same pace. */
static bool is_near(int64_t value, int64_t planned) { return 8 * magnitude(value - planned) <= planned; }

static bool is_ordinary(const gl_ring *ring, const gl_plan *plan) {
    const gl_revolution *facts = &ring->revolution;
    const bool is_whole = !facts->lost_rays && !facts->skipped_rays && facts->rays < ring->capacity;
    return is_whole && !facts->clock_stepped && abs(facts->elevation_mdeg - plan->elevation_mdeg) <= SAME_CONE_MDEG &&
           is_near(facts->step_mdeg, plan->step_mdeg) && is_near(facts->period_ms, plan->period_ms) &&
           is_near(facts->ray_ms, plan->ray_ms);
}

/* A short cut with no twin in Python: it spares a fast scan the interpreter's work on each revolution. */
int32_t gl_carry_on(gl_ring *ring, int32_t final, double *sums, const gl_plan *plan, int32_t revolutions, int32_t gates,
                    int64_t end_ms, gl_added *added) {
    const gl_revolution *facts = &ring->revolution;
    const int32_t usual_gates = facts->gates;
    *added = (gl_added){0};
    while (gl_track(ring, final)) {
        if (facts->midpoint_ms >= end_ms || facts->gates != usual_gates || !is_ordinary(ring, plan)) return 1;
        gl_add_revolution(ring, sums, plan, revolutions + added->revolutions++, gates, gates);
        added->rays += facts->rays;
        added->scanned_ms += (int64_t)facts->ray_ms * facts->rays;
    }
    return 0;
}
