"""A second derivation of each verdict but "reproduced", and of what the chapter says in prose."""

from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from scipy.linalg import null_space
from scipy.optimize import brentq
from scipy.signal import find_peaks
from scipy.stats import qmc
from stibook.book.papers import muhseen

from stibook import branches
from stibook.claims import judge
from tests.papers.muhseen_from_scratch import (
    Rates,
    boundary,
    equilibria,
    f,
    growth,
    jacobian,
    meets,
    quadratic,
    run,
    runs,
)
from tests.papers.second_routes import check_second_route, claims_that_need_one

PRINTED = Rates()
ALLOWING = [Rates(b3=0, b4=0), Rates(b1=0, b3=0), Rates(b2=0, b4=0), PRINTED]
STRONG = Rates(b1=3, b2=3)
BISTABLE = Rates(900, 100, 80, 0.05, 1e-4, 1e-5, 0.1, 3, 0.1)
CYCLING = Rates(900, 50, 100, 0.5, 1e-4, 0.01, 0.01, 4, 3)
WHOLE_NUMBERS = Rates(1176, 18, 528, 8.8, 0.6, 0.12, 1, 188, 2)
FAR_APART = Rates(1000, 50, 1000, 100, 0.001, 0.001, 1, 500, 10)
FIGURE_3_START, FIGURE_5_START = (3000, 2500, 2500, 3000), (3000, 2500, 2500, 2000)
STARTS = 10 ** (10 * qmc.Sobol(4, scramble=False).random(32)[:20].T - 3)
LIFETIMES = np.r_[0, np.geomspace(0.001, 40, 100)]
STATES = 10 ** (9 * qmc.Sobol(4, scramble=False).random(1024).T - 5)


def judged(claim_id):
    return judge(next(claim for claim in muhseen.paper.claims if claim.id == claim_id))


def infected(r):
    return sum(y[1] + y[3] for y in equilibria(r))


def deaths():
    cases = [PRINTED, STRONG._replace(b3=0, b4=0)]
    return [[infected(r), infected(r._replace(d1=1000, d2=1000))] for r in cases]


def drift(n):
    return [abs(f(r, boundary(r, n))).max() for r in (PRINTED, ALLOWING[n])]


def printed_quadratic(r, N):
    L1, L2, b1, b2, b3, b4, mu, d1, _ = r
    return (
        quadratic(r, N)[0],
        N * (mu + d1) * (L1 * b2 * b3 + N * (b4 + mu) * (mu + d1) * (b3 + mu))
        - L2 * b1 * b2 * (L1 + N * (mu + d1)),
        L2 * b2 * N * (L1 * b3 + N * (mu + d1) * (b3 + mu)),
    )


def infected_women():
    (y,) = equilibria(PRINTED)
    D1, D2, D3 = printed_quadratic(PRINTED, y.sum())
    forms = [(D1, D2, -D3), quadratic(PRINTED, y.sum())]
    true = run(PRINTED, FIGURE_5_START, [200])[3, 0]
    return [[np.roots(D).max(), true] for D in forms]


def d2_test(r):
    found = equilibria(r)
    return [[form(r, found[0].sum())[1], len(found)] for form in (printed_quadratic, quadratic)]


def d2_sufficient():
    found = equilibria(WHOLE_NUMBERS)
    lowest = min(quadratic(WHOLE_NUMBERS, y.sum())[1] for y in found)
    return [*d2_test(WHOLE_NUMBERS), [lowest, len(found)]]


def jacobian_gap():
    (y,) = equilibria(STRONG)
    return [abs(jacobian(STRONG, y) - jacobian(STRONG, y, fixed=True)).max(), 0]


def local_necessary():
    r = Rates(b1=1, b2=1, b3=0, b4=0)
    return [[0.3 * 3000, 2 * 500 / 0.3 - 0.4 * 3000, growth(r, boundary(r, 0))]]


def count(held):
    return [np.size(held) - np.count_nonzero(held), np.size(held)]


def attracts(n, models):
    """The exceptions to Theorem 6 or 9, under each reading of where its conditions hold."""
    rows = []
    for r in models:
        paths = runs(r, STARTS, LIFETIMES / r.mu)
        for rest in [boundary(r, 0)] if n == 0 else equilibria(r):
            for path in paths if growth(r, rest) < 0 else []:
                met, arrives = meets(r, n, rest, path), abs(path[:, -1] - rest).max() < 0.01
                rows.append([arrives, met.all() and meets(r, n, rest, rest), met.all(), met[0]])
    arrives, *premises = np.transpose(rows)
    return [count(arrives[premise]) for premise in premises[n == 0 :]]


def sampled_rates():
    low, high = np.array([[1, 1, -2, -2, -5, -5, -2, -1, -1], [3, 3, 2, 2, 0, 0, 0, 1, 1]])
    rows = qmc.Sobol(9, scramble=False).random(128)
    return [Rates(*10 ** (low + (high - low) * row)) for row in rows]


def lyapunov(mend, fixed=False):
    falls = []
    for r in sampled_rates():
        for rest in equilibria(r):
            N = rest.sum() if fixed else None
            y = STATES[:, meets(r, 3, rest, STATES, mend, N)]
            falls += list(((y - rest[:, None]) * f(r, y, N)).sum(axis=0) < 0)
    return count(falls)


def global_necessary():
    r = Rates(b4=0.7)
    (rest,), paths = equilibria(r), runs(r, STARTS, LIFETIMES / r.mu)
    met = sum(meets(r, 3, rest, path).any() for path in paths)
    return [[20, met, sum(np.allclose(path[:, -1], rest) for path in paths)]]


def singular(r, n):
    """The rates at which the paper's matrix is singular. Its system is linear in each class."""
    name = "b2" if n == 1 else "b1"

    def determinant(x):
        return np.linalg.det(jacobian(r._replace(**{name: x}), boundary(r, n), fixed=True))

    return r._replace(**{name: brentq(determinant, 1, 1e5, xtol=1e-9)})


def bifurcation_value(n):
    _, _, b1, b2, b3, b4, mu, d1, d2 = PRINTED
    S, I, W, J = point = boundary(PRINTED, n)
    N, exits = point.sum(), (mu + d1) * (mu + d2)
    if n == 0:
        value = N**2 * (b3 + mu) * (b4 + mu) * exits / (b2 * mu * S * W * (b3 + b4 + mu))
    elif n == 1:
        value = N**3 * (b4 + mu) * (N * b3 + b1 * J + N * mu) * exits
        value /= N * b1 * mu * S * W * (b3 * N + b1 * J)
    else:
        value = N**3 * (b3 + mu) * (N * b4 + b2 * I + N * mu) * exits
        value /= N * b2 * mu * S * W * (b2 * I + N * (1 + b4 + mu))
    r = singular(PRINTED, n)
    root = r.b2 if n == 1 else r.b1
    return [[value, root], [root, root]] + [[1134, singular(ALLOWING[0], 0).b1]] * (n == 0)


def changes(values):
    return np.count_nonzero(np.diff(values))


def portrait(r, name, values):
    """How often the equilibria, or the stable ones, change in number."""
    models = [r._replace(**{name: x}) for x in values]
    found = [[growth(m, y) < 0 for y in equilibria(m)] for m in models]
    return changes([10 * len(stable) + sum(stable) for stable in found])


def transcritical(n):
    name, values = "b2" if n == 1 else "b1", np.geomspace(1e-4, 1e8, 49)
    models = [ALLOWING[n]._replace(**{name: x}) for x in values]
    signs = [growth(r, boundary(r, n)) < 0 for r in models]
    return [portrait(PRINTED, name, values), changes(signs)]


def null_vector(matrix):
    (vector,) = null_space(matrix, rcond=1e-11).T
    return vector / vector[3]


def left_residual(n):
    r = singular(PRINTED, n)
    J = jacobian(r, boundary(r, n), fixed=True)
    printed = null_vector(J.T) * ([r.b4, r.b4, 1, 1] if n == 0 else [1, -1, 1, 1])
    return [max(abs(J.T @ printed) / (abs(J.T) @ abs(printed))), 0]


def curvature(r, fixed=False):
    """W and D²f(K, K) at the threshold."""
    r = singular(r, 0)
    y = boundary(r, 0)
    J = jacobian(r, y, fixed=True)
    K, N = null_vector(J), y.sum() if fixed else None
    h = 1 / abs(K).max()
    return null_vector(J.T), (f(r, y + h * K, N) + f(r, y - h * K, N) - 2 * f(r, y, N)) / h**2


def second_derivative():
    printed, true = (curvature(ALLOWING[0], fixed)[1][1] for fixed in (True, False))
    return [[printed, true], [true, true]]


@pytest.fixture(scope="module")
def waves():
    times = np.linspace(2500, 3000, 10001)
    return times, run(CYCLING, FIGURE_5_START, times)


SECOND = {
    "deaths-end-infection": deaths,
    **{f"e{n}-exists": lambda n=n: drift(n) for n in range(3)},
    "e1-susceptible-women": lambda: [
        [400 / (0.0003 + x), run(ALLOWING[1], FIGURE_3_START, [200])[2, 0]] for x in (0.4, 0.3)
    ],
    "e3-infected-women": infected_women,
    "d2-necessary": lambda: d2_test(STRONG),
    "d2-sufficient": d2_sufficient,
    "e3-jacobian": jacobian_gap,
    "local-necessary": local_necessary,
    "e3-lyapunov": lambda: [lyapunov(mend) for mend in (False, True)],
    "e0-global": lambda: attracts(
        0, [Rates(b1=0, b2=0, b3=0, b4=0), BISTABLE._replace(b3=0, b4=0)]
    ),
    "e3-global": lambda: attracts(3, [PRINTED, FAR_APART]),
    "global-necessary": global_necessary,
    **{f"e{n}-bifurcation-value": lambda n=n: bifurcation_value(n) for n in range(3)},
    **{f"e{n}-transcritical": lambda n=n: transcritical(n) for n in range(3)},
    **{f"e{n}-left-null-vector": lambda n=n: left_residual(n) for n in range(2)},
    "second-derivative": second_derivative,
    "never-degenerate": lambda: [
        [np.dot(*curvature(ALLOWING[0]._replace(d1=d1))) for d1 in (0.5, 3, 5)]
    ],
    "e3-no-bifurcation": lambda: [portrait(BISTABLE, "b1", np.linspace(1, 200, 60))],
}


@pytest.mark.parametrize("claim", SECOND)
def test_a_second_route_gives_the_same_numbers(claim):
    check_second_route(muhseen.paper, claim, SECOND[claim](), rel=1e-5)


def test_every_verdict_but_reproduced_has_a_second_route():
    assert claims_that_need_one(muhseen.paper) == set(SECOND)


@pytest.mark.parametrize(("rate", "low"), [("d1", "0.5"), ("d2", "0.4")])
def test_the_tiny_effects_of_the_death_rates_are_not_rounding(rate, low):
    def rest(value):
        r = Rates(*(Decimal(str(x)) for x in PRINTED))._replace(**{rate: Decimal(value)})
        y = np.array([Decimal(1000)] * 4)
        for _ in range(400):  # short steps in time, carried to 28 digits
            y = y + f(r, y) / np.array([r.mu, r.mu + r.d1, r.mu, r.mu + r.d2]) / 2
        return y

    percent = (100 * (rest("5") / rest(low) - 1)).astype(float)
    computed = list(judged(f"raising-{rate}").computed.values())
    assert computed == pytest.approx(percent, rel=0.005, abs=0)


def by_hand(finding_id):
    (finding,) = [finding for finding in muhseen.paper.findings if finding.id == finding_id]
    return finding.by_hand(judged)


@pytest.mark.parametrize("state", [(420, 4, 15, 1), (42, 6, 9, 3)])
def test_the_two_equilibria_to_check_by_hand_are_exact(state):
    r = Rates(*(Fraction(str(x)) for x in WHOLE_NUMBERS))
    assert list(f(r, state)) == [0, 0, 0, 0]
    assert str(state) in by_hand("population-held-constant")


@pytest.mark.parametrize("b1", [1, 2.26, 2.27, 9])
def test_the_inequality_to_check_by_hand_decides_whether_e0_is_stable(b1):
    r = Rates(b1=b1, b2=1, b3=0, b4=0)
    left, right = r.b1 * r.b2 * r.L1 * r.L2 / (r.L1 + r.L2) ** 2, (r.mu + r.d1) * (r.mu + r.d2)
    assert (left < right) == (growth(r, boundary(r, 0)) < 0)
    assert (f"{left:.3g} < {right:.3g}" in by_hand("conditions-not-necessary")) == (b1 == 1)


@pytest.mark.parametrize("n", range(3))
def test_the_determinant_vanishes_where_the_finding_says(n):
    r = singular(PRINTED, n)
    S, I, W, J = y = boundary(r, n)
    N, exits = y.sum(), (r.mu + r.d1) * (r.mu + r.d2)
    men, women = r.b3 + r.b1 * J / N + r.mu, r.b4 + r.b2 * I / N + r.mu
    assert r.b1 * r.b2 * r.mu**2 * S * W == pytest.approx(N**2 * men * women * exits)


def test_the_term_that_the_finding_adds_mends_the_jacobian():
    (y,) = equilibria(STRONG)
    u, v = STRONG.b1 * y[0] * y[3] / y.sum() ** 2, STRONG.b2 * y[2] * y[1] / y.sum() ** 2
    mended = jacobian(STRONG, y, fixed=True) + np.array([[u], [-u], [v], [-v]])
    assert mended == pytest.approx(jacobian(STRONG, y), abs=1e-7)


def test_with_a_constant_population_the_paper_s_arguments_about_e3_hold():
    for r in [*sampled_rates(), BISTABLE, WHOLE_NUMBERS, FAR_APART]:
        for y in equilibria(r):
            assert np.linalg.det(jacobian(r, y, fixed=True)) > 0
            assert sum(np.roots(quadratic(r, y.sum())) > 0) == 1
    exceptions, tried = lyapunov(mend=True, fixed=True)
    assert exceptions == 0 < tried


def test_conditions_14_and_17_fail_in_a_small_enough_population():
    few = np.array([1, 1e-3, 1, 1]) * 1e-3
    assert not meets(ALLOWING[0], 0, boundary(PRINTED, 0), few)
    assert not meets(PRINTED, 3, equilibria(PRINTED)[0], few)


def test_the_cross_term_of_theorem_9_needs_the_current_susceptible_women():
    """With N frozen, the change in women's incidence splits exactly only with S*, not S₃*."""
    (rest,), y = equilibria(STRONG), np.array([900.0, 40, 300, 70])
    N, gap = rest.sum(), y - rest
    change = f(STRONG, y, N)[3] + (STRONG.mu + STRONG.d2) * gap[3]
    a34 = STRONG.b4 + STRONG.b2 * rest[1] / N
    mended, printed = (a34 * gap[2] + STRONG.b2 * W / N * gap[1] for W in (y[2], rest[2]))
    assert change == pytest.approx(mended)
    assert change != pytest.approx(printed, rel=0.01)


def test_the_waves_repeat_and_do_not_fade(waves):
    times, y = waves
    assert all(growth(CYCLING, rest) > 0 for rest in equilibria(CYCLING))
    assert np.ptp(y[1]) > 0.5 * y[1].min()
    peaks, _ = find_peaks(y[0])
    assert len(peaks) >= 3
    assert np.ptp(np.diff(times[peaks])) < 0.11  # two steps of the grid
    assert np.ptp(y[0, peaks]) < 1e-4 * np.ptp(y[0])


def test_the_waves_begin_and_end_at_hopf_bifurcations():
    table = branches(muhseen.scenarios["cycling"], beta1=np.linspace(70, 130, 13))
    assert set(table["event"]) == {"", "stability change"}
    for beta1 in table.query("event != ''").index.unique("beta1"):
        r = CYCLING._replace(b1=beta1)
        (y,) = equilibria(r)
        leading = max(np.linalg.eigvals(jacobian(r, y)), key=np.real)
        assert abs(leading.real) < 1e-5 * abs(leading.imag)


def test_the_folds_are_where_the_true_jacobian_is_singular():
    table = branches(muhseen.scenarios["bistable"], beta1=np.linspace(20, 160, 8))
    folds = table.query("event == 'fold'").droplevel("branch").iloc[:, :4].drop_duplicates()
    assert len(folds) == 2
    for beta1, y in folds.iterrows():
        r = BISTABLE._replace(b1=beta1)
        assert abs(f(r, y)).max() < 1e-6
        assert abs(np.linalg.eigvals(jacobian(r, y.to_numpy()))).min() < 1e-6
