import subprocess

import pytest

from stibook.chapters import catalogue
from stibook.running import latex
from tests.book.rendering import render_book
from tests.test_cli import run


@pytest.mark.slow
def test_the_pdf_holds_every_figure_and_every_character(program, tmp_path):
    program("xelatex")
    sources = render_book(tmp_path / "book", "latex")
    pdf = latex.compile_pdf(sources)
    text = subprocess.check_output([program("pdftotext"), pdf, "-"], text=True)
    papers = [catalogue.paper(name) for name in catalogue.paper_names()]
    for number in {figure.number for paper in papers for figure in paper.figures}:
        assert text.count(f"Figure {number}.") >= sum(len(p.figures) >= number for p in papers)
    scoreboard = text[text.index("that address can be cited") :]
    assert scoreboard.count("✓") > sum(len(paper.claims) for paper in papers) / 2
    assert text.count("Likely cause.") == sum(len(paper.findings) for paper in papers)
    log = (sources / "stibook.log").read_text(errors="replace")
    assert "undefined references" not in log
    assert [line for line in log.splitlines() if "Missing character" in line] == []


def test_without_tex_one_line_says_what_to_install(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    done = run("build", "--pdf", cwd=tmp_path)
    [line] = done.stderr.splitlines()
    assert done.returncode == 1
    assert "apt-get install texlive-xetex" in line
    assert list(tmp_path.iterdir()) == []
