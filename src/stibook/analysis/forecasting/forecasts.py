"""A forecast of the next years' counts, and the same forecast made from each past year."""

import numpy as np
import pandas as pd

from stibook.analysis.forecasting.history import History, history
from stibook.analysis.forecasting.scoring import (
    BAND,
    LEVELS,
    baseline_quantiles,
    weighted_interval_score,
)
from stibook.analysis.forecasting.trend import beliefs, quantiles_ahead
from stibook.text import whole

TRAINING = 6  # counts of a sex that a backtest sees before its first forecast
MAX_HORIZON = 20


def forecast(
    cases: pd.DataFrame, horizon: int = 3, *, suppressed_below: int | None = None
) -> pd.DataFrame:
    """Forecast yearly counts from their own trend. No model of transmission is needed.

    Parameters
    ----------
    cases
        Indexed by year, with `cases_f`, `cases_m` or both, as `read_cases` gives. Counts that are
        not divided by sex go in a column `cases`. Years may be absent or NaN, but a sex needs four
        counts. A last year that `read_cases` found partial is not used; to use it, set
        `cases.attrs["partial"] = False`.
    horizon
        How many years to forecast, after the last one with a count.
    suppressed_below
        Takes a cell such as "Data suppressed" to hold a count under this. A cell such as `<5` is
        always used as a range. In a table that no reader made, it applies to every NaN.

    Returns
    -------
    DataFrame
        Indexed by `year` and `sex`, which is "f", "m", or "all" for an undivided total. It has a
        column for each of 23 quantiles from 0.01 to 0.99: `[0.5]` is the median, and
        `[[0.05, 0.95]]` the 90% band.
    """
    return forecast_from(
        history(cases, suppressed_below), whole("horizon", horizon, 1, MAX_HORIZON)
    )


def backtest(
    cases: pd.DataFrame, horizon: int = 3, *, suppressed_below: int | None = None
) -> pd.DataFrame:
    """Score the forecasts that `forecast` would have made, beside repeating the last year.

    It takes the same arguments. A forecast is made from the end of each year by which a sex has six
    counts, and sees nothing later. Suppressed counts inform a forecast, but are not scored.

    Returns
    -------
    DataFrame
        A row for each forecast, indexed by `origin` (the last year seen), `year` and `sex`. It has
        the `horizon`, the `observed` count, and the forecast's `median` and 90% band (`low`,
        `high`). `wis` is its weighted interval score on log(count + 1), where lower is better, and
        `covered` says whether the band held the count. `baseline_wis` and `baseline_covered` are
        the same for repeating the last year.
    """
    scored = backtest_from(
        history(cases, suppressed_below), whole("horizon", horizon, 1, MAX_HORIZON)
    )
    if scored.empty:
        raise ValueError(
            f"There are too few counts for a backtest, which needs {TRAINING} of one sex and then "
            f"a known count within horizon = {horizon} years. Give more years."
        )
    return scored


def forecast_from(past: History, horizon: int) -> pd.DataFrame:
    """`forecast`, of counts that have been checked."""
    *_, belief = beliefs(past.low, past.high)
    logs = quantiles_ahead(belief, horizon)[:, list(past.sexes)]
    years = range(past.last + 1, past.last + horizon + 1)
    index = pd.MultiIndex.from_product([years, list(past.sexes.values())], names=["year", "sex"])
    return pd.DataFrame(np.expm1(logs).reshape(len(index), -1), index, pd.Index(LEVELS))


def backtest_from(past: History, horizon: int) -> pd.DataFrame:
    """`backtest`, of counts that have been checked. It is empty if they are too few."""
    logs = np.log1p((past.low + past.high) / 2)  # the rival takes a range at its middle
    seen = np.cumsum(~np.isnan(logs), axis=0)
    places, quantiles = [], []
    for t, belief in enumerate(beliefs(past.low[:-1], past.high[:-1])):
        slots = [slot for slot in past.sexes if seen[t, slot] >= TRAINING]
        if not slots:
            continue
        steps = min(horizon, len(logs) - 1 - t)
        ours = quantiles_ahead(belief, steps)
        rival = {slot: baseline_quantiles(logs[: t + 1, slot], steps) for slot in slots}
        for step in range(steps):
            for slot in slots:
                if past.low[t + step + 1, slot] == past.high[t + step + 1, slot]:
                    places.append((t, t + step + 1, slot))
                    quantiles.append((ours[step, slot], rival[slot][step]))
    origin, year, sex = np.array(places, dtype=int).reshape(-1, 3).T
    rivals, truth = np.reshape(quantiles, (-1, 2, len(LEVELS))), logs[year, sex][:, None]
    scores = weighted_interval_score(rivals, truth)
    covered = (rivals[..., BAND[0]] <= truth) & (truth <= rivals[..., BAND[2]])
    columns = {"horizon": year - origin, "observed": past.low[year, sex]}
    columns |= dict(zip(["low", "median", "high"], np.expm1(rivals[:, 0, BAND]).T, strict=True))
    columns |= {"wis": scores[:, 0], "covered": covered[:, 0]}
    columns |= {"baseline_wis": scores[:, 1], "baseline_covered": covered[:, 1]}
    labels = [past.first + origin, past.first + year, [past.sexes[slot] for slot in sex]]
    return pd.DataFrame(columns, pd.MultiIndex.from_arrays(labels, names=["origin", "year", "sex"]))
