"""A 100 x 100 `solve_grid` of the edge-based model, against `odeint`, and heyoka if it is there.

heyoka is no dependency of ours: `pip install --only-binary heyoka heyoka`.
"""

from importlib.util import find_spec

import numpy as np
from scipy.integrate import odeint

from stibook import Degrees, solve_grid
from stibook.models import EdgeSEIR
from tests.benchmarks.timing import medians

DEGREES = Degrees.poisson(5, 1, 10)
BETAS, NUS, TIMES = (
    np.linspace(0.005, 0.1, 100),
    np.linspace(0.05, 1, 100),
    np.linspace(0, 300, 101),
)
GAMMA, E0, I0, R0 = 0.04, 0.1, 0.04, 0.06
PSI = np.polynomial.Polynomial(np.r_[0, DEGREES.p] * (1 - E0 - I0 - R0))
VALUE, CURVATURE = PSI.coef[::-1].tolist(), (PSI.deriv(2) / DEGREES.mean).coef[::-1].tolist()
BENDS = PSI.coef[1:] * DEGREES.k * (DEGREES.k - 1) / DEGREES.mean
PLACES = [(beta, nu) for beta in BETAS for nu in NUS]


def build(beta, nu):
    seeds = {
        f"{x}_{k}_init": share for x, share in zip("eir", [E0, I0, R0], strict=True) for k in "fm"
    }
    rates = {"beta_fm": beta, "beta_mf": beta, "nu_f": nu, "nu_m": nu}
    return EdgeSEIR(
        gamma_f=GAMMA, gamma_m=GAMMA, degrees_f=DEGREES, degrees_m=DEGREES, **rates, **seeds
    )


def horner(coefficients, x):
    total = 0.0
    for c in coefficients:
        total = total * x + c
    return total


def with_numpy(y, _, beta, nu):
    """System (2.6) as it is usually written, with an array for each pair of states."""
    theta, phi_E, phi_I, I, R = y.reshape(2, 5).T
    force = beta * phi_I[::-1]
    powers = theta[:, None] ** DEGREES.k
    S, curvature = powers @ PSI.coef[1:], powers @ BENDS / theta**2
    changes = [
        -force,
        force * curvature - nu * phi_E,
        nu * phi_E - (beta + GAMMA) * phi_I,
        nu * (1 - S - I - R) - GAMMA * I,
        GAMMA * I,
    ]
    return np.array(changes).T.ravel()


def with_floats(y, _, beta, nu):
    """The same in plain floats, which is the quickest that Python gets for one small system."""
    theta_f, pe_f, pi_f, I_f, R_f, theta_m, pe_m, pi_m, I_m, R_m = y.tolist()
    return [
        -beta * pi_m,
        beta * pi_m * horner(CURVATURE, theta_f) - nu * pe_f,
        nu * pe_f - (beta + GAMMA) * pi_f,
        nu * (1 - horner(VALUE, theta_f) - I_f - R_f) - GAMMA * I_f,
        GAMMA * I_f,
        -beta * pi_f,
        beta * pi_f * horner(CURVATURE, theta_m) - nu * pe_m,
        nu * pe_m - (beta + GAMMA) * pi_m,
        nu * (1 - horner(VALUE, theta_m) - I_m - R_m) - GAMMA * I_m,
        GAMMA * I_m,
    ]


def loop(rhs, places, rtol=1e-8, atol=1e-10):
    y0 = [1, E0, I0, I0, R0] * 2
    runs = [odeint(rhs, y0, TIMES, (float(b), float(n)), rtol=rtol, atol=atol) for b, n in places]
    return np.array(runs)[:, :, 3:5]


def taylor_series():
    """A function that solves every place by heyoka, which compiles the equations first."""
    import heyoka

    state, width = heyoka.make_vars(*(f"y{n}" for n in range(10))), heyoka.recommended_simd_size()
    rates = with_floats(np.array(state), 0, heyoka.par[0], heyoka.par[1])
    solver = heyoka.taylor_adaptive_batch(
        list(zip(state, rates, strict=True)), np.zeros((10, width)), tol=1e-9
    )
    times = np.repeat(TIMES[:, None], width, axis=1)

    def run():
        found = []
        for places in np.reshape(PLACES, (-1, width, 2)):
            solver.set_time(0.0)
            solver.state[:], solver.pars[:] = np.c_[[1, E0, I0, I0, R0] * 2], places.T
            found.append(solver.propagate_grid(times)[-1].transpose(2, 0, 1))
        return np.concatenate(found)[:, :, 3:5]

    return run


def batched():
    return solve_grid(build, TIMES, beta=BETAS, nu=NUS)


if __name__ == "__main__":
    STRIDE = 23
    some = PLACES[::STRIDE]
    exact = loop(with_floats, some, 1e-13, 1e-15)
    ours = batched()[["I_f", "R_f"]].to_numpy().reshape(len(PLACES), -1, 2)[::STRIDE]
    rivals = {
        "odeint loop, NumPy right-hand side": lambda: loop(with_numpy, some),
        "odeint loop, plain-float right-hand side": lambda: loop(with_floats, some),
    }
    seconds = medians({"solve_grid": batched} | rivals)

    print(
        f"solve_grid, 100 x 100: {seconds['solve_grid']:.2f} s, error {abs(ours - exact).max():.0e}"
    )
    for name, rival in rivals.items():
        whole, error = seconds[name] * len(PLACES) / len(some), abs(rival() - exact).max()
        print(
            f"{name}: {whole:.1f} s (scaled up from {len(some)} points), error {error:.0e}, "
            f"{whole / seconds['solve_grid']:.1f} times as long"
        )
    if find_spec("heyoka"):
        theirs = taylor_series()
        seconds = medians({"solve_grid": batched, "heyoka": theirs})
        print(
            f"heyoka, once compiled: {seconds['heyoka']:.2f} s, "
            f"error {abs(theirs()[::STRIDE] - exact).max():.0e}; "
            f"solve_grid takes {seconds['solve_grid'] / seconds['heyoka']:.1f} times as long"
        )
