import numpy as np
import pytest
from stibook.book.papers import cevallos

from stibook import SolverError, fit, solve, yearly_cases
from stibook.analysis.fitting.losses import LeastSquares, stalled
from stibook.models import TwoSexSIRS
from stibook.models.fields import field
from stibook.papers.cevallos import BETAS
from tests.analysis.test_solving import in_units_of
from tests.papers import cevallos_by_hand as by_hand

HIV = cevallos.scenarios["hiv"]
REPORTED = cevallos.table2("reported")


PAPERS = {"loss": "minimax", "incidence": "rate"}


@pytest.fixture(scope="module")
def refit():
    return fit(HIV, REPORTED, BETAS, **PAPERS)


def rates(model):
    return [getattr(model, beta) for beta in BETAS]


def test_a_rate_is_lambda_s_and_a_count_is_its_integral():
    t = np.linspace(3, 4, 2001)
    flow = solve(HIV, t)["incidence_m"]
    assert yearly_cases(HIV, [2008, 2011], incidence="rate")["cases_m"][2011] == pytest.approx(
        flow[3]
    )
    count = yearly_cases(HIV, [2011], start=2008)["cases_m"][2011]
    assert count == pytest.approx(np.trapezoid(flow, t), rel=1e-8)


@pytest.mark.parametrize("loss", ["minimax", "least_squares"])
@pytest.mark.parametrize("incidence", ["rate", "count"])
def test_known_rates_are_recovered(loss, incidence):
    truth = HIV.replace(beta_ff=0.3, beta_mm=0.1, beta_fm=0.2, beta_mf=0.02)
    cases = yearly_cases(truth, range(2000, 2010), incidence=incidence)
    result = fit(HIV, cases, BETAS, loss=loss, incidence=incidence)
    assert rates(result.model) == pytest.approx(rates(truth), rel=1e-4)
    assert result.predicted.to_numpy() == pytest.approx(cases.to_numpy(), rel=1e-6)


def test_the_minimax_agrees_with_sequential_linear_programming(refit):
    best, error = by_hand.minimax()
    assert refit.loss == pytest.approx(error, rel=1e-6)
    assert rates(refit.model) == pytest.approx(best, abs=1e-7)
    assert refit.loss == pytest.approx((refit.predicted / REPORTED - 1).abs().max().max())


@pytest.mark.parametrize("start", [0, 0.5])
def test_ties_are_broken_the_same_way_from_any_start(refit, start):
    again = fit(HIV.replace(**dict.fromkeys(BETAS, start)), REPORTED, BETAS, **PAPERS)
    assert rates(again.model) == pytest.approx(rates(refit.model), abs=1e-7)


def test_the_fit_does_not_depend_on_the_unit_of_people_or_the_order_of_rows(refit):
    again = fit(in_units_of(HIV, 1000), REPORTED[::-1] / 1000, BETAS, **PAPERS)
    assert rates(again.model) == pytest.approx(rates(refit.model), abs=1e-7)


def test_least_squares_cannot_be_improved_by_a_small_step():
    def loss(beta):
        return (by_hand.errors(beta) ** 2).sum()

    result = fit(HIV, REPORTED, BETAS, loss="least_squares", incidence="rate")
    best = np.array(rates(result.model))
    assert result.loss == pytest.approx(loss(best))
    steps = best + 1e-5 * np.vstack([np.eye(4), -np.eye(4)])
    assert min(loss(beta) for beta in steps if (beta >= 0).all()) > result.loss


def test_a_profile_refits_the_other_rates(refit):
    _, error = by_hand.minimax(held={2: 0.0952})
    assert refit.profile("beta_fm", [0, 0.0952]).tolist() == pytest.approx([refit.loss, error])


def test_an_interval_ends_where_the_profile_crosses_the_slack(refit):
    ranges = refit.intervals(slack=0.005)
    ends = refit.profile("beta_mm", ranges.loc["beta_mm", ["low", "high"]])
    assert ends.to_numpy() == pytest.approx(refit.loss + 0.005, rel=1e-5)
    assert ranges.loc["beta_fm", "low"] == 0


def test_a_field_without_effect_has_no_upper_limit():
    ranges = fit(HIV, REPORTED, ["beta_mm", "beta_mf", "theta_f"], **PAPERS).intervals(slack=0.01)
    assert ranges.loc["theta_f", ["low", "high"]].tolist() == [0, np.inf]


def test_a_missing_count_is_left_out_and_is_not_zero():
    cases = yearly_cases(HIV.replace(beta_mm=0.04), range(2008, 2014))
    cases.loc[[2008, 2010], "cases_m"] = np.nan
    assert fit(HIV, cases, ["beta_mm"]).model.beta_mm == pytest.approx(0.04)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"free": ["beta_nm"]}, "Unknown parameter 'beta_nm'"),
        ({"free": "beta_mm"}, "Give a list"),
        ({"free": []}, "Give a list"),
        ({"loss": "minmax"}, "Did you mean 'minimax'"),
        ({"incidence": "counts"}, "Did you mean 'count'"),
        ({"cases": REPORTED * 0, "loss": "minimax"}, "cases_f is 0 in 2008"),
        ({"cases": REPORTED * np.nan}, "Every count"),
        ({"cases": REPORTED[["cases_f"]]}, "no column 'cases_m'"),
        ({"cases": REPORTED.reset_index()}, "set_index"),
        ({"cases": REPORTED.iloc[[0, 0]]}, "2008 follows 2008"),
    ],
)
def test_a_bad_fit_is_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        fit(HIV, **{"cases": REPORTED, "free": BETAS} | arguments)


LOSSES = ["minimax", "least_squares", "likelihood"]
WANING = HIV.replace(r_m_init=5e6, theta_m=0.1)


@pytest.mark.filterwarnings("ignore:.*not counts")
@pytest.mark.parametrize("loss", LOSSES)
@pytest.mark.parametrize(
    ("truth", "start"),
    [
        (HIV, {"i_m_init": 0}),
        (HIV, {"i_m_init": 0.001}),
        (HIV, {"i_m_init": 0, "i_f_init": 0}),
        (HIV, {"i_m_init": 0, "beta_mm": 0}),
        (HIV.replace(i_m_init=7e7), {"i_m_init": 0}),
        (WANING, {"r_m_init": 0}),
        (HIV, {"recruitment_m": 1}),
        (HIV, {"n_m_init": 1e6}),
    ],
    ids=lambda x: "" if isinstance(x, TwoSexSIRS) else str(x),
)
def test_people_are_found_from_a_start_at_or_near_nobody(truth, start, loss):
    cases = yearly_cases(truth, range(2008, 2016), incidence="count")
    model = fit(truth.replace(**start), cases, list(start), loss=loss, incidence="count").model
    assert dict(model) == pytest.approx(dict(truth), rel=1e-4)


def test_so_they_are_from_rates_at_the_start_of_each_year():
    cases = yearly_cases(HIV, range(6), incidence="rate")
    result = fit(HIV.replace(i_m_init=0), cases, ["i_m_init"], **PAPERS)
    assert result.model.i_m_init == pytest.approx(848_500)


@pytest.mark.filterwarnings("ignore:.*not counts")
@pytest.mark.parametrize("loss", LOSSES)
@pytest.mark.parametrize(("truth", "end"), [(0.2, 0.1), (0.01, 0.05)])
def test_a_fit_stops_just_inside_an_excluded_end(loss, truth, end):
    class Narrow(TwoSexSIRS):
        beta_mm: float = field("transmission from men to men", gt=0.05, lt=0.1)

    cases = yearly_cases(HIV.replace(beta_mm=truth), range(4)).assign(cases_f=np.nan)
    result = fit(Narrow(**dict(HIV) | {"beta_mm": 0.07}), cases, ["beta_mm"], loss=loss)
    assert result.model.beta_mm == pytest.approx(end)
    assert 0.05 < result.model.beta_mm < 0.1


def test_a_false_minimum_does_not_win_over_a_far_better_search_that_gave_up(monkeypatch):
    def minimise(_, problem, x):
        """Stay at the model's own value, and give up at the other starts."""
        if np.abs(problem.errors(x)).max() < 5:
            raise stalled("too slow", x)
        return x

    monkeypatch.setattr(LeastSquares, "minimise", minimise)
    with pytest.raises(SolverError, match="too slow"):
        fit(HIV.replace(beta_mm=0.4), REPORTED, ["beta_mm"], loss="least_squares")
