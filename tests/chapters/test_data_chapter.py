"""What all chapters on a reader's data share: parameters, the record of a run, and escaping."""

import json
import string
import warnings
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin
from mdit_py_plugins.myst_role import myst_role_plugin

from stibook.book import Chapter, catalogue, markdown
from stibook.book.figures import show_figure
from stibook.book.parameters import set_up
from stibook.command import listings
from stibook.command.parameter_files import read_parameters
from stibook.command.rerunning import rerun
from stibook.files import FILES_VARIABLE, remember
from stibook.papers import cevallos
from stibook.text import in_csv, in_page

HOSTILE = [
    string.punctuation,
    "<script>alert(1)</script>",
    r"$\frac$ and $$x$$",
    "{eq}`none` [a](b) ![c](d) **e** &amp;",
    r"a | b \| c \\",
    "# 1. title",
]


@pytest.fixture
def said(monkeypatch):
    shown = []
    monkeypatch.setattr(markdown, "publish_display_data", lambda data, _: shown.append(data))
    return shown


@pytest.fixture
def folder(tmp_path, monkeypatch, said):
    """The reader stands in a folder that holds their data, and the run's record goes there too."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv(FILES_VARIABLE, str(tmp_path))
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))
    Path("data.csv").write_text("year,men,women\n")
    return tmp_path


def record():
    return json.loads(Path("results.json").read_text())


@pytest.mark.parametrize("text", HOSTILE)
def test_text_stays_text_in_a_paragraph_and_in_a_table(text):
    parser = MarkdownIt().enable("table").use(dollarmath_plugin).use(myst_role_plugin)
    for source in [in_page(text), markdown.pipe_table([in_page(text)], [])]:
        [inline] = [token for token in parser.parse(source) if token.type == "inline"]
        assert [(child.type, child.content) for child in inline.children] == [("text", text)]


@pytest.mark.parametrize(
    "text",
    [
        *(x.replace("`none`", "") for x in HOSTILE),
        "<em>a</em> <http://b.c> <!-- d -->",
        "~~a~~ _b_ `<c>` `d e`",
        r"\`a\` \*b\* c\_d",
    ],
)
def test_typeset_text_stays_text_in_a_sentence_and_in_a_table(text):
    parser = MarkdownIt().enable(["table", "strikethrough"]).use(dollarmath_plugin)
    typeset = markdown.typeset(f"See {text}")
    for source in [typeset, markdown.pipe_table([typeset], [])]:
        [inline] = [token for token in parser.parse(source) if token.type == "inline"]
        assert [(x.type, x.content) for x in inline.children] == [("text", f"See {text}")]


def test_a_typeset_name_is_code_and_never_a_role_of_the_site():
    [inline] = MarkdownIt().use(myst_role_plugin).parseInline(markdown.typeset("{eq}`none`"))
    parts = [(x.type, x.content) for x in inline.children]
    assert parts == [("text", "{eq}"), ("code_inline", "none")]


def test_typeset_sets_symbols_and_names_and_leaves_other_words():
    parser = MarkdownIt().use(dollarmath_plugin)
    [inline] = parser.parseInline(markdown.typeset("R0 < 1, β_mm,\n`beta_mm`, i_f_init, R01"))
    assert [(x.type, x.content) for x in inline.children if x.content] == [
        ("math_inline", "R_0"),
        ("text", " < 1, β"),
        ("math_inline", "_{mm}"),
        ("text", ", "),
        ("code_inline", "beta_mm"),
        ("text", ", i_f_init, R01"),
    ]


def test_text_cannot_start_a_new_block_or_reverse_the_page():
    assert in_page("a\n\n    b\u202ec") == "a b c"


@pytest.mark.parametrize(
    ("text", "cell"),
    [("=1+1", "'=1+1"), ("\t@a", "'@a"), ("-a;+b", "'-a;'+b"), ("a = b - c", "a = b - c")],
)
def test_no_formula_reaches_a_figures_csv(text, cell, folder):
    fig, ax = plt.subplots()
    ax.plot([-1], label=text)
    ax.set_title(text.strip())
    show_figure(fig, "formula", None, False)
    row = pd.read_csv("figures/formula.csv").iloc[0]
    assert [in_csv(text), row["title"], row["series"], row["y"]] == [cell] * 3 + [-1]


@pytest.mark.parametrize(
    ("given", "text"), [("001", "001"), ("no", "no"), (2020, "2020"), (True, "True")]
)
def test_text_that_looks_like_a_number_or_a_boolean_stays_text(given, text):
    assert set_up(catalogue.module("cases", Path()).paper, {"geography": given}).overrides == {
        "geography": text
    }


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"file": "absent.csv"}, "file = 'absent.csv' is not a file"),
        ({"file": "."}, "is not a file"),
        ({"file": "~nobody-by-this-name.csv"}, "is not a file"),
        ({"fiel": "data.csv"}, "Did you mean 'file'"),
        ({"seed": "1.5"}, "not a whole number"),
    ],
)
def test_bad_values_are_refused_before_anything_runs(values, message, folder):
    with pytest.raises(ValueError, match=message):
        rerun(*catalogue.find("cases"), values, folder / "out")


def test_the_command_lists_the_chapter_and_its_parameters():
    assert catalogue.module("cases", Path()).paper.title in listings.chapters()
    assert "\nreporting " in listings.parameters("cases")
    with pytest.raises(ValueError, match="Did you mean 'cases'"):
        listings.parameters("case")


def test_the_record_holds_models_results_and_warnings(folder, said):
    chapter, model = Chapter("cases", {"seed": 3}), cevallos.scenarios["hiv"]
    with chapter.working():
        warnings.warn("*odd*", UserWarning, stacklevel=1)
    chapter.record({"fitted": model}, table=pd.DataFrame({"x": [1, np.inf]}), n=np.int64(2))
    assert record()["scenarios"]["fitted"]["r0"] == model.r0()
    assert record()["results"] == {"table": {"0": {"x": 1}, "1": {"x": None}}, "n": 2}
    assert (record()["seed"], record()["data"], record()["warnings"]) == (3, None, ["*odd*"])
    assert said[-1]["text/markdown"] == r"> **Warning.** \*odd\*"


def test_a_repeat_finds_its_data_from_another_folder(folder, monkeypatch):
    Chapter("cases", {"file": "data.csv"})
    file = read_parameters(folder / "results.json", "cases")["file"]
    assert file.unchanged() == "data.csv"
    remember(Path("data.csv"), "read")
    monkeypatch.chdir(folder.parent)
    assert Path(file.unchanged()).samefile(folder / "data.csv")


def test_a_repeat_refuses_data_that_have_changed_or_gone(folder):
    Chapter("cases", {"file": "data.csv"})
    values = read_parameters(folder / "results.json", "cases")
    Path("data.csv").write_text("year,women,men\n")
    with pytest.raises(ValueError, match=r"data\.csv has changed .* add -p file data\.csv"):
        rerun(*catalogue.find("cases"), values, folder / "out")
    Path("data.csv").unlink()
    with pytest.raises(ValueError, match="not there now"):
        rerun(*catalogue.find("cases"), values, folder / "out")
