"""Rates that drift, against known factors and the smoother of a random walk."""

import numpy as np
import pandas as pd
import pytest

from stibook import Change, fit, solve
from stibook.papers import cevallos
from tests.analysis.surveillance import FIRST, SIS, Imported, expected, scattered
from tests.models.kinds import KINDS

NEW = {"cases": "incidence"}
STEADY = Imported(arrivals=1e5, gamma=1, i_init=0)


@pytest.fixture(scope="module")
def walk():
    """A level that takes steps of 10%, seen with 5% scatter."""
    rng = np.random.default_rng(3)
    level = 1e5 * np.exp(np.cumsum(0.1 * rng.standard_normal(60)))
    counts = scattered(pd.DataFrame({"cases": level}, FIRST + np.arange(60)), 0.05**2, rng)
    result = fit(STEADY, counts, ["arrivals"], loss="likelihood", observe=NEW, drift=["arrivals"])
    return counts["cases"], result


def test_a_drifting_level_is_smoothed_as_a_random_walk_should_be(walk):
    counts, result = walk
    assert result.drift_size == pytest.approx(0.1, rel=0.3)
    assert result.dispersion**0.5 == pytest.approx(0.05, rel=0.4)
    steps = np.diff(np.eye(60), axis=0)
    smoother = np.eye(60) + result.dispersion / result.drift_size**2 * steps.T @ steps
    smooth = np.exp(np.linalg.solve(smoother, np.log(counts)))
    assert result.predicted["cases"].to_numpy() == pytest.approx(smooth, rel=3e-3)


def test_the_factors_are_changes_with_which_a_programme_composes(walk):
    _, result = walk
    rates = result.model.arrivals * result.factors["arrivals"]
    run = solve(result.model, np.arange(60), changes=result.changes)
    assert run["incidence"].to_numpy() == pytest.approx(rates.to_numpy())
    assert result.model_in(2030).arrivals == pytest.approx(rates[2030])
    assert result.model_in(2100).arrivals == pytest.approx(rates[2069])
    cut = result.predict([2019, 2030, 2080], changes=[Change.scaling(2020, arrivals=0.7)])
    assert list(cut["cases"]) == pytest.approx(list(rates[[2019, 2030, 2069]] * [1, 0.7, 0.7]))


def test_the_factors_walk_on_unless_they_are_held(walk):
    _, result = walk
    draws, stop = result.draws(), [Change(2070, arrivals=0)]
    scatter, step = draws.dispersion.mean(), result.drift_size**2
    now = (np.sqrt(step**2 + 4 * step * scatter) - step) / 2  # the Kalman filter's steady variance
    for keep_drifting, years in [(True, 25), (False, 0)]:
        row = draws.averted(stop, [2094], keep_drifting=keep_drifting, level=0.9).iloc[0]
        spread = np.sqrt(years * step + now)
        assert np.log(row["high"] / row["low"]) == pytest.approx(2 * 1.645 * spread, rel=0.25)


def test_each_rate_gets_its_own_factors_and_steady_rates_get_none():
    model, observe = SIS(beta=1.2, gamma=1, s_init=1e8, i_init=1e6), NEW | {"living": "I"}
    falling = [Change.scaling(year, beta=0.95) for year in range(3, 7)]
    counts = expected(model, observe, 9, falling).round()
    options = {"loss": "likelihood", "observe": observe, "drift": ["beta", "gamma"]}
    result = fit(model.replace(beta=2), counts, ["beta"], **options)
    true = 0.95 ** np.clip(np.arange(9) - 2, 0, 4)
    assert result.factors.to_numpy() == pytest.approx(np.c_[true, np.ones(9)], abs=0.01)
    intervals = result.intervals()
    assert intervals.loc["r0", "low"] < 1.2 < intervals.loc["r0", "high"]
    rises = result.profile("beta", [result.model.beta, 1.25]) - result.loss
    assert rises.iloc[0] == pytest.approx(0, abs=1e-3)
    assert rises.iloc[1] > result.slack()
    band = result.forecast([2019, 2025])
    assert (band["high_living"] / band["low_living"]).is_monotonic_increasing

    steady = fit(model, expected(model, observe, 9).round(), ["beta"], **options)
    assert steady.drift_size < 0.002


def test_a_curable_infection_that_rises_and_falls_is_followed():
    model, seen = SIS(beta=4.1, gamma=4, s_init=1e7, i_init=1500), {"cases": "cured"}
    turn = [Change.scaling(4, beta=0.93), Change.scaling(8, beta=1.1)]
    counts = expected(model, seen, 12, turn).round()
    result = fit(model, counts, ["beta"], loss="likelihood", observe=seen, drift=["beta"])
    assert result.predicted.to_numpy() == pytest.approx(counts.to_numpy(), rel=0.02)
    true = np.repeat([4.1, 4.1 * 0.93, 4.1 * 0.93 * 1.1], 4)
    assert list(result.model.beta * result.factors["beta"]) == pytest.approx(true, rel=0.025)


def test_a_model_that_is_not_compiled_drifts_too():
    class Cornered(Imported):
        def countable_flows(self, y):
            return {"incidence": abs(self.arrivals) + 0 * y[0]}

    counts = pd.DataFrame({"cases": [1000, 1300, 1700, 1600]})
    options = {"loss": "likelihood", "observe": NEW, "drift": ["arrivals"]}
    quick, slow = (
        fit(kind(**dict(STEADY)), counts, ["arrivals"], **options) for kind in [Imported, Cornered]
    )
    assert not slow._response.has_slopes
    assert slow.predicted.to_numpy() == pytest.approx(quick.predicted.to_numpy(), rel=1e-3)


def test_us_diagnoses_and_prevalence_are_followed_together():
    model = cevallos.scenarios["hiv"].replace(mu_f=0.005, mu_m=0.005)
    living = cevallos.cdc("living_with_diagnosed_hiv").rename(columns=lambda x: f"living{x[-2:]}")
    table = cevallos.cdc("diagnoses").join(living)
    observe = {
        f"{x}_{k}": f"{y}_{k}" for x, y in [("cases", "incidence"), ("living", "I")] for k in "fm"
    }
    free = [*cevallos.BETAS, "delta_f", "delta_m", "i_f_init", "i_m_init"]
    drift = {"women": ["beta_ff", "beta_mf"], "men": ["beta_mm", "beta_fm"]}
    drift["deaths"] = ["delta_f", "delta_m"]
    result = fit(model, table, free, loss="likelihood", observe=observe, drift=drift)
    assert (result.predicted / table[list(observe)] - 1).abs().mean().max() < 0.02


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"loss": "minimax"}, "Leave out loss"),
        ({"drift": "gamma"}, "Give a list of fields"),
        ({"drift": ["gama"]}, "Did you mean 'gamma'"),
        ({"drift": {"a": 0.05}}, "'a' is 0.05, which is not allowed"),
        ({"drift": {"a": []}}, "Give a field's name"),
        ({"drift": ["i_init"]}, "i_init cannot drift"),
        ({"drift": {"a": "gamma", "b": ["gamma"]}}, "names gamma twice"),
        ({"model": STEADY.replace(gamma=0)}, "only fields that are 0"),
        ({"cases": pd.DataFrame({"cases": [5, 6]})}, "2 years are too few"),
        (
            {
                "model": KINDS["DegreeSIRS"].example,
                "free": ["eta"],
                "population": 99,
                "drift": ["psi"],
            },
            "psi cannot drift",
        ),
    ],
)
def test_refusals(options, message):
    given = {"model": STEADY, "cases": pd.DataFrame({"cases": [5, 6, 7]}), "free": ["arrivals"]}
    given |= {"loss": "likelihood", "observe": NEW, "drift": ["gamma"]}
    with pytest.raises(ValueError, match=message):
        fit(**given | options)
