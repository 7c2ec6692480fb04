"""On a phone and by keyboard: what is cut says so, and a figure enlarges."""

import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.slow

NETWORK = "book/apply/network.html"


@pytest.mark.parametrize("theme", ["light", "dark"])
def test_the_cue_is_legible_and_follows_the_keyboard_and_the_window(visit, theme):
    page = visit(NETWORK)
    page.emulate_media(color_scheme=theme)
    expect(page.locator("html")).to_have_attribute("data-theme", theme)
    table = page.locator("#parameters .pst-scrollable-table-container")
    expect(table).to_have_attribute("data-cut", "right")
    ink = table.evaluate("box => getComputedStyle(box, '::before').color")
    paper = page.evaluate("getComputedStyle(document.body).backgroundColor")
    darker, lighter = sorted(map(luminance, [ink, paper]))
    assert (lighter + 0.05) / (darker + 0.05) > 4.5  # WCAG's least contrast for text

    for _ in range(20):
        table.press("ArrowRight")
    expect(table).to_have_attribute("data-cut", "left")
    page.set_viewport_size({"width": 1600, "height": 800})
    expect(page.locator("#parameters [data-cut]")).to_have_count(0)


def luminance(colour):
    channels = [int(x) / 255 for x in colour.removeprefix("rgb(").removesuffix(")").split(",")]
    return sum(w * x**2.2 for w, x in zip([0.2126, 0.7152, 0.0722], channels, strict=True))


def test_a_figure_enlarges_on_a_tap_and_by_keyboard(visit):
    page = visit(NETWORK)
    figure, large = page.locator("#figure-transmission"), page.locator("dialog.enlarged[open] img")
    figure.click()
    assert large.bounding_box()["width"] > 2 * figure.bounding_box()["width"]
    assert large.get_attribute("alt") == figure.get_attribute("alt")
    page.get_by_role("button", name="Close").click()
    expect(large).to_have_count(0)

    figure.press("Enter")
    expect(large).to_be_visible()
    page.keyboard.press("Escape")
    expect(large).to_have_count(0)
    expect(figure).to_be_focused()
