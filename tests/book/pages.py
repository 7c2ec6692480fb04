"""Read a page of the site or of a run, and use MathJax's menu, as a reader does."""

import pytest
from playwright.sync_api import expect

PATIENCE = 60_000  # milliseconds
# Whatever hides part of its content sideways, in any way, and does not both say so and scroll.
SILENTLY_CUT = """() => [...document.querySelectorAll(".bd-article-container, article *")]
  .filter(box => box instanceof HTMLElement && box.clientWidth > 1)
  .filter(box => box.scrollWidth > box.clientWidth + 2 && !box.closest("mjx-assistive-mml"))
  .filter(box => !box.matches("input, select"))
  .filter(box => {
    const style = getComputedStyle(box);
    const cue = getComputedStyle(box, box.matches("span") ? "::after" : "::before").content;
    const says = cue.includes("→") && style.borderRightStyle === "dashed";
    return style.overflowX !== "visible" && !(says && style.overflowX === "auto" && !box.tabIndex);
  }).map(box => box.outerHTML.slice(0, 200))"""


def open_folds(page):
    page.eval_on_selector_all("article details", "all => all.forEach(x => x.open = true)")
    page.evaluate(
        "async () => { for (const _ of [1, 2, 3]) await new Promise(requestAnimationFrame) }"
    )


def drawn(page, how="mjx-container:has(svg)"):
    """Wait until every equation is drawn. Returns the last."""
    expect(page.locator(f"article .math:not(:has({how}))")).to_have_count(0, timeout=PATIENCE)
    return page.locator("article .math mjx-container").last


def spoken(page):
    return drawn(page, "mjx-container[aria-label] svg")


def choose(page, *path):
    """By keyboard alone, as with a screen reader."""
    drawn(page).press("Space")
    page.keyboard.press("ArrowDown")
    for name in path:
        for _ in range(12):
            if page.evaluate("document.activeElement.textContent").startswith(name):
                break
            page.keyboard.press("ArrowDown")
        else:
            pytest.fail(f"The menu does not offer {name}")
        page.keyboard.press("Space" if name == path[-1] else "ArrowRight")
