"""Every profile model fitted to a site's profiles, and ranked by its errors (Konow 2015, §4.5, §5.5)."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple, TypedDict

import numpy as np
import xarray as xr

from gustline import GustlineError
from gustline.notes import Note, detail, finding
from gustline.science.dataset import Floats, Source
from gustline.science.profiles.boundary_layer import aerosol_signal, fit_steyn
from gustline.science.profiles.fitting import ProfileFit, fit_profiles, unknowns
from gustline.science.profiles.layer import (
    TOP,
    Layer,
    Rows,
    check_positive,
    complete_layer,
    direction_notes,
    sectors_from_north,
    site_coriolis,
    spread_out,
    wind_layer,
)
from gustline.science.profiles.models import MODELS, find_model
from gustline.science.profiles.ranking.prediction import Prediction, predict_profiles
from gustline.science.profiles.ranking.scores import ModelScore, score_models
from gustline.science.profiles.roughness.by_sector import neutral_profiles, roughness_lengths
from gustline.science.profiles.shear import shear_exponent
from gustline.science.profiles.similarity import CLASSES, NO_CLASS, SEVEN_CLASSES, stability_class
from gustline.science.profiles.stability import obukhov
from gustline.science.profiles.stability.joining import join_mast
from gustline.science.profiles.stability.wind_alone import LEAST_SPEED, profile_strength
from gustline.science.results import median_or_none, plain
from gustline.science.sectors import NO_SECTOR

LEAST_IN_GROUP = 10  # a sector with fewer profiles of a class pools them with the other such sectors
MOST_HEIGHTS = 12  # when every profile is fitted
LEAST_USED = 0.95  # share of the profiles that must be fitted, or the rest are warned of
ROUGHEST = 10.0  # m; for a roughness length that the user gives
DEEPEST = 1e4  # m; for a boundary-layer height that the user gives
GroupName = TypedDict("GroupName", {"class": str | None, "from": float | None, "to": float | None})


class GroupFit(TypedDict):
    """One model on one mean profile, in m and m/s."""

    friction_velocity: float | None
    z0: float | None
    obukhov_length: float | None
    boundary_layer_height: float | None
    speed: list[float | None]
    reason: str | None


class ProfileGroup(GroupName):
    """The mean profile of a stability class, in one sector or, with no "from" and "to", in several."""

    n: int
    speed: list[float]
    fits: dict[str, GroupFit]


class ProfileRanking(TypedDict):
    """The result of `rank_profiles`. `prediction` is None without a measured stability."""

    analysis: str
    fitted_to: str
    n: int
    heights: list[float]
    latitude: float
    stability: str | None
    boundary_layer: float | str
    shear_exponent: float | None
    best: str | None
    models: list[ModelScore]
    prediction: Prediction | None
    classes: list[ProfileGroup]
    groups: list[ProfileGroup]
    simulated: bool
    warnings: list[Note]


class _Profiles(NamedTuple):
    """Profiles to fit: single ones, or means of `members` each."""

    speeds: Floats
    inverse_obukhov: Floats
    classes: Rows
    sector: Rows
    members: Rows

    def means(self, by_sector: bool) -> "_Profiles":
        """The mean profile of each class, or of each class in each sector."""
        sector = self.sector if by_sector else np.full_like(self.sector, NO_SECTOR)
        _, group, sizes = np.unique(self.classes * 1000 + sector, return_inverse=True, return_counts=True)
        sector = np.where(sizes[group] < LEAST_IN_GROUP, NO_SECTOR, sector)
        _, first, group = np.unique(self.classes * 1000 + sector, return_index=True, return_inverse=True)
        count = np.bincount(group)
        speeds = np.column_stack([np.bincount(group, column) for column in self.speeds.T]) / count[:, None]
        return _Profiles(
            speeds, np.bincount(group, self.inverse_obukhov) / count, self.classes[first], sector[first], count
        )


def rank_profiles(
    data: Source,
    *,
    mast: Source | None = None,
    models: Sequence[str] | None = None,
    each: bool = False,
    sectors: int = 12,
    top: float = TOP,
    latitude: float | None = None,
    roughness: float | None = None,
    boundary_layer: float | str | None = None,
    sea: bool = False,
) -> ProfileRanking:
    """Fit the profile models to the mean profile of each sector and stability class, and rank them.

    The friction velocity is always fitted, and the Obukhov length unless it is measured. Where it is measured, the
    models also predict each profile with nothing fitted.

    Parameters
    ----------
    data
        The site's wind: a Dataset, a DataFrame or a path.
    mast
        A mast's record, which lends its temperatures and fluxes.
    models
        The names of the models to try; by default all.
    each
        Rank by fits to every profile, and not to the mean profiles.
    sectors
        The number of direction sectors.
    top
        The highest wind that is used (m).
    latitude
        In degrees north; by default the Dataset's.
    roughness
        The roughness length (m); by default it is fitted.
    boundary_layer
        Its height (m), or "steyn" for the fit to backscatter or CNR; by default Rossby–Montgomery's.
    sea
        Whether the site is on open water, which adds the marine models.

    Returns
    -------
    dict
        What `gustline profile --json` prints: the name of the `best`, and the `models` in order of rank. Their `rmse`
        and `bias` are shares of the mean speed.

    Examples
    --------
    >>> best = gustline.rank_profiles("site", models=["log", "power"], latitude=56.4)["best"]
    """
    check_positive("a roughness length", roughness, ROUGHEST)
    names = list(dict.fromkeys(models or [name for name, model in MODELS.items() if sea or not model.marine]))
    data = join_mast(data, mast)
    wind, warnings = wind_layer(data, top)
    latitude, coriolis, notes = site_coriolis(data, latitude)
    sector, bounds = sectors_from_north(data, sectors)
    stability = obukhov.choose(obukhov.all_methods(data))
    measured = stability is not None and stability.method in obukhov.MEASURED
    inverse = stability.values if stability else np.full(data.sizes["time"], np.nan)
    classes = stability_class(inverse)
    depths, depth_notes = _depths(data, classes, boundary_layer)
    warnings += notes + direction_notes(data, sector[wind.rows]) + depth_notes
    unsplit = finding("no_stability", "stability cannot be told, so the profiles are not split by class")
    warnings += stability.notes if stability else [*obukhov.why_unknown(data), unsplit]

    used = profile_strength(wind.values) > LEAST_SPEED
    if measured:
        used &= np.isin(classes[wind.rows], SEVEN_CLASSES)
    if used.mean() < LEAST_USED:
        beyond = ", or with L unknown or beyond the seven classes" if measured else ""
        text = f"left out {100 * (1 - used.mean()):.0f} % of the profiles: those under {LEAST_SPEED:g} m/s{beyond}"
        warnings.append(detail("profiles_left_out", text))
    rows, columns = wind.rows[used], spread_out(wind.heights, MOST_HEIGHTS if each else wind.heights.size)
    heights = wind.heights[columns]
    single = _Profiles(wind.values[used][:, columns], inverse[rows], classes[rows], sector[rows], np.ones_like(rows))

    def fit(profiles: _Profiles) -> dict[str, ProfileFit]:
        known = {
            "coriolis": coriolis,
            "roughness_length": roughness,
            "inverse_obukhov": profiles.inverse_obukhov if measured else None,
            "boundary_layer_height": None if depths is None else depths[profiles.classes],
        }
        possible = [name for name in names if len(unknowns(find_model(name), **known)) < heights.size]
        return {name: fit_profiles(name, heights, profiles.speeds, **known) for name in possible if rows.size}

    grouped, overall = single.means(by_sector=True), single.means(by_sector=False)
    group_fits = fit(grouped)
    scored, fits = (single, fit(single)) if each else (grouped, group_fits)
    z0, overall_z0 = _sector_roughness(wind, sector[wind.rows], len(bounds), stability)
    ranked = score_models(fits, scored.speeds, scored.members, scored.classes, z0[scored.sector])
    prediction = None
    if stability and measured:
        few = spread_out(wind.heights, MOST_HEIGHTS)
        prediction = predict_profiles(
            data,
            replace(wind, heights=wind.heights[few], values=wind.values[:, few]),
            stability,
            names,
            roughness=np.full(wind.rows.size, roughness)
            if roughness
            else np.nan_to_num(z0, nan=overall_z0)[sector[wind.rows]],
            depth=None if depths is None else depths[classes[wind.rows]],
            coriolis=coriolis,
        )
    if any({"roughness_length", "inverse_obukhov"} <= set(found.fitted) for found in fits.values()):
        text = (
            "L is fitted along with u* and z0: the three trade off, so they are far less certain than the fitted "
            "speeds, and the models that have L gain an unknown over the others"
        )
        warnings.append(detail("stability_fitted", text, "--roughness fixes z0"))
    if skipped := [name for name in names if name not in fits]:
        needs = "more heights than it has unknowns" if rows.size else "profiles to fit"
        warnings.append(detail("models_not_fitted", f"not fitted, as a model needs {needs}: {', '.join(skipped)}"))
    return {
        "analysis": "profile",
        "fitted_to": "each profile" if each else "mean profiles",
        "n": int(rows.size),
        "heights": heights.tolist(),
        "latitude": latitude,
        "stability": stability.description if stability else None,
        "boundary_layer": boundary_layer or "rossby-montgomery",
        "shear_exponent": median_or_none(shear_exponent(heights, single.speeds)),
        "best": ranked[0]["model"] if ranked and ranked[0]["rank"] else None,
        "models": ranked,
        "prediction": prediction,
        "classes": _describe(overall, fit(overall), bounds),
        "groups": _describe(grouped, group_fits, bounds),
        "simulated": bool(data.attrs.get("simulated")),
        "warnings": warnings,
    }


def _depths(data: xr.Dataset, classes: Rows, choice: float | str | None) -> tuple[Floats | None, list[Note]]:
    """The boundary-layer height (m) for each class, and last for NO_CLASS; None for Rossby–Montgomery's."""
    if choice is None:
        return None, []
    if not isinstance(choice, str):
        check_positive("a boundary-layer height", choice, DEEPEST)
        return np.full(len(CLASSES) + 1, float(choice)), []
    if choice != "steyn":
        raise GustlineError(f"'{choice}' is no boundary-layer height; give metres, or 'steyn'")
    if (signal := aerosol_signal(data)) is None:
        raise GustlineError("the Steyn fit needs backscatter or CNR; give the boundary-layer height in metres instead")
    depths = np.full(len(CLASSES) + 1, np.nan)
    for index in np.unique(classes):
        layer = complete_layer(signal.isel(time=classes == index))
        if layer.rows.size and (mixed := fit_steyn(layer.heights, np.median(layer.values, axis=0))):
            depths[index] = mixed.height
    if np.isnan(depths).all():
        raise GustlineError(
            "the backscatter or CNR shows no clear top of a mixed layer within its heights; give the boundary-layer "
            "height in metres, or leave it to Rossby–Montgomery"
        )
    notes = []
    if "backscatter" not in data:
        notes.append(detail("steyn_from_cnr", "the Steyn fit uses CNR × range², which ignores the telescope's focus"))
    if missing := [(*CLASSES, "unclassified")[index] for index in np.unique(classes) if np.isnan(depths[index])]:
        text = f"no clear mixed layer, so no value from the models that need its height: {', '.join(missing)}"
        notes.append(finding("no_mixed_layer", text))
    return depths, notes


def _sector_roughness(wind: Layer, sector: Rows, count: int, stability: obukhov.Series | None) -> tuple[Floats, float]:
    """The effective z0 (m), or failing that z0: of each sector, with NaN last for NO_SECTOR; and of all together."""
    neutral, _ = neutral_profiles(wind, sector, stability)

    def length(chosen: np.ndarray) -> float:
        lengths = roughness_lengths(wind.heights, wind.values[chosen], 0.0)
        return lengths["z0_effective"] or lengths["z0"] or np.nan

    return np.array([length(neutral & (sector == index)) for index in range(count)] + [np.nan]), length(neutral)


def _describe(
    profiles: _Profiles, fits: dict[str, ProfileFit], bounds: list[tuple[float, float]]
) -> list[ProfileGroup]:
    described: list[ProfileGroup] = []
    for row, (index, sector) in enumerate(zip(profiles.classes, profiles.sector, strict=True)):
        start, end = (None, None) if sector == NO_SECTOR else bounds[sector]
        described.append(
            {
                "class": None if index == NO_CLASS else CLASSES[index],
                "from": start,
                "to": end,
                "n": int(profiles.members[row]),
                "speed": profiles.speeds[row].tolist(),
                "fits": {name: _describe_fit(fit, row) for name, fit in fits.items()},
            }
        )
    return described


def _describe_fit(fit: ProfileFit, row: int) -> GroupFit:
    def of_row(value: Any) -> Any:
        return plain(value[row] if np.ndim(value) else value)

    inverse = of_row(fit.conditions.inverse_obukhov)
    return {
        "friction_velocity": of_row(fit.conditions.friction_velocity),
        "z0": of_row(fit.conditions.roughness_length),
        "obukhov_length": 1 / inverse if inverse else None,
        "boundary_layer_height": of_row(fit.conditions.boundary_layer_height),
        "speed": plain(fit.speed[row]),
        "reason": next((reason for reason in fit.reason[row] if reason), None),
    }
