"""Any number of workers, on any of joblib's back ends, gives the same numbers."""

import os

import joblib
import pandas as pd
import pytest
from distributed import Client

from stibook import latin_hypercube, prcc, simulate, sobol_indices, solve_grid, sweep
from stibook.analysis.parallel import parallel_map
from stibook.papers import cevallos
from tests.models.outbreaks import alike

CASE1 = cevallos.scenarios["case1"]
RANGES = {"beta_mm": (0, 1), "beta_fm": (0, 1)}


def everything(n_jobs):
    model = CASE1

    def r0(**rates):
        return model.replace(**rates).r0()

    return [
        simulate(alike(), [0, 10, 50], n_f=300, n_m=300, runs=6, seed=3, n_jobs=n_jobs),
        sweep(model, lambda m: m.r0(), beta_mm=[0.1, 0.5, 1], n_jobs=n_jobs).to_frame(),
        solve_grid(model, [1, 10], beta_mm=[0.1, 0.5, 1], n_jobs=n_jobs),
        prcc(latin_hypercube(RANGES, 40), r0, n_jobs=n_jobs),
        sobol_indices(r0, RANGES, 64, n_jobs=n_jobs),
    ]


@pytest.mark.slow
def test_a_dask_cluster_gives_the_numbers_of_one_worker():
    cluster = Client(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None)
    with cluster, joblib.parallel_config("dask"):
        assert os.getpid() not in parallel_map(lambda _: os.getpid(), range(4), -1, "where")
        spread = everything(-1)
    for one, many in zip(everything(1), spread, strict=True):
        pd.testing.assert_frame_equal(one, many, check_exact=True)


@pytest.mark.parametrize("n_jobs", [0, -2, 1.5, True])
def test_a_bad_number_of_workers_is_refused(n_jobs):
    with pytest.raises(ValueError, match="n_jobs = "):
        parallel_map(abs, [1], n_jobs, "nothing")
