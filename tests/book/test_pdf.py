import subprocess
import sys
from pathlib import Path

import pytest

from stibook.book import catalogue
from stibook.command.building import typeset
from tests.book.rendering import render_book


@pytest.mark.slow
def test_the_pdf_holds_every_figure_and_every_character(program, tmp_path):
    program("xelatex")
    sources = render_book(tmp_path / "book", "latex")
    pdf = typeset(sources)
    text = subprocess.check_output([program("pdftotext"), pdf, "-"], text=True)
    modules = [catalogue.module(name, Path()) for name in catalogue.names_in("papers")]
    papers = [module.paper for module in modules]
    for number in {figure.number for module in modules for figure in module.FIGURES}:
        assert text.count(f"Figure {number}.") >= sum(len(x.FIGURES) >= number for x in modules)
    scoreboard = text[text.index("that address can be cited") :]
    assert scoreboard.count("✓") > sum(len(paper.claims) for paper in papers) / 2
    assert text.count("Likely cause.") == sum(len(paper.findings) for paper in papers)
    log = (sources / "stibook.log").read_text(errors="replace")
    assert "undefined references" not in log
    assert [line for line in log.splitlines() if "Missing character" in line] == []


def test_without_tex_one_line_says_what_to_install(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    command = [sys.executable, "-m", "stibook", "build", "--pdf"]
    done = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path)
    [line] = done.stderr.splitlines()
    assert done.returncode == 1
    assert "apt-get install texlive-xetex" in line
    assert list(tmp_path.iterdir()) == []
