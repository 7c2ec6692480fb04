"""Degree-class models: `solve` against RK45, and how R0 and the equilibria scale."""

import tracemalloc
from functools import partial

import numpy as np
from scipy.integrate import solve_ivp

from stibook import Degrees, solve
from stibook.analysis.solving import RTOL
from stibook.papers import ding, liu
from tests.benchmarks.timing import medians


def rk45(model, times, rtol, atol):
    y0 = model.initial_state()
    run = solve_ivp(
        lambda t, y: model.rhs(y), times[[0, -1]], y0, t_eval=times, rtol=rtol, atol=atol
    )
    return model.outputs(run.y)["prevalence"]


def race(name, model, end):
    """RK45 gets looser tolerances than `solve`, which can only help it."""
    times = np.linspace(0, end, 101)
    rival = partial(rk45, model, times, 100 * RTOL, 1e-10 * model.disease_free_state().max())
    gap = np.abs(solve(model, times)["prevalence"] - rival()).max()
    seconds = medians({"solve": partial(solve, model, times), "RK45": rival}, rounds=3)
    print(
        f"{name}, to time {end}: solve {seconds['solve']:.2f} s, RK45 {seconds['RK45']:.2f} s, "
        f"ratio {seconds['RK45'] / seconds['solve']:.1f}; prevalence differs by {gap:.0e}"
    )


def peak_memory(function):
    tracemalloc.start()
    function()
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak


def scaling(name, model, exponent):
    def job(n):
        sized = model.replace(degrees=Degrees.power_law(exponent, 1, n))
        return sized.r0(), sized.equilibria(stability=False)

    jobs = {n: partial(job, n) for n in (1_000, 10_000)}
    (quick, slow), (small, large) = medians(jobs).values(), map(peak_memory, jobs.values())
    print(
        f"{name}, R0 and equilibria, 1,000 to 10,000 degrees: "
        f"{1e3 * quick:.1f} to {1e3 * slow:.1f} ms (ratio {slow / quick:.1f}), "
        f"{small / 1e6:.2f} to {large / 1e6:.2f} MB (ratio {large / small:.1f})"
    )


if __name__ == "__main__":
    sirs, seis = liu.scenarios["printed"], ding.scenarios["power_law"]
    race("DegreeSIRS, printed network", sirs, 1000)
    race("DegreeSIRS, printed network", sirs, 2000)
    race("DemographicSEIS, power law", seis.replace(degrees=Degrees.power_law(2.4, 1, 1000)), 500)
    race("DemographicSEIS, Poisson", seis.replace(degrees=Degrees.poisson(100, 1, 1000)), 500)
    scaling("DegreeSIRS", sirs, 2)
    scaling("DegreeSIRS, backward bifurcation", liu.scenarios["backward"], 3)
    scaling("DemographicSEIS", seis, 2.4)
