"""A forecast of the next years' counts, and the same forecast made from each past year."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from stibook.analysis.forecasting.history import History, history
from stibook.analysis.forecasting.scoring import (
    BAND,
    LEVELS,
    baseline_quantiles,
    weighted_interval_score,
)
from stibook.analysis.forecasting.trend import beliefs
from stibook.models.base import Array
from stibook.text import whole

TRAINING = 6  # counts of a sex that a backtest sees before its first forecast
MAX_HORIZON = 20

_CHUNK = 32  # places that are filtered at once
_Quantiles = dict[tuple[int, int, int], Array]  # by origin, year and slot; years count from 0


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
    return next(forecasts_with_backtests([past], 0, past.last + horizon))[0]


def backtest_from(past: History, horizon: int) -> pd.DataFrame:
    """`backtest`, of counts that have been checked. It is empty if they are too few."""
    return next(forecasts_with_backtests([past], horizon, past.last))[1]


def forecasts_with_backtests(
    pasts: Sequence[History], horizon: int, last: int
) -> Iterator[tuple[pd.DataFrame, pd.DataFrame]]:
    """Each place's forecast up to the year `last`, and its backtest `horizon` years ahead.

    The forecast is empty if the counts reach `last`, and the backtest if they are too few.
    """
    for start in range(0, len(pasts), _CHUNK):
        chunk = pasts[start : start + _CHUNK]
        for past, found in zip(chunk, _filtered(chunk, horizon, last), strict=True):
            yield _ahead(past, found), _scored(past, found)


def _filtered(pasts: Sequence[History], horizon: int, last: int) -> list[_Quantiles]:
    """The quantiles of log(count + 1) that each place needs, from one run of the filter."""
    bounds = np.full((2, max(len(past.low) for past in pasts), len(pasts), 2), np.nan)
    reach = np.zeros(bounds.shape[1:], int)  # years to forecast, by origin, place and slot
    for i, past in enumerate(pasts):
        n, slots = len(past.low), list(past.sexes)
        bounds[:, :n, i] = past.low, past.high
        trained = np.cumsum(~np.isnan(past.low[:, slots]), axis=0) >= TRAINING
        reach[:n, i, slots] = trained * np.minimum(horizon, np.arange(n)[::-1, None])
        reach[n - 1, i, slots] = last - past.last
    found: list[_Quantiles] = [{} for _ in pasts]
    for origin, belief in enumerate(beliefs(*bounds)):
        for step in range(1, reach[origin].max() + 1):
            belief = belief.next_year()
            for slot in np.flatnonzero(reach[origin].max(axis=0) >= step).tolist():
                places = np.flatnonzero(reach[origin, :, slot] >= step).tolist()
                for i, quantiles in zip(places, belief[places].quantiles(slot), strict=True):
                    found[i][origin, origin + step, slot] = quantiles
    return found


def _ahead(past: History, found: _Quantiles) -> pd.DataFrame:
    keys = [key for key in found if key[0] == past.last - past.first]
    counts = np.expm1([found[key] for key in keys]).reshape(-1, len(LEVELS))
    _, year, sex = np.array(keys, dtype=int).reshape(-1, 3).T
    return pd.DataFrame(counts, _index(past, sex, year=year), pd.Index(LEVELS))


def _scored(past: History, found: _Quantiles) -> pd.DataFrame:
    logs = np.log1p((past.low + past.high) / 2)  # the rival takes a range at its middle
    known = past.low == past.high
    keys = [(t, year, slot) for t, year, slot in found if year < len(logs) and known[year, slot]]
    steps = {(t, slot): year - t for t, year, slot in keys}  # the furthest, which comes last
    rival = {(t, x): baseline_quantiles(logs[: t + 1, x], n) for (t, x), n in steps.items()}
    quantiles = [(found[t, year, x], rival[t, x][year - t - 1]) for t, year, x in keys]
    origin, year, sex = np.array(keys, dtype=int).reshape(-1, 3).T
    rivals, truth = np.reshape(quantiles, (-1, 2, len(LEVELS))), logs[year, sex][:, None]
    scores = weighted_interval_score(rivals, truth)
    covered = (rivals[..., BAND[0]] <= truth) & (truth <= rivals[..., BAND[2]])
    columns = {"horizon": year - origin, "observed": past.low[year, sex]}
    columns |= dict(zip(["low", "median", "high"], np.expm1(rivals[:, 0, BAND]).T, strict=True))
    columns |= {"wis": scores[:, 0], "covered": covered[:, 0]}
    columns |= {"baseline_wis": scores[:, 1], "baseline_covered": covered[:, 1]}
    return pd.DataFrame(columns, _index(past, sex, origin=origin, year=year))


def _index(past: History, slots: Array, **years: Array) -> pd.MultiIndex:
    """Built from codes, which pandas is slow to find for itself."""
    labels, codes = zip(
        *(np.unique(x, return_inverse=True) for x in [*years.values(), slots]), strict=True
    )
    levels = [*(past.first + x for x in labels[:-1]), [past.sexes[slot] for slot in labels[-1]]]
    return pd.MultiIndex(levels, codes, names=[*years, "sex"], verify_integrity=False)
