"""Jobs that a kernel hands to the command come back in the places where they were asked for."""

from itertools import count

import pytest
from nbformat.v4 import new_code_cell, new_notebook, new_output

from stibook.chapters import later
from stibook.chapters.kernel import LATER_VARIABLE
from stibook.chapters.markdown import collecting, say


@pytest.fixture
def jobs(tmp_path, monkeypatch):
    monkeypatch.setenv(LATER_VARIABLE, str(tmp_path))
    monkeypatch.setattr(later, "_numbers", count())
    return later.Jobs(tmp_path)


def test_a_kernel_does_a_shared_job_only_while_the_command_is_behind(jobs):
    with collecting() as published:
        for word in "abc":
            later.shared(say, word)
        later.later(say, "d")
        assert jobs.do_next()
        later.shared(say, "e")
    assert [data.get("text/markdown") for data, _ in published] == [None, None, "c", None, None]

    outputs = [new_output("display_data", data, metadata=about) for data, about in published]
    notebook = new_notebook(cells=[new_code_cell(outputs=outputs)])
    assert [jobs.do_next() for _ in range(4)] == [True, True, True, False]
    jobs.fill_in(notebook)
    assert [x.data["text/markdown"] for x in notebook.cells[0].outputs] == list("abcde")


def test_with_no_command_every_job_is_done_at_once():
    with collecting() as published:
        later.later(say, "a")
        later.shared(say, "b")
    assert [data["text/markdown"] for data, _ in published] == ["a", "b"]
