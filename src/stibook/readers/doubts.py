"""What may make a file's numbers mislead: rates, fractions, and blanks that stand for zeros."""

import re
from collections import Counter

from stibook.asking import Question
from stibook.readers.blocks import Block
from stibook.readers.cells import NOTE
from stibook.readers.columns import Column
from stibook.readers.melting import Count
from stibook.readers.requests import Request
from stibook.readers.words import is_rate, role, spaced

_AND_RATES = r"(\band|&|\bwith) (\w+ ){0,2}(rate|percent|%)|(rate|percentage)s? and\b"
_NAMING = ("place", "place code", "code")  # so Upper and CI are no bounds there
_SMALL = 5  # beside counts under this, some zeros are to be expected


def rates(request: Request, counts: list[Count]) -> set[Count]:
    """Those that are not counts. A rate has been rounded, so it cannot be turned back into one."""
    columns, reasons = {count.column: count.block for count in counts}, {}
    broken = {count.column for count in counts if count.value % 1 > 0}
    above = {
        x: _rate_above(request, block, x, whole=x not in broken) for x, block in columns.items()
    }
    for count in [x for x in counts if above[x.column] is not None]:
        roles = count.block.roles
        labels = [x for x in count.labels if is_rate(count.labels[x]) and roles[x] not in _NAMING]
        if reason := count.labels[labels[0]] if labels else above[count.column]:
            reasons[count] = reason
        if labels and roles[labels[0]] not in ("unit", "indicator", "series"):
            request.warn(f"rows of {reason!r} are left out, as rates or bounds")
    if len(reasons) == len(counts):
        lack = f"no counts: {reasons[counts[0]]!r} says that the numbers are rates or bounds"
        way_out = "Export the numbers of cases, or if these are such, remove those words"
        raise request.error(lack, way_out)
    return set(reasons)


def _rate_above(request: Request, block: Block, column: Column, *, whole: bool) -> str | None:
    """A heading or a title that calls a column's numbers rates. None if it must mean another's."""
    beside = [name for name, own in block.roles.items() if own == "rate"]
    is_plain = role(column.heading) not in ("rate", "value")
    if is_plain and any(is_rate(x, bounds=False) or role(x) == "value" for x in beside):
        return None
    lines = [x for x in [block.section, *block.above, *block.below] if is_rate(x, bounds=False)]
    lines = [line for line in lines if not re.search(_AND_RATES, spaced(line))]
    said = [column.heading] if role(column.heading) == "rate" else []
    said += [line for line in lines if not (whole and (line in block.below or NOTE.match(line)))]
    if lines and not said:
        request.warn(f"it is read as counts, but a note speaks of rates: {lines[0]!r}")
    return said[0] if said and "cases" not in request.names else ""


def check_fractions(request: Request, counts: list[Count]) -> None:
    """Ask about a fraction, unless `names`, a unit, a heading or a label makes it a count."""
    for x in counts if "cases" not in request.names else []:
        said = [x.column.heading, *x.labels.values()] if x.value % 1 > 0 and not x.power else []
        if said and not re.search(r"\b(number|count|case)s?\b", spaced(" ".join(said))):
            cause = f"{x.value:g} is not a whole number. If it is a rate, export the counts instead"
            offers = {"these are estimated numbers of people": {"names": {"cases": x.column.name}}}
            raise Question(f"{x.block.table.at(x.row)}: {cause}.", offers)


def check_blanks(request: Request, counts: list[Count]) -> None:
    """Ask about blanks or dashes among small counts, in a file that never writes a 0."""
    small = {x.sex for x in counts if x.value < _SMALL}
    blanks = Counter(x.texts[0] for x in counts if x.sex in small and x.texts[0] in "-–—")
    if blanks.total() > 1 and "zero" not in request.names:
        [(mark, n)] = blanks.most_common(1)
        meanings = {f"{mark!r} means none": mark, f"{mark!r} means not known": "0"}
        cause = f"{request.file} has small counts and never a 0, but has {mark!r} in {n:,} cells."
        raise Question(cause, {when: {"names": {"zero": x}} for when, x in meanings.items()})
