"""The heights of a Dataset: their values as rows, and the one height that stands for the site."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

import numpy as np
import xarray as xr

from gustline import GustlineError
from gustline.science.dataset import Floats, by_height

USUAL_HUB_HEIGHT_M = 100.0
WELL_COVERED = 0.8
Row = TypeVar("Row", bound=Mapping[str, Any])


def reference_height(data: xr.Dataset, near: float = USUAL_HUB_HEIGHT_M) -> float:
    """The measured height (m) closest to `near`, among those with at least 80 % as many winds as the best one."""
    counts = np.isfinite(data["speed"].values).sum(axis=0)
    if not counts.any():
        raise GustlineError(
            "the source holds no wind speed at any height; check the filters, or see `gustline inspect`"
        )
    heights = data["height"].values[counts >= WELL_COVERED * counts.max()]
    return float(heights[np.abs(heights - near).argmin()])


def as_cups_measure(data: xr.Dataset) -> xr.Dataset:
    """The Dataset with the scalar mean as its `speed`, wherever there is one.

    Cups average the speed. A fit to a lidar's rays averages the vector, which is shorter when the direction wanders.
    """
    if "scalar_speed" not in data or data["scalar_speed"].dims != data["speed"].dims:
        return data
    vector, scalar = data["speed"], data["scalar_speed"].values
    speed = vector.copy(data=np.where(np.isnan(scalar) | np.isnan(vector.values), vector.values, scalar))
    return data.assign(speed=speed)


def speed_rows(data: xr.Dataset) -> tuple[Floats, Floats]:
    """The heights (m) above the ground that have wind, and their speeds as (height, time), as cups measure."""
    heights = data["height"].values.astype(float)
    speeds = np.ascontiguousarray(as_cups_measure(data)["speed"].transpose("height", "time").values, float)
    kept = np.isfinite(speeds).any(axis=1) & (heights > 0)
    if not kept.any():
        raise GustlineError("there is no wind speed to analyse; loosen the filters, or see `gustline inspect`")
    return heights[kept], speeds[kept]


def rows_at(data: xr.Dataset, name: str, heights: Floats) -> Floats | None:
    """A variable as (height, time) at these heights, NaN where it is not measured; None if it is at none of them."""
    values = by_height(data, name)
    if values is None or not np.isin(heights, values["height"].values).any():
        return None
    return np.ascontiguousarray(values.reindex(height=heights).transpose("height", "time").values, float)


def focus_index(data: xr.Dataset, heights: Floats, height: float | None) -> int:
    """The index of the height nearest to `height` (m), or by default to the Dataset's reference height."""
    return _nearest(heights, reference_height(data) if height is None else height)


def focus_row(rows: Sequence[Row], height: float | None = None) -> Row:
    """Of a result's rows, the one nearest to `height` (m); by default a well-covered one near the usual hub height."""
    if height is None:
        most = max(row["n"] for row in rows)
        rows, height = [row for row in rows if row["n"] >= WELL_COVERED * most], USUAL_HUB_HEIGHT_M
    return rows[_nearest(np.array([row["height"] for row in rows]), height)]


def earlier_step(data: xr.Dataset, height: float) -> tuple[float, float]:
    """The uncertainties of the mean and of k, as shares, with which the speeds nearest to `height` (m) came there.

    They are zero unless those speeds are from `hub_height_series`. An older export has only the two taken together.
    """
    heights = data["height"].values
    nearest = heights[_nearest(heights, height)]
    at, mean, shape = data.attrs.get("extrapolation_step", (nearest, data.attrs.get("extrapolation_error", 0), 0))
    return (float(mean), float(shape)) if math.isclose(at, nearest, rel_tol=1e-6) else (0.0, 0.0)


def _nearest(heights: Floats, height: float) -> int:
    if not 0 < height < math.inf:
        raise GustlineError(f"a height of {height:.4g} m cannot be; give metres above the ground")
    return int(np.argmin(np.abs(heights - height)))
