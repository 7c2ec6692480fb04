"""Joint draws of a fit's parameters, and the intervals that follow from them."""

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Generic

import numpy as np
import pandas as pd

from stibook.analysis.changes import Change, in_order
from stibook.analysis.counting import check_in_time, incidences
from stibook.analysis.fitting.likelihood import above_zero, mixture_band
from stibook.analysis.fitting.limits import interval_limits, with_determined
from stibook.analysis.fitting.refitting import SumOfSquares
from stibook.analysis.fitting.response import M, Response
from stibook.analysis.incidence import checked_years
from stibook.analysis.progress import as_steps
from stibook.analysis.yearly import Yearly
from stibook.models.base import Array, Model
from stibook.text import whole

MAX_DRAWS = 10_000

_BATCH = 250
_RTOL = 1e-7  # of the solver
_ROUNDS = 30
_UNSETTLED = 0.05  # the share of draws that may stop short of their best without a warning


@dataclass(frozen=True)
class Draws(Generic[M]):
    """Sets of parameters that the counts allow, from `LikelihoodFit.draws`.

    Its methods take calendar years. Their intervals allow for doubt about what was fitted, but not
    for a wrong model or a wrong fixed field.

    Attributes
    ----------
    values
        The free fields, with a row for each draw. If they drift, these are the first year's.
    dispersion
        Each draw's α.
    """

    values: pd.DataFrame
    dispersion: Array
    _response: Response[M] = field(repr=False)
    _points: Array = field(repr=False)  # the best fit, and then the draws
    _sigmas: Array = field(repr=False)  # of the steps, and 0 for the best fit
    _seed: int = field(repr=False)

    def models(self, year: int | None = None) -> list[M]:
        """Each draw's model. With drift it has the rates of `year`, by default the first."""
        return self._models(year)[1:]

    def intervals(self, *, level: float = 0.95, year: int | None = None) -> pd.DataFrame:
        """`low`, `best`, `high` and `determined` for each free field and `r0`, as in `models`."""
        models = self._models(year)
        columns = {name: [getattr(m, name) for m in models] for name in self._response.free}
        if r0 := r0_of_each(models):
            columns["r0"] = r0
        values = np.array(list(columns.values())).T
        return with_determined(pd.DataFrame(interval_limits(values, level), list(columns)))

    def averted(
        self,
        changes: Iterable[Change],
        years: Iterable[int],
        *,
        level: float = 0.95,
        keep_drifting: bool = True,
    ) -> pd.DataFrame:
        """The infections that `changes` avert over some years, with an interval.

        Parameters
        ----------
        changes
            In calendar years: `Change(2025, ...)` acts from the start of 2025, on top of any drift.
        years
            The years to add up.
        level
            The chance that the interval should hold the true number.
        keep_drifting
            Whether each draw's factors walk on after the last fitted year. The best fit's do not.

        Returns
        -------
        DataFrame
            A row for each incidence column, and their `total` unless one of them is that. `without`
            is the best fit's infections without the changes, reported or not. `low`, `best` and
            `high` are those averted, in the unit of the model's compartments, and `share_low`,
            `share` and `share_high` their share.
        """
        _, names, without, saved = self._infections(changes, years, keep_drifting)
        table = _averted(without.sum(axis=1), saved.sum(axis=1), level)
        return table.set_axis(pd.Index(names, name="output"))

    def averted_by_year(
        self,
        changes: Iterable[Change],
        years: Iterable[int],
        *,
        level: float = 0.95,
        keep_drifting: bool = True,
    ) -> pd.DataFrame:
        """`averted` in each of the years alone, indexed by (year, output)."""
        index, names, without, saved = self._infections(changes, years, keep_drifting)
        table = _averted(without.reshape(len(saved), -1), saved.reshape(len(saved), -1), level)
        return table.set_axis(pd.MultiIndex.from_product([index, names], names=["year", "output"]))

    def band(self, years: Iterable[int], level: float) -> tuple[Array, Array]:
        """Limits for new counts, flat by year and column, as the factors walk on."""
        data = self._response.data
        t = data.times_of(years)
        means = data.multipliers * self._runs(data.yearly, self._walked(t[-1], True)[1:], [], t)
        means = above_zero(means.reshape(len(means), -1))
        return mixture_band(means, 1 + self.dispersion[:, None] * means, level)

    def _models(self, year: int | None) -> list[M]:
        return [self._response.model_in(self._response.model_at(x), x, year) for x in self._points]

    def _infections(
        self, changes: Iterable[Change], years: Iterable[int], keep_drifting: bool
    ) -> tuple["pd.Index[int]", list[str], Array, Array]:
        """Those without the changes, and those averted, by point, year and output."""
        response, index, best = self._response, checked_years(years), self._points[0]
        t, model = response.data.times_of(index), response.model_at(best)
        check_in_time(changes := in_order(changes), index[-1] + 1)
        moved = response.data.in_model_time(model, changes, response.changes(best))
        names, points = incidences(model), self._walked(t[-1], keep_drifting)
        Yearly(model, names, "count").values([response.course(best, moved)], t)  # with every check
        yearly = Yearly(model, names, "count", compiling=True)
        without, with_them = (self._runs(yearly, points, each, t) for each in [[], moved])
        acts = (t + 1) * yearly.year > min((change.time for change in moved), default=np.inf)
        found = np.array([without, np.where(acts[:, None], without - with_them, 0)])
        if "incidence" not in names and len(names) > 1:
            names, found = [*names, "total"], np.append(found, found.sum(-1, keepdims=True), -1)
        return index, names, found[0], found[1]

    def _walked(self, last: int, keep_drifting: bool) -> Array:
        """The points, with further steps up to the year that begins at the time `last`."""
        years = max(last - self._response.data.times[-1], 0) * bool(keep_drifting)
        shape = years * len(self._response.drift), len(self._points)
        steps = self._sigmas * np.random.default_rng([self._seed, 1]).standard_normal(shape)
        return np.hstack([self._points, steps.T])

    def _runs(self, yearly: Yearly, points: Array, changes: Sequence[Change], t: Array) -> Array:
        found = []
        for batch in as_steps(_batches(len(points)), "solving the draws in batches"):
            courses = [self._response.course(x, changes) for x in points[batch]]
            try:
                for course in courses if changes else []:
                    course.models()
            except ValueError as error:
                raise ValueError(
                    f"The changes suit the best fit, but not every draw: {error} Change a rate "
                    "by a factor, or a fraction to a given value."
                ) from None
            found.append(yearly.values(courses, t, _RTOL))
        return np.concatenate(found)


def make_draws(squares: SumOfSquares[M], best: Array, count: int, seed: int) -> Draws[M]:
    """Refit with fresh noise on every term, and with a plausible α and σ, for each draw."""
    count, seed = whole("count", count, 2, MAX_DRAWS), whole("seed", seed, 0)
    rng, response = np.random.default_rng(seed), squares.response
    alphas, sigmas, chances = squares.noise_sizes(best)
    # Evenly spaced chances, and noise in opposite pairs, steady the quantiles of a few draws.
    picks = np.searchsorted(np.cumsum(chances), (rng.permutation(count) + 0.5) / count)
    alphas, sigmas = alphas[picks], sigmas[picks]
    noise = rng.standard_normal((-(-count // 2), len(squares)))
    noise = np.vstack([noise, -noise])[:count]
    # It replaces the fit's own misfit, which would hold nearly every draw against a bound that
    # the counts prefer only a little.
    noise += squares.terms_at(best, alphas, sigmas)

    coarse = replace(squares, response=replace(response, accuracy=0.03, rtol=10 * _RTOL))
    gain = 0.005 * len(best)
    found = [
        coarse.minimise(best, alphas[rows], sigmas[rows], noise[rows], gain, _ROUNDS, "drawing")
        for rows in _batches(count)
    ]
    points, promises = map(np.concatenate, zip(*found, strict=True))
    _warn_of_doubts(squares, best, points, promises > 2 * gain)
    rows = [[getattr(m, name) for name in response.free] for m in map(response.model_at, points)]
    values = pd.DataFrame(rows, pd.RangeIndex(count, name="draw"), list(response.free))
    return Draws(values, alphas, response, np.vstack([best, points]), np.r_[0, sigmas], seed)


def _warn_of_doubts(squares: SumOfSquares[M], best: Array, points: Array, unsettled: Array) -> None:
    free = squares.response.free
    far = np.abs(points - best)[:, : len(free)] > squares.reach / 2
    if loose := [name for name, share in zip(free, far.mean(axis=0), strict=True) if share > 0.05]:
        warnings.warn(
            f"The counts set no limit on {', '.join(loose)}, so the range of the draws is "
            "arbitrary there, and so is any interval that depends on it. Give it a value and "
            "leave it out of free, or observe an output that it affects.",
            UserWarning,
            stacklevel=4,
        )
    if (short := int(unsettled.sum())) > _UNSETTLED * len(points):
        warnings.warn(
            f"{short} of {len(points)} draws did not settle, so their intervals may be too "
            "narrow. The counts may not tell two parameters apart: free fewer.",
            UserWarning,
            stacklevel=4,
        )


def r0_of_each(models: Sequence[Model]) -> list[float]:
    """Empty unless all have an R0, which a source of infection outside them rules out."""
    try:
        return [model.r0() for model in as_steps(models, "R0 of each draw")]
    except ValueError:
        return []


def _averted(without: Array, saved: Array, level: float) -> pd.DataFrame:
    shares = np.divide(saved, without, out=np.zeros_like(saved), where=without > 0)
    names = ["share_low", "share", "share_high"]
    share = dict(zip(names, interval_limits(shares, level).values(), strict=True))
    return pd.DataFrame({"without": without[0]} | interval_limits(saved, level) | share)


def _batches(count: int) -> list[Array]:
    return np.array_split(np.arange(count), -(-count // _BATCH))
