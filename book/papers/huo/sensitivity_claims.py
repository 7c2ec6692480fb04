"""Claims about Figure 13: the final size, and the sensitivity of R0."""

import math
from collections.abc import Callable, Mapping
from functools import partial

import numpy as np
import pandas as pd

from stibook import Degrees, latin_hypercube, prcc
from stibook.claims import Claim, Reading, Relation, Value
from stibook.models import EdgeSEIR
from stibook.papers.huo import each_sex, fig5
from stibook.papers.relations import ALWAYS, EQUAL

from ..choices import claim_with_choices
from ..sampling import tally
from . import inputs
from .formulas import poisson_outbreak, poisson_r0, rest_points

Size = Callable[[EdgeSEIR, float, float], float]  # from the rates, ρ and λ


def _size(m: EdgeSEIR, rho: float, mean: float) -> float:
    return poisson_outbreak(m, rho, mean).final_size().m


def _size_on_a_cut_law(m: EdgeSEIR, rho: float, mean: float) -> float:
    cut = each_sex(degrees=Degrees.poisson(mean, 1, 20))
    return poisson_outbreak(m, rho, mean).replace(**cut).final_size().m


def _size_by_psi(m: EdgeSEIR, rho: float, mean: float, mended: bool = False) -> float:
    """(3.3) with the printed Ψ(x) = exp(λ(x - 1)), or with 1 - ρ times that."""
    [(theta_m, _)] = rest_points(poisson_outbreak(m, rho, mean))
    return 1 - (1 - rho if mended else 1) * math.exp(mean * (theta_m - 1))


def _sizes_at_one_point(m: EdgeSEIR, mended: bool = False) -> Value:
    return {"by Ψ": _size_by_psi(m, 0.1, 5, mended), "model": _size(m, 0.1, 5)}


def _size_grows(size: Size, m: EdgeSEIR) -> Value:
    sizes = [[size(m, rho, k) for k in (1, 2, 5, 10, 20)] for rho in (0.01, 0.03, 0.1, 0.3, 0.9)]
    return tally(step > 1e-6 for axis in (0, 1) for step in np.diff(sizes, axis=axis).flat)


def _weakest(r: "pd.Series[float]") -> Value:
    """Of the β and φ_S, the lowest coefficient, and of the γ the highest."""
    return {"β, φ_S": r.filter(regex="beta|phi").min(), "γ": r.filter(like="gamma").max()}


def _prcc_claim(summary: Callable[["pd.Series[float]"], Value]) -> partial[Claim]:
    """A claim about the PRCCs, with a choice for each set of ranges."""

    def compute(ranges: Mapping[str, tuple[float, float]]) -> Value:
        return summary(prcc(latin_hypercube(ranges, 2000, seed=1), poisson_r0)["prcc"])

    ways = {name: partial(compute, ranges) for name, ranges in inputs.PRCC_RANGES.items()}
    return partial(claim_with_choices(ways), place="Figure 13(b)", section="sensitivity")


_final_size = partial(Claim, section="sensitivity", place="Figure 13(a)", scenario=fig5)

CLAIMS = (
    _final_size(
        id="size-grows",
        statement="The final size grows with ρ and with ⟨k⟩, which the paper also calls being "
        "“proportional” to them (steps of a 5 by 5 grid)",
        printed=ALWAYS,
        compute=partial(_size_grows, _size),
        choices=(
            Reading("the whole Poisson law"),
            Reading("the law cut to 1 to 20", compute=partial(_size_grows, _size_on_a_cut_law)),
            Reading("the printed Ψ", compute=partial(_size_grows, _size_by_psi)),
        ),
    ),
    _final_size(
        id="poisson-psi",
        statement="With Ψ(x) = exp(λ(x − 1)), (3.3) gives the final size (at ρ = 0.1 and λ = 5)",
        printed=EQUAL,
        compute=_sizes_at_one_point,
        readings=(Reading("a factor 1 − ρ", compute=partial(_sizes_at_one_point, mended=True)),),
    ),
    _prcc_claim(_weakest)(
        id="prcc-signs",
        statement="Each β and φ_S(0) raises R0, and each γ lowers it (the weakest PRCC of each)",
        printed=Relation("positive; negative", lambda x: x["β, φ_S"] > 0 > x["γ"]),
    ),
    _prcc_claim(_weakest)(
        id="prcc-sizes",
        statement="All six are highly correlated with R0",
        printed=Relation("beyond 0.4", lambda x: min(x["β, φ_S"], -x["γ"]) > 0.4),
    ),
    _prcc_claim(lambda r: r["k"])(
        id="degree-insensitive",
        statement="R0 is insensitive to ⟨k⟩ (its PRCC)",
        printed=Relation("weak: under 0.2", lambda r: abs(r) < 0.2),
    ),
)
