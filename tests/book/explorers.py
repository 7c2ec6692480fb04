"""Open an explorer on a bare page, from disk, and use it as a reader does."""

import json
import re
import shlex
from functools import cache
from pathlib import Path
from time import monotonic, sleep
from urllib.parse import urlencode

import numpy as np
import pandas as pd
import pytest
from stibook.book.apply.model.choices import Choices

from stibook import solve
from stibook.book import catalogue, explorer
from stibook.book.parameters import set_up
from stibook.claims import View
from stibook.site import assets

BROWSERS = ["chromium-headless-shell", "chromium", "chromium-browser", "google-chrome"]
BURST = 10  # downloads from one page within a second. Chromium silently drops any more.


def paper_of(chapter, file=None):
    """The paper of a chapter, which is named as `stibook run` takes it."""
    if file:
        return catalogue.paper(catalogue.module(chapter, Path()), file)
    return _declared(*catalogue.find(chapter))


@cache  # each import of a reader's module makes new classes, whose models would never be equal
def _declared(name, notebook):
    with catalogue.opened(name, notebook) as paper:
        return paper


def described(name, **values):
    """What the page is told of a chapter's explorer, in a run with these values."""
    setup = set_up(paper_of(name, values.get("file")), values)
    model, view = setup.scenarios["yours"], setup.paper.view
    if name == "model":
        view = View(phase=tuple(Choices(model, setup.settings, {}).phase_axes))
    command = ["stibook", "run", name, *["-p", "file", values.get("file")] * ("file" in values)]
    return explorer.describe(setup, explorer.laid_out(model, view), command)


def model_for(name, values):
    """The model that `stibook run` makes of these values."""
    return set_up(paper_of(name, values.get("file")), values).scenarios["yours"]


def in_command(command):
    _, _, name, *words = shlex.split(command)
    assert set(words[::3]) <= {"-p"}
    return name, dict(zip(words[1::3], words[2::3], strict=True))


def check(reader, model=None):
    """The curves and R0 are those of `model`, and of the command that the page offers."""
    name, values = in_command(reader.command())
    offered = model_for(name, values)
    assert model in (None, offered)
    ours = reader.curves()
    theirs = solve(offered, ours.index)
    assert list(ours) == list(theirs)
    assert len(ours) > 400
    for column in theirs:
        noise = 1e-9 * theirs[column].abs().max()
        np.testing.assert_allclose(ours[column], theirs[column], 1e-4, noise, err_msg=column)
    try:
        r0 = offered.r0()
    except ValueError:
        assert reader.text("output").startswith("No R₀. ")
    else:
        assert reader.r0() == pytest.approx(r0, rel=1e-4)
    return ours


def write_page(description, folder):
    scripts = "".join(
        f'<script defer src="{(assets.STATIC / name).as_uri()}"></script>'
        for name in assets.EXPLORER_SCRIPTS
    )
    styles = f'<link rel="stylesheet" href="{(assets.STATIC / "explorer.css").as_uri()}">'
    body = assets.explorer_markup(json.dumps(description))
    page = Path(folder, "explorer.html")
    page.write_text(f'<!doctype html><meta charset="utf-8">{styles}{scripts}{body}', "utf-8")
    return page


class Reader:
    """Each method waits until the explorer has nothing left to compute."""

    def __init__(self, page):
        self.page, self.box = page, page.locator(".explorer")
        self._downloaded = []  # when each download had begun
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
            if not self.box.locator(f"[name={name}]").last.is_visible():
                self.box.get_by_text("More parameters").click()
            menu = self.box.locator(f"select[name={name}]")
            if menu.count():
                menu.select_option(str(value))
                continue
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
        if len(self._downloaded) >= BURST:
            sleep(max(0, self._downloaded[-BURST] + 1.05 - monotonic()))
        with self.wait().page.expect_download() as download:
            self.box.get_by_role("button", name=f"Download {kind}").click()
        self._downloaded.append(monotonic())
        return download.value

    def curves(self):
        assert self.refusal() == ""
        return pd.read_csv(self.download("CSV").path(), index_col=0)

    def lines(self, kind="curve"):
        """The points of each line that is drawn, in pixels."""
        lines = self.wait().box.locator(f"polyline.{kind}")
        return lines.evaluate_all("all => all.map(x => [...x.points].map(p => [p.x, p.y]))")
