"""The still picture that `explore` draws. A live explorer comes from `Chapter.show_explorer`."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import cycle
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from stibook.chapters.figures import show_figure
from stibook.models.base import Model
from stibook.plot.style import OTHERS
from stibook.text import number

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
    """Draw the curves at the sliders' starting position.

    Parameters
    ----------
    model
        A model whose fields the sliders name, or a function that builds one from them.
    curves
        From a model to a table with a column for each curve.
    x, y
        The axis labels, in plain text.
    log_floor
        Makes the vertical axis logarithmic, from this value up.
    readout
        From a model to the line of text above the curves. By default, its R0.
    """
    build = model.replace if isinstance(model, Model) else model
    at = {
        name: float(s.values[int(np.abs(np.subtract(s.values, s.start)).argmin())])
        for name, s in sliders.items()
    }
    shown = build(**at)
    table = curves(shown)

    fig, ax = plt.subplots()
    for name, colour, dashes in zip(table, cycle(colours), cycle(_DASHES)):
        ax.plot(table[name], color=colour, dashes=dashes, label=name)
    settings = ", ".join(f"{name} = {value:g}" for name, value in at.items())
    ax.set(xlabel=x, ylabel=y, title=f"{settings}\n{readout(shown)}")
    if log_floor:
        ax.set(ylim=(log_floor, 2 * max(table.to_numpy().max(), 5 * log_floor)), yscale="log")
    ax.legend()
    show_figure(fig, "explore", f"**Explore.** {caption}")
