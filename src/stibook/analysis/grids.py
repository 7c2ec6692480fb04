"""Integrate a model at every point of a grid, many points at a time."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from stibook.analysis.batches import solve_together
from stibook.analysis.parallel import parallel_map
from stibook.analysis.solving import SolverError, checked_times, solve
from stibook.analysis.sweeping import built_at, grid, with_times
from stibook.analysis.units import with_units
from stibook.models.base import Array, Model

_BATCH = 2500  # members: enough to hide the overhead of Python, few enough to stay in the cache
_MAX_STATES = 30  # a larger model gains little from a batch
_MAX_VALUES = 20_000_000  # held by the integrator at once


def solve_grid(
    model: Model | Callable[..., Model], times: ArrayLike, /, *, n_jobs: int = 1, **axes: ArrayLike
) -> pd.DataFrame:
    """`solve` at every point of a grid, to about 1e-7 of the size of each output or better.

    Small models are integrated in batches. The steps bound the largest error of any member, not
    an average, so a hard member is solved as accurately as it would be alone. A stiff batch goes
    to an implicit method. Models with many states, and batches that stall, go one by one.

    Parameters
    ----------
    model
        A model whose fields the axes name, or a function that builds a model from them.
    times
        Increasing times from 0 on.
    n_jobs
        The number of workers, or -1 for all cores. The result does not depend on it.
    **axes
        The values on each axis.

    Returns
    -------
    DataFrame
        The model's outputs, indexed by the axes in the order given, and then by time.

    Raises
    ------
    SolverError
        If any point fails. The message names it.
    """
    t = checked_times(times)
    points = grid(axes, bytes_each=100 + 250 * len(t))
    places = [dict(zip(axes, point, strict=True)) for point in points]
    first = built_at(model, places[0])
    y0 = first.initial_state()
    size = max(1, min(_BATCH, _MAX_VALUES // (len(y0) * len(t)))) if len(y0) <= _MAX_STATES else 1
    columns = list(first.outputs(y0))

    job = partial(_solve_places, model, t, columns)
    tiles = _tiles(np.arange(len(places)).reshape([np.size(v) for v in axes.values()]), size)
    results = parallel_map(job, [[places[n] for n in tile] for tile in tiles], n_jobs, "solve_grid")
    values = np.empty((len(columns), len(places), len(t)))
    for tile, result in zip(tiles, results, strict=True):
        for column, output in zip(values, result, strict=True):
            column[tile] = output
    index = with_times(points, t)
    table = pd.DataFrame(values.reshape(len(columns), -1).T, index, columns, copy=False)
    return with_units(table, first)


def _tiles(numbers: Array, size: int) -> list[Array]:
    """Cut a grid into compact blocks. Neighbours need similar steps, so they batch well."""
    if numbers.size <= size:
        return [numbers.ravel()]
    halves = np.array_split(numbers, 2, axis=int(np.argmax(numbers.shape)))
    return [tile for half in halves for tile in _tiles(half, size)]


def _solve_places(
    model: Model | Callable[..., Model], t: Array, columns: list[str], places: list[dict[str, Any]]
) -> list[Array]:
    """Each output, with the axes (place, time)."""
    members = [built_at(model, place) for place in places]
    together = solve_together(members, t) if len(members) > 1 else None
    if together is not None and list(together) == columns:
        return [values.T for values in together.values()]
    tables = []
    for place, member in zip(places, members, strict=True):
        try:
            tables.append(solve(member, t))
        except (SolverError, ValueError) as failure:
            raise type(failure)(f"At {place}: {failure}") from None
        if list(tables[-1]) != columns:
            raise ValueError(f"The model at {place} has other outputs. Build one kind of model.")
    return list(np.array(tables).transpose(2, 0, 1))
