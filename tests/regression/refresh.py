"""Execute notebooks, and store their outputs, plotted numbers and verdicts: `make refresh`."""

import shutil
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import nbformat
from nbclient import NotebookClient

from stibook.chapters import catalogue
from stibook.chapters.kernel import PLOTTED_VARIABLE, own_kernel
from stibook.files import BOOK
from stibook.running.listings import claim_records
from stibook.running.portable import explain
from stibook.text import unknown
from tests.regression import baselines, front_pages, notebooks


def refresh(name, path):
    notebook = nbformat.read(path, as_version=4)
    explain(notebook)
    with TemporaryDirectory() as scratch, own_kernel(**{PLOTTED_VARIABLE: scratch}):
        NotebookClient(notebook, record_timing=False).execute(cwd=path.parent)
        figures = baselines.read_figures(Path(scratch))
    for line in baselines.figure_differences(baselines.stored_figures(name), figures):
        print(f"{name}: {line}")
    notebook.metadata.language_info = {"name": "python", "pygments_lexer": "ipython3"}
    nbformat.write(notebook, path)

    if name == notebooks.COVER_CHAPTER:
        notebooks.COVER.write_bytes(notebooks.picture(notebook, notebooks.COVER_FIGURE))
    if name == "scoreboard":
        for page in front_pages.PAGES:
            (BOOK / page).write_text(front_pages.up_to_date(page), encoding="utf-8")

    folder = baselines.BASELINES / name
    shutil.rmtree(folder, ignore_errors=True)
    for figure, content in figures.items():
        baselines.store(folder / "figures" / f"{figure}.json", content)
    if name in catalogue.paper_names():
        baselines.store(folder / "verdicts.json", baselines.verdicts(claim_records(name)))
    print(f"{name}: stored its outputs and {len(figures)} figures")


if __name__ == "__main__":
    paths = catalogue.notebooks()
    for name in sys.argv[1:] or paths:
        if name not in paths:
            sys.exit(unknown("chapter", name, paths))
        refresh(name, paths[name])
