"""How long each explorer takes to redraw in Chromium, against `solve` and `r0` in Python.

A redraw runs from a slider's event to the new curves in the page. CPU time is that of the page's
process, which holds the solver's thread too, and it includes painting.
"""

import shutil
import statistics
import sys
from functools import partial
from tempfile import TemporaryDirectory

import numpy as np
from playwright.sync_api import sync_playwright

from stibook import solve
from tests.benchmarks.timing import medians
from tests.book import explorers

SLIDERS = {
    "cevallos": "beta_mm",
    "muhseen": "d1",
    "huo": "beta_fm",
    "model": "screening",
    "liu": "beta2",
    "ding": "tau",
}
ROUNDS = 20
REDRAWS = """async (slider, rounds) => {
  const [box, times] = [slider.closest(".explorer"), []];
  for (let n = 0; n < rounds; n++) {
    const start = performance.now();
    slider.stepUp(n < rounds / 2 ? 1 : -1);
    slider.dispatchEvent(new Event("input"));
    await new Promise((done) => {
      const check = () => box.ariaBusy === "false" && done(watch.disconnect());
      const watch = new MutationObserver(check);
      watch.observe(box, { attributes: true });
    });
    if (!box.querySelector(".curve").getBoundingClientRect().width) throw Error("no curve");
    times.push(performance.now() - start);
    await new Promise(requestAnimationFrame);
  }
  return times;
}"""


def cpu_seconds(devtools):
    metrics = devtools.send("Performance.getMetrics")["metrics"]
    return next(x["value"] for x in metrics if x["name"] == "ProcessTime")


def in_python(model, times):
    solve(model, times)
    return (model.replace(beta3=0, beta4=0) if hasattr(model, "beta4") else model).r0()


if __name__ == "__main__":
    if not (path := next(filter(None, map(shutil.which, explorers.BROWSERS)), None)):
        print("The explorers are not timed, because Chromium is not installed.")
        sys.exit()
    with sync_playwright() as playwright, TemporaryDirectory() as folder:
        page = playwright.chromium.launch(executable_path=path).new_page()
        for name, slider in SLIDERS.items():
            description = explorers.described(name)
            page.goto(explorers.write_page(description, folder).as_uri())
            reader = explorers.Reader(page)
            devtools = page.context.new_cdp_session(page)
            devtools.send("Performance.enable")
            before = cpu_seconds(devtools)
            times = reader.slider(slider).evaluate(REDRAWS, ROUNDS)
            cpu = 1000 * (cpu_seconds(devtools) - before) / ROUNDS

            span = np.linspace(0, reader.curves().index[-1], 401)
            library = partial(in_python, explorers.model_for(name, {}), span)
            python = 1000 * medians({"python": library})["python"]
            print(
                f"{name}: {statistics.median(times):.0f} ms a redraw, at worst {max(times):.0f}; "
                f"{cpu:.0f} ms of CPU, {cpu / python:.1f} times Python's {python:.0f} ms"
            )
