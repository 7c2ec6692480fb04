"""Judgements and findings in words and tables."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby

from stibook.book.markdown import pipe_table, typeset
from stibook.claims import Claim, Finding, Judged, Judgement, Outcome, Paper, Value, Verdict
from stibook.claims.judging import significant_digits
from stibook.text import number

JUDGEMENT = (
    "The verdicts are computed. Grouping the failed claims into findings, and weighing each, is "
    "our judgement. The authors have not been contacted."
)
_SIGNS = dict(zip(Verdict, "✓≈✗?", strict=True))


def computed_text(claim: Claim, value: Value) -> str:
    """A computed value, to a few more digits than the paper prints."""
    if isinstance(value, Mapping):
        return "; ".join(f"{label}: {number(x)}" for label, x in value.items())
    extra = significant_digits(claim.printed) + 2 if isinstance(claim.printed, str) else 0
    return number(value, max(4, min(extra, 7)))


def tally(verdicts: Iterable[Verdict]) -> str:
    """A sentence that counts the verdicts."""
    counts = Counter(verdicts)
    parts = ", ".join(f"{counts[verdict]} {verdict}" for verdict in Verdict)
    return f"{counts.total()} claim{'s' * (counts.total() != 1)}: {parts}."


def badge(verdict: Verdict) -> str:
    """A verdict with its own sign, and on the site its own colour and border."""
    return f'<span class="verdict" data-verdict="{verdict}">{_SIGNS[verdict]} **{verdict}**</span>'


def folded(judgements: Iterable[Judgement], content: str) -> str:
    """`content` under one line that counts the verdicts. The PDF shows it unfolded."""
    counts = Counter(j.verdict for j in judgements)
    parts = ", ".join(f"{counts[verdict]} {verdict}" for verdict in Verdict if counts[verdict])
    line = f"{counts.total()} claim{'s' * (counts.total() > 1)} tested: {parts}"
    return f'<details class="claims"><summary>{line}</summary>\n\n{content}\n\n</details>'


def claims_table(paper: Paper, judgements: Iterable[Judgement], page: str = "") -> str:
    """A row for each claim, which carries its anchor, or else links to it on a `page`."""
    rows = []
    for j in judgements:
        claim, verdict = j.claim, badge(j.verdict)
        if not page:
            verdict = f'<span id="{_anchor("claim", claim.id)}"></span>{verdict}'
        if finding := paper.finding_of(j):
            link = f"[finding: {finding.consequence}]({page}#{_anchor('finding', finding.id)})"
            verdict += f' <br><small data-consequence="{finding.consequence}">{link}</small>'
        where = " · ".join(filter(None, [typeset(claim.place), _claim_link(claim.id, page)]))
        about = f"{typeset(claim.statement.removesuffix('.'))}. <br><small>{where}</small>"
        printed, allowed = str(claim.printed), claim.tolerance
        printed += f" (we allow ±{number(allowed.gap, 2)}: {allowed.reason})" if allowed else ""
        rows.append([verdict, about, typeset(printed), " <br>".join(_computed(j))])
    table = pipe_table(["Verdict", "Claim", "Printed", "Computed"], rows)
    return f'<div class="claim-rows">\n\n{table}\n\n</div>'


def verdict_index(judgements: Sequence[Judgement]) -> str:
    """A row for each verdict: its meaning, and a link to each of its claims."""
    rows = []
    for verdict in Verdict:
        links = [_claim_link(j.claim.id) for j in judgements if j.verdict is verdict]
        claims = f"{len(links)}: {', '.join(links)}" if links else "none"
        rows.append([f"{badge(verdict)} <br>{verdict.meaning}", claims])
    return pipe_table(["Verdict", "Claims"], rows)


def summary(paper: Paper, judged: Judged) -> str:
    """What stands, the findings under their consequences, and what is left open."""
    parts = [f"**What stands.** {typeset(paper.stands)}"] if paper.stands else []
    for consequence, findings in groupby(paper.gravest_first(judged), lambda f: f.consequence):
        parts.append(f"**{consequence.meaning.capitalize()}:**")
        links = (f"- [{typeset(f.title)}](#{_anchor('finding', f.id)})" for f in findings)
        parts.append("\n".join(links))
    if paper.undecided:
        parts.append(f"**What we cannot decide.** {typeset(paper.undecided)}")
    return "\n\n".join(parts)


def account(finding: Finding, judged: Judged) -> str:
    """A finding in full, with its anchor and a link to each of its claims."""
    parts = {
        "The paper says": finding.paper_says,
        "We compute": finding.we_compute,
        "Likely cause": finding.likely_cause,
        "Still stands": finding.still_stands,
        "To check by hand": finding.by_hand,
    }
    texts = {heading: x if isinstance(x, str) else x(judged) for heading, x in parts.items()}
    links = ", ".join(map(_claim_link, finding.claims))
    paragraphs = [
        f'<div class="finding" data-consequence="{finding.consequence}">',
        f'<span id="{_anchor("finding", finding.id)}"></span>**{typeset(finding.title)}** '
        f"<br><small>Finding: {finding.consequence.meaning}. Claims: {links}.</small>",
        *(f"*{heading}.* {text}" for heading, text in texts.items() if text),
    ]
    return "\n\n".join([*paragraphs, "</div>"])


def _anchor(kind: str, name: str) -> str:
    return re.sub(r"[^\w-]", "-", f"{kind}-{name}")


def _claim_link(claim_id: str, page: str = "") -> str:
    return f"[{typeset(claim_id)}]({page}#{_anchor('claim', claim_id)})"


def _computed(judgement: Judgement) -> list[str]:
    """A line for the printed inputs or for each choice, and one for each reading."""
    claim = judgement.claim

    def line(prefix: str, outcome: Outcome) -> str:
        result = "holds" if outcome.holds else "fails"
        text = typeset(f"{outcome.name}; this gives {computed_text(claim, outcome.computed)}")
        return f"*{prefix}:* {text} ({result})"

    if claim.choices:
        lines = [line("Choice", outcome) for outcome in judgement.as_printed]
    else:
        lines = [typeset(computed_text(claim, judgement.computed))]
        if judgement.gap is not None and judgement.verdict.failed:
            lines[0] += f" (gap {number(judgement.gap, 2)})"
    return lines + [
        line("Our inference" if outcome.holds else "Also tried", outcome)
        for outcome in judgement.readings
    ]
