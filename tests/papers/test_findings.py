"""Every failed claim belongs to one finding, and every finding still has a failed claim."""

import json
import re
from collections import Counter

import pytest

from stibook.chapters import catalogue
from stibook.claims import Verdict
from tests.regression import baselines, notebooks

pytestmark = pytest.mark.parametrize("name", catalogue.paper_names())


def failed(name):
    """From the baselines, which another test holds equal to the claims."""
    stored = json.loads((baselines.BASELINES / name / "verdicts.json").read_text(encoding="utf-8"))
    return [claim for claim, record in stored.items() if Verdict(record["verdict"]).failed]


def test_the_findings_hold_each_failed_claim_once_and_no_other(name):
    findings = catalogue.paper(name).findings
    assert Counter(claim for f in findings for claim in f.claims) == Counter(failed(name))


def test_no_finding_is_left_without_a_failed_claim(name):
    findings = catalogue.paper(name).findings
    assert [f.id for f in findings if set(f.claims).isdisjoint(failed(name))] == []


def test_the_chapter_says_what_stands_then_links_each_finding_to_its_account(name):
    paper = catalogue.paper(name)
    text = notebooks.said(notebooks.read(catalogue.notebooks()[name]))
    assert text.lstrip().startswith("**What stands.**")
    opening = text[: text.index("not been contacted")]
    ids = [finding.id for finding in paper.gravest_first()]
    assert re.findall(r"^- \[.*\]\(#finding-([\w-]+)\)$", opening, re.M) == ids
    assert sorted(re.findall(r'id="finding-([\w-]+)"', text)) == sorted(set(ids)) == sorted(ids)
