"""Every place in a download of yearly cases. One that cannot be read does not stop the rest."""

import re
import warnings
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import pandas as pd
from tqdm import tqdm

from stibook.readers import cells
from stibook.readers.case_choices import by_sex, narrowed, only_name, without_rates
from stibook.readers.case_layouts import Count
from stibook.readers.choosing import Where
from stibook.readers.part_years import check_last_year, last_three, sudden_fall
from stibook.readers.table import File, listed, warn
from stibook.readers.yearly_counts import all_counts, tabulated

Places = dict[str, pd.DataFrame]

_UNNAMED = "all"
# `read_cases` adds these up as subgroups, which gives the total that its caller wants.
_LOCAL = re.compile(
    r"((health|local|reporting) )?(borough|district|ward|authority|municipality|canton"
    r"|jurisdiction|territory|nation|entity|area|region|town|board)( name)?"
)


def read_places(path: File, indicator: str | None = None, *, where: Where | None = None) -> Places:
    """Read yearly cases by sex for every place in a file, which is read once.

    Parameters
    ----------
    path, indicator, where
        As in `read_cases`.

    Returns
    -------
    dict
        Each place's name, with a table like that of `read_cases`. A file that names no place gives
        one, called "all". If the last year looks partial over all places together, it is marked
        so in each.

    Warns
    -----
    UserWarning
        As `read_cases` does, and for each place that is left out because it cannot be read.
    """
    file, series = _series(path, indicator, where, undivided=False)
    return _tables(file, only_name(file, "indicator", indicator, list(series)), series, where)


def read_download(
    path: File, indicator: str | None = None, where: Where | None = None
) -> dict[str, Places]:
    """`read_places` for each series that fits `indicator`. Undivided totals come as `cases`."""
    file, series = _series(path, indicator, where, undivided=True)
    found = {}
    for name in series:
        try:
            found[name] = _tables(file, name, series, where)
        except ValueError as refusal:
            if len(series) == 1:
                raise
            warn(f"{name!r} is skipped. {refusal}")
    return found


@contextmanager
def gathering_warnings(told: dict[str, list[str]], place: str) -> Iterator[None]:
    """Note the place under each warning of a block, so that each can be given once."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        yield
    for warning in caught:
        told.setdefault(str(warning.message), []).append(place)


def with_places(told: dict[str, list[str]], places: int, series: str) -> Iterator[str]:
    """Each gathered warning, after the series and the places that it is about."""
    for message, own in told.items():
        named = "every place" if len(set(own)) == places > 1 else listed(own, most=8)
        about = ", ".join(
            [repr(series)] * bool(series) + [named] * (own != [_UNNAMED] or places > 1)
        )
        yield f"{about}: {message}" if about else message


def _series(
    path: File, indicator: str | None, where: Where | None, *, undivided: bool
) -> tuple[str, dict[str, dict[str, list[Count]]]]:
    """The file's name, and its counts by series and by place."""
    file, counts = all_counts(path)
    for block in {count.block for count in counts if not count.block.places}:
        block.places = [name for name in block.groups if _LOCAL.fullmatch(cells.key(name))]
    choice = narrowed(file, counts, indicator, None, where)
    counts = without_rates(file, choice.counts if undivided else by_sex(file, choice.counts))
    series: dict[str, dict[str, list[Count]]] = defaultdict(lambda: defaultdict(list))
    for count in counts:
        series[choice.series(count)][choice.place(count) or _UNNAMED].append(count)
    return file, series


def _tables(
    file: str, name: str, series: dict[str, dict[str, list[Count]]], where: Where | None
) -> Places:
    places, read, refusals = series[name], {}, {}
    told: dict[str, list[str]] = {}
    for place, counts in tqdm(places.items(), "reading", disable=None, delay=2, leave=False):
        divided = [count for count in counts if not cells.is_total(count.sex)]
        try:
            with gathering_warnings(told, place):
                read[place] = tabulated(file, divided or counts, where, undivided=not divided)
        except ValueError as refusal:
            refusals[place] = refusal
    if not read:
        raise next(iter(refusals.values()))
    last, shared = _fall_over_all([table for table, _ in read.values()])
    for place, (table, counts) in read.items():
        with gathering_warnings(told, place):
            found = check_last_year(file, table, counts, shared if last in table.index else "")
        geography = None if place == _UNNAMED else place
        table.attrs |= {"indicator": name or None, "geography": geography, **found}
    for message in with_places(told, len(places), name):
        warn(message)
    for place, reason in refusals.items():
        warn(f"{place!r} is skipped{f' for {name!r}' * bool(name)}. {reason}")
    return {place: table for place, (table, _) in read.items()}


def _fall_over_all(tables: list[pd.DataFrame]) -> tuple[int, str]:
    """The last year, and why it looks partial. A small place's own counts would not show it."""
    last = max(int(table.index[-1]) for table in tables)
    recent = np.hstack([last_three(table, last) for table in tables])
    whole = recent[:, ~np.isnan(recent).any(axis=0)]
    reason = sudden_fall(whole) if len(tables) > 1 else ""
    return last, reason and f"over all places {reason}"
