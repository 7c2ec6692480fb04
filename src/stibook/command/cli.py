"""The `stibook` command. Each subcommand imports what it needs, so that `--help` is quick."""

import _thread
import io
import json
import signal
import sys
from pathlib import Path
from threading import Timer
from typing import Any

import click

_PATH = click.Path(path_type=Path)


@click.group(context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="stibook")
def stibook() -> None:
    """Build the book, rerun or check a chapter, start one of your own, or forecast counts.

    A CHAPTER is the name of one of the book's, or the path of a notebook.
    """


@stibook.command()
@click.option("-o", "--output", type=_PATH, default="_build", show_default=True, metavar="DIR")
@click.option("--pdf", is_flag=True, help="Also make DIR/pdf/stibook.pdf. This needs XeLaTeX.")
@click.option("--strict", is_flag=True, help="Fail on a warning, instead of only printing it.")
@click.option(
    "--repository",
    metavar="URL",
    help="Add the install command, source links, and Colab and Binder buttons for this address.",
)
def build(output: Path, pdf: bool, strict: bool, repository: str | None) -> None:
    """Execute every chapter and build the site in DIR/html."""
    from stibook.command.building import build_book

    click.echo(f"Open {build_book(output, pdf=pdf, strict=strict, repository=repository)}")


@stibook.command()
@click.argument("chapter")
@click.option(
    "-p", "--parameter", "pairs", nargs=2, multiple=True, metavar="NAME VALUE", help="Set a value."
)
@click.option("-f", "--file", type=_PATH, help="YAML, JSON or an earlier results.json; -p wins.")
@click.option("-o", "--output", type=_PATH, metavar="DIR", help="[default: runs/CHAPTER]")
def run(chapter: str, pairs: list[tuple[str, str]], file: Path | None, output: Path | None) -> None:
    """Rerun one chapter with your own values."""
    from stibook.book.catalogue import find
    from stibook.command.parameter_files import read_parameters, without_repeats
    from stibook.command.rerunning import rerun

    name, notebook = find(chapter)
    values = read_parameters(file, name) if file else {}
    values.update(without_repeats(pairs))
    click.echo(f"Open {rerun(name, notebook, values, output or Path('runs', name))}")


@stibook.command()
@click.argument("name")
def new(name: str) -> None:
    """Start a paper of your own: write NAME.py and NAME.ipynb, which run as they are."""
    from stibook.command.starting import start_paper

    module, notebook = start_paper(Path(name))
    click.echo(f"Wrote {module} and {notebook}. Try: stibook run {notebook}")


@stibook.command()
@click.argument("chapters", nargs=-1, metavar="[CHAPTER]...")
@click.option("--accept", is_flag=True, help="Store what the chapters now give as their baselines.")
def check(chapters: tuple[str, ...], accept: bool) -> None:
    """Execute chapters, and fail if a figure, sentence or verdict has moved from its baseline.

    With no CHAPTER, it takes those in this folder, or in a clone of the book all of the book's.
    """
    from stibook.command.checking import check_chapters

    if check_chapters(chapters, accept) and not accept:
        sys.exit("If the change is meant, store it with `stibook check --accept`.")


@stibook.command()
@click.argument("chapter", required=False)
@click.argument("file", required=False)
def params(chapter: str | None, file: str | None) -> None:
    """List the chapters, or one chapter's parameters.

    For the chapter `model`, FILE is run as Python, and its model's fields are listed too.
    """
    from stibook.command import listings

    click.echo(listings.parameters(chapter, file) if chapter else listings.chapters())


@stibook.command()
@click.argument("paper", required=False, metavar="[CHAPTER]")
@click.option("--json", "as_json", is_flag=True, help="Print a list of records.")
@click.option("--csv", "as_csv", is_flag=True, help="Print the same records as CSV.")
def claims(paper: str | None, as_json: bool, as_csv: bool) -> None:
    """Compute the verdicts on every paper's claims, or on one paper's."""
    if as_json and as_csv:
        raise ValueError("--json and --csv are two forms of the same records. Give one of them.")
    from stibook.command import listings

    if as_json:
        click.echo(json.dumps(listings.claim_records(paper), indent=2))
    elif as_csv:
        click.echo(listings.claims_csv(paper).encode(), nl=False)  # UTF-8 on every system
    else:
        click.echo(listings.claims(paper))


@stibook.command()
@click.argument("file", type=_PATH)
@click.option("--indicator", metavar="NAME", help="Only the series with these words in their name.")
@click.option("--where", multiple=True, metavar="COLUMN=VALUE", help="Keep only these rows.")
@click.option("--names", multiple=True, metavar="OURS=THEIRS", help="As in year=tahun, or zero=-.")
@click.option("--add", multiple=True, metavar="COLUMN", help="Add up this column's groups.")
@click.option(
    "-o", "--output", type=_PATH, default="forecast.csv", show_default=True, metavar="OUT.csv"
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
    from stibook.analysis.forecasting.places import forecast_file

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
