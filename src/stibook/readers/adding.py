"""Which rows count everyone once: a file's own totals, its age bands, or what the user allows."""

import math
import re
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from itertools import pairwise
from typing import Any

from stibook.asking import Options, Question
from stibook.readers.requests import E, Entry, Request, T, labels_in
from stibook.readers.words import ages, is_total, key, plain
from stibook.text import listed

Roles = Mapping[str, str]

_AGE_UNKNOWN = r"\bunk|unspecified|missing|not (stated|known|reported|specified)"
_ROUNDING = 0.98  # a total may be this share of one of its parts


def splitting(rows: Sequence[Any], mark: Callable[..., Hashable], columns: Iterable[T]) -> list[T]:
    """Those of some columns that tell more rows apart, in turn. `mark` takes a row and columns."""
    found: list[T] = []
    different = len({mark(row, found) for row in rows})
    for column in columns:
        if different == len(rows):
            break
        if (more := len({mark(row, [*found, column]) for row in rows})) > different:
            found, different = [*found, column], more
    return found


def counted_once(request: Request, rows: list[E], roles: Roles) -> tuple[list[E], list[str]]:
    """The rows to add up, and the columns, among `roles`, over which they are added."""
    labels = {column: own for column in roles if len(own := labels_in(rows, column)) > 1}
    totalled = [x for x, own in labels.items() if any(is_total(label, x) for label in own)]
    known = [x for x in labels if roles[x] in ("age", "group") and x not in totalled]
    for column in totalled:
        rows = _totals(request, rows, column, known)
    doubt = {x: (key(x) not in request.addable, x not in known, "code" in roles[x]) for x in labels}
    added = splitting(rows, Entry.mark, sorted(labels, key=lambda column: doubt[column]))
    for column in added:
        _check_parts(request, rows, column, roles)
    first: dict[Hashable, E] = {}
    for row in rows:
        if (earlier := first.setdefault(row.mark(added), row)) is not row:
            cause = f"{row.cell} were already counted in row {earlier.row}"
            raise ValueError(f"{request.file}, row {row.row}: {cause}. Keep one, or add them up.")
    return rows, added


def _totals(request: Request, rows: list[E], column: str, others: list[str]) -> list[E]:
    """Only the totals of a column, if these rows have any. Each row must be within one."""
    totals = [row for row in rows if is_total(row.labels.get(column, ""), column)]
    if not totals:
        return rows
    sizes = [(row.mark(others), row.value if row.value >= 0 else math.inf) for row in totals]
    largest = dict(sorted(sizes, key=lambda pair: pair[1]))
    for row in rows:
        if (size := largest.get(row.mark(others))) is None or size < _ROUNDING * row.value:
            labels, total = labels_in(rows, column), plain(totals[0].labels[column])
            parts = [label for label in labels if not is_total(label, column)]
            offers = {f"{total!r} is wanted": total, "its parts are to be added": parts}
            cause = f"the total for {row.cell} is absent, or is less than a part"
            where = {when: {"where": {column: chosen}} for when, chosen in offers.items()}
            raise Question(_about(request, column, labels, cause), where)
    return totals


def _check_parts(request: Request, rows: Sequence[Entry], column: str, roles: Roles) -> None:
    """Ask before adding groups that have no total, unless they are ages that do not overlap."""
    labels, allowed = labels_in(rows, column), key(column) in request.addable
    largest = plain(max(rows, key=lambda x: x.value if x.value > 0 else 0).labels.get(column, ""))
    offers: dict[str, Options] = {f"{largest!r} alone is wanted": {"where": {column: largest}}}
    bands = {label: span for label in labels if (span := ages(label))}
    is_ages = roles[column] == "age" or sum(high - low >= 1 for low, high in bands.values()) > 1
    if any(is_total(label, column) for label in labels):
        cause = "several totals"
    elif is_ages and all(x in bands or re.search(_AGE_UNKNOWN, key(x)) for x in labels):
        spans = sorted({(x.cell, span) for x in rows if (span := ages(x.label(column)))})
        if not any(a == b and first[1] > second[0] for (a, first), (b, second) in pairwise(spans)):
            if not allowed:
                request.warn(f"under {column!r}, these ages are added up: {listed(labels, 12)}")
            return
        cause, apart = "the ages overlap", _narrowest(bands)
        offers = {f"{listed(apart)} will do": {"where": {column: apart}}} | offers
    elif allowed:
        return
    elif "" in labels:
        cause = "the blank may be their total"
        offers = {
            f"the blank under {column!r} is wanted": {"where": {column: ""}},
            "it is one more group, to be added": {"where": {column: labels}},
        }
    else:
        more = {"add": [column]} if "add" in request.options else {"where": {column: labels}}
        offers = {f"the groups under {column!r} are different people, to be added": more} | offers
        cause, can_be_named = "no total", "names" in request.options and not roles[column]
        if can_be_named and len(labels) == 2 and not rows[0].sex:
            cause += ". If they are the sexes, give them in names, as women and men"
        elif can_be_named and "geography" not in request.options and "place" not in roles.values():
            offers = {f"{column!r} holds places": {"names": {"place": column}}} | offers
    raise Question(_about(request, column, labels, cause), offers)


def _narrowest(bands: Mapping[str, tuple[float, float]]) -> list[str]:
    """As many age bands as do not overlap."""
    apart: list[str] = []
    for label in sorted(bands, key=lambda x: (bands[x][1], -bands[x][0])):
        if not apart or bands[apart[-1]][1] <= bands[label][0]:
            apart.append(label)
    return apart


def _about(request: Request, column: str, labels: list[str], cause: str) -> str:
    return f"{request.file} has {listed(labels, 12)} under {column!r}, and {cause}."
