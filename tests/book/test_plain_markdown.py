"""The plain Markdown of a notebook gives working anchors, links and folds wherever it is shown."""

import base64
import re
import shutil

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from stibook.files import BOOK
from stibook.running import building
from tests.book.rendering import render_book
from tests.regression import notebooks

pytestmark = pytest.mark.slow

GLOSSARY = "# Glossary\n\n```{glossary}\nForce of infection\n  A rate.\n```\n"
INTRO = "# Intro\n\n[there](papers/one.ipynb#one-model), [its system](papers/one.ipynb#said)"
PROSE = """# One

[the model](#one-model), [the balance](#balance), [the system](#said), [the table](#values),
[a **rate** $x$](../glossary.md#term-Force-of-infection) and [the start](../intro.md).
[A figure](#figure-fig1).

<a id="one-model"></a>

## The model

<a id="values"></a>

| a |
|---|
| 1 |

<details><summary>Why &amp; how</summary>

<a id="balance"></a>

$$
x = y
$$

</details>
"""
SAID = '<a id="said"></a>\n\n$$\nx = y\n$$\n\n[back](#one-model), [out](../intro.md)'
ANCHORS = ["one-model", "balance", "said", "values", "figure-fig1"]


def small_book(root, monkeypatch, prose=PROSE):
    (root / "book" / "papers").mkdir(parents=True)
    shutil.copy(BOOK / "_config.yml", root)
    shutil.copy(BOOK / "book" / "references.bib", root / "book")
    chapters = "[{file: book/papers/one}, {file: book/glossary}]"
    (root / "_toc.yml").write_text(f"format: jb-book\nroot: book/intro\nchapters: {chapters}\n")
    (root / "book" / "intro.md").write_text(INTRO)
    (root / "book" / "glossary.md").write_text(GLOSSARY)
    code = new_code_cell("1", outputs=[new_output("display_data", {"text/markdown": SAID})])
    picture = {"image/png": base64.b64encode(notebooks.COVER.read_bytes()).decode()}
    code.outputs.append(new_output("display_data", picture, metadata={"figure": "fig1"}))
    notebook = root / "book" / "papers" / "one.ipynb"
    python = {"language_info": {"name": "python"}}
    nbformat.write(new_notebook(cells=[new_markdown_cell(prose), code], metadata=python), notebook)
    config = building._config()
    config["sphinx"]["extra_extensions"].remove("stibook.site.search")  # it knows the real papers
    monkeypatch.setattr(building, "_config", lambda *_: config)
    monkeypatch.setattr(building, "BOOK", root)
    return notebook


def test_links_reach_their_anchors_on_the_site(tmp_path, monkeypatch, browser):
    small_book(tmp_path / "source", monkeypatch)
    site = render_book(tmp_path / "out", "html") / "book"
    assert 'href="papers/one.html#one-model"' in (site / "intro.html").read_text()
    assert 'id="term-Force-of-infection"' in (site / "glossary.html").read_text()
    with browser.new_page() as page:
        page.goto((site / "papers" / "one.html").as_uri())
        page.evaluate("() => MathJax.startup.promise")
        assert page.locator("a[href='../glossary.html#term-Force-of-infection']").count() == 1
        for name in ANCHORS:
            assert page.locator(f"[id={name}]").count() == 1
        assert page.locator("section:has(> #one-model) > h2").inner_text().startswith("The model")
        folded, shown = page.locator("div.math svg").all()
        assert not folded.is_visible()
        page.get_by_text("the balance").click()
        folded.wait_for()
        assert folded.bounding_box()["width"] == pytest.approx(shown.bounding_box()["width"], 0.03)


def test_links_reach_their_anchors_in_print_and_a_fold_keeps_its_title(tmp_path, monkeypatch):
    small_book(tmp_path / "source", monkeypatch)
    tex = (render_book(tmp_path / "out", "latex") / "stibook.tex").read_text()
    links = set(re.findall(r"\\hyperref\[\\detokenize\{(.*?)\}\]", tex))
    assert links >= {f"book/papers/one:{name}" for name in ANCHORS}
    assert "book/glossary:term-Force-of-infection" in links
    assert links <= set(re.findall(r"\\label\{\\detokenize\{(.*?)\}\}", tex))
    assert r"\sphinxstylestrong{Why \& how}" in tex


def test_a_broken_link_fails_a_strict_build(tmp_path, monkeypatch):
    broken = ["#nowhere", "../glossary.md#term-Nothing", "two.ipynb"]
    small_book(tmp_path, monkeypatch, PROSE + "".join(f"\n[x]({link})" for link in broken))
    monkeypatch.setattr(
        building, "_WARNING", re.compile(r"WARNING: .*", re.S)
    )  # all, not the first
    with pytest.raises(RuntimeError) as refusal:
        render_book(tmp_path / "out", "html")
    assert all(name in str(refusal.value) for name in ["nowhere", "term-Nothing", "two.ipynb"])


def test_a_lone_page_keeps_its_own_links_and_the_text_of_the_others(tmp_path, monkeypatch):
    released = "\n(old)=\n## Old\n\n$$x$$ (law)\n\n{ref}`old`, {eq}`law`, [x](#nowhere)"
    notebook = small_book(tmp_path / "source", monkeypatch, PROSE + released)
    with building.page_builder(tmp_path / "out" / notebook.name) as build:
        warnings = build(notebook)
    assert warnings == ["'myst' cross-reference target not found: 'nowhere'"]
    page = (tmp_path / "out" / "index.html").read_text()
    assert all(f'href="#{name}"' in page for name in [*ANCHORS, "old", "equation-law"])
    assert "a <strong>rate</strong>" in page
    assert "and the start." in page
    assert not re.search(r"glossary\.|intro\.", page)
