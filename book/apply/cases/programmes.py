"""What a programme averts of the forecast cases: at first hand, and with the model's knock-on."""

import numpy as np
import pandas as pd

from stibook.analysis.fitting import LikelihoodFit
from stibook.analysis.forecasting.forecasts import forecast_from
from stibook.analysis.forecasting.history import history
from stibook.analysis.solving import solve
from stibook.models.two_sex_sirs import TwoSexSIRS

from .counts import Counts, quietly, warn
from .plans import Plan

SHORT = 0.1  # of the years counted: an infection that ends sooner soon shows a quicker cure
MOST_ROUNDS = 2  # new infections in the years counted, for each person infected as they begin
MOST_EACH_YEAR = 0.5  # of those, in an average year
MOST_SPREAD = 0.1  # between the shares averted under different assumptions

BAND = {0.05: "low", 0.5: "best", 0.95: "high"}


def first_round_share(counts: Counts) -> float:
    """The share of cases averted before any effect on those whom the spared would have infected."""
    settings, shrinking = counts.settings, []
    for k in counts.sexes or "fm":
        gamma, mu, delta = (getattr(settings, f"{x}_{k}") or 0 for x in ["gamma", "mu", "delta"])
        before, after = gamma + mu + delta, settings.recovery_factor * gamma + mu + delta
        is_short = min(before, after) * settings.intervention_years * SHORT >= 1
        shrinking.append(before / after if is_short else 1)
    duration = min(shrinking, key=lambda factor: abs(factor - 1))  # either sex may pass it on
    if settings.recovery_factor != 1 == duration:
        warn(
            "recovery_factor is not in the first round. That needs gamma_f and gamma_m, and an "
            f"infection that ends within {SHORT:.0%} of the years counted."
        )
    return 1 - settings.transmission_factor * duration


def expected_cases(counts: Counts) -> pd.DataFrame:
    """The cases without a programme, by sex and year: counted if fitted, or else forecast."""
    years = counts.programme_years
    with quietly():  # the page's own forecast has given the warnings
        past = history(counts.seen, counts.settings.suppressed_below)
    ahead = forecast_from(past, max(years[-1] - past.last, 1))[list(BAND)].rename(columns=BAND)
    known = counts.known.loc[: past.last].interpolate(limit_direction="both")
    parts = {}
    for k in ahead.index.unique("sex"):
        counted = pd.DataFrame(dict.fromkeys(BAND.values(), known[counts.columns[k]]))
        parts[k] = pd.concat([counted, ahead.xs(k, level="sex")]).loc[list(years)]
    return pd.concat(parts, names=["sex", "year"])


def averted(expected: pd.DataFrame, shares: pd.DataFrame | float) -> pd.DataFrame:
    """A share of the `expected` cases, with both sexes together as "all" and the years' "total".

    The share is one number, or has `share_low`, `share` and `share_high` by sex and year. A band
    runs between the extremes of the two, and is added end to end, as if all erred together.
    """
    if not isinstance(shares, pd.DataFrame):
        shares = pd.DataFrame(shares, expected.index, ["share_low", "share", "share_high"])
    shares = shares.reindex(expected.index)
    ends = [expected[x] * shares[y] for x in ("low", "high") for y in ("share_low", "share_high")]
    table = shares[["share_low", "share", "share_high"]].mul(expected["best"], axis=0)
    table = table.assign(low=np.min(ends, axis=0), high=np.max(ends, axis=0))
    table = table.assign(best=table["share"], without=expected["best"])
    by_sex = {k: own.droplevel("sex") for k, own in table.groupby("sex")}
    by_sex["all"] = table.groupby("year").sum()
    table = pd.concat({k: pd.concat([x, x.sum().to_frame("total").T]) for k, x in by_sex.items()})
    for name in ["share_low", "share", "share_high"]:
        table[name] = (table[name] / table["without"]).fillna(shares[name].mean())
    return table.rename_axis(["sex", "year"])


def shares_by_sex(by_year: pd.DataFrame) -> pd.DataFrame:
    """What `Draws.averted_by_year` gives, indexed as `averted` takes it."""
    return by_year.rename(index=lambda x: x.removeprefix("incidence_"), level="output").swaplevel()


def as_band(ahead: pd.DataFrame) -> pd.DataFrame:
    """A forecast's median and 95% band, in the columns of a fit's own `forecast`."""
    names = {0.025: "low", 0.5: "cases", 0.975: "high"}
    sexes = ahead.index.unique("sex")
    return pd.DataFrame(
        {f"{x}_{k}": ahead[level].xs(k, level="sex") for k in sexes for level, x in names.items()}
    )


def rounds(plan: Plan, result: LikelihoodFit[TwoSexSIRS], expected: pd.DataFrame | None) -> float:
    """The infections in the programme's years, for each person who is infected as those begin."""
    study = plan.study
    years = study.programme_years
    start = solve(result.model, [years[0] - study.first], changes=result.changes).iloc[0]
    cases = result.predict(years).filter(like="cases").to_numpy().sum()
    infections = (
        max(cases, 0 if expected is None else expected["best"].sum()) / study.settings.reporting
    )
    return float(infections / max(start[[f"I_{k}" for k in study.sexes]].sum(), 1e-9))
