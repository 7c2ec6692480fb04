"""A model's system and the labels of its flows, with long terms named as a paper names them."""

import re
from dataclasses import replace
from itertools import count

from stibook.export.notation import Notation, symbol_for, width
from stibook.export.terms import COMPARISONS, Term, needed, summands, use_counts
from stibook.export.tracing import Trace
from stibook.models.base import Model
from stibook.models.degree_sirs import DegreeSIRS
from stibook.models.flow import Flow

MAX_EQUATIONS = 60
_MAX_TERMS = 2_000
_LINE = 22  # letters to the right of the equals sign, on a phone
_LONG_FORCE, _LONG_TERM = 4, 6  # symbols, from which each is named


def to_latex(model: Model) -> str:
    """A model's equations as one LaTeX `aligned` block, without dollar signs.

    Each line has its inflows and then its outflows, as they were written. Totals, forces of
    infection and other long terms are named on lines below. `DegreeSIRS` gives the equations of
    one degree, whose force of infection is x_k.
    """
    return Equations(model).system()


def flow_labels(model: Model) -> list[Flow]:
    """A model's flows, each with LaTeX as its `rate`, in the symbols of `to_latex`.

    A rate that is a multiple of its source is given per head, and any other in full.
    """
    equations = Equations(model)
    if equations.flows is None:
        raise ValueError(
            f"{type(model).__name__} is given by its rhs, and has no flows to label. "
            "Write it as a Compartmental, with every change in flows."
        )
    return [replace(flow, rate=equations.label(flow)) for flow in equations.flows]


class Equations(Notation):
    """A traced model, with a symbol for each state, field and term that deserves one."""

    def __init__(self, model: Model) -> None:
        super().__init__()
        self.trace = trace = Trace(model)
        trace.tape.frames = {}
        vars(trace).pop("rates", None)  # to be traced again, with the frames kept
        if isinstance(model, DegreeSIRS) and type(model).rhs is DegreeSIRS.rhs:
            self.states = {name: trace.tape.symbol(name) for name in model.compartments}
            force, sizes = trace.tape.symbol("x"), self.states.values()
            self.flows: list[Flow] | None = trace.flows_of(
                lambda twin, _: twin.class_flows(force, *sizes)
            )
            self.symbols = {x: symbol_for(f"{x.value}_k").replace(" ", "") for x in [force, *sizes]}
        else:
            self._check_size(len(trace.states), MAX_EQUATIONS, "equations")
            self.states, self.flows = {x.value: x for x in trace.states}, trace.flows
            columns = {} if self.flows else {x: name for name, x in trace.outputs.items()}
            for name, state in self.states.items():
                self._name(state, symbol_for(columns.get(state, name)))
        rates = trace.rates if self.flows is None else [flow.rate for flow in self.flows]
        self._check_size(len(needed(rates)), _MAX_TERMS, "terms")
        for name, term in trace.fields.items():
            given = model.spec(name).symbol.replace("$", "").strip()
            self._name(term, given, symbol_for(name), rf"\mathrm{{{symbol_for(name)}}}")
        self._rates, self._forces = rates, set[Term]()
        self._name_long_terms()

    def system(self) -> str:
        """The `aligned` block."""
        lines = []
        for n, (name, state) in enumerate(self.states.items()):
            if self.flows is None:
                parts = [("+", self._rates[n])]
            else:
                parts = [("+", flow.rate) for flow in self.flows if flow.target == name]
                parts += [("-", flow.rate) for flow in self.flows if flow.source == name]
            pieces = [x for sign, rate in parts if rate.value != 0 for x in self.signed(rate, sign)]
            lines.append(_line(f"{self.symbols[state]}'", pieces))
        shown = set(needed([*self._rates, *self.restated.values()]))
        named = [term for term in self.symbols if term.args and term in shown]
        below = [
            _line(self.symbols[term], self.signed(term, define=True))
            for term in sorted(named, key=self._is_total)
        ]
        blocks = [", \\\\\n".join(block) for block in [lines, below] if block]
        return "\\begin{aligned}\n" + ", \\\\[1ex]\n".join(blocks) + ".\n\\end{aligned}"

    def label(self, flow: Flow) -> str:
        """A flow's rate, per head if it can be."""
        per_head = self._divided(flow.rate, self.states[flow.source]) if flow.source else None
        return self.write(per_head or flow.rate)

    def _check_size(self, size: int, limit: int, what: str) -> None:
        if size > limit:
            raise ValueError(
                f"{type(self.trace.model).__name__} has {size:,} {what}, and at most {limit:,} "
                "are typeset. Use fewer compartments or degrees, or write it with to_sbml."
            )

    def _name(self, term: Term, *wishes: str) -> None:
        """Give a term the first of these symbols that is free, or else the last with a number."""
        taken = {re.sub(r"[{} ]", "", symbol) for symbol in self.symbols.values()}
        stem = wishes[-1].partition("_")[0]
        options = (x for some in [wishes, (f"{stem}_{{{n}}}" for n in count(1))] for x in some)
        self.symbols[term] = next(x for x in options if x and re.sub("[{} ]", "", x) not in taken)

    def _name_long_terms(self) -> None:
        variables: dict[Term, str] = {}  # what the model's own code calls them
        for frame in self.trace.tape.frames or {}:
            if frame.f_globals.get("__name__", "").partition(".")[0] != "numpy":
                for name, x in frame.f_locals.items():
                    if isinstance(x, Term):
                        variables.setdefault(x, symbol_for(name))
        letters = {x: name for x, name in variables.items() if not name.startswith(r"\mathrm")}
        steps = [term for term in needed(self._rates) if term.args]
        divisors = {term.args[1] for term in steps if term.op == "div"}
        for term in steps:
            if self._is_total(term) and (term in divisors or term in letters):
                marks = {self._mark(x) for _, x in summands(term, {})}
                self._name(term, letters.get(term, ""), "N" + (marks.pop() * (not marks)))
            elif term.op == "where":
                self._name(term, variables.get(term, ""), "u")
            elif term in letters and self.length(term) > 2:
                self._name(term, letters[term])
        for flow in self.flows or []:
            if flow.new and flow.source:
                self._name_force(flow.rate, self.states[flow.source])

        results = [self.restated.get(x, x) for x in self._rates]
        uses = use_counts(results, (term for term in steps if term not in self.restated))
        for flow in self.flows or []:
            uses[flow.rate] += bool(flow.source and flow.target)  # it stands in two lines
        for term in steps:
            free = term not in self.symbols and term.op not in COMPARISONS
            wide = free and uses[term] > 1 and self.length(term) >= _LONG_TERM
            if wide and (term not in results or width(self.write(term)) > _LINE / 2):
                self._name(term, variables.get(term, ""), "u")

    def _name_force(self, rate: Term, source: Term) -> None:
        """Write a long rate of infection as λS. Flows that share it out keep their shares."""
        others = set(needed(x for x in self._rates if x is not rate))
        holding = [x for x in needed([rate]) if x.args and self._divided(x, source)]
        shared = [x for x in holding if x in others and x.op != "add"]
        for core in [*shared[-1:], rate]:
            force = self._divided(core, source) if core not in self.symbols else None
            if force and not set(self.states.values()).isdisjoint(needed([force])):
                if self.length(force) >= _LONG_FORCE:
                    self._name(force, r"\lambda" + self._mark(source))
                    self._forces.add(force)
                if force in self._forces:
                    self.restated[core] = force * source
            if core in self.restated:
                return

    def _divided(self, term: Term, source: Term) -> Term | None:
        """`term` over `source`, if that is one of its factors."""
        if term is source:
            return term.tape.term(1)
        term = self.restated.get(term, term)
        if term.op in {"add", "sub"}:
            first, second = (self._divided(x, source) for x in term.args)
            return term.tape.step(term.op, first, second) if first and second else None
        places = {"mul": [1, 0], "div": [0], "neg": [0]}.get(term.op, [])
        named = [bool(x.args) and x in self.symbols for x in term.args]
        for n in sorted(places, key=named.__getitem__):  # a named term is opened last
            if rest := self._divided(term.args[n], source):
                return term.tape.step(term.op, *term.args[:n], rest, *term.args[n + 1 :])
        return None

    def _is_total(self, term: Term) -> bool:
        states = set(self.states.values())
        return all(sign == "+" and x in states for sign, x in summands(term, {}))

    def _mark(self, state: Term) -> str:
        """A state's subscript."""
        return "".join(self.symbols[state].partition("_")[1:])


def _line(left: str, pieces: list[str]) -> str:
    """An equation, broken before a sign wherever a row would be too wide."""
    rows = [pieces[0].removeprefix("+ ") if pieces else "0"]
    for piece in pieces[1:]:
        if width(rows[-1] + piece) > _LINE:
            rows.append(rf"&\quad {{}}{piece}")
        else:
            rows[-1] += f" {piece}"
    return f"{left} &= " + " \\\\\n".join(rows)
