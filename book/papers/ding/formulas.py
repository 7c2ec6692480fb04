"""The limit systems (3.3) and (3.4) as printed, which take the weights r_k on any scale."""

from dataclasses import dataclass

import numpy as np
import scipy  # loads scipy.stats, which is slow, only when it is used
from scipy import sparse
from scipy.optimize import brentq
from scipy.sparse.linalg import spsolve

from stibook.models import DemographicSEIS
from stibook.models.base import Array


def power_law_weights(exponent: float, n: int) -> Array:
    """The paper's r_k = 2/k^p on 1..n, which do not add up to 1."""
    return 2 * np.arange(1.0, n + 1) ** -exponent


def poisson_weights(mean: float, n: int) -> Array:
    """The paper's Poisson r_k on 1..n, without the share of degree 0 or of those above n."""
    return scipy.stats.poisson.pmf(np.arange(1, n + 1), mean)


def poisson_r0(m: DemographicSEIS, mean: float) -> float:
    """Our closed form of R0, for Poisson recruits whose law neither end of 1..n cuts short."""
    usual = mean / ((m.mu + m.omega) * (m.mu + m.gamma))
    one_more_partner = 1 / ((2 * m.mu + m.omega) * (2 * m.mu + m.gamma))
    return m.tau * m.omega * (usual + one_more_partner)


@dataclass(frozen=True)
class LimitSystem:
    """The rates of `model`, with the weights `r` for degrees 1 to n used just as they are."""

    model: DemographicSEIS
    r: Array

    @property
    def k(self) -> Array:
        return np.arange(1, len(self.r) + 1)

    @property
    def c(self) -> float:
        return float(self.k @ self.r)

    def matrix(self) -> sparse.csc_array:
        """J, from below (3.3)."""
        k, c = self.k, self.c
        diagonal = np.r_[c + 1, c + 1 + k[1:-1], k[-1] + 1]
        diagonals = [np.full(len(k) - 1, c), -diagonal, k[1:].astype(float)]
        return self.model.mu * sparse.diags_array(diagonals, offsets=[-1, 0, 1], format="csc")

    def stationary(self) -> Array:
        """N*."""
        return spsolve(-self.matrix(), self.model.recruitment * self.r)

    def r0(self, misprint: bool = False) -> float:
        """ρ(F V⁻¹). With `misprint`, row n − 1 of V¹ and V² has nμ for (n − 1)μ."""
        m, k, N = self.model, self.k, self.stationary()
        extra = m.mu * misprint * (k == len(k) - 1)
        latent = spsolve(self._leaving(m.omega + extra), m.tau * k * N / (k @ N))
        return float(k @ spsolve(self._leaving(m.gamma + extra), m.omega * latent))

    def prevalence(self) -> float:
        """I/N at the endemic state of (3.4)."""
        m, k, N = self.model, self.k, self.stationary()
        V1, V2 = self._leaving(m.omega), self._leaving(m.gamma)

        def infectious(theta: float) -> Array:
            X = sparse.diags_array(m.tau * theta * k)
            system = sparse.block_array([[V1 + X, X], [-m.omega * sparse.eye_array(len(k)), V2]])
            return spsolve(system.tocsc(), np.r_[X @ N, 0 * N])[len(k) :]

        theta = brentq(lambda x: k @ infectious(x) / (k @ N) - x, 1e-9, 1)
        return float(infectious(theta).sum() / N.sum())

    def _leaving(self, rate: float | Array) -> sparse.csc_array:
        return sparse.diags_array(rate * np.ones(len(self.r)), format="csc") - self.matrix()


def distance(p: Array, q: Array) -> float:
    """The share of people who would have to change degree to turn one distribution into the other.

    Rounded to six decimals, so that equal distributions give exactly 0. Both start at degree 1.
    """
    p, q = (np.pad(x, (0, max(len(p), len(q)) - len(x))) for x in (p, q))
    return round(float(np.abs(p / p.sum() - q / q.sum()).sum() / 2), 6)
