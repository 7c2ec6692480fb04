"""How large a free field may have to be, judged by its effect on the fit."""

from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np

from stibook.analysis.fitting.response import M
from stibook.analysis.solving import SolverError
from stibook.models.base import Array

_FELT, _ENOUGH = 0.01, 0.1  # changes in the relative errors
_NOISE = 1e-7
_LARGEST = 1e15
_ALONE = 100  # a field that must grow by more than this factor hid the effect of the others


def field_sizes(model: M, free: Sequence[str], errors: Callable[[M], Array]) -> Array:
    """Each field's own size, or 1; or, if the errors hardly feel that, one that they do feel.

    So a number of people that starts at 0 takes its size from the counts.
    """
    for name in free:  # a rate of 0 would hide the effect of people, and nobody that of a rate
        with suppress(ValueError):
            model = model.trial(**{name: getattr(model, name) or 0.01})
    sizes = {name: _size(model, name, errors) for name in free}
    grown = {name: x for name, x in sizes.items() if x > _ALONE * max(abs(getattr(model, name)), 1)}
    if grown:  # the others were judged among too few people
        with suppress(ValueError):
            model = model.trial(**grown)
            sizes |= {name: _size(model, name, errors) for name in free if name not in grown}
    return np.array(list(sizes.values()))


def _size(model: M, name: str, errors: Callable[[M], Array]) -> float:
    value, base = getattr(model, name), errors(model)
    own = size = max(abs(value), 1.0)
    felt, last = own, 0.0
    while size < _LARGEST:
        try:
            effect = np.linalg.norm(errors(model.trial(**{name: value + size})) - base)
        except (ValueError, SolverError):  # no such model, so the field can grow no further
            break
        if last > _NOISE and effect < 2 * last:  # its effect has levelled off
            return own
        if effect > _NOISE:
            felt = size
        if effect > (_FELT if size == own else _ENOUGH):
            break
        size, last = size * (10 if effect > _NOISE else 1000), float(effect)
    return felt
