"""The explorers in Chromium, from disk and offline, against `solve` and `r0`."""

import json
from time import sleep

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

from stibook import solve
from stibook.analysis.solving import SolverError
from stibook.book import catalogue
from stibook.book.parameters import parameters
from stibook.command.rerunning import rerun
from stibook.files import BOOK
from tests.book import explorers
from tests.book.explorers import Reader, check, described, in_command, model_for, paper_of
from tests.regression import notebooks

pytestmark = pytest.mark.slow

PAPERS = catalogue.names_in("papers")
CHAPTERS = [*PAPERS, "model"]
MODELS = (BOOK / "tests" / "models" / "flow_models.py").read_text(encoding="utf-8")
# Each has a rate that is over ten thousand times another.
STIFF = {
    "cevallos": {"beta_mm": 30000, "gamma_m": 20000, "theta_m": 0.5},
    "muhseen": {"scenario": "backward", "beta1": 1e6},
    "huo": {"nu_f": 1e5, "nu_m": 3e4, "beta_fm": 0.05},
    "liu": {"delta": 1e4, "beta2": 0.1},
    "ding": {"gamma": 1e4},
    "model": {"gamma": 1e5, "partners_c": 1e6, "time_span": 50},
}
# One value outside its range, and values that are refused only together.
REFUSED = {
    "cevallos": [{"mu_f": 0}, {"i_f_init": 1e9}],
    "muhseen": [{"beta1": -1}, dict.fromkeys(["s_m_init", "i_m_init", "s_f_init", "i_f_init"], 0)],
    "huo": [{"k_max": 2.5}, {"e_f_init": 0.6, "i_f_init": 0.6}, {"k_min": 8, "k_max": 4}],
    "liu": [{"epsilon": 1.5}, {"s1_init": 0.9, "r_init": 0.5}],
    "ding": [{"k_max": 1}, {"e_init": 0.7, "i_init": 0.7}],
    "model": [{"alike": 2}, {"s_r_init": 0}],
}


@pytest.fixture
def context(browser):
    """An error in a script, or a request for anything but a file, fails the test."""
    found = []
    with browser.new_context(viewport={"width": 900, "height": 900}, offline=True) as context:
        local = ("file:", "blob:", "data:")
        context.on("request", lambda r: r.url.startswith(local) or found.append(r.url))
        context.on("weberror", lambda event: found.append(event.error.message))
        yield context
    assert [x for x in found if "THEBE_JS_URL" not in x] == []  # that one is the theme's


@pytest.fixture
def explore(context, tmp_path):
    """Open the explorer of a chapter, or of the model that some code defines."""

    def open_(name="model", code=None, **values):
        if code:
            values["file"] = str(file := tmp_path / "my model.py")
            file.write_text(MODELS + code, encoding="utf-8")
        page = context.new_page()
        page.goto(explorers.write_page(described(name, **values), tmp_path).as_uri())
        return Reader(page)

    return open_


def random_values(description, scenario, rng):
    """Every value of the scenario moves. Some that it lacks, or has at 0, are given too."""
    values = {}
    for p, x in zip(
        description["parameters"], dict(description["scenarios"])[scenario], strict=True
    ):
        if not x and rng.random() < 0.6:
            continue
        x = (x or 0.2 * p["typical"]) * rng.uniform(0.6, 1 if p.get("most") == 1 else 1.4)
        values[p["name"]] = max(round(x), 1) if p.get("whole") else float(f"{x:.4g}")
    if "k_min" in values:
        values["k_min"] = min(values["k_min"], 3)
    if "k_star" in values:
        values.pop("gamma", None)
    return values if scenario == "yours" else values | {"scenario": scenario}


@pytest.mark.parametrize("name", CHAPTERS)
def test_each_scenario_agrees_with_the_library_as_it_stands_and_at_random_values(explore, name):
    reader, description, rng = explore(name), described(name), np.random.default_rng(15)
    scenarios = list(dict(description["scenarios"]))
    assert name == "model" or scenarios == list(paper_of(name).scenarios)
    for scenario in scenarios:
        printed = None if name == "model" else paper_of(name).scenarios[scenario]
        check(reader.enter(scenario=scenario), printed)
    for scenario in np.resize(scenarios, max(len(scenarios), 6)):
        values = random_values(description, str(scenario), rng)
        curves = check(reader.follow(**values), model_for(name, values))
        assert curves.index[-1] == values[description["parameters"][-1]["name"]]


@pytest.mark.parametrize("name", CHAPTERS)
def test_a_stiff_setting_is_solved(explore, name):
    check(explore(name).enter(**STIFF[name]), model_for(name, STIFF[name]))


@pytest.mark.parametrize("name", CHAPTERS)
def test_what_the_library_refuses_gets_a_reason_and_no_curve(explore, name):
    reader = explore(name)
    for values in REFUSED[name]:
        with pytest.raises((ValueError, SolverError)):
            solve(model_for(name, values), [0, 1])
        reader.enter(**values)
        assert reader.refusal().startswith("No curves. ")
        assert name == "model" or any(key in reader.refusal() for key in values)
        assert (reader.lines(), reader.lines("faint"), reader.r0()) == ([], [], None)
        expect(reader.box.get_by_role("button", name="Download CSV")).to_be_disabled()
        reader.box.get_by_role("button", name="Reset").click()
        assert reader.lines()


def test_a_value_out_of_range_is_told_its_range_and_the_command(explore):
    reader = explore("liu").enter(eta=0.02, gamma=1.5)
    assert "gamma = 1.5 is not allowed" in reader.refusal()
    assert "at least 0 and at most 1" in reader.refusal()
    assert reader.refusal().endswith("stibook run liu -p eta 0.02 -p gamma VALUE")
    expect(reader.number("gamma")).to_have_attribute("aria-invalid", "true")


def test_too_many_degrees_are_left_to_a_command_that_can_solve_them(explore):
    reader = explore("liu").enter(k_max=2500)
    assert "2,500 degrees" in reader.refusal()
    assert reader.refusal().endswith("stibook run liu -p k_max 2500")
    assert len(solve(model_for(*in_command(reader.command())), [0, 1])) == 2


def test_a_run_that_is_too_long_is_refused_whole_and_never_holds_up_the_next(explore):
    reader = explore("muhseen").enter(scenario="cycling")
    reader.number("duration").fill("1e9")
    expect(reader.box).to_have_attribute("aria-busy", "true")  # the page answers meanwhile
    with reader.page.expect_worker():  # the old one is ended, and not waited for
        reader.enter(duration=50)
    assert check(reader).index[-1] == 50
    assert "stibook run muhseen -p scenario cycling" in reader.enter(duration=1e9).refusal()
    assert reader.lines() == []


def test_an_infection_that_sinks_out_of_reach_is_refused_as_in_solve(explore):
    code = "model = SIR(beta=300, gamma=100, mu=1e-3, s_init=990, i_init=10, r_init=0)"
    reader = explore(code=code, time_span=1).enter(time_span=2000)
    with pytest.raises(SolverError, match="loses track"):
        solve(model_for(*in_command(reader.command())), [0, 2000])
    assert "loses track" in reader.refusal()


def test_only_the_last_of_many_quick_changes_is_shown(explore):
    reader = explore("ding")
    for tau in [0.5, 0.3, 0.01, 0.2, 0.05]:
        reader.number("tau").fill(str(tau))
    check(reader, model_for("ding", {"tau": 0.05}))


@pytest.mark.parametrize("name", PAPERS)
def test_every_parameter_has_a_slider_and_a_box_that_say_what_it_is(explore, name):
    reader = explore(name)
    assert 4 <= reader.box.get_by_role("slider").count() <= 8
    reader.box.get_by_text("More parameters").press("Enter")
    for key, parameter in parameters(paper_of(name)).items():
        if parameter.default is None:
            spec = parameter.spec
            about = f"{spec.meaning}{f' ({spec.unit})' * bool(spec.unit)}; {spec.allowed}"
            for role in ["slider", "spinbutton"]:
                control = reader.box.get_by_role(role, name=key, exact=True)
                expect(control).to_have_accessible_description(about)


@pytest.mark.parametrize("name", CHAPTERS)
def test_both_ends_of_every_slider_are_within_its_range(explore, name):
    reader = explore(name)
    reader.box.get_by_text("More parameters").click()
    ends = """slider => [slider.min, slider.max].map(end => {
      slider.value = end;
      slider.dispatchEvent(new Event("input"));
      const box = slider.nextElementSibling;
      return [Number(box.value), box.ariaInvalid];
    })"""
    for slider in reader.box.get_by_role("slider").all():
        (low, low_invalid), (high, high_invalid) = slider.evaluate(ends)
        assert (low < high, low_invalid, high_invalid) == (True, "false", "false")


def test_a_degree_law_changes_its_kind_and_a_scheme_gives_way_to_the_other(explore):
    reader = explore("huo").enter(exponent=2.5, k_max=40)
    check(reader, model_for("huo", {"exponent": 2.5, "k_max": 40}))
    assert "Power law from 1 to 40" in reader.text("output")
    expect(reader.number("poisson_mean")).to_have_value("")
    check(reader.enter(poisson_mean=3), model_for("huo", {"poisson_mean": 3, "k_max": 40}))

    reader = explore("liu").enter(gamma=0.3, k_star=7)
    check(reader, model_for("liu", {"k_star": 7}))
    check(reader.enter(gamma=0.2), model_for("liu", {"gamma": 0.2}))


def test_without_an_r0_the_reason_shows_with_the_threshold_that_there_is(explore):
    said = explore("muhseen").enter(beta1=2).text("output")
    assert "external source (beta3 = 0.0001, beta4 = 0.0003)" in said
    r0 = model_for("muhseen", {"beta1": 2, "beta3": 0, "beta4": 0}).r0()
    assert said.endswith(f"without the source = {r0:.5g}")


def values_drawn(reader, chart, line, log=False):
    """Read a line off its chart, by the grid lines and their labels."""
    svg = reader.wait().box.locator("svg[role=img]").nth(chart)
    read = """(svg, [kind, n]) => ({
      points: [...svg.querySelectorAll(kind)[n].points].map(p => p.matrixTransform(
        svg.getScreenCTM().inverse().multiply(svg.querySelector(kind).getScreenCTM())
      )).map(p => [p.x, p.y]),
      ticks: ["x", "y"].map(axis => [...svg.querySelectorAll(`.tick-${axis}`)].map(
        tick => [Number(tick.getAttribute(axis)), tick.textContent]
      )),
    })"""
    found, columns = svg.evaluate(read, line), []
    for n, ticks in enumerate(found["ticks"]):
        sizes = [float(text.replace(",", "").replace("M", "e6")) for _, text in ticks]
        fit = np.polyfit([at for at, _ in ticks], np.log(sizes) if log and n else sizes, 1)
        column = np.polyval(fit, np.array(found["points"])[:, n])
        columns.append(np.exp(column) if log and n else column)
    return columns


def test_the_lines_lie_where_the_axes_say_and_the_start_stays_faint(explore):
    reader = explore("cevallos").enter(beta_mm=0.7, duration=80)
    for kind, values in {".curve": {"beta_mm": 0.7}, ".faint": {}}.items():
        times, men = values_drawn(reader, 0, [kind, 1])
        true = solve(model_for("cevallos", values), np.linspace(0, 80, 2001))["I_m"]
        assert men == pytest.approx(np.interp(times, true.index, true), abs=5e3)
    reader.box.get_by_label("Logarithmic axis").check()
    men = values_drawn(reader, 0, [".curve", 1], log=True)[1]
    assert men == pytest.approx(reader.curves()["I_m"].to_numpy(), rel=2e-3)


def test_the_phase_plane_draws_one_column_against_the_other(explore):
    reader = explore("huo").enter(beta_mf=0.05)
    drawn = np.transpose(values_drawn(reader, 2, [".curve", 0]))
    assert drawn == pytest.approx(reader.curves()[["theta_m", "theta_f"]].to_numpy(), abs=1e-3)


@pytest.mark.parametrize("values", [{"beta_mm": 2}, {"i_f_init": 3, "i_m_init": 5}])
def test_the_axes_follow_curves_that_are_far_above_or_below_the_start(explore, values):
    heights = np.array(explore("cevallos").enter(**values).lines()[:2])[..., 1]
    assert 0 <= heights.min() < 0.8 * 165


def test_a_link_reproduces_the_view_and_back_and_reset_work(explore, context):
    reader = explore("huo")
    start = reader.lines()
    first = reader.enter(scenario="fig6", k_max=100).lines()
    reader.enter(k_max=30).box.get_by_label("Logarithmic axis").check()
    reader.box.get_by_label("Chart 1").select_option(label="Phase plane")
    other = context.new_page()
    other.goto(reader.page.url)
    assert Reader(other).lines() == reader.lines() != first
    assert Reader(other).command() == "stibook run huo -p scenario fig6 -p k_max 30"

    for _ in range(3):
        reader.page.go_back()
    assert reader.lines() == first
    expect(reader.number("k_max")).to_have_value("100")
    reader.box.get_by_role("button", name="Reset").click()
    assert reader.lines() == reader.lines("faint")
    assert reader.page.url.endswith("?scenario=fig6#explorer")
    for _ in range(3):
        reader.page.go_back()
    assert reader.lines() == start


def test_a_drag_is_one_step_for_back_and_a_number_is_not_refused_while_it_is_typed(explore):
    reader = explore("cevallos")
    at = reader.slider("beta_mm").bounding_box()
    reader.page.mouse.move(at["x"] + 0.3 * at["width"], middle := at["y"] + at["height"] / 2)
    reader.page.mouse.down()
    reader.page.mouse.move(at["x"] + at["width"], middle, steps=20)
    reader.page.mouse.up()
    check(reader, model_for("cevallos", {"beta_mm": 2}))
    reader.page.go_back()
    assert reader.command() == "stibook run cevallos"

    reader.number("duration").clear()
    reader.number("duration").press_sequentially("0.5")
    assert reader.curves().index[-1] == 0.5
    sleep(1)
    assert reader.refusal() == ""


def test_the_picture_shows_the_curves(explore):
    download = explore("cevallos").download("picture")
    assert download.suggested_filename == "cevallos-case1.png"
    colours = {c for _, c in Image.open(download.path()).convert("RGB").getcolors(1 << 24)}
    assert {(0xD5, 0x5E, 0), (0, 0x72, 0xB2), (255, 255, 255)} < colours


def test_text_from_the_address_stays_text(explore):
    text = "<em>x</em>; echo"
    reader = explore("cevallos").follow(**{"scenario": text, text: 1, "beta_mm": text})
    assert reader.text(".explorer-notes").count(text) == 2
    assert f"beta_mm = {text} is not a finite number" in reader.refusal()
    assert reader.command() == "stibook run cevallos -p beta_mm VALUE"
    assert reader.box.locator("em").count() == 0


def test_text_from_a_model_stays_text(explore):
    code = """
class Marked(SIS):
    beta: float = field("</script><em>meaning", "<em>unit", ge=0, default=3)

    def flows(self, S, I):
        return [super().flows(S, I)[0], Flow("I", "S", self.gamma * I, name='=<em>"a",b')]

model = Marked(s_init=990, i_init=10)
"""
    reader = explore(code=code)
    assert "</script><em>meaning (<em>unit)" in reader.box.inner_text()
    reader.box.get_by_label("Chart 1").select_option(label='=<em>"a",b, incidence')
    assert list(reader.curves()) == ["S", "I", '\'=<em>"a",b', "incidence"]
    assert reader.download("picture").path().stat().st_size > 10_000
    assert reader.box.locator("em").count() == 0


OWN = {
    "entry and mass action": (
        "model = SEIR(s_init=5000, e_init=0, i_init=9, r_init=0)",
        {"mu": 0.5},
    ),
    "two strains": (
        "model = Strains(s_init=90, i1_init=5, i2_init=5)",
        {"takeover": 2, "beta2": 5},
    ),
    "saturation": ("model = Clinic(s_init=70, i_init=30)", {"beta": 4}),
    "closed groups that share a sink": (
        """
class Groups(Compartmental):
    compartments, infected = ("H", "IH", "L", "IL", "R"), ("IH", "IL")
    beta: float = rate(0.011)

    def flows(self, H, IH, L, IL, R):
        force = self.beta * (IH + IL)
        cases = [Flow("H", "IH", force * H, new=True), Flow("L", "IL", force * L / 100, new=True)]
        return [*cases, Flow("IH", "R", IH), Flow("IL", "R", IL)]

model = Groups(h_init=80, ih_init=20, l_init=900, il_init=0, r_init=0)
""",
        {"beta": 0.02},
    ),
    "a source, and so no R0": (
        """
class Imported(SIS):
    outside: float = rate(0)

    def flows(self, S, I):
        return [*super().flows(S, I), Flow("S", "I", self.outside * S, new=True)]

model = Imported(s_init=990, i_init=10)
""",
        {"outside": 0.1},
    ),
    "branches, words and functions": (
        """
import math
from typing import Literal
import numpy as np

class Varied(SIS):
    mixing: Literal["mass", "share"] = field("the kind of incidence", default="share")
    cap: float = rate(50)

    def flows(self, S, I):
        met = I / (S + I) if self.mixing == "share" else I / 700
        root = math.sqrt(self.gamma) if self.gamma < 0.9 else 2
        return [
            Flow("S", "I", self.beta * np.exp(-met) * met * S, new=True),
            Flow("I", "S", self.gamma * I + np.minimum(I, self.cap) * root),
        ]

model = Varied(s_init=990, i_init=10)
""",
        {"mixing": "mass", "cap": 20, "gamma": 0.7},
    ),
}


@pytest.mark.parametrize("case", OWN)
def test_a_readers_model_agrees_with_the_library(explore, case):
    code, values = OWN[case]
    reader = explore(code=code)
    check(reader)
    check(reader.enter(**values))
    assert in_command(reader.command())[1].items() >= {k: str(x) for k, x in values.items()}.items()


def test_a_flow_that_turns_negative_on_the_way_is_refused(explore):
    code = """
class Growing(SIS):
    crowding: float = rate(0)

    def flows(self, S, I):
        cure = I * (1 - self.crowding * I)
        exits = [Flow("S", None, 0.1 * S), Flow("I", None, 0.1 * I)]
        return [super().flows(S, I)[0], Flow("I", "S", cure), Flow(None, "S", 1000), *exits]

model = Growing(s_init=99, i_init=1)
"""
    assert "I → S can be negative" in explore(code=code).enter(crowding=0.001).refusal()


def test_a_field_that_shapes_the_equations_is_left_to_the_command(explore):
    code = """
class Repeated(SIS):
    cures: int = field("ways to recover", ge=1, default=2)

    def flows(self, S, I):
        return [super().flows(S, I)[0], *(Flow("I", "S", I) for _ in range(self.cures))]

model = Repeated(s_init=990, i_init=10)
"""
    reader = explore(code=code)
    check(reader.enter(beta=5))
    assert "only for cures = 2" in reader.enter(cures=3).refusal()
    assert "-p cures 3" in reader.refusal()


@pytest.mark.parametrize("name", CHAPTERS)
def test_a_notebook_stores_the_explorer_that_the_code_gives_now(name):
    """nbval does not compare an output's metadata."""
    cells = notebooks.read(catalogue.notebooks()[name]).cells
    about = [output.get("metadata", {}) for cell in cells for output in cell.get("outputs", [])]
    [stored] = [x["live_model"] for x in about if "live_model" in x]
    assert json.loads(stored) == json.loads(json.dumps(described(name))), "Run `make refresh`."


def page_of(name):
    return catalogue.notebooks()[name].relative_to(BOOK).with_suffix(".html")


@pytest.mark.parametrize("name", CHAPTERS)
def test_in_the_book_it_works_by_keyboard_on_a_phone(visit, name):
    reader = Reader(visit(page_of(name)))
    expect(reader.page.locator("#figure-explore")).to_be_hidden()
    before = reader.lines()
    reader.box.get_by_label("Scenario").focus()
    for key in ["Tab"] * 4 + ["ArrowRight", "PageUp", "Tab", "Tab", "Tab", "ArrowUp"]:
        reader.page.keyboard.press(key)
    assert set(described(name)["first"][:2]) <= set(in_command(reader.command())[1])
    assert reader.lines() != before
    check(reader)

    reader.box.get_by_text("More parameters").press("Enter")
    last = reader.box.get_by_role("slider").last
    last.evaluate("slider => slider.scrollIntoView({block: 'end', behavior: 'instant'})")
    expect(reader.box.locator("svg[role=img]")).to_be_in_viewport(ratio=1)
    assert reader.page.evaluate("document.documentElement.scrollWidth") <= 390


def test_a_parameter_called_q_is_not_taken_for_a_search(visit):
    reader = Reader(visit(page_of("liu")))
    expect(reader.number("q")).to_have_value("0.2")
    reader.enter(q=0.7).page.reload()
    expect(reader.wait().number("q")).to_have_value("0.7")
    expect(reader.page.locator(".bd-search [name=q]").first).to_have_value("")
    expect(reader.box.locator("svg[role=img]")).to_be_in_viewport()


def test_in_the_dark_theme_it_is_light_on_dark(visit):
    reader = Reader(visit(page_of("cevallos")))
    reader.page.evaluate("document.documentElement.dataset.theme = 'dark'")

    def brightness(selector, part):
        colour = reader.box.locator(selector).first.evaluate(f"x => getComputedStyle(x).{part}")
        return np.mean([int(x) for x in colour.removeprefix("rgb(")[:-1].split(",")])

    assert brightness(".explorer-view", "backgroundColor") < 50
    assert brightness("[type=number]", "backgroundColor") < 50
    assert min(brightness(".tick-y", "fill"), brightness("[type=number]", "color")) > 180


@pytest.mark.parametrize("name", CHAPTERS)
def test_without_scripts_the_still_picture_shows(browser, site, name):
    with browser.new_context(java_script_enabled=False) as context:
        page = context.new_page()
        page.goto((site / page_of(name)).as_uri())
        expect(page.locator("#figure-explore")).to_be_visible()
        expect(page.locator(".explorer")).to_be_hidden()


def test_a_reruns_page_starts_from_its_values(context, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # the page's command names the file, and no folder
    file = tmp_path / "my model.py"
    file.write_text(MODELS + "model = SIS(s_init=990, i_init=10)", encoding="utf-8")
    values = {"file": str(file), "beta": 2, "n_runs": 2, "n_samples": 10, "n_points": 3}
    page = context.new_page()
    page.goto(rerun(*catalogue.find("model"), values, tmp_path / "run").as_uri())
    reader = Reader(page)
    assert reader.r0() == 2
    assert reader.enter(gamma=0.5).r0() == 4
    check(reader)
    reader.box.get_by_role("button", name="Reset").click()
    assert reader.r0() == 2


def test_a_papers_explorer_starts_from_a_reruns_values(explore):
    values = {"scenario": "poisson", "exponent": 3, "tau": 0.2, "duration": 70}
    assert check(explore("ding", **values), model_for("ding", values)).index[-1] == 70
