"""`stibook run cases` on an infection that lasts months, against the same at commit 112d44f."""

import os
import resource
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import yaml

from tests.benchmarks.released import CLONE, RELEASED, unpack_released

FAST = {"n_f_init": 9e6, "n_m_init": 9e6, "i_f_init": 2500, "i_m_init": 1500}
FAST |= {"mu_f": 0.02, "mu_m": 0.02, "gamma_f": 2, "gamma_m": 4}
FAST |= {"delta_f": 0, "delta_m": 0, "theta_f": 52, "theta_m": 52}


def write_inputs(folder):
    """Counts that rise in waves, and faster in men, as gonorrhoea's have."""
    t = np.arange(16)
    waves = 1 + 0.2 * np.sin(t / 2)
    counts = {"women": 5000 * 1.03**t * waves, "men": 6000 * 1.07**t * waves}
    pd.DataFrame(counts, pd.Index(2005 + t, name="year")).astype(int).to_csv(folder / "fast.csv")
    (folder / "fast.yaml").write_text(yaml.safe_dump(FAST | {"file": "fast.csv"}), "utf-8")


def cpu_seconds(source, folder, *options):
    """Of the whole command, with its kernel and the rendering of its page."""
    command = [sys.executable, "-m", "stibook", "run", "cases", *options]
    environment = os.environ | {"PYTHONPATH": str(source / "src")}
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    subprocess.run(command, cwd=folder, env=environment, check=True)
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        folder, old = Path(scratch), Path(scratch, "released")
        unpack_released(old)
        write_inputs(folder)
        now = cpu_seconds(CLONE, folder, "-f", "fast.yaml", "-o", "now")
        example = cpu_seconds(CLONE, folder, "-o", "example")
        then = cpu_seconds(old, folder, "-f", "fast.yaml", "-o", "then")
    print(f"A fast infection: {now:.0f} s, {then / now:.1f} times faster than at {RELEASED}.")
    print(f"That is {now / example:.1f} times the example's {example:.0f} s.")
