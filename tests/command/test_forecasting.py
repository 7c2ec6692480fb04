"""`stibook forecast`."""

import os
import re
import shlex
from pathlib import Path

import pandas as pd
import pytest
from click.testing import CliRunner

from stibook import backtest, forecast, read_places
from stibook.command.cli import stibook

STEADY = [100, 104, 111, 109, 120, 126, 131, 140]


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def download(series, sexes=("Female", "Male")):
    rows = [
        (name, 2012 + i, place, sex, count)
        for (name, place), counts in series.items()
        for i, count in enumerate(counts)
        for sex in sexes
    ]
    names = ["Indicator", "Year", "Geography", "Sex", "Cases"]
    pd.DataFrame(rows[::-1], columns=names).to_csv("in.csv", index=False)


def run(*arguments):
    return CliRunner().invoke(stibook, ["forecast", "in.csv", *arguments], catch_exceptions=False)


def test_it_does_every_series_and_place_and_names_those_it_skips():
    series = {("HIV", "Ohio"): STEADY, ("HIV", "Guam"): [4, 5], ("HIV", "Utah"): STEADY[:5]}
    download(series | {("Syphilis", "Ohio"): STEADY[::-1], ("Mpox", "Ohio"): ["NA"] * 3})
    done, hub = run(), pd.read_csv("forecast.csv")
    assert "'Guam' is skipped for 'HIV'. There are counts for only 2" in done.stderr
    assert "'Mpox' is skipped" in done.stderr
    assert len(hub) == 3 * 3 * 2 * 23
    cases = read_places("in.csv", "HIV")["Ohio"]
    ahead, past = forecast(cases), backtest(cases).xs("m", level="sex")
    own = hub.query("target == 'HIV' and location == 'Ohio' and sex == 'm' and horizon == 2")
    assert own["value"].tolist() == pytest.approx(ahead.loc[2021, "m"].tolist(), abs=0.005)
    assert own["output_type_id"].tolist() == list(ahead)
    fixed = own[["reference_date", "target_end_date", "output_type"]].drop_duplicates()
    assert fixed.to_numpy().tolist() == [["2019-12-31", "2021-12-31", "quantile"]]
    low, median, high = ahead.loc[(2020, "m"), [0.05, 0.5, 0.95]]
    score, printed = past["wis"].sum() / past["baseline_wis"].sum(), " ".join(done.stdout.split())
    assert f"Ohio men 2020 {median:.0f} {low:.0f} to {high:.0f} {score:.2f} 3 of 3" in printed
    assert printed.count("too few years") == 2
    run("--indicator", "syphilis", "--horizon", "1")
    assert pd.read_csv("forecast.csv")["target"].tolist() == ["Syphilis"] * 46


def test_an_undivided_total_is_forecast_as_such():
    download({("HIV", "Ohio"): STEADY}, ["Both sexes"])
    run()
    assert set(pd.read_csv("forecast.csv")["sex"]) == {"all"}
    download({("HIV", "Ohio"): STEADY}, ["Both sexes", "Male"])
    run()
    assert set(pd.read_csv("forecast.csv")["sex"]) == {"m"}


def test_a_partial_last_year_is_used_only_if_trusted():
    download({("HIV", "Ohio"): [*STEADY, 40]})
    warning, way_out = run().stderr.splitlines()
    assert "2020, may be partial" in warning
    assert way_out.endswith("add --trust-last-year.")
    first = pd.read_csv("forecast.csv").query("horizon == 1 and output_type_id == 0.5").iloc[0]
    assert (first["target_end_date"], first["value"] > 140) == ("2020-12-31", True)
    run("--trust-last-year")
    assert set(pd.read_csv("forecast.csv")["reference_date"]) == {"2020-12-31"}


def test_a_place_with_worded_cells_is_skipped_until_their_limit_is_given():
    small = [6, "Data suppressed", 5, 7, "Data suppressed", 6, "*"]
    download({("HIV", "Utah"): small, ("HIV", "Iowa"): STEADY[:7]})
    assert run().stderr.endswith("\n  stibook forecast in.csv --suppressed-below 5\n")
    assert set(pd.read_csv("forecast.csv")["location"]) == {"Iowa"}
    assert run("--suppressed-below", "5").stderr == ""
    medians = pd.read_csv("forecast.csv").query("location == 'Utah' and output_type_id == 0.5")
    assert medians["value"].min() < 5


def next_medians():
    hub = pd.read_csv("forecast.csv").query("horizon == 1 and output_type_id == 0.5")
    return hub.groupby(["location", "sex"])["value"].sum().to_dict()


def offered(file, *arguments):
    """The commands that a refusal offers; or the command itself, if it is not refused."""
    words = ["forecast", str(file), *arguments]
    try:
        CliRunner().invoke(stibook, words, catch_exceptions=False)
    except ValueError as refusal:
        return list(map(shlex.split, re.findall(r"^  stibook (.*)", str(refusal), re.MULTILINE)))
    return [words]


@pytest.mark.parametrize(
    ("header", "groups", "expected"),
    [
        ("Age", ["15-24 yrs", "15-44 yrs"], [{"all": 100}, {"all": 200}]),
        ("kota", ["A's", "B = $x", "C"], [{"A's": 100, "B = $x": 200, "C": 300}, {"all": 600}]),
        ("Race", ["-a", "b, c"], [{"all": 300}, {"all": 200}]),
    ],
)
def test_each_command_that_a_refusal_offers_works(header, groups, expected):
    rows = [(year, x, 100 * n) for year in range(2012, 2020) for n, x in enumerate(groups, 1)]
    pd.DataFrame(rows, columns=["tahun", header, "jumlah"]).to_csv("my file.csv", index=False)
    commands = offered("my file.csv", "--names", "year=tahun", "--horizon", "1")
    for words, medians in zip(commands, expected, strict=True):
        CliRunner().invoke(stibook, words, catch_exceptions=False)
        assert set(pd.read_csv("forecast.csv")["horizon"]) == {1}
        wanted = {(place, "all"): n for place, n in medians.items()}
        assert next_medians() == pytest.approx(wanted, rel=0.01)


def test_each_option_may_be_repeated():
    rows = [f"{y},{sex},{x},10" for y in range(2012, 2020) for sex in "PL" for x in "abc"]
    Path("in.csv").write_text("\n".join(["year,kelamin,kota,n", *rows]))
    run("--names", "women=P", "--names", "men=L", "--where", "kota=a", "--where", "kota=c")
    assert next_medians() == pytest.approx({("all", "f"): 20, ("all", "m"): 20}, rel=0.02)
    with pytest.raises(ValueError, match="--where 'kota' is not allowed"):
        run("--where", "kota")


def test_places_that_end_in_different_years_share_one_reference_date():
    download({("HIV", "Ohio"): STEADY, ("HIV", "Utah"): STEADY[:-1]}, ["Male"])
    done = run()
    assert "Counts end before 2019 in 'Utah'" in done.stderr
    assert "Utah men 2019" in " ".join(done.stdout.split())
    hub = pd.read_csv("forecast.csv").query("location == 'Utah' and output_type_id == 0.5")
    assert set(hub["reference_date"]) == {"2019-12-31"}
    assert hub["target_end_date"].str[:4].tolist() == ["2020", "2021", "2022"]
    own = forecast(read_places("in.csv")["Utah"], 4)[0.5].iloc[1:]
    assert hub["value"].tolist() == pytest.approx(own.tolist(), abs=0.005)


@pytest.mark.parametrize(
    "name", ["rki_survstat", "west_java_hiv", "us_hiv_atlasplus_renamed", "nsw_syphilis_monthly"]
)
def test_a_published_file_is_forecast_after_one_refusal_at_most(samples, name):
    words, *_ = offered(samples / f"{name}.csv")
    assert CliRunner().invoke(stibook, words, catch_exceptions=False).exit_code == 0
    assert max(next_medians().values()) > 10


def test_names_stay_text():
    names = ["=SUM(A1:A9)", "+1+2", "@x", "a;-b", "Esc\x1b[2Jape", "1e5"]
    download({("=HIV()", name): STEADY for name in names})
    printed, hub = run().stdout, pd.read_csv("forecast.csv", dtype=str)
    assert set(hub["location"]) == {"'=SUM(A1:A9)", "'+1+2", "'@x", "a;'-b", "Esc [2Jape", "1e5"}
    assert set(hub["target"]) == {"'=HIV()"}
    assert "1e5" in printed


@pytest.mark.parametrize(
    ("output", "message"),
    [
        ("mine.csv", "exists and is no forecast"),
        ("in.csv", "is the file of counts"),
        (".", "is not a file"),
        ("mine.csv/below.csv", "Cannot write mine.csv"),
    ],
)
def test_nothing_but_an_earlier_forecast_is_replaced(output, message):
    download({("HIV", "Ohio"): STEADY})
    Path("mine.csv").write_text("my work")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    with pytest.raises((ValueError, OSError), match=message):
        run("-o", output)
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_a_forecast_is_replaced_until_it_is_edited():
    download({("HIV", "Ohio"): STEADY})
    run()
    run("--horizon", "1")
    assert set(pd.read_csv("forecast.csv")["horizon"]) == {1}
    mine = Path("forecast.csv").read_text() + "2020-12-31,HIV,1,2021-12-31,Mine,f,quantile,0.5,7\n"
    Path("forecast.csv").write_text(mine)
    with pytest.raises(ValueError, match="no forecast as stibook wrote it"):
        run()
    assert Path("forecast.csv").read_text() == mine


def test_a_failure_keeps_the_earlier_forecast(monkeypatch):
    download({("HIV", "Ohio"): STEADY})
    run("-o", "new/out.csv")
    earlier = Path("new/out.csv").read_bytes()

    def full(*_):
        raise OSError(28, os.strerror(28))

    monkeypatch.setattr("stibook.analysis.forecasting.places._hub_rows", full)
    with pytest.raises(OSError, match="Cannot write new"):
        run("-o", "new/out.csv")
    download({("HIV", "Ohio"): STEADY[:2]})
    with pytest.raises(ValueError, match=r"Nothing in in\.csv can be forecast\. 'Ohio' is skipped"):
        run("-o", "new/out.csv")
    assert [path.read_bytes() for path in Path("new").iterdir()] == [earlier]
