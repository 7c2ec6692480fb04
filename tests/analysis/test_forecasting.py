"""Forecasts from counts alone: second derivations, calibration, and awkward tables."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, special, stats

from stibook import backtest, forecast, read_cases
from stibook.analysis.forecasting import forecasts, trend
from stibook.analysis.forecasting.history import History
from stibook.analysis.forecasting.scoring import LEVELS, baseline_quantiles, weighted_interval_score
from tests.benchmarks.bench_forecasts import backtests, by_period, panel_backtests, records

pytestmark = pytest.mark.filterwarnings("error")

WOMEN = [410, 436, 470, 455, 520, 566, 590, 655, 640, 731]
MEN = [620, 660, 745, 730, 820, 930, 990, 1100, 1130, 1290]


def table(women=WOMEN, men=MEN):
    counts = pd.DataFrame({"cases_f": women, "cases_m": men}, dtype=float)
    return counts.set_axis(pd.RangeIndex(2010, 2010 + len(counts), name="year"))


def known(first=2000, **counts):
    """A history from each sex's counts, in which a pair is a range."""
    bounds = np.full((2, len(next(iter(counts.values()))), 2), np.nan)
    sexes = {int(sex != "f"): sex for sex in counts}
    for slot, sex in sexes.items():
        bounds[..., slot] = np.transpose([np.broadcast_to(count, 2) for count in counts[sex]])
    return History(first, *bounds, sexes)


def paths(noise, scale, pull=1 / 3, alike=0.95):
    """Log levels by year and sex, stepped as the guide says, from standard normal noise."""
    level, growth = 0 * noise[0, :2], 0.12 * noise[0, 2:]
    levels = [level]
    for shared, own, step_f, step_m in noise[1:]:
        pulled = np.array([(1 - pull) * growth[0] + pull * growth[1], growth[1]])
        growth = 0.95 * pulled + 0.025 * scale * np.array([step_f, step_m])
        shock = np.array([shared, alike * shared + np.sqrt(1 - alike**2) * own])
        level = level + growth + 0.06 * scale * shock
        levels.append(level)
    return np.array(levels)


def accounts(seen):
    """Every way for counts to be odd or levels to jump: its prior, and the covariance it adds."""
    cells = np.arange(seen.size).reshape(seen.shape)
    years = []
    for t, sexes in enumerate(seen):
        ways = [(1, np.zeros((seen.size, seen.size)))]
        for struck in (x for x in [[0], [1], [0, 1]] if sexes[x].all()):
            for prior, until in [(0.003, t + 1), (0.001, None)]:
                moved = np.array([np.isin(cells.ravel(), cells[t:until, x]) for x in struck])
                ways.append((prior, 9.0 * moved.T @ moved))
        years.append(ways)
    found = [zip(*account, strict=True) for account in product(*years)]
    return map(np.array, zip(*((np.prod(p), sum(added)) for p, added in found), strict=True))


def by_enumeration(cases, horizon):
    """The forecast without a filter: a joint normal law for every account, given all counts."""
    logs = np.r_[np.log1p(cases.to_numpy()).ravel(), [np.nan] * 2 * horizon]
    n, seen = len(logs) // 2, np.flatnonzero(~np.isnan(logs))
    start = np.tile(np.log1p(cases.bfill().to_numpy()[0]), n)
    priors, added = accounts(~np.isnan(logs).reshape(n, 2))
    means, variances, weights = [], [], []
    for scale, (prior, *sexes) in product([0.25, 0.5, 1, 2, 4], [(0.98,), (0.02, 0, 0)]):
        loadings = paths(np.eye(4 * n).reshape(n, 4, -1), scale, *sexes).reshape(2 * n, -1)
        joint = loadings @ loadings.T + 100 * np.tile(np.eye(2), (n, n)) + added
        mean, variance = np.zeros((2, 2 * n, len(priors)))
        for i in range(2 * n):  # a count's own variance depends on what was expected of it
            before = seen[seen < i]
            slopes = np.linalg.solve(joint[:, before][..., before], joint[:, before, i, None])
            mean[i] = start[i] + slopes[..., 0] @ (logs - start)[before]
            expected = np.maximum(np.expm1(mean[i]), 0.5)
            joint[:, i, i] += 1.2 * expected / (expected + 1) ** 2 + (0.01 * scale) ** 2
            variance[i] = joint[:, i, i] - (slopes[..., 0] * joint[:, before, i]).sum(axis=1)
        fit = stats.norm.pdf(logs[seen, None], mean[seen], np.sqrt(variance[seen])).prod(axis=0)
        means.append(mean), variances.append(variance), weights.append(prior * priors * fit)
    weights = np.concatenate(weights) / np.sum(weights)
    return weights, np.hstack(means)[-2 * horizon :], np.hstack(variances)[-2 * horizon :] ** 0.5


def mixed(weights, means, spreads, below):
    """Quantiles of each row's mixture, by finding roots. `below` is the law of one part."""

    def excess(x, mean, spread, level):
        return weights @ below((x - mean) / spread / 1.1 * stats.t(5).std()) - level

    rows = zip(means, spreads, strict=True)
    roots = [[optimize.brentq(excess, -50, 50, (*row, p)) for p in LEVELS] for row in rows]
    return np.maximum(roots, 0)


SHORT = {
    "steady": table([410, 436, np.nan, 455], [620, 660, 745, 730]),
    "gaps and zeros": table([np.nan, 3, 0, np.nan, 2], [9, 14, np.nan, np.nan, 21]),
    "odd at the end": table([200, np.nan, 190, 20], [300, 310, 305, 35]),
    "a jump": table([0, 0, 900, 950], [50, np.nan, 48, 55]),
}


@pytest.mark.parametrize("cases", SHORT.values(), ids=SHORT)
def test_the_filter_agrees_with_enumerating_every_account(cases, monkeypatch):
    past, parts = known(f=cases["cases_f"], m=cases["cases_m"]), by_enumeration(cases, 2)
    knots = stats.t(5).ppf([0.002, *LEVELS, 0.998])
    expected = mixed(*parts, lambda x: np.interp(x, knots, [0, *LEVELS, 1]))
    pruned = np.log1p(forecasts.forecast_from(past, 2).to_numpy())
    monkeypatch.setattr(trend, "KEPT", 7 ** len(cases))
    monkeypatch.setattr(trend, "MIXED", None)
    assert np.log1p(forecasts.forecast_from(past, 2).to_numpy()) == pytest.approx(expected, 1e-6)
    weights, means, spreads = parts  # keeping few accounts, with flat densities, costs little
    held = special.stdtr(
        5, (pruned[..., None] - means[:, None]) / spreads[:, None] / 1.1 / 0.6**0.5
    )
    assert np.abs(held @ weights - LEVELS)[pruned > 0].max() < 0.01


SMALL = [24, 22, 27, 23, 25, 26, 21]
AWKWARD = {  # counts, where the median belongs, and the most that next year's 90% band may span
    "a zero": ([45] * 9 + [0, 45], (42, 48), (28, 70)),
    "a dip": ([200] * 9 + [20, 200], (190, 210), (160, 250)),
    "a spike": ([200] * 9 + [2000, 200], (190, 210), (160, 250)),
    "a zero among thousands": ([50_000] * 9 + [0, 50_000], (49e3, 51e3), (47e3, 53e3)),
    "a last dip": ([200] * 10 + [20], (160, 200), (14, 250)),
    "a last spike": ([200] * 10 + [2000], (200, 250), (160, 2300)),
    "a lasting fall": ([200] * 9 + [20, 20], (18, 22), (11, 35)),
    "reporting starts": ([0] * 10 + [900, 950], (900, 1200), (750, 1250)),
    "suppressed for good": (SMALL + [(0, 4)] * 4, (0, 4), (0, 7)),
    "suppressed once": ([*SMALL, (0, 4), 25], (21, 27), (12, 45)),
    "suppressed at the end": ([*SMALL, (0, 4)], (13, 25), (0, 45)),
    "wide ranges": (SMALL + [(0, 499)] * 4, (19, 27), (8, 55)),
}


@pytest.mark.parametrize("sexes", ["f", "m", "all", "f m", "f beside", "beside m"])
@pytest.mark.parametrize(("counts", "median", "band"), AWKWARD.values(), ids=AWKWARD)
def test_awkward_counts_give_a_sensible_forecast(counts, median, band, sexes):
    struck = dict.fromkeys(sexes.replace("beside", "").split(), counts)
    steady = {"f": [100] * len(counts), "m": [100] * len(counts)} if "beside" in sexes else {}
    ahead = forecasts.forecast_from(known(**steady | struck), 20)
    assert np.isfinite(ahead).all(axis=None)
    assert (np.diff(ahead) >= 0).all()
    for sex, own in ahead.groupby("sex"):
        if sex in struck:
            assert own[0.5].between(*median).all()
            assert band[0] <= own[0.05].iloc[0] < own[0.95].iloc[0] <= band[1]
        else:
            assert own[0.5].between(85, 115).all()


def test_after_an_odd_last_year_the_band_allows_that_it_lasts():
    low, high = forecast(table([200] * 10 + [20], np.nan)).iloc[0][[0.05, 0.95]]
    assert low < 20 < 200 < high


@pytest.mark.parametrize("falling", ["f", "m"])
def test_sexes_that_move_apart_are_each_followed(falling):
    rates = {sex: 0.95 if sex == falling else 1.05 for sex in "fm"}
    ahead = forecast(
        table(*(np.round(1000 * rate ** np.arange(12)) for rate in rates.values())), 20
    )
    for sex, rate in rates.items():
        own, truth = ahead.xs(sex, level="sex"), 1000 * rate**14
        assert own[0.05].iloc[2] < truth < own[0.95].iloc[2]
        assert own[0.5].iloc[2] == pytest.approx(truth, rel=0.07)
        assert ((rate - 1) * np.diff(own[0.5]) > 0).all()


def test_places_forecast_together_get_what_each_gets_alone(monkeypatch):
    monkeypatch.setattr(forecasts, "_CHUNK", 3)
    pasts = [
        known(2010, f=WOMEN, m=MEN),
        known(1990, all=[*SMALL, (0, 4), np.nan, 25]),
        known(2015, f=WOMEN[:4]),
        known(2012, m=MEN),
        known(2015, f=WOMEN, m=[np.nan] * 3 + SMALL),
    ]
    together = forecasts.forecasts_with_backtests(pasts, 2, 2021)
    for past, (ahead, scored) in zip(pasts, together, strict=True):
        assert list(ahead.index.unique("year")) == list(range(past.last + 1, 2022))
        pd.testing.assert_frame_equal(ahead, forecasts.forecast_from(past, 2021 - past.last))
        pd.testing.assert_frame_equal(scored, forecasts.backtest_from(past, 2))


@pytest.mark.parametrize("ends", [(-1, 0.5), (2, 2.1), (-9, -4), (40, 45), (-30, 30)])
def test_a_range_updates_by_the_truncated_normal(ends):
    chance, mean, variance = np.ravel(trend._truncated_normal(*np.array(ends, float)[:, None]))
    law, inside = stats.truncnorm(*ends), np.mean(ends)
    assert (mean, variance) == pytest.approx((law.mean(), law.var()), rel=1e-4, abs=1e-12)
    assert chance == pytest.approx(stats.norm.logpdf(inside) - law.logpdf(inside))


@pytest.mark.parametrize("y", [-4, 0.3, 1, 9])
def test_the_score_is_the_weighted_sum_of_interval_scores(y):
    q = stats.gamma(2).ppf(LEVELS)
    total = abs(y - q[11]) / 2
    for k, alpha in enumerate([0.02, 0.05, *np.arange(1, 10) / 10]):
        low, high = q[k], q[-1 - k]
        total += alpha / 2 * (high - low + 2 / alpha * (max(low - y, 0) + max(y - high, 0)))
    assert weighted_interval_score(q, np.array(y)) == pytest.approx(total / 11.5)


def test_the_rival_repeats_the_last_count_and_spreads_like_a_random_walk():
    rival = baseline_quantiles(np.array([5, 5.1, np.nan, np.nan, np.nan, 5.7, np.nan]), 3)
    spread = np.quantile([0.1, 0.3, -0.1, -0.3], LEVELS)
    assert rival == pytest.approx(5.7 + np.outer(np.sqrt([2, 3, 4]), spread))


def test_the_shape_is_as_promised():
    ahead = forecast(table(), horizon=2)
    assert list(ahead.index) == [(2020, "f"), (2020, "m"), (2021, "f"), (2021, "m")]
    assert ahead.index.names == ["year", "sex"]
    assert list(ahead) == [0.01, 0.025, *(round(0.05 * k, 2) for k in range(1, 20)), 0.975, 0.99]
    assert (np.diff(ahead) > 0).all()
    assert MEN[-1] < ahead.loc[(2020, "m"), 0.5] < ahead.loc[(2021, "m"), 0.5] < 1.3 * MEN[-1]


def test_a_backtest_scores_the_forecast_of_the_time_and_sees_nothing_later():
    cases = table()
    past = backtest(cases)
    assert len(past) == 2 * (3 + 3 + 2 + 1)
    for (origin, year, sex), row in past.iterrows():
        then = forecast(cases.loc[:origin]).loc[year, sex]
        truth, logs = cases.loc[year, f"cases_{sex}"], np.log1p(cases[f"cases_{sex}"])
        rival = baseline_quantiles(logs.loc[:origin].to_numpy(), 3)[year - origin - 1]
        scores = weighted_interval_score(np.array([np.log1p(then), rival]), logs.loc[[year]].values)
        assert [row.low, row["median"], row.high] == pytest.approx(then[[0.05, 0.5, 0.95]].values)
        assert [row.wis, row.baseline_wis] == pytest.approx(scores)
        assert (row.observed, row.covered) == (truth, then[0.05] <= truth <= then[0.95])


@pytest.mark.parametrize(
    ("kind", "size", "least", "most"),
    [
        ("its own", 8, 0.85, 0.96),
        ("its own", 3000, 0.85, 0.96),
        ("one random walk", 8, 0.85, 0.96),
        ("one random walk", 3000, 0.85, 0.96),
        ("a walk for each sex", 3000, 0.96, 1),  # too wide, as the guide says
    ],
)
def test_how_often_the_bands_hold(kind, size, least, most):
    rng, held = np.random.default_rng(1), []
    for _ in range(100):
        if kind == "its own":
            levels = paths(rng.standard_normal((14, 4)) / 2, rng.choice([1, 2, 4]))
        else:
            walks = rng.normal(0, 0.1, (14, 2)).cumsum(axis=0)
            levels = walks[:, [0, 0]] if kind == "one random walk" else walks
        held += list(backtest(table(*rng.poisson(size * np.exp(levels)).T))["covered"])
    assert least < np.mean(held) < most


def test_it_meets_its_targets_on_real_counts(samples):
    with pytest.warns(UserWarning, match="partial"):
        found = records(backtests(samples / "us_states_half_sti_hiv_by_sex.csv"))
    for name, most in [("STIs, to 2019", 0.82), ("HIV, to 2019", 0.92)]:
        assert found.loc[name, "score"] <= most
        assert 0.85 <= found.loc[name, "held"] <= 0.96


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_it_meets_its_limits_on_places_that_chose_no_constant(samples):
    found = by_period(panel_backtests(samples / "us_other_places_for_checking.csv"), "panel")
    for panel, most in [("sti", 0.85), ("hiv", 0.92), ("ca", 1)]:
        assert found.loc[(panel, "to 2019"), "score"] <= most
        assert 0.85 <= found.loc[(panel, "to 2019"), "held"] <= 0.96


def test_ranges_remove_most_of_the_bias_of_dropping_small_counts():
    rng, medians = np.random.default_rng(1), []
    for _ in range(30):
        whole = table(*rng.poisson(4.5, (2, 16)))
        whole.iloc[[0, 3, 6, -1]] = rng.poisson(1, (4, 2)) + 5  # enough is left to forecast
        shown = whole.where(whole >= 5)
        found = forecast(whole), forecast(shown, suppressed_below=5), forecast(shown)
        medians.append([each[0.5].mean() for each in found])
    truth, ranged, dropped = np.mean(medians, axis=0)
    assert dropped > 1.3 * truth
    assert ranged == pytest.approx(truth, rel=0.12)


def test_a_file_s_suppressed_cells_are_used_or_warned_of(tmp_path):
    def read(word):
        counts = [7, word, 6, word, 5, 8, word, 6, word, word]
        rows = [f"{2010 + i},{count}" for i, count in enumerate(counts)]
        (tmp_path / "small.csv").write_text("\n".join(["year,women", *rows]))
        return read_cases(tmp_path / "small.csv")

    ranged = forecast(read("<5"))
    assert ranged.equals(forecast(read("Data suppressed"), suppressed_below=5))
    assert (forecast(read(""))[0.5].to_numpy() > 1.4 * ranged[0.5].to_numpy()).all()
    with pytest.raises(ValueError, match="suppressed beside small ones"):
        forecast(read("Data suppressed"))
    assert set(backtest(read("<5")).index.unique("year")) == {2017}


def test_a_partial_year_is_not_used_and_an_earlier_one_is_not_taken_for_it(tmp_path):
    table([*WOMEN, 200], [*MEN, 400]).to_csv(tmp_path / "part.csv")
    with pytest.warns(UserWarning, match="may be partial"):
        cases = read_cases(tmp_path / "part.csv")
    with pytest.warns(UserWarning, match="2020 may be partial, so the forecast does not use it"):
        assert forecast(cases).equals(forecast(table()))
    assert forecast(cases.loc[:2019]).equals(forecast(table()))
    cases.attrs["partial"] = False
    assert forecast(cases).index[0] == (2021, "f")


def test_order_absent_years_and_empty_ends_change_nothing():
    gaps = table()
    gaps.loc[[2013, 2014]] = np.nan
    expected = forecast(gaps)
    assert not expected.equals(forecast(table()))
    assert forecast(gaps.dropna().iloc[::-1]).equals(expected)
    assert forecast(gaps.reindex(range(2000, 2025))).equals(expected)
    assert forecast(gaps.astype("Int64")).equals(expected)


def test_one_sex_or_a_total_is_enough():
    men = forecast(table()[["cases_m"]])
    assert men.equals(forecast(table(women=np.nan)))
    total = forecast(table()["cases_m"].to_frame("cases"))
    assert (total.index[0], total.values.tolist()) == ((2020, "all"), men.values.tolist())
    assert set(backtest(table(men=np.nan)).index.unique("sex")) == {"f"}
    with pytest.warns(UserWarning, match="cases_f is not forecast: it has 2 of the 4"):
        assert set(forecast(table([5, 6] + [np.nan] * 8)).index.unique("sex")) == {"m"}


def test_no_cases_so_far_does_not_rule_them_out():
    ahead = forecast(table([0] * 10, [0] * 10)).iloc[0]
    assert ahead[0.5] == 0 < 1 < ahead[0.95] < 4


def test_fractions_are_warned_of():
    with pytest.warns(UserWarning, match="Fractions are taken"):
        assert np.isfinite(forecast(table([*WOMEN[:2], 470.5, *WOMEN[3:]]))).all(axis=None)


@pytest.mark.parametrize(
    ("cases", "options", "message"),
    [
        (table().iloc[:3], {}, "only 3 of the 4 years"),
        (table().iloc[:0], {}, "There are no years"),
        (-table(), {}, "cases_f is -410 in 2010"),
        (table() * np.inf, {}, "cases_f is inf in 2010"),
        (table().astype(str), {}, "holds text"),
        (table().reset_index(), {}, "years in a column"),
        (table().rename(index={2011: 2010}), {}, "2010 follows 2010. Give each once"),
        (table().rename(index={2011: 2011.5}), {}, "2011.5 is not a whole"),
        (table().rename(index={2011: 20110}), {}, "more than the limit"),
        (WOMEN, {}, "not a table of counts"),
        *[(table(), {"horizon": x}, "horizon = ") for x in [0, 21, 1.5, "3", True]],
        (table(), {"suppressed_below": 0}, "suppressed_below = 0"),
    ],
)
@pytest.mark.parametrize("function", [forecast, backtest])
def test_bad_input_is_refused(function, cases, options, message):
    with pytest.raises(ValueError, match=message):
        function(cases, **options)


def test_a_backtest_needs_seven_counts():
    assert len(backtest(table().iloc[:7])) == 2
    with pytest.raises(ValueError, match="too few counts for a backtest"):
        backtest(table().iloc[:6])
