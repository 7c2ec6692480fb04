"""Every failed claim belongs to one finding, and every finding still has a failed claim."""

import re
from collections import Counter
from pathlib import Path

import pytest

from stibook.book import catalogue
from tests.papers.stored import stored_verdicts
from tests.regression import notebooks

pytestmark = pytest.mark.parametrize("name", catalogue.names_in("papers"))


def failed(name):
    return [claim for claim, verdict in stored_verdicts(name).items() if verdict.failed]


def test_the_findings_hold_each_failed_claim_once_and_no_other(name):
    findings = catalogue.module(name, Path()).paper.findings
    assert Counter(claim for f in findings for claim in f.claims) == Counter(failed(name))


def test_no_finding_is_left_without_a_failed_claim(name):
    findings = catalogue.module(name, Path()).paper.findings
    assert [f.id for f in findings if set(f.claims).isdisjoint(failed(name))] == []


def test_the_chapter_says_what_stands_then_links_each_finding_to_its_account(name):
    paper = catalogue.module(name, Path()).paper
    text = notebooks.said(notebooks.read(catalogue.notebooks()[name]))
    assert text.lstrip().startswith("**What stands.**")
    opening = text[: text.index("not been contacted")]
    ids = [finding.id for finding in paper.gravest_first(paper.judged)]
    assert re.findall(r"^- \[.*\]\(#finding-([\w-]+)\)$", opening, re.M) == ids
    assert sorted(re.findall(r'id="finding-([\w-]+)"', text)) == sorted(set(ids)) == sorted(ids)
