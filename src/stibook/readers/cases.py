"""Yearly counts of cases by sex, from a user's file."""

import math
import re
from collections import defaultdict

import pandas as pd

from stibook.readers import case_blocks, case_layouts, cells, groups, units
from stibook.readers.case_choices import chosen
from stibook.readers.case_layouts import Count
from stibook.readers.cells import SEXES, key, plain, role
from stibook.readers.choosing import Where
from stibook.readers.part_years import check_last_year
from stibook.readers.table import File, listed, read_tables, warn

COLUMNS = ["cases_f", "cases_m", "population_f", "population_m"]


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
        whether the last year looks incomplete; and `suppressed`, what cells such as `<5` say.

    Warns
    -----
    UserWarning
        If the last year looks partial, or rows were added up or left out.
    """
    file, everything = _counts(path)
    counts, indicator, geography = chosen(file, everything, indicator, geography, where)
    cases, counts = _tabulated(file, counts, where)
    cases.attrs |= {"indicator": indicator or None, "geography": geography or None}
    cases.attrs |= check_last_year(file, cases[COLUMNS[:2]], counts)
    return cases


def _counts(path: File) -> tuple[str, list[Count]]:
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


def _tabulated(
    file: str, counts: list[Count], where: Where | None
) -> tuple[pd.DataFrame, list[Count]]:
    """The table, and the counts that went into it."""
    table = counts[0].block.table
    written = [(c.row, c.cases) for c in counts] + [(c.row, c.population) for c in counts]
    powers = [power for column in zip(*map(_powers, counts), strict=True) for power in column]
    values = cells.numbers(table, written, "a count", whole=not any(powers))
    values = list(map(units.scaled, values, powers))
    rows = pd.DataFrame({"cases": values[: len(counts)], "population": values[len(counts) :]})
    rows["year"] = [cells.year(count.year) for count in counts]
    rows["sex"] = _sexes(file, counts, rows)
    rows = rows[rows["sex"].isin(list(SEXES))]
    if rows.empty:
        raise ValueError(f"{file} has no rows for women or men in this series. Give either.")
    if rows["cases"].isna().all():
        raise ValueError(f"{file}: every count in this series is missing. Give at least one.")
    cell = rows["sex"].map(SEXES) + " in " + rows["year"].astype(str)
    labels = [{name: c.columns.get(name, "") for name in c.block.groups} for c in counts]
    frame = pd.DataFrame(labels, index=range(len(counts))).fillna("").loc[rows.index]
    added = groups.rows_to_add(file, rows["cases"], cell, frame, where)
    rows = rows.loc[added.index].assign(group=[" / ".join(row) for row in added.to_numpy()])
    first: dict[tuple[str, str], int] = {}
    for i, group in zip(rows.index, rows["group"], strict=True):
        if first.setdefault((cell[i], group), i) != i:
            raise counts[i].block.table.error(
                counts[i].row,
                f"{cell[i]} were already counted in row {counts[first[cell[i], group]].row}, and "
                "no column of labels tells the two apart. Keep one, or add them up.",
            )
    columns, absent = {}, []
    suppressed: dict[str, object] = {"cases_f": {}, "cases_m": {}}
    for sex, own in rows.groupby("sex"):
        by_group = own.set_index(["year", "group"])["cases"]
        columns[f"cases_{sex}"] = by_group.unstack(fill_value=0).sum(axis=1, skipna=False)
        columns[f"population_{sex}"] = _population(own, added.loc[own.index])
        said = {i: cells.suppressed(counts[i].cases, powers[i]) for i in own.index}
        suppressed[f"cases_{sex}"] = _ranges(own, said)
        gaps = by_group.isna().unstack().isna().any()
        absent += list(gaps.index[gaps])
    if (rows.groupby("sex")["group"].nunique() > 1).any():
        none = f" Absent rows of {listed(absent, most=5)} are taken as no cases." if absent else ""
        warn(groups.added_up(file, added, where, none))
    cases = pd.DataFrame(columns).reindex(columns=COLUMNS).sort_index()
    unread = [label for label in counts[0].block.unread if not cells.is_total(label)]
    if unread and rows["sex"].nunique() == 1:
        only = SEXES[rows["sex"].iloc[0]]
        warn(f"{file}: only {only} are read, since no sex is named by {listed(unread, most=12)}.")
    if rows["population"].between(0, rows["cases"], "neither").any():
        warn(f"{file} has more cases than people. If its population is in thousands, say so there.")
    cases.attrs = {"suppressed": suppressed}
    return cases, [counts[i] for i in rows.index]


def _ranges(
    rows: pd.DataFrame, said: dict[int, tuple[float, float, int] | None]
) -> dict[int, tuple[float, ...]]:
    """What `cells.suppressed` says, added over each year's rows. A missing row spoils its year."""
    parts = defaultdict(list)
    for i, year, count in zip(rows.index, rows["year"], rows["cases"], strict=True):
        parts[year].append(said[i] or (count, count, 0))
    years = {rows["year"][i] for i in said if said[i]}
    sums = {int(year): tuple(map(sum, zip(*parts[year], strict=True))) for year in sorted(years)}
    return {year: bounds for year, bounds in sums.items() if not math.isnan(bounds[0])}


def _sexes(file: str, counts: list[Count], rows: pd.DataFrame) -> list[str]:
    """Each row's sex. A label that we do not know is a total if its numbers are the sum."""
    said = pd.Series([cells.sex(count.sex) or plain(count.sex) for count in counts])
    sums = rows["cases"].groupby([rows["year"], said]).sum().unstack()
    both = sums.reindex(columns=list(SEXES)).sum(axis=1, skipna=False)
    meaning = {}
    for label in said.unique():
        first = counts[int(said.eq(label).argmax())]
        if label not in SEXES and sums[label].between(0.98 * both, 1.1 * both).all():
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
