"""Build the whole book, or one executed notebook as a page, with Jupyter Book."""

import re
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import yaml

from stibook.chapters import latex
from stibook.chapters.folders import check_replaceable, replace_contents
from stibook.chapters.kernel import own_kernel
from stibook.files import BOOK

_COLOURS = re.compile(r"\x1b\[[\d;]*[A-Za-z]")


def build_book(output: Path, *, pdf: bool = False) -> Path:
    """Execute every chapter, and put the site in `output`/html and any PDF in `output`/pdf.

    Returns the PDF if there is one, and otherwise the site's first page.
    """
    site, printed = output / "html", output / "pdf"
    check_replaceable(site)
    if pdf:
        check_replaceable(printed)
        latex.check_installed()
    with TemporaryDirectory(prefix="stibook-") as scratch, own_kernel():
        built = Path(scratch, "_build")
        if not _execute_book(Path(scratch)):
            raise RuntimeError(
                f"The book did not build, for the reasons above. {site} is unchanged."
            )
        replace_contents(site, built / "html")
        if not pdf:
            return site / "index.html"
        typeset = render_book(Path(scratch, "print"), "latex", executed=built / "jupyter_execute")
        replace_contents(printed, latex.compile_pdf(typeset).parent)
    return printed / latex.PDF


def render_book(scratch: Path, builder: str, executed: Path | None = None) -> Path:
    """Render the book from its notebooks' stored outputs, or from those under `executed`.

    Works in the new folder `scratch`, and returns the folder of the result.
    """
    shutil.copytree(BOOK / "book", scratch / "book", copy_function=shutil.copyfile)
    shutil.copyfile(BOOK / "_toc.yml", scratch / "_toc.yml")
    if executed:
        shutil.copytree(executed / "book", scratch / "book", dirs_exist_ok=True)
    return _render(scratch, _config(), builder)


def build_page(notebook: Path, folder: Path) -> None:
    """Render an executed notebook as `folder`/index.html, with all that it needs offline."""
    config = _config()
    del config["bibtex_bibfiles"]
    settings = config["sphinx"]["config"]
    settings["html_copy_source"] = False  # the notebook stands beside the page already
    settings["html_theme_options"]["use_download_button"] = False
    with TemporaryDirectory(prefix="stibook-") as scratch:
        source = Path(scratch)
        shutil.copy(notebook, source / "index.ipynb")
        (source / "_toc.yml").write_text("format: jb-book\nroot: index\n", encoding="utf-8")
        unused = shutil.ignore_patterns("*.map", "*.ttf", "locales", ".buildinfo", "objects.inv")
        shutil.copytree(_render(source, config, "html"), folder, ignore=unused, dirs_exist_ok=True)


def _config() -> dict[str, Any]:
    return yaml.safe_load((BOOK / "_config.yml").read_text(encoding="utf-8"))


def _render(source: Path, config: dict[str, Any], builder: str) -> Path:
    """Build without executing, and in silence unless it fails."""
    config["execute"]["execute_notebooks"] = "off"
    (source / "_config.yml").write_text(yaml.safe_dump(config), encoding="utf-8")
    done = subprocess.run(_command(source, source, builder), capture_output=True, text=True)
    if done.returncode:
        lines = _COLOURS.sub("", done.stderr).splitlines() or ["Jupyter Book gave no reason"]
        reason = next((line for line in lines if "WARNING" in line or "ERROR" in line), lines[-1])
        raise RuntimeError(f"The pages could not be rendered: {reason}")
    return source / "_build" / builder


def _execute_book(output: Path) -> bool:
    """Name each page as its turn comes, and let warnings through. Returns whether it built."""
    with subprocess.Popen(
        _command(BOOK, output, "html"), stdout=subprocess.PIPE, text=True
    ) as process:
        for line in process.stdout or []:
            if "reading sources" in line:
                print(_COLOURS.sub("", line).split("...")[-1].strip(), flush=True)
    return process.returncode == 0


def _command(source: Path, output: Path, builder: str) -> list[str]:
    # Without -W a failing cell still exits 0, and without --all so does a second attempt.
    program = [sys.executable, "-P", "-c", "from jupyter_book.cli.main import main; main()"]
    options = ["--path-output", str(output), "--builder", builder, "-W", "--keep-going", "--all"]
    return [*program, "build", str(source), *options]
