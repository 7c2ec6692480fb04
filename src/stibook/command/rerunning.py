"""`stibook run`: one chapter with a reader's values."""

import json
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from stibook.book import catalogue
from stibook.book.parameters import parameters, set_up
from stibook.command.executing import execute, outputs, typed_values
from stibook.command.folders import replacing
from stibook.command.page import write_page
from stibook.command.records import OlderRecord, RecordedFile
from stibook.files import FILES_VARIABLE, PATHS_VARIABLE, PROGRESS_VARIABLE, remember, shareable

PRINTED = "printed-values"  # the tag of the cells that a run with new values leaves out
_OLDER = (
    "This repeats an older record, which does not hold the defaults of its day. Today's defaults "
    "are used, so the numbers may differ from the recorded ones."
)


def rerun(name: str, path: Path, values: Mapping[str, Any], output: Path) -> Path:
    """Execute the chapter at `path`, and put its page, notebook, figures and results in `output`.

    Nothing is written there until all of it is ready. Returns the page.
    """
    recorded = {key: x for key, x in values.items() if isinstance(x, RecordedFile)}
    notes = [_OLDER] * isinstance(values, OlderRecord)
    typed = typed_values(path)
    values = {**typed, **values, **{key: file.unchanged() for key, file in recorded.items()}}
    with catalogue.opened(name, path, values.get("file")) as paper:
        setup = set_up(paper, values)
    files = setup.settings.paths
    overrides = setup.overrides | {key: shareable(setup.overrides[key]) for key in files}
    defaults = {key: x.default for key, x in parameters(paper).items()}
    undone = {key: defaults[key] for key, x in typed.items() if x != defaults[key]}
    with replacing(output) as draft:
        variables = {
            FILES_VARIABLE: str(draft),
            PATHS_VARIABLE: json.dumps(files, default=str),
            PROGRESS_VARIABLE: "yes",
        }
        folder = Path.cwd() if name in catalogue.notebooks() else path.parent
        skipping = ["injected-parameters", *[PRINTED] * setup.is_new]
        notebook = execute(path, folder, variables, undone | overrides, skipping)
        written = draft / "results.json"
        record = json.loads(written.read_bytes()) if written.exists() else {}
        if record.get("parameters") != overrides:
            raise ValueError(
                f"{path.name} did not take your values. It took: {record.get('parameters')}. "
                "Give parameters plain values, only in the cell with the tag `parameters`, and "
                f"call Chapter in a later cell, without the tag `{PRINTED}`."
            )
        for file in [] if notes else recorded.values():  # an older record lists no such files
            file.check_also_read(record.get("also_read", {}))
        write_page(notebook, name, path.parent, draft, notes)
    for read in files.values():
        remember(read, "read")
    said = [" ".join(x.text.split()) for x in outputs(notebook) if x.get("name") == "stderr"]
    for warning in filter(None, [*notes, *record["warnings"], *said]):
        print(f"Warning: {warning}", file=sys.stderr)
    return output / "index.html"
