"""The parameter `where`, however it is given."""

import json

import pytest
from stibook.book.apply.settings import WHERE, DataSettings, Where

from stibook.book.parameters import set_up
from stibook.claims import Paper
from stibook.command.parameter_files import read_parameters


class Settings(DataSettings):
    where: Where = WHERE


def checked(values):
    return set_up(Paper(title="x", authors="", scenarios={}, settings=Settings), values).overrides


EXPECTED = {"where": {"Place": "Mill, NL", "Age": ">=65", "Code": "010"}}


@pytest.mark.parametrize(
    "given",
    [
        "Place=Mill, NL, Age=>=65; Code = 010",
        json.dumps(EXPECTED["where"]),
        "where={‘Place’: ‘Mill, NL’, ‘Age’: ‘>=65’, ‘Code’: “010”}",
        repr(EXPECTED["where"]),
        "{Place: 'Mill, NL', Age: '>=65', Code: 010}",
        EXPECTED["where"],
    ],
)
def test_each_way_of_writing_it(given):
    assert checked({"where": given}) == EXPECTED


def test_numbers_become_text_and_a_column_may_have_several_values():
    assert checked({"where": {"Year": 2018}}) == {"where": {"Year": "2018"}}
    assert checked({"where": "Age=a, Age=b"}) == {"where": {"Age": ["a", "b"]}}


@pytest.mark.parametrize(
    "content",
    [
        "where:\n  Place: Mill, NL\n  Age: '>=65'\n  Code: 010\n",
        "where: Place=Mill, NL, Age=>=65, Code=010\n",
        json.dumps(EXPECTED),
        json.dumps({"format": 1, "chapter": "x", "parameters": EXPECTED}),
        "```yaml\nwhere:\n\xa0\xa0Place:\xa0Mill, NL\n\xa0 Age: '>=65'\xa0\n  Code: 010\n```\n",
        f"```json\n{json.dumps(EXPECTED)}\n```",
    ],
)
def test_from_a_file_even_if_pasted_from_a_page(tmp_path, content):
    (tmp_path / "values").write_text(content, encoding="utf-8")
    assert checked(read_parameters(tmp_path / "values", "x")) == EXPECTED


@pytest.mark.parametrize("given", ["Eastport", "", "{a: b", ["a"], 5, {"a": {"b": "c"}}])
def test_what_names_no_column_and_value_is_refused(given):
    with pytest.raises(ValueError, match=r"where = .* Borough=Eastport"):
        checked({"where": given})
