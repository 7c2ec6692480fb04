"""What the `cases` chapter assumes, asks for, fits and scores."""

import json
import os
import re
import shlex
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from stibook.book.apply.cases.counts import read_counts
from stibook.book.apply.cases.models import by_route
from stibook.book.apply.cases.plans import Plan
from stibook.book.apply.cases.settings import Settings
from stibook.book.apply.cases.studies import inside, misses_in_runs, scores, studied

from stibook import fit, forecast, read_cases, solve, yearly_cases
from stibook.book import catalogue
from stibook.command.rerunning import rerun
from stibook.files import BOOK
from stibook.papers import cevallos
from stibook.papers.cevallos import BETAS
from tests.regression import notebooks

HIV, US = cevallos.scenarios["hiv"], cevallos.cdc("diagnoses")
TOWN = pd.DataFrame(
    {"cases_f": [30, 34, 29, 35, 38, 36], "cases_m": [80, 85, 91, 88, 97, 99]}, range(2010, 2016)
)
PEOPLE = {"n_f_init": 5e5, "n_m_init": 4e5, "i_f_init": 300, "i_m_init": 900}
ROUTES = ",".join(BETAS)
BORROWED = PEOPLE | {"borrow": "us_hiv"}


def prepare(settings):
    return studied(read_counts(settings))


def steady_fit(study):
    """The chapter's fit, to the cases alone and with no drift."""
    study = replace(study, settings=study.settings.replace(drift="nothing"))
    return Plan(study, study.model, {"cases": study.table}, study.settings.free_names).fit()


@pytest.fixture
def saved(tmp_path):
    def save(cases, population=None, **columns):
        long = cases.set_axis(["female", "male"], axis=1).rename_axis("year").reset_index()
        long = long.melt("year", var_name="sex", value_name="cases").assign(**columns)
        if population:
            long["population"] = long["year"].map(population)
        long.to_csv(tmp_path / "cases.csv", index=False)
        return str(tmp_path / "cases.csv")

    return save


def test_the_example_starts_from_the_papers_hiv_model():
    model = by_route(prepare(Settings()).model)
    assert dict(model.replace(**{b: getattr(HIV, b) for b in BETAS})) == pytest.approx(dict(HIV))


def test_a_later_start_moves_the_us_infected_on_with_diagnosed_prevalence():
    assert prepare(Settings(fit_from=2012)).model.i_m_init == pytest.approx(
        848_500 * 653_466 / 567_803
    )


def test_the_us_counts_are_known_in_a_readers_file(saved):
    study = prepare(Settings(file=saved((1.01 * US).round(), geography="United States")))
    assert study.inputs["i_f_init"].source.startswith("US HIV")


@pytest.mark.parametrize(
    ("cases", "place"), [(TOWN, "United States"), ((0.8 * US).round(), "US"), (US, "Brazil")]
)
def test_other_counts_get_no_us_values_and_all_that_is_missing_is_named(saved, cases, place):
    with pytest.raises(ValueError, match="needs values") as refusal:
        prepare(Settings(file=saved(cases, geography=place), mu_f=0.02))
    for name in [*PEOPLE, "mu_m", "gamma_f", "gamma_m", "delta_f", "delta_m", "borrow us_hiv"]:
        assert name in str(refusal.value)
    assert "mu_f" not in str(refusal.value)


def test_borrowing_lends_rates_but_no_people(saved):
    with pytest.raises(ValueError, match=r"hold: n_f_init .*i_m_init \([^;]*$"):
        prepare(Settings(file=saved(TOWN), borrow="us_hiv"))
    inputs = prepare(Settings(file=saved(TOWN), delta_f=0.01, **BORROWED)).inputs
    assert (inputs["delta_f"].value, inputs["delta_f"].source) == (0.01, "your parameter")
    assert (inputs["delta_m"].value, inputs["delta_m"].source[:6]) == (0.05, "US HIV")
    assert inputs["recruitment_m"].value == pytest.approx(0.034 * 4e5)


def test_immunity_is_asked_for_only_with_recovery_and_a_fixed_route_always(saved):
    rates = {f"{rate}_{k}": x for rate, x in [("mu", 0.02), ("delta", 0)] for k in "fm"}
    values = PEOPLE | rates | {"gamma_f": 0, "gamma_m": 2, "free": "beta_mm beta_fm,beta_mf"}
    with pytest.raises(ValueError, match=r"hold: beta_ff \([^;]*; theta_m \([^;]*$"):
        prepare(Settings(file=saved(TOWN), **values))


def test_the_model_follows_the_files_population_unless_a_parameter_is_set(saved):
    file = saved(TOWN, population={year: 200_000 + 3000 * (year - 2010) for year in TOWN.index})
    model = prepare(
        Settings(file=file, borrow="us_hiv", i_f_init=1, i_m_init=1, n_m_init=9e4)
    ).model
    run = solve(model.replace(i_f_init=0, i_m_init=0), [0, 5])
    assert list(run["S_f"]) == pytest.approx([200_000, 215_000])
    assert list(run["S_m"]) == pytest.approx([90_000, 90_000])


def test_a_partial_last_year_is_left_out_until_it_is_asked_for(saved):
    file = saved(pd.concat([TOWN, pd.DataFrame({"cases_f": 9, "cases_m": 20}, [2016])]))
    with pytest.warns(UserWarning, match="may be partial|2016 is left out") as caught:
        study = prepare(Settings(file=file, **BORROWED))
    assert (len(caught), study.fit_to, len(study.later)) == (2, 2015, 0)
    with pytest.warns(UserWarning, match="may be partial"):
        study = prepare(Settings(file=file, fit_to=2016, **BORROWED))
    assert list(study.fitted.loc[2016]) == [9, 20]


def test_a_forecast_longer_than_its_fit_gets_a_warning():
    with pytest.warns(UserWarning, match="runs 13 years beyond 12 fitted ones"):
        prepare(Settings(forecast_to=2032))


def test_prevalence_in_place_of_new_cases_gets_a_warning():
    with pytest.warns(UserWarning, match="A programme averts new infections"):
        prepare(Settings(indicator="living with diagnosed hiv", **BORROWED))


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"fit_from": 2001}, "fit_from = 2001 is not allowed. Give a year from 2008 to 2019"),
        ({"fit_from": 2012, "fit_to": 2010}, "fit_to = 2010 .* from 2012 to 2019"),
        ({"forecast_to": 2015}, "forecast_to = 2015 is before the last fitted year, 2019"),
        ({"forecast_to": 10**12}, "more than the limit of 200 years"),
        ({"fit_to": 2008}, "hold 2 counts, and this fit needs 4"),
        ({"free": "beta_f,beta_mm"}, "mixes rates to a sex with rates of a route"),
        ({"free": "beta_mn"}, "In free: Unknown name 'beta_mn'. Did you mean"),
        ({"free": "beta_mm,beta_mm"}, "Name each once"),
        ({"free": ",".join(list(dict(HIV))[:9])}, "Name at most 8"),
        ({"i_f_init": 0, "i_m_init": 0}, "both 0, so the model can have no cases"),
    ],
)
def test_refusals(values, message):
    with pytest.raises(ValueError, match=message):
        prepare(Settings(**values))


def test_a_fast_infections_rates_are_recovered_from_the_chapters_own_start(saved):
    values = PEOPLE | {"beta_ff": 0, "beta_mm": 0, "gamma_f": 1, "gamma_m": 2}
    values |= {"theta_f": 2, "theta_m": 2, "delta_f": 0, "delta_m": 0, "mu_f": 0.02, "mu_m": 0.02}
    truth = HIV.replace(**values, beta_fm=2.2, beta_mf=1.1, recruitment_f=1e4, recruitment_m=8e3)
    means = 0.5 * yearly_cases(truth, range(2010, 2018), incidence="count")
    file = saved(means.map(np.random.default_rng(1).poisson))
    study = prepare(Settings(file=file, free="beta_fm,beta_mf", reporting=0.5, **values))
    result = steady_fit(study)
    assert [result.model.beta_fm, result.model.beta_mf] == pytest.approx([2.2, 1.1], rel=0.03)
    assert not misses_in_runs(study.fitted, result)


def test_a_starting_guess_is_not_among_the_assumptions():
    study = prepare(Settings(free="beta_fm,delta_m"))
    assert set(study.inputs) - set(study.assumed) == {"beta_fm", "delta_m"}
    said = notebooks.said(notebooks.read(BOOK / "book/apply/cases.ipynb"))
    assert "(`mu_f`) |" in said.partition("Not assumed, but fitted")[0]
    assert "`beta_fm`" not in said.partition("Not assumed, but fitted")[0]


def test_where_chooses_the_rows(tmp_path):
    towns = pd.concat({"Eastport": TOWN, "Westby": 2 * TOWN}, names=["Borough", "year"])
    towns.set_axis(["women", "men"], axis=1).to_csv(tmp_path / "towns.csv")
    study = prepare(Settings(file=str(tmp_path / "towns.csv"), where="Borough=Westby", **BORROWED))
    assert study.fitted.to_numpy().tolist() == (2 * TOWN).to_numpy().tolist()


def alone(tmp_path, k, counts):
    table = pd.DataFrame({"sex": {"f": "female", "m": "male"}[k], "cases": counts})
    table.rename_axis("year").to_csv(tmp_path / "alone.csv")
    return str(tmp_path / "alone.csv")


@pytest.mark.parametrize("k", "fm")
def test_one_sex_alone_is_fitted_from_its_own_values(tmp_path, k):
    own = {f"n_{k}_init": 4e5, f"i_{k}_init": 9e3, f"mu_{k}": 0.02, f"gamma_{k}": 0}
    own |= {f"delta_{k}": 0.01}
    rates = dict.fromkeys(BETAS, 0) | {f"beta_{k}{k}": 0.15, f"recruitment_{k}": 8000}
    means = yearly_cases(HIV.replace(**own, **rates), range(2010, 2016), incidence="count")
    file = alone(tmp_path, k, means[f"cases_{k}"].round().astype(int))
    with pytest.warns(UserWarning, match="alone, so the model takes them to infect only each"):
        study = prepare(Settings(file=file, **own))
    best = steady_fit(study).intervals()["best"]
    assert best.to_dict() == pytest.approx({f"beta_{k}{k}": 0.15, "r0": 0.15 / 0.03}, rel=1e-3)
    assert all(f"_{k}" in name for name in study.assumed)
    assert study.held_back().fit_to == 2013


@pytest.mark.filterwarnings("ignore:The file has counts for men alone")
def test_the_other_sex_is_asked_for_only_if_it_infects_the_counted_one(tmp_path):
    men = {"file": alone(tmp_path, "m", TOWN["cases_m"]), "borrow": "us_hiv"}
    with pytest.raises(ValueError, match=r"hold: n_m_init [^;]*; i_m_init [^;]*$"):
        prepare(Settings(**men))
    men |= {"n_m_init": 4e5, "i_m_init": 900}
    with pytest.raises(ValueError, match=r"hold: n_f_init [^;]*; i_f_init [^;]*$"):
        prepare(Settings(**men, beta_fm=0.01))
    model = prepare(Settings(**men | PEOPLE, free="beta_mm,beta_fm")).model
    assert (model.i_f_init, model.beta_mf) == (300, HIV.beta_mf)
    with pytest.raises(ValueError, match="free names beta_mf, which cannot affect"):
        prepare(Settings(**men, free="beta_mm,beta_mf"))
    with pytest.warns(UserWarning, match="does not use n_f_init, i_f_init"):
        prepare(Settings(**men | PEOPLE))


@pytest.mark.parametrize("start", [0, None])
def test_the_infected_are_fitted_from_nobody(saved, start):
    truth = HIV.replace(**PEOPLE | {"i_f_init": 3e4, "i_m_init": 5e4})
    file = saved(yearly_cases(truth, range(2010, 2016), incidence="count").round())
    values = dict(truth) | {"i_f_init": start, "i_m_init": start}
    model = steady_fit(prepare(Settings(file=file, free="i_f_init,i_m_init", **values))).model
    assert [model.i_f_init, model.i_m_init] == pytest.approx([3e4, 5e4], rel=0.01)


@pytest.mark.skipif(not os.environ.get("STIBOOK_SAMPLES"), reason="needs the real files")
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_profile_of_a_raw_export_is_smooth_down_to_0():
    file = f"{os.environ['STIBOOK_SAMPLES']}/us_hiv_diagnoses_by_sex_2008_2019_atlasplus_raw.csv"
    result = steady_fit(prepare(Settings(file=file, fit_to=2013, borrow="us_hiv", free=ROUTES)))
    rises = [result.profile("beta_mm", [x]).item() - result.loss for x in (0, 0.001)]
    assert rises == pytest.approx([2.77, 2.70], abs=0.005)


def test_the_model_misses_the_us_counts_in_runs():
    study = prepare(Settings())
    assert misses_in_runs(study.fitted, steady_fit(study))


def test_least_squares_on_the_us_counts_forecasts_worse_than_repeating_2013():
    study = prepare(Settings(fit_to=2013, free=ROUTES))
    result = fit(study.model, study.fitted, BETAS, loss="least_squares", incidence="count")
    forecasts = {"fit": result.predict(study.later.index), "repeated": study.repeated()}
    percent = scores(study.later, forecasts)[["women (%)", "men (%)"]].round(1)
    assert percent.to_numpy().tolist() == [[9.0, 16.0], [4.4, 3.0]]


def test_scores_skip_a_missing_count_and_give_no_percentage_of_zero():
    observed = pd.DataFrame({"cases_f": [0, 4], "cases_m": [np.nan, 10]})
    forecast = pd.DataFrame({"cases_f": [1, 1], "cases_m": [50, 12]})
    row = scores(observed, {"a": forecast}).loc["a"]
    assert list(row) == pytest.approx([2, 2, np.nan, 20], nan_ok=True)
    band = pd.DataFrame({"low_f": 0, "high_f": 3, "low_m": 0, "high_m": 99}, observed.index)
    assert inside(observed, band) == 2


def test_the_last_third_is_held_back_if_enough_is_left():
    trial = prepare(Settings()).held_back()
    assert (trial.fit_to, list(trial.later.index)) == (2015, [2016, 2017, 2018, 2019])
    assert prepare(Settings(fit_from=2017, free=ROUTES)).held_back() is None


def test_the_stored_page_names_no_folder():
    assert str(BOOK) not in (BOOK / "book/apply/cases.ipynb").read_text(encoding="utf-8")


@pytest.mark.slow
def test_a_readers_file_runs_from_where_they_stand_and_its_text_stays_text(tmp_path, saved):
    hostile = "=1 <script>x</script> $\\bad$ [a](b) {eq}`none`"
    saved(TOWN.replace(34, 0), indicator=hostile, geography="001")
    values = BORROWED | {"file": "cases.csv", "geography": "001", "free": "beta_mm,beta_mf"}
    options = [str(part) for pair in values.items() for part in ["-p", *pair]]
    command = [sys.executable, "-m", "stibook", "run", "cases", *options]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert done.stderr.startswith("Forecasting the trend ...\n")
    assert "\nFitting the model ...\n" in done.stderr

    run = tmp_path / "runs" / "cases"
    assert not (run / "progress.txt").exists()
    page = (run / "index.html").read_text(encoding="utf-8")
    assert "=1 &lt;script&gt;x&lt;/script&gt; $\\bad$ [a](b) {eq}`none`, 001" in page
    record = json.loads((run / "results.json").read_text(encoding="utf-8"))
    assert record["parameters"]["geography"] == "001"
    fitted = record["scenarios"]["likelihood"]
    assert fitted["n_f_init"] == 5e5
    assert fitted["r0"] == record["results"]["intervals"]["r0"]["best"]
    assert "unseen" in notebooks.said(notebooks.read(run / "cases.ipynb"))


@pytest.mark.slow
def test_the_chapter_runs_on_estimates_for_men_alone(tmp_path):
    values = {"file": alone(tmp_path, "m", TOWN["cases_m"] + 0.75), "borrow": "us_hiv"}
    rerun(*catalogue.find("cases"), values | {"n_m_init": 4e5, "i_m_init": 900}, tmp_path / "run")
    record = json.loads((tmp_path / "run" / "results.json").read_text(encoding="utf-8"))
    assert sum("Fractions are not counts" in warning for warning in record["warnings"]) == 1
    assert set(record["results"]["intervals"]) == {"beta_mm", "r0"}
    assert "cases_f" not in json.dumps(record["results"]["forecast"])
    assert list(record["results"]["averted"]) == ["men"]
    assert "| missing" not in notebooks.said(notebooks.read(tmp_path / "run/cases.ipynb"))


@pytest.mark.slow
def test_counts_alone_get_their_forecast_and_are_told_what_to_add(tmp_path, saved):
    small = pd.DataFrame({"cases_f": [6, "Data suppressed", 5, 7, "Data suppressed", 6, 5]})
    small = small.assign(cases_m=[11, 14, 12, 15, 13, 17, 16]).set_axis(range(2010, 2017))
    file = saved(small, geography="Eastport")
    rerun(*catalogue.find("cases"), {"file": file, "suppressed_below": 5}, tmp_path / "run")
    record = json.loads((tmp_path / "run" / "results.json").read_text(encoding="utf-8"))
    expected = forecast(read_cases(file), suppressed_below=5).loc[2017, 0.5]
    medians = {k: own["0.5"]["2017"] for k, own in record["results"]["trend"].items()}
    assert medians == pytest.approx(expected.to_dict())
    assert record["results"]["backtest"]["all"]["forecasts"] == 2
    [warning] = record["warnings"]
    assert all(name in warning for name in ["not fitted", *PEOPLE, "gamma_m"])
    said = notebooks.said(notebooks.read(tmp_path / "run/cases.ipynb"))
    assert (
        said.index("**Eastport**")
        < said.index("20% of cases")
        < said.index("| 2017 |")
        < said.index("| 2011 | 0 to 4 |")
    )


def results_of(folder):
    said = notebooks.said(notebooks.read(folder / "cases.ipynb"))
    return json.loads((folder / "results.json").read_text(encoding="utf-8"))["results"], said


@pytest.mark.slow
def test_a_curable_infection_gets_its_first_round_and_no_other_effect(tmp_path, saved):
    rates = {"mu": 0.02, "gamma": 2, "delta": 0, "theta": 52}
    values = {f"{name}_{k}": x for name, x in rates.items() for k in "fm"}
    values |= PEOPLE | {"i_f_init": 15, "i_m_init": 40, "file": saved(TOWN)}
    rerun(*catalogue.find("cases"), values, tmp_path / "run")
    results, said = results_of(tmp_path / "run")
    ahead = forecast(TOWN, 10)[[0.05, 0.5, 0.95]].sum()
    first = results["first_round"]["all"]
    assert [first[x] for x in ["low", "best", "high"]] == pytest.approx(list(0.2 * ahead))
    assert [results[x] for x in ["averted", "averted_by_year", "assumptions"]] == [None] * 3
    assert results["intervals"]["r0"]["best"] is None
    assert "do not settle the knock-on effect" in said
    assert "fails the second test" in said


@pytest.mark.slow
def test_the_command_that_a_refusal_offers_runs_on_counts_with_no_sex(tmp_path):
    rows = [f"{year},{x},{n}" for year, n in TOWN["cases_m"].items() for x in ["a", "b's"]]
    (tmp_path / "my file.csv").write_text("\n".join(["tahun,kota,jumlah", *rows]))
    words = ["run", "cases", "-p", "file", "my file.csv", "-p", "names", "year=tahun"]
    command = [sys.executable, "-m", "stibook"]
    refusal = subprocess.run([*command, *words], cwd=tmp_path, capture_output=True, text=True)
    words = shlex.split(re.findall(r"^  stibook (.*)", refusal.stderr, re.MULTILINE)[0])
    done = subprocess.run([*command, *words], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    results, said = results_of(tmp_path / "runs/cases")
    median = forecast(2 * TOWN["cases_m"].to_frame("cases"))[0.5].iloc[0]
    assert results["trend"]["all"]["0.5"]["2016"] == pytest.approx(median)
    assert results["first_round_by_year"]["all"]["2016"]["best"] == pytest.approx(0.2 * median)
    assert "The forecast for 2016" in said
