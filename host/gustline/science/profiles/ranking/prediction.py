"""Konow's test of prediction: each profile from u*, z0 and L alone, with nothing fitted to it (Konow 2015, §5.5)."""

from collections.abc import Sequence
from typing import TypedDict

import numpy as np
import xarray as xr

from gustline.science.dataset import Floats
from gustline.science.profiles.fitting import ProfileFit, evaluate
from gustline.science.profiles.layer import Layer
from gustline.science.profiles.models import LEAST_OBUKHOV, Conditions, find_model
from gustline.science.profiles.ranking.scores import ModelScore, score_models
from gustline.science.profiles.similarity import psi_momentum, stability_class
from gustline.science.profiles.stability import obukhov
from gustline.science.profiles.stability.wind_alone import LEAST_PROFILES
from gustline.science.rossby import VON_KARMAN

LEAST_FRICTION = 0.1  # m/s; Konow (2015), §5.5.1
MOST_PROFILES = 10_000  # taken evenly from a longer record; more would not change a printed figure


class Prediction(TypedDict):
    """The models' errors when nothing is fitted. `friction_velocity` says where u* comes from."""

    n: int
    heights: list[float]
    friction_velocity: str
    models: list[ModelScore]


def predict_profiles(
    data: xr.Dataset,
    wind: Layer,
    stability: obukhov.Series,
    names: Sequence[str],
    *,
    roughness: Floats,
    depth: Floats | None,
    coriolis: float,
) -> Prediction | None:
    """The named models' errors on the profiles of `wind`, given a measured stability; None for too few profiles.

    `roughness` (m) and the boundary layer's `depth` (m; None for Rossby–Montgomery's) hold a value for each profile.
    """
    inverse = stability.values[wind.rows]
    inverse = np.where(np.abs(inverse) < 1 / LEAST_OBUKHOV, inverse, np.nan)
    if measured := obukhov.friction_velocity(data, stability.values):
        friction, source = measured.values[wind.rows], f"{measured.description} at {measured.height:.4g} m"
        tested = slice(None)
    else:
        lowest = wind.heights[0]
        friction = VON_KARMAN * wind.values[:, 0] / (np.log(lowest / roughness) - psi_momentum(lowest * inverse))
        source, tested = f"from the wind at {lowest:.4g} m, as none is measured", slice(1, None)
    rows = np.flatnonzero(np.isfinite(inverse) & (roughness > 0) & (friction >= LEAST_FRICTION))
    heights = wind.heights[tested]
    if rows.size < LEAST_PROFILES or not heights.size:
        return None
    rows = rows[np.linspace(0, rows.size - 1, min(rows.size, MOST_PROFILES)).astype(np.intp)]
    conditions = Conditions(
        friction[rows], roughness[rows], inverse[rows], coriolis, None if depth is None else depth[rows]
    )
    predicted = {name: ProfileFit(conditions, (), *evaluate(find_model(name), heights, conditions)) for name in names}
    classes = stability_class(inverse[rows])
    return {
        "n": int(rows.size),
        "heights": heights.tolist(),
        "friction_velocity": source,
        "models": score_models(predicted, wind.values[rows, tested], np.ones_like(rows), classes, roughness[rows]),
    }
