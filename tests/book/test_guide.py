"""The commands and code in the manual run as they are written."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest

import stibook.models
from stibook.chapters.kernel import own_kernel
from stibook.chapters.parameters import set_up
from stibook.files import BOOK
from stibook.papers import cevallos
from stibook.running.parameter_files import read_parameters

GUIDE = BOOK / "book" / "guide"
TESTED_APART = {"adding.md", "data.md"}  # their examples are files, not commands


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.S | re.M)


RUNNABLE = [
    page
    for page in sorted(GUIDE.rglob("*.md"))
    if page.name not in TESTED_APART and blocks(page, "(?:console|python)")
]


def succeed(command, cwd, **variables):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    with own_kernel(PATH=path, **variables):
        done = subprocess.run(command, cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.slow
@pytest.mark.parametrize("page", RUNNABLE, ids=lambda page: page.stem)
def test_a_page_runs(page, tmp_path):
    (tmp_path / "book").symlink_to(BOOK / "book")
    succeed(["sh", "-ec", "".join(blocks(page, "console"))], tmp_path)
    (tmp_path / "example.py").write_text("\n".join(blocks(page, "python")), encoding="utf-8")
    succeed([sys.executable, "example.py"], tmp_path)


def test_the_example_parameter_file_is_read(tmp_path):
    [text] = blocks(GUIDE / "rerunning.md", "yaml")
    (tmp_path / "values.yaml").write_text(text)
    setup = set_up(cevallos.paper, read_parameters(tmp_path / "values.yaml", "cevallos"))
    assert setup.scenarios["yours"] == cevallos.scenarios["case3"].replace(beta_fm=0.01, mu_f=0.05)


@pytest.mark.slow
def test_adding_a_paper_works_in_a_scratch_copy(tmp_path):
    for name in ["src", "tests", "book", "data"]:
        shutil.copytree(BOOK / name, tmp_path / name)
    shutil.copy(BOOK / "pyproject.toml", tmp_path)
    line = "      - file: book/papers/cevallos\n"
    toc = (BOOK / "_toc.yml").read_text().replace(line, line + line.replace("cevallos", "toy"))
    (tmp_path / "_toc.yml").write_text(toc)

    model, paper, parameters, figure, test = blocks(GUIDE / "adding.md", "python")
    for code in [model, paper, test]:
        (tmp_path / code.splitlines()[0].removeprefix("# ")).write_text(code, encoding="utf-8")
    cells = [
        nbformat.v4.new_code_cell(parameters, metadata={"tags": ["parameters"]}),
        nbformat.v4.new_markdown_cell(*blocks(GUIDE / "adding.md", "markdown")),
        nbformat.v4.new_code_cell(figure),
    ]
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python", "language": "python"}}
    notebook = nbformat.v4.new_notebook(cells=cells, metadata=kernel)
    nbformat.write(notebook, tmp_path / "book" / "papers" / "toy.ipynb")

    def python(*arguments):
        return succeed([sys.executable, "-m", *arguments], tmp_path, PYTHONPATH=f"{tmp_path}/src")

    python("tests.regression.refresh", "toy")
    tests = ["tests/regression", "tests/papers/test_toy.py", "tests/papers/test_findings.py"]
    assert "11 passed" in python("pytest", *tests, "-k", "toy")
    assert "1 corrected" in python("stibook", "claims", "toy")


def test_the_reference_lists_every_public_name():
    page = (GUIDE / "reference.md").read_text(encoding="utf-8")
    listed = set(re.findall(r"^\.\. auto(?:module:: stibook\.|\w+:: )(\w+)$", page, re.M))
    assert listed == {*stibook.__all__, *stibook.models.__all__, *stibook.plot.__all__}
