"""A network of partnerships, from a user's edge list or graph. No id is kept or shown."""

import re
import unicodedata
from collections.abc import Sequence
from itertools import dropwhile
from typing import Any, Literal, NamedTuple, get_args

import numpy as np

from stibook.networks.network import Network
from stibook.networks.stubs import Counts
from stibook.readers import cells
from stibook.readers.bipartite import NOT_BIPARTITE, Fault, bipartite, first_side
from stibook.readers.cells import Sex
from stibook.readers.choosing import Where, column_names, matching_rows
from stibook.readers.table import File, Row, Table, read_table, warn
from stibook.text import unknown

Ids = Literal["separate", "shared"]

_ID_COLUMN = re.compile(
    r"(id )?(source|target|src|dst|from|to|ego|alter|respondent|partner|case|contact|[ijuv]"
    r"|(id|node|person|partner|vertex) ?[12ab])( ?(node|id))*"
)
_ID_WORDS = {"id", "ids", "partner", "node", "code", "name", "number", "no", "identifier"}
_NO_ID = {"", "na", "n/a", "#n/a", "nan", "null", "none", "unknown", "?", "-", "."}
_ROUNDED = re.compile(r"\d[.,]\d{1,5}e\+\d\d")  # what a spreadsheet makes of a long number
_NAME_THE_SEXES = "Name the columns women and men if the sexes' rates differ."


class _Columns(NamedTuple):
    """Where the two ends of an edge are, and what the header says of their sexes."""

    ends: tuple[int, int]
    women_first: bool = False
    sexes: tuple[int, ...] = ()  # columns that give the sex of each end


def read_network(
    path: File | Any, ids: Ids | None = None, *, where: Where | None = None
) -> Network:
    """Read a network of women and men from an edge list or a networkx graph.

    Parameters
    ----------
    path
        A text file or a workbook with a row for each partnership, or a networkx graph.
        The file's columns may be named by sex, such as female_id and male_id; or be a pair such
        as source and target, with or without source_sex and target_sex; or have no names.
        A graph's nodes may have the attribute `sex`, or `bipartite`, in which 0 is for women.
    ids
        "separate" if each sex is numbered on its own, so that woman 1 is not man 1. "shared" if
        an id means one person wherever it stands. By default they are separate when the columns
        are named by sex or a KONECT file starts with `% bip`, and shared otherwise.
    where
        Keep only the rows that have these values, such as `{"wave": 2}`.

    Returns
    -------
    Network
        It holds no id. A pair that is listed again is kept once, and counted in `n_repeated`.

    Raises
    ------
    ValueError
        If the network is not bipartite. The message says why, and names a row but never an id.

    Warns
    -----
    UserWarning
        If pairs are repeated, or the data do not say which side is the women.
    """
    if ids is not None and ids not in get_args(Ids):
        raise ValueError(unknown("ids", ids, get_args(Ids)))
    if hasattr(path, "nodes") and hasattr(path, "is_multigraph"):
        if ids == "separate":
            raise ValueError("Each node of a graph is one person. Leave ids out.")
        if where:
            raise ValueError("A graph has no columns. Leave where out, and give a subgraph.")
        name, network = "The graph", _from_graph(path)
    else:
        table = read_table(path, _is_header)
        name, network = table.file, _from_table(table, ids, where)
    if network.n_repeated:
        warn(
            f"{name} has repeated pairs: {network.n_repeated:,} of its "
            f"{network.n_repeated + network.n_edges:,} edges. Each pair counts as one partnership."
        )
    return network


def _named_columns(names: Sequence[str]) -> _Columns | None:
    parts = [cells.words(name) for name in names]
    by_sex: dict[Sex, list[int]] = {"f": [], "m": []}
    for i, name in enumerate(names):
        sex, others = cells.sex_in(name)
        if sex and not re.search(r"\d", cells.plain(name)) and len(others) < 4:  # F_1 is an id
            by_sex[sex].append(i)
    if all(by_sex.values()):
        women, men = (
            min(found, key=lambda i: len(set(parts[i]) - _ID_WORDS)) for found in by_sex.values()
        )
        return _Columns((women, men), women_first=True)
    ends = [i for i, words in enumerate(parts) if _ID_COLUMN.fullmatch(" ".join(words))]
    sexes = [
        i for i, words in enumerate(parts) if re.search(r"\b(sex|gender)\d?\b", " ".join(words))
    ]
    if len(ends) != 2:
        return None
    if len(sexes) != 2:
        return _Columns((ends[0], ends[1]))
    stem = re.sub(r"sex|gender|id|\s", "", " ".join(parts[sexes[0]]))
    swapped = stem in "".join(parts[ends[1]]) and stem not in "".join(parts[ends[0]])
    return _Columns((ends[0], ends[1]), sexes=tuple(sexes[::-1] if swapped else sexes))


def _is_header(names: Sequence[str]) -> bool:
    return len(names) > 1 and _named_columns(names) is not None


def _is_plain_header(names: Sequence[str]) -> bool:
    """A header that cannot be a title, such as "Partnerships of women, and men"."""
    columns = _named_columns(names)
    if columns is None or not columns.women_first:
        return columns is not None
    return all(set(cells.sex_in(names[i])[1]) <= _ID_WORDS for i in columns.ends)


def _edge_rows(table: Table, where: Where | None) -> tuple[_Columns, list[Row]]:
    """The rows that hold edges, without titles, comments and footnotes."""
    rows = table.rows
    if table.delimiter == " " or _konect(table):  # a comment's mark would pass for a column
        rows = [row for row in rows if row.cells[0] != "#" and not row.cells[0].startswith("%")]
    start = Table(table.file, rows).header(_is_plain_header)
    if start is None:
        start = Table(table.file, rows).header(_is_header)
    if start is not None and (columns := _named_columns(rows[start].cells)):
        header = rows[start]
        rows = [row for row in rows[start + 1 :] if row.cells != header.cells]
        rows = _trimmed(table, rows, columns)
        for row in rows:
            table.check_width(row, header)
        if where is not None:  # not by id, since a refusal would list them
            names = {i: x for i, x in enumerate(column_names(header)) if i not in columns.ends}
            labels = [{name: row.at(i) for i, name in names.items()} for row in rows]
            rows = [rows[i] for i in matching_rows(table.file, labels, where)]
        return columns, rows
    if where:
        raise ValueError(
            f"{table.file} has no names for its columns. Add them, or leave where out."
        )
    rows = _trimmed(table, list(dropwhile(lambda row: len(row.cells) < 2, rows)), _Columns((0, 1)))
    if _konect(table) or (rows and rows[0].at(2).startswith("{")):  # weights, times or attributes
        rows = [Row(row.number, row.cells[:2]) for row in rows]
    numeric = [all(map(cells.is_number, row.cells[:2])) for row in rows[:20]]
    if len(rows) > 1 and all(numeric[1:]) and not any(map(cells.is_number, rows[0].cells[:2])):
        rows = rows[1:]  # names that we do not know
    if rows and len(rows[0].cells) > 2:
        raise table.error(
            rows[0].number,
            f"there are {len(rows[0].cells)} columns, and no names that say which two hold ids. "
            "Name those two women and men, or source and target.",
        )
    for row in rows:
        table.check_width(row, rows[0])
    if rows and not cells.is_number(rows[0].at(0)):
        warn(f"{table.file} has no column names, so row {rows[0].number} is read as a partnership.")
    return _Columns((0, 1)), rows


def _konect(table: Table) -> str:
    """The kind of network on the first line of a file from the KONECT collection, if it is one."""
    found = re.match(r"% ?(bip|sym|asym)\b", " ".join(table.rows[0].cells).strip(), re.IGNORECASE)
    return found[1].lower() if found else ""


def _trimmed(table: Table, rows: list[Row], columns: _Columns) -> list[Row]:
    """Without comments, and without the prose above and below the edges."""
    rows = [row for row in rows if not row.cells[0].startswith(("# ", "% "))]
    words = [len((row.at(columns.ends[0]) + row.at(columns.ends[1])).split()) for row in rows]
    usual = sorted(words)[len(words) // 2] if rows else 0

    def is_prose(i: int) -> bool:
        lone = sum(map(bool, rows[i].cells)) == 1 and " " in rows[i].cells[-1]
        return lone or cells.is_note(rows[i]) or words[i] > 2 * usual + 1

    start, end = 0, len(rows)
    while start < end and is_prose(start):
        start += 1
    while start < end and is_prose(end - 1):
        end -= 1
    for row in [*rows[:start], *rows[end:]]:
        if all(row.at(i) for i in columns.ends):
            warn(f"{table.file}, row {row.number} is taken for a note, and left out.")
            break
    return rows[start:end]


def _from_table(table: Table, ids: Ids | None, where: Where | None) -> Network:
    columns, rows = _edge_rows(table, where)
    if not rows:
        raise ValueError(
            f"{table.file} has no partnerships. Give the columns women and men, and a row of two "
            "ids for each partnership."
        )

    def fault(edge: int, message: str) -> ValueError:
        return table.error(rows[edge].number, message)

    first, second, n = _numbered(table, rows, columns.ends, fault)
    if ids == "separate" or (not ids and (columns.women_first or _konect(table) == "bip")):
        if columns.sexes:
            is_man = _men(table, rows, columns.sexes)
            first, second = first + n * is_man[0], second + n * is_man[1]
        else:
            second = second + n
            if not columns.women_first:
                warn(
                    f"{table.file} names no sexes. Its first column is taken for women. "
                    f"{_NAME_THE_SEXES}"
                )
        used, ends = np.unique([first, second], return_inverse=True)
        first, second = ends.reshape(2, -1)
        return bipartite(first, second, used < n, fault)

    way_out = 'If women and men are numbered separately, set ids to "separate".'
    if not columns.women_first and not columns.sexes:
        is_woman = first_side(first, second, n, fault, way_out)
        warn(
            f"{table.file} names no sexes. In each connected part, the side that is more often in "
            f"the first column is taken for women. {_NAME_THE_SEXES}"
        )
        return bipartite(first, second, is_woman, fault)
    ends = np.array([first, second])
    is_man = _men(table, rows, columns.sexes) if columns.sexes else np.indices(ends.shape)[0] == 1
    is_woman = np.isin(np.arange(n), ends[~is_man])
    for edge in np.flatnonzero((is_woman[ends] & is_man).any(axis=0))[:1]:
        raise fault(edge, f"a man has the id of a woman, {NOT_BIPARTITE}. {way_out}")
    return bipartite(first, second, is_woman, fault)


def _numbered(
    table: Table, rows: list[Row], ends: tuple[int, int], fault: Fault
) -> tuple[Counts, Counts, int]:
    """Numbers in place of ids, in the ids' own order, so that the order of rows has no effect."""
    written = [row.at(end) for row in rows for end in ends]
    tidied = {text: _tidied(text) for text in dict.fromkeys(written)}
    for text, tidy in tidied.items():
        if tidy in _NO_ID:
            message = "an id is missing. Give both partners of each partnership, or remove the row."
            raise fault(written.index(text) // 2, message)
        if _ROUNDED.fullmatch(tidy):
            message = "a spreadsheet has rounded an id. Export the ids again, formatted as text."
            raise fault(written.index(text) // 2, message)
    ordered = sorted(set(tidied.values()), key=lambda tidy: (len(tidy), tidy))
    if merged := len(tidied) - len(ordered):
        warn(
            f"{table.file}: ids that differ from another only in letter case, spaces or a final .0 "
            f"are taken for the same id: {merged:,}."
        )
    number = {tidy: i for i, tidy in enumerate(ordered)}
    numbers = np.array([number[tidied[text]] for text in written], dtype=np.int64)
    return numbers[::2], numbers[1::2], len(ordered)


def _tidied(text: str) -> str:
    if text.isascii() and text.isdigit():
        return text
    tidy = " ".join(unicodedata.normalize("NFKC", text).casefold().split())
    return re.sub(r"^(\d+)[.,]00?$", r"\1", tidy)


def _men(table: Table, rows: list[Row], columns: tuple[int, ...]) -> np.ndarray:
    """For each end of each edge, whether it is a man."""
    sexes = np.array([[cells.sex(row.at(i)) or "" for row in rows] for i in columns])
    for edge in np.flatnonzero((sexes == "").any(axis=0))[:1]:
        raise table.error(
            rows[edge].number, "a sex is neither female nor male. Correct it, or remove the row."
        )
    return sexes == "m"


def _from_graph(graph: Any) -> Network:
    nodes = sorted(graph.nodes, key=lambda node: (len(str(node)), str(node)))
    number = {node: i for i, node in enumerate(nodes)}
    edges = np.array([(number[a], number[b]) for a, b in graph.edges()], dtype=np.int64)
    if not len(edges):
        raise ValueError("The graph has no edges. Give at least one partnership.")

    def fault(_: int, message: str) -> ValueError:
        return ValueError(f"In the graph, {message}")

    first, second = edges.T
    sexes = [_sex_of(graph.nodes[node]) for node in nodes]
    if all(sexes):
        return bipartite(first, second, np.array(sexes) == "f", fault)
    if any({"sex", "gender", "bipartite"} & set(graph.nodes[node]) for node in nodes):
        raise ValueError(
            f"The graph has nodes whose sex is not female or male: {sexes.count(None):,}. "
            "Set their attribute sex, or remove them."
        )
    is_woman = first_side(first, second, len(nodes), fault, "Leave such partnerships out.")
    warn(
        "The graph names no sexes, so in each connected part either side may be taken for women. "
        "Give each node the attribute sex if the sexes' rates differ."
    )
    return bipartite(first, second, is_woman, fault)


def _sex_of(attributes: dict[str, Any]) -> Sex | None:
    for name in ("sex", "gender"):
        if name in attributes:
            return cells.sex(str(attributes[name]))
    sides: dict[object, Sex] = {0: "f", 1: "m"}
    return sides.get(attributes.get("bipartite"))
