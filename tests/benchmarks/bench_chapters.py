"""Time the command: its start, each chapter's rerun, and the whole book."""

import subprocess
import sys
import time
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import stibook
from stibook.book import catalogue

NEW_VALUES = [
    "cevallos -p mu_m 0.01",
    "muhseen -p mu 0.2",
    "huo -p beta_fm 0.02",
    "liu -p beta2 0.02",
    "ding -p tau 0.1",
]
THOUSAND_DEGREES = ["liu -p scenario printed", "ding -p k_max 1000"]


def seconds(*arguments):
    start = time.perf_counter()
    subprocess.run([sys.executable, *arguments], check=True, capture_output=True)
    return time.perf_counter() - start


def rerun(words):
    """Its seconds by the clock, and the megabytes that it leaves."""
    with TemporaryDirectory() as folder:
        taken = seconds("-m", "stibook", "run", *words.split(), "-o", folder)
        return taken, sum(path.stat().st_size for path in Path(folder).rglob("*")) / 1e6


if __name__ == "__main__":
    bare = min(seconds("-c", "pass") for _ in range(5))
    started = min(seconds("-m", "stibook", "--help") for _ in range(5))
    print(f"stibook --help: {started:.2f} s, {started / bare:.1f} times Python's own start")
    seconds("-m", "compileall", "-q", Path(stibook.__file__).parent)  # as installing does
    for words in [*NEW_VALUES, *THOUSAND_DEGREES, "huo", *catalogue.names_in("apply")]:
        taken, size = map(median, zip(*(rerun(words) for _ in range(3)), strict=True))
        print(f"stibook run {words}: {taken:.1f} s, {size:.1f} MB")
    with TemporaryDirectory() as folder:
        print(f"stibook build: {seconds('-m', 'stibook', 'build', '-o', folder):.0f} s")
