"""Fits of any model to any of its outputs, with counts that may be suppressed."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.optimize import minimize

from stibook import Change, fit, read_cases, solve
from stibook.analysis import progress
from stibook.analysis.fitting.likelihood import Likelihood
from stibook.models import flow_checks
from tests.analysis.surveillance import FIRST, SIS, Imported, expected, scattered
from tests.models.kinds import KINDS

MODEL = Imported(arrivals=100, gamma=0.5, i_init=20)
BOTH = {"seen": "cured", "living": "I"}
NEW = {"cases": "incidence"}


def by_hand(years=6):
    """I relaxes from 20 to 200, and all who have come and are not there have been cured."""
    I = 200 - 180 * np.exp(-0.5 * np.arange(years + 1))
    return pd.DataFrame({"seen": 100 - np.diff(I), "living": I[1:]}, FIRST + np.arange(years))


@pytest.mark.filterwarnings("ignore:.*not counts")
@pytest.mark.parametrize("loss", ["minimax", "least_squares", "likelihood"])
def test_a_flow_is_counted_over_the_year_and_a_stock_is_read_at_its_end(loss):
    start, table = MODEL.replace(arrivals=30, gamma=2, i_init=1), by_hand().assign(note="text")
    result = fit(start, table, ["arrivals", "gamma", "i_init"], loss=loss, observe=BOTH)
    assert dict(result.model) == pytest.approx(dict(MODEL), rel=1e-5)
    ahead = result.predict(range(FIRST, FIRST + 9))
    pd.testing.assert_frame_equal(ahead, by_hand(9), rtol=1e-5, check_names=False)


def test_each_column_can_have_its_own_reporting_and_a_flow_can_be_read_as_a_rate():
    table = by_hand().assign(seen=lambda t: 0.25 * 0.5 * t["living"].shift(fill_value=20))
    options = {"observe": BOTH, "incidence": "rate", "reporting": {"seen": 0.25}}
    result = fit(MODEL.replace(gamma=1), table, ["gamma"], **options)
    assert (result.model.gamma, result.loss) == pytest.approx((0.5, 0), abs=1e-7)


@pytest.mark.parametrize("name", KINDS)
def test_each_model_can_be_fitted(name):
    truth, rate = KINDS[name].example, KINDS[name].transmission[0]
    run = solve(truth, [1, 2, 3])
    output = next(column for column in run if column.startswith("I"))
    table = pd.DataFrame({"ill": run[output].to_numpy()})
    start = truth.replace(**{rate: 1.5 * getattr(truth, rate)})
    result = fit(start, table, [rate], loss="least_squares", observe={"ill": output})
    assert getattr(result.model, rate) == pytest.approx(getattr(truth, rate), rel=1e-5)


def test_a_model_of_fractions_is_fitted_to_counts_of_a_population():
    truth, people = KINDS["EdgeSEIR"].example, {"cases_f": 1e6, "cases_m": 2e6}
    new = -solve(truth, range(6))[["S_f", "S_m"]].diff().to_numpy()[1:]
    counts = pd.DataFrame(0.5 * new * [1e6, 2e6], columns=list(people)).round()
    given = truth.replace(beta_fm=1), counts, ["beta_fm"]
    options = {"loss": "likelihood", "incidence": "count", "reporting": 0.5}
    result = fit(*given, population=people, **options)
    assert result.model.beta_fm == pytest.approx(truth.beta_fm, rel=1e-3)
    low, _, high, _ = result.draws(40).intervals().loc["beta_fm"]
    assert 0.98 * truth.beta_fm < low < truth.beta_fm < high < 1.02 * truth.beta_fm
    with pytest.raises(ValueError, match=r"gives incidence_m as a fraction.*population="):
        fit(*given, population={"cases_f": 1e6}, **options)


def test_a_prediction_takes_changes_in_calendar_years():
    result = fit(MODEL, by_hand(), ["arrivals"], observe=BOTH)
    living = result.predict([2015, 2017], changes=[Change(2016, arrivals=0)])["living"]
    assert living[2017] == pytest.approx(living[2015] * np.exp(-1))
    with pytest.raises(ValueError, match="before the first fitted year, 2010"):
        result.predict([2017], changes=[Change(6, arrivals=0)])


def test_a_model_without_r0_has_intervals_and_a_band_for_each_column():
    result = fit(MODEL, by_hand().round(), ["arrivals"], loss="likelihood", drift=(), observe=BOTH)
    assert (
        list(result.intervals().index) == list(result.draws(40).intervals().index) == ["arrivals"]
    )
    band = result.forecast([2020]).iloc[0]
    assert band["low_seen"] < band["seen"] < band["high_seen"] < band["low_living"] < band["living"]


@pytest.mark.parametrize("incidence", ["rate", "count"])
@pytest.mark.parametrize("drift", [{}, {"a": ("beta",), "b": ("gamma",)}])
def test_the_slopes_from_the_equations_are_those_of_differences(incidence, drift):
    model = SIS(beta=2, gamma=1, s_init=990, i_init=10)
    table = expected(model, BOTH, 6).drop(2012)
    task = fit(model, table, ["beta", "i_init"], observe=BOTH, incidence=incidence)._task
    response = replace(task.response(np.array([0.5, 3])), drift=drift, rtol=1e-11)
    x = response.start + 0.1 * np.random.default_rng(1).standard_normal(response.start.size)
    steps = 1e-5 * np.eye(len(x))
    by_differences = (response.means(x + steps) - response.means(x - steps)).T / 2e-5
    assert response.has_slopes
    error = response.linearised(x[None])[1][0] - by_differences
    assert (np.abs(error) < 3e-3 * np.abs(by_differences).max(axis=0)).all()


def test_a_search_does_not_check_the_flows_at_each_step(monkeypatch):
    start, checked = MODEL.replace(gamma=1), []
    monkeypatch.setattr(flow_checks, "check_flows", checked.append)
    assert [fit(start, by_hand(), ["gamma"], observe=BOTH).model] == checked


def test_long_work_says_where_it_is(monkeypatch):
    monkeypatch.setattr(progress, "PAUSE", 0)
    with progress.reported_to((said := []).append):
        result = fit(MODEL, by_hand().round(), ["gamma"], loss="likelihood", drift=(), observe=BOTH)
        result.intervals(), result.draws(4)
    steps = {"searching from each start, 3 of 3", "finding each interval, 1 of 1"}
    assert steps | {"drawing, 0 of 4 done"} <= set(said)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"observe": None}, "Imported has no incidence by sex.*observe="),
        ({"observe": {"seen": "cure"}}, "Unknown output 'cure'. Did you mean 'cured'"),
        ({"observe": {"sen": "cured"}}, "no column 'sen'"),
        ({"observe": ["cured"]}, "Give each column with the output"),
        ({"reporting": {"sen": 0.5}}, "reporting names 'sen'"),
        ({"population": np.inf}, "population = inf is not allowed"),
        (
            {"cases": by_hand().round().shift(), "loss": "likelihood", "suppressed_below": 10**9},
            "seen in 2010 is known only to within 999,999,999",
        ),
        ({"suppressed_below": 0}, "suppressed_below = 0 is not allowed"),
        ({"model": KINDS["DegreeSIRS"].example, "free": ["degrees"]}, "degrees cannot be fitted"),
    ],
)
def test_a_bad_fit_is_refused(options, message):
    with pytest.raises(ValueError, match=message):
        fit(**{"model": MODEL, "cases": by_hand(), "free": ["gamma"], "observe": BOTH} | options)


def test_dropping_suppressed_counts_biases_a_fit_and_using_them_does_not():
    truth = MODEL.replace(arrivals=4)
    counts = scattered(expected(truth, NEW, 400), 0.05, np.random.default_rng(1))

    def fitted(table, **options):
        result = fit(
            truth, table, ["arrivals"], loss="likelihood", drift=(), observe=NEW, **options
        )
        return result.model.arrivals

    published, mean = counts.where(counts >= 5), counts["cases"].mean()
    assert fitted(published) > 1.4 * mean
    assert fitted(published, suppressed_below=5) == pytest.approx(mean, rel=0.05)


def test_the_fit_to_ranges_is_the_one_that_scipys_distribution_gives():
    table = pd.DataFrame({"cases": [np.nan, 12, np.nan, 25, 7, np.nan, 9]})
    table.loc[[0, 2, 5], ["cases_low", "cases_high"]] = [[0, 4], [1, 9], [10, 14]]
    result = fit(MODEL, table, ["arrivals"], loss="likelihood", drift=(), observe=NEW)

    def loss(z):
        mean, size = np.exp(z)
        law = stats.nbinom(size, size / (size + mean))
        ranges = law.cdf([4, 9, 14]) - law.cdf([-1, 0, 9])
        return -law.logpmf([12, 25, 7, 9]).sum() - np.log(ranges).sum()

    found = minimize(loss, [2, 1], method="Nelder-Mead", tol=1e-7)
    assert result.loss == pytest.approx(found.fun, abs=1e-6)
    assert [result.model.arrivals, 1 / result.dispersion] == pytest.approx(np.exp(found.x), 1e-3)
    profile, drawn = (
        x.intervals().loc["arrivals", ["low", "high"]] for x in [result, result.draws()]
    )
    assert list(drawn) == pytest.approx(list(profile), rel=0.25)


@pytest.mark.parametrize("alpha", [1e-6, 0.3])
def test_the_residuals_of_ranges_have_the_likelihoods_slopes_far_into_the_tails(alpha):
    likelihood = Likelihood(np.array([4.0, 9, 7]), np.array([0.0, 3, 7]))
    means = np.geomspace(0.5, 5000, 9)[:, None] * np.ones(3)
    off, slopes = likelihood.deviations(means, alpha)
    assert np.ptp((off**2).sum(axis=1) / 2 - likelihood.loss(means, alpha)) < 1e-5
    above, below = (likelihood.deviations(means * k, alpha)[0] for k in (1.001, 0.999))
    assert slopes == pytest.approx((above - below) / (0.002 * means), rel=5e-3)


@pytest.mark.parametrize(
    ("loss", "counts", "best"),
    [
        ("minimax", [3, np.nan], 3),  # within the range there is no error
        ("minimax", [12, np.nan], 6),  # half below 12, and half above 4
        ("least_squares", [12, np.nan], 4.8),
    ],
)
def test_the_other_losses_take_the_distance_from_the_range(loss, counts, best):
    table = pd.DataFrame({"cases": counts})
    result = fit(MODEL, table, ["arrivals"], loss=loss, observe=NEW, suppressed_below=5)
    assert result.model.arrivals == pytest.approx(best, rel=1e-5)


def test_what_a_file_says_of_its_cells_reaches_the_fit(tmp_path):
    def fitted(cell, **options):
        path = tmp_path / "counts.csv"
        path.write_text(f"year,men\n2010,6\n2011,{cell}\n2012,7\n2013,{cell}\n2014,5\n")
        options |= {"loss": "likelihood", "observe": {"cases_m": "incidence"}}
        return fit(MODEL, read_cases(path), ["arrivals"], **options).model.arrivals

    assert fitted("<5") == pytest.approx(fitted("Data suppressed", suppressed_below=5))
    assert fitted("<5") < 5 < fitted("")
    with pytest.raises(ValueError, match="Set suppressed_below"):
        fitted("Data suppressed")


def test_counts_that_may_all_be_zero_are_refused():
    table = pd.DataFrame({"cases": [0, np.nan, np.nan, 0]})
    with pytest.raises(ValueError, match="Every count is 0, or may be"):
        fit(
            MODEL, table, ["arrivals"], loss="likelihood", drift=(), observe=NEW, suppressed_below=5
        )
