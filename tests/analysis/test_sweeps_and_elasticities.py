import numpy as np
import pytest

from stibook import elasticities, sweep
from stibook.models import TwoSexSIRS
from stibook.papers import cevallos
from stibook.papers.cevallos import BETAS

CASE1 = cevallos.scenarios["case1"]


def test_a_sweep_is_indexed_by_its_axes_in_order():
    result = sweep(CASE1, TwoSexSIRS.r0_m, gamma_m=[0.466, 0.966], beta_mm=[1, 2, 3])
    assert result.index.names == ["gamma_m", "beta_mm"]
    assert result.unstack().to_numpy() == pytest.approx(np.array([[2, 4, 6], [1, 2, 3]]))


def test_a_sweep_takes_a_function_that_builds_the_model():
    def tied(beta):
        return CASE1.replace(beta_ff=0, beta_mm=0, beta_fm=beta, beta_mf=beta)

    result = sweep(tied, TwoSexSIRS.r0, beta=[1, 2])
    assert result[2] == pytest.approx(2 / np.sqrt(0.694 * 0.784))


@pytest.mark.parametrize(
    ("quantity", "axes", "message"),
    [
        (TwoSexSIRS.r0, {}, "no axis"),
        (TwoSexSIRS.r0, {"beta_mm": 0.5}, "flat list"),
        (TwoSexSIRS.r0, {"beta_mm": [1, -1]}, "beta_mm = -1"),
        (TwoSexSIRS.r0, {"betamm": [1]}, "Did you mean 'beta_mm'"),
        (lambda m: np.nan, {"beta_mm": [1]}, "NaN at .*beta_mm"),
    ],
)
def test_a_bad_sweep_is_refused(quantity, axes, message):
    with pytest.raises(ValueError, match=message):
        sweep(CASE1, quantity, **axes)


def test_elasticities_of_r0_match_their_closed_forms():
    r, f, m = CASE1.r0(), CASE1.r0_f(), CASE1.r0_m()
    round_trip = 0.3 * 0.5 / (0.694 * 0.784)
    expected = np.array([f * (r - m), m * (r - f), round_trip, round_trip]) / (r * (2 * r - f - m))
    assert elasticities(CASE1, TwoSexSIRS.r0, BETAS).to_numpy() == pytest.approx(expected, rel=1e-8)


def test_a_field_at_zero_has_no_elasticity_and_a_quantity_at_zero_is_refused():
    assert elasticities(CASE1, TwoSexSIRS.r0, ["delta_f"]).item() == 0
    with pytest.raises(ValueError, match="quantity is 0"):
        elasticities(CASE1.replace(beta_ff=0), TwoSexSIRS.r0_f, BETAS)
