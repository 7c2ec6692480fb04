"""What the opening page, the README and the scoreboard say agrees with the claims."""

import pytest

from stibook.book import catalogue, scoreboard
from stibook.files import BOOK
from tests.regression import front_pages, notebooks

SCOREBOARD = notebooks.read(catalogue.notebooks()["scoreboard"])
PAPERS = scoreboard.papers


@pytest.mark.parametrize("page", front_pages.PAGES)
def test_the_findings_and_counts_are_current(page):
    assert (BOOK / page).read_text(encoding="utf-8") == front_pages.up_to_date(page)


@pytest.mark.parametrize("page", [*front_pages.PAGES, "scoreboard"])
def test_what_stands_comes_first_and_then_every_finding_gravest_first(page):
    is_file = page in front_pages.PAGES
    text = (BOOK / page).read_text(encoding="utf-8") if is_file else notebooks.said(SCOREBOARD)
    places = sorted(
        (text.index(f"papers/{name}.ipynb#finding-{finding.id})"), finding.consequence)
        for name, paper in PAPERS.items()
        for finding in paper.findings
    )
    order = ["conclusion", "number", "misprint", "rounding"]
    assert [c for _, c in places] == sorted((c for _, c in places), key=order.index)
    assert all(text.index(f"papers/{name}.ipynb): ") < places[0][0] for name in PAPERS)
    assert "The authors have not been contacted." in text


def test_the_picture_is_its_chapters():
    assert front_pages.COVER.read_bytes() == front_pages.cover()


@pytest.mark.parametrize("page", front_pages.PAGES)
def test_the_gravest_findings_and_no_others_show_without_a_click(page):
    shown = (BOOK / page).read_text(encoding="utf-8").split("<details")[0]
    for name, paper in PAPERS.items():
        for finding in paper.findings:
            link = f"{name}.ipynb#finding-{finding.id})"
            assert (link in shown) == (finding.consequence == "conclusion")


def test_the_scoreboard_links_every_claim_and_all_38_figures():
    text = notebooks.said(SCOREBOARD)
    for name, paper in PAPERS.items():
        figures = [figure for of, figure in scoreboard.figures if of == name]
        assert [f.number for f in figures] == list(range(1, len(figures) + 1))
        page = f"papers/{name}.ipynb"
        links = [f"[{c.id}]({page}#claim-{c.id})" for c in paper.claims]
        links += [f"[{f.number}]({page}#{name}-{f.section})" for f in figures]
        assert [link for link in links if link not in text] == []
    assert len(scoreboard.figures) == 38
