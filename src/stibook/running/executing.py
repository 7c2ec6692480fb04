"""Execute notebooks in the background, and end their kernels if the command is interrupted."""

import os
import re
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, as_completed, wait
from contextlib import closing, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

import psutil

from stibook.chapters.kernel import PAGE_FILES, PAGE_VARIABLE, own_kernel

COLOURS = re.compile(r"\x1b\[[\d;]*[A-Za-z]")
PATIENCE = 86_400  # seconds to wait for a kernel's start or output: a busy machine is no failure


@contextmanager
def in_background(jobs: Sequence[Callable[[], Any]], workers: int) -> Iterator[list[Future[Any]]]:
    """Start jobs that each drive a kernel. If the block ends first, end those kernels too.

    In the main thread nbclient would catch a signal itself, and race with its own clean-up.
    """
    with ThreadPoolExecutor(workers) as pool:
        started = [pool.submit(_in_own_loop, job) for job in jobs]
        try:
            yield started
        finally:
            running = [job for job in started if not job.cancel()]
            while not all(job.done() for job in running):
                for process in psutil.Process().children(recursive=True):
                    with suppress(psutil.NoSuchProcess):
                        process.kill()
                wait(running, timeout=0.1)


def _in_own_loop(job: Callable[[], Any]) -> Any:
    """nbclient gives each thread an event loop, and would leave it open."""
    from jupyter_core.utils import ensure_event_loop

    with closing(ensure_event_loop()):
        return job()


def execute_all(book: Path, notebooks: Sequence[Path], copy: Path) -> bool:
    """Execute some of a book's notebooks into a `copy` of it, one on each core.

    Names each as it ends. At the first that fails, prints why, and returns False.
    """
    from joblib import cpu_count
    from nbclient.exceptions import CellExecutionError, DeadKernelError

    longest_first = sorted(notebooks, key=lambda path: -(book / path).stat().st_size)
    jobs = [partial(_execute, book, path, copy) for path in longest_first]
    with own_kernel(OPENBLAS_NUM_THREADS="1"), in_background(jobs, cpu_count()) as started:
        for n, job in enumerate(as_completed(started), start=1):
            page = longest_first[started.index(job)].as_posix()
            try:
                job.result()
            except (CellExecutionError, DeadKernelError) as failure:
                print(f"{page} failed. {COLOURS.sub('', str(failure))}", file=sys.stderr)
                return False
            print(f"[{n}/{len(jobs)}] {page}", flush=True)
    return True


def _execute(book: Path, path: Path, copy: Path) -> None:
    import nbformat
    from nbclient import NotebookClient

    notebook = nbformat.read(book / path, as_version=4)
    NotebookClient(
        notebook, startup_timeout=PATIENCE, iopub_timeout=PATIENCE, record_timing=False
    ).execute(
        cwd=(book / path).parent,
        env=os.environ | {PAGE_VARIABLE: str(copy / PAGE_FILES / path.with_suffix(""))},
    )
    nbformat.write(notebook, copy / path)
