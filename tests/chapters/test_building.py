import shutil

import nbformat
import pytest

from stibook.chapters import building
from stibook.files import BOOK


@pytest.mark.slow
def test_a_build_follows_its_inputs_and_a_failing_cell_leaves_the_last_site(tmp_path, monkeypatch):
    book, output = tmp_path / "book", tmp_path / "out"
    book.mkdir()
    shutil.copy(BOOK / "_config.yml", book)
    (book / "book").mkdir()
    shutil.copy(BOOK / "book" / "references.bib", book / "book")
    (book / "_toc.yml").write_text("format: jb-book\nroot: index\n")
    cells = [
        nbformat.v4.new_markdown_cell("# Title"),
        nbformat.v4.new_code_cell("print('twice is', 2 * int(open('input.txt').read()))"),
    ]
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python", "language": "python"}}
    nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata=kernel), book / "index.ipynb")
    monkeypatch.setattr(building, "BOOK", book)

    for value in [21, 50]:
        (book / "input.txt").write_text(str(value))
        page = building.build_book(output)
        assert f"twice is {2 * value}" in page.read_text()

    (book / "input.txt").write_text("not a number")
    with pytest.raises(RuntimeError, match="did not build"):
        building.build_book(output)
    assert "twice is 100" in page.read_text()
