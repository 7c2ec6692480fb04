"""Claims of Section 4. A general one is tried on a sample, or on an example of ours."""

import math
from functools import partial

import numpy as np

from stibook import Degrees, next_generation_r0
from stibook.claims import Claim, Reading, Relation, Value
from stibook.models import DegreeSIRS
from stibook.papers.liu import inferred, printed
from stibook.papers.relations import ALWAYS, exactly

from .inputs import few_degrees
from .trials import by_cutoff, endemic_states, in_case_ii, r0_formula_holds, schemes, tried


def _critical_coverage_holds(m: DegreeSIRS) -> bool:
    spared = 1 / m.r0()  # 1 − γ_c
    more, fewer = (m.replace(gamma=1 - spared * factor) for factor in (0.999, 1.001))
    return (endemic_states(more), endemic_states(fewer)) == (0, 1)


def _uneven(m: DegreeSIRS) -> DegreeSIRS:
    """Immunisation that varies by degree, in a way that differs from one model to the next."""
    return m.replace(gamma=np.sin(m.degrees.k * m.beta2 / m.eta) ** 2)


def _rising(m: DegreeSIRS) -> DegreeSIRS:
    """The same levels of immunisation, with the highest given to the highest degree."""
    return m.replace(gamma=np.sort(_uneven(m).gamma))


def _favours_high_degrees(m: DegreeSIRS) -> bool:
    m = _uneven(m)
    return m.degrees.p @ (m.degrees.k**2 * (m.coverage() - np.asarray(m.gamma))) < 0


def _beats_proportional(m: DegreeSIRS) -> bool:
    return next_generation_r0(m) < next_generation_r0(m.replace(gamma=m.coverage()))


def _growth_with_cutoff(m: DegreeSIRS) -> Value:
    """The factor by which R0 grows from the smallest cutoff to the largest."""
    first, *_, last = map(schemes, by_cutoff(m).values())
    return {name: last[name].r0() / first[name].r0() for name in first}


# Powers of 2 make (1 − γ)R0 exactly 1.
_at_threshold = inferred.replace(
    degrees=Degrees([2], [1]), beta1=0.25, beta2=0.75, p=0.5, epsilon=0.5, eta=0.25, xi=1, gamma=0.5
)

_claim = partial(Claim, section="coverage", scenario=few_degrees, printed=ALWAYS)

CLAIMS = (
    _claim(
        id="proportional-r0",
        place="(19)",
        statement="Immunising a share γ of every degree multiplies R0 by 1 − γ; tried at 0.2",
        compute=tried(
            lambda m: math.isclose(next_generation_r0(m.replace(gamma=0.2)), 0.8 * m.r0())
        ),
    ),
    _claim(
        id="critical-coverage",
        place="Section 4.1",
        statement="Under the condition of Theorem 4.1, the endemic state ends at γ = 1 − 1/R0",
        compute=tried(_critical_coverage_holds, lambda m: in_case_ii(m) and m.r0() > 1.01),
    ),
    _claim(
        id="endemic-at-threshold",
        place="Theorem 4.1(ii)",
        statement="Endemic states when (1 − γ)R0 is not below 1; tried where it is exactly 1",
        printed=exactly(1, "exactly one"),
        scenario=_at_threshold,
        compute=endemic_states,
        readings=(
            Reading(
                "it must exceed 1, as in Theorem 3.1(ii); tried at 1.001",
                _at_threshold.replace(gamma=0.4995),
            ),
        ),
    ),
    _claim(
        id="targeted-r0",
        place="(21)",
        statement="The formula holds for any immunisation by degree, and gives less than R0",
        compute=tried(lambda m: r0_formula_holds(_uneven(m)) and _uneven(m).r0() < m.r0()),
    ),
    _claim(
        id="targeted-restores-threshold",
        place="Section 4.2",
        statement="Where R0 has no bound, targeting can give it one and proportional immunisation "
        "cannot; the factor by which it grows under Figure 4's schemes at exponent 3, as k_c goes "
        "from 100 to 10,000",
        printed=Relation(
            "grows, and does not (we allow 1%)", lambda v: v["proportional"] > 1.01 > v["targeted"]
        ),
        scenario=printed,
        compute=_growth_with_cutoff,
    ),
    _claim(
        id="targeted-more-efficient",
        place="Section 4.2",
        statement="If the mean of γ(k) weighted by kψ(k) exceeds its plain mean, R0 is lower than "
        "with that plain mean at every degree; holds by proof, since (21) is R0 times 1 minus the "
        "weighted mean",
        compute=tried(lambda m: _beats_proportional(_uneven(m)), _favours_high_degrees),
    ),
    _claim(
        id="targeted-generally-better",
        place="Abstract and Section 6",
        statement="Targeting is generally the better scheme; tried on R0 at equal coverage, with "
        "levels of immunisation that rise with the degree",
        compute=tried(lambda m: _beats_proportional(_rising(m))),
    ),
)
