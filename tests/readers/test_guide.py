"""The guide's page on data formats is true."""

import doctest
import re

import pytest
from stibook.book.apply.network import MAX_WORK

from stibook.files import BOOK
from stibook.networks.degrees import MAX_DEGREE
from stibook.readers import table

PAGE = (BOOK / "book/guide/data.md").read_text(encoding="utf-8")


@pytest.mark.filterwarnings("error")
def test_its_examples_give_what_it_shows(saved, tmp_path, monkeypatch):
    files = dict(re.findall(r":caption: (\S+)\n\n(.*?)```", PAGE, re.DOTALL))
    session = "".join(re.findall(r"```pycon\n(.*?)```", PAGE, re.DOTALL))
    assert files
    assert set(files) == set(re.findall(r"\w+\.csv", session))
    for name, content in files.items():
        saved(content, name)
    monkeypatch.chdir(tmp_path)
    runner = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS)
    assert runner.run(doctest.DocTestParser().get_doctest(session, {}, "data", None, 0)).failed == 0


def test_its_limits_are_the_codes():
    stated = re.findall(r"\| ([\d,]+) \|$", PAGE.partition("## Limits")[2], re.MULTILINE)
    sizes = [table.MAX_BYTES, table.MAX_ROWS, table.MAX_COLUMNS, table.MAX_CELLS]
    assert stated == [f"{n:,}" for n in [*sizes, table.HEADER_WITHIN, MAX_DEGREE, MAX_WORK]]
