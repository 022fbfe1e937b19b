/* The variances from which the host infers what a point sensor would have measured. */
#include "retrieval.h"

VECTORISED void add_structure(const gl_fit *fit, double *sums, int32_t lag) {
    const int16_t *restrict keep = fit->keep, *restrict residual = fit->residual;
    int16_t pairs = 0;
    int64_t squares = 0;
    for (int32_t ray = lag; ray < fit->count; ray++) {
        const int16_t both = keep[ray] & keep[ray - lag];
        const int16_t change = (int16_t)((residual[ray] - residual[ray - lag]) & -both);
        pairs = (int16_t)(pairs + both);
        squares += change * change;
    }
    sums[STRUCTURE] += (double)squares / (ONE_M_S * ONE_M_S);
    sums[STRUCTURE_PAIRS] += pairs;
}

static double over_revolutions(const double *sums, int total, int squares) {
    const double mean = sums[total] / sums[SPEEDS];
    return sums[squares] / sums[SPEEDS] - mean * mean;
}

static double decibels(double variance) { return DECIBELS_PER_LOG * log(greater(variance, FAINTEST_VARIANCE)); }

void describe_eddies(const gl_totals *window, const mean_wind *mean, double *values) {
    const double *sums = mean->sums;
    if (window->plan.gust_method == GUST_BY_REVOLUTION) {
        if (sums[KEPT] < LEAST_MEAN_RAYS * sums[REVOLUTIONS]) return;
        values[OUT_RESIDUAL_VARIANCE] = decibels(mean->revolution_variance);
        values[OUT_VERTICAL_VARIANCE] = decibels(over_revolutions(sums, W_SUM, W_SQUARES));
    } else if (sums[SPEEDS] >= LEAST_SLOW_SPEEDS && sums[STRUCTURE_PAIRS] >= LEAST_ARC_PAIRS) {
        values[OUT_SPEED_VARIANCE] = decibels(over_revolutions(sums, SPEED_SUM, SPEED_SQUARES));
        values[OUT_CONE_VARIANCE] = decibels(mean->window_variance - mean->ray_variance);
        values[OUT_ARC_VARIANCE] = decibels(sums[STRUCTURE] / (2 * sums[STRUCTURE_PAIRS]) - mean->ray_variance);
    }
}
