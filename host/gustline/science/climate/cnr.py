"""How a threshold on the carrier-to-noise ratio changes the climate that a lidar reports (Gryning et al. 2016, §4)."""

import math
from typing import NotRequired, TypedDict

import numpy as np

from gustline import GustlineError
from gustline.notes import Note, detail, finding
from gustline.science.climate.bootstrap import DayBootstrap
from gustline.science.climate.reversal import find_reversal
from gustline.science.climate.shape_profile import fit_shape_profile
from gustline.science.climate.shape_series import resampled_fit, shape_series
from gustline.science.climate.weibull import LEAST_COUNT, METHODS, fit_weibull
from gustline.science.dataset import Floats, Source, Times
from gustline.science.heights import focus_index, rows_at, speed_rows
from gustline.science.results import FEW_VALUES, plain
from gustline.wording import name_heights, per_cent

CUSTOMARY_THRESHOLD = -22.0  # dB
PROFILE_TOP = 600.0  # m, as in the paper
ROUNDING = 1e-6  # dB; a stored value may fall this short of the number that it stands for
MOST_THRESHOLDS = 18
SWEEP_PERCENTILES = (0.5, 99)  # of the CNR values; the sweep spans these
LEAST_MEMBER_SHARE = 0.5  # of the best height's values; a height with fewer is no part of a full profile
LEAST_FULL_SHARE = 0.5  # of the profiles; with fewer full ones, the user is told
NOTABLE_SHIFT_PERCENT = 0.5


class Sample(TypedDict):
    """The count and mean (m/s) of some speeds, calms included, and their Weibull fit."""

    n: int
    mean: float | None
    A: float | None
    k: float | None


class Cut(Sample):
    """What a threshold (dB) leaves: its share of the values, and the bias of their mean."""

    threshold: float
    availability: float
    bias_percent: float | None


class HeightSweep(Sample):
    """One height with no threshold, and with each threshold put on that height alone."""

    height: float
    median_cnr: NotRequired[float]
    sweep: list[Cut]


class ProfileShape(TypedDict):
    """Mean speed and k at each height of the full profiles, and their reversal height."""

    means: list[float | None]
    shapes: list[float | None]
    reversal_height: float | None


class ProfileCut(Cut, ProfileShape):
    """What a threshold leaves when it is put on every height at once."""


class ProfileSweep(Sample, ProfileShape):
    """The full profiles over `heights`. `bias_percent` is the shift that comes from taking only full profiles."""

    heights: list[float]
    bias_percent: float | None
    sweep: list[ProfileCut]


class CnrSensitivity(TypedDict):
    """The result of `cnr_sensitivity`. `height` is None where the source has no CNR."""

    analysis: str
    method: str
    simulated: bool
    threshold: float
    height: float | None
    bias_percent: float | None
    profile_bias_percent: float | None
    statement: str
    heights: list[HeightSweep]
    profile: ProfileSweep | None
    warnings: list[Note]


def cnr_sensitivity(
    data: Source,
    *,
    threshold: float = CUSTOMARY_THRESHOLD,
    height: float | None = None,
    max_height: float = PROFILE_TOP,
) -> CnrSensitivity:
    """What a threshold on the CNR does to the availability, the mean speed, k and the reversal height.

    The threshold is put on each height alone, and on full profiles: all heights at once.

    Parameters
    ----------
    data
        A lidar's record that no threshold has cut: a Dataset, a DataFrame or a path.
    threshold
        The CNR (dB) whose bias is stated. A value at the threshold is kept.
    height
        The measured height nearest to this (m) is the one that the statement is about; by default one near 100 m.
    max_height
        The top of a full profile (m).

    Returns
    -------
    dict
        What `gustline cnr --json` prints: the mean speed's `bias_percent` and `profile_bias_percent`, and a `sweep` of
        thresholds at each of the `heights`. Biases and availabilities are relative to no threshold.

    Examples
    --------
    >>> bias = gustline.cnr_sensitivity("lidar.sta", threshold=-22)["bias_percent"]
    """
    if not math.isfinite(threshold):
        raise GustlineError(f"a CNR threshold of {threshold} cannot be; give decibels, such as -22")
    heights, speeds = speed_rows(data)
    cnr = rows_at(data, "cnr", heights)
    result: CnrSensitivity = {
        "analysis": "cnr",
        "method": METHODS["likelihood"],
        "simulated": bool(data.attrs.get("simulated")),
        "threshold": threshold,
        "height": None,
        "bias_percent": None,
        "profile_bias_percent": None,
        "statement": "The source has no CNR, so the effect of a threshold cannot be measured.",
        "heights": [],
        "profile": None,
        "warnings": [],
    }
    rows, warnings = result["heights"], result["warnings"]
    if cnr is None or not np.any(np.isfinite(cnr) & np.isfinite(speeds)):
        for level, speed in zip(heights.tolist(), speeds, strict=True):
            whole = _describe(speed[np.isfinite(speed)])
            rows.append(
                HeightSweep(height=level, n=whole["n"], mean=whole["mean"], A=whole["A"], k=whole["k"], sweep=[])
            )
        warnings.append(
            detail("no_cnr", "there is no CNR, so there is no sweep; a lidar's own table or an archive has it")
        )
        return result

    if unrated := int(np.sum(np.isfinite(speeds) & np.isnan(cnr))):
        warnings.append(detail("no_cnr", f"{unrated} speeds have no CNR and are left out"))
    cnr = np.where(np.isnan(speeds), np.nan, cnr + ROUNDING)
    counts = np.isfinite(cnr).sum(axis=1)
    heights, speeds, cnr, counts = (values[counts > 0] for values in (heights, speeds, cnr, counts))
    focus = focus_index(data, heights, height)
    members = (heights <= max_height) & (counts >= LEAST_MEMBER_SHARE * counts.max())
    if sparse := heights[(heights <= max_height) & ~members].tolist():
        text = f"full profiles leave out {name_heights(sparse)}, with under half of the best height's values"
        warnings.append(detail("full_profiles", text))
    # A full profile passes a threshold if its weakest height does.
    weakest = cnr[members].min(axis=0) if members.sum() > 1 else np.full(cnr.shape[1], np.nan)
    thresholds = _thresholds(cnr[focus], weakest, threshold)

    for level, speed, ratio in zip(heights.tolist(), speeds, cnr, strict=True):
        whole, sweep = _sweep(speed, ratio, thresholds)
        rows.append({"height": level, **whole, "median_cnr": round(float(np.nanmedian(ratio)), 2), "sweep": sweep})
    profile: ProfileSweep | None = None
    if np.any(np.isfinite(weakest) & np.isfinite(speeds[focus])):
        whole, sweep = _sweep(speeds[focus], weakest, thresholds)
        shape, cuts = _profile_shapes(data["time"].values, heights[members], speeds[members], weakest, whole, sweep)
        bias = _bias(whole, rows[focus])
        profile = {"heights": heights[members].tolist(), **whole, **shape, "bias_percent": bias, "sweep": cuts}
        if whole["n"] < LEAST_FULL_SHARE * counts[focus]:
            text = f"only {per_cent(whole['n'] / counts[focus])} of the profiles are full even with no threshold"
            warnings.append(finding("full_profiles", text, "lower --max-height"))
    else:
        text = f"there are no full profiles: they need CNR at two heights up to {max_height:.4g} m at once"
        warnings.append(detail("full_profiles", text))

    chosen = thresholds.index(threshold)
    alone, together = rows[focus]["sweep"][chosen], profile["sweep"][chosen] if profile else None
    if 0 < min(alone["n"], (together or alone)["n"]) < FEW_VALUES:
        text = f"under {FEW_VALUES} values pass {threshold:g} dB, so the bias is mostly chance"
        warnings.append(finding("few_values", text))
    return result | {
        "height": rows[focus]["height"],
        "bias_percent": alone["bias_percent"],
        "profile_bias_percent": together["bias_percent"] if together else None,
        "statement": _statement(rows[focus], alone, together, profile),
        "profile": profile,
    }


def _thresholds(alone: Floats, weakest: Floats, chosen: float) -> list[float]:
    """Whole decibels over the span in which values drop out, and the chosen threshold."""
    values = np.concatenate([alone, weakest])
    low, high = np.percentile(values[np.isfinite(values)], SWEEP_PERCENTILES)
    step = max(1, math.ceil((high - low) / MOST_THRESHOLDS))
    return sorted({chosen, *(float(step * index) for index in range(int(low // step), int(high // step) + 1))})


def _describe(speeds: Floats) -> Sample:
    fit = fit_weibull(speeds if np.count_nonzero(speeds) >= LEAST_COUNT else [])
    mean = float(speeds.mean()) if speeds.size else None
    return {"n": speeds.size, "mean": mean, "A": plain(fit.A), "k": plain(fit.k)}


def _sweep(speed: Floats, cnr: Floats, thresholds: list[float]) -> tuple[Sample, list[Cut]]:
    """One height's climate with no threshold, and at each of the ascending thresholds."""
    rated = np.isfinite(speed) & np.isfinite(cnr)
    order = np.argsort(cnr[rated])
    speed, cnr = speed[rated][order], cnr[rated][order]
    firsts = np.searchsorted(cnr, thresholds).tolist()
    climates = {first: _describe(speed[first:]) for first in {0, *firsts}}
    whole = climates[0]
    sweep: list[Cut] = []
    for threshold, first in zip(thresholds, firsts, strict=True):
        kept = climates[first]
        bias = _bias(kept, whole)
        sweep.append({"threshold": threshold, "availability": kept["n"] / whole["n"], **kept, "bias_percent": bias})
    return whole, sweep


def _bias(part: Sample, whole: Sample) -> float | None:
    return 100 * (part["mean"] / whole["mean"] - 1) if part["mean"] is not None and whole["mean"] else None


def _profile_shapes(
    time: Times, heights: Floats, speeds: Floats, weakest: Floats, whole: Sample, sweep: list[Cut]
) -> tuple[ProfileShape, list[ProfileCut]]:
    """The shape of the full profiles with no threshold, and the sweep with the shape at each threshold added."""

    def shape_above(threshold: float) -> ProfileShape:
        kept = weakest >= threshold
        return _profile_at(time[kept], heights, speeds.compress(kept, axis=1))

    shapes = {whole["n"]: shape_above(-np.inf)}  # by count, since thresholds that keep as many keep the same
    cuts: list[ProfileCut] = []
    for cut in sweep:
        if cut["n"] not in shapes:
            shapes[cut["n"]] = shape_above(cut["threshold"])
        cuts.append({**cut, **shapes[cut["n"]]})
    return shapes[whole["n"]], cuts


def _profile_at(time: Times, heights: Floats, speeds: Floats) -> ProfileShape:
    """Mean speed and k at each height, and the reversal height, of full profiles as (height, time)."""
    if not time.size:
        return {"means": [None] * heights.size, "shapes": [None] * heights.size, "reversal_height": None}
    bootstrap = DayBootstrap(time)
    series = shape_series(
        {height: resampled_fit(speed, bootstrap) for height, speed in zip(heights.tolist(), speeds, strict=True)}
    )
    shapes = dict(zip(series.heights.tolist(), series.shapes.tolist(), strict=True))
    reversal = find_reversal(series, fit_shape_profile(series.heights, series.shapes), bootstrap.days)
    return {
        "means": speeds.mean(axis=1).tolist(),
        "shapes": [shapes.get(height) for height in heights.tolist()],
        "reversal_height": reversal.height,
    }


def _statement(row: HeightSweep, alone: Cut, together: Cut | None, profile: ProfileSweep | None) -> str:
    text = f"At {row['height']:.4g} m, a threshold of {alone['threshold']:g} dB {_effect(alone, 'values')}."
    if together and profile:
        span = f"from {profile['heights'][0]:.4g} to {profile['heights'][-1]:.4g} m"
        text += f" Put on every height {span}, it {_effect(together, 'full profiles')}."
        if abs(profile["bias_percent"] or 0) >= NOTABLE_SHIFT_PERCENT:
            text += f" Taking only full profiles already shifts the mean by {profile['bias_percent']:+.1f} %."
    return text


def _effect(entry: Cut, things: str) -> str:
    if not entry["n"]:
        return f"leaves no {things}"
    if entry["availability"] == 1:
        return f"keeps all {things}, so it adds no bias"
    kept = f"keeps {100 * entry['availability']:.1f} % of the {things}"
    if entry["bias_percent"] is None:
        return kept
    verb = "overstates" if entry["bias_percent"] >= 0 else "understates"
    return f"{kept} and {verb} the mean speed by {abs(entry['bias_percent']):.1f} %"
