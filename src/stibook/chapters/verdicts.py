"""Judgements in words and tables."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping

from stibook.chapters.escaping import in_page
from stibook.chapters.markdown import pipe_table, typeset
from stibook.claims import Claim, Judgement, Outcome, Value, Verdict, significant_digits
from stibook.papers.paper import Paper
from stibook.text import number

_SIGNS = dict(zip(Verdict, "✓≈✗?", strict=True))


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


def badge(verdict: Verdict) -> str:
    """A verdict with its own sign, and on the site its own colour and border."""
    return f'<span class="verdict" data-verdict="{verdict}">{_SIGNS[verdict]} **{verdict}**</span>'


def folded(judgements: Iterable[Judgement], content: str) -> str:
    """`content` under one line that counts the verdicts. The PDF shows it unfolded."""
    counts = Counter(j.verdict for j in judgements)
    parts = ", ".join(f"{counts[verdict]} {verdict}" for verdict in Verdict if counts[verdict])
    line = f"{counts.total()} claim{'s' * (counts.total() > 1)} tested: {parts}"
    return f'<details class="claims"><summary>{line}</summary>\n\n{content}\n\n</details>'


def claims_table(
    judgements: Iterable[Judgement], linked_to: str = "", *, paper: Paper | None = None
) -> str:
    """A row for each claim, which carries its anchor, or with `linked_to` links to that chapter's.

    Given the `paper`, a failed claim also links to its finding.
    """
    page = f"papers/{linked_to}.ipynb" if linked_to else ""
    rows = []
    for j in judgements:
        claim, verdict = j.claim, badge(j.verdict)
        if not linked_to:
            verdict = f'<span id="claim-{claim.id}"></span>{verdict}'
        if finding := paper and paper.finding_of(claim.id):
            link = f"[finding: {finding.consequence}]({page}#finding-{finding.id})"
            verdict += f' <br><small data-consequence="{finding.consequence}">{link}</small>'
        where = f"{typeset(claim.place)} · {claim_link(claim.id, page)}"
        about = f"{typeset(claim.statement)}. <br><small>{where}</small>"
        rows.append([verdict, about, typeset(_printed(claim)), " <br>".join(_computed(j))])
    return _table_of_claims(rows)


def own_claims_table(judgements: Iterable[Judgement]) -> str:
    """A row for each of a reader's own claims, whose words all stay text."""
    rows = []
    for j in judgements:
        where = in_page(" · ".join(filter(None, [j.claim.place, j.claim.id])))
        about = f"{in_page(j.claim.statement)} <br><small>{where}</small>"
        computed = " <br>".join(_computed(j, in_page))
        rows.append([badge(j.verdict), about, in_page(_printed(j.claim)), computed])
    return _table_of_claims(rows)


def verdict_index(judgements: list[Judgement]) -> str:
    """A row for each verdict: its meaning, and a link to each of its claims."""
    rows = []
    for verdict in Verdict:
        links = [claim_link(j.claim.id) for j in judgements if j.verdict is verdict]
        rows.append(
            [f"{badge(verdict)} <br>{verdict.meaning}", f"{len(links)}: {', '.join(links)}"]
        )
    return pipe_table(["Verdict", "Claims"], rows).replace("| 0:  |", "| none |")


def claim_link(claim_id: str, page: str = "") -> str:
    """A link to a claim's row, on this page or on another."""
    return f"[{claim_id}]({page}#claim-{claim_id})"


def _table_of_claims(rows: list[list[str]]) -> str:
    table = pipe_table(["Verdict", "Claim", "Printed", "Computed"], rows)
    return f'<div class="claim-rows">\n\n{table}\n\n</div>'


def _printed(claim: Claim) -> str:
    if not claim.tolerance:
        return str(claim.printed)
    return f"{claim.printed} (we allow ±{number(claim.tolerance.gap, 2)}: {claim.tolerance.reason})"


def _computed(judgement: Judgement, written: Callable[[str], str] = typeset) -> list[str]:
    """A line for the printed inputs or for each choice, and one for each reading."""
    claim = judgement.claim

    def line(prefix: str, outcome: Outcome) -> str:
        result = "holds" if outcome.holds else "fails"
        text = written(f"{outcome.name}; this gives {computed_text(claim, outcome.computed)}")
        return f"*{prefix}:* {text} ({result})"

    if claim.choices:
        lines = [line("Choice", outcome) for outcome in judgement.as_printed]
    else:
        lines = [written(computed_text(claim, judgement.computed))]
        if judgement.gap is not None and judgement.verdict.failed:
            lines[0] += f" (gap {number(judgement.gap, 2)})"
    return lines + [
        line("Our inference" if outcome.holds else "Also tried", outcome)
        for outcome in judgement.readings
    ]
