"""What may make a file's numbers mislead: rates, fractions, and blanks that stand for zeros."""

import re
from collections import Counter

from stibook.asking import Question
from stibook.readers.blocks import Block
from stibook.readers.cells import NOTE
from stibook.readers.choosing import Named
from stibook.readers.columns import Column
from stibook.readers.melting import Count
from stibook.readers.requests import Request, grouped
from stibook.readers.words import is_rate, role, spaced

_AND_RATES = r"(\band|&|\bwith) (\w+ ){0,2}(rate|percent|%)|(rate|percentage)s? and\b"
_NAMING = ("place", "place code", "code")  # so Upper and CI are no bounds there
_SMALL = 5  # beside counts under this, some zeros are to be expected


def without_rates(request: Request, series: Named) -> Named:
    """Only the counts. A rate has been rounded, so it cannot be turned back into one."""
    counts = [count for own in series.values() for count in own]
    rates: dict[Count, str] = {}  # with the words that say so
    for column, own in grouped(counts, lambda count: count.column).items():
        block = own[0].block
        if _is_beside_rates(block, column):
            continue
        above = _rate_above(request, block, column, whole=not any(x.value % 1 > 0 for x in own))
        for count in own:
            if reason := _rate_in_labels(request, count) or above:
                rates[count] = reason
    if len(rates) == len(counts):
        lack = f"no counts: {rates[counts[0]]!r} says that the numbers are rates or bounds"
        way_out = "Export the numbers of cases, or if these are such, remove those words"
        raise request.error(lack, way_out)
    kept = {name: [x for x in own if x not in rates] for name, own in series.items()}
    return {name: own for name, own in kept.items() if own}


def _is_beside_rates(block: Block, column: Column) -> bool:
    """Whether a title or a label that speaks of rates must mean another column."""
    beside = [name for name, own in block.roles.items() if own == "rate"]
    is_plain = role(column.heading) not in ("rate", "value")
    return is_plain and any(is_rate(x, bounds=False) or role(x) == "value" for x in beside)


def _rate_in_labels(request: Request, count: Count) -> str:
    """A label that calls a row a rate or a bound. Unless it is a unit or a series, we warn."""
    for name, label in count.labels.items():
        if is_rate(label) and count.block.roles[name] not in _NAMING:
            if count.block.roles[name] not in ("unit", "indicator", "series"):
                request.warn(f"rows of {label!r} are left out, as rates or bounds")
            return label
    return ""


def _rate_above(request: Request, block: Block, column: Column, *, whole: bool) -> str:
    """A heading or a title that calls a column's numbers rates; or a note, unless all are whole."""
    lines = [x for x in [block.section, *block.above, *block.below] if is_rate(x, bounds=False)]
    lines = [line for line in lines if not re.search(_AND_RATES, spaced(line))]
    said = [column.heading] if role(column.heading) == "rate" else []
    said += [line for line in lines if not (whole and (line in block.below or NOTE.match(line)))]
    if lines and not said:
        request.warn(f"it is read as counts, but a note speaks of rates: {lines[0]!r}")
    return said[0] if said and "cases" not in request.names else ""


def check_fractions(request: Request, counts: list[Count]) -> None:
    """Ask about a fraction, unless `names`, a unit, a heading or a label makes it a count."""
    for x in [x for x in counts if x.value % 1 > 0 and not x.power]:
        said = spaced(" ".join([x.column.heading, *x.labels.values()]))
        if "cases" not in request.names and not re.search(r"\b(number|count|case)s?\b", said):
            cause = f"{x.value:g} is not a whole number. If it is a rate, export the counts instead"
            offers = {"these are estimated numbers of people": {"names": {"cases": x.column.name}}}
            raise Question(f"{x.block.table.at(x.row)}: {cause}.", offers)


def check_blanks(request: Request, counts: list[Count]) -> None:
    """Ask about blanks or dashes among small counts, in a file that never writes a 0."""
    small = {x.sex for x in counts if x.value < _SMALL}
    blanks = Counter(x.text for x in counts if x.sex in small and x.text in ("", "-", "–", "—"))
    if blanks.total() > 1 and "zero" not in request.names:
        [(mark, n)] = blanks.most_common(1)
        meanings = {f"{mark!r} means none": mark, f"{mark!r} means not known": "0"}
        cause = f"{request.file} has small counts and never a 0, but has {mark!r} in {n:,} cells."
        raise Question(cause, {when: {"names": {"zero": x}} for when, x in meanings.items()})
