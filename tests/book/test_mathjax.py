"""MathJax's menu works with no network: in the site and in a run's page, as a file or served."""

from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread

import nbformat
import pytest
from playwright.sync_api import expect

from stibook.command.page import write_page
from tests.book.pages import PATIENCE, choose, drawn, spoken

pytestmark = pytest.mark.slow

TEXT = r"""# Equations

Here $x^2$ is inline.

$$
R_0 = \frac{\beta}{\gamma} + \sqrt{a + b + c + d + e + f + g + h + i + j + k}
$$
"""
# The path of each item that the menu offers and that sets something, as it now stands.
OFFERED = """() => {
  const walk = (menu, path) => menu.items.flatMap((item, n) => {
    if (item.isHidden?.() || item.disabled) return [];
    return item.submenu ? walk(item.submenu, [...path, n]) : item.variable ? [[...path, n]] : [];
  });
  return walk(MathJax.startup.document.menu.menu, []);
}"""
PRESS = """async (path) => {
  const owner = MathJax.startup.document.menu;
  const item = path.reduce((at, n) => (at.submenu ?? at).items[n], owner.menu);
  item.executeAction();
  await owner.loadingPromise;
  return item.id;
}"""


@pytest.fixture(scope="module")
def run_folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_markdown_cell(TEXT)])
    write_page(notebook, "run", folder, folder, [])
    return folder


@pytest.fixture
def open_page(browser):
    """Open a page. An error in MathJax, or a request that fails or goes elsewhere, is a failure."""
    context, problems, servers = browser.new_context(), [], []

    def open_(folder, name="index.html", served=False):
        home = folder.as_uri()
        if served:
            handler = partial(SimpleHTTPRequestHandler, directory=folder)
            servers.append(ThreadingHTTPServer(("127.0.0.1", 0), handler))
            Thread(target=servers[-1].serve_forever, daemon=True).start()
            home = f"http://127.0.0.1:{servers[-1].server_port}"
        context.set_offline(not served)
        page = context.new_page()
        page.on("request", lambda r: r.url.startswith((home, "data:")) or problems.append(r.url))
        page.on("requestfailed", lambda request: problems.append(request.url))
        page.on(
            "response", lambda r: r.status < 400 or "favicon" in r.url or problems.append(r.url)
        )
        page.on("pageerror", lambda e: "THEBE" in e.message or problems.append(e.message))
        page.on("console", lambda m: "MathJax" not in m.text or problems.append(m.text))
        page.goto(f"{home}/{name}")
        drawn(page)
        return page

    yield open_
    context.close()
    for server in servers:
        server.shutdown()
        server.server_close()
    assert problems == []


@pytest.mark.parametrize("served", [False, True], ids=["file", "server"])
@pytest.mark.parametrize(
    ("folder", "name"), [("site", "book/guide/methods.html"), ("run_folder", "index.html")]
)
def test_activating_gives_every_equation_speech_also_after_a_reload(
    request, open_page, folder, name, served
):
    page = open_page(request.getfixturevalue(folder), name, served)
    choose(page, "Accessibility", "Activate")
    words = spoken(page).get_attribute("aria-label")
    expect(spoken(page)).to_be_focused()
    page.reload()
    assert spoken(page).get_attribute("aria-label") == words != ""


def test_an_equation_can_be_explored_in_speech_and_braille(open_page, run_folder):
    page = open_page(run_folder)
    choose(page, "Accessibility", "Activate")
    assert "StartFraction beta Over gamma EndFraction" in spoken(page).get_attribute("aria-label")
    choose(page, "Accessibility", "Speech", "Braille Output")
    spoken(page).press("Enter")
    expect(page.locator("[aria-live]", has_text="⠠⠗")).to_have_count(1, timeout=PATIENCE)
    page.keyboard.press("ArrowDown")
    expect(page.locator("[aria-live]", has_text="upper R")).to_have_text(
        "upper R 0", timeout=PATIENCE
    )


def test_all_that_the_menu_offers_leaves_the_equations_drawn(open_page, run_folder):
    page, done, names = open_page(run_folder), [], set()
    while waiting := [path for path in page.evaluate(OFFERED) if path not in done]:
        done.append(waiting[0])
        drawn(page).dispatch_event("contextmenu")
        names.add(page.evaluate(PRESS, waiting[0]))
    drawn(page)
    assert {"Activate", "Collapsible", "Braille", "chromevox-default", "Flame"} <= names
    assert "CHTML" not in names
    page.reload()
    drawn(page)
    choose(page, "Math Settings", "Reset to defaults")
    drawn(page)


def test_collapsing_works_without_activating(open_page, run_folder):
    page = open_page(run_folder)
    choose(page, "Accessibility", "Collapsible Math")
    expect(page.locator("svg [data-mml-node=maction]").first).to_be_attached(timeout=PATIENCE)


def test_settings_from_another_page_cannot_ask_for_what_is_not_shipped(open_page, run_folder):
    page = open_page(run_folder)
    settings = '{"renderer": "CHTML", "locale": "de", "explorer": true}'
    page.evaluate("text => localStorage.setItem('MathJax-Menu-Settings', text)", settings)
    page.reload()
    assert "Over gamma" in spoken(page).get_attribute("aria-label")
    spoken(page).click(button="right")
    for name in ["Accessibility", "Speech"]:
        page.get_by_role("menu").last.get_by_text(name).first.dispatch_event("mouseover")
    expect(page.get_by_role("menu").last.get_by_text("Braille Output")).to_be_visible()
    expect(page.get_by_role("menu").last.get_by_text("Language")).to_be_hidden()
