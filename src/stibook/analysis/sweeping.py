"""Evaluate a quantity over a grid of parameter values."""

import math
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from stibook.analysis.parallel import parallel_map
from stibook.analysis.units import with_units
from stibook.memory import require_memory
from stibook.models.base import Array, Model

M = TypeVar("M", bound=Model)


def sweep(
    model: M | Callable[..., M],
    quantity: Callable[[M], float],
    /,
    *,
    n_jobs: int = 1,
    **axes: ArrayLike,
) -> "pd.Series[float]":
    """`quantity(model)` at every point of a grid.

    Parameters
    ----------
    model
        A model whose fields the axes name, or a function that builds a model from them.
    quantity
        A function from a model to a number, such as `TwoSexSIRS.r0`.
    n_jobs
        The number of workers, or -1 for all cores.
    **axes
        The values on each axis.

    Returns
    -------
    Series
        Indexed by the axes, in the order given. For two axes, `.unstack()` gives a table.
    """
    index = grid(axes)
    places = [dict(zip(axes, point, strict=True)) for point in index]

    def evaluate(place: dict[str, object]) -> float:
        value = float(quantity(built_at(model, place)))
        if np.isnan(value):
            raise ValueError(f"The quantity is NaN at {place}. Leave that point out of the grid.")
        return value

    values = parallel_map(evaluate, places, n_jobs, "sweep")
    swept = pd.Series(values, index if len(axes) > 1 else index.get_level_values(0))
    with_units(swept, model if isinstance(model, Model) else built_at(model, places[0]))
    name = getattr(quantity, "__name__", "")
    swept.attrs["quantity"] = name if name.isidentifier() else "value"
    return swept


def with_times(points: pd.MultiIndex, t: Array) -> pd.MultiIndex:
    """Every point at every time, in an index that is quick to build and small."""
    steps = np.arange(len(t), dtype=np.min_scalar_type(-len(t)))
    levels: Any = [*points.levels, t]
    codes: Any = [*(codes.repeat(len(t)) for codes in points.codes), np.tile(steps, len(points))]
    return pd.MultiIndex(levels, codes, names=[*points.names, "time"], verify_integrity=False)


def built_at(model: M | Callable[..., M], place: dict[str, Any]) -> M:
    """The model at one point of a grid."""
    if not isinstance(model, Model) and not callable(model):
        raise ValueError(f"{model!r} is not a model. Give one, or a function that builds one.")
    built = model.replace(**place) if isinstance(model, Model) else model(**place)
    if not isinstance(built, Model):
        raise ValueError(f"The function gave a {type(built).__name__} at {place}. Return a model.")
    return built


def grid(axes: dict[str, ArrayLike], bytes_each: int = 500) -> pd.MultiIndex:
    """Every combination of the axes' values, with the last axis changing fastest.

    It is refused if the results, at `bytes_each` for a point, would not fit in memory.
    """
    if not axes:
        raise ValueError("The grid has no axis. Name a parameter and its values: beta_mm=[0.4, 1].")
    arrays = {name: np.asarray(values) for name, values in axes.items()}
    for name, values in arrays.items():
        if values.ndim != 1 or values.size == 0:
            raise ValueError(f"{name} has shape {values.shape}. Give a flat list of its values.")
    size = math.prod(values.size for values in arrays.values())
    require_memory(size * bytes_each, f"A grid of {size:,} points", "Use a coarser grid.")
    return pd.MultiIndex.from_product([v.tolist() for v in arrays.values()], names=list(arrays))
