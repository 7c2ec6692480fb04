"""A chapter's SBML file reaches the site and a run folder, and its stored notebook stays small."""

import shutil

import nbformat
import pytest

from stibook import to_sbml
from stibook.chapters import exports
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
"""


@pytest.fixture
def tiny(tmp_path):
    """A book whose one notebook is in a folder."""
    notebook = tmp_path / "source" / "book" / "tiny.ipynb"
    notebook.parent.mkdir(parents=True)
    shutil.copy(BOOK / "_config.yml", tmp_path / "source")
    shutil.copy(BOOK / "book" / "references.bib", notebook.parent)
    (tmp_path / "source" / "_toc.yml").write_text("format: jb-book\nroot: book/tiny\n")
    title = nbformat.v4.new_markdown_cell("# Title\n\nSee [the system](#tiny-system).")
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python", "language": "python"}}
    stored = nbformat.read(BOOK / "book" / "papers" / "cevallos.ipynb", 4).cells
    parameters = next(x for x in stored if "parameters" in x.metadata.get("tags", []))
    cells = [title, parameters, nbformat.v4.new_code_cell(CODE)]
    nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata=kernel), notebook)
    return notebook


def assert_downloads(browser, file, tmp_path):
    with browser.new_context(offline=True) as context:
        page = context.new_page()
        page.goto(file.as_uri(), timeout=120_000)
        assert page.locator("a[href='#tiny-system'], #tiny-system").count() == 2
        with page.expect_download() as download:
            page.get_by_text("Download tiny.sbml").click()
        assert download.value.path().read_bytes() == to_sbml(MODEL, tmp_path / "x").read_bytes()


@pytest.mark.slow
def test_the_site_offers_the_file_offline(tiny, browser, tmp_path, monkeypatch):
    monkeypatch.setattr(building, "BOOK", tiny.parents[1])
    site = building.build_book(tmp_path / "out").parent
    assert_downloads(browser, site / "book" / "tiny.html", tmp_path)


@pytest.mark.slow
def test_a_run_folder_holds_the_file_and_its_page_offers_it(tiny, browser, tmp_path, monkeypatch):
    execute = rerunning._execute
    monkeypatch.setattr(rerunning, "_execute", lambda _, *others: execute(tiny, *others))
    page = rerunning.rerun("cevallos", {}, tmp_path / "run")
    assert (page.parent / "tiny.sbml").is_file()
    assert_downloads(browser, page, tmp_path)


@pytest.fixture
def said(monkeypatch):
    texts = []
    monkeypatch.setattr(exports, "say", texts.append)
    return texts


def test_plain_jupyter_gets_a_sentence_and_no_file(said, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exports.Exports().offer_sbml(MODEL, "tiny")
    assert said[0].endswith('`stibook.to_sbml(model, "tiny.sbml")` writes.')
    assert list(tmp_path.iterdir()) == []
    with pytest.raises(ValueError, match="Use letters, digits"):
        exports.Exports().offer_sbml(MODEL, "../tiny")


def test_a_model_too_large_does_not_stop_its_chapter(said, tmp_path, monkeypatch):
    monkeypatch.setenv(OUTPUT_VARIABLE, str(tmp_path))
    monkeypatch.setattr("stibook.export.terms.MAX_STEPS", 40)
    exports.Exports().offer_sbml(MODEL, "tiny")
    assert said[0].startswith("There is no SBML file of this model. TwoSexSIRS is too large")
    assert list(tmp_path.iterdir()) == []
