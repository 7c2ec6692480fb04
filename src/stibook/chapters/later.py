"""Let the command make some of a chapter's outputs on another core, while the chapter goes on.

The kernel leaves each job in a folder, and a mark where its outputs belong. Nothing is kept from
one run to the next, so nothing can be stale.
"""

import os
import pickle
from collections.abc import Callable
from itertools import count
from pathlib import Path
from typing import Any

import cloudpickle
from nbformat import NotebookNode
from nbformat.v4 import new_output

from stibook.chapters.kernel import LATER_VARIABLE
from stibook.chapters.markdown import collecting, publish

_numbers = count()


def later(job: Callable[..., None], *arguments: Any) -> None:
    """In a kernel: hand over a job that only publishes outputs. With no command, do it now."""
    if not (folder := os.environ.get(LATER_VARIABLE)):
        job(*arguments)
        return
    number = next(_numbers)
    unfinished = Path(folder, "unfinished")
    unfinished.write_bytes(cloudpickle.dumps((job, arguments)))
    unfinished.replace(Path(folder, str(number)))
    publish({"text/plain": ""}, {"later": number})


class Jobs:
    """In the command: do the jobs that a kernel leaves in `folder`, in their order."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._outputs: list[list[NotebookNode]] = []

    def do_next(self) -> bool:
        """Returns whether one was waiting."""
        path = self._folder / str(len(self._outputs))
        if not path.exists():
            return False
        job, arguments = pickle.loads(path.read_bytes())
        with collecting() as published:
            job(*arguments)
        self._outputs.append([new_output("display_data", x, metadata=m) for x, m in published])
        return True

    def fill_in(self, notebook: NotebookNode) -> None:
        """Put each job's outputs in the place of its mark."""
        for cell in (cell for cell in notebook.cells if cell.cell_type == "code"):
            outputs = []
            for output in cell.outputs:
                number = output.get("metadata", {}).get("later")
                outputs += [output] if number is None else self._outputs[number]
            cell.outputs = outputs
