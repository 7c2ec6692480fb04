"""A run's page: one template over the executed notebook, with the pages of the guide it cites."""

import base64
import re
import shutil
from html import escape
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import nbformat
from markdown_it import MarkdownIt
from mdit_py_plugins.amsmath import amsmath_plugin
from mdit_py_plugins.anchors import anchors_plugin
from mdit_py_plugins.dollarmath import dollarmath_plugin
from nbformat.v4 import new_markdown_cell
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from stibook.book import catalogue
from stibook.site import assets


def write_page(notebook: Any, name: str, source: Path, folder: Path, notes: list[str]) -> None:
    """Put a notebook from the folder `source` in the run's, with index.html and all it loads."""
    home, cited = catalogue.notebooks().get(name), set[Path]()

    def in_guide(file: str, anchor: str) -> str | None:
        if not (home and file.endswith(".md") and (home.parent / file).is_file()):
            return None
        cited.add(home.parent / file)
        return f"guide/{Path(file).stem}.html{anchor}"

    def inline(picture: re.Match[str]) -> str:
        file = source / unquote(picture[2])
        content = base64.b64encode(file.read_bytes()).decode() if file.is_file() else ""
        return f"{picture[1]}data:image/png;base64,{content})" if content else picture[0]

    assets.relink(notebook.cells, in_guide)
    for cell in (cell for cell in notebook.cells if cell.cell_type == "markdown"):
        cell.source = re.sub(r"(!\[[^]]*\]\()([^()]+\.(?:png|jpe?g|gif))\)", inline, cell.source)
    nbformat.write(notebook, folder / f"{name}.ipynb")
    shutil.copytree(assets.STATIC, folder / "_static", copy_function=shutil.copyfile)
    assets.ship_mathjax(folder / "_static")
    figures = {x.name for x in folder.glob("figures/*")}
    _render(folder / "index.html", notebook.cells, name=name, notes=notes, figures=figures)
    stems = {path.stem for path in cited}
    for path in cited:
        cells = [new_markdown_cell(_plain(path.read_text(encoding="utf-8")))]
        assets.relink(cells, lambda x, at: f"{Path(x).stem}.html{at}" * (Path(x).stem in stems))
        _render(folder / "guide" / f"{path.stem}.html", cells, root="../")


def _plain(text: str) -> str:
    """A page of the guide without MyST: a glossary's terms become paragraphs with anchors."""
    text = re.sub(r"\{term\}`([^`<]+?)(?: <[^`]*>)?`", r"\1", text)
    text = re.sub(r"```\{code-block\} (\w+)\n:caption: (.*)\n+", r"`\2`\n\n```\1\n", text)
    if "```{glossary}" not in text:
        return text
    for term in re.findall(r"^(\w.*)\n  ", text, re.M):
        text = text.replace(
            f"\n{term}\n", f'\n<a id="term-{term.replace(" ", "-")}"></a>**{term}.**'
        )
    return re.sub(r"^(```|:).*", "", text, flags=re.M)


def _render(file: Path, cells: list[Any], **context: Any) -> None:
    parser = (
        MarkdownIt("commonmark", {"highlight": _highlighted}).enable("table").use(amsmath_plugin)
    )
    parser.use(anchors_plugin, max_level=3).use(dollarmath_plugin, renderer=_for_mathjax)
    parser.add_render_rule("table_open", lambda *_: '<div class="output"><table>')
    parser.add_render_rule("table_close", lambda *_: "</table></div>")
    titles = re.findall(r"^# (.*)", "\n".join(x.source for x in cells if "outputs" not in x), re.M)
    html = assets.template("page.html").render(
        cells=cells,
        title=[*titles, file.stem][0],
        markdown=parser.render,
        python=_highlighted,
        colours=HtmlFormatter().get_style_defs("pre"),
        assets=assets,
        **context,
    )
    file.parent.mkdir(exist_ok=True)
    file.write_text(html, encoding="utf-8")


def _highlighted(code: str, language: str = "python", *_: str) -> str:
    return highlight(code, PythonLexer(), HtmlFormatter(nowrap=True)) * (language == "python")


def _for_mathjax(latex: str, options: dict[str, Any]) -> str:
    return (r"\[{}\]" if options["display_mode"] else r"\({}\)").format(escape(latex))
