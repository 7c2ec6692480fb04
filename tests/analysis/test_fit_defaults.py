"""With no option, a fit gives the right answer."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from stibook import Change, fit, read_cases, solve, yearly_cases
from stibook.models import Compartmental, Flow, field
from stibook.papers import cevallos
from tests.analysis.surveillance import FIRST, SIS, Imported, expected, scattered
from tests.benchmarks.bench_coverage import DRIFTING, SMALL

HIV, NEW = cevallos.scenarios["hiv"], {"cases": "incidence"}
TRUTH = SIS(beta=1.1, gamma=1, s_init=5e6, i_init=1e4)
STEPS = [1.05, 1.06, 1.04, 0.95, 0.92, 0.94, 0.97, 1.05, 1.06]
WALK = [Change.scaling(year, beta=x) for year, x in enumerate(STEPS, 1)]
COUNTS = scattered(expected(TRUTH, NEW, 10, WALK), 0, np.random.default_rng(0))


def in_units(unit, other=None):
    class Timed(SIS):
        beta: float = field("transmission", unit, ge=0)
        gamma: float = field("cure", other or unit, ge=0)

    return Timed


@pytest.mark.parametrize(
    ("unit", "year"),
    [
        ("per day", 365.25),
        ("1/Day", 365.25),
        ("per person per week", 365.25 / 7),
        ("monthly", 12),
        ("per unit time", 1),
        ("", 1),
    ],
)
def test_the_declared_unit_of_time_changes_no_answer(unit, year):
    model = in_units(unit)(**dict(TRUTH) | {"beta": 1.3 / year, "gamma": 1 / year})
    ours, yearly = (fit(m, COUNTS, ["beta", "i_init"], observe=NEW) for m in [model, TRUTH])
    assert ours.model.r0() == pytest.approx(yearly.model.r0(), rel=1e-3)
    np.testing.assert_allclose(ours.predicted, yearly.predicted, rtol=1e-3)

    cut, years = [Change.scaling(FIRST + 11, beta=0.9)], range(FIRST + 10, FIRST + 13)
    np.testing.assert_allclose(*(x.predict(years, changes=cut) for x in [ours, yearly]), rtol=1e-2)
    saved = [x.draws(40).averted_by_year(cut, years) for x in [ours, yearly]]
    np.testing.assert_allclose(saved[0][["best", "share"]], saved[1][["best", "share"]], rtol=1e-2)
    ends = [
        solve(x.model, [10 * k], changes=x.changes)["I"].item()
        for x, k in [(ours, year), (yearly, 1)]
    ]
    assert ends[0] == pytest.approx(ends[1], rel=1e-2)


def test_a_rate_at_the_start_of_a_year_is_yearly_too():
    model = in_units("per month")(**dict(TRUTH) | {"beta": 0.1, "gamma": 1 / 12})
    table = solve(TRUTH, range(5))[["incidence"]].set_axis(range(5))
    result = fit(model, table, ["beta"], observe={"incidence": "incidence"}, incidence="rate")
    assert result.model.beta == pytest.approx(1.1 / 12)


@pytest.mark.parametrize(
    "units", [("per day", "per year"), ("", "days"), ("per 6 months",), ("per half-year",)]
)
def test_a_model_with_no_one_unit_of_time_is_asked_for_it(units):
    kind = in_units(*units)
    with pytest.raises(ValueError, match=r"share no unit of time.*def time_unit"):
        fit(kind(**dict(TRUTH)), COUNTS, ["beta"], observe=NEW)

    class Told(kind):
        def time_unit(self):
            return "year"

    pair = [
        fit(m, COUNTS, ["beta"], observe=NEW, drift=()).model.beta
        for m in [Told(**dict(TRUTH)), TRUTH]
    ]
    assert pair[0] == pytest.approx(pair[1])


def test_small_counts_get_their_mean_and_may_be_0():
    counts = pd.DataFrame({"cases": [0, *np.random.default_rng(1).poisson(10, 29)]})
    result = fit(Imported(arrivals=3, gamma=1, i_init=0), counts, ["arrivals"], observe=NEW)
    assert result.predicted["cases"].mean() == pytest.approx(counts["cases"].mean(), rel=0.02)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("observe", [None, {"cases_f": "incidence_f", "cases_m": "incidence_m"}])
def test_a_models_own_yearly_counts_give_it_back_though_they_are_not_whole(observe):
    counts = expected(HIV, {"cases_f": "incidence_f", "cases_m": "incidence_m"}, 6)
    np.testing.assert_allclose(yearly_cases(HIV, counts.index), counts, rtol=1e-7)
    result = fit(HIV.replace(i_m_init=1e5), counts, ["i_m_init"], observe=observe)
    assert result.model.i_m_init == pytest.approx(HIV.i_m_init)


def test_one_estimate_among_counts_leaves_them_counts():
    counts = pd.DataFrame({"cases": [10.5, *np.random.default_rng(1).poisson(10, 29)]})
    with pytest.warns(UserWarning, match="Fractions are not counts"):
        result = fit(Imported(arrivals=3, gamma=1, i_init=0), counts, ["arrivals"], observe=NEW)
    assert result.predicted["cases"].mean() == pytest.approx(counts["cases"].mean(), rel=0.02)


def test_whole_thousands_are_not_counts():
    class Thousands(SIS):
        s_init: float = field("the susceptible", "thousands of people", ge=0)
        i_init: float = field("the infected", "thousands of people", ge=0)

    result = fit(Thousands(**dict(TRUTH)), COUNTS, ["beta"], observe=NEW)
    assert result.loss == pytest.approx(
        fit(TRUTH, COUNTS, ["beta"], observe=NEW, loss="least_squares").loss
    )


def test_the_free_transmission_drifts_and_nothing_else():
    result = fit(TRUTH, COUNTS, ["beta", "gamma", "i_init"], observe=NEW)
    assert list(result.factors) == ["beta"]
    steady = fit(TRUTH, COUNTS, ["beta", "gamma", "i_init"], observe=NEW, drift=())
    assert (result.predicted - COUNTS).abs().sum().item() < (
        steady.predicted - COUNTS
    ).abs().sum().item() / 2
    by_sex = fit(HIV, cevallos.cdc("diagnoses"), cevallos.BETAS)
    assert list(by_sex.factors) == ["beta_ff, beta_mf", "beta_mm, beta_fm"]


@pytest.mark.parametrize(
    ("counts", "free"), [(COUNTS, ["gamma", "i_init"]), (COUNTS.iloc[:3], ["beta"])]
)
def test_without_transmission_or_enough_years_the_fit_is_steady(counts, free):
    result, steady = (fit(TRUTH, counts, free, observe=NEW, **x) for x in [{}, {"drift": ()}])
    assert (result.changes, result.loss) == ([], steady.loss)


@pytest.mark.parametrize(("low", "high"), [(0, 1), (0.3, 0.7)])
def test_transmission_with_limits_drifts_within_them(low, high):
    class Chance(Compartmental):
        compartments, infected = ("S", "I"), ("I",)
        p: float = field("for each partner", "fraction", ge=low, le=high)

        def flows(self, S, I):
            return [Flow("S", "I", 2 * self.p * S * I / (S + I), new=True), Flow("I", "S", I)]

    result = fit(Chance(p=0.5, s_init=5e6, i_init=1e4), COUNTS, ["p"], observe=NEW)
    chances = [result.model_in(FIRST + year).p for year in range(1, 9)]
    assert chances == pytest.approx(0.55 * np.cumprod(STEPS[:-1]), rel=0.03)
    draws = result.draws(40)
    assert all(low < model.p < high for model in draws.models(FIRST + 9))
    [saved] = draws.averted([Change(FIRST + 10, p=0.3)], range(FIRST + 10, FIRST + 30)).itertuples()
    assert 0 < saved.low < saved.best < saved.high

    response, x = result._response, result._best
    [slopes] = response.linearised(x[None])[1]
    np.testing.assert_allclose(
        slopes, response._differences(x), rtol=0.02, atol=0.02 * slopes.std()
    )


@pytest.mark.slow
def test_the_interval_holds_on_drifting_counts_as_a_steady_fits_does_not():
    held = [
        np.mean([trial.held(seed, draws=60) for seed in range(30)])
        for trial in [DRIFTING, replace(DRIFTING, drift=())]
    ]
    assert held[0] >= 0.9 > 0.6 > held[1]


@pytest.mark.slow
def test_on_steady_counts_it_holds_and_stays_narrow():
    trial = replace(DRIFTING, walking=None)
    low, high = np.swapaxes([trial.limits(seed, draws=60) for seed in range(30)], 0, 1)
    assert np.mean((low < 1) & (high > 1)) >= 0.9
    assert np.median(high - low) < 0.25


def test_few_steady_counts_do_not_open_the_way_to_wild_drift():
    widths = [np.subtract(*SMALL.limits(seed, draws=60)[::-1]).item() for seed in range(7)]
    assert np.median(widths) < 20  # times the true number; a flat prior gives hundreds


def test_a_programme_after_the_counted_years_is_refused():
    draws = fit(TRUTH, COUNTS, ["beta"], observe=NEW).draws(40)
    with pytest.raises(ValueError, match=r"first change is at 2030.*only until 2025"):
        draws.averted([Change(2030, beta=0)], range(2020, 2025))


def test_a_partial_year_is_left_out_unless_it_is_vouched_for(tmp_path):
    whole = yearly_cases(HIV, range(2010, 2017)).round()
    part = whole.mul([1] * 6 + [0.4], axis=0).round()
    part.set_axis(["women", "men"], axis=1).astype(int).to_csv(tmp_path / "part.csv")
    with pytest.warns(UserWarning, match="may be partial"):
        cases = read_cases(tmp_path / "part.csv")
    with pytest.warns(UserWarning, match="2016 may be partial, so the fit does not use it"):
        result = fit(HIV, cases, ["beta_mm"])
    assert result.loss == fit(HIV, whole.loc[:2015], ["beta_mm"]).loss
    trusting = fit(HIV, cases, ["beta_mm"], trust_last_year=True)
    assert trusting.loss == fit(HIV, part, ["beta_mm"]).loss
