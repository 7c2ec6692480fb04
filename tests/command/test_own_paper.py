"""A reader's paper takes the road of ours: new, params, claims, run and check."""

import base64
import json
import re
from html import unescape
from pathlib import Path

import nbformat
import papermill
import pytest
from click.testing import CliRunner

from stibook.command.cli import stibook
from tests.command.test_folders import contents
from tests.regression import notebooks


def command(words):
    """Its exit status, and what it printed or else refused with."""
    done = CliRunner().invoke(stibook, words.split())
    if not isinstance(done.exception, SystemExit | ValueError | RuntimeError | None):
        raise done.exception
    return done.exit_code, f"{done.output}{done.exception or ''}"


def edit(file, old, new):
    text = Path(file).read_text(encoding="utf-8")
    assert old in text
    Path(file).write_text(text.replace(old, new), encoding="utf-8")


def with_cell(source, place=None, tags=()):
    notebook = notebooks.read("knight.ipynb")
    cell = nbformat.v4.new_code_cell(source, metadata={"tags": list(tags)})
    notebook.cells.insert(len(notebook.cells) if place is None else place, cell)
    nbformat.write(notebook, "knight.ipynb")


def line_of(words):
    lines = Path("knight.py").read_text(encoding="utf-8").splitlines()
    return next(n for n, line in enumerate(lines, start=1) if words in line)


@pytest.fixture(autouse=True)
def _knight(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path / "so that sys.path is put back")
    assert command("new knight")[0] == 0


@pytest.mark.parametrize("name", ["liu", "model", "random", "numpy", "my-paper", "class", "a.py"])
def test_new_refuses_a_name_that_could_not_be_imported_as_the_readers(name):
    status, said = command(f"new {name}")
    assert (status, repr(name) in said) == (1, True)
    assert sorted(contents(Path())) == ["knight.ipynb", "knight.py"]


@pytest.mark.parametrize("name", ["other.py", "other.ipynb", "other/__init__.py"])
def test_new_overwrites_nothing_and_writes_both_files_or_neither(name):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text("mine")
    before = contents(Path())
    assert command("new other") == (
        1,
        f"{name} exists, so nothing was written. Choose another name.",
    )
    assert contents(Path()) == before


def test_claims_and_params_follow_the_module_as_it_is_now():
    def r0():
        [_, record] = json.loads(command("claims knight.ipynb --json")[1])
        return record["computed"], record["verdict"]

    assert r0() == (pytest.approx(0.5 / 0.2), "corrected")
    edit("knight.py", "beta=0.5", "beta=0.4")  # within a second, and of the same length
    assert r0() == (pytest.approx(0.4 / 0.2), "reproduced")
    assert "recovery-rate" not in command("claims knight")[1]  # nothing fails any more
    assert re.search(r"beta +transmission +per year +at least 0 +0.4", command("params knight")[1])


def test_a_package_serves_from_any_folder_and_under_any_notebooks_name():
    Path("papers/knight").mkdir(parents=True)
    Path("knight.py").rename("papers/knight/printed.py")
    Path("papers/knight/__init__.py").write_text("from .printed import paper")
    Path("papers/rate.txt").write_text("0.8")
    edit("papers/knight/printed.py", "beta=0.5", "beta=float(open('rate.txt').read())")
    Path("knight.ipynb").rename("papers/copy.ipynb")
    assert json.loads(command("claims papers/copy.ipynb --json")[1])[0][
        "computed"
    ] == pytest.approx(4)


@pytest.mark.parametrize(
    ("old", "new", "near", "reason"),
    [
        ("model = SIS(", "model = SIS((", "model = SIS", "SyntaxError"),
        ("gamma=0.2,", "gama=0.2,", "model = SIS", "Unknown parameter 'gama'. Did you mean"),
        ("self.gamma * I", "gamma * I", "gamma * I", "NameError: name 'gamma' is not defined"),
        ("m.r0(),\n        read", "m.r1(),\n        read", "m.r1", "The claim 'r0' could not be"),
        ('printed="2.0"', "printed=2.0", "    Claim(\n", "Give the number in quotes"),
        ('claims=["r0"]', 'claims=["r00"]', "paper = Paper(", "Did you mean 'r0'?"),
        ("m.r0(),\n        read", "m.r0,\n        read", "    Claim(\n", "TypeError: float()"),
        ("0.25)),),", "0.25))),", "    Claim(\n", "needs a list, such as [Reading(...)]"),
        ('id="r0",', 'id="r0", tolerance=0.1,', "    Claim(\n", "needs a tolerance like"),
        ("Consequence.NUMBER", '"numbr"', "    Finding(", "Did you mean"),
        ('claims=["r0"]', 'claims="r0"', "    Finding(", "needs its claims as a list"),
        ("claims=claims", "keeps={'printed': ['betta']}, claims=claims", "= Paper(", "mean 'beta'"),
        ('{"printed": model}', '{"printed": SIS}', "paper = Paper(", "Give scenarios as models"),
    ],
)
def test_a_mistake_in_the_module_is_one_line_with_its_place(old, new, near, reason):
    edit("knight.py", old, new)
    line = line_of('id="r0"') - 1 if near.endswith("\n") else line_of(near)
    status, said = command("claims knight.ipynb")
    assert (status, len(said.splitlines())) == (1, 1)
    assert said.startswith(f"knight.py, line {line}: ")
    assert reason in said


@pytest.mark.parametrize(
    ("file", "old", "new", "reason"),
    [
        ("knight.py", "paper = ", "article = ", "knight defines no paper"),
        ("knight.ipynb", 'Chapter(\\"knight', 'Chapter(\\"night', "There is no night.py in"),
        ("knight.ipynb", "= Chapter(", "= Capter(", "no notebook with a line like chapter ="),
        ("knight.ipynb", '"cells"', "cells", "no notebook with a line like chapter ="),
    ],
)
def test_what_is_missing_is_named(file, old, new, reason):
    edit(file, old, new)
    assert reason in command("run knight.ipynb")[1]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("source", "start"),
    [
        ("x = 1\n1 / 0", "knight.ipynb, cell 4, line 2: ZeroDivisionError: division by zero"),
        ("x = 1\n\nif x", "knight.ipynb, cell 4, line 3: SyntaxError: expected ':'"),
        ("model.replace(beta=-1)", "knight.ipynb, cell 4, line 1: beta = -1 is not allowed."),
        ("model.flows('a', 'b')", "knight.py, line 18: TypeError"),
        ("chapter.show(plot.flow_diagram(model), 'flows', '')", "knight.ipynb has two figures"),
    ],
)
def test_a_mistake_in_the_notebook_is_one_line_with_its_place(source, start):
    with_cell(source, place=3)
    status, said = command("run knight.ipynb -p beta 0.3")  # whose own cell does not count
    assert (status, len(said.splitlines())) == (1, 1)
    assert said.startswith(start)
    assert not Path("runs").exists()


@pytest.mark.slow
def test_a_value_that_the_notebook_would_overwrite_is_refused():
    with_cell("beta = None", place=2)
    assert "did not take your values" in command("run knight.ipynb -p beta 0.3")[1]


@pytest.mark.slow
@pytest.mark.parametrize(("values", "is_new"), [("", 0), ("-p beta 0.5", 0), ("-p i_init 20", 1)])
def test_only_a_run_with_new_values_leaves_out_the_tagged_cells(values, is_new):
    with_cell("open('ran', 'w').close()", tags=["printed-values"])
    assert command(f"run knight.ipynb {values}")[0] == 0
    page = Path("runs/knight/index.html").read_text(encoding="utf-8")
    for mark in ["What we found", 'id="claim-r0"', 'id="finding-recovery-rate"']:
        assert (mark in page) != is_new
    assert Path("ran").exists() != is_new
    assert ("This is a rerun" in page) == is_new
    assert all(mark in page for mark in ['id="figure-fig1"', 'id="explorer"', "figures/fig1.csv"])
    assert Path("runs/knight/knight.sbml").exists()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("values", "beta"), [("", 0.3), ("-p beta 0.4", 0.4), ("-p beta None", 0.5)]
)
def test_a_value_that_is_typed_in_the_notebook_counts_as_given(values, beta):
    edit("knight.ipynb", "beta = None", "beta = 0.3")
    assert command(f"run knight.ipynb {values}")[0] == 0
    record = json.loads(Path("runs/knight/results.json").read_bytes())
    assert record["scenarios"]["yours"]["beta"] == beta
    assert ("What we found" in Path("runs/knight/index.html").read_text("utf-8")) == (beta == 0.5)


@pytest.mark.slow
def test_a_readers_picture_and_equations_reach_the_page():
    Path("my sketch.png").write_bytes(b"PNG")
    edit(
        "knight.ipynb", "## Explore", r"![A sketch](my%20sketch.png)\n\n\\begin{align}a\\end{align}"
    )
    assert command("run knight.ipynb")[0] == 0
    page = Path("runs/knight/index.html").read_text(encoding="utf-8")
    assert 'src="data:image/png;base64,UE5H"' in page
    assert re.search(r'class="math amsmath">\s*\\begin', page)


def test_two_papers_keep_their_own_helper_modules():
    for name, beta in {"a": 0.4, "b": 0.8}.items():
        command(f"new {name}/paper_{name}")
        Path(name, "values.py").write_text(f"BETA = {beta}\nprint('noise')")
        edit(f"{name}/paper_{name}.py", "beta=0.5", "beta=__import__('values').BETA")
        done = CliRunner().invoke(stibook, ["claims", f"{name}/paper_{name}.ipynb", "--json"])
        assert json.loads(done.stdout)[0]["computed"] == pytest.approx(beta / 0.2)


def test_check_does_not_turn_to_the_book_where_it_finds_no_chapter():
    Path("knight.ipynb").rename("knight-Copy1.ipynb")
    assert command("check --accept")[1].startswith("There is no chapter in this folder")


@pytest.mark.slow
def test_the_standard_tools_need_no_help():
    done = papermill.execute_notebook("knight.ipynb", "knight.ipynb", {"gamma": 0.1})
    assert "| 2.5 | 5 |" in notebooks.said(done)  # R0 before and after
    assert notebooks.nbval(Path("knight.ipynb").absolute()).returncode == 0


@pytest.mark.slow
def test_check_names_what_moved_and_only_that_until_it_is_accepted():
    assert "has no baselines" in command("check")[1]
    with_cell("print('<b>', model.s_init, object())")
    assert command("check --accept") == (0, "knight: stored\n")
    assert notebooks.unguarded_cells(notebooks.read("knight.ipynb")) == []
    stored = contents(Path("knight.baselines")), Path("knight.ipynb").read_bytes()

    edit("knight.py", "s_init=990", "s_init=991")
    edit("knight.py", 'printed="2.0"', 'printed="2.5"')
    status, said = command("check knight.ipynb")
    assert status == 1
    assert re.findall(r"knight: figure (\w+)", said) == ["explore", "fig1"]  # and not the diagram
    assert "knight: figure fig1: 'I' moved by 0.09" in said  # one more person in a thousand
    assert "[990 -> 991]" in said
    assert "knight: claim r0: verdict is 'reproduced', not 'corrected'" in said
    assert "claim spreads" not in said
    page = Path("figure-differences/index.html").read_text(encoding="utf-8")
    assert re.findall("<figcaption>(\\w+)", page) == ["Before", "After", "Difference"] * 2
    before = base64.b64encode(stored[0]["figures/fig1.png"]).decode()
    assert page.count(before) == 1
    assert "<del>990</del><ins>991</ins>" in unescape(page)
    assert "<b>" not in page
    assert (contents(Path("knight.baselines")), Path("knight.ipynb").read_bytes()) == stored

    edit("knight.ipynb", '\\"flows\\"', '\\"diagram\\"')
    status, said = command("check --accept")
    assert (status, "figure flows: the figure is missing" in said) == (0, True)
    assert command("check") == (0, "knight: nothing moved\n")
    assert "<del>" not in Path("figure-differences/index.html").read_text(encoding="utf-8")


@pytest.mark.slow
def test_a_notebook_that_is_saved_while_it_is_checked_keeps_that_edit():
    with_cell("open('knight.ipynb', 'a').write('   ')")
    assert "was saved while it ran" in command("check --accept")[1]
    assert Path("knight.ipynb").read_text(encoding="utf-8").endswith("   ")
