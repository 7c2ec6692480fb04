"""What all the plots share: their axes, and the words on them."""

from collections.abc import Iterable

import matplotlib.pyplot as plt
import matplotlib.style
import pandas as pd
from matplotlib.axes import Axes

from stibook.plot.style import STYLE
from stibook.text import unknown


def given_or_new(ax: Axes | None, size: tuple[float, float] = (6.4, 4)) -> Axes:
    """The caller's axes, or new ones in the book's style."""
    if ax is not None:
        return ax
    with matplotlib.style.context(STYLE):
        return plt.subplots(figsize=size)[1]


def label(table: "pd.DataFrame | pd.Series[float]", name: str) -> str:
    """The name or symbol of a column or parameter, with the unit that the analysis noted."""
    symbol = table.attrs.get("symbols", {}).get(name)
    return with_unit(f"${symbol}$" if symbol else as_text(name), unit(table, name))


def unit(table: "pd.DataFrame | pd.Series[float]", name: str) -> str:
    """The unit that the analysis noted, or nothing if the table was made in some other way."""
    return table.attrs.get("units", {}).get(name, "")


def with_unit(words: str, unit: str) -> str:
    """An axis label."""
    return f"{words} ({as_text(unit)})" if unit else words


def as_text(name: object) -> str:
    """A name that Matplotlib will not read as mathematics."""
    return str(name).replace("$", r"\$")


def require_columns(table: pd.DataFrame, names: Iterable[str]) -> None:
    """Refuse a name that is not a column."""
    for name in names:
        if name not in table:
            raise ValueError(unknown("column", name, [str(column) for column in table]))
