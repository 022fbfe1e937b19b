"""The value at hub height: by the default method or the user's, with its uncertainty and every other method's value.

The defaults are fixed. They won on real tall records with one site left out at a time (docs/validation/profiles.md).
A method's error on the site's own top heights is shown, but chooses nothing: it cannot see a bend above them.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple, TypedDict

import numpy as np

from gustline import GustlineError
from gustline.science.dataset import Floats
from gustline.science.extrapolation.methods.mean import MEAN_METHODS
from gustline.science.extrapolation.methods.shape import SHAPE_METHODS
from gustline.science.extrapolation.methods.site import SAME_HEIGHT, Method, NoValueError, Site, predict
from gustline.science.profiles.shear import line_in_log_height, shear_exponent

STEP_RANGE = (1.5, 3.0)  # of the top height over the highest that a hold-out keeps
SENSOR_ERROR = 0.005  # of one height's speed against another's
LOW_SHEAR_HEIGHT = 55.0  # m; the profile still bends below this height, so a shear from lower down is less certain
POWER_LAW_SHARE = 0.5  # of what a power law gives above the logarithmic law; real sites lie between the two
USUAL_NIGHT_EXCESS = 0.15  # of the shear exponent; a site with no more keeps its mean shear aloft
NIGHT_ERROR = 2 / 3  # the uncertainty, for each unit by which the night excess is greater than that


class MethodValue(TypedDict):
    """One method's value at the hub or its `reason` for giving none, and its errors on the heights held out.

    `weight` is 1 for the default, and None for the others.
    """

    method: str
    value: float | None
    reason: str | None
    holdout_error: float | None
    holdout_rms: float | None
    weight: float | None


class Quantity(NamedTuple):
    """What is extrapolated. Its errors are shares of it, for each factor of e in height."""

    name: str
    methods: dict[str, Method]
    defaults: tuple[str, ...]  # the first that gives a value is used
    observed: Callable[[Site], Floats]
    least_error: float  # for a step upwards from a long record of two heights or more
    untested_error: float  # in its place, from one height or downwards
    daily_error: float  # what one day's weather adds; it shrinks with the root of the number of days


MEAN = Quantity(
    name="mean-speed",
    methods=MEAN_METHODS,
    defaults=("log_upper", "log", "power"),
    observed=lambda site: site.mean,
    least_error=0.015,
    untested_error=0.08,
    daily_error=0.10,
)
SHAPE = Quantity(
    name="k",
    methods=SHAPE_METHODS,
    defaults=("consensus", "constant"),
    observed=lambda site: site.shape,
    least_error=0.025,
    untested_error=0.06,
    daily_error=0.15,
)


class Choice(NamedTuple):
    """The method used, its value, its standard uncertainty as a share of that, and a row for every method."""

    method: str | None
    value: float
    uncertainty: float
    rows: list[MethodValue]


def check_method(name: str | None, quantity: Quantity) -> None:
    """Refuse a name that is given but is not one of the quantity's methods."""
    if name is not None and name not in quantity.methods:
        raise GustlineError(f"there is no {quantity.name} method '{name}'; choose from {', '.join(quantity.methods)}")


def heights_in_holdout(heights: Floats, target: float) -> int:
    """How many of the lowest heights a hold-out keeps, for a step like the one to `target`; 0 if there can be none."""
    least = 3 if heights.size > 3 else 2
    if heights.size <= least or target <= heights[-1]:
        return 0
    wanted = heights[-1] / np.clip(target / heights[-1], *STEP_RANGE)
    return least + int(np.abs(np.log(heights[least - 1 : -1] / wanted)).argmin())


def default_value(quantity: Quantity, site: Site, target: float) -> tuple[str | None, float]:
    """The default method and its value at `target` (m); None and NaN if no default gives one.

    Between two measured heights it is a power law through them.
    """
    observed = quantity.observed(site)
    if site.spans(target):
        distances = np.abs(np.log(site.heights / target))
        if distances.min() <= SAME_HEIGHT:
            return "measured", float(observed[distances.argmin()])
        return "interpolated", float(np.exp(np.interp(np.log(target), np.log(site.heights), np.log(observed))))
    for name in quantity.defaults:
        with suppress(NoValueError):
            return name, float(predict(quantity.methods[name], site, observed, np.array([target]))[0])
    return None, np.nan


def choose(quantity: Quantity, site: Site, holdout: Site | None, target: float, forced: str | None = None) -> Choice:
    """The value at `target` (m). `holdout` is the site without its top heights, and `forced` the user's method."""
    default, value = default_value(quantity, site, target)
    distance = float(np.abs(np.log(target / site.heights)).min())
    if site.spans(target):
        return Choice(default, value, 0.0 if default == "measured" else quantity.least_error * distance, [])
    rows = {name: _try(name, quantity, site, holdout, target) for name in quantity.methods}
    if default:
        rows[default]["weight"] = 1.0
    uncertainty = _error_per_step(quantity, site, target) * distance
    if not forced:
        return Choice(default, value, uncertainty, list(rows.values()))
    if (own := rows[forced]["value"]) is None:
        reason = rows[forced]["reason"]
        raise GustlineError(f"the {quantity.name} method '{forced}' gives no value here ({reason}); choose another")
    return Choice(forced, own, float(np.hypot(uncertainty, np.nan_to_num(value / own - 1))), list(rows.values()))


def _error_per_step(quantity: Quantity, site: Site, target: float) -> float:
    """The default's standard uncertainty, as a share of its value, for each factor of e in height."""
    top = site.heights[-1]
    weather = quantity.daily_error / np.sqrt(max(site.days, 1))
    if site.heights.size < 2 or target < top:
        return float(np.hypot(quantity.untested_error, weather))
    outer = site.outer(target)
    law = quantity.least_error * max(1.0, LOW_SHEAR_HEIGHT / np.sqrt(site.heights[outer][0] * top))
    exponent = float(shear_exponent(site.heights[outer], site.mean[outer]))
    step = np.log(target / top)
    power_law = POWER_LAW_SHARE * (np.expm1(exponent * step) / step - exponent)
    nights = NIGHT_ERROR * max(0.0, site.night_excess - USUAL_NIGHT_EXCESS)
    return float(np.linalg.norm([law, power_law, weather, _slope_error(site, target), nights]))


def _slope_error(site: Site, target: float) -> float:
    """The standard error of the shear exponent from the sensors' errors: assumed, and seen as scatter about the law."""
    outer = site.outer(target)
    heights, shares = site.heights[outer], site.mean[outer] / site.mean[-1]
    slope, intercept = line_in_log_height(heights, shares)
    scatter = np.linalg.norm(intercept + slope * np.log(heights) - shares) / np.sqrt(max(heights.size - 2, 1))
    return float(np.hypot(SENSOR_ERROR, scatter) / (np.log(heights).std() * np.sqrt(heights.size)))


def _try(name: str, quantity: Quantity, site: Site, holdout: Site | None, target: float) -> MethodValue:
    method, observed = quantity.methods[name], quantity.observed(site)
    row = MethodValue(method=name, value=None, reason=None, holdout_error=None, holdout_rms=None, weight=None)
    try:
        row["value"] = float(predict(method, site, observed, np.array([target]))[0])
    except NoValueError as reason:
        row["reason"] = str(reason)
    if holdout and np.isfinite(observed).all():
        held = slice(holdout.heights.size, None)
        with suppress(NoValueError):
            errors = predict(method, holdout, quantity.observed(holdout), site.heights[held]) / observed[held] - 1
            distances = np.log(site.heights[held] / holdout.heights[-1])
            row["holdout_error"] = float(errors[-1])
            row["holdout_rms"] = float(np.linalg.norm(errors) / np.linalg.norm(distances))
    return row
