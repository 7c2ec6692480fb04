"""One sex at time 0, as the edge-based model sees it: shares of people and of partnerships."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import Self

import numpy as np
from scipy.special import xlog1py

from stibook.models.base import Array
from stibook.models.fields import PerDegree
from stibook.networks.degrees import Degrees

Fractions = float | PerDegree

_TABLE_SIZE = 60_000  # powers held at once: few enough to stay in the cache


@dataclass(frozen=True)
class Polynomials:
    """Sums Σ c x^k, one for each row of `c`. A third axis of `c` runs over a batch, as x's last."""

    k: Array
    c: Array

    def __call__(self, x: Array) -> Array:
        """The values, with a first axis for the rows of `c`."""
        batched = self.c.ndim == 3
        if x.size * self.k.size > _TABLE_SIZE and x.ndim > batched and len(x) > 1:
            return np.concatenate([self(half) for half in np.array_split(x, 2)], axis=1)
        table = _powers(x, self.k)
        if batched:
            return np.einsum("rkb,k...b->r...b", self.c, table)
        return (self.c @ table.reshape(self.k.size, x.size)).reshape(len(self.c), *x.shape)

    def drop(self, u: float) -> Array:
        """The fall from x = 1 to x = 1 - u, without cancellation when u is tiny."""
        return self.c @ np.abs(np.expm1(xlog1py(self.k, -min(u, 1.0))))

    @classmethod
    def derived(cls, k: Array, *rows: tuple[int, Array]) -> Self:
        """From the order of a derivative and the coefficients of x^k to derive, for each row."""
        powers = np.unique(np.concatenate([k[k >= order] - order for order, _ in rows]))
        c = np.zeros((len(rows), len(powers)))
        for row, (order, coefficients) in zip(c, rows, strict=True):
            factors = np.prod(k[:, None] - np.arange(order), axis=1)
            row[powers.searchsorted(k[k >= order] - order)] = (factors * coefficients)[k >= order]
        return cls(powers, c)

    @classmethod
    def stack(cls, members: Sequence[Self]) -> Self:
        if all(member is members[0] for member in members):
            return members[0]
        k = np.unique(np.concatenate([member.k for member in members]))
        c = np.zeros((len(members[0].c), len(k), len(members)))
        for n, member in enumerate(members):
            c[:, k.searchsorted(member.k), n] = member.c
        return cls(k, c)


def _powers(x: Array, k: Array) -> Array:
    """x^k for increasing k, which runs along a new first axis."""
    if x.size < 16 or not k.size or k[-1] > 4 * k.size:
        return x ** k.reshape(-1, *[1] * x.ndim)
    table = np.empty((k[-1] + 1, *x.shape), x.dtype)  # multiplying is far quicker than pow
    table[0], known = 1, min(len(table), 16)
    for lower, row in pairwise(table[:known]):
        np.multiply(lower, x, out=row)
    while known < len(table):  # from here on, fewer and larger steps are quicker
        more = table[known : 2 * known]
        np.multiply(table[: len(more)], table[known - 1] * x, out=more)
        known *= 2
    return table if len(table) == k.size else table[k]


@dataclass(frozen=True)
class Start:
    """What the degrees and the initial fractions fix for the whole outbreak.

    Attributes
    ----------
    susceptible
        S = Ψ(θ) and φ_S = Ψ'(θ)/⟨k⟩. The second is the paper's φ_S(0) Ψ'(θ)/Ψ'(1), in a form
        that holds when nobody is susceptible.
    slopes
        Their derivatives.
    people, edges
        The shares of people, and of their partnerships, that are exposed, infectious, recovered.
    seed
        The smaller of the infected shares of people and of partnerships that are not 0, or 1.
    """

    susceptible: Polynomials
    slopes: Polynomials
    people: tuple[float, ...] = ()
    edges: tuple[float, ...] = ()
    seed: float = 1.0

    @classmethod
    def stack(cls, members: Sequence[Self]) -> Self:
        """The polynomials of a batch."""
        susceptible = Polynomials.stack([member.susceptible for member in members])
        return cls(susceptible, Polynomials.stack([member.slopes for member in members]))


@lru_cache(maxsize=128)
def start(degrees: Degrees, e: Fractions, i: Fractions, r: Fractions) -> Start:
    """From the fractions that begin exposed, infectious and recovered."""
    k, p = degrees.k, degrees.p
    seeded = np.empty((3, len(k)))
    seeded[0], seeded[1], seeded[2] = e, i, r
    psi = p * np.maximum(1 - seeded.sum(axis=0), 0)  # the maximum removes rounding only
    mean = degrees.mean or 1.0  # with no partnerships, every share of them is 0
    people, edges = (seeded @ p).tolist(), (seeded @ (k * p) / mean).tolist()
    return Start(
        Polynomials.derived(k, (0, psi), (1, psi / mean)),
        Polynomials.derived(k, (1, psi), (2, psi / mean)),
        tuple(people),
        tuple(edges),
        min(sum(people[:2]) or 1.0, sum(edges[:2]) or 1.0),
    )
