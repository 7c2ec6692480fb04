import json
import os
import subprocess
import sys
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from stibook.book.apply.network import (
    Settings,
    diagnosis,
    final_sizes,
    overall,
    stretches,
    structure,
    synthetic_network,
)

from stibook import Network


def compared(network, **values):
    settings = Settings(**values)
    return final_sizes(settings.model(network.degrees_f, network.degrees_m), network, settings)


def test_the_theory_misses_the_example_and_fits_its_rewired_copy():
    network = synthetic_network()
    assert np.array_equal(network.edges, synthetic_network().edges)
    assert structure(network, 1)["degree correlation"] > 0.2
    real, rewired = compared(network), compared(network.rewired(1))
    assert (real["simulated"] < 0.85 * real["theory"]).all()
    assert (overall(real), overall(rewired)) == ("misses", "fits")


def test_a_gap_within_chance_is_not_judged():
    assert overall(compared(synthetic_network().rewired(1), runs=3, tolerance=1e-4)) == "unclear"


def test_with_nobody_infected_the_theory_fits():
    assert overall(compared(Network([0], [0]), i_init=0)) == "fits"


def test_structure_against_networkx():
    rng = np.random.default_rng(0)
    network = Network(rng.integers(30, size=90), rng.integers(40, size=90))
    graph, found = nx.Graph(network.adjacency), structure(network, 1)
    loops = nx.bipartite.robins_alexander_clustering(graph)
    assert found["chains that close a loop (%)"] == pytest.approx(100 * loops, abs=0.2)
    largest = max(map(len, nx.connected_components(graph)))
    assert found["people in the largest part (%)"] == pytest.approx(100 * largest / len(graph))
    ends = np.array([[graph.degree[node] for node in sorted(edge)] for edge in graph.edges])
    assert found["degree correlation"] == pytest.approx(np.corrcoef(ends.T)[0, 1])


def test_couples_have_no_correlation_and_no_chains():
    assert list(structure(Network([0, 1], [0, 1]), 1).values()) == pytest.approx(
        [np.nan, np.nan, 50], nan_ok=True
    )


def test_the_plain_statements():
    assert "who is partnered with whom" in diagnosis(rewired="fits", real="misses")
    assert "misses the rewired copy too" in diagnosis(rewired="misses", real="misses")
    said = stretches([0.5, 1, 2, 4], ["fits", "fits", "fits", "misses"])
    assert said == "fits at $R_0$ = 0.5 to 2; misses at $R_0$ = 4"


def test_too_much_simulation_is_refused(monkeypatch):
    monkeypatch.setattr("stibook.book.apply.network.MAX_WORK", 100_000)
    with pytest.raises(ValueError, match="Set runs to 5 or fewer"):
        Settings().network()


@pytest.mark.skipif(not os.environ.get("STIBOOK_SAMPLES"), reason="needs the real files")
def test_the_rocha_network():
    file = Path(os.environ["STIBOOK_SAMPLES"], "network_rocha2010_edges.csv")
    with pytest.warns(UserWarning, match="repeated pairs"):
        network = Settings(file=str(file)).network()
    sizes = compared(network, beta_fm=0.25, beta_mf=0.25)
    assert sizes["theory"].tolist() == pytest.approx([0.3337, 0.3373], abs=5e-5)
    assert sizes["simulated"].tolist() == pytest.approx([0.311, 0.324], abs=0.004)


@pytest.mark.slow
def test_no_output_of_a_rerun_holds_an_id(tmp_path):
    file, out = tmp_path / "edges.csv", tmp_path / "out"
    file.write_text("women,men\n" + "".join(f"Zq{i % 20}Zq,Zq{i % 7}Zq\n" for i in [0, *range(60)]))
    options = ["-p", "file", file, "-p", "runs", "5", "-o", out]
    subprocess.run([sys.executable, "-m", "stibook", "run", "network", *options], check=True)
    counts = json.loads((out / "results.json").read_text())["results"]["network"]
    assert counts == {"n_f": 20, "n_m": 7, "n_edges": 60, "n_repeated": 1, "synthetic": False}
    outputs = [path for path in out.rglob("*") if path.is_file()]
    assert [path for path in outputs if b"zq13zq" in path.read_bytes().lower()] == []


def test_where_chooses_among_a_files_partnerships(tmp_path):
    (tmp_path / "edges.csv").write_text("women,men,wave\n1,1,1\n1,2,2\n2,2,2\n")
    assert Settings(file=str(tmp_path / "edges.csv"), where="wave=2").network().n_edges == 2
    with pytest.raises(ValueError, match="The example has no columns"):
        Settings(where="wave=2").network()
