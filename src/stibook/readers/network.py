"""A network of partnerships, from a user's edge list or graph. No id is kept or shown."""

import re
import unicodedata
import warnings
from typing import Any, Literal, get_args

import numpy as np

from stibook.asking import Options, Question
from stibook.networks.network import Network
from stibook.networks.sides import bipartite, first_side
from stibook.networks.stubs import Counts
from stibook.readers.edges import edges_in
from stibook.readers.requests import Request, asked
from stibook.readers.table import File, Row, Table
from stibook.readers.words import SEXES, sex
from stibook.text import unknown

Ids = Literal["separate", "shared"]

_NO_ID = r"|#?n/?a|nan|null|none|unknown|[?.-]|\d[.,]\d{1,5}e\+\d\d"  # or a spreadsheet rounded it
_SIDES = {0: "f", 1: "m"}
_IF_THEY_DIFFER = "which matters if the sexes' rates differ"


def read_network(
    path: File | Any, ids: Ids | None = None, *, where: Options | None = None
) -> Network:
    """Read a bipartite network of women and men. Its messages name rows, and never ids.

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
    """
    if ids is not None and ids not in get_args(Ids):
        raise ValueError(unknown("ids", ids, get_args(Ids)))
    if not hasattr(path, "is_multigraph"):
        network = asked("read_network", path, _from_file, ids=ids, where=where)
    elif ids == "separate" or where:
        raise ValueError("A graph has no columns or ids. Leave where out, and ids.")
    else:
        network = _from_graph(path)
    if n := network.n_repeated:
        repeated = f"The network has repeated pairs: {n:,} of its {n + network.n_edges:,} edges."
        warnings.warn(f"{repeated} Each pair counts as one partnership.", stacklevel=2)
    return network


def _from_file(request: Request) -> Network:
    table, rows, ends, women_first, sexes = edges_in(request)
    if not rows:
        raise request.error("no partnerships", "Give the columns women and men, with their ids")

    def fault(edge: int, message: str) -> ValueError:
        offers = {"women and men are numbered separately": {"ids": "separate"}}
        return Question(f"{table.at(rows[edge].number)}: {message}", offers)

    people = _numbered(request, table, rows, ends)
    said = np.array([[sex(row.at(i)) for row in rows] for i in sexes] or [["f"], ["m"]])
    if (strange := ~np.isin(said, list(SEXES)).all(axis=0)).any():
        cause = "a sex is neither female nor male"
        raise table.error(rows[strange.argmax()].number, cause, "Correct it, or remove the row")
    if not (women_first or sexes):
        taken = "the side that is more often in the first column is taken for women"
        request.warn(f"it names no sexes, so {taken}, {_IF_THEY_DIFFER}")
    n, is_man = people.max() + 1, np.broadcast_to(said == "m", people.shape)
    is_separate = women_first or re.match(r"%\W*bip", table.rows[0].text)
    if (request.options["ids"] or ("separate" if is_separate else "shared")) == "separate":
        used, renumbered = np.unique(people + n * is_man, return_inverse=True)
        people, is_woman = renumbered.reshape(2, -1), used < n
    elif women_first or sexes:
        is_woman = np.isin(np.arange(n), people[~is_man])
        if (clashes := (is_woman[people] & is_man).any(axis=0)).any():
            raise fault(clashes.argmax(), "a man has the id of a woman. Correct one of them.")
    else:
        is_woman = first_side(people[0], people[1], n, fault)
    return bipartite(people[0], people[1], is_woman, fault)


def _numbered(request: Request, table: Table, rows: list[Row], ends: list[int]) -> Counts:
    """Numbers in place of ids, in the ids' own order, so that the order of rows has no effect."""
    written, tidied = [row.at(end) for row in rows for end in ends], {}
    for text in dict.fromkeys(written):
        tidy = " ".join(unicodedata.normalize("NFKC", text).casefold().split())
        tidied[text] = re.sub(r"^(\d+)[.,]00?$", r"\1", tidy)
        if re.fullmatch(_NO_ID, tidy):
            row, cause = rows[written.index(text) // 2], "an id is missing, or is rounded"
            raise table.error(row.number, cause, "Give both as text, or remove the row")
    number = {x: i for i, x in enumerate(sorted(set(tidied.values()), key=lambda x: (len(x), x)))}
    if merged := len(tidied) - len(number):
        request.warn(f"ids that differ only in case, spaces or .0 are the same id: {merged:,}")
    return np.reshape([number[tidied[text]] for text in written], (-1, 2)).T


def _from_graph(graph: Any) -> Network:
    nodes = sorted(graph.nodes, key=lambda node: (len(str(node)), str(node)))
    number = {node: i for i, node in enumerate(nodes)}
    if not (edges := [(number[a], number[b]) for a, b in graph.edges()]):
        raise ValueError("The graph has no edges. Give at least one partnership.")

    def fault(_: int, message: str) -> ValueError:
        return ValueError(f"In the graph, {message}")

    (first, second), about = np.transpose(edges), [graph.nodes[node] for node in nodes]
    said = [x.get("sex") or x.get("gender") or _SIDES.get(x.get("bipartite")) for x in about]
    sexes = np.array([sex(str(label)) for label in said])
    if not any(said):
        sexes = np.where(first_side(first, second, len(nodes), fault), "f", "m")
        taken = "The graph names no sexes, so either side may be taken for women"
        warnings.warn(f"{taken}, {_IF_THEY_DIFFER}.", stacklevel=3)
    if lacking := np.sum(~np.isin(sexes, list(SEXES))):
        cause = f"The graph has nodes whose sex is not female or male: {lacking:,}."
        raise ValueError(f"{cause} Set their attribute sex, or remove them.")
    return bipartite(first, second, sexes == "f", fault)
