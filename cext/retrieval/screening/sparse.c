/* Screening where a revolution has few beams: the best subset of its rays is weighed against the gate's recent past. */
#include "../retrieval.h"

static bool has_turn(int32_t revolution, int32_t gate, int32_t first, int32_t period) {
    return revolution < first || (revolution + gate) % period == 0;
}

bool is_resting(const double *sums, const int32_t *below, int32_t revolution, int32_t gate, bool is_quick) {
    if (sums[REVOLUTIONS] || below || sums[SEED_LIFE]) return false;
    if (is_quick) return !has_turn(revolution, gate, QUICK_BARREN_TRIES, QUICK_BARREN_TRY_EVERY);
    return !has_turn(revolution, gate, BARREN_TRIES, BARREN_TRY_EVERY);
}

static bool believes(const gl_fit *fit, double evidence, const int32_t *seed, bool is_clean) {
    const bool is_first = is_clean && !seed;
    if (fit->clear >= FEW_BEAMS)
        return evidence >= (is_first ? FIRST_EVIDENCE : LATER_EVIDENCE) && fit_is_turbulence(fit);
    if (evidence < (is_first ? FEW_FIRST_EVIDENCE : FEW_LATER_EVIDENCE) || !fit_is_turbulence(fit)) return false;
    const bool follows = seed && fit_distance(fit, seed, fit->wind) <= FOLLOWS_M_S;
    return follows || (is_clean && fit->kept == fit->clear) || (is_first && fit->kept > LEAST_RAYS);
}

static bool fits_tightly(const gl_fit *fit, const best_fit *best, double evidence, bool is_believed, double variance) {
    if (fit->clear < FEW_BEAMS) {
        is_believed = best->kept == fit->clear && best->kept > LEAST_RAYS && evidence >= FEW_WHOLE_EVIDENCE;
    }
    return is_believed && fit->squares <= TIGHT_RATIO * variance * (best->kept - UNKNOWNS);
}

static double hold_to_seed(gl_fit *fit, const int32_t *seed, double variance, int32_t *zeros) {
    const int32_t widest = fit->noise_band / (fit->clear < FEW_BEAMS ? FEW_HELD_BAND_DIVISOR : HELD_BAND_DIVISOR);
    const int32_t limit = least(most((int32_t)(SCATTER_LIMIT * ONE_M_S * sqrt(variance)), ONE_M_S), widest);
    int64_t totals[FIT_SUMS];
    const int32_t kept = fit_keep_within(fit, seed, fit->band, limit);
    if (kept < fewest_rays(fit, LEAST_HELD_PERCENT)) return -INFINITY;
    *zeros = tally_kept(fit, kept, totals);
    return fit_solve(fit, totals) ? evidence_of(fit, seed) + VETTED_EVIDENCE * fit->vetted : -INFINITY;
}

static void renew_seed(const gl_fit *fit, double *sums, const int32_t *seed, double weight, int32_t life) {
    if (seed) {
        const double moved = fit_distance(fit, seed, fit->wind), old = sums[SEED_VARIANCE];
        const double new =
            lesser(fit->squares / fit->kept + MOVE_WEIGHT * moved * moved, WIDENING_RATIO * old + WIDENING_VARIANCE);
        sums[SEED_VARIANCE] = OLD_VARIANCE_WEIGHT * old + NEW_VARIANCE_WEIGHT * new;
    } else {
        sums[SEED_VARIANCE] = 2 * (fit->squares / (fit->kept - UNKNOWNS));
    }
    for (int part = 0; part < UNKNOWNS; part++) {
        const int32_t past = seed ? seed[part] : fit->wind[part];
        sums[SEED + part] = nearest(past + weight * (fit->wind[part] - past));
    }
    sums[SEED_LIFE] = life;
}

double screen_sparse(gl_fit *fit, double *sums, const int32_t *below, int32_t revolution, int32_t gate) {
    int32_t recent[UNKNOWNS], zeros = 0;
    const int32_t *seed = read_seed(sums, recent);
    const bool has_noise = sums[KEPT] < (1 - NOISY_SHARE) * sums[PRESENT];
    const bool is_barren = revolution >= FIRST_REVOLUTIONS && !(sums[REVOLUTIONS] || below);
    const int32_t period = is_barren && gate >= SEARCH_EVERY ? BARREN_SEARCH_EVERY : SEARCH_EVERY;
    const best_fit best = find_best(fit, seed, below, has_turn(revolution, gate, FIRST_REVOLUTIONS, period));

    const double evidence = best.kept ? evidence_of(fit, seed) + VETTED_EVIDENCE * fit->vetted : -INFINITY;
    bool is_believed = believes(fit, evidence, seed, !revolution || !has_noise);
    if (seed && has_noise) {
        const bool is_tight = fits_tightly(fit, &best, evidence, is_believed, sums[SEED_VARIANCE]);
        const double rival = is_tight ? evidence - ZERO_COST * best.zeros : -INFINITY;
        const double held = hold_to_seed(fit, seed, sums[SEED_VARIANCE], &zeros);
        if (held >= HELD_EVIDENCE && held - ZERO_COST * zeros >= rival) {
            renew_seed(fit, sums, seed, HELD_WEIGHT, SEED_REVOLUTIONS);
            fit_unfold(fit, fit->wind, fit->band);
            return held;
        }
        is_believed = is_tight || (is_believed && !sums[REVOLUTIONS]);
        if (best.kept) fit_solve(fit, best.totals);
    }

    if (is_believed) {
        renew_seed(fit, sums, seed, 1, SEED_REVOLUTIONS);
        restore_keep(fit);
        fit_unfold(fit, fit->wind, best.band);
        return evidence;
    }
    if (sums[SEED_LIFE] <= 1 && evidence > 0) {
        renew_seed(fit, sums, NULL, 1, 1);
    } else {
        sums[SEED_LIFE] = greater(0, sums[SEED_LIFE] - 1);
    }
    return 0;
}
