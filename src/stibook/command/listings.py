"""What `stibook params` and `stibook claims` print."""

import csv
import io
import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from pathlib import Path
from textwrap import fill
from typing import Any

from tabulate import tabulate

from stibook.analysis.progress import with_bar
from stibook.book import catalogue
from stibook.book.parameters import Parameter, shown
from stibook.book.parameters import parameters as declared
from stibook.book.verdicts import computed_text, tally
from stibook.claims import Judgement, Paper
from stibook.text import in_csv


def chapters() -> str:
    """Each chapter's name and subject."""
    names = catalogue.names_in("papers", "apply")
    papers = {name: catalogue.module(name, Path()).paper for name in names}
    rows = [(name, ": ".join(filter(None, [x.authors, x.title]))) for name, x in papers.items()]
    return _table(rows, ["chapter", "subject"], [None, 80])


def parameters(chapter: str, file: str | None = None) -> str:
    """Each parameter's meaning, unit, range and printed values."""
    name, notebook = catalogue.find(chapter)
    if file is not None and name != "model":
        raise ValueError(f"The parameters of {chapter} depend on no file. Leave out {file}.")
    with catalogue.opened(name, notebook, file) as paper:
        rows = [
            (key, p.spec.meaning, p.spec.unit, p.spec.allowed, _printed(paper, p))
            for key, p in declared(paper).items()
        ]
    last = "default, or value by scenario" if paper.printed else "default"
    return _table(rows, ["name", "meaning", "unit", "range", last], [None, 26, 16, 18, 36])


def claims(chapter: str | None) -> str:
    """Each claim's verdict beside its printed and computed values, and then the findings."""
    papers = list(_judged(chapter))
    rows = [
        (name, j.claim.id, str(j.claim.printed), computed_text(j.claim, j.computed), j.verdict)
        for name, _, judged in papers
        for j in judged
    ]
    headers = ["paper", "claim", "printed", "computed", "verdict"]
    table = _table(rows, headers, [None, None, 22, 30, None])
    found = [
        (name, f.consequence, f"{f.title} ({f.id})", ", ".join(f.claims))
        for name, paper, judged in papers
        for f in paper.gravest_first({j.claim.id: j for j in judged}.__getitem__)
    ]
    findings = _table(found, ["paper", "consequence", "finding", "claims"], [None, None, 48, 40])
    return "\n\n".join([table, *[findings] * bool(found), tally(row[-1] for row in rows)])


def claim_records(chapter: str | None) -> list[dict[str, Any]]:
    """Each claim in full, as JSON can hold it."""
    return [
        {
            "paper": name,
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
        for name, paper, judged in _judged(chapter)
        for j in judged
        for finding in [paper.finding_of(j)]
    ]


def claims_csv(chapter: str | None) -> str:
    """The records as CSV. A cell that holds several values holds them as JSON."""
    records = claim_records(chapter)
    text = io.StringIO()
    writer = csv.DictWriter(text, records[0] if records else [], lineterminator="\n")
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


def _judged(chapter: str | None) -> Iterator[tuple[str, Paper, list[Judgement]]]:
    for name, path in map(catalogue.find, [chapter] if chapter else catalogue.names_in("papers")):
        with catalogue.opened(name, path) as paper:
            judged = [paper.judged(claim.id) for claim in with_bar(paper.claims, name)]
        yield name, paper, judged


def _printed(paper: Paper, parameter: Parameter) -> str:
    """The default, or else each printed value with the first scenario that has it."""
    if not parameter.sets:
        return shown(parameter.default, "")
    first: dict[str, str] = {}
    for scenario, model in paper.scenarios.items():
        first.setdefault(shown(paper.settings.value_in(model, parameter.sets)), scenario)
    return ", ".join(x + f" ({scenario})" * (len(first) > 1) for x, scenario in first.items())
