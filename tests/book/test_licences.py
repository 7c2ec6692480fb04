"""The site carries a licence for every file of others' that it ships."""

import re
from fnmatch import fnmatch
from pathlib import Path

import pytest

import stibook

pytestmark = pytest.mark.slow


def test_every_shipped_file_is_ours_or_has_its_licence(site):
    static = site / "_static"
    text = (static / "licences.txt").read_text(encoding="utf-8-sig")
    patterns = " ".join(re.findall(r"^Files: (.*)", text, re.M)).split()
    ours = {path.name for path in Path(stibook.__file__).parent.glob("**/static/*")}
    shipped = {p.relative_to(static).as_posix() for p in static.rglob("*") if p.is_file()}
    ours |= {name for name in shipped if name.startswith("packed/")}  # copies of the downloads
    assert {"tex-svg-full.js", "explorer.js"} < shipped
    assert {n for n in shipped - ours if not any(fnmatch(n, p) for p in patterns)} == set()
    for words in ["Apache License", "SIL OPEN FONT LICENSE"]:
        assert words in text


def test_a_page_links_to_the_licences(visit, site):
    link = visit("book/guide/testing.html").get_by_role("link", name="Licences of")
    assert link.evaluate("a => a.href") == (site / "_static" / "licences.txt").as_uri()
