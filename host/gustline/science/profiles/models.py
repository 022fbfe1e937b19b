"""Wind profile models. Each is one function of height (m) and Conditions that gives the speed (m/s).

`@model` enters it in MODELS with its range of validity, and from there it is evaluated, fitted and ranked.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gustline import GustlineError
from gustline.science.dataset import Floats
from gustline.science.profiles.boundary_layer import rossby_montgomery_height
from gustline.science.profiles.marine import CHARNOCK, charnock_roughness
from gustline.science.profiles.similarity import phi_momentum, psi_businger, psi_momentum
from gustline.science.rossby import LEAST_LATITUDE, VON_KARMAN, coriolis_parameter, geostrophic_wind

LEAST_CORIOLIS = coriolis_parameter(LEAST_LATITUDE)
LEAST_OBUKHOV = 50.0  # m; Konow (2015), §5.2
# 1/L in the middle of each of the seven classes, with its A and B of the drag law; Konow (2015), Table 2.1.
# The first column carries the trend on to L = −50 m.
CLASS_CENTRES = (-0.02, -0.015, -0.0075, -0.0035, 0.0, 0.0035, 0.0125, 0.06)
DRAG_A = (2.6, 2.4, 2.1, 1.9, 1.7, 1.6, 1.5, 1.5)
DRAG_B = (4.1, 4.3, 4.6, 4.8, 5.0, 5.1, 5.2, 5.2)
# D in η = D u*/|f|; Peña (2012), Eq. 16 and Fig. 3.
LENGTH_FACTORS = {"blackadar": 63e-4, "lettau": 96e-4, "panofsky": 58e-4}


@dataclass(frozen=True)
class Conditions:
    """What the profile models are given: numbers, or arrays that broadcast against the heights.

    Parameters
    ----------
    friction_velocity
        u* (m/s).
    roughness_length
        z0 (m). The marine models work out their own.
    inverse_obukhov
        1/L (1/m); 0 in neutral air.
    coriolis
        The Coriolis parameter f (1/s), of either sign.
    boundary_layer_height
        In metres; by default Rossby–Montgomery's.
    limiting_length
        η (m) of Blackadar, Lettau and Panofsky; by default each model's own.
    linear_shear
        β (1/s) of the log-linear profile; by default 144 |f|.
    surface_layer_height
        Of the two-layer model (m); by default a tenth of the boundary layer.
    reference_height
        Where the power law touches the Monin–Obukhov profile (m).
    charnock
        Charnock's parameter, for the marine models.

    Examples
    --------
    >>> stable = gustline.Conditions(friction_velocity=0.5, roughness_length=0.03, inverse_obukhov=1 / 200)
    """

    friction_velocity: Any
    roughness_length: Any = np.nan
    inverse_obukhov: Any = 0.0
    coriolis: float = np.nan
    boundary_layer_height: Any = None
    limiting_length: Any = None
    linear_shear: Any = None
    surface_layer_height: Any = None
    reference_height: float = 10.0
    charnock: float = CHARNOCK


class ModelProfile(NamedTuple):
    """Speeds (m/s), NaN outside the model's range of validity, and there the reason (elsewhere None)."""

    speed: Floats
    reason: NDArray[np.object_]


Formula = Callable[[Floats, Conditions], Any]


@dataclass(frozen=True)
class Model:
    """A formula with its range of validity."""

    formula: Formula
    parameters: tuple[str, ...] = ("roughness_length",)  # the Conditions that a fit may vary, besides u*
    depth_constant: float | None = None  # C of Rossby–Montgomery, for a model that ends at the boundary layer's top
    least_obukhov: float = 0.0  # m; no value for a shorter |L|
    marine: bool = False

    def resolved(self, conditions: Conditions) -> Conditions:
        """The conditions with the roughness and boundary-layer height that this model uses."""
        friction = np.asarray(conditions.friction_velocity, float)[()]
        coriolis = abs(conditions.coriolis) if abs(conditions.coriolis) >= LEAST_CORIOLIS else np.nan
        roughness = charnock_roughness(friction, conditions.charnock) if self.marine else conditions.roughness_length
        depth = conditions.boundary_layer_height
        if self.depth_constant is None:
            depth = np.inf
        elif depth is None:
            depth = rossby_montgomery_height(friction, coriolis, self.depth_constant)
        return replace(
            conditions,
            friction_velocity=friction,
            coriolis=coriolis,
            roughness_length=roughness,
            boundary_layer_height=depth,
        )

    def unchecked(self, height: Floats, conditions: Conditions) -> Floats:
        """The formula wherever it can be worked out, held constant above the boundary layer: what a fit needs."""
        with np.errstate(all="ignore"):
            conditions = self.resolved(conditions)
            if self.depth_constant is not None:
                height = np.minimum(height, conditions.boundary_layer_height)
            return np.asarray(self.formula(height, conditions), float)

    def profile(self, height: Floats, conditions: Conditions) -> ModelProfile:
        """The formula within its range of validity."""
        speed, c = self.unchecked(height, conditions), self.resolved(conditions)
        scaled = self.depth_constant is not None or ("linear_shear" in self.parameters and c.linear_shear is None)
        given_depth = conditions.boundary_layer_height is not None
        faults = {
            "needs the boundary layer's height": given_depth & np.isnan(c.boundary_layer_height),
            "needs the Coriolis parameter, away from the equator": np.isnan(speed) & scaled & np.isnan(c.coriolis),
            "needs a friction velocity above zero": ~np.greater(c.friction_velocity, 0),
            "needs a roughness length above zero": ~np.greater(c.roughness_length, 0),
            f"|L| is {self.least_obukhov:g} m or less": np.abs(c.inverse_obukhov) * self.least_obukhov >= 1,
            "at or below the roughness length": height <= c.roughness_length,
            "above the boundary layer": height > c.boundary_layer_height,
            "the formula gives no positive speed": ~(np.isfinite(speed) & (speed > 0)),
        }
        *masks, speed = np.broadcast_arrays(*faults.values(), speed)
        first = np.select(masks, range(1, len(masks) + 1), 0)
        return ModelProfile(np.where(first == 0, speed, np.nan), np.array([None, *faults], object)[first])


MODELS: dict[str, Model] = {}
DIABATIC = ("roughness_length", "inverse_obukhov")


def model(*parameters: Any, **limits: Any) -> Callable[[Formula], Formula]:
    """Enter a formula in MODELS under its own name. The arguments are the other fields of Model."""

    def enter(formula: Formula) -> Formula:
        MODELS[formula.__name__] = Model(formula, *parameters, **limits)
        return formula

    return enter


def find_model(name: str) -> Model:
    """The model of that name."""
    if name not in MODELS:
        raise GustlineError(f"there is no profile model '{name}'; choose from {', '.join(MODELS)}")
    return MODELS[name]


def wind_profile(name: str, height: ArrayLike, conditions: Conditions) -> ModelProfile:
    """The speeds that a profile model gives.

    Parameters
    ----------
    name
        The model, such as "log", "monin_obukhov" or "gryning".
    height
        One height or several (m).
    conditions
        The surface and the air.

    Returns
    -------
    ModelProfile
        The pair of `speed` (m/s), which is NaN outside the model's range, and there the `reason`.

    Examples
    --------
    >>> grass = gustline.Conditions(friction_velocity=0.5, roughness_length=0.03)
    >>> speeds = gustline.wind_profile("log", [10, 40, 100], grass).speed
    """
    return find_model(name).profile(np.asarray(height, float), conditions)


@model()
def log(z: Floats, c: Conditions) -> Any:
    """The neutral logarithmic law; Peña (2012), Eq. 12."""
    return _speed(z, c, 0.0)


@model(DIABATIC)
def monin_obukhov(z: Floats, c: Conditions) -> Any:
    """The surface layer, with the 1/3-power ψ and b = 5; Peña (2012), Eq. 7; Konow (2015), Eq. 2.15."""
    return _speed(z, c, -psi_momentum(z * c.inverse_obukhov))


@model(DIABATIC)
def businger(z: Floats, c: Conditions) -> Any:
    """The surface layer, with the functions of Businger and Högström; Konow (2015), Eqs. 2.4, 2.5."""
    return _speed(z, c, -psi_businger(z * c.inverse_obukhov))


@model()
def power(z: Floats, c: Conditions) -> Any:
    """The power law that touches `monin_obukhov` at the reference height; Konow (2015), Eqs. 2.7, 2.8."""
    speed = monin_obukhov(np.asarray(c.reference_height), c)
    exponent = phi_momentum(c.reference_height * c.inverse_obukhov) * c.friction_velocity / (VON_KARMAN * speed)
    return speed * np.exp(exponent * np.log(z / c.reference_height))


@model(("roughness_length", "linear_shear"))
def log_linear(z: Floats, c: Conditions) -> Any:
    """The neutral log-linear profile, whose z0 is the effective roughness length; Konow (2015), Eq. 4.8."""
    return log(z, c) + (144 * c.coriolis if c.linear_shear is None else c.linear_shear) * z


@model(("inverse_obukhov",), marine=True)
def charnock(z: Floats, c: Conditions) -> Any:
    """The surface layer over water, with Charnock's roughness; Peña (2012), Eqs. 7, 8."""
    return monin_obukhov(z, c)


@model(("inverse_obukhov",), depth_constant=0.15, marine=True)
def marine(z: Floats, c: Conditions) -> Any:
    """As `charnock`, but the stable correction fades towards the top of the boundary layer; Peña (2012), Eq. 10."""
    return _speed(z, c, _stability_term(z, c))


@model(DIABATIC, depth_constant=0.15, least_obukhov=LEAST_OBUKHOV)
def blackadar(z: Floats, c: Conditions) -> Any:
    """A mixing length that levels off at η (d = 1); Peña (2012), Eqs. 13, 18, 19."""
    return _limited_mixing(z, c, 1.0)


@model(DIABATIC, depth_constant=0.15, least_obukhov=LEAST_OBUKHOV)
def lettau(z: Floats, c: Conditions) -> Any:
    """A mixing length that shrinks slowly above the surface layer (d = 5/4); Peña (2012), Eqs. 13, 18, 19."""
    return _limited_mixing(z, c, 1.25)


@model(DIABATIC, depth_constant=0.15, least_obukhov=LEAST_OBUKHOV)
def panofsky(z: Floats, c: Conditions) -> Any:
    """The mixing length η tanh(κz/η); Peña (2012), Eqs. 14, 16, with the stability term of Eqs. 18, 19."""
    length = c.limiting_length
    if length is None:
        length = LENGTH_FACTORS["panofsky"] * c.friction_velocity / c.coriolis
    x, x0 = VON_KARMAN * z / length, VON_KARMAN * c.roughness_length / length
    growth = np.log(np.sinh(x) / x * (x0 / np.sinh(x0))) - z / c.boundary_layer_height * x / 2
    return _speed(z, c, growth + _stability_term(z, c))


@model(DIABATIC, depth_constant=0.1, least_obukhov=LEAST_OBUKHOV)
def gryning(z: Floats, c: Conditions) -> Any:
    """Three length scales, for the surface, the middle and the top of the layer; Konow (2015), Eqs. 2.10–2.14."""
    scale = c.friction_velocity / c.coriolis
    neutral = (55 - 2 * np.log(scale / c.roughness_length)) / scale
    inverse_middle = neutral * np.exp(-((scale * c.inverse_obukhov) ** 2) / 400)
    return _speed(z, c, _stability_term(z, c) + z * inverse_middle * (1 - z / (2 * c.boundary_layer_height)))


@model(depth_constant=0.15)
def two_layer(z: Floats, c: Conditions) -> Any:
    """A neutral logarithmic layer under an Ekman spiral (Emeis et al. 2007); Konow (2015), §2.3.3."""
    top = c.boundary_layer_height / 10 if c.surface_layer_height is None else c.surface_layer_height
    geostrophic, angle_rad, decay = ekman_layer(c.friction_velocity, c.roughness_length, c.coriolis, top)
    depth = decay * np.maximum(z - top, 0)
    spiral = np.sqrt(2) * np.sin(angle_rad) * np.exp(-depth)
    above = geostrophic * np.sqrt(1 - 2 * spiral * np.cos(depth + np.pi / 4 - angle_rad) + spiral**2)
    return np.where(z <= top, log(z, c), above)


def ekman_layer(friction_velocity: Any, roughness_length: Any, coriolis: float, top: Any) -> tuple[Any, Any, Any]:
    """G (m/s), the turning angle (rad) and the decay rate γ (1/m) above a surface layer that is `top` metres deep."""
    decay = np.sqrt(abs(coriolis) / (2 * VON_KARMAN * friction_velocity * top))
    logarithm = np.log(top / roughness_length)
    angle_rad = np.arctan(1 / (1 + 2 * decay * top * logarithm))
    return friction_velocity * logarithm / (VON_KARMAN * (np.cos(angle_rad) - np.sin(angle_rad))), angle_rad, decay


def limiting_length(c: Conditions, d: float) -> Any:
    """The η (m) with which the neutral profile meets the drag law's G at the layer's top; Peña (2012), Eq. 20."""
    a, b = (np.interp(c.inverse_obukhov, CLASS_CENTRES, constants) for constants in (DRAG_A, DRAG_B))
    wind = geostrophic_wind(c.friction_velocity, c.roughness_length, c.coriolis, a=a, b=b)
    excess = VON_KARMAN * wind / c.friction_velocity + 1 - np.log(c.boundary_layer_height / c.roughness_length)
    return VON_KARMAN * c.boundary_layer_height * (d * (1 + d) * excess) ** (-1 / d)


def _limited_mixing(z: Floats, c: Conditions, d: float) -> Any:
    length = limiting_length(c, d) if c.limiting_length is None else c.limiting_length
    share = z / c.boundary_layer_height
    growth = (VON_KARMAN * z / length) ** d * (1 / d - share / (1 + d)) - share
    return _speed(z, c, growth + _stability_term(z, c))


def _stability_term(z: Floats, c: Conditions) -> Any:
    """−ψ, which in stable air fades with the stress towards the top of the boundary layer."""
    fading = np.greater(c.inverse_obukhov, 0) / (2 * c.boundary_layer_height)
    return psi_momentum(z * c.inverse_obukhov) * (z * fading - 1)


def _speed(z: Floats, c: Conditions, departure: Any) -> Any:
    """The logarithmic law plus a departure from it, in units of u*/κ."""
    return c.friction_velocity / VON_KARMAN * (np.log(z) - np.log(c.roughness_length) + departure)
