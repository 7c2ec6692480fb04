"""Claims of Sections 2-4. A general one is tried on a sample, or on an example."""

import math
from collections.abc import Callable
from functools import cache, partial

import numpy as np
from scipy.optimize import brentq
from scipy.stats import qmc

from stibook.analysis.next_generation import next_generation_r0
from stibook.analysis.solving import solve
from stibook.claims import Claim, Reading, Relation, Tolerance, Value, rounds_to
from stibook.models import EdgeSEIR
from stibook.models.base import Array, jacobian
from stibook.networks.degrees import Degrees
from stibook.papers.huo import inputs
from stibook.papers.huo.formulas import Partners, Reduced
from stibook.papers.huo.inputs import LATENCIES, PEOPLE, both, fig3a, fig3b, fig5, fig7
from stibook.papers.relations import ALWAYS, EQUAL, above
from stibook.papers.sampling import tally

_LONG = 1e5  # by this time every outbreak here is over


@cache
def _sample() -> list[EdgeSEIR]:
    """128 models with unlike sexes: rates from 0.03 to 3, and a Poisson law against a power law."""
    rates = list(both(beta=0, gamma=0, nu=0))
    return [
        EdgeSEIR(
            **dict(zip(rates, 0.03 * 100 ** x[:6], strict=True)),
            degrees_f=Degrees.poisson(1 + 7 * x[6], 0, 30),
            degrees_m=Degrees.power_law(1 + 2 * x[7], 1, 20),
            **dict(zip(inputs.SEEDS, 0.001 + 0.2 * x[8:], strict=True)),
        )
        for x in qmc.Sobol(14, scramble=False).random(128)
    ]


def _tried(test: Callable[[EdgeSEIR], object], size: int = 128) -> Callable[[EdgeSEIR], Value]:
    """Count the exceptions to a statement among the first `size` models of the sample."""
    return lambda _: tally(map(test, _sample()[:size]))


def _unseeded(m: EdgeSEIR) -> EdgeSEIR:
    return m.replace(**both(e=0, i=0))


def _rests(m: EdgeSEIR) -> Array:
    """θ_M and θ_F at each rest point."""
    return m.equilibria(stability=False)[["theta_m", "theta_f"]].to_numpy()


def _is_stable(m: EdgeSEIR, thetas: Array) -> bool:
    return bool(np.linalg.eigvals(jacobian(Reduced(m).rhs, np.r_[0, 0, thetas])).real.max() < 0)


def _orbit(m: EdgeSEIR, times: Array) -> Array:
    system = Reduced(m)
    return system.orbit([system.f.phi_i, system.m.phi_i, 1, 1], times)


def _forms_agree(m: EdgeSEIR) -> bool:
    times = np.array([0, 1, 3, 10, 30])
    return np.allclose(_orbit(m, times).T, solve(m, times)[["theta_m", "theta_f"]], rtol=1e-6)


def _partners_at_the_end(m: EdgeSEIR, recovery: str = "gamma_m") -> Value:
    """φ_R comes from integrating (2.2) against (2.1), and φ_E and φ_I have gone."""
    women, [(theta_m, theta_f)] = Partners.of(m, "f"), _rests(m)
    recovered = women.phi_r + getattr(m, recovery) * (1 - theta_m) / m.beta_fm
    return {"sum": float(women.susceptible(theta_f)) + recovered, "θ_M": theta_m}


def _size_by_a_long_run(m: EdgeSEIR) -> Array:
    return solve(m, [0, _LONG])[["R_f", "R_m"]].diff().to_numpy()[-1]


def _by_latency(quantity: Callable[[EdgeSEIR], float]) -> Callable[[EdgeSEIR], Value]:
    ends = LATENCIES[0], LATENCIES[-1]
    return lambda m: {f"latency {x}": quantity(m.replace(**both(nu=1 / x))) for x in ends}


def _coefficients_hold(m: EdgeSEIR) -> bool:
    system = Reduced(_unseeded(m))
    return all(
        np.allclose(np.poly(jacobian(system.rhs, np.r_[0, 0, x]))[1:], system.coefficients(*x))
        for x in _rests(_unseeded(m))
    )


def _hurwitz_holds(m: EdgeSEIR) -> bool:
    a1, a2, a3, a4 = Reduced(_unseeded(m)).coefficients(*_rests(_unseeded(m))[-1])
    return min(a1, a1 * a2 - a3, (a1 * a2 - a3) * a3 - a1**2 * a4, a4) > 0


def _theorem1_holds(m: EdgeSEIR) -> bool:
    m = _unseeded(m)
    stability = [_is_stable(m, thetas) for thetas in _rests(m)]
    inside = _roots(m) == int(m.r0() > 1)
    return inside and stability == ([False, True] if m.r0() > 1 else [True])


def _theorem2_holds(m: EdgeSEIR) -> bool:
    [thetas] = _rests(m)
    reached = np.allclose(_orbit(m, np.array([0, _LONG]))[:, -1], thetas, rtol=1e-6)
    return _roots(m) == 1 and _is_stable(m, thetas) and reached


def _roots(m: EdgeSEIR) -> int:
    """How often the auxiliary function changes sign below 1."""
    values = Reduced(m).auxiliary(1 - np.geomspace(1, 1e-8, 400))
    return int(np.count_nonzero(np.diff(values > 0)))


def _slope_at_zero(m: EdgeSEIR) -> Value:
    system = Reduced(m)
    return {"printed": 1, "by (3.7)": 1 - system.gain(0, float(system.m.null_line(0)))}


def _null_line(m: EdgeSEIR, sex: str, sign: int = 1, theta: bool = False) -> Value:
    """The two sides of L_M, in which the partners are women, or of L_F, at the rest point."""
    [thetas], x = _rests(m), Partners.of(m, sex)
    other, own = thetas if sex == "f" else thetas[::-1]
    left = x.gamma * (1 - other) / x.beta + sign * x.phi_r + float(x.susceptible(own))
    return {"left": left, "right": other if theta else 0}


def _rest_point(m: EdgeSEIR) -> Value:
    return dict(zip(["θ_M", "θ_F"], _rests(m)[-1], strict=True))


def _at(theta_m: str, theta_f: str) -> Relation:
    return Relation(
        f"({theta_m}, {theta_f})",
        lambda x: rounds_to(theta_m, x["θ_M"]) and rounds_to(theta_f, x["θ_F"]),
    )


_WITH_THETA = "θ on the right side"
_3B = (Reading("β = 0.2 and γ = 0.3", inputs.fig3b_corrected),)
_4A = (
    Reading("β = 0.1", inputs.fig4a.replace(**both(beta=0.1))),
    Reading("β = 0.1 and γ = 0.7", inputs.fig4a_corrected),
)
_4B = (
    Reading("β = 0.1", inputs.fig4b.replace(**both(beta=0.1))),
    Reading("β = 0.2, γ = 0.3 and φ_S(0) = 0.9", inputs.fig4b_corrected),
)
_FOUR_DECIMALS = Tolerance(5e-5, "as for 0.5556")

_model = partial(Claim, section="model", scenario=fig5, printed=ALWAYS)
_threshold = partial(Claim, section="threshold", scenario=fig5, printed=ALWAYS)
_rest = partial(Claim, section="rest-points", scenario=fig5, printed=ALWAYS)
_phase = partial(Claim, section="phase", place="Example 1")
_r0 = partial(_phase, compute=EdgeSEIR.r0, tolerance=_FOUR_DECIMALS)

CLAIMS = (
    _model(
        id="two-forms",
        place="(2.6), (2.7)",
        statement="The two forms of the system give the same curves",
        compute=_tried(_forms_agree, 16),
    ),
    _model(
        id="recovered-partners",
        place="(2.2)",
        statement="With φ_R rising at rate γ_M, a man's four kinds of partner add up to θ_M "
        "(at the end of Figure 7, with γ_M doubled so that the sexes differ)",
        printed=EQUAL,
        scenario=fig7.replace(gamma_m=0.08),
        compute=_partners_at_the_end,
        readings=(
            Reading("γ_F, as in (2.3)", compute=partial(_partners_at_the_end, recovery="gamma_f")),
        ),
    ),
    _model(
        id="susceptible-at-start",
        place="Section 2.2, Figure 5",
        statement="Ψ(1) gives the men who are not among the 1000 seeded",
        printed="4000",
        compute=lambda m: PEOPLE * Partners.of(m, "m").psi(1),
    ),
    _threshold(
        id="r0-formula",
        place="(3.2)",
        statement="The closed form is the spectral radius of the next-generation matrix",
        compute=_tried(lambda m: math.isclose(Reduced(m).gain(1, 1), next_generation_r0(m) ** 2)),
    ),
    _threshold(
        id="final-size",
        place="(3.3), (3.4)",
        statement="The final-size equations give the end of a long run",
        compute=_tried(lambda m: np.allclose(m.final_size(), _size_by_a_long_run(m), 1e-7), 16),
    ),
    _threshold(
        id="r0-ignores-latency",
        place="Section 3.2",
        statement="R0 does not depend on the latent period (Figure 5, by the matrix)",
        printed=EQUAL,
        compute=_by_latency(next_generation_r0),
    ),
    _threshold(
        id="final-size-ignores-latency",
        place="Section 3.2",
        statement="The final size does not depend on the latent period (Figure 5, by long runs)",
        printed=EQUAL,
        compute=_by_latency(lambda m: _size_by_a_long_run(m)[1]),
    ),
    _rest(
        id="characteristic-equation",
        place="(3.6), (3.9)",
        statement="The printed coefficients are those of the Jacobian at each rest point",
        compute=_tried(_coefficients_hold),
    ),
    _rest(
        id="hurwitz-signs",
        place="Proof of Theorem 1",
        statement="The Hurwitz determinants are positive: at (1, 1) if R0 < 1, and otherwise at "
        "the inner point",
        compute=_tried(_hurwitz_holds),
    ),
    _rest(
        id="theorem1",
        place="Theorem 1",
        statement="With no seed, (1, 1) is stable if R0 < 1. Otherwise there is one inner rest "
        "point, which is stable",
        compute=_tried(_theorem1_holds),
    ),
    _rest(
        id="theorem2",
        place="Theorem 2",
        statement="With a seed, there is one rest point. It is stable, and the outbreak reaches it",
        compute=_tried(_theorem2_holds, 16),
    ),
    _rest(
        id="seed-lowers-rest",
        place="Section 4",
        statement="A seed moves the stable rest point down and to the left",
        compute=_tried(lambda m: (_rests(m)[0] < _rests(_unseeded(m))[-1]).all()),
    ),
    _rest(
        id="seed-expels-root",
        place="Section 4",
        statement="If R0 > 1, a seed moves the root at θ = 1 out of the unit square "
        "(Figure 3(b), with φ_I(0) = 0.1)",
        printed=above(1),
        scenario=fig3b.replace(**both(i=0.1)),
        compute=lambda m: brentq(Reduced(m).auxiliary, _rests(m)[0, 0] + 1e-3, 2),
    ),
    _rest(
        id="invariant-cube",
        place="Section 3.3",
        statement="No solution of (3.5) leaves the unit cube, so φ_I cannot fall at "
        "(0, 0, 0.5, 1) (its slope, with the rates of Figure 3(a))",
        printed=Relation("at least 0", lambda slope: slope >= 0),
        scenario=fig3a,
        compute=lambda m: Reduced(m).rhs(np.array([0, 0, 0.5, 1]))[0],
    ),
    _rest(
        id="slope-at-zero",
        place="Proof of Theorem 1",
        statement="The slope of f at 0 is 1 (with the rates of Figure 3(b))",
        printed=EQUAL,
        scenario=fig3b,
        compute=_slope_at_zero,
    ),
    _rest(
        id="null-line-men",
        place="Section 4",
        statement="The rest point lies on the null line L_M (Figure 7)",
        printed=EQUAL,
        scenario=fig7,
        compute=partial(_null_line, sex="f"),
        readings=(Reading(_WITH_THETA, compute=partial(_null_line, sex="f", theta=True)),),
    ),
    _rest(
        id="null-line-women",
        place="Section 4",
        statement="The rest point lies on the null line L_F (Figure 7)",
        printed=EQUAL,
        scenario=fig7,
        compute=partial(_null_line, sex="m", sign=-1),
        readings=(
            Reading(_WITH_THETA, compute=partial(_null_line, sex="m", sign=-1, theta=True)),
            Reading("that, and + before φ_R", compute=partial(_null_line, sex="m", theta=True)),
        ),
    ),
    _phase(
        id="fig3a-r0",
        statement="R0 in Figure 3(a)",
        printed="0.5556",
        scenario=fig3a,
        compute=EdgeSEIR.r0,
    ),
    _r0(id="fig3b-r0", statement="R0 in Figure 3(b)", printed="2", scenario=fig3b, readings=_3B),
    _phase(
        id="fig3b-rest",
        statement="The inner rest point of Figure 3(b)",
        printed=_at("0.6813", "0.6813"),
        scenario=fig3b,
        compute=_rest_point,
        readings=_3B,
    ),
    _r0(
        id="fig4a-r0",
        statement="R0 in Figure 4(a)",
        printed="0.25",
        scenario=inputs.fig4a,
        readings=_4A,
    ),
    _phase(
        id="fig4a-rest",
        statement="The rest point of Figure 4(a)",
        printed=_at("0.9070", "0.9071"),
        scenario=inputs.fig4a,
        compute=_rest_point,
        readings=_4A,
    ),
    _r0(
        id="fig4b-r0",
        statement="R0 in Figure 4(b)",
        printed="1.8",
        scenario=inputs.fig4b,
        readings=_4B,
    ),
    _phase(
        id="fig4b-rest",
        statement="The rest point of Figure 4(b)",
        printed=_at("0.6763", "0.6765"),
        scenario=inputs.fig4b,
        compute=_rest_point,
        readings=_4B,
    ),
)
