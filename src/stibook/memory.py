"""Refuse a job that cannot fit in memory, before it starts."""

import os
from contextlib import suppress
from functools import cache
from pathlib import Path

_ASSUMED = 8e9  # bytes, where the system does not say


def require_memory(size: float, what: str, way_out: str) -> None:
    """Raise a `ValueError` if `size` bytes are more than half of the machine's memory."""
    allowed = _installed() / 2
    if size > allowed:
        raise ValueError(
            f"{what} would need about {size / 1e9:,.1f} GB, and the limit is half of this "
            f"machine's memory, {allowed / 1e9:,.1f} GB. {way_out}"
        )


@cache
def _installed() -> float:
    """The physical memory in bytes, or less if a container or `ulimit -v` caps it."""
    size = _ASSUMED
    with suppress(AttributeError, ValueError, OSError):
        size = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    with suppress(ValueError, OSError):
        size = min(size, int(Path("/sys/fs/cgroup/memory.max").read_text(encoding="ascii")))
    with suppress(ImportError):  # not on Windows
        import resource

        cap, _ = resource.getrlimit(resource.RLIMIT_AS)
        size = size if cap == resource.RLIM_INFINITY else min(size, cap)
    return size
