"""Judgements in words and tables."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping

from stibook.chapters.markdown import pipe_table, typeset
from stibook.claims import Claim, Judgement, Outcome, Value, Verdict, significant_digits
from stibook.text import number

_NEW_LINE = " <br>"


def computed_text(claim: Claim, value: Value, separator: str = "; ") -> str:
    """A computed value, to a few more digits than the paper prints."""
    if isinstance(value, Mapping):
        return separator.join(f"{label}: {number(x)}" for label, x in value.items())
    extra = significant_digits(claim.printed) + 2 if isinstance(claim.printed, str) else 0
    return number(value, max(4, min(extra, 7)))


def tally(counts: Counter[Verdict]) -> str:
    """A sentence that counts the verdicts."""
    parts = ", ".join(f"{counts[verdict]} {verdict}" for verdict in Verdict)
    return f"{counts.total()} claims: {parts}."


def claims_table(judgements: Iterable[Judgement], linked_to: str = "") -> str:
    """A row for each claim, followed by one for each of its choices and readings.

    With a chapter in `linked_to`, each claim's id links to its section there.
    """
    rows = [[typeset(cell) for cell in row] for j in judgements for row in _rows(j, linked_to)]
    for row in rows:
        row[-1] = f"**{row[-1]}**" if row[-1] in list(Verdict) else row[-1]
    return pipe_table(["Claim", "Printed", "Computed", "Verdict"], rows)


def verdict_index(judgements: list[Judgement], chapter: str) -> str:
    """A row for each verdict: its meaning, and its claims, linked to their sections."""
    rows = []
    for verdict in Verdict:
        claims = [j.claim for j in judgements if j.verdict is verdict]
        links = ", ".join(_link(claim, chapter) for claim in claims)
        rows.append([f"**{verdict}**: {verdict.meaning}", str(len(claims)), links])
    return pipe_table(["Verdict", "Count", "Claims"], rows)


def _link(claim: Claim, chapter: str) -> str:
    return f"[{claim.id}](#{chapter}-{claim.section})"


def _rows(judgement: Judgement, chapter: str) -> Iterator[list[str]]:
    claim = judgement.claim

    def detail(prefix: str, outcome: Outcome) -> list[str]:
        computed = computed_text(claim, outcome.computed, _NEW_LINE)
        return [f"↳ {prefix} {outcome.name}", "", computed, "holds" if outcome.holds else "fails"]

    printed = str(claim.printed)
    if claim.tolerance:
        printed += f" (we allow ±{number(claim.tolerance.gap, 2)}: {claim.tolerance.reason})"
    computed = "" if claim.choices else computed_text(claim, judgement.computed, _NEW_LINE)
    if computed and judgement.gap is not None and judgement.verdict is not Verdict.REPRODUCED:
        computed += f"{_NEW_LINE}(gap {number(judgement.gap, 2)})"
    name = _link(claim, chapter) if chapter else f"`{claim.id}`"
    about = f"{claim.statement}. <br><small>{claim.place} · {name}</small>"
    yield [about, printed, computed, judgement.verdict]
    yield from (detail("Choice:", outcome) for outcome in judgement.as_printed if claim.choices)
    for outcome in judgement.readings:
        yield detail("Our inference:" if outcome.holds else "Also tried:", outcome)
