"""Flow models as a reader writes them, each with answers that are known in closed form."""

from stibook.models import Compartmental, ExternalSourceSI, Flow, TwoSexSIRS, field


def rate(default):
    return field("a rate", "per year", ge=0, default=default)


class Gonorrhoea(Compartmental):
    """Infections with and without symptoms."""

    compartments = ("S", "A", "I")
    infected = ("A", "I")
    beta: float = field("transmission", "per year", symbol=r"\beta", ge=0)
    silent: float = field("share without symptoms", "fraction", symbol="p", ge=0, le=1)

    def flows(self, S, A, I):
        new = self.beta * S * (A + I) / (S + A + I)
        return [
            Flow("S", "A", self.silent * new, new=True),
            Flow("S", "I", (1 - self.silent) * new, new=True),
            Flow("A", "S", 2 * A),
            Flow("I", "S", 26 * I, name="diagnoses"),
        ]


class SIS(Compartmental):
    compartments = ("S", "I")
    infected = ("I",)
    beta: float = rate(3)
    gamma: float = rate(1)

    def flows(self, S, I):
        return [
            Flow("S", "I", self.beta * S * I / (S + I), new=True),
            Flow("I", "S", self.gamma * I),
        ]


class SIR(Compartmental):
    """With mu above 0, births replace deaths, so the total is conserved despite entry and exit."""

    compartments = ("S", "I", "R")
    infected = ("I",)
    beta: float = rate(3)
    gamma: float = rate(1)
    mu: float = rate(0)

    def flows(self, S, I, R):
        N = S + I + R
        return [
            Flow("S", "I", self.beta * S * I / N, new=True),
            Flow("I", "R", self.gamma * I),
            Flow(None, "S", self.mu * N),
            *(
                Flow(name, None, self.mu * size)
                for name, size in zip("SIR", (S, I, R), strict=True)
            ),
        ]


class SEIR(Compartmental):
    """Constant entry, and infection by mass action."""

    compartments = ("S", "E", "I", "R")
    infected = ("E", "I")
    entry: float = rate(200)
    mu: float = rate(0.02)
    beta: float = rate(0.01)
    sigma: float = rate(50)
    gamma: float = rate(20)

    def flows(self, S, E, I, R):
        sizes = dict(zip("SEIR", (S, E, I, R), strict=True))
        return [
            Flow(None, "S", self.entry, name="births"),
            Flow("S", "E", self.beta * S * I, new=True),
            Flow("E", "I", self.sigma * E),
            Flow("I", "R", self.gamma * I),
            *(Flow(name, None, self.mu * size, name="deaths") for name, size in sizes.items()),
        ]


class Strains(Compartmental):
    """Two strains. With takeover above 0, the second can displace the first in a host."""

    compartments = ("S", "I1", "I2")
    infected = ("I1", "I2")
    beta1: float = rate(4)
    beta2: float = rate(2)
    takeover: float = rate(0)

    def flows(self, S, I1, I2):
        N = S + I1 + I2
        return [
            Flow("S", "I1", self.beta1 * S * I1 / N, new=True),
            Flow("S", "I2", self.beta2 * S * I2 / N, new=True),
            Flow("I1", "I2", self.takeover * I1 * I2 / N, new=True),
            Flow("I1", "S", I1),
            Flow("I2", "S", I2),
        ]


class Clinic(Compartmental):
    """SIS whose clinic saturates, which makes the bifurcation backward."""

    compartments = ("S", "I")
    infected = ("I",)
    beta: float = rate(3)

    def flows(self, S, I):
        x = I / (S + I)
        return [
            Flow("S", "I", self.beta * S * x, new=True),
            Flow("I", "S", I + 4 * I / (1 + 20 * x)),
        ]


class _General:
    """Puts the general methods back in place of a model's exact ones."""

    r0 = Compartmental.r0
    disease_free_state = Compartmental.disease_free_state
    rest_points = Compartmental.rest_points
    leading_eigenvalue = Compartmental.leading_eigenvalue


class GeneralTwoSex(_General, TwoSexSIRS):
    pass


class GeneralSource(_General, ExternalSourceSI):
    pass
