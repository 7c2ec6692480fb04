"""What a fit to yearly counts cannot tell: how its answers move with what is assumed."""

import warnings
from collections.abc import Iterator
from dataclasses import replace
from typing import Literal

import numpy as np
import pandas as pd

from stibook.analysis.fitting import Draws, LikelihoodFit
from stibook.analysis.solving import SolverError, solve
from stibook.models.two_sex_sirs import TwoSexSIRS
from stibook.papers.cevallos import BETAS

from .counts import warn
from .inputs import TooLittle, left_out
from .models import BySex
from .plans import OUTPUTS, Plan, mean_errors
from .studies import studied

Result = LikelihoodFit[TwoSexSIRS]

AGREEING = 1.25  # the ratio of the largest R0 to the smallest, up to which they agree

_DRAWS = 80  # for the interval under each other assumption
_FAST = 0.5  # per year: infections that end faster than this soon forget how many there were
_AT_RISK = 20  # one person in this many, in the assumption of a core group
_NO_ROUTE = 0.01  # a route with less than this share of a sex's infections is as good as closed
_MIXING = {
    "Only women infect men": {"beta_fm": 1, "beta_mm": 0},
    "Only men infect men": {"beta_fm": 0, "beta_mm": 1},
}
_DEADLY = 0.2  # per year
_SUDDEN_FACTOR = 2  # a factor by which no real rate changes in one year
_ESTIMATED_FROM = {"prevalence": ["i_f_init", "i_m_init"], "deaths": ["delta_f", "delta_m"]}
# Every fit gives these warnings, so the main one has given them already.
_COMMON_WARNINGS = ("Fractions are not counts", "Left out, and not")


def alternatives(plan: Plan, result: Result) -> Iterator[tuple[str, Plan]]:
    """Other assumptions that an analyst could defend, each with a fit to make."""
    best = result.model
    if isinstance(best, BySex):
        for words, routes in _MIXING.items():
            yield words, replace(plan, model=best.replace(**routes))
    elif {"beta_ff", "beta_mf"} <= set(plan.free):
        closed = _without_route_between_women(best)
        free = [name for name in plan.free if name != "beta_ff"]
        yield "Women do not infect women", replace(plan, model=closed, free=free)

    # Prevalence and deaths fix how long an infection lasts, so the rest do without them.
    base, lead = replace(plan, model=best), ""
    if len(plan.series) > 1:
        base, lead = _cases_alone(plan, best), "Cases alone; "
        yield "Cases alone", base
    for words, other in _variations(base):
        yield lead + words if lead else words[0].upper() + words[1:], other


def answers(plan: Plan, result: Result, draws: Draws[TwoSexSIRS]) -> dict[str, float]:
    """R0 in the last fitted year with its interval, the share averted, and the error in cases."""
    changes, years = plan.intervention()
    cases = [name for name in plan.observe if name.startswith("cases")]
    without, with_it = (result.predict(years, changes=x)[cases].sum().sum() for x in [[], changes])
    low, best, high = draws.intervals(year=plan.study.fit_to).loc["r0"].iloc[:3]
    return {
        "low": low,
        "r0": best,
        "high": high,
        "share": 1 - with_it / without if without else 0.0,
        "error": mean_errors(plan, result)["mean"].reindex(cases).mean(),
    }


def refitted(name: str, plan: Plan) -> dict[str, dict[str, float]]:
    """The `answers` under an assumption, by its name. If its fit fails, none, and a warning."""
    with warnings.catch_warnings(record=True) as caught:
        try:
            result = plan.fit()
            draws = result.draws(_DRAWS, seed=plan.study.settings.seed)
            found = {name: answers(plan, result, draws)}
        except (SolverError, ValueError) as failure:
            found = {}
            warn(f"It is left out. {failure}")
    for warning in caught:
        if not any(words in str(warning.message) for words in _COMMON_WARNINGS):
            warn(f"Under the assumption {name!r}: {warning.message}")
    return found


def r0_verdict(rows: pd.DataFrame) -> Literal["either side", "same side", "agree"]:
    """What several `answers` say together, with their intervals: of 1, and of each other."""
    low, high = rows["low"].min(), rows["high"].max()
    if low < 1 < high:
        return "either side"
    return "agree" if high <= AGREEING * low else "same side"


def implausible(plan: Plan, result: Result) -> list[str]:
    """A sentence for each way in which the best fit goes against what is known of STIs."""
    study, found = plan.study, []
    run = solve(result.model, np.arange(len(study.fitted)), changes=result.changes)
    x_f, x_m = (_prevalence(run, k).iloc[-1] for k in "fm")
    last = result.model_in(study.fit_to)
    from_women = _share(last.beta_ff * x_f, last.beta_mf * x_m)
    if "f" in study.sexes and from_women > 0.5:
        how = "only" if from_women > 1 - _NO_ROUTE else "mostly"
        found.append(f"Women are infected {how} by women. In fact most are infected by men.")
    if len(study.sexes) == 2 and {"beta_mm", "beta_fm"} <= set(plan.free):
        to_men = _share(last.beta_fm * x_f, last.beta_mm * x_m)
        if not _NO_ROUTE < to_men < 1 - _NO_ROUTE:
            source = "women" if to_men > 0.5 else "men"
            found.append(f"Men are infected only by {source}. In fact both routes are open.")
    found += [
        f"The infected die within {1 / _DEADLY:g} years on average, by the fitted `{name}`."
        for name in ["delta_f", "delta_m"]
        if name in plan.free and getattr(last, name) > _DEADLY
    ]
    if max(_prevalence(run, k).max() for k in study.sexes) > 0.5:
        found.append("More than half of one sex is infected at once.")
    steps = plan.factors(result).apply(np.log).diff().abs()
    found += [
        f"The {name} more than doubles or halves in {steps[name].idxmax()}. The drift may be "
        "making up for a wrong number infected at the start, or for a change in counting."
        for name in steps.columns[(steps > np.log(_SUDDEN_FACTOR)).any()]
    ]
    return found


def unexplained_growth(plan: Plan) -> float:
    """How far prevalence outgrows cases less deaths, if by over 5%, in the years that have all.

    It is negative if prevalence lags instead, by more than the model's other exits explain.
    """
    if len(plan.observe) < 3 * len(plan.study.sexes):
        return 0.0
    cases, living, deaths = (
        plan.table.filter(like=kind).sum(axis=1, skipna=False) for kind in OUTPUTS
    )
    surplus = (living.diff() - cases + deaths).dropna()
    total, slack = float(surplus.sum()), 0.05 * (cases - deaths)[surplus.index].abs().sum()
    if total > slack:
        return total
    exits = [(f"{rate}_{k}", k) for rate in ["mu", "gamma"] for k in plan.study.sexes]
    if any(name in plan.free for name, _ in exits):
        return 0.0
    infected = plan.table.rolling(2).mean().loc[surplus.index].sum()  # years lived, by column
    leaving = sum(getattr(plan.model, name) * infected[f"prevalence_{k}"] for name, k in exits)
    return float(total + leaving) if total + leaving < -slack - 0.05 * leaving else 0.0


def _variations(plan: Plan) -> Iterator[tuple[str, Plan]]:
    study, model = plan.study, plan.model
    if plan.drift:
        steady = replace(study, settings=study.settings.replace(drift="nothing"))
        yield "no rate drifts", replace(plan, study=steady)

    exits = [f"{rate}_{k}" for rate in ["mu", "gamma", "delta"] for k in "fm"]
    free = [name for name in plan.free if name not in exits]
    # A short infection that lasts twice as long is twice as common, for the same counts.
    fast = all(getattr(model, f"gamma_{k}") > _FAST for k in study.sexes)
    rates = [*exits, "recruitment_f", "recruitment_m", *BETAS * fast]
    for factor, words in [(2, "twice"), (0.5, "half")] if free else []:
        values = {name: getattr(model, name) / factor for name in rates}
        values |= {f"i_{k}_init": getattr(model, f"i_{k}_init") * factor for k in "fm" * fast}
        if changed := _replaced_if_valid(model, values):
            yield f"infections last {words} as long", replace(plan, model=changed, free=free)

    sexes = [k for k in "fm" if f"n_{k}_init" not in left_out(study.settings, study.sexes)]
    people = [name for k in sexes for name in [f"n_{k}_init", f"recruitment_{k}"]]
    core = _replaced_if_valid(model, {name: getattr(model, name) / _AT_RISK for name in people})
    if core and not set(people) & set(plan.free) and _few_start_infected(core):
        yield f"only 1 in {_AT_RISK} is at risk", replace(plan, model=core)


def _cases_alone(plan: Plan, best: TwoSexSIRS) -> Plan:
    """With the values that the chapter would use without the other series, or else the fitted.

    What only those series can tell is held, even if `free` names it.
    """
    study, settings = plan.study, plan.study.settings
    told = [name for kind in plan.series for name in _ESTIMATED_FROM.get(kind, [])]
    if free := [name for name in settings.free_names if name not in told]:
        study = replace(study, settings=settings.replace(free=", ".join(free)))
    try:
        study = studied(study)
        model = study.model
    except TooLittle:
        model = best
    return Plan(study, model, {"cases": plan.series["cases"]}, study.settings.free_names)


def _without_route_between_women(model: TwoSexSIRS) -> TwoSexSIRS:
    """With women's first risk the same, but all of it from men."""
    x_f, x_m = (getattr(model, f"i_{k}_init") / getattr(model, f"n_{k}_init") for k in "fm")
    return model.replace(beta_ff=0, beta_mf=model.beta_mf + model.beta_ff * x_f / (x_m or x_f or 1))


def _replaced_if_valid(model: TwoSexSIRS, values: dict[str, float]) -> TwoSexSIRS | None:
    try:
        return model.replace(**values)
    except ValueError:  # more infected than people
        return None


def _few_start_infected(model: TwoSexSIRS) -> bool:
    return all(getattr(model, f"i_{k}_init") < getattr(model, f"n_{k}_init") / 4 for k in "fm")


def _share(part: float, rest: float) -> float:
    return part / (part + rest) if part else 0.0


def _prevalence(run: pd.DataFrame, k: str) -> "pd.Series[float]":
    return run[f"I_{k}"] / (run[f"S_{k}"] + run[f"I_{k}"] + run[f"R_{k}"])
