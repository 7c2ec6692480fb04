import math

import pytest

from stibook import SolverError, solve
from stibook.claims import Claim, Reading, Relation, Tolerance, Verdict, judge, rounds_to
from stibook.papers import cevallos

CASE1 = cevallos.scenarios["case1"]
RIGHT, WRONG = (Reading(str(x), CASE1.replace(beta_mm=x)) for x in (0.6, 0.7))


def claim(printed="0.60", compute=lambda m: m.beta_mm, **rest):
    about = dict.fromkeys(["id", "place", "section", "statement"], "x")
    return Claim(**about, printed=printed, compute=compute, **{"scenario": CASE1} | rest)


@pytest.mark.parametrize(
    ("printed", "value", "holds"),
    [
        ("1.002", 1.0024, True),
        ("1.002", 1.0026, False),
        ("1.5", 1.46, True),
        ("1.50", 1.46, False),
        ("0.15", 0.145, True),
        ("1,667", 1666.6, True),
        ("-0.68", 0.68, False),
        ("3.4e7", 3.44e7, True),
    ],
)
def test_the_printed_digits_set_the_tolerance(printed, value, holds):
    assert rounds_to(printed, value) is holds


@pytest.mark.parametrize(
    ("arguments", "verdict"),
    [
        ({"printed": "0.51", "readings": (WRONG,)}, Verdict.REPRODUCED),
        ({"tolerance": Tolerance(0.1, "a reason")}, Verdict.REPRODUCED),
        ({"tolerance": Tolerance(0.08, "a reason")}, Verdict.NOT_REPRODUCED),
        ({"printed": Relation("below 1", lambda x: x < 1)}, Verdict.REPRODUCED),
        ({}, Verdict.NOT_REPRODUCED),
        ({"readings": (WRONG,)}, Verdict.NOT_REPRODUCED),
        ({"readings": (WRONG, RIGHT)}, Verdict.CORRECTED),
        ({"readings": (Reading("other", compute=lambda m: 0.6),)}, Verdict.CORRECTED),
        ({"choices": (RIGHT, RIGHT)}, Verdict.REPRODUCED),
        ({"choices": (WRONG, RIGHT), "readings": (RIGHT,)}, Verdict.UNDETERMINED),
        ({"choices": (WRONG, WRONG)}, Verdict.NOT_REPRODUCED),
    ],
)
def test_verdicts(arguments, verdict):
    assert judge(claim(**arguments)).verdict is verdict


def test_a_corrected_claim_keeps_the_printed_result_and_the_gap():
    judgement = judge(claim(readings=(RIGHT,)))
    assert (judgement.computed, judgement.readings[0].computed) == (0.51, 0.6)
    assert judgement.gap == pytest.approx(-0.09)


@pytest.mark.parametrize(
    "compute", [lambda: 0.6, lambda _: 0.6, lambda x=0.6: x, lambda *x: 0.6 + len(x)]
)
def test_a_claim_needs_no_scenario(compute):
    assert judge(claim(scenario=None, compute=compute)).computed == 0.6


def test_choices_bring_their_own_scenarios_and_a_missing_one_is_named():
    assert judge(claim(scenario=None, choices=(RIGHT, WRONG))).verdict is Verdict.UNDETERMINED
    with pytest.raises(ValueError, match="'beta_mm', but has no scenario"):
        judge(claim(scenario=None))


def test_a_failure_is_an_error_and_never_a_verdict():
    with pytest.raises(SolverError):
        judge(claim(compute=lambda m: solve(m.replace(beta_mm=1e300), [1])["I_m"].item()))
    with pytest.raises(ArithmeticError, match="computed nan"):
        judge(claim(compute=lambda m: math.nan))
