"""Execute notebooks, and store their outputs, plotted numbers and verdicts: `make refresh`."""

import shutil
import sys

import nbformat

from stibook.chapters import catalogue
from stibook.files import BOOK
from stibook.running.listings import claim_records
from stibook.text import unknown
from tests.regression import baselines, differences, front_pages, notebooks, report


def refresh(name, path):
    notebook, figures = notebooks.executed(path)
    verdicts = baselines.verdicts(claim_records(name)) if name in catalogue.paper_names() else {}
    changes = differences.of_figures(baselines.stored_figures(name), figures)
    moved = report.outputs(name, changes, notebooks.read(path), notebook)
    rejudged = differences.of_verdicts(baselines.stored_verdicts(name), verdicts)
    moved += report.verdicts(name, rejudged)
    for line in moved:
        print(f"{name}: {line}")

    notebook.metadata.language_info = {"name": "python", "pygments_lexer": "ipython3"}
    nbformat.write(notebook, path)

    if name == notebooks.COVER_CHAPTER:
        notebooks.COVER.write_bytes(notebooks.pictures(notebook)[notebooks.COVER_FIGURE])
    if name == "scoreboard":
        for page in front_pages.PAGES:
            (BOOK / page).write_text(front_pages.up_to_date(page), encoding="utf-8")

    folder = baselines.BASELINES / name
    shutil.rmtree(folder, ignore_errors=True)
    for figure, content in figures.items():
        baselines.store(folder / "figures" / f"{figure}.json", content)
    if verdicts:
        baselines.store(folder / "verdicts.json", verdicts)
    print(f"{name}: stored its outputs and {len(figures)} figures")
    return bool(moved)


if __name__ == "__main__":
    paths = catalogue.notebooks()
    names = sys.argv[1:] or list(paths)
    for name in names:
        if name not in paths:
            sys.exit(unknown("chapter", name, paths))
    shutil.rmtree(report.FOLDER, ignore_errors=True)
    if sum(refresh(name, paths[name]) for name in names):
        print(f"Open {report.FOLDER / 'index.html'}")
