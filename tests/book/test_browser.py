"""The site in headless Chromium, rendered from the stored outputs that nbval vouches for."""

import re
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from threading import Thread
from urllib.parse import unquote, urlsplit

import pytest
from bs4 import BeautifulSoup
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient
from playwright.sync_api import expect

from stibook.book import catalogue
from stibook.files import BOOK
from tests.book.pages import SILENTLY_CUT, open_folds
from tests.regression import notebooks

pytestmark = pytest.mark.slow

SOURCES = [path for path in (BOOK / "book").rglob("*") if path.suffix in {".md", ".ipynb"}]
PAGES = sorted(
    p.relative_to(BOOK).with_suffix(".html").as_posix()
    for p in SOURCES
    if "/." not in p.relative_to(BOOK).as_posix() and p.parent.name != "template"
)


@pytest.mark.parametrize("name", PAGES)
def test_a_page_is_whole_on_a_phone(visit, name):
    page = visit(name)
    assert page.locator("article .math:not(:has(mjx-container))").count() == 0
    assert page.locator("[data-mjx-error], mjx-container [fill=red]").count() == 0
    images = page.eval_on_selector_all(
        "article img", "all => all.map(i => [i.naturalWidth, i.alt])"
    )
    assert all(width > 0 and len(alt.split()) > 3 for width, alt in images)
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    assert page.evaluate(SILENTLY_CUT) == []
    open_folds(page)
    assert page.evaluate(SILENTLY_CUT) == []

    chapters = page.get_by_role("link", name="Glossary").filter(visible=True)
    page.locator("button.primary-toggle").filter(visible=True).click()
    expect(page.locator("dialog[open]").locator(chapters)).to_have_count(1)


def test_every_internal_link_resolves(site):
    paths = [*(site / name for name in PAGES), *site.glob("_modules/**/*.html")]  # the source
    pages = {path: BeautifulSoup(path.read_bytes(), "html.parser") for path in paths}
    anchors = {
        path: Counter(tag["id"] for tag in page.select("[id]")) for path, page in pages.items()
    }
    broken, links = [], 0
    for path, page in pages.items():
        for link in (urlsplit(a["href"]) for a in page.select("a[href]")):
            if not link.scheme:
                links += 1
                target = (path.parent / unquote(link.path)).resolve() if link.path else path
                lost = link.fragment and unquote(link.fragment) not in anchors.get(target, [])
                broken += [(path.name, link.geturl())] if lost or not target.exists() else []
    assert links > len(PAGES)
    assert broken == []


@pytest.mark.parametrize("name", catalogue.notebooks())
def test_each_notebook_and_figure_can_be_downloaded(site, name):
    source = catalogue.notebooks()[name]
    path = site / source.relative_to(BOOK).with_suffix(".html")
    page = BeautifulSoup(path.read_bytes(), "html.parser")
    assert "How to run this notebook" not in page.text
    link = page.select_one("a[href$='.ipynb']")
    saved, stored = notebooks.read(Path(path.parent, link["href"])), notebooks.read(source)
    for ours, theirs in zip(stored.cells, saved.cells, strict=True):
        if ours.cell_type == "code":
            assert (theirs.source, len(theirs.outputs)) == (ours.source, len(ours.outputs))
    assert [to for to in notebooks.links(saved) if not to.startswith(("#", "https://"))] == []
    figures = page.select("article .cell_output img")
    assert len(figures) == len(page.select(f"a[download^='{name}-'][download$='.png']")) > 0
    assert all(figure["id"].startswith("figure-") for figure in figures)


def test_a_downloaded_notebook_runs_in_an_empty_folder_as_its_note_says(visit, tmp_path):
    page = visit("book/apply/partners.html")
    with page.expect_download() as download:
        page.get_by_text("Download the notebook").click()
    assert download.value.suggested_filename == "partners.ipynb"
    notebook = notebooks.read(download.value.path())
    assert all(words in notebook.cells[0].source for words in ["pip install", "Run all cells"])
    [start] = re.findall("the last cell that starts with `(.*?)`", notebook.cells[0].source)
    *_, cell = [cell for cell in notebook.cells if cell.source.startswith(start)]
    cell.source = cell.source.replace("cap = None", "cap = 7")
    kernel = AsyncKernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))  # our Python
    with ThreadPoolExecutor(1) as pool:  # Playwright has this thread's event loop
        pool.submit(
            NotebookClient(notebook, kernel).execute, cwd=tmp_path, cleanup_kc=True
        ).result()
    assert "capped at 7" in notebooks.said(notebook)


def test_without_a_repository_the_pages_name_no_address(site):
    pages = {name: BeautifulSoup((site / name).read_bytes(), "html.parser") for name in PAGES}
    assert "pip install ." in pages["book/guide/installing.html"].text
    for page in pages.values():
        assert not re.search(r"pip install (stibook|git\+http(?!s://HOST/))", page.text)
        assert not page.select("a[href*='github.com'], a[href*=mybinder], a[href*='//colab']")


def test_search_finds_a_chapter_and_quotes_it(browser, site):
    """From a server, because a page opened as a file may not fetch the text that it quotes."""
    handler = partial(SimpleHTTPRequestHandler, directory=site)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server, browser.new_context() as context:
        Thread(target=server.serve_forever, daemon=True).start()
        home, requested = f"http://127.0.0.1:{server.server_port}/", []
        context.on("request", lambda request: requested.append(request.url))
        page = context.new_page()
        page.goto(home + "search.html?q=minimax")
        found = page.locator("#search-results li:has(a[href*='cevallos'])").first
        expect(found).to_contain_text("minimax", timeout=30_000)
        server.shutdown()
    assert [url for url in requested if not url.startswith(home)] == []
