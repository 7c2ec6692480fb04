"""Contour maps of a quantity over two parameters."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.contour import ContourSet
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike
from scipy.spatial.distance import cdist

from stibook.models.base import Array
from stibook.plot.axes import as_text, given_or_new
from stibook.plot.axes import label as axis_label


def _band_edges(tables: Sequence[ArrayLike]) -> Array:
    values = np.concatenate([np.ravel(table) for table in tables])
    low, high = (float(f"{x:.6g}") for x in (values.min(), values.max()))  # without solver noise
    edges = MaxNLocator(10).tick_values(low, high if high > low else low + (abs(low) or 1))
    return np.asarray(edges)


def _fill(ax: Axes, table: pd.DataFrame, levels: Array) -> ContourSet:
    z = table.clip(levels[0], levels[-1])  # moves a value by that noise at most
    filled = ax.contourf(z.columns, z.index, z, levels, cmap="viridis", antialiased=True)
    filled.set(edgecolor="white", linewidth=0.3)
    ax.grid(False)
    return filled


def contour_map(
    swept: "pd.Series[float]",
    *,
    ax: Axes | None = None,
    label: str | None = None,
    mark: float | None = 1,
    filled: bool = True,
    levels: ArrayLike | None = None,
    beside: "Iterable[pd.Series[float]]" = (),
    legend: bool = True,
) -> Axes:
    """A quantity over two parameters, with its contours labelled and R0 = 1 drawn thick.

    Parameters
    ----------
    swept
        What `sweep` returned for two axes. The first runs up the side.
    label
        What the quantity is. By default, the name of its function.
    mark
        The level to draw thick, or None.
    filled
        Whether to colour the bands.
    levels
        The contours to draw and label. By default, a few round ones.
    beside
        The sweeps of other panels, with which this one shares its colours and contours.
    legend
        Whether to give a filled map a colour bar.
    """
    sizes = getattr(swept.index, "levshape", ()) if isinstance(swept, pd.Series) else ()
    if len(sizes) != 2 or min(sizes) < 2:
        raise ValueError(
            "A map needs a sweep over two parameters, with two or more values of each. "
            "Give what sweep(model, quantity, a=..., b=...) returned."
        )
    if not np.isfinite(swept).all():
        place = swept.index[~np.isfinite(swept)][0]
        raise ValueError(f"The quantity is {swept[place]} at {place}. Leave that out of the sweep.")
    name = swept.attrs.get("quantity", "value")
    label = label or ("$R_0$" if name == "r0" else as_text(name))
    ax, table, (low, high) = given_or_new(ax), swept.unstack(), (swept.min(), swept.max())
    edges = _band_edges([swept, *beside])
    if filled:
        bands = _fill(ax, table, edges)
        if legend:
            ax.figure.colorbar(bands, ax=[ax], label=label)

    up, across = (axis_label(swept, str(parameter)) for parameter in swept.index.names)
    ax.set(xlabel=across, ylabel=up, xlim=table.columns[[0, -1]], ylim=table.index[[0, -1]])

    chosen = edges if levels is None else np.asarray(levels)
    marked = [mark] if mark is not None and low < mark < high else []
    drawn = np.unique(np.round([*chosen[(low < chosen) & (chosen < high)], *marked], 12))
    if drawn.size:
        widths = np.where(np.isin(drawn, marked), 2.5, 0 if filled else 0.9)
        lines = ax.contour(table.columns, table.index, table, drawn, colors="k", linewidths=widths)
        words = {x: f"{label} = {x:g}" if x in marked else f"{x:g}" for x in drawn}
        places = _label_places(ax, lines, marked)
        for text in ax.clabel(lines, fmt=words, fontsize=9, inline=False, manual=places):
            text.set(zorder=5, bbox={"boxstyle": "round,pad=0.15", "fc": "white", "lw": 0})
    return ax


def _label_places(ax: Axes, lines: ContourSet, marked: Sequence[float]) -> Array:
    """A point on each contour, clear of the frame and the other labels, if there is room."""
    to_panel, taken = ax.transData - ax.transAxes, np.empty((0, 2))
    contours = dict(zip(lines.levels, lines.allsegs, strict=True))
    for level in sorted(contours, key=lambda level: level not in marked):
        ends = [to_panel.transform(piece) for piece in contours[level] if len(piece) > 1]
        points = np.vstack([taken[:0], *((piece[:-1] + piece[1:]) / 2 for piece in ends)])
        to_frame = np.minimum(points, 1 - points).min(axis=1)
        clearance = np.c_[2 * to_frame, cdist(points, taken)].min(axis=1)
        if clearance.size and (clearance.max() > 0.09 or level in marked):
            taken = np.vstack([taken, points[clearance.argmax()]])
    return to_panel.inverted().transform(taken)
