"""Which of the rows about the same people may be added up, judged by their numbers."""

import math
import re
from collections.abc import Collection
from itertools import pairwise

import numpy as np
import pandas as pd

from stibook.readers import cells
from stibook.readers.cells import key, plain, role
from stibook.readers.choosing import LIST_TYPES, Where, where_to_paste
from stibook.readers.table import listed, warn

_ROUNDING = 0.02  # by which a total may fall short of its parts
_CLOSE = 0.05  # within which two sums may be of the same people
_LONGEST_SUBTOTAL = 50
_AGES = re.compile(
    r"(?:(?:total|subtotal|all|ages?|aged|y) ?)*"
    r"(?:(?P<under><|≤|under|less than) ?|(?P<over>[>≥]) ?)?"
    r"(\d\d?)(?:(?: to)? (\d{1,3}))?(?: (?:years?|yrs?|y))?"
    r"(?P<up> \+| plus| (?:and|or) (?:over|older|above))?(?: (?:years?|yrs?|total))*"
)
_WHAT_IS_COUNTED = re.compile(
    r"\b(hiv|aids|chlam|gono|sy[pf]h?il|herpes|hepat|tricho|death|mortal|preval|inciden"
    r"|tests|tested|provisional|preliminary|final|revised|lifetime|cumul)"
)


class _Unclear(Exception):
    """Its arguments are a column, the labels to choose from, and why they cannot be added."""


def rows_to_add(
    file: str, counts: pd.Series, cell: pd.Series, labels: pd.DataFrame, where: Where | None
) -> pd.DataFrame:
    """The labels of the rows that count everyone once, in the columns that tell those rows apart.

    `cell` says what each count adds to, such as one year and sex. A total replaces its parts and
    a subtotal gives way to them. Where the user has given a list, those groups are added.
    """
    lists = {key(str(name)) for name, x in (where or {}).items() if isinstance(x, LIST_TYPES)}
    try:
        return _rows_to_add(file, counts, cell, labels, lists)
    except _Unclear as doubt:
        column, choices, reason = doubt.args
        raise ValueError(
            f"{file}: under {column!r}, {reason}. Choose one of {listed(choices)}, as in "
            f"{where_to_paste(where, column, choices[0])}, or give a list of those to add."
        ) from None


def subgroups_warning(file: str, added: pd.DataFrame, where: Where | None, more: str = "") -> str:
    """The warning that names what `rows_to_add` found."""
    named = "; ".join(f"{listed(added[name], most=12)} under {name!r}" for name in added)
    return (
        f"{file} has no total, so these subgroups are added up: {named}.{more} "
        f"To read one alone, set {where_to_paste(where, added.columns[0], str(added.iloc[0, 0]))}."
    )


def _rows_to_add(
    file: str, counts: pd.Series, cell: pd.Series, labels: pd.DataFrame, lists: set[str]
) -> pd.DataFrame:
    labels = labels.apply(_one_spelling)
    labels = labels.loc[:, labels.nunique() > 1]
    columns = _telling_apart(cell, labels)
    kept = labels[columns]
    if kept.assign(**{"": cell}).duplicated().any():
        return kept  # the caller knows how to name a repeated row
    doubted = [column for column in columns if key(column) not in lists]
    for column in doubted:
        others = [cell[kept.index], *(kept[other] for other in columns if other != column)]
        kept = kept[kept[column].isin(_counted_once(file, column, counts, others, kept))]
    kept = kept.loc[:, kept.nunique() > 1]
    for column in kept.columns.intersection(doubted):
        _check_one_kind(column, kept[column], cell[kept.index])
    for column in labels.columns.difference(columns) if set(kept) & set(doubted) else []:
        _check_one_breakdown(column, counts[kept.index], cell, labels[column])
    return kept


def _one_spelling(labels: pd.Series) -> pd.Series:
    first = {key(label): plain(label) for label in labels.unique()[::-1]}
    return labels.map({label: first[key(label)] for label in labels.unique()})


def _telling_apart(cell: pd.Series, labels: pd.DataFrame) -> list[str]:
    """The columns that are left once flags, and codes beside names, have been tried without."""

    def distinct(columns: list[str], *, by_cell: bool) -> int:
        return len(labels[columns].assign(**{"": cell if by_cell else 0}).drop_duplicates())

    def is_known(column: str) -> bool:
        return role(column) == "group" or any(map(cells.is_total, labels[column].unique()))

    def worth(column: str) -> tuple[bool, bool, float]:
        return is_known(column), role(column) != "code", labels[column].str.len().mean()

    columns = list(labels.columns)
    for column in sorted(columns, key=worth):
        rest, by_cell = [other for other in columns if other != column], not is_known(column)
        if distinct(rest, by_cell=by_cell) == distinct(columns, by_cell=by_cell):
            columns = rest
    return columns


def _counted_once(
    file: str, column: str, counts: pd.Series, others: list[pd.Series], kept: pd.DataFrame
) -> list[str]:
    """One column's total if it has one, and otherwise its labels without any subtotals."""
    by_label = counts[kept.index].groupby([*others, kept[column]])
    labels = list(kept[column].unique())
    table = by_label.first().unstack(fill_value=0)[labels]  # what is suppressed stays NaN
    there = by_label.size().unstack(fill_value=0)[labels] > 0
    sure = [label for label in labels if _is_plain_total(label, column)]
    for label in sorted(labels, key=lambda label: not cells.is_total(label)):
        if label not in sure and _is_subtotal(table[there[label]], label, labels):
            if label:
                labels.remove(label)
            else:  # a blank that adds up is the total of each of several breakdowns
                sure.append(label)
    named = sure or [x for x in labels if not x or (cells.is_total(x) and not ages(x))]
    parts = [label for label in labels if label not in named]
    totals = [x for x in named if _is_total(file, column, table[there[x]], x, parts, x in sure)]
    if len(table[totals].T.drop_duplicates()) > 1:
        raise _Unclear(column, totals, "there are several totals")
    if totals:
        # In a table of margins, only the rows that are totals in other columns need one here.
        margins = kept.drop(columns=column).map(lambda x: not x or cells.is_total(x)).any(axis=None)
        covered = there[totals[0]].groupby(level=0).any() if margins else there[totals[0]]
        for lacking in covered.index[~covered][:1]:
            what = " / ".join(lacking) if isinstance(lacking, tuple) else lacking
            raise _Unclear(column, labels, f"there is no total for {what}, as for others")
        return totals[:1]
    table = table[labels].dropna()
    everyone = table.sum(axis=1)
    for label in labels if len(labels) > 2 and not all(map(ages, labels)) else []:
        own, rest = table[label], everyone - table[label]
        if own.any() and np.allclose(rest, own, rtol=_CLOSE):
            if np.allclose(rest, own) and own.nunique() > 2:  # too often for chance
                return [label]
            reason = f"{label!r} is about the sum of the rest, so they may overlap"
            raise _Unclear(column, [label, *labels], reason)
    return labels


def _is_plain_total(label: str, column: str) -> bool:
    """`All` or `Total`, or `All ages` under Age. `All Saints` may be a clinic."""
    words = key(label).split()
    of_column = {word[:3] for word in words[1:]} & {word[:3] for word in cells.words(column)}
    bare = len(words) == 1 or words == ["grand", "total"] or (of_column and not ages(label))
    return cells.is_total(label) and "sub" not in words[0] and bool(bare or words[0] == "ages")


def _is_subtotal(table: pd.DataFrame, label: str, labels: list[str]) -> bool:
    """Whether a label is the sum of some that come just before or after it, but not of all."""
    at, most = labels.index(label), min(len(labels) - 2, _LONGEST_SUBTOTAL)
    own = table[label].to_numpy()[:, None]
    if most < 2 or not (cells.is_total(label) or np.unique(own[own > 0]).size > 2):
        return False
    for run in (labels[:at][::-1][:most], labels[at + 1 :][:most]):
        sums = table[run].to_numpy(float).cumsum(axis=1)[:, 1:]
        agree = np.isclose(sums, own) & (own > table[run[:1]].to_numpy(float).sum(1, keepdims=True))
        possible = np.isclose(sums, own) | np.isnan(sums + own)
        if (possible.all(axis=0) & agree.any(axis=0)).any():
            return True
    return False


def _is_total(
    file: str, column: str, table: pd.DataFrame, label: str, parts: list[str], plainly: bool
) -> bool:
    """Whether the numbers bear out a label that sounds like a total, or is blank."""
    table = table[table[label].notna() & table[parts].any(axis=1)]
    own, together = table[label], table[parts].sum(axis=1)
    if (own < (1 - _ROUNDING) * table[parts].max(axis=1)).any():
        if plainly or "total" in key(label):
            raise _Unclear(column, [label, *parts], f"{label!r} is less than one of its parts")
        return False
    over = (own < (1 - _ROUNDING) * together).any() and not _overlapping(parts)
    if over and not plainly:
        reason = f"{label!r} may be a total, but the rest add up to more"
        raise _Unclear(column, [label, *parts], reason)
    if over or (not plainly and (together < (1 - 2 * _CLOSE) * own).any()):
        warn(
            f"{file}: {label!r} under {column!r} is taken for the total, though "
            f"{listed(parts, 12)} add up to {'more' if over else 'less'}. "
            "If it is not, list the groups to add in where."
        )
    return True


def ages(label: str) -> tuple[float, float] | None:
    """The first and last age in a label such as `15-24`, `<15` or `65 and over`."""
    found = _AGES.fullmatch(key(label))
    if found is None:
        return None
    first = float(found[3])
    if found["over"] or found["up"]:
        return first, math.inf
    return (0, first) if found["under"] else (first, float(found[4] or first))


def _overlapping(labels: Collection[str]) -> bool:
    spans = sorted(filter(None, map(ages, labels)))
    return any(low < high for (_, high), (low, _) in pairwise(spans))


def _check_one_kind(column: str, labels: pd.Series, cell: pd.Series) -> None:
    """Refuse labels that show by their words that they do not divide people into groups."""
    known = [label for label in labels.unique() if not cells.is_unknown(label)]
    if any(map(_overlapping, set(labels.groupby(cell).agg(frozenset)))):
        raise _Unclear(column, known, "the ages overlap")
    spans = [ages(label) for label in known if re.search(r"\d", label)]
    if sum(bool(x and x[0] < x[1]) for x in spans) > 1 and len(known) > len(spans) + 1:
        raise _Unclear(column, known, "ages stand beside other groups, so they may overlap")
    things = {frozenset(_WHAT_IS_COUNTED.findall(key(label))) for label in known}
    if len(things - {frozenset()}) > 1 or (len(things) > 1 and role(column) != "group"):
        raise _Unclear(column, known, "the labels seem to count different things")


def _check_one_breakdown(
    column: str, counts: pd.Series, cell: pd.Series, labels: pd.Series
) -> None:
    """Refuse the same people by age and again by race, where a column names the breakdown."""
    sums = counts.groupby([cell, labels]).sum().unstack().dropna()
    alike = (sums.min(axis=1) >= (1 - _CLOSE) * sums.max(axis=1)).all()
    if sums.shape[1] > 1 and alike and 0 < sums.size < len(counts) and sums.any(axis=None):
        reason = "each label has about the same sum, so they may overlap"
        raise _Unclear(column, list(labels[counts.index].unique()), reason)
