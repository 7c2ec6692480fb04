import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

from stibook.plot import comparing
from stibook.plot.contours import contour_map
from stibook.plot.plotted import as_table, read_figure

GRID = np.linspace(0, 4, 201)
RADIUS = np.hypot(GRID - 2, GRID[:, None] - 1.5)  # distance from (2, 1.5)


def rings(z=RADIUS, label="distance"):
    fig = Figure()
    ax = fig.subplots()
    fig.colorbar(ax.contourf(GRID, GRID, z, [0.5, 1], extend="both"), label=label)
    ax.clabel(ax.contour(GRID, GRID, z, [1]), inline=False)
    return fig


def stored(fig):
    return comparing.thinned(read_figure(fig), fitted=False)


def test_a_colour_bar_is_read_as_labels_of_its_panel():
    [panel] = read_figure(rings())
    assert (panel.labels["colour"], panel.labels["colour range"]) == ("distance", "0.5 to 1")
    assert [s.name for s in panel.series] == ["below 0.5", "0.5 to 1", "above 1", "level 1"]


def test_the_points_of_a_contour_lie_on_its_level():
    line = as_table(read_figure(rings())).query("series == 'level 1'").dropna()
    assert len(line) > 100
    assert np.hypot(line.x - 2, line.y - 1.5).to_numpy() == pytest.approx(1, abs=1e-3)


def test_a_band_is_stored_as_its_area_and_a_line_as_its_travel():
    series = {s["name"]: s["points"] for s in stored(rings())["panels"][0]["series"]}
    ring = np.pi * (1 - 0.5**2)
    assert np.ravel(series["0.5 to 1"]) == pytest.approx([ring, ring, 2, 1.5], rel=1e-3)
    assert np.ravel(series["level 1"]) == pytest.approx([4, 4, 2, 1.5], rel=1e-3)


def test_a_small_change_in_the_map_or_its_label_is_caught():
    before = stored(rings())
    wider = comparing.of_figure(before, stored(rings(1.0001 * RADIUS)))
    assert any(move.words.startswith("'level 1' moved by") for move in wider)
    [renamed] = comparing.of_figure(before, stored(rings(label="depth")))
    assert renamed.words == "colour is 'depth', not 'distance'"


def test_rounding_where_a_level_meets_grid_points_is_not_a_change():
    above, below = (stored(rings(RADIUS * (1 + noise))) for noise in (1e-13, -1e-13))
    assert comparing.of_figure(above, below) == []


@pytest.mark.parametrize("scale", [0, 1])
def test_maps_share_their_levels_even_when_flat(scale):
    fig = Figure()
    table = pd.DataFrame(scale * RADIUS, GRID, GRID)
    sweeps = [table.stack(), 2 * table.stack()]
    for ax, swept in zip(fig.subplots(1, 2), sweeps, strict=True):
        contour_map(
            swept, ax=ax, label="distance", mark=None, levels=[], beside=sweeps, legend=False
        )
    left, right = read_figure(fig)
    assert [s.name for s in left.series] == [s.name for s in right.series]
    areas = [s["points"][0][0] for s in stored(fig)["panels"][1]["series"]]
    assert sum(areas) == pytest.approx(16)
