"""`stibook forecast`: every place in a download, as a report and as the forecast hubs' CSV."""

import csv
import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TextIO

import pandas as pd
from tabulate import tabulate

from stibook.analysis.forecasting.forecasts import MAX_HORIZON, backtest_from, forecast_from
from stibook.analysis.forecasting.history import history
from stibook.analysis.forecasting.scoring import BAND
from stibook.analysis.incidence import NOT_USED
from stibook.analysis.progress import with_bar
from stibook.chapters.escaping import in_csv, one_line
from stibook.files import checksum, draft_of, recall, remember
from stibook.readers.part_years import LEAVE_OUT
from stibook.readers.places import Places, gathering_warnings, read_download, with_places
from stibook.text import whole

HEADER = (
    "reference_date,target,horizon,target_end_date,location,sex,output_type,output_type_id,value"
)

_TO_TRUST = "If it is whole, add --trust-last-year."
_WHO = {"f": "women", "m": "men", "all": "all"}
_COLUMNS = ["place", "sex", "year", "forecast", "90% band", "backtest score", "band held"]
_KEY = """\
The backtest score compares past forecasts with repeating the last year: below 1 is better.
"Band held" counts the past counts inside their 90% band. No turning point is foreseen."""


@dataclass(frozen=True)
class _Result:
    place: str
    ahead: pd.DataFrame
    past: pd.DataFrame


def forecast_file(
    path: Path,
    output: Path,
    *,
    indicator: str | None = None,
    horizon: int = 3,
    suppressed_below: int | None = None,
    trust_last_year: bool = False,
) -> tuple[str, list[str]]:
    """Write the forecasts to `output`. Returns the report, and what to warn of."""
    whole("horizon", horizon, 1, MAX_HORIZON)
    whole("suppressed_below", 1 if suppressed_below is None else suppressed_below, 1)
    with _replacing(output, path) as file:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            download = read_download(path, indicator)
        notes, found = [str(warning.message) for warning in caught], {}
        for name, places in download.items():
            for table in places.values() if trust_last_year else []:
                table.attrs["partial"] = False
            if results := _forecasts(name, places, horizon, suppressed_below, notes):
                found[name or "cases"] = results
        if not found:
            skipped = [
                note for note in _for_command(notes, trust_last_year) if " is skipped" in note
            ]
            more = f" So are {len(skipped) - 3} more." if skipped[3:] else ""
            raise ValueError(
                f"Nothing in {path.name} can be forecast. {' '.join(skipped[:3])}{more}"
            )
        file.write(HEADER + "\n")
        for name, results in found.items():
            csv.writer(file, lineterminator="\n").writerows(_hub_rows(name, results))
    parts = [f"{one_line(name)}\n{_table(results)}" for name, results in found.items()]
    return "\n\n".join([*parts, _KEY, f"Wrote {output}"]), _for_command(notes, trust_last_year)


def _forecasts(
    series: str, places: Places, horizon: int, suppressed_below: int | None, notes: list[str]
) -> list[_Result]:
    told: dict[str, list[str]] = {}
    results = []
    for place, cases in with_bar(places.items(), "forecasting"):
        try:
            with gathering_warnings(told, place):
                past = history(cases, suppressed_below)
        except ValueError as refusal:
            notes.append(f"{place!r} is skipped{f' for {series!r}' * bool(series)}. {refusal}")
        else:
            ahead = forecast_from(past, horizon)
            results.append(_Result(place, ahead, backtest_from(past, horizon)))
    notes += with_places(told, len(results), series)
    return results


def _for_command(notes: list[str], trusting: bool) -> list[str]:
    """The library's warnings, with one for a partial year, and ways out that the command offers."""
    advice = "It is used, as you asked." if trusting else f"It is not used. {_TO_TRUST}"
    return [
        one_line(note.replace(LEAVE_OUT, advice).replace("suppressed_below", "--suppressed-below"))
        for note in notes
        if not note.endswith(NOT_USED.format("forecast"))
    ]


def _hub_rows(series: str, results: list[_Result]) -> Iterator[list[object]]:
    target = in_csv(series)
    for result in results:
        place, levels = in_csv(result.place), list(result.ahead.columns)
        origin = result.ahead.index[0][0] - 1
        for (year, sex), values in zip(result.ahead.index, result.ahead.to_numpy(), strict=True):
            task = [f"{origin}-12-31", target, year - origin, f"{year}-12-31", place, sex]
            for level, value in zip(levels, values, strict=True):
                yield [*task, "quantile", level, f"{value:.2f}"]


def _table(results: list[_Result]) -> str:
    """Each place's next year, beside its backtest."""
    rows = []
    for result in results:
        scores = result.past[["wis", "baseline_wis", "covered"]].to_numpy(float)
        sexes = result.past.index.get_level_values("sex").to_numpy()
        for (year, sex), values in zip(result.ahead.index, result.ahead.to_numpy(), strict=True):
            if year == result.ahead.index[0][0]:
                low, median, high = (f"{value:,.0f}" for value in values[BAND])
                ours, rival, held = scores[sexes == sex].sum(axis=0)
                tested = [
                    f"{ours / rival:.2f}" if rival else "repeating was exact",
                    f"{held:.0f} of {sum(sexes == sex)}",
                ]
                row = [one_line(result.place), _WHO[sex], str(year), median, f"{low} to {high}"]
                rows.append(row + (tested if sex in sexes else ["too few years", ""]))
    alignment = ["left", "left", *["right"] * 5]
    return tabulate(rows, _COLUMNS, disable_numparse=True, colalign=alignment)


@contextmanager
def _replacing(output: Path, source: Path) -> Iterator[TextIO]:
    """A file that becomes `output` once it is whole. Only an unedited forecast is replaced."""
    target = Path(os.path.realpath(output))
    try:
        if target.exists():
            _check_replaceable(output, source)
        target.parent.mkdir(parents=True, exist_ok=True)
        with draft_of(target) as draft, draft.open("w", encoding="utf-8", newline="") as file:
            yield file
        remember(target, "forecast")
    except OSError as error:
        raise OSError(
            f"Cannot write {output} ({error.strerror}). Mend that, or choose another file with -o."
        ) from None


def _check_replaceable(output: Path, source: Path) -> None:
    if not output.is_file():
        raise ValueError(f"{output} is not a file. Give -o a name such as forecast.csv.")
    with output.open("r+b") as file:  # which also fails if it may not be written
        if not file.read(1) or recall(checksum(output), "forecast"):
            return
    is_source = source.exists() and source.samefile(output)
    what = "the file of counts" if is_source else "no forecast as stibook wrote it here"
    raise ValueError(
        f"{output} exists and is {what}, so it is left as it is. Choose another file with -o"
        f"{'' if is_source else ', or delete this one'}."
    )
