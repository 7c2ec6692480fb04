"""The `cases` chapter's main fit, its intervention, and its doubts about them."""

import os
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp
from stibook.book.apply.cases import doubts, misses_in_runs
from stibook.book.apply.cases import programmes as programme
from stibook.book.apply.cases.counts import as_written, read_counts
from stibook.book.apply.cases.models import BySex, TwoSexWithDeaths, by_route
from stibook.book.apply.cases.plans import Plan, mean_errors, plan_fit
from stibook.book.apply.cases.settings import Settings

from stibook import fit, forecast, solve
from stibook.analysis import progress
from stibook.analysis.solving import SolverError
from stibook.book import Chapter
from stibook.files import BOOK, PROGRESS_VARIABLE
from stibook.papers import cevallos
from stibook.papers.cevallos import BETAS
from tests.regression import notebooks

TOWN = {"women": [30, 34, 29, 35, 38, 36], "men": [80, 85, 91, 88, 97, 99]}
ROUTES = ",".join(BETAS)
BORROWED = {"n_f_init": 5e5, "n_m_init": 4e5, "i_f_init": 300, "i_m_init": 900, "borrow": "us_hiv"}
IMMUNITY = {"theta_f": 1, "theta_m": 1}
NATION = {"n_f_init": 27e6, "n_m_init": 26e6, "i_f_init": 2e4, "i_m_init": 4e4, "borrow": "us_hiv"}


def planned(**values):
    return plan_fit(read_counts(Settings(**values)))


@pytest.fixture
def saved(tmp_path):
    def save(columns, name="cases", first=2010):
        table = pd.DataFrame(columns).rename(index=lambda n: first + n)
        table.rename_axis("year").to_csv(tmp_path / f"{name}.csv")
        return str(tmp_path / f"{name}.csv")

    return save


@pytest.fixture(scope="module")
def example():
    plan = planned()
    return plan, plan.fit()


def test_the_example_fits_all_three_series_within_five_percent(example):
    plan, result = example
    names = {"cases": "diagnoses", "prevalence": "living_with_diagnosed_hiv", "deaths": "deaths"}
    for kind, name in names.items():
        for k in "fm":
            error = abs(result.predicted[f"{kind}_{k}"] / cevallos.cdc(name)[f"cases_{k}"] - 1)
            assert error.count() == 12
            assert error.mean() < 0.05
            assert mean_errors(plan, result)["mean"][f"{kind}_{k}"] == pytest.approx(
                100 * error.mean()
            )
    assert misses_in_runs(plan.table[["prevalence_f"]], result)
    assert not misses_in_runs(plan.table[["deaths_f"]], result)


def test_the_examples_prevalence_outgrows_its_cases(example):
    cases, living, deaths = (
        cevallos.cdc(name).sum(axis=1)
        for name in ["diagnoses", "living_with_diagnosed_hiv", "deaths"]
    )
    surplus = living[2019] - living[2008] - (cases - deaths).loc[2009:].sum()
    assert doubts.unexplained_growth(example[0]) == surplus > 0
    assert doubts.unexplained_growth(planned(deaths="nothing")) == 0


@pytest.mark.parametrize(("gamma", "unexplained"), [(0, -490), (0.05, 0)])
def test_a_prevalence_that_lags_is_named_unless_people_recover(saved, gamma, unexplained):
    """For five years, 100 more are diagnosed than die and 2 leave, but 2,000 stay infected."""
    steady = {"file": 60, "deaths_file": 10, "prevalence_file": 1000}
    files = {name: saved({"women": [n] * 6, "men": [n] * 6}, name) for name, n in steady.items()}
    plan = planned(**files, n_f_init=5e5, n_m_init=4e5, gamma_f=gamma, gamma_m=gamma, **IMMUNITY)
    assert doubts.unexplained_growth(plan) == pytest.approx(unexplained)


def test_counts_with_no_sex_have_no_model(saved):
    with pytest.warns(UserWarning, match="not fitted. .* not by sex"):
        assert planned(file=saved({"sex": ["Both sexes"] * 6, "cases": TOWN["men"]})) is None


def test_a_rate_to_each_sex_gives_the_papers_equations():
    model = cevallos.scenarios["hiv"]
    halved = BySex.of(model).replace(beta_m=(model.beta_mm + model.beta_fm) / 2)
    expected = model.replace(beta_mm=model.beta_mm / 2, beta_fm=model.beta_fm / 2)
    assert dict(by_route(halved)) == pytest.approx(dict(expected))
    assert halved.r0() == pytest.approx(expected.r0())
    run = solve(expected, [0, 7])
    assert solve(halved, [0, 7])[run.columns].to_numpy() == pytest.approx(run.to_numpy(), rel=1e-6)


def test_the_default_fit_settles_both_rates_and_closes_no_route_from_men(example):
    plan, result = example
    assert result.draws(40).intervals().loc[["beta_f", "beta_m"], "determined"].all()
    assert min(by_route(result.model).beta_mf, by_route(result.model).beta_mm) > 0.01
    assert doubts.implausible(plan, result) == []


@pytest.mark.parametrize(
    ("values", "share"),
    [
        ({}, 0.2),
        ({"transmission_factor": 1.5}, -0.5),
        ({"recovery_factor": 2, "gamma_f": 3, "gamma_m": 3, "mu_f": 1}, 1 - 0.8 * 4 / 7),
        ({"recovery_factor": 2, "gamma_f": 3, "gamma_m": 0.5}, 0.2),
        ({"recovery_factor": 2, "gamma_f": 3, "gamma_m": 3, "intervention_years": 2}, 0.2),
        ({"recovery_factor": 2}, 0.2),
    ],
)
def test_the_first_round_is_a_share_of_the_forecast(saved, values, share, recwarn):
    counts = read_counts(Settings(file=saved(TOWN), **values))
    expected = programme.expected_cases(counts)
    found = programme.averted(expected, programme.first_round_share(counts))
    band = forecast(counts.cases).loc[(2017, "m"), [0.05, 0.5, 0.95]]
    assert list(found.loc[("m", 2017), ["low", "best", "high"]]) == pytest.approx(
        sorted(share * band)
    )
    assert found.loc[("all", "total"), "share"] == pytest.approx(share)
    assert len(recwarn) == ("recovery_factor" in values and share == 0.2)


def test_a_programme_in_fitted_years_averts_a_share_of_their_counts(saved):
    counts = read_counts(Settings(file=saved(TOWN), intervention_year=2014, intervention_years=2))
    total = programme.averted(programme.expected_cases(counts), 0.2).loc["all", "total"]
    assert list(total[["low", "best", "high"]]) == pytest.approx([0.2 * (38 + 36 + 97 + 99)] * 3)


def test_the_examples_future_without_a_programme_is_its_forecast(example):
    plan, result = example
    expected = programme.expected_cases(plan.study)
    by_year = result.draws(40).averted_by_year(*plan.intervention())
    found = programme.averted(expected, programme.shares_by_sex(by_year))
    medians = forecast(cevallos.cdc("diagnoses"), 10)[0.5]
    assert found.loc[("all", "total"), "without"] == pytest.approx(medians.sum())
    shares = by_year["share"].xs("incidence_f", level="output")
    assert found.loc[("f", "total"), "best"] == pytest.approx(shares @ medians.xs("f", level="sex"))
    assert 0.2 < shares.min() < shares.max() < 0.27
    living = cevallos.cdc("living_with_diagnosed_hiv").loc[2019].sum()
    cases = result.predict(range(2020, 2030)).filter(like="cases").sum(axis=None)
    assert programme.rounds(plan, result, expected) == pytest.approx(cases / living, rel=0.02)


def test_naming_the_deaths_leaves_the_equations_as_they_were():
    model = cevallos.scenarios["hiv"]
    run, plain = (solve(each, [0, 7]) for each in [TwoSexWithDeaths(**dict(model)), model])
    assert run[plain.columns].to_numpy() == pytest.approx(plain.to_numpy(), rel=1e-6)
    assert list(run["deaths_m"]) == pytest.approx(list(model.delta_m * run["I_m"]))


def test_the_population_stays_steady_when_prevalence_stops_the_exits(example):
    model = example[0].model
    assert model.recruitment_f == pytest.approx(model.mu_f * model.n_f_init)


def test_a_value_that_is_set_is_held_and_free_is_all_that_is_fitted():
    plan = planned(delta_f=0.03, i_m_init=6e5)
    assert set(plan.free) == {"beta_f", "beta_m", "i_f_init", "delta_m"}
    assert (plan.model.delta_f, plan.drift["death rate"]) == (0.03, ["delta_m"])
    plan = planned(free="beta_mm,beta_mf")
    assert plan.free == ["beta_mm", "beta_mf"]
    assert list(plan.drift.values()) == [["beta_mf"], ["beta_mm"], ["delta_f", "delta_m"]]


def test_without_the_other_series_and_drift_the_fit_is_the_papers():
    plan = planned(prevalence="nothing", deaths="nothing", drift="nothing", free=ROUTES)
    options = {"loss": "likelihood", "incidence": "count", "drift": ()}
    direct = fit(cevallos.scenarios["hiv"], cevallos.cdc("diagnoses"), BETAS, **options)
    assert plan.fit().model.r0() == pytest.approx(direct.model.r0(), rel=1e-4)
    assert plan.model.mu_f == cevallos.scenarios["hiv"].mu_f


def test_infections_averted_agree_with_an_integration_by_hand(saved):
    rates = {"gamma_f": 0.2, "gamma_m": 0.3, "theta_f": 1, "theta_m": 1, "reporting": 0.5}
    programme = {"transmission_factor": 0.7, "recovery_factor": 1.5, "intervention_year": 2018}
    rates |= {"free": "beta_mm,beta_mf", "beta_ff": 0.01, "beta_fm": 0.02}  # so that both spread it
    plan = planned(file=saved(TOWN), drift="nothing", **BORROWED, **rates, **programme)
    result = plan.fit()
    p = result.model

    def slope(t, y, on_beta, on_gamma):
        S, sick, R = y[0:2], y[2:4], y[4:6]
        mu, gamma, delta, theta, inflow = (
            np.array([getattr(p, f"{rate}_{k}") for k in "fm"])
            for rate in ["mu", "gamma", "delta", "theta", "recruitment"]
        )
        betas = on_beta * np.array([[p.beta_ff, p.beta_mf], [p.beta_fm, p.beta_mm]])
        new, cured = betas @ (sick / (S + sick + R)) * S, on_gamma * gamma * sick
        changes = [inflow - new + theta * R - mu * S, new - cured - (mu + delta) * sick]
        return np.concatenate([*changes, cured - (theta + mu) * R, new])

    def after(years, y, *factors):
        return solve_ivp(slope, (0, years), y, args=factors, rtol=1e-9).y[:, -1]

    in_2018 = after(8, [5e5 - 300, 4e5 - 900, 300, 900, 0, 0, 0, 0], 1, 1)
    by_hand = (after(10, in_2018, 1, 1) - after(10, in_2018, 0.7, 1.5))[6:]
    draws = result.draws(40)
    averted = draws.averted(*plan.intervention())["best"]
    assert list(averted[["incidence_f", "incidence_m"]]) == pytest.approx(by_hand, rel=1e-3)
    share = sum(by_hand) / (after(10, in_2018, 1, 1) - in_2018)[6:].sum()
    assert doubts.answers(plan, result, draws)["share"] == pytest.approx(share, rel=1e-3)


def _falls_with_its_counts(plan):
    fitted = plan.fit().predicted
    assert (fitted.iloc[-1] < 0.8 * fitted.max()).all()
    falling = plan.table.pct_change() < -0.05
    assert falling.sum().sum() >= 5
    assert (fitted.diff()[falling].stack().dropna() < 0).all()


def test_a_fit_falls_with_its_counts(saved):
    counts = {"women": [1700, 1600, 1400, 1450, 1300, 1200, 1100, 1080, 1000]}
    counts["men"] = [4300, 4400, 4400, 4700, 4800, 4000, 3400, 3200, 3000]
    _falls_with_its_counts(planned(file=saved(counts), **NATION))


@pytest.mark.skipif(not os.environ.get("STIBOOK_SAMPLES"), reason="needs the real files")
@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("last", [2019, 2020])
def test_the_fit_of_the_uk_export_falls_with_its_counts(last):
    file = f"{os.environ['STIBOOK_SAMPLES']}/uk_hiv_ukhsa_2021_table1_semicolon.csv"
    _falls_with_its_counts(planned(file=file, indicator="HIV diagnoses", fit_to=last, **NATION))


def test_a_suppressed_count_pulls_the_fit_down(saved):
    hidden = "Data suppressed"
    file = saved({"women": [6, hidden, hidden, 5, hidden, 7, hidden], "men": [*TOWN["men"], 96]})
    plan = planned(file=file, suppressed_below=5, **BORROWED)
    assert as_written(plan.study.table, 5)["cases_f"].tolist()[:2] == ["6", "0 to 4"]
    assert plan.fit().predicted["cases_f"].mean() < 4.5
    with pytest.raises(ValueError, match="Set suppressed_below"):
        planned(file=file, **BORROWED)


def test_prevalence_and_deaths_from_their_own_files_give_the_death_rate(saved):
    living = {"women": 1000 + 10 * np.arange(6), "men": 2000 + 50 * np.arange(6)}
    deaths = {"women": [20] * 6, "men": [40, 41, 42, 43, 44, 45]}
    files = {"prevalence_file": saved(living, "living"), "deaths_file": saved(deaths, "deaths")}
    values = {"n_f_init": 5e5, "n_m_init": 4e5, "gamma_f": 0, "gamma_m": 0}
    model = planned(file=saved(TOWN), **files, **values).fit().model
    assert [model.delta_f, model.delta_m] == pytest.approx([0.02, 0.02], rel=0.1)


def test_counts_alone_have_no_plan_and_too_few_have_nothing(saved):
    with pytest.warns(UserWarning, match="The model is not fitted. .*n_f_init"):
        assert planned(file=saved(TOWN)) is None
    three = saved({who: counts[:3] for who, counts in TOWN.items()})
    with pytest.raises(ValueError, match=r"n_f_init .* trend alone needs 4 years"):
        planned(file=three)
    with pytest.warns(UserWarning, match="No rate drifts"):
        study = planned(file=three, **BORROWED).study
    assert (study.horizon, study.can_backtest) == (0, False)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"intervention_year": 2001}, "intervention_year = 2001 is not allowed. .* from 2008"),
        ({"recovery_factor": 2}, "recovery_factor = 2 does nothing, since nobody recovers"),
        ({"transmission_factor": -1}, "transmission_factor"),
        ({"deaths": "diagnoses"}, "The deaths series is that of the cases"),
        ({"prevalence": "alive"}, "The prevalence cannot be read"),
    ],
)
def test_refusals(values, message):
    with pytest.raises(ValueError, match=message):
        planned(**values)


@pytest.mark.parametrize(("cell", "limit"), [("<5", None), ("suppressed", 5)])
def test_the_cases_are_refused_as_prevalence_though_one_is_suppressed(saved, cell, limit):
    file = saved(TOWN | {"women": [8, 6, cell, 7, 9, 8]})
    with pytest.raises(ValueError, match="The prevalence series is that of the cases"):
        planned(file=file, prevalence_file=file, suppressed_below=limit, **BORROWED)


def test_the_assumptions_decide_the_examples_r0(example):
    plan, result = example
    others = dict(doubts.alternatives(plan, result))
    assert by_route(others["Only men infect men"].model).beta_fm == 0
    routes = planned(free=ROUTES)
    _, closed = next(doubts.alternatives(routes, replace(result, model=routes.model)))
    assert (closed.model.beta_ff, "beta_ff" in closed.free) == (0, False)
    rows = doubts.refitted("paper", others["Cases alone; no rate drifts"])
    rows["all"] = doubts.answers(plan, result, result.draws(40))
    assert rows["paper"]["high"] < 1 < rows["all"]["low"]
    said = notebooks.said(notebooks.read(BOOK / "book/apply/cases.ipynb"))
    assert "do not determine $R_0$, nor even its side of 1" in said


def test_cases_alone_hold_what_the_other_series_told_even_if_it_is_named_in_free(example):
    plan, result = example
    closed = planned(free=",".join(plan.free))
    alone = dict(doubts.alternatives(closed, result))["Cases alone"]
    assert set(alone.free) == {"beta_f", "beta_m"}
    assert alone.model.delta_f == cevallos.scenarios["hiv"].delta_f


@pytest.mark.parametrize(
    ("intervals", "verdict"),
    [
        ([(0.52, 0.59), (1.7, 2.5)], "either side"),
        ([(0.95, 1.05), (0.96, 1.04)], "either side"),
        ([(1.5, 1.6), (2.5, 2.6)], "same side"),
        ([(0.5, 0.55), (0.52, 0.6)], "agree"),
    ],
)
def test_fits_agree_only_if_all_their_intervals_do(intervals, verdict):
    assert doubts.r0_verdict(pd.DataFrame(intervals, columns=["low", "high"])) == verdict


def test_an_assumption_that_cannot_be_fitted_is_named(example, monkeypatch):
    def fail(plan):
        raise SolverError("It stalled.")

    monkeypatch.setattr(Plan, "fit", fail)
    with pytest.warns(UserWarning, match="assumption 'Other': It is left out. It stalled."):
        assert doubts.refitted("Other", example[0]) == {}


@pytest.mark.parametrize(
    ("values", "fault"),
    [
        ({}, None),
        ({"beta_ff": 0.1, "beta_mf": 0}, "Women are infected only by women"),
        ({"beta_ff": 0.2}, "Women are infected mostly by women"),
        ({"beta_mm": 0}, "Men are infected only by women"),
        ({"delta_m": 0.25}, "die within 5 years"),
        ({"i_f_init": 4e5, "i_m_init": 3e5}, "More than half"),
    ],
)
def test_an_implausible_fit_is_named(saved, values, fault):
    plan = planned(file=saved(TOWN), drift="nothing", free=ROUTES, **BORROWED)
    result = plan.fit()
    sound = {"beta_ff": 0, "beta_mf": 0.03, "beta_mm": 0.08, "beta_fm": 0.02}
    result = replace(result, model=result.model.replace(**sound | values))
    found = doubts.implausible(replace(plan, free=[*BETAS, "delta_m"]), result)
    assert [fault in sentence for sentence in found] == [True] * bool(fault)


def test_a_leap_in_the_drift_is_named(saved):
    counts = {
        who: [*own[:3], *(4 * x for x in [*own[3:], *own[::-1]])] for who, own in TOWN.items()
    }
    plan = planned(file=saved(counts), **BORROWED)
    assert any("doubles or halves in 2013" in x for x in doubts.implausible(plan, plan.fit()))


def test_a_slow_step_reports_from_inside_the_fit(example, capfd, monkeypatch):
    monkeypatch.setenv(PROGRESS_VARIABLE, "yes")
    monkeypatch.setattr(progress, "PAUSE", 0)
    with Chapter("cases", {}).working("Fitting"):
        example[0].fit()
    steps = capfd.readouterr().err.splitlines()
    assert steps[0] == "Fitting ..."
    assert any(step.startswith("Fitting: fitting the drift") for step in steps)
