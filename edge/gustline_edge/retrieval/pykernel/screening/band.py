"""What happens at the instrument's band limit: velocities past it fold, or are lost."""

import math

from gustline_edge.retrieval import places
from gustline_edge.retrieval.pykernel.fit import FAR, ONE_M_S, Fit

TYPE_CHECKING = False
if TYPE_CHECKING:
    from gustline_edge.retrieval.places import Sums

# All tuned on simulated storms whose rays past the limit are blank, noise or clipped.
LIMIT_SCATTERS = 2  # standard deviations: where the sine comes this close to the limit, a ray may pass it
SHORT_WIDTH = ONE_M_S // 2  # counts below the limit, where clipped rays pile up
CLIPPED_RAYS, CLIPPED_DIVISOR = 8, 10  # so many rays there, plus the revolution's over this, and none folded
SHORT_PER_FOLDED = 4  # rays; with more just short of the limit for each one past it, a window is clipped
TRIMMED_TO_STAY = 2  # revolutions; once so many have lost rays, what seems folded is taken for noise
MISSING_ERRORS = 3  # standard deviations of chance, by which the rays at the limit must be too few
REVOLUTION_MISSING_SHARE, WINDOW_MISSING_SHARE = 0.25, 0.1  # of the rays at the limit, on top of that


def add_band_limit(fit: Fit, sums: "Sums") -> None:
    """Count the rays at the limit. Where they are lost or clipped, those left read low, so fit without them."""
    near = fit.band - int(LIMIT_SCATTERS * ONE_M_S * fit.scatter())
    if not fit.band or 2 * (fit.speed() * fit.cosine + abs(fit.wind[2])) < near:
        return
    at_limit = at_limit_kept = folded = short_of_limit = 0
    for ray in range(fit.count):
        is_at_limit = abs(fit.along(fit.wind, ray)) > near
        at_limit += is_at_limit
        if fit.keep[ray] and fit.residual[ray] != FAR:
            is_folded = fit.unfolded[ray] != fit.velocity[ray]
            at_limit_kept += is_at_limit
            folded += is_folded
            short_of_limit += not is_folded and abs(fit.velocity[ray]) > fit.band - SHORT_WIDTH
    sums[places.AT_LIMIT] += at_limit
    sums[places.AT_LIMIT_KEPT] += at_limit_kept
    sums[places.FOLDED] += folded
    sums[places.SHORT_OF_LIMIT] += short_of_limit
    is_clipped = not folded and short_of_limit > CLIPPED_RAYS + fit.count // CLIPPED_DIVISOR
    if (
        is_clipped
        or (folded and sums[places.TRIMMED] >= TRIMMED_TO_STAY)
        or _go_missing(fit.count, fit.kept, at_limit, at_limit_kept, REVOLUTION_MISSING_SHARE)
    ):
        sums[places.TRIMMED] += 1
        for ray in range(fit.count):  # this instrument does not fold, so what seemed to is noise
            fit.keep[ray] &= fit.unfolded[ray] == fit.velocity[ray]
        _fit_without(fit, near)


def is_losing(sums: "Sums") -> bool:
    """Whether a window's velocities reach the limit and stop there, or go missing near it."""
    if sums[places.TRIMMED] > 0 or sums[places.SHORT_OF_LIMIT] > SHORT_PER_FOLDED * sums[places.FOLDED]:
        return True
    at_limit, at_limit_kept = sums[places.AT_LIMIT], sums[places.AT_LIMIT_KEPT]
    return _go_missing(sums[places.RAYS], sums[places.KEPT], at_limit, at_limit_kept, WINDOW_MISSING_SHARE)


def _go_missing(rays: float, kept: float, at_limit: float, at_limit_kept: float, margin: float) -> bool:
    """Whether clearly fewer rays are kept at the limit than elsewhere."""
    share = max(0.0, min(1.0, (kept - at_limit_kept) / max(1.0, rays - at_limit)))
    chance = MISSING_ERRORS * math.sqrt(at_limit * share * (1 - share))
    return share * at_limit - at_limit_kept > chance + margin * at_limit + 1


def _fit_without(fit: Fit, near: int) -> None:
    """Fit without the azimuths at the limit. Their rays stay marked as kept, since the gust is among them."""
    fit.save_keep()
    for _ in range(2):
        for ray in range(fit.count):
            fit.keep[ray] = fit.saved_keep[ray] and abs(fit.along(fit.wind, ray)) <= near
        if not fit.refit():
            fit.restore_keep()
            fit.refit()
            break
    fit.restore_keep()
    fit.unfold(fit.wind, fit.band)
