import math
from pathlib import Path

import numpy as np
import pytest

from stibook import Degrees, SolverError, solve, solve_grid, sweep
from stibook.analysis import grids
from stibook.book import catalogue
from stibook.models import Flow, TwoSexSIRS
from stibook.papers import cevallos
from tests.models.outbreaks import UNEQUAL, alike

TIMES = np.linspace(0, 60, 13)
CASE4 = cevallos.scenarios["case4"]


def assert_matches_solve(table, build, points=None):
    """Within 1e-7 of each column's largest value."""
    places = table.index.droplevel("time").unique()
    for place in places if points is None else points:
        values = dict(zip(table.index.names, np.atleast_1d(place).tolist(), strict=False))
        alone = solve(build(**values), table.index.unique("time"))
        assert list(table) == list(alone)
        assert ((table.loc[place] - alone).abs() <= 1e-7 * alone.abs().max()).all(axis=None), place


@pytest.fixture
def _only_batches(monkeypatch):
    monkeypatch.setattr(grids, "solve", lambda *_: pytest.fail("solved one by one"))


@pytest.mark.usefixtures("_only_batches")
@pytest.mark.parametrize(
    ("model", "axes"),
    [
        (CASE4, {"beta_mm": [0.9, 0, 0.4], "i_f_init": [0, 1e5]}),
        (UNEQUAL, {"beta_fm": [0, 0.1, 2], "r_m_init": [0.5, 0.1], "nu_m": [0.1, 3]}),
        (alike(beta=0.3, e=0, i=0), {"i_m_init": [0, 1e-9, 0.5]}),
        (UNEQUAL, {"nu_f": [0.1, 1e7]}),  # stiff
    ],
)
def test_a_batch_gives_what_solve_gives(model, axes):
    table = solve_grid(model, TIMES, **axes)
    assert table.index.names == [*axes, "time"]
    assert [list(table.index.unique(name)) for name in axes] == list(axes.values())
    assert_matches_solve(table.sort_index(), model.replace)


@pytest.mark.parametrize("name", catalogue.names_in("papers"))
def test_every_papers_model_can_be_solved_on_a_grid(name):
    model = next(iter(catalogue.module(name, Path()).paper.scenarios.values()))
    field, value = next((key, x) for key, x in model if isinstance(x, float) and x > 0)
    assert_matches_solve(solve_grid(model, TIMES, **{field: [value / 2, value]}), model.replace)


@pytest.mark.usefixtures("_only_batches")
def test_a_builder_may_change_the_degrees():
    def build(k_max, beta):
        return alike(beta, degrees=Degrees.power_law(2, 1, k_max))

    assert_matches_solve(solve_grid(build, TIMES, k_max=[1, 4, 30], beta=[0.01, 0.2]), build)


@pytest.mark.usefixtures("_only_batches")
def test_a_hard_member_does_not_hide_among_easy_ones():
    def build(beta):
        return alike(beta, nu=1, e=0, i=1e-6) if beta == 1 else alike(beta, 0, e=0, i=0)

    times = np.linspace(0, 30, 61)
    crowd = solve_grid(build, times, beta=np.linspace(0, 1, 2500))
    assert_matches_solve(crowd, build, [1.0])
    pair = solve_grid(build, times, beta=[0, 1])
    assert crowd.loc[1.0].to_numpy() == pytest.approx(pair.loc[1.0].to_numpy(), abs=1e-8)


class Scalars(TwoSexSIRS):
    """Cannot take an array for a field."""

    def flows(self, *y):
        return [*super().flows(*y), Flow("I_m", "R_m", math.exp(-self.beta_mm) * y[4])]


class Reduces(TwoSexSIRS):
    """Takes an array for a field, and silently means something else by it."""

    def flows(self, *y):
        return [*super().flows(*y), Flow("I_m", "R_m", np.max(self.beta_mm) * y[4])]


@pytest.mark.parametrize("kind", [Scalars, Reduces])
def test_a_model_that_does_not_broadcast_is_still_solved_rightly(kind):
    model = kind(**dict(CASE4))
    assert_matches_solve(solve_grid(model, TIMES, beta_mm=[0.5, 1]), model.replace)


def test_tiles_and_workers_do_not_change_the_order(monkeypatch):
    monkeypatch.setattr(grids, "_BATCH", 4)
    axes = {"beta": [0.01, 0.02, 0.05], "i": [0.01, 0.1, 0.2, 0.3, 0.4]}
    table = solve_grid(alike, TIMES, **axes)
    assert_matches_solve(table, alike)
    assert table.equals(solve_grid(alike, TIMES, n_jobs=2, **axes))


def test_time_zero_alone_is_the_initial_state():
    assert list(solve_grid(alike, [0], i=[0.1, 0.2])["I_f"]) == pytest.approx([0.1, 0.2])


@pytest.mark.parametrize("men", [{"i_m_init": 0}, {"beta_mm": 0.9}], ids=["all", "one sex"])
def test_a_trough_too_deep_to_follow_is_refused_as_by_solve(men):
    model = cevallos.scenarios["case3"].replace(gamma_f=5000, beta_mf=0, beta_fm=0, **men)
    with pytest.raises(SolverError, match=r"At \{'beta_ff': 6000\}.*loses track"):
        solve_grid(model, [60], beta_ff=[1, 6000])


@pytest.mark.usefixtures("_only_batches")
def test_outbreaks_that_are_over_stay_in_their_batch():
    table = solve_grid(alike, [3000], beta=[0, 0.01, 0.5])
    assert_matches_solve(table, alike)
    assert not table["I_f"].any()


def test_a_point_that_fails_is_named():
    with pytest.raises(SolverError, match=r"At \{'beta_mm': 1e\+300\}"):
        solve_grid(CASE4, TIMES, beta_mm=[0.5, 1e300])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: solve_grid(CASE4, TIMES), "The grid has no axis"),
        (lambda: solve_grid(CASE4, TIMES, beta_mn=[1]), "Did you mean"),
        (lambda: solve_grid(CASE4, TIMES, beta_mm=[1, -1]), "beta_mm = -1 is not allowed"),
        (lambda: solve_grid("case4", TIMES, x=[1]), "'case4' is not a model"),
        (lambda: solve_grid(lambda x: x, TIMES, x=[1]), "Return a model"),
        (lambda: solve_grid(lambda n: [CASE4, UNEQUAL][n], TIMES, n=[0, 1]), "one kind of model"),
        (lambda: solve_grid(alike, TIMES, beta=range(10**6), nu=range(10**6)), "coarser grid"),
        (lambda: sweep(alike, float, beta=range(10**6), nu=range(10**6)), "coarser grid"),
    ],
)
def test_bad_grids_are_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()
