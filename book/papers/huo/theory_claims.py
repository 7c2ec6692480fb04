"""Claims of Sections 2-4, Example 1 aside. A general one is tried on a sample, or an example."""

import math
from collections.abc import Callable
from functools import cache, partial

import numpy as np
import scipy  # loads scipy.stats, which is slow, only when it is used
from scipy.optimize import brentq

from stibook import Degrees, next_generation_r0, solve
from stibook.claims import Claim, Reading, Relation, Value
from stibook.models import EdgeSEIR
from stibook.models.base import Array
from stibook.models.derivatives import jacobian
from stibook.papers.huo import SEEDS, each_sex, fig3a, fig3b, fig5, fig7
from stibook.papers.relations import ALWAYS, EQUAL

from ..sampling import tally
from .formulas import Partners, Reduced, rest_points
from .inputs import LATENCIES

_LONG = 1e5  # by this time every outbreak here is over


@cache
def _sample() -> list[EdgeSEIR]:
    """128 models with unlike sexes: rates from 0.03 to 3, and a Poisson law against a power law."""
    rates = list(each_sex(beta=0, gamma=0, nu=0))
    return [
        EdgeSEIR(
            **dict(zip(rates, 0.03 * 100 ** x[:6], strict=True)),
            degrees_f=Degrees.poisson(1 + 7 * x[6], 0, 30),
            degrees_m=Degrees.power_law(1 + 2 * x[7], 1, 20),
            **dict(zip(SEEDS, 0.001 + 0.2 * x[8:], strict=True)),
        )
        for x in scipy.stats.qmc.Sobol(14, scramble=False).random(128)
    ]


def _tried(test: Callable[[EdgeSEIR], object], size: int = 128) -> Callable[[], Value]:
    """Count the exceptions to a statement among the first `size` models of the sample."""
    return lambda: tally(map(test, _sample()[:size]))


def _many_starts() -> list[EdgeSEIR]:
    """24 models: with their own seeds, or with one near an edge of what Theorem 2 allows."""
    edges = [
        each_sex(e=0, i=1e-4),
        each_sex(e=0, i=0.999, r=0),
        each_sex(e=0, i=0) | {"i_f_init": 0.01},
        each_sex(e=0, i=0.01, r=0.98),
    ]
    models = _sample()[:24]
    return models[:12] + [m.replace(**edges[n % 4]) for n, m in enumerate(models[12:])]


def _unseeded(m: EdgeSEIR) -> EdgeSEIR:
    return m.replace(**each_sex(e=0, i=0))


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
    women, [(theta_m, theta_f)] = Partners.of(m, "f"), rest_points(m)
    recovered = women.phi_r + getattr(m, recovery) * (1 - theta_m) / m.beta_fm
    return {"sum": float(women.susceptible(theta_f)) + recovered, "θ_M": theta_m}


def _size_by_a_long_run(m: EdgeSEIR) -> Array:
    return solve(m, [0, _LONG])[["R_f", "R_m"]].diff().to_numpy()[-1]


def _coefficients_hold(m: EdgeSEIR) -> bool:
    system = Reduced(_unseeded(m))
    return all(
        np.allclose(np.poly(jacobian(system.rhs, np.r_[0, 0, x]))[1:], system.coefficients(*x))
        for x in rest_points(_unseeded(m))
    )


def _hurwitz_holds(m: EdgeSEIR) -> bool:
    a1, a2, a3, a4 = Reduced(_unseeded(m)).coefficients(*rest_points(_unseeded(m))[-1])
    return min(a1, a1 * a2 - a3, (a1 * a2 - a3) * a3 - a1**2 * a4, a4) > 0


def _theorem1_holds(m: EdgeSEIR) -> bool:
    m = _unseeded(m)
    stability = [_is_stable(m, thetas) for thetas in rest_points(m)]
    inside = _roots(m) == int(m.r0() > 1)
    return inside and stability == ([False, True] if m.r0() > 1 else [True])


def _theorem2_holds(m: EdgeSEIR) -> bool:
    [thetas] = rest_points(m)
    reached = np.allclose(_orbit(m, np.array([0, _LONG]))[:, -1], thetas, rtol=1e-6)
    return _roots(m) == 1 and _is_stable(m, thetas) and reached


def _root_is_expelled(m: EdgeSEIR) -> bool:
    """Whether the root beyond the stable one has both θ above 1."""
    system = Reduced(m)
    theta_m = brentq(system.auxiliary, rest_points(m)[0, 0] + 1e-3, 2)
    return min(theta_m, float(system.m.null_line(theta_m))) > 1


def _roots(m: EdgeSEIR) -> int:
    """How often the auxiliary function changes sign below 1."""
    values = Reduced(m).auxiliary(1 - np.geomspace(1, 1e-8, 400))
    return int(np.count_nonzero(np.diff(values > 0)))


def _slope_at_zero(m: EdgeSEIR) -> Value:
    system = Reduced(m)
    return {"printed": 1, "by (3.7)": 1 - system.gain(0, float(system.m.null_line(0)))}


def _null_line(m: EdgeSEIR, sex: str, theta: bool = False) -> Value:
    """The two sides of L_M, in which the partners are women, or of L_F, at the rest point."""
    [thetas], x = rest_points(m), Partners.of(m, sex)
    other, own = thetas if sex == "f" else thetas[::-1]
    left = x.gamma * (1 - other) / x.beta + x.phi_r + float(x.susceptible(own))
    return {"left": left, "right": other if theta else 0}


_model = partial(Claim, section="model", printed=ALWAYS)
_threshold = partial(Claim, section="threshold", printed=ALWAYS)
_rest = partial(Claim, section="rest-points", printed=ALWAYS)


def _ignores_latency(quantity: Callable[[EdgeSEIR], float]) -> partial[Claim]:
    def compute(m: EdgeSEIR) -> Value:
        ends = LATENCIES[0], LATENCIES[-1]
        return {f"latency {x}": quantity(m.replace(**each_sex(nu=1 / x))) for x in ends}

    return partial(_threshold, place="Section 3.2", printed=EQUAL, scenario=fig5, compute=compute)


def _null_line_claim(partners: str) -> partial[Claim]:
    sides = partial(_null_line, sex=partners)
    mended = Reading("θ on the right side", compute=partial(sides, theta=True))
    return partial(
        _rest, place="Section 4", printed=EQUAL, scenario=fig7, compute=sides, readings=(mended,)
    )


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
    _ignores_latency(next_generation_r0)(
        id="r0-ignores-latency",
        statement="R0 does not depend on the latent period (Figure 5, by the matrix)",
    ),
    _ignores_latency(lambda m: _size_by_a_long_run(m)[1])(
        id="final-size-ignores-latency",
        statement="The final size does not depend on the latent period (Figure 5, by long runs)",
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
        statement="With a seed, there is one rest point. It is stable, and the outbreak reaches it "
        "(seeds from 1 in 10,000 to nearly everyone, some in one sex only)",
        compute=lambda: tally(map(_theorem2_holds, _many_starts())),
    ),
    _rest(
        id="seed-lowers-rest",
        place="Section 4",
        statement="A seed moves the stable rest point down and to the left",
        compute=_tried(lambda m: (rest_points(m)[0] < rest_points(_unseeded(m))[-1]).all()),
    ),
    _rest(
        id="seed-expels-root",
        place="Section 4",
        statement="If R0 > 1, a seed moves the root at (1, 1) to where both θ exceed 1",
        compute=lambda: tally(_root_is_expelled(m) for m in _sample()[:64] if m.r0() > 1),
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
    _null_line_claim(partners="f")(
        id="null-line-men",
        statement="The rest point lies on the null line L_M (Figure 7)",
    ),
    _null_line_claim(partners="m")(
        id="null-line-women",
        statement="The rest point lies on the null line L_F (Figure 7). Our copy has a minus "
        "before φ_R, where we read a plus, as in L_M",
    ),
)
