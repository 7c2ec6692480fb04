"""One place's counts, added into a table by year and sex."""

import math
from itertools import permutations

import numpy as np
import pandas as pd

from stibook.asking import Options, Question
from stibook.models.base import Array
from stibook.readers.adding import counted_once
from stibook.readers.cells import dates_in_year, hidden
from stibook.readers.melting import Count, roles_of
from stibook.readers.requests import Request, grouped, labels_in
from stibook.readers.words import SEXES, ages, is_unknown
from stibook.text import listed


def tabulated(request: Request, counts: list[Count]) -> pd.DataFrame:
    """The table that `read_cases` describes."""
    roles = roles_of(counts)
    counts = _of_the_sexes(request, counts, next((x for x in roles if roles[x] == "sex"), ""))
    if x := next((x for x in counts if math.inf in (x.value, x.population)), None):
        text = x.text if x.value == math.inf else x.population_text
        way_out = "Write a number from 0 up, in the style of the others, or leave the cell blank"
        raise x.block.table.error(x.row, f"{text!r} is not a count", way_out)
    groups = {x: role for x, role in roles.items() if role not in ("year", "part", "sex", "counts")}
    counts, added = counted_once(request, counts, groups)
    years, gaps = sorted({x.period.year for x in counts}), _incomplete(request, counts, added)
    whole = {(x.sex, x.period.year) for x in counts if not x.period.part}
    counts = [x for x in counts if not x.period.part or (x.sex, x.period.year) not in whole]
    if any(0 < x.population < x.value for x in counts):
        request.warn("there are more cases than people. If those are in thousands, say so there")
    cells = grouped(counts, lambda x: (x.sex, x.period.year))
    cases, people, ranges = {}, {}, dict[str, Array]()
    for sex in SEXES if counts[0].sex else [""]:
        rows = [[] if (sex, year) in gaps else cells.get((sex, year), []) for year in years]
        end = f"_{sex}" if sex else ""
        cases[f"cases{end}"] = [sum(x.value for x in own) if own else math.nan for own in rows]
        people[f"population{end}"] = _populations(request, rows, added)
        if any(hidden(x.text) for own in rows for x in own):
            low, high, worded = np.transpose(list(map(_range, rows)))
            cases[f"cases{end}"] = np.where((low == high) & (worded == 0), low, math.nan).tolist()
            ranges |= {f"cases{end}_low": low, f"cases{end}_high": high}
            if (worded > 0).any():
                ranges[f"cases{end}_withheld"] = worded
    columns, index = cases | people | ranges, pd.Index(years, name="year")
    table = pd.DataFrame(np.array(list(columns.values())).T, index, list(columns))
    table.attrs["ranged"] = [name for name in cases if f"{name}_low" in ranges]
    return table


def _of_the_sexes(request: Request, counts: list[Count], column: str) -> list[Count]:
    """The counts of women and of men, or if there are none, those of all together."""
    known = [x for x in counts if x.sex in SEXES]
    if strange := [x for x in counts if x.sex not in ("f", "m", "other", "")]:
        offers: dict[str, Options] = {}
        if known:
            offers["it is to be left out"] = {"where": {column: labels_in(known, column)}}
        elif len(labels := labels_in(strange, column)) == 2:
            for women, men in permutations(labels):
                offers[f"{women!r} means women"] = {"names": {"women": women, "men": men}}
        x, way_out = strange[0], "Correct it, or give women and men in names."
        cause = f"{x.block.table.at(x.row)}: the sex {x.sex!r} is not understood."
        raise Question(f"{cause} {way_out}", offers)
    if others := [x.labels.get(column, x.column.name) for x in counts if x.sex == "other"]:
        request.warn(f"counts of another or unknown sex are left out: {listed(others)}")
    if kept := known or [x for x in counts if not x.sex]:
        return kept
    raise request.error("no counts for women, men or all here", "Choose other rows")


def _incomplete(request: Request, counts: list[Count], added: list[str]) -> set[tuple[str, int]]:
    """The years, by sex, in which some group lacks any of its months or quarters."""
    parted = [x for x in counts if not is_unknown(x.period.part)]
    periods = {x.period for x in parted}
    if len(parted) == len(counts) and len({x.part for x in periods}) == 1 < len(periods):
        if parted[0].period.parts:
            request.warn(f"each year has only {parted[0].period.part!r}, which stands for it")
        return set()
    needed, gaps = max((x.parts for x in periods), default=1) or dates_in_year(periods), set()
    for own in grouped(parted, lambda x: (x.sex, x.period.year, *map(x.label, added))).values():
        if len({x.period.part for x in own if x.value >= 0 or hidden(x.text)}) < needed:
            gaps.add((own[0].sex, own[0].period.year))
    if years := ", ".join(sorted({str(year) for _, year in gaps})):
        request.warn(f"a year without all {needed} parts is a gap: {years}")
    return gaps


def _range(counts: list[Count]) -> tuple[float, ...]:
    """What `hidden` says, added over some rows. A missing row spoils the sum."""
    each = [hidden(x.text, x.power) or (x.value, x.value, 0) for x in counts]
    total = tuple(map(sum, zip(*each, strict=True)))
    return total if counts and not math.isnan(total[0]) else (math.nan, math.nan, math.nan)


def _populations(request: Request, years: list[list[Count]], added: list[str]) -> list[float]:
    """By year. People of unknown age have none, and routes of transmission each repeat it."""
    groups = [{" / ".join(map(x.label, added)) for x in own} for own in years if own]
    if absent := set().union(*groups) - set.intersection(*groups or [set()]):
        request.warn(f"absent rows of {listed(sorted(absent), 5)} count as none")
    counts = [x for own in years for x in own]
    counts = [x for x in counts if x.population >= 0 or not any(map(is_unknown, x.mark(added)))]
    for column in [name for name in added if not all(ages(x.label(name)) for x in counts)]:
        rest = [name for name in added if name != column]
        sizes = {(x.mark(rest), x.population) for x in counts}
        added = rest if len(sizes) == len(dict(sizes)) else added
    counted = set(counts)
    people = [{x.mark(added)[1:]: x.population for x in own if x in counted} for own in years]
    most = max(map(len, people))
    return [sum(own.values()) if len(own) == most > 0 else math.nan for own in people]
