/* The rules against noise that bunches near 0 m/s, which the evidence mistakes for a light wind. */
#include "retrieval.h"

bool has_faded(const gl_fit *fit, double *sums, bool is_dense, double cnr_db) {
    const double amplitude = fit_speed(fit) * fit->cosine / ONE_M_S;
    const double roughness = is_dense ? sqrt(fit->changes / greater(1, 2 * fit->change_count)) : fit_scatter(fit);
    const bool is_sound = fit->kept >= CLEAN_SHARE_KEPT * fit->clear && cnr_db >= GOOD_CNR_DB;
    if (is_dense && !is_sound && roughness > WHITE_M_S && amplitude < WHITE_SCATTERS * roughness) return true;
    const bool is_suspect = roughness > ROUGH_M_S && amplitude < CALM_AMPLITUDE_M_S + 2 * roughness;
    const bool has_dropped = amplitude < FADED_AMPLITUDE_M_S && (cnr_db + FADE_DB) * sums[CNR_COUNT] < sums[CNR];
    if (cnr_db < WEAK_CNR_DB && (is_suspect || has_dropped)) return true;
    if (is_suspect) {
        sums[SUSPECTS] += 1;
        sums[SUSPECT_U] += (double)fit->wind[0] / ONE_M_S, sums[SUSPECT_V] += (double)fit->wind[1] / ONE_M_S;
    }
    return false;
}

VECTORISED void add_raw(const gl_fit *fit, double *sums, const int16_t *beside) {
    const int16_t rays = (int16_t)fit->count;
    int16_t count = 0;
    uint64_t squares = 0, differences = 0;
    for (int32_t ray = 0, end = whole_vectors(rays); ray < end; ray++) {
        const int16_t own = fit->velocity[ray], other = beside[ray];
        const int16_t is_pair =
            ((int16_t)ray < rays) & (own != MISSING) & (other != MISSING) & (fit->up[ray] < VERTICAL_UP);
        const uint16_t size = (uint16_t)((own < 0 ? -own : own) & -is_pair);
        const uint16_t apart = (uint16_t)(((own > other ? own : other) - (own < other ? own : other)) & -is_pair);
        count = (int16_t)(count + is_pair), squares += (uint32_t)size * size, differences += (uint32_t)apart * apart;
    }
    sums[RAW_COUNT] += count;
    sums[RAW_SQUARES] += (double)squares / (ONE_M_S * ONE_M_S);
    sums[RAW_DIFFERENCES] += (double)differences / (ONE_M_S * ONE_M_S);
}

VECTORISED void add_zeros(const gl_fit *fit, double *sums) {
    const int16_t *restrict keep = fit->keep, *restrict velocity = fit->velocity;
    const int16_t count = (int16_t)fit->count;
    int16_t zeros = 0, dropped = 0;
    int32_t east = 0, north = 0;
    for (int32_t ray = 0, end = whole_vectors(count); ray < end; ray++) {
        const int16_t is_ray = (int16_t)ray < count;
        const int16_t sign =
            (int16_t)((velocity[ray] > ZERO_WIDTH) - ((velocity[ray] < -ZERO_WIDTH) & (velocity[ray] != MISSING)));
        const int16_t leaning = (int16_t)(sign & -(is_ray & !keep[ray]));
        zeros = (int16_t)(zeros + (is_ray & keep[ray] & (velocity[ray] < NEAR_ZERO) & (velocity[ray] > -NEAR_ZERO)));
        dropped = (int16_t)(dropped + (leaning & 1));
        east += leaning * fit->east[ray], north += leaning * fit->north[ray];
    }
    sums[ZEROS] += zeros, sums[DROPPED] += dropped;
    sums[DROPPED_EAST] += (double)east / UNIT, sums[DROPPED_NORTH] += (double)north / UNIT;
}

static double pooled(const gl_totals *window, const mean_wind *mean, int place, int32_t reach) {
    const int32_t end = least(window->gates, mean->gate + reach + 1);
    double total = 0;
    for (int32_t gate = most(window->plan.first_gate, mean->gate - reach); gate < end; gate++) {
        total += window->sums[gate * SUMS + place];
    }
    return total;
}

gate_signs signs_of(const gl_totals *window, const mean_wind *mean) {
    const double *sums = mean->sums;
    const int32_t reach = HANDFUL_RAYS / 2 / window->rays;
    const bool is_clean = sums[KEPT] >= CLEAN_SHARE_KEPT * sums[PRESENT];
    const double count = greater(1, pooled(window, mean, RAW_COUNT, reach));
    const double variance = pooled(window, mean, RAW_SQUARES, reach) / count;
    const double difference = pooled(window, mean, RAW_DIFFERENCES, reach) / count / 2;
    double unshared = difference ? lesser(variance, difference) : variance;
    if (window->plan.dense) unshared = is_clean ? mean->ray_variance : INFINITY;
    const double chance = exp(-COHERENT_ERRORS / sqrt(count));
    const bool has_eddies = mean->window_variance >= EDDY_RATIO * mean->revolution_variance;
    gate_signs signs;
    signs.roughness = sqrt(window->plan.dense ? mean->ray_variance : mean->revolution_variance);
    signs.is_coherent = has_signal(sums, WEAK_CNR_DB) && unshared < chance * variance;
    signs.moves_alike = signs.is_coherent && unshared < ALIKE_SHARE * variance;
    signs.is_stirred = signs.moves_alike && (has_eddies || window->revolutions < MANY_REVOLUTIONS);
    signs.is_strong = has_signal(sums, STRONG_CNR_DB) && unshared < STRONG_SCATTER_M_S * STRONG_SCATTER_M_S;
    signs.is_good = has_signal(sums, GOOD_CNR_DB) && unshared < GOOD_SCATTER_M_S * GOOD_SCATTER_M_S;
    signs.is_thinned = !(is_clean || signs.is_stirred || signs.is_strong);
    return signs;
}

static double error_of(const mean_wind *mean, double rays) { return sqrt(2 * mean->window_variance / rays); }

static bool shows_with_neighbours(const gl_totals *window, const mean_wind *mean, double errors) {
    double sums[FIT_SUMS], wind[4];
    for (int place = 0; place < FIT_SUMS; place++) sums[place] = pooled(window, mean, place, POOLED_GATES);
    if (!solve(sums, wind)) return false;
    const double amplitude = sqrt(wind[0] * wind[0] + wind[1] * wind[1]) * mean->cosine;
    return errors * error_of(mean, sums[KEPT]) < amplitude &&
           amplitude < mean->amplitude + errors * error_of(mean, mean->sums[KEPT]);
}

static int calm_errors(const gl_totals *window) {
    return window->revolutions >= LONG_REVOLUTIONS ? LONG_CALM_ERRORS : CALM_ERRORS;
}

static bool is_blank(const gl_totals *window, const mean_wind *mean, const gate_signs *signs) {
    const double chance = calm_errors(window) * error_of(mean, mean->sums[KEPT]);
    return mean->amplitude <= greater(CALM_AMPLITUDE_M_S, chance) && !(signs->is_coherent || signs->is_strong);
}

bool is_narrow_noise(const gl_totals *window, const mean_wind *mean, const gate_signs *signs) {
    const bool is_white = !window->plan.dense || mean->ray_variance > WHITE_SHARE * mean->window_variance;
    const bool is_poor = signs->roughness > NARROW_M_S || !has_signal(mean->sums, GOOD_CNR_DB);
    return is_white && is_poor && is_blank(window, mean, signs);
}

bool is_false_calm(const gl_totals *window, const mean_wind *mean, const gate_signs *signs) {
    const double *sums = mean->sums;
    if (!is_blank(window, mean, signs)) return false;
    if (sums[KEPT] < CALM_KEPT_SHARE * sums[PRESENT] || !has_signal(sums, NO_SIGNAL_CNR_DB)) return true;
    if (signs->roughness <= ROUGH_M_S) return false;
    if (window->rays < HANDFUL_RAYS) {
        return !(signs->is_good || (signs->roughness <= HANDFUL_ROUGH_M_S && has_signal(sums, GOOD_CNR_DB)));
    }
    return !(signs->is_good && shows_with_neighbours(window, mean, calm_errors(window)));
}

static bool is_flattened(const mean_wind *mean) {
    const double *sums = mean->sums;
    if (mean->amplitude < SINE_AMPLITUDE_M_S || sums[KEPT] < SINE_RAYS * sums[REVOLUTIONS]) return false;
    const double spread = sqrt(mean->amplitude * sqrt(mean->revolution_variance));
    const bool has_front = mean->window_variance >= FRONT_RATIO * mean->revolution_variance;
    return sums[ZEROS] * spread > SINE_ZERO_DENSITY_M_S * sums[KEPT] && !has_front;
}

bool is_mixed(const mean_wind *mean, const gate_signs *signs) {
    const double *sums = mean->sums, east = sums[DROPPED_EAST], north = sums[DROPPED_NORTH];
    if (is_flattened(mean)) return true;
    const bool is_bunched = sums[ZEROS] * sqrt(mean->revolution_variance) > ZERO_DENSITY_M_S * sums[KEPT];
    const bool has_eddies = mean->window_variance >= ZERO_EDDY_RATIO * mean->revolution_variance;
    if (is_bunched && sums[KEPT] >= HANDFUL_RAYS && !(has_eddies || signs->is_strong)) return true;
    if (!signs->is_thinned) return false;
    const double leaning = sqrt(east * east + north * north) / mean->cosine;
    const double chance = greater(LEANING_ERRORS * sqrt(sums[DROPPED]), LEANING_SHARE * sums[RAYS]);
    if (mean->amplitude < LEANING_AMPLITUDE_M_S && leaning > chance) return true;
    const bool is_rough = signs->roughness > MIXED_SCATTER_M_S && mean->amplitude < MIXED_SCATTERS * signs->roughness;
    return is_rough && sums[KEPT] < MIXED_KEPT_SHARE * sums[PRESENT];
}

bool is_doubtful(const gl_totals *window, const mean_wind *mean) {
    const double *sums = mean->sums, suspects = sums[SUSPECTS], valid = sums[REVOLUTIONS];
    if (!window->plan.dense && !has_signal(sums, WEAK_CNR_DB)) return true;
    const gate_signs signs = signs_of(window, mean);
    const bool is_faint = mean->amplitude <= DOUBTFUL_ERRORS * error_of(mean, sums[KEPT]);
    if (is_narrow_noise(window, mean, &signs) && !has_signal(sums, GOOD_CNR_DB)) return true;
    if (signs.is_strong && !signs.moves_alike) return is_faint && signs.roughness > ROUGH_M_S;
    const double u = sums[SUSPECT_U], v = sums[SUSPECT_V];
    const bool are_calm = sqrt(u * u + v * v) < SUSPECT_SPEED_SHARE * mean->speed * suspects;
    if (are_calm && suspects >= SOME_SUSPECTS_SHARE * valid && mean->amplitude > SUSPECT_AMPLITUDE_M_S) return true;
    return !signs.is_stirred && suspects >= MANY_SUSPECTS_SHARE * valid && (valid >= MANY_REVOLUTIONS || is_faint);
}
