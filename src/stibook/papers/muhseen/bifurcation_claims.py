"""Claims of Section 6. Where a point is no equilibrium, N is the sum of its coordinates."""

from functools import partial

import numpy as np

from stibook.analysis.branches import branches
from stibook.claims import Claim, Reading, Relation, Value
from stibook.models import ExternalSourceSI
from stibook.models.base import Array
from stibook.models.derivatives import jacobian
from stibook.papers.muhseen import formulas
from stibook.papers.muhseen.inputs import PANELS, baseline, bistable, no_source, varied
from stibook.papers.muhseen.samples import ZEROS_IN_WORDS, allowing
from stibook.papers.relations import EQUAL, exactly

_RATES = ("beta1", "beta2", "beta1")  # that Theorems 10, 11 and 12 vary
_SYMBOLS = ("β₁", "β₂", "β₁")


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


def _events_anywhere(m: ExternalSourceSI, n: int) -> int:
    return _events(m, **{_RATES[n]: np.geomspace(1e-4, 1e8, 49)})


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


_MENDS = ("μ for β₃ + β₄ + μ", "μN for β₃N + β₁I₁*", "μN for the square bracket")
_WHERE_IT_EXISTS = [f"{ZEROS_IN_WORDS[n]}, where E{'₀₁₂'[n]} exists" for n in range(3)]
_VECTOR_MENDS = {
    0: "the men's entries without their factor β₄",
    1: "no minus sign for infected men",
}

_threshold = partial(Claim, section="threshold", scenario=baseline)
_proofs = partial(Claim, section="proofs", scenario=baseline)

CLAIMS = (
    *(
        _proofs(
            id=f"e{n}-bifurcation-value",
            place=f"Theorem {n + 10}",
            statement=f"The formula gives the {_SYMBOLS[n]} at which the paper's Jacobian at "
            f"E{'₀₁₂'[n]} has determinant zero; tried at the paper's rates",
            printed=EQUAL,
            compute=partial(_formula_and_root, n=n),
            readings=(
                Reading(
                    f"{_MENDS[n]} in the denominator",
                    compute=partial(_formula_and_root, n=n, mend=True),
                ),
                *[Reading(_WHERE_IT_EXISTS[0], no_source)] * (n == 0),
            ),
        )
        for n in range(3)
    ),
    *(
        _threshold(
            id=f"e{n}-transcritical",
            place=f"Theorem {n + 10}",
            statement=f"Two equilibria cross at E{'₀₁₂'[n]}. Bifurcations of any kind as "
            f"{_SYMBOLS[n]} runs from 10⁻⁴ to 10⁸, at the paper's rates",
            printed=exactly(1, "a transcritical bifurcation"),
            compute=partial(_events_anywhere, n=n),
            readings=(Reading(_WHERE_IT_EXISTS[n], allowing(baseline, n)),),
        )
        for n in range(3)
    ),
    _proofs(
        id="right-null-vectors",
        place="(18)-(20)",
        statement="The largest relative residual of JK = 0 in the three proofs",
        printed=exactly(0, "no residual"),
        compute=lambda m: max(_residual(m, n, left=False) for n in range(3)),
    ),
    *(
        _proofs(
            id=f"e{n}-left-null-vector",
            place=f"proof of Theorem {n + 10}",
            statement=f"The largest relative residual of JᵀW = 0 at E{'₀₁₂'[n]}",
            printed=exactly(0, "no residual"),
            compute=partial(_residual, n=n, left=True),
            readings=tuple(
                Reading(name, compute=partial(_residual, n=n, left=True, mend=True))
                for k, name in _VECTOR_MENDS.items()
                if k == n
            ),
        )
        for n in range(3)
    ),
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
    Claim(
        id="e3-smooth-in-figures",
        place="end of Section 6",
        section="folds",
        statement="E₃ has no bifurcation. We count them over the ranges of Figures 6-8",
        printed=exactly(0, "none"),
        scenario=varied,
        compute=_events_in_figures,
    ),
    Claim(
        id="e3-no-bifurcation",
        place="end of Section 6",
        section="folds",
        statement="E₃ can have no bifurcation, whatever the rates. We count those of our example "
        "`bistable`, for β₁ up to 200",
        printed=exactly(0, "none"),
        scenario=bistable,
        compute=partial(_events, beta1=np.linspace(1, 200, 41)),
    ),
)
