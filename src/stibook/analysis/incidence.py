"""Yearly cases by sex: a model's, and the rules for observed ones."""

import warnings
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from stibook.analysis.counting import Course, incidences
from stibook.analysis.yearly import Incidence, Yearly
from stibook.models.base import Array, Model

COLUMNS = ["cases_f", "cases_m"]


def yearly_cases(
    model: Model, years: Iterable[int], *, incidence: Incidence = "rate", start: int | None = None
) -> pd.DataFrame:
    """The model's new cases in each year, as `cases_f` and `cases_m`.

    Parameters
    ----------
    model
        A model with two sexes, or with flows named `incidence_f` and `incidence_m`.
    years
        Whole years, in increasing order.
    incidence
        "rate" is λS at the start of the year. "count" is its integral over the year, which is
        what a register of cases records.
    start
        The year that begins at time 0. By default, the first of `years`.
    """
    index = checked_years(years)
    yearly = Yearly(model, list(by_sex(model).values()), incidence)
    t = times_of(index, index[0] if start is None else start)
    return pd.DataFrame(yearly.values([Course.of(model)], t)[0], index, COLUMNS)


def by_sex(model: Model) -> dict[str, str]:
    """The output of a model that each of `COLUMNS` records."""
    outputs = {"cases_f": "incidence_f", "cases_m": "incidence_m"}
    if not set(outputs.values()) <= set(incidences(model)):
        raise ValueError(
            f"{type(model).__name__} has no incidence by sex. Use a model that has, or tell fit "
            'which output each column records, as in observe={"cases": "incidence"}.'
        )
    return outputs


def times_of(years: "pd.Index[int]", first: int) -> Array:
    """The times at which some years begin, if the year `first` begins at time 0."""
    if years[0] < first:
        raise ValueError(f"The year {years[0]} is before the start, {first}. Leave it out.")
    return years.to_numpy() - first


def checked_cases(
    cases: pd.DataFrame, columns: Sequence[str] = tuple(COLUMNS), *, zeros: bool = False
) -> pd.DataFrame:
    """Observed cases in order of year, or a `ValueError`. NaN means that a count is not known.

    `zeros` allows counts of 0, which have a likelihood but no relative error.
    """
    for column in columns:
        if column not in getattr(cases, "columns", []):
            raise ValueError(
                f"cases has no column {column!r}. "
                f"Give a DataFrame indexed by year, with the columns {' and '.join(columns)}."
            )
        if not pd.api.types.is_numeric_dtype(cases[column]):
            raise ValueError(f"{column} holds text. Convert it to numbers, with NaN for unknown.")
    check_indexed_by_year(cases)
    table = cases[list(columns)].astype(float).sort_index()
    table.index = checked_years(table.index)
    for column in columns:
        for year, value in table[column].dropna().items():
            if zeros and not 0 <= value < np.inf:
                raise ValueError(
                    f"{column} is {value:g} in {year}, but a count is finite and at least 0. "
                    "Correct it, or make it NaN to leave it out."
                )
            if not zeros and not 0 < value < np.inf:
                raise ValueError(
                    f"{column} is {value:g} in {year}, but a relative error needs a finite count "
                    "above 0. Correct it, or make it NaN to leave it out."
                    + " The loss 'likelihood' allows a count of 0."
                    * (value == 0)
                )
    if table.isna().all(axis=None):
        raise ValueError("Every count in cases is missing. Give at least one.")
    return table


def warn_of_fractions(cases: pd.DataFrame) -> None:
    """Say so if cases that will be taken as counts are not whole numbers."""
    for row, column in np.argwhere((cases - cases.round()).abs().to_numpy() > 1e-6)[:1]:
        warnings.warn(
            f"{cases.columns[column]} is {cases.to_numpy()[row, column]:.10g} in "
            f"{cases.index[row]}. Fractions are not counts, and the likelihood takes them as "
            "counts. If they are rates, percentages or thousands, convert them to cases. If they "
            "are estimates of cases, the fit stands, but its intervals and band leave out the "
            "estimates' own uncertainty.",
            UserWarning,
            stacklevel=3,
        )


def checked_years(years: Iterable[int]) -> "pd.Index[int]":
    """Whole years in increasing order, or a `ValueError`."""
    if not isinstance(years, Iterable):
        raise ValueError(f"years = {years!r} is not allowed. Give a list, or range(2020, 2025).")
    given = list(years)
    if not given:
        raise ValueError("There are no years. Give at least one.")
    for i, year in enumerate(given):
        check_year(year)
        if i and year <= given[i - 1]:
            raise ValueError(f"The year {year} follows {given[i - 1]}. Give each once, in order.")
    return pd.Index(given, dtype=int, name="year")


def check_year(year: object) -> None:
    """Refuse a year that is not a whole number."""
    if not isinstance(year, int | float | np.number) or not float(year).is_integer():
        raise ValueError(f"The year {year!r} is not a whole number. Write it like 2008.")


def check_indexed_by_year(cases: pd.DataFrame) -> None:
    """Refuse a table whose years are still in a column."""
    if "year" in cases.columns and cases.index.name != "year":
        raise ValueError("cases has its years in a column. Use cases.set_index('year').")
