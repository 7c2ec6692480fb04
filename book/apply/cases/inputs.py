"""The values of the `cases` chapter's model, from its parameters and from the file."""

import math
import warnings
from dataclasses import dataclass

import pandas as pd

from stibook.analysis.incidence import COLUMNS
from stibook.analysis.solving import solve
from stibook.models.two_sex_sirs import TwoSexSIRS
from stibook.papers.cevallos import BETAS, cdc, hiv
from stibook.readers.words import SEXES

from .counts import counted_sexes
from .settings import Settings

_PAPER_YEAR = 2008  # of the paper's initial state
_SAME_SERIES = 0.05  # the CDC's revisions have moved its counts by less than this
_WHO = {str(k): who for k, who in SEXES.items()}
_GUESS = "a guess from the first counts"
_US_HIV = "US HIV, as in the HIV chapter"
_NATURAL_HISTORY = [f"{rate}_{k}" for rate in ["mu", "gamma", "delta", "theta"] for k in "fm"]


class TooLittle(ValueError):
    """The model lacks counts or values. A forecast of the trend may still be possible."""


@dataclass(frozen=True)
class Input:
    """A value of the model, and where it came from."""

    value: float
    source: str


Inputs = dict[str, Input]


def for_sexes(settings: Settings, sexes: str) -> Settings:
    """The settings, with transmission in `free` narrowed if only one sex is counted."""
    if len(sexes) == 1 and set(BETAS) <= set(settings.free_fields):
        others = [name for name in settings.free_fields if name not in BETAS]
        return settings.replace(free=", ".join([f"beta_{sexes}{sexes}", *others]))
    return settings


def left_out(settings: Settings, sexes: str) -> list[str]:
    """The fields of a sex that has no counts and, unless the reader says so, infects nobody."""
    if len(sexes) == 2:
        return []
    absent = "fm".replace(sexes, "")
    route = f"beta_{absent}{sexes}"
    if route in settings.free_fields or getattr(settings, route):
        return []
    return [name for name in TwoSexSIRS.model_fields if absent in name.split("_")[1]]


def inputs(
    settings: Settings, cases: pd.DataFrame, first: int, from_series: Inputs | None = None
) -> Inputs:
    """Every field of a model that begins in the year `first`, or a request for the missing ones.

    A parameter wins over the file, the file over the US values, and those over a general rule.
    `from_series` is what the file's prevalence and deaths suggest.
    """
    given = {name: getattr(settings, name) for name in TwoSexSIRS.model_fields}
    known = {name: Input(x, "your parameter") for name, x in given.items() if x is not None}
    known = _populations(cases, first) | (from_series or {}) | known
    us_series, sexes = is_us_hiv(cases), counted_sexes(cases)
    unused = left_out(settings, sexes)
    _check_unused(unused, settings, sexes)
    if us_series:
        known = _us_state(first, known, from_series or {}) | known
    if us_series or settings.borrow == "us_hiv":
        fixed = [beta for beta in BETAS if beta not in settings.free_fields]
        borrowed = {name: Input(getattr(hiv, name), _US_HIV) for name in _NATURAL_HISTORY + fixed}
        known = borrowed | known
    if unused:  # the model needs a second sex, so it gets one with nobody infected
        source = f"not needed: the {_WHO[sexes]} infect only each other"
        known |= {name: Input(int(hiv.spec(name).low_excluded), source) for name in unused}
    for k in "fm":
        known.setdefault(f"r_{k}_init", Input(0, "assumed: nobody is immune at first"))
        if _never_immune(k, known, settings):
            known.setdefault(f"theta_{k}", Input(0, "not needed: nobody recovers"))
    _require_values(known, settings, first)
    for k in "fm":
        if f"recruitment_{k}" not in known:
            known[f"recruitment_{k}"] = _recruitment(k, known, settings, cases, first)
    known |= _starting_infected(known, cases.loc[first:], settings)
    guesses = _starting_rates(known, cases.loc[first:], settings.reporting)
    if "beta_f" in settings.free_names:  # until the reader says otherwise, men infect women
        guesses |= {
            "beta_ff": Input(0, _GUESS),
            "beta_mf": Input(2 * guesses["beta_mf"].value, _GUESS),
        }
    known = guesses | known
    return {name: known[name] for name in TwoSexSIRS.model_fields}


def is_us_hiv(cases: pd.DataFrame) -> bool:
    """Whether these are the HIV diagnoses of the whole United States, which the counts tell.

    A file's labels would not: an export for one age group has the same indicator and place.
    """
    place = (cases.attrs.get("geography") or "us").lower().replace(".", "")
    gaps = (cases[COLUMNS] / cdc("diagnoses") - 1).abs()
    alike = gaps.count().sum() >= 4 and not (gaps > _SAME_SERIES).any(axis=None)
    return bool(alike) and place in {"us", "usa", "united states", "united states of america"}


def _populations(cases: pd.DataFrame, first: int) -> Inputs:
    found = {}
    for k in "fm":
        people = _known_populations(cases, k)
        if len(people):
            year = min(people.index, key=lambda year: abs(year - first))
            found[f"n_{k}_init"] = Input(people[year], f"your file, for {year}")
    return found


def _known_populations(cases: pd.DataFrame, k: str) -> "pd.Series[float]":
    people = cases[f"population_{k}"]
    return people[people > 0]


def _us_state(first: int, known: Inputs, from_series: Inputs) -> Inputs:
    """The paper's population and infected, moved on from its first year where we can."""
    living = cdc("living_with_diagnosed_hiv")
    if first not in living.index:
        return {}
    people = solve(hiv.replace(i_f_init=0, i_m_init=0), [first - _PAPER_YEAR]).iloc[0]
    source = _US_HIV + f", moved on to {first}" * (first > _PAPER_YEAR)
    state = {}
    for k in "fm":
        growth = living[f"cases_{k}"][first] / living[f"cases_{k}"][_PAPER_YEAR]
        state[f"i_{k}_init"] = Input(growth * getattr(hiv, f"i_{k}_init"), source)
        if f"n_{k}_init" not in known:
            state[f"n_{k}_init"] = Input(people[f"S_{k}"], source)
            if f"mu_{k}" not in from_series:  # the paper's inflow balances its own exits
                state[f"recruitment_{k}"] = Input(getattr(hiv, f"recruitment_{k}"), _US_HIV)
    return state


def _check_unused(unused: list[str], settings: Settings, sexes: str) -> None:
    """Say what leaving a sex out assumes, and refuse to fit what then has no effect."""
    if not unused:
        return
    absent = "fm".replace(sexes, "")
    who, others, route = _WHO[sexes], _WHO[absent], f"beta_{absent}{sexes}"
    way_out = f"To let {others} infect them, set {route} or name it in free."
    for name in settings.free_fields:
        if name in unused:
            raise ValueError(
                f"free names {name}, which cannot affect the file's counts: they are for {who} "
                f"alone, whom the model takes to infect only each other. Leave it out. {way_out}"
            )
    ignored = ", ".join(name for name in unused if getattr(settings, name))
    warnings.warn(
        f"The file has counts for {who} alone, so the model takes them to infect only each other"
        + f", and does not use {ignored}" * bool(ignored)
        + f". {way_out}",
        UserWarning,
        stacklevel=4,
    )


def _never_immune(k: str, known: Inputs, settings: Settings) -> bool:
    ways = [f"gamma_{k}", f"r_{k}_init"]
    return all(n in known and known[n].value == 0 and n not in settings.free_names for n in ways)


def _require_values(known: Inputs, settings: Settings, first: int) -> None:
    """Ask at once for all that no rule can supply."""
    guessed = {*BETAS, "i_f_init", "i_m_init"} & set(settings.free_fields)
    optional = {"recruitment_f", "recruitment_m", *guessed}
    missing = [name for name in TwoSexSIRS.model_fields if name not in {*known, *optional}]
    if not missing:
        return
    specs = {name: Settings.spec(name) for name in missing}
    wanted = "; ".join(f"{name} ({s.meaning}, {s.unit})" for name, s in specs.items())
    message = f"The fit from {first} needs values that the file does not hold: {wanted}. "
    message += "Set each with -p NAME VALUE."
    if any(name.startswith("theta") and f"gamma_{name[-1]}" in missing for name in missing):
        message += " Without recovery, theta is not needed."
    if set(missing) & {*_NATURAL_HISTORY, *BETAS}:
        message += " To use the rates of US HIV for those left unset, add -p borrow us_hiv."
    raise TooLittle(message)


def _recruitment(
    k: str, known: Inputs, settings: Settings, cases: pd.DataFrame, first: int
) -> Input:
    """The inflow that takes an uninfected population to the file's last, or else holds it."""
    n, mu = known[f"n_{k}_init"].value, known[f"mu_{k}"].value
    later = _known_populations(cases, k).loc[first + 1 :]
    if later.empty or getattr(settings, f"n_{k}_init") is not None:
        return Input(mu * n, "assumed: keeps the population steady")
    year = later.index[-1]
    inflow = mu * (n + (later[year] - n) / -math.expm1(-mu * (year - first)))
    if inflow <= 0:
        raise ValueError(
            f"The file's population falls from {n:,.0f} to {later[year]:,.0f} by {year}, which "
            f"mu_{k} = {mu:g} cannot do. Raise mu_{k}, or set recruitment_{k}."
        )
    return Input(inflow, f"follows your file's population to {year}")


def _first_infections(cases: pd.DataFrame, k: str, reporting: float) -> float:
    """A sex's infections in its first year with a count. Without any, the other sex's."""
    counts = cases[f"cases_{k if k in counted_sexes(cases) else counted_sexes(cases)}"].dropna()
    return max(counts.iloc[0], 1) / reporting


def _starting_infected(known: Inputs, cases: pd.DataFrame, settings: Settings) -> Inputs:
    """For infected who are to be fitted from nothing: as many as the first count would sustain."""
    guesses = {}
    for k in "fm":
        name = f"i_{k}_init"
        if name in settings.free_names and not (name in known and known[name].value):
            leaving = sum(known[f"{rate}_{k}"].value for rate in ["mu", "gamma", "delta"])
            most = (known[f"n_{k}_init"].value - known[f"r_{k}_init"].value) / 2
            steady = _first_infections(cases, k, settings.reporting) / leaving
            guesses[name] = Input(min(steady, most), _GUESS)
    return guesses


def _starting_rates(known: Inputs, cases: pd.DataFrame, reporting: float) -> Inputs:
    """Rates at which each route gives half of a sex's first known count."""
    prevalence = {k: known[f"i_{k}_init"].value / known[f"n_{k}_init"].value for k in "fm"}
    if not any(prevalence.values()):
        raise ValueError(
            "i_f_init and i_m_init are both 0, so the model can have no cases. "
            "Give the numbers who are infected as the fit begins, or name them in free."
        )
    rates = {}
    for to in "fm":
        risk = _first_infections(cases, to, reporting) / known[f"n_{to}_init"].value
        for source in "fm":
            rate = risk / 2 / (prevalence[source] or max(prevalence.values()))
            rates[f"beta_{source}{to}"] = Input(rate, _GUESS)
    return rates
