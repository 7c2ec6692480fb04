"""Open an explorer on a bare page, from disk, and use it as a reader does."""

import json
import re
from pathlib import Path
from urllib.parse import urlencode

import pandas as pd

from stibook.apply.model import choices
from stibook.chapters import catalogue
from stibook.chapters.exploring import describing
from stibook.chapters.parameters import set_up
from stibook.site import website

BROWSERS = ["chromium-headless-shell", "chromium", "chromium-browser", "google-chrome"]
STATIC = Path(website.__file__).with_name("static")


def described(name, **values):
    """What the page is told of a chapter's explorer, in a run with these values."""
    chapter = catalogue.chapter(name)
    setup = set_up(chapter, values)
    if name == "model":
        chosen = choices(setup.settings)
        return describing.describe_own(setup.settings, chosen, describing.own_view(chosen))
    view = describing.paper_view(chapter, setup.scenarios["yours"])
    return describing.describe_paper(chapter, setup, view)


def model_for(name, values):
    """The model that `stibook run` makes of these values."""
    setup = set_up(catalogue.chapter(name), values)
    return choices(setup.settings).model if name == "model" else setup.scenarios["yours"]


def write_page(description, folder):
    scripts = "".join(
        f'<script defer src="{(STATIC / name).as_uri()}"></script>'
        for name in website.EXPLORER_SCRIPTS
    )
    styles = f'<link rel="stylesheet" href="{(STATIC / "explorer.css").as_uri()}">'
    body = website.explorer_markup(json.dumps(description))
    page = Path(folder, "explorer.html")
    page.write_text(f'<!doctype html><meta charset="utf-8">{styles}{scripts}{body}', "utf-8")
    return page


class Reader:
    """Each method waits until the explorer has nothing left to compute."""

    def __init__(self, page):
        self.page, self.box = page, page.locator(".explorer")
        self.wait()

    def wait(self):
        self.page.wait_for_selector(".explorer.ready[aria-busy=false]", timeout=60_000)
        return self

    def follow(self, **values):
        """Follow a link that holds these values."""
        self.page.goto(f"{re.split('[?#]', self.page.url)[0]}?{urlencode(values)}")
        return self.wait()

    def number(self, name):
        return self.box.locator(f"input[type=number][name={name}]")

    def slider(self, name):
        return self.box.locator(f"input[type=range][name={name}]")

    def enter(self, **values):
        for name, value in values.items():
            menu = self.box.locator(f"select[name={name}]")
            if menu.count():
                menu.select_option(str(value))
                continue
            if not self.number(name).is_visible():
                self.box.get_by_text("More parameters").click()
            self.number(name).fill(str(value))
            self.number(name).press("Enter")
        return self.wait()

    def text(self, selector):
        return self.wait().box.locator(selector).last.text_content()

    def r0(self):
        found = re.match(r"R₀ = ([\d,.e-]*\d)(M?)", self.text("output"))
        return found and float(found[1].replace(",", "")) * (1e6 if found[2] else 1)

    def refusal(self):
        return self.text(".explorer-message")

    def command(self):
        return self.text(".explorer-command")

    def download(self, kind):
        with self.wait().page.expect_download() as download:
            self.box.get_by_role("button", name=f"Download {kind}").click()
        return download.value

    def curves(self):
        assert self.refusal() == ""
        return pd.read_csv(self.download("CSV").path(), index_col=0)

    def lines(self, kind="curve"):
        """The points of each line that is drawn, in pixels."""
        lines = self.wait().box.locator(f"polyline.{kind}")
        return lines.evaluate_all("all => all.map(x => [...x.points].map(p => [p.x, p.y]))")
