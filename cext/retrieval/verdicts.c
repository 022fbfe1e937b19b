/* Judges a window's gates beside each other: which hold wind, which noise, and which are stuck. */
#include "retrieval.h"

static bool is_one_sided(const mean_wind *mean, double lean) {
    const double *sums = mean->sums, east = sums[EZ], north = sums[NZ], level = sums[EE] + sums[NN];
    return !mean->is_unchecked && east * east + north * north > lean * lean * level * sums[ZZ];
}

static uint8_t objection_to(const gl_totals *window, const mean_wind *mean) {
    const double *sums = mean->sums;
    if (blocked_sectors(window, sums) && (!mean->is_solved || is_one_sided(mean, BLOCKED_LEAN))) return TOO_BLOCKED;
    if (!mean->is_solved) return FEW_REVOLUTIONS;
    const gate_signs signs = signs_of(window, mean);
    const double error = signs.is_thinned ? THINNED_ERROR_M_S : GREATEST_ERROR_M_S;
    const double share = signs.is_thinned ? THINNED_ERROR_SHARE : GREATEST_ERROR_SHARE;
    if (fabs(mean->w) > ONE_SIDED_W_M_S && is_one_sided(mean, ONE_SIDED_LEAN)) return ONE_SIDED;
    if (mean->w < LEAST_W_M_S || mean->w > GREATEST_W_M_S) return IMPOSSIBLE_W;
    if (sums[FOLDED] > 0 && has_few_beams(window)) return AMBIGUOUS_FOLD;
    if (mean->is_unchecked && window->rays < HANDFUL_RAYS && !(signs.moves_alike || signs.is_good))
        return LITTLE_EVIDENCE;
    if (is_false_calm(window, mean, &signs)) return FALSE_CALM;
    if (is_mixed(mean, &signs)) return MIXED;
    return sqrt(mean->speed_variance) > lesser(error + share * mean->speed, STATED_ERROR_M_S) ? UNCERTAIN : WIND;
}

static bool agree(const mean_wind *mean, const mean_wind *other) {
    double du = mean->u - other->u, dv = mean->v - other->v;
    const double chance = AGREEING_ERRORS * sqrt(mean->speed_variance + other->speed_variance);
    const bool is_near = sqrt(du * du + dv * dv) <= greater(AGREEING_M_S + AGREEING_SHARE * mean->speed, chance);
    return is_near && fabs(mean->w - other->w) <= AGREEING_W_M_S;
}

static bool is_clear_wind(const mean_wind *mean) {
    return mean->amplitude > CLEAR_AMPLITUDE_M_S + 2 * sqrt(mean->revolution_variance);
}

static void weigh_evidence(const gl_totals *window, int32_t count, uint8_t *verdicts) {
    const double needed = LEAST_EVIDENCE + EVIDENCE_PER_REVOLUTION * window->revolutions;
    const double independence = (double)window->spacing_mm / window->probe_mm;
    mean_wind below = {.is_solved = false};
    double total = 0;
    for (int32_t index = 0, start = 0; index < count; index++) {
        const mean_wind mean = mean_at(window, index);
        const double *sums = mean.sums;
        const uint8_t objection = objection_to(window, &mean);
        if (objection != WIND) {
            verdicts[index] = objection, below.is_solved = false;
            continue;
        }
        const bool is_linked = below.is_solved && agree(&mean, &below);
        below = mean;
        if (!is_linked) start = index, total = 0;
        const bool is_heard = sums[CNR] > CLEAR_CNR_DB * sums[CNR_COUNT];
        const bool is_clear = is_clear_wind(&mean);
        const double own = sums[EVIDENCE] + SIGNAL_EVIDENCE * (is_clear && is_heard);
        total += (sums[EVIDENCE] + AGREEMENT_EVIDENCE * (is_clear && is_linked)) * independence;
        if (total >= needed || own >= needed) {
            while (start <= index) verdicts[start++] = WIND;
            total = greater(total, needed);
        }
    }
}

static bool is_quiet(const gl_totals *window, const mean_wind *mean) {
    return mean->is_solved && mean->amplitude < QUIET_AMPLITUDE_M_S && mean->window_variance < QUIET_VARIANCE &&
           objection_to(window, mean) == WIND;
}

static int32_t stuck_near_gates(const gl_totals *window, int32_t count, const uint8_t *verdicts) {
    int32_t quiet = 0, end = 0;
    double total = 0;
    for (int32_t index = 0; index < count; index++) {
        const mean_wind mean = mean_at(window, index);
        if (is_quiet(window, &mean)) {
            quiet++, total += mean.amplitude, end = index + 1;
        } else if (verdicts[index] == WIND || quiet) {
            break;
        }
    }
    if (!quiet) return 0;
    const int64_t top = end + 1 + 2 * (int64_t)window->probe_mm / window->spacing_mm + quiet / QUIET_PER_MIXED;
    for (int32_t index = end; index < count - 1 && index < top; index++) {
        if (verdicts[index] != WIND || verdicts[index + 1] != WIND) continue;
        const mean_wind one = mean_at(window, index), other = mean_at(window, index + 1);
        const double du = (one.u - other.u) * one.cosine, dv = (one.v - other.v) * one.cosine;
        const double dw = (one.w - other.w) * one.sine;
        const bool is_clear = one.amplitude >= greater(SOUND_AMPLITUDE_M_S, SOUND_RATIO * total / quiet);
        if (is_clear && sqrt(du * du + dv * dv + dw * dw) <= SOUND_CHANGE_SHARE * one.amplitude) return index;
    }
    return end < count && verdicts[end] == WIND && mean_at(window, end).amplitude >= ABRUPT_AMPLITUDE_M_S ? end : 0;
}

void judge_gates(const gl_totals *window, int32_t count, uint8_t *verdicts) {
    bool above_wind = false;
    double windy_db = -INFINITY;
    memset(verdicts, LITTLE_EVIDENCE, (size_t)count);
    weigh_evidence(window, count, verdicts);
    memset(verdicts, STUCK, (size_t)stuck_near_gates(window, count, verdicts));
    for (int32_t index = 0; index < count; index++) {
        const mean_wind mean = mean_at(window, index);
        if (above_wind && is_quiet(window, &mean)) {
            verdicts[index] = STUCK;
        } else {
            above_wind = verdicts[index] == WIND && mean.amplitude >= ABRUPT_AMPLITUDE_M_S;
        }
        const double cnr_db = mean_cnr(mean.sums);
        if (verdicts[index] == WIND && is_clear_wind(&mean)) windy_db = greater(windy_db, cnr_db);
        if (mean.is_solved && cnr_db + FADING_DB <= windy_db) {
            const gate_signs signs = signs_of(window, &mean);
            if (is_narrow_noise(window, &mean, &signs)) verdicts[index] = FADED_CALM;
        }
    }
}
