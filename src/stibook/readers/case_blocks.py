"""Where the tables of cases are in a sheet: their headers, rows and the text around them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import islice, pairwise

from stibook.readers import cells
from stibook.readers.cells import key, role
from stibook.readers.table import HEADER_WITHIN, Row, Table


@dataclass(eq=False)
class Block:
    """A header, with its rows and the text around it. A sheet may hold several."""

    table: Table
    header: Row
    title: str
    above: list[str]
    below: list[str] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)
    places: list[str] = field(default_factory=list)  # names of columns, like the next
    groups: list[str] = field(default_factory=list)
    unread: list[str] = field(default_factory=list)  # labels of numbers that name no sex
    has_rates: bool = False  # in a column beside the one that is named as counts

    def column(self, candidates: Sequence[int], what: str) -> int | None:
        """The only one of some columns, or None if there is none."""
        return self.table.column(self.header, candidates, what)

    def written(self, column: int) -> list[str]:
        """Enough of a column's different cells to tell what it holds."""
        found = dict.fromkeys(row.at(column) for row in self.rows)
        return list(islice((text for text in found if not cells.is_missing(text)), 200))


def is_header(names: Sequence[str]) -> bool:
    """Whether a row names the columns of any layout, in words that we know."""
    if any(map(cells.year, names)):
        return is_across(names)
    roles = set(map(role, names))
    sexes = {cells.sex_in(name)[0] for name in names} - {None}
    if "year" in roles:
        return bool(sexes) or ("sex" in roles and len(names) > 2)
    return not names[0] and len(sexes) == 2


def is_across(names: Sequence[str]) -> bool:
    """A run of years. Counts can look like years too, but not in a row that names a sex."""
    years = sorted(found for name in names if (found := cells.year(name)))
    if len(years) < 2 or any(cells.sex_in(name)[0] or cells.is_total(name) for name in names[:1]):
        return False
    if any(cells.sex(name) or (cells.is_number(name) and not cells.year(name)) for name in names):
        return False
    return years[0] < years[-1] < years[0] + 5 * len(years)


def blocks(table: Table) -> list[Block]:
    """The tables that are stacked in a sheet. A title holds until the next one."""
    found, text, across = list[Block](), list[Row](), True
    unknown = None if table.header(is_header) is not None else _unknown_header(table)
    for row in table.rows:
        if row.cells == unknown or (
            is_header(row.cells) and (across or text or not is_across(row.cells))
        ):
            start = _title_at(text)
            lines = [line.text for line in text]
            if found:
                found[-1].below += lines[:start]
            above = lines[start:] if found else lines
            before = found[-1] if found and not text else Block(table, row, "", [])
            found.append(Block(table, row, lines[start] if text else before.title, above))
            found[-1].above, text, across = above or before.above, [], is_across(row.cells)
        elif found and not found[-1].rows and (header := _with_units(found[-1].header, row)):
            found[-1].header = header
        elif not found or is_text(row):
            text.append(row)
            if found and across:  # it may head the rows below it
                found[-1].rows.append(row)
        else:
            found[-1].rows.append(row)
            text = []
    if found:
        found[-1].below += [line.text for line in text]
    return found


def _unknown_header(table: Table) -> tuple[str, ...] | None:
    """Names in any words: the first row of text above a row with a year and another number."""
    for row, below in pairwise(table.rows[: HEADER_WITHIN + 1]):
        named = len(row.cells) >= len(below.cells) > 1 and not any(map(cells.is_number, row.cells))
        if named and any(map(cells.year, below.cells)) and any(map(cells.is_number, below.cells)):
            return row.cells
    return None


def _with_units(header: Row, row: Row) -> Row | None:
    """The header joined with a second line, such as Number and Rate under each sex or year."""
    names = header.cells
    first = next((i for i, x in enumerate(names) if cells.year(x) or cells.sex_in(x)[0]), 1)
    if not any(row.cells[first:]) or not is_text(row) or cells.is_note(row):
        return None
    joined, top = [], ""
    for i in range(max(len(names), len(row.cells))):
        top = header.at(i) or (top if row.at(i) else "")
        joined.append(f"{top} ({row.at(i)})" if top and row.at(i) else top or row.at(i))
    return Row(header.number, tuple(joined))


def is_text(row: Row) -> bool:
    """A title or a note, which its commas may have split into several cells."""
    filled = [cell for cell in row.cells if cell]
    if re.match(r"table \w?\d\w*[:.] .* ", filled[0], re.I) and not any(map(cells.sex, filled)):
        return True
    if len(filled) == 2 and re.search(r"[^\W\d] \d+,000", ",".join(filled)):  # per 100,000
        return True
    if len(filled) == 1:
        return not (cells.is_number(filled[0]) or cells.sex(filled[0]))
    if cells.is_note(row) and not cells.is_total(filled[0]) and not any(map(cells.sex, filled)):
        return True
    return not any(cells.sex(cell) or cells.year(cell) or cells.is_number(cell) for cell in filled)


def _title_at(text: list[Row]) -> int:
    """Of the lines above a header, the last numbered title or the top of the last paragraph."""
    for i in reversed(range(len(text))):
        if re.match(r"table \w?\d", key(" ".join(text[i].cells))):
            return i
    top = max(len(text) - 1, 0)
    while top > 0 and text[top - 1].number == text[top].number - 1:
        top -= 1
    return top
