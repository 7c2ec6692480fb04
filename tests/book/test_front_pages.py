"""What the opening page, the README and the scoreboard say agrees with the claims."""

import pytest

from stibook.chapters import catalogue
from stibook.files import BOOK
from tests.regression import front_pages, notebooks

SCOREBOARD = notebooks.read(catalogue.notebooks()["scoreboard"])
PAPERS = [catalogue.paper(name) for name in catalogue.paper_names()]


@pytest.mark.parametrize("page", front_pages.PAGES)
def test_the_findings_and_counts_are_current(page):
    assert (BOOK / page).read_text(encoding="utf-8") == front_pages.up_to_date(page)


@pytest.mark.parametrize("page", [*front_pages.PAGES, "scoreboard"])
def test_what_stands_comes_first_and_then_every_finding_gravest_first(page):
    is_file = page in front_pages.PAGES
    text = (BOOK / page).read_text(encoding="utf-8") if is_file else notebooks.said(SCOREBOARD)
    places = sorted(
        (text.index(f"papers/{paper.name}.ipynb#finding-{finding.id})"), finding.consequence)
        for paper in PAPERS
        for finding in paper.findings
    )
    order = ["conclusion", "number", "misprint", "rounding"]
    assert [c for _, c in places] == sorted((c for _, c in places), key=order.index)
    assert all(text.index(f"papers/{paper.name}.ipynb): ") < places[0][0] for paper in PAPERS)
    assert "The authors have not been contacted." in text


def test_the_picture_is_its_chapters():
    chapter = notebooks.read(catalogue.notebooks()[notebooks.COVER_CHAPTER])
    assert notebooks.COVER.read_bytes() == notebooks.pictures(chapter)[notebooks.COVER_FIGURE]


@pytest.mark.parametrize("page", front_pages.PAGES)
def test_the_gravest_findings_and_no_others_show_without_a_click(page):
    shown = (BOOK / page).read_text(encoding="utf-8").split("<details")[0]
    for paper in PAPERS:
        for finding in paper.findings:
            link = f"{paper.name}.ipynb#finding-{finding.id})"
            assert (link in shown) == (finding.consequence == "conclusion")


def test_the_scoreboard_links_every_claim_and_all_38_figures():
    text = notebooks.said(SCOREBOARD)
    for paper in PAPERS:
        assert [f.number for f in paper.figures] == list(range(1, len(paper.figures) + 1))
        page = f"papers/{paper.name}.ipynb"
        links = [f"[{c.id}]({page}#claim-{c.id})" for c in paper.claims]
        links += [f"[{f.number}]({page}#{paper.name}-{f.section})" for f in paper.figures]
        assert [link for link in links if link not in text] == []
    assert sum(len(paper.figures) for paper in PAPERS) == 38
