"""Keep a subclass from inheriting a formula for equations that it has changed.

A closed form describes the equations of the class that wrote it, its owner. It holds for a
subclass that redefines no part of those equations.
"""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from stibook.models.base import Model

# What a subclass may redefine without touching the equations, besides the closed forms themselves.
_REPORTS = {"outputs", "countable_flows", "output_unit", "time_unit", "resolution"}
_BOOKKEEPING = ("__", "model_", "_abc_", "_analytic", "_closed_forms")


class OutdatedFormula(ValueError):
    """A method does not describe the subclass that inherits it."""


def guarded(owner: type["Model"], name: str, formula: Callable[..., Any]) -> Callable[..., Any]:
    """A closed form of `owner`. For other equations, the general method or a refusal."""

    @wraps(formula)
    def method(self: "Model", *args: Any, **options: Any) -> Any:
        kind = type(self)
        if kind is owner or keeps_equations(kind, owner):
            return formula(self, *args, **options)
        parent = owner.model_construct(**{x: getattr(self, x) for x in owner.model_fields})
        object.__setattr__(parent, "__pydantic_private__", self.__pydantic_private__)
        if getattr(kind, name) is not method:  # its own method asks for the parent's, by super()
            return formula(parent, *args, **options)
        if (answer := self._without_formula(name, parent, *args, **options)) is not None:
            return answer
        raise OutdatedFormula(
            f"{kind.__name__} changes the equations of {owner.__name__}, so the {name} that it "
            f"inherits does not describe it. Follow it with solve, or define {name} in "
            f"{kind.__name__}."
        )

    return method


def keeps_equations(kind: type["Model"], owner: type["Model"]) -> bool:
    """Whether a subclass of `owner` redefines nothing that the owner's equations could use."""
    added = {name for base in kind.__mro__ if not issubclass(owner, base) for name in vars(base)}
    return all(
        inspect.getattr_static(kind, name) is inspect.getattr_static(owner, name)
        for name in added - {*_REPORTS, *owner._closed_forms}
        if not name.startswith(_BOOKKEEPING) and hasattr(owner, name)
    )


def require_restated(kind: type["Model"], *names: str) -> None:
    """Refuse a class that has rewritten `rhs`, and none of the methods that say who is infected."""
    for base in kind.__mro__:
        if vars(base).keys() & names:
            return
        if "rhs" in vars(base):
            raise OutdatedFormula(
                f"{base.__name__} rewrites rhs, so the new infections that it inherits may not be "
                f"its own. Define new_infections in {base.__name__}. If they have not changed, let "
                "it return super().new_infections(y)."
            )
