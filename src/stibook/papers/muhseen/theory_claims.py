"""Claims of Sections 3-5: which equilibria exist, and when they are stable."""

from functools import partial

import numpy as np

from stibook.analysis.solving import solve
from stibook.claims import Claim, Reading, Relation, Value
from stibook.models import ExternalSourceSI
from stibook.models.base import Array, jacobian
from stibook.papers.muhseen import formulas, samples
from stibook.papers.muhseen.figure_claims import both_runs
from stibook.papers.muhseen.inputs import (
    SECOND_START,
    baseline,
    bistable,
    fig2,
    fig3,
    no_source,
    starting_at,
    varied,
)
from stibook.papers.muhseen.samples import allowing
from stibook.papers.relations import ALWAYS, EQUAL, exactly
from stibook.papers.sampling import tally


def _drift(m: ExternalSourceSI, n: int) -> float:
    return round(np.abs(m.rhs(formulas.boundary_point(m, n))).max(), 9)


def _point_formulas_hold(_: ExternalSourceSI) -> Value:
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


def _infected_women(m: ExternalSourceSI, **mend: bool) -> Value:
    (y,) = m.rest_points()
    return {"formula": formulas.infected_women(m, y.sum(), **mend), "model": y[3]}


def _d2_test(m: ExternalSourceSI, letters: bool = False) -> Value:
    points = m.rest_points()
    return {
        "D₂": formulas.coefficients(m, points[0].sum(), letters)[1],
        "interior equilibria": sum(y.all() for y in points),
    }


def _most_equilibria(_: ExternalSourceSI) -> int:
    tried = [bistable, *(m for n in range(4) for m, _ in samples.models(n))]
    return max(len(m.rest_points()) for m in tried)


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


def _local_conditions_suffice(_: ExternalSourceSI) -> Value:
    return tally(
        m.leading_eigenvalue(y) < 0
        for n in range(4)
        for m, points in samples.models(n)
        for y in points
        if np.less(*formulas.local_condition(m, y))
    )


def _met(m: ExternalSourceSI, n: int, rest: Array, y: Array, mend: bool = False) -> Array:
    return np.all(list(formulas.global_conditions(m, n, rest, y, mend=mend).values()), axis=0)


def _met_on_runs(m: ExternalSourceSI, n: int, name: str, until: float = 40) -> Value:
    runs = [solve(run, np.arange(0, until + 0.5, 0.5)).to_numpy() for run in both_runs(name)]
    return tally(_met(m, n, m.rest_points()[0], np.vstack(runs).T))


def _met_everywhere(m: ExternalSourceSI, n: int) -> Value:
    return tally(_met(m, n, m.rest_points()[0], samples.states()))


def _states_to_try(n: int, name: str) -> tuple[Reading, ...]:
    on_runs = partial(_met_on_runs, n=n, name=name)
    choices = Reading("along the two runs", compute=on_runs), Reading("at all the sampled states")
    if n not in (1, 2):
        return choices
    at_first = f"at the two initial states, as the proof asks of ({n + 14}b)"
    return Reading(at_first, compute=partial(on_runs, until=0)), *choices


def _lyapunov_falls(_: ExternalSourceSI, kinds: tuple[int, ...], mend: bool = False) -> Value:
    y = samples.states()
    slopes = [
        formulas.lyapunov_slope(m, n, rest, y)[_met(m, n, rest, y, mend)]
        for n in kinds
        for m, points in samples.models(n)
        for rest in points
    ]
    return tally(np.concatenate(slopes) < 0)


def _attracts_without_17(m: ExternalSourceSI) -> Value:
    (rest,) = m.rest_points()
    starts = samples.states()[:, :16]
    ends = [solve(starting_at(m, y), [200]).iloc[-1] for y in starts.T]
    return {
        "starts": len(ends),
        "that meet (17)": _met(m, 3, rest, starts).sum(),
        "that reach E₃": sum(np.allclose(end, rest) for end in ends),
    }


_strong_contact = baseline.replace(beta1=3, beta2=3)
_LETTERS = "d₂ for the first d₁ of D₂, and β₄ for β₂ in the last term of D₂ and of D₃"
_ZEROS = ["β₃ = β₄ = 0", "β₁ = β₃ = 0", "β₂ = β₄ = 0"]
_D2_DECIDES = Relation(
    "one exactly if D₂ > 0", lambda v: (v["D₂"] > 0) == (v["interior equilibria"] == 1)
)

_equilibria = partial(Claim, section="equilibria", scenario=baseline)
_local = partial(Claim, section="local", scenario=baseline)
_global = partial(Claim, section="global", scenario=baseline, printed=ALWAYS)

CLAIMS = (
    *(
        _equilibria(
            id=f"e{n}-exists",
            place="Sections 3 and 8",
            statement=f"E{'₀₁₂'[n]} is an equilibrium. The fastest change in any class there, "
            "with the rates (21)",
            printed=exactly(0),
            compute=partial(_drift, n=n),
            readings=(Reading(f"add {_ZEROS[n]}, as Figure {n + 2} does", allowing(baseline, n)),),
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
        statement="The formula gives the infected women at E₃, from the true N",
        printed=EQUAL,
        compute=_infected_women,
        readings=(
            Reading("a minus sign before D₃", compute=partial(_infected_women, sign=True)),
            Reading(f"that, {_LETTERS}", compute=partial(_infected_women, sign=True, letters=True)),
        ),
    ),
    *(
        _equilibria(
            id=f"d2-{direction}",
            place="after (9)",
            statement=statement,
            printed=_D2_DECIDES,
            scenario=scenario,
            compute=_d2_test,
            readings=(Reading("the mended D₂", compute=partial(_d2_test, letters=True)),),
        )
        for direction, statement, scenario in [
            ("necessary", "A unique E₃ needs D₂ > 0; tried at β₁ = β₂ = 3", _strong_contact),
            (
                "sufficient",
                "D₂ > 0 makes E₃ unique; tried at the lowest equilibrium of our example "
                "`bistable`, with Λ₂ = 20 and β₁ = 200",
                bistable.replace(recruitment2=20, beta1=200),
            ),
        ]
    ),
    _equilibria(
        id="at-most-four",
        place="Section 3",
        statement="The most equilibria that one set of rates has, in the sample and `bistable`",
        printed=Relation("at most 4", lambda count: count <= 4),
        compute=_most_equilibria,
    ),
    _local(
        id="boundary-jacobians",
        place="proofs of Theorems 2-4",
        statement="J(E₀), J(E₁) and J(E₂) are the true Jacobian, wherever those equilibria exist",
        printed=ALWAYS,
        compute=lambda _: tally(
            _jacobian_gap(m, y) == 0 for n in range(3) for m, (y,) in samples.models(n)
        ),
    ),
    _local(
        id="e3-jacobian",
        place="proof of Theorem 5",
        statement="J(E₃) is the true Jacobian. The largest gap in an entry, at β₁ = β₂ = 3",
        printed=exactly(0),
        scenario=_strong_contact,
        compute=_e3_jacobian_gap,
        readings=(Reading("let N vary too", compute=partial(_e3_jacobian_gap, varying_n=True)),),
    ),
    _local(
        id="figure2-meets-10",
        place="Section 7",
        statement="The rates of Figure 2 satisfy (10)",
        printed=Relation("left > right", lambda v: v["left"] > v["right"]),
        scenario=fig2,
        compute=_local_test,
    ),
    _local(
        id="local-sufficient",
        place="Theorems 2-5",
        statement="An equilibrium that satisfies its condition, (10) to (13), is stable",
        printed=ALWAYS,
        compute=_local_conditions_suffice,
    ),
    _local(
        id="local-necessary",
        place="Section 8",
        statement="E₀ is stable only if (10) holds; tried at β₁ = β₂ = 1.2 without a source",
        printed=Relation(
            "stable exactly if left > right",
            lambda v: (v["left"] > v["right"]) == (v["leading eigenvalue"] < 0),
        ),
        scenario=no_source.replace(beta1=1.2, beta2=1.2),
        compute=_local_test,
    ),
    _global(
        id="boundary-lyapunov",
        place="proofs of Theorems 6-8",
        statement="V₁, V₂ and V₃ fall at every state that meets their conditions",
        compute=partial(_lyapunov_falls, kinds=(0, 1, 2)),
    ),
    _global(
        id="e3-lyapunov",
        place="proof of Theorem 9",
        statement="V₄ falls at every state that meets (17)",
        compute=partial(_lyapunov_falls, kinds=(3,)),
        readings=(
            Reading("S* for S₃* in (17d)", compute=partial(_lyapunov_falls, kinds=(3,), mend=True)),
        ),
    ),
    *(
        _global(
            id=f"figure{n + 2}-meets-{n + 14}",
            place=f"Theorem {n + 6}, Section 7",
            statement=f"Figure {n + 2} is offered to confirm the analysis, so ({n + 14}) should "
            "hold there. The theorem does not say at which states",
            scenario=both_runs(name)[0],
            compute=partial(_met_everywhere, n=n),
            choices=_states_to_try(n, name),
        )
        for n, name in enumerate(SECOND_START)
    ),
    _global(
        id="global-necessary",
        place="Section 8",
        statement="E₃ attracts only if (17) holds; tried on the rates of Figure 7c",
        printed=Relation(
            "only those that meet it", lambda v: v["that reach E₃"] <= v["that meet (17)"]
        ),
        scenario=varied.replace(beta4=0.7),
        compute=_attracts_without_17,
    ),
)
