"""Tells a speed of zero that stands for no measurement from a calm."""

import numpy as np

from gustline.science.dataset import Floats
from gustline.sources.cleaning.spikes import Places, Usual, allowance

# Within 10 minutes the wind does not fall to zero from more than this, nor is it calm above a height that has it.
LEAST_DROP_M_S = 2.5
DROP_IN_USUAL_STEPS = 2.0
# Nor does a calm of 10 minutes hold a stronger gust than this.
GREATEST_GUST_M_S = 5.0
# Where most of a height's zeros are plainly dropouts, the others are calms only if the wind around is below this.
NEAR_CALM_M_S = 1.0
# A weather station writes 0 for any wind under its lowest step, such as 3 knots. That step is then a common value.
GREATEST_LOWEST_STEP_M_S = 2.0
LEAST_ROWS_AT_LOWEST_STEP = 5


def dropouts(speed: Floats, below: Floats, gust: Floats, step_s: float) -> Places:
    """The rows of one height's dropouts. `below` is the next height's speed; it and `gust` may be NaN throughout.

    The height above is not asked: on a clear night it may well be calm under a wind aloft.
    """
    zeros = np.flatnonzero(speed == 0)
    witnessed_wind = np.nan_to_num(np.fmax(_wind_around(speed, zeros), below[zeros]))
    is_dropout = np.nan_to_num(gust[zeros]) > allowance(step_s) * GREATEST_GUST_M_S
    if (usual_step := Usual.of(speed).step) is not None:
        least_drop = allowance(step_s) * LEAST_DROP_M_S + lowest_step(speed)
        is_dropout |= witnessed_wind > max(least_drop, DROP_IN_USUAL_STEPS * usual_step)
    if 2 * np.count_nonzero(is_dropout) > zeros.size:
        is_dropout |= witnessed_wind > NEAR_CALM_M_S
    return np.asarray(zeros[is_dropout])


def _wind_around(speed: Floats, zeros: Places) -> Floats:
    """For each zero, the lesser of the last wind before its run of zeros and the first one after; NaN if neither is."""
    winds = np.flatnonzero(np.nan_to_num(speed) > 0)
    padded = np.r_[np.nan, speed[winds], np.nan]
    place = np.searchsorted(winds, zeros)
    return np.asarray(np.fmin(padded[place], padded[place + 1]))


def lowest_step(speed: Floats) -> float:
    """The wind (m/s) that a zero may stand for: the lowest that the record ever gives, if it gives that often."""
    light = speed[np.nan_to_num(speed) > 0]
    light = light[light <= GREATEST_LOWEST_STEP_M_S]
    is_common = light.size and np.count_nonzero(light == light.min()) >= LEAST_ROWS_AT_LOWEST_STEP
    return float(light.min()) if is_common else 0.0
