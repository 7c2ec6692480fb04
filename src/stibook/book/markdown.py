"""Computed sentences and tables for a notebook, rounded so that they repeat on any machine."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from IPython.display import publish_display_data

from stibook.text import in_page, number, one_line

__all__ = ["in_page", "number", "pipe_table", "publish", "say", "table", "typeset"]


def publish(data: dict[str, Any], metadata: dict[str, Any] | None = None, **options: Any) -> None:
    """Add an output to the running cell."""
    publish_display_data(data, metadata, **options)  # type: ignore[no-untyped-call]


def say(text: str) -> None:
    """Show Markdown, typically an f-string that holds a computed number."""
    publish({"text/markdown": text})


def table(frame: pd.DataFrame, digits: int = 4) -> None:
    """Show a table, with numbers to `digits` significant digits, and its index if it is named."""
    if isinstance(frame.index, pd.MultiIndex):
        frame = frame.rename(index=str).reset_index()
    elif frame.index.name or not isinstance(frame.index, pd.RangeIndex):
        frame = frame.rename(index=str).rename_axis(str(frame.index.name or " ")).reset_index()
    numeric = [pd.api.types.is_numeric_dtype(dtype) for dtype in frame.dtypes]
    rows = ([_cell(x, digits) for x in row] for row in frame.itertuples(index=False))
    say(pipe_table([str(name) for name in frame.columns], rows, right=numeric))


def pipe_table(
    header: Sequence[str], rows: Iterable[Sequence[str]], right: Sequence[bool] = ()
) -> str:
    """A Markdown table. `right` says which columns to align on the right."""
    rule = ["--:" if aligned else ":--" for aligned in right or [False] * len(header)]
    lines = [[cell.replace("|", r"\|") for cell in row] for row in [header, rule, *rows]]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def typeset(text: str) -> str:
    """Plain text, with subscripts for symbols such as β_mm and R0. Only a `name` is Markdown."""
    text = re.sub(r"[`*_\[\]$&~]|<(?! )|\}(?=`)", r"\\\g<0>", one_line(text).replace("\\", "\0"))
    text = re.sub(r"\b([^\W\d_])\\_([a-zA-Z0-9]{1,2})(?!\w|\\_)", r"\1$_{\2}$", text)
    text = re.sub(r"\\`((?:\w|\\_)+)\\`", lambda name: name[0].replace("\\", ""), text)
    return re.sub(r"\bR0(?!\w|\\_)", "$R_0$", text).replace("\0", "&#92;")


def _cell(x: Any, digits: int) -> str:
    if isinstance(x, bool | np.bool_):
        return "yes" if x else "no"
    if pd.isna(x):
        return "none"
    return number(float(x), digits) if isinstance(x, int | float | np.number) else str(x)
