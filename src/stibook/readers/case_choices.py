"""Narrow a file's counts to one series in one place, or say which there are."""

import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass

from stibook.readers import cells, units
from stibook.readers.case_layouts import Count
from stibook.readers.cells import key, plain, role
from stibook.readers.choosing import (
    LabelPath,
    Where,
    best_matches,
    keys,
    matching_rows,
    short_names,
)
from stibook.readers.table import Row, listed, quoted, warn

_IN_PEOPLE = re.compile(r"\b(n|nr|no|num|numbers?|counts?|cases|persons|people|units)\b")


@dataclass(frozen=True)
class Choice:
    """Some counts, and the names by which their series and their places go."""

    counts: list[Count]
    series: Callable[[Count], str]
    place: Callable[[Count], str]


def one_series_and_place(
    file: str,
    counts: list[Count],
    indicator: str | None,
    geography: str | None,
    where: Where | None,
) -> tuple[list[Count], str, str]:
    """The counts of one series in one place, with the names of the two."""
    choice = narrowed(file, counts, indicator, geography, where)
    counts = without_rates(file, by_sex(file, choice.counts))
    name = only_name(file, "indicator", indicator, list(map(choice.series, counts)))
    named = list(map(choice.place, counts))
    if geography is None and any(key(x) in ("all", "total") for x in set(named)):
        named = [""]  # the places are then groups with a total
    return counts, name, only_name(file, "geography", geography, named)


def narrowed(
    file: str,
    counts: list[Count],
    indicator: str | None,
    geography: str | None,
    where: Where | None,
) -> Choice:
    """The counts that fit what is asked, which may be of several series and places."""

    def place(count: Count) -> LabelPath:
        return tuple(filter(None, (plain(count.columns[name]) for name in count.block.places)))

    series = {path: x or "cases" for path, x in short_names(c.series for c in counts).items()}
    places = short_names(map(place, counts))
    subgroups, elsewhere = list[str](), ""
    if indicator is not None and not any(key(str(indicator)) == key(x) for x in series.values()):
        parts, own = str(indicator).split(" / "), {label for path in series for label in path}
        for part in parts:
            if key(part) not in own and (found := _labelled(file, counts, part, varying=True)):
                counts, subgroups = found, [*subgroups, part]
        indicator = " / ".join(part for part in parts if part not in subgroups) or None
    if indicator is not None:
        counts = _named(file, "indicator", str(indicator), counts, series, lambda c: c.series)
    if geography is not None:
        # A place may also be a sheet, or a label in a column whose name we do not know.
        if not best_matches(str(geography), places, partly=False) and (
            found := [
                c for c in counts if key(str(geography)) in keys((c.block.table.sheet, *c.series))
            ]
            or _labelled(file, counts, str(geography), varying=False)
        ):
            counts, elsewhere = found, str(geography)
        else:
            counts = _named(file, "geography", str(geography), counts, places, place)
    counts = [counts[i] for i in matching_rows(file, [count.columns for count in counts], where)]
    needless = {key(elsewhere), "number", "count", "n", "no", "nr", "" if any(series) else "cases"}
    names = {
        path: " / ".join(x for x in [*name.split(" / "), *subgroups] if key(x) not in needless)
        for path, name in series.items()
    }
    left = {keys(path) for path in {count.series for count in counts}}
    if len({names[path] for path in left}) < len(left):  # those words are all that differs
        names = series
    return Choice(
        counts, lambda c: names[keys(c.series)], lambda c: elsewhere or places[keys(place(c))]
    )


def _labelled(file: str, counts: list[Count], label: str, *, varying: bool) -> list[Count]:
    """The counts that have a label, in whichever column holds it."""
    having = defaultdict(list)
    for count in counts:
        for column, text in count.columns.items():
            if key(text) == key(label) != "":
                having[column].append(count)
    found = {
        column: own
        for column, own in having.items()
        if len(own) < len(counts) or not varying or role(column) == "group"
    }
    first: list[Count] = next(iter(found.values()), [])
    if any(same != first for same in found.values()):
        raise ValueError(
            f"{file} has {label!r} under each of {listed(found)}. "
            f"Say which, as in where={ {next(iter(found)): label}!r}."
        )
    return first


def _named(
    file: str,
    option: str,
    wanted: str,
    counts: list[Count],
    names: dict[LabelPath, str],
    path: Callable[[Count], LabelPath],
) -> list[Count]:
    """Places match only whole: Virginia is not West Virginia."""
    paths = set(best_matches(wanted, names, partly=option == "indicator"))
    if found := [count for count in counts if keys(path(count)) in paths]:
        return found
    if not any(names):
        raise ValueError(
            f"{file} names no {option}, and no label in it is {wanted!r}. Leave {option} out."
        )
    there = {keys(path(count)): names[keys(path(count))] for count in counts}
    near = [there[each] for each in best_matches(wanted, there, partly=True)]
    raise ValueError(
        f"{option} = {wanted!r} does not pick out one in {file}. "
        f"Choose from: {listed(near or there.values())}."
    )


def only_name(file: str, option: str, wanted: str | None, names: list[str]) -> str:
    """The one name there is, or a request to choose."""
    if len(set(names)) == 1:
        return names[0]
    kind = "places" if option == "geography" else "series"
    fitting = "" if wanted is None else f" that fit {wanted!r}"
    raise ValueError(
        f"{file} holds {len(set(names)):,} {kind}{fitting}. "
        f"Set {option} to one of: {listed(names)}."
    )


def by_sex(file: str, counts: list[Count]) -> list[Count]:
    """Without the totals over the sexes, and without series that have nothing else."""
    divided = [count for count in counts if not cells.is_total(count.sex)]
    if not divided:
        raise ValueError(
            f"{file} has these counts only for {quoted(counts[0].sex)}, and not by sex. "
            "Export them again with Female and Male chosen, or with one of the two."
        )
    return divided


def without_rates(file: str, counts: list[Count]) -> list[Count]:
    """Only counts. A rate has been rounded, so it cannot be turned back into one."""
    kinds = defaultdict(list)
    for count in counts:
        labels = (*count.series, *count.columns.values())
        said = tuple(x for x in labels if units.is_rate(x) or units.is_bound(x))
        kinds[count.block, count.series, count.headings[0], said].append(count)
    dropped, reasons, doubtful = set[int](), [], []
    asides: list[str] = []
    for (block, series, heading, said), own in kinds.items():
        whole = not any(re.search(r"[.,](?!\d{3}$)\d*[1-9]\d*(e0)?$", c.cases) for c in own)
        around = [*block.above, *block.below]
        found = [x for x in (*said, *around) if units.is_rate(x) or x not in around]
        if block.has_rates:  # the words are about that column
            found = []
        elif whole:
            found = [x for x in found if not units.names_counts_too(x)]
            notes = [x for x in found if x in block.below or cells.is_note(Row(0, (x,)))]
            found = [x for x in found if x not in notes]
            asides += [] if found else notes
        else:
            stated = [x for name, x in own[0].columns.items() if role(name) == "unit" and x]
            found += [x for x in stated if not (_IN_PEOPLE.search(key(x)) or units.power(x))]
        if found := [heading] * (role(heading) == "rate") + found:
            dropped.update(map(id, own))
            reasons.append((block, found[0]))
            doubtful += [found[0]] * (whole and found[0] in said and plain(found[0]) not in series)
    if len(dropped) == len(counts):
        block, reason = reasons[0]
        raise block.table.error(
            block.header.number,
            f"no column holds counts: {reason!r} says that the numbers are rates, percentages or "
            "bounds. Export the numbers of cases, or if these are such, remove those words.",
        )
    if asides:
        warn(f"{file} is read as counts, but a note speaks of rates: {quoted(asides[0])}.")
    if doubtful:
        warn(
            f"{file}: rows labelled {listed(doubtful)} are taken for rates or bounds, and left out."
        )
    return [count for count in counts if id(count) not in dropped]
