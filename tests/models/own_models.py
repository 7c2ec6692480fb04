"""Models as a user writes them: an SIS with its own methods, and changes to the built-in ones."""

import numpy as np

from stibook.models import Flow, TwoSexSIRS
from stibook.models.base import Model
from stibook.models.fields import field


class SIS(Model):
    beta: float = field("transmission", ge=0, default=0.402)
    gamma: float = field("recovery", gt=0, default=0.2)

    def initial_state(self):
        return np.array([0.01])

    def infected_states(self):
        return [0]

    def new_infections(self, y):
        return self.beta * (1 - y) * y

    def rhs(self, y):
        return self.new_infections(y) - self.gamma * y

    def outputs(self, y):
        return {"I": y[0]}

    def resolution(self):
        return np.array([1e-20])

    def r0(self):
        return self.beta / self.gamma

    def disease_free_state(self):
        return np.zeros(1)

    def rest_points(self):
        endemic = [np.array([1 - 1 / self.r0()])] if self.r0() > 1 else []
        return [self.disease_free_state(), *endemic]


def with_flow(model, source, target, flow, restated=False):
    """The model as a subclass whose `rhs` moves `flow(y)` more from one state to another."""

    class Changed(type(model)):
        def rhs(self, y):
            rates = super().rhs(y)
            rates[source] -= flow(y)
            rates[target] += flow(y)
            return rates

    class Restated(Changed):
        def new_infections(self, y):
            return super().new_infections(y)

    return (Restated if restated else Changed)(**dict(model))


class Treated(TwoSexSIRS):
    """Treatment adds to recovery, so the parent with a higher gamma has the right answers."""

    tau: float = field("treatment", "per year", ge=0)

    def flows(self, *y):
        cures = [Flow("I_f", "R_f", self.tau * y[1]), Flow("I_m", "R_m", self.tau * y[4])]
        return [*super().flows(*y), *cures]
