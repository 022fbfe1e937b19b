/* Gusts and lulls: ray by ray in a slow scan, revolution by revolution in a fast one (Wildmann et al. 2024). */
#include "retrieval.h"

void projection_forget(gl_projection *projection, int32_t gate) {
    for (int32_t place = 0; place < MAX_GUST_RAYS; place++) projection->tails[gate * MAX_GUST_RAYS + place] = BLIND;
}

VECTORISED static void project(const gl_projection *projection, const gl_fit *fit, const double *sums) {
    const int16_t *restrict east = fit->east, *restrict north = fit->north, *restrict residual = fit->residual;
    const int16_t *restrict keep = fit->keep, *restrict after_gap = projection->after_gap;
    int16_t *restrict speed = projection->speed + MAX_GUST_RAYS;
    const double mean = greater(1, fit_speed(fit));
    const int32_t along_east = nearest(fit->wind[0] / mean * UNIT), along_north = nearest(fit->wind[1] / mean * UNIT);
    const int32_t lowest = most(1, (int32_t)(projection->least_cosine * fit->cosine * UNIT));
    const int32_t mean_cm_s = (int32_t)(mean * 100 / ONE_M_S + 0.5);
    const int16_t *restrict velocity = fit->velocity;
    const int32_t has_direction = fit->is_divided - 1;
    const double to_horizontal = 100.0 / ONE_M_S / fit->cosine;
    double so_far[4];
    const double excess_w = solve(sums, so_far) ? (double)fit->wind[2] / ONE_M_S - so_far[2] : 0;
    const int32_t restored = fabs(excess_w) < RAIN_ONSET_M_S ? (int32_t)(excess_w * fit->sine * ONE_M_S) : 0;
    INDEPENDENT
    for (int32_t ray = 0, count = whole_vectors(fit->count); ray < count; ray++) {
        const int32_t downwind = (along_east * east[ray] + along_north * north[ray]) >> UNIT_BITS;
        const int32_t excess =
            (int32_t)((residual[ray] + restored) * (UNIT * 100.0 / ONE_M_S) / (downwind + (downwind == 0)));
        const int32_t bound = (int32_t)(abs(velocity[ray]) * to_horizontal);
        const int32_t projected = most(-GREATEST_SPEED_CM_S, least(GREATEST_SPEED_CM_S, mean_cm_s + excess));
        const int32_t seen = keep[ray] ? (projected & has_direction) | (bound & ~has_direction) : NO_SPEED;
        speed[ray] = (int16_t)((abs(downwind) < lowest) | after_gap[ray] ? BLIND : seen);
    }
}

void projection_add(gl_projection *projection, const gl_fit *fit, int32_t gate, int32_t length, double *sums) {
    int16_t *speed = projection->speed, *tail = projection->tails + gate * MAX_GUST_RAYS;
    /* The extremes so far as fractions, so that the loop need not divide. */
    int32_t run = 0, total = 0, valid = 0, peak = -1, peak_rays = 0, lull = 1, lull_rays = 0;
    memcpy(speed, tail, MAX_GUST_RAYS * sizeof *tail);
    project(projection, fit, sums);
    sums[DIVIDED] += fit->is_divided;
    for (int32_t place = MAX_GUST_RAYS + 1 - length, end = MAX_GUST_RAYS + fit->count; place < end; place++) {
        if (speed[place] == BLIND) {
            run = total = valid = 0;
            continue;
        }
        const int32_t enters = speed[place] != NO_SPEED;
        total += speed[place] * enters, valid += enters;
        if (++run > length) {
            const int32_t leaves = speed[place - length] != NO_SPEED;
            total -= speed[place - length] * leaves, valid -= leaves;
        }
        if (run >= length && 2 * valid > length) {
            if (total * peak_rays > peak * valid) peak = total, peak_rays = valid;
            if (total * lull_rays < lull * valid) lull = total, lull_rays = valid;
        }
    }
    if (peak_rays) {
        sums[PEAKS] = greater(sums[PEAKS], (double)peak / peak_rays / 100);
        if (!fit->is_divided) sums[LULLS] = greater(sums[LULLS], LULL_ORIGIN - (double)lull / lull_rays / 100);
    }
    memcpy(tail, speed + fit->count, MAX_GUST_RAYS * sizeof *tail);
}

static void rank(double *extremes, double value) {
    for (int place = 0; place < EXTREMES; place++) {
        double held = extremes[place];
        extremes[place] = greater(held, value);
        value = lesser(held, value);
    }
}

static bool is_extreme(double slowest, double fastest, const double *sums) {
    return slowest > sums[SURE_PEAK] || LULL_ORIGIN - fastest > sums[SURE_LULL];
}

double add_speed(const gl_fit *fit, double *sums) {
    const double speed = fit_speed(fit) / ONE_M_S, w = (double)fit->wind[2] / ONE_M_S;
    sums[SPEEDS] += 1;
    sums[SPEED_SUM] += speed;
    sums[SPEED_SQUARES] += speed * speed;
    sums[W_SUM] += w;
    sums[W_SQUARES] += w * w;
    return speed;
}

void add_revolution_speed(gl_fit *fit, double *sums) {
    const double speed = add_speed(fit, sums);
    double slowest = speed, fastest = speed;
    int64_t totals[FIT_SUMS];
    rank(sums + PEAKS, speed);
    rank(sums + LULLS, LULL_ORIGIN - speed);
    if (!is_extreme(speed, speed, sums)) return;
    fit_sum(fit, totals);
    for (int32_t ray = 0; ray < fit->count; ray++) {
        if (!fit->keep[ray]) continue;
        tally(fit, ray, -1, totals);
        if (!fit_solve(fit, totals)) return;
        tally(fit, ray, 1, totals);
        slowest = lesser(slowest, fit_speed(fit) / ONE_M_S), fastest = greater(fastest, fit_speed(fit) / ONE_M_S);
        if (!is_extreme(slowest, fastest, sums)) return;
    }
    sums[SURE_PEAK] = greater(sums[SURE_PEAK], slowest);
    sums[SURE_LULL] = greater(sums[SURE_LULL], LULL_ORIGIN - fastest);
}

static double confirmed(const double *extremes) {
    for (int place = 0; place < EXTREMES - 1; place++) {
        if (extremes[place] - extremes[place + 1] <= CONFIRMING_M_S) return extremes[place];
    }
    return extremes[EXTREMES - 1];
}

static double wild_margin(double gust, double lull) { return greater(CONFIRMING_M_S, WILD_SPAN_SHARE * (gust - lull)); }

bool is_noisy(const gl_totals *window, const double *sums) {
    if (!has_few_beams(window)) return sums[KEPT] < CLEAN_KEPT_SHARE * sums[PRESENT];
    const double peak = confirmed(sums + PEAKS), lull = LULL_ORIGIN - confirmed(sums + LULLS);
    const bool is_wild = sums[SURE_PEAK] > peak + wild_margin(peak, lull);
    return sums[KEPT] < (is_wild ? WILD_CLEAN_KEPT_SHARE : FEW_CLEAN_KEPT_SHARE) * sums[PRESENT];
}

static void describe_speeds(const double *sums, double gust, double lull, double *values) {
    double count = sums[SPEEDS], total = sums[SPEED_SUM], squares = sums[SPEED_SQUARES];
    const double margin = wild_margin(gust, lull);
    for (int place = 0; place < EXTREMES; place++) {
        const double extremes[] = {sums[PEAKS + place], LULL_ORIGIN - sums[LULLS + place]};
        for (int side = 0; side < 2; side++) {
            const double speed = extremes[side];
            if (sums[SPEEDS] > 2 * EXTREMES && (speed < lull - margin || speed > gust + margin)) {
                count -= 1, total -= speed, squares -= speed * speed;
            }
        }
    }
    const double scalar = values[OUT_SCALAR_SPEED] = total / count;
    values[OUT_SPEED_STD] = sqrt(greater(0, squares / count - scalar * scalar));
}

bool describe_gusts(const gl_totals *window, const mean_wind *mean, double *values) {
    const double *sums = mean->sums;
    double peak = sums[PEAKS], lull = sums[LULLS];
    if (window->plan.gust_method == GUST_BY_REVOLUTION && sums[SPEEDS] >= LEAST_SPEEDS &&
        2 * sums[SPEEDS] > window->revolutions && sums[SURE_LULL]) {
        peak = confirmed(sums + PEAKS), lull = confirmed(sums + LULLS);
        peak = (is_noisy(window, sums) ? lesser : greater)(peak, sums[SURE_PEAK]);
        lull = (is_noisy(window, sums) ? lesser : greater)(lull, sums[SURE_LULL]);
        describe_speeds(sums, peak, LULL_ORIGIN - lull, values);
    } else if (window->plan.gust_method != GUST_BY_RAY || 2 * sums[REVOLUTIONS] <= window->revolutions || !lull) {
        return false;
    }
    values[OUT_GUST] = greater(peak, mean->speed);
    values[OUT_LULL] = lesser(LULL_ORIGIN - lull, mean->speed);
    return true;
}
