"""The `cases` chapter's fitting for a fast infection, against the same for its slow example."""

from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from stibook.apply.case_inputs import Settings
from stibook.apply.cases import prepare, profiles
from tests.benchmarks.timing import medians

FAST = {"n_f_init": 9e6, "n_m_init": 9e6, "i_f_init": 2500, "i_m_init": 1500}
FAST |= {"mu_f": 0.02, "mu_m": 0.02, "gamma_f": 2, "gamma_m": 4}
FAST |= {"delta_f": 0, "delta_m": 0, "theta_f": 52, "theta_m": 52}


def fitting(settings):
    study = prepare(settings)
    for each in [study, study.held_back()]:
        likely = each.likelihood()
        likely.forecast(each.cases.index)
        each.minimax(likely.model)
        if each is study:
            profiles(likely, likely.intervals())


if __name__ == "__main__":
    t = np.arange(16)
    waves = 1 + 0.2 * np.sin(t / 2)
    counts = {"women": 5000 * 1.03**t * waves, "men": 6000 * 1.07**t * waves}
    with TemporaryDirectory() as folder:
        path = Path(folder, "fast.csv")
        pd.DataFrame(counts, pd.Index(2005 + t, name="year")).astype(int).to_csv(path)
        settings = {"example": Settings(), "fast": Settings(file=str(path), **FAST)}
        jobs = {name: partial(fitting, each) for name, each in settings.items()}
        example, fast = medians(jobs, rounds=3).values()
    print(f"Fitting a fast infection: {fast:.1f} s, {fast / example:.1f} times the example's time.")
