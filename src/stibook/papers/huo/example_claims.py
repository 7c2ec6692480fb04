"""Claims of Example 1: the numbers that go with the phase planes of Figures 3 and 4."""

from functools import partial

from stibook.claims import Claim, Reading, Relation, Tolerance, Value, rounds_to
from stibook.models import EdgeSEIR
from stibook.papers.huo import inputs
from stibook.papers.huo.formulas import rest_points
from stibook.papers.huo.inputs import each_sex, fig3a, fig3b, fig4a, fig4b


def _rest_point(m: EdgeSEIR) -> Value:
    return dict(zip(["θ_M", "θ_F"], rest_points(m)[-1], strict=True))


def _rounds_to_point(theta_m: str, theta_f: str) -> Relation:
    return Relation(
        f"({theta_m}, {theta_f})",
        lambda x: rounds_to(theta_m, x["θ_M"]) and rounds_to(theta_f, x["θ_F"]),
    )


# The readings that we try for each panel.
_3B = (Reading("γ = 0.15, which rounds to 0.2", fig3b.replace(**each_sex(gamma=0.15))),)
_4A = (
    Reading("β = 0.1", fig4a.replace(**each_sex(beta=0.1))),
    Reading("β = 0.1 and γ = 0.7", inputs.fig4a_corrected),
)
_4B = (
    Reading("β = 0.1", fig4b.replace(**each_sex(beta=0.1))),
    Reading("β = 0.2, γ = 0.3 and φ_S(0) = 0.9", inputs.fig4b_corrected),
)

_example = partial(Claim, section="phase", place="Example 1")
_r0 = partial(_example, compute=EdgeSEIR.r0, tolerance=Tolerance(5e-5, "as for 0.5556"))
_rest = partial(_example, compute=_rest_point)

CLAIMS = (
    _r0(
        id="fig3a-r0",
        statement="R0 in Figure 3(a)",
        printed="0.5556",
        scenario=fig3a,
        tolerance=None,
    ),
    _r0(id="fig3b-r0", statement="R0 in Figure 3(b)", printed="2", scenario=fig3b, readings=_3B),
    _rest(
        id="fig3b-rest",
        statement="The inner rest point of Figure 3(b)",
        printed=_rounds_to_point("0.6813", "0.6813"),
        scenario=fig3b,
        readings=_3B,
    ),
    _r0(id="fig4a-r0", statement="R0 in Figure 4(a)", printed="0.25", scenario=fig4a, readings=_4A),
    _rest(
        id="fig4a-rest",
        statement="The rest point of Figure 4(a)",
        printed=_rounds_to_point("0.9070", "0.9071"),
        scenario=fig4a,
        readings=_4A,
    ),
    _r0(id="fig4b-r0", statement="R0 in Figure 4(b)", printed="1.8", scenario=fig4b, readings=_4B),
    _rest(
        id="fig4b-rest",
        statement="The rest point of Figure 4(b)",
        printed=_rounds_to_point("0.6763", "0.6765"),
        scenario=fig4b,
        readings=_4B,
    ),
)
