"""Draw a bifurcation diagram from the table that `stibook.branches` returns."""

import pandas as pd
from matplotlib.axes import Axes

from stibook.plot import axes


def draw_branches(
    ax: Axes, table: pd.DataFrame, y: str, *, x: str = "", colour: str = "black", label: str = ""
) -> None:
    """Stable branches solid, unstable ones dashed, folds as dots and thresholds as rings.

    Parameters
    ----------
    ax, table
        Where to draw, and the result of `branches`.
    y, x
        The columns to plot. By default `x` is the parameter; add a column to plot against R0.
    colour, label
        To tell several diagrams on one pair of axes apart. The label starts each legend entry.
    """
    x = x or str(table.index.names[1])
    points = table.reset_index()
    named: set[str] = set()

    def once(name: str) -> str:
        entry = "_" * (name in named) + ", ".join(filter(None, [label, name]))
        named.add(name)  # a legend leaves out the labels that start with an underscore
        return entry

    for _, branch in points.groupby("branch"):
        name, line = ("stable", "-") if branch["stable"].all() else ("unstable", "--")
        marker = "." if len(branch) == 1 else ""
        ax.plot(branch[x], branch[y], ls=line, marker=marker, color=colour, label=once(name))
    marks = {"fold": ("o", colour), "threshold": ("o", "white"), "stability change": ("s", "white")}
    for event, (marker, face) in marks.items():
        found = points[points["event"] == event].drop_duplicates([x, y])
        if len(found):
            ax.plot(found[x], found[y], marker, color=colour, mfc=face, ms=6, label=once(event))


def bifurcation(
    found: pd.DataFrame,
    y: str | None = None,
    *,
    x: str | None = None,
    ax: Axes | None = None,
    colour: str = "black",
    label: str = "",
    legend: bool = True,
) -> Axes:
    """Equilibria along a parameter: stable ones solid, unstable ones dashed, and their events.

    Parameters
    ----------
    found
        What `branches` returned.
    y, x
        The columns to plot. By default, all the infected against the parameter.
    colour, label
        To tell several diagrams on one pair of axes apart. The label starts each legend entry.
    legend
        Whether to give the axes a legend of their own.
    """
    if found.index.nlevels != 2 or "event" not in found:
        raise ValueError("The table has no branches and events. Give what branches returned.")
    if y is None:
        infected = found.attrs.get("infected") or [found.columns[0]]
        y = " + ".join(infected) if len(infected) <= 3 else "all infected"
        units = found.attrs.get("units", {}) | {y: axes.unit(found, infected[0])}
        found = found.assign(**{y: found[infected].sum(axis=1)})
        found.attrs["units"] = units
    x = x or str(found.index.names[1])
    axes.require_columns(found.reset_index(), [x, y])
    ax = axes.given_or_new(ax)
    draw_branches(ax, found, y, x=x, colour=colour, label=label)
    ax.set(xlabel=axes.label(found, x), ylabel=axes.label(found, y))
    if legend:
        ax.legend()
    return ax
