"""What each column of a table of cases holds: by `names`, by its own name, or by its cells."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from itertools import islice

from stibook.asking import Question
from stibook.readers.blocks import Block, years_across
from stibook.readers.cells import is_number, is_span, parts_in_year, period
from stibook.readers.requests import Request
from stibook.readers.table import Row
from stibook.readers.words import SEXES, ages, is_total, is_unknown, key, role, sex_in

COLUMN_NAMES = ("year", "cases", "population", "sex", "place")

_OF_NUMBERS = ("", "cases", "value", "rate", "population")
_SAMPLE = 200


@dataclass(eq=False)
class Column:
    """A column. If it holds counts, its heading may give their series, sex, period and age."""

    at: int
    name: str
    heading: str
    role: str
    sample: list[str]  # enough of its different cells to tell what it holds
    sign: int | None = None  # a column beside it that holds its `<`
    series: str = ""
    sex: str = ""
    period: str = ""  # a year, or a date
    part: str = ""  # a month or a quarter of the year that its row gives
    age: str = ""

    def text(self, row: Row) -> str:
        """Its cell in a row, with any sign."""
        return row.at(self.sign) + row.at(self.at)

    def mostly(self, test: Callable[[str], object]) -> bool:
        """Whether a test holds for most of its known cells."""
        return 2 * sum(bool(test(cell)) for cell in self.sample) >= max(len(self.sample), 1)


def described(block: Block, request: Request, *, stacked: bool) -> list[Column]:
    """A block's columns. Those with the role "counts" are to be melted."""
    named = {key(label): name for name, label in request.names.items() if name in COLUMN_NAMES}
    chosen, across = {*request.addable, *map(key, request.where)}, years_across(block.header)
    widest = max(len(row.cells) for row in block.rows) if across else 0  # labels need no names
    header = Row(0, block.header.cells + ("",) * (widest - len(block.header.cells)))
    columns = []
    for at, (name, heading) in enumerate(zip(header.names(), header.cells, strict=True)):
        own = named.get(key(name)) or ("code" if role(heading) in request.names else role(heading))
        own = "" if across and own == "year" else own  # a corner that names the headings
        own = "label" if own in ("", "part") and key(name) in chosen else own
        known = (x for x in dict.fromkeys(row.at(at) for row in block.rows) if not is_unknown(x))
        columns.append(Column(at, name, heading, own, list(islice(known, _SAMPLE))))
    for x in [x for x in columns if x.sample and set(x.sample) <= {"<", "≤", "<="}]:
        beside = [*columns[x.at + 1 : x.at + 2], columns[x.at - 1]]
        if numbers := [other for other in beside if other.mostly(is_number)]:
            numbers[0].sign = x.at
    sexes = {x: len(set(map(request.sex, x.sample)) & set(SEXES)) for x in columns}
    _settle("sex", columns, sorted(filter(sexes.get, sexes), key=lambda x: -sexes[x]), block)
    if across:
        _years_across(columns, block, nested=stacked or any(sexes.values()))
    else:
        dated = [x for x in columns if x.mostly(period) and not sex_in(x.name)[0]]
        _settle("year", columns, dated, block)
        _choose_counts(_numbers(columns, block, request), columns, request)
    places = [x for kind in ("place", "place code") for x in columns if x.role == kind]
    places += [x for x in columns if not x.role and (across or not x.heading)]
    if place := next((x for x in places if x.sample), None):  # failing a name, a code or a label
        place.role = "place"
    block.roles = {column.name: column.role for column in columns}
    if any(column.age for column in columns):
        block.roles["age"] = "age"
    return columns


def _settle(what: str, columns: list[Column], fitting: list[Column], block: Block) -> None:
    """Leave a role to one column at most: by its name and its cells, or failing that by either."""
    found = [x for x in fitting if key(x.name) == what] or [x for x in fitting if x.role == what]
    if len(found) > 1 and what == "year":
        cause = f"both {found[0].name!r} and {found[1].name!r} may hold the years."
        offers = {f"{x.name!r} does": {"names": {what: x.name}} for x in found}
        raise Question(f"{block.table.at(block.header.number)}: {cause}", offers)
    found += [x for x in fitting if x.role in ("", "label", "group", "part")]
    found += [x for x in columns if x.role == what and x.sample]
    for column in columns:
        if column in found[:1]:
            column.role = what
        elif column.role == what:
            column.role = "code"


def _years_across(columns: list[Column], block: Block, *, nested: bool) -> None:
    """If rows are `nested` among sexes or stacked tables, their unknown labels name series."""
    times = Counter(period(column.heading) for column in columns)
    for x in columns:
        note = x.heading.partition("(")[2].rstrip(")")
        if period(x.heading) and x.role != "rate":
            x.role, x.period, x.sex = "counts", x.heading, sex_in(note)[0]
            if times[period(x.heading)] > 1 and not (x.sex or role(note)):
                x.series = note
        elif not period(x.heading) and (x.role in _OF_NUMBERS or not x.sample):
            if is_span(x.heading) or is_total(x.heading) or x.mostly(is_number):
                x.role = "code"
            else:
                x.role = "series" if nested else ""
            if x.role == "series":  # the corner names the table, before its footnote's number
                block.section = block.section or re.sub(r"\s\d$", "", x.heading)


def _numbers(columns: list[Column], block: Block, request: Request) -> list[Column]:
    """The columns of numbers beside one of years, with the sex or the month that each names."""
    at, numbers = {column.role: column.at for column in columns}, []
    wide = "sex" not in at and any(request.sex(x.name) or sex_in(x.name)[0] for x in columns)
    for x in [x for x in columns if x.role in _OF_NUMBERS]:
        x.sex, rest = sex_in(x.heading) if wide else ("", "")
        if not (x.mostly(is_number) or x.role == "cases" or (x.sex and not x.sample)):
            x.role = "code" if x.role else ""
            continue
        only_sex = request.sex(x.name) if wide else None
        if x.role in ("", "cases") and only_sex is not None:
            x.role, x.sex = "cases", only_sex
        elif not x.role and parts_in_year(x.heading):
            x.role, x.part = "cases", x.heading
        elif not x.role and x.sex:
            x.role = role(rest) if role(rest) in _OF_NUMBERS else ""
        elif not x.role and (not x.heading or _is_code(x, block.rows, at.get("year"))):
            x.role = "code"
        x.series = rest if x.sex else x.heading
        numbers.append(x)
    return numbers


def _is_code(column: Column, rows: list[Row], year: int | None) -> bool:
    """Whether its numbers count the rows, or come round each year. No count of cases does."""
    if column.sample[1:] and column.sample == [str(i + 1) for i in range(min(len(rows), _SAMPLE))]:
        return True
    seen = {(row.at(year), row.at(column.at)) for row in rows}
    years, numbers = (len(set(own)) for own in zip(*seen, strict=True))
    return years > 1 and len(seen) == years * numbers


def _choose_counts(numbers: list[Column], columns: list[Column], request: Request) -> None:
    """Columns that are plainly counts come first. Others are series too, unless rows name those."""
    plain = [x for x in numbers if x.role == "cases"] or [x for x in numbers if x.role == "value"]
    others = [x for x in numbers if not x.role]
    if not plain and others[1:] and all(_is_age(x.series) for x in others):
        for x in others:  # a column for each age band
            x.age, x.series = x.series, ""
    elif "cases" in request.names or any(x.role in ("indicator", "disease") for x in columns):
        if not plain and len(others) == 1:
            plain, others = others, []
        others = [x for x in others if x.sex or not plain]
    cells, series = Counter((x.sex, x.part) for x in plain), Counter(x.series for x in others)
    for x in plain:
        x.series = x.heading if cells[x.sex, x.part] > 1 else ""
    for x in others:  # women's and men's columns make one series if their other words agree
        x.series = x.series if series[x.series] > 1 else x.heading
    for x in numbers:
        x.role = {"": "code", "value": "rate"}.get(x.role, x.role)
    rest = [x for role in ("rate", "code") for x in numbers if x.role == role and x.heading]
    for x in plain + others or rest[-1:]:
        x.role = "counts"  # if only rates are left, a refusal can then say so


def _is_age(heading: str) -> bool:
    return bool(ages(heading)) or is_total(heading) or is_unknown(heading)
