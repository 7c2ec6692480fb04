"""The textbook bifurcations as models, whose branches are known exactly."""

import numpy as np

from stibook.models.base import Model


class Polynomial(Model):
    """x' = c[0] + c[1] x + ..., beside a second state at rest at 1 that grows at `drift`."""

    c: tuple[float, ...]
    drift: float = -1
    lowest: float = -1e9

    def rhs(self, y):
        return np.array([np.polyval(self.c[::-1], y[0]), self.drift * (y[1] - 1)])

    def outputs(self, y):
        return {"x": y[0]}

    def rest_points(self):
        roots = np.roots(self.c[::-1])
        real = np.unique(roots[roots.imag == 0].real)
        return [np.array([x, 1.0]) for x in real if x >= self.lowest]

    def _unused(self):
        raise AssertionError("Branches need only the equations and their rest points.")

    initial_state = resolution = r0 = _unused
    disease_free_state = infected_states = new_infections = _unused


def saddle_node(r):
    """x = ±√r."""
    return Polynomial(c=(r, 0, -1))


def forward(r):
    """x = 0, and x = r - 1 where that is positive."""
    return Polynomial(c=(0, r - 1, -1), lowest=0)


def backward(r):
    """x = 0, and the positive x with r = 1 - x + x²: a fold at r = 3/4 and x = 1/2."""
    return Polynomial(c=(0, r - 1, 1, -1), lowest=0)


def pitchfork(r):
    """x = 0 and x = ±√r."""
    return Polynomial(c=(0, r, 0, -1))


def hysteresis(r):
    """r = x³ - x, with folds at x = ±1/√3."""
    return Polynomial(c=(r, 1, 0, -1))
