"""Findings in words: the list that opens a page, and the account of each one."""

from itertools import groupby

from stibook.chapters.markdown import typeset
from stibook.chapters.verdicts import claim_link
from stibook.findings import Finding, Judged
from stibook.papers.paper import Paper

JUDGEMENT = (
    "The verdicts are computed. Grouping the failed claims into findings, and weighing each, is "
    "our judgement. The authors have not been contacted."
)


def summary(paper: Paper) -> str:
    """What stands, the findings under their consequences, and what is left open."""
    parts = [f"**What stands.** {typeset(paper.stands)}"] if paper.stands else []
    for consequence, findings in groupby(paper.gravest_first(), lambda f: f.consequence):
        parts.append(f"**{consequence.meaning.capitalize()}:**")
        parts.append("\n".join(f"- {finding_link(finding)}" for finding in findings))
    if paper.undecided:
        parts.append(f"**What we cannot decide.** {typeset(paper.undecided)}")
    return "\n\n".join(parts)


def finding_link(finding: Finding, page: str = "") -> str:
    """A finding's title, linked to its account on this page or on another."""
    return f"[{typeset(finding.title)}]({page}#finding-{finding.id})"


def account(finding: Finding, judged: Judged) -> str:
    """A finding in full, with its anchor and a link to each of its claims."""
    by_hand = finding.by_hand if isinstance(finding.by_hand, str) else finding.by_hand(judged)
    parts = {
        "The paper says": finding.paper_says,
        "We compute": finding.we_compute(judged),
        "Likely cause": finding.likely_cause,
        "Still stands": finding.still_stands,
        "To check by hand": by_hand,
    }
    links = ", ".join(map(claim_link, finding.claims))
    return "\n\n".join(
        [
            f'<div class="finding" data-consequence="{finding.consequence}">',
            f'<span id="finding-{finding.id}"></span>**{typeset(finding.title)}** '
            f"<br><small>Finding: {finding.consequence.meaning}. Claims: {links}.</small>",
            *(f"*{heading}.* {text}" for heading, text in parts.items() if text),
            "</div>",
        ]
    )
