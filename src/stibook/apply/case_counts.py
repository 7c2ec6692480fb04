"""What the `cases` chapter reads: the counts, the years to use, and any prevalence and deaths."""

import re
import warnings
from dataclasses import dataclass

import pandas as pd

from stibook.analysis.forecasting.forecasts import MAX_HORIZON, TRAINING
from stibook.analysis.forecasting.history import LEAST_COUNTS
from stibook.analysis.incidence import COLUMNS
from stibook.analysis.suppression import count_bounds
from stibook.apply.case_settings import NOTHING, Settings
from stibook.files import DATA
from stibook.readers.yearly_counts import read_cases

EXAMPLE = DATA / "cdc_hiv_us.csv"
MAX_YEARS = 200  # from the first fitted year to the last forecast one

_YEARS_AHEAD = 5
_IN_EXAMPLE = {"prevalence": "living with diagnosed hiv", "deaths": "deaths"}


@dataclass(frozen=True)
class Counts:
    """A file's counts, and the years to fit and to forecast.

    `cases` has a row for each year from the first fitted to the last forecast. `partial` holds the
    counts of a last year that looks incomplete, which `cases` then lacks. `rough` is the whole
    series with its populations, and with each suppressed count at the middle of its range.
    """

    settings: Settings
    title: str
    cases: pd.DataFrame
    partial: pd.DataFrame
    fit_to: int
    rough: pd.DataFrame

    @property
    def sexes(self) -> str:
        """Those that the file has counts for: "fm", "f" or "m"."""
        return counted_sexes(self.rough)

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
        seen = self.rough.reindex(self.cases.index)[COLUMNS].notna().cumsum()
        return bool(((seen.shift(1) >= TRAINING) & self.cases.notna()).any(axis=None))

    def repeated(self) -> pd.DataFrame:
        """The forecast to beat: each sex's last fitted count, again in every later year."""
        return pd.DataFrame(dict(self.known.ffill().iloc[-1]), self.later.index)

    @property
    def known(self) -> pd.DataFrame:
        """The counts to fit, with a suppressed one at the middle of its range."""
        return self.rough.loc[self.first : self.fit_to, COLUMNS]


def read_counts(settings: Settings) -> Counts:
    """Read the file, and settle the years."""
    cases = _read(settings)
    rough = with_middles(cases, settings.suppressed_below)
    known, partial = rough[COLUMNS].dropna(how="all").index, cases[COLUMNS].iloc[:0]
    if cases.attrs["partial"] and len(known) > 1 and settings.fit_to != cases.index[-1]:
        partial, known = cases[COLUMNS].iloc[-1:], known.drop(cases.index[-1], errors="ignore")
        year = cases.index[-1]
        warn(f"{year} is left out of the fit and its scores. To fit it, set fit_to to {year}.")
    first, last, end = _years(settings, int(known[0]), int(known[-1]))
    counts = cases[COLUMNS].drop(partial.index).reindex(pd.RangeIndex(first, end + 1, name="year"))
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
    return Counts(settings, title, counts, partial, last, rough)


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
            table = read_cases(
                own or settings.path or EXAMPLE,
                indicator=name,
                geography=settings.geography,
                where=settings.where,
            )
        except ValueError as refusal:
            reason = re.sub(r"\bindicator\b", kind, str(refusal))
            raise ValueError(f"The {kind} cannot be read. {reason}") from None
        _check_companion(kind, table, counts)
        if table.attrs["partial"] and settings.fit_to != table.index[-1]:
            table = table.iloc[:-1]
        found[kind] = table[COLUMNS]
    return found


def counted_sexes(cases: pd.DataFrame) -> str:
    """The sexes that have a known count: "fm", "f" or "m"."""
    return "".join(k for k in "fm" if cases[f"cases_{k}"].notna().any())


def quiet_bounds(
    cases: pd.DataFrame, suppressed_below: int | None
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """`count_bounds` without its warnings, which the fit or the forecast will give."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        return count_bounds(cases, suppressed_below)


def with_middles(cases: pd.DataFrame, suppressed_below: int | None) -> pd.DataFrame:
    """The table with each suppressed count at the middle of its range, for first guesses."""
    low, high = quiet_bounds(cases[COLUMNS], suppressed_below)
    return cases.assign(**{column: (low[column] + high[column]) / 2 for column in COLUMNS})


def as_written(cases: pd.DataFrame, suppressed_below: int | None) -> pd.DataFrame:
    """Each count in words: a number, a range or "missing"."""
    low, high = quiet_bounds(cases, suppressed_below)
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
    rough = with_middles(table, counts.settings.suppressed_below)
    if rough[COLUMNS].equals(counts.rough[COLUMNS]):
        raise ValueError(f"The {kind} series is that of the cases. Set {kind} to another.")
    used = table.loc[counts.first : counts.fit_to, [f"cases_{k}" for k in counts.sexes]]
    if used.isna().all(axis=None):
        raise ValueError(
            f"The {kind} series has no count from {counts.first} to {counts.fit_to} for a sex that "
            f"has cases. Give those years, or set {kind} to {NOTHING}."
        )


def _read(settings: Settings) -> pd.DataFrame:
    indicator = settings.indicator or ("diagnoses" if settings.path is None else None)
    try:
        cases = read_cases(
            settings.path or EXAMPLE,
            indicator=indicator,
            geography=settings.geography,
            where=settings.where,
        )
    except ValueError as refusal:
        if "not by sex" not in str(refusal):
            raise
        raise ValueError(f"{refusal} Or forecast the totals with: stibook forecast FILE") from None
    if re.search("prevalen|living|death", cases.attrs["indicator"] or "", re.IGNORECASE):
        warn(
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
