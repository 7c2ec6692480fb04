"""Keep the import paths of released modules working, wherever the modules are now."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    f"stibook.{old}.{module}": f"stibook.{new}.{module}"
    for old, new, modules in [
        ("analysis", "analysis.fitting", "fit_task likelihood losses profiles"),
        ("chapters", "plot", "branches contours drawing style"),
        ("chapters", "running", "building folders latex listings parameter_files rerunning"),
        ("chapters", "site", "print_layout reference website"),
    ]
    for module in modules.split()
} | {
    "stibook.analysis.cases": "stibook.analysis.incidence",
    "stibook.readers.cases": "stibook.readers.yearly_counts",
    "stibook.readers.sides": "stibook.readers.bipartite",
}


class Forwarder:
    """An import hook, under which an old path gives the very module that has moved."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(MOVED[module.__name__])
