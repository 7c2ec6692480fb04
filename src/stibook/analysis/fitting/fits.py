"""Fit a model's fields to yearly counts."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Literal, TypedDict, Unpack, overload

import numpy as np
import pandas as pd

from stibook.analysis.fitting.drift import Groups, checked_groups, fit_drift
from stibook.analysis.fitting.fit_task import Task
from stibook.analysis.fitting.likelihood import LEAST_MEAN, Likelihood
from stibook.analysis.fitting.losses import LOSSES
from stibook.analysis.fitting.observations import ByColumn, Observations, column_multipliers
from stibook.analysis.fitting.response import M, Response
from stibook.analysis.fitting.results import Fit, LikelihoodFit
from stibook.analysis.incidence import (
    by_sex,
    checked_cases,
    first_fraction,
    fractions,
    refuse_zeros,
    without_partial_year,
)
from stibook.analysis.progress import begin_step
from stibook.analysis.suppression import count_bounds
from stibook.analysis.yearly import Incidence
from stibook.models.base import Array, Model
from stibook.models.units import is_scaled
from stibook.text import unknown

_WIDEST = 10_000  # a range's chance is summed over its members
_NOT_COUNTS = (
    "Fractions are not counts, and the likelihood takes them as counts. If they are rates, "
    "percentages or thousands, convert them to cases. If they are estimates of cases, the fit "
    "stands, but its intervals and band leave out the estimates' own uncertainty."
)
_TO_TRUST = "If it is whole, add trust_last_year=True."


class _Options(TypedDict, total=False):
    observe: Mapping[str, str] | None
    incidence: Incidence
    reporting: ByColumn
    population: ByColumn | None
    suppressed_below: int | None
    trust_last_year: bool


@overload
def fit(
    model: M,
    cases: pd.DataFrame,
    free: Sequence[str],
    *,
    loss: Literal["likelihood"] | None = ...,
    drift: Groups | None = ...,
    **options: Unpack[_Options],
) -> LikelihoodFit[M]: ...


@overload
def fit(
    model: M,
    cases: pd.DataFrame,
    free: Sequence[str],
    *,
    loss: Literal["minimax", "least_squares"],
    **options: Unpack[_Options],
) -> Fit[M]: ...


def fit(
    model: M,
    cases: pd.DataFrame,
    free: Sequence[str],
    *,
    loss: Literal["minimax", "least_squares", "likelihood"] | None = None,
    observe: Mapping[str, str] | None = None,
    incidence: Incidence = "count",
    reporting: ByColumn = 1.0,
    population: ByColumn | None = None,
    suppressed_below: int | None = None,
    drift: Groups | None = None,
    trust_last_year: bool = False,
) -> Fit[M]:
    """Choose the `free` fields so that the model's yearly outputs match observed ones.

    The search is local and deterministic. It starts from the model's own values, and from a tenth
    and a hundredth of them, and keeps the best of the three. A value at or near 0 starts also from
    sizes that the cases suggest. Minimax goes by way of least squares.

    Parameters
    ----------
    model
        Any model. It gives the fixed fields and the starting values. Its time 0 opens the first
        year. Its unit of time is that of its rates, or a year if they name none.
    cases
        Indexed by year. A NaN is left out of the loss, unless it is a suppressed count.
    free
        The names of the fields to fit. Each stays within its declared range.
    loss
        "likelihood" takes counts as negative binomial, allows counts of 0, and returns a
        `LikelihoodFit`. It is the default if most values are whole people. "least_squares", the sum
        of squared relative errors, is the default for any other data. "minimax" is the largest
        relative error; ties go to the smallest sum of the columns' largest errors.
    observe
        For each column to fit, the model's output that it records. A flow is counted over the
        year, and a stock is read at its end. By default, `cases_f` and `cases_m` record each
        sex's incidence.
    incidence
        "count" adds up a flow over the year, as a register does. "rate" reads it at the year's
        start.
    reporting
        The fraction of an output that is recorded: one for every column, or a dict of some.
    population
        For outputs that are fractions, the number of people that they are fractions of: one for
        every column, or a dict of some.
    suppressed_below
        A count that was withheld in words is from 0 up to one less than this. In a table that is
        not from `read_cases`, that goes for every NaN. A cell such as "<5" needs no such limit. The
        likelihood takes the chance of the range, and the other losses the distance from it.
    drift
        Rates that change each year by a fitted factor: a list of fields, or a dict of named
        groups of fields that share one. It needs the likelihood, and returns a `DriftFit`. By
        default the free fields that are transmission drift, given four years. With `()` none do.
    trust_last_year
        Whether to fit a last year that `read_cases` has flagged as partial.

    Raises
    ------
    SolverError
        If the search does not converge.

    Warns
    -----
    UserWarning
        If a partial year is left out, or the likelihood is asked to take fractions as counts.
    """
    if loss not in [None, *LOSSES, "likelihood"]:
        raise ValueError(unknown("loss", loss, [*LOSSES, "likelihood"]))
    if drift and loss in LOSSES:
        raise ValueError(f"The loss {loss!r} cannot weigh a drift against scatter. Leave out loss.")
    _check_free(model, free)
    if observe is None:
        observe = by_sex(model)
    elif not isinstance(observe, Mapping) or not observe:
        raise ValueError(
            f"observe = {observe!r} is not allowed. Give each column with the output that it "
            'records, as in {"cases": "incidence"}.'
        )
    table = checked_cases(cases, list(observe))
    table = table if trust_last_year else without_partial_year(table, "fit", _TO_TRUST)
    bounds = count_bounds(table, suppressed_below, cases)
    if bounds[0].isna().all(axis=None):
        raise ValueError("Every count in cases is missing. Give at least one.")
    multipliers = column_multipliers(model, table, observe, reporting, population)
    if loss is None:
        scaled = not population and any(is_scaled(model.output_unit(x)) for x in observe.values())
        mostly_whole = 2 * fractions(table).sum() <= table.count().sum()
        loss = "likelihood" if drift or (mostly_whole and not scaled) else "least_squares"
    if loss != "likelihood":
        refuse_zeros(table)
    data = Observations(model, table, bounds, observe, incidence, multipliers)
    task = Task(model, data, tuple(free), LOSSES["least_squares"])
    if loss == "likelihood":
        groups = checked_groups(model, drift, free, data.known.any(axis=1).sum())
        if fraction := first_fraction(table):
            warnings.warn(f"{fraction}. {_NOT_COUNTS}", UserWarning, stacklevel=2)
        return _most_likely(task, groups)
    task = _finished(replace(task.sized().searched(), loss=LOSSES[loss]))
    return Fit(*_steady(task))


def _check_free(model: Model, free: Sequence[str]) -> None:
    if isinstance(free, str) or not len(free) or len(set(free)) < len(free):
        raise ValueError(f"free = {free!r} is not allowed. Give a list of different field names.")
    for name in free:
        model.spec(name)
        whole = type(model).model_fields[name].annotation is int
        if whole or type(getattr(model, name)) not in {float, int}:
            raise ValueError(
                f"{name} cannot be fitted, since it is not one number that can vary smoothly. "
                "Leave it out of free, and compare fits at several values of it."
            )


def _finished(task: Task[M]) -> Task[M]:
    """At its precise minimum, with a model that has passed every check."""
    begin_step("refining the best fit")
    task = task.improved()
    return replace(task, model=task.model.replace())


def _steady(task: Task[M]) -> tuple[M, pd.DataFrame, float, Task[M], Response[M], Array]:
    """The fields of a `Fit` that has no steps."""
    model, response = task.model, task.response(task.scale())
    predicted = task.data.predict(model, task.data.years, [])
    return model, predicted, task.value(model), task, response, response.start


def _most_likely(task: Task[M], groups: dict[str, tuple[str, ...]]) -> LikelihoodFit[M]:
    data, free = task.data, len(task.free)
    likelihood = Likelihood(data.high, data.low)
    if len(data.low) < free + 2:
        raise ValueError(
            f"{len(data.low)} counts are too few to fit {free} parameters and "
            f"their scatter. Give at least {free + 2} counts, free fewer parameters, or do without "
            "intervals and add loss='least_squares'."
        )
    if not data.low.any():
        raise ValueError(
            f"Every count is 0{', or may be' * bool(data.high.any())}, so there is nothing to fit. "
            "Give years with cases."
        )
    if (widths := data.high - data.low).max() > _WIDEST:
        row, column = np.argwhere(data.known)[widths.argmax()]
        raise ValueError(
            f"{data.columns[column]} in {data.years[row]} is known only to within "
            f"{widths.max():,.0f}, and a likelihood takes ranges of up to {_WIDEST:,}. Lower "
            "suppressed_below, leave the cell blank, or use loss='least_squares'."
        )
    task = replace(task, loss=likelihood).sized().searched()
    task = task if groups else _finished(task)
    predicted = data.predict(task.model, data.years, [])
    unexplained = (data.low > 0) & (predicted.to_numpy()[data.known] < LEAST_MEAN)
    for (row, column), count in zip(
        np.argwhere(data.known)[unexplained], data.low[unexplained], strict=True
    ):
        raise ValueError(
            f"{data.columns[column]} is {count:g} in {data.years[row]}, but the fitted model has "
            "no cases then. Start it with someone infected, and free or set a rate that leads to "
            "such cases."
        )
    if groups:
        return fit_drift(task, likelihood, groups)
    alpha = likelihood.dispersion(likelihood.means(task.errors(task.model)))
    dispersion = alpha if alpha > likelihood.least_dispersion else 0.0
    return LikelihoodFit(*_steady(task), dispersion, likelihood)
