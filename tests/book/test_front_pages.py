"""What the opening page, the README and the scoreboard say agrees with the claims."""

import json
from collections import Counter

import pytest

from stibook.chapters import catalogue
from stibook.chapters.verdicts import tally
from stibook.claims import Verdict
from stibook.files import BOOK
from tests.regression import baselines, notebooks

SCOREBOARD = notebooks.read(catalogue.notebooks()["scoreboard"])


def counts(name):
    """From the baselines, which another test holds equal to the claims."""
    stored = json.loads((baselines.BASELINES / name / "verdicts.json").read_text(encoding="utf-8"))
    return Counter(Verdict(claim["verdict"]) for claim in stored.values())


@pytest.mark.parametrize("page", ["README.md", "book/intro.md"])
def test_the_counts_of_verdicts_are_current(page):
    sentence = tally(sum(map(counts, catalogue.paper_names()), Counter()))
    assert sentence in (BOOK / page).read_text(encoding="utf-8")


def test_the_picture_is_the_scoreboards_and_its_alt_text_is_true():
    assert notebooks.CHART.read_bytes() == notebooks.first_picture(SCOREBOARD)
    for name in catalogue.paper_names():
        assert counts(name).most_common(1)[0][0] is Verdict.REPRODUCED


def test_the_scoreboard_links_every_claim_and_all_38_figures():
    text, figures = notebooks.said(SCOREBOARD), 0
    for paper in map(catalogue.paper, catalogue.paper_names()):
        assert [f.number for f in paper.figures] == list(range(1, len(paper.figures) + 1))
        figures += len(paper.figures)
        links = [(c.id, c.section) for c in paper.claims]
        links += [(f.number, f.section) for f in paper.figures]
        assert [x for x, section in links if f"[{x}](#{paper.name}-{section})" not in text] == []
    assert figures == 38
