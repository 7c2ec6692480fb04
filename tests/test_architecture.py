"""Imports point one way, and only the upper layers know about pictures and notebooks."""

import ast
from pathlib import Path

import pytest

import stibook

PACKAGE = Path(stibook.__file__).parent
LAYERS = [
    {"asking", "files", "memory", "text"},
    {"networks"},
    {"models"},
    {"analysis", "claims", "export", "readers", "simulation"},
    {"papers", "plot"},
    {"book"},
    {"site"},
    {"command"},
    {"__init__", "__main__"},
]
DEPTH = {name: depth for depth, layer in enumerate(LAYERS) for name in layer}
PRESENTATION = {"IPython", "matplotlib", "myst_nb", "nbclient", "papermill", "sphinx"}
GENERAL = {
    "base",
    "closed_forms",
    "derivatives",
    "fields",
    "next_generation",
    "transmission",
    "units",
}  # among the models
MODULES = sorted(path.relative_to(PACKAGE) for path in PACKAGE.rglob("*.py"))


def imports(module):
    for node in ast.walk(ast.parse((PACKAGE / module).read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from ([*node.module.split("."), alias.name] for alias in node.names)


@pytest.mark.parametrize("module", MODULES, ids=str)
def test_imports_point_down(module):
    layer = Path(module.parts[0]).stem
    for name in imports(module):
        if name[0] == "stibook":
            assert DEPTH[name[1]] <= DEPTH[layer], name
        assert layer in {"book", "command", "plot"} or name[0] not in PRESENTATION, name
        if layer == "analysis" and name[:2] == ["stibook", "models"]:
            assert name[2] in GENERAL, f"analysis names a concrete model: {name}"
