import math

import pytest

from stibook import SolverError, solve
from stibook.claims import (
    Claim,
    Consequence,
    Finding,
    Paper,
    Reading,
    Relation,
    Tolerance,
    Verdict,
    judge,
    rounds_to,
)
from stibook.papers import cevallos

CASE1 = cevallos.scenarios["case1"]
RIGHT, WRONG = (Reading(str(x), CASE1.replace(beta_mm=x)) for x in (0.6, 0.7))


def claim(printed="0.60", compute=lambda m: m.beta_mm, **rest):
    about = dict.fromkeys(["id", "place", "section", "statement"], "x")
    return Claim(printed=printed, compute=compute, **about | {"scenario": CASE1} | rest)


def finding(*claims):
    texts = ["id", "title", "paper_says", "we_compute", "likely_cause", "still_stands"]
    return Finding(**dict.fromkeys(texts, "f"), consequence=Consequence.NUMBER, claims=claims)


def paper(**given):
    return Paper(title="t", authors="a", **{"scenarios": {"printed": CASE1}} | given)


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


@pytest.mark.parametrize("compute", [lambda: 0.6, lambda x=0.6: x, lambda *x: 0.6 + len(x)])
def test_a_claim_needs_no_scenario(compute):
    assert judge(claim(scenario=None, compute=compute)).computed == 0.6


def test_choices_bring_their_own_scenarios_and_a_missing_one_is_named():
    assert judge(claim(scenario=None, choices=(RIGHT, WRONG))).verdict is Verdict.UNDETERMINED
    with pytest.raises(ValueError, match=r"The claim x has no scenario\. Give it one"):
        judge(claim(scenario=None))
    with pytest.raises(ValueError, match="has no scenario"):  # it takes a model, though unused
        judge(claim(scenario=None, compute=lambda _: 0.6))


def test_a_failure_is_an_error_and_never_a_verdict():
    with pytest.raises(SolverError):
        judge(claim(compute=lambda m: solve(m.replace(beta_mm=1e300), [1])["I_m"].item()))
    with pytest.raises(ArithmeticError, match="computed nan"):
        judge(claim(compute=lambda m: math.nan))


@pytest.mark.parametrize("printed", [0.6, None, "", ".", "0,6", "1,00", "about 3", "3%", "nan"])
def test_what_is_printed_is_a_number_in_quotes_or_a_relation(printed):
    with pytest.raises(ValueError, match=r"The claim 'x' has printed = .* number in quotes"):
        claim(printed)


@pytest.mark.parametrize("printed", ["3", "-0.68", "+2.", ".5", "1,667.5", "3.4e-7"])
def test_a_number_may_be_printed_in_any_usual_way(printed):
    assert judge(claim(printed)).gap == pytest.approx(0.51 - float(printed.replace(",", "")))


def test_a_claim_needs_a_function():
    with pytest.raises(ValueError, match="The claim 'x' needs a function"):
        claim(compute=0.6)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"scenarios": CASE1}, "Give scenarios as models by name"),
        ({"scenarios": {"printed": type(CASE1)}}, "Give scenarios as models by name"),
        ({"claims": claim()}, "claims is not a list of Claim"),
        ({"claims": ["R0 is 3"]}, "claims is not a list of Claim"),
        ({"findings": [claim()]}, "findings is not a list of Finding"),
        ({"claims": [claim(), claim()]}, "claims needs text of its own as id: 'x'"),
        ({"claims": [claim(id=1)]}, "claims needs text of its own as id: 1"),
        ({"claims": [claim()], "findings": [finding("x")] * 2}, "findings needs text .*: 'f'"),
        ({"claims": [claim()], "findings": [finding("y")]}, "Unknown claim 'y'"),
        ({"keeps": {"printd": ["beta_mm"]}}, "Unknown scenario 'printd'. Did you mean 'printed'"),
    ],
)
def test_a_paper_that_is_wrongly_put_together_is_refused(given, message):
    with pytest.raises(ValueError, match=message):
        paper(**given)


def test_a_rerun_starts_from_the_first_scenario_and_may_choose_no_unknown_one():
    settings = paper(scenarios={"b": CASE1, "a": CASE1}).settings
    assert (settings().scenario, settings(scenario="a").scenario) == ("b", "a")
    with pytest.raises(ValueError, match="scenario = 'c' is not allowed"):
        settings(scenario="c")


def test_a_paper_supplies_its_only_scenario_to_a_claim_that_needs_one():
    claims = [
        claim(id="bare", scenario=None, readings=(RIGHT,)),
        claim(id="own", scenario=WRONG.scenario),
        claim(id="modelless", scenario=None, compute=lambda: 2),
    ]
    judged = paper(claims=claims).judged
    assert [judged(x.id).computed for x in claims] == [0.51, 0.7, 2]
    assert judged("bare").verdict is Verdict.CORRECTED
    with pytest.raises(ValueError, match=r"Unknown claim 'bar'\. Did you mean 'bare'"):
        judged("bar")


@pytest.mark.parametrize("scenarios", [{}, {"a": CASE1, "b": RIGHT.scenario}])
def test_a_paper_does_not_guess_a_claims_scenario(scenarios):
    with pytest.raises(ValueError, match="The claim x has no scenario") as refusal:
        paper(scenarios=scenarios, claims=[claim(scenario=None)]).judged("x")
    assert refusal.value.__notes__ == ["The claim 'x' could not be computed."]
