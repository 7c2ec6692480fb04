"""`stibook forecast`: every place in a download, as a report and as the forecast hubs' CSV."""

import csv
import os
import shlex
import warnings
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TextIO

import pandas as pd
from tabulate import tabulate

from stibook.analysis.forecasting.forecasts import MAX_HORIZON, forecasts_with_backtests
from stibook.analysis.forecasting.history import History, history
from stibook.analysis.forecasting.scoring import BAND
from stibook.analysis.progress import with_bar
from stibook.asking import Command, Options, Question, spelt_by, with_offers
from stibook.files import checksum, draft_of, recall, remember
from stibook.readers.cases import Places, read_download
from stibook.text import in_csv, listed, one_line, whole

Histories = dict[tuple[str, str], History]  # by series and place

HEADER = (
    "reference_date,target,horizon,target_end_date,location,sex,output_type,output_type_id,value"
)

_DEFAULTS = {"output": Path("forecast.csv"), "horizon": 3}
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
    where: Sequence[str] = (),
    names: Sequence[str] = (),
    add: Sequence[str] = (),
    horizon: int = 3,
    suppressed_below: int | None = None,
    trust_last_year: bool = False,
) -> tuple[str, list[str]]:
    """Write the forecasts to `output`. Returns the report, and what to warn of."""
    whole("horizon", horizon, 1, MAX_HORIZON)
    whole("suppressed_below", 1 if suppressed_below is None else suppressed_below, 1)
    rows = {name: own if own[1:] else own[0] for name, own in _pairs("where", where).items()}
    words = {name: own[-1] for name, own in _pairs("names", names).items()}
    reading = {"indicator": indicator, "where": rows, "names": words, "add": list(add)}
    given = {**reading, "output": output, "horizon": horizon, "suppressed_below": suppressed_below}

    def command(options: Options) -> str:
        return _command(path, {**given, "trust_last_year": trust_last_year, **options})

    with _replacing(output, path) as file:
        with _gathering() as notes, spelt_by(command):
            download = read_download(path, **reading)
        notes += _settle_last_years(download, trust_last_year)
        pasts, skipped = _histories(download, suppressed_below, notes, command)
        if not pasts:
            raise ValueError(f"Nothing in {path.name} can be forecast. " + "\n".join(skipped[:3]))
        last = max(past.last for past in pasts.values())
        if earlier := listed((place for (_, place), x in pasts.items() if x.last < last), 8):
            notes.append(f"Counts end before {last} in {earlier}. Their rows start in {last + 1}.")
        found = _forecasts(pasts, horizon, last)
        file.write(HEADER + "\n")
        for name, own in found.items():
            csv.writer(file, lineterminator="\n").writerows(_hub_rows(name, own, last))
    parts = [f"{one_line(name)}\n{_table(own)}" for name, own in found.items()]
    return "\n\n".join([*parts, _KEY, f"Wrote {output}"]), [*map(one_line, notes), *skipped]


def _pairs(option: str, given: Sequence[str]) -> dict[str, list[str]]:
    found = defaultdict(list)
    for text in given:
        name, sign, value = text.partition("=")
        if not sign:
            raise ValueError(f"--{option} {text!r} is not allowed. Write it like NAME=VALUE.")
        found[name.strip()].append(value.strip())
    return found


def _command(path: Path, options: Options) -> str:
    """This command, as it is typed with some options."""
    words = ["stibook", "forecast", str(path)]
    for name, value in options.items():
        flag = f"--{name.replace('_', '-')}"
        if isinstance(value, dict):
            lists = {key: x if isinstance(x, list) else [x] for key, x in value.items()}
            value = [f"{key}={x}" for key, own in lists.items() for x in own]
        for each in value if isinstance(value, list) else [value]:
            if each is not None and each is not False and each != _DEFAULTS.get(name):
                words += [flag] if each is True else [flag, one_line(each)]
    return shlex.join(words)


@contextmanager
def _gathering() -> Iterator[list[str]]:
    """The warnings of a block, once it has ended."""
    notes: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        yield notes
    notes += [str(warning.message) for warning in caught]


def _settle_last_years(download: dict[str, Places], trusting: bool) -> list[str]:
    """Keep or drop each last year that looks partial, and say so once."""
    partial = [x for places in download.values() for x in places.values() if x.attrs["partial"]]
    for table in partial:
        table.attrs["partial"] = False
        if not trusting:
            table.iloc[-1] = float("nan")
    left_out = "not used. If they are whole, add --trust-last-year"
    fate = "used, as you asked" if trusting else left_out
    return [f"Last years that may be partial are {fate}."] if partial else []


def _histories(
    download: dict[str, Places], suppressed_below: int | None, notes: list[str], command: Command
) -> tuple[Histories, list[str]]:
    """What can be forecast, by series and place, and why the rest is skipped."""
    pasts, skipped = {}, []
    for name, places in download.items():
        told, refused, of = defaultdict(list), defaultdict(list), f" for {name!r}" * bool(name)
        for place, cases in places.items():
            try:
                with _gathering() as own:
                    pasts[name, place] = history(cases, suppressed_below)
            except ValueError as refusal:  # all that wait for the limit are told so at once
                refused[isinstance(refusal, Question) or str(refusal)].append((place, refusal))
            for note in own:
                told[note].append(place)
        notes += [f"{listed(own, 8)}{of}: {note}" for note, own in told.items()]
        for (first, why), *rest in refused.values():
            more = f", like {listed(place for place, _ in rest)}" * bool(rest)
            skipped.append(f"{first!r} is skipped{of}{more}. {with_offers(why, command)}")
    return pasts, skipped


def _forecasts(pasts: Histories, horizon: int, last: int) -> dict[str, list[_Result]]:
    """By series: each place's forecast to `horizon` years after `last`, and its backtest."""
    found = defaultdict(list)
    results = forecasts_with_backtests(list(pasts.values()), horizon, last + horizon)
    for (name, place), result in zip(with_bar(pasts, "forecasting"), results, strict=True):
        found[name or "cases"].append(_Result(place, *result))
    return found


def _hub_rows(series: str, results: list[_Result], origin: int) -> Iterator[list[object]]:
    target = in_csv(series)
    for result in results:
        place, levels = in_csv(result.place), list(result.ahead.columns)
        for (year, sex), values in zip(result.ahead.index, result.ahead.to_numpy(), strict=True):
            if year <= origin:
                continue  # a hub takes one reference date for a file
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
