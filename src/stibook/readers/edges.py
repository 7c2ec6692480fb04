"""The rows of an edge list, and its columns: the two ends of each edge, and any sexes."""

import re
from itertools import dropwhile
from typing import NamedTuple

from stibook.readers.cells import NOTE, is_number
from stibook.readers.requests import Entry, Request, only_table
from stibook.readers.table import Row, Table
from stibook.readers.words import SEXES, key, sex_in, spaced

_END = re.compile(
    r"(id )?(source|target|src|dst|from|to|ego|alter|respondent|partner|case|contact|[ijuv]"
    r"|(id|node|person|partner|vertex) ?[12ab])( ?(node|id))*"
)


class Edges(NamedTuple):
    """If `women_first`, the names of the `ends` give the sexes. If not, `sexes` may."""

    table: Table
    rows: list[Row]
    ends: list[int]
    women_first: bool = False
    sexes: tuple[int, ...] = ()


def edges_in(request: Request) -> Edges:
    """A file's edges, without its titles, comments and footnotes."""
    request.tables = [table._replace(rows=_uncommented(table.rows)) for table in request.tables]
    table, header = only_table(request, lambda row: not _is_comment(row) and _ends(row))
    rows = _without_prose(request, [row for row in table.rows if not _is_comment(row)])
    ends = _ends(header) if header else []
    is_letters = header and len(header.at(ends[0])) == 1 and not _sexed(header)
    if not header or (is_letters and not is_number(rows[-1].at(ends[0]))):  # i and j may be ids
        return _unnamed(request, table, rows)
    rows = [row for row in rows if row.number > header.number and row.cells != header.cells]
    names = {i: name for i, name in enumerate(header.names()) if i not in ends}
    for row in rows:
        table.check_width(row, header)
    if request.where:  # never by id, since a refusal would list them
        labelled = [Entry(row.number, {x: row.at(i) for i, x in names.items()}) for row in rows]
        kept = {entry.row for entry in request.kept(labelled)}
        rows = [row for row in rows if row.number in kept]
    sexes = [i for i, name in names.items() if re.search(r"\b(sex|gender)\d?\b", spaced(name))]
    if _sexed(header) or len(sexes) != 2:
        return Edges(table, rows, ends, women_first=bool(_sexed(header)))
    stem = re.sub(r"sex|gender|id|\W", "", spaced(header.at(sexes[0])))
    first, second = (stem in spaced(header.at(end)).replace(" ", "") for end in ends)
    return Edges(table, rows, ends, sexes=tuple(sexes[::-1] if second and not first else sexes))


def _uncommented(rows: list[Row]) -> list[Row]:
    """With the last of the opening comments as a header, if it names the columns below it."""
    at = next((i for i, row in enumerate(rows) if not _is_comment(row)), 0)
    names = tuple(filter(None, (cell.lstrip("#% ") for cell in rows[at - 1].cells)))
    header = Row(rows[at - 1].number, names)
    is_header = at > 0 and len(names) == len(rows[at].cells) and _ends(header)
    return [*rows[: at - 1], header, *rows[at:]] if is_header else rows


def _is_comment(row: Row) -> bool:
    return row.cells[0][:2] in ("#", "%", "# ", "% ")


def _sexed(row: Row) -> list[int]:
    """The columns of women's and men's ids, if a row names both. F_1 is an id, and no name."""
    found: dict[str, int] = {}
    for i, name in sorted(enumerate(row.cells), key=lambda x: sex_in(x[1])[1] not in ("", "id")):
        sex, rest = sex_in(name)
        if len(rest.split()) < 2 and not re.search(r"\d", name):
            found.setdefault(sex, i)
    return [found[sex] for sex in SEXES] if set(SEXES) <= set(found) else []


def _ends(row: Row) -> list[int]:
    """The two columns of ids, if a row is a header."""
    ends = [i for i, name in enumerate(row.cells) if _END.fullmatch(key(spaced(name)))]
    return _sexed(row) or (ends if len(ends) == 2 else [])


def _without_prose(request: Request, rows: list[Row]) -> list[Row]:
    def is_prose(row: Row) -> bool:
        is_sentence = row.is_lone and " " in row.text
        return is_sentence or bool(NOTE.match(row.text)) or key(row.cells[0]) == "total"

    rows = list(dropwhile(is_prose, rows))
    while rows and is_prose(rows[-1]):
        if not (note := rows.pop()).is_lone:
            request.warn(f"row {note.number} is taken for a note, and left out")
    return rows


def _unnamed(request: Request, table: Table, rows: list[Row]) -> Edges:
    """Two columns; or the first two, in the edge lists that programs write."""
    if request.where:
        raise request.error("no names for its columns", "Add them, or leave where out")
    numeric = [all(map(is_number, row.cells[:2])) for row in rows[:20]]
    if len(numeric) > 1 and all(numeric[1:]) and not numeric[0]:
        rows = rows[1:]  # names that we do not know
    is_edge_list = table.rows[0].text[0] in "#%" or table.delimiter == " "
    if not is_edge_list and (row := next((x for x in rows if len(x.cells) > 2), None)):
        way_out = "Name the two that hold ids women and men, or source and target"
        raise table.error(row.number, f"there are {len(row.cells)} columns", way_out)
    if rows and not is_number(rows[0].at(0)):
        request.warn(f"no names head the columns, so row {rows[0].number} is a partnership")
    return Edges(table, rows, [0, 1])
