import pytest
from stibook.book.apply.outbreak import OutbreakSettings, at_least, basic_r0, further_partners

from stibook import Degrees, solve

THREE = Degrees([3], [1])


def test_r0_before_and_after_the_first_cases():
    model = OutbreakSettings(beta_fm=3, gamma_m=2, i_init=0.1).model(THREE, Degrees([5], [1]))
    assert basic_r0(model) == pytest.approx((3 / 4 * 2 * 1 / 3 * 4) ** 0.5)
    assert model.r0() == pytest.approx(0.9 * basic_r0(model))


@pytest.mark.parametrize(
    "values", [{}, {"beta_fm": 0}, {"beta_fm": 1e4, "beta_mf": 1e4}, {"gamma_f": 1e-4}]
)
def test_the_times_reach_the_end_of_the_outbreak_and_no_further(values):
    settings = OutbreakSettings(**values)
    model = settings.model(THREE, THREE)
    infected = solve(model, settings.times(model))[["E_f", "I_f", "E_m", "I_m"]].sum(axis=1)
    assert 0.005 < infected.iloc[-1] / infected.max() < 0.02


def test_a_given_horizon_is_kept():
    settings = OutbreakSettings(duration=3)
    assert settings.times(settings.model(THREE, THREE))[-1] == 3


def test_the_table_of_rates_tells_defaults_from_given_values():
    rates = OutbreakSettings(beta_fm=2, beta_mf=1).rates()
    assert rates.index[rates["set by"] == "you"].tolist() == ["beta_fm"]


def test_summaries_of_a_distribution():
    degrees = Degrees([4, 0, 1], [1, 1, 2])
    assert further_partners(degrees) == pytest.approx(12 / 6)
    assert [x.tolist() for x in at_least(degrees)] == [[1, 4], [0.75, 0.25]]
