"""`stibook build`: Jupyter Book, into a folder that is replaced only if all goes well."""

import os
import re
import shutil
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import yaml

from stibook.command.folders import replacing
from stibook.files import BOOK

_ADDRESS = re.compile(r"https://(?:www\.)?([a-z\d][a-z\d.:-]*)((?:/\.?\w[\w.-]*){2,})", re.A | re.I)
_STRICT = ["-W", "--keep-going"]
_SETTINGS = {"PYTHONIOENCODING": "utf-8", "PYTHONUTF8": "1", "JUPYTER_PREFER_ENV_PATH": "1"}
_INSTALL = (
    "Install TeX Live with XeTeX; on Debian or Ubuntu: apt-get install texlive-xetex "
    "texlive-latex-extra texlive-fonts-recommended latexmk fonts-freefont-otf tex-gyre"
)


def build_book(
    output: Path, *, pdf: bool = False, strict: bool = False, repository: str | None = None
) -> Path:
    """Execute every chapter, and put the site in `output`/html and any PDF in `output`/pdf.

    A failing cell stops it. A warning is printed, and stops it only if `strict`.
    Returns the PDF if there is one, and otherwise the site's first page.
    """
    config = yaml.safe_load((BOOK / "_config.yml").read_bytes())
    if repository is not None:
        config["sphinx"]["config"]["html_theme_options"] |= _buttons(repository)
    for program in (x for x in ["xelatex", "latexmk"] if pdf and not shutil.which(x)):
        raise RuntimeError(f"The PDF needs {program}, which was not found. {_INSTALL}")
    with ExitStack() as stack:
        printed = stack.enter_context(replacing(output / "pdf")) if pdf else None
        site = stack.enter_context(replacing(output / "html"))
        work = Path(stack.enter_context(TemporaryDirectory(prefix="stibook-")))
        shutil.copytree(render(BOOK, work, config, "html", strict), site, dirs_exist_ok=True)
        if printed:  # from the notebooks as they were just executed
            shutil.copytree(BOOK / "book", work / "book", copy_function=shutil.copyfile)
            shutil.copytree(work / "_build" / "jupyter_execute", work, dirs_exist_ok=True)
            config["execute"]["execute_notebooks"] = "off"
            shutil.copy(typeset(render(work, work / "_print", config, "latex", strict)), printed)
    return output / "pdf" / "stibook.pdf" if pdf else output / "html" / "index.html"


def render(source: Path, work: Path, config: dict[str, Any], builder: str, strict: bool) -> Path:
    """Run `jupyter-book build` in the folder `work`, and return the folder of its result."""
    (work / "profile_default").mkdir(parents=True)  # IPython's, for kernels that print no notices
    (work / "profile_default" / "ipython_config.py").write_text("c.Application.log_level = 50")
    (work / "_config.yml").write_text(yaml.safe_dump(config), encoding="utf-8")
    command = [sys.executable, "-P", "-c", "from jupyter_book.cli.main import main; main()"]
    command += ["build", str(source), "--path-output", ".", "--config", "_config.yml"]
    command += ["--toc", str(BOOK / "_toc.yml"), "--builder", builder, *_STRICT * strict]
    env = {**os.environ, **_SETTINGS, "IPYTHONDIR": str(work)}
    with subprocess.Popen(
        command, cwd=work, env=env, stdout=subprocess.PIPE, encoding="utf-8"
    ) as jb:
        for line in (line for line in jb.stdout or [] if "Executed notebook" in line):
            print(re.sub(r".*?(\w+\.ipynb.*seconds).*", r"\1", line), end="", flush=True)
    if jb.returncode:
        raise RuntimeError("The book did not build, for the reasons above. Nothing is replaced.")
    return work / "_build" / builder


def typeset(sources: Path) -> Path:
    """The PDF, from the folder of LaTeX that Sphinx wrote."""
    # With -xelatex the PDF is made once, after the last pass; with -pdf, after each.
    command = ["latexmk", "-xelatex", "-interaction=nonstopmode", "-halt-on-error", "stibook.tex"]
    done = subprocess.run(command, cwd=sources, capture_output=True, text=True, errors="replace")
    if done.returncode:
        errors = [line for line in done.stdout.splitlines() if line.startswith("!")]
        reason = errors[0].strip("! .") if errors else "no reason given"
        raise RuntimeError(f"LaTeX stopped ({reason}). If a file or font is missing: {_INSTALL}")
    return sources / "stibook.pdf"


def _buttons(address: str) -> dict[str, Any]:
    """The theme's options for a repository, from its address as a browser or Git gives it."""
    found = _ADDRESS.fullmatch(address.removesuffix("/").removesuffix(".git"))
    host = found[1].lower() if found else ""
    if not found or (host == "github.com" and found[2].count("/") > 2):
        shown = re.sub(r"(?<=//)[^/]*@", "...@", address)  # a password stays out of the log
        raise ValueError(
            f"repository = {shown!r} is not the address of a repository. Give its front page, "
            "as https://HOST/OWNER/NAME, with no user name, password, branch or query."
        )
    launch = {"binderhub_url": "https://mybinder.org", "notebook_interface": "jupyterlab"}
    launch["colab_url"] = "https://colab.research.google.com" * (host == "github.com")
    return {
        "repository_url": f"https://{host}{found[2]}",
        "repository_branch": "main",  # or the launch buttons take "master"
        "repository_provider": "github" if host == "github.com" else "gitlab",
        "use_repository_button": True,
        "use_source_button": host in {"github.com", "gitlab.com"},  # whose pages we know
        "launch_buttons": launch,
    }
