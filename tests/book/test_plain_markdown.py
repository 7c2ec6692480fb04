"""The plain Markdown of a notebook gives working anchors, links and folds wherever it is shown."""

import base64
import re
import shutil

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from stibook.command import building
from stibook.command.page import write_page
from stibook.files import BOOK
from tests.book.rendering import render_book
from tests.regression import notebooks

pytestmark = pytest.mark.slow

GLOSSARY = "# Glossary\n\n```{glossary}\nForce of infection\n  A rate.\n```\n"
INTRO = "# Intro\n\n[there](chapters/one.ipynb#one-model), [its system](chapters/one.ipynb#said)"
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
    """Its chapter is not in papers/, where the search would look for its authors."""
    (root / "book" / "chapters").mkdir(parents=True)
    shutil.copy(BOOK / "_config.yml", root)
    shutil.copy(BOOK / "book" / "references.bib", root / "book")
    chapters = "[{file: book/chapters/one}, {file: book/glossary}]"
    (root / "_toc.yml").write_text(f"format: jb-book\nroot: book/intro\nchapters: {chapters}\n")
    (root / "book" / "intro.md").write_text(INTRO)
    (root / "book" / "glossary.md").write_text(GLOSSARY)
    code = new_code_cell("1", outputs=[new_output("display_data", {"text/markdown": SAID})])
    picture = {"image/png": base64.b64encode((BOOK / "book" / "cover.png").read_bytes()).decode()}
    code.outputs.append(new_output("display_data", picture, metadata={"figure": "fig1"}))
    notebook = root / "book" / "chapters" / "one.ipynb"
    python = {"language_info": {"name": "python"}}
    nbformat.write(new_notebook(cells=[new_markdown_cell(prose), code], metadata=python), notebook)
    monkeypatch.setattr(building, "BOOK", root)
    return notebook


def test_links_reach_their_anchors_on_the_site(tmp_path, monkeypatch, browser):
    small_book(tmp_path / "source", monkeypatch)
    site = render_book(tmp_path / "out", "html") / "book"
    assert 'href="chapters/one.html#one-model"' in (site / "intro.html").read_text()
    assert 'id="term-Force-of-infection"' in (site / "glossary.html").read_text()
    with browser.new_page() as page:
        page.goto((site / "chapters" / "one.html").as_uri())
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
    assert links >= {f"book/chapters/one:{name}" for name in ANCHORS}
    assert "book/glossary:term-Force-of-infection" in links
    assert links <= set(re.findall(r"\\label\{\\detokenize\{(.*?)\}\}", tex))
    assert r"\sphinxstylestrong{Why \& how}" in tex


def test_a_broken_link_fails_a_strict_build(tmp_path, monkeypatch, capfd):
    broken = ["#nowhere", "../glossary.md#term-Nothing", "two.ipynb"]
    small_book(tmp_path / "source", monkeypatch, PROSE + "".join(f"\n[x]({x})" for x in broken))
    with pytest.raises(RuntimeError, match="did not build, for the reasons above"):
        render_book(tmp_path / "out", "html")
    warnings = "".join(re.findall("WARNING: .*", capfd.readouterr().err))
    assert all(name in warnings for name in ["nowhere", "term-Nothing", "two.ipynb"])


def test_a_copy_of_a_chapter_may_link_to_a_page_that_the_book_lacks(tmp_path):
    cells = [new_markdown_cell("See [my notes](notes.md).")]
    write_page(new_notebook(cells=cells), "ding", tmp_path, tmp_path, [])
    assert "See my notes." in (tmp_path / "index.html").read_text()


def test_a_lone_page_keeps_its_own_links_and_the_text_of_the_others(tmp_path, monkeypatch):
    source = small_book(tmp_path / "source", monkeypatch)
    write_page(notebooks.read(source), "one", source.parent, tmp_path, [])
    page = (tmp_path / "index.html").read_text()
    assert all(f'href="#{name}"' in page and f'id="{name}"' in page for name in ANCHORS)
    assert "a <strong>rate</strong>" in page
    assert "and the start." in page
    assert not re.search(r"glossary\.|intro\.", page)
