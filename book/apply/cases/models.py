"""The two-sex model as the `cases` chapter fits it."""

from dataclasses import replace
from typing import Any, Self

from stibook.models.base import Array
from stibook.models.fields import rate
from stibook.models.flow import Flow
from stibook.models.two_sex_sirs import TwoSexSIRS

ROUTES = {"beta_f": ("beta_ff", "beta_mf"), "beta_m": ("beta_fm", "beta_mm")}  # into each sex


class TwoSexWithDeaths(TwoSexSIRS):
    """The same equations, with the deaths of the infected as outputs."""

    def countable_flows(self, y: Array) -> dict[str, Array]:
        deaths = {"deaths_f": self.delta_f * y[1], "deaths_m": self.delta_m * y[4]}
        return super().countable_flows(y) | deaths

    def outputs(self, y: Array) -> dict[str, Array]:
        return super().outputs(y) | self.countable_flows(y)


class BySex(TwoSexWithDeaths):
    """With one rate of transmission to each sex, which is all that counts by sex identify.

    The fields of the four routes hold each route's share of that rate.
    """

    beta_f: float = rate("transmission to women", r"\beta_f", per="year")
    beta_m: float = rate("transmission to men", r"\beta_m", per="year")

    @classmethod
    def of(cls, model: TwoSexSIRS) -> Self:
        """The same model in these terms. A sex that nobody infects is open to the other."""
        values = dict(model)
        for name, routes in ROUTES.items():
            total = values[name] = sum(values[route] for route in routes)
            values |= {x: values[x] / total if total else float(x[-1] != x[-2]) for x in routes}
        return cls(**values)

    def flows(self, S_f: Any, I_f: Any, R_f: Any, S_m: Any, I_m: Any, R_m: Any) -> list[Flow]:
        rates = {"incidence_f": self.beta_f, "incidence_m": self.beta_m}
        return [
            replace(flow, rate=rates[flow.name] * flow.rate) if flow.name in rates else flow
            for flow in super().flows(S_f, I_f, R_f, S_m, I_m, R_m)
        ]

    def r0(self) -> float:
        return by_route(self).r0()


def by_route(model: TwoSexSIRS) -> TwoSexSIRS:
    """The paper's model, with a rate for each of the four routes."""
    values = dict(model)
    for name, routes in ROUTES.items():
        factor = values.pop(name, 1)
        values |= {route: factor * values[route] for route in routes}
    return TwoSexSIRS(**values)
