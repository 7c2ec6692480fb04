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

from stibook.chapters.kernel import LATER_VARIABLE
from stibook.chapters.markdown import Published, collecting, publish

_BACKLOG = 2  # jobs enough to keep the command busy, and few enough that both end together
_numbers = count()


def later(job: Callable[..., None], *arguments: Any) -> None:
    """In a kernel: hand over a job that only publishes outputs. With no command, do it now."""
    _hand_over(job, arguments, "job")


def shared(job: Callable[..., None], *arguments: Any) -> None:
    """As `later`, but do the job now if the command is behind with such jobs."""
    folder = os.environ.get(LATER_VARIABLE)
    if folder and len(list(Path(folder).glob("*.shared"))) >= _BACKLOG:
        job(*arguments)
    else:
        _hand_over(job, arguments, "shared")


def _hand_over(job: Callable[..., None], arguments: tuple[Any, ...], kind: str) -> None:
    if not (folder := os.environ.get(LATER_VARIABLE)):
        job(*arguments)
        return
    number = next(_numbers)
    unfinished = Path(folder, "unfinished")
    unfinished.write_bytes(cloudpickle.dumps((job, arguments)))
    unfinished.replace(Path(folder, f"{number}.{kind}"))
    publish({"text/plain": ""}, {"later": number})


class Jobs:
    """In the command: do the jobs that a kernel leaves in `folder`, in their order."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._outputs: list[Published] = []

    def do_next(self) -> bool:
        """Returns whether one was waiting."""
        path = next(self._folder.glob(f"{len(self._outputs)}.*"), None)
        if path is None:
            return False
        job, arguments = pickle.loads(path.read_bytes())
        path.unlink()
        with collecting() as published:
            job(*arguments)
        self._outputs.append(published)
        return True

    def fill_in(self, notebook: Any) -> None:
        """Put each job's outputs in the place of its mark."""
        from nbformat.v4 import new_output  # which a kernel need not load

        made = [[new_output("display_data", x, metadata=m) for x, m in of] for of in self._outputs]
        for cell in (cell for cell in notebook.cells if cell.cell_type == "code"):
            outputs = []
            for output in cell.outputs:
                number = output.get("metadata", {}).get("later")
                outputs += [output] if number is None else made[number]
            cell.outputs = outputs
