"""Contour maps of a quantity over two parameters."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator


def contour_maps(
    axes: Sequence[Axes], tables: Sequence[pd.DataFrame], label: str, bands: int = 14
) -> None:
    """Fill each panel from its table, on one colour scale with one labelled colour bar.

    A table's columns run along the horizontal axis and its index up the vertical one, as in
    `sweep(...).unstack()`. Thin lines part the bands, so that they do not rely on colour.
    """
    values = np.concatenate([np.ravel(table) for table in tables])
    low, high = (float(f"{x:.6g}") for x in (values.min(), values.max()))  # without solver noise
    levels = MaxNLocator(bands).tick_values(low, high if high > low else low + (abs(low) or 1))
    for ax, table in zip(axes, tables, strict=True):
        z = table.clip(levels[0], levels[-1])  # moves a value by that noise at most
        filled = ax.contourf(z.columns, z.index, z, levels, cmap="viridis", antialiased=True)
        filled.set(edgecolor="white", linewidth=0.3)
        ax.grid(False)
    axes[0].figure.colorbar(filled, ax=list(axes), label=label)
