"""Programs written against commit 112d44f still work, and what it stored still opens.

The files beside this one come from that commit, and must not be edited: the code cells of its
notebooks, the results.json of a run of each chapter, its modules, and the parameters of its
public callables.
"""

import inspect
import json
from importlib import import_module
from pathlib import Path
from pkgutil import resolve_name

import nbformat
import papermill
import pytest
from nbclient import NotebookClient
from stibook.chapters.parameter_files import read_parameters

from stibook.chapters import catalogue
from stibook.chapters.kernel import own_kernel
from stibook.chapters.parameters import parameters, set_up

HERE = Path(__file__).parent
CHAPTERS = ["cevallos", "muhseen", "huo", "liu", "ding", "cases", "partners", "network"]
SIGNATURES = json.loads((HERE / "signatures.json").read_text(encoding="utf-8"))


@pytest.mark.slow
@pytest.mark.parametrize("name", [*CHAPTERS, "scoreboard"])
def test_a_downloaded_notebook_still_runs_and_draws(name, tmp_path):
    notebook = nbformat.read(HERE / "notebooks" / f"{name}.ipynb", as_version=4)
    with own_kernel():
        NotebookClient(notebook, timeout=600).execute(cwd=tmp_path)
    outputs = [output for cell in notebook.cells for output in cell.outputs]
    assert any("image/png" in output.get("data", {}) for output in outputs)


@pytest.mark.parametrize("name", CHAPTERS)
def test_a_chapter_still_takes_each_parameter(name):
    released = papermill.inspect_notebook(HERE / "notebooks" / f"{name}.ipynb")
    assert set(released) <= set(parameters(catalogue.chapter(name)))


@pytest.mark.parametrize("name", CHAPTERS)
def test_stored_results_give_the_same_parameters_and_models(name):
    path = HERE / "results" / f"{name}.json"
    stored = json.loads(path.read_text(encoding="utf-8"))
    setup = set_up(catalogue.chapter(name), read_parameters(path, name))
    assert setup.overrides == stored["parameters"] != {}
    # A paper's scenarios are inputs. Those of a chapter on data are results, and may be corrected.
    inputs = stored["scenarios"] if name in catalogue.paper_names() else {}
    for scenario, fields in inputs.items():
        now = setup.scenarios[scenario].model_dump(mode="json")
        for key in fields.keys() - {"r0", "r0_reason"}:
            assert _close(now[key], fields[key]), (scenario, key)


def _close(now, then):
    if isinstance(then, dict):
        return all(_close(now[key], value) for key, value in then.items())
    return now == pytest.approx(then)


def test_every_import_path_still_works():
    modules = (HERE / "modules.txt").read_text(encoding="utf-8").split()
    assert all(map(import_module, modules))
    assert import_module("stibook.chapters.style") is import_module("stibook.plot.style")


@pytest.mark.parametrize("name", SIGNATURES)
def test_a_public_call_still_binds(name):
    by_position, by_name, optional = SIGNATURES[name]
    signature = inspect.signature(resolve_name(name))
    bound = signature.bind(*by_position, **{key: key for key in by_name})
    assert all(bound.arguments[key] == key for key in by_position)
    positions, names = ([x for x in group if x not in optional] for group in (by_position, by_name))
    signature.bind(*positions, **dict.fromkeys(names))
