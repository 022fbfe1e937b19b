/* Finds the subset of a sparse revolution's rays that noise is least likely to imitate. */
#include "../retrieval.h"

static double log_factorial(double value) {
    return value ? (value + 0.5) * log(value) - value + LOG_ROOT_TWO_PI + 1 / (12 * value) : 0;
}

static double evidence_in_number(const gl_fit *fit, int32_t rays, int32_t kept) {
    const double subsets = log_factorial(rays) - log_factorial(kept) - log_factorial(rays - kept);
    return kept * log(2.0 * fit->noise_band / ONE_M_S) - subsets + log_factorial((kept - UNKNOWNS) / 2.0);
}

/* What is the same for all gates: the sums of the directions, and the evidence that lies in the number kept. */
void prepare_subsets(gl_fit *fit) {
    memset(fit->direction_totals, 0, sizeof fit->direction_totals);
    memset(fit->unfolded, 0, (size_t)fit->count * sizeof *fit->unfolded);
    for (int32_t ray = 0; ray < fit->count; ray++) tally(fit, ray, 1, fit->direction_totals);
    for (int32_t kept = LEAST_RAYS; kept <= fit->count; kept++) {
        fit->evidence_by_kept[kept] = evidence_in_number(fit, fit->count, kept);
    }
}

double evidence_of(const gl_fit *fit, const int32_t *past) {
    double kept = fit->kept, winds = ALL_WINDS;
    if (past) {
        double reach = fit_distance(fit, past, fit->wind) + 1;
        winds = lesser(winds, UNIT_BALL * reach * reach * reach / (fit->cosine * fit->cosine * fit->sine));
    }
    double squares = fit->squares + (kept - UNKNOWNS) * LEAST_VARIANCE;
    const double in_number =
        fit->clear == fit->count ? fit->evidence_by_kept[fit->kept] : evidence_in_number(fit, fit->clear, fit->kept);
    return in_number - (kept - UNKNOWNS) / 2 * log(PI * squares) -
           log(winds * sqrt(fit->determinant));
}

/* The kept ray that is farthest from a wind's sine, and how far: the miss in the high bits, the ray in the low 12. */
#define RAY_BITS 12
#define LAST_RAY ((1 << RAY_BITS) - 1)

VECTORISED static int32_t worst_of(const gl_fit *fit, const int32_t *wind) {
    int32_t worst = 0;
    for (int32_t ray = 0, count = whole_vectors(fit->count); ray < count; ray++) {
        int32_t miss = least(abs(fit->unfolded[ray] - along(fit, wind, ray)), 1 << 18);
        worst = most(worst, (miss << RAY_BITS | (LAST_RAY - ray)) & -fit->keep[ray]);
    }
    return worst;
}

static bool is_zero(const gl_fit *fit, int32_t ray) {
    return (fit->velocity[ray] < ZERO_WIDTH) & (fit->velocity[ray] > -ZERO_WIDTH);
}

/* Sums the rays of a short row that are kept, `kept` in number, and returns how many of them are near 0 m/s. */
VECTORISED int32_t tally_kept(const gl_fit *fit, int32_t kept, int64_t *restrict totals) {
    int64_t ey = 0, ny = 0, zy = 0, yy = 0;
    int16_t zeros = 0;
    /* The sums of the directions are those of all rays, less the few that are not kept. */
    memcpy(totals, fit->direction_totals, sizeof fit->direction_totals);
    for (int32_t ray = 0; totals[KEPT] > kept; ray++) {
        if (!fit->keep[ray]) tally(fit, ray, -1, totals);
    }
    for (int32_t ray = 0, end = whole_vectors(fit->count); ray < end; ray++) {
        const int16_t y = fit->unfolded[ray] & (int16_t)-fit->keep[ray];
        ey += fit->east[ray] * y, ny += fit->north[ray] * y, zy += fit->up[ray] * y, yy += y * y;
        zeros = (int16_t)(zeros + (fit->keep[ray] & is_zero(fit, ray)));
    }
    totals[EY] = ey, totals[NY] = ny, totals[ZY] = zy, totals[YY] = yy;
    return zeros;
}

static bool trim(gl_fit *fit, const int32_t *start, int32_t band, int32_t kept, const int32_t *past, best_fit *best) {
    const int32_t fewest = fewest_rays(fit, LEAST_KEPT_PERCENT);
    int64_t totals[FIT_SUMS];
    if (kept < fewest) return false;
    for (int32_t zeros = tally_kept(fit, kept, totals);; kept--) {
        const bool fitted = fit_solve(fit, totals);
        const int32_t worst = worst_of(fit, fitted ? fit->wind : start);
        const double miss = worst >> RAY_BITS;
        const bool stands_out = miss * miss > STANDOUT_SHARE * ONE_M_S * ONE_M_S * fit->squares;
        const bool is_close =
            fitted && (miss <= CLOSE_MISS || (fit->squares <= CLOSE_VARIANCE * (kept - UNKNOWNS) && !stands_out));
        const bool is_whole = is_close && kept == fit->clear && !best->kept;
        const double evidence = is_whole ? 0
                                : fitted ? evidence_of(fit, past)
                                         : -INFINITY,
                     score = evidence - ZERO_COST * zeros;
        if (score > best->score) {
            best->score = score, best->evidence = evidence, best->scatter = fit_scatter(fit);
            best->kept = kept, best->zeros = zeros, best->band = band;
            memcpy(best->totals, totals, sizeof totals);
            save_keep(fit);
        }
        if (is_close || kept == fewest) return is_whole;
        const int32_t ray = LAST_RAY - ((past ? worst_of(fit, past) : worst) & LAST_RAY);
        fit->keep[ray] = 0;
        zeros -= is_zero(fit, ray);
        tally(fit, ray, -1, totals);
    }
}

static const int32_t calm[UNKNOWNS] = {CALM};

best_fit find_best(gl_fit *fit, const int32_t *seed, const int32_t *below, bool may_search) {
    const bool is_few = fit->clear < FEW_BEAMS, searches = may_search && fit->band && !is_few;
    best_fit best = {.score = -INFINITY, .evidence = -INFINITY};
    int32_t found[UNKNOWNS];
    const int32_t *starts[] = {seed, calm, below, found};
    for (int attempt = 0; attempt < (searches ? 4 : 3); attempt++) {
        const int32_t *start = starts[attempt];
        if (start == found) {
            fit_keep_within(fit, calm, 0, FAR - 1);
            fit_search(fit, found);
        }
        if (!start) continue;
        const int32_t band = start == calm ? 0 : fit->band, limit = start == calm ? FAR - 1 : fit->noise_band / 2;
        if (trim(fit, start, band, fit_keep_within(fit, start, band, limit), is_few ? seed : NULL, &best)) return best;
        const bool is_rough = searches && (best.kept < fit->clear - 1 || best.scatter > DOUBTFUL_SCATTER_M_S);
        if (!is_rough && (best.evidence >= CONVINCING || best.kept == fit->clear)) break;
    }
    if (best.kept) fit_solve(fit, best.totals);
    return best;
}
