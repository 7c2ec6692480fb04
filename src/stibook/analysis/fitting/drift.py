"""Fits in which some rates drift, by a factor that takes a random step each year."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from stibook.analysis.fitting.fit_task import Task
from stibook.analysis.fitting.likelihood import Likelihood, above_zero
from stibook.analysis.fitting.losses import stalled
from stibook.analysis.fitting.refitting import SumOfSquares
from stibook.analysis.fitting.response import M
from stibook.analysis.fitting.results import LikelihoodFit
from stibook.analysis.progress import as_steps, begin_step
from stibook.models.base import Array, Model
from stibook.models.transmission import transmission_groups

Groups = Mapping[str, str | Sequence[str]] | Sequence[str]

LEAST_DRIFT_YEARS = 4  # for a drift that was not asked for by name

_FIRST_SIGMA = 0.1
_TURNS = 12  # between the parameters and the sizes of the noise
_SETTLED = 0.03  # in the logs of those sizes
_ROUNDS = 200


@dataclass(frozen=True)
class DriftFit(LikelihoodFit[M]):
    """The result of a fit with `drift`. Its `model` has the first year's rates.

    Its `loss` adds half the sum of the squared steps, in units of `drift_size`. Predictions keep
    the last year's factors from then on.

    Attributes
    ----------
    factors
        By year, the factor on each group of fields. It is 1 in the first year.
    drift_size
        The fitted standard deviation of a yearly step in the log of a factor: 0.05 is about 5%.
    """

    factors: pd.DataFrame
    drift_size: float

    def intervals(self, *, slack: float | None = None, level: float = 0.95) -> pd.DataFrame:
        """The first year's intervals, from `draws`. For other years, see `Draws.intervals`."""
        if slack is not None:
            raise ValueError(
                "A fit with drift takes its intervals from draws. Give a level, or fit again with "
                "drift=()."
            )
        return self.draws().intervals(level=level)

    def _least_losses(self, name: str, values: list[float]) -> list[float]:
        response, losses = self._response, []
        i, sizes = response.free.index(name), (self.dispersion, self.drift_size)
        others = tuple(other for other in response.free if other != name)
        for value in as_steps(values, f"profile of {name}"):
            model, scale = self.model.replace(**{name: value}), np.delete(response.scale, i)
            held = replace(response, model=model, free=others, scale=scale)
            squares = SumOfSquares(held, self._likelihood)
            x = _refitted(squares, np.delete(self._best, i), *sizes, gain=1e-4)
            losses.append(_loss(squares, x, *sizes))
        return losses


def checked_groups(
    model: Model, drift: Groups | None, free: Sequence[str], years: int
) -> dict[str, tuple[str, ...]]:
    """The groups of fields that share a factor, by name, or a `ValueError`.

    By default they are the free fields that are transmission, if there are enough years.
    """
    if drift is None:
        found = transmission_groups(model, free) if years >= LEAST_DRIFT_YEARS else []
        return {", ".join(names): names for names in found}
    if isinstance(drift, str) or not isinstance(drift, Mapping | Sequence):
        raise ValueError(
            f'drift = {drift!r} is not allowed. Give a list of fields, such as ["beta"], or name '
            'groups that share a factor, as in {"deaths": ["delta_f", "delta_m"]}.'
        )
    named = drift.items() if isinstance(drift, Mapping) else [(str(x), x) for x in drift]
    groups = {key: _group(key, names) for key, names in named}
    fields = [name for names in groups.values() for name in names]
    for name in fields:
        model.spec(name)
        if fields.count(name) > 1:
            raise ValueError(f"drift names {name} twice. Put each field in one group.")
        if not isinstance(getattr(model, name), float | int) or name.endswith("_init"):
            raise ValueError(
                f"{name} cannot drift. Choose a field that is one number, and no initial value."
            )
    for key, names in groups.items():
        if not any(name in free or getattr(model, name) for name in names):
            raise ValueError(
                f"The drift {key!r} has only fields that are 0, on which a factor does nothing. "
                "Give one a value, or name it in free."
            )
    if groups and years < 3:
        raise ValueError(f"{years} years are too few to show a drift. Give at least 3.")
    return groups


def _group(key: str, names: object) -> tuple[str, ...]:
    found = tuple(names) if isinstance(names, Iterable) and not isinstance(names, str) else (names,)
    if not found or not all(isinstance(name, str) for name in found):
        raise ValueError(
            f"The drift {key!r} is {names!r}, which is not allowed. Give a field's name, or a "
            "list of such names."
        )
    return tuple(map(str, found))


def fit_drift(
    task: Task[M], likelihood: Likelihood, groups: dict[str, tuple[str, ...]]
) -> DriftFit[M]:
    """From a fit with constant rates, find the factors and the sizes of the noise in turn."""
    response = replace(task.response(task.scale()), drift=groups)
    squares, x = SumOfSquares(response, likelihood), response.start
    sizes = np.array(
        [likelihood.dispersion(likelihood.means(task.errors(task.model))), _FIRST_SIGMA]
    )
    for turn in range(_TURNS):
        begin_step(f"fitting the drift, round {turn + 1}")
        x = _refitted(squares, x, sizes[0], sizes[1], gain=0.02)
        *grid, chances = squares.noise_sizes(x)
        earlier, sizes = sizes, np.exp(np.log(grid) @ chances)
        if np.abs(np.log(sizes / earlier)).max() < _SETTLED:
            break
    alpha, sigma = sizes.tolist()
    x = _refitted(squares, x, alpha, sigma, gain=1e-6)
    data, model = task.data, response.model_at(x).replace()
    years = pd.RangeIndex(data.first, data.years[-1] + 1, name="year")
    return DriftFit(
        model=model,
        predicted=data.predict(model, data.years, response.changes(x)),
        loss=_loss(squares, x, alpha, sigma),
        dispersion=alpha,
        factors=pd.DataFrame(response.factors(x), years, list(groups)),
        drift_size=sigma,
        _task=replace(task, model=model),
        _likelihood=likelihood,
        _response=replace(response, model=model),
        _best=x,
    )


def _refitted(squares: SumOfSquares[M], x: Array, alpha: float, sigma: float, gain: float) -> Array:
    sizes, still = np.array([[alpha], [sigma]]), np.zeros((1, len(squares)))
    [found], [promise] = squares.minimise(x, sizes[0], sizes[1], still, gain, _ROUNDS)
    if not promise < 0.1:
        raise stalled("its factors did not settle")
    return found


def _loss(squares: SumOfSquares[M], x: Array, alpha: float, sigma: float) -> float:
    steps = x[len(squares.response.free) :] / sigma
    means = above_zero(squares.response.means(x[None])[0])
    return float(squares.likelihood.loss(means, alpha) + steps @ steps / 2)
