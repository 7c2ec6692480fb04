"""From yearly counts by sex to a fitted two-sex model, its forecast and that forecast's score."""

import re
import warnings
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from stibook.analysis.cases import COLUMNS
from stibook.analysis.fitting import Fit, LikelihoodFit, fit
from stibook.analysis.solving import SolverError
from stibook.apply import Application
from stibook.apply.case_inputs import Inputs, Settings, counted_sexes, for_sexes, inputs, left_out
from stibook.files import DATA
from stibook.models.two_sex_sirs import TwoSexSIRS
from stibook.readers.cases import read_cases
from stibook.readers.cells import SEXES

EXAMPLE = DATA / "cdc_hiv_us.csv"
MAX_YEARS = 200  # from the first fitted year to the last forecast one

_YEARS_AHEAD = 5
_PROFILE_POINTS = 5  # on each side of the best value, which is one of them


@dataclass(frozen=True)
class Study:
    """A file's counts, the years to fit and to forecast, and the model from which a fit starts.

    `cases` has a row for each year from the first fitted to the last forecast. `partial` holds the
    counts of a last year that looks incomplete, which `cases` then lacks. `sexes` names those that
    the file has counts for; with one alone, the default `free` of `settings` is narrowed to it.
    """

    settings: Settings
    title: str
    cases: pd.DataFrame
    partial: pd.DataFrame
    fit_to: int
    inputs: Inputs
    sexes: str = "fm"

    @property
    def assumed(self) -> Inputs:
        """The inputs that the results rest on: neither fitted, nor of a sex that is left out."""
        others = {*self.settings.free_names, *left_out(self.settings, self.sexes)}
        return {name: known for name, known in self.inputs.items() if name not in others}

    @property
    def model(self) -> TwoSexSIRS:
        """The model before it is fitted."""
        return TwoSexSIRS(**{name: known.value for name, known in self.inputs.items()})

    @property
    def fitted(self) -> pd.DataFrame:
        """The counts to fit."""
        return self.cases.loc[: self.fit_to]

    @property
    def later(self) -> pd.DataFrame:
        """The known counts after those."""
        return self.cases.loc[self.fit_to + 1 :].dropna(how="all")

    def held_back(self) -> "Study | None":
        """The study with the last third of its fitted years unseen, if enough counts are left."""
        years = self.fitted.dropna(how="all").index
        if len(years) < 3:
            return None
        earlier = replace(self, cases=self.fitted, fit_to=years[-(len(years) // 3) - 1])
        return None if _shortage(earlier.fitted, self.settings, self.sexes) else earlier

    def minimax(self, start: TwoSexSIRS) -> Fit[TwoSexSIRS] | None:
        """The paper's fit to the same years, or None with a warning if it does not converge."""
        if (self.fitted == 0).any(axis=None):
            _warn("The minimax fit leaves out the counts of 0, which have no relative error.")
        counts, settings = self.fitted.where(self.fitted > 0), self.settings
        try:
            free, reporting = settings.free_names, settings.reporting
            return fit(start, counts, free, incidence="count", reporting=reporting)
        except SolverError as failure:
            _warn(f"The minimax fit up to {self.fit_to} is left out. {failure}")
            return None

    def likelihood(self) -> LikelihoodFit[TwoSexSIRS]:
        """The fit by likelihood."""
        free, reporting = self.settings.free_names, self.settings.reporting
        return fit(
            self.model, self.fitted, free, loss="likelihood", incidence="count", reporting=reporting
        )

    def repeated(self) -> pd.DataFrame:
        """The forecast to beat: each sex's last fitted count, again in every later year."""
        return pd.DataFrame(dict(self.fitted.ffill().iloc[-1]), self.later.index)


def prepare(settings: Settings) -> Study:
    """Read the file, settle the years and gather the model's values, or say what is missing."""
    cases = _read(settings)
    sexes = counted_sexes(cases)
    settings = for_sexes(settings, sexes)
    known = cases[COLUMNS].dropna(how="all").index
    partial = cases[COLUMNS].iloc[:0]
    if cases.attrs["partial"] and len(known) > 1 and settings.fit_to != cases.index[-1]:
        partial, known = cases[COLUMNS].iloc[-1:], known.drop(cases.index[-1], errors="ignore")
        year = cases.index[-1]
        _warn(f"{year} is left out of the fit and its scores. To fit it, set fit_to to {year}.")
    first, last, end = _years(settings, int(known[0]), int(known[-1]))
    counts = cases[COLUMNS].drop(partial.index).reindex(pd.RangeIndex(first, end + 1, name="year"))
    if shortage := _shortage(counts.loc[:last], settings, sexes):
        raise ValueError(f"The years {first} to {last} {shortage}")
    if end - last > max(last - first + 1, _YEARS_AHEAD):
        _warn(
            f"The forecast runs {end - last} years beyond {last - first + 1} fitted ones. Its band "
            "rests on a linear approximation, and may be far out by then."
        )
    names = [cases.attrs["indicator"], cases.attrs["geography"]]
    title = ", ".join(filter(None, names)) or "cases"
    if settings.path is None:
        title = f"HIV {title}, United States"
    return Study(settings, title, counts, partial, last, inputs(settings, cases, first), sexes)


def scores(observed: pd.DataFrame, forecasts: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """Each forecast's mean absolute error by sex: in cases, and in percent unless a count is 0."""
    rows = {}
    for name, forecast in forecasts.items():
        gaps = (forecast.loc[observed.index, COLUMNS] - observed).abs()
        percent = (100 * gaps / observed).mean().mask((observed == 0).any())
        rows[name] = [*gaps.mean(), *percent]
    columns = [f"{who} ({unit})" for unit in ["cases", "%"] for who in SEXES.values()]
    return pd.DataFrame(rows, index=columns).T


def inside(observed: pd.DataFrame, band: pd.DataFrame) -> int:
    """How many of the counts lie within a forecast's band."""
    band = band.loc[observed.index]
    within = (observed[f"cases_{k}"].between(band[f"low_{k}"], band[f"high_{k}"]) for k in SEXES)
    return int(sum(hits.sum() for hits in within))


def misses_in_runs(observed: pd.DataFrame, result: LikelihoodFit[TwoSexSIRS]) -> bool:
    """Whether one year's error foretells the next, more than chance would have it.

    Independent errors have a correlation within about 2/√n of zero.
    """
    mean = result.predicted
    errors = (observed - mean) / (mean + result.dispersion * mean**2) ** 0.5
    pairs = errors * errors.shift()
    return bool(pairs.sum().sum() * np.sqrt(pairs.count().sum()) > 2 * (errors**2).sum().sum())


def profiles(
    result: LikelihoodFit[TwoSexSIRS], intervals: pd.DataFrame
) -> "dict[str, pd.Series[float]]":
    """For each fitted field, the rise in the loss across its interval, or the start of that."""
    curves = {}
    for name, (low, best, high) in intervals.drop("r0")[["low", "best", "high"]].iterrows():
        ends = [low, high if high < np.inf else max(4 * best, 1)]
        values = np.unique([np.linspace(best, end, _PROFILE_POINTS) for end in ends])
        rise = result.profile(str(name), values) - result.loss
        curves[str(name)] = rise.round(4) + 0.0  # at the best value it is only noise
    return curves


def _read(settings: Settings) -> pd.DataFrame:
    indicator = settings.indicator or ("diagnoses" if settings.path is None else None)
    cases = read_cases(
        settings.path or EXAMPLE,
        indicator=indicator,
        geography=settings.geography,
        where=settings.where,
    )
    if re.search("prevalen|living|death", cases.attrs["indicator"] or "", re.IGNORECASE):
        _warn(
            f"The model counts new infections, which {cases.attrs['indicator']!r} does not seem "
            "to. Choose a series of new cases or diagnoses."
        )
    return cases


def _years(settings: Settings, earliest: int, latest: int) -> tuple[int, int, int]:
    """The first and last years to fit, and the last to forecast."""
    first = earliest if settings.fit_from is None else settings.fit_from
    last = latest if settings.fit_to is None else settings.fit_to
    for name, year, least in [("fit_from", first, earliest), ("fit_to", last, first)]:
        if not least <= year <= latest:
            raise ValueError(
                f"{name} = {year} is not allowed. Give a year from {least} to {latest}, "
                "among those of the counts."
            )
    end = max(last + _YEARS_AHEAD, latest) if settings.forecast_to is None else settings.forecast_to
    if end < last:
        raise ValueError(
            f"forecast_to = {end} is before the last fitted year, {last}. "
            "Raise it, or lower fit_to."
        )
    if end - first > MAX_YEARS:
        raise ValueError(
            f"From {first} to {end} is more than the limit of {MAX_YEARS} years. "
            "Raise fit_from, or lower forecast_to."
        )
    return first, last, end


def _shortage(counts: pd.DataFrame, settings: Settings, sexes: str) -> str:
    """Why these counts cannot be fitted, as the end of a sentence; empty if they can."""
    known, needed = counts.count(), len(settings.free_names) + 2
    for k, who in SEXES.items():
        if k in sexes and not known[f"cases_{k}"]:
            return f"have no known count for {who}. Choose years that have one."
    if known.sum() < needed:
        return (
            f"hold {known.sum()} counts, and this fit needs {needed}. "
            "Give more years, or name fewer parameters in free."
        )
    return "" if counts.max().max() > 0 else "have no cases. Choose years that have some."


def _warn(message: str) -> None:
    warnings.warn(message, UserWarning, stacklevel=3)


application = Application(
    name="cases", subject="Fit the two-sex model to your yearly case counts", settings=Settings
)
