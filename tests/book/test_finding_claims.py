"""In Chromium, at a phone's width: any claim can be found, linked to and read."""

import json
import re

import pytest
from playwright.sync_api import expect

from stibook.book import catalogue
from tests.book.explorers import paper_of

pytestmark = pytest.mark.slow

PAPERS = {name: paper_of(name) for name in catalogue.names_in("papers")}
TOTAL = sum(len(paper.claims) for paper in PAPERS.values())
OPEN_ALL = "document.querySelectorAll('details.claims').forEach(fold => fold.open = true)"
# The parts of claims and findings that a reader would have to scroll sideways to see.
CUT_OFF = """[...document.querySelectorAll('.claim-rows td, .verdict, div.finding')]
    .filter(x => { const box = x.getBoundingClientRect(); return !box.width || box.right > 390; })
    .map(x => x.textContent)"""


def stored_verdicts(name):
    file = catalogue.notebooks()[name].with_suffix(".baselines") / "verdicts.json"
    return {claim: x["verdict"] for claim, x in json.loads(file.read_bytes()).items()}


def outline(locator):
    return locator.evaluate("x => getComputedStyle(x).outlineStyle")


def shown_claims(page):
    links = page.locator(".claim-rows tr:visible a[href*='#claim-']")
    addresses = links.evaluate_all("all => all.map(link => link.href)")
    return {re.search(r"(\w+)\.html#claim-(.*)", address).groups() for address in addresses}


@pytest.mark.parametrize("name", PAPERS)
def test_every_claim_is_folded_and_has_its_anchor_with_its_verdict_on_the_screen(visit, name):
    page = visit(f"book/papers/{name}.html")
    expect(page.locator(".claim-rows tr:visible")).to_have_count(0)
    page.evaluate(OPEN_ALL)
    rows = page.eval_on_selector_all(
        "tr[id]", "all => all.map(row => [row.id, row.querySelector('.verdict').dataset.verdict])"
    )
    assert sorted(rows) == sorted([f"claim-{c}", v] for c, v in stored_verdicts(name).items())
    assert page.evaluate(CUT_OFF) == []


def test_a_link_from_the_scoreboard_opens_the_fold_and_marks_the_claim(visit):
    page = visit("book/scoreboard.html")
    page.get_by_role("link", name="poisson-r0", exact=True).and_(
        page.locator("[href*=ding]")
    ).click()
    page.wait_for_url("**/ding.html#claim-poisson-r0")
    page.wait_for_load_state()
    page.evaluate("() => window.MathJax.startup.promise")
    row = page.locator("#claim-poisson-r0")
    expect(row.locator(".verdict")).to_be_in_viewport(ratio=1)
    assert (outline(row), outline(page.locator("#claim-power-law-r0"))) == ("solid", "none")


def test_a_link_within_a_chapter_opens_the_fold_each_time(visit):
    page = visit("book/papers/ding.html")
    link, finding = (
        page.locator("li a[href='#finding-disc-sign']"),
        page.locator("#finding-disc-sign"),
    )
    for _ in range(2):
        expect(finding).to_be_hidden()
        link.click()
        expect(finding).to_be_in_viewport()
        page.locator("details.claims[open] > summary").click()


def test_verdicts_differ_by_sign_and_by_border(visit):
    looks = visit("book/scoreboard.html").eval_on_selector_all(
        ".verdict", "all => all.map(x => [x.textContent[0], getComputedStyle(x).border])"
    )
    signs, borders = zip(*looks, strict=True)
    assert len(set(signs)) == len(set(borders)) == len(set(map(tuple, looks))) == 4


def test_the_scoreboard_filters_by_paper_verdict_consequence_and_text(visit):
    page = visit("book/scoreboard.html")
    assert page.evaluate(CUT_OFF) == []
    assert len(shown_claims(page)) == TOTAL

    page.get_by_label("Consequence").select_option("conclusion")
    assert shown_claims(page) == {
        (name, claim)
        for name, paper in PAPERS.items()
        for finding in paper.findings
        for claim in finding.claims
        if finding.consequence == "conclusion"
    }
    page.get_by_label("Consequence").select_option("")
    page.get_by_label("Paper", exact=True).select_option("ding")
    assert shown_claims(page) == {("ding", claim.id) for claim in PAPERS["ding"].claims}
    page.get_by_label("Verdict", exact=True).select_option("not reproduced")
    assert shown_claims(page) == {("ding", "power-law-r0"), ("ding", "poisson-r0")}
    page.get_by_label("Text", exact=True).fill("r0 2.07")
    page.keyboard.press("Enter")
    assert shown_claims(page) == {("ding", "poisson-r0")}
    expect(page.locator(".claim-filters output")).to_have_text(f"1 of {TOTAL} claims")


def test_without_scripts_the_scoreboard_shows_every_claim_and_no_dead_filter(browser, site):
    with browser.new_context(java_script_enabled=False) as context:
        page = context.new_page()
        page.goto((site / "book/scoreboard.html").as_uri())
        assert page.locator(".claim-rows .verdict:visible").count() == TOTAL
        assert page.locator("article select").count() == 0


@pytest.mark.parametrize(
    ("query", "first"),
    [
        ("1.9417", r"liu\.html#claim-"),
        ("2.07", r"ding\.html#claim-poisson-r0$"),
        ("5000", r"papers/\w+\.html#"),
        ("gerschgorin-discs", r"ding\.html#claim-gerschgorin-discs$"),
        ("Cevallos", r"cevallos\.html$"),
        ("Milner", r"cevallos\.html$"),
        ("Muhseen", r"papers/muhseen\.html$"),
        ("huo", r"papers/huo\.html$"),
        ("Liu and Chen", r"liu\.html$"),
        ("Liu", r"liu\.html$"),
        ("Ding", r"ding\.html$"),
    ],
)
def test_search_puts_the_right_chapter_first(browser, site, query, first):
    with browser.new_context(offline=True) as context:
        page = context.new_page()
        page.goto(f"{(site / 'search.html').as_uri()}?q={query}")
        link = page.locator("#search-results li > a").first
        expect(link).to_have_attribute("href", re.compile(first), timeout=30_000)
