"""Claims of Section 5: whether an equilibrium attracts every run."""

from functools import partial

import numpy as np

from stibook.claims import Claim, Reading, Relation, Value
from stibook.models import ExternalSourceSI
from stibook.models.base import Array
from stibook.papers.muhseen import baseline, bistable, fig2, fig3, fig4, varied
from stibook.papers.relations import ALWAYS

from ..sampling import tally
from . import formulas, samples
from .inputs import far_apart
from .samples import POINTS, allowing

_MODELS = {  # on which the theorem about each En is tried
    0: (fig2, allowing(bistable, 0)),
    1: (fig3,),
    2: (fig4,),
    3: (baseline, far_apart),
}


def _met(m: ExternalSourceSI, n: int, rest: Array, y: Array, mend: bool = False) -> Array:
    """Whether all the conditions of the theorem on En hold, at each column of `y`."""
    return np.all(list(formulas.global_conditions(m, n, rest, y, mend=mend).values()), axis=0)


def _lyapunov_falls(kinds: tuple[int, ...], mend: bool = False) -> Value:
    y = samples.states()
    slopes = [
        formulas.lyapunov_slope(m, n, rest, y)[_met(m, n, rest, y, mend)]
        for n in kinds
        for m, points in samples.models(n)
        for rest in points
    ]
    return tally(np.concatenate(slopes) < 0)


def _attracts(n: int, met_at: slice = slice(0), at_rest: bool = False) -> Value:
    """Whether a stable En attracts the runs that meet its conditions at the times `met_at`.

    `at_rest` asks that En meet them too.
    """
    return tally(
        samples.reaches(run, rest)
        for m in _MODELS[n]
        for rest in m.rest_points()[: 1 if n == 0 else None]
        if m.leading_eigenvalue(rest) < 0 and (not at_rest or _met(m, n, rest, rest))
        for run in samples.runs(m)
        if _met(m, n, rest, run[:, met_at]).all()
    )


def _attracts_without_17(m: ExternalSourceSI) -> Value:
    (rest,), runs = m.rest_points(), samples.runs(m)
    return {
        "runs": len(runs),
        "that ever meet (17)": sum(bool(_met(m, 3, rest, run).any()) for run in runs),
        "that reach E₃": sum(samples.reaches(run, rest) for run in runs),
    }


_global = partial(Claim, section="global", printed=ALWAYS)


def _where_met(n: int) -> tuple[Reading, ...]:
    """Theorems 6 and 9 do not say at which states their conditions must hold."""
    return (
        Reading(
            f"({n + 14}) holds along the whole run", compute=partial(_attracts, n, slice(None))
        ),
        Reading(f"({n + 14}) holds at the start", compute=partial(_attracts, n, slice(1))),
    )


CLAIMS = (
    _global(
        id="e0-global",
        place="Theorem 6, Section 8",
        statement="A stable E₀ attracts every run, given (14). The paper does not say at which "
        "states; tried at the rates of Figure 2, and of `bistable` without its source",
        compute=partial(_attracts, 0, slice(None)),
        choices=_where_met(0),
    ),
    *(
        _global(
            id=f"e{n}-global",
            place=f"Theorem {n + 6}",
            statement=f"Where {POINTS[n]} exists, it attracts every run, and does not even need "
            f"({n + 14}); holds by proof, since nothing infects {sex}, and the equations that "
            "remain are linear",
            compute=partial(_attracts, n),
        )
        for n, sex in [(1, "men"), (2, "women")]
    ),
    _global(
        id="e3-global",
        place="Theorem 9",
        statement="A stable E₃ attracts every run, given (17). The paper does not say at which "
        "states; tried at its rates, and at Λ₁ = β₁ = 1000, Λ₂ = 50, β₂ = 100, β₃ = β₄ = 0.001, "
        "μ = 1, d₁ = 500 and d₂ = 10",
        compute=partial(_attracts, 3, slice(None), at_rest=True),
        choices=(Reading("(17) holds at E₃ itself, and along the whole run"), *_where_met(3)),
    ),
    _global(
        id="boundary-lyapunov",
        place="proofs of Theorems 6-8",
        statement="One step of each proof: the Lyapunov function falls at every state that meets "
        "its conditions. This does not show that a run goes on meeting them",
        compute=partial(_lyapunov_falls, (0, 1, 2)),
    ),
    _global(
        id="e3-lyapunov",
        place="proof of Theorem 9",
        statement="One step of the proof: the Lyapunov function falls at every state that meets "
        "(17)",
        compute=partial(_lyapunov_falls, (3,)),
        readings=(
            Reading(
                "the current S_f in (17d), in place of its value at E₃",
                compute=partial(_lyapunov_falls, (3,), mend=True),
            ),
        ),
    ),
    _global(
        id="global-necessary",
        place="Section 8",
        statement="E₃ attracts every run only if (17) holds; tried on the rates of Figure 7c",
        printed=Relation(
            "not all reach E₃, unless (17) is met",
            lambda v: v["that ever meet (17)"] > 0 or v["that reach E₃"] < v["runs"],
        ),
        scenario=varied.replace(beta4=0.7),
        compute=_attracts_without_17,
    ),
)
