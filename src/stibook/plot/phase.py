"""Phase planes: where a model goes, seen in two of its columns."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
import scipy  # loads scipy.stats, which is slow, only when it is used
from matplotlib.axes import Axes
from numpy.typing import ArrayLike
from scipy.spatial.distance import pdist

from stibook.analysis.solving import solve_from, time_to_settle
from stibook.models import populations
from stibook.models.base import Array, Continuum, Model
from stibook.models.compartmental import Compartmental
from stibook.plot.axes import given_or_new, label, require_columns
from stibook.plot.style import OTHERS

_GREY = "#8C8C8C"


def phase_plane(
    model: Model,
    x: str,
    y: str,
    *,
    ax: Axes | None = None,
    starts: Sequence[ArrayLike] | None = None,
    times: ArrayLike | None = None,
    equilibria: pd.DataFrame | None = None,
    legend: bool = True,
) -> Axes:
    """Paths with arrows, and the stable and unstable equilibria.

    If the two columns fix the whole state of a flow model, it also draws their null lines, on which
    one of them stands still. Otherwise the paths are projections, and may cross. Where there
    are several stable equilibria, the other starts' paths are coloured by the one that they reach.

    Parameters
    ----------
    x, y
        Two columns of `solve`.
    starts
        States to start from, beside the model's own. A flow model has some by default.
    times
        By default, long enough to settle.
    equilibria
        Those to mark, as `equilibria` gives them. By default, the model's own.
    legend
        Whether to give the axes a legend of their own.
    """
    if times is None:
        times = time_to_settle(model) * np.linspace(0, 1, 300) ** 3
    own = solve_from(model, model.initial_state(), times)
    require_columns(own, [x, y])
    states = _default_starts(model, own) if starts is None else starts
    others = [solve_from(model, state, times) for state in states]

    try:
        rest = model.equilibria() if equilibria is None else equilibria
    except Continuum:
        rest = None
    stable = np.empty((0, 2)) if rest is None else rest.loc[rest["stable"], [x, y]].to_numpy()
    looks = [_look_by_end(run[[x, y]].to_numpy()[-1], stable) for run in others]

    ax = given_or_new(ax, (5.8, 5.4))
    for n, (run, look) in enumerate(zip(others, looks, strict=True)):
        hidden: dict[str, Any] = {"label": "_"} if look in looks[:n] else {}
        ax.plot(run[x], run[y], lw=0.9, **look | hidden)
    ax.plot(own[x], own[y], color="black", lw=2, label="from the model's start")
    if rest is not None:
        _mark_equilibria(ax, rest, x, y)
    else:
        ends = np.array([run[[x, y]].iloc[-1] for run in [own, *others]])
        ax.plot(*ends.T, "s", color=_GREY, ms=4, label="ends, on a continuum of rest points")
    if isinstance(model, Compartmental):
        _draw_null_lines(ax, model, x, y)
    for run, look in zip(others, looks, strict=True):
        add_arrow(ax, run[[x, y]].to_numpy(), look["color"])
    add_arrow(ax, own[[x, y]].to_numpy(), "black")
    ax.set(xlabel=label(own, x), ylabel=label(own, y))
    if legend:  # below, since paths fill the whole plane
        ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.14), ncols=2, frameon=False)
    return ax


def add_arrow(ax: Axes, path: Array, colour: str) -> None:
    """Put an arrowhead a third of the way along a path, which has a row for each point."""
    scaled = ax.transScale.transform(path)
    size = np.ptp(ax.transScale.transform(ax.viewLim.get_points()), axis=0)
    travelled = np.r_[0, np.linalg.norm(np.diff(scaled / size, axis=0), axis=1).cumsum()]
    if not travelled[-1] > 0.03:  # too short to see
        return
    places = travelled[-1] / 3 + np.array([0, 0.005])
    ends = np.column_stack([np.interp(places, travelled, column) for column in scaled.T])
    tail, tip = ax.transScale.inverted().transform(ends)
    head = {"arrowstyle": "-|>", "color": colour, "lw": 0.8, "shrinkA": 0, "shrinkB": 0}
    ax.annotate("", tuple(tip), tuple(tail), arrowprops=head)


def _default_starts(model: Model, own: pd.DataFrame) -> list[Array]:
    """Starts with the model's conserved totals, and up to twice the infected of its own run."""
    if not isinstance(model, Compartmental):
        return []
    infected, kin = np.isin(model.compartments, model.infected), populations.same_population(model)
    sizes, peaks = populations.sizes(model), own[list(model.compartments)].max().to_numpy()
    shares = scipy.stats.qmc.Halton(len(sizes), scramble=False).random(11)[1:].T
    ill = shares * np.where(peaks > 0, 2 * peaks, sizes / 10)[:, None] * infected[:, None]
    ill /= np.maximum(kin @ ill / (0.95 * sizes[:, None]), 1)
    well = (shares + 0.1) * ~infected[:, None]
    states = ill + (sizes[:, None] - kin @ ill) * well / np.maximum(kin @ well, 0.1)
    totals = populations.conserved_totals(model)
    return [y for y in states.T if np.allclose(totals @ y, totals @ model.initial_state())]


def _look_by_end(end: Array, stable: Array) -> dict[str, Any]:
    """The style of a path, which tells which of several stable equilibria it has reached."""
    reach = 0.05 * pdist(stable).min() if len(stable) > 1 else 0
    for point, colour, dashes in zip(stable, cycle(OTHERS), cycle(["--", "-", ":"])):
        if np.linalg.norm(end - point) < reach:
            return {
                "color": colour,
                "ls": dashes,
                "label": "ends at ({:.3g}, {:.3g})".format(*point),
            }
    return {"color": _GREY, "label": "from other starts"}


def _mark_equilibria(ax: Axes, table: pd.DataFrame, x: str, y: str) -> None:
    for stable, found in table.groupby("stable"):
        name, face = ("stable", "black") if stable else ("unstable", "white")
        look: dict[str, Any] = {"color": "black", "mfc": face, "ms": 8, "zorder": 4}
        ax.plot(found[x], found[y], "o", label=f"{name} equilibrium", **look)


def _draw_null_lines(ax: Axes, model: Compartmental, x: str, y: str) -> None:
    """If the conserved totals give the other compartments from these two."""
    if not {x, y} <= set(model.compartments):
        return
    totals, shown = populations.conserved_totals(model), [*map(model.compartments.index, (x, y))]
    known = np.vstack([np.eye(len(model.compartments))[shown], totals])
    if len(known) != known.shape[1] or np.linalg.matrix_rank(known) < len(known):
        return
    limits = ax.get_xlim(), ax.get_ylim()
    spans = [np.linspace(max(low, 0) + 1e-6 * high, high, 150) for low, high in limits]
    grid = np.meshgrid(*spans)
    held = [np.full_like(grid[0], value) for value in totals @ model.initial_state()]
    states = np.tensordot(np.linalg.inv(known), [*grid, *held], 1)
    with np.errstate(all="ignore"):
        slopes = np.where((states >= 0).all(axis=0), model.rhs(states)[shown], np.nan)
    for name, slope, colour, dashes in zip((x, y), slopes, OTHERS, ["--", "-."], strict=False):
        if np.nanmin(slope) < 0 < np.nanmax(slope):
            ax.contour(*grid, slope, [0], colors=colour, linestyles=dashes, linewidths=1.6)
            ax.plot([], [], dashes, color=colour, label=f"null line of {name}")
    ax.set(xlim=limits[0], ylim=limits[1])
