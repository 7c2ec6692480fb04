"""Each plot draws the right numbers, with units, on the axes that it is given or on its own."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

from stibook import branches, elasticities, latin_hypercube, plot, prcc, simulate, solve, sweep
from stibook.models import Flow
from stibook.papers import muhseen
from stibook.plot.plotted import read_figure
from tests.models.flow_models import SEIR, SIR, SIS, Gonorrhoea
from tests.models.kinds import KINDS

MODEL = Gonorrhoea(beta=4, silent=0.6, s_init=990, a_init=10, i_init=0)
PER_BETA = 0.6 / 2 + 0.4 / 26


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


def drawn(ax):
    ax.figure.canvas.draw()
    [panel] = read_figure(ax.figure)
    return {series.name: series.points for series in panel.series}


def labels(ax):
    return ax.get_xlabel(), ax.get_ylabel()


def test_curves_keep_to_one_unit_unless_asked():
    run, (_, given) = solve(MODEL, [0, 1, 2]), plt.subplots()
    assert plot.curves(run, ax=given) is given
    assert list(drawn(given)) == ["S", "A", "I"]
    np.testing.assert_array_equal(drawn(given)["A"], np.c_[run.index, run["A"]])
    assert labels(given) == ("time (years)", "persons")
    assert plot.curves(run, "diagnoses").get_ylabel() == "diagnoses (persons per year)"


@pytest.mark.parametrize("name", KINDS)
def test_every_built_in_model_has_units(name):
    time, size = labels(plot.curves(solve(KINDS[name].example, [0, 1])))
    assert time == ("time (years)" if name == "TwoSexSIRS" else "time (model units)")
    assert size == ("fraction" if name in {"EdgeSEIR", "DegreeSIRS"} else "persons")


def test_stochastic_runs_are_separate_lines():
    runs = simulate(MODEL, [0, 1], runs=5)
    points = drawn(plot.curves(runs, "A", runs=2))["A"]
    np.testing.assert_array_equal(points[:, 1], [*runs["A"][0], np.nan, *runs["A"][1], np.nan])


def test_a_phase_plane_has_null_lines_that_cross_at_the_stable_point():
    ax = plot.phase_plane(SIR(mu=0.5, s_init=990, i_init=10, r_init=0), "S", "I")
    series = drawn(ax)
    np.testing.assert_allclose(series["stable equilibrium"], [[500, 1000 / 6]])
    np.testing.assert_allclose(series["unstable equilibrium"], [[1000, 0]])
    np.testing.assert_allclose(series["from the model's start"][-1], [500, 1000 / 6], rtol=0.02)
    (S, I), (still, _) = (series[name][:-1].T for name in ["level 0", "level 0 2"])
    np.testing.assert_allclose(3 * S * I / 1000, 0.5 * (1000 - S), rtol=0.01, atol=0.5)
    np.testing.assert_allclose(still, 500, rtol=1e-6)
    assert sum(name.startswith("arrow") for name in series) > 5
    assert labels(ax) == ("S (persons)", "I (persons)")


def test_a_phase_plane_marks_the_equilibria_that_it_is_given():
    model = SIS(s_init=9, i_init=1)
    given = model.equilibria().query("not stable")
    series = drawn(plot.phase_plane(model, "S", "I", starts=[], times=[0, 1], equilibria=given))
    np.testing.assert_allclose(series["unstable equilibrium"], [[10, 0]])
    assert "stable equilibrium" not in series


def test_a_larger_model_is_projected_and_a_continuum_is_named():
    projected = drawn(plot.phase_plane(KINDS["ExternalSourceSI"].example, "I_m", "I_f"))
    assert "from other starts" in projected
    assert "level 0" not in projected
    outbreak = drawn(plot.phase_plane(SIR(s_init=990, i_init=10, r_init=0), "S", "I"))
    assert "ends, on a continuum of rest points" in outbreak


def test_paths_are_told_apart_by_the_stable_point_that_they_reach():
    model = muhseen.scenarios["bistable"]
    low, _, high = model.rest_points()
    ax = plot.phase_plane(model, "I_m", "I_f", starts=[1.1 * high, 0.9 * low], times=[0, 500])
    for line, rest in zip(ax.lines, [high, low], strict=False):
        np.testing.assert_allclose(line.get_xydata()[-1], rest[[1, 3]], rtol=1e-3)
        assert line.get_label() == f"ends at ({rest[1]:.3g}, {rest[3]:.3g})"
    assert ax.lines[0].get_color() != ax.lines[1].get_color()
    unsettled = plot.phase_plane(model, "I_m", "I_f", starts=[2 * high], times=[0, 1e-3])
    assert unsettled.lines[0].get_label() == "from other starts"


def test_a_map_labels_its_contours_and_marks_the_threshold():
    swept = sweep(MODEL, Gonorrhoea.r0, a_init=[1, 2], beta=np.linspace(0, 8, 5))
    ax = plot.contour_map(swept)
    np.testing.assert_allclose(drawn(ax)["level 1"][:-1, 0], 1 / PER_BETA)
    assert {"$R_0$ = 1", "1.5"} <= {text.get_text() for text in ax.texts}
    assert labels(ax) == (r"$\beta$ (per year)", "$A(0)$ (persons)")


def test_a_contour_on_the_frame_is_labelled_only_if_it_is_the_threshold():
    swept = sweep(MODEL, Gonorrhoea.r0, a_init=[1, 2], beta=np.array([0.99, 3]) / PER_BETA)
    ax = plot.contour_map(swept, levels=[2, 2.01, 2.99])
    places = {text.get_text(): text.get_position()[0] * PER_BETA for text in ax.texts}
    assert places == pytest.approx({"$R_0$ = 1": 1, "2": 2})


def test_maps_beside_each_other_share_one_scale():
    low, high = (sweep(MODEL, Gonorrhoea.r0, a_init=[1, 2], beta=[0, top]) for top in (2, 30))
    left = plot.contour_map(low, beside=[high], legend=False).collections[0]
    right = plot.contour_map(high).collections[0]
    np.testing.assert_array_equal(left.levels, right.levels)
    assert left.colorbar is None
    assert right.colorbar.ax.get_ylabel() == "$R_0$"


def test_a_bifurcation_diagram_adds_up_the_infected():
    ax = plot.bifurcation(branches(MODEL, beta=[1, 4, 8]))
    np.testing.assert_allclose(drawn(ax)["threshold"], [[1 / PER_BETA, 0]], atol=1e-4)
    assert ax.dataLim.ymax == pytest.approx(1000 * (1 - 1 / (8 * PER_BETA)))
    assert labels(ax) == (r"$\beta$ (per year)", "A + I (persons)")


def test_bars_show_prccs_and_elasticities():
    indices = prcc(latin_hypercube({"a": (0, 1), "b": (0, 1)}, 20), lambda a, b: a - b)
    np.testing.assert_allclose(drawn(plot.sensitivity(indices))["PRCC"][:, 1], indices["prcc"])
    bars = drawn(plot.sensitivity(elasticities(MODEL, Gonorrhoea.r0, ["beta"])))
    np.testing.assert_allclose(bars["elasticity"], [[0, 1]])


def test_a_diagram_has_a_box_for_each_compartment_and_an_arrow_for_each_flow():
    series = drawn(plot.flow_diagram(SEIR(s_init=9, e_init=0, i_init=1, r_init=0)))
    boxes = np.vstack([series[f"${name}$"] for name in "SEIR"])
    assert (np.diff(boxes[:, 0]) > 0).all()
    arrows = [points for name, points in series.items() if name.startswith("arrow")]
    assert len(arrows) == 8
    assert any(np.allclose(arrow, boxes[1:3]) for arrow in arrows)
    np.testing.assert_allclose(series[r"$\sigma$"], [boxes[1:3].mean(axis=0)])


def test_a_diagram_of_degree_classes_shows_one_degree():
    series = drawn(plot.flow_diagram(KINDS["DegreeSIRS"].example))
    assert {"$S_{1 k}$", "$R_{k}$", r"$p \varepsilon x_{k}$"} <= set(series)
    assert sum(name.startswith("arrow") for name in series) == 9


def test_a_diagram_of_typed_flows_takes_places():
    ax = plot.flow_diagram([Flow("S", "I", r"\lambda", new=True)], places={"I": (0, -2)})
    np.testing.assert_allclose(drawn(ax)[r"$\lambda$"], [[0, -1]], atol=1e-12)


def test_a_dashed_arrow_runs_from_those_who_infect_to_the_infection():
    flows = [Flow("S", "I", "a", new=True), Flow("U", "V", "b", new=True)]
    ax = plot.flow_diagram(flows, infects={("I", "U"): "c"})
    series = drawn(ax)
    [dashed] = [x for x in ax.texts if not x.get_text() and x.arrow_patch.get_linestyle() == "--"]
    np.testing.assert_allclose([dashed.xyann, dashed.xy], [*series["$I$"], *series["$b$"]])
    assert "$c$" in series


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: plot.curves(solve(MODEL, [0]), "a"), "Did you mean 'A'"),
        (lambda: plot.curves(solve(KINDS["DegreeSIRS"].example, [0], by_degree=True)), "level='k'"),
        (lambda: plot.phase_plane(MODEL, "A", "R"), "Unknown column 'R'"),
        (lambda: plot.phase_plane(MODEL, "A", "I", starts=[(1, 2)]), "Give 3 numbers"),
        (lambda: plot.contour_map(sweep(MODEL, Gonorrhoea.r0, beta=[1, 2])), "two parameters"),
        (lambda: plot.bifurcation(SIS(s_init=9, i_init=1).equilibria()), "what branches returned"),
        (lambda: plot.sensitivity(pd.DataFrame({"x": [1]})), "Give what prcc"),
        (lambda: plot.flow_diagram(KINDS["EdgeSEIR"].example), "no list of flows"),
        (lambda: plot.flow_diagram(MODEL, infects={("B", "S"): "b"}), "Unknown compartment 'B'"),
        (lambda: plot.flow_diagram(MODEL, infects={("S", "I"): "b"}), "No infection leaves 'I'"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call()
