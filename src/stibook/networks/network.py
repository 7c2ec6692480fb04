"""Who is partnered with whom."""

from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import block_array, csr_array

from stibook.networks import stubs
from stibook.networks.degrees import Degrees
from stibook.networks.stubs import Counts
from stibook.text import whole

_SWAP_ROUNDS = 20


class Network:
    """A fixed bipartite network of partnerships between women and men.

    Parameters
    ----------
    women, men
        The two ends of each partnership. Each sex is numbered separately, from 0. A pair that is
        listed again is the same partnership: it is kept once, and counted in `n_repeated`.
    n_f, n_m
        The numbers of women and men, which may include people with no partner. By default, one
        more than the largest index.

    Attributes
    ----------
    n_f, n_m, n_edges, n_repeated : int
        The numbers of women, men, distinct partnerships and repeats that were merged.
    """

    def __init__(
        self, women: ArrayLike, men: ArrayLike, *, n_f: int | None = None, n_m: int | None = None
    ) -> None:
        (rows, self.n_f), (columns, self.n_m) = (
            _ends("women", women, "n_f", n_f),
            _ends("men", men, "n_m", n_m),
        )
        if len(rows) != len(columns):
            raise ValueError(
                f"women has {len(rows):,} entries and men has {len(columns):,}. "
                "Give one of each for every partnership."
            )
        stubs.check_size(self.n_f + self.n_m, len(rows))
        ends = rows.astype(np.int32), columns.astype(np.int32)
        self._matrix = csr_array((np.ones(len(rows), bool), ends), shape=(self.n_f, self.n_m))
        self.n_edges: int = self._matrix.nnz
        self.n_repeated: int = len(rows) - self.n_edges

    @classmethod
    def random(
        cls, degrees_f: Degrees, degrees_m: Degrees, *, n_f: int, n_m: int, seed: int
    ) -> Self:
        """A configuration network: everyone draws a degree, and the stubs are paired at random.

        While the two totals of stubs differ, random people of either sex draw again, and keep the
        new degree if it narrows the gap. Any stubs still over after 200 rounds stay unpaired.
        Repeated edges are merged, so a few people have fewer partners than they drew.

        Raises
        ------
        ValueError
            If the expected totals, n⟨k⟩, are more than three standard deviations apart, or no
            draw could make the totals equal.
        """
        n_f, n_m = whole("n_f", n_f, 1), whole("n_m", n_m, 1)
        rng = np.random.default_rng(whole("seed", seed, 0))
        stubs.check_size(n_f + n_m, n_f * degrees_f.mean)
        stubs.check_balance(degrees_f, degrees_m, n_f, n_m)
        k_f, k_m = stubs.balanced_degrees(degrees_f, degrees_m, n_f, n_m, rng)
        return cls(*stubs.matched(k_f, k_m, rng), n_f=n_f, n_m=n_m)

    @property
    def edges(self) -> tuple[Counts, Counts]:
        """The woman and the man of each partnership, in sorted order."""
        return np.repeat(np.arange(self.n_f), self.k_f), self._matrix.indices.astype(np.int64)

    @property
    def k_f(self) -> Counts:
        """Each woman's number of partners."""
        return np.diff(self._matrix.indptr).astype(np.int64)

    @property
    def k_m(self) -> Counts:
        """Each man's number of partners."""
        return np.bincount(self._matrix.indices, minlength=self.n_m)

    @property
    def degrees_f(self) -> Degrees:
        """The women's degree distribution."""
        return Degrees(*np.unique(self.k_f, return_counts=True))

    @property
    def degrees_m(self) -> Degrees:
        """The men's degree distribution."""
        return Degrees(*np.unique(self.k_m, return_counts=True))

    @cached_property
    def adjacency(self) -> Any:
        """The symmetric adjacency matrix, women first, as a read-only SciPy `csr_array`."""
        matrix = block_array([[None, self._matrix], [self._matrix.T, None]], format="csr")
        for part in (matrix.data, matrix.indices, matrix.indptr):
            part.flags.writeable = False
        return matrix

    def rewired(self, seed: int) -> Self:
        """A copy in which everyone keeps their exact degree, but partners are drawn at random.

        In each of 20 rounds the partnerships are paired at random, and each two swap partners
        unless that would repeat an edge. This removes communities and degree correlation.
        """
        rng = np.random.default_rng(whole("seed", seed, 0))
        women, men = self.edges
        half = self.n_edges // 2
        for _ in range(_SWAP_ROUNDS):
            # One pair in ten sits out, or two partnerships would only alternate in step.
            pairs = rng.permutation(self.n_edges)[: 2 * half].reshape(2, half)
            pairs = pairs[:, rng.random(half) < 0.9]
            proposed = women[pairs] * self.n_m + men[pairs[::-1]]
            keys = np.r_[proposed.ravel(), women * self.n_m + men]
            _, which, times = np.unique(keys, return_inverse=True, return_counts=True)
            new = (times[which[: proposed.size]] == 1).reshape(proposed.shape).all(axis=0)
            men[pairs[:, new]] = men[pairs[::-1, new]]
        return type(self)(women, men, n_f=self.n_f, n_m=self.n_m)

    def __repr__(self) -> str:
        return f"Network({self.n_f:,} women, {self.n_m:,} men, {self.n_edges:,} partnerships)"


def _ends(name: str, values: ArrayLike, size_name: str, size: int | None) -> tuple[Any, int]:
    """One sex's indices, checked, and its number of people."""
    ends = np.asarray(values)
    if ends.ndim != 1 or (ends.size and (ends.dtype.kind not in "iu" or ends.min() < 0)):
        raise ValueError(
            f"{name} is not a flat list of integers from 0 up. Number each sex 0, 1, 2 and so on, "
            "or load ids of any kind with read_network."
        )
    needed = int(ends.max()) + 1 if ends.size else 0
    if size is None and not needed:
        raise ValueError(f"{name} is empty. Give at least one partnership, or give {size_name}.")
    return ends, needed if size is None else whole(size_name, size, max(needed, 1))
