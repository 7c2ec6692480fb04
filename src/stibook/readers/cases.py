"""Yearly counts of cases from a user's file: of one place, or of every place."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import partial
from operator import attrgetter

import numpy as np
import pandas as pd

from stibook.asking import Options, Question
from stibook.readers import doubts, part_years
from stibook.readers.choosing import Named, chosen, named, only_series, place_path
from stibook.readers.melting import Count, melted
from stibook.readers.requests import Request, asked
from stibook.readers.table import File
from stibook.readers.tabulating import tabulated
from stibook.readers.words import is_total, key
from stibook.text import listed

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
    if (shaping := repr((request.names, request.where, request.add))) not in request.shared:
        request.shared.clear()
        request.shared[shaping] = melted(request)
    everything = request.shared[shaping]
    writes_zero = any(count.texts[0] in ("0", "0.0") for count in everything)
    counts, kin = request.kept(everything), defaultdict(list)  # each series, in all places
    places = named(counts, path := place_path(counts))
    for place, own in places.items():
        for count in own:
            count.place = place
            kin[count.path].append(count)
    here = {x for own in chosen(request, "geography", places, path).values() for x in own}
    series, topics = _series(request, [x for x in counts if x in here]), part_years.topics(kin)
    found, refusals = {}, []
    for name in series if every else [only_series(request, series)]:
        own, whole = series[name], kin[series[name][0].path]
        try:
            doubts.check_fractions(request, own)
            doubts.check_blanks(request, [] if writes_zero else whole)
            noted, fall = part_years.noted_years(own, topics), part_years.fall_over_all(whole)
            found[name] = _tables(request, name, _by_place(request, own), noted, fall)
        except ValueError as refusal:
            refusals.append(refusal)
            way_out = " To see what reads it, choose it alone." * isinstance(refusal, Question)
            request.notes.append(f"{name!r} is skipped. {refusal}{way_out}")
    if not found:
        raise refusals[0]
    return found


def _series(request: Request, counts: list[Count]) -> Named:
    """The series of counts that fit `indicator`."""
    path = attrgetter("path")
    series = chosen(request, "indicator", named(counts, path), path)
    rates = doubts.rates(request, [count for own in series.values() for count in own])
    kept = {name: [x for x in own if x not in rates] for name, own in series.items()}
    return {name: own for name, own in kept.items() if own}


def _by_place(request: Request, counts: list[Count]) -> Named:
    """The places, or all together if `add` says so. `read_cases` needs one, or a total."""
    places = named(counts, lambda count: (count.place,))
    columns = [name for name, role in counts[0].block.roles.items() if role == "place"]
    is_added = set(map(key, request.add)) & set(map(key, columns))
    if len(places) == 1 or not ("geography" in request.options or is_added):
        return places
    has_total = any(all(is_total(x.label(name), name) for name in columns) for x in counts)
    if has_total or request.addable & set(map(key, columns)):
        return {"": counts}
    cause, first = f"{request.file} holds {len(places):,} places.", next(iter(places))
    offers = {f"{first!r} is wanted": {"geography": first}}
    raise Question(f"{cause} Set geography to one of: {listed(places)}.", offers)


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
    reason = fall.get(last) or part_years.sudden_fall(lines, last)
    if reason := "the file says so" if last in marked else reason:
        yield f"the last year, {last}, may be partial: {reason}. {_LEFT_OUT}"
    if marked and marked != [last]:
        yield f"the file calls {', '.join(map(str, marked))} preliminary"
    if np.isnan(values[["cases" in name for name in table.columns]]).all():
        yield _EMPTY
    table.attrs |= {"preliminary": marked, "partial": bool(reason)}
    table.attrs["partial_year"] = last if reason else None
