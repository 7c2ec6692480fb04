"""A figure with sliders. The library computes every position now, so the page needs no server."""

import json
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import cycle, product
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from stibook.chapters.figures import show_figure
from stibook.chapters.kernel import PLOTTED_VARIABLE
from stibook.chapters.markdown import publish
from stibook.models.base import Model
from stibook.plot.style import OTHERS
from stibook.text import number

MAX_BYTES = 400_000
_DASHES = [(1, 0), (5, 2), (1.5, 1.5), (5, 2, 1.5, 2)]


@dataclass(frozen=True)
class Slider:
    """A parameter's label in plain text, its values, and the one to start at."""

    label: str
    values: Sequence[float]
    start: float


def _r0(model: Model) -> str:
    return f"R₀ = {number(model.r0(), 3)}"


def explore(
    model: Model | Callable[..., Model],
    curves: Callable[[Any], pd.DataFrame],
    sliders: Mapping[str, Slider],
    caption: str,
    *,
    x: str,
    y: str,
    colours: Sequence[str] = OTHERS,
    log_floor: float | None = None,
    readout: Callable[[Any], str] = _r0,
) -> None:
    """Show curves that follow sliders in the built book, and their starting position elsewhere.

    Parameters
    ----------
    model
        A model whose fields the sliders name, or a function that builds one from them.
    curves
        From a model to a table with a column for each curve. Every table has the same index.
    x, y
        The axis labels, in plain text.
    log_floor
        Makes the vertical axis logarithmic, from this value up.
    readout
        From a model to the line of text above the curves. By default, its R0.
    """
    build = model.replace if isinstance(model, Model) else model
    points = list(product(*(map(float, slider.values) for slider in sliders.values())))
    models = [build(**dict(zip(sliders, point, strict=True))) for point in points]
    tables = [curves(m) for m in models]
    starts = [int(np.abs(np.subtract(s.values, s.start)).argmin()) for s in sliders.values()]
    first = int(np.ravel_multi_index(starts, [len(s.values) for s in sliders.values()]))

    top = float(np.max(tables)) or 1.0
    grid: dict[str, Any] = {
        "sliders": [
            {"name": name, "label": s.label, "values": _rounded(s.values, 6), "start": start}
            for (name, s), start in zip(sliders.items(), starts, strict=True)
        ],
        "series": [
            {"name": str(name), "colour": colour, "dash": dash}
            for name, colour, dash in zip(tables[0].columns, cycle(colours), cycle(_DASHES))
        ],
        "axes": {"x": x, "y": y, "floor": log_floor, "top": max(top, 10 * (log_floor or 0))},
        "x": _rounded(tables[0].index, 6),
        "y": [[_rounded(table[name], 4) for name in table] for table in tables],
        "readouts": [readout(m) for m in models],
    }
    text = json.dumps(grid, separators=(",", ":"), allow_nan=False)
    if len(text) > MAX_BYTES:
        raise ValueError(
            f"The explorer holds {len(text):,} bytes, over the limit of {MAX_BYTES:,}. "
            "Give the sliders fewer values, or the curves fewer points."
        )
    # As metadata the grid escapes nbval's exact comparison; the baselines check it to a tolerance.
    publish({"text/plain": "On the book's web page, this figure has sliders."}, {"explorer": text})
    still = _still(grid, tables[first], points[first], grid["readouts"][first])
    show_figure(still, "explore", f"**Explore.** {caption}", None, False)
    if folder := os.environ.get(PLOTTED_VARIABLE):
        _record(Path(folder, "explore-grid.json"), grid, tables)


def _rounded(values: Any, digits: int) -> list[float]:
    return [float(f"{value:.{digits}g}") for value in values]


def _still(grid: dict[str, Any], table: pd.DataFrame, at: Sequence[float], readout: str) -> Figure:
    fig, ax = plt.subplots()
    for series, name in zip(grid["series"], table, strict=True):
        ax.plot(table[name], color=series["colour"], dashes=series["dash"], label=name)
    settings = [f"{s['name']} = {value:g}" for s, value in zip(grid["sliders"], at, strict=True)]
    axes = grid["axes"]
    ax.set(xlabel=axes["x"], ylabel=axes["y"], title=f"{', '.join(settings)}\n{readout}")
    if axes["floor"]:
        ax.set(ylim=(axes["floor"], axes["top"]), yscale="log")
    ax.legend()
    return fig


def _record(path: Path, grid: dict[str, Any], tables: list[pd.DataFrame]) -> None:
    """Every position's curves, end to end, in the form that the figure baselines take."""
    whole = pd.concat(tables)
    series = [
        {"name": name, "kind": "line", "points": np.c_[whole.index, whole[name]].tolist()}
        for name in whole
    ]
    labels = {"x scale": "linear", "y scale": "linear", "readouts": "; ".join(grid["readouts"])}
    panel = {"labels": labels, "limits": [], "series": series}
    path.write_text(json.dumps({"fitted": False, "panels": [panel]}), encoding="utf-8")
