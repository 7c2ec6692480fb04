import math

import numpy as np
import pytest

from stibook import branches
from stibook.papers import cevallos
from tests.analysis import normal_forms as forms
from tests.analysis.normal_forms import Polynomial
from tests.models.own_models import SIS


def events(table):
    """Each event once, from left to right."""
    found = table[table["event"] != ""].reset_index().drop(columns=["branch", "stable"])
    return found.drop_duplicates().sort_values(table.index.names[1]).to_numpy().tolist()


def event(r, x, kind):
    return [pytest.approx(r, abs=1e-9), pytest.approx(x, abs=1e-8), kind]


def outline(table):
    """Each branch's first and last point, and its stability."""
    rows = [b.round(6) for _, b in table.reset_index().groupby("branch")]
    assert all(b["stable"].nunique() == 1 and b["r"].is_monotonic_increasing for b in rows)
    return {(*b.iloc[0][["r", "x"]], *b.iloc[-1][["r", "x", "stable"]]) for b in rows}


@pytest.mark.parametrize("count", [2, 8, 9], ids=["one step", "between values", "on a value"])
def test_a_saddle_node_is_two_branches_that_share_a_fold(count):
    table = branches(forms.saddle_node, r=np.linspace(-4, 4, count))
    assert events(table) == [event(0, 0, "fold")]
    assert outline(table) == {(0, 0, 4, 2, True), (0, 0, 4, -2, False)}
    np.testing.assert_allclose(table["x"] ** 2, table.index.get_level_values("r"), atol=1e-9)


@pytest.mark.parametrize("count", [8, 9])
def test_a_forward_threshold_passes_stability_to_the_new_branch(count):
    table = branches(forms.forward, r=np.linspace(0, 2, count))
    assert events(table) == [event(1, 0, "threshold")]
    assert outline(table) == {(0, 0, 1, 0, True), (1, 0, 2, 0, False), (1, 0, 2, 1, True)}


@pytest.mark.parametrize("count", [2, 12, 13])
def test_a_backward_threshold_is_joined_to_its_fold(count):
    table = branches(forms.backward, r=np.linspace(0, 3, count))
    assert events(table) == [event(0.75, 0.5, "fold"), event(1, 0, "threshold")]
    assert outline(table) == {
        (0, 0, 1, 0, True),
        (1, 0, 3, 0, False),
        (0.75, 0.5, 1, 0, False),
        (0.75, 0.5, 3, 2, True),
    }


def test_a_pitchfork_is_a_threshold_and_no_fold():
    table = branches(forms.pitchfork, r=np.linspace(-1, 1, 6))
    assert events(table) == [event(0, 0, "threshold")]
    assert outline(table) == {
        (-1, 0, 0, 0, True),
        (0, 0, 1, 0, False),
        (0, 0, 1, 1, True),
        (0, 0, 1, -1, True),
    }


def test_hysteresis_has_two_folds_with_an_unstable_branch_between():
    table = branches(forms.hysteresis, r=np.linspace(1, -1, 9))
    x, r = 1 / math.sqrt(3), 2 / math.sqrt(27)
    assert events(table) == [event(-r, x, "fold"), event(r, -x, "fold")]
    assert (table["stable"] == (table["x"].abs() > x))[table["event"] == ""].all()


def test_a_change_of_stability_is_found_where_no_equilibrium_appears():
    table = branches(lambda r: Polynomial(c=(r, -1), drift=r**2 - 2), r=np.linspace(0, 3, 20))
    assert events(table) == [event(math.sqrt(2), math.sqrt(2), "stability change")]
    turn = round(math.sqrt(2), 6)
    assert outline(table) == {(0, 0, turn, turn, True), (turn, turn, 3, 3, False)}


def test_a_short_unstable_stretch_is_not_passed_over():
    def build(r):
        return Polynomial(c=(r, -1), drift=0.01 - (r - 1.25) ** 2)

    table = branches(build, r=np.linspace(0, 3, 31))
    assert events(table) == [event(r, r, "stability change") for r in (1.15, 1.35)]


def test_a_branch_that_leaves_the_domain_alone_ends_without_an_event():
    table = branches(lambda r: Polynomial(c=(r**2, 0, -1), lowest=-1), r=[0.5, 2])
    assert events(table) == []
    assert outline(table) == {(0.5, 0.5, 2, 2, True), (0.5, -0.5, 1, -1, False)}


def test_a_fold_is_drawn_smoothly_from_a_coarse_axis():
    upper = branches(forms.saddle_node, r=[-1, 1]).query("stable").droplevel("branch")["x"]
    r = np.linspace(0, 1, 1000)
    assert np.abs(np.interp(r, upper.index, upper) - np.sqrt(r)).max() < 0.015


def test_eigenvalues_are_computed_at_the_probes_only(monkeypatch):
    calls, original = [], Polynomial.leading_eigenvalue
    monkeypatch.setattr(
        Polynomial, "leading_eigenvalue", lambda *args: calls.append(1) or original(*args)
    )
    branches(forms.backward, r=np.linspace(0, 3, 200), probes=3)
    assert len(calls) == 4 * 3


def test_a_model_s_threshold_is_where_r0_is_1():
    model = cevallos.scenarios["case1"].replace(beta_ff=0, beta_fm=0.01, beta_mf=0.01)
    table = branches(model, beta_mm=np.linspace(0, 5, 11))
    (beta,) = table.query("event == 'threshold'").index.unique("beta_mm")
    assert model.replace(beta_mm=beta).r0() == pytest.approx(1, rel=1e-8)


@pytest.mark.parametrize(
    "beta",
    [np.linspace(0, 1, 11), np.linspace(0, 1, 14), [0, 1], np.linspace(0.199, 0.201, 6)],
    ids=["on a value", "between values", "one step", "narrow"],
)
def test_a_threshold_is_found_where_every_state_is_zero(beta):
    table = branches(SIS(), beta=beta)
    assert events(table) == [event(0.2, 0, "threshold")]
    assert len(table.index.unique("branch")) == 3


def test_a_fold_is_found_where_every_state_is_zero():
    class Fold(SIS):
        def rhs(self, y):
            return self.beta - 1 - y**2

        def rest_points(self):
            return [np.array([x * math.sqrt(self.beta - 1)]) for x in (-1, 1) if self.beta > 1]

    assert events(branches(Fold(), beta=np.linspace(0, 2, 8))) == [event(1, 0, "fold")]


def test_branches_that_swap_places_in_the_list_of_equilibria_are_kept_apart():
    model = cevallos.scenarios["case1"].replace(beta_ff=3, beta_fm=0, beta_mf=0)
    table = branches(model, beta_mm=np.geomspace(1.5, 30, 25))
    assert table.groupby("branch")["I_f"].nunique().tolist() == [1, 1, 1, 1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "0 parameters to vary"),
        ({"r": [0, 1], "s": [0, 1]}, "2 parameters to vary"),
        ({"r": 1}, "flat list"),
        ({"r": [1, 1]}, "two or more different"),
        ({"r": [1, math.inf]}, "finite"),
        ({"r": [0, 1], "probes": 1}, "probes = 1"),
        ({"r": [-2, -1]}, "no equilibrium at any r"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(ValueError, match=message):
        branches(forms.saddle_node, **options)


@pytest.mark.parametrize(
    ("model", "message"), [("hiv", "'hiv' is not a model"), (lambda r: None, "Return a model")]
)
def test_what_gives_no_model_is_refused(model, message):
    with pytest.raises(ValueError, match=message):
        branches(model, r=[0, 1])
