"""The layouts of a survey (respondents, tallies, sexes side by side), turned into answers."""

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import islice, pairwise
from typing import NamedTuple

from stibook.readers import cells, units
from stibook.readers.cells import Sex, key, role
from stibook.readers.choosing import Where, column_names, matching_rows
from stibook.readers.table import HEADER_WITHIN, File, Row, Table, listed, read_table, warn

_PARTNERS = [  # from the surest name to the least sure
    re.compile(r"partners"),
    re.compile(r"(.* )?(n?partners?|part|degree)( .*)?|k"),
    re.compile(r".*(partn|partenaire|pareja|parceir).*"),
]
_TALLY = re.compile(
    r"counts?|n|number|freq|frequency|tally|((number|no|n) (of )?)?(respondents|people|persons)"
)


class Answer(NamedTuple):
    """One respondent, or a tally of those who gave the same answer, still as text."""

    row: int
    sex: Sex
    partners: str
    tally: str
    weight: str
    labels: dict[str, str]


def find_survey(path: File, column: str | None) -> tuple[Table, int]:
    """The table of a survey, and the position of its header."""

    def is_header(names: Sequence[str]) -> bool:
        has_sexes = "sex" in map(role, names) or len(_columns_by_sex(names)) > 1
        return has_sexes and bool(_candidates(names) or _columns_named(names, column))

    table = read_table(path, is_header)
    start = table.header(is_header)
    return table, _unknown_header(table) if start is None else start


def _columns_named(names: Sequence[str], wanted: str | None) -> list[int]:
    return [
        i for i, x in enumerate(names) if x and wanted is not None and key(x) == key(str(wanted))
    ]


def _candidates(names: Sequence[str]) -> list[list[int]]:
    """The columns that may hold partners, in ranks from the surest down."""
    ranks = defaultdict(list)
    for i, name in enumerate(names):
        fits = [bool(form.fullmatch(" ".join(cells.words(name)))) for form in _PARTNERS]
        if any(fits) and role(name) != "code" and not cells.sex(name):
            ranks[fits.index(True)].append(i)
    return [ranks[rank] for rank in sorted(ranks)]


def _columns_by_sex(names: Sequence[str]) -> dict[int, Sex]:
    """The columns of a wide tally. Percentages are among them only if there is nothing else."""
    named = {i: cells.sex_in(units.without_scale(name)) for i, name in enumerate(names)}
    rest = {i: (sex, " ".join(others)) for i, (sex, others) in named.items() if sex}
    counts = {i: sex for i, (sex, x) in rest.items() if not x or _TALLY.fullmatch(x)}
    return counts or {i: sex for i, (sex, x) in rest.items() if units.is_rate(x)}


def _unknown_header(table: Table) -> int:
    """Names in any words: a row of text above one with a sex, or a row that names both sexes."""
    for i, (row, below) in enumerate(pairwise(table.rows[:HEADER_WITHIN])):
        sexed = len(_columns_by_sex(row.cells)) > 1 or any(map(cells.sex, below.cells))
        sexed = sexed or "sex" in map(role, row.cells)
        if sexed and len(row.cells) > 1 and _is_prose(row) and not _is_prose(below):
            return i
    raise ValueError(
        f"{table.file} has no row that names its columns. Give the columns sex and partners, "
        "with count if each row is a tally; or partners, women and men."
    )


def _column(table: Table, header: Row, option: str, wanted: str) -> int:
    at = table.column(header, _columns_named(header.cells, wanted), option)
    if at is None:
        raise ValueError(
            f"{table.file} has no column {wanted!r}. Set {option} to one of: "
            f"{listed(filter(None, header.cells))}."
        )
    return at


def _partners_column(table: Table, header: Row, wanted: str | None) -> int:
    if wanted is not None:
        return _column(table, header, "column", wanted)
    ranks = _candidates(header.cells)
    names = [header.cells[i] for rank in ranks for i in rank]
    choose = f"set column to one of: {listed(names or filter(None, header.cells))}."
    if not ranks:
        raise table.error(header.number, f"no column is named for partners, so {choose}")
    if len(ranks[0]) > 1:
        both = f"both {names[0]!r} and {names[1]!r} may hold the partners"
        raise table.error(header.number, f"{both}, so {choose}")
    if len(names) > 1:
        warn(f"{table.file}: partners are read from {names[0]!r}. To choose, {choose}")
    return ranks[0][0]


def answers_in(
    table: Table, start: int, column: str | None, weights: str | None, where: Where | None
) -> tuple[list[Answer], str, int]:
    """The answers, the name of their column, and the power of ten in which tallies are written."""
    header = table.rows[start]
    names, body = column_names(header), table.rows[start + 1 :]
    k_at = _partners_column(table, header, column)
    named = [i for i, name in enumerate(header.cells) if role(name) == "sex"]
    wide = {} if named else _columns_by_sex(header.cells)
    sexed = [i for i in range(len(names)) if any(cells.sex(row.at(i)) for row in body[:50])]
    sex_at = None if wide else table.column(header, named or sexed, "sex")
    if wide and weights is not None:
        raise ValueError(
            f"{table.file} has a column for each sex, so one column of weights cannot serve. "
            "Leave weights out, or give the columns sex, partners and the weight."
        )
    weight_at = None if weights is None else _column(table, header, "weights", weights)
    rows = [
        row
        for row in body
        if row.cells != header.cells and not cells.is_total(row.at(k_at))
        if cells.sex(row.at(sex_at)) or not _is_prose(row)
    ]
    if not rows:
        raise table.error(header.number, "no answers follow the columns' names. Add their rows.")
    others = [i for i in range(len(names)) if i not in (k_at, sex_at, *wide)]
    count_at = None if wide else _tally_column(table, header, rows, sex_at, k_at, others, weight_at)
    tallies = [i for i in (*wide, count_at) if i is not None]
    power = _power(table, start, tallies) if tallies else 0
    labels = [i for i in others if tallies and _is_label(header.at(i), [r.at(i) for r in rows])]
    said, columns = "", []
    for row in rows:
        table.check_width(row, header)
        said = row.at(sex_at) or (said if tallies else "")  # merged cells are saved as blanks
        columns.append((row, said))
    if where is not None:
        found = [
            {x: sex if i == sex_at else row.at(i) for i, x in enumerate(names)}
            for row, sex in columns
        ]
        columns = [columns[i] for i in matching_rows(table.file, found, where)]
    answers, left_out = [], []
    for row, said in columns:
        own = {names[i]: row.at(i) for i in labels} | {"": ""} if tallies else {}
        answers += [
            Answer(row.number, x, row.at(k_at), row.at(i), "", own) for i, x in wide.items()
        ]
        if not wide and (sex := cells.checked_sex(table, row.number, said)) != "total":
            if sex == "other":
                left_out.append(row.number)
            else:
                count = row.at(count_at) if tallies else "1"
                answers.append(Answer(row.number, sex, row.at(k_at), count, row.at(weight_at), own))
    warn_left_out(table, left_out, "of another or unknown sex")
    return answers, header.cells[k_at], power


def _is_prose(row: Row) -> bool:
    return cells.is_note(row) or not any(map(cells.is_number, row.cells))


def _is_label(name: str, written: list[str]) -> bool:
    """Words, or numbers that recur as the codes of groups do."""
    different = dict.fromkeys(written)
    known = [text.rstrip("% ") for text in islice(different, 200) if not cells.is_missing(text)]
    numeric = all(map(cells.is_number, known))
    return role(name) != "rate" and (not numeric or 2 * len(different) <= len(written))


def _may_be_tallies(written: list[str]) -> bool:
    """Whether some numbers may be tallies, unlike fractions or ids that count the rows."""
    if not all(re.fullmatch(r"\d+([,. ']\d{3})*(\.0)?", x) or cells.is_missing(x) for x in written):
        return False
    return not all(a.isdigit() and b == str(int(a) + 1) for a, b in pairwise(written))


def _tally_column(
    table: Table,
    header: Row,
    rows: list[Row],
    sex_at: int | None,
    k_at: int,
    others: list[int],
    weight_at: int | None,
) -> int | None:
    """A column that is named as one, or else the one beside a grid with each answer once."""
    bare = {i: " ".join(cells.words(units.without_scale(header.at(i)))) for i in others}
    if named := [i for i in others if _TALLY.fullmatch(bare[i])]:
        return table.column(header, named, "count")
    written = {i: [row.at(i) for row in rows] for i in (sex_at, k_at, *others)}
    pairs = list(zip(written[sex_at], written[k_at], strict=True))
    labels = [i for i in others if _is_label(header.at(i), written[i])]
    words = [i for i in labels if not any(map(cells.is_number, written[i]))]
    has_id = any(role(header.at(i)) == "code" and i not in labels for i in others)
    numbers = [i for i in others if i != weight_at and i not in words and "weight" not in bare[i]]
    for axes in [] if has_id else ([], words, labels):
        grid = [written[i] for i in (sex_at, k_at, *axes)]
        size = math.prod(len(set(axis)) for axis in grid)
        if (
            len(set(zip(*grid, strict=True)))
            == len(rows)
            > (size / 2 if len(rows) < 6 else size / 3)
        ):
            found = [i for i in numbers if i not in axes and bare[i]]
            counts = [
                i
                for i in found
                if role(header.at(i)) in ("", "value") and _may_be_tallies(written[i])
            ]
            if (at := table.column(header, counts, "tallies")) is not None:
                warn(
                    f"{table.file}: no two rows agree, so {header.at(at)!r} is read as how many "
                    "gave each answer. If so, name the column of tallies 'count'; else remove it."
                )
                return at
            for i in found if weight_at is None else []:
                if role(header.at(i)) == "rate":
                    return i  # to be refused by its name
    if weight_at is None and others and len(set(pairs)) == len(rows) > (6 if has_id else 2):
        warn(
            f"{table.file} is read as one row for each respondent, but no two rows agree. "
            "If each row is a tally, name the column of tallies 'count'."
        )
    return None


def _power(table: Table, start: int, tallies: list[int]) -> int:
    """The scale of the tallies. Percentages are refused: they do not say how many answered."""
    header = table.rows[start]
    own = [header.at(i) for i in tallies]
    titles = [row.text for row in table.rows[:start]]
    beside = any(units.is_rate(name) for name in header.cells if name not in own)
    for text in own + [x for x in titles if not (beside or units.names_counts_too(x))]:
        if units.is_rate(text) and "response rate" not in key(text):
            raise table.error(
                header.number,
                f"{text!r} says that the tallies are percentages or rates. Give the numbers of "
                "people; or give the columns sex, partners and share, and set weights to share.",
            )
    powers = {units.power(name) or max(map(units.power, titles), default=0) for name in own}
    if len(powers) > 1:
        raise table.error(header.number, f"{listed(own)} differ in their units. Use the same one.")
    return powers.pop()


def warn_left_out(table: Table, rows: list[int], which: str) -> None:
    """Say how many rows are left out, if any are."""
    if rows:
        warn(f"{table.file}: rows {which} are left out: {len(rows):,}, from row {rows[0]} on.")
