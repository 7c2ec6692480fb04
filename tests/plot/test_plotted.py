import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.collections import PatchCollection
from matplotlib.patches import Circle

from stibook.plot.plotted import as_table, read_figure


def test_each_kind_of_drawing_gives_back_its_numbers():
    fig, ax = plt.subplots()
    ax.plot([1, 2], [3, 4], label="curve")
    ax.plot([1, 2], [5, 6], label="curve")
    ax.axhline(7, label="level")
    ax.scatter([8], [9], label="dot")
    ax.fill_between([0, 1], [2, 2], [3, 5], label="range")
    ax.bar([1, 2], [10, 11], label="upright")
    ax.barh([1], [12], label="flat")
    ax.set(xlabel="time", yscale="log")

    [panel] = read_figure(fig)
    points = {series.name: series.points.tolist() for series in panel.series}
    assert points["curve"] == [[1, 3], [2, 4]]
    assert points["curve 2"] == [[1, 5], [2, 6]]
    np.testing.assert_equal(points["level"], [[np.nan, 7]] * 2)
    assert points["dot"] == [[8, 9]]
    assert set(map(tuple, points["range"])) == {(0, 2), (1, 2), (0, 3), (1, 5)}
    np.testing.assert_allclose(points["upright"] + points["flat"], [[1, 10], [2, 11], [12, 1]])
    assert (panel.labels["x"], panel.labels["y scale"]) == ("time", "log")
    assert as_table([panel]).query("series == 'dot'")[["x", "y"]].to_numpy().tolist() == [[8, 9]]


def test_what_cannot_be_read_is_refused():
    fig, ax = plt.subplots()
    ax.add_collection(PatchCollection([Circle((0, 0))]))
    with pytest.raises(TypeError, match="PatchCollection"):
        read_figure(fig)


@pytest.mark.parametrize("draw", ["imshow", "pcolormesh"])
def test_an_image_or_a_mesh_gives_its_values_row_by_row_and_its_colour_bar_as_labels(draw):
    fig, ax = plt.subplots()
    cells = getattr(ax, draw)(np.ma.masked_equal([[1, 2, 3], [4, -1, 6]], -1))
    fig.colorbar(cells, label="cases")
    [panel] = read_figure(fig)
    [series] = panel.series
    assert series.kind == "cells"
    np.testing.assert_equal(series.points.T, [range(6), [1, 2, 3, 4, np.nan, 6]])
    assert (panel.labels["colour"], panel.labels["colour range"]) == ("cases", "1 to 6")


def test_a_shape_gives_its_outline_and_a_bar_is_not_read_twice():
    fig, ax = plt.subplots()
    ax.bar([1], [10], label="bar")
    ax.axvspan(2, 5, label="lockdown")
    ax.axhspan(6, 7)
    ax.add_patch(Circle((3, 4), 2, label="ring"))
    [panel] = read_figure(fig)
    assert [series.kind for series in panel.series] == ["bars", "shape", "shape", "shape"]
    points = {series.name: series.points for series in panel.series}
    assert set(points["lockdown"][:, 0]) == {2, 5}
    assert set(points["shape"][:, 1]) == {6, 7}
    np.testing.assert_allclose([points["ring"].min(0), points["ring"].max(0)], [[1, 2], [5, 6]])
