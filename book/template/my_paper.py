"""What the paper prints. Put your paper's model, values and claims in place of these."""

from stibook.claims import Claim, Consequence, Finding, Paper, Reading
from stibook.models import Compartmental, Flow, field
from stibook.papers.relations import above


class SIS(Compartmental):
    """One group, in which recovery gives no immunity."""

    compartments = ("S", "I")
    infected = ("I",)
    beta: float = field("transmission", "per year", symbol=r"\beta", ge=0)
    gamma: float = field("recovery", "per year", symbol=r"\gamma", gt=0)

    def flows(self, S, I):
        return [
            Flow("S", "I", self.beta * S * I / (S + I), new=True),
            Flow("I", "S", self.gamma * I),
        ]


model = SIS(beta=0.5, gamma=0.2, s_init=990, i_init=10)

claims = [
    Claim(
        id="spreads",
        place="Abstract",
        statement="The infection can spread",
        printed=above(1),
        compute=lambda m: m.r0(),
    ),
    Claim(
        id="r0",
        place="Section 2",
        statement="R0",
        printed="2.0",  # in quotes, which keep its digits
        compute=lambda m: m.r0(),
        readings=(Reading("γ = 0.25", model.replace(gamma=0.25)),),
    ),
]

findings = [
    Finding(
        id="recovery-rate",
        title="The printed R0 fits a slightly faster recovery",
        consequence=Consequence.NUMBER,
        claims=["r0"],
        paper_says="$R_0$ is 2.0.",
        we_compute=lambda judged: f"The printed rates give {judged('r0').computed:.2f}.",
        likely_cause="A last digit missing from the recovery rate.",
        still_stands="The infection spreads either way.",
    ),
]

paper = Paper(
    title="An SIS model",
    authors="A made-up example",
    scenarios={"printed": model},
    claims=claims,
    findings=findings,
)
