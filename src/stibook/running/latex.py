"""Turn the book's LaTeX into a PDF."""

import shutil
import subprocess
from pathlib import Path

PDF = "stibook.pdf"

_INSTALL = (
    "Install TeX Live with XeTeX; on Debian or Ubuntu: apt-get install texlive-xetex "
    "texlive-latex-extra texlive-fonts-recommended latexmk fonts-freefont-otf tex-gyre"
)


def check_installed() -> None:
    """Refuse before any chapter runs, if TeX is not there."""
    for program in ["xelatex", "latexmk"]:
        if not shutil.which(program):
            raise RuntimeError(f"The PDF needs {program}, which was not found. {_INSTALL}")


def compile_pdf(sources: Path) -> Path:
    """Typeset the folder that Sphinx wrote. Returns the PDF, alone in a folder of its own."""
    # With -xelatex the PDF is made once, after the last pass; with -pdf, after each.
    options = ["-xelatex", "-interaction=nonstopmode", "-halt-on-error"]
    command = ["latexmk", *options, Path(PDF).with_suffix(".tex").name]
    done = subprocess.run(command, cwd=sources, capture_output=True, text=True, errors="replace")
    if done.returncode:
        errors = [line for line in done.stdout.splitlines() if line.startswith("!")]
        reason = errors[0].strip("! .") if errors else "no reason given"
        raise RuntimeError(f"LaTeX stopped ({reason}). If a file or font is missing: {_INSTALL}")
    (sources / "pdf").mkdir()
    return (sources / PDF).rename(sources / "pdf" / PDF)
