"""The reversal height, where k peaks (Gryning et al. 2016, §5): as measured, and as predicted from the site."""

from dataclasses import dataclass
from typing import NamedTuple, TypedDict

import numpy as np

from gustline import GustlineError
from gustline.science import rossby
from gustline.science.climate.bootstrap import LEAST_DAYS, SHAPE_WIDENING, standard_error, widening
from gustline.science.climate.shape_profile import ShapeFit
from gustline.science.climate.shape_series import ShapeSeries
from gustline.science.dataset import Floats

LEAST_DROP = 0.005  # of k, from the peak to each end; anemometers differ by more
LEAST_UNTESTED_DROP = 0.01  # the same where the sampling error is not known
# Standard errors by which k must fall to the lowest and the highest height. The first is the stricter, since over
# the sea k is flat near the surface and falls aloft.
SCATTERS = (3, 2)
LEAST_HEIGHT = 25.0  # m; the paper counts FINO3's slight peak at 15 m as no reversal, and its lowest is at 55 m
# The fitted curve follows the values if its RMSE is within this share of k, or within this many times their noise.
CLOSE_FIT = 0.002
CLOSE_FIT_SCATTERS = 1.5
LIMIT_PERCENTILES = (15.87, 50, 84.13)  # the 68 % limits, and the median between them
FIRM_ERRORS = 2  # standard errors by which k must fall on both sides of a firm reversal height
FREE_WIND_HEIGHT = 600.0  # m; the paper takes the mean speed here for the geostrophic wind
LEAST_FREE_WIND_HEIGHT = 500.0  # m; a profile that ends lower says little of the speed at 600 m
DRAG_LAW_HEIGHT = 60.0  # m; some tens of metres up, the logarithmic profile holds best and stability matters least
LEAST_ROUGHNESS_LENGTHS = 10  # lower down, the wind is among the roughness elements


class LandPrediction(TypedDict):
    """The reversal height over land with one published α."""

    source: str
    alpha: float
    height: float


class CoastalPrediction(TypedDict):
    """The reversal height in wind from the sea, and the height of the internal boundary layer behind it."""

    internal_boundary_layer: float
    height: float


class ReversalPrediction(TypedDict):
    """The reversal height that the site leads one to expect. `needs` says what is missing, or is None."""

    geostrophic_wind: float | None
    geostrophic_source: str | None
    alpha: float | None
    coastal: CoastalPrediction | None
    needs: str | None
    land: list[LandPrediction]


class Reversal(NamedTuple):
    """The height (m) with its 68 % limits, or None; and one sentence on how it was found, or why it was not.

    It is `firm` if k falls away on both sides by two standard errors, and over at least two heights.
    """

    height: float | None
    note: str
    limits: list[float] | None = None
    firm: bool = False


@dataclass(frozen=True)
class Site:
    """What the user knows of the site: degrees north, metres, metres upwind to the coast, and m/s."""

    latitude: float | None = None
    roughness: float | None = None
    coast_distance: float | None = None
    geostrophic_wind: float | None = None

    def __post_init__(self) -> None:
        for name, value, greatest, unit in (
            ("roughness length", self.roughness, 5, "m"),
            ("distance to the coast", self.coast_distance, 1e6, "m"),
            ("geostrophic wind", self.geostrophic_wind, 75, "m/s"),
        ):
            if value is not None and not 0 < value <= greatest:
                raise GustlineError(
                    f"a {name} of {value:g} cannot be; give one above 0 and up to {greatest:.0f} {unit}"
                )
        if self.latitude is not None and not abs(self.latitude) <= 90:
            raise GustlineError(f"latitude {self.latitude:g} is not on the globe; give degrees from -90 to 90")


def find_reversal(series: ShapeSeries, fit: ShapeFit | None, days: float) -> Reversal:
    """Where k peaks, if it does so inside the profile and by more than sampling noise explains.

    The peak is that of the fitted curve where this follows the values to within their noise, and otherwise that of a
    parabola through the greatest value and its neighbours. From it to each end k must fall by LEAST_DROP, by one
    standard error of that fall, and by SCATTERS of the noise that differs from height to height.
    """
    heights, shapes, replicates = series
    if heights.size < 3:
        return Reversal(None, f"it needs k at 3 heights, and there is k at {heights.size}")
    top = int(np.argmax(shapes))
    if top in (0, heights.size - 1):
        end = "highest" if top else "lowest"
        return Reversal(None, f"k is greatest at the {end} height ({heights[top]:.4g} m), which is no reversal")
    if days < LEAST_DAYS or (replicates is not None and np.isnan(standard_error(replicates.sum(axis=1)))):
        return Reversal(None, f"under {LEAST_DAYS} days of data cannot tell a maximum of k from sampling noise")

    scatter, drops = _scatter(series, fit), shapes[top] - shapes[[0, -1]]
    follows = fit is not None and fit.rmse <= max(CLOSE_FIT_SCATTERS * scatter, CLOSE_FIT * shapes[top])
    if fit and follows:
        grid = np.geomspace(heights[0], heights[-1], 2000)
        height, source = grid[np.argmax(fit.profile.shape(grid))], "the fitted k(z)"
        # The fall must show in the curve too. It is read at the measured heights, as it may overshoot between them.
        fitted = fit.profile.shape(heights)
        drops = np.minimum(drops, fitted.max() - fitted[[0, -1]])
    else:
        height = _vertices(heights, shapes[None])[0]
        source = f"a parabola through the greatest k, at {heights[top]:.4g} m, and its neighbours"

    if height < LEAST_HEIGHT:
        return Reversal(None, f"k peaks at {height:.0f} m, too near the surface to be a reversal, as over the sea")
    if replicates is None:
        errors = np.full(2, LEAST_UNTESTED_DROP * shapes[top])
    else:
        errors = np.array([standard_error(replicates[:, top] - replicates[:, end]) for end in (0, -1)])
    noise_drops = np.multiply(SCATTERS, np.sqrt(2) * scatter)
    least_drops = np.maximum(np.maximum(errors, LEAST_DROP * shapes[top]), noise_drops)
    if np.any(drops < least_drops):
        return Reversal(None, f"the maximum of k at {heights[top]:.4g} m is too slight to tell from sampling noise")
    limits = None
    if replicates is not None:
        peaks = _vertices(heights, replicates[np.isfinite(replicates).all(axis=1)])
        low, middle, high = np.percentile(peaks, LIMIT_PERCENTILES)
        low, high = np.clip(
            height * (np.array([low, high]) / middle) ** widening(days, SHAPE_WIDENING), heights[0], heights[-1]
        )
        # Any curve only guesses at the shape between the heights, so the limits take in a second guess too.
        other = _vertices(heights, shapes[None])[0] if follows else heights[top]
        limits = [float(min(low, other)), float(max(high, other))]
    firm = bool(np.all(drops >= FIRM_ERRORS * errors)) and 1 < top < heights.size - 2
    return Reversal(float(height), f"the peak of {source}", limits, firm)


def predict_reversal(site: Site, heights: Floats, means: Floats, observed: float | None) -> ReversalPrediction:
    """Eq. 5 with each published α, the α that the observed height implies, and the coastal rule.

    `means` are the mean speeds (m/s) at the heights. "needs" says what is missing, or is None.
    """
    result: ReversalPrediction = {
        "geostrophic_wind": None,
        "geostrophic_source": None,
        "alpha": None,
        "coastal": None,
        "needs": None,
        "land": [],
    }
    if site.roughness is None:
        also = " and a latitude (--latitude)" if site.latitude is None else ""
        return result | {"needs": f"a roughness length (--roughness){also}"}
    if site.coast_distance is not None:
        result["coastal"] = {
            "internal_boundary_layer": rossby.troen_petersen_height(site.coast_distance, site.roughness),
            "height": rossby.coastal_reversal_height(site.coast_distance, site.roughness),
        }
    if site.latitude is None:
        return result | {"needs": "a latitude (--latitude)"}
    if abs(site.latitude) < rossby.LEAST_LATITUDE:
        return result | {"needs": f"a site at least {rossby.LEAST_LATITUDE:g}° from the equator"}
    coriolis = rossby.coriolis_parameter(site.latitude)
    usable = (heights >= LEAST_ROUGHNESS_LENGTHS * site.roughness) & (means > 0)
    if site.geostrophic_wind is not None:
        wind, source = site.geostrophic_wind, "given"
    elif usable.any():
        wind, source = _free_wind(heights[usable], means[usable], site.roughness, coriolis)
    else:
        return result | {"needs": "a mean speed well above the roughness length, or --geostrophic-wind"}
    for name, alpha in rossby.REVERSAL_ALPHAS.items():
        height = float(rossby.reversal_height(wind, site.roughness, coriolis, alpha=alpha))
        result["land"].append({"source": name, "alpha": alpha, "height": height})
    if observed is not None:
        result["alpha"] = rossby.reversal_alpha(observed, wind, site.roughness, coriolis)
    return result | {"geostrophic_wind": wind, "geostrophic_source": source}


def _free_wind(heights: Floats, means: Floats, roughness: float, coriolis: float) -> tuple[float, str]:
    if heights[-1] >= LEAST_FREE_WIND_HEIGHT:
        height = float(np.clip(FREE_WIND_HEIGHT, heights[0], heights[-1]))
        return float(np.interp(height, heights, means)), f"the mean speed at {height:.4g} m"
    index = np.argmin(np.abs(heights - DRAG_LAW_HEIGHT))
    friction = rossby.VON_KARMAN * means[index] / np.log(heights[index] / roughness)
    wind = rossby.geostrophic_wind(friction, roughness, coriolis)
    return float(wind), f"the neutral drag law, from the mean speed at {heights[index]:.4g} m"


def _scatter(series: ShapeSeries, fit: ShapeFit | None) -> float:
    """The standard error of k that one height does not share with its neighbours."""
    heights, _, replicates = series
    if replicates is None:
        return fit.rmse if fit and heights.size > fit.free + 2 else 0.0
    upper = (heights[1:-1] - heights[:-2]) / (heights[2:] - heights[:-2])
    kinks = replicates[:, 1:-1] - (1 - upper) * replicates[:, :-2] - upper * replicates[:, 2:]
    kinks /= np.sqrt(1 + upper**2 + (1 - upper) ** 2)
    return float(np.median([standard_error(column) for column in kinks.T]))


def _vertices(heights: Floats, shapes: Floats) -> Floats:
    """For each row of k, the top of the parabola through its greatest value; an end if that is greatest.

    The parabola is in the cube root of height, in which the hump of Eq. 4 has no skew.
    """
    top = np.argmax(shapes, axis=1)
    three = np.clip(top, 1, heights.size - 2)[:, None] + np.arange(-1, 2)
    roots = np.cbrt(heights)[three]
    below, above = (np.diff(np.take_along_axis(shapes, three, axis=1)) / np.diff(roots)).T
    with np.errstate(all="ignore"):
        vertex = ((roots[:, 0] + roots[:, 1] + (roots[:, 2] - roots[:, 0]) * below / (below - above)) / 2) ** 3
    vertices: Floats = np.where(top == three[:, 1], vertex, heights[top])
    return vertices
