"""Which years of a table of cases are not complete."""

import math
import re
from collections.abc import Hashable

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from stibook.readers import cells
from stibook.readers.case_layouts import Count
from stibook.readers.cells import key
from stibook.readers.table import quoted, warn

LEAVE_OUT = "A fit or a forecast leaves it out, unless you vouch for it."

_NOT_FINAL = r"(?<!not )(?<!longer )(provis|preliminar|préliminaire|vorl[aä]ufig)"
_IN_A_NOTE = re.compile(rf"{_NOT_FINAL}|partial|incomplete|part[ -]year|year[ -]to[ -]date", re.I)
_IN_A_YEAR = re.compile(
    rf"{_IN_A_NOTE.pattern}|to date|ytd|through|half|months"
    r"|(\b(q[123]|h1|mar|march|jun|june|sep|sept|september)|\d ?p)$"
)
_YEARS = re.compile(r"\b((?:19|20)\d\d)(?: ?(?:[-–]|to|through) ?((?:19|20)?\d\d)\b|( on))?")
_SUDDEN_FALL = 0.7  # of what the years before lead one to expect


def check_last_year(
    file: str, cases: pd.DataFrame, counts: list[Count], known: str = ""
) -> dict[Hashable, object]:
    """Warn of preliminary years, and of a last year that looks partial or is `known` to be."""
    last, marked = int(cases.index[-1]), {}
    for block in dict.fromkeys(count.block for count in counts):
        for line in block.above + block.below:
            for year in _noted_years(line, last):
                marked[year] = "a note says so"
    for count in counts:
        flags = [x for x in count.columns.values() if re.match(_NOT_FINAL, key(x))]
        for text in [count.year] if _IN_A_YEAR.search(key(count.year)) else flags:
            marked[cells.year(count.year) or 0] = f"the file calls it {quoted(text)}"
    years = sorted(year for year in marked if year in cases.index)
    reason = marked.get(last) or known or _too_few(cases, counts)
    listing = f"{', '.join(map(str, years[:-1]))} and {years[-1]} are" if len(years) > 1 else ""
    if years:
        listing = f" The file says that {listing or f'{years[0]} is'} preliminary or incomplete."
    if reason:
        warn(f"{file}: the last year, {last}, may be partial: {reason}.{listing} {LEAVE_OUT}")
    elif years:
        warn(f"{file}:{listing} Such counts may yet rise.")
    return {"partial": bool(reason), "partial_year": last if reason else None, "preliminary": years}


def _noted_years(line: str, last: int) -> list[int]:
    """The years in each clause that speaks of it. A bare "provisional" is about the latest."""
    years: list[int] = []
    for sentence in re.split(r"[.;|] ", line):
        for clause in re.split(r"[()]|\bfinal\b|\bcomplete\b|\bbut\b", sentence):
            if _IN_A_NOTE.search(clause):
                for first, until, onwards in _YEARS.findall(clause):
                    end = last if onwards else int(first[: 4 - len(until)] + until)
                    years += range(int(first), end + 1)
                if re.search(_NOT_FINAL, clause, re.I) and not _YEARS.search(clause):
                    years.append(max(map(int, re.findall(r"\b20\d\d\b", sentence)), default=last))
    return years


def _too_few(cases: pd.DataFrame, counts: list[Count]) -> str:
    last = cases.index[-1]
    for column in counts[0].columns:
        if re.search(r"\b(month|quarter|week)", key(column)) and column in counts[0].block.groups:
            now, before = (
                len({c.columns.get(column) for c in counts if cells.year(c.year) == year})
                for year in (last, last - 1)
            )
            if now < before - (before > 52):
                return f"it has {now} values of {quoted(column)}, after {before} the year before"
    return sudden_fall(last_three(cases, last))


def last_three(cases: pd.DataFrame, last: int) -> NDArray[np.float64]:
    """A table's counts in the three years up to `last`, with NaN for an absent year."""
    counts = cases.to_numpy()[:, [name.startswith("cases") for name in cases.columns]]
    rows, gap = dict(zip(cases.index, counts, strict=True)), np.full(counts.shape[1], np.nan)
    return np.array([rows.get(year, gap) for year in range(last - 2, last + 1)])


def sudden_fall(recent: NDArray[np.float64]) -> str:
    """Why the last of three years' rows of counts is too low to be whole; empty if it is not."""
    earlier, before, now = recent[:, ~np.isnan(recent[1:]).any(axis=0)].sum(axis=1)
    expected = before * before / earlier if earlier > before else before  # a fall may go on
    if now < _SUDDEN_FALL * expected and expected - now > 3 * math.sqrt(expected + now):
        return f"it has {now:,.0f} cases, after {before:,.0f} the year before"
    return ""
