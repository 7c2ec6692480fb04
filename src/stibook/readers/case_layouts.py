"""The layouts of a table of cases (long, wide, and years across), each turned into counts."""

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from stibook.readers import cells, units
from stibook.readers.case_blocks import Block, is_across, is_text
from stibook.readers.cells import key, plain, role
from stibook.readers.choosing import LabelPath, column_names
from stibook.readers.groups import ages
from stibook.readers.table import Row, quoted


class Count(NamedTuple):
    """One count, still as text, with all that the file says about it."""

    block: Block
    row: int
    series: LabelPath
    columns: dict[str, str]  # the row's labels, by the names of their columns
    year: str
    sex: str
    cases: str
    population: str
    headings: tuple[str, str]  # of the two columns that hold those numbers


def counts(block: Block, sheet: str) -> Iterator[Count]:
    """Every count in a block. `sheet` is the outermost label of its series, or blank."""
    layout = _years_across if is_across(block.header.cells) else _years_down
    return layout(block, (sheet, block.title)) if block.rows else iter([])


def _path(*labels: str) -> LabelPath:
    return tuple(plain(x) for x in labels if key(x) not in ("", "total") and role(x) != "sex")


def _years_down(block: Block, outer: LabelPath) -> Iterator[Count]:
    """A table with its years down a column: long if another column names the sex, or else wide."""
    header, names = block.header, column_names(block.header)
    written = [block.written(i) for i in range(len(names))]
    roles = dict(enumerate(map(role, header.cells)))
    dated = [i for i in roles if 2 * sum(map(bool, map(cells.year, written[i]))) > len(written[i])]
    named = [i for i in roles if roles[i] == "year"]
    year_at = block.column([i for i in named if i in dated] or named or dated[:1], "year") or 0
    sexed = [i for i in roles if any(map(cells.sex, written[i]))]
    named = [i for i in roles if roles[i] == "sex"]
    wide = not named and any(cells.sex_in(name)[0] for name in header.cells)
    sexed.sort(key=lambda i: -len(set(map(cells.sex, written[i])) - {None}))
    sex_at = (
        None
        if wide
        else block.column([i for i in named if i in sexed] or named or sexed[:1], "sex")
    )
    if sex_at is None and not wide:
        return
    numeric = [
        i
        for i in roles
        if i not in (year_at, sex_at) and roles[i] not in ("indicator", "place", "group", "code")
        if 2 * sum(map(cells.is_number, written[i])) >= max(len(written[i]), 1)
        or roles[i] == "cases"
        or (wide and cells.sex_in(names[i])[0])
        or (roles[i] == "population" and all(text[0].isdigit() for text in written[i]))
    ]
    codes = [i for i in numeric if not roles[i] and not (wide and cells.sex_in(names[i])[0])]
    codes = [i for i in codes if _is_code(block, i, year_at, sex_at)]
    values = _count_columns(block, [i for i in numeric if i not in codes] or numeric, wide=wide)
    labels = [i for i in roles if i not in numeric or i in codes or not roles[i]]
    labels = [i for i in labels if i not in (value.column for value in values)]
    block.unread = [
        names[i] for i in numeric if wide and not (roles[i] or cells.sex_in(names[i])[0])
    ]
    block.places = [names[i] for i in labels if roles[i] == "place"]
    block.groups = [
        names[i]
        for i in labels
        if i not in (year_at, sex_at)
        if not all(map(cells.is_number, written[i])) or _recurs(block, i)
    ]
    series = [i for kind in ("unit", "indicator") for i in labels if roles[i] == kind]
    merged = [  # merged cells are saved as blanks
        i
        for i in labels
        if roles[i] in ("indicator", "place")
        or i in (year_at, sex_at)
        or (i < max(year_at, sex_at or 0) and _is_merged(block, i))
    ]
    flags = [i for i in labels if i not in merged and list(map(key, written[i])) == ["total"]]
    flags = [i for i in flags if not block.rows[0].at(i) and roles[i] != "group"]
    if sex_at is not None and not named:
        block.rows = _rows_by_sex(
            block.rows, sex_at, [i for i in labels if i not in (sex_at, *merged)]
        )
    above: dict[int, str] = {}
    for row in block.rows:
        labelled = cells.year(row.at(year_at)) if wide else cells.sex(row.at(sex_at))
        if not labelled and not any(cells.is_number(row.at(value.column)) for value in values):
            block.below.append(row.text)
            continue
        if cells.is_total(row.at(year_at) or row.at(0)) and not row.at(sex_at):
            continue
        block.table.check_width(row, header)
        if not (row.at(year_at) or row.at(sex_at)) or any(map(row.at, flags)):
            continue  # a sum without a label, or one that a column of notes marks as such
        if sex_at is not None and sex_at > year_at:
            above.pop(sex_at, None)  # only a label to the left of the year spans several years
        above |= {i: row.at(i) for i in merged if row.at(i)}
        year = above.get(year_at, "")
        if cells.year(year) is None:
            if cells.is_total(year) or cells.is_span(year):
                continue
            raise block.table.error(
                row.number, f"{quoted(year)} is not a year. Write it like 2008."
            )
        said = {i: above.get(i, row.at(i)) for i in labels}
        columns = {names[i]: text for i, text in said.items()}
        for value in values:
            path = _path(*outer, *(said[i] for i in series), value.label)
            numbers = row.at(value.column), row.at(value.population)
            headings = header.at(value.column), header.at(value.population)
            sex = value.sex or above.get(sex_at or 0, "")
            yield Count(block, row.number, path, columns, year, sex, *numbers, headings)


def _rows_by_sex(rows: list[Row], sex_at: int, labels: list[int]) -> list[Row]:
    """Where one column holds ages and sexes in turn, the rows of the breakdown by sex."""
    labels = [i for i in labels if not any(cells.is_number(row.at(i)) for row in rows)]
    kinds = {tuple(map(row.at, labels)) for row in rows if cells.sex(row.at(sex_at))}
    return [
        row
        for row in rows
        if (tuple(map(row.at, labels)) in kinds and not ages(row.at(sex_at)))
        or cells.sex_in(row.at(sex_at))[0]
    ]


def _is_merged(block: Block, column: int) -> bool:
    """A label that spans rows is written once for them all, and so never twice running."""
    said = [row.at(column) for row in block.rows]
    return bool(said[0]) and not any(a and a == b for a, b in pairwise(said))


def _recurs(block: Block, column: int) -> bool:
    return 2 * len({row.at(column) for row in block.rows}) <= len(block.rows)


def _is_code(block: Block, column: int, year_at: int, sex_at: int | None) -> bool:
    """Whether the same few numbers come round each year, as no count does."""
    by_year, by_cell = defaultdict(set), defaultdict(set)
    for row in block.rows:
        if cells.year(row.at(year_at)):
            by_year[row.at(year_at)].add(row.at(column))
            by_cell[row.at(year_at), row.at(sex_at)].add(row.at(column))
    yearly, within = ({*map(frozenset, sets.values())} for sets in (by_year, by_cell))
    if len(within) == 1 < len(by_cell) and len(*within) > 1:
        return True
    return len(by_year) > 2 and len(yearly) == 1 and len(*yearly) > 1


class _CountColumn(NamedTuple):
    """A column of counts. In a wide table it has a sex of its own."""

    column: int
    label: str
    sex: str
    population: int | None


def _count_columns(block: Block, numeric: list[int], *, wide: bool) -> list[_CountColumn]:
    """The columns that may hold counts. Rates stay if there is nothing else, to be named later."""
    found: dict[tuple[str, str], list[tuple[int, str]]] = defaultdict(list)
    for i in numeric:
        name = units.without_scale(block.header.cells[i])
        sex, rest = cells.sex_in(name) if wide else (None, [name])
        label = " ".join(rest)
        if name and (sex or not wide):
            found[sex or "", "rate" if role(name) == "rate" else role(label)].append((i, label))
    values = []
    for who in dict.fromkeys(who for who, _ in found):
        cases, vague, others, rates = (found[who, x] for x in ("cases", "value", "", "rate"))
        population = block.column([i for i, _ in found[who, "population"]], "population")
        block.has_rates = bool(cases and (vague or rates))
        own = [(i, "") for i, _ in cases or vague]
        own = (own + others if wide else own or others) or rates[:1]
        for label in {label for _, label in own}:
            block.column([i for i, same in own if same == label], "same counts")
        values += [_CountColumn(i, label, who, population) for i, label in own]
    if not values:
        raise block.table.error(block.header.number, "no column holds counts. Name one 'cases'.")
    return values


def _years_across(block: Block, outer: LabelPath) -> Iterator[Count]:
    """A table with a column for each year, and labels beside them that may be merged."""
    header, names = block.header, column_names(block.header)
    years = {i: name for i, name in enumerate(header.cells) if cells.year(name)}
    data = [row for row in block.rows if not is_text(row)]
    names += [f"column {i + 1}" for i in range(len(names), max(len(x.cells) for x in block.rows))]
    roles = {i: role(header.at(i)) for i in range(len(names))}
    left = [i for i in range(min(years)) if not cells.is_span(header.at(i))]
    right = [i for i in roles if i > min(years) and i not in years]
    right = [i for i in right if not any(map(cells.is_number, block.written(i)))]
    mirrored = not any(row.at(i) for row in data for i in left)
    left = right[::-1] if mirrored else left + [i for i in right if roles[i] and header.at(i)]
    unnamed = [i for i in left if roles[i] not in ("indicator", "place", "group", "code")]
    unused = {i for i in left if not any(row.at(i) for row in data)}
    corner = [
        header.at(i) for i in left if header.at(i) and (roles[i] in ("", "rate") or i in unused)
    ]
    section = re.sub(r"\s\d$", "", plain(corner[0])) if len(corner) == 1 else ""  # less its note
    block.places = [names[i] for i in left if roles[i] == "place"]
    block.groups = [names[i] for i in left if roles[i] in ("place", "group")]
    twice = len(set(map(cells.year, years.values()))) < len(years)
    above: dict[int, str] = {}
    heading = ""
    for row in block.rows:
        start = next((n for n, i in enumerate(left) if row.at(i)), None)
        if start is None:
            continue
        if sum(map(bool, row.cells)) == 1 and not cells.sex(row.cells[-1]):
            heading, above = row.cells[-1], {}
            continue
        above = {i: above.get(i, "") if n < start else row.at(i) for n, i in enumerate(left)}
        found = [i for i in unnamed if _row_sex(above[i])]
        sexes = found or [i for i in unnamed if roles[i] == "sex" and not is_text(row)]
        if not sexes:
            block.unread += [row.at(i) for i in unnamed if row.at(i) and not is_text(row)][-1:]
            continue
        if not mirrored:
            block.table.check_width(row, header)
        sex_at = sexes[-1]
        sex, measure = cells.sex_in(above[sex_at]) if found else (None, [])
        own = [above[i] for i in left if roles[i] == "indicator"]
        own += [above[i] for i in unnamed if i != sex_at and not cells.is_number(above[i])]
        own += [" ".join(measure)] * (role(" ".join(measure)) == "rate")
        columns = {names[i]: above[i] for i in left if i not in unused}
        for i, year in years.items():
            path = _path(*outer, section, heading, *own, year.partition("(")[2][:-1] * twice)
            said = year, sex or above[sex_at], row.at(i), "", (year, "")
            yield Count(block, row.number, path, columns, *said)


def _row_sex(label: str) -> bool:
    """There is a sex in `Men` and `Male cases`, but none in `Sex between men`."""
    sex, others = cells.sex_in(label)
    return bool(sex) and (not others or role(" ".join(others)) in ("cases", "rate"))
