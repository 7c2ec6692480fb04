import matplotlib.pyplot as plt
import numpy as np
import pytest

from stibook import branches
from stibook.plot.branches import draw_branches
from tests.analysis.normal_forms import backward


@pytest.fixture
def table():
    return branches(backward, r=np.linspace(0, 3, 12))


def test_the_lines_are_dashed_exactly_where_the_slope_of_the_normal_form_is_positive(table):
    ax = plt.subplot()
    draw_branches(ax, table, "x")
    curves = [line for line in ax.lines if line.get_linestyle() != "None"]
    assert len(curves) == 4
    for line in curves:
        r, x = line.get_xydata()[2]
        assert line.get_linestyle() == ("--" if r - 1 + 2 * x - 3 * x**2 > 0 else "-")


def test_events_are_marked_once_against_any_column_and_each_label_appears_once(table):
    ax = plt.subplot()
    table["twice"] = 2 * table.index.get_level_values("r")
    draw_branches(ax, table, "x", x="twice", label="A")
    lines, labels = ax.get_legend_handles_labels()
    assert sorted(labels) == ["A, fold", "A, stable", "A, threshold", "A, unstable"]
    drawn = {label: line.get_xydata() for label, line in zip(labels, lines, strict=True)}
    np.testing.assert_allclose(drawn["A, fold"], [[1.5, 0.5]])
    np.testing.assert_allclose(drawn["A, threshold"], [[2, 0]], atol=1e-9)
