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

TRIALS = {
    "HIV, all four routes cut": HIV,
    "HIV, one route cut": replace(HIV, factors={"beta_mm": 0.7}),
    "HIV that drifts": DRIFTING,
    "HIV that drifts, fitted without drift": replace(DRIFTING, fit_drift=False),
    "a curable infection that drifts": replace(CURABLE, walking={"beta": ["beta"]}, step=0.02),
    "counts near 10": SMALL,
    "counts near 10, suppressed under 10": replace(SMALL, suppressed_below=10),
}

if __name__ == "__main__":
    runs = int(sys.argv[1]) if sys.argv[1:] else 200
    for name, trial in TRIALS.items():
        shares = np.mean([trial.held(seed, draws=100) for seed in range(runs)], axis=0)
        print(f"{name}: {' and '.join(f'{x:.1%}' for x in shares)} of {runs}", flush=True)
