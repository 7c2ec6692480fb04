"""Build the whole book, or one executed notebook as a page, with Jupyter Book."""

import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import yaml

from stibook.chapters.folders import check_replaceable, replace_contents
from stibook.chapters.kernel import own_kernel
from stibook.files import BOOK


def build_book(output: Path) -> Path:
    """Execute every chapter and put the site in `output`/html. Returns its first page."""
    site = output / "html"
    check_replaceable(site)
    with TemporaryDirectory(prefix="stibook-") as scratch, own_kernel():
        if _jupyter_book(BOOK, Path(scratch), quiet=False).returncode:
            raise RuntimeError(
                f"The book did not build, for the reasons above. {site} is unchanged."
            )
        replace_contents(site, Path(scratch, "_build", "html"))
    return site / "index.html"


def build_page(notebook: Path, folder: Path) -> None:
    """Render an executed notebook as `folder`/index.html, with all that it needs offline."""
    config = yaml.safe_load((BOOK / "_config.yml").read_text(encoding="utf-8"))
    config["execute"]["execute_notebooks"] = "off"
    settings = config["sphinx"]["config"]
    settings["html_copy_source"] = False  # the notebook stands beside the page already
    settings["html_theme_options"]["use_download_button"] = False
    with TemporaryDirectory(prefix="stibook-") as scratch:
        source = Path(scratch)
        shutil.copy(notebook, source / "index.ipynb")
        (source / "_config.yml").write_text(yaml.safe_dump(config), encoding="utf-8")
        (source / "_toc.yml").write_text("format: jb-book\nroot: index\n", encoding="utf-8")
        done = _jupyter_book(source, source, quiet=True)
        if done.returncode:
            lines = done.stderr.splitlines() or ["Jupyter Book gave no reason"]
            reason = next(
                (line for line in lines if "WARNING" in line or "ERROR" in line), lines[-1]
            )
            raise RuntimeError(f"The chapter ran, but its page did not build: {reason}")
        unused = shutil.ignore_patterns(
            "*.map", "*.ttf", "*.po", "*.mo", ".buildinfo", "objects.inv"
        )
        shutil.copytree(source / "_build" / "html", folder, ignore=unused, dirs_exist_ok=True)


def _jupyter_book(source: Path, output: Path, quiet: bool) -> subprocess.CompletedProcess[str]:
    # Without -W a failing cell still exits 0, and without --all so does a second attempt.
    program = [sys.executable, "-P", "-c", "from jupyter_book.cli.main import main; main()"]
    options = ["--path-output", str(output), "-W", "--keep-going", "--all"]
    return subprocess.run(
        [*program, "build", str(source), *options], capture_output=quiet, text=True
    )
