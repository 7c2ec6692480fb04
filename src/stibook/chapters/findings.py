"""Findings in words: the list that opens a page, and the account of each one."""

from collections.abc import Callable, Sequence
from itertools import groupby

from stibook.chapters.markdown import typeset
from stibook.chapters.verdicts import claim_link
from stibook.findings import Consequence, Finding, Judged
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
        parts.append("\n".join(f"- [{typeset(f.title)}](#finding-{f.id})" for f in findings))
    if paper.undecided:
        parts.append(f"**What we cannot decide.** {typeset(paper.undecided)}")
    return "\n\n".join(parts)


def overview(
    papers: Sequence[Paper],
    folder: str,
    style: Callable[[str], str] = typeset,
    brief: bool = False,
) -> str:
    """What stands in each paper, and then the findings of them all, gravest first.

    `folder` is where the chapters are, from the page that shows this. Harmless findings are
    folded away, and if `brief` so is all but what stands and the conclusions that change.
    """

    def listed(heading: str, lines: list[str]) -> str:
        return "\n".join([f"**{heading}**\n", *(f"- {line}" for line in lines)]) if lines else ""

    def findings(consequence: Consequence) -> str:
        lines = [
            f"{paper.authors}: [{style(f.title)}]({folder}/{paper.name}.ipynb#finding-{f.id})"
            for paper in papers
            for f in paper.findings
            if f.consequence is consequence
        ]
        return listed(consequence.meaning.capitalize(), lines)

    stands = [f"[{p.authors}]({folder}/{p.name}.ipynb): {style(p.stands)}" for p in papers]
    undecided = [f"{p.authors}: {style(p.undecided)}" for p in papers if p.undecided]
    folded = [c for c in Consequence if c.harmless or (brief and c is not Consequence.CONCLUSION)]
    count = sum(f.consequence in folded for paper in papers for f in paper.findings)
    about = (
        "lesser findings, and what we cannot decide" if brief else "harmless slips and roundings"
    )
    left_open = listed("What we cannot decide", undecided)
    parts = [
        listed("What stands", stands),
        *(findings(c) for c in Consequence if c not in folded),
        f'<details class="claims"><summary>{count} {about}</summary>',
        *(findings(c) for c in folded),
        *([left_open, "</details>"] if brief else ["</details>", left_open]),
    ]
    return "\n\n".join(filter(None, parts))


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
