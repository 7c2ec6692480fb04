"""Extreme rates, populations and horizons get a right answer or a clear refusal, in any model.

Each test says which cases may be refused. All the others must be answered.
"""

from contextlib import contextmanager

import numpy as np
import pytest

from stibook import SolverError, solve
from stibook.analysis import solving
from stibook.models import Compartmental
from tests.models.kinds import KINDS, check_run, imbalance, scaled

TIMES = np.array([0, 0.1, 1, 5, 30])

every_model = pytest.mark.parametrize("name", KINDS)
every_rate = pytest.mark.parametrize(
    ("name", "rate"), [(name, rate) for name, kind in KINDS.items() for rate in kind.rates]
)
EXTREMES = [1e-300, 1e-30, 1e-9, 1e9, 1e30, 1e300]
NOT_FOUND_AT_REST = {  # a class would underflow, or rounding would swamp a rate
    ("TwoSexSIRS", "beta_mf", 1e-300),
    *(("TwoSexSIRS", rate, 1e300) for rate in ["mu_f", "gamma_f", "delta_f"]),
    ("ExternalSourceSI", "mu", 1e300),
    ("DegreeSIRS", "delta", 1e-300),
    ("DemographicSEIS", "mu", 1e-30),
}


@pytest.fixture(autouse=True)
def _small_budget(monkeypatch):
    """A run that cannot finish is then refused sooner, in the same words."""
    monkeypatch.setattr(solving, "MAX_EVALUATIONS", 10_000)


@contextmanager
def or_refused(allowed):
    """Let through one line of ours that gives a reason and then a way out, and no other error."""
    try:
        yield
    except (ValueError, SolverError) as refusal:
        reason, _, way_out = str(refusal).partition(". ")
        clear = way_out.endswith(".") and "\n" not in reason + way_out
        if not (allowed and clear and type(refusal) in (ValueError, SolverError)):
            raise


def beyond(limit, size):
    return not 1 / limit <= size <= limit


def population_out_of_range(name, rate, size):
    return name == "DemographicSEIS" and rate in ("recruitment", "mu") and beyond(1e100, size)


@every_rate
@pytest.mark.parametrize("size", [*EXTREMES, 1e25])
def test_one_extreme_rate_in_a_run(name, rate, size):
    kind = KINDS[name]
    # Near 1e30, the last bit of a sum decides whether LSODA finds a step for a flow model.
    too_stiff = size >= 1e30 if isinstance(kind.example, Compartmental) else size > 1e30
    with or_refused(too_stiff or population_out_of_range(name, rate, size)):
        model = kind.example.replace(**{rate: size})
        check_run(kind, model, solve(model, TIMES))


@every_rate
@pytest.mark.parametrize("size", EXTREMES)
def test_one_extreme_rate_at_rest(name, rate, size):
    with or_refused(
        population_out_of_range(name, rate, size) or (name, rate, size) in NOT_FOUND_AT_REST
    ):
        model = KINDS[name].example.replace(**{rate: size})
        assert (model.equilibria(stability=False).to_numpy() >= 0).all()
        assert all(imbalance(model, y) < 1e-6 for y in model.rest_points())


@every_rate
@pytest.mark.parametrize("size", EXTREMES)
def test_one_extreme_rate_leaves_r0_and_stability_in_agreement(name, rate, size):
    kind = KINDS[name]
    unseeded = dict.fromkeys(kind.seeds, 0) | kind.closed
    if population_out_of_range(name, rate, size):
        with pytest.raises(ValueError, match="make a population of"):
            kind.example.replace(**{rate: size})
        return
    model = kind.example.replace(**{rate: size} | unseeded)
    r0 = model.r0()
    assert 0 <= r0 < np.inf
    with or_refused(beyond(1e10, size)):  # stability is refused where rates span more than 1e12
        stable = model.equilibria()["stable"]
        assert stable.iloc[0] == (r0 < 1)
        assert stable.iloc[-1]


@every_model
@pytest.mark.parametrize("factor", [1e-200, 1e-30, 1e-9, 1e9, 1e30, 1e200])
def test_another_unit_of_time_changes_nothing_else(name, factor):
    kind = KINDS[name]
    usual, model = kind.example, scaled(kind.example, kind.rates, factor)

    def in_usual_units(table):
        rates = table.filter(regex="incidence|eigenvalue|^theta$" if "SIRS" in name else "eigenv")
        return table.assign(**rates / factor).to_numpy(dtype=float)

    assert model.replace(**kind.closed).r0() == pytest.approx(usual.replace(**kind.closed).r0())
    with or_refused((name, factor) == ("DegreeSIRS", 1e200)):
        expected = usual.equilibria().to_numpy(dtype=float)
        np.testing.assert_allclose(in_usual_units(model.equilibria()), expected, rtol=1e-7)
    with or_refused(factor > 1e30):
        run = in_usual_units(solve(model, TIMES / factor))
        np.testing.assert_allclose(run, solve(usual, TIMES), rtol=1e-6)


@pytest.mark.parametrize("name", [name for name, kind in KINDS.items() if kind.people])
@pytest.mark.parametrize("factor", [0, 1e-300, 1e-30, 1e-9, 1e9, 1e30, 1e300])
def test_the_size_of_the_population_only_scales_the_counts(name, factor):
    kind = KINDS[name]
    for result in (lambda m: solve(m, TIMES), lambda m: m.equilibria(stability=False)):
        with or_refused(beyond(1e100, factor)):
            counts = result(scaled(kind.example, kind.people, factor)).filter(regex="^[SEIR]")
            expected = result(kind.example)[counts.columns]
            np.testing.assert_allclose(counts, factor * expected, rtol=1e-6)


@pytest.mark.parametrize(
    ("name", "field"), [(name, field) for name, kind in KINDS.items() for field in kind.numbers]
)
def test_any_one_value_at_zero(name, field):
    kind = KINDS[name]
    may_be_zero = not kind.example.spec(field).low_excluded
    with or_refused(not may_be_zero):
        model = kind.example.replace(**{field: 0})
        check_run(kind, model, solve(model, TIMES))
        with or_refused((name, field) == ("DegreeSIRS", "delta")):  # a continuum of equilibria
            assert all(imbalance(model, y) < 1e-9 for y in model.rest_points())


@pytest.mark.parametrize(
    ("name", "start"),
    [
        ("TwoSexSIRS", {"i_f_init": 500, "i_m_init": 600, "r_f_init": 0, "r_m_init": 0}),
        ("ExternalSourceSI", {"s_m_init": 0, "s_f_init": 0}),
        ("ExternalSourceSI", {"s_f_init": 0, "i_f_init": 0}),
        ("EdgeSEIR", {"e_f_init": 0, "i_f_init": 1, "r_f_init": 0}),
        ("EdgeSEIR", {"e_m_init": 0, "i_m_init": 0, "r_m_init": 1}),
        ("DegreeSIRS", {"s1_init": 0, "i1_init": 1, "i2_init": 0, "r_init": 0}),
        ("DemographicSEIS", {"e_init": 0, "i_init": 1}),
    ],
)
def test_a_start_with_nobody_susceptible_ends_at_the_stable_equilibrium(name, start):
    model = KINDS[name].example.replace(**start)
    run = solve(model, [*TIMES, 1000])
    check_run(KINDS[name], model, run)
    np.testing.assert_allclose(run.iloc[-1], model.equilibria(False).iloc[-1], 1e-6, 1e-9)


@every_model
@pytest.mark.parametrize("transmission", [0, 0.01, 1], ids=["none", "weak", "strong"])
@pytest.mark.parametrize("horizon", [1e4, 1e8, 1e15, 1e100, 1e300])
def test_a_very_long_run_ends_at_the_stable_equilibrium(name, transmission, horizon, monkeypatch):
    monkeypatch.setattr(solving, "MAX_EVALUATIONS", 30_000)
    kind = KINDS[name]
    model = scaled(kind.example, kind.transmission, transmission).replace(**kind.closed)
    with or_refused(horizon > (1e8 if name == "DegreeSIRS" else 1e15)):
        end = solve(model, [horizon]).iloc[-1]
        np.testing.assert_allclose(end, model.equilibria(False).iloc[-1], 1e-6, 1e-9)
