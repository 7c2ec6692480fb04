"""Models to export: the five, the example flow models, and some that are awkward on purpose."""

import numpy as np

from stibook.models import Compartmental, Flow, field
from tests.models import flow_models as flows
from tests.models import own_models
from tests.models.kinds import KINDS


class Awkward(Compartmental):
    """<b>Names</b> that clash or are no ids & arithmetic of every kind."""

    compartments = ("S", "Ié", "pi")
    infected = ("Ié",)
    theta: float = field("</p><script>&#0;\x00", "a & b", ge=0, default=2.0)
    time: float = field("how long a case lasts", gt=0, default=2.0)
    exp: float = field("crowding", ge=0, default=0.3)
    power: int = field("a whole number", ge=1, default=2)

    def flows(self, S, I, pi):
        x = I / (S + I + pi)
        crowding = np.exp(-self.exp * x) * np.sqrt(1 + x**self.power) / (1 + np.log(1 + x))
        return [
            Flow("S", "Ié", self.theta * S * x * crowding, new=True, name="theta"),
            Flow("Ié", "pi", I / self.time, name="1st <visit> &#0;"),
            Flow("pi", "S", max(self.exp, 0.32) * pi, name="new cases"),
            Flow("pi", None, 1e-5 * pi, name="new_cases"),
            *([Flow("S", None, 0.1 * S)] if self.time < 1.9 else []),
        ]


FIVE = {name: kind.example for name, kind in KINDS.items()}
FLOW_MODELS = {
    "TwoSexSIRS": FIVE["TwoSexSIRS"],
    "ExternalSourceSI": FIVE["ExternalSourceSI"].replace(beta3=0, beta4=0),
    "Gonorrhoea": flows.Gonorrhoea(beta=4, silent=0.6, s_init=990, a_init=10, i_init=1),
    "SIS": flows.SIS(s_init=99, i_init=1),
    "SIR": flows.SIR(mu=0.1, s_init=90, i_init=1, r_init=9),
    "SEIR": flows.SEIR(s_init=2500, e_init=1, i_init=1, r_init=5),
    "Strains": flows.Strains(takeover=1, s_init=98, i1_init=1, i2_init=1),
    "Clinic": flows.Clinic(s_init=60, i_init=40),
}
OTHERS = {
    "own rhs": own_models.SIS(),
    "another flow": own_models.Treated(**dict(FIVE["TwoSexSIRS"]), tau=0.3),
    "awkward": Awkward(s_init=90, ié_init=9, pi_init=1),
    "seeds by degree": FIVE["EdgeSEIR"].replace(i_f_init=[0, 0.01, 0.2]),
    "gamma by degree": FIVE["DegreeSIRS"].replace(gamma=[0, 0.1, 0.5], psi=[1, 1, 2]),
}
