"""Computed sentences and tables for a notebook, rounded so that they repeat on any machine."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import numpy as np
import pandas as pd
from IPython.display import publish_display_data

from stibook.text import number

RERUN = "> **This is a rerun"  # opens the outputs that a rerun's page shows first


Published = list[tuple[dict[str, Any], dict[str, Any]]]
_collected: ContextVar[Published | None] = ContextVar("collected", default=None)


def publish(data: dict[str, Any], metadata: dict[str, Any] | None = None) -> None:
    """Add an output to the running cell."""
    if (collected := _collected.get()) is None:
        publish_display_data(data, metadata)  # type: ignore[no-untyped-call]
    else:
        collected.append((data, metadata or {}))


@contextmanager
def collecting() -> Iterator[Published]:
    """Keep what a block publishes, each output with its metadata, instead of showing it."""
    token = _collected.set(collected := Published())
    try:
        yield collected
    finally:
        _collected.reset(token)


def say(text: str) -> None:
    """Show Markdown, typically an f-string that holds a computed number."""
    publish({"text/markdown": text})


def table(frame: pd.DataFrame, digits: int = 4) -> None:
    """Show a table, with numbers to `digits` significant digits, and its index if it is named."""
    if frame.index.name or not isinstance(frame.index, pd.RangeIndex):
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
    """Turn the plain-text symbols of claims, such as β_mm and R0, into subscripts."""
    text = re.sub(r"\b([^\W\d_])_([a-zA-Z0-9]{1,2})\b", r"\1$_{\2}$", text)
    return re.sub(r"\bR0\b", "$R_0$", text).replace("*", r"\*")


def _cell(value: Any, digits: int) -> str:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if pd.isna(value):
        return "none"
    return (
        number(float(value), digits) if isinstance(value, int | float | np.number) else str(value)
    )
