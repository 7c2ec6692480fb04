import json
import math
from pathlib import Path

import pytest
from stibook.book.papers import cevallos

from stibook.book import Chapter, catalogue
from stibook.book.parameters import notebook_values, parameters, set_up
from stibook.command.parameter_files import read_parameters


def read(tmp_path, content):
    path = tmp_path / "values"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return set_up(cevallos.paper, read_parameters(path, "cevallos")).overrides


def test_figures_take_overrides_except_in_what_defines_them():
    setup = set_up(cevallos.paper, {"scenario": "case3", "beta_mm": "0.6", "mu_f": 0.05})
    assert setup.scenarios["yours"] == cevallos.scenarios["case3"].replace(beta_mm=0.6, mu_f=0.05)
    assert setup.scenarios["case2"] == cevallos.scenarios["case2"].replace(mu_f=0.05)
    assert setup.scenarios["hiv_sensitivity"].beta_mm == 0.6


def test_defaults_and_none_are_not_overrides():
    values = {"scenario": "case1", "duration": "200", "beta_mm": None, "beta_ff": "None"}
    assert set_up(cevallos.paper, values).overrides == {}


@pytest.mark.parametrize(
    ("name", "values", "is_new"),
    [
        ("cevallos", {}, False),
        ("cevallos", {"scenario": "case1", "duration": "200", "beta_mm": None}, False),
        ("cevallos", {"scenario": "case2"}, True),
        ("cevallos", {"duration": 7}, True),
        ("cevallos", {"beta_mm": 0.9}, True),
        ("cevallos", {"beta_mm": 0.51}, True),  # as in case1, but not as in every scenario
        ("ding", {"k_max": 30}, True),
        ("cases", {}, False),
        ("cases", {"seed": 3}, True),
        ("model", {}, False),
        ("model", {"alike": 0.4}, False),  # the example's own value
        ("model", {"alike": 0.5}, True),
    ],
)
def test_a_run_is_new_only_if_a_setting_or_a_model_differs(name, values, is_new):
    assert set_up(catalogue.paper(catalogue.module(name, Path())), values).is_new is is_new


def test_only_a_name_that_the_notebook_assigns_is_a_parameter():
    history = [
        "# Parameters\nfrom math import tau as mu_m\nbeta_mm = 0.6",
        "from scipy.special import gamma as mu_f\nfor beta_ff in [1]: pass\nother = 2",
        "beta_fm = (",
        "duration: float = 7",
    ]
    namespace = dict.fromkeys(["mu_m", "mu_f", "beta_ff", "beta_fm", "beta_mf", "other"], 1)
    namespace |= {"In": history, "beta_mm": 0.6, "duration": 7}
    assert notebook_values(cevallos.paper, namespace) == {"beta_mm": 0.6, "duration": 7}


def test_a_name_that_papermill_adds_is_refused_but_later_variables_are_not():
    history = ["# Parameters. None means as printed.\nbeta_mm = None", "fig = 1"]
    chapter = Chapter("cevallos", {"In": history, "fig": 1})
    assert chapter.scenarios["yours"] == cevallos.scenarios["case1"]
    with pytest.raises(ValueError, match="Did you mean 'beta_mm'"):
        Chapter("cevallos", {"In": [*history, "# Parameters\nbetta_mm = 1\n"], "betta_mm": 1})


@pytest.mark.parametrize(
    "content",
    [
        "beta_mm: 1e-3\nduration: 010\nmu_f: null",
        '{\n\t"beta_mm": 1e-3, "duration": 10}',
        "\ufeffbeta_mm: '0.001' # a comment\r\n\r\nduration: 1.0e1\r\n",
        "beta_mm: .001\nduration: 10".encode("utf-16"),
        "# é\nbeta_mm: .001\nduration: 10".encode("cp1252"),
        json.dumps(
            {"format": 1, "chapter": "cevallos", "parameters": {"beta_mm": 1e-3, "duration": 10}}
        ),
    ],
)
def test_parameter_files(tmp_path, content):
    assert read(tmp_path, content) == {"beta_mm": 0.001, "duration": 10}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("beta_mm: 0,5", "decimal comma"),
        ("beta_mm: no", "'no' is not a finite number"),
        ("beta_mm: .nan", "not a finite number"),
        ('{"beta_mm": NaN}', "not a finite number"),
        ("beta_mm: 1\nbeta_mm: 2", "given twice"),
        ('{"beta_mm": 1, "beta_mm": 2}', "given twice"),
        ("duration: 1\nbeta_mm:", "Line 2 .* no value"),
        ("beta_mm: [1, 2]", r"beta_mm = .\[1, 2\].* is not a finite number"),
        ("beta_mm = 1", "no names with values"),
        ("", "no names with values"),
        ("a: 1\n\tb: 2", "at line 2"),
        ("scenario: case9", "scenario = 'case9' is not allowed.*case4"),
        ('{"format": 99}', "format 99"),
        ('{"format": 1, "chapter": "other"}', "from the chapter 'other'"),
    ],
)
def test_a_bad_parameter_file_is_refused(tmp_path, content, message):
    with pytest.raises(ValueError, match=message):
        read(tmp_path, content)


@pytest.mark.parametrize("name", catalogue.names_in("papers", "apply"))
@pytest.mark.parametrize(
    ("value", "message"), [("0,5", "decimal comma"), ("nan", "nan"), ("-2", "-2"), (False, "False")]
)
def test_every_numeric_parameter_of_every_chapter_refuses_a_bad_number(name, value, message):
    chapter = catalogue.module(name, Path()).paper
    numeric = [key for key, p in parameters(chapter).items() if p.spec.low > -math.inf]
    assert len(numeric) > 5
    for key in numeric:
        with pytest.raises(ValueError, match=f"^{key} .*{message}"):
            set_up(chapter, {key: value})
