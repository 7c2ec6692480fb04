"""R0 from a model's equations, with no closed form."""

from typing import TYPE_CHECKING

import numpy as np

from stibook.models.closed_forms import require_restated
from stibook.models.derivatives import checked_jacobian

if TYPE_CHECKING:
    from stibook.models.base import Array, Model


def next_generation_r0(model: "Model") -> float:
    """The spectral radius of the next-generation matrix F V⁻¹.

    F is the Jacobian of the new infections at the disease-free state, and F - V that of the
    infected compartments. This is a second route to `model.r0()`.

    Raises
    ------
    ValueError
        If there is no disease-free state, if an infectious case never ends, or if `rhs` does not
        agree with `new_infections` and `infected_states`.
    """
    name, (F, V) = type(model).__name__, new_and_lost(model)
    kept = _infectious_in_time(F, V)
    F, V = F[np.ix_(kept, kept)], V[np.ix_(kept, kept)]
    if not _every_case_ends(V):
        raise ValueError(
            f"In {name} the infected never dwindle, even without new infections, so R0 has no "
            "limit. Give them a rate of recovery or death, and put all transmission in "
            "new_infections."
        )
    return float(np.abs(np.linalg.eigvals(np.linalg.solve(V, F))).max(initial=0))


def new_and_lost(model: "Model") -> tuple["Array", "Array"]:
    """F and V, with a row and a column for each of the infected states."""
    require_restated(type(model), "new_infections")
    name, y, infected = type(model).__name__, model.disease_free_state(), model.infected_states()
    model.check_at_rest(y, "disease_free_state")
    F = checked_jacobian(model, model.new_infections, y)[:, infected]
    J = checked_jacobian(model, model.rhs, y)[infected]
    V = F - J[:, infected]
    noise = 1e-6 * np.maximum(np.abs(F), np.abs(V)).max(axis=1, keepdims=True)

    J[:, infected] = 0
    for _, state in np.argwhere(np.abs(J) > noise)[:1]:
        raise ValueError(
            f"State {state} of {name} feeds the infected, so it carries infection too. "
            "Add it to infected_states, with its row in new_infections."
        )
    if (noise < V - np.diag(np.diag(V))).any():
        raise ValueError(
            f"The rhs of {name} has fewer new infections than its new_infections. "
            "Write them once, in new_infections, and call that from rhs."
        )
    return F, V


def _infectious_in_time(F: "Array", V: "Array") -> "Array":
    """The states that transmit, or lead to one that does. The others may last for ever."""
    kept = added = np.asarray(F.any(axis=0))
    while added.any():
        added = V[added].any(axis=0) & ~kept
        kept = kept | added
    return kept


def _every_case_ends(V: "Array") -> bool:
    """Whether a case spends a finite time among the infected, wherever it begins."""
    try:
        times = np.linalg.solve(V.T, np.ones(len(V)))
    except np.linalg.LinAlgError:
        return False
    return bool(((times > 0) & (times < np.inf)).all())
