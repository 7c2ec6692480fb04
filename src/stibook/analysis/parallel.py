"""Run independent jobs on one worker or many, with a progress bar on a terminal."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from joblib import Parallel, delayed

from stibook.analysis.progress import with_bar

T = TypeVar("T")
R = TypeVar("R")


def parallel_map(job: Callable[[T], R], items: Sequence[T], n_jobs: int, label: str) -> list[R]:
    """`job(item)` for each item, in order, on joblib's current back end.

    `n_jobs` is the number of workers, or -1 for all that there are. A job must not depend on
    which worker runs it.
    """
    if isinstance(n_jobs, bool) or not isinstance(n_jobs, int) or (n_jobs < 1 and n_jobs != -1):
        raise ValueError(f"n_jobs = {n_jobs!r} is not allowed. Give 1 or more, or -1 for all.")
    # Counting jobs as they are handed out works on every back end, and leads by a batch or two.
    return Parallel(n_jobs)(delayed(job)(item) for item in with_bar(items, label))
