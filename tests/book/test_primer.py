"""What the primer works out by hand holds at other rates too, for the model in its own cell."""

import numpy as np
import pytest

from stibook.book import catalogue
from stibook.models import Compartmental, Flow, field
from tests.regression import notebooks


@pytest.fixture(scope="module")
def sis():
    cells = notebooks.read(catalogue.notebooks()["primer"]).cells
    names = {"Compartmental": Compartmental, "Flow": Flow, "field": field, "__name__": __name__}
    exec(next(cell.source for cell in cells if cell.source.startswith("class SIS")), names)
    return names["SIS"]


@pytest.mark.parametrize("seed", range(4))
def test_the_matrices_r0_and_the_endemic_state(sis, seed):
    beta, p, gamma, sigma, tau = np.random.default_rng(seed).uniform(0.1, [9, 1, 2, 1, 9])
    rates = {"beta": beta, "p": p, "gamma": gamma, "sigma": sigma, "tau": tau}
    model, nu = sis(**rates, s_init=990, a_init=10, i_init=0), gamma + sigma
    r0 = beta * (p / nu + (1 - p) / tau)

    F, V = (matrix.to_numpy() for matrix in model.next_generation_matrices())
    np.testing.assert_allclose(F, beta * np.array([[p, p], [1 - p, 1 - p]]))
    np.testing.assert_allclose(V, np.diag([nu, tau]), atol=1e-12)
    assert model.r0() == pytest.approx(r0)
    assert np.linalg.det(F - V) == pytest.approx(nu * tau * (1 - r0))
    [stable] = model.equilibria().query("stable").itertuples()
    assert pytest.approx(max(0, 1000 * (1 - 1 / r0))) == stable.A + stable.I
