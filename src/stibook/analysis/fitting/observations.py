"""A table of yearly counts, and what each of its columns records of a model."""

import sys
from collections.abc import Iterable, Mapping, Sequence
from numbers import Real

import numpy as np
import pandas as pd

from stibook.analysis.changes import Change, in_order, stages
from stibook.analysis.compiling import readings
from stibook.analysis.counting import Course
from stibook.analysis.incidence import checked_years, times_of
from stibook.analysis.yearly import Incidence, Yearly
from stibook.models.base import Array, Model

ByColumn = float | Mapping[str, float]


class Observations:
    """The counts to fit. Those that are known, if only as a range, are kept flat, year by year.

    Attributes
    ----------
    years, columns
        Of the table. The first year begins at time 0.
    known
        For each cell of the table, whether anything is known of it.
    low, high, suppressed, series
        For each known count: its limits, whether it was withheld, and the number of its column.
    multipliers
        For each column, its expected count for each unit of its output.
    """

    def __init__(
        self,
        model: Model,
        table: pd.DataFrame,
        bounds: tuple[pd.DataFrame, pd.DataFrame],
        observe: Mapping[str, str],
        incidence: Incidence,
        multipliers: Array,
    ) -> None:
        self.years, self.columns = table.index, list(observe)
        self.first, self.times = int(table.index[0]), times_of(table.index, table.index[0])
        self.known = bounds[0].notna().to_numpy()
        self.low, self.high = (limits.to_numpy()[self.known] for limits in bounds)
        self.suppressed = table.isna().to_numpy()[self.known]
        self.series = np.nonzero(self.known)[1]
        self.multipliers = multipliers
        self.yearly = Yearly(model, list(observe.values()), incidence, compiling=True)
        self._as_written = Yearly(model, list(observe.values()), incidence)

    def times_of(self, years: Iterable[int]) -> Array:
        """The times at which some calendar years begin, or a `ValueError`."""
        return times_of(checked_years(years), self.first)

    def means(self, courses: Sequence[Course], rtol: float | None = None) -> Array:
        """The expected value of each known count, in a row for each course."""
        return (self.multipliers * self.yearly.values(courses, self.times, rtol))[:, self.known]

    def predict(
        self, model: Model, years: Iterable[int], changes: Sequence[Change]
    ) -> pd.DataFrame:
        """The expected table in any years, under changes in the model's own time."""
        index = checked_years(years)
        course, t = Course.of(model, changes), times_of(index, self.first)
        values = self.multipliers * self._as_written.values([course], t)[0]
        return pd.DataFrame(values, index, self.columns)

    def in_model_time(
        self, model: Model, changes: Iterable[Change], drift: Sequence[Change] = ()
    ) -> list[Change]:
        """Changes in calendar years, checked on a model that is subject to `drift`, and moved."""
        listed = in_order(changes)
        if not listed:
            return []
        if listed[0].time < self.first:
            raise ValueError(
                f"The change at {listed[0].time:g} is before the first fitted year, {self.first}. "
                f"Give a fit its changes in calendar years, such as {self.years[-1] + 1}."
            )
        year = self.yearly.year
        stages(
            model,
            [*(Change(self.first + round(x.time / year), **x.values) for x in drift), *listed],
        )
        return [Change((x.time - self.first) * year, **x.values) for x in listed]


def column_multipliers(
    model: Model,
    table: pd.DataFrame,
    observe: Mapping[str, str],
    reporting: ByColumn,
    population: ByColumn | None,
) -> Array:
    """For each column, its expected count for each unit of its output, or a `ValueError`."""
    columns = list(observe)
    shares = _by_column("reporting", reporting, columns, 1, "a fraction above 0, up to 1")
    given = {} if population is None else population
    people = _by_column("population", given, columns, sys.float_info.max, "a finite number above 0")
    outputs = list(readings(model, model.initial_state()))
    for column, output in observe.items():
        is_fraction = output in outputs and model.output_unit(output) == "fraction"
        if is_fraction and column not in people and (most := table[column].max()) > 1:
            raise ValueError(
                f"{column} reaches {most:g}, but {type(model).__name__} gives {output} as a "
                "fraction. Say how many people it is a fraction of, as in population=50_000."
            )
    return np.array([shares.get(x, 1) * people.get(x, 1) for x in columns], float)


def _by_column(
    name: str, given: ByColumn, columns: list[str], most: float, rule: str
) -> Mapping[str, float]:
    values = given if isinstance(given, Mapping) else dict.fromkeys(columns, given)
    for column, value in values.items():
        if column not in columns:
            raise ValueError(
                f"{name} names {column!r}, which is not fitted. "
                f"Choose from: {', '.join(map(str, columns))}."
            )
        if not isinstance(value, Real) or not 0 < value <= most:
            raise ValueError(f"{name} = {value} is not allowed. Give {rule}.")
    return values
