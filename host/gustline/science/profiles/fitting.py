"""Least-squares fits of a profile model to many profiles at once.

scipy's solvers take one problem at a time, so this is Levenberg–Marquardt with every profile in step.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gustline import GustlineError
from gustline.science.dataset import Floats
from gustline.science.profiles.models import Conditions, Model, ModelProfile, find_model
from gustline.science.profiles.shear import checked_profiles
from gustline.science.rossby import VON_KARMAN

ROUGHNESS_RANGE = (1e-8, 9.0)  # m
OBUKHOV_STARTS = (0.0, -1 / 70, -1 / 150, -1 / 350, -1 / 1000, 1 / 1000, 1 / 350, 1 / 150, 1 / 70)
LOGARITHMIC = ("friction_velocity", "roughness_length")  # solved for as logarithms; the others in hundredths
BATCH = 40_000  # values worked on at once, few enough to stay in the processor's cache
ROUNDS = 40  # of Levenberg–Marquardt, at most


class ProfileFit(NamedTuple):
    """The conditions that fit each profile, and the model's profiles under them."""

    conditions: Conditions
    fitted: tuple[str, ...]  # the fields of `conditions` that were varied
    speed: Floats  # NaN outside the model's range of validity
    reason: Any


def fit_profiles(name: str | Model, heights: ArrayLike, speeds: ArrayLike, **known: Any) -> ProfileFit:
    """Fit a profile model to one profile, or to each of many.

    Parameters
    ----------
    name
        The model, such as "log", "monin_obukhov" or "gryning".
    heights
        In metres.
    speeds
        In m/s: one profile, or a row for each. Missing speeds are left out, and a profile with fewer speeds than
        unknowns gives NaN.
    **known
        Fields of `Conditions`: numbers, or one value for each profile. The friction velocity and the model's parameters
        are fitted unless they are among these.

    Returns
    -------
    ProfileFit
        The `conditions` that fit, and the names of those that were `fitted`; the model's `speed` (m/s), and the
        `reason` where it gives none.

    Examples
    --------
    >>> fit = gustline.fit_profiles("log", [10, 40, 100], [5.8, 7.2, 8.1])
    >>> z0 = fit.conditions.roughness_length
    """
    model = find_model(name) if isinstance(name, str) else name
    levels, values = checked_profiles(heights, speeds)
    known = {key: value for key, value in known.items() if value is not None}
    free = unknowns(model, **known)
    if not free or values.ndim > 2:
        raise GustlineError("a fit takes one profile or a table of them, and needs one parameter left unknown")
    rows = np.atleast_2d(values)
    solution = np.full((len(free), len(rows)), np.nan)
    usable = np.flatnonzero((np.isfinite(rows).sum(axis=1) >= len(free)) & (rows > 0).any(axis=1))
    size = max(1, BATCH // levels.size)
    with np.errstate(all="ignore"):
        for first in range(0, usable.size, size):
            batch = usable[first : first + size]
            solution[:, batch] = _Problem(model, levels, rows[batch].T, free, _of_rows(known, batch)).solve()
    conditions = Conditions(**known, **_parameters(free, solution if values.ndim == 2 else solution[:, 0]))
    return ProfileFit(model.resolved(conditions), free, *evaluate(model, levels, conditions))


def unknowns(model: Model, **known: Any) -> tuple[str, ...]:
    """The fields of Conditions that a fit of the model varies, when those in `known` are given."""
    return tuple(key for key in ("friction_velocity", *model.parameters) if known.get(key) is None)


def evaluate(model: Model, heights: Floats, conditions: Conditions) -> ModelProfile:
    """The model as (..., height), for conditions that hold numbers or one value for each profile."""
    columns = {key: np.asarray(value)[:, None] for key, value in vars(conditions).items() if np.ndim(value)}
    return model.profile(heights, replace(conditions, **columns))  # type: ignore[arg-type]


def _parameters(free: tuple[str, ...], x: Floats) -> dict[str, Any]:
    return {key: np.exp(row) if key in LOGARITHMIC else row / 100 for key, row in zip(free, x, strict=True)}


def _of_rows(known: dict[str, Any], rows: Any) -> dict[str, Any]:
    return {key: np.asarray(value, float)[rows] if np.ndim(value) else value for key, value in known.items()}


class _Problem:
    """A batch of (height, profile) speeds. Unknowns are (parameter, profile), scaled to be of order one."""

    def __init__(self, model: Model, heights: Floats, speeds: Floats, free: tuple[str, ...], known: dict[str, Any]):
        self.model, self.heights, self.free, self.known = model, heights[:, None], free, known
        self.weight = np.ascontiguousarray(np.isfinite(speeds), float)
        self.speeds = np.ascontiguousarray(np.where(np.isfinite(speeds), speeds, 0.0))
        steepest = 99.9 / max(model.least_obukhov, 10.0)
        limits = {
            "friction_velocity": np.log([1e-3, 10.0]),
            "roughness_length": np.log([ROUGHNESS_RANGE[0], min(ROUGHNESS_RANGE[1], 0.9 * heights.min())]),
            "inverse_obukhov": [-steepest, steepest],
        }
        self.low, self.high = np.array([limits.get(key, [-100.0, 100.0]) for key in free]).T[:, :, None]

    def solve(self) -> Floats:
        starts = OBUKHOV_STARTS if "inverse_obukhov" in self.free else (0.0,)
        guesses, costs = zip(*(self.guess(inverse) for inverse in starts), strict=True)
        best = np.argmin(np.nan_to_num(costs, nan=np.inf), axis=0)
        return _descend(self.residual, np.choose(best, guesses), self.low, self.high)

    def predict(self, x: Floats, rows: Any) -> Floats:
        conditions = Conditions(**_of_rows(self.known, rows), **_parameters(self.free, x))
        speeds: Floats = self.model.unchecked(self.heights, conditions) * self.weight[:, rows]
        return speeds

    def residual(self, x: Floats, rows: Any) -> Floats:
        errors: Floats = self.predict(x, rows) - self.speeds[:, rows]
        return errors

    def guess(self, inverse_obukhov: float) -> tuple[Floats, Floats]:
        """Starting values at one stability, and their cost.

        u* scales a profile and z0 shifts it, so a regression of the speeds on the model's profile gives both.
        """
        count = self.weight.sum(axis=0)
        mean = self.speeds.sum(axis=0) / count
        start = {
            "friction_velocity": np.log(mean / 16),
            "roughness_length": -3.0,
            "inverse_obukhov": 100 * inverse_obukhov,
        }
        x = np.array([np.broadcast_to(start.get(key, 0.0), mean.shape) for key in self.free])
        for step in range(4 if "friction_velocity" in self.free else 0):
            shape = self.predict(x, slice(None))
            centre = shape.sum(axis=0) / count
            scale = mean / centre
            # The last step only scales, since a z0 that has met its bound leaves the profile at the wrong speed.
            if "roughness_length" in self.free and step < 3:
                shape -= centre * self.weight
                scale = np.clip((shape * self.speeds).sum(axis=0) / (shape * shape).sum(axis=0), scale / 3, scale * 3)
                x[1] += VON_KARMAN * (centre - mean / scale) / np.exp(x[0])
            x[0] += np.log(scale)
            x = np.clip(np.nan_to_num(x, nan=-1.0), self.low, self.high)
        return x, (self.residual(x, slice(None)) ** 2).sum(axis=0)


def _descend(residual: Callable[[Floats, Any], Floats], x: Floats, low: Floats, high: Floats) -> Floats:
    """Minimise each column's sum of squared residuals within bounds, dropping columns as they settle."""
    rows, identity = np.arange(x.shape[1]), np.eye(len(x))
    errors = residual(x, rows)
    solution = np.where(np.isfinite(errors).all(axis=0), x, np.nan)
    damping = np.full(rows.size, 1e-5)
    for _ in range(ROUNDS):
        slopes = np.nan_to_num([(residual(x + 1e-6 * unit[:, None], rows) - errors) / 1e-6 for unit in identity])
        gradient = np.nan_to_num((slopes * errors).sum(axis=1))
        moving = ~(((x <= low) & (gradient > 0)) | ((x >= high) & (gradient < 0)))
        slopes *= moving[:, None]
        normal = np.einsum("izn,jzn->nij", slopes, slopes)
        normal += identity * (normal * damping[:, None, None] + 1e-12)
        step = np.linalg.solve(normal, -(gradient * moving).T[..., None])[..., 0].T
        trial = np.clip(x + step / np.maximum(1, np.abs(step).max(axis=0) / 3), low, high)
        trial_errors = residual(trial, rows)
        cost = (errors**2).sum(axis=0)
        gain = cost - (trial_errors**2).sum(axis=0)
        # A small gain alone does not show a minimum: a step that overshoots it can land on the same cost.
        # So the gain that the gradient predicted must be small too.
        promised = (gradient * (x - trial)).sum(axis=0)
        settled = np.maximum(np.abs(gain), promised / 100) < 1e-4 * cost + 1e-14
        better = gain > 0
        x, errors = np.where(better, trial, x), np.where(better, trial_errors, errors)
        solution[:, rows[better]] = trial[:, better]
        damping *= np.where(better, 0.2, 20.0)
        going = ~settled & (damping < 1e3)
        if not going.any():
            break
        x, errors, rows, damping = x[:, going], errors[:, going], rows[going], damping[going]
    return solution
