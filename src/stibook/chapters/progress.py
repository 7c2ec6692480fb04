"""Carry word of a chapter's slow steps to the terminal, and keep it out of the notebook."""

import os
import sys
from pathlib import Path
from typing import TextIO

from tqdm import tqdm

from stibook.chapters.kernel import PROGRESS_VARIABLE


def announce(step: str) -> None:
    """In a kernel: note that a step begins, if the command is listening."""
    if path := os.environ.get(PROGRESS_VARIABLE):
        with Path(path).open("a", encoding="utf-8") as steps:
            steps.write(f"{step} ...\n")


def relay(steps: TextIO) -> None:
    """In the command: print the lines that have come since the last call."""
    for line in steps.readlines():
        tqdm.write(line, sys.stderr, end="")  # above the bar that counts the cells
