"""The paper's claims. Where the omitted largest degree n could matter, several are tried."""

import math
from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import gammaln

from stibook import Degrees, next_generation_r0, solve
from stibook.claims import Claim, Reading, Relation, Value
from stibook.models import DemographicSEIS
from stibook.models.base import Array
from stibook.papers.ding import EXPONENT, K_MAX, POISSON_MEAN, poisson, power_law
from stibook.papers.relations import ALWAYS, EQUAL, above, below

from ..sampling import tally
from .formulas import LimitSystem, distance, poisson_weights, power_law_weights
from .starts import ends, scattered_starts

Weights = Callable[[int], Array]
_POWER: Weights = partial(power_law_weights, EXPONENT)
_POISSON: Weights = partial(poisson_weights, POISSON_MEAN)
_SAME_LAW = 0.001  # the largest distance at which we call two distributions the same


def _recruiting(r: Array) -> DemographicSEIS:
    return power_law.replace(degrees=Degrees(np.arange(1, len(r) + 1), r))


def _cutoffs(weights: Weights, *sizes: int) -> tuple[Reading, ...]:
    return tuple(Reading(f"n = {n}", _recruiting(weights(n))) for n in sizes)


def _limit_system(m: DemographicSEIS) -> LimitSystem:
    return LimitSystem(m, m.degrees.p)


def _nearest_r0(m: DemographicSEIS, weights: Weights, printed: str) -> float:
    cut = [weights(n) for n in range(2, 50)]
    values = [system.r0() for r in cut for system in (_recruiting(r), LimitSystem(m, r))]
    return min(values, key=lambda r0: abs(r0 - float(printed)))


def _limit_prevalence(m: DemographicSEIS) -> Value:
    full = m.equilibria(stability=False)["prevalence"].iloc[-1]
    return {"in (3.4)": _limit_system(m).prevalence(), "in (3.1)": full}


def _symmetric_form(m: DemographicSEIS) -> Value:
    """Compare each off-diagonal entry of T⁻¹JT with d_i. T overflows, so take its logarithm."""
    system = _limit_system(m)
    J, i = system.matrix(), system.k - 1
    steps = np.exp(np.diff(i * np.log(system.c) - gammaln(i + 2)) / 2)  # δ_i / δ_(i−1)
    d = m.mu * np.sqrt(system.c * (1 + i[1:]))
    equal = np.isclose([J.diagonal(1) * steps, J.diagonal(-1) / steps], d, rtol=1e-9, atol=0)
    return tally(equal.flat)


def _disc_end(m: DemographicSEIS, last_term: int = -1, k: int = 2) -> Value:
    system = _limit_system(m)
    entries = system.matrix().toarray()[:, k - 1]
    return {"formula": -m.mu * (2 * system.c + 2 * k + last_term), "disc": -np.abs(entries).sum()}


def _slowest_mode(m: DemographicSEIS) -> Value:
    eigenvalues = np.linalg.eigvals(_limit_system(m).matrix().toarray())
    return {"−μ": -m.mu, "largest eigenvalue": eigenvalues.real.max()}


def _at_r0(m: DemographicSEIS, r0: float) -> DemographicSEIS:
    return m.replace(tau=m.tau * r0 / m.r0())


def _growth_near_threshold(m: DemographicSEIS) -> Value:
    near = {f"R0 = {r0}": _at_r0(m, r0) for r0 in (0.99, 1.01)}
    return {name: x.leading_eigenvalue(x.disease_free_state()) for name, x in near.items()}


@cache
def _ends_of_many_runs() -> list[tuple[DemographicSEIS, pd.DataFrame]]:
    """Models below the threshold from scattered starts, each with its state at time 10,000."""
    laws = [_recruiting(_POWER(20)), _recruiting(poisson_weights(4, 20))]
    models = [_at_r0(law, r0) for law in laws for r0 in (0.5, 0.9)]
    starts = [scattered_starts(m, 6, seed) for seed, m in enumerate(models)]
    return [(m, end) for m, y in zip(models, starts, strict=True) for end in ends(m, y, 10_000)]


def _from_every_start(holds: Callable[[DemographicSEIS, pd.DataFrame], bool]) -> Value:
    return tally(holds(m, end) for m, end in _ends_of_many_runs())


def _population_settles(m: DemographicSEIS, end: pd.DataFrame) -> bool:
    return math.isclose(end["N"].sum(), m.recruitment / m.mu, rel_tol=1e-6)


def _degrees_settle(m: DemographicSEIS, end: pd.DataFrame) -> bool:
    return distance(end["N"].to_numpy(), _limit_system(m).stationary()) < 1e-6


def _dies_out(m: DemographicSEIS, end: pd.DataFrame) -> bool:
    return bool((end["E"] + end["I"]).sum() < 1e-6 * end["N"].sum())


def _settling(m: DemographicSEIS) -> Value:
    state = m.rest_points()[-1]
    return {
        "run": solve(m, [1000])["prevalence"].item(),
        "at rest": float(m.outputs(state)["prevalence"]),
        "leading eigenvalue": m.leading_eigenvalue(state),
    }


def _settles(v: Any) -> bool:
    return v["leading eigenvalue"] < 0 < v["at rest"] and abs(v["run"] - v["at rest"]) < 1e-6


def _local_exponents(m: DemographicSEIS) -> Value:
    p = m.stationary_degrees().p
    return {f"k = {k} to {2 * k}": np.log2(p[k - 1] / p[2 * k - 1]) for k in (1, 5, 20)}


def _from_poisson(m: DemographicSEIS, mean: float) -> float:
    whole = poisson_weights(mean, max(len(m.degrees.k), K_MAX))
    return distance(m.stationary_degrees().p, whole)


def _printed_weights_from_poisson() -> float:
    r = poisson_weights(4, K_MAX)
    return distance(LimitSystem(power_law, r).stationary(), r)


def _over_laws(quantity: Callable[[DemographicSEIS], float]) -> Callable[[], Value]:
    laws = {f"p = {p}": power_law_weights(p, K_MAX) for p in (2.4, 3)}
    laws |= {f"λ = {mean}": poisson_weights(mean, K_MAX) for mean in (4, 10)}
    return lambda: {name: quantity(_recruiting(r)) for name, r in laws.items()}


_DIFFER = Relation("they differ", lambda v: np.diff(sorted(v.values())).min() > 0.01)
_cut_short = _recruiting(_POISSON(100))
_STARTS = "with n = 20 from scattered starts, to a part in a million"

_turnover = partial(Claim, section="turnover", place="below (3.3)", printed=EQUAL)
_threshold = partial(Claim, section="threshold", printed=EQUAL)
_figure3 = partial(Claim, section="degrees", place="Section 4, Figure 3")
_section5 = partial(Claim, section="degrees", place="Section 5")


def _r0_claim(
    law: str, *, figure: int, scenario: DemographicSEIS, weights: Weights, printed: str
) -> Claim:
    return Claim(
        id=f"{law.lower()}-r0",
        place=f"Section 4, Figure {figure}",
        section="r0",
        statement=f"R0 under {law} recruitment",
        printed=printed,
        scenario=scenario,
        compute=DemographicSEIS.r0,
        choices=_cutoffs(weights, K_MAX, 50, 100, 1000),
        readings=(
            Reading(
                "r_k used as printed in (3.4), without normalising",
                compute=lambda m: LimitSystem(m, weights(K_MAX)).r0(),
            ),
            Reading(
                "whichever n below 50 comes nearest, normalised or not",
                compute=partial(_nearest_r0, weights=weights, printed=printed),
            ),
        ),
    )


def _endemic_claim(law: str, *, figure: int, weights: Weights) -> Claim:
    return Claim(
        id=f"{law.lower()}-endemic",
        place=f"Section 4, Figure {figure}",
        section=law.lower(),
        statement=f"Under {law} recruitment, prevalence settles at a stable endemic state",
        printed=Relation("positive and stable (we allow the run 1e-6)", _settles),
        compute=_settling,
        choices=_cutoffs(weights, K_MAX, 50),
    )


CLAIMS = (
    _turnover(
        id="total-population",
        place="below (3.2)",
        statement=f"The population tends to A/μ; tried {_STARTS}",
        printed=ALWAYS,
        compute=partial(_from_every_start, _population_settles),
    ),
    _turnover(
        id="limit-system",
        place="(3.4)",
        statement="The limit system has the endemic prevalence of (3.1); tried on the power law",
        scenario=power_law,
        compute=_limit_prevalence,
    ),
    _turnover(
        id="symmetric-form",
        statement="T⁻¹JT is symmetric, with the printed entries beside its diagonal",
        printed=ALWAYS,
        scenario=power_law,
        compute=_symmetric_form,
    ),
    _turnover(
        id="gerschgorin-discs",
        statement="The middle discs of J start at −μ(2c + 2k − 1); tried at k = 2",
        scenario=power_law,
        compute=_disc_end,
        readings=(Reading("+ 1 in place of − 1", compute=partial(_disc_end, last_term=1)),),
    ),
    _turnover(
        id="eigenvalue-bound",
        statement="No eigenvalue of J exceeds −μ",
        printed=Relation("at most −μ", lambda v: v["largest eigenvalue"] <= v["−μ"] * (1 - 1e-9)),
        scenario=power_law,
        compute=_slowest_mode,
    ),
    _turnover(
        id="degrees-converge",
        statement=f"The degrees settle to N*; tried {_STARTS}",
        printed=ALWAYS,
        compute=partial(_from_every_start, _degrees_settle),
    ),
    _threshold(
        id="r0-spectral-radius",
        place="Section 3",
        statement="R0 is the spectral radius of F V⁻¹, for the F and V of (3.4)",
        scenario=power_law,
        compute=lambda m: {"(3.4)": _limit_system(m).r0(), "from (3.1)": next_generation_r0(m)},
    ),
    _threshold(
        id="matrix-entries",
        place="Section 3",
        statement="The printed V¹ and V² give that R0; tried on the Poisson law with n = 100",
        scenario=_cut_short,
        compute=lambda m: {"printed matrices": _limit_system(m).r0(misprint=True), "model": m.r0()},
        readings=(
            Reading(
                "(n − 1)μ in row n − 1, as (3.4) has it",
                compute=lambda m: {"mended matrices": _limit_system(m).r0(), "model": m.r0()},
            ),
        ),
    ),
    _threshold(
        id="local-stability",
        place="Theorem 3.1",
        statement="The leading eigenvalue without infection changes sign at R0 = 1; τ is varied",
        printed=Relation("negative, then positive", lambda v: v["R0 = 0.99"] < 0 < v["R0 = 1.01"]),
        compute=_growth_near_threshold,
        choices=(Reading("power law", power_law), Reading("Poisson", poisson)),
    ),
    _threshold(
        id="global-stability",
        place="Theorem 3.1",
        statement=f"Any outbreak dies out if R0 < 1; tried at R0 = 0.5 and 0.9 {_STARTS}",
        printed=ALWAYS,
        compute=partial(_from_every_start, _dies_out),
    ),
    _r0_claim("power-law", figure=1, scenario=power_law, weights=_POWER, printed="1.38"),
    _r0_claim("Poisson", figure=2, scenario=poisson, weights=_POISSON, printed="2.07"),
    _endemic_claim("power-law", figure=1, weights=_POWER),
    _endemic_claim("Poisson", figure=2, weights=_POISSON),
    _figure3(
        id="not-a-power-law",
        statement="Power-law recruits do not give a pure power law; the exponent over three ranges",
        printed=_DIFFER,
        compute=_local_exponents,
        choices=_cutoffs(_POWER, K_MAX, 50),
    ),
    _figure3(
        id="not-poisson",
        statement="With λ = 100 the degrees do not stay Poisson; their distance from that law",
        printed=above(_SAME_LAW, f"not Poisson (we ask for {_SAME_LAW})"),
        compute=partial(_from_poisson, mean=POISSON_MEAN),
        choices=_cutoffs(_POISSON, K_MAX, 100, 1000),
    ),
    _section5(
        id="small-mean-poisson",
        statement="With λ = 4 the degrees stay Poisson; their distance from that law on k ≥ 1, in "
        "(3.3) with r_k as printed",
        printed=below(_SAME_LAW, f"Poisson (we allow {_SAME_LAW})"),
        compute=_printed_weights_from_poisson,
    ),
    _section5(
        id="dynamics-depend-on-law",
        statement="The dynamics depend on p and λ; R0 under four laws",
        printed=_DIFFER,
        compute=_over_laws(DemographicSEIS.r0),
    ),
    _section5(
        id="degrees-depend-on-law",
        statement="The long-run degrees depend on p and λ; their mean under four laws",
        printed=_DIFFER,
        compute=_over_laws(lambda m: m.stationary_degrees().mean),
    ),
)
