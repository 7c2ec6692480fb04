"""Time the command: its start, each chapter's rerun, and the whole book."""

import os
import subprocess
import sys
import time
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from stibook.chapters import catalogue
from tests.benchmarks.released import CLONE, RELEASED, unpack_released

THOUSAND_DEGREES = ["liu -p scenario printed", "ding -p k_max 1000"]


def seconds(*arguments, source=CLONE):
    environment = os.environ | {"PYTHONPATH": str(source / "src")}
    start = time.perf_counter()
    subprocess.run([sys.executable, *arguments], check=True, capture_output=True, env=environment)
    return time.perf_counter() - start


def rerun(words, source=CLONE):
    """Its seconds by the clock, and the megabytes that it leaves."""
    with TemporaryDirectory() as folder:
        taken = seconds("-m", "stibook", "run", *words.split(), "-o", folder, source=source)
        return taken, sum(path.stat().st_size for path in Path(folder).rglob("*")) / 1e6


def side_by_side(name, old, rounds=3):
    """Today's rerun and the released one in turns, since a machine's speed drifts."""
    pairs = [(*rerun(name), rerun(name, old)[0]) for _ in range(rounds)]
    now, size, then = map(median, zip(*pairs, strict=True))
    ratios = ", ".join(f"{slow / quick:.2f}" for quick, _, slow in pairs)
    print(
        f"stibook run {name}: {now:.1f} s, {size:.1f} MB; {then / now:.2f} times as fast as the "
        f"{then:.1f} s of {RELEASED} (each round: {ratios})"
    )


if __name__ == "__main__":
    bare = min(seconds("-c", "pass") for _ in range(5))
    started = min(seconds("-m", "stibook", "--help") for _ in range(5))
    print(f"stibook --help: {started:.2f} s, {started / bare:.1f} times Python's own start")
    with TemporaryDirectory() as old:
        unpack_released(Path(old))
        seconds("-m", "compileall", "-q", old, CLONE / "src")  # as installing does
        for name in catalogue.paper_names():
            side_by_side(name, Path(old))
    for words in [*catalogue.application_names(), *THOUSAND_DEGREES]:
        print("stibook run {}: {:.0f} s, {:.1f} MB".format(words, *rerun(words)))
    with TemporaryDirectory() as folder:
        print(f"stibook build: {seconds('-m', 'stibook', 'build', '-o', folder):.0f} s")
