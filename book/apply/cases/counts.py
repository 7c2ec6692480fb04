"""What the `cases` chapter reads: the counts, the years to use, and any prevalence and deaths."""

import re
import warnings
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from stibook.analysis.forecasting.forecasts import MAX_HORIZON, TRAINING
from stibook.analysis.forecasting.history import LEAST_COUNTS
from stibook.analysis.incidence import COLUMNS
from stibook.analysis.suppression import count_bounds
from stibook.asking import COMMAND, spelt_by
from stibook.files import DATA
from stibook.readers.cases import read_cases

from .settings import NOTHING, Settings

EXAMPLE = DATA / "cdc_hiv_us.csv"
MAX_YEARS = 200  # from the first fitted year to the last forecast one

_YEARS_AHEAD = 5
_IN_EXAMPLE = {"prevalence": "living with diagnosed hiv", "deaths": "deaths"}


@dataclass(frozen=True)
class Counts:
    """A file's counts, and the years to fit and to forecast.

    `table` has a row for each year from the first fitted to the last forecast. `partial` holds the
    counts of a last year that looks incomplete, which `table` then lacks. `rough` is the whole
    series with its populations, and with each suppressed count at the middle of its range.
    """

    settings: Settings
    title: str
    table: pd.DataFrame
    partial: pd.DataFrame
    fit_to: int
    rough: pd.DataFrame

    @property
    def sexes(self) -> str:
        """Those that the file has counts for: "fm", "f", "m", or none if it has no sexes."""
        return counted_sexes(self.rough)

    @property
    def are_new_cases(self) -> bool:
        """Whether they may be, by the name of their series."""
        return not re.search("prevalen|living|death", self.rough.attrs["indicator"] or "", re.I)

    @property
    def columns(self) -> dict[str, str]:
        """The columns that have counts, by the sex under which they are forecast."""
        return {k: f"cases_{k}" for k in self.sexes} or {"all": "cases"}

    @property
    def cases(self) -> pd.DataFrame:
        """The counts alone, without populations or the ranges of suppressed ones."""
        return self.table[_counts_in(self.table)]

    @property
    def seen(self) -> pd.DataFrame:
        """The fitted years of `table`, from which a forecast is made."""
        return self.table.loc[: self.fit_to]

    @property
    def programme_years(self) -> range:
        """The calendar years in which to count what a programme averts."""
        start = self.settings.intervention_year
        start = self.fit_to + 1 if start is None else start
        return range(start, start + self.settings.intervention_years)

    @property
    def first(self) -> int:
        """The first year to fit."""
        return int(self.cases.index[0])

    @property
    def fitted(self) -> pd.DataFrame:
        """The counts to fit."""
        return self.cases.loc[: self.fit_to]

    @property
    def later(self) -> pd.DataFrame:
        """The known counts after those."""
        return self.cases.loc[self.fit_to + 1 :].dropna(how="all")

    @property
    def horizon(self) -> int:
        """How many years the trend is forecast, or 0 if the counts are too few."""
        if self.known.count().max() < LEAST_COUNTS:
            return 0
        last = self.known.dropna(how="all").index[-1]
        return min(max(int(self.cases.index[-1] - last), 1), MAX_HORIZON)

    @property
    def can_backtest(self) -> bool:
        """Whether some known count comes after enough others of its sex."""
        seen = self.rough.reindex(self.cases.index)[self.cases.columns].notna().cumsum()
        return bool(((seen.shift(1) >= TRAINING) & self.cases.notna()).any(axis=None))

    def repeated(self) -> pd.DataFrame:
        """The forecast to beat: each sex's last fitted count, again in every later year."""
        return pd.DataFrame(dict(self.known.ffill().iloc[-1]), self.later.index)

    @property
    def known(self) -> pd.DataFrame:
        """The counts to fit, with a suppressed one at the middle of its range."""
        return self.rough.loc[self.first : self.fit_to, self.cases.columns]


def read_counts(settings: Settings) -> Counts:
    """Read the file, and settle the years."""
    example = "diagnoses" if settings.path is None else None
    cases = _read(settings, settings.path, settings.indicator or example)
    columns = _counts_in(cases)
    rough = with_middles(cases, settings.suppressed_below)
    known, partial = rough[columns].dropna(how="all").index, cases[columns].iloc[:0]
    if known.empty:
        raise ValueError("Every count is suppressed or missing. Choose another series or place.")
    if cases.attrs["partial"] and len(known) > 1 and settings.fit_to != cases.index[-1]:
        partial, known = cases[columns].iloc[-1:], known.drop(cases.index[-1], errors="ignore")
        year = cases.index[-1]
        warn(f"{year} is left out of the fit and its scores. To fit it, set fit_to to {year}.")
    first, last, end = _years(settings, int(known[0]), int(known[-1]))
    counts = cases.drop(partial.index).reindex(pd.RangeIndex(first, end + 1, name="year"))
    counts.attrs["partial"] = False  # that is settled
    if end - last > max(last - first + 1, _YEARS_AHEAD):
        warn(
            f"The forecast runs {end - last} years beyond {last - first + 1} fitted ones, and may "
            "be far out by then."
            + f" That of the trend stops after {MAX_HORIZON}."
            * (end - last > MAX_HORIZON)
        )
    names = [cases.attrs["indicator"], cases.attrs["geography"]]
    title = ", ".join(filter(None, names)) or "cases"
    if settings.path is None:
        title = f"HIV {title}, United States"
    found = Counts(settings, title, counts, partial, last, rough)
    if not found.are_new_cases:
        warn(
            f"A programme averts new infections, which {names[0]!r} does not seem to count. "
            "For its effect, choose a series of new cases or diagnoses."
        )
    years, latest = found.programme_years, first + MAX_YEARS - settings.intervention_years
    if not first <= years[0] <= latest:
        raise ValueError(
            f"intervention_year = {years[0]} is not allowed. "
            f"Give a year from {first}, when the fit begins, to {latest}."
        )
    return found


def other_series(counts: Counts) -> dict[str, pd.DataFrame]:
    """The tables of "prevalence" and "deaths" that the settings name, without a partial year."""
    settings, found = counts.settings, {}
    is_example = settings.path is None and counts.rough.attrs["indicator"] == "diagnoses"
    for kind, default in _IN_EXAMPLE.items():
        name, own = getattr(settings, kind), settings.paths.get(f"{kind}_file")
        name = name or (default if is_example and own is None else None)
        if name == NOTHING or not (name or own):
            continue
        try:
            with _as_parameter(kind):
                table = _read(settings, own or settings.path, name)
        except ValueError as refusal:
            reason = re.sub(r"\bindicator\b(?= to| ['o])", kind, str(refusal), count=1)
            raise ValueError(f"The {kind} cannot be read. {reason}") from None
        _check_companion(kind, table, counts)
        if table.attrs["partial"] and settings.fit_to != table.index[-1]:
            table = table.iloc[:-1]
        found[kind] = table
    return found


def counted_sexes(cases: pd.DataFrame) -> str:
    """The sexes that have a known count: "fm", "f" or "m"."""
    return "".join(k for k in "fm" if cases.get(f"cases_{k}", pd.Series()).notna().any())


@contextmanager
def quietly() -> Iterator[None]:
    """Without the warnings that the fit or the forecast will give."""
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        yield


def with_middles(cases: pd.DataFrame, suppressed_below: int | None) -> pd.DataFrame:
    """The table with each suppressed count at the middle of its range, for first guesses."""
    with quietly():
        low, high = count_bounds(cases[_counts_in(cases)], suppressed_below, cases)
    return cases.assign(**{x: (low[x] + high[x]) / 2 for x in _counts_in(cases)})


def as_written(cases: pd.DataFrame, suppressed_below: int | None) -> pd.DataFrame:
    """Each count in words: a number, a range or "missing"."""
    with quietly():
        low, high = count_bounds(cases[_counts_in(cases)], suppressed_below, cases)
    least, most = (bound.map("{:,.10g}".format) for bound in (low, high))
    return least.where(low == high, least + " to " + most).where(low.notna(), "missing")


def warn(message: str) -> None:
    """Tell the reader of something that was left out or assumed."""
    warnings.warn(message, UserWarning, stacklevel=3)


def _check_companion(kind: str, table: pd.DataFrame, counts: Counts) -> None:
    """Refuse a series that cannot be about the same people and years as the cases."""
    places = [each.attrs["geography"] for each in (table, counts.rough)]
    if all(places) and places[0].casefold() != places[1].casefold():
        raise ValueError(
            f"The {kind} series is for {places[0]!r}, but the cases are for {places[1]!r}. "
            "Give series for one place."
        )
    if "cases" in table:
        raise ValueError(
            f"The {kind} series is not by sex. Give one that is, or set {kind} to {NOTHING}."
        )
    rough = with_middles(table, counts.settings.suppressed_below)
    if rough[COLUMNS].equals(counts.rough[COLUMNS]):
        raise ValueError(f"The {kind} series is that of the cases. Set {kind} to another.")
    used = table.loc[counts.first : counts.fit_to, [f"cases_{k}" for k in counts.sexes]]
    if used.isna().all(axis=None):
        raise ValueError(
            f"The {kind} series has no count from {counts.first} to {counts.fit_to} for a sex that "
            f"has cases. Give those years, or set {kind} to {NOTHING}."
        )


def _counts_in(cases: pd.DataFrame) -> list[str]:
    return ["cases"] if "cases" in cases else COLUMNS


def _read(settings: Settings, path: Path | None, indicator: str | None) -> pd.DataFrame:
    choice = settings.model_dump(include={"geography", "where", "names", "add"})
    return read_cases(path or EXAMPLE, indicator=indicator, **choice)


def _as_parameter(kind: str) -> AbstractContextManager[None]:
    """In the command that a refusal offers, the series of prevalence or deaths has that name."""
    if (command := COMMAND.get()) is None:
        return nullcontext()
    return spelt_by(lambda x: command({{"indicator": kind}.get(name, name): x[name] for name in x}))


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
