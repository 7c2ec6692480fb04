"""Claims of Example 1: the numbers that go with the phase planes of Figures 3 and 4."""

from functools import partial

from stibook.claims import Claim, Reading, Relation, Tolerance, Value, rounds_to
from stibook.models import EdgeSEIR
from stibook.papers.huo import (
    each_sex,
    fig3b,
    fig4a,
    fig4a_corrected,
    fig4b,
    fig4b_corrected,
    scenarios,
)

from .formulas import rest_points

_FOUR_DECIMALS = Tolerance(5e-5, "as for 0.5556")

# The readings that we try for each panel.
_READINGS = {
    "3a": (),
    "3b": (Reading("γ = 0.15, which rounds to 0.2", fig3b.replace(**each_sex(gamma=0.15))),),
    "4a": (
        Reading("β = 0.1", fig4a.replace(**each_sex(beta=0.1))),
        Reading("β = 0.1 and γ = 0.7", fig4a_corrected),
    ),
    "4b": (
        Reading("β = 0.1", fig4b.replace(**each_sex(beta=0.1))),
        Reading("β = 0.2, γ = 0.3 and φ_S(0) = 0.9", fig4b_corrected),
    ),
}


def _rest_point(m: EdgeSEIR) -> Value:
    return dict(zip(["θ_M", "θ_F"], rest_points(m)[-1], strict=True))


def _claim_on(panel: str) -> partial[Claim]:
    scenario, readings = scenarios[f"fig{panel}"], _READINGS[panel]
    return partial(Claim, section="phase", place="Example 1", scenario=scenario, readings=readings)


def _r0(panel: str, *, printed: str, tolerance: Tolerance | None = _FOUR_DECIMALS) -> Claim:
    return _claim_on(panel)(
        id=f"fig{panel}-r0",
        statement=f"R0 in Figure {panel[0]}({panel[1]})",
        printed=printed,
        compute=EdgeSEIR.r0,
        tolerance=tolerance,
    )


def _rest(panel: str, *, theta_m: str, theta_f: str, called: str = "rest point") -> Claim:
    return _claim_on(panel)(
        id=f"fig{panel}-rest",
        statement=f"The {called} of Figure {panel[0]}({panel[1]})",
        printed=Relation(
            f"({theta_m}, {theta_f})",
            lambda x: rounds_to(theta_m, x["θ_M"]) and rounds_to(theta_f, x["θ_F"]),
        ),
        compute=_rest_point,
    )


CLAIMS = (
    _r0("3a", printed="0.5556", tolerance=None),
    _r0("3b", printed="2"),
    _rest("3b", theta_m="0.6813", theta_f="0.6813", called="inner rest point"),
    _r0("4a", printed="0.25"),
    _rest("4a", theta_m="0.9070", theta_f="0.9071"),
    _r0("4b", printed="1.8"),
    _rest("4b", theta_m="0.6763", theta_f="0.6765"),
)
