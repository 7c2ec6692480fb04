"""F and V of a flow model as formulas, differentiated by SymPy."""

import operator
from collections.abc import Callable
from typing import Any

import sympy

from stibook.export.latex import Equations
from stibook.export.notation import width
from stibook.export.terms import Term, needed
from stibook.models.compartmental import Compartmental
from stibook.models.flow import net_change, new_cases

_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "div": operator.truediv,
    "abs": sympy.Abs,
    "eq": sympy.Eq,
    "where": lambda test, yes, no: sympy.Piecewise((yes, test), (no, True)),
}
_PAGE = 19  # letters that the two matrices may take, side by side


def next_generation_formulas(model: Compartmental) -> tuple[sympy.Matrix, sympy.Matrix]:
    """F and V as SymPy matrices, in the order of `model.infected`.

    Their symbols are named after the fields, and after the compartments that hold people at the
    disease-free state, which stand for their sizes there.
    """
    return _matrices(model)[:2]


def next_generation_latex(model: Compartmental) -> str:
    """F and V as one LaTeX `aligned` block. S⁰ is the size of S at the disease-free state."""
    *matrices, names = _matrices(model)
    blocks, wide = [], 0.0
    for matrix in matrices:
        cells = [[sympy.latex(x, symbol_names=names) for x in row] for row in matrix.tolist()]
        wide += sum(2 + max(map(width, column)) for column in zip(*cells, strict=True))
        rows = r" \\ ".join(" & ".join(row) for row in cells)
        blocks.append(rf"\begin{{pmatrix}} {rows} \end{{pmatrix}}")
    joint = ", \\\\[1ex]\nV &= " if wide > _PAGE else r", \quad V = "
    return f"\\begin{{aligned}}\nF &= {joint.join(blocks)}.\n\\end{{aligned}}"


def _matrices(model: Compartmental) -> tuple[sympy.Matrix, sympy.Matrix, dict[sympy.Symbol, str]]:
    if not isinstance(model, Compartmental):
        raise ValueError(
            f"{type(model).__name__} is not written as flows, so F and V have no formulas. "
            "Use next_generation_r0 for its R0."
        )
    model.next_generation_matrices()  # refuses a model with no disease-free state or no slope there
    equations = Equations(model)
    flows, states = equations.flows or [], equations.states
    formulas: dict[Term, Any] = {}
    for term in needed([*states.values(), *(flow.rate for flow in flows)]):
        formulas[term] = _formula(term, [formulas[arg] for arg in term.args])
    flows = [type(f)(f.source, f.target, formulas[f.rate], f.new) for f in flows]

    change = dict(zip(states, net_change(flows, list(states)), strict=True))
    new = sympy.Matrix(new_cases(flows, model.infected))
    lost = new - sympy.Matrix([change[name] for name in model.infected])
    held = {None, *(x for x, size in zip(states, model.disease_free_state(), strict=True) if size)}
    for _ in states:  # and those that would be filled, were some rate not 0
        held |= {flow.target for flow in flows if flow.source in held} - set(model.infected)
    empty = {formulas[x]: 0 for name, x in states.items() if name not in held}
    infected = [formulas[states[name]] for name in model.infected]
    F, V = (x.jacobian(infected).subs(empty) for x in (new, lost))

    names = {formulas[x]: text for x, text in equations.symbols.items() if x in formulas}
    names |= {formulas[x]: f"{equations.symbols[x]}^{{0}}" for x in states.values()}
    return F, V, names


def _formula(term: Term, args: list[Any]) -> Any:
    if term.op == "symbol":
        return sympy.Symbol(term.value)
    if term.op == "number":
        return sympy.Integer(term.value) if term.value.is_integer() else sympy.Float(term.value)
    function = _FUNCTIONS.get(term.op) or getattr(operator, term.op, None)
    return (function or getattr(sympy, term.op))(*args)
