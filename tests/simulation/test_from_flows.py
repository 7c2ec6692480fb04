"""Exact runs of flow models, against laws that are known exactly."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from stibook import simulate, solve
from stibook.models import Compartmental, Flow
from tests.models.flow_models import SEIR, SIR, SIS, Gonorrhoea
from tests.models.kinds import KINDS

SMALL = Gonorrhoea(beta=6, silent=0.6, s_init=95, a_init=5, i_init=0)


def final_size_law(people, r0):
    """The chance of each number left susceptible, by following every path from one case."""
    law, states = Counter(), Counter({(people - 1, 1): 1.0})
    while states:
        (S, I), chance = states.popitem()
        if I == 0:
            law[S] += chance
            continue
        infects = r0 * S / (r0 * S + people)
        states[S, I - 1] += chance * (1 - infects)
        if S:
            states[S - 1, I + 1] += chance * infects
    return np.array([law[S] for S in range(people)])


def test_final_sizes_in_a_tiny_population():
    ends = simulate(SIR(s_init=5, i_init=1, r_init=0), [1000], runs=20_000)
    assert not ends["I"].any()
    assert stats.chisquare(np.bincount(ends["S"]), 20_000 * final_size_law(6, 3)).pvalue > 0.01


@pytest.mark.parametrize("cases", [1, 2])
def test_an_outbreak_dies_early_with_chance_one_over_r0_for_each_case(cases):
    ends = simulate(SIR(s_init=1000, i_init=cases, r_init=0), [100], runs=4000, seed=2)
    assert stats.binomtest((ends["R"] < 100).sum(), 4000, 3.0**-cases).pvalue > 0.01


def test_time_passes_at_the_right_rate():
    """Without infection, those who remain are binomial and those who have entered are Poisson."""
    model = SEIR(entry=30, mu=0.5, beta=0, s_init=0, e_init=0, i_init=0, r_init=40)
    runs = simulate(model, [0, 0.001, 0.002, 1, 3], runs=3000)
    for time, counts in runs.groupby("time"):
        stays = np.exp(-0.5 * time)
        for name, law in {
            "R": stats.binom(40, stays),
            "S": stats.poisson(60 * (1 - stays)),
        }.items():
            assert counts[name].mean() == pytest.approx(law.mean(), abs=4 * law.std() / 3000**0.5)
            assert counts[name].var() == pytest.approx(law.var(), rel=0.12, abs=0.02)


def test_the_mean_of_a_built_in_model_follows_its_equations():
    model, times = KINDS["TwoSexSIRS"].example, [0, 0.5, 2]
    mean = simulate(model, times, runs=300).groupby("time").mean()
    np.testing.assert_allclose(mean, solve(model, times)[mean.columns], rtol=0.05)


def test_runs_are_whole_people_by_run_and_time():
    runs = simulate(SMALL, [0, 1, 2], runs=4)
    assert (runs.index.names, list(runs)) == (["run", "time"], ["S", "A", "I"])
    assert all(dtype.kind == "i" for dtype in runs.dtypes)
    assert (runs.sum(axis=1) == 100).all()
    assert runs.xs(0, level="time").to_numpy().tolist() == [[95, 5, 0]] * 4


def test_a_run_depends_only_on_the_seed_and_its_number():
    many = simulate(SMALL, [0.5, 1], runs=1003, seed=5)
    pd.testing.assert_frame_equal(simulate(SMALL, [0.5, 1], runs=1003, seed=5, n_jobs=2), many)
    few = simulate(SMALL, [0.1, 0.5, 0.7], runs=3, seed=5, n_jobs=2)
    pd.testing.assert_frame_equal(few.xs(0.5, level="time"), many.xs(0.5, level="time").loc[:2])
    assert (many.loc[:2].to_numpy() != many.loc[1000:].to_numpy()).any()
    assert not simulate(SMALL, [0.5, 1], runs=3, seed=6).equals(many.loc[:2])


def test_a_population_may_die_out_altogether():
    class Fatal(Compartmental):
        compartments, infected = ("S", "I"), ("I",)

        def flows(self, S, I):
            return [Flow("S", "I", 50 * S * I / (S + I), new=True), Flow("I", None, I)]

    ends = simulate(Fatal(s_init=2, i_init=1), [100], runs=50)
    assert (ends.sum(axis=1) == 0).mean() > 0.8


def test_a_flow_that_turns_negative_in_a_run_is_refused():
    class Crowded(Compartmental):
        compartments, infected = ("S", "I"), ("I",)

        def flows(self, S, I):
            return [Flow("S", "I", S * I, new=True), Flow(None, "S", 10.5 - S - I)]

    with pytest.raises(ValueError, match=r"where the flow outside → S is -0\.5"):
        simulate(Crowded(s_init=5, i_init=1), [100])


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        (SIS(s_init=0.99, i_init=0.01), {}, "S is 0.99 at time 0.*whole people"),
        (SIS(s_init=1e8, i_init=10), {}, "With 100,000,010 people.*Use solve"),
        (SIS(s_init=1e4, i_init=10), {"runs": 10**5}, "Ask for at most"),
        (SMALL, {"n_f": 10, "n_m": 10}, "Leave out n_f"),
    ],
)
def test_refusals(model, options, message):
    with pytest.raises(ValueError, match=message):
        simulate(model, [50], **options)
