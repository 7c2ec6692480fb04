"""A chapter's figures and SBML file reach the site and a run folder, and can be saved offline."""

import io
import shutil

import matplotlib.pyplot as plt
import nbformat
import pandas as pd
import pytest
from bs4 import BeautifulSoup

from stibook import to_sbml
from stibook.chapters import base
from stibook.chapters.chapter import Chapter
from stibook.chapters.kernel import OUTPUT_VARIABLE
from stibook.files import BOOK
from stibook.papers import cevallos
from stibook.running import building, rerunning

MODEL = cevallos.scenarios["hiv"]
CODE = """
from stibook.chapters.chapter import Chapter
chapter = Chapter("cevallos", globals())
chapter.show_equations(chapter.scenarios["hiv"], label="tiny-system")
chapter.offer_sbml(chapter.scenarios["hiv"], "tiny")

import matplotlib.pyplot as plt
from stibook.chapters.figures import show_figure
for name, values in {"fig4": [3, 5], "bare": None}.items():
    fig, ax = plt.subplots()
    values and ax.plot(values)
    show_figure(fig, name, "A caption.")
"""
HOME = "https://github.com/owner/book"


@pytest.fixture
def tiny(tmp_path):
    """A book whose one notebook is in a folder."""
    notebook = tmp_path / "source" / "book" / "tiny.ipynb"
    notebook.parent.mkdir(parents=True)
    shutil.copy(BOOK / "_config.yml", tmp_path / "source")
    shutil.copy(BOOK / "book" / "references.bib", notebook.parent)
    toc = "format: jb-book\nroot: book/tiny\nchapters: [{file: book/more}]\n"
    (tmp_path / "source" / "_toc.yml").write_text(toc)
    more = ["# More", "```{stibook-install}", "```", "```{eval-rst}"]
    notebook.with_name("more.md").write_text("\n".join([*more, ".. autofunction:: stibook.solve"]))
    title = nbformat.v4.new_markdown_cell(
        "# Title\n\nSee [the system](#tiny-system), [it](#figure-fig4)."
    )
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python", "language": "python"}}
    stored = nbformat.read(BOOK / "book" / "papers" / "cevallos.ipynb", 4).cells
    parameters = next(x for x in stored if "parameters" in x.metadata.get("tags", []))
    cells = [title, parameters, nbformat.v4.new_code_cell(CODE)]
    nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata=kernel), notebook)
    return notebook


def assert_downloads(browser, file, tmp_path, chapter):
    with browser.new_context(offline=True) as context:
        page = context.new_page()
        page.goto(file.as_uri(), timeout=120_000)
        assert page.locator("a[href='#tiny-system'], #tiny-system").count() == 2
        assert page.locator("a[href='#figure-fig4'], img#figure-fig4").count() == 2

        def saved(name):
            link = page.locator(f"a[download='{name}']")
            with page.expect_download() as download:
                link.click()
            assert download.value.suggested_filename == name
            content = download.value.path().read_bytes()
            assert content == (file.parent / link.get_attribute("href")).read_bytes()  # if served
            return content

        assert saved("tiny.sbml") == to_sbml(MODEL, tmp_path / "x").read_bytes()
        assert saved(f"{chapter}-figure-4.png").startswith(b"\x89PNG")
        assert saved(f"{chapter}-figure-4.pdf").startswith(b"%PDF")
        assert list(pd.read_csv(io.BytesIO(saved(f"{chapter}-figure-4.csv")))["y"]) == [3, 5]
        assert page.locator(f"a[download^='{chapter}-bare.']").count() == 2  # it has no numbers

        shutil.rmtree(file.parents[chapter == "tiny"] / "_static" / "packed")
        page.locator(f"a[download='{chapter}-figure-4.png']").click()
        page.wait_for_url("**/figures/*4.png")


@pytest.mark.slow
def test_the_site_offers_the_files_offline_and_names_its_repository(
    tiny, browser, tmp_path, monkeypatch
):
    monkeypatch.setattr(building, "BOOK", tiny.parents[1])
    site = building.build_book(tmp_path / "out", strict=True, repository=HOME).parent
    assert_downloads(browser, site / "book" / "tiny.html", tmp_path, "tiny")

    page = BeautifulSoup((site / "book" / "tiny.html").read_bytes(), "html.parser")
    assert {link["href"] for link in page.select("a[href]")} >= {
        HOME,
        f"{HOME}/blob/main/book/tiny.ipynb",
        "https://colab.research.google.com/github/owner/book/blob/main/book/tiny.ipynb",
        "https://mybinder.org/v2/gh/owner/book/main?urlpath=lab/tree/book/tiny.ipynb",
    }
    more = BeautifulSoup((site / "book" / "more.html").read_bytes(), "html.parser")
    assert more.select_one(f"a[href='{HOME}/blob/main/src/stibook/analysis/solving.py']")
    for text in [more.text, (site / "_sources" / "book" / "tiny.ipynb").read_text()]:
        assert f"pip install git+{HOME}.git" in text


@pytest.mark.slow
def test_a_run_folder_holds_the_file_and_its_page_offers_it(tiny, browser, tmp_path, monkeypatch):
    execute = rerunning._execute
    monkeypatch.setattr(rerunning, "_execute", lambda _, *others: execute(tiny, *others))
    page = rerunning.rerun("cevallos", {}, tmp_path / "run")
    assert (page.parent / "tiny.sbml").is_file()
    assert_downloads(browser, page, tmp_path, "cevallos")
    assert "pip install" in nbformat.read(page.with_name("cevallos.ipynb"), 4).cells[0].source


@pytest.fixture
def said(monkeypatch):
    texts = []
    monkeypatch.setattr(base, "say", texts.append)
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
    monkeypatch.setenv(OUTPUT_VARIABLE, str(tmp_path))
    monkeypatch.setattr("stibook.export.terms.MAX_STEPS", 40)
    chapter.offer_sbml(MODEL, "tiny")
    assert said[0].startswith("There is no SBML file of this model. TwoSexSIRS is too large")
    assert list(tmp_path.iterdir()) == []
