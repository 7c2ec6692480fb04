"""Score the forecasts on real counts, and time them. Give the path of a download of many places.

    python -m tests.benchmarks.bench_forecasts FILE [--by-sex] [--without WORDS ...]

The first table takes a series for an STI unless its name has "HIV". The second has each series, and
all together. If a CSV's first column is `panel`, it has each panel instead.
`--without` leaves out the series with those words in their names. With no file it only
times the forecasts, on made-up counts.
"""

import argparse
import warnings
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from stibook import backtest, forecast
from stibook.analysis.forecasting.forecasts import forecasts_with_backtests
from stibook.analysis.forecasting.history import history
from stibook.analysis.forecasting.places import forecast_file
from stibook.readers.cases import read_download
from tests.benchmarks.timing import medians


def backtests(path):
    """Every past forecast in a file, with its series and place. Short series are left out."""
    found = {}
    for name, places in read_download(path).items():
        for place, cases in places.items():
            if cases.index[-1] == 2020:  # that year's fall was real, and must be scored
                cases.attrs["partial"] = False
            if cases.filter(like="cases").count().max() > 6:
                found[name, place] = backtest(cases)
    return pd.concat(found, names=["series", "place"]).reset_index()


def panel_backtests(path):
    """The same, from columns panel, indicator, geography, year, women and men."""
    table = pd.read_csv(path, index_col="year")
    table = table.rename(columns={"women": "cases_f", "men": "cases_m"})
    pasts = {
        key: history(cases, None)
        for key, cases in table.groupby(["panel", "indicator", "geography"])
        if cases.filter(like="cases").count().max() > 6
    }
    scored = [past for _, past in forecasts_with_backtests(list(pasts.values()), 3, 0)]
    return pd.concat(scored, keys=list(pasts), names=["panel", "series", "place"]).reset_index()


def record(rows):
    totals = rows.groupby(["series", "place"])[["wis", "baseline_wis"]].sum()
    return {
        "series": len(totals),
        "forecasts": len(rows),
        "score": rows["wis"].sum() / rows["baseline_wis"].sum(),
        "held": rows["covered"].mean(),
        "baseline held": rows["baseline_covered"].mean(),
        "baseline wins": (totals["baseline_wis"] < totals["wis"]).mean(),
    }


def records(rows):
    hiv, usual = rows["series"].str.contains("HIV"), rows["year"] <= 2019
    parts = {
        "STIs, to 2019": ~hiv & usual,
        "HIV, to 2019": hiv & usual,
        **{f"{h} ahead, to 2019": usual & (rows["horizon"] == h) for h in (1, 2, 3)},
        "forecast under 20, to 2019": usual & (rows["median"] < 20),
        "STIs, 2020": ~hiv & (rows["year"] == 2020),
        "HIV, 2020": hiv & (rows["year"] == 2020),
        "HIV, after 2020": hiv & (rows["year"] > 2020),
    }
    found = {name: record(rows[kept]) for name, kept in parts.items() if kept.any()}
    return pd.DataFrame.from_dict(found, orient="index")


def by_period(rows, column="series"):
    """Each series' record, and that of all together, before, in and after the shock of 2020."""
    periods = pd.cut(rows["year"], [0, 2019, 2020, np.inf], labels=["to 2019", "2020", "later"])
    found = {
        (name[:40], period): record(part)
        for name, own in [*rows.groupby(column, sort=False), ("all together", rows)]
        for period, part in own.groupby(periods, observed=True)
    }
    return pd.DataFrame.from_dict(found, orient="index")


def made_up(places):
    rng = np.random.default_rng(1)
    index = pd.MultiIndex.from_product(
        [[f"Place {i}" for i in range(places)], range(2008, 2023)], names=["geography", "year"]
    )
    return pd.DataFrame(rng.poisson(200, (len(index), 2)), index, ["cases_f", "cases_m"])


if __name__ == "__main__":
    warnings.simplefilter("ignore", UserWarning)
    parser = argparse.ArgumentParser()
    parser.add_argument("files", nargs="*")
    parser.add_argument("--without", nargs="+", default=[], metavar="WORDS")
    parser.add_argument("--by-sex", action="store_true", help="leave out counts with no sex")
    asked = parser.parse_args()
    for path in asked.files:
        in_panels = Path(path).read_bytes().startswith(b"panel,")
        rows = panel_backtests(path) if in_panels else backtests(path)
        rows = rows[[not any(x in name for x in asked.without) for name in rows["series"]]]
        rows = rows[rows["sex"] != "all"] if asked.by_sex else rows
        for summary in [records(rows), by_period(rows, "panel" if in_panels else "series")]:
            print(summary.round(2).to_string())
    with TemporaryDirectory() as folder:
        counts, file = made_up(200), Path(folder, "counts.csv")
        counts.to_csv(file)
        one = counts.loc["Place 0"]
        jobs = {
            "one": lambda: (forecast(one), backtest(one)),
            "all": lambda: forecast_file(file, Path(folder, "forecast.csv")),
        }
        seconds = medians(jobs, rounds=3)
    print(f"A forecast and its backtest, 15 years of both sexes: {seconds['one']:.3f} s")
    print(f"The command's work on 200 such places: {seconds['all']:.1f} s")
