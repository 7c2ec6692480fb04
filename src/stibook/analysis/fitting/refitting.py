"""A likelihood fit as a sum of squares: how noisy its terms are, and its least with fresh noise.

There is a term for each count, which is its deviance residual. There is one for each step of a
drift, over the steps' standard deviation σ. And a very weak one ties each free field to a value,
which matters only in a direction about which the counts say nothing.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Generic

import numpy as np

from stibook.analysis.fitting.descent import descend
from stibook.analysis.fitting.likelihood import Likelihood, above_zero
from stibook.analysis.fitting.response import M, Response
from stibook.analysis.progress import begin_step
from stibook.models.base import Array

_SIGMAS = np.geomspace(1e-4, 1, 47)
_WILD = 1.5  # a typical step seldom moves the log of a later count by more than this
_ALPHAS = 80  # points on the grid
_MOST_DISPERSION = 10
_REACH = 10  # the ties give way over this many times a field's size


@dataclass(frozen=True)
class SumOfSquares(Generic[M]):
    """The terms of a fit, in the order: counts, ties, steps."""

    response: Response[M]
    likelihood: Likelihood

    def __len__(self) -> int:
        return len(self.likelihood.counts) + len(self.response.start)

    @cached_property
    def reach(self) -> Array:
        """For each free field, the distance at which its tie is felt, in units of its scale.

        A field at 0 has no size of its own, so it takes the largest among those of its unit.
        """
        model, free, scale = self.response.model, self.response.free, self.response.scale
        units = np.array([model.spec(name).unit for name in free])
        values = np.abs([getattr(model, name) for name in free])
        sizes = np.array([values[units == unit].max() for unit in units])
        return _REACH * np.maximum(sizes / scale, 3)

    def terms_at(self, x: Array, alpha: Array, sigma: Array) -> Array:
        """The terms at the point to which the fields are tied, in a row for each α and σ."""
        off, _ = self.likelihood.deviations(
            above_zero(self.response.means(x[None])), alpha[:, None]
        )
        free = len(self.response.free)
        return np.hstack([off, np.zeros((len(off), free)), x[free:] / sigma[:, None]])

    def minimise(
        self,
        x: Array,
        alpha: Array,
        sigma: Array,
        noise: Array,
        gain: float,
        rounds: int,
        label: str = "",
    ) -> tuple[Array, Array]:
        """The best point for each row of `noise`, which is taken off the terms, with its α and σ.

        The search starts at x, to which the fields are tied. See `descend` for the rest.
        """
        response, free = self.response, len(self.response.free)
        centre = np.r_[x[:free], np.zeros(response.steps)]
        weights = (
            1 / np.c_[np.tile(self.reach, (len(noise), 1)), np.outer(sigma, centre[free:] + 1)]
        )
        at_start = response.linearised(x[None])

        def terms(rows: Array, points: Array) -> tuple[Array, Array]:
            if label:
                begin_step(f"{label}, {len(noise) - len(rows)} of {len(noise)} done")
            means, slopes = at_start if (points == x).all() else response.linearised_or_nan(points)
            with np.errstate(all="ignore"):
                off, by_mean = self.likelihood.deviations(above_zero(means), alpha[rows, None])
                values = np.hstack([off, weights[rows] * (points - centre)]) - noise[rows]
                own = weights[rows, :, None] * np.eye(len(x))
                return values, np.concatenate([by_mean[..., None] * slopes, own], axis=1)

        return descend(terms, np.tile(x, (len(noise), 1)), response.bounds, gain, rounds)

    def noise_sizes(self, x: Array) -> tuple[Array, Array, Array]:
        """A grid of α and σ, flat, with the probability of each pair given the counts.

        The parameters are integrated out, with the model taken as linear about x (Laplace's
        method). So the fit's own freedom is not mistaken for a lack of scatter. The prior is
        flat in the log of a typical count's variance.
        """
        likelihood, free, (low, high) = self.likelihood, len(self.reach), self.response.bounds
        [means], [slopes] = self.response.linearised(x[None])
        means, typical = above_zero(means), likelihood.counts.mean()
        edges = np.linspace(0, np.log1p(_MOST_DISPERSION * typical), _ALPHAS + 1)
        alphas = np.expm1((edges[1:] + edges[:-1]) / 2) / typical
        sigmas = _SIGMAS if self.response.steps else np.ones(1)
        inside = ((low < x) & (x < high))[:free]  # a field on a bound cannot improve the fit

        # A flat prior would be σ on this grid. Leaning towards 0 narrows the intervals of steady
        # counts, and leaning further lets them miss a real drift. Few counts cannot rule out steps
        # that would multiply later counts many times over, so the prior does.
        lever = np.abs(slopes[:, free:] / (means[:, None] + 1)).max(initial=0)
        logs, prior = [], 0.75 * np.log(sigmas) - np.log1p((sigmas * lever / _WILD) ** 4)
        for alpha in alphas:
            off, by_mean = likelihood.deviations(means, alpha)
            design = np.vstack(
                [by_mean[:, None] * slopes, np.eye(free, len(x)) / self.reach[:, None]]
            )
            fields, steps = design[:, :free], design[:, free:]
            rest = np.c_[steps, np.pad(off, (0, free)) - steps @ x[free:]]
            basis = np.linalg.qr(fields[:, inside])[0]
            rest -= basis @ (basis.T @ rest)
            directions, strengths, _ = np.linalg.svd(rest[:, :-1], full_matrices=False)
            gains = (sigmas[:, None] * strengths) ** 2
            explained = gains / (1 + gains) @ (directions.T @ rest[:, -1]) ** 2
            saved = (off @ off - rest[:, -1] @ rest[:, -1] + explained) / 2
            volume = np.log(np.abs(np.diag(np.linalg.qr(fields, "r")))).sum()
            volume += np.log1p(gains).sum(axis=1) / 2
            logs.append(saved - likelihood.loss(means, alpha) - volume + prior)
        chances = np.exp(np.ravel(logs) - np.max(logs))
        return np.repeat(alphas, len(sigmas)), np.tile(sigmas, _ALPHAS), chances / chances.sum()
