"""What a fit returns, and how well the data determine it."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Generic

import numpy as np
import pandas as pd

from stibook.analysis.changes import Change
from stibook.analysis.fitting.draws import Draws, make_draws, r0_of_each
from stibook.analysis.fitting.fit_task import Task
from stibook.analysis.fitting.likelihood import Likelihood
from stibook.analysis.fitting.limits import checked_level, with_determined
from stibook.analysis.fitting.profiles import Region
from stibook.analysis.fitting.refitting import SumOfSquares
from stibook.analysis.fitting.response import M, Response
from stibook.analysis.incidence import COLUMNS
from stibook.analysis.progress import as_steps, begin_step
from stibook.models.base import Array
from stibook.text import unknown

_SOARING = 20  # R0 has no upper end if it is this many times its best where a field has none


@dataclass(frozen=True)
class Fit(Generic[M]):
    """The result of `fit`.

    Attributes
    ----------
    model
        The model with its free fields at their best values.
    predicted
        Its values of the fitted columns, in the fitted years.
    loss
        The loss there. A minimax of 0.05 is a worst error of 5%.
    """

    model: M
    predicted: pd.DataFrame
    loss: float
    _task: Task[M] = field(repr=False)
    _response: Response[M] = field(repr=False)
    _best: Array = field(repr=False)  # its point

    @property
    def changes(self) -> list[Change]:
        """Any drift in the model's own time, as `solve(result.model, ...)` takes it."""
        return self._response.changes(self._best)

    def model_in(self, year: int) -> M:
        """The model with that year's rates, as for its R0. Its initial state is still the first."""
        return self._response.model_in(self.model, self._best, year)

    def predict(self, years: Iterable[int], *, changes: Iterable[Change] = ()) -> pd.DataFrame:
        """The fitted columns in any years from the first fitted one on.

        `changes` are in calendar years: `Change(2025, ...)` acts from the start of 2025.
        """
        data, own = self._task.data, self.changes
        return data.predict(self.model, years, own + data.in_model_time(self.model, changes, own))

    def profile(self, name: str, values: Iterable[float]) -> "pd.Series[float]":
        """The least loss with one free field held at each of `values`, and the rest refitted."""
        if name not in self._task.free:
            raise ValueError(unknown("free parameter", name, self._task.free))
        held = list(values)
        return pd.Series(self._least_losses(name, held), pd.Index(held, name=name), name="loss")

    def _least_losses(self, name: str, values: list[float]) -> list[float]:
        """By the same walk that finds an interval, so that the two agree."""
        i, scale = self._task.free.index(name), self._task.scale()
        held = np.array([getattr(self.model.replace(**{name: x}), name) for x in values])
        region = self._region(scale, np.inf)
        begin_step(f"profile of {name}")
        return [self.loss + region.rise(x) for x in region.profile(i, held / scale[i])]

    def _region(self, scale: Array, slack: float) -> Region:
        task = self._task
        problem = task.problem(scale, rough=isinstance(task.loss, Likelihood))
        return Region(problem, task.loss, task.values() / scale, slack)

    def intervals(self, *, slack: float) -> pd.DataFrame:
        """How far each free field can go while the loss stays within `slack` of its best.

        Returns `low`, `best` and `high` by field; `high` is infinite if the data set no limit.
        These are ranges of nearly equal fit, not confidence intervals.
        """
        return self._ranges(slack, with_r0=False)

    def _ranges(self, slack: float, with_r0: bool) -> pd.DataFrame:
        if not 0 < slack < np.inf:
            raise ValueError(f"slack = {slack} is not allowed. Give a finite loss above 0.")
        task, scale = self._task, self._task.scale()
        region = self._region(scale, slack)
        places = as_steps(range(len(scale)), "finding each interval")
        lows, highs = zip(*[(region.end(i, -1), region.end(i, 1)) for i in places], strict=True)
        endless = np.diag(highs) >= region.far
        low = np.where(np.diag(lows) <= -region.far, -np.inf, np.diag(lows) * scale)
        high = np.where(endless, np.inf, np.diag(highs) * scale)
        table = pd.DataFrame({"low": low, "best": task.values(), "high": high}, list(task.free))

        ends = [*lows, *highs]
        if with_r0 and r0_of_each([self.model, *(task.at(x * scale) for x in ends)]):
            begin_step("finding the interval of R0")
            r0 = task.problem(scale, lambda model: np.array([model.r0()])).errors
            least = region.least(lambda x: r0(x)[0], ends)
            most = -region.least(lambda x: -r0(x)[0], ends)
            if any(r0(x)[0] > _SOARING * self.model.r0() for x in np.array(highs)[endless]):
                most = np.inf
            table.loc["r0"] = least, self.model.r0(), most
        return table


@dataclass(frozen=True)
class LikelihoodFit(Fit[M]):
    """The result of a fit by likelihood. Its `loss` is the negative log-likelihood.

    Attributes
    ----------
    dispersion
        The α in variance = μ + αμ², for a count of mean μ. It is 0 if the counts scatter no more
        than Poisson's. Its square root is the relative scatter of large counts.
    """

    dispersion: float
    _likelihood: Likelihood = field(repr=False)

    def slack(self, level: float = 0.95) -> float:
        """How far the loss rises from its best to the end of an interval of confidence `level`."""
        return self._likelihood.slack(checked_level(level), len(self._task.free))

    def intervals(self, *, slack: float | None = None, level: float = 0.95) -> pd.DataFrame:
        """Profile-likelihood intervals for each free field, and for `r0` if the model has one.

        Returns `low`, `best`, `high` and `determined` by name. `high` is infinite if the data set
        no limit. A value is determined if its interval lies within a factor of two of it, each
        way. Give a confidence `level`, or else the `slack` by which the loss may rise.
        """
        rise = self.slack(level) if slack is None else slack
        return with_determined(self._ranges(rise, with_r0=True))

    def draws(self, count: int = 200, *, seed: int = 1) -> Draws[M]:
        """Joint draws of all that was fitted, for an interval on anything that follows from it.

        Each draw takes a plausible size for the scatter, adds such scatter to the fitted counts,
        and is fitted again. So the draws respect the fields' ranges, and follow a curved ridge.

        Warns
        -----
        UserWarning
            If the counts set no limit on a field, or many of the refits do not settle.
        """
        return make_draws(SumOfSquares(self._response, self._likelihood), self._best, count, seed)

    def forecast(self, years: Iterable[int], *, level: float = 0.95, seed: int = 1) -> pd.DataFrame:
        """Expected cases, with a band that should hold a year's count with probability `level`.

        Returns `low_f`, `cases_f` and `high_f`, and the same for `m`, by year. Any other column
        `x` has `low_x` and `high_x`. The band allows for the scatter of counts and for doubt about
        the free fields, but not for a wrong model.
        """
        table = self.predict(years)
        limits = self.draws(seed=seed).band(table.index, checked_level(level))
        low, high = (limit.reshape(table.shape).T for limit in limits)
        columns: dict[str, object] = {}
        for n, name in enumerate(table.columns):
            short = name.removeprefix("cases_") if name in COLUMNS else name
            columns |= {f"low_{short}": low[n], name: table[name], f"high_{short}": high[n]}
        return pd.DataFrame(columns)
