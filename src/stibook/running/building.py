"""Build the whole book, or one executed notebook as a page, with Jupyter Book."""

import os
import re
import shutil
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any
from urllib.parse import quote

import yaml

from stibook.chapters.kernel import GARBAGE_THRESHOLD
from stibook.files import BOOK
from stibook.running import latex
from stibook.running.executing import COLOURS, execute_all
from stibook.running.folders import check_replaceable, replace_contents, scratch_folder
from stibook.running.portable import portable
from stibook.running.repository import Repository

_RUN_BYTES = 9_950_000  # with its manifest, a run folder should stay under 10 MB
_WARNING = re.compile(r"(?:WARNING|ERROR|CRITICAL): (.*?)(?: \[\w+\.\w+\])*$", re.M)
# What the theme ships and a run's page never loads.
_UNUSED = ["*.map", "*.ttf", "fa-brands-*", "images", "locales", ".buildinfo", "objects.inv"]
_JUPYTER_BOOK = f"""
import gc, os, sys
gc.set_threshold({GARBAGE_THRESHOLD})
os.chdir(sys.argv.pop(1))  # it names its output from where it stands, which fails across drives
from jupyter_book.cli.main import main
main(standalone_mode=False)
sys.stderr.flush()
os._exit(0)  # every file is closed, and freeing those objects would only take time
"""


def build_book(
    output: Path, *, pdf: bool = False, strict: bool = False, repository: str | None = None
) -> Path:
    """Execute every chapter, and put the site in `output`/html and any PDF in `output`/pdf.

    A failing cell stops it. A warning is printed, and stops it only if `strict`.
    Given the address of the `repository`, the pages say how to install and run from there.
    Returns the PDF if there is one, and otherwise the site's first page.
    """
    config = _config(repository)
    site, printed = output / "html", output / "pdf"
    check_replaceable(site)
    if pdf:
        check_replaceable(printed)
        latex.check_installed()
    with scratch_folder() as source:
        _copy_book(source)
        unbuilt = RuntimeError(
            f"The book did not build, for the reasons above. {site} is unchanged."
        )
        if not execute_all(BOOK, _notebooks(), source):
            raise unbuilt
        for builder in ["html", "latex"] if pdf else ["html"]:
            warnings = _render(source, config, builder, strict=False)
            print("".join(f"Warning: {x}\n" for x in warnings), end="", file=sys.stderr)
            if warnings and strict:
                raise unbuilt
            built = source / "_build" / builder
            if builder == "html":
                replace_contents(site, built)
            else:
                replace_contents(printed, latex.compile_pdf(built).parent)
            shutil.rmtree(source / "_build")  # what one builder has read does not suit another
    return printed / latex.PDF if pdf else site / "index.html"


def _copy_book(folder: Path) -> None:
    shutil.copytree(BOOK / "book", folder / "book", copy_function=shutil.copyfile)
    shutil.copyfile(BOOK / "_toc.yml", folder / "_toc.yml")


def _notebooks() -> list[Path]:
    """The notebooks that the table of contents lists, as paths within the book."""
    from sphinx_external_toc.parsing import parse_toc_yaml

    pages = (Path(f"{name}.ipynb") for name in parse_toc_yaml(BOOK / "_toc.yml"))
    return [page for page in pages if (BOOK / page).exists()]


@contextmanager
def page_builder(run: Path) -> Iterator[Callable[[Path], list[str]]]:
    """A function that renders an executed notebook as index.html beside `run`, to read offline.

    It returns the warnings, both the cells' and the renderer's. None of them stops it.
    Jupyter Book takes as long to load as to render a page, so it loads while the block goes on,
    and `run` need not exist yet.
    """
    config, folder = _config(), run.parent
    del config["bibtex_bibfiles"]
    settings = config["sphinx"]["config"]
    settings["stibook_run"] = str(run.absolute())
    settings["html_copy_source"] = False  # the notebook stands beside the page already
    settings["html_theme_options"]["use_download_button"] = False

    def build(notebook: Path) -> list[str]:
        (source / "index.ipynb").write_bytes(portable(notebook))
        warnings, built = _finish(process), source / "_build" / "html"
        _share_pictures(built, folder / "figures")
        shutil.copytree(built, folder, ignore=shutil.ignore_patterns(*_UNUSED), dirs_exist_ok=True)
        _keep_small(folder)
        return warnings

    with scratch_folder() as source:
        (source / "index.ipynb").touch()
        (source / "_toc.yml").write_text("format: jb-book\nroot: index\n", encoding="utf-8")
        with _started(source, config, "html", strict=False) as process:
            yield build


def _keep_small(folder: Path) -> None:
    """Drop packed copies, largest first, while the folder is too large.

    Without its copy a link shows the file itself, instead of saving it under a longer name.
    """
    sizes = {path: path.stat().st_size for path in folder.rglob("*") if path.is_file()}
    for copy in sorted(folder.glob("_static/packed/*"), key=sizes.__getitem__, reverse=True):
        if sum(sizes.values()) > _RUN_BYTES:
            copy.unlink()
            del sizes[copy]


def _share_pictures(built: Path, figures: Path) -> None:
    """Let the page show the run's own files of its figures, instead of a second copy of each."""
    saved = {path.read_bytes(): path.name for path in figures.glob("*.png")}
    page = (built / "index.html").read_text(encoding="utf-8")
    for copy in list(built.glob("_images/*.png")):
        if name := saved.get(copy.read_bytes()):
            page = page.replace(f"_images/{copy.name}", f"{figures.name}/{quote(name)}")
            copy.unlink()
    (built / "index.html").write_text(page, encoding="utf-8")
    with suppress(OSError):
        (built / "_images").rmdir()  # if that was all of them


def _config(repository: str | None = None) -> dict[str, Any]:
    config = yaml.safe_load((BOOK / "_config.yml").read_text(encoding="utf-8"))
    if repository is not None:
        config["sphinx"]["config"]["stibook_repository"] = Repository.at(repository).address
    return config


def _render(source: Path, config: dict[str, Any], builder: str, strict: bool) -> list[str]:
    """Build into `source`/_build/`builder`, without executing. Returns the warnings."""
    with _started(source, config, builder, strict) as process:
        return _finish(process)


def _finish(process: subprocess.Popen[str]) -> list[str]:
    """Tell Jupyter Book that its sources are ready, and wait for its warnings."""
    said = COLOURS.sub("", process.communicate("ready\n")[1])
    warnings = list(dict.fromkeys(_WARNING.findall(said)))
    if process.returncode:
        crash = re.findall(r"^\w*Error: \S.*", said, re.M)
        reason = [*crash, *warnings, "Jupyter Book gave no reason"][0]
        if failed := re.match(r"OSError: \[Errno (\d+)\]", reason):
            raise OSError(int(failed[1]), os.strerror(int(failed[1])))
        raise RuntimeError(f"The pages could not be rendered: {reason}")
    return warnings


@contextmanager
def _started(
    source: Path, config: dict[str, Any], builder: str, strict: bool
) -> Iterator[subprocess.Popen[str]]:
    """Start Jupyter Book, with UTF-8 for its files and messages whatever the system's encoding."""
    config["execute"]["execute_notebooks"] = "off"
    settings = source / "_config.yml"
    settings.write_text(yaml.safe_dump(config), encoding="utf-8")
    command = [sys.executable, "-P", "-c", _JUPYTER_BOOK, str(source), "build", str(source)]
    command += ["--path-output", str(source), "--config", str(settings), "--builder", builder]
    with subprocess.Popen(
        [*command, "--all", *["-W", "--keep-going"] * strict],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        encoding="utf-8",
        errors="replace",
        env=os.environ | {"PYTHONUTF8": "1", "PYTHONIOENCODING": "utf-8"},
    ) as process:
        try:
            yield process
        finally:
            process.kill()  # or it could go on writing in a folder that is being deleted
            process.wait()
