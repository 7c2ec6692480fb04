import json
import re
import shlex
import subprocess
import sys

import numpy as np
import pytest
from stibook.book.apply import partners
from stibook.book.apply.outbreak import basic_r0, further_partners
from stibook.book.apply.partners import Settings, balanced, coverage_needed, immunised

from stibook import Degrees, read_partners
from stibook.book import catalogue
from stibook.command.parameter_files import read_parameters
from stibook.command.rerunning import rerun
from tests.regression import notebooks

SURVEY = read_partners(partners.EXAMPLE)
MODEL = Settings().model(SURVEY.f, SURVEY.m)


def test_the_example():
    assert (SURVEY.n_f, SURVEY.n_m) == (3481, 3559)
    assert [SURVEY.f.mean, SURVEY.m.mean] == pytest.approx([1.130, 1.628], abs=5e-4)
    further = [further_partners(SURVEY.f), further_partners(SURVEY.m)]
    assert further == pytest.approx([2.390, 7.430], abs=5e-4)
    assert basic_r0(MODEL) == pytest.approx(np.sqrt(np.prod(further)) / 2)


def test_each_rule_of_balance():
    f, m = Degrees([0, 2], [1, 1]), Degrees([2, 3], [1, 1])
    assert balanced(f, m, "sizes") == (f, m)
    assert balanced(f, m, "men") == (Degrees([0, 5], [1, 1]), m)
    women, men = balanced(f, m, "women")  # 2 and 3 become 0.8 and 1.2
    assert women == f
    assert (men.k.tolist(), men.p.tolist()) == ([0, 1, 2], pytest.approx([0.1, 0.8, 0.1]))


def test_surveys_that_cannot_be_balanced_are_refused():
    with pytest.raises(ValueError, match="No woman in the survey has a partner"):
        balanced(Degrees([0], [1]), SURVEY.m, "sizes")
    with pytest.raises(ValueError, match="Set a cap"):
        balanced(Degrees([0, 1], [1e7, 1]), SURVEY.m, "men")


def test_proportional_coverage_is_the_herd_immunity_threshold():
    expected = 1 - 1 / basic_r0(MODEL)
    assert coverage_needed(MODEL, "proportional") == pytest.approx(expected)
    changing = partners.with_changing_partners(MODEL)
    assert changing.coverage_needed("proportional") == pytest.approx(expected)


def test_targeted_coverage_by_hand():
    # A fifth of the women have 11 partners, and the rest 1: κ = 22/3. The men have 6: κ = 5.
    # With a share s of those women left, R0² = s (22/3) 5 / 4. Women are two thirds of everyone.
    model = Settings().model(Degrees([11, 1], [1, 4]), Degrees([6], [1]))
    assert coverage_needed(model, "targeted") == pytest.approx((1 - 12 / 110) * 1 / 5 * 2 / 3)


@pytest.mark.parametrize("strategy", ["targeted", "proportional"])
@pytest.mark.parametrize("coverage", [0, 0.003, 0.5, 1])
def test_immunisation_covers_the_share_that_it_says(strategy, coverage):
    model = immunised(MODEL, coverage, strategy)
    women, men = SURVEY.f.p @ model.r_f_init, SURVEY.m.p @ model.r_m_init
    share_of_women = SURVEY.m.mean / (SURVEY.f.mean + SURVEY.m.mean)
    assert share_of_women * women + (1 - share_of_women) * men == pytest.approx(coverage)


def test_without_transmission_only_the_first_cases_are_infected():
    model = MODEL.replace(beta_fm=0, beta_mf=0)
    assert coverage_needed(model, "targeted") == 0
    assert partners.ever_infected(immunised(model, 0.4, "targeted")) == pytest.approx(0.006)


@pytest.mark.slow
def test_a_rerun_follows_the_file_and_keeps_its_text_as_text(tmp_path):
    file, out, column = tmp_path / "survey.csv", tmp_path / "out", "<em>w</em> **x**"
    file.write_text(f"sex,partners,{column}\nF,3,1\nF,0,3\nM,9,1\nM,,1\n")
    options = ["-p", "file", file, "-p", "weights", column, "-p", "cap", "5", "-o", out]
    subprocess.run([sys.executable, "-m", "stibook", "run", "partners", *options], check=True)
    results = json.loads((out / "results.json").read_text())["results"]
    assert results["r0"] == pytest.approx((2 * 4) ** 0.5 / 2)
    page = (out / "index.html").read_text(encoding="utf-8")
    assert "weighted by &lt;em&gt;w&lt;/em&gt; **x**" in page
    assert "<em>w</em>" not in page
    assert "rows with no number of partners are left out" in page


@pytest.mark.slow
def test_where_and_column_reach_the_reader_and_can_be_repeated(tmp_path):
    file, out, wave = tmp_path / "survey.csv", tmp_path / "out", "<em>it's</em> {2}, **x**"
    file.write_text(f"sex;wave;a;b\nF;{wave};1;3\nM;{wave};1;5\nF;1;1;9\nM;1;1;9\n")
    options = ["-p", "file", file, "-p", "where", f"wave={wave}", "-p", "column", "b", "-o", out]
    subprocess.run([sys.executable, "-m", "stibook", "run", "partners", *options], check=True)
    results = json.loads((out / "results.json").read_text())["results"]
    assert results["r0"] == pytest.approx((2 * 4) ** 0.5 / 2)
    assert read_parameters(out / "results.json", "partners")["where"] == {"wave": wave}
    page = (out / "index.html").read_text(encoding="utf-8")
    assert "&lt;/em&gt; {2}, **x**" in page
    assert "<em>it" not in page


@pytest.mark.slow
def test_the_commands_that_settle_weights_and_codes_run(tmp_path):
    rows = ["sex,partners,weight", "F,1,70", "F,3,50", "F,99,60", "M,2,80", "M,2,90"]
    (tmp_path / "survey.csv").write_text("\n".join(rows))
    with pytest.raises(ValueError, match="may be codes") as refusal:
        rerun(*catalogue.find("partners"), {"file": str(tmp_path / "survey.csv")}, tmp_path / "run")
    _, declining = re.findall(r"^  stibook run partners (.*)", str(refusal.value), re.MULTILINE)
    words = shlex.split(declining)
    values = dict(zip(words[1::3], words[2::3], strict=True))
    assert (values["weights"], values["missing"]) == ("false", "[99]")
    rerun(*catalogue.find("partners"), values, tmp_path / "run")
    said = notebooks.said(notebooks.read(tmp_path / "run/partners.ipynb"))
    assert "unweighted" in said
    assert "left out" in said
