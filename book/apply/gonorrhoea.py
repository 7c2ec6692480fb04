"""A model to copy and change. Its values and claims are illustrative, and not estimates."""

from stibook.claims import Claim
from stibook.models import Compartmental, Flow, field
from stibook.papers.relations import below


class CoreGroup(Compartmental):
    """Gonorrhoea in a small core group (c), who change partners often, and in the rest (r).

    Recovery gives no immunity. Screening finds and cures cases in the core.
    """

    compartments = ("S_c", "I_c", "S_r", "I_r")
    infected = ("I_c", "I_r")

    beta: float = field("chance of infecting a partner", "fraction", symbol=r"\beta", ge=0, le=1)
    partners_c: float = field("new partners, core", "per year", symbol="k_c", gt=0)
    partners_r: float = field("new partners, the rest", "per year", symbol="k_r", gt=0)
    alike: float = field("partners sought in one's own group", "fraction", symbol="a", ge=0, le=1)
    gamma: float = field("recovery", "per year", symbol=r"\gamma", gt=0)
    screening: float = field("screening of the core", "per year", symbol=r"\sigma", ge=0)

    def flows(self, S_c, I_c, S_r, I_r):
        N_c, N_r = S_c + I_c, S_r + I_r
        k_c, k_r = self.partners_c, self.partners_r
        # The chance that a partner is infected: one drawn from everyone, and then for each group.
        x = (k_c * I_c + k_r * I_r) / (k_c * N_c + k_r * N_r)
        x_c = self.alike * I_c / N_c + (1 - self.alike) * x
        x_r = self.alike * I_r / N_r + (1 - self.alike) * x
        return [
            Flow("S_c", "I_c", self.beta * k_c * x_c * S_c, new=True),
            Flow("S_r", "I_r", self.beta * k_r * x_r * S_r, new=True),
            Flow("I_c", "S_c", self.gamma * I_c),
            Flow("I_c", "S_c", self.screening * I_c, name="screened"),
            Flow("I_r", "S_r", self.gamma * I_r),
        ]


model = CoreGroup(
    beta=0.6,
    partners_c=30,
    partners_r=2,
    alike=0.4,
    gamma=6,
    screening=1,
    s_c_init=297,
    i_c_init=3,
    s_r_init=9700,
    i_r_init=0,
)

# Optional: how uncertain the fields are.
ranges = {
    "beta": "triangular(0.4, 0.6, 0.8)",
    "partners_c": (20, 40),
    "partners_r": (1, 3),
    "alike": (0.2, 0.6),
    "gamma": "gamma(36, scale=0.167)",
    "screening": "loguniform(0.25, 4)",
}

# Optional: what a paper says of the model. These are made up, and the last is meant to fail.
claims = [
    Claim(id="r0", statement="R0 is 1.5", printed="1.5", compute=lambda m: m.r0()),
    Claim(
        id="core-sustains",
        statement="If the core had as few partners as the rest, R0 would be below 1",
        printed=below(1),
        compute=lambda m: m.replace(partners_c=m.partners_r).r0(),
    ),
    Claim(
        id="screening-twice",
        statement="Screening the core twice a year brings R0 below 1",
        printed=below(1),
        compute=lambda m: m.replace(screening=2).r0(),
    ),
]
