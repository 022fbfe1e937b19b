"""TKE and momentum flux, from the rays' departures from the window's sine."""

from gustline_edge.retrieval import places
from gustline_edge.retrieval.plan import Totals
from gustline_edge.retrieval.pykernel.fit import ONE_M_S, UNIT, Fit
from gustline_edge.retrieval.pykernel.mean import Mean
from gustline_edge.slices import pause

TYPE_CHECKING = False
if TYPE_CHECKING:
    from gustline_edge.retrieval.places import Sums

TKE_PER_VARIANCE = 1.5  # derived: at 35.3° the rays' variance is the mean of those of u, v and w
NOISE_STEP_MDEG = 3000  # between closer rays, a change in velocity is mostly noise; tuned on simulated slow scans
# The sums that each flux needs: velocity², velocity and 1, times the flux's direction and the ray's.
EAST_MOMENTS = (
    places.YYE,
    places.YEE,
    places.YEN,
    places.EY,
    places.EEE,
    places.EEN,
    places.ENN,
    places.EE,
    places.EN,
    places.EZ,
)
NORTH_MOMENTS = (
    places.YYN,
    places.YEN,
    places.YNN,
    places.NY,
    places.EEN,
    places.ENN,
    places.NNN,
    places.EN,
    places.NN,
    places.NZ,
)


def add_third_moments(fit: Fit, sums: "Sums") -> None:
    """Add the kept rays to the sums from which the flux is worked out once the window's wind is known."""
    pause()
    yye = yyn = yee = yen = ynn = eee = een = enn = nnn = 0
    for ray in range(fit.count):
        if fit.keep[ray]:
            e, n, y = fit.east[ray], fit.north[ray], fit.unfolded[ray]
            yy, ee, nn = y * y, e * e, n * n
            yye, yyn = yye + yy * e, yyn + yy * n
            yee, yen, ynn = yee + ee * y, yen + e * n * y, ynn + nn * y
            eee, een, enn, nnn = eee + ee * e, een + ee * n, enn + nn * e, nnn + nn * n
    for scale, totals in (
        (ONE_M_S * ONE_M_S * UNIT, ((places.YYE, yye), (places.YYN, yyn))),
        (ONE_M_S * UNIT * UNIT, ((places.YEE, yee), (places.YEN, yen), (places.YNN, ynn))),
        (UNIT * UNIT * UNIT, ((places.EEE, eee), (places.EEN, een), (places.ENN, enn), (places.NNN, nnn))),
    ):
        for place, total in totals:
            sums[place] += float(total) / scale


def describe_turbulence(window: Totals, mean: Mean, values: "dict[str, float]") -> None:
    """Fill in the TKE and the two fluxes."""
    # The structure function, carried back from two steps and one to none, is what the instrument adds.
    noise = 2 * mean.ray_variance - mean.sums[places.WIDE_CHANGES] / max(1.0, 2 * mean.sums[places.CHANGE_COUNT])
    noise = max(0.0, min(noise, mean.ray_variance)) if window.plan.step_mdeg <= NOISE_STEP_MDEG else 0.0
    values["tke"] = TKE_PER_VARIANCE * max(0.0, mean.window_variance - noise)
    values["uw"], values["vw"] = _flux(mean, EAST_MOMENTS), _flux(mean, NORTH_MOMENTS)


def _flux(mean: Mean, moments: "tuple[int, ...]") -> float:
    """The squared departures, weighted by one part of the ray's direction, expanded into the stored moments."""
    u, v, rising = mean.u, mean.v, mean.w * mean.sine
    yy, ye, yn, y, ee, en, nn, e, n, z = [mean.sums[place] for place in moments]
    weight = z / mean.sine
    model = u * u * ee + 2 * u * v * en + v * v * nn + rising * (2 * (u * e + v * n) + rising * weight)
    # Taking out the mean variance keeps an uneven spread of azimuths from reading as a flux.
    covariance = yy - 2 * (u * ye + v * yn + rising * y) + model - mean.window_variance * weight
    return covariance / (mean.sums[places.KEPT] * mean.cosine * mean.cosine * mean.sine)
