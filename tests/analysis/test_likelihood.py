"""The fit by likelihood, against known rates, SciPy's distributions and closed forms."""

import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.optimize import brentq, minimize, minimize_scalar

from stibook import fit, yearly_cases
from stibook.analysis.fitting.likelihood import Likelihood
from stibook.papers import cevallos
from stibook.papers.cevallos import BETAS
from tests.analysis.surveillance import Imported

HIV = cevallos.scenarios["hiv"]
YEARS = range(2000, 2012)
# The two prevalences start far apart and converge, which tells the four routes apart.
TRUTH = HIV.replace(
    beta_ff=0.03, beta_mm=0.25, beta_fm=0.05, beta_mf=0.08, i_f_init=60_000, i_m_init=10_000
)


def simulated(model, dispersion, seed, reporting=1.0, years=YEARS):
    means = reporting * yearly_cases(model, years, incidence="count")
    rng = np.random.default_rng(seed)
    return means.map(lambda m: rng.poisson(rng.gamma(1 / dispersion, dispersion * m)))


def likelihood_fit(model, cases, free=BETAS, **options):
    return fit(model, cases, free, loss="likelihood", drift=(), **options)


def scipy_loss(counts, means, dispersion):
    size = 1 / dispersion
    return -stats.nbinom.logpmf(counts, size, size / (size + means)).sum()


@pytest.fixture(scope="module")
def recovered():
    start = TRUTH.replace(**dict.fromkeys(BETAS, 0.1))
    result = likelihood_fit(start, simulated(TRUTH, 0.0004, 1, reporting=0.6), reporting=0.6)
    return result, result.intervals()


def test_known_rates_are_recovered_from_overdispersed_and_underreported_counts(recovered):
    result, intervals = recovered
    truth = pd.Series({beta: getattr(TRUTH, beta) for beta in BETAS} | {"r0": TRUTH.r0()})
    assert intervals["best"].to_dict() == pytest.approx(truth.to_dict(), rel=0.1)
    assert truth.between(intervals["low"], intervals["high"]).all()
    assert intervals["determined"].all()
    assert 0.0001 < result.dispersion < 0.0008


def test_the_profile_reaches_the_slack_at_each_end_of_an_interval(recovered):
    result, intervals = recovered
    ends = intervals.loc["beta_fm", ["low", "high"]]
    rises = result.profile("beta_fm", ends) - result.loss
    assert list(rises) == pytest.approx([result.slack()] * 2, abs=1e-3)


def test_a_general_optimiser_on_scipys_likelihood_finds_the_same_fit():
    cases, free = simulated(TRUTH, 0.01, 2), ["beta_mm", "beta_mf"]
    result = likelihood_fit(TRUTH, cases, free)

    def loss(z):
        *rates, dispersion = np.exp(z)
        model = TRUTH.replace(**dict(zip(free, rates, strict=True)))
        return scipy_loss(cases, yearly_cases(model, YEARS, incidence="count"), dispersion)

    found = minimize(loss, np.log([0.25, 0.08, 0.01]), method="Nelder-Mead", tol=1e-6)
    assert result.loss == pytest.approx(found.fun, abs=1e-6)
    ours = [result.model.beta_mm, result.model.beta_mf, result.dispersion]
    assert ours == pytest.approx(np.exp(found.x), rel=1e-4)


def test_the_interval_for_r0_is_the_one_that_holding_r0_gives():
    """With only the cross routes, R0² is β_fm β_mf times a constant, so it can be held exactly."""
    model = TRUTH.replace(beta_ff=0, beta_mm=0, beta_fm=0.2)
    cases = simulated(model, 0.01, 3, years=range(6))
    result = likelihood_fit(model, cases, ["beta_fm", "beta_mf"])
    likelihood = Likelihood(cases.to_numpy().ravel(), cases.to_numpy().ravel())

    def beyond_slack(r0):
        product = (r0 / model.r0()) ** 2 * model.beta_fm * model.beta_mf

        def loss(beta_fm):
            held = model.replace(beta_fm=beta_fm, beta_mf=product / beta_fm)
            means = yearly_cases(held, cases.index, incidence="count").to_numpy().ravel()
            return scipy_loss(likelihood.counts, means, likelihood.dispersion(means))

        return minimize_scalar(loss, bounds=(0.1, 0.4)).fun - result.loss - result.slack()

    low, best, high = result.intervals().loc["r0", ["low", "best", "high"]]
    expected = [brentq(beyond_slack, best, factor * best, rtol=1e-5) for factor in (0.7, 1.3)]
    assert [low, high] == pytest.approx(expected, rel=1e-4)


def test_the_us_counts_determine_r0_but_no_route():
    intervals = likelihood_fit(HIV, cevallos.cdc("diagnoses").loc[:2013]).intervals()
    assert list(intervals.index[intervals["determined"]]) == ["r0"]
    assert (intervals.loc[["beta_fm", "beta_mf"], "low"] == 0).all()


def test_a_profile_is_right_where_holding_a_rate_at_0_leaves_a_sex_without_cases():
    cases = cevallos.cdc("diagnoses").loc[:2013]
    result = likelihood_fit(HIV, cases)
    assert result.model.beta_fm == 0

    def loss(z):
        *rates, dispersion = np.exp(z)
        model = HIV.replace(beta_mm=0, beta_mf=0, beta_ff=rates[0], beta_fm=rates[1])
        return scipy_loss(cases, yearly_cases(model, cases.index, incidence="count"), dispersion)

    found = minimize(loss, np.log([0.04, 0.15, 0.002]), method="Nelder-Mead", tol=1e-5)
    assert result.profile("beta_mm", [0]).item() == pytest.approx(found.fun, abs=1e-3)
    for name, (low, high) in result.intervals().drop("r0")[["low", "high"]].iterrows():
        assert (result.profile(name, [low, high]) < result.loss + result.slack() + 1e-3).all()


def test_fractions_are_fitted_with_a_warning_and_whole_numbers_without():
    cases = yearly_cases(TRUTH, range(4), incidence="count").round()
    with warnings.catch_warnings(action="error"):
        whole = likelihood_fit(TRUTH, cases, ["beta_mm"])
        fit(TRUTH, cases + 0.25, ["beta_mm"], loss="least_squares")
    with pytest.warns(UserWarning, match=r"cases_f is \d+\.25 in 0\. Fractions are not counts"):
        estimated = likelihood_fit(TRUTH, cases + 0.25, ["beta_mm"])
    assert estimated.model.beta_mm == pytest.approx(whole.model.beta_mm, rel=1e-3)


def test_a_rate_that_no_count_depends_on_has_no_limit_and_nor_has_r0():
    model = TRUTH.replace(beta_fm=0)  # so women's infections never reach men
    cases = simulated(model, 0.01, 4, years=range(5)).assign(cases_f=np.nan)
    intervals = likelihood_fit(model, cases, ["beta_mm", "beta_ff"]).intervals()
    assert list(intervals["high"] == np.inf) == [False, True, True]
    assert list(intervals["determined"]) == [True, False, False]


def test_zeros_count_and_missing_years_do_not():
    model = TRUTH.replace(i_f_init=5, i_m_init=5)
    cases = pd.DataFrame({"cases_f": [0, 1, 0, 2, 0], "cases_m": [3, 0, 1, 5, 2.0]}, range(5))
    with_zeros = likelihood_fit(model, cases, ["beta_mf"])
    without = likelihood_fit(model, cases.where(cases > 0), ["beta_mf"])
    assert with_zeros.model.beta_mf < without.model.beta_mf / 2


def test_counts_without_scatter_have_no_dispersion_and_poissons_likelihood_and_band():
    cases = yearly_cases(TRUTH, range(30), incidence="count").round()
    result = likelihood_fit(TRUTH, cases, ["beta_mm"])
    assert result.dispersion == 0
    poisson = -stats.poisson.logpmf(cases, result.predicted).sum()
    assert result.loss == pytest.approx(poisson, abs=0.01)
    band = result.forecast([0]).iloc[0]
    half = 1.96 * band["cases_f"] ** 0.5
    assert (band["high_f"] - band["low_f"]) / 2 == pytest.approx(half, rel=0.05)


def test_the_band_for_a_constant_mean_is_students_prediction_interval():
    counts = np.round(1e6 + 1e4 * np.random.default_rng(5).standard_normal(8))
    model, observe = Imported(arrivals=1e6, gamma=1, i_init=0), {"cases": "incidence"}
    result = likelihood_fit(model, pd.DataFrame({"cases": counts}), ["arrivals"], observe=observe)
    [[low, mean, high]] = result.forecast([8]).to_numpy()
    assert mean == pytest.approx(counts.mean())
    half = stats.t.ppf(0.975, 7) * counts.std(ddof=1) * np.sqrt(1 + 1 / 8)
    assert (high - low) / 2 == pytest.approx(half, rel=0.03)
    assert (high + low) / 2 == pytest.approx(counts.mean(), abs=0.05 * half)


def test_the_slack_tends_to_half_of_chi_squared_from_above():
    few, many = (Likelihood(np.ones(n), np.ones(n)).slack(0.95, 4) for n in (12, 10**6))
    assert few == pytest.approx(6 * np.log(1 + 2.306**2 / 8), rel=1e-4)  # Student's t, 8 degrees
    assert many == pytest.approx(3.8415 / 2, rel=1e-4)


def test_a_band_repeats_with_its_seed_and_widens_with_its_level(recovered):
    result, _ = recovered
    band = result.forecast([2015], seed=7)
    assert band.equals(result.forecast([2015], seed=7))
    assert not band.equals(result.forecast([2015], seed=8))
    inner = result.forecast([2015], level=0.5, seed=7)
    order = [band["low_m"], inner["low_m"], band["cases_m"], inner["high_m"], band["high_m"]]
    assert (np.diff(np.ravel(order)) > 0).all()


@pytest.mark.parametrize("loss", ["minimax", "least_squares"])
def test_the_other_losses_take_a_reporting_fraction(loss):
    cases = 0.25 * yearly_cases(TRUTH, range(4))
    result = fit(TRUTH.replace(beta_mm=1), cases, ["beta_mm"], loss=loss, reporting=0.25)
    assert result.model.beta_mm == pytest.approx(TRUTH.beta_mm)
    assert result.predict(range(4)).to_numpy() == pytest.approx(cases.to_numpy())


@pytest.mark.parametrize(
    ("model", "counts", "options", "message"),
    [
        (TRUTH, [5, 6], {}, "4 counts are too few to fit 4 parameters"),
        (TRUTH, [0, 0, 0], {}, "Every count is 0"),
        (TRUTH, [5, -1, 7], {}, "cases_f is -1 in 1, but a count is from 0 to 1e"),
        (TRUTH, [5, 6, 7], {"reporting": 1.5}, "reporting = 1.5 is not allowed"),
        (TRUTH.replace(i_f_init=0, i_m_init=0), [5, 6, 7], {}, "has no cases then"),
    ],
)
def test_refusals(model, counts, options, message):
    with pytest.raises(ValueError, match=message):
        likelihood_fit(model, pd.DataFrame({"cases_f": counts, "cases_m": counts}), **options)


def test_a_level_is_a_fraction(recovered):
    with pytest.raises(ValueError, match="level = 95 is not allowed"):
        recovered[0].intervals(level=95)


def test_a_relative_loss_points_to_the_likelihood_for_zeros():
    with pytest.raises(ValueError, match="'likelihood' allows a count of 0"):
        fit(TRUTH, pd.DataFrame({"cases_f": [0], "cases_m": [1]}), BETAS, loss="minimax")
