"""Claims of Section 3. A general one is tried on a sample, or on an example of ours."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.optimize import brentq

from stibook.claims import Claim, Reading, Relation, Value
from stibook.models import DegreeSIRS
from stibook.models.derivatives import jacobian
from stibook.papers.liu import backward, four_states, printed, three_states
from stibook.papers.relations import ALWAYS, EQUAL

from . import formulas, permanence
from .inputs import few_degrees
from .trials import by_cutoff, endemic_states, in_case_ii, r0_formula_holds, tried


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


def _slopes(m: DegreeSIRS, formula: Callable[[DegreeSIRS, int, float], float]) -> Value:
    exact = formulas.kernel(m, 1, 0.01 + 1e-30j).imag / 1e-30
    return {"formula": formula(m, 1, 0.01), "derivative": exact}


def _curvatures(m: DegreeSIRS) -> Value:
    def curvature(theta: float) -> float:
        h = theta / 1000
        return (2 * m.gain(theta) - m.gain(theta - h) - m.gain(theta + h)) / h**2

    return {f"g″({theta})": curvature(theta) for theta in (0.0005, 0.005)}


def _r0_and_states(m: DegreeSIRS) -> Value:
    return {"R0": m.r0(), "endemic states": endemic_states(m)}


def _states_at(m: DegreeSIRS, r0: float) -> int:
    """The number of endemic states when η alone is changed to give `r0`."""
    return endemic_states(m.replace(eta=m.eta * m.r0() / r0))


def _fold(m: DegreeSIRS) -> float:
    """R₁: the least R0 with an endemic state, as η alone varies."""
    return brentq(lambda r0: _states_at(m, r0) - 0.5, 0.01, 1.01)


def _counts_by_r0(m: DegreeSIRS) -> Value:
    r1 = _fold(m)
    places = {"R0 = 0.99 R₁": 0.99 * r1, "R0 = 1.01 R₁": 1.01 * r1, "R0 = 1.01": 1.01}
    return {name: _states_at(m, r0) for name, r0 in places.items()}


def _constant_infectivity(m: DegreeSIRS) -> Value:
    formula = 2 * m.epsilon * (m.p * m.beta1 + (1 - m.p) * m.beta2) / m.eta
    return {"formula": formula, "model": m.replace(psi=np.full(len(m.degrees.k), 2)).r0()}


_threshold = partial(Claim, section="threshold", scenario=few_degrees, printed=ALWAYS)
_backward = partial(Claim, section="backward", place="Remark 1(iii)", scenario=backward)
_uniqueness = partial(Claim, section="uniqueness", scenario=backward)

CLAIMS = (
    _threshold(
        id="r0-formula",
        place="(3)",
        statement="The closed form is the spectral radius of the next-generation matrix",
        compute=tried(r0_formula_holds),
    ),
    _threshold(
        id="disease-free-state",
        place="Theorem 3.1(i)",
        statement="Nothing changes when everyone is in S₂",
        compute=tried(lambda m: not m.rhs(np.tile([0.0, 1, 0, 0, 0], len(m.degrees.k))).any()),
    ),
    _threshold(
        id="one-endemic-state",
        place="Theorem 3.1(ii)",
        statement="Under its condition there is one endemic state if R0 > 1, and otherwise none",
        compute=tried(lambda m: endemic_states(m) == (m.r0() > 1), in_case_ii),
    ),
    _threshold(
        id="endemic-formula",
        place="(14)",
        statement="The formula gives I_2k at an endemic state",
        compute=tried(_equation_14_holds, lambda m: m.r0() > 1),
    ),
    _threshold(
        id="disease-free-stability",
        place="Theorem 3.2(i)",
        statement="A small infection grows exactly when R0 > 1",
        compute=tried(_invades_exactly_above_1),
    ),
    _threshold(
        id="disease-free-eigenvalues",
        place="proof of Theorem 3.2",
        statement="The eigenvalues without infection are −ξ, −δ, −η and η(R0 − 1), as often as "
        "stated",
        compute=tried(_spectrum_holds),
    ),
    _threshold(
        id="permanence",
        place="Theorem 3.2(ii)",
        statement="If R0 > 1 every infected class persists; the smallest late in "
        f"{permanence.STARTS} runs from random starts, at three sets of rates of ours. Half of the "
        "starts have one infected class, of 1e-12 to 1e-7",
        printed=Relation("above a floor (we ask for 1e-5)", lambda v: min(v.values()) > 1e-5),
        scenario=None,
        compute=permanence.least_infected_classes,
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
        scenario=printed,
        compute=lambda m: {name: cut.r0() for name, cut in by_cutoff(m).items()},
    ),
    _backward(
        id="backward-bifurcation",
        statement="Endemic states below R₁, between R₁ and 1, and above 1, in our example",
        printed=Relation("none, two and one", lambda v: [*v.values()] == [0, 2, 1]),
        compute=_counts_by_r0,
    ),
    _backward(
        id="fold-bounds",
        statement="R₁ lies between (1 − q)/(2 − q) and 1, in our example",
        printed=Relation("between", lambda v: v["lower bound"] < v["R₁"] < 1),
        compute=lambda m: {"lower bound": (1 - m.q) / (2 - m.q), "R₁": _fold(m)},
    ),
    _uniqueness(
        id="derivative",
        place="below (15)",
        statement="The first formula for ∂Δ/∂Θ; tried in our example at k = 1, Θ = 0.01",
        printed=EQUAL,
        compute=partial(_slopes, formula=formulas.kernel_slope),
    ),
    _uniqueness(
        id="derivative-rewritten",
        place="proof of Theorem 3.1(iii)",
        statement="The second formula for ∂Δ/∂Θ; tried in our example at k = 1, Θ = 0.01",
        printed=EQUAL,
        compute=partial(_slopes, formula=formulas.kernel_slope_rewritten),
        readings=(
            Reading(
                "its first term, −k, is divided by the denominator of Δ",
                compute=partial(_slopes, formula=formulas.kernel_slope_mended),
            ),
        ),
    ),
    _uniqueness(
        id="convexity",
        place="proof of Theorem 3.1(iii)",
        statement="g is convex in case (iii); tried in our example",
        printed=Relation("positive", lambda v: min(v.values()) > 0),
        compute=_curvatures,
    ),
    _uniqueness(
        id="unique-above-threshold",
        place="Theorem 3.1(iii)",
        statement="In case (iii) there is one endemic state if R0 ≥ 1; tried on two degrees",
        printed=Relation("exactly one", lambda v: v["R0"] < 1 or v["endemic states"] == 1),
        scenario=three_states,
        compute=_r0_and_states,
    ),
    _uniqueness(
        id="two-below-threshold",
        place="Remark 1(iii)",
        statement="In case (iii) there are at most two endemic states if R0 < 1; tried on two "
        "degrees",
        printed=Relation("at most two", lambda v: v["R0"] >= 1 or v["endemic states"] <= 2),
        scenario=four_states,
        compute=_r0_and_states,
    ),
)
