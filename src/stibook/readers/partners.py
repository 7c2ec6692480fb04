"""Numbers of partners by sex, from a user's survey."""

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

from stibook.asking import Options, Question
from stibook.networks.degrees import MAX_DEGREE, Degrees
from stibook.readers.cells import hidden, is_number, numbers
from stibook.readers.requests import Request, asked
from stibook.readers.surveys import Survey
from stibook.readers.table import File
from stibook.readers.words import SEXES, key
from stibook.text import whole

_OR_MORE = r"(?:>=|≥) ?(\d+)|(\d+) ?(?:\+|or more|and over)"
_CODE = r"77+|88+|9[6-9]|9+[89]\d"  # as surveys write "refused" and "don't know"


@dataclass(frozen=True)
class Partners:
    """The distributions for women (`f`) and men (`m`), how many answered, and the `column` read."""

    f: Degrees
    m: Degrees
    n_f: float
    n_m: float
    column: str = field(default="", compare=False)


def read_partners(
    path: File,
    cap: int | None = None,
    weights: str | Literal[False] | None = None,
    *,
    column: str | None = None,
    where: Options | None = None,
    missing: Sequence[int | str] | None = None,
) -> Partners:
    """Read numbers of partners by sex, as reported, from a text file or a workbook.

    The columns are sex and partners, with a row for each respondent; or sex, partners and count;
    or partners, women and men, where the last two hold counts.

    Parameters
    ----------
    cap
        Anyone with more partners is counted as having this many.
    weights
        The column of survey weights, which in a tally holds each row's sum; or False for none.
    column
        The column of partners, if there are several or its name is not recognised.
    where
        Keep only the rows that have these values, such as `{"wave": 2}`.
    missing
        The numbers that are codes for no answer, such as `[99]`; or `[]` if none is.
    """
    choice = {"cap": cap, "weights": weights, "column": column, "where": where, "missing": missing}
    return asked("read_partners", path, _read, **choice)


def _read(request: Request) -> Partners:
    cap, survey = request.options["cap"], Survey(request)
    most, answers = MAX_DEGREE if cap is None else whole("cap", cap, 1), survey.answers()
    k = _partners(request, survey, {x.labels[survey.column]: x.row for x in reversed(answers)})
    blank = {x.row for x in answers if math.isnan(k[x.labels[survey.column]])}
    survey.warn_left_out(sorted(blank), "with no number of partners")
    answers, found = [x for x in answers if x.row not in blank], []
    written = [(x.row, x.labels[survey.weight]) for x in answers if survey.weight]
    weights = numbers(survey.table, written, whole=False)
    for sex, who in SEXES.items():
        own, shares = [x for x in answers if x.sex == sex], defaultdict(list)
        for x in own:
            share = weights[x.labels[survey.weight]] if survey.weight else x.value
            if not math.isfinite(share + x.value):
                cause = "a count or a weight is missing, suppressed, or not a number from 0 up"
                raise survey.table.error(x.row, cause, "Write 0 for nobody, or else an estimate")
            shares[min(k[x.labels[survey.column]], most)].append(share)
        if not (totals := {n: math.fsum(x) for n, x in sorted(shares.items()) if any(x)}):
            raise request.error(f"no answers from {who}", "Give both sexes")
        found.append((Degrees([*totals], [*totals.values()]), math.fsum(x.value for x in own)))
    (f, n_f), (m, n_m) = found
    return Partners(f, m, n_f, n_m, survey.column)


def _partners(request: Request, survey: Survey, rows: dict[str, int]) -> dict[str, float]:
    """The number of partners that each answer gives, or NaN."""
    least = {x: n[1] or n[2] for x in rows if (n := re.fullmatch(_OR_MORE, x, re.IGNORECASE))}
    values = numbers(survey.table, [(row, least.get(x, x)) for x, row in rows.items()], whole=True)
    found, missing = {x: values[least.get(x, x)] for x in rows}, request.options["missing"]
    if not isinstance(missing, list | tuple | None):
        raise ValueError(f"missing = {missing!r} is not allowed. Write it like [99].")
    for text, k in found.items():
        is_vague = key(text) == "none" or (hidden(text) and is_number(text))
        if {text, f"{k:.0f}"} & set(map(str, missing or [])):
            found[text] = math.nan
        elif k % 1 > 0 or k > MAX_DEGREE or is_vague:
            way_out = f"Write a whole number from 0 to {MAX_DEGREE:,}, or give a code in missing"
            raise survey.table.error(rows[text], f"{text!r} is not a number of partners", way_out)
        elif text in least:
            request.warn(f"{text!r} is read as {k:.0f}, which lowers R0")
    codes = sorted({int(k) for k in found.values() if re.fullmatch(_CODE, f"{k:.0f}")})
    if codes and missing is None:
        cause = f"{request.file} has answers of {codes}, which may be codes for no answer."
        meanings = {"they are codes": codes, "they are numbers of partners": []}
        raise Question(cause, {when: {"missing": x} for when, x in meanings.items()})
    if codes and missing:
        request.warn(f"answers of {codes} are kept. If they are codes too, add them to missing")
    return found
