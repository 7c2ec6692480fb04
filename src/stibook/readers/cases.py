"""Yearly counts of cases by sex, from a user's file."""

import math
import re
from collections import defaultdict
from collections.abc import Collection
from itertools import pairwise

import pandas as pd

from stibook.readers import case_layouts, cells
from stibook.readers.case_layouts import Count, role
from stibook.readers.cells import SEXES, key, plain
from stibook.readers.choosing import Where, matching
from stibook.readers.table import File, listed, quoted, read_tables, warn

COLUMNS = ["cases_f", "cases_m", "population_f", "population_m"]

_PARTIAL = re.compile(
    r"partial|part year|provisional|preliminary|incomplete|to date|ytd|through|half|months"
    r"|\b(q[123]|h1|mar|march|jun|june|sep|sept|september)$"
)
_SUDDEN_FALL = 0.7  # of what the years before lead one to expect


def read_cases(
    path: File,
    *,
    indicator: str | None = None,
    geography: str | None = None,
    where: Where | None = None,
) -> pd.DataFrame:
    """Read yearly cases by sex from a CSV, TSV or xlsx file.

    The table may be a CDC AtlasPlus export, long (year, sex, cases), wide (year, men, women), or
    have the years across. Totals over the sexes are left out. Where there are subgroups, such as
    ages, their total is used; without one they are added up, with a warning.

    Parameters
    ----------
    path
        The file.
    indicator
        Which series to read, if there are several: an indicator, a column of counts, or the label
        of one of several stacked tables. A part of its name will do, if no other has that part.
        Add a subgroup after a spaced slash: "HIV diagnoses / Heterosexual contact".
    geography
        Which place to read, if there are several.
    where
        Keep only the rows that have these values, such as `{"Borough": "Eastport"}`.

    Returns
    -------
    DataFrame
        Indexed by year, with `cases_f`, `cases_m`, `population_f` and `population_m`. What is
        suppressed or missing is NaN. Its `attrs` hold the `indicator` and the `geography` as the
        file names them, or None, and `partial`: whether the last year looks incomplete.

    Warns
    -----
    UserWarning
        If the last year looks partial, or rows were added up or left out.
    """
    tables = read_tables(path, case_layouts.is_header)
    file = tables[0].file
    tables = [table for table in tables if table.header(case_layouts.is_header) is not None]
    counts = [c for table in tables for c in case_layouts.counts(table, name_sheet=len(tables) > 1)]
    if not counts:
        raise ValueError(
            f"{file} has no table of cases by year and sex. Give the columns year, sex and cases; "
            "or year, men and women; or a column for each year and a row for each sex."
        )
    counts = [counts[i] for i in matching(file, [c.columns for c in counts], where)]
    counts, indicator = _of_indicator(file, counts, indicator)
    counts, geography = _of_place(file, counts, geography)
    cases = _tabulated(file, _without_double_counting(counts))
    reason = _why_partial(cases, counts)
    cases.attrs = {"indicator": indicator or None, "geography": geography or None}
    cases.attrs["partial"] = bool(reason)
    if reason:
        warn(
            f"{file}: the last year, {cases.index[-1]}, may be partial: {reason}. "
            "Leave it out of a fit unless you know that it is complete."
        )
    return cases


def _of_indicator(file: str, counts: list[Count], wanted: str | None) -> tuple[list[Count], str]:
    names = _names({count.labels: None for count in counts})
    groups = {key(label): column for count in counts for column, label in count.groups}
    parts = [] if wanted is None else str(wanted).split(" / ")
    subgroups = {groups[key(part)]: part for part in parts if key(part) in groups}
    rest = " / ".join(part for part in parts if key(part) not in groups)
    name = _chosen(file, "indicator", names.values(), rest or None, partly=True)
    counts = [count for count in counts if key(names[count.labels]) == key(name)]
    for column, label in subgroups.items():
        counts = [c for c in counts if key(dict(c.groups).get(column, "")) == key(label)]
    if not counts:
        raise ValueError(f"{file} has no rows for {quoted(str(wanted))}. Choose another subgroup.")
    return counts, " / ".join(filter(None, [name, *subgroups.values()]))


def _names(series: Collection[tuple[str, ...]]) -> dict[tuple[str, ...], str]:
    """For each series, the fewest of its last labels that tell it from the others."""
    paths = {
        labels: [
            plain(label)
            for i, label in enumerate(labels)
            if label and role(label) != "sex" and not (i and key(label) == "total")
        ]
        for labels in series
    }
    sharing = defaultdict(set)
    for path in paths.values():
        keys = tuple(map(key, path))
        for start in range(len(keys)):
            sharing[keys[start:]].add(keys)
    names = {}
    for labels, path in paths.items():
        keys = tuple(map(key, path))
        unique = (start for start in range(len(keys)) if len(sharing[keys[start:]]) == 1)
        names[labels] = " / ".join(path[max(unique, default=0) :]) or ("cases" if sharing else "")
    return names


def _of_place(file: str, counts: list[Count], wanted: str | None) -> tuple[list[Count], str]:
    place = _chosen(file, "geography", [count.place for count in counts], wanted, partly=False)
    return [count for count in counts if key(count.place) == key(place)], place


def _chosen(
    file: str, option: str, names: Collection[str], wanted: str | None, *, partly: bool
) -> str:
    """The name that `wanted` picks. Places match only whole: Virginia is not West Virginia."""
    known = {key(name): name for name in reversed(dict.fromkeys(names))}
    choices = list(reversed(known.values()))
    if wanted is None:
        if len(known) == 1:
            return choices[0]
        kind = "places" if option == "geography" else "series"
        raise ValueError(
            f"{file} holds {len(known):,} {kind}. Set {option} to one of: {listed(choices)}."
        )
    sought = key(str(wanted))
    if sought in known:
        return known[sought]
    if not any(known):
        raise ValueError(f"{file} names no {option}, so it has no {wanted!r}. Leave {option} out.")
    near = [name for name in choices if f" {sought} " in f" {key(name)} "]
    if partly and len(near) == 1:
        return near[0]
    raise ValueError(
        f"{option} = {wanted!r} does not pick out one in {file}. "
        f"Choose from: {listed(near or choices)}."
    )


def _without_double_counting(counts: list[Count]) -> list[Count]:
    """In each column of subgroups that has a total, keep the total alone."""
    for column in dict.fromkeys(column for count in counts for column, _ in count.groups):
        labels = [dict(count.groups).get(column, "") for count in counts]
        totals = {key(label): label for label in set(labels) if cells.is_total(label)}
        if not totals:
            continue
        if len(totals) > 1:
            raise ValueError(
                f"{counts[0].table.file} has several totals under {quoted(column)}. "
                f"Set indicator to one of: {listed(sorted(totals.values()))}."
            )
        kept = [c for c, label in zip(counts, labels, strict=True) if key(label) in totals]
        covered = {(cells.year(count.year), count.sex) for count in kept}
        for count in counts:
            if count.sex and (cells.year(count.year), count.sex) not in covered:
                raise count.table.error(
                    count.row,
                    f"this year and sex have no total under {quoted(column)}, though others have. "
                    "Add one, or remove every total.",
                )
        counts = kept
    return counts


def _tabulated(file: str, counts: list[Count]) -> pd.DataFrame:
    if others := [count.row for count in counts if count.sex is None]:
        warn(f"{file}: rows of another or unknown sex are left out, from row {others[0]} on.")
    counts = [count for count in counts if count.sex]
    if not counts:
        raise ValueError(f"{file} has no rows for women or men in this series. Give either.")
    written = [(c.row, c.cases) for c in counts] + [(c.row, c.population) for c in counts]
    values = cells.numbers(counts[0].table, written, "a count", whole=True)
    rows = pd.DataFrame(
        {
            "year": [cells.year(count.year) for count in counts],
            "sex": [count.sex for count in counts],
            "group": [" / ".join(key(label) for _, label in count.groups) for count in counts],
            "cases": values[: len(counts)],
            "population": values[len(counts) :],
        }
    )
    rows = _once_each(rows, counts)
    if rows["cases"].isna().all():
        raise ValueError(f"{file}: every count in this series is missing. Give at least one.")
    columns = {}
    for sex in rows["sex"].unique():
        own = rows[rows["sex"] == sex]
        cases = own.pivot(index="year", columns="group", values="cases")
        people = own.pivot(index="year", columns="group", values="population")
        _check_separate(file, cases, counts)
        columns[f"cases_{sex}"] = cases.sum(axis=1, skipna=False)
        # Routes of transmission, unlike ages, each repeat the whole population.
        repeated = people.eq(people.iloc[:, 0], axis=0).all(axis=None) and _by_route(counts)
        columns[f"population_{sex}"] = (
            people.iloc[:, 0] if repeated else people.sum(axis=1, skipna=False)
        )
    if (rows.groupby("sex")["group"].nunique() > 1).any():
        added = listed(_varying(counts), most=12)
        warn(f"{file} has no total, so these subgroups are added up: {added}.")
    return pd.DataFrame(columns).reindex(columns=COLUMNS).sort_index()


def _once_each(rows: pd.DataFrame, counts: list[Count]) -> pd.DataFrame:
    """Refuse two counts for one year and sex. Whether to add them is not ours to guess."""
    identity = rows[["year", "sex", "group"]]
    for second in identity.index[identity.duplicated()][:1]:
        first = identity.index[identity.eq(identity.loc[second]).all(axis=1)][0]
        count = counts[second]
        raise count.table.error(
            count.row,
            f"{SEXES[count.sex or 'f']} in {cells.year(count.year)} were already counted in row "
            f"{counts[first].row}. Keep one count for each year and sex, or name the column that "
            "tells them apart 'indicator', 'geography' or 'age group'.",
        )
    return rows


def _varying(counts: list[Count]) -> list[str]:
    """The labels in those columns of subgroups that have more than one."""
    labels: dict[str, dict[str, str]] = defaultdict(dict)
    for count in counts:
        for column, label in count.groups:
            labels[column].setdefault(key(label), label)
    return [label for found in labels.values() if len(found) > 1 for label in found.values()]


def _by_route(counts: list[Count]) -> bool:
    return any(re.match("transmission|exposure|risk", key(name)) for name, _ in counts[0].groups)


def _check_separate(file: str, by_group: pd.DataFrame, counts: list[Count]) -> None:
    """Refuse to add subgroups that overlap, by their ages or because one is the sum of the rest."""
    if by_group.shape[1] == 1:
        return
    labels = _varying(counts)
    ages = sorted(span for label in labels if (span := _ages(label)))
    overlap = any(low < high for (_, high), (low, _) in pairwise(ages))
    known = by_group.dropna()
    halves = (2 * known).eq(known.sum(axis=1), axis=0).all()
    if overlap or (by_group.shape[1] > 2 and known.any(axis=None) and halves.any()):
        raise ValueError(
            f"{file}: the subgroups {listed(labels, most=12)} overlap, so they cannot be added. "
            "Label their total 'All', or set indicator to one of them."
        )


def _ages(label: str) -> tuple[float, float] | None:
    ages = [float(age) for age in re.findall(r"\d+", label)]
    if len(ages) == 2:
        return ages[0], ages[1]
    if len(ages) == 1 and re.search(r"\+|>|≥|over|older", key(label)):
        return ages[0], math.inf
    return (0, ages[0]) if len(ages) == 1 and re.search("<|under", key(label)) else None


def _why_partial(cases: pd.DataFrame, counts: list[Count]) -> str:
    last = cases.index[-1]
    for count in counts:
        if cells.year(count.year) == last and _PARTIAL.search(key(count.year)):
            return f"the file calls it {quoted(count.year)}"
    recent = cases[COLUMNS[:2]].reindex([last - 2, last - 1, last])
    earlier, before, now = recent.loc[:, recent.iloc[1:].notna().all()].sum(axis=1, skipna=False)
    expected = before * before / earlier if earlier > before else before  # a fall may go on
    if now < _SUDDEN_FALL * expected and expected - now > 3 * math.sqrt(expected + now):
        return f"it has {now:,.0f} cases, after {before:,.0f} the year before"
    return ""
