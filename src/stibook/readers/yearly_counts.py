"""Yearly counts of cases by sex, from a user's file."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from stibook.readers import case_blocks, case_layouts, cells, groups, units
from stibook.readers.case_choices import one_series_and_place
from stibook.readers.case_layouts import Count
from stibook.readers.cells import SEXES, key, plain, role
from stibook.readers.choosing import Where
from stibook.readers.part_years import check_last_year
from stibook.readers.table import File, listed, read_tables, warn

COLUMNS = ["cases_f", "cases_m", "population_f", "population_m"]

_NO_LABELS = pd.DataFrame()


def read_cases(
    path: File,
    *,
    indicator: str | None = None,
    geography: str | None = None,
    where: Where | None = None,
) -> pd.DataFrame:
    """Read yearly cases by sex from a text file or a workbook.

    The table may be a CDC AtlasPlus export, long (year, sex, cases), wide (year, men, women), or
    have the years across. Totals over the sexes are left out. One sex alone is enough. Where a
    column such as age divides the rows, its total is used if the numbers agree; without one the
    groups are added up, with a warning. Rates are refused, and thousands are multiplied out.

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
        Keep only the rows that have these values, such as `{"Borough": "Eastport"}`. A list of
        values adds those groups up.

    Returns
    -------
    DataFrame
        Indexed by year, with `cases_f`, `cases_m`, `population_f` and `population_m`. What is
        suppressed or missing is NaN. Its `attrs` hold the `indicator` and the `geography` as the
        file names them, or None; `preliminary`, the years that it marks as such; `partial`,
        whether the last year looks incomplete, and `partial_year`, that year; and
        `suppressed`, what cells such as `<5` say.

    Warns
    -----
    UserWarning
        If the last year looks partial, or rows were added up or left out.
    """
    file, everything = all_counts(path)
    counts, indicator, geography = one_series_and_place(
        file, everything, indicator, geography, where
    )
    cases, counts = tabulated(file, counts, where)
    cases.attrs |= {"indicator": indicator or None, "geography": geography or None}
    cases.attrs |= check_last_year(file, cases, counts)
    return cases


def all_counts(path: File) -> tuple[str, list[Count]]:
    """The name of a file, and every count in it."""
    tables = read_tables(path, case_blocks.is_header)
    file, blocks = tables[0].file, [b for table in tables for b in case_blocks.blocks(table)]
    several = len({block.table.sheet for block in blocks}) > 1
    counts = [c for b in blocks for c in case_layouts.counts(b, b.table.sheet if several else "")]
    if blocks and all(len(block.rows) == 0 for block in blocks):
        raise blocks[0].table.error(
            blocks[0].header.number,
            "the columns are named, but there are no rows of data below them. Export the table "
            "again, with a choice of years and places for which there are data.",
        )
    if not counts:
        cause = ": it names neither women nor men" if blocks else ""
        raise ValueError(
            f"{file} has no table of cases by year and sex{cause}. "
            "Give the columns year, sex and cases; or year, men and women; or a column for each "
            "year and a row for each sex. Write the sexes as female and male."
        )
    return file, counts


def _powers(count: Count) -> tuple[int, int]:
    """The powers of ten in which a count and its population are written."""
    own = [units.power(heading) for heading in count.headings]
    found = own.copy()
    for text in (*count.block.above, *count.block.below, *count.series, *count.columns.values()):
        if power := units.power(text):
            people = bool(re.search(r"\bpop", key(text)))
            if count.population and not own[1] and (not people or " and " in key(text)):
                raise count.block.table.error(
                    count.block.header.number,
                    f"{text!r} may apply to the cases, the population or both. Move the unit into "
                    "the names of the columns, as in 'population (thousands)'.",
                )
            people = people and role(text) != "cases" and text not in count.series[-1:]
            found[people] = own[people] or power
    exponents = [x for name, x in count.columns.items() if key(name) == "unit mult" and x.isdigit()]
    return found[0] or int(max(exponents, default=0)), found[1]


def tabulated(
    file: str, counts: list[Count], where: Where | None, *, undivided: bool = False
) -> tuple[pd.DataFrame, list[Count]]:
    """The table, and the counts that went into it. Undivided, its one column is `cases`."""
    who = {"total": "people"} if undivided else {str(k): name for k, name in SEXES.items()}
    table = counts[0].block.table
    written = [(c.row, c.cases) for c in counts] + [(c.row, c.population) for c in counts]
    powers = [power for column in zip(*map(_powers, counts), strict=True) for power in column]
    values = cells.numbers(table, written, "a count", whole=not any(powers))
    values = list(map(units.scaled, values, powers))
    numbers, people = values[: len(counts)], values[len(counts) :]
    years = [cells.year(count.year) or 0 for count in counts]
    sexes = _sexes(file, counts, years, numbers)
    cell = {i: f"{who[sex]} in {years[i]}" for i, sex in enumerate(sexes) if sex in who}
    if not cell:
        raise ValueError(f"{file} has no rows for women or men in this series. Give either.")
    if all(math.isnan(numbers[i]) for i in cell):
        raise ValueError(f"{file}: every count in this series is missing. Give at least one.")
    added, group = _groups(file, counts, numbers, cell, where)
    rows: dict[str, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
    for i in group:
        rows[sexes[i]][years[i]].append(i)
    columns: dict[str, Mapping[Any, float]] = {}
    suppressed: dict[str, object] = {"cases_f": {}, "cases_m": {}}
    absent, several = [], False
    for sex, by_year in sorted(rows.items()):
        name = "cases" if undivided else f"cases_{sex}"
        own = {i: group[i] for i in group if sexes[i] == sex}
        columns[name] = {year: sum(numbers[i] for i in parts) for year, parts in by_year.items()}
        if added.empty:
            columns[f"population_{sex}"] = {years[i]: people[i] for i in own}
        else:
            frame = pd.DataFrame({"year": years, "population": people}).loc[list(own)]
            columns[f"population_{sex}"] = _population(frame, added.loc[list(own)]).to_dict()
        said = {i: cells.suppressed(counts[i].cases, powers[i]) for i in own}
        suppressed[name] = _suppressed_ranges(by_year, numbers, said)
        times = Counter(own.values())
        absent += sorted(label for label, n in times.items() if n < len(by_year))
        several |= len(times) > 1
    if several:
        none = f" Absent rows of {listed(absent, most=5)} are taken as no cases." if absent else ""
        warn(groups.subgroups_warning(file, added, where, none))
    index, names = sorted({years[i] for i in group}), ["cases"] if undivided else COLUMNS
    grid = [[columns.get(name, {}).get(year, math.nan) for name in names] for year in index]
    cases = pd.DataFrame(np.array(grid, dtype=float), pd.Index(index, name="year"), names)
    unread = [label for label in counts[0].block.unread if not cells.is_total(label)]
    if unread and len(rows) == 1:
        only = who[next(iter(rows))]
        warn(f"{file}: only {only} are read, since no sex is named by {listed(unread, most=12)}.")
    if any(0 < people[i] < numbers[i] for i in group):
        warn(f"{file} has more cases than people. If its population is in thousands, say so there.")
    cases.attrs = {"suppressed": suppressed}
    return cases, [counts[i] for i in group]


def _groups(
    file: str, counts: list[Count], numbers: list[float], cell: dict[int, str], where: Where | None
) -> tuple[pd.DataFrame, dict[int, str]]:
    """The labels of the rows that count everyone once: by column, and joined into one."""
    labels = [
        {name: counts[i].columns.get(name, "") for name in counts[i].block.groups} for i in cell
    ]
    added, group = _NO_LABELS, dict.fromkeys(cell, "")
    if any(own != labels[0] for own in labels):  # a download of many places seldom has subgroups
        frame = pd.DataFrame(labels, index=list(cell)).fillna("")
        added = groups.rows_to_add(
            file, pd.Series(numbers)[list(cell)], pd.Series(cell), frame, where
        )
        group = dict(zip(added.index, map(" / ".join, added.to_numpy()), strict=True))
    first: dict[tuple[str, str], int] = {}
    for i in group:
        if (earlier := first.setdefault((cell[i], group[i]), i)) != i:
            raise counts[i].block.table.error(
                counts[i].row,
                f"{cell[i]} were already counted in row {counts[earlier].row}, and "
                "no column of labels tells the two apart. Keep one, or add them up.",
            )
    return added, group


def _suppressed_ranges(
    rows: dict[int, list[int]],
    numbers: list[float],
    said: dict[int, tuple[float, float, int] | None],
) -> dict[int, tuple[float, ...]]:
    """What `cells.suppressed` says, added over each year's rows. A missing row spoils its year."""
    sums = {
        year: tuple(
            map(sum, zip(*(said[i] or (numbers[i], numbers[i], 0) for i in own), strict=True))
        )
        for year, own in sorted(rows.items())
        if any(said[i] for i in own)
    }
    return {year: bounds for year, bounds in sums.items() if not math.isnan(bounds[0])}


def _sexes(file: str, counts: list[Count], years: list[int], numbers: list[float]) -> list[str]:
    """Each row's sex. A label that we do not know is a total if its numbers are the sum."""
    said = [cells.sex(count.sex) or plain(count.sex) for count in counts]
    if set(said) <= set(SEXES):
        return said
    sums = pd.Series(numbers).groupby([pd.Series(years), pd.Series(said)]).sum().unstack()
    combined = sums.reindex(columns=list(SEXES)).sum(axis=1, skipna=False)
    meaning = {}
    for label in dict.fromkeys(said):
        first = counts[said.index(label)]
        if label not in SEXES and sums[label].between(0.98 * combined, 1.1 * combined).all():
            meaning[label] = "total"
        else:
            meaning[label] = cells.checked_sex(first.block.table, first.row, label)
    if others := [count for count, x in zip(counts, said, strict=True) if meaning[x] == "other"]:
        warn(
            f"{file}: rows of another or unknown sex or gender are left out, from row "
            f"{others[0].row} on: {listed((count.sex for count in others), most=12)}."
        )
    return [meaning[label] for label in said]


def _population(rows: pd.DataFrame, labels: pd.DataFrame) -> pd.Series:
    """People of unknown age have none, and routes of transmission each repeat the whole."""
    unknown = labels.map(cells.is_unknown).any(axis=1) & rows["population"].isna()
    rows, labels = (rows, labels) if unknown.all() else (rows[~unknown], labels[~unknown])
    for column in labels:
        others = [rows["year"], *(labels[other] for other in labels if other != column)]
        people = rows["population"].groupby(others)
        repeated = people.nunique().max() == 1 < people.count().max()
        if repeated and not all(map(groups.ages, labels[column].unique())):
            labels = labels.drop(columns=column)
    group = pd.Series([" / ".join(row) for row in labels.to_numpy()], rows.index)
    return (
        rows["population"]
        .groupby([rows["year"], group])
        .first()
        .unstack()
        .sum(axis=1, skipna=False)
    )
