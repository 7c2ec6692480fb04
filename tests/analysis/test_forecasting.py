"""Forecasts from counts alone: second derivations, calibration, and awkward tables."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from stibook import backtest, forecast, read_cases
from stibook.analysis.forecasting.scoring import LEVELS, baseline_quantiles, weighted_interval_score
from stibook.analysis.forecasting.trend import _truncated_normal
from tests.benchmarks.bench_forecasts import backtests, records

pytestmark = pytest.mark.filterwarnings("error")

WOMEN = [410, 436, 470, 455, 520, 566, 590, 655, 640, 731]
MEN = [620, 660, 745, 730, 820, 930, 990, 1100, 1130, 1290]


def table(women=WOMEN, men=MEN):
    counts = pd.DataFrame({"cases_f": women, "cases_m": men}, dtype=float)
    return counts.set_axis(pd.RangeIndex(2010, 2010 + len(counts), name="year"))


def paths(noise, scale):
    """Log levels by year and sex, stepped as the guide says, from standard normal noise."""
    level, growth = 0 * noise[0, :2], 0.16 * noise[0, 2:]
    levels = [level]
    for shared, own, step_f, step_m in noise[1:]:
        pulled = np.array([2 / 3 * growth[0] + growth[1] / 3, growth[1]])
        growth = 0.95 * pulled + 0.02 * scale * np.array([step_f, step_m])
        shock = np.array([shared, 0.95 * shared + np.sqrt(1 - 0.95**2) * own])
        level = level + growth + 0.06 * scale * shock
        levels.append(level)
    return np.array(levels)


def by_conditioning(cases, horizon):
    """The same forecast without a filter: one joint normal law, conditioned on all counts."""
    logs = np.r_[np.log1p(cases.to_numpy()).ravel(), [np.nan] * 2 * horizon]
    n, seen = len(logs) // 2, np.flatnonzero(~np.isnan(logs))
    start = np.tile(np.log1p(cases.bfill().to_numpy()[0]), n)
    means, variances, likelihoods = [], [], []
    for scale in [0.25, 0.5, 1, 2, 4]:
        loadings = paths(np.eye(4 * n).reshape(n, 4, -1), scale).reshape(2 * n, -1)
        joint = loadings @ loadings.T + 100 * np.tile(np.eye(2), (n, n))
        mean, variance = np.zeros((2, 2 * n))
        for i in range(2 * n):  # a count's own variance depends on what was expected of it
            before = seen[seen < i]
            weights = np.linalg.solve(joint[np.ix_(before, before)], joint[before, i])
            mean[i] = start[i] + weights @ (logs - start)[before]
            expected = max(np.expm1(mean[i]), 0.5)
            joint[i, i] += 1.2 * expected / (expected + 1) ** 2 + (0.01 * scale) ** 2
            variance[i] = joint[i, i] - weights @ joint[before, i]
        law = stats.multivariate_normal(start[seen], joint[np.ix_(seen, seen)])
        means.append(mean), variances.append(variance), likelihoods.append(law.pdf(logs[seen]))
    mean = np.average(means, 0, likelihoods)
    spread = np.sqrt(np.average(np.add(variances, np.square(means)), 0, likelihoods) - mean**2)
    t = stats.t(5).ppf(LEVELS) / stats.t(5).std()
    return np.maximum(np.expm1(mean[:, None] + 1.1 * spread[:, None] * t), 0)[-2 * horizon :]


@pytest.mark.parametrize(
    "cases",
    [table(), table([np.nan, 3, 0, np.nan, 0, 2, 7, 4], [9, 14, np.nan, np.nan, 8, 21, 17, 30])],
    ids=["large", "gaps and zeros"],
)
def test_the_filter_agrees_with_one_joint_normal_law(cases):
    assert forecast(cases).to_numpy() == pytest.approx(by_conditioning(cases, 3), rel=1e-6)


@pytest.mark.parametrize("ends", [(-1, 0.5), (2, 2.1), (-9, -4), (40, 45), (-30, 30)])
def test_a_range_updates_by_the_truncated_normal(ends):
    chance, mean, variance = np.ravel(_truncated_normal(*np.array(ends, float)[:, None]))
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
    ("trend", "size", "least", "most"),
    [
        ("its own", 8, 0.85, 0.96),
        ("its own", 3000, 0.85, 0.96),
        ("one random walk", 8, 0.85, 0.96),
        ("one random walk", 3000, 0.85, 0.96),
        ("a walk for each sex", 3000, 0.96, 1),  # too wide, as the guide says
    ],
)
def test_how_often_the_bands_hold(trend, size, least, most):
    rng, held = np.random.default_rng(1), []
    for _ in range(100):
        if trend == "its own":
            levels = paths(rng.standard_normal((14, 4)) / 2, rng.choice([1, 2, 4]))
        else:
            walks = rng.normal(0, 0.1, (14, 2)).cumsum(axis=0)
            levels = walks[:, [0, 0]] if trend == "one random walk" else walks
        held += list(backtest(table(*rng.poisson(size * np.exp(levels)).T))["covered"])
    assert least < np.mean(held) < most


def test_it_meets_its_targets_on_real_counts(samples):
    with pytest.warns(UserWarning, match="partial"):
        found = records(backtests(samples / "us_states_half_sti_hiv_by_sex.csv"))
    for name, most in [("STIs, to 2019", 0.82), ("HIV, to 2019", 0.92)]:
        assert found.loc[name, "score"] <= most
        assert 0.85 <= found.loc[name, "held"] <= 0.96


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


@pytest.mark.parametrize(
    ("value", "message"), [(0, "0 in 2012, among large"), (470.5, "Fractions are taken")]
)
def test_doubtful_counts_are_warned_of(value, message):
    with pytest.warns(UserWarning, match=message):
        assert np.isfinite(forecast(table([*WOMEN[:2], value, *WOMEN[3:]]))).all(axis=None)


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
