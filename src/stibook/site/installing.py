"""A Sphinx extension that says how to get the package, and how to run each notebook.

With the setting `stibook_repository` the pages name that address. Without it they name none.
"""

import inspect
from functools import reduce
from importlib import import_module
from pathlib import Path, PurePosixPath
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.util.docutils import SphinxDirective

import stibook.files
from stibook.running.portable import portable
from stibook.running.repository import Repository
from stibook.site.downloads import download_link, offers


def setup(app: Sphinx) -> dict[str, bool]:
    """Sphinx's entry point."""
    app.setup_extension("stibook.site.downloads")
    app.setup_extension("sphinx.ext.linkcode")
    app.add_config_value("stibook_repository", "", "env")
    app.add_directive("stibook-install", InstallCommand)
    app.connect("config-inited", _link_code)
    app.connect("doctree-resolved", _offer_notebook)
    app.connect("html-page-context", _link_source)
    app.connect("build-finished", _replace_notebooks)
    return {"parallel_read_safe": True}


class InstallCommand(SphinxDirective):
    """A sentence, and the command that installs the package."""

    def run(self) -> list[nodes.Node]:
        if repository := _repository(self.config):
            link = nodes.reference(text="its repository", refuri=repository.address)
            words = ["With Python 3.11 or later and Git, install the package from ", link, ":"]
            command = repository.install_command
        else:
            words = ["With Python 3.11 or later, run this in a clone of the book's repository:"]
            command = "pip install ."
        parts = (nodes.Text(part) if isinstance(part, str) else part for part in words)
        block = nodes.literal_block(command, command, language="text")
        return [nodes.paragraph("", "", *parts), block]  # type: ignore[arg-type]


def _repository(config: Config) -> Repository | None:
    return Repository.at(config.stibook_repository) if config.stibook_repository else None


def _source_file(app: Sphinx, page: str) -> str:
    """A page's source, from the top of the repository."""
    return Path(app.env.doc2path(page, base=False)).as_posix()


def _is_offered(app: Sphinx, page: str) -> bool:
    """A rerun's notebook stands beside its page already."""
    is_site = app.builder.format == "html" and not app.config.stibook_run
    return is_site and _source_file(app, page).endswith(".ipynb")


def _portable_notebook(app: Sphinx, file: str) -> bytes:
    folder = str(PurePosixPath(file).parent)
    return portable(Path(app.srcdir, file), _repository(app.config), folder)


def _offer_notebook(app: Sphinx, tree: nodes.document, page: str) -> None:
    title = next(tree.findall(nodes.title), None)
    if title is None or not _is_offered(app, page):
        return
    file = _source_file(app, page)
    address = f"{'../' * page.count('/')}_sources/{file}"
    tag = download_link(app, page, address, PurePosixPath(file).name, _portable_notebook(app, file))
    links = [f"{tag}Download the notebook</a>"]
    if repository := _repository(app.config):
        places = {"Colab": repository.colab(file), "Binder": repository.binder(file)}
        links += [f'<a href="{to}">Open in {name}</a>' for name, to in places.items() if to]
    title.parent.insert(1, offers("Run it:", links))


def _replace_notebooks(app: Sphinx, failure: Exception | None) -> None:
    """Sphinx has copied each as it is, with links that only work in the repository."""
    for page in [] if failure else app.env.found_docs:
        if _is_offered(app, page):
            file = _source_file(app, page)
            Path(app.outdir, "_sources", file).write_bytes(_portable_notebook(app, file))


def _link_source(
    app: Sphinx, page: str, template: str, context: dict[str, Any], tree: object
) -> None:
    if not (repository := _repository(app.config)):
        return
    links = [f'<a href="{repository.address}">The book\'s repository</a>']
    if page in app.env.found_docs and (source := repository.source(_source_file(app, page))):
        links.append(f'<a href="{source}">The source of this page</a>')
    footer = context.get("theme_extra_footer") or ""
    context["theme_extra_footer"] = f"<p>{' · '.join(links)}</p>{footer}"


def _link_code(app: Sphinx, config: Config) -> None:
    """Link each entry of the Python reference to the file that defines it."""
    repository, package = _repository(config), Path(stibook.files.__file__).parent

    def source(domain: str, entry: dict[str, str]) -> str | None:
        if repository is None or not entry.get("module"):
            return None
        try:
            thing = reduce(getattr, entry["fullname"].split("."), import_module(entry["module"]))
            file = Path(inspect.getfile(inspect.unwrap(thing))).relative_to(package)  # type: ignore[arg-type]
        except (AttributeError, TypeError, ValueError):  # a field, or another package's
            return None
        return repository.source(f"src/stibook/{file.as_posix()}")

    config.linkcode_resolve = source
