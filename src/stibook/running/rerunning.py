"""Rerun one chapter with a reader's values."""

import json
import logging
import sys
from collections.abc import Mapping
from concurrent.futures import wait
from functools import partial
from itertools import takewhile
from pathlib import Path
from typing import Any

from stibook.apply import PATHS_VARIABLE
from stibook.chapters import catalogue
from stibook.chapters.kernel import LATER_VARIABLE, OUTPUT_VARIABLE, PROGRESS_VARIABLE, own_kernel
from stibook.chapters.markdown import RERUN
from stibook.chapters.parameters import set_up
from stibook.chapters.progress import relay
from stibook.chapters.results import OlderRecord, RecordedFile, shareable
from stibook.files import remember
from stibook.running.building import page_builder
from stibook.running.executing import PATIENCE, in_background
from stibook.running.folders import check_replaceable, replace_contents, scratch_folder
from stibook.running.portable import portable

_STEPS = "progress.txt"
_OLDER = (
    "This repeats an older record, which does not hold the defaults of its day. Today's defaults "
    "are used, so the numbers may differ from the recorded ones."
)


def rerun(chapter: str, values: Mapping[str, Any], output: Path) -> Path:
    """Execute a chapter and put its page, notebook, figures and results in `output`.

    Nothing is written there until all of it is ready. Returns the page.
    """
    recorded = {name: x for name, x in values.items() if isinstance(x, RecordedFile)}
    notes, notebook = [_OLDER] * isinstance(values, OlderRecord), f"{chapter}.ipynb"
    values = {**values, **{name: file.unchanged() for name, file in recorded.items()}}
    with scratch_folder() as scratch, page_builder(executed := scratch / notebook) as build_page:
        setup = set_up(catalogue.chapter(chapter), values)
        paths: dict[str, Path] = getattr(setup.settings, "paths", {})
        overrides = setup.overrides | {name: shareable(setup.overrides[name]) for name in paths}
        check_replaceable(output)
        with scratch_folder() as waiting:
            variables = {OUTPUT_VARIABLE: str(scratch), PROGRESS_VARIABLE: str(waiting / _STEPS)}
            variables[PATHS_VARIABLE] = json.dumps(paths, default=str)
            if chapter in catalogue.paper_names():  # a reader's own figures may warn or fail
                variables[LATER_VARIABLE] = str(waiting)
            with own_kernel(**variables):
                _execute(catalogue.notebooks()[chapter], executed, overrides, waiting)
        record = json.loads((scratch / "results.json").read_bytes())
        for file in [] if notes else recorded.values():  # an older record lists no such files
            file.check_also_read(record.get("also_read", {}))
        executed.write_bytes(portable(executed))
        with scratch_folder() as source:
            warnings = build_page(_changes_first(executed, source, notes))
        replace_contents(output, scratch)
    for path in paths.values():
        remember(path, "read")
    for warning in [*notes, *record.get("warnings", []), *warnings]:
        print(f"Warning: {warning}", file=sys.stderr)
    return output / "index.html"


def _changes_first(executed: Path, folder: Path, notes: list[str]) -> Path:
    """A copy of the notebook for its page, with any `notes` and what changed under the title."""
    import nbformat

    notebook = nbformat.read(executed, as_version=4)
    opening = next(
        cell
        for cell in notebook.cells
        if cell.cell_type == "markdown" and cell.source.startswith("# ")
    )
    title, _, rest = opening.source.partition("\n")
    title += "".join(f"\n\n> **Note.** {note}\n" for note in notes)
    opening.source = f"{title}\n{rest}"
    for cell in notebook.cells:
        said = [
            output.get("data", {}).get("text/markdown", "") for output in cell.get("outputs", [])
        ]
        if any(text.startswith(RERUN) for text in said):
            changes = nbformat.v4.new_code_cell(
                "# A cell with no source is left out of the page.",
                outputs=cell.outputs,
                metadata={"tags": ["remove-input"]},
            )
            opening.source, cell.outputs = f"## Introduction\n{rest}", []
            place = notebook.cells.index(opening)
            notebook.cells[place:place] = [nbformat.v4.new_markdown_cell(title), changes]
            break
    nbformat.write(notebook, folder / executed.name)
    return folder / executed.name


def _execute(notebook: Path, executed: Path, overrides: Mapping[str, Any], waiting: Path) -> None:
    """Execute a notebook, and meanwhile do the jobs that it leaves in the folder `waiting`."""
    import nbformat
    import papermill  # slow to load, and not needed to refuse a bad value
    from nbclient.exceptions import DeadKernelError

    logging.getLogger("papermill").setLevel(logging.CRITICAL)  # failures are reported below
    is_paper = executed.stem in catalogue.paper_names()
    execute = partial(
        papermill.execute_notebook,
        notebook,
        executed,
        parameters=dict(overrides),
        progress_bar=sys.stderr.isatty(),
        request_save_on_cell_execute=False,
        start_timeout=PATIENCE,
        iopub_timeout=PATIENCE,
        # A paper's kernel has closed its files, and has no workers to wait for.
        shutdown_kernel="immediate" if is_paper else "graceful",
    )
    try:
        with (
            (waiting / _STEPS).open("w+", encoding="utf-8") as steps,
            in_background([execute], workers=1) as [running],
        ):
            from stibook.chapters.later import Jobs
            from stibook.chapters.paper_claims import of_this_process
            from stibook.plot.style import use_style

            jobs = Jobs(waiting)
            use_style()
            if is_paper:  # while the kernel is still loading
                for _ in takewhile(lambda _: not running.done(), of_this_process(executed.stem)):
                    pass
            while not running.done():
                wait([running], timeout=0 if jobs.do_next() else 0.02)
                relay(steps)
            result = running.result()
        while jobs.do_next():
            pass
        jobs.fill_in(result)
        nbformat.write(result, executed)
    except papermill.PapermillExecutionError as error:
        if error.ename == "ValueError":  # a refusal, whose message says it all
            raise ValueError(error.evalue) from None
        raise RuntimeError(f"The chapter stopped ({error.ename}). {error.evalue}") from None
    except DeadKernelError:
        raise RuntimeError("The chapter was killed, or ran out of memory.") from None
