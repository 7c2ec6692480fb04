"""A chapter's figures and SBML file reach the site and a run folder, and can be saved offline."""

import io
import re
import shutil
from contextlib import contextmanager

import matplotlib.pyplot as plt
import nbformat
import pandas as pd
import pytest
from bs4 import BeautifulSoup
from playwright.sync_api import expect

from stibook import to_sbml
from stibook.book import Chapter
from stibook.command import building, rerunning
from stibook.files import BOOK, FILES_VARIABLE
from stibook.papers import cevallos
from tests.regression import notebooks

MODEL = cevallos.scenarios["hiv"]
CODE = """
from stibook.book import Chapter
chapter = Chapter("cevallos", globals())
chapter.show_equations(chapter.scenarios["hiv"], label="tiny-system")
chapter.offer_sbml(chapter.scenarios["hiv"], "tiny")

import matplotlib.pyplot as plt
for name, values in {"fig4": [3, 5], "bare": None}.items():
    fig, ax = plt.subplots()
    values and ax.plot(values)
    chapter.show(fig, name, "A caption.")
"""
BINDER = "https://mybinder.org/v2/{}/main?urlpath=lab/tree/book/tiny.ipynb"
# For each repository, where a page leads apart from its front page: its source, Colab and Binder.
BUTTONS = {
    "https://github.com/owner/book": {
        "https://github.com/owner/book/blob/main/book/tiny.ipynb?plain=1",
        "https://colab.research.google.com/github/owner/book/blob/main/book/tiny.ipynb",
        BINDER.format("gh/owner/book"),
    },
    "https://gitlab.com/owner/book": {
        "https://gitlab.com/owner/book/-/blob/main/book/tiny.ipynb?plain=1",
        BINDER.format("gl/owner%2Fbook"),
    },
    # Binder takes all up to the first slash for the address, so the address may have none.
    "https://gitlab.com/group/owner/book": {
        "https://gitlab.com/group/owner/book/-/blob/main/book/tiny.ipynb?plain=1",
        BINDER.format("git/https%3A%2F%2Fgitlab.com%2Fgroup%2Fowner%2Fbook"),
    },
    "https://git.example.org/owner/book": {
        BINDER.format("git/https%3A%2F%2Fgit.example.org%2Fowner%2Fbook"),
    },
}


@pytest.fixture
def tiny(tmp_path):
    """A book whose one notebook is in a folder."""
    notebook = tmp_path / "source" / "book" / "tiny.ipynb"
    notebook.parent.mkdir(parents=True)
    shutil.copy(BOOK / "_config.yml", tmp_path / "source")
    shutil.copy(BOOK / "book" / "references.bib", notebook.parent)
    toc = "format: jb-book\nroot: book/tiny\nchapters: [{file: book/more}]\n"
    (tmp_path / "source" / "_toc.yml").write_text(toc)
    guide = (BOOK / "book" / "guide" / "installing.md").read_text(encoding="utf-8")
    more = ["# More", re.search(".*`pip install .`.*", guide)[0], "```{eval-rst}"]
    notebook.with_name("more.md").write_text("\n".join([*more, ".. autofunction:: stibook.solve"]))
    title = nbformat.v4.new_markdown_cell(
        "# Title\n\nSee [the system](#tiny-system), [it](#figure-fig4)."
    )
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python", "language": "python"}}
    stored = nbformat.read(BOOK / "book" / "papers" / "cevallos.ipynb", 4).cells
    parameters = next(x for x in stored if "parameters" in x.metadata.get("tags", []))
    notes = [x for x in stored if "how-to-run" in x.metadata.get("tags", [])]
    cells = [*notes, title, parameters, nbformat.v4.new_code_cell(CODE)]
    nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata=kernel), notebook)
    return notebook


@contextmanager
def opened(browser, file):
    with browser.new_context(offline=True) as context:
        page = context.new_page()
        page.goto(file.as_uri(), timeout=120_000)
        assert page.locator("a[href='#tiny-system'], #tiny-system").count() == 2
        assert page.locator("a[href='#figure-fig4'], img#figure-fig4").count() == 2
        yield page


def assert_contents(read, figure, tmp_path):
    assert read("tiny.sbml") == to_sbml(MODEL, tmp_path / "x").read_bytes()
    assert read(f"{figure}.png").startswith(b"\x89PNG")
    assert read(f"{figure}.pdf").startswith(b"%PDF")
    assert list(pd.read_csv(io.BytesIO(read(f"{figure}.csv")))["y"]) == [3, 5]


@pytest.mark.slow
def test_the_site_offers_the_files_offline(tiny, browser, tmp_path, monkeypatch):
    monkeypatch.setattr(building, "BOOK", tiny.parents[1])
    site = building.build_book(tmp_path / "out", strict=True).parent
    with opened(browser, site / "book" / "tiny.html") as page:

        def saved(name):
            link = page.locator(f"a[download='{name}']")
            with page.expect_download() as download:
                link.click()
            assert download.value.suggested_filename == name
            content = download.value.path().read_bytes()
            assert content == (site / "book" / link.get_attribute("href")).read_bytes()  # if served
            return content

        assert_contents(saved, "tiny-figure-4", tmp_path)
        assert page.locator("a[download^='tiny-bare.']").count() == 2  # it has no numbers

        shutil.rmtree(site / "_static" / "packed")
        page.locator("a[download='tiny-figure-4.png']").click()
        page.wait_for_url("**/figures/*4.png")


@pytest.mark.slow
@pytest.mark.parametrize("home", BUTTONS)
def test_the_site_names_its_repository(tiny, tmp_path, monkeypatch, home):
    tiny.write_text(tiny.read_text().replace("See [the", "See [more](more.md), [the"))
    monkeypatch.setattr(building, "BOOK", tiny.parents[1])
    site = building.build_book(tmp_path / "out", strict=True, repository=home).parent
    page, more, source = (
        BeautifulSoup((site / f"{name}.html").read_bytes(), "html.parser")
        for name in ["book/tiny", "book/more", "_modules/stibook/analysis/solving"]
    )
    assert more.select_one("a[href='../_modules/stibook/analysis/solving.html#solve']")
    assert "def solve(" in source.select_one("#solve").text

    notebook = notebooks.read(site / "_sources" / "book" / "tiny.ipynb")
    for text in [more.text, notebook.cells[0].source]:
        assert f"pip install git+{home}.git" in text
    elsewhere = [to for to in notebooks.links(notebook) if not to.startswith("#")]
    assert elsewhere == [f"{home}/blob/main/book/more.md"] * ("example.org" not in home)
    assert {link["href"] for link in page.select("a[href*='//']")} == {home, *BUTTONS[home]}


@pytest.mark.slow
def test_a_run_folder_holds_the_file_and_its_page_offers_it(tiny, browser, tmp_path):
    file = rerunning.rerun("cevallos", tiny, {}, tmp_path / "run")
    with opened(browser, file) as page:

        def linked(address):
            expect(page.locator(f"a[download][href='{address}']")).to_be_visible()
            return (file.parent / address).read_bytes()

        assert_contents(linked, "figures/fig4", tmp_path)
        assert page.locator("a[download][href^='figures/bare.']").count() == 2  # it has no numbers
        page.locator("a[href='figures/fig4.png']").click()
        page.wait_for_url("**/figures/fig4.png")  # from disk, a browser shows it and does not save
    assert "pip install" in nbformat.read(file.with_name("cevallos.ipynb"), 4).cells[0].source


@pytest.fixture
def said(monkeypatch):
    texts = []
    monkeypatch.setattr("stibook.book.chapter.say", texts.append)
    with plt.rc_context():
        yield texts


def test_plain_jupyter_gets_a_sentence_and_no_file(said, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Chapter("liu", {}).offer_sbml(MODEL, "tiny")
    assert said[0].endswith('`stibook.to_sbml(model, "tiny.sbml")` writes.')
    assert list(tmp_path.iterdir()) == []
    with pytest.raises(ValueError, match="Use letters, digits"):
        Chapter("liu", {}).offer_sbml(MODEL, "../tiny")


def test_a_model_too_large_does_not_stop_its_chapter(said, tmp_path, monkeypatch):
    chapter = Chapter("liu", {})
    monkeypatch.setenv(FILES_VARIABLE, str(tmp_path))
    monkeypatch.setattr("stibook.export.terms.MAX_STEPS", 40)
    chapter.offer_sbml(MODEL, "tiny")
    assert said[0].startswith("There is no SBML file of this model. TwoSexSIRS is too large")
    assert list(tmp_path.iterdir()) == []
