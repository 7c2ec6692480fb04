"""Any layout of a table of cases as one long list: each count, with all that is said of it."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, pairwise, takewhile

from stibook.readers import cells
from stibook.readers.blocks import Block, blocks, years_across
from stibook.readers.columns import COLUMN_NAMES, Column, described
from stibook.readers.requests import Entry, Request
from stibook.readers.table import HEADER_WITHIN, Row
from stibook.readers.words import SEXES, is_total, is_unknown, key, plain, power, remembered, role
from stibook.text import listed, unknown

NAMES = (*COLUMN_NAMES, "women", "men", "zero")

_EMPTY = ("", "total", "number", "nr", "n")  # labels that say nothing of a series
_SERIES = ("unit", "disease", "indicator", "series")  # the roles of labels that name one


@dataclass(slots=True, eq=False, kw_only=True)
class Count(Entry):
    """One count. Its value and population are NaN if they are missing, and inf if miswritten."""

    block: Block
    column: Column
    path: tuple[str, ...]  # of its series: the sheet, title and section, and then its own labels
    period: cells.Period
    text: str  # the value as it is written
    population: float
    population_text: str
    power: int
    place: str = ""  # its name, once all places are known


def roles_of(counts: list[Count]) -> dict[str, str]:
    """The role of each column in the blocks that some counts are from."""
    own = dict.fromkeys(count.block for count in counts)
    return {name: role for block in own for name, role in block.roles.items()}


def melted(request: Request) -> list[Count]:
    """Every count in a file."""
    found = [block for table in request.tables for block in blocks(table)]
    headings = [name for block in found for name in block.header.names()]
    for name, label in request.names.items():
        if name not in NAMES:
            raise ValueError(f"In names: {unknown('name', name, NAMES)}")
        labels = (x for block in found for row in block.rows for x in row.cells)
        known = chain(headings, () if name in COLUMN_NAMES else labels)
        if found and name != "zero" and key(label) not in map(key, known):
            lack = f"no {label!r}, which names gives for {name}"
            raise request.error(lack, f"Its columns are: {listed(headings)}")
    if counts := [count for block in found for count in _melt(block, request, found)]:
        return counts
    raise request.error(
        "no rows of counts below a header",
        "Give a column of years and one of counts, or a column for each year, and name the "
        f"columns in the first {HEADER_WITHIN} rows. If it has those, give year and cases in names",
    )


def _melt(block: Block, request: Request, found: list[Block]) -> Iterator[Count]:
    columns, zero = described(block, request, stacked=len(found) > 1), request.names.get("zero")
    named = {own: [x.name for x in columns if x.role == own] for own in ("sex", "part", *_SERIES)}
    people = {x.sex: x for x in reversed(columns) if x.role == "population"}
    powers = {x: _powers(block, x, people.get(x.sex)) for x in columns if x.role == "counts"}
    rows = list(_labelled(block, columns)) if powers else []
    written = [(row.number, x.text(row)) for row, *_ in rows for x in [*powers, *people.values()]]
    whole = not any(map(any, powers.values()))
    number = {"": math.nan, "0": 0.0} | cells.numbers(block.table, written, whole=whole)
    sheet = block.table.sheet if found[0].table is not found[-1].table else ""
    is_of_sexes = "sex" in request.names or "sex" in map(role, named["sex"])
    for row, year, labels in rows:
        series = [labels[name] for kind in _SERIES for name in named[kind] if labels[name]]
        label = "".join(labels[name] for name in named["sex"])
        if (sex := request.sex(label)) is None:  # a slip, unless the column has other groups too
            sex, series = (label, series) if is_of_sexes else ("", [*series, label])
        parts, scale = [(name, labels[name]) for name in named["part"]], _scale(labels)
        for x, (own_power, people_power) in powers.items():
            when = cells.divided(year or x.period, *parts, ("", x.part))
            text = "0" if x.text(row) == zero else x.text(row)
            population = people[x.sex].text(row) if x.sex in people else ""
            yield Count(
                row=row.number,
                labels=labels | {"age": x.age} if x.age else labels,
                cell=f"{SEXES.get(x.sex or sex, 'people')} in {when.year} {when.part}".strip(),
                value=cells.scaled(number[text], own_power or scale),
                block=block,
                column=x,
                path=_path(sheet, "".join(block.above[:1]), block.section, *series, x.series),
                period=when,
                sex=x.sex or sex,
                text=text,
                population=cells.scaled(number[population], people_power),
                population_text=population,
                power=own_power or scale,
            )


def _labelled(block: Block, columns: list[Column]) -> Iterator[tuple[Row, str, dict[str, str]]]:
    """Each row that is not a sum, with its labels and any year among them."""
    labels = [x for x in columns if x.role not in ("counts", "rate", "population")]
    year = next((x for x in labels if x.role == "year"), None)
    is_across = bool(years_across(block.header))
    notes = [x for x in labels if key(x.name) in ("note", "notes")]
    mirrored = columns[0].role == "counts"  # so that the outermost label is the last
    outer = [x for x in labels[:: -1 if mirrored else 1] if x.role != "code" and x.sample]
    merged, said = {x for x in outer if _may_be_merged(x, block.rows)}, dict[str, str]()
    for row in block.rows:
        if not (is_across and mirrored):
            block.table.check_width(row, block.header)
        blank = list(takewhile(lambda x: not row.at(x.at), outer))  # noqa: B023
        above = {x.name: said.get(x.name, "") for x in merged.intersection([*blank, year])}
        said = {x.name: row.at(x.at) or above.get(x.name, "") for x in labels}
        if (outer and blank == outer) or any(is_total(row.at(x.at)) for x in notes):
            continue  # a sum without a label, or one that a column of notes marks as such
        when = said[year.name] if year else ""
        if cells.period(when) or is_across:
            yield row, when, said
        elif not (is_unknown(when) or is_total(when) or cells.is_span(when)):
            way_out = "Write it like 2008, 2008-01 or 2008Q1"
            raise block.table.error(row.number, f"{when!r} is not a year", way_out)


def _may_be_merged(column: Column, rows: list[Row]) -> bool:
    """A label that spans rows is saved once, above blanks, and so never twice running."""
    return not any(a.at(column.at) == b.at(column.at) != "" for a, b in pairwise(rows))


def _scale(labels: dict[str, str]) -> int:
    """The power of ten that a row's labels give, in words or as an exponent."""
    exponents = [x for name, x in labels.items() if key(name) == "unit mult" and len(x) == 1]
    return max([0, *(int(x) for x in exponents if x.isdecimal()), *map(power, labels.values())])


@remembered
def _path(*labels: str) -> tuple[str, ...]:
    return tuple("" if key(x) in _EMPTY or role(x) == "sex" else plain(x) for x in labels)


def _powers(block: Block, counts: Column, people: Column | None) -> tuple[int, int]:
    """The powers of ten in which headings and titles say that counts and people are written."""
    of_counts, of_people = power(counts.heading), power(people.heading) if people else 0
    for text in filter(power, [*block.above, *block.below, block.section]):
        names_people = re.search(r"\bpop", key(text))
        if people and not power(people.heading) and (not names_people or " and " in text):
            cause = f"{text!r} may apply to the cases, the population or both"
            way_out = "Move the unit into the names of the columns, as in 'population (thousands)'."
            raise ValueError(f"{block.table.file}: {cause}. {way_out}")
        if names_people:
            of_people = of_people or power(text)
        else:
            of_counts = of_counts or power(text)
    return of_counts, of_people
