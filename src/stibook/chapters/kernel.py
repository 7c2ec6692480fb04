"""The environment in which a chapter's kernel runs."""

import json
import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path

# Folders in which a running chapter leaves files. With none set, it writes nothing.
OUTPUT_VARIABLE = "STIBOOK_OUTPUT"  # figures and results.json, for a rerun
PAGE_VARIABLE = "STIBOOK_PAGE_FOLDER"  # what the chapter's page offers, while a site is built
PAGE_FILES = "_files"  # holds those folders, in the copy of the book from which it is built
PLOTTED_VARIABLE = "STIBOOK_PLOTTED"  # the plotted numbers with their labels, for the tests
LATER_VARIABLE = "STIBOOK_LATER"  # jobs that the command does while the chapter goes on
PROGRESS_VARIABLE = "STIBOOK_PROGRESS"  # a file with a line for each slow step, for the command

EXPLORER_KEY = "live_model"  # in an output's metadata: the description that the site makes live

# Drawing makes many objects and little garbage, so Python is told to look for garbage less often.
GARBAGE_THRESHOLD = 50_000
_KERNEL = (
    f"import gc; gc.set_threshold({GARBAGE_THRESHOLD}); "
    "from ipykernel.kernelapp import launch_new_instance; launch_new_instance()"
)


def files_folder() -> Path | None:
    """Where to leave the files that a page offers, if one is being made."""
    folder = os.environ.get(OUTPUT_VARIABLE) or os.environ.get(PAGE_VARIABLE)
    return Path(folder) if folder else None


@contextmanager
def own_kernel(**variables: str) -> Iterator[None]:
    """Make the kernel "python3" mean this interpreter, free of the user's IPython settings."""
    import_module("matplotlib.font_manager")  # builds its cache here, where a notice does no harm
    with tempfile.TemporaryDirectory(prefix="stibook-", ignore_cleanup_errors=True) as scratch:
        spec = Path(scratch, "kernels", "python3", "kernel.json")
        spec.parent.mkdir(parents=True)
        launch = [sys.executable, "-P", "-c", _KERNEL, "--log-level=CRITICAL"]
        spec.write_text(
            json.dumps({"argv": [*launch, "-f", "{connection_file}"], "language": "python"})
        )
        folders = dict.fromkeys(["JUPYTER_PATH", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR"], scratch)
        before, temporary = dict(os.environ), tempfile.tempdir
        quiet = {"PYDEVD_DISABLE_FILE_VALIDATION": "1"}  # a notice from ipykernel 6's debugger
        os.environ.update(folders | quiet | variables)
        tempfile.tempdir = scratch  # an interrupted kernel leaves its connection file behind
        try:
            yield
        finally:
            tempfile.tempdir = temporary
            os.environ.clear()
            os.environ.update(before)
