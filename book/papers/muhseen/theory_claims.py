"""Claims of Sections 3 and 4: which equilibria exist, and when they are locally stable."""

from functools import partial

import numpy as np

from stibook.claims import Claim, Reading, Relation, Value
from stibook.models import ExternalSourceSI
from stibook.models.base import Array
from stibook.models.derivatives import jacobian
from stibook.papers.muhseen import baseline, bistable, fig2, fig3, no_source
from stibook.papers.relations import ALWAYS, EQUAL, exactly

from ..sampling import tally
from . import formulas, samples
from .inputs import whole_numbers
from .samples import POINTS, ZEROS_IN_WORDS, allowing


def _drift(m: ExternalSourceSI, n: int) -> float:
    return round(np.abs(m.rhs(formulas.boundary_point(m, n))).max(), 9)


def _point_formulas_hold() -> Value:
    def by_formula(m: ExternalSourceSI, n: int, y: Array) -> Array:
        return formulas.endemic_point(m, y[3], y.sum()) if n == 3 else formulas.boundary_point(m, n)

    return tally(
        np.allclose(by_formula(m, n, y), y, rtol=1e-9, atol=0)
        for n in range(4)
        for m, points in samples.models(n)
        for y in points
    )


def _susceptible_women(m: ExternalSourceSI, rate: str = "d2") -> Value:
    formula = m.recruitment2 / (m.beta4 + getattr(m, rate))
    return {"formula": formula, "model": m.rest_points()[0][2]}


def _infected_women(m: ExternalSourceSI, letters: bool = False) -> Value:
    (y,) = m.rest_points()
    return {"formula": formulas.infected_women(m, y.sum(), letters=letters), "model": y[3]}


def _d2_test(m: ExternalSourceSI, letters: bool = False, everywhere: bool = False) -> Value:
    """D2 at the least infected equilibrium, or with `everywhere` its lowest value at any."""
    points = m.rest_points()
    values = [formulas.coefficients(m, y.sum(), letters)[1] for y in points]
    return {
        "D₂": min(values) if everywhere else values[0],
        "interior equilibria": sum(y.all() for y in points),
    }


def _most_equilibria() -> int:
    return max(map(len, [bistable.rest_points(), *(points for _, points in samples.models(3))]))


def _jacobian_gap(m: ExternalSourceSI, y: Array, varying_n: bool = False) -> float:
    printed = formulas.fixed_n_jacobian(m, y)
    if varying_n:
        u, v = m.beta1 * y[0] * y[3], m.beta2 * y[2] * y[1]
        printed += np.array([[u], [-u], [v], [-v]]) / y.sum() ** 2
    return round(np.abs(printed - jacobian(m.rhs, y)).max(), 9)


def _e3_jacobian_gap(m: ExternalSourceSI, varying_n: bool = False) -> float:
    return _jacobian_gap(m, m.rest_points()[0], varying_n)


def _local_test(m: ExternalSourceSI) -> Value:
    y = m.rest_points()[0]
    right, left = map(float, formulas.local_condition(m, y))
    return {"left": left, "right": right, "leading eigenvalue": m.leading_eigenvalue(y)}


def _local_conditions_suffice() -> Value:
    return tally(
        m.leading_eigenvalue(y) < 0
        for n in range(4)
        for m, points in samples.models(n)
        for y in points
        if np.less(*formulas.local_condition(m, y))
    )


_strong_contact = baseline.replace(beta1=3, beta2=3)
_LETTERS = "d₂ for the first d₁ of D₂, and β₄ for β₂ in the last term of D₂ and of D₃"
_MENDED_D2 = Reading("the mended D₂", compute=partial(_d2_test, letters=True))

_equilibria = partial(Claim, section="equilibria")
_local = partial(Claim, section="local")

CLAIMS = (
    *(
        _equilibria(
            id=f"e{n}-exists",
            place="Sections 3 and 8",
            statement=f"{POINTS[n]} is an equilibrium. The fastest change in any class there, "
            "at the paper's rates",
            printed=exactly(0, "no change"),
            scenario=baseline,
            compute=partial(_drift, n=n),
            readings=(
                Reading(f"add {ZEROS_IN_WORDS[n]}, as Figure {n + 2} does", allowing(baseline, n)),
            ),
        )
        for n in range(3)
    ),
    _equilibria(
        id="equilibrium-formulas",
        place="(2), (4b), (6), (8)",
        statement="The formulas hold wherever their equilibrium exists",
        printed=ALWAYS,
        compute=_point_formulas_hold,
    ),
    _equilibria(
        id="e1-susceptible-women",
        place="(4a)",
        statement="The formula gives the susceptible women at E₁; tried on Figure 3",
        printed=EQUAL,
        scenario=fig3,
        compute=_susceptible_women,
        readings=(Reading("μ for d₂", compute=partial(_susceptible_women, rate="mu")),),
    ),
    _equilibria(
        id="e3-infected-women",
        place="(9)",
        statement="The formula gives the infected women at E₃, from the true N. We give D₃ the "
        "minus sign that our copy seems to have lost",
        printed=EQUAL,
        scenario=baseline,
        compute=_infected_women,
        readings=(Reading(_LETTERS, compute=partial(_infected_women, letters=True)),),
    ),
    _equilibria(
        id="d2-necessary",
        place="after (9), Section 8",
        statement="A unique E₃ needs D₂ > 0; tried at β₁ = β₂ = 3",
        printed=Relation(
            "one only if D₂ > 0", lambda v: v["D₂"] > 0 or v["interior equilibria"] != 1
        ),
        scenario=_strong_contact,
        compute=_d2_test,
        readings=(_MENDED_D2,),
    ),
    _equilibria(
        id="d2-sufficient",
        place="after (9)",
        statement="D₂ > 0 makes E₃ unique; tried at the least infected equilibrium of our example "
        "in whole numbers",
        printed=Relation("one if D₂ > 0", lambda v: v["D₂"] <= 0 or v["interior equilibria"] == 1),
        scenario=whole_numbers,
        compute=_d2_test,
        readings=(
            _MENDED_D2,
            Reading(
                "the mended D₂ must be positive at every equilibrium, which rules this example out",
                compute=partial(_d2_test, letters=True, everywhere=True),
            ),
        ),
    ),
    _equilibria(
        id="at-most-four",
        place="Section 3",
        statement="There are at most four equilibria. The number shown is the most that we met; "
        "holds by proof, since each equilibrium is a different root of one quartic",
        printed=Relation("at most four", lambda count: count <= 4),
        compute=_most_equilibria,
    ),
    _local(
        id="boundary-jacobians",
        place="proofs of Theorems 2-4",
        statement="The printed Jacobians at E₀, E₁ and E₂ are right, wherever those points exist",
        printed=ALWAYS,
        compute=lambda: tally(
            _jacobian_gap(m, y) == 0 for n in range(3) for m, (y,) in samples.models(n)
        ),
    ),
    _local(
        id="e3-jacobian",
        place="proof of Theorem 5",
        statement="The printed Jacobian at E₃ is right. Its largest error, at β₁ = β₂ = 3",
        printed=exactly(0, "no gap"),
        scenario=_strong_contact,
        compute=_e3_jacobian_gap,
        readings=(Reading("let N vary too", compute=partial(_e3_jacobian_gap, varying_n=True)),),
    ),
    _local(
        id="figure2-meets-10",
        place="Section 7",
        statement="The rates of Figure 2 pass the local test, μN > max(2β₂S_f − d₁N, "
        "2β₁S_m − d₂N); holds by proof, since with every β at zero its right side is negative",
        printed=Relation("left > right", lambda v: v["left"] > v["right"]),
        scenario=fig2,
        compute=_local_test,
    ),
    _local(
        id="local-sufficient",
        place="Theorems 2-5",
        statement="An equilibrium that passes the local test, (10) to (13), is stable. For E₃ "
        "the proof has a gap, and we find no exception",
        printed=ALWAYS,
        compute=_local_conditions_suffice,
    ),
    _local(
        id="local-necessary",
        place="Section 8",
        statement="E₀ is stable only if it passes the local test; tried at β₁ = β₂ = 1 without a "
        "source",
        printed=Relation(
            "stable exactly if left > right",
            lambda v: (v["left"] > v["right"]) == (v["leading eigenvalue"] < 0),
        ),
        scenario=no_source.replace(beta1=1, beta2=1),
        compute=_local_test,
    ),
)
