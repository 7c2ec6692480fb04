"""The `stibook` command. Each subcommand imports what it needs, so that `--help` is quick."""

import _thread
import atexit
import gc
import io
import json
import signal
import sys
from pathlib import Path
from threading import Timer
from typing import Any

import click

from stibook.chapters.kernel import GARBAGE_THRESHOLD

_FOLDER = click.Path(path_type=Path)


@click.group(context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="stibook")
def stibook() -> None:
    """Build the book, rerun a chapter with your values, list the verdicts, or forecast counts."""


@stibook.command()
@click.option("-o", "--output", type=_FOLDER, default="_build", show_default=True, metavar="DIR")
@click.option("--pdf", is_flag=True, help="Also make DIR/pdf/stibook.pdf. This needs XeLaTeX.")
@click.option("--strict", is_flag=True, help="Fail on a warning, instead of only printing it.")
@click.option(
    "--repository",
    metavar="URL",
    help="Add the install command, source links, and Colab and Binder buttons for this address.",
)
def build(output: Path, pdf: bool, strict: bool, repository: str | None) -> None:
    """Execute every chapter and build the site in DIR/html."""
    from stibook.running.building import build_book

    click.echo(f"Open {build_book(output, pdf=pdf, strict=strict, repository=repository)}")


@stibook.command()
@click.argument("chapter")
@click.option(
    "-p", "--parameter", "pairs", nargs=2, multiple=True, metavar="NAME VALUE", help="Set a value."
)
@click.option(
    "-f",
    "--file",
    type=click.Path(path_type=Path),
    help="Take values from YAML, JSON or an earlier results.json; -p wins over it.",
)
@click.option("-o", "--output", type=_FOLDER, metavar="DIR", help="[default: runs/CHAPTER]")
def run(chapter: str, pairs: list[tuple[str, str]], file: Path | None, output: Path | None) -> None:
    """Rerun one chapter with your own values."""
    from stibook.running.folders import recover
    from stibook.running.parameter_files import read_parameters, without_repeats
    from stibook.running.rerunning import rerun

    if file:
        recover(file.parent)  # it may be the results.json of a run that was killed
    values = read_parameters(file, chapter) if file else {}
    values.update(without_repeats(pairs))
    click.echo(f"Open {rerun(chapter, values, output or Path('runs', chapter))}")


@stibook.command()
@click.argument("chapter", required=False)
@click.argument("file", required=False)
def params(chapter: str | None, file: str | None) -> None:
    """List the chapters, or one chapter's parameters.

    For the chapter `model`, FILE is run as Python, and its model's fields are listed too.
    """
    from stibook.running import listings

    click.echo(listings.parameters(chapter, file) if chapter else listings.chapters())


@stibook.command()
@click.argument("paper", required=False)
@click.option("--json", "as_json", is_flag=True, help="Print a list of records.")
@click.option("--csv", "as_csv", is_flag=True, help="Print the same records as CSV.")
def claims(paper: str | None, as_json: bool, as_csv: bool) -> None:
    """Compute the verdicts on every paper's claims, or on one paper's."""
    if as_json and as_csv:
        raise ValueError("--json and --csv are two forms of the same records. Give one of them.")
    from stibook.running import listings

    if as_json:
        click.echo(json.dumps(listings.claim_records(paper), indent=2))
    elif as_csv:
        click.echo(listings.claims_csv(paper).encode(), nl=False)  # UTF-8 on every system
    else:
        click.echo(listings.claims(paper))


@stibook.command()
@click.argument("file", type=click.Path(path_type=Path))
@click.option("--indicator", metavar="NAME", help="Only the series with these words in their name.")
@click.option("--where", multiple=True, metavar="COLUMN=VALUE", help="Keep only these rows.")
@click.option("--names", multiple=True, metavar="OURS=THEIRS", help="As in year=tahun, or zero=-.")
@click.option("--add", multiple=True, metavar="COLUMN", help="Add up this column's groups.")
@click.option(
    "-o", "--output", type=_FOLDER, default="forecast.csv", show_default=True, metavar="OUT.csv"
)
@click.option("--horizon", default=3, show_default=True, metavar="N", help="Years to forecast.")
@click.option(
    "--suppressed-below", type=int, metavar="N", help="Take 'Data suppressed' to be under N."
)
@click.option("--trust-last-year", is_flag=True, help="Use a last year that looks partial.")
def forecast(file: Path, output: Path, **options: Any) -> None:
    """Forecast the yearly counts of every place in FILE.

    Prints each place's next year and its backtest, and writes the forecast hubs' quantile CSV.
    --where, --names and --add may each be given several times.
    """
    from stibook.running.forecasting import forecast_file

    report, notes = forecast_file(file, output, **options)
    click.echo(report)
    for note in notes:
        click.echo(f"Warning: {note}", err=True)


def _keep_interruption(ignored: Any) -> None:
    """Python ignores a Ctrl-C that comes during a finaliser, so send it again just afterwards."""
    if ignored.exc_type is KeyboardInterrupt:
        Timer(0.05, _thread.interrupt_main, [signal.SIGTERM]).start()
    else:
        sys.__unraisablehook__(ignored)


def main() -> None:
    """Run the command, and report a refusal or a failure in one line."""
    gc.set_threshold(GARBAGE_THRESHOLD)
    sys.setswitchinterval(2e-4)  # so that a kernel's thread waits little on one that computes
    atexit.register(gc.freeze)  # the last search for garbage would take half a second
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # clean up as after Ctrl-C
    sys.unraisablehook = _keep_interruption
    for stream in [sys.stdout, sys.stderr]:
        if isinstance(stream, io.TextIOWrapper):
            # Files and pipes get UTF-8. A terminal gets an escape for a letter that it lacks.
            encoding = stream.encoding if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")
    try:
        stibook()
    except (ValueError, RuntimeError, OSError) as error:
        sys.exit(f"Error: {error}")
