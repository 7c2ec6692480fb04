"""How often the 95% interval for infections averted holds the truth, on simulated counts.

Give the number of simulations for each setting, 200 by default.
"""

import sys
from dataclasses import replace

import numpy as np

from stibook.papers import cevallos
from tests.analysis.surveillance import SIS, Trial

BETAS = list(cevallos.BETAS)
SEXES = {"women": ["beta_ff", "beta_mf"], "men": ["beta_mm", "beta_fm"]}
HIV = Trial(
    cevallos.scenarios["hiv"].replace(beta_ff=0, beta_mm=0.08, beta_fm=0.02, beta_mf=0.025),
    {"cases_f": "incidence_f", "cases_m": "incidence_m"},
    BETAS,
    dict.fromkeys(BETAS, 0.7),
    dispersion=0.01,
)
DRIFTING = replace(HIV, dispersion=0.001, walking=SEXES)
SMALL = Trial(
    SIS(beta=1.1, gamma=1, s_init=1e5, i_init=5),
    {"cases": "incidence"},
    ["beta", "i_init"],
    {"beta": 0.7},
    dispersion=0.05,
)
CURABLE = replace(SMALL, truth=SIS(beta=3.1, gamma=3, s_init=1e7, i_init=2000), dispersion=0.001)

LASTING = replace(SMALL, truth=SIS(beta=0.15, gamma=0.1, s_init=1e6, i_init=1e4), dispersion=0)
BETA = {"beta": ["beta"]}

TRIALS = {
    "HIV, all four routes cut": HIV,
    "HIV, one route cut": replace(HIV, factors={"beta_mm": 0.7}),
    "HIV that drifts": DRIFTING,
    "a lasting infection": LASTING,
    "a lasting infection that drifts": replace(LASTING, walking=BETA),
    "the same, by 15% a year": replace(LASTING, walking=BETA, step=0.15),
    "a curable infection": CURABLE,
    "a curable infection that drifts": replace(CURABLE, walking=BETA, step=0.02),
    "counts near 10": SMALL,
    "counts near 10, suppressed under 10": replace(SMALL, suppressed_below=10),
}
FIRST_SEED = 1000  # the prior on the size of the drift was chosen on the seeds from 0 on


def measured(trial, runs):
    """How often the interval holds, by column, and its median width over the true number."""
    seeds = range(FIRST_SEED, FIRST_SEED + runs)
    low, high = np.swapaxes([trial.limits(seed, draws=100) for seed in seeds], 0, 1)
    shares = " and ".join(f"{x:.1%}" for x in ((low <= 1) & (high >= 1)).mean(axis=0))
    return f"{shares}, width {np.median(high - low):.2f}"


if __name__ == "__main__":
    runs = int(sys.argv[1]) if sys.argv[1:] else 200
    for name, trial in TRIALS.items():
        steady = measured(replace(trial, drift=()), runs)
        print(f"{name}: {measured(trial, runs)}; with drift=() {steady}", flush=True)
