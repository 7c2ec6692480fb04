"""Curves through time."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from stibook.plot.axes import as_text, given_or_new, label, require_columns, unit, with_unit
from stibook.plot.style import OTHERS

_DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)))


def curves(
    run: pd.DataFrame,
    columns: str | Sequence[str] | Mapping[str, Mapping[str, Any]] | None = None,
    *,
    ax: Axes | None = None,
    legend: bool = True,
    runs: int = 20,
) -> Axes:
    """Some columns of a run, against time.

    Parameters
    ----------
    run
        What `solve` or `simulate` returned.
    columns
        Their names, or a mapping from each name to Matplotlib's options for its line. By default,
        all that have the unit of the first.
    legend
        Whether to give the axes a legend of their own.
    runs
        How many stochastic runs to draw, each as a thin line.
    """
    stochastic = list(run.index.names) == ["run", "time"]
    if run.index.nlevels > 1 and not stochastic:
        first = next(name for name in run.index.names if name != "time")
        raise ValueError(
            f"The table is indexed by {list(run.index.names)}, and a curve needs time alone. "
            f"Choose one value first: run.xs(value, level={first!r})."
        )
    if columns is None:
        columns = [name for name in run.columns if unit(run, name) == unit(run, run.columns[0])]
    names = [columns] if isinstance(columns, str) else list(columns or [])
    require_columns(run, names)

    ax = given_or_new(ax)
    for name, colour, dashes in zip(names, cycle(OTHERS), cycle(_DASHES)):
        look: dict[str, Any] = {"label": as_text(name), "color": colour}
        if stochastic:
            look |= {"lw": 0.6, "alpha": 0.45}
        if isinstance(columns, Mapping):
            look |= columns[name]
        elif not stochastic:
            look["ls"] = dashes
        points = _end_to_end(run[name], runs) if stochastic else [run[name]]
        ax.plot(*points, **look)

    units = " or ".join(dict.fromkeys(filter(None, (unit(run, name) for name in names))))
    ax.set_xlabel(label(run, str(run.index.names[-1] or "time")))
    ax.set_ylabel(with_unit(as_text(names[0]), units) if len(names) == 1 else as_text(units))
    if legend:
        ax.legend()
    return ax


def _end_to_end(column: "pd.Series[float]", runs: int) -> tuple[Any, Any]:
    """The first few runs with a gap after each, so that one line can draw them all."""
    table = column.unstack("run").iloc[:, :runs]
    values = np.vstack([table, np.full(table.shape[1], np.nan)])
    return np.tile([*table.index, np.nan], table.shape[1]), values.ravel("F")
