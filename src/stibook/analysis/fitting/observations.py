"""A table of yearly counts, and what each of its columns records of a model."""

from collections.abc import Iterable, Mapping, Sequence
from numbers import Real

import numpy as np
import pandas as pd

from stibook.analysis.cases import checked_years, times_of
from stibook.analysis.changes import Change, in_order, stages
from stibook.analysis.counting import Course
from stibook.analysis.yearly import Incidence, Yearly
from stibook.models.base import Array, Model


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
    reporting
        For each column, the share of its output that is recorded.
    """

    def __init__(
        self,
        model: Model,
        table: pd.DataFrame,
        bounds: tuple[pd.DataFrame, pd.DataFrame],
        observe: Mapping[str, str],
        incidence: Incidence,
        reporting: float | Mapping[str, float],
    ) -> None:
        self.years, self.columns = table.index, list(observe)
        self.first, self.times = int(table.index[0]), times_of(table.index, table.index[0])
        self.known = bounds[0].notna().to_numpy()
        self.low, self.high = (limits.to_numpy()[self.known] for limits in bounds)
        self.suppressed = table.isna().to_numpy()[self.known]
        self.series = np.nonzero(self.known)[1]
        self.reporting = _shares(reporting, self.columns)
        self.yearly = Yearly(model, list(observe.values()), incidence, often=True)
        self._as_written = Yearly(model, list(observe.values()), incidence)

    def means(self, courses: Sequence[Course], rtol: float | None = None) -> Array:
        """The expected value of each known count, in a row for each course."""
        return (self.reporting * self.yearly.values(courses, self.times, rtol))[:, self.known]

    def predict(
        self, model: Model, years: Iterable[int], changes: Sequence[Change]
    ) -> pd.DataFrame:
        """The expected table in any years, under changes in the model's own time."""
        index = checked_years(years)
        course, t = Course.of(model, changes), times_of(index, self.first)
        values = self.reporting * self._as_written.values([course], t)[0]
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
        stages(model, [*_moved(drift, self.first), *listed])
        return _moved(listed, -self.first)


def _moved(changes: Sequence[Change], by: int) -> list[Change]:
    return [Change(change.time + by, **change.values) for change in changes]


def _shares(reporting: float | Mapping[str, float], columns: list[str]) -> Array:
    given = reporting if isinstance(reporting, Mapping) else dict.fromkeys(columns, reporting)
    for column, share in given.items():
        if column not in columns:
            raise ValueError(
                f"reporting names {column!r}, which is not fitted. "
                f"Choose from: {', '.join(columns)}."
            )
        if not isinstance(share, Real) or not 0 < share <= 1:
            raise ValueError(
                f"reporting = {share} is not allowed. Give a fraction above 0, up to 1."
            )
    return np.array([given.get(column, 1.0) for column in columns], float)
