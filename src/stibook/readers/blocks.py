"""Where the tables of cases are in a sheet: their headers, their rows and the text around them."""

import re
from dataclasses import dataclass, field, replace

from stibook.readers.cells import NOTE, is_number, period
from stibook.readers.table import HEADER_WITHIN, Row, Table
from stibook.readers.words import SEXES, is_unknown, role, sex

_NUMBERED = re.compile(r"table \w?\d\w*[:.] ", re.IGNORECASE)


@dataclass(eq=False)
class Block:
    """A header and its rows of data. The text above starts with a title. Sheets may hold many."""

    table: Table
    header: Row
    above: list[str]
    section: str = ""
    below: list[str] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)
    roles: dict[str, str] = field(default_factory=dict)  # of its columns, once they are known


def blocks(table: Table) -> list[Block]:
    """The tables that are stacked in a sheet."""
    found, text = list[Block](), list[Row]()  # `text` holds the rows since the last one of data
    for row in table.rows:
        if not found and len(text) > HEADER_WITHIN:
            break
        if _is_text(row) or _heads_years(row, text, found):
            text.append(row)
            continue
        headers = [i for i, line in enumerate(text) if _is_header(line)]
        if not (headers or found) and _has_year_and_count(row):  # below names in any language
            headers = [i for i, line in enumerate(text) if len(line.cells) >= len(row.cells) > 1]
        if headers:
            found.append(_headed(table, text, headers[-1], found))
        elif found:
            found[-1].below += [line.text for line in text if NOTE.match(line.text)]
        else:
            text.append(row)  # a title with a number in it
            continue
        if text and text[-1].is_lone and has_sex(row) and years_across(found[-1].header):
            found.append(replace(found[-1], section=text[-1].text, rows=[]))  # under a heading
        found[-1].rows.append(row)
        text = []
    for row in text:  # a row of labels with no counts is no footnote
        if found and (row.is_lone or not period(found[-1].header.at(len(row.cells)))):
            found[-1].below.append(row.text)
    return [block for block in found if block.rows]


def years_across(row: Row) -> set[int]:
    """The run of years that heads the columns, if a row has one and no other number or sex."""
    years = [each.year for each in set(map(period, row.cells)) if each]
    is_run = len(years) > 1 and max(years) - min(years) < 6 * len(years) and not has_sex(row)
    return set(years) if is_run and all(map(period, filter(is_number, row.cells))) else set()


def _heads_years(row: Row, text: list[Row], found: list[Block]) -> bool:
    """Counts can look like years. So a later header repeats the last, or runs on after a title."""
    if not (years := years_across(row)):
        return False
    if any(_is_header(line) and len(line.cells) >= len(row.cells) for line in text):
        return False
    is_run = bool(text) and max(years) - min(years) < len(years)
    return not found or is_run or years == years_across(found[-1].header)


def _has_year_and_count(row: Row) -> bool:
    data = [x for x in row.cells if period(x) or is_number(x) or (x and is_unknown(x))]
    return len(data) > 1 and any(map(period, data))


def has_sex(row: Row) -> bool:
    """Whether one of its cells means women or men."""
    return any(sex(cell) in SEXES for cell in row.cells)


def _is_text(row: Row) -> bool:
    """Whether a row holds names, a title or a note, which its commas may have split."""
    if row.is_lone or NOTE.match(row.text) or re.fullmatch(r"[^,]+\d, 000[^,]*", row.text):
        return not (is_number(row.text) or has_sex(row))
    if any(is_number(cell) or period(cell) for cell in row.cells):
        return bool(_NUMBERED.match(row.text))
    return not is_unknown(row.cells[-1]) or "year" in map(role, row.cells)


def _is_header(row: Row) -> bool:
    names_year = not row.is_lone and "year" in map(role, row.cells) and _is_text(row)
    return names_year or bool(years_across(row))


def _headed(table: Table, text: list[Row], at: int, found: list[Block]) -> Block:
    """A new block, whose header is among some rows of text. A title holds until the next one."""
    upper, header, lower = text[:at], text[at], text[at + 1 :]
    names = [name for name in header.cells if name]
    first = next((i for i, name in enumerate(header.cells) if period(name)), 1)
    if lower and any(lower[0].cells[first:]):
        header = _joined(header, lower[0])
    elif upper and any(upper[-1].cells[1:]) and len(set(names)) < len(names):
        header = _joined(upper.pop(), header)
    elif upper and all(map(upper[-1].at, (0, 1))) and not header.at(0) and table.delimiter != ",":
        header = Row(header.number, (upper.pop().at(0), *header.cells[1:]))  # as in a pivot table
    lines = [row.text for row in upper]
    if not found:
        return Block(table, header, lines)
    numbered = [i for i, line in enumerate(lines) if _NUMBERED.match(line)]
    start = max(numbered, default=len(lines) - 1)
    found[-1].below += lines[:start]
    return Block(table, header, lines[start:] or found[-1].above)


def _joined(upper: Row, lower: Row) -> Row:
    """One header from two lines, such as Number and Rate under each sex or year."""
    joined, top = [], ""
    for i in range(max(len(upper.cells), len(lower.cells))):
        top = upper.at(i) or (top if lower.at(i) else "")
        first, second = (lower.at(i), top) if period(lower.at(i)) else (top, lower.at(i))
        joined.append(f"{first} ({second})" if first and second else first or second)
    return Row(upper.number, tuple(joined))
