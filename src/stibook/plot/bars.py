"""How much each input matters."""

from collections.abc import Mapping, Sequence

import pandas as pd
from matplotlib.axes import Axes

from stibook.analysis.global_sensitivity import NOT_MONOTONIC
from stibook.plot.axes import as_text, given_or_new
from stibook.plot.lines import curves
from stibook.plot.style import OTHERS


def sensitivity(
    indices: "pd.DataFrame | pd.Series[float]",
    *,
    ax: Axes | None = None,
    names: Mapping[str, str] | None = None,
    colour: str | Sequence[str] = OTHERS[1],
    legend: bool = True,
) -> Axes:
    """A bar for each input, or for PRCCs through time a curve for each.

    Parameters
    ----------
    indices
        What `prcc`, `sobol_indices` or `elasticities` returned.
    names
        What to call the inputs, such as their symbols in LaTeX.
    colour
        One for all the bars, or one for each.
    legend
        Whether to give the axes a legend of their own.
    """
    table = indices.to_frame("elasticity") if isinstance(indices, pd.Series) else indices
    if {"prcc", "total", "elasticity"}.isdisjoint(table.columns):
        raise ValueError(
            f"The table has the columns {list(table.columns)}. Give what prcc, sobol_indices or "
            "elasticities returned."
        )
    inputs = table.index.get_level_values(-1).unique()
    called = [(names or {}).get(name, as_text(name)) for name in inputs]
    if "note" in table:  # the inputs whose effect PRCC does not measure
        noted = table.index.get_level_values(-1)[table["note"] != ""]
        called = [x + "*" * (name in noted) for name, x in zip(inputs, called, strict=True)]
    ax, places = given_or_new(ax), range(len(inputs))
    if table.index.nlevels > 1:
        through_time = table["prcc"].unstack()[inputs]
        through_time.attrs = table.attrs
        curves(through_time, list(inputs), ax=ax, legend=False)
        for line, name in zip(ax.lines[-len(called) :], called, strict=True):
            line.set_label(name)
    elif "prcc" in table:
        ax.bar(places, table["prcc"], color=colour, label="PRCC")
        ax.vlines(places, table["low"], table["high"], color="black", label="95% interval")
    elif "total" in table:
        ax.bar(places, table["total"], color=colour, label="with its interactions")
        ax.plot(places, table["first_order"], "kD", ms=4, label="alone")
        ax.set_ylabel("share of variance")
    else:
        ax.bar(places, table["elasticity"], color=colour, label="elasticity")
        ax.set_ylabel("elasticity (% for each 1% of the input)")

    if "prcc" in table:
        ax.set(ylim=(-1, 1), ylabel="PRCC (no unit)")
    if "note" in table and len(noted):
        starred = ", ".join(x for x in called if x.endswith("*"))
        ax.set_title(f"{starred}: {NOT_MONOTONIC}", loc="right", size="small", wrap=True)
    if "total" not in table:
        ax.axhline(0, color="black", lw=0.8)
    if table.index.nlevels == 1:
        crowded = sum(len(name) for name in called if "$" not in name) > 45
        ax.set_xticks(places, called, rotation=35 * crowded, ha="right" if crowded else "center")
    if legend:
        ax.legend()
    return ax
