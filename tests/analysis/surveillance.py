"""Small models with known answers, and noisy counts of them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from stibook import Change, averted, fit
from stibook.analysis.counting import Course
from stibook.analysis.yearly import Yearly
from stibook.models import Compartmental, Flow, Model, field

FIRST = 2010


class Imported(Compartmental):
    """Infections arrive at a steady rate and are cured, so everything has a closed form."""

    compartments = ("I",)
    infected = ("I",)
    arrivals: float = field("new infections", "persons per year", ge=0)
    gamma: float = field("cure", "per year", ge=0)

    def flows(self, I):
        return [
            Flow(None, "I", self.arrivals, new=True),
            Flow("I", None, self.gamma * I, name="cured"),
        ]


class SIS(Compartmental):
    """Its prevalence is a logistic curve."""

    compartments = ("S", "I")
    infected = ("I",)
    beta: float = field("transmission", "per year", ge=0)
    gamma: float = field("cure", "per year", ge=0)
    contacts: float = field("a factor on transmission", ge=0, default=1.0)

    def flows(self, S, I):
        return [
            Flow("S", "I", self.contacts * self.beta * S * I / (S + I), new=True),
            Flow("I", "S", self.gamma * I, name="cured"),
        ]


def expected(model, observe, years, changes=()):
    """The mean of each column in the first `years`, which are numbered from FIRST."""
    yearly = Yearly(model, list(observe.values()), "count", compiling=True)
    [values] = yearly.values([Course.of(model, changes)], np.arange(years))
    return pd.DataFrame(values, FIRST + np.arange(years), list(observe))


def scattered(means, dispersion, rng):
    """Negative binomial counts."""
    rates = rng.gamma(1 / dispersion, dispersion * means) if dispersion else means
    return pd.DataFrame(rng.poisson(rates), means.index, means.columns)


@dataclass(frozen=True)
class Trial:
    """Fit 12 simulated years, and ask what `factors` avert in the next five.

    Each group in `walking` truly takes steps of the size `step` a year, in the future too.
    """

    truth: Model
    observe: dict
    free: list
    factors: dict
    dispersion: float
    walking: dict | None = None
    step: float = 0.05
    drift: tuple | None = None  # of the fit, which has its defaults otherwise
    suppressed_below: int | None = None

    def held(self, seed, **options):
        """For each incidence column, whether its interval holds the true number."""
        low, high = self.limits(seed, **options)
        return (low <= 1) & (high >= 1)

    def limits(self, seed, *, level=0.95, draws=200):
        """The ends of each incidence column's interval, over the true number."""
        rng, truth, years = np.random.default_rng(seed), self.truth, 12
        walk = [
            Change.scaling(year, **dict.fromkeys(names, rng.lognormal(0, self.step)))
            for year in range(1, years + 5)
            for names in (self.walking or {}).values()
        ]
        counts = scattered(expected(truth, self.observe, years, walk), self.dispersion, rng)
        result = fit(
            truth,
            counts.where(counts >= (self.suppressed_below or 0)),
            self.free,
            observe=self.observe,
            drift=self.drift,
            suppressed_below=self.suppressed_below,
        )
        programme = [Change.scaling(FIRST + years, **self.factors)]
        future = range(FIRST + years, FIRST + years + 5)
        table = result.draws(draws, seed=seed).averted(programme, future, level=level)
        both = [*walk, Change.scaling(years, **self.factors)]
        true = averted(truth, both, until=years + 5) - averted(truth, walk, until=years + 5)
        return table["low"][true.index] / true, table["high"][true.index] / true
