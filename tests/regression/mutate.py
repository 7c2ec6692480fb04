"""Measure what the figure checks catch: `make mutate`.

Each flow or term of each model is scaled by 1.001 in turn, and the model's chapter is run until a
plotted number moves. Labels, sentences and verdicts are left out, so only the numbers can tell.
"""

import ast
import inspect
import sys
import textwrap
from contextlib import suppress
from multiprocessing import get_context
from unittest.mock import patch

import matplotlib.pyplot as plt

from stibook.book import baselines, catalogue, chapter, markdown
from stibook.models import DegreeSIRS, DemographicSEIS, ExternalSourceSI, TwoSexSIRS, edge_seir
from stibook.plot import comparing
from stibook.plot.plotted import read_figure
from stibook.text import unknown
from tests.regression import notebooks

FACTOR = 1.001
EQUATIONS = {
    "cevallos": [TwoSexSIRS.flows],
    "muhseen": [ExternalSourceSI.flows],
    "huo": [edge_seir.OneSex.rhs, edge_seir._Equations.rhs],
    "liu": [DegreeSIRS.class_flows, DegreeSIRS._force, DegreeSIRS._theta],
    "ding": [DemographicSEIS.rhs, DemographicSEIS._theta],
}
_IN_WORDS = ["show_findings", "show_claims", "show_verdicts", "show_explorer"]


def terms(definition):
    """Each flow's rate, each part of a sum, and each product that is assigned or returned."""
    found = []
    for node in ast.walk(definition):
        match node:
            case ast.Call(func=ast.Name(id="Flow"), args=[_, _, rate]):
                found.append(rate)
            case ast.BinOp(op=ast.Add() | ast.Sub()):
                found += [node.left, node.right]
            case ast.AugAssign():
                found.append(node.value)
            case ast.Assign(value=value) | ast.Return(value=value):
                parts = value.elts if isinstance(value, ast.List | ast.Tuple) else [value]
                found += [x for x in parts if isinstance(x, ast.BinOp | ast.UnaryOp)]
    whole = [x for x in found if not isinstance(getattr(x, "op", None), ast.Add | ast.Sub)]
    return sorted(whole, key=lambda term: (term.lineno, term.col_offset))


def parsed(function):
    return ast.parse(textwrap.dedent(inspect.getsource(function))).body[0]


def scale(function, position):
    """Scale one of a function's terms, for as long as this process lasts."""
    definition = parsed(function)
    term = terms(definition)[position]

    class Scaling(ast.NodeTransformer):
        def visit(self, node):
            if node is term:
                return ast.BinOp(ast.Constant(FACTOR), ast.Mult(), node)
            return self.generic_visit(node)

    made = {}
    exec(ast.unparse(Scaling().visit(definition)), function.__globals__, made)
    function.__code__ = made[function.__name__].__code__


class _Moved(BaseException):
    """Ends a chapter at the first figure that moved."""


def first_to_move(name, skipping_errors=True):
    """The first figure of a chapter whose numbers differ from their baseline, or None."""
    stored = baselines.figures(catalogue.notebooks()[name].with_suffix(".baselines"))

    def compare(fig, figure, *_):
        plt.close(fig)
        old, new = stored[figure], comparing.thinned(read_figure(fig), fitted=False)
        for panel in [*old["panels"], *new["panels"]]:
            panel["series"] = [x for x in panel["series"] if x["kind"] != "text"]
        if any(difference.size for difference in comparing.of_figure(old, new)):
            raise _Moved(figure)

    namespace = {}
    with (
        patch.object(markdown, "publish_display_data"),
        patch.object(chapter, "show_figure", compare),
        patch.multiple(chapter.Chapter, **dict.fromkeys(_IN_WORDS, lambda *_: None)),
    ):
        try:
            for cell in notebooks.read(catalogue.notebooks()[name]).cells:
                # A mutant may trip a check of the library's own, which is no figure check.
                with suppress(*[Exception] * skipping_errors):
                    exec(cell.source if cell.cell_type == "code" else "", namespace)
        except _Moved as moved:
            return str(moved)
    return None


def _try(job):
    name, function, position = job
    plt.switch_backend("agg")
    if function is None:
        return first_to_move(name, skipping_errors=False)
    scale(function, position)
    return first_to_move(name)


def measure(name, pool):
    """Print how many of a model's terms are noticed, and return those that are not."""
    if moved := pool.apply(_try, [(name, None, None)]):
        sys.exit(f"{name}: {moved} differs from its baseline already. Run `make refresh` first.")
    mutants = [
        (function, position, term)
        for function in EQUATIONS[name]
        for position, term in enumerate(terms(parsed(function)))
    ]
    figures = pool.map(_try, [(name, *mutant[:2]) for mutant in mutants], chunksize=1)
    missed = [
        f"{function.__qualname__}, line {function.__code__.co_firstlineno + term.lineno - 1}: "
        + ast.unparse(term)
        for (function, _, term), figure in zip(mutants, figures, strict=True)
        if figure is None
    ]
    print(f"{name}: a figure moves for {len(mutants) - len(missed)} of {len(mutants)} terms")
    print("".join(f"  unnoticed in {line}\n" for line in missed), end="", flush=True)
    return missed


if __name__ == "__main__":
    names = sys.argv[1:] or list(EQUATIONS)
    for name in names:
        if name not in EQUATIONS:
            sys.exit(unknown("chapter", name, EQUATIONS))
    context = get_context("forkserver")
    context.set_forkserver_preload([chapter.__name__, notebooks.__name__])
    with context.Pool(maxtasksperchild=1) as pool:  # a process for each, so that no cache is shared
        sys.exit(bool([line for name in names for line in measure(name, pool)]))
