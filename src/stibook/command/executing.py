"""Execute a notebook in a kernel of this interpreter, and read what it then holds."""

import ast
import base64
import logging
import os
import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import nbformat
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, DeadKernelError
from nbclient.util import run_sync
from nbformat.v4 import new_code_cell

from stibook.analysis.progress import with_bar
from stibook.files import BOOK

_PATIENCE = 86_400  # seconds to wait for a kernel's start or output: a busy machine is no failure
# Python prints a warning between the path of its file and its line of code.
_WARNING = re.compile(r"^.*?:\d+: (\w*Warning: .*\n)(?:  \S.*\n)?", re.M)
_EXPLAIN = """import pathlib, sys, stibook.book.catalogue
print(stibook.book.catalogue.explained(sys.last_value, pathlib.Path({!r}), {!r}))"""


def execute(
    path: Path,
    folder: Path,
    variables: Mapping[str, str],
    values: Mapping[str, Any] | None = None,
    skipping: Collection[str] = (),
) -> Any:
    """The notebook, executed in `folder`, without the cells that have a tag in `skipping`.

    Any `values` are put after its parameters cell, as papermill puts them.
    """
    notebook = nbformat.read(path, as_version=4)
    numbered = [(n, x) for n, x in enumerate(notebook.cells, start=1) if not tags(x) & {*skipping}]
    if values:
        after = max((i for i, (_, x) in enumerate(numbered) if "parameters" in tags(x)), default=-1)
        source = "\n".join(["# Parameters", *(f"{name} = {x!r}" for name, x in values.items())])
        injected = new_code_cell(source, id="injected", metadata={"tags": ["injected-parameters"]})
        numbered.insert(after + 1, (0, injected))
    notebook.cells = [cell for _, cell in numbered]
    with TemporaryDirectory(prefix="stibook-", ignore_cleanup_errors=True) as scratch:
        none_other = KernelSpecManager(kernel_dirs=[])
        connection = str(Path(scratch, "kernel.json"))
        kernel = AsyncKernelManager(kernel_spec_manager=none_other, connection_file=connection)
        client = NotebookClient(notebook, kernel, record_timing=False, coalesce_streams=True)
        client.startup_timeout = client.iopub_timeout = _PATIENCE
        client.extra_arguments = ["--log-level=CRITICAL", "--IPKernelApp.capture_fd_output=False"]
        own = {"IPYTHONDIR": scratch, "PYDEVD_DISABLE_FILE_VALIDATION": "1"}
        try:
            client.start_new_kernel(cwd=str(folder), env={**os.environ, **own, **variables})
            client.start_new_kernel_client()
            for index, (n, cell) in enumerate(with_bar(numbered, path.stem)):
                try:
                    client.execute_cell(cell, index, client.code_cells_executed + 1)
                except CellExecutionError as error:
                    if error.ename == "ValueError" and path.is_relative_to(BOOK / "book"):
                        raise ValueError(error.evalue) from None  # a refusal says it all
                    asked = new_code_cell(_EXPLAIN.format(str(folder), f"{path.name}, cell {n}"))
                    [answer] = client.execute_cell(asked, index).outputs
                    raise ValueError(answer.text.strip()) from None
        except DeadKernelError:
            raise RuntimeError(f"{path.name} was killed, or ran out of memory.") from None
        finally:
            logging.getLogger("asyncio").disabled = True  # it would mourn an interrupted cell
            if client.kc:
                client.kc.stop_channels()
            if kernel.has_kernel:
                run_sync(kernel.shutdown_kernel)(now=True)
    for output in outputs(notebook):
        if output.get("name") == "stderr":
            output.text = _WARNING.sub(r"\1", output.text)
    names = [x.metadata.figure for x in outputs(notebook) if "figure" in x.get("metadata", {})]
    for name in (name for name in names if names.count(name) > 1):
        raise ValueError(f"{path.name} has two figures called {name!r}. Give each its own name.")
    return notebook


def typed_values(path: Path) -> dict[str, Any]:
    """The plain values that a notebook's own parameters cell assigns."""
    values, cells = {}, nbformat.read(path, as_version=4).cells
    for line in (y for x in cells if "parameters" in tags(x) for y in x.source.splitlines()):
        if assigned := re.match(r"(\w+) *= *(.*)", line):
            with suppress(SyntaxError, ValueError):  # it is no plain value
                values[assigned[1]] = ast.literal_eval(assigned[2])
    return {name: x for name, x in values.items() if x is not None}


def tags(cell: Any) -> set[str]:
    """A cell's tags."""
    return set(cell.metadata.get("tags", []))


def outputs(notebook: Any) -> Iterator[Any]:
    """The outputs of all its cells."""
    return (output for cell in notebook.cells for output in cell.get("outputs", []))


def pictures(notebook: Any) -> dict[str, bytes]:
    """Each figure's PNG, by name."""
    figures = (x for x in outputs(notebook) if "figure" in x.get("metadata", {}))
    return {x.metadata.figure: base64.b64decode(x.data["image/png"]) for x in figures}
