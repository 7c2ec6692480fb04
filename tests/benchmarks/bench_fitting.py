"""`stibook run cases` on an infection that lasts months, against its example."""

import resource
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import yaml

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


def cpu_seconds(folder, *options):
    """Of the whole command, with its kernel and the rendering of its page."""
    command = [sys.executable, "-m", "stibook", "run", "cases", *options]
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    subprocess.run(command, cwd=folder, check=True)
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        write_inputs(folder := Path(scratch))
        fast = cpu_seconds(folder, "-f", "fast.yaml", "-o", "fast")
        example = cpu_seconds(folder, "-o", "example")
    print(f"A fast infection: {fast:.0f} s, {fast / example:.1f} times the example's.")
