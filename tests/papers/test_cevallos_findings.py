"""The findings' formulas and examples, and what the chapter adds, against known answers."""

from fractions import Fraction
from math import sqrt

import numpy as np
import pytest
from stibook.book.papers import cevallos
from stibook.book.papers.cevallos import formulas

from stibook import fit, solve, yearly_cases
from tests.papers.cevallos_by_hand import (
    MU,
    PRINTED,
    SIMULATED,
    endemic,
    inferred,
    r0,
    r0_elasticities,
)

HIV, YEARS = cevallos.scenarios["hiv"], range(2008, 2014)
RATES = (1.1, 0.9, 0.4, 0.15)
MODEL = cevallos.scenarios["case1"].replace(**dict(zip(cevallos.BETAS, RATES, strict=True)))


def by_hand(finding_id):
    [finding] = [f for f in cevallos.paper.findings if f.id == finding_id]
    return " ".join(finding.by_hand(None).split())


def test_the_mended_coefficients_and_cubic_vanish_at_the_equilibrium():
    women, men = endemic(RATES)
    a, b = formulas.coefficients(MODEL, exchange=True)
    assert a[0] * men + a[1] * women == pytest.approx(a[2] * men**2 + a[3] * men * women)
    assert b[0] * women + b[1] * men == pytest.approx(b[2] * women**2 + b[3] * men * women)
    alphas = formulas.cubic(MODEL, exchange=True, signs=True)
    assert np.polynomial.Polynomial(alphas)(men) / alphas[0] == pytest.approx(0, abs=1e-9)


def test_the_one_way_example_rises_where_the_printed_formula_falls():
    true = [3 / 4, (1 + sqrt(73)) / 12]  # the roots of (βx + 3/2)(1 - x) = x
    printed = [true[0] + 3 / 8, true[1] + 1 / 4]
    text = by_hand("missing-term")
    assert "rises from {:.4g} to {:.4g}.".format(*true) in text
    assert "falls from {:.4g} to {:.4g},".format(*printed) in text


def test_the_printed_one_way_formula_has_a_minimum():
    model = cevallos.scenarios["women_to_men"]
    low, middle, high = (
        cevallos.one_way_infected(model.replace(beta_mm=x), "m") for x in (0.1, 0.4, 2)
    )
    assert low > middle < high


@pytest.mark.parametrize("beta_mm", [0.1, 0.4, 2])
def test_the_chapters_quadratic_gives_the_equilibrium_and_the_printed_excess(beta_mm):
    m = cevallos.scenarios["women_to_men"].replace(beta_mm=beta_mm)
    women, men = m.recruitment_f / m.mu_f, m.recruitment_m / m.mu_m
    settled = solve(m, [3000]).iloc[-1]
    h, c = m.beta_fm * settled["I_f"] / women, 1 + m.gamma_m / (m.mu_m + m.theta_m)
    b = beta_mm - (m.mu_m + m.gamma_m) - c * h
    root = (b + sqrt(b**2 + 4 * c * beta_mm * h)) / (2 * c * beta_mm)
    assert root == pytest.approx(settled["I_m"] / men)
    assert cevallos.one_way_infected(m, "m") / men - root == pytest.approx(h / (2 * beta_mm))


def test_the_chapters_things_to_try_happen():
    def infected(model):
        return solve(model, np.linspace(0, 200, 201))[["I_f", "I_m"]]

    case1, case3, case4 = (cevallos.scenarios[f"case{n}"] for n in (1, 3, 4))
    raised = case1.replace(beta_mm=0.6)
    assert max(raised.r0_f(), raised.r0_m()) < 1 < raised.r0()
    assert (infected(raised.replace(beta_mf=0)).iloc[-1] < 1).all()

    opened = case3.replace(beta_fm=0.3)
    assert opened.r0() < 1.1 * case3.r0()
    assert infected(opened)["I_m"].iloc[-1] > 100 * infected(case3)["I_m"].iloc[-1]

    waning = case4.replace(theta_f=1, theta_m=1)
    assert waning.r0() == case4.r0()
    assert (infected(waning).max() < 1.01 * infected(waning).iloc[-1]).all()
    assert (infected(waning).iloc[-1] > 5 * infected(case4).iloc[-1]).all()


def test_the_symmetric_example_rests_at_three_quarters():
    x = Fraction(3, 4)
    assert (3 * x + x) * (1 - x) == x
    assert "$I_f = I_m$ = 0.75." in by_hand("sigma-conditions")
    assert "= 0.25. For Table 3" in by_hand("sigma-conditions")
    half = Fraction(1, 2)  # each sex meets the rates 1/2 and 3/2, in one order or the other
    assert (half / 2 + 3 * half / 2) * (1 - half) == half
    assert "= 0.5 is at rest" in by_hand("sigma-conditions")
    assert f"(−3, −{6 / 11:.4f}, −3), all below 1" in by_hand("sigma-conditions")

    assert -3 - 2 * x + 26 * x**2 - 24 * x**3 == 0
    assert "(−3, −2, 26, −24), and the cubic is 0 there" in by_hand("cubic-signs")
    missed = float(-3 - 6 * x + 36 * x**2 - 30 * x**3)
    assert f"(−3, −6, 36, −30), and the cubic is {missed}." in by_hand("cubic-signs")


def test_the_ratio_of_elasticities_has_the_printed_closed_form():
    _, within, *across = r0_elasticities(PRINTED)
    men = PRINTED[1] / (MU[1] + 0.05)
    assert within / np.array(across) == pytest.approx(men / (r0(PRINTED, MU + 0.05) - men))


def test_rounding_of_the_printed_inputs_can_move_table_2_by_what_we_allow():
    halves = dict.fromkeys(cevallos.BETAS, 5e-5) | {"mu_f": 5e-4, "mu_m": 5e-4}
    halves |= {"recruitment_f": 500, "recruitment_m": 500}
    usual = yearly_cases(HIV, YEARS)
    moved = [HIV.replace(**{name: getattr(HIV, name) + half}) for name, half in halves.items()]
    most = sum((yearly_cases(m, YEARS) / usual - 1).abs() for m in moved).to_numpy().max()
    assert round(100 * most, 1) == 0.6


def test_the_inferred_start_is_near_the_cdc_counts_but_its_prevalence_falls():
    model = fit(
        HIV,
        cevallos.table2("simulated"),
        cevallos.inputs.UNSTATED,
        loss="minimax",
        incidence="rate",
    ).model
    expected = [*inferred()["infected"], *inferred()["delta"]]
    found = [getattr(model, name) for name in cevallos.inputs.UNSTATED]
    assert found == pytest.approx(expected, rel=1e-4, abs=1e-7)

    living = cevallos.cdc("living_with_diagnosed_hiv").loc[[2008, 2013]].to_numpy()
    infected = solve(model, [0, 5])[["I_f", "I_m"]].to_numpy()
    assert infected[0] == pytest.approx(living[0], rel=0.2)
    assert (infected[1] < infected[0]).all()
    assert (living[1] > living[0]).all()


def test_the_sexes_differ_less_in_absolute_than_in_relative_error():
    reported = cevallos.table2("reported").to_numpy()
    gaps = abs(SIMULATED - reported)
    assert list(gaps.max(axis=0)) == [9227 - 8708, 33129 - 32906]
    assert 1 < np.divide(*gaps.max(axis=0)) < np.divide(*(gaps / reported).max(axis=0))
