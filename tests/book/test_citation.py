"""CITATION.cff and "How to cite" say what the bibliography and pyproject.toml say."""

import tomllib

import yaml
from pybtex.database import parse_file

from stibook.book import catalogue
from stibook.files import BOOK

CITATION = yaml.safe_load((BOOK / "CITATION.cff").read_text(encoding="utf-8"))
PAGE = (BOOK / "book" / "guide" / "installing.md").read_text(encoding="utf-8")


def test_each_paper_is_cited_as_the_bibliography_has_it():
    entries = parse_file(BOOK / "book" / "references.bib").entries
    for name, cited in zip(catalogue.names_in("papers"), CITATION["references"], strict=True):
        fields = {
            key: text.translate({123: "", 125: ""}) for key, text in entries[name].fields.items()
        }
        pages = f"{cited['start']}--{cited['end']}" if "start" in cited else None
        given = cited | {"number": cited.get("issue"), "note": cited.get("notes"), "pages": pages}
        assert fields == {key: str(given[key]) for key in fields}
        authors = [f"{x['family-names']}, {x['given-names']}" for x in cited["authors"]]
        assert authors == [str(person) for person in entries[name].persons["author"]]
        assert PAGE.index(f"*{fields['title']}* {{cite}}`{name}`") < PAGE.index(CITATION["title"])


def test_the_version_is_the_packages():
    project = tomllib.loads((BOOK / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    assert CITATION["version"] == project["version"]
    assert f"Version {project['version']}." in PAGE
