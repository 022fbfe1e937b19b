"""Straight-line fits in ln z, for any number of profiles at once: the power law and the logarithmic law."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gustline import GustlineError
from gustline.science.dataset import Floats


class Line(NamedTuple):
    """y = intercept + slope · ln z, for each profile."""

    slope: Floats
    intercept: Floats


def checked_profiles(heights: ArrayLike, speeds: ArrayLike) -> tuple[Floats, Floats]:
    """Heights and (..., height) speeds as arrays; refuses shapes that disagree, and heights at or below the ground."""
    levels, values = np.asarray(heights, float), np.asarray(speeds, float)
    if levels.ndim != 1 or values.shape[-1:] != levels.shape:
        raise GustlineError(
            f"speeds of shape {values.shape} do not match {levels.size} heights; put height on the last axis"
        )
    if not np.all((levels > 0) & (levels < np.inf)) or np.unique(levels).size < levels.size:
        raise GustlineError("heights must be distinct and above the ground; give them in metres")
    return levels, values


def line_in_log_height(heights: Floats, values: Floats) -> Line:
    """Least squares of (..., height) values on ln z, over each profile's finite values; NaN with fewer than two."""
    centre = np.log(heights).mean()
    x = np.log(heights) - centre
    known = np.isfinite(values)
    values = np.where(known, values, 0.0)
    count, sum_x, sum_xx = (np.einsum("...z,z->...", known, x**power) for power in range(3))
    sum_y, sum_xy = np.einsum("...z->...", values), np.einsum("...z,z->...", values, x)
    with np.errstate(divide="ignore", invalid="ignore"):
        slope = np.where(count > 1, (count * sum_xy - sum_x * sum_y) / (count * sum_xx - sum_x**2), np.nan)
        return Line(slope, (sum_y - slope * sum_x) / count - slope * centre)


def shear_exponent(heights: ArrayLike, speeds: ArrayLike) -> Floats:
    """The power-law exponent of each profile, by least squares; Konow (2015), Eq. 2.7.

    Parameters
    ----------
    heights
        In metres.
    speeds
        In m/s, with the heights along the last axis. Calms and missing values are left out.

    Returns
    -------
    numpy.ndarray
        An exponent for each profile; NaN for one with fewer than two speeds.

    Examples
    --------
    >>> exponent = gustline.shear_exponent([40, 60, 80], [6.5, 7.0, 7.4])
    """
    levels, values = checked_profiles(heights, speeds)
    with np.errstate(divide="ignore", invalid="ignore"):
        return line_in_log_height(levels, np.log(values)).slope


def log_roughness(heights: Floats, speeds: Floats) -> Floats:
    """z0 (m) of the logarithmic law through (..., height) speeds; NaN where they do not rise; Konow (2015), Eq. 4.7."""
    slope, intercept = line_in_log_height(heights, speeds)
    with np.errstate(all="ignore"):
        return np.where(slope > 0, np.exp(-intercept / slope), np.nan)
