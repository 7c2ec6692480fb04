"""What the chapter on case counts computes, beyond the library's calls."""

from stibook.claims import Paper

from . import doubts, programmes
from .counts import as_written, read_counts
from .models import BySex, by_route
from .plans import mean_errors, plan_fit, relative_errors
from .settings import Settings
from .studies import inside, misses_in_runs, scores

__all__ = [
    "BySex",
    "as_written",
    "by_route",
    "doubts",
    "inside",
    "mean_errors",
    "misses_in_runs",
    "paper",
    "plan_fit",
    "programmes",
    "read_counts",
    "relative_errors",
    "scores",
]

paper = Paper(
    title="Forecast your yearly case counts, and try an intervention",
    authors="",
    scenarios={},
    settings=Settings,
)
