"""Yearly counts of cases from a user's file: of one place, or of every place.

The steps, by module: table, blocks, columns, melting, choosing, doubts, tabulating, part_years.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import partial

import numpy as np
import pandas as pd

from stibook.asking import Options, Question
from stibook.readers import doubts, part_years
from stibook.readers.choosing import Named, by_place, only_series, series_in
from stibook.readers.melting import melted
from stibook.readers.requests import Request, asked, grouped
from stibook.readers.table import File
from stibook.readers.tabulating import tabulated
from stibook.text import listed

_ALONE = " To see what reads it, choose it alone."
_EMPTY = "no whole year has a count"
_LEFT_OUT = "A fit or a forecast leaves it out, unless you vouch for it"

Places = dict[str, pd.DataFrame]


def read_cases(
    path: File,
    *,
    indicator: str | None = None,
    geography: str | None = None,
    where: Options | None = None,
    names: Mapping[str, str] | None = None,
    add: list[str] | None = None,
) -> pd.DataFrame:
    """Read yearly cases from a text file or a workbook, or say which options would read them.

    Parameters
    ----------
    indicator, geography
        Which series and which place to read, if there are several.
    where
        Keep only the rows with these values, such as `{"Age": "15-24"}`. A list adds those groups.
    names
        What the file calls `year`, `cases`, `population`, `sex`, `place`, `women`, `men` or `zero`.
    add
        The columns whose groups may be added up if the file has no total. Ages need no asking.

    Returns
    -------
    DataFrame
        Indexed by year, with `cases_f`, `cases_m`, `population_f` and `population_m`; or, with no
        sexes, `cases` and `population`. A missing or suppressed count is NaN, and further columns
        such as `cases_f_low` give its range. Its `attrs` hold the `indicator`, the `geography`, the
        `preliminary` years, whether the last is `partial`, and if so that `partial_year`.
    """
    choice = {"indicator": indicator, "geography": geography, "where": where}
    [places] = asked("read_cases", path, _read, **choice, names=names, add=add).values()
    return next(iter(places.values()))


def read_places(
    path: File,
    indicator: str | None = None,
    *,
    where: Options | None = None,
    names: Mapping[str, str] | None = None,
    add: list[str] | None = None,
) -> Places:
    """Each place's name, or "all", with its `read_cases`. One with a fault is named and skipped."""
    choice = {"indicator": indicator, "where": where, "names": names, "add": add}
    return next(iter(asked("read_places", path, _read, **choice).values()))


def read_download(path: File, **options: object) -> dict[str, Places]:
    """`read_places` for each series that fits `indicator`."""
    options = {"names": None, "add": None, **options}
    return asked("read_download", path, partial(_read, every=True), **options)


def _read(request: Request, *, every: bool = False) -> dict[str, Places]:
    shaping = repr((request.names, request.where, request.add))  # all that melting depends on
    if shaping not in request.shared:
        request.shared.clear()
        request.shared[shaping] = melted(request)
    everything = request.shared[shaping]
    writes_zero = any(count.text in ("0", "0.0") for count in everything)
    counts = request.kept(everything)
    series = doubts.without_rates(request, series_in(request, counts))
    everywhere = grouped(counts, lambda count: count.path)  # each series, in all places
    topics, found, refusals = part_years.topics(everywhere), {}, []
    for name in series if every else [only_series(request, series)]:
        own, whole = series[name], everywhere[series[name][0].path]
        try:
            doubts.check_fractions(request, own)
            if not writes_zero:
                doubts.check_blanks(request, whole)
            noted, fall = part_years.noted_years(own, topics), part_years.fall_over_all(whole)
            found[name] = _tables(request, name, by_place(request, own), noted, fall)
        except ValueError as refusal:
            refusals.append(refusal)
            hint = _ALONE if isinstance(refusal, Question) else ""
            request.notes.append(f"{name!r} is skipped. {refusal}{hint}")
    if not found:
        raise refusals[0]
    return found


def _tables(
    request: Request, name: str, places: Named, noted: set[int], fall: dict[int, str]
) -> Places:
    """The tables of one series. Each warning about their years names all of its places at once."""
    tables, refusals, told, of = {}, [], defaultdict(list), f" for {name!r}" if name else ""
    for place, counts in places.items():
        try:
            table = tables[place or "all"] = tabulated(request, counts)
        except Question:
            raise
        except ValueError as refusal:
            refusals.append(refusal)
            request.notes.append(f"{place!r} is skipped{of}. {refusal}")
        else:
            table.attrs |= {"indicator": name or None, "geography": place or None}
            for note in _mark_years(table, noted | part_years.flagged_years(counts), fall):
                told[note].append(place)
    if len(told.get(_EMPTY, [])) == len(tables):
        raise refusals[0] if refusals else ValueError(f"{request.file}{of}: {_EMPTY}. Give one.")
    for note, own in told.items():
        where = f" in {listed(own, 8)}" if any(own) else ""
        request.notes.append(f"{request.file}{of}{where}: {note}.")
    return tables


def _mark_years(table: pd.DataFrame, preliminary: set[int], fall: dict[int, str]) -> Iterator[str]:
    """Note in a table's `attrs` the years that are not final, and give what to warn of."""
    years, values = table.index.tolist(), table.to_numpy().T
    lines = [dict(zip(years, x, strict=True)) for x in values[: 2 if "cases_f" in table else 1]]
    last, marked = years[-1], sorted(preliminary.intersection(years))
    reason = "the file says so" if last in marked else fall.get(last)
    if reason := reason or part_years.sudden_fall(lines, last):
        yield f"the last year, {last}, may be partial: {reason}. {_LEFT_OUT}"
    if marked and marked != [last]:
        yield f"the file calls {', '.join(map(str, marked))} preliminary"
    if np.isnan(values[["cases" in name for name in table.columns]]).all():
        yield _EMPTY
    table.attrs |= {"preliminary": marked, "partial": bool(reason)}
    table.attrs["partial_year"] = last if reason else None
