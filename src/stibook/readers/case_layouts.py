"""The layouts of a table of cases (long, wide, and years across), each turned into counts."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from stibook.readers import cells
from stibook.readers.cells import Sex, key, plain
from stibook.readers.table import Row, Table, quoted

_COUNT = r"(number of |no of |total |new |reported )*(cases?|counts?|number|n|value)( count| n)?"
_ROLES = {
    "rate": r".*(\brates?\b|\bper\b|percent|%|\bratio\b|\b[lu]?ci\b|\blower\b|\bupper\b).*",
    "year": r"(\w+ )?(years?|yr)( of \w+)?|date|period|time( period)?|jahr|annee|ano",
    "sex": cells.SEX_COLUMN.pattern,
    "population": r"(\w+ )?(population|pop|denominator)( size| estimate)?",
    "cases": _COUNT,
    "indicator": r"(indicator|disease|infection|condition|measure|outcome|sti)( name)?",
    "place": r"(geography|place|area|location|country|state|region|county|province|city)( name)?",
    "group": r"age( group| band| range)?|race( ethnicity)?|ethnicity|ethnic group"
    r"|(transmission|exposure|risk)( category| group| route)?",
}


class Count(NamedTuple):
    """One count, still as text, with all that the file says about it."""

    table: Table
    row: int
    labels: tuple[str, ...]  # from the table's title down to the row's own label
    place: str
    groups: tuple[tuple[str, str], ...]  # (column, label) in the columns of subgroups
    year: str
    sex: Sex | None  # None for people of another or unknown sex
    cases: str
    population: str
    columns: dict[str, str]


@lru_cache(maxsize=20_000)
def role(name: str) -> str:
    """What a column holds, by its name, or nothing if the name is not one that we know."""
    if re.fullmatch(_ROLES["rate"], key(name)):
        return "rate"
    bare = " ".join(cells.words(re.sub(r"\([^()]*\)", "", name)))
    return next((role for role, form in _ROLES.items() if re.fullmatch(form, bare)), "")


def is_header(names: Sequence[str]) -> bool:
    """Whether a row names the columns of any layout."""
    return _is_long(names) or _is_wide(names) or _is_across(names)


def counts(table: Table, *, name_sheet: bool) -> Iterator[Count]:
    """Every count by sex in a table, or in the tables that are stacked in it."""
    for title, header, rows in _blocks(table):
        labels = (table.sheet if name_sheet else "", title)
        layout = _down if _is_long(header.cells) or _is_wide(header.cells) else _across
        yield from layout(table, labels, header, rows)


def _is_long(names: Sequence[str]) -> bool:
    return len(names) > 2 and {"year", "sex"} <= set(map(role, names))


def _is_wide(names: Sequence[str]) -> bool:
    if names[0] and "year" not in map(role, names):
        return False
    sexes = {cells.sex_in(name)[0] for name in names} - {None}
    return len(sexes) >= (1 if "year" in map(role, names) else 2)


def _is_across(names: Sequence[str]) -> bool:
    """A run of years. Counts can look like years too, but not in a row that names a sex."""
    years = sorted(found for name in names if (found := cells.year(name)))
    if len(years) < 2 or any(cells.sex_in(name)[0] or cells.is_total(name) for name in names[:1]):
        return False
    if any(cells.sex(name) or (cells.is_number(name) and not cells.year(name)) for name in names):
        return False
    return years[0] < years[-1] < years[0] + 5 * len(years)


def _blocks(table: Table) -> Iterator[tuple[str, Row, list[Row]]]:
    """Each header with its title and its rows. A title holds until the next one."""
    title, header, rows, text = "", None, list[Row](), list[Row]()
    for row in table.rows:
        by_year = header is not None and (_is_long(header.cells) or _is_wide(header.cells))
        if is_header(row.cells) and not (by_year and not text and _is_across(row.cells)):
            if header:
                yield title, header, rows
            title, header, rows, text = _title(text) or title, row, [], []
        elif _is_text(row):
            text.append(row)
            if header and not by_year:  # it may head the rows below it
                rows.append(row)
        elif header:
            rows.append(row)
            text = []
    if header:
        yield title, header, rows


def _is_text(row: Row) -> bool:
    """A title or a note, which its commas may have split into several cells."""
    filled = [cell for cell in row.cells if cell]
    if len(filled) == 1:
        return not (cells.is_number(filled[0]) or cells.sex(filled[0]))
    if cells.is_note(row) and not cells.is_total(filled[0]) and not any(map(cells.sex, filled)):
        return True
    return not any(cells.sex(cell) or cells.year(cell) or cells.is_number(cell) for cell in filled)


def _title(text: list[Row]) -> str:
    """Of the lines above a header, the last numbered title or the top of the last paragraph."""
    lines = [", ".join(filter(None, row.cells)) for row in text]
    for line in reversed(lines):
        if re.match(r"table \w?\d", key(line)):
            return line
    top = len(text) - 1
    while top > 0 and text[top - 1].number == text[top].number - 1:
        top -= 1
    return lines[top] if text else ""


def _column(table: Table, header: Row, wanted: str) -> int | None:
    found = [i for i, name in enumerate(header.cells) if role(name) == wanted]
    return table.column(header, found, wanted)


class _Value(NamedTuple):
    """A column of counts. In a wide table it has a sex of its own."""

    column: int
    label: str
    sex: Sex | None
    population: int | None


def _long_values(table: Table, header: Row, rows: list[Row]) -> list[_Value]:
    population = _column(table, header, "population")
    if (cases := _column(table, header, "cases")) is not None:
        return [_Value(cases, "", None, population)]
    values = [
        _Value(i, name, None, population)
        for i, name in enumerate(header.cells)
        if key(name) not in ("", "id", "fips", "index") and not role(name)
        if any(cells.is_number(row.at(i)) for row in rows)
    ]
    if rows and not values:
        raise table.error(header.number, "no column holds counts. Name that column 'cases'.")
    return values


def _wide_values(table: Table, header: Row) -> list[_Value]:
    named = [(i, *cells.sex_in(name)) for i, name in enumerate(header.cells)]
    rest = {i: " ".join(others) for i, _, others in named}
    alike = defaultdict(list)
    for i, sex, _ in named:
        if sex and role(rest[i]) != "rate":
            alike[sex, rest[i]].append(i)
    for (sex, _), columns in alike.items():
        table.column(header, columns, f"same numbers for {cells.SEXES[sex]}")
    populations = {sex: i for i, sex, _ in named if role(rest[i]) == "population"}
    return [
        _Value(i, "" if role(rest[i]) == "cases" else rest[i], sex, populations.get(sex))
        for i, sex, _ in named
        if sex and role(rest[i]) not in ("rate", "population")
    ]


def _down(table: Table, labels: tuple[str, ...], header: Row, rows: list[Row]) -> Iterator[Count]:
    """A table with its years down a column: long if another column names the sex, or else wide."""
    long = _is_long(header.cells)
    values = _long_values(table, header, rows) if long else _wide_values(table, header)
    year_at = _column(table, header, "year")
    if year_at is None:  # an unnamed first column
        year_at = 0
    sex_at = _column(table, header, "sex") if long else None
    roles = dict(enumerate(map(role, header.cells)))
    merged = [i for i in roles if roles[i] in ("indicator", "place") or i in (year_at, sex_at)]
    above: dict[int, str] = {}
    for row in rows:
        labelled = cells.sex(row.at(sex_at)) if long else cells.year(row.at(year_at))
        if not labelled and not any(cells.is_number(row.at(value.column)) for value in values):
            continue  # a note, or a line of units
        if cells.is_total(row.at(year_at) or row.at(0)) and not row.at(sex_at):
            continue
        table.check_width(row, header)
        if not row.at(year_at) and not row.at(sex_at):
            continue  # a sum without a label
        if sex_at is not None and sex_at > year_at:
            above.pop(sex_at, None)  # only a label to the left of the year spans several years
        above |= {i: row.at(i) for i in merged if row.at(i)}  # merged cells are saved as blanks
        year = above.get(year_at, "")
        if cells.year(year) is None:
            if cells.is_total(year) or cells.is_span(year):
                continue
            raise table.error(row.number, f"{quoted(year)} is not a year. Write it like 2008.")
        said = cells.checked_sex(table, row.number, above.get(sex_at or 0, "")) if long else "other"
        if said == "total":
            continue
        indicators, place, groups = _described(header, roles, row, above)
        columns = {name: above.get(i, row.at(i)) for i, name in enumerate(header.cells) if name}
        for value in values:
            sex = value.sex or (None if said == "other" else said)
            named = (*labels, *indicators, value.label)
            count = row.at(value.column), row.at(value.population)
            yield Count(table, row.number, named, place, groups, year, sex, *count, columns)


def _described(
    header: Row, roles: dict[int, str], row: Row, above: dict[int, str]
) -> tuple[list[str], str, tuple[tuple[str, str], ...]]:
    """A row's indicators, its place and its subgroups."""
    text = {i: plain(row.at(i) or above.get(i, "")) for i in roles if roles[i]}
    return (
        [text[i] for i in text if roles[i] == "indicator"],
        " / ".join(text[i] for i in text if roles[i] == "place"),
        tuple((header.cells[i], text[i]) for i in text if roles[i] == "group"),
    )


def _across(table: Table, labels: tuple[str, ...], header: Row, rows: list[Row]) -> Iterator[Count]:
    """A table with a column for each year, and labels to their left that may be merged."""
    years = {i: name for i, name in enumerate(header.cells) if cells.year(name)}
    roles = {i: role(name) for i, name in enumerate(header.cells)}
    left = [i for i in range(min(years)) if not cells.is_span(header.cells[i])]
    left += [i for i in roles if i > max(years) and roles[i] == "sex"]
    unnamed = [i for i in left if roles[i] not in ("indicator", "place", "group")]
    unused = {i for i in left if not any(row.at(i) for row in rows if not _is_text(row))}
    corner = [header.cells[i] for i in left if header.cells[i] and (not roles[i] or i in unused)]
    section = re.sub(r"\s\d$", "", plain(corner[0])) if len(corner) == 1 else ""  # less its note
    above: dict[int, str] = {}
    heading = ""
    for row in rows:
        start = next((i for i in left if row.at(i)), None)
        if start is None:
            continue
        if sum(map(bool, row.cells)) == 1 and not cells.sex(row.cells[-1]):
            heading, above = row.cells[-1], {}
            continue
        above = {i: above.get(i, "") if i < start else row.at(i) for i in left}
        found = {i: sex for i in unnamed if (sex := _row_sex(above[i]))}
        if not found:
            for i in unnamed:  # under the name Sex, a slip of the pen is refused
                if roles[i] == "sex" and not _is_text(row):
                    cells.checked_sex(table, row.number, above[i])
            continue
        table.check_width(row, header)
        sex_at = max(found)
        own = [above[i] for i in unnamed if i != sex_at and not cells.is_number(above[i])]
        indicators, place, groups = _described(header, roles, row, above)
        named = (*labels, section, heading, *indicators, *own)
        columns = {header.cells[i]: above[i] for i in left if header.cells[i]}
        for i, year in years.items():
            count = year, found[sex_at], row.at(i), ""
            yield Count(table, row.number, named, place, groups, *count, columns)


def _row_sex(label: str) -> Sex | None:
    """The sex in `Men` or `Male cases`, but none in `Sex between men`."""
    sex, others = cells.sex_in(label)
    return sex if not others or role(" ".join(others)) == "cases" else None
