"""The five papers together: for the scoreboard, the opening page and the README."""

from collections.abc import Callable, Mapping
from pathlib import Path

from stibook.book import catalogue
from stibook.book.markdown import pipe_table, typeset
from stibook.book.verdicts import JUDGEMENT, badge, claims_table
from stibook.claims import Consequence, Paper

from .papers.figures import Status

__all__ = [
    "JUDGEMENT",
    "Status",
    "badge",
    "claims_table",
    "figures",
    "overview",
    "paper",
    "papers",
    "pipe_table",
    "typeset",
]

paper = Paper(title="The scoreboard", authors="", scenarios={})
_modules = {name: catalogue.module(name, Path()) for name in catalogue.names_in("papers")}
papers: Mapping[str, Paper] = {name: module.paper for name, module in _modules.items()}
figures = [(name, figure) for name, module in _modules.items() for figure in module.FIGURES]


def overview(folder: str, style: Callable[[str], str] = typeset, brief: bool = False) -> str:
    """What stands in each paper, and then the findings of them all, gravest first.

    `folder` is where the chapters are, from the page that shows this. Harmless findings are
    folded away, and if `brief` so is all but what stands and the conclusions that change.
    """

    def listed(heading: str, lines: list[str]) -> str:
        return "\n".join([f"**{heading}**\n", *(f"- {line}" for line in lines)]) if lines else ""

    def findings(consequence: Consequence) -> str:
        lines = [
            f"{paper.authors}: [{style(f.title)}]({folder}/{name}.ipynb#finding-{f.id})"
            for name, paper in papers.items()
            for f in paper.findings
            if f.consequence is consequence
        ]
        return listed(consequence.meaning.capitalize(), lines)

    stands = [
        f"[{p.authors}]({folder}/{name}.ipynb): {style(p.stands)}" for name, p in papers.items()
    ]
    undecided = [f"{p.authors}: {style(p.undecided)}" for p in papers.values() if p.undecided]
    folded = [c for c in Consequence if c.harmless or (brief and c is not Consequence.CONCLUSION)]
    count = sum(f.consequence in folded for paper in papers.values() for f in paper.findings)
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
