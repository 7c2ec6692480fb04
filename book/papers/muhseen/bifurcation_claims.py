"""Claims of Section 6. Where a point is no equilibrium, N is the sum of its coordinates."""

from functools import partial

import numpy as np

from stibook import branches
from stibook.claims import Claim, Reading, Relation, Value
from stibook.models import ExternalSourceSI
from stibook.models.base import Array
from stibook.models.derivatives import jacobian
from stibook.papers.muhseen import baseline, bistable, no_source, varied
from stibook.papers.relations import EQUAL, exactly

from . import formulas
from .inputs import PANELS, SYMBOLS
from .samples import POINTS, ZEROS_IN_WORDS, allowing

_RATES = ("beta1", "beta2", "beta1")  # that Theorems 10, 11 and 12 vary


def _jacobian_at(m: ExternalSourceSI, n: int) -> Array:
    return formulas.fixed_n_jacobian(m, formulas.boundary_point(m, n))


def _singular(m: ExternalSourceSI, n: int) -> ExternalSourceSI:
    """The model at the rate where det J(En) = 0. The determinant is linear in that rate."""
    step = 1000
    first, second = (np.linalg.det(_jacobian_at(m.replace(**{_RATES[n]: x}), n)) for x in (0, step))
    return m.replace(**{_RATES[n]: step * first / (first - second)})


def _formula_and_root(m: ExternalSourceSI, n: int, mend: bool = False) -> Value:
    root = getattr(_singular(m, n), _RATES[n])
    return {"formula": formulas.bifurcation_value(m, n, mend=mend), "root of det J": root}


def _events(m: ExternalSourceSI, **axis: Array) -> int:
    table = branches(m, probes=None, **axis)
    return len(table[table["event"] != ""].index.unique(level=1))


def _residual(m: ExternalSourceSI, n: int, left: bool, mend: bool = False) -> float:
    m = _singular(m, n)
    K, W = formulas.null_vectors(m, n, mend=mend)
    terms = _jacobian_at(m, n).T * W if left else _jacobian_at(m, n) * K
    return round(np.max(np.abs(terms.sum(axis=1)) / np.abs(terms).sum(axis=1)), 9)


def _curvature(m: ExternalSourceSI) -> Array:
    """The true D²f(K, K) at E0, as the change in the Jacobian along K."""
    point, K = m.disease_free_state(), formulas.null_vectors(m, 0)[0]
    step = 1e-5 * point.sum() / np.abs(K).max()
    ahead, behind = (jacobian(m.rhs, point + h * K) for h in (step, -step))
    return (ahead - behind) @ K / (2 * step)


def _second_derivative(m: ExternalSourceSI, varying_n: bool = False) -> Value:
    m = _singular(m, 0)
    formula = formulas.second_derivative(m, varying_n=varying_n)
    return {"formula": formula[1], "model": _curvature(m)[1]}


def _direction(m: ExternalSourceSI) -> Value:
    critical = {f"d₁ = {d1:g}": _singular(m.replace(d1=d1), 0) for d1 in PANELS["fig8"][1]}
    return {
        label: float(formulas.null_vectors(m, 0, mend=True)[1] @ _curvature(m))
        for label, m in critical.items()
    }


def _events_in_figures(m: ExternalSourceSI) -> int:
    return sum(_events(m, **{rate: np.linspace(x[0], x[-1], 21)}) for rate, x in PANELS.values())


_proofs = partial(Claim, section="proofs", scenario=baseline)
_folds = partial(Claim, section="folds", place="end of Section 6", printed=exactly(0, "none"))
_NO_RESIDUAL = exactly(0, "no residual")


def _where_it_exists(n: int) -> Reading:
    return Reading(f"{ZEROS_IN_WORDS[n]}, where {POINTS[n]} exists", allowing(baseline, n))


def _value_claim(n: int, *, mend: str, also: tuple[Reading, ...] = ()) -> Claim:
    compute = partial(_formula_and_root, n=n)
    mended = Reading(f"{mend} in the denominator", compute=partial(compute, mend=True))
    return _proofs(
        id=f"e{n}-bifurcation-value",
        place=f"Theorem {n + 10}",
        statement=f"The formula gives the {SYMBOLS[_RATES[n]]} at which the paper's Jacobian at "
        f"{POINTS[n]} has determinant zero; tried at the paper's rates",
        printed=EQUAL,
        compute=compute,
        readings=(mended, *also),
    )


def _transcritical_claim(n: int) -> Claim:
    return Claim(
        id=f"e{n}-transcritical",
        place=f"Theorem {n + 10}",
        section="threshold",
        statement=f"Two equilibria cross at {POINTS[n]}. Bifurcations of any kind as "
        f"{SYMBOLS[_RATES[n]]} runs from 10⁻⁴ to 10⁸, at the paper's rates",
        printed=exactly(1, "a transcritical bifurcation"),
        scenario=baseline,
        compute=lambda m: _events(m, **{_RATES[n]: np.geomspace(1e-4, 1e8, 49)}),
        readings=(_where_it_exists(n),),
    )


def _left_vector_claim(n: int, *, mend: str = "") -> Claim:
    compute = partial(_residual, n=n, left=True)
    return _proofs(
        id=f"e{n}-left-null-vector",
        place=f"proof of Theorem {n + 10}",
        statement=f"The largest relative residual of JᵀW = 0 at {POINTS[n]}",
        printed=_NO_RESIDUAL,
        compute=compute,
        readings=(Reading(mend, compute=partial(compute, mend=True)),) if mend else (),
    )


CLAIMS = (
    _value_claim(n=0, mend="μ for β₃ + β₄ + μ", also=(_where_it_exists(0),)),
    _value_claim(n=1, mend="μN for β₃N + β₁I₁*"),
    _value_claim(n=2, mend="μN for the square bracket"),
    *(_transcritical_claim(n) for n in range(3)),
    _proofs(
        id="right-null-vectors",
        place="(18)-(20)",
        statement="The largest relative residual of JK = 0 in the three proofs",
        printed=_NO_RESIDUAL,
        compute=lambda m: max(_residual(m, n, left=False) for n in range(3)),
    ),
    _left_vector_claim(n=0, mend="the men's entries without their factor β₄"),
    _left_vector_claim(n=1, mend="no minus sign for infected men"),
    _left_vector_claim(n=2),
    _proofs(
        id="second-derivative",
        place="proof of Theorem 10",
        statement="The formula gives the second derivative of the infected men's equation along "
        "the new branch, the second entry of D²f(K, K); tried without a source",
        printed=EQUAL,
        scenario=no_source,
        compute=_second_derivative,
        readings=(Reading("let N vary too", compute=partial(_second_derivative, varying_n=True)),),
    ),
    Claim(
        id="never-degenerate",
        place="proof of Theorem 10",
        section="folds",
        statement="The endemic branch always leaves E₀ forward or backward, with no borderline "
        "case. The proof measures the direction by a number that is negative for forward and "
        "positive for backward. We compute it without a source at each d₁ of Figure 8: if its "
        "sign changes, it is zero somewhere between",
        printed=Relation(
            "never zero, so of one sign", lambda v: len({x > 0 for x in v.values()}) == 1
        ),
        scenario=no_source,
        compute=_direction,
    ),
    _folds(
        id="e3-smooth-in-figures",
        statement="E₃ has no bifurcation. We count them over the ranges of Figures 6-8",
        scenario=varied,
        compute=_events_in_figures,
    ),
    _folds(
        id="e3-no-bifurcation",
        statement="E₃ can have no bifurcation, whatever the rates. We count those of our example "
        "`bistable`, for β₁ up to 200",
        scenario=bistable,
        compute=partial(_events, beta1=np.linspace(1, 200, 41)),
    ),
)
