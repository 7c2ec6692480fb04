"""What a release stored still opens.

`results` holds the results.json of a run of each chapter at commit 112d44f, which wrote format 1.
They must not be edited.
"""

import json
from pathlib import Path

import pytest

from stibook.book import catalogue
from stibook.book.parameters import set_up
from stibook.command.parameter_files import read_parameters

HERE = Path(__file__).parent
CHAPTERS = ["cevallos", "muhseen", "huo", "liu", "ding", "cases", "partners", "network"]


@pytest.mark.parametrize("name", CHAPTERS)
def test_stored_results_give_the_same_parameters_and_models(name):
    path = HERE / "results" / f"{name}.json"
    stored = json.loads(path.read_text(encoding="utf-8"))
    setup = set_up(catalogue.module(name, Path()).paper, read_parameters(path, name))
    assert setup.overrides == stored["parameters"] != {}
    # A paper's scenarios are inputs. Those of a chapter on data are results, and may be corrected.
    inputs = stored["scenarios"] if name in catalogue.names_in("papers") else {}
    for scenario, fields in inputs.items():
        now = setup.scenarios[scenario].model_dump(mode="json")
        for key in fields.keys() - {"r0", "r0_reason"}:
            assert _close(now[key], fields[key]), (scenario, key)


def _close(now, then):
    if isinstance(then, dict):
        return all(_close(now[key], value) for key, value in then.items())
    return now == pytest.approx(then)
