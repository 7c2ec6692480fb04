"""The counts that a forecast may rest on: checked, in order, and without a partial last year."""

import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd

from stibook.analysis.incidence import COLUMNS, checked_cases, first_fraction, without_partial_year
from stibook.analysis.suppression import count_bounds
from stibook.models.base import Array

LEAST_COUNTS = 4  # of one sex, for a forecast
MAX_YEARS = 500

_SLOTS = {"cases_f": 0, "cases_m": 1, "cases": 1}  # a total has no other sex to follow, like men
_SEX = {"cases_f": "f", "cases_m": "m", "cases": "all"}


@dataclass(frozen=True)
class History:
    """Bounds on each count, by year from `first` on and by slot. `sexes` names the slots in use."""

    first: int
    low: Array
    high: Array
    sexes: dict[int, str]

    @property
    def last(self) -> int:
        """The year from whose end a forecast is made."""
        return self.first + len(self.low) - 1


def history(cases: pd.DataFrame, suppressed_below: int | None) -> History:
    """What a table says, or a `ValueError` if that is too little."""
    table = without_partial_year(_checked(cases), "forecast")
    low, high = (bound.to_numpy() for bound in count_bounds(table, suppressed_below, cases))
    known = dict(zip(table.columns, (~np.isnan(low)).sum(axis=0), strict=True))
    if max(known.values()) < LEAST_COUNTS:
        raise ValueError(
            f"There are counts for only {max(known.values())} of the {LEAST_COUNTS} years that a "
            "forecast needs. Give more years."
        )
    for column, n in known.items():
        if 0 < n < LEAST_COUNTS:
            _warn(f"{column} is not forecast: it has {n} of the {LEAST_COUNTS} counts needed.")
    years = table.index.to_numpy()
    passed = years[~np.isnan(low).all(axis=1)]
    inside = (passed[0] <= years) & (years <= passed[-1])
    bounds = np.full((2, passed[-1] - passed[0] + 1, 2), np.nan)
    for i, column in enumerate(table.columns):
        bounds[:, years[inside] - passed[0], _SLOTS[column]] = low[inside, i], high[inside, i]
    sexes = {_SLOTS[column]: _SEX[column] for column, n in known.items() if n >= LEAST_COUNTS}
    return History(int(passed[0]), bounds[0], bounds[1], sexes)


def _checked(cases: pd.DataFrame) -> pd.DataFrame:
    there = list(cases.columns) if isinstance(cases, pd.DataFrame) else []
    columns: list[str] = [x for x in COLUMNS if x in there]
    columns = columns or ["cases"] * ("cases" in there)
    if not columns or any(there.count(column) > 1 for column in columns):
        raise ValueError(
            "cases is not a table of counts. Give a DataFrame indexed by year, with one column "
            "cases_f, one cases_m, or both; or with a column cases, if the sexes are not divided."
        )
    table = checked_cases(cases, columns)
    if table.index[-1] - table.index[0] > MAX_YEARS:
        raise ValueError(
            f"The years run from {table.index[0]} to {table.index[-1]}, which is more than the "
            f"limit of {MAX_YEARS}. Check that the index holds years."
        )
    if fraction := first_fraction(table):
        _warn(
            f"{fraction}. Fractions are taken as counts. If they are rates or thousands, convert "
            "them, or the bands will be too wide."
        )
    return table


def _warn(message: str) -> None:
    warnings.warn(message, UserWarning, stacklevel=4)
