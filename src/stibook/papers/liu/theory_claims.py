"""Claims of Sections 3 and 4. A general one is tried on a sample, or on an example of ours."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.optimize import brentq

from stibook.analysis.next_generation import next_generation_r0
from stibook.analysis.solving import solve
from stibook.claims import Claim, Reading, Relation, Value
from stibook.models import DegreeSIRS
from stibook.models.base import jacobian
from stibook.networks.degrees import Degrees
from stibook.papers.liu import formulas
from stibook.papers.liu.inputs import backward, four_states, inferred, printed, three_states
from stibook.papers.relations import ALWAYS, EQUAL, above, exactly
from stibook.papers.sampling import Sample

_RANGES = {
    "beta1": (0.001, 0.1),
    "beta2": (0.1, 1),
    **dict.fromkeys(["xi", "eta", "delta"], (0.001, 1)),
    **dict.fromkeys(["epsilon", "p"], (0.05, 0.95)),
    "q": (0.05, 0.5),
}
_tried = Sample(_RANGES, 128).tried


def _endemic_states(m: DegreeSIRS) -> int:
    return len(m.rest_points()) - 1


def _case_ii(m: DegreeSIRS) -> bool:
    return formulas.margin(m) >= 0


def _r0_formula_holds(m: DegreeSIRS) -> bool:
    """(21), which is (3) without immunisation."""
    k, shares = m.degrees.k, m.degrees.p
    moment = shares @ (k * k * (1 - np.asarray(m.gamma))) / m.degrees.mean
    rate = m.epsilon * (m.p * m.beta1 + (1 - m.p) * m.beta2)
    return math.isclose(rate / m.eta * moment, next_generation_r0(m))


def _equation_14_holds(m: DegreeSIRS) -> bool:
    state = m.rest_points()[-1]
    theta = float(m.outputs(state)["theta"])
    scale = m.delta * (1 - m.p) * m.epsilon * theta
    return np.allclose([scale * k * formulas.kernel(m, k, theta) for k in m.degrees.k], state[3::5])


def _spectrum_holds(m: DegreeSIRS) -> bool:
    """Compare determinants, since repeated eigenvalues are ill-conditioned."""
    n, J = len(m.degrees.k), jacobian(m.rhs, m.disease_free_state())
    growth = m.eta * (m.r0() - 1)
    # System (16) leaves out one equation per degree, each of which adds an eigenvalue of 0.
    roots = np.repeat([-m.xi, -m.delta, -m.eta, growth, 0], [n, n, 2 * n - 1, 1, n])
    return all(
        np.isclose(np.linalg.det(z * np.eye(5 * n) - J) / np.prod(z - roots), 1)
        for z in (0.01j, 0.1j, 1j)
    )


def _invades_exactly_above_1(m: DegreeSIRS) -> bool:
    infected = np.ix_(m.infected_states(), m.infected_states())
    growth = np.linalg.eigvals(jacobian(m.rhs, m.disease_free_state())[infected]).real.max()
    return (growth > 0) == (m.r0() > 1)


def _least_class_from_tiny_seed(m: DegreeSIRS) -> float:
    run = solve(m.replace(i1_init=1e-8, i2_init=0), [10_000], by_degree=True)
    return run[["I1", "I2"]].to_numpy().min()


def _slopes(m: DegreeSIRS, formula: Callable[[DegreeSIRS, int, float], float]) -> Value:
    exact = formulas.kernel(m, 1, 0.01 + 1e-30j).imag / 1e-30
    return {"formula": formula(m, 1, 0.01), "derivative": exact}


def _curvatures(m: DegreeSIRS) -> Value:
    def curvature(theta: float) -> float:
        h = theta / 1000
        return (2 * m.gain(theta) - m.gain(theta - h) - m.gain(theta + h)) / h**2

    return {f"g″({theta})": curvature(theta) for theta in (0.0005, 0.005)}


def _count(m: DegreeSIRS) -> Value:
    return {"R0": m.r0(), "endemic states": _endemic_states(m)}


def _fold(m: DegreeSIRS) -> float:
    """R₁: the least R0 with an endemic state, as η alone varies."""
    eta0 = m.eta * m.r0()
    return brentq(lambda r0: _endemic_states(m.replace(eta=eta0 / r0)) - 0.5, 0.01, 1.01)


def _counts_by_r0(m: DegreeSIRS) -> Value:
    eta0, r1 = m.eta * m.r0(), _fold(m)
    places = {"R0 = 0.99 R₁": 0.99 * r1, "R0 = 1.01 R₁": 1.01 * r1, "R0 = 1.01": 1.01}
    return {name: _endemic_states(m.replace(eta=eta0 / r0)) for name, r0 in places.items()}


def _constant_infectivity(m: DegreeSIRS) -> Value:
    formula = 2 * m.epsilon * (m.p * m.beta1 + (1 - m.p) * m.beta2) / m.eta
    return {"formula": formula, "model": m.replace(psi=np.full(len(m.degrees.k), 2)).r0()}


def _r0_by_cutoff(m: DegreeSIRS) -> Value:
    sizes = (100, 1000, 10_000)
    return {f"k_c = {n}": m.replace(degrees=Degrees.power_law(3, 1, n)).r0() for n in sizes}


def _critical_coverage_holds(m: DegreeSIRS) -> bool:
    spared = 1 / m.r0()  # 1 − γ_c
    more, fewer = (m.replace(gamma=1 - spared * factor) for factor in (0.999, 1.001))
    return (_endemic_states(more), _endemic_states(fewer)) == (0, 1)


def _uneven(m: DegreeSIRS) -> DegreeSIRS:
    """Immunisation that varies by degree, in a way that differs from one model to the next."""
    return m.replace(gamma=np.sin(m.degrees.k * m.beta2 / m.eta) ** 2)


def _favours_high_degrees(m: DegreeSIRS) -> bool:
    m = _uneven(m)
    return m.degrees.p @ (m.degrees.k**2 * (m.coverage() - np.asarray(m.gamma))) < 0


_small = inferred.replace(degrees=Degrees.power_law(3, 1, 8))
# Powers of 2 make (1 − γ)R0 exactly 1.
_at_threshold = inferred.replace(
    degrees=Degrees([2], [1]), beta1=0.25, beta2=0.75, p=0.5, epsilon=0.5, eta=0.25, xi=1, gamma=0.5
)

_threshold = partial(Claim, section="threshold", scenario=_small, printed=ALWAYS)
_backward = partial(Claim, section="backward", scenario=backward)
_uniqueness = partial(Claim, section="uniqueness", scenario=backward)
_coverage = partial(Claim, section="coverage", scenario=_small, printed=ALWAYS)

CLAIMS = (
    _threshold(
        id="r0-formula",
        place="(3)",
        statement="The closed form is the spectral radius of the next-generation matrix",
        compute=_tried(_r0_formula_holds),
    ),
    _threshold(
        id="one-endemic-state",
        place="Theorem 3.1(ii)",
        statement="Under its condition there is one endemic state if R0 > 1, and otherwise none",
        compute=_tried(lambda m: _endemic_states(m) == (m.r0() > 1), _case_ii),
    ),
    _threshold(
        id="endemic-formula",
        place="(14)",
        statement="The formula gives I_2k at an endemic state",
        compute=_tried(_equation_14_holds, lambda m: m.r0() > 1),
    ),
    _threshold(
        id="disease-free-stability",
        place="Theorem 3.2(i)",
        statement="A small infection grows exactly when R0 > 1",
        compute=_tried(_invades_exactly_above_1),
    ),
    _threshold(
        id="disease-free-eigenvalues",
        place="proof of Theorem 3.2",
        statement="The eigenvalues without infection are −ξ, −δ, −η and η(R0 − 1), as often as "
        "stated",
        compute=_tried(_spectrum_holds),
    ),
    _threshold(
        id="permanence",
        place="Theorem 3.2(ii)",
        statement="If R0 > 1 every infected class persists; the smallest at time 10,000, from a "
        "seed of 1e-8 on the printed network",
        printed=above(1e-8, "above 0 (we ask for more than the seed)"),
        scenario=printed,
        compute=_least_class_from_tiny_seed,
    ),
    _threshold(
        id="constant-infectivity",
        place="Remark 1(i)",
        statement="With ψ = A, the degrees drop out of R0; tried at A = 2",
        printed=EQUAL,
        scenario=printed,
        compute=_constant_infectivity,
    ),
    _threshold(
        id="no-threshold",
        place="Remark 1(i)",
        statement="With ψ = k, R0 has no bound on a scale-free network; tried at exponent 3",
        printed=Relation(
            "rises without slowing (we allow 1%)",
            lambda v: (rise := np.diff([*v.values()]))[1] > 0.99 * rise[0] > 0,
        ),
        scenario=inferred,
        compute=_r0_by_cutoff,
    ),
    _backward(
        id="backward-bifurcation",
        place="Remark 1(iii)",
        statement="Endemic states below R₁, between R₁ and 1, and above 1, in our example",
        printed=Relation("0, 2 and 1", lambda v: [*v.values()] == [0, 2, 1]),
        compute=_counts_by_r0,
    ),
    _backward(
        id="fold-bounds",
        place="Remark 1(iii)",
        statement="R₁ lies between (1 − q)/(2 − q) and 1, in our example",
        printed=Relation("between", lambda v: v["lower bound"] < v["R₁"] < 1),
        compute=lambda m: {"lower bound": (1 - m.q) / (2 - m.q), "R₁": _fold(m)},
    ),
    *(
        _uniqueness(
            id=name,
            place=place,
            statement=f"The {which} formula for ∂Δ/∂Θ; tried in our example at k = 1, Θ = 0.01",
            printed=EQUAL,
            compute=partial(_slopes, formula=formula),
        )
        for name, place, which, formula in [
            ("derivative", "below (15)", "first", formulas.kernel_slope),
            ("derivative-rewritten", "proof of (iii)", "second", formulas.kernel_slope_rewritten),
        ]
    ),
    _uniqueness(
        id="convexity",
        place="proof of (iii)",
        statement="g is convex in case (iii); tried in our example",
        printed=Relation("positive", lambda v: min(v.values()) > 0),
        compute=_curvatures,
    ),
    _uniqueness(
        id="unique-above-threshold",
        place="Theorem 3.1(iii)",
        statement="In case (iii) there is one endemic state if R0 ≥ 1; tried on two degrees",
        printed=Relation("1", lambda v: v["R0"] < 1 or v["endemic states"] == 1),
        scenario=three_states,
        compute=_count,
    ),
    _uniqueness(
        id="two-below-threshold",
        place="Remark 1(iii)",
        statement="There are at most two endemic states if R0 < 1; tried on two degrees",
        printed=Relation("at most 2", lambda v: v["R0"] >= 1 or v["endemic states"] <= 2),
        scenario=four_states,
        compute=_count,
    ),
    _coverage(
        id="proportional-r0",
        place="(19)",
        statement="Immunising a share γ of every degree multiplies R0 by 1 − γ; tried at 0.2",
        compute=_tried(
            lambda m: math.isclose(next_generation_r0(m.replace(gamma=0.2)), 0.8 * m.r0())
        ),
    ),
    _coverage(
        id="critical-coverage",
        place="Section 4.1",
        statement="Under the condition of Theorem 4.1, the endemic state ends at γ = 1 − 1/R0",
        compute=_tried(_critical_coverage_holds, lambda m: _case_ii(m) and m.r0() > 1.01),
    ),
    _coverage(
        id="endemic-at-threshold",
        place="Theorem 4.1(ii)",
        statement="Endemic states when (1 − γ)R0 is not below 1; tried where it is exactly 1",
        printed=exactly(1),
        scenario=_at_threshold,
        compute=_endemic_states,
        readings=(
            Reading(
                "it must exceed 1, as in Theorem 3.1(ii); tried at 1.001",
                _at_threshold.replace(gamma=0.4995),
            ),
        ),
    ),
    _coverage(
        id="targeted-r0",
        place="(21)",
        statement="The formula holds for any immunisation by degree, and gives less than R0",
        compute=_tried(lambda m: _r0_formula_holds(_uneven(m)) and _uneven(m).r0() < m.r0()),
    ),
    _coverage(
        id="targeted-more-efficient",
        place="Section 4.2",
        statement="At equal coverage, a scheme that favours high degrees gives the lower R0",
        compute=_tried(
            lambda m: _uneven(m).r0() <= (1 - _uneven(m).coverage()) * m.r0(), _favours_high_degrees
        ),
    ),
)
