import numpy as np
import pytest

from stibook import elasticities
from stibook.models import TwoSexSIRS
from stibook.models.fields import field
from stibook.papers import cevallos

CASE1 = cevallos.scenarios["case1"]


def test_replace_returns_a_copy_and_the_original_is_frozen():
    changed = CASE1.replace(beta_mm=0.6)
    assert (changed.beta_mm, CASE1.beta_mm, changed.beta_ff) == (0.6, 0.51, 0.1)
    with pytest.raises(ValueError, match="frozen"):
        CASE1.beta_mm = 1


@pytest.mark.parametrize("value", ["1e-3", " 0.001 ", np.float64(1e-3)])
def test_numbers_may_come_as_text_or_from_numpy(value):
    assert CASE1.replace(beta_mm=value).beta_mm == 0.001


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"betta_mm": 1}, "Unknown parameter 'betta_mm'. Did you mean 'beta_mm'"),
        ({"beta_mm": "0,5"}, "beta_mm = '0,5' has a comma.*decimal comma"),
        ({"beta_mm": np.nan}, "beta_mm = nan is not a finite number"),
        ({"beta_mm": "inf"}, "beta_mm = 'inf' is not a finite number"),
        ({"beta_mm": False}, "beta_mm = 'False' is not a finite number"),
        ({"beta_mm": np.ones((9, 9))}, "is not a finite number"),
        ({"beta_mm": -0.5}, r"beta_mm = -0.5 is not allowed.*at least 0.*per year"),
        ({"mu_f": 0}, "mu_f = 0 is not allowed.*above 0"),
        ({"i_f_init": 1e9}, "i_f_init = 1,000,000,000.*n_f_init = 77,490,000"),
        ({"i_m_init": 5e7, "r_m_init": 5e7}, "more infected and recovered than there are people"),
    ],
)
def test_a_bad_value_is_refused_in_one_line(change, message):
    for copy in [lambda: CASE1.replace(**change), lambda: CASE1.model_copy(update=change)]:
        with pytest.raises(ValueError, match=message) as refusal:
            copy()
        assert "\n" not in str(refusal.value)


def test_no_field_has_a_silent_default():
    with pytest.raises(ValueError, match="delta_m is missing"):
        TwoSexSIRS(**CASE1.model_dump(exclude={"delta_m"}))


def test_every_field_declares_its_meaning_unit_and_range():
    for spec in map(TwoSexSIRS.spec, TwoSexSIRS.model_fields):
        assert all([spec.meaning, spec.unit, spec.symbol, spec.allowed])


class Capped(TwoSexSIRS):
    beta_mm: float = field("transmission from men to men", "per year", ge=0.5, lt=1)


def test_an_excluded_upper_end_is_in_the_range_and_in_the_refusal():
    spec = Capped.spec("beta_mm")
    assert (spec.low, spec.high, spec.low_excluded, spec.high_excluded) == (0.5, 1, False, True)
    with pytest.raises(ValueError, match=r"beta_mm = 1 is not allowed.*at least 0\.5 and below 1 "):
        Capped(**dict(CASE1) | {"beta_mm": 1})


@pytest.mark.parametrize("value", [0.5, 1 - 1e-9])
def test_an_elasticity_stays_within_either_end(value):
    model = Capped(**dict(CASE1) | {"beta_mm": value})
    assert elasticities(model, lambda m: m.beta_mm**3, ["beta_mm"]).item() == pytest.approx(3)
