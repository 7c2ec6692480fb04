"""Yearly cases by sex: a model's, and the rules for observed ones."""

import warnings
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from stibook.analysis.counting import Course, incidences
from stibook.analysis.yearly import Incidence, Yearly
from stibook.models.base import Array, Model

COLUMNS = ["cases_f", "cases_m"]

_LARGEST = 1e12


def yearly_cases(
    model: Model, years: Iterable[int], *, incidence: Incidence = "count", start: int | None = None
) -> pd.DataFrame:
    """The model's new cases in each year, as `cases_f` and `cases_m`.

    Parameters
    ----------
    model
        A model with two sexes, or with flows named `incidence_f` and `incidence_m`.
    years
        Whole years, in increasing order.
    incidence
        "count" is the year's new infections, which a register of cases records. "rate" is their
        yearly rate at the start of the year.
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
    """Some years, counted from `first`, which begins at time 0."""
    if years[0] < first:
        raise ValueError(f"The year {years[0]} is before the start, {first}. Leave it out.")
    return years.to_numpy() - first


def checked_cases(cases: pd.DataFrame, columns: Sequence[str]) -> pd.DataFrame:
    """Observed cases in order of year, or a `ValueError`. NaN means that a count is not known."""
    for column in columns:
        if list(getattr(cases, "columns", [])).count(column) != 1:
            raise ValueError(
                f"cases has no column {column!r}, or several. "
                f"Give a DataFrame indexed by year, with the columns {' and '.join(columns)}."
            )
        if not pd.api.types.is_numeric_dtype(cases[column]) and cases[column].notna().any():
            raise ValueError(f"{column} holds text. Convert it to numbers, with NaN for unknown.")
    if "year" in cases.columns and cases.index.name != "year":
        raise ValueError("cases has its years in a column. Use cases.set_index('year').")
    table = cases[list(columns)].astype(float).sort_index()
    table.index, counts = checked_years(table.index), table.to_numpy()
    for row, n in np.argwhere((counts < 0) | (counts > _LARGEST))[:1]:
        raise ValueError(
            f"{columns[n]} is {counts[row, n]:g} in {table.index[row]}, but a count is from 0 to "
            f"{_LARGEST:g}. Correct it, or make it NaN to leave it out."
        )
    return table


def without_partial_year(table: pd.DataFrame, user: str, way_out: str = "") -> pd.DataFrame:
    """A table without the year that its reader has flagged as partial, if it has that year."""
    year = table.attrs.get("partial") and table.attrs.get("partial_year")
    if not year or year not in table.index:
        return table
    message = f"{year} may be partial, so the {user} does not use it. {way_out}"
    warnings.warn(message.strip(), UserWarning, stacklevel=3)
    return table.drop(year)


def refuse_zeros(cases: pd.DataFrame) -> None:
    """Refuse a value that has no relative error."""
    for row, column in np.argwhere(cases.to_numpy() == 0)[:1]:
        raise ValueError(
            f"{cases.columns[column]} is 0 in {cases.index[row]}, but a relative error needs a "
            "finite count above 0. Correct it, or make it NaN to leave it out. The loss "
            "'likelihood' allows a count of 0."
        )


def fractions(cases: pd.DataFrame) -> Array:
    """For each value, whether it is known and not a whole number."""
    counts = cases.to_numpy()
    return np.abs(counts - counts.round()) > 1e-6 * np.minimum(counts, 1)


def first_fraction(cases: pd.DataFrame) -> str:
    """The first of the `fractions` in words; empty if there is none."""
    for row, n in np.argwhere(fractions(cases))[:1]:
        return f"{cases.columns[n]} is {cases.to_numpy()[row, n]:.10g} in {cases.index[row]}"
    return ""


def checked_years(years: Iterable[int]) -> "pd.Index[int]":
    """Whole years in increasing order, or a `ValueError`."""
    if not isinstance(years, Iterable):
        raise ValueError(f"years = {years!r} is not allowed. Give a list, or range(2020, 2025).")
    given = list(years)
    if not given:
        raise ValueError("There are no years. Give at least one.")
    for i, year in enumerate(given):
        if not isinstance(year, int | float | np.number) or not float(year).is_integer():
            raise ValueError(f"The year {year!r} is not a whole number. Write it like 2008.")
        if i and year <= given[i - 1]:
            raise ValueError(f"The year {year} follows {given[i - 1]}. Give each once, in order.")
    return pd.Index(given, dtype=int, name="year")
