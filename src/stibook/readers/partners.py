"""Numbers of partners by sex, from a user's survey."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from stibook.networks.degrees import MAX_DEGREE, Degrees
from stibook.networks.stubs import whole
from stibook.readers import cells
from stibook.readers.cells import SEXES, Sex, key
from stibook.readers.table import File, Row, Table, listed, quoted, read_table, warn

_PARTNERS = re.compile(r"(.* )?(n?partners?|part|degree)( .*)?|k")
_TALLY = re.compile(
    r"counts?|n|number|freq|frequency|tally|((number|no|n) (of )?)?(respondents|people|persons)"
)
_OR_MORE = re.compile(r"(?:>=|≥) ?(\d+)|(\d+) ?(?:\+|or more|and over)", re.IGNORECASE)
_VAGUE = re.compile(r"none|\d+ ?(-|–|to) ?\d+|[<>≤]=? ?\d+", re.IGNORECASE)
_CODE = re.compile(r"77+|88+|9+[789]")  # as surveys write "refused" and "don't know"


@dataclass(frozen=True)
class Partners:
    """The distributions for women (`f`) and men (`m`), and how many of each answered."""

    f: Degrees
    m: Degrees
    n_f: float
    n_m: float


class _Answer(NamedTuple):
    """One respondent, or a tally of those who gave the same answer, still as text."""

    row: int
    sex: Sex
    partners: str
    tally: str
    weight: str


def read_partners(path: File, cap: int | None = None, weights: str | None = None) -> Partners:
    """Read numbers of partners by sex from a CSV, TSV or xlsx file.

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

    Returns
    -------
    Partners
        `.f` and `.m` are `Degrees`, which include those with no partner. They are as reported:
        the two sexes' totals are not balanced. `.n_f` and `.n_m` are the numbers who answered.

    Warns
    -----
    UserWarning
        If rows are left out, or a number looks like a code for a missing answer.
    """
    most = MAX_DEGREE if cap is None else whole("cap", cap, 1)
    table = read_table(path, _is_header)
    answers = list(_answers(table, weights))
    k = _partners(table, answers)
    counts = _known(table, [(a.row, a.tally) for a in answers], "a count", k, whole=True)
    shares = counts
    if weights is not None:
        shares = _known(table, [(a.row, a.weight) for a in answers], "a weight", k, whole=False)
    found = {}
    for sex, people in SEXES.items():
        own = np.array([a.sex == sex for a in answers], dtype=bool) & ~np.isnan(k) & (shares > 0)
        if not own.any():
            raise ValueError(f"{table.file} has no answers from {people}. Give both sexes.")
        degrees, which = np.unique(np.minimum(k[own], min(most, MAX_DEGREE)), return_inverse=True)
        order = np.argsort(shares[own])  # so that the order of the rows cannot change a last digit
        totals = np.bincount(which[order], shares[own][order] / shares[own].max())
        found[sex] = Degrees(degrees, totals), math.fsum(counts[own])
    return Partners(found["f"][0], found["m"][0], found["f"][1], found["m"][1])


def capped(degrees: Degrees, cap: int) -> Degrees:
    """The distribution once anyone with more than `cap` partners is counted as having `cap`."""
    k, which = np.unique(np.minimum(degrees.k, min(cap, MAX_DEGREE)), return_inverse=True)
    return Degrees(k, np.bincount(which, degrees.p))


def _matching(names: Sequence[str], form: re.Pattern[str]) -> list[int]:
    return [i for i, name in enumerate(names) if form.fullmatch(" ".join(cells.words(name)))]


def _by_sex(names: Sequence[str]) -> dict[int, Sex]:
    """The columns of a wide tally."""
    named = {i: cells.sex_in(name) for i, name in enumerate(names)}
    return {
        i: sex
        for i, (sex, others) in named.items()
        if sex and (not others or _TALLY.fullmatch(" ".join(others)))
    }


def _is_header(names: Sequence[str]) -> bool:
    has_sexes = bool(_matching(names, cells.SEX_COLUMN)) or len(_by_sex(names)) > 1
    return has_sexes and bool(_matching(names, _PARTNERS))


def _answers(table: Table, weights: str | None) -> Iterator[_Answer]:
    start = table.header(_is_header)
    if start is None:
        raise ValueError(
            f"{table.file} has no row that names its columns. Give the columns sex and partners, "
            "with count if each row is a tally; or partners, women and men."
        )
    header = table.rows[start]
    names = header.cells
    exact = [i for i, name in enumerate(names) if key(name) == "partners"]
    k_at = table.column(header, exact or _matching(names, _PARTNERS), "partners")
    sex_at = table.column(header, _matching(names, cells.SEX_COLUMN), "sex")
    count_at = table.column(header, _matching(names, _TALLY), "count")
    wide = _by_sex(names) if sex_at is None else {}
    weight_at = _weight_column(table, header, weights, wide=bool(wide))
    rows = [
        row
        for row in table.rows[start + 1 :]
        if row.cells != names and not cells.is_total(row.at(k_at))
        if cells.sex(row.at(sex_at)) or not _is_prose(row)
    ]
    others = [i for i in range(len(names)) if i not in (k_at, sex_at, count_at, weight_at, *wide)]
    if tallied := bool(wide) or count_at is not None:
        rows = _without_double_counting(rows, others)
    seen: dict[tuple[str, ...], int] = {}
    said, left_out = "", []
    for row in rows:
        table.check_width(row, header)
        said = row.at(sex_at) or (said if tallied else "")  # merged cells are saved as blanks
        answer = (cells.sex(said) or key(said), row.at(k_at), *(key(row.at(i)) for i in others))
        if tallied and seen.setdefault(answer, row.number) != row.number:
            raise table.error(
                row.number, f"this tally repeats row {seen[answer]}. Add them up, or remove one."
            )
        for i, sex in wide.items():
            yield _Answer(row.number, sex, row.at(k_at), row.at(i), "")
        if not wide and (found := cells.checked_sex(table, row.number, said)) != "total":
            if found == "other":
                left_out.append(row.number)
            else:
                count = row.at(count_at) if tallied else "1"
                yield _Answer(row.number, found, row.at(k_at), count, row.at(weight_at))
    _warn_left_out(table, left_out, "of another or unknown sex")
    different = {(key(row.at(sex_at)), row.at(k_at)) for row in rows}
    if not tallied and weights is None and others and len(different) == len(rows) > 6:
        warn(
            f"{table.file} is read as one row for each respondent, but no two rows agree. "
            "If each row is a tally, name the column of tallies 'count'."
        )


def _is_prose(row: Row) -> bool:
    return cells.is_note(row) or not any(map(cells.is_number, row.cells))


def _weight_column(table: Table, header: Row, weights: str | None, *, wide: bool) -> int | None:
    if weights is None:
        return None
    if wide:
        raise ValueError(
            f"{table.file} has a column for each sex, so one column of weights cannot serve. "
            "Leave weights out, or give the columns sex, partners and the weight."
        )
    found = [i for i, name in enumerate(header.cells) if name and key(name) == key(str(weights))]
    if not found:
        raise ValueError(
            f"{table.file} has no column {weights!r}. Set weights to one of: "
            f"{listed(filter(None, header.cells))}."
        )
    return table.column(header, found, "weights")


def _without_double_counting(rows: list[Row], others: list[int]) -> list[Row]:
    """Where tallies are split by age or the like, and there is a total, keep the total alone."""
    for i in others:
        rows = [row for row in rows if cells.is_total(row.at(i))] or rows
    return rows


def _partners(table: Table, answers: list[_Answer]) -> np.ndarray:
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
    _warn_left_out(table, sorted(missing), "with no number of partners")
    return np.array([values[answer.partners] for answer in answers])


def _known(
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


def _warn_left_out(table: Table, rows: list[int], which: str) -> None:
    if rows:
        warn(f"{table.file}: rows {which} are left out: {len(rows):,}, from row {rows[0]} on.")
