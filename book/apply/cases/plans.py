"""The `cases` chapter's main fit: which series it observes, what is free, and what drifts."""

from dataclasses import dataclass, replace
from typing import Any, Self

import pandas as pd

from stibook.analysis.changes import Change
from stibook.analysis.fitting import DriftFit, Fit, LikelihoodFit, fit
from stibook.analysis.fitting.drift import LEAST_DRIFT_YEARS
from stibook.analysis.forecasting.history import LEAST_COUNTS
from stibook.analysis.suppression import count_bounds
from stibook.models.two_sex_sirs import TwoSexSIRS
from stibook.papers.cevallos import BETAS
from stibook.readers.words import SEXES

from .counts import (
    Counts,
    other_series,
    quietly,
    warn,
    with_middles,
)
from .inputs import Input, Inputs, TooLittle, left_out
from .studies import SPARE_COUNTS, Study, studied

OUTPUTS = {"cases": "incidence", "prevalence": "I", "deaths": "deaths"}

_NEGLIGIBLE_EXIT = 0.001  # the model needs some exit, so this stands for none
_FIRST_DEATH_RATE = 0.02


@dataclass(frozen=True)
class Plan:
    """The arguments of a fit.

    `series` holds the counts by kind: "cases", and perhaps "prevalence" and "deaths".
    """

    study: Study
    model: TwoSexSIRS
    series: dict[str, pd.DataFrame]
    free: list[str]

    @property
    def observe(self) -> dict[str, str]:
        """Each column that has a count in the fitted years, with the output that it records."""
        settings, years = self.study.settings, slice(self.study.first, self.study.fit_to)
        return {
            f"{kind}_{k}": f"{OUTPUTS[kind]}_{k}"
            for kind, table in self.series.items()
            for k in self.study.sexes
            if with_middles(table, settings.suppressed_below).loc[years, f"cases_{k}"].count()
        }

    @property
    def data(self) -> pd.DataFrame:
        """Every series in the fitted years, side by side, with the ranges of suppressed counts."""
        parts = [
            table.filter(like="cases").rename(
                columns={x: x.replace("cases", kind) for x in table.columns}
            )
            for kind, table in self.series.items()
        ]
        joined = pd.concat(parts, axis=1).reindex(self.study.fitted.index)
        joined.attrs = {"ranged": []}  # so that a gap is not taken for a suppressed count
        return joined

    @property
    def table(self) -> pd.DataFrame:
        """The counts that are fitted."""
        return self.data[list(self.observe)]

    @property
    def drift(self) -> dict[str, list[str]]:
        """The groups of rates that share a yearly factor. A rate that is held never drifts."""
        asked, sexes = self.study.settings.drift, self.study.sexes
        groups = {}
        if asked in {"both", "transmission"}:
            groups = {
                f"transmission to {SEXES[k]}": [f"beta_{x}{k}" for x in ["", *SEXES]] for k in SEXES
            }
            groups = {name: own for name, own in groups.items() if own[0][-1] in sexes}
        if asked in {"both", "deaths"} and "deaths" in self.series:
            groups["death rate"] = ["delta_f", "delta_m"]
        unset = [f"delta_{k}" for k in sexes if getattr(self.study.settings, f"delta_{k}") is None]
        fitted = {key: [x for x in own if x in self.free + unset] for key, own in groups.items()}
        enough = self.study.known.dropna(how="all").shape[0] >= LEAST_DRIFT_YEARS
        return {name: own for name, own in fitted.items() if own and enough}

    @property
    def assumed(self) -> Inputs:
        """The inputs that the results rest on."""
        return {name: x for name, x in self.study.assumed.items() if name not in self.free}

    @property
    def options(self) -> dict[str, Any]:
        """The other arguments of `fit`."""
        settings = self.study.settings
        counting = {"reporting": settings.reporting, "suppressed_below": settings.suppressed_below}
        return {"observe": self.observe, "drift": self.drift, **counting}

    def fit(self) -> LikelihoodFit[TwoSexSIRS]:
        """The fit by likelihood."""
        result: LikelihoodFit[TwoSexSIRS] = fit(
            self.model, self.data, self.free, loss="likelihood", **self.options
        )
        return result

    def factors(self, result: Fit[TwoSexSIRS]) -> pd.DataFrame:
        """By year, the fitted factor on each group of rates that drifts, if any does."""
        none = pd.DataFrame(index=self.study.fitted.index, dtype=float)
        return result.factors if isinstance(result, DriftFit) else none

    def held_back(self) -> Self | None:
        """The plan for a fit that leaves later counts unseen: this one, if there are any."""
        study = self.study if len(self.study.later) else self.study.held_back()
        earlier = study and replace(self, study=study)
        return earlier if earlier and not earlier.has_too_few_counts() else None

    def intervention(self) -> tuple[list[Change], range]:
        """The change that the settings describe, and the calendar years in which to count it."""
        settings, years = self.study.settings, self.study.programme_years
        factors = dict.fromkeys(BETAS, settings.transmission_factor)
        factors |= dict.fromkeys(["gamma_f", "gamma_m"], settings.recovery_factor)
        return [Change.scaling(years[0], **factors)], years

    def has_too_few_counts(self) -> bool:
        """Whether the series together hold fewer counts than the free parameters need."""
        with quietly():
            low, _ = count_bounds(self.table, self.study.settings.suppressed_below, self.data)
        return bool(low.count().sum() < len(self.free) + SPARE_COUNTS)


def plan_fit(counts: Counts) -> Plan | None:
    """What to fit. If the counts or values fall short, None, and a warning of what to add."""
    try:
        if not counts.sexes:
            raise TooLittle("It has two sexes, and these counts are not by sex.")
        series = other_series(counts)
        suggested, fitted = _from_series(counts, series)
        study = studied(counts, suggested)
        free = list(dict.fromkeys([*study.settings.free_names, *fitted]))
        plan = Plan(study, study.model, {"cases": counts.table, **series}, free)
        if plan.has_too_few_counts():
            raise TooLittle(f"There are too few counts to fit {', '.join(free)}. Give more years.")
    except TooLittle as lack:
        if not counts.horizon:
            raise ValueError(
                f"{lack} A forecast of the trend alone needs {LEAST_COUNTS} years of counts."
            ) from None
        warn(f"The model is not fitted. {lack}")
        return None
    _check_options(plan)
    return plan


def mean_errors(plan: Plan, result: Fit[TwoSexSIRS]) -> pd.DataFrame:
    """By column: the mean and the worst relative error in percent, and the year of the worst.

    A count of 0 has no relative error, and neither has a suppressed one.
    """
    errors = relative_errors(plan, result).dropna(axis=1, how="all")
    worst = errors.abs().idxmax()
    signed = {column: errors.loc[worst[column], column] for column in errors.columns}
    return pd.DataFrame({"mean": errors.abs().mean(), "worst": signed, "year": worst})


def relative_errors(plan: Plan, result: Fit[TwoSexSIRS]) -> pd.DataFrame:
    """How far the fit is above each count, in percent."""
    table = plan.table
    return 100 * (result.predicted / table.where(table > 0) - 1)


def _from_series(counts: Counts, series: dict[str, pd.DataFrame]) -> tuple[Inputs, list[str]]:
    """The values that prevalence and deaths suggest, and those of them that can then be fitted."""
    settings, guess = counts.settings, "your first counts of prevalence or deaths"
    found, fitted = {}, []
    for k in counts.sexes:
        firsts = {
            kind: max(own.iloc[0], 1)
            for kind, table in series.items()
            if len(own := table.loc[counts.first : counts.fit_to, f"cases_{k}"].dropna())
        }
        if "prevalence" in firsts:
            found[f"i_{k}_init"] = Input(firsts["prevalence"] / settings.reporting, guess)
            found[f"mu_{k}"] = Input(_NEGLIGIBLE_EXIT, "assumed: prevalence is counted at all ages")
            fitted.append(f"i_{k}_init")
        if firsts:
            both = len(firsts) == 2
            rate = firsts["deaths"] / firsts["prevalence"] if both else _FIRST_DEATH_RATE
            source = guess if both else "assumed: a round figure for HIV"
            found[f"delta_{k}"] = Input(rate, source)
            fitted.append(f"delta_{k}")
    if set(settings.free_fields) != set(BETAS):  # the reader has chosen what to fit
        return found, []
    return found, [name for name in fitted if getattr(settings, name) is None]


def _check_options(plan: Plan) -> None:
    """Refuse an intervention that cannot act, and say if a drift cannot."""
    study, settings = plan.study, plan.study.settings
    used = {"gamma_f", "gamma_m"} - set(left_out(settings, study.sexes))
    if settings.recovery_factor != 1 and not any(
        getattr(plan.model, name) or name in plan.free for name in used
    ):
        raise ValueError(
            f"recovery_factor = {settings.recovery_factor:g} does nothing, since nobody recovers. "
            "Set gamma_f and gamma_m, or use transmission_factor for treatment that stops spread."
        )
    if settings.drift != "nothing" and not plan.drift:
        warn(
            f"No rate drifts. That needs {LEAST_DRIFT_YEARS} years of counts, and a rate that is "
            "fitted: of transmission, or of death beside a series of deaths."
        )
