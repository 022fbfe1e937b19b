"""Small records, and the plain arithmetic that results are held to. Nothing here uses the code under test."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.optimize import brentq
from scipy.special import gamma

MONTH_DAYS = np.array([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])


def record(heights, speed, *, minutes=10, start="2021-01-01", levels=None, **variables):
    """A Dataset with a row for each of the speeds. The other variables lie on the `levels`, if those are given."""
    count, axis = len(speed), "height" if levels is None else "level"
    axes = {"height": np.array(heights, float), axis: np.array(heights if levels is None else levels, float)}

    def column(values, axis):
        values = np.asarray(values, float)
        values = values[:, None] if values.shape == (count,) else values
        return ("time", axis), np.broadcast_to(values, (count, axes[axis].size)).copy()

    time = np.datetime64(start, "ns") + np.arange(count) * np.timedelta64(round(60 * minutes), "s")
    others = {name: column(values, axis) for name, values in variables.items()}
    return xr.Dataset({"speed": column(speed, "height"), **others}, {"time": time, **axes})


def winds(count, scale=8.0, shape=2.0, seed=0):
    """Independent speeds from a Weibull distribution."""
    return scale * np.random.default_rng(seed).weibull(shape, count)


def correlated(x, r):
    """Speeds whose correlation with x is exactly r."""
    other = winds(x.size, seed=2)
    other -= np.polyval(np.polyfit(x, other, 1), x)
    return 20 + r * x + np.sqrt(1 - r**2) * other * x.std() / other.std()


def likelihood_fit(speeds, weights=None):
    """Weibull A and k of the speeds above zero, as the root of the likelihood equation."""
    speeds = np.asarray(speeds)
    weights = np.ones(speeds.size) if weights is None else weights
    speeds, weights = speeds[speeds > 0], weights[speeds > 0]
    logs = np.log(speeds)
    k = brentq(
        lambda k: np.average(logs, weights=weights * speeds**k) - np.average(logs, weights=weights) - 1 / k, 0.2, 100
    )
    return {"A": np.average(speeds**k, weights=weights) ** (1 / k), "k": k}


def moment_fits(speeds):
    mean, ratio = speeds.mean(), speeds.mean() / speeds.std()
    exact = brentq(lambda k: gamma(1 + 2 / k) / gamma(1 + 1 / k) ** 2 - 1 - ratio**-2, 0.5, 20)
    shapes = {"moments": exact, "justus": ratio**1.086, "kelly": ratio**1.07}
    return {name: {"A": mean / gamma(1 + 1 / k), "k": k} for name, k in shapes.items()}


def wasp_fit(mean, mean_cube, share_above):
    def scale(k):
        return np.cbrt(mean_cube / gamma(1 + 3 / k))

    k = brentq(lambda k: np.exp(-((mean / scale(k)) ** k)) - share_above, 0.7, 20)
    return {"A": scale(k), "k": k}


def month_weights(data):
    """Weights for the rows of a record of whole years, which give each calendar month its days."""
    month = pd.DatetimeIndex(data["time"].values).month - 1
    return (MONTH_DAYS / 365.25 / np.bincount(month))[month]


def iso(time):
    return f"{pd.Timestamp(time):%Y-%m-%dT%H:%M:%S}Z"


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


def assert_holds(found, expected, rel=1e-6, place="result"):
    """Every expected value is there, however deep. A dict may have more keys; a list has no more items."""
    if isinstance(expected, dict):
        for key, value in expected.items():
            assert_holds(found[key], value, rel, f"{place}[{key!r}]")
    elif isinstance(expected, list | tuple | np.ndarray):
        assert len(found) == len(expected), f"{place} has {len(found)} items, not {len(expected)}"
        for index, value in enumerate(expected):
            assert_holds(found[index], value, rel, f"{place}[{index}]")
    else:
        if isinstance(expected, float):
            expected = pytest.approx(expected, rel=rel, abs=1e-9)
        assert found == expected, f"{place} is {found}, not {expected}"


def warning(result, kind):
    """The text of a result's warnings of one kind; empty if it has none."""
    return " ".join(note.text for note in result["warnings"] if note.kind == kind)


def assert_warns(result, kind, words):
    """The warning is there with these words in it, or, for None, is not there."""
    text = warning(result, kind)
    assert words in text if words else not text, f"the warning {kind} reads {text!r}, where {words!r} is expected"
