"""One sex at time 0, as the edge-based model sees it: shares of people and of partnerships."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Self

import numpy as np
from scipy.special import xlog1py

from stibook.models.base import Array
from stibook.networks.degrees import Degrees

Fractions = float | tuple[float, ...]


@dataclass(frozen=True)
class Polynomial:
    """Σ c x^k, for powers `k` in increasing order. A second axis of `c` runs over a batch."""

    k: Array
    c: Array

    def __call__(self, x: Array) -> Array:
        if self.c.ndim == 1 and np.size(x) < 16:
            return np.power.outer(x, self.k) @ self.c
        total = np.zeros_like(x)  # Horner's rule, which is far quicker for many x
        for c, gap in self._horner:
            total += c
            if gap:
                total *= x if gap == 1 else x**gap
        return total

    @cached_property
    def _horner(self) -> list[tuple[Array, int]]:
        return list(zip(self.c, np.diff(self.k, prepend=0).tolist(), strict=True))[::-1]

    def derivative(self, scale: float = 1.0) -> Self:
        """The derivative, multiplied by `scale`."""
        kept = self.k > 0
        return type(self)(self.k[kept] - 1, (scale * self.k * self.c)[kept])

    def drop(self, u: float) -> float:
        """The fall from x = 1 to x = 1 - u, without cancellation when u is tiny."""
        return float(-np.expm1(xlog1py(self.k, -min(u, 1.0))) @ self.c) + 0.0

    @classmethod
    def stack(cls, members: Sequence[Self]) -> Self:
        """One polynomial whose coefficients have a column for each member."""
        if all(member is members[0] for member in members):
            return members[0]
        k = np.unique(np.concatenate([member.k for member in members]))
        c = np.zeros((len(k), len(members)))
        for column, member in zip(c.T, members, strict=True):
            column[np.searchsorted(k, member.k)] = member.c
        return cls(k, c)


@dataclass(frozen=True)
class Start:
    """The generating function Ψ of the susceptible, what follows from it, and the initial shares.

    `phi_s` is Ψ'(θ)/⟨k⟩, the paper's φ_S(0) Ψ'(θ)/Ψ'(1) in a form that holds when nobody is
    susceptible. `people` and `edges` hold the shares that are exposed, infectious and recovered.
    """

    psi: Polynomial
    psi_slope: Polynomial
    phi_s: Polynomial
    phi_s_slope: Polynomial
    people: tuple[float, ...]
    edges: tuple[float, ...]

    @classmethod
    def stack(cls, members: Sequence[Self]) -> Self:
        """The polynomials of a batch. The initial shares are left empty."""
        names = ["psi", "psi_slope", "phi_s", "phi_s_slope"]
        stacked = {name: Polynomial.stack([getattr(x, name) for x in members]) for name in names}
        return cls(**stacked, people=(), edges=())


@lru_cache(maxsize=64)
def start(degrees: Degrees, e: Fractions, i: Fractions, r: Fractions) -> Start:
    """From the fractions that begin exposed, infectious and recovered."""
    k, p = degrees.k, degrees.p
    seeded = np.empty((3, len(k)))
    seeded[0], seeded[1], seeded[2] = e, i, r
    susceptible = p * np.maximum(1 - seeded.sum(axis=0), 0)  # the maximum removes rounding only
    order = np.argsort(k)
    order = order[susceptible[order] > 0]
    psi = Polynomial(k[order], susceptible[order])
    per_edge = 1 / degrees.mean if degrees.mean else 0.0
    phi_s = psi.derivative(per_edge)
    people, edges = seeded @ p, seeded @ (k * p) * per_edge
    return Start(
        psi, psi.derivative(), phi_s, phi_s.derivative(), (*people.tolist(),), (*edges.tolist(),)
    )
