"""Numbers of partners by sex, from a user's survey."""

import math
import re
from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from stibook.networks.degrees import MAX_DEGREE, Degrees
from stibook.readers import cells, groups, units
from stibook.readers.cells import SEXES, role
from stibook.readers.choosing import Where
from stibook.readers.partner_layouts import Answer, answers_in, find_survey, warn_left_out
from stibook.readers.table import File, Table, quoted, warn
from stibook.text import whole

_OR_MORE = re.compile(r"(?:>=|≥) ?(\d+)|(\d+) ?(?:\+|or more|and over)", re.IGNORECASE)
_VAGUE = re.compile(r"none|\d+ ?(-|–|to) ?\d+|[<>≤]=? ?\d+", re.IGNORECASE)
_CODE = re.compile(r"77+|88+|9+[789]")  # as surveys write "refused" and "don't know"


@dataclass(frozen=True)
class Partners:
    """The distributions for women (`f`) and men (`m`), and how many of each answered.

    `column` is the name of the column of partners.
    """

    f: Degrees
    m: Degrees
    n_f: float
    n_m: float
    column: str = field(default="", compare=False)


def read_partners(
    path: File,
    cap: int | None = None,
    weights: str | None = None,
    *,
    column: str | None = None,
    where: Where | None = None,
) -> Partners:
    """Read numbers of partners by sex from a text file or a workbook.

    The columns are sex and partners, with a row for each respondent; or sex, partners and count;
    or partners, women and men, where the last two hold counts.

    Parameters
    ----------
    path
        The file.
    cap
        Anyone with more partners is counted as having this many.
    weights
        The name of a column of survey weights. In a tally, it holds the sum of the weights of
        the row's respondents. By default, all respondents count alike.
    column
        The name of the column of partners, if there are several or its name is not recognised.
    where
        Keep only the rows that have these values, such as `{"wave": 2}`.

    Returns
    -------
    Partners
        `.f` and `.m` are `Degrees`, which include those with no partner. They are as reported:
        the two sexes' totals are not balanced. `.n_f` and `.n_m` are the numbers who answered.

    Warns
    -----
    UserWarning
        If rows are left out, one of several columns is read, or a number looks like a code.
    """
    most = MAX_DEGREE if cap is None else whole("cap", cap, 1)
    table, start = find_survey(path, column)
    answers, column, power = answers_in(table, start, column, weights, where)
    k = _partners(table, answers)
    counts = _required(table, [(a.row, a.tally) for a in answers], "a count", k, whole=not power)
    counts = np.array([units.scaled(count, power) for count in counts.tolist()])
    if any(a.labels for a in answers):
        k[~_counted_once(table, answers, counts, where)] = np.nan
    shares = counts
    if weights is not None:
        shares = _required(table, [(a.row, a.weight) for a in answers], "a weight", k, whole=False)
    found = {}
    for sex, people in SEXES.items():
        own = np.array([a.sex == sex for a in answers], dtype=bool) & ~np.isnan(k) & (shares > 0)
        if not own.any():
            raise ValueError(f"{table.file} has no answers from {people}. Give both sexes.")
        degrees, which = np.unique(np.minimum(k[own], min(most, MAX_DEGREE)), return_inverse=True)
        order = np.argsort(shares[own])  # so that the order of the rows cannot change a last digit
        totals = np.bincount(which[order], shares[own][order] / shares[own].max())
        found[sex] = Degrees(degrees, totals), math.fsum(counts[own])
    return Partners(found["f"][0], found["m"][0], found["f"][1], found["m"][1], column)


def capped(degrees: Degrees, cap: int) -> Degrees:
    """The distribution once anyone with more than `cap` partners is counted as having `cap`."""
    k, which = np.unique(np.minimum(degrees.k, min(cap, MAX_DEGREE)), return_inverse=True)
    return Degrees(k, np.bincount(which, degrees.p))


def _counted_once(
    table: Table, answers: list[Answer], counts: np.ndarray, where: Where | None
) -> np.ndarray:
    """Which tallies to add, where they are split by age or the like."""
    cell = pd.Series([f"{SEXES[a.sex]} who answered {a.partners!r}" for a in answers])
    labels = pd.DataFrame([a.labels for a in answers])
    added = groups.rows_to_add(table.file, pd.Series(counts), cell, labels, where)
    seen: dict[tuple[str, ...], int] = {}
    for i, own in zip(added.index, added.to_numpy(), strict=True):
        if (first := seen.setdefault((cell[i], *own), i)) != i:
            message = f"this tally repeats row {answers[first].row}. Add them up, or remove one."
            raise table.error(answers[i].row, message)
    if any(role(name) != "group" for name in added):
        warn(groups.subgroups_warning(table.file, added, where))
    return cell.index.isin(added.index)


def _partners(table: Table, answers: list[Answer]) -> np.ndarray:
    """Each answer's number of partners, or NaN."""
    rows: dict[str, list[int]] = defaultdict(list)
    for answer in answers:
        rows[answer.partners].append(answer.row)
    written = []
    for text, (row, *_) in rows.items():
        if _VAGUE.fullmatch(text):
            raise table.error(
                row,
                f"{quoted(text)} is not one number of partners. "
                "Write a whole number, or leave the cell blank if it is not known.",
            )
        if least := _OR_MORE.fullmatch(text):
            warn(
                f"{table.file}: {quoted(text)} is read as {least[1] or least[2]}, which lowers R0."
            )
        written.append((row, least[1] or least[2] if least else text))
    values = dict(zip(rows, cells.numbers(table, written, "a number", whole=True), strict=True))
    for text, k in values.items():
        if k % 1 > 0 or k > MAX_DEGREE:
            raise table.error(
                rows[text][0],
                f"{quoted(text)} is not a number of partners. "
                f"Write a whole number from 0 to {MAX_DEGREE:,}.",
            )
        if _CODE.fullmatch(f"{k:.0f}"):
            warn(
                f"{table.file}, row {rows[text][0]}: {k:.0f} is counted as a number of partners. "
                "If it is a code for no answer, leave such cells blank."
            )
    missing = {row for text, k in values.items() if math.isnan(k) for row in rows[text]}
    warn_left_out(table, sorted(missing), "with no number of partners")
    return np.array([values[answer.partners] for answer in answers])


def _required(
    table: Table, written: list[tuple[int, str]], what: str, k: np.ndarray, *, whole: bool
) -> np.ndarray:
    """Counts or weights. To leave out a missing one would be to take it for zero."""
    values = np.array(cells.numbers(table, written, what, whole=whole))
    for i in np.flatnonzero(np.isnan(values) & ~np.isnan(k))[:1]:
        raise table.error(
            written[i][0],
            f"{what} is missing or suppressed, and a distribution needs them all. "
            "Write 0 if there is nobody, or else an estimate.",
        )
    return values
