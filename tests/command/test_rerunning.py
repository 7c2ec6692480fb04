"""Real reruns: from an installed wheel, under plain papermill, and when things go wrong."""

import json
import os
import re
import signal
import subprocess
import sys
import time
import zipfile

import pandas as pd
import papermill
import pytest

from stibook import solve
from stibook.book import catalogue
from stibook.command.executing import outputs, pictures, tags
from stibook.command.parameter_files import read_parameters
from stibook.files import BOOK
from stibook.papers import cevallos
from tests.book.test_guide import GUIDE, blocks
from tests.command.test_cli import run
from tests.command.test_folders import contents, replace_contents, result
from tests.regression import notebooks

pytestmark = pytest.mark.slow

VALUES = {"scenario": "case2", "beta_mm": 0.6, "delta_f": 0.001, "incidence": "count"}


@pytest.fixture(scope="module")
def rerun(tmp_path_factory):
    """One rerun, by a wheel unpacked outside the checkout. Returns the folder that holds both."""
    root = tmp_path_factory.mktemp("elsewhere")
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "-o", root, BOOK]
    subprocess.run(build, check=True, capture_output=True)
    with zipfile.ZipFile(next(root.glob("*.whl"))) as wheel:
        wheel.extractall(root / "site")
    (root / "work").mkdir()
    (root / "values.yaml").write_text("scenario: case2\nbeta_mm: 0.1\ndelta_f: 1e-3\n")
    installed = contents(root / "site")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYTHONPATH", str(root / "site"))
        patch.setenv("PYTHONDONTWRITEBYTECODE", "1")
        where = [sys.executable, "-c", "from stibook.files import BOOK; print(BOOK)"]
        assert str(root / "site") in subprocess.check_output(where, text=True)
        options = ["-f", "../values.yaml", "-p", "beta_mm", "6e-1", "-p", "incidence", "count"]
        done = run("run", "cevallos", *options, "-o", "out", cwd=root / "work")
    assert (done.returncode, done.stderr) == (0, "")
    assert contents(root / "site") == installed
    assert [path.name for path in (root / "work").iterdir()] == ["out"]
    return root / "work" / "out"


@pytest.mark.xdist_group("rerun")
class TestARerun:
    def test_records_its_values_so_that_it_can_be_repeated(self, rerun):
        results = json.loads((rerun / "results.json").read_text())
        assert list(results) == [
            "format",
            "chapter",
            "parameters",
            "settings",
            "seed",
            "versions",
            "scenarios",
            "warnings",
            "results",
        ]
        assert read_parameters(rerun / "results.json", "cevallos") == results["settings"] | VALUES
        yours = cevallos.scenarios["case2"].replace(beta_mm=0.6, delta_f=0.001)
        assert results["scenarios"]["yours"] == yours.model_dump() | {"r0": yours.r0()}

    @pytest.mark.parametrize(("figure", "changes"), [("yours", {"beta_mm": 0.6}), ("fig4", {})])
    def test_plots_the_new_values(self, rerun, figure, changes):
        plotted = pd.read_csv(rerun / "figures" / f"{figure}.csv")
        men = plotted.query("panel == 1 and series == 'infected men'")
        model = cevallos.scenarios["case2"].replace(delta_f=0.001, **changes)
        expected = solve(model, men["x"])["I_m"] / (1e6 if figure == "yours" else 1)
        assert men["y"].to_numpy() == pytest.approx(expected.to_numpy(), rel=1e-6)

    def test_says_what_differs_and_leaves_out_the_lecture_and_the_verdicts(self, rerun):
        notebook = notebooks.read(rerun / "cevallos.ipynb")
        text = notebooks.markdown(notebook)
        assert re.search(r"`beta_mm` .* 0\\.53 \| 0\\.6 \|", text)
        yours = cevallos.scenarios["case2"].replace(beta_mm=0.6, delta_f=0.001)
        assert f"`case2` | 0.9986 | {yours.r0():.4g} |" in text
        assert re.search(r"\*\*Figure 4\.\*\* .* to define this figure: `beta_mm`", text)
        assert not any("printed-values" in tags(cell) for cell in notebook.cells)
        assert not re.search("claim-|finding-|just short|below the threshold", text)

    def test_has_each_picture_in_its_place_and_before_its_caption(self, rerun):
        notebook = notebooks.read(rerun / "cevallos.ipynb")
        printed = pictures(notebooks.read(catalogue.notebooks()["cevallos"]))
        assert list(pictures(notebook)) == ["changes", *printed]
        shown = list(outputs(notebook))
        [place] = [n for n, x in enumerate(shown) if x.metadata.get("figure") == "fig4"]
        assert shown[place + 1].data["text/markdown"].startswith("**Figure 4.**")

    def test_opens_with_what_changed_and_links_the_figures_that_moved(self, rerun):
        page = (rerun / "index.html").read_text(encoding="utf-8")
        opening = page[page.index("<body") : page.index("<h2")]
        assert "This is a rerun" in opening
        assert 'src="figures/changes.png"' in opening
        assert 'href="results.json"' in opening
        moved = set(re.findall(r'href="#(figure-[\w-]+)"', opening)) - {"figure-changes"}
        assert {"figure-yours", "figure-fig4"} <= moved
        assert "figure-fig1" not in moved  # the diagram holds no values
        assert all(f'id="{figure}"' in page for figure in moved)
        assert page.count("Your values moved this figure.") == len(moved)

    def test_is_small_complete_and_needs_no_network(self, rerun):
        files = contents(rerun)
        assert sum(map(len, files.values())) < 10e6
        assert {f"figures/fig{n}.{x}" for n in range(1, 11) for x in ["png", "pdf", "csv"]} < set(
            files
        )
        loads = r'<(?:script|img|link rel="stylesheet")[^>]*(?:src|href)="([^"?]+)'
        needed = set(re.findall(loads, files["index.html"].decode()))
        assert "_static/tex-svg-full.js" in needed
        assert needed <= set(files)
        assert "figures/fig1.png" in needed
        assert "_static/licences.txt" in files

    def test_a_new_paper_goes_by_the_guide_from_the_wheel_to_a_failing_check(self, rerun):
        root, page = rerun.parents[1], GUIDE / "adding.md"
        (folder := root / "empty").mkdir()
        environment = os.environ | {"PYTHONPATH": str(root / "site")}

        def shell(lines):
            script = f'stibook() {{ "{sys.executable}" -P -m stibook "$@"; }}\n{lines}'
            options = {"cwd": folder, "env": environment, "capture_output": True, "text": True}
            return subprocess.run(["sh", "-ec", script], **options)

        done = shell("".join(blocks(page, "console")))
        assert (done.returncode, done.stderr) == (0, "")
        failed = shell("sed -i.old 's/gamma=0.2,/gamma=0.25,/' knight.py; stibook check")
        assert failed.returncode == 1
        [promised] = blocks(page, "text")
        assert set(promised.splitlines()) <= set(failed.stdout.splitlines())
        assert (folder / "figure-differences" / "index.html").exists()


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"betta_mm": 0.5}, "Did you mean 'beta_mm'"),
        ({"beta_mm": "0,5"}, "decimal comma"),
        ({"beta_mm": float("nan")}, "not a finite number"),
    ],
)
def test_plain_papermill_fails_on_a_bad_parameter(tmp_path, values, message):
    with pytest.raises(papermill.PapermillExecutionError, match=message):
        papermill.execute_notebook(catalogue.notebooks()["cevallos"], tmp_path / "o.ipynb", values)


def test_a_failed_run_is_one_line_and_leaves_the_earlier_result(tmp_path):
    replace_contents(tmp_path / "out", result(tmp_path, "earlier"))
    done = run("run", "cevallos", "-p", "gamma_f", "1e300", "-o", tmp_path / "out")
    assert len(done.stderr.splitlines()) == 1, done.stderr
    assert done.returncode == 1
    assert re.match(r"Error: cevallos.ipynb, cell \d+, line \d+: SolverError", done.stderr)
    assert contents(tmp_path / "out") == contents(tmp_path / "earlier")


@pytest.mark.parametrize("interruption", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_run_leaves_the_earlier_result_and_no_litter(tmp_path, interruption):
    replace_contents(tmp_path / "out", result(tmp_path, "earlier"))
    scratch = tmp_path / "scratch"
    scratch.mkdir()
    command = [sys.executable, "-m", "stibook", "run", "cevallos", "-o", tmp_path / "out"]
    environment = os.environ | {"TMPDIR": str(scratch)}
    with subprocess.Popen(
        command,
        env=environment,
        stderr=subprocess.PIPE,
        text=True,
        # A shell's background job ignores SIGINT, and its children would inherit that.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while process.poll() is None and not list(scratch.glob("*/*/figures/fig2.csv")):
            time.sleep(0.05)
        process.send_signal(interruption)
        assert "Traceback" not in process.communicate()[1]
    assert process.returncode == 1
    assert contents(tmp_path / "out") == contents(tmp_path / "earlier")
    assert list(scratch.iterdir()) == []
