"""What `stibook params` and `stibook claims` print."""

import csv
import io
import json
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from textwrap import fill
from typing import Any

from tabulate import tabulate
from tqdm import tqdm

from stibook.apply import Application
from stibook.chapters import catalogue
from stibook.chapters.escaping import in_csv
from stibook.chapters.parameters import Parameter, printed_value
from stibook.chapters.parameters import parameters as declared
from stibook.chapters.verdicts import computed_text, tally
from stibook.claims import Judgement, judge
from stibook.papers.paper import Paper


def chapters() -> str:
    """Each chapter's name and subject."""
    papers = map(catalogue.paper, catalogue.paper_names())
    rows = [(paper.name, f"{paper.authors}: {paper.title}") for paper in papers]
    rows += [(a.name, a.subject) for a in map(catalogue.application, catalogue.application_names())]
    return _table(rows, ["chapter", "subject"], [None, 80])


def parameters(chapter: str, file: str | None = None) -> str:
    """Each parameter's meaning, unit, range and printed values."""
    found = catalogue.chapter(chapter)
    if isinstance(found, Application) and found.for_file:
        found = found.for_file(file)
    elif file is not None:
        raise ValueError(f"The parameters of {chapter} depend on no file. Leave out {file}.")
    rows = [
        (name, p.spec.meaning, p.spec.unit, p.spec.allowed, _printed(found, name, p))
        for name, p in declared(found).items()
    ]
    last = "default" if isinstance(found, Application) else "default, or value by scenario"
    headers = ["name", "meaning", "unit", "range", last]
    return _table(rows, headers, [None, 26, 16, 18, 36])


def claims(name: str | None) -> str:
    """Each claim's verdict beside its printed and computed values, and then the findings."""
    judged = list(_judged(name))
    rows = [
        (p.name, j.claim.id, str(j.claim.printed), computed_text(j.claim, j.computed), j.verdict)
        for p, j in judged
    ]
    headers = ["paper", "claim", "printed", "computed", "verdict"]
    table = _table(rows, headers, [None, None, 22, 30, None])
    found = [
        (paper.name, f.consequence, f"{f.title} ({f.id})", ", ".join(f.claims))
        for paper in _papers(name)
        for f in paper.gravest_first()
    ]
    findings = _table(found, ["paper", "consequence", "finding", "claims"], [None, None, 48, 40])
    counts = tally(Counter(j.verdict for _, j in judged))
    return "\n\n".join([table, findings, counts] if found else [table, counts])


def claim_records(name: str | None) -> list[dict[str, Any]]:
    """Each claim in full, as JSON can hold it."""
    return [
        {
            "paper": paper.name,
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
            "finding": finding and finding.id,
            "consequence": finding and finding.consequence,
        }
        for paper, j in _judged(name)
        for finding in [paper.finding_of(j.claim.id)]
    ]


def claims_csv(name: str | None) -> str:
    """The records as CSV. A cell that holds several values holds them as JSON."""
    records = claim_records(name)
    text = io.StringIO()
    writer = csv.DictWriter(text, records[0], lineterminator="\n")
    writer.writeheader()
    writer.writerows({key: _csv_cell(x) for key, x in record.items()} for record in records)
    return text.getvalue()


def _csv_cell(value: Any) -> Any:
    if isinstance(value, dict | list):
        return in_csv(json.dumps(value, ensure_ascii=False)) if value else ""
    is_words = isinstance(value, str) and not re.fullmatch(r"-[\d.,]+", value)
    return in_csv(value) if is_words else value


def _table(rows: Sequence[Sequence[str]], headers: list[str], widths: list[int | None]) -> str:
    """Cells are wrapped here, because tabulate's own wrapping fails on a number such as 1,000."""
    wrapped = [
        [fill(cell, width) if width else cell for cell, width in zip(row, widths, strict=True)]
        for row in rows
    ]
    return tabulate(wrapped, headers, disable_numparse=True)


def _papers(name: str | None) -> list[Paper]:
    return [catalogue.paper(each) for each in ([name] if name else catalogue.paper_names())]


def _judged(name: str | None) -> Iterator[tuple[Paper, Judgement]]:
    for paper in _papers(name):
        for claim in tqdm(paper.claims, paper.name, disable=None, delay=1, leave=False):
            yield paper, judge(claim)


def _printed(chapter: Paper | Application, name: str, parameter: Parameter) -> str:
    """The default, or else each printed value with the first scenario that has it."""
    if parameter.default is not None or isinstance(chapter, Application):
        return parameter.shown_default
    first: dict[str, str] = {}
    for scenario, model in chapter.scenarios.items():
        first.setdefault(printed_value(chapter, model, name), scenario)
    if len(first) == 1:
        return next(iter(first))
    return ", ".join(f"{value} ({scenario})" for value, scenario in first.items())
