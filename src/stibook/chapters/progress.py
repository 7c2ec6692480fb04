"""Carry word of a chapter's slow steps to the terminal, and keep it out of the notebook."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from threading import Event, Thread

from tqdm import tqdm

from stibook.chapters.kernel import PROGRESS_VARIABLE


def announce(step: str) -> None:
    """In a kernel: note that a step begins, if the command is listening."""
    if path := os.environ.get(PROGRESS_VARIABLE):
        with Path(path).open("a", encoding="utf-8") as steps:
            steps.write(f"{step} ...\n")


@contextmanager
def relayed_progress(folder: Path) -> Iterator[Path]:
    """In the command: a temporary file in `folder`, whose lines are printed as they come."""
    path, done = folder / "progress.txt", Event()
    path.touch()

    def relay() -> None:
        with path.open(encoding="utf-8") as steps:
            finished = False
            while not finished:
                finished = done.wait(0.2)
                for line in steps.readlines():
                    tqdm.write(line, sys.stderr, end="")  # above the bar that counts the cells

    thread = Thread(target=relay)
    thread.start()
    try:
        yield path
    finally:
        done.set()
        thread.join()
        path.unlink()
