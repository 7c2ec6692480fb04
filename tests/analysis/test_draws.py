"""Draws of a fit, against intervals that are known exactly and against simulated counts."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.optimize import lsq_linear

from stibook import Change, averted, fit
from stibook.analysis.fitting.descent import bounded_solution
from stibook.analysis.fitting.limits import interval_limits
from stibook.papers import cevallos
from tests.analysis.surveillance import FIRST, SIS, Imported, Trial, expected, scattered

NEW = {"cases": "incidence"}
STEADY = Imported(arrivals=1e4, gamma=1, i_init=0)
GROWING = SIS(beta=1.2, gamma=1, s_init=1e6, i_init=1000)


def fitted(model, free, dispersion=0.01, years=8):
    counts = scattered(expected(model, NEW, years), dispersion, np.random.default_rng(2))
    return counts["cases"], fit(model, counts, free, loss="likelihood", observe=NEW, drift=())


@pytest.fixture(scope="module")
def steady():
    counts, result = fitted(STEADY, ["arrivals"], 0.001, years=6)
    return counts, result, result.draws(2000)


def test_a_steady_mean_gets_students_interval_and_so_do_infections_averted(steady):
    counts, _, draws = steady
    half = stats.t.ppf(0.975, 5) * counts.sem()
    low, best, high, _ = draws.intervals().loc["arrivals"]
    assert (best, (high - low) / 2) == pytest.approx((counts.mean(), half), rel=0.08)
    row = draws.averted([Change.scaling(2020.5, arrivals=0.7)], range(2019, 2023)).iloc[0]
    assert list(row[["low", "best", "high"]]) == pytest.approx(0.75 * np.array([low, best, high]))
    assert list(row.filter(like="share")) == pytest.approx([0.75 / 4] * 3)


def test_counts_without_scatter_still_have_poissons():
    counts = expected(STEADY, NEW, 25).round()
    draws = fit(STEADY, counts, ["arrivals"], loss="likelihood", observe=NEW, drift=()).draws()
    assert draws.values["arrivals"].std() == pytest.approx(100 / 5, rel=0.15)


def test_draws_repeat_with_their_seed(steady):
    first, again, other = (steady[1].draws(10, seed=seed).values for seed in [3, 3, 4])
    assert first.equals(again)
    assert not first.equals(other)


@pytest.mark.parametrize("bias", [-0.3, 0, 0.3])
def test_an_interval_reaches_further_on_the_side_from_which_the_draws_lean(bias):
    """If the draws are off the fit by a bias, the fit is off the truth by as much again."""
    draws = stats.norm.ppf(np.arange(1, 10_000) / 10_000) + bias
    found = interval_limits(np.r_[0, draws][:, None], 0.95)
    reach = 1.96 + abs(bias)
    assert [*found["low"], *found["high"]] == pytest.approx([-reach, reach], abs=0.01)


def test_too_few_draws_for_a_level_are_not_passed_off_as_enough(steady):
    draws = steady[1].draws(19)
    assert draws.intervals(level=0.9).loc["arrivals", "high"] == draws.values["arrivals"].max()
    with pytest.warns(UserWarning, match="19 draws are too few for a level of 0.95.*at least 39"):
        draws.intervals()


def test_each_year_and_sex_agrees_with_averted_on_each_draw():
    cases = cevallos.cdc("diagnoses").loc[:2013]
    options = {"loss": "likelihood", "incidence": "count", "reporting": 0.8}
    result = fit(cevallos.scenarios["hiv"], cases, cevallos.BETAS, drift=(), **options)
    draws, cut = result.draws(19), {"beta_mm": 0.5, "beta_mf": 0.5}
    table = draws.averted([Change.scaling(2015, **cut)], range(2015, 2018), level=0.9)
    each = pd.DataFrame(averted(m, [Change.scaling(7, **cut)], until=10) for m in draws.models())
    each["total"] = each.sum(axis=1)
    assert table["high"].to_dict() == pytest.approx(each.max().to_dict(), rel=1e-4)
    yearly = draws.averted_by_year([Change.scaling(2015, **cut)], range(2014, 2018), level=0.9)
    assert (yearly.loc[2014, "high"] == 0).all()
    assert list(yearly["best"].groupby("output").sum()) == pytest.approx(list(table["best"]))
    reported = result.predict(range(2015, 2018)).sum(axis=None).sum()
    assert table.loc["total", "without"] == pytest.approx(reported / 0.8, rel=1e-5)

    # The best fit is on a bound, but the counts hardly tell the routes apart.
    assert result.model.beta_fm == draws.values["beta_fm"].min() == 0
    assert draws.values["beta_fm"].max() > result.intervals().loc["beta_fm", "high"] / 2


def test_draws_follow_a_curved_ridge_and_say_that_they_did_not_reach_its_end():
    _, result = fitted(GROWING, ["beta", "contacts"])
    with pytest.warns(UserWarning, match="did not settle.*tell two parameters apart"):
        values = result.draws(60).values
    product = values.prod(axis=1)
    assert values["beta"].max() > 10 * values["beta"].min()
    assert product.between(1.17, 1.23).all()


def test_a_field_that_no_count_depends_on_is_not_passed_off_as_known():
    _, result = fitted(STEADY, ["arrivals", "gamma"])
    with pytest.warns(UserWarning, match="set no limit on gamma,"):
        intervals = result.draws(60).intervals()
    assert list(intervals["determined"]) == [True, False]


def test_the_interval_for_infections_averted_covers_as_often_as_it_says():
    """At 80%, where 60 runs can show one too wide as well as one too narrow."""
    trial = Trial(GROWING, NEW, ["beta", "i_init"], {"beta": 0.8}, 0.02, drift=())
    hits = sum(trial.held(seed, level=0.8, draws=40).item() for seed in range(60))
    assert 40 <= hits <= 55


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda r, _: r.draws(0), "count = 0 is not allowed"),
        (lambda r, _: r.draws(seed=-1), "seed = -1 is not allowed"),
        (lambda _, d: d.intervals(level=95), "level = 95"),
        (lambda _, d: d.averted([Change(5, arrivals=0)], [2020]), "calendar years, such as 2016"),
        (lambda _, d: d.averted([Change(2020, arivals=0)], [2020]), "at time 2020: Unknown"),
        (lambda _, d: d.averted([], [FIRST - 1]), "before the start"),
        (lambda _, d: d.averted([], 2020), "years = 2020 is not allowed"),
        (
            lambda r, d: d.averted([Change(2020, arrivals=lambda x: x - r.model.arrivals)], [2020]),
            "not every draw",
        ),
    ],
)
def test_refusals(steady, call, message):
    with pytest.raises(ValueError, match=message):
        call(*steady[1:])


@pytest.mark.parametrize("top", [np.inf, 0.1])
def test_a_bounded_step_is_scipys(top):
    rng = np.random.default_rng(0)
    matrix, target = rng.standard_normal((9, 5)), 3 * rng.standard_normal(9)
    low, high = np.array([0, -np.inf, -0.1, -np.inf, 0]), np.array([top, *[np.inf] * 4])
    exact = lsq_linear(matrix, target, (low, high), "bvls").x
    assert (exact == low).any()
    assert bounded_solution(matrix, target, low, high) == pytest.approx(exact, abs=1e-10)
