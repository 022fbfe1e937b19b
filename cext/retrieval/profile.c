/* From a window's sums to the columns of its summary. */
#include "retrieval.h"

static const struct {
    char code;           /* of Python's struct module: h, H or B */
    double step, offset; /* value = offset + step * integer */
} FORMATS[COLUMNS] = {COLUMN_FORMATS};

/* NaN is no value. */
static void put(uint8_t *column, int name, int32_t index, double value) {
    const char code = FORMATS[name].code;
    const double lowest = code == 'h' ? -INT16_MAX : 0;
    const double highest = code == 'h' ? INT16_MAX : code == 'H' ? UINT16_MAX - 1 : UINT8_MAX - 1;
    const double steps = (value - FORMATS[name].offset) / FORMATS[name].step;
    const uint16_t integer =
        (uint16_t)(isnan(value) ? (int32_t)highest + 1 : nearest(greater(lowest, lesser(highest, steps))));
    if (code == 'B') {
        column[index] = (uint8_t)integer;
    } else {
        column[2 * index] = (uint8_t)integer, column[2 * index + 1] = (uint8_t)(integer >> 8);
    }
}

static bool is_snowing(const gl_totals *window, const mean_wind *mean) {
    const double seen_ms = mean->sums[REVOLUTIONS] * (double)window->plan.period_ms;
    const bool is_low_cone = fall_scale(mean->cosine, mean->sine) > 1;
    if (mean->w > lesser(SNOW_W_M_S, -SLOPE_SHARE * mean->speed) || seen_ms < LEAST_SNOW_MS || is_low_cone)
        return false;
    const double samples = greater(1, mean->speed * seen_ms / 1000 / (2 * DOWNDRAUGHT_M));
    return -mean->w > SNOW_ERRORS * sqrt(mean->window_variance / samples);
}

static int32_t doubts(const gl_totals *window, const mean_wind *mean) {
    const double *sums = mean->sums;
    int32_t bits = 0;
    const bool has_showers = sums[FALLING] >= FALLING_SHARE * sums[REVOLUTIONS] && mean->w < SINKING_W_M_S;
    if (mean->w < RAIN_W_M_S * fall_scale(mean->cosine, mean->sine) || has_showers) bits |= FLAG_RAIN;
    if (is_doubtful(window, mean)) bits |= FLAG_WEAK_SIGNAL;
    if (mean->amplitude < STILL_AMPLITUDE_M_S && mean->window_variance < STILL_VARIANCE) bits |= FLAG_STUCK;
    if (mean->is_unchecked) bits |= FLAG_UNCHECKED;
    if (sums[FOLDED]) bits |= FLAG_FOLDED;
    return bits | (is_losing(sums) ? FLAG_GUST_LOWER_BOUND : 0);
}

static int32_t describe(const gl_totals *window, const mean_wind *mean, double *values) {
    const double *sums = mean->sums, share = sums[KEPT] / window->rays;
    int32_t bits = doubts(window, mean) | (share < LOW_KEPT_SHARE ? FLAG_LOW_AVAILABILITY : 0);
    values[OUT_U] = mean->u, values[OUT_V] = mean->v, values[OUT_W] = mean->w;
    values[OUT_AVAILABILITY] = share * window->duty;
    values[OUT_SPEED_UNCERTAINTY] = uncertainty(window, mean);
    bool is_unfit = bits & (FLAG_LOW_AVAILABILITY | FLAG_RAIN | FLAG_GUST_LOWER_BOUND);
    if (window->plan.turbulence && !is_unfit && sums[KEPT] >= LEAST_TURBULENCE_RAYS)
        describe_turbulence(window, mean, values);
    bool is_thin = window->plan.dense && share < LOW_KEPT_SHARE && !(bits & FLAG_GUST_LOWER_BOUND);
    const bool is_lopsided = has_few_beams(window) && blocked_sectors(window, sums);
    if (is_thin || is_lopsided || !describe_gusts(window, mean, values)) return bits | FLAG_NO_GUST;
    if (!(bits & (FLAG_LOW_AVAILABILITY | FLAG_RAIN | FLAG_WEAK_SIGNAL))) describe_eddies(window, mean, values);
    bool may_be_higher = window->plan.gust_method == GUST_BY_RAY ? sums[DIVIDED] > 0
                                                                 : is_noisy(window, sums) || share < WHOLE_GUST_SHARE;
    return bits | (may_be_higher ? FLAG_GUST_LOWER_BOUND : 0);
}

static double noise_db(const gl_totals *window, int32_t count, const uint8_t *verdicts) {
    double lowest = INFINITY;
    for (int32_t index = 0; index < count; index++) {
        if (verdicts[index] == FADED_CALM) lowest = lesser(lowest, mean_cnr(mean_at(window, index).sums));
    }
    return lowest < INFINITY ? lowest : -INFINITY;
}

/* Like the rest of the core, this assumes a little-endian processor. */
static void put_blockage(uint8_t *entry, uint16_t index, int32_t sectors) {
    memcpy(entry, &index, sizeof index);
    memcpy(entry + sizeof index, &sectors, sizeof sectors);
}

int32_t gl_profile(const gl_totals *window, uint8_t *columns, uint8_t *verdicts, uint8_t *blockages) {
    const int32_t count = window->gates - window->plan.first_gate;
    judge_gates(window, count, verdicts);
    const double mixed_db = noise_db(window, count, verdicts) + FADE_DB;
    int32_t blocked = 0;
    for (int32_t index = 0; index < count; index++) {
        const mean_wind mean = mean_at(window, index);
        double values[COLUMNS];
        for (int name = 0; name < COLUMNS; name++) values[name] = NAN;
        values[OUT_AVAILABILITY] = 0;
        if (mean.sums[CNR_COUNT]) values[OUT_CNR] = mean_cnr(mean.sums);
        int32_t bits = verdicts[index] == STUCK  ? FLAG_STUCK
                       : verdicts[index] == WIND ? describe(window, &mean, values)
                                                 : FLAG_NO_SIGNAL;
        if (verdicts[index] == WIND && is_snowing(window, &mean)) bits |= FLAG_RAIN;
        if (verdicts[index] == WIND && mean_cnr(mean.sums) < mixed_db) bits |= FLAG_WEAK_SIGNAL;
        const int32_t sectors = blocked_sectors(window, mean.sums);
        if (sectors) {
            bits |= FLAG_BLOCKED;
            put_blockage(blockages + BLOCKAGE_SIZE * blocked++, (uint16_t)index, sectors);
        }
        values[OUT_FLAGS] = window->common_flags | bits;
        for (int name = 0; name < COLUMNS; name++) put(columns + 2 * name * count, name, index, values[name]);
    }
    return blocked;
}
