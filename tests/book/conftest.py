import os
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.book.explorers import BROWSERS
from tests.book.rendering import render_book

LOCAL = ("file:", "data:", "blob:")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """One worker takes every test of the rendered site, so that it is rendered once."""
    for item in items:
        if "site" in getattr(item, "fixturenames", ()):
            item.add_marker(pytest.mark.xdist_group("site"))


@pytest.fixture(scope="session")
def program():
    """Find a program by any of its names. Without it a test skips, or fails in CI."""

    def find(*names):
        for path in filter(None, map(shutil.which, names)):
            return path
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{names[0]} is not installed")

    return find


@pytest.fixture(scope="session")
def browser(program):
    path = program(*BROWSERS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture(scope="session")
def site(browser, tmp_path_factory):
    return render_book(tmp_path_factory.mktemp("site") / "book", "html")


@pytest.fixture
def visit(browser, site):
    """Open a page from its file. Any request that fails, or is not for a file, fails the test."""
    context, stray = browser.new_context(viewport={"width": 390, "height": 800}, offline=True), []
    context.on("request", lambda r: r.url.startswith(LOCAL) or stray.append(r.url))
    context.on("requestfailed", lambda request: stray.append(request.url))

    def open_page(name):
        page = context.new_page()
        page.goto((site / name).as_uri())
        page.evaluate("() => window.MathJax?.startup?.promise")
        expect(page.locator(".explorer:not(.ready)")).to_have_count(0, timeout=60_000)
        return page

    yield open_page
    context.close()
    assert stray == []
