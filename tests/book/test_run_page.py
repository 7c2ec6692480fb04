"""A run's page in Chromium, from disk and offline, at a phone's width."""

import re
import subprocess
import sys
from collections import Counter
from contextlib import chdir
from functools import cache
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pandas as pd
import pytest
from bs4 import BeautifulSoup
from playwright.sync_api import expect

from stibook.book import catalogue
from stibook.command.executing import pictures
from stibook.command.page import write_page
from tests.book.explorers import Reader, check, in_command, model_for, paper_of
from tests.book.pages import SILENTLY_CUT, choose, drawn, open_folds, spoken
from tests.regression import notebooks

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("runs")]

# Each run's chapter and values. A chapter that ends in .ipynb comes from `stibook new`.
RUNS = {
    "book": ("cevallos", {"beta_mm": 0.6}),
    "new": ("knight.ipynb", {"beta": 0.8}),
    "book-as-printed": ("ding", {}),
    "new-as-printed": ("knight.ipynb", {}),
    "two-classes": ("mixed.ipynb", {"duration": 4}),
    "two-classes-from-the-other": ("mixed.ipynb", {"scenario": "latent", "mixing": "mass"}),
}
CHANGED = ["book", "new"]
WHOLE = [*CHANGED, "book-as-printed", "new-as-printed"]
TITLES = {"explore": "Explore", "changes": "The curves before and after"}
# Only one of its classes has the word and the switch, and only the other has gamma.
MIXED = """
from typing import Literal

from stibook.claims import Paper
from stibook.models import Compartmental, Flow, field


class Plain(Compartmental):
    compartments, infected = ("S", "I", "R"), ("I",)
    beta: float = field("transmission", "per year", ge=0)
    gamma: float = field("loss of immunity", "per year", gt=0)
    duration: float = field("of an infection", "years", gt=0)

    def flows(self, S, I, R):
        cases = Flow("S", "I", self.beta * S * I / (S + I + R), new=True)
        return [cases, Flow("I", "R", I / self.duration), Flow("R", "S", self.gamma * R)]


class Latent(Compartmental):
    compartments, infected = ("S", "E", "I"), ("E", "I")
    beta: float = field("transmission", "per year", ge=0)
    duration: float = field("of an infection", "years", gt=0)
    mixing: Literal["share", "mass"] = field("the kind of incidence", default="share")
    treated: bool = field("whether treatment halves an infection", default=False)

    def flows(self, S, E, I):
        met = I / (S + E + I) if self.mixing == "share" else I / 700
        cures = (2 if self.treated else 1) * I / self.duration
        cases = Flow("S", "E", self.beta * S * met, new=True)
        return [cases, Flow("E", "I", 3 * E), Flow("I", "S", cures)]


scenarios = {
    "plain": Plain(beta=0.9, gamma=0.1, duration=3, s_init=990, i_init=10, r_init=0),
    "latent": Latent(beta=1.5, duration=2, s_init=980, e_init=15, i_init=5),
}
paper = Paper(title="Two models", authors="A made-up example", scenarios=scenarios)
"""


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """Gives a run's folder, and makes it the first time. The tests work where the reader does."""
    home = tmp_path_factory.mktemp("reader")

    def stibook(*words):
        command = [sys.executable, "-m", "stibook", *map(str, words)]
        done = subprocess.run(command, capture_output=True, text=True, cwd=home)
        assert done.returncode == 0, done.stderr

    @cache
    def folder(name):
        chapter, values = RUNS[name]
        stibook("run", chapter, "-o", name, *(x for pair in values.items() for x in ["-p", *pair]))
        return home / name

    stibook("new", "knight")
    stibook("new", "mixed")
    (home / "mixed.py").write_text(MIXED, encoding="utf-8")
    with chdir(home), pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(home)  # so that what the catalogue adds is undone too
        yield folder


@pytest.fixture
def open_run(browser, run):
    """An error, or a request that fails or leaves the run's folder, fails the test."""
    context, problems = (
        browser.new_context(viewport={"width": 390, "height": 800}, offline=True),
        [],
    )

    def open_(name, file="index.html"):
        page, own = context.new_page(), (f"{run(name).as_uri()}/", "data:", "blob:")
        page.on("request", lambda r: r.url.startswith(own) or problems.append(r.url))
        page.on("requestfailed", lambda request: problems.append(request.url))
        page.on("pageerror", lambda error: problems.append(f"{file}: {error.message}"))
        page.on("console", lambda m: m.type not in {"error", "warning"} or problems.append(m.text))
        page.goto((run(name) / file).as_uri())
        page.evaluate("() => MathJax.startup.promise")
        expect(page.locator(".explorer:not(.ready)")).to_have_count(0, timeout=60_000)
        return page

    yield open_
    context.close()
    assert problems == []


def pages_in(folder):
    return {x: BeautifulSoup(x.read_bytes(), "html.parser") for x in folder.rglob("*.html")}


def broken_links(folder):
    pages, broken = pages_in(folder), []
    anchors = {path: Counter(x["id"] for x in page.select("[id]")) for path, page in pages.items()}
    for path, page in pages.items():
        for link in (urlsplit(a["href"]) for a in page.select("a[href]")):
            target = (path.parent / unquote(link.path)).resolve() if link.path else path
            there = target.is_file() and target.is_relative_to(folder)
            once = not link.fragment or anchors.get(target, {}).get(unquote(link.fragment)) == 1
            if link.scheme != "https" and not (there and once):
                broken.append((path.name, link.geturl()))
    return broken


def raw_markup(file):
    """The lines in which a reader sees Markdown, MyST or LaTeX that was meant to be rendered."""
    page = BeautifulSoup(file.read_bytes(), "html.parser")
    options = re.findall(r"^:[a-z]+: .*", "\n".join(x.text for x in page.select("pre")), re.M)
    for literal in page.select("pre, code, script, style, .math"):
        literal.clear()
    return options + re.findall(r".*(?:\$|\*\*|```|\]\(|:::|\{[a-z-]+\}|\([\w-]+\)=).*", page.text)


@pytest.mark.parametrize("name", WHOLE)
def test_each_page_is_whole_on_a_phone_also_with_its_folds_open(run, open_run, name):
    for file in pages_in(run(name)):
        page = open_run(name, file.relative_to(run(name)))
        for _ in range(2):
            assert page.evaluate("document.documentElement.scrollWidth") <= 390, file.name
            assert page.evaluate(SILENTLY_CUT) == [], file.name
            open_folds(page)
        assert page.locator(".math:not(:has(svg)), [data-mjx-error], [fill=red]").count() == 0


@pytest.mark.parametrize("name", WHOLE)
def test_the_page_shows_no_raw_markup(run, name):
    assert raw_markup(run(name) / "index.html") == []


@pytest.mark.parametrize("name", catalogue.names_in("papers", "apply"))
def test_the_guide_that_any_chapter_cites_has_its_anchors_and_no_raw_markup(tmp_path, name):
    source = catalogue.notebooks()[name]
    write_page(notebooks.read(source), name, source.parent, tmp_path, [])
    (tmp_path / "results.json").touch()
    guide = list(tmp_path.glob("guide/*"))
    assert guide
    assert broken_links(tmp_path) == []
    assert [(file.name, line) for file in guide for line in raw_markup(file)] == []


@pytest.mark.parametrize("name", CHANGED)
def test_maths_has_hidden_mathml_and_can_be_spoken(open_run, name):
    page = open_run(name)
    drawn(page)
    assert page.locator("article div.math").count() > 0 < page.locator("article span.math").count()
    hidden = page.locator("article .math mjx-assistive-mml:has(math)")
    assert hidden.count() == page.locator("article .math").count()
    clips = hidden.evaluate_all("all => all.map(x => getComputedStyle(x).clip)")
    assert set(clips) == {"rect(1px, 1px, 1px, 1px)"}

    open_folds(page)
    choose(page, "Accessibility", "Activate")
    expect(spoken(page)).to_be_focused()
    expect(page.locator("div.math mjx-container[aria-label*=StartFraction]").first).to_be_visible()


@pytest.mark.parametrize("name", CHANGED)
def test_the_explorer_starts_from_the_runs_values_and_agrees_with_the_library(open_run, name):
    chapter, values = RUNS[name]
    [(key, value)] = values.items()
    reader = Reader(open_run(name))
    expect(reader.page.locator("#figure-explore")).to_be_hidden()
    expect(reader.number(key)).to_have_value(str(value))
    assert in_command(reader.command()) == (chapter, {key: str(value)})
    check(reader, model_for(chapter, values))
    other = {"book": {"gamma_m": 0.4}, "new": {"gamma": 0.15}}[name]
    check(reader.enter(**other), model_for(chapter, values | other))
    reader.box.get_by_role("button", name="Reset").click()
    check(reader, model_for(chapter, values))


@pytest.mark.parametrize("name", WHOLE)
def test_every_link_leads_to_a_file_of_the_run_and_an_anchor_in_it(run, name):
    assert broken_links(run(name)) == []
    pages = pages_in(run(name))
    index = pages.pop(run(name) / "index.html")
    cited = {run(name) / urlsplit(a["href"]).path for a in index.select("a[href^='guide/']")}
    assert cited == set(pages)
    assert bool(cited) == name.startswith("book")


def test_with_no_new_values_a_term_leads_to_its_meaning_and_back(open_run):
    page = open_run("book-as-printed")
    terms = page.locator("a[href^='guide/glossary.html#term-']")
    assert terms.count() > 1
    anchor = urlsplit(terms.first.get_attribute("href")).fragment
    terms.first.click()
    page.wait_for_url(f"**/guide/glossary.html#{anchor}")
    page.evaluate("() => MathJax.startup.promise")
    entry = page.locator(f"p:has(> [id='{anchor}'])")
    expect(entry).to_be_in_viewport()
    assert entry.locator("strong").first.inner_text().replace(" ", "-") == f"{anchor[5:]}."
    assert len(entry.inner_text().split()) > 10
    page.get_by_role("link", name="Back to the run").click()
    Reader(page)


@pytest.mark.parametrize("name", CHANGED)
def test_each_figure_has_its_caption_and_its_downloads(run, open_run, name):
    page, folder = open_run(name), run(name)
    stored = pictures(notebooks.read(folder / f"{Path(RUNS[name][0]).stem}.ipynb"))
    assert {"fig1", "explore"} < set(stored) == {x.stem for x in folder.glob("figures/*")}
    assert page.locator("article img").count() == len(stored)
    page.locator(".explorer").evaluate("x => x.remove()")  # it hides the still picture's caption
    for figure, png in stored.items():
        image = page.locator(f"img#figure-{figure}")
        assert image.evaluate("image => image.naturalWidth") > 0
        assert len(image.get_attribute("alt").split()) > 3
        caption = page.locator(f"#figure-{figure} + p")
        title = f"Figure {figure[3:]}" if figure[3:].isdigit() else TITLES.get(figure, "Our figure")
        expect(caption).to_be_visible()
        expect(caption).to_have_text(re.compile(rf"^{title}[.,] \S+ \S+"))

        links = page.locator(f"#figure-{figure} + p + .offers a[download]:visible").all()
        files = {link.inner_text(): folder / link.get_attribute("href") for link in links}
        assert set(files.values()) == set(folder.glob(f"figures/{figure}.*"))
        assert files["PNG"].read_bytes() == png
        assert files["PDF"].read_bytes().startswith(b"%PDF")
        assert figure.startswith("flow") or len(pd.read_csv(files["CSV"])) > 0


@pytest.mark.parametrize("name", ["two-classes", "two-classes-from-the-other"])
def test_a_readers_paper_with_two_classes_a_word_a_switch_and_a_duration(run, open_run, name):
    chapter, start = RUNS[name]
    page = open_run(name)
    assert page.locator(".explorer").count() == 1, page.locator("blockquote").last.inner_text()
    reader, printed = Reader(page), paper_of(chapter).scenarios
    check(reader, model_for(chapter, start))

    given = {key: x for key, x in start.items() if key != "scenario"}
    changes = {
        "plain": [{}, {"duration": 5}, {"gamma": 0.3}],
        "latent": [{}, {"treated": True}, {"mixing": "mass"}, {"duration": 6}, {"mixing": "share"}],
    }
    for scenario, steps in changes.items():
        reader.enter(scenario=scenario)
        model = printed[scenario].replace(
            **{x: y for x, y in given.items() if x in dict(printed[scenario])}
        )
        for step in steps:
            model = model.replace(**step)
            curves = check(reader.enter(**step), model)
            assert curves.index[-1] == float(reader.number("time-span").input_value())
            first_chart = reader.box.locator("svg[role=img]").first
            assert first_chart.locator("polyline.curve").count() == len(model.infected)

    assert check(reader.enter(**{"time-span": 7}), model).index[-1] == 7
    reader.page.reload()
    assert check(reader, model).index[-1] == 7
