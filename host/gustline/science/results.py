"""What every result is made of: plain numbers and lists, with None where there is no value."""

import inspect
from collections.abc import Callable
from typing import Any, ParamSpec, TypedDict, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from gustline.science.dataset import Floats

FEW_VALUES = 144  # a day of 10-minute means
HISTOGRAM_TOP_M_S = 100.0

# The bounds of a sector or a bin. `from` is a keyword, so this cannot be written as a class.
Span = TypedDict("Span", {"from": float, "to": float})
Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")


def histogram(speeds: Floats, width: float = 1.0) -> list[int]:
    """Counts in bins of `width` m/s from zero, up to the last that holds any; absurd speeds share the top one."""
    counts: list[int] = np.bincount((np.minimum(speeds, HISTOGRAM_TOP_M_S) / width).astype(np.intp)).tolist()
    return counts


def plain(values: ArrayLike) -> Any:
    """A number or an array as a float or nested lists, with None for what is not finite."""
    numbers = np.asarray(values, float)
    return np.where(np.isfinite(numbers), numbers.astype(object), None).tolist()  # type: ignore[call-overload]


def median_or_none(values: Floats) -> float | None:
    """The median of the finite values, if there are any."""
    finite = values[np.isfinite(values)]
    return float(np.median(finite)) if finite.size else None


def same_arguments(
    model: Callable[Arguments, object],
) -> Callable[[Callable[..., Returned]], Callable[Arguments, Returned]]:
    """Give a function that passes its arguments on to `model` the same ones, for type checkers and for `help`."""

    def decorate(function: Callable[..., Returned]) -> Callable[Arguments, Returned]:
        returned = inspect.signature(function).return_annotation
        function.__dict__["__signature__"] = inspect.signature(model).replace(return_annotation=returned)
        return function

    return decorate
