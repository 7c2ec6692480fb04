"""Draw a bifurcation diagram from the table that `stibook.branches` returns."""

import pandas as pd
from matplotlib.axes import Axes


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
