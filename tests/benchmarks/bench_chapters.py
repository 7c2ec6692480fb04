"""Time the command: its start, each chapter's rerun, and the whole book."""

import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from stibook.chapters import catalogue

THOUSAND_DEGREES = ["liu -p scenario printed", "ding -p k_max 1000"]


def seconds(*arguments):
    start = time.perf_counter()
    subprocess.run([sys.executable, *arguments], check=True, capture_output=True)
    return time.perf_counter() - start


if __name__ == "__main__":
    bare = min(seconds("-c", "pass") for _ in range(5))
    started = min(seconds("-m", "stibook", "--help") for _ in range(5))
    print(f"stibook --help: {started:.2f} s, {started / bare:.1f} times Python's own start")
    for run in [*catalogue.paper_names(), *catalogue.application_names(), *THOUSAND_DEGREES]:
        with TemporaryDirectory() as folder:
            taken = seconds("-m", "stibook", "run", *run.split(), "-o", folder)
            size = sum(path.stat().st_size for path in Path(folder).rglob("*"))
        print(f"stibook run {run}: {taken:.0f} s, {size / 1e6:.1f} MB")
    with TemporaryDirectory() as folder:
        print(f"stibook build: {seconds('-m', 'stibook', 'build', '-o', folder):.0f} s")
