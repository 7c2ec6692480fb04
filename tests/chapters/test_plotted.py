import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.patches import Circle

from stibook.chapters.plotted import as_table, read_figure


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
    ax.add_patch(Circle((0, 0)))
    with pytest.raises(TypeError, match="Circle"):
        read_figure(fig)
