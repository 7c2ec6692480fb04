import numpy as np
import pytest

from stibook import next_generation_r0, solve
from stibook.papers import cevallos
from stibook.papers.cevallos import BETAS

CASE1 = cevallos.scenarios["case1"]
SILENT = CASE1.replace(**dict.fromkeys(BETAS, 0))
STATES = ["S_f", "I_f", "R_f", "S_m", "I_m", "R_m"]


def random_models(count):
    rng = np.random.default_rng(1)
    names = [*BETAS, *(f"{rate}_{k}" for rate in ["gamma", "delta", "theta"] for k in "fm")]
    return [CASE1.replace(**{n: 10 ** rng.uniform(-2, 0.3) for n in names}) for _ in range(count)]


def test_beta_xy_runs_from_x_to_y():
    start = solve(SILENT.replace(beta_fm=0.3), [0]).iloc[0]
    assert start["incidence_f"] == 0
    assert start["incidence_m"] == pytest.approx(0.3 * 256 / 77_490 * (81_790_000 - 848_500))


def test_without_transmission_the_infected_decay_and_the_population_follows_4_1():
    t = np.array([1, 10, 100])
    run = solve(SILENT, t)
    assert run["I_f"].to_numpy() == pytest.approx(256_000 * np.exp(-0.694 * t), rel=1e-6, abs=0)
    women = 77.49e6 * np.exp(-0.044 * t) + 3.935e6 / 0.044 * (1 - np.exp(-0.044 * t))
    assert run[STATES[:3]].sum(axis=1).to_numpy() == pytest.approx(women, rel=1e-9)


def test_one_sex_without_recovery_grows_logistically():
    n, t = 1e6, np.linspace(0, 30, 7)
    model = SILENT.replace(
        beta_ff=0.5, gamma_f=0, mu_f=0.1, recruitment_f=0.1 * n, n_f_init=n, i_f_init=100
    )
    logistic = 0.8 * n / (1 + (0.8 * n / 100 - 1) * np.exp(-0.4 * t))
    assert solve(model, t)["I_f"].to_numpy() == pytest.approx(logistic, rel=1e-7)


def test_r0_by_hand_and_by_the_next_generation_matrix():
    assert SILENT.replace(beta_fm=4 * 0.694, beta_mf=0.784).r0() == pytest.approx(2)
    assert SILENT.r0() == next_generation_r0(SILENT) == 0
    for model in random_models(50):
        assert model.r0() == pytest.approx(next_generation_r0(model), rel=1e-10)


def test_the_stable_equilibrium_is_where_a_long_run_ends():
    for model in random_models(25):
        states = model.equilibria()
        assert states["stable"].tolist() == ([False, True] if model.r0() > 1 else [True])
        end = solve(model, [20_000]).iloc[0]
        assert end[STATES].to_numpy() == pytest.approx(
            states[STATES].iloc[-1].to_numpy(), rel=1e-6, abs=1e-3
        )


@pytest.mark.parametrize(
    ("rates", "infected"),
    [
        ((1, 1, 0, 0), {"", "f", "m", "fm"}),
        ((1, 1, 0.1, 0), {"", "m", "fm"}),
        ((1, 1, 0, 0.1), {"", "f", "fm"}),
        ((1, 0, 0, 0.1), {"", "f"}),
        ((0, 0, 2, 2), {"", "fm"}),
        ((1, 1, 1e-200, 1e-200), {"", "fm"}),
        ((0, 0, 0, 9), {""}),
    ],
)
def test_exactly_the_equilibria_that_exist(rates, infected):
    model = CASE1.replace(delta_f=0.02, **dict(zip(BETAS, rates, strict=True)))
    states = model.equilibria()
    found = ["".join(k for k in "fm" if row[f"I_{k}"] > 0) for _, row in states.iterrows()]
    assert sorted(found) == sorted(infected)
    assert np.abs(model.rhs(states[STATES].to_numpy().T)).max() < 1e-6
    assert states["stable"].sum() == 1


def test_the_endemic_state_appears_at_the_threshold():
    def scaled(r0):
        return CASE1.replace(**{b: getattr(CASE1, b) * r0 / CASE1.r0() for b in BETAS})

    assert len(scaled(1 - 1e-9).equilibria()) == 1
    near, nearer = (scaled(1 + gap).equilibria()["I_m"].iloc[1] for gap in [1e-8, 1e-9])
    assert near / nearer == pytest.approx(10, rel=1e-3)


def test_the_leading_eigenvalue_by_hand():
    assert SILENT.replace(beta_mm=1).equilibria()["leading_eigenvalue"][0] == pytest.approx(0.216)
    assert "stable" not in CASE1.equilibria(stability=False)
