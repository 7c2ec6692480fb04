import pickle

import EoN
import numpy as np
import pytest
from numpy.polynomial import Polynomial
from scipy.integrate import solve_ivp
from scipy.special import lambertw

from stibook import Degrees, elasticities, next_generation_r0, solve
from tests.models.outbreaks import POISSON, UNEQUAL, alike

TIMES = np.linspace(0, 40, 21)
AWKWARD = {
    "unequal sexes": UNEQUAL,
    "no transmission to men": UNEQUAL.replace(beta_fm=0),
    "no transmission": UNEQUAL.replace(beta_fm=0, beta_mf=0),
    "no recovery": UNEQUAL.replace(gamma_f=0, gamma_m=0),
    "neither": UNEQUAL.replace(gamma_f=0, beta_fm=0),
    "nobody has a partner": alike(degrees=Degrees([0], [1])),
    "only couples": alike(degrees=Degrees([1], [1])),
    "nobody is susceptible": alike(e=0.3, i=0.6, r=0.1),
    "only the single are seeded": alike(degrees=Degrees([0, 9], [1, 1]), e=0, i=(0.5, 0)),
    "only men are seeded": alike().replace(e_f_init=0, i_f_init=0),
    "nobody is infected": alike(e=0, i=0),
    "a vanishing seed": alike(beta=0.1, e=0, i=1e-119),
    "huge rates": alike(beta=1e6, nu=1e8),
    "hubs": alike(degrees=Degrees.power_law(2, 1, 2000)),
}


def paper_form(model, times):
    """System (2.7), which divides by β and takes φ_E and E as remainders."""
    sexes = []
    for k, beta in [("f", model.beta_fm), ("m", model.beta_mf)]:
        d = getattr(model, f"degrees_{k}")
        e, i, r = (np.broadcast_to(getattr(model, f"{x}_{k}_init"), d.k.shape) for x in "eir")
        psi = Polynomial(np.bincount(d.k, d.p * (1 - e - i - r)))
        phi = [np.average(x, weights=d.k * d.p) for x in (1 - e - i - r, i, r)]
        rates = beta, getattr(model, f"gamma_{k}"), getattr(model, f"nu_{k}")
        sexes.append((*rates, psi, *phi, [1, phi[1], d.p @ i, d.p @ r]))

    def half(sex, own, other, beta_in):
        beta, gamma, nu, psi, phi_s, _, phi_r, _ = sex
        theta, phi_i, I, R = own
        still = phi_s * psi.deriv()(theta) / psi.deriv()(1)
        left = other[0] - gamma * (1 - other[0]) / beta - phi_r - still
        dI = nu * (1 - psi(theta) - I - R) - gamma * I
        return [-beta_in * other[1], nu * left - (nu + gamma + beta) * phi_i, dI, gamma * I]

    def rhs(_, y):
        f, m = sexes
        return half(f, y[:4], y[4:], m[0]) + half(m, y[4:], y[:4], f[0])

    y0 = sexes[0][-1] + sexes[1][-1]
    return solve_ivp(rhs, (0, times[-1]), y0, "DOP853", times, rtol=1e-11, atol=1e-13).y


def test_the_curves_are_those_of_the_papers_other_form():
    ours = solve(UNEQUAL, TIMES)[["theta_f", "I_f", "R_f", "theta_m", "I_m", "R_m"]]
    assert ours.T.to_numpy() == pytest.approx(
        paper_form(UNEQUAL, TIMES)[[0, 2, 3, 4, 6, 7]], abs=1e-8
    )


@pytest.mark.parametrize("model", AWKWARD.values(), ids=AWKWARD)
def test_people_are_conserved_and_a_long_run_ends_at_the_final_size(model):
    run = solve(model, [0, 1, 10, 100, 1e4])
    for k, size in zip("fm", model.final_size(), strict=True):
        assert run[[f"{x}_{k}" for x in "SEIR"]].sum(axis=1).to_numpy() == pytest.approx(
            1, abs=1e-8
        )
        assert 1 - run[f"S_{k}"].iloc[-1] - run[f"R_{k}"].iloc[0] == pytest.approx(size, abs=1e-8)
    rest = model.equilibria().iloc[0]
    assert rest[run.columns].to_numpy(float) == pytest.approx(run.iloc[-1].to_numpy(), abs=1e-8)
    assert model.rhs(model.rest_points()[-1]) == pytest.approx(0, abs=1e-15)


def test_r0_is_the_next_generation_radius():
    assert UNEQUAL.r0() == pytest.approx(next_generation_r0(UNEQUAL), rel=1e-12)


def test_r0_on_a_regular_network_is_transmissibility_times_other_partners():
    model = alike(beta=1, gamma=3, degrees=Degrees([7], [1]), e=0, i=0, r=0.5)
    assert model.r0() == pytest.approx(0.25 * 6 * 0.5, rel=1e-14)


@pytest.mark.parametrize(("beta", "stable"), [(0.0099, [True]), (0.0101, [False, True])])
def test_without_a_seed_the_threshold_is_at_r0_of_one(beta, stable):
    model = alike(beta=beta, degrees=Degrees([6], [1]), e=0, i=0, r=0)  # R0 = 1 at beta = 0.01
    assert list(model.equilibria()["stable"]) == stable
    assert model.final_size() == (0, 0)


def test_a_vanishing_seed_on_a_poisson_network_gives_lamberts_final_size():
    model = alike(beta=0.2, gamma=0.3, degrees=Degrees.poisson(5, 0, 60), e=0, i=1e-200, r=0)
    assert model.final_size().m == pytest.approx(1 + lambertw(-2 * np.exp(-2)).real / 2, rel=1e-12)


def test_a_tiny_outbreak_below_the_threshold_keeps_its_digits():
    model = alike(beta=0.01, degrees=Degrees([3], [1]), e=0, i=1e-20, r=0)
    expected = 1e-20 * (1 + 3 * 0.2 / (1 - 2 * 0.2))  # the seed, then a geometric series
    assert model.final_size().f == pytest.approx(expected, rel=1e-10, abs=0)
    assert solve(model, [3000])["R_f"].iloc[0] == pytest.approx(expected, rel=1e-7, abs=0)


def test_alike_sexes_give_eons_attack_rate():
    shares = dict(zip(POISSON.k.tolist(), POISSON.p, strict=True))
    theirs = EoN.Attack_rate_cts_time(shares, 0.03, 0.04, number_its=500, rho=0.05)
    assert alike(e=0.02, i=0.03, r=0).final_size() == pytest.approx((theirs, theirs), rel=1e-12)


def test_without_latency_the_curves_are_eons_edge_based_sir():
    psi = Polynomial(np.r_[0, 0.9 * POISSON.p])
    times, *theirs = EoN.EBCM(1, psi, psi.deriv(), 0.03, 0.04, 0.9, 0.06, 0.06, 0, 200, 101)
    ours = solve(alike(nu=1e8, e=0), times)[["S_f", "I_f", "R_f"]]
    assert ours.T.to_numpy() == pytest.approx(np.array(theirs), abs=5e-7)


def test_one_fraction_means_the_same_for_every_degree():
    listed = alike(i=np.full(10, 0.04))
    assert listed.i_f_init == (0.04,) * 10
    assert solve(listed, TIMES).equals(solve(alike(), TIMES))


def test_many_times_give_the_same_outputs_as_a_few():
    model = AWKWARD["hubs"]
    assert solve(model, np.arange(300.0)).loc[[7, 299]].to_numpy() == pytest.approx(
        solve(model, [7, 299]).to_numpy(), abs=1e-8
    )


def test_only_a_field_that_is_one_number_has_an_elasticity():
    found = elasticities(UNEQUAL, lambda m: m.r0(), ["beta_fm"])
    assert found["beta_fm"] == pytest.approx((1 - 0.3 / 0.5) / 2)
    with pytest.raises(ValueError, match="i_f_init is not one number"):
        elasticities(UNEQUAL, lambda m: m.r0(), ["i_f_init"])


def test_what_floating_point_cannot_follow_is_refused():
    with pytest.raises(ValueError, match="A seed of 1e-200 is too small"):
        solve(alike(e=0, i=1e-200), [1])
    with pytest.raises(ValueError, match="The stability cannot be computed"):
        alike(beta=1e308, gamma=1e308).equilibria()


def test_a_model_is_a_value():
    copy = pickle.loads(pickle.dumps(UNEQUAL))
    assert (copy, hash(copy)) == (UNEQUAL, hash(UNEQUAL))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"i_f_init": 500}, "i_f_init = 500 is not allowed.*at most 1"),
        ({"i_f_init": [0, 0, np.nan, 0]}, "i_f_init holds nan"),
        ({"i_f_init": True}, "i_f_init = 'True' is not a finite number"),
        ({"i_f_init": "few"}, "i_f_init = 'few' is not a finite number"),
        ({"i_f_init": [0.1, 0.1]}, "i_f_init has 2 values for 4 degrees"),
        ({"i_f_init": 0.75}, r"e_f_init \+ i_f_init \+ r_f_init comes to 1.05"),
        ({"i_m_init": 0.9}, "r_m_init comes to 1.01"),
        ({"nu_f": 0}, "nu_f = 0 is not allowed"),
        ({"degrees_m": Degrees.power_law(2, 1, 200_000)}, "200,000 different degrees"),
        ({"degrees_m": 5}, "degrees_m = 5 is not allowed.*a Degrees"),
        ({"degrees_m": Degrees([0], [1])}, "Women have 3 partners on average and men have 0"),
    ],
)
def test_bad_values_are_refused(change, message):
    with pytest.raises(ValueError, match=message):
        UNEQUAL.replace(**change)
