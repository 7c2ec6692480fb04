"""R0 from a model's equations, with no closed form."""

import numpy as np

from stibook.models.base import Model, jacobian


def next_generation_r0(model: Model) -> float:
    """The spectral radius of the next-generation matrix F V⁻¹.

    F is the Jacobian of the new infections at the disease-free state, and F - V that of the
    infected compartments. This is a second route to `model.r0()`.
    """
    y, infected = model.disease_free_state(), model.infected_states()
    F = jacobian(model.new_infections, y)[:, infected]
    V = F - jacobian(model.rhs, y)[np.ix_(infected, infected)]
    return float(np.abs(np.linalg.eigvals(np.linalg.solve(V, F))).max())
