"""Which years of a series are preliminary, and whether its last is too low to be whole."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterable

from stibook.readers.melting import Count
from stibook.readers.words import key

_NOT_FINAL = r"(?<!not )(?<!longer )(provis|preliminar|préliminaire|vorl[aä]ufig)"
_IN_A_NOTE = rf"{_NOT_FINAL}|partial|incomplete|part[ -]year|year[ -]to[ -]date"
_IN_A_YEAR = (
    rf"\d{{4}}.*({_IN_A_NOTE}|to date|ytd|through|half|months|\b(mar|jun|sep)\w*$|(?<![a-z])p$)"
)
_YEARS = r"\b((?:19|20)\d\d)(?: ?(?:[-–]|to|through) ?((?:19|20)?\d\d)\b|( on))?"
_COMMON = re.compile(r"and|are|cases|data|for|from|in|is|of|the|to|with|year|.*[\W\d].*")
_SUDDEN_FALL = 0.7  # of what the years before lead one to expect


def topics(paths: Iterable[tuple[str, ...]]) -> Counter[str]:
    """For each telling word, how many series have it in their own labels."""
    names = {key(" ".join(path[2:])) for path in paths}
    return Counter(x for name in names for x in set(name.split()) if not _COMMON.fullmatch(x))


def noted_years(counts: list[Count], everyones: Counter[str]) -> set[int]:
    """The years that a note calls preliminary, unless its `topics` are only of other series."""
    last, own, years = max(x.period.year for x in counts), topics([counts[0].path]), set[int]()
    lines = [line for block in {x.block for x in counts} for line in block.above + block.below]
    for sentence in re.split(r"[.;|] |\n", "\n".join(lines).lower()):
        for clause in re.split(r"[()]|\bfinal\b|\bcomplete\b|\bbut\b", sentence):
            words = {word for word in key(clause).split() if word in everyones}
            if not (words <= set(own) or any(everyones[x] == 1 for x in words & set(own))):
                continue
            spans = re.findall(_YEARS, clause)
            if spans and re.search(_IN_A_NOTE, clause):
                for first, until, onwards in spans:
                    end = last if onwards else int(first[: 4 - len(until)] + until)
                    years.update(range(int(first), end + 1))
            elif re.search(_NOT_FINAL, clause):  # with no year, so of the latest
                years.add(max(map(int, re.findall(r"\b20\d\d\b", sentence)), default=last))
    return years


def flagged_years(counts: list[Count]) -> set[int]:
    """The years whose own label, or a flag in whose rows, says that they are not final."""
    labels = {(x.period, key(y)) for x in counts for y in [x.column.period, *x.labels.values()]}
    flagged = {when for when, label in labels if re.match(_NOT_FINAL, label)}
    dated = {when for when, label in labels if not when.part and re.match(_IN_A_YEAR, label)}
    return {when.year for when in flagged | dated}


def sudden_fall(lines: Iterable[dict[int, float]], last: int) -> str:
    """Why a year is too low to be whole, in some lines of counts by year. Blank if it is not."""
    recent = [[line.get(last - back, math.nan) for back in (2, 1, 0)] for line in lines]
    earlier, before, now = (sum(x[i] for x in recent if x[1] + x[2] >= 0) for i in range(3))
    expected = before * before / earlier if earlier > before else before  # a fall may go on
    if now < _SUDDEN_FALL * expected and expected - now > 3 * math.sqrt(expected + now):
        return f"it has {now / before:.0%} of the cases of the year before"
    return ""


def fall_over_all(counts: list[Count]) -> dict[int, str]:
    """The last year, with its `sudden_fall` over all places. A small one's would not show it."""
    lines, last = defaultdict[object, dict[int, float]](dict), max(x.period.year for x in counts)
    for x in sorted((x for x in counts if x.value >= 0), key=lambda x: x.value):
        lines[x.place, x.sex][x.period.year] = x.value  # the largest stands for any subgroups
    reason = len({x.place for x in counts}) > 1 and sudden_fall(lines.values(), last)
    return {last: f"over all places {reason}"} if reason else {}
