import resource
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest

from stibook.command import building, rerunning
from stibook.files import BOOK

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


def test_plain_jupyter_book_offers_every_file_in_a_folder_that_the_command_then_takes(
    tmp_path, monkeypatch
):
    book, output = tmp_path / "book", tmp_path / "book" / "_build"
    code = [
        "from stibook import plot, solve",
        "from stibook.book import Chapter",
        "chapter = Chapter('cevallos', globals())",
        "model = chapter.scenarios['case1']",
        "chapter.show(plot.curves(solve(model, [0, 1]), 'I_f').figure, 'fig3', 'A caption.')",
        "chapter.offer_sbml(model, 'model')",
    ]
    one_cell_book(book, monkeypatch, "\n".join(code))
    plain = [Path(sys.executable).with_name("jupyter-book"), "build", ".", "-W"]
    for _ in range(2):  # the second executes nothing
        subprocess.run(plain, cwd=book, check=True, capture_output=True)
        page = (output / "html" / "book" / "index.html").read_text(encoding="utf-8")
        for name in ["model.sbml", *(f"figures/index-figure-3.{x}" for x in ["png", "pdf", "csv"])]:
            assert f'href="{name}"' in page
            assert (output / "html" / "book" / name).stat().st_size > 50
        (output / "html" / "CNAME").write_text("mine")
    with pytest.raises(ValueError, match="holds CNAME"):
        building.build_book(output)
    (output / "html" / "CNAME").unlink()
    building.build_book(output)
    assert not (output / "html" / "your-edits").exists()


def test_no_warning_loses_a_rerun(tmp_path, monkeypatch, capsys):
    """The system's encoding lacks its β."""
    code = f"{WARNS}\nfrom stibook.book import Chapter; Chapter('cases', globals())"
    notebook = one_cell_book(tmp_path / "book", monkeypatch, code)
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    page = rerunning.rerun("cases", notebook, {}, tmp_path / "out")
    assert capsys.readouterr().err == "Warning: FutureWarning: this β will change\n"
    assert "FutureWarning: this β will change" in page.read_text()


def test_a_file_that_the_renderer_cannot_write_is_no_mere_warning(tmp_path, monkeypatch, capfd):
    one_cell_book(tmp_path / "book", monkeypatch, "")
    (tmp_path / "large").write_bytes(bytes(6_000_000))
    with (tmp_path / "book" / "_config.yml").open("a") as config:
        config.write(f"    html_extra_path: [{tmp_path / 'large'}]\n")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (5_000_000, limits[1]))
    try:
        with pytest.raises(RuntimeError, match="did not build"):
            building.build_book(tmp_path / "out")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert "File too large" in capfd.readouterr().err
