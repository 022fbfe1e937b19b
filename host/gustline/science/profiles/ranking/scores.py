"""The errors of fitted profile models: RMSE and bias (model minus measurement), over the mean measured speed."""

from collections import Counter
from typing import TypedDict

import numpy as np

from gustline.science.dataset import Floats
from gustline.science.profiles.fitting import ProfileFit
from gustline.science.profiles.layer import Rows
from gustline.science.profiles.similarity import CLASSES
from gustline.science.results import plain

LEAST_COVERAGE = 0.5  # a model that gives fewer of the values is not ranked
# Konow (2015), §4.5: the limits of z0 (m).
ROUGHNESS_CLASSES = {"smooth": (0.0, 0.2), "moderate": (0.2, 0.4), "rough": (0.4, 0.6), "extreme": (0.6, np.inf)}
# "class", "from" and "to" cannot be written as attributes.
ClassCount = TypedDict("ClassCount", {"class": str, "n": int})


class Errors(TypedDict):
    """Model minus measurement, as shares of the mean measured speed."""

    rmse: float | None
    bias: float | None
    rmse_by_height: list[float | None]
    bias_by_height: list[float | None]


class ClassErrors(ClassCount, Errors):
    pass


class ModelScore(Errors):
    """`coverage` is the share of the values that the model gives, and `reason` the commonest cause of the rest."""

    model: str
    rank: int | None
    fitted: list[str]
    coverage: float
    reason: str | None
    by_stability: list[ClassErrors]
    by_roughness: list[ClassErrors]


def score_models(
    fits: dict[str, ProfileFit], speeds: Floats, count: Rows, classes: Rows, z0: Floats
) -> list[ModelScore]:
    """Each model's errors on (profile, height) speeds that stand for `count` intervals each, the best model first.

    The models are ranked on the values that all of them give, so that none gains by declining the hard cases. The
    errors by class are on all the values that the model gives.
    """
    weight = np.broadcast_to(count[:, None], speeds.shape)
    coverage = {name: float(np.average(np.isfinite(fit.speed), weights=weight)) for name, fit in fits.items()}
    ranked = [name for name in fits if coverage[name] >= LEAST_COVERAGE]
    common = weight * np.all([np.isfinite(fits[name].speed) for name in ranked], axis=0)

    def by(groups: dict[str, np.ndarray], modelled: Floats) -> list[ClassErrors]:
        return [
            {"class": name, "n": int(count[rows].sum()), **errors(modelled[rows], speeds[rows], weight[rows])}
            for name, rows in groups.items()
            if rows.any()
        ]

    stabilities = {name: classes == index for index, name in enumerate(CLASSES)}
    surfaces = {name: (z0 > low) & (z0 <= high) for name, (low, high) in ROUGHNESS_CLASSES.items()}
    scores: list[ModelScore] = [
        {
            "model": name,
            "rank": None,
            "fitted": list(fit.fitted),
            "coverage": coverage[name],
            "reason": next((reason for reason, _ in Counter(fit.reason[np.isnan(fit.speed)]).most_common(1)), None),
            **errors(fit.speed, speeds, common if name in ranked else weight),
            "by_stability": by(stabilities, fit.speed),
            "by_roughness": by(surfaces, fit.speed),
        }
        for name, fit in fits.items()
    ]
    contest = [score for score in scores if score["model"] in ranked and score["rmse"] is not None]
    contest.sort(key=lambda score: (round(score["rmse"] or 0, 5), len(score["fitted"])))
    for rank, score in enumerate(contest, 1):
        score["rank"] = rank
    return contest + [score for score in scores if not score["rank"]]


def errors(modelled: Floats, measured: Floats, weight: np.ndarray) -> Errors:
    """Normalised RMSE and bias at each height, and over all heights; Konow (2015), §5.5.1."""
    weight = weight * np.isfinite(modelled)
    error, total = np.nan_to_num(modelled - measured), weight.sum(axis=0)
    with np.errstate(divide="ignore", invalid="ignore"):
        mean = (weight * measured).sum(axis=0) / total
        rmse = np.sqrt((weight * error**2).sum(axis=0) / total) / mean
        bias = (weight * error).sum(axis=0) / total / mean
        share = total / total.sum()
    known = total.any()
    return {
        "rmse": plain(np.sqrt(np.nansum(share * rmse**2))) if known else None,
        "bias": plain(np.nansum(share * bias)) if known else None,
        "rmse_by_height": plain(rmse),
        "bias_by_height": plain(bias),
    }
