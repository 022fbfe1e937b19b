"""The gradient of potential temperature in a lower and an upper layer, and what ignoring the upper one costs."""

from typing import TypedDict

import numpy as np
import xarray as xr

from gustline.science.profiles.layer import Layer, complete_layer
from gustline.science.profiles.similarity import CLASSES, NO_CLASS, SEVEN_CLASSES, gradient_class
from gustline.science.profiles.stability.obukhov import theta_profiles

BOTTOM, SPLIT = 10.0, 110.0  # m; Konow (2015), §5.3
LEAST_PROFILES = 10  # for the mean profile of a pair of classes


class LayerPair(TypedDict):
    """A class in the lower layer under one in the upper, and its mean speeds against uniform stratification."""

    lower: str
    upper: str
    n: int
    difference: list[float] | None


class TemperatureLayers(TypedDict):
    lower: list[float]  # its bottom and top
    upper: list[float] | None
    lower_shares: dict[str, float]
    same_class: float | None
    pairs: list[LayerPair]


def temperature_layers(data: xr.Dataset, wind: Layer, top: float) -> TemperatureLayers | None:
    """Classes by temperature gradient in the lower layer and, with three levels, against those in the upper.

    Konow (2015), §5.3.2 and §5.4.2. None without two levels of temperature.
    """
    theta = theta_profiles(data)
    if theta is None or theta.sizes["height"] < 2:
        return None
    layer = complete_layer(theta, top, at_least=2)
    z = layer.heights
    if z.size < 2:
        return None
    split = 1 + int(np.argmin(np.abs(z[1 : max(2, z.size - 1)] - SPLIT)))
    bottom = int(np.argmin(np.abs(z[:split] - BOTTOM)))

    def classes(low: int, high: int) -> np.ndarray:
        index = np.full(data.sizes["time"], NO_CLASS)
        index[layer.rows] = gradient_class((layer.values[:, high] - layer.values[:, low]) / (z[high] - z[low]))
        return index

    lower = classes(bottom, split)
    result: TemperatureLayers = {
        "lower": z[[bottom, split]].tolist(),
        "upper": None,
        "lower_shares": {CLASSES[index]: float(np.mean(lower[layer.rows] == index)) for index in SEVEN_CLASSES},
        "same_class": None,
        "pairs": [],
    }
    if split == z.size - 1:
        return result
    upper = classes(split, -1)
    pair = (lower * len(CLASSES) + upper)[wind.rows]
    means = {code: wind.values[pair == code].mean(axis=0) for code, n in _counts(pair).items() if n >= LEAST_PROFILES}
    for code, count in _counts(pair).items():
        below, above = divmod(code, len(CLASSES))
        uniform = means.get(below * len(CLASSES) + below)
        known = code in means and uniform is not None and np.all(uniform > 0)
        difference = (means[code] / uniform - 1).tolist() if known else None
        result["pairs"].append({"lower": CLASSES[below], "upper": CLASSES[above], "n": count, "difference": difference})
    result["upper"] = z[[split, -1]].tolist()
    result["same_class"] = float(np.mean((lower == upper)[layer.rows]))
    return result


def _counts(codes: np.ndarray) -> dict[int, int]:
    values, counts = np.unique(codes[codes >= 0], return_counts=True)
    return dict(zip(values.tolist(), counts.tolist(), strict=True))
