"""The law of an uncertain input: a pair of ends, a SciPy distribution, or either one as text."""

import ast
import math
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy  # loads scipy.stats, which is slow, only when it is used

from stibook.models.base import Array

Quantile = Callable[[Array], Array]

_FORMS = (
    "Write uniform(low, high), loguniform(low, high), triangular(low, mode, high), or a law of "
    "scipy.stats with its own arguments, such as gamma(2, scale=0.5)."
)
_BY_ENDS = {"uniform": "low, high", "loguniform": "low, high", "triangular": "low, mode, high"}


def quantile(name: str, law: Any) -> Quantile:
    """The function from a share in (0, 1) to the value of the input `name` with that share below.

    Text is parsed, and never run.
    """
    found = _parsed(name, law) if isinstance(law, str) else law
    function: Any = getattr(found, "ppf", None) or getattr(found, "icdf", None)
    if function is None:
        low, high = ends(name, found)
        return lambda share: low + (high - low) * share
    try:
        with np.errstate(all="ignore"):
            low, high = (float(function(share)) for share in (0.001, 0.999))
    except (TypeError, ValueError):
        low = high = math.nan
    if not 0 < high - low < math.inf:
        raise ValueError(
            f"{name} has the law {describe(law)}, which gives no spread of numbers. "
            f"Check its arguments. {_FORMS}"
        )
    return function


def ends(name: str, pair: Any) -> tuple[float, float]:
    """The lowest and highest value of the input `name`, checked."""
    try:
        low, high = (float(x) for x in pair)
    except (TypeError, ValueError):
        low = high = math.nan
    if not 0 < high - low < math.inf:
        raise ValueError(
            f"{name} has the range {pair}. Give two finite numbers, the lower first, or leave "
            "out an input that does not vary."
        )
    return low, high


def describe(law: Any) -> str:
    """A law in a few words, for a table."""
    if isinstance(law, tuple | list | np.ndarray):
        return f"uniform({', '.join(f'{float(x):.6g}' for x in law)})"
    if hasattr(law, "dist"):
        arguments = [*map(str, law.args), *(f"{key}={x}" for key, x in law.kwds.items())]
        return f"scipy.stats.{law.dist.name}({', '.join(arguments)})"
    text = str(getattr(law, "name", law)).strip()
    return f"uniform({text[1:-1]})" if text.startswith(("(", "[")) else text


def _parsed(name: str, text: str) -> Any:
    try:
        node = ast.parse(text.strip().replace("log-uniform", "loguniform"), mode="eval").body
        if not isinstance(node, ast.Call):
            return ast.literal_eval(node)
        kind = ast.unparse(node.func)
        values = [float(ast.literal_eval(x)) for x in node.args]
        options = {str(x.arg): float(ast.literal_eval(x.value)) for x in node.keywords}
        family = getattr(scipy.stats, kind.removeprefix("scipy.").removeprefix("stats."), None)
        families = scipy.stats.rv_continuous | scipy.stats.rv_discrete
        if kind not in _BY_ENDS and isinstance(family, families):
            return family(*values, **options)
    except (SyntaxError, TypeError, ValueError):
        kind = ""
    if kind not in _BY_ENDS:
        raise ValueError(f"{name} has the law {text!r}, which cannot be read. {_FORMS}")
    if options or len(values) != len(_BY_ENDS[kind].split()) or values != sorted(values):
        raise ValueError(
            f"{name} has the law {text!r}. Write {kind}({_BY_ENDS[kind]}), in rising order."
        )
    low, high = ends(name, (values[0], values[-1]))
    if kind == "triangular":
        return scipy.stats.triang((values[1] - low) / (high - low), low, high - low)
    if kind == "loguniform" and low <= 0:
        raise ValueError(f"{name} has the law {text!r}. Give ends above 0, which have logarithms.")
    return scipy.stats.loguniform(low, high) if kind == "loguniform" else (low, high)
