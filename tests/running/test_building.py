import resource
import shutil

import nbformat
import psutil
import pytest

from stibook.chapters import catalogue
from stibook.files import BOOK
from stibook.running import building, rerunning

pytestmark = pytest.mark.slow

WARNS = "import warnings; warnings.warn('this β will change', FutureWarning)"


def one_cell_book(book, monkeypatch, code):
    book.mkdir()
    shutil.copy(BOOK / "_config.yml", book)
    (book / "book").mkdir()
    shutil.copy(BOOK / "book" / "references.bib", book / "book")
    (book / "_toc.yml").write_text("format: jb-book\nroot: book/index\n")
    cells = [nbformat.v4.new_markdown_cell("# Title"), nbformat.v4.new_code_cell(code)]
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python", "language": "python"}}
    nbformat.write(
        nbformat.v4.new_notebook(cells=cells, metadata=kernel), book / "book" / "index.ipynb"
    )
    monkeypatch.setattr(building, "BOOK", book)
    return book / "book" / "index.ipynb"


def test_a_build_follows_its_inputs_and_a_failing_cell_leaves_the_last_site(tmp_path, monkeypatch):
    book, output = tmp_path / "book", tmp_path / "out"
    one_cell_book(book, monkeypatch, "print('twice is', 2 * int(open('input.txt').read()))")
    for value in [21, 50]:
        (book / "book" / "input.txt").write_text(str(value))
        page = building.build_book(output).parent / "book" / "index.html"
        assert f"twice is {2 * value}" in page.read_text()

    (book / "book" / "input.txt").write_text("not a number")
    with pytest.raises(RuntimeError, match="did not build"):
        building.build_book(output)
    assert "twice is 100" in page.read_text()


def test_a_warning_is_shown_and_fails_only_a_strict_build(tmp_path, monkeypatch, capfd):
    one_cell_book(tmp_path / "book", monkeypatch, WARNS)
    with pytest.raises(RuntimeError, match="did not build"):
        building.build_book(tmp_path / "out", strict=True)
    assert "FutureWarning: this β will change" in capfd.readouterr().err

    page = building.build_book(tmp_path / "out").parent / "book" / "index.html"
    assert "FutureWarning: this β will change" in capfd.readouterr().err
    assert "FutureWarning: this β will change" in page.read_text()


def test_no_warning_loses_a_rerun(tmp_path, monkeypatch, capsys):
    """One comes from a cell, and one from the renderer. The system's encoding lacks their β."""
    code = [
        WARNS,
        "from stibook.chapters.data_chapter import DataChapter; DataChapter('cases', {})",
        "from stibook.chapters.markdown import say; say('{ref}`no-β`')",
    ]
    notebook = one_cell_book(tmp_path / "book", monkeypatch, "\n".join(code))
    chapter = catalogue.chapter("cases")
    monkeypatch.setattr(catalogue, "chapter", lambda name: chapter)
    monkeypatch.setattr(catalogue, "notebooks", lambda: {"cases": notebook})
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    page = rerunning.rerun("cases", {}, tmp_path / "out")
    from_cell, from_renderer = capsys.readouterr().err.splitlines()
    assert from_cell.startswith("Warning: ")
    assert "FutureWarning: this β will change" in from_cell
    assert from_renderer == "Warning: undefined label: 'no-β'"
    assert "FutureWarning: this β will change" in page.read_text()


def test_a_file_that_the_renderer_cannot_write_is_no_mere_warning(tmp_path, monkeypatch):
    notebook = one_cell_book(tmp_path / "book", monkeypatch, "")
    (tmp_path / "large").write_bytes(bytes(6_000_000))
    config = building._config()
    config["sphinx"]["config"]["html_extra_path"] = [str(tmp_path / "large")]
    monkeypatch.setattr(building, "_config", lambda *_: config)
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (5_000_000, limits[1]))
    try:
        with (
            pytest.raises(OSError, match=r"Cannot write temporary files \(File too large\)"),
            building.page_builder(tmp_path / "out" / notebook.name) as build,
        ):
            build(notebook)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


def test_a_page_that_is_never_asked_for_leaves_no_process_and_no_file(tmp_path):
    others = set(psutil.Process().children())
    with building.page_builder(tmp_path / "run.ipynb"):
        [renderer] = set(psutil.Process().children()) - others
    assert not renderer.is_running()
    assert list(tmp_path.iterdir()) == []
