"""Fit a model's fields to yearly cases, and ask how well the data determine them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Generic, Literal, overload

import numpy as np
import pandas as pd
from scipy.optimize import Bounds
from tqdm import tqdm

from stibook.analysis.cases import Incidence, checked_cases, warn_of_fractions
from stibook.analysis.fitting.fit_task import M, Task, on_bounds
from stibook.analysis.fitting.likelihood import LEAST_MEAN, Likelihood
from stibook.analysis.fitting.losses import LOSSES, cheapest
from stibook.analysis.fitting.profiles import Region
from stibook.models.base import Array
from stibook.text import unknown

_FAR = 1e4  # an interval that reaches this many times a field's scale has no upper end
_SOARING = 20  # so has R0, if it is this many times its best value where such a search gave up


@dataclass(frozen=True)
class Fit(Generic[M]):
    """The result of `fit`.

    Attributes
    ----------
    model
        The model with its free fields at their best values.
    predicted
        Its cases in the fitted years.
    loss
        The loss there. A minimax of 0.05 is a worst error of 5%.
    """

    model: M
    predicted: pd.DataFrame
    loss: float
    _task: Task[M] = field(repr=False)

    def predict(self, years: Iterable[int]) -> pd.DataFrame:
        """The fitted model's cases in any years from the first fitted one on."""
        return self._task.predict(self.model, years)

    def profile(self, name: str, values: Iterable[float]) -> "pd.Series[float]":
        """The least loss with one free field held at each of `values`, and the rest refitted."""
        if name not in self._task.free:
            raise ValueError(unknown("free parameter", name, self._task.free))
        held = list(values)
        return pd.Series(self._least_losses(name, held), pd.Index(held, name=name), name="loss")

    def _least_losses(self, name: str, values: list[float]) -> list[float]:
        task, losses = self._task, []
        others = tuple(other for other in task.free if other != name)
        for value in tqdm(values, f"profile of {name}", disable=None, delay=2, leave=False):
            start = replace(task, model=self.model.replace(**{name: value}), free=others)
            losses.append(task.value(start.improved().model))
        return losses

    def intervals(self, *, slack: float) -> pd.DataFrame:
        """How far each free field can go while the loss stays within `slack` of its best.

        Returns `low`, `best` and `high` by field; `high` is infinite if the data set no limit.
        These are ranges of nearly equal fit, not confidence intervals.
        """
        _checked_slack(slack)
        task, scale = self._task, self._task.scale()
        problem, best = task.problem(scale), task.values() / scale
        far = _FAR * np.maximum(np.abs(best), 1)
        bounds = Bounds(np.maximum(problem.low, -far), np.minimum(problem.high, far))

        def room(x: Array) -> Array:
            return self.loss + slack - task.loss.terms(problem.errors(x))

        def room_slopes(x: Array) -> Array:
            return -task.loss.term_slopes(problem.errors(x), problem.slopes(x))

        def ends(sign: int) -> Array:
            costs = sign * np.eye(len(best))
            extremes = [cheapest(cost, best, room, room_slopes, bounds) for cost in costs]
            x = on_bounds(np.diag(extremes), problem)
            return np.where(np.abs(x) > 0.999 * far, sign * -np.inf, x) * scale

        columns = {"low": ends(1), "best": task.values(), "high": ends(-1)}
        return pd.DataFrame(columns, list(task.free))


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
        return self._likelihood.slack(_checked_level(level), len(self._task.free))

    def intervals(self, *, slack: float | None = None, level: float = 0.95) -> pd.DataFrame:
        """Profile-likelihood intervals for each free field, and for `r0`.

        Returns `low`, `best`, `high` and `determined` by name. `high` is infinite if the data set
        no limit. A value is determined if its interval lies within a factor of two of it, each
        way. Give a confidence `level`, or else the `slack` by which the loss may rise.
        """
        task, scale = self._task, self._task.scale()
        rise = self.slack(level) if slack is None else _checked_slack(slack)
        region = self._region(scale, rise)
        places = tqdm(range(len(scale)), "intervals", disable=None, delay=2, leave=False)
        lows, highs = zip(*[(region.end(i, -1), region.end(i, 1)) for i in places], strict=True)
        endless = np.diag(highs) >= region.far
        low = np.where(np.diag(lows) <= -region.far, -np.inf, np.diag(lows) * scale)
        high = np.where(endless, np.inf, np.diag(highs) * scale)

        r0 = task.problem(scale, lambda model: np.array([model.r0()])).errors
        ends = [*lows, *highs]
        least = region.least(lambda x: r0(x)[0], ends)
        most = -region.least(lambda x: -r0(x)[0], ends)
        if any(r0(x)[0] > _SOARING * self.model.r0() for x in np.array(highs)[endless]):
            most = np.inf
        table = pd.DataFrame({"low": low, "best": task.values(), "high": high}, list(task.free))
        table.loc["r0"] = least, self.model.r0(), most
        narrow = (table["low"] >= table["best"] / 2) & (table["high"] <= 2 * table["best"])
        return table.assign(determined=narrow & (table["best"] > 0))

    def _region(self, scale: Array, slack: float) -> Region:
        problem = replace(self._task.problem(scale), rough=True)
        return Region(problem, self._likelihood, self._task.values() / scale, slack)

    def _least_losses(self, name: str, values: list[float]) -> list[float]:
        """By the same walk that finds an interval, so that the two agree."""
        i, scale = self._task.free.index(name), self._task.scale()
        held = np.array([getattr(self.model.replace(**{name: x}), name) for x in values])
        region = self._region(scale, self.slack())
        return [self.loss + region.rise(x) for x in region.profile(i, held / scale[i])]

    def forecast(self, years: Iterable[int], *, level: float = 0.95, seed: int = 1) -> pd.DataFrame:
        """Expected cases, with a band that should hold a year's count with probability `level`.

        Returns `low_f`, `cases_f` and `high_f`, and the same for `m`, by year. The band allows for
        the scatter of counts and for doubt about the free fields, but not for a wrong model.
        """
        task, scale, table = self._task, self._task.scale(), self.predict(years)
        ahead = task.problem(scale, task.predictor(table.index))
        x, level = task.values() / scale, _checked_level(level)
        low, high = self._likelihood.band(task.problem(scale), x, ahead, level, seed)
        table[["low_f", "low_m"]] = low.reshape(-1, 2)
        table[["high_f", "high_m"]] = high.reshape(-1, 2)
        return table[[f"{part}_{k}" for k in "fm" for part in ["low", "cases", "high"]]]


@overload
def fit(
    model: M,
    cases: pd.DataFrame,
    free: Sequence[str],
    *,
    loss: Literal["likelihood"],
    incidence: Incidence = ...,
    reporting: float = ...,
) -> LikelihoodFit[M]: ...


@overload
def fit(
    model: M,
    cases: pd.DataFrame,
    free: Sequence[str],
    *,
    loss: Literal["minimax", "least_squares"] = ...,
    incidence: Incidence = ...,
    reporting: float = ...,
) -> Fit[M]: ...


def fit(
    model: M,
    cases: pd.DataFrame,
    free: Sequence[str],
    *,
    loss: Literal["minimax", "least_squares", "likelihood"] = "minimax",
    incidence: Incidence = "rate",
    reporting: float = 1.0,
) -> Fit[M]:
    """Choose the `free` fields so that the model's yearly cases match observed ones.

    The search is local and deterministic. It starts from the model's own values, and from a tenth
    and a hundredth of them, and keeps the best of the three. A value at or near 0 starts also from
    sizes that the cases suggest. Minimax goes by way of least squares.

    Parameters
    ----------
    model
        Gives the fixed fields and the starting values. Its time 0 opens the first year.
    cases
        Indexed by year, with the columns `cases_f` and `cases_m`. A NaN is left out of the loss.
    free
        The names of the fields to fit. Each stays within its declared range.
    loss
        "minimax" is the largest relative error; ties go to the smallest sum of the two sexes'
        largest errors. "least_squares" is the sum of squared relative errors. "likelihood" takes
        the counts as negative binomial, allows counts of 0, and returns a `LikelihoodFit`.
    incidence
        "rate" or "count", as in `yearly_cases`. Use "count" for a register's yearly totals.
    reporting
        The fraction of new infections that are counted as cases.

    Raises
    ------
    SolverError
        If the search does not converge.

    Warns
    -----
    UserWarning
        If a likelihood is given numbers that are not whole, and so are not counts.
    """
    if loss not in [*LOSSES, "likelihood"]:
        raise ValueError(unknown("loss", loss, [*LOSSES, "likelihood"]))
    if not 0 < reporting <= 1:
        raise ValueError(
            f"reporting = {reporting} is not allowed. Give a fraction above 0, up to 1."
        )
    if isinstance(free, str) or not len(free) or len(set(free)) < len(free):
        raise ValueError(f"free = {free!r} is not allowed. Give a list of different field names.")
    for name in free:
        model.spec(name)
    table = checked_cases(cases, zeros=loss == "likelihood")
    rough = Task(model, table, tuple(free), LOSSES["least_squares"], incidence, reporting)
    if loss == "likelihood":
        warn_of_fractions(table)
        return _most_likely(rough)
    task = replace(rough.sized().searched(), loss=LOSSES[loss]).improved()
    return Fit(task.model, task.predict(task.model, table.index), task.value(task.model), task)


def _most_likely(task: Task[M]) -> LikelihoodFit[M]:
    counts = task.cases.to_numpy().ravel()
    likelihood = Likelihood(counts[~np.isnan(counts)])
    if len(likelihood.counts) < len(task.free) + 2:
        raise ValueError(
            f"{len(likelihood.counts)} counts are too few to fit {len(task.free)} parameters and "
            f"their scatter. Give at least {len(task.free) + 2} counts, or free fewer parameters."
        )
    if not likelihood.counts.any():
        raise ValueError("Every count is 0, so there is nothing to fit. Give years with cases.")
    task = replace(task, loss=likelihood).sized().searched().improved()
    predicted = task.predict(task.model, task.cases.index)
    for year, column in zip(*np.nonzero((task.cases > 0) & (predicted < LEAST_MEAN)), strict=True):
        raise ValueError(
            f"{predicted.columns[column]} is {task.cases.iloc[year, column]:g} in "
            f"{predicted.index[year]}, but the fitted model has no cases then. Start it with "
            "someone infected, and free or set a rate that infects this sex."
        )
    alpha = likelihood.dispersion(likelihood.means(task.errors(task.model)))
    dispersion = alpha if alpha > likelihood.least_dispersion else 0.0
    return LikelihoodFit(
        task.model, predicted, task.value(task.model), task, dispersion, likelihood
    )


def _checked_slack(slack: float) -> float:
    if not 0 < slack < np.inf:
        raise ValueError(f"slack = {slack} is not allowed. Give a finite loss above 0.")
    return slack


def _checked_level(level: float) -> float:
    if not 0 < level < 1:
        raise ValueError(f"level = {level} is not allowed. Give a fraction, such as 0.95.")
    return level
