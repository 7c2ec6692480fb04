"""A run's folder can be shared, and its record repeats it or says why not."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import nbformat
import pytest

import stibook
from stibook.book import Chapter, catalogue
from stibook.command import executing, rerunning
from stibook.command.parameter_files import read_parameters
from stibook.command.records import RecordedFile
from stibook.files import FILES_VARIABLE, checksum

RELEASED = Path(__file__).parents[1] / "released" / "results"
MODEL = """
import warnings
from pathlib import Path

from local_rates import CURE
from stibook.models import Compartmental, Flow, field

warnings.warn("an odd table")
SHARE = float((Path(__file__).parent / "tables" / "share.txt").read_text())


class SIS(Compartmental):
    compartments, infected = ("S", "I"), ("I",)
    beta: float = field("transmission", "per year", ge=0)

    def flows(self, S, I):
        cases = SHARE * self.beta * S * I / (S + I)
        return [Flow("S", "I", cases, new=True), Flow("I", "S", CURE * I)]


model = SIS(beta=6, s_init=99, i_init=1)
"""
QUICK = ["-p", "n_points", "3", "-p", "n_runs", "2", "-p", "n_samples", "10"]


def command(folder, *words):
    words = [sys.executable, "-m", "stibook", "run", *map(str, words)]
    return subprocess.run(words, cwd=folder, capture_output=True, text=True)


def files(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.slow
def test_a_run_names_no_folder_and_repeats_until_any_file_that_it_read_changes(tmp_path):
    home, out = tmp_path / "my work", tmp_path / "shared" / "run"
    (home / "tables").mkdir(parents=True)
    (home / "sis.py").write_text(MODEL)
    (home / "local_rates.py").write_text("CURE = 1")
    (home / "tables" / "share.txt").write_text("0.5")
    done = command(tmp_path, "model", "-p", "file", home / "sis.py", *QUICK, "-o", out)
    assert done.returncode == 0, done.stderr
    assert "an odd table" in (out / "index.html").read_text(encoding="utf-8")
    private = [
        tmp_path.name,
        sys.prefix,
        Path(stibook.__file__).parents[2],
        tempfile.gettempdir() + os.sep,
    ]
    for path, content in files(out).items():
        assert not [x for x in private if os.fsencode(x) in content], path
    first = json.loads((out / "results.json").read_bytes())
    assert list(first["also_read"]) == ["local_rates.py", "tables/share.txt"]
    assert first["scenarios"]["yours"]["r0"] == pytest.approx(3)

    done = command(out.parent, "model", "-f", "run/results.json", "-o", "run")
    assert done.returncode == 0, done.stderr
    assert json.loads((out / "results.json").read_bytes()) == first
    assert "older record" not in done.stderr + (out / "index.html").read_text(encoding="utf-8")

    before = files(out)
    (home / "local_rates.py").write_text("CURE = 2")
    done = command(tmp_path, "model", "-f", out / "results.json", "-o", out)
    assert "Error: local_rates.py has changed since the recorded run" in done.stderr
    assert files(out) == before


@pytest.mark.parametrize("name", ["file", "prevalence_file", "deaths_file"])
def test_each_file_of_counts_is_checked(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv(FILES_VARIABLE, ".")
    given = {x: f"{x}.csv" for x in ["file", "prevalence_file", "deaths_file"]}
    for file in given.values():
        Path(file).write_text("year,women\n")
    Chapter("cases", given)
    Path(given[name]).write_text("year,men\n")
    values = read_parameters(Path("results.json"), "cases")
    with pytest.raises(ValueError, match=f"has changed since .* add -p {name} {name}.csv"):
        rerunning.rerun(*catalogue.find("cases"), values, tmp_path / "out")


@pytest.mark.parametrize("now", [{}, {"a.csv": "2"}, {"a.csv": "1", "b.csv": "1"}])
def test_so_is_a_table_that_the_model_no_longer_reads_or_newly_reads(now):
    file = RecordedFile("file", (__file__,), checksum(Path(__file__)), {"a.csv": "1"})
    file.check_also_read({"a.csv": "1"})
    with pytest.raises(ValueError, match=r"\.csv has changed"):
        file.check_also_read(now)


def test_a_repeat_takes_the_defaults_of_the_recorded_day(tmp_path, monkeypatch):
    monkeypatch.setenv(FILES_VARIABLE, str(tmp_path))
    chapter = Chapter("cases", {"seed": 3})
    record = json.loads((tmp_path / "results.json").read_bytes())
    assert (record["parameters"], record["settings"]) == ({"seed": 3}, dict(chapter.settings))
    record["settings"]["transmission_factor"] = 0.5  # as if that had been the default then
    (tmp_path / "results.json").write_text(json.dumps(record))
    repeat = Chapter("cases", read_parameters(tmp_path / "results.json", "cases"))
    assert (repeat.settings.transmission_factor, repeat.settings.seed) == (0.5, 3)


@pytest.mark.slow
def test_an_older_record_repeats_and_its_page_says_with_what(tmp_path):
    done = command(tmp_path, "partners", "-f", RELEASED / "partners.json", "-o", "run")
    assert done.returncode == 0, done.stderr
    page = (tmp_path / "run" / "index.html").read_text(encoding="utf-8")
    assert page.index("repeats an older record") < page.index("<h1")
    assert "Warning: This repeats an older record" in done.stderr


@pytest.mark.slow
def test_output_that_comes_late_is_waited_for(tmp_path):
    """As on a busy machine, the kernel's reply comes long before the end of its output."""
    source = """
import threading
kernel = get_ipython().kernel
print("late", flush=True)
def later(*status, send=kernel._publish_status):
    threading.Timer(6, send, [*status]).start()
kernel._publish_status = later
"""
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(source)])
    notebook.metadata["kernelspec"] = {"name": "python3", "language": "python", "display_name": ""}
    nbformat.write(notebook, tmp_path / "in.ipynb")
    done = executing.execute(tmp_path / "in.ipynb", tmp_path, {})
    assert done.cells[0].outputs[0]["text"] == "late\n"
