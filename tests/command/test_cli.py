import csv
import io
import json
import os
import subprocess
import sys

import pytest
from click.testing import CliRunner

from stibook.command import listings
from stibook.command.cli import stibook


def run(*arguments, cwd=None):
    command = [sys.executable, "-P", "-m", "stibook", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, cwd=cwd)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("cevalos", "Did you mean 'cevallos'?"),
        ("cevallos -p betta_mm 0.5", "Did you mean 'beta_mm'?"),
        ("cevallos -p beta_mm 0,5", "decimal comma"),
        ("cevallos -p beta_mm nan", "not a finite number"),
        ("cevallos -p beta_mm -0.5", "at least 0"),
        ("cevallos -p i_f_init 1e9", "than there are people"),
        ("cevallos -p beta_mm 1 -p beta_mm 2", "given twice"),
        ("cevallos -f absent.yaml", "no parameter file absent.yaml"),
        ("cevallos -o .", "holds mine.txt"),
        ("cevallos -o mine.txt/below", "is a file"),
    ],
)
def test_a_refusal_is_one_line_and_writes_nothing(tmp_path, arguments, message):
    (tmp_path / "mine.txt").touch()
    done = run("run", *arguments.split(), cwd=tmp_path)
    [line] = done.stderr.splitlines()
    assert done.returncode == 1
    assert message in line
    assert [path.name for path in tmp_path.iterdir()] == ["mine.txt"]


def test_params_lists_chapters_and_then_units_ranges_and_printed_values():
    assert "Cevallos-Chavez and Milner" in CliRunner().invoke(stibook, ["params"]).output
    lines = CliRunner().invoke(stibook, ["params", "cevallos"]).output.splitlines()
    [line] = [line for line in lines if line.startswith("beta_mm")]
    assert all(part in line for part in ["per year", "at least 0", "0.51 (case1), 0.53 (case2)"])


def test_claims_as_text_and_as_json():
    text = CliRunner().invoke(stibook, ["claims", "cevallos"]).output
    assert ["cevallos", "case2-r0", "1.002", "0.998634", "corrected"] in map(
        str.split, text.splitlines()
    )
    records = json.loads(CliRunner().invoke(stibook, ["claims", "cevallos", "--json"]).stdout)
    [record] = [r for r in records if r["id"] == "case2-r0"]
    assert (record["paper"], record["printed"], record["verdict"]) == (
        "cevallos",
        "1.002",
        "corrected",
    )
    assert record["computed"] < 1 < record["readings"][0]["computed"]


def test_csv_holds_the_same_records_as_json_with_their_findings():
    records = json.loads(CliRunner().invoke(stibook, ["claims", "ding", "--json"]).stdout)
    text = CliRunner().invoke(stibook, ["claims", "ding", "--csv"]).stdout
    rows = {row["id"]: row for row in csv.DictReader(io.StringIO(text))}
    assert [list(row) for row in rows.values()] == [list(record) for record in records]
    for record in records:
        row = rows[record["id"]]
        assert json.loads(row["computed"]) == record["computed"]
        assert json.loads(row["readings"] or "[]") == record["readings"]
        assert row["finding"] == (record["finding"] or "")
    grouped = [[rows[c][key] for key in ("finding", "consequence")] for c in rows if "r0" in c]
    assert grouped == [["", ""], ["printed-r0", "number"], ["printed-r0", "number"]]


@pytest.mark.parametrize(
    ("value", "cell"), [("=A1", "'=A1"), ("-μ at most", "'-μ at most"), ("-0.68", "-0.68")]
)
def test_in_csv_a_number_stays_a_number_and_text_stays_text(monkeypatch, value, cell):
    monkeypatch.setattr(listings, "claim_records", lambda _: [{"printed": value, "gap": -1.5}])
    assert listings.claims_csv(None) == f"printed,gap\n{cell},-1.5\n"


def test_claims_refuses_two_formats():
    done = run("claims", "--json", "--csv")
    assert (done.returncode, done.stdout) == (1, "")
    assert "Give one of them" in done.stderr


def test_the_command_starts_without_the_numerical_libraries():
    code = "import sys, stibook.command.cli; print({'numpy', 'matplotlib'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


@pytest.mark.parametrize(
    ("arguments", "encoding"), [("claims cevallos", "cp1252"), ("params β", "ascii")]
)
def test_redirected_output_is_utf8_whatever_the_systems_encoding(arguments, encoding):
    command = [sys.executable, "-m", "stibook", *arguments.split()]
    environment = os.environ | {"PYTHONIOENCODING": encoding}
    done = subprocess.run(command, capture_output=True, env=environment)
    text = (done.stdout + done.stderr).decode("utf-8")
    assert "codec" not in text
    assert max(text) > "\xff"


def test_a_terminal_gets_an_escape_for_a_letter_that_it_lacks():
    reader, terminal = os.openpty()
    script = "from stibook.command import cli; cli.stibook = lambda: print('é β'); cli.main()"
    environment = os.environ | {"PYTHONIOENCODING": "latin-1"}
    subprocess.run([sys.executable, "-c", script], stdout=terminal, env=environment, check=True)
    assert os.read(reader, 100).decode("latin-1").strip() == r"é \u03b2"
    os.close(reader)
    os.close(terminal)


INTERRUPTED_IN_A_FINALISER = """
import signal, time, weakref
from stibook.command import cli

@cli.stibook.command()
def wait():
    weakref.finalize(set(), signal.raise_signal, signal.SIGTERM)
    for _ in range(1000):
        time.sleep(0.01)

cli.main()
"""


def test_an_interruption_is_not_lost_in_a_finaliser():
    command = [sys.executable, "-c", INTERRUPTED_IN_A_FINALISER, "wait"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, done.stderr.strip()) == (1, "Aborted!")
