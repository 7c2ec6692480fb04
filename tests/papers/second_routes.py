"""The rule that a verdict other than "reproduced" must rest on two separate derivations."""

import pytest

from stibook.claims import Verdict, judge


def check_second_route(paper, claim_id, expected, rel=1e-6):
    """`expected` lists the claim's values as printed (one for each choice), then by reading."""
    [claim] = [claim for claim in paper.claims if claim.id == claim_id]
    judgement = judge(claim)
    outcomes = [*judgement.as_printed, *judgement.readings]
    for outcome, value in zip(outcomes, expected, strict=True):
        computed = outcome.computed
        computed = list(computed.values()) if isinstance(computed, dict) else computed
        assert computed == pytest.approx(value, rel=rel, abs=1e-9), outcome.name


def claims_that_need_one(paper):
    return {claim.id for claim in paper.claims if judge(claim).verdict is not Verdict.REPRODUCED}
