"""What `stibook params` and `stibook claims` print."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from textwrap import fill
from typing import Any

from tabulate import tabulate
from tqdm import tqdm

from stibook.chapters import catalogue
from stibook.chapters.parameters import parameters as declared
from stibook.chapters.parameters import printed_value
from stibook.chapters.verdicts import computed_text, tally
from stibook.claims import Judgement, judge
from stibook.papers.paper import Paper


def chapters() -> str:
    """Each chapter's name and subject."""
    papers = map(catalogue.paper, catalogue.paper_names())
    rows = [(paper.name, f"{paper.authors}: {paper.title}") for paper in papers]
    return _table(rows, ["chapter", "subject"], [None, 80])


def parameters(chapter: str) -> str:
    """Each parameter's meaning, unit, range and printed values."""
    paper = catalogue.paper(chapter)
    rows = [
        (name, p.spec.meaning, p.spec.unit, p.spec.allowed, _printed(paper, name, p.default))
        for name, p in declared(paper).items()
    ]
    headers = ["name", "meaning", "unit", "range", "default, or value by scenario"]
    return _table(rows, headers, [None, 26, 16, 18, 36])


def claims(name: str | None) -> str:
    """Each claim's verdict beside its printed and computed values."""
    judged = list(_judged(name))
    rows = [
        (paper, j.claim.id, str(j.claim.printed), computed_text(j.claim, j.computed), j.verdict)
        for paper, j in judged
    ]
    headers = ["paper", "claim", "printed", "computed", "verdict"]
    table = _table(rows, headers, [None, None, 22, 30, None])
    return f"{table}\n\n{tally(Counter(j.verdict for _, j in judged))}"


def claim_records(name: str | None) -> list[dict[str, Any]]:
    """Each claim in full, as JSON can hold it."""
    return [
        {
            "paper": paper,
            "id": j.claim.id,
            "place": j.claim.place,
            "statement": j.claim.statement,
            "printed": str(j.claim.printed),
            "computed": j.computed,
            "gap": j.gap,
            "verdict": j.verdict,
            "tolerance": j.claim.tolerance and asdict(j.claim.tolerance),
            "choices": [asdict(outcome) for outcome in j.as_printed if j.claim.choices],
            "readings": [asdict(outcome) for outcome in j.readings],
        }
        for paper, j in _judged(name)
    ]


def _judged(name: str | None) -> Iterator[tuple[str, Judgement]]:
    for paper in map(catalogue.paper, [name] if name else catalogue.paper_names()):
        for claim in tqdm(paper.claims, paper.name, disable=None, delay=1, leave=False):
            yield paper.name, judge(claim)


def _printed(paper: Paper, name: str, default: object) -> str:
    """The default, or else each printed value with the first scenario that has it."""
    if default is not None:
        return str(default)
    first: dict[str, str] = {}
    for scenario, model in paper.scenarios.items():
        first.setdefault(printed_value(paper, model, name), scenario)
    if len(first) == 1:
        return next(iter(first))
    return ", ".join(f"{value} ({scenario})" for value, scenario in first.items())


def _table(rows: Sequence[Sequence[str]], headers: list[str], widths: list[int | None]) -> str:
    """Wraps the text here, because tabulate's own wrapping fails on a number with commas."""
    wrapped = [[fill(x, w) if w else x for x, w in zip(row, widths, strict=True)] for row in rows]
    return tabulate(wrapped, headers, disable_numparse=True)
