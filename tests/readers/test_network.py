import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stibook import read_network

pytestmark = pytest.mark.filterwarnings("error")


def shape(network):
    return sorted(network.k_f.tolist()), sorted(network.k_m.tolist())


@pytest.mark.parametrize(
    ("content", "ids"),
    [
        ("female_id,male_id\n1,1\n1,2\n1,3\n2,3\n", None),
        ("date,MaleID,male age,FemaleID\nx,1,30,1\nx,2,30,1\nx,3,30,1\nx,3,30,2\n", None),
        ("Partnerships of women, and men\nwoman,man\n1,1\n1,2\n1,3\n2,3\n", None),
        ("female seller,male buyer\n1,1\n1,2\n1,3\n2,3\n", None),
        ("# made up\n# female; male; day\n1;1;9\n1;2;9\n1;3;8\n2;3;7\n", None),
        ("women,men\na,c\na,d\na,e\nb,e\n", "shared"),
        ("source,target,source_sex,target_sex\na,c,F,M\nd,a,M,F\na,e,F,M\ne,b,M,F\n", None),
        ("id1,id2,sex2,sex1\n1,1,M,F\n2,1,F,M\n1,3,M,F\n3,2,F,M\n", "separate"),
    ],
)
def test_files_that_name_the_sexes(saved, content, ids):
    assert shape(read_network(saved(content), ids)) == ([1, 3], [1, 1, 2])


@pytest.mark.parametrize(
    ("content", "ids"),
    [
        ("source,target\na,c\nd,a\na,e\nb,e\n", None),
        ("from,to\n1,1\n1,2\n1,3\n2,3\n", "separate"),
        ("# made up\n# from to\n1 3\n1 4\n1 5\n2 5\n", None),
        ("1 3 {}\n1 4 {'w': 1}\n1 5 {}\n2 5 {}\n", None),
        ("seller,buyer\n1,3\n1,4\n1,5\n2,5\n", None),
        ("F_1,M_1\nF_1,M_2\nF_1,M_3\nF_2,M_3\n", None),
    ],
)
def test_files_that_do_not_get_a_warning(saved, content, ids):
    with pytest.warns(UserWarning, match="names no sexes|no names head the columns") as caught:
        assert shape(read_network(saved(content), ids)) == ([1, 3], [1, 1, 2])
    assert "taken for women" in str(caught[-1].message)


def test_repeated_pairs_are_merged_and_reported(saved):
    with pytest.warns(UserWarning, match="repeated pairs: 2 of its 4 edges"):
        network = read_network(saved("women,men\n1,1\n1,1\n2,1\n1,1\n"))
    assert (network.n_f, network.n_m, network.n_edges, network.n_repeated) == (2, 1, 2, 2)


def test_ids_are_compared_without_case_but_with_leading_zeros(saved):
    with pytest.warns(UserWarning, match="are the same id: 2"):
        network = read_network(saved("women,men\nZoé,7\nZOE\u0301,007\nb,7.0\n"))
    assert shape(network) == ([1, 2], [1, 2])


@pytest.mark.parametrize("note", ["Source: a clinic, 2020", "Total,1"])
def test_a_footnote_with_a_comma_is_not_a_partnership(saved, note):
    with pytest.warns(UserWarning, match="row 3 is taken for a note"):
        assert read_network(saved(f"women,men\n1,1\n{note}\n")).n_edges == 1


@pytest.mark.parametrize(
    ("content", "ids", "message"),
    [
        ("from,to\nQa,Qb\nQb,Qc\nQc,Qd\nQd,Qe\nQe,Qa\n", None, "row 4: .* ring of 5 people"),
        ("from,to\nQa,Qb\nQc,Qc\n", None, "row 3: .* own partner(?s:.*)ids=.separate"),
        ("women,men\nQa,Qb\nQc,Qa\n", "shared", "row 3: a man has the id of a woman"),
        ("ego,alter,ego sex,alter sex\nQa,Qb,m,m\nQc,Qb,f,m\n", None, "row 2: .* joins two men"),
        ("ego,alter,ego sex,alter sex\nQa,Qb,f,?\n", None, "row 2: a sex is neither"),
        ("women,men\nQa,Qb\nQc,\nQa,Qd\n", None, "row 3: an id is missing"),
        ("women,men\nQa,NA\n", None, "row 2: an id is missing"),
        ("women,men\nQa,1.23457E+11\n", None, "row 2: an id .* is rounded"),
        ("Qa,Qb,5\nQc,Qd,6\n", None, "row 1: there are 3 columns"),
        ("women,men\n", None, "has no partnerships"),
        ("women,men\nQa,Qb\n", "seperate", "Did you mean 'separate'"),
    ],
)
def test_a_refusal_says_why_and_shows_no_id(saved, tmp_path, content, ids, message):
    with pytest.raises(ValueError, match=message) as refusal:
        read_network(saved(content), ids)
    assert "q" not in str(refusal.value).lower().replace(str(tmp_path).lower(), "")


def test_a_graph_keeps_people_without_partners():
    graph = nx.MultiDiGraph([("a", 1), (1, "a"), ("a", 2)])
    nx.set_node_attributes(graph, {"a": "Female", 1: "M", 2: "man"}, "sex")
    graph.add_node("alone", sex="f")
    with pytest.warns(UserWarning, match="repeated pairs: 1"):
        assert shape(read_network(graph)) == ([0, 2], [1, 1])


def test_side_0_of_a_bipartite_graph_is_the_women():
    network = read_network(nx.complete_bipartite_graph(2, 3))
    assert (network.n_f, network.n_m, network.n_edges) == (2, 3, 6)


def test_a_graph_with_some_sexes_missing_is_refused():
    graph = nx.path_graph(3)
    graph.nodes[0]["sex"] = "f"
    with pytest.raises(ValueError, match="sex is not female or male: 2"):
        read_network(graph)


@given(st.lists(st.tuples(st.integers(0, 9), st.integers(0, 9)), min_size=1, max_size=12))
def test_exactly_the_graphs_that_networkx_finds_bipartite_are_read(edges):
    graph = nx.Graph(edges)
    if nx.is_bipartite(graph):
        with pytest.warns(UserWarning, match="names no sexes") as caught:
            assert nx.is_isomorphic(nx.Graph(read_network(graph).adjacency), graph)
        assert caught[0].filename == __file__
    else:
        with pytest.raises(ValueError, match="not bipartite"):
            read_network(graph)


@pytest.mark.parametrize("gap", [" ", "\t"])
@pytest.mark.parametrize("extra", ["", " 1", " -1 1200000000"])
@pytest.mark.parametrize(("kind", "men"), [("bip", [1, 2, 3, 3]), ("sym", [3, 4, 5, 5])])
def test_konect_files(saved, kind, men, extra, gap):
    rows = "".join(f"{a} {b}{extra}\n" for a, b in zip([1, 1, 1, 2], men, strict=True))
    with pytest.warns(UserWarning, match="names no sexes"):
        network = read_network(saved(f"% {kind} positive\n% 4 2 3\n" + rows.replace(" ", gap)))
    assert shape(network) == ([1, 3], [1, 1, 2])


def test_where_keeps_some_partnerships(saved):
    path = saved("women,men,wave\n1,1,1\n1,2,2\n2,2,2\n")
    assert shape(read_network(path, where={"wave": 2})) == ([1, 1], [2])
    for source in [saved("1,2\n1,3\n", "bare.csv"), nx.path_graph(2)]:
        with pytest.raises(ValueError, match="eave where out"):
            read_network(source, where={"wave": 2})


def test_where_shows_no_id(saved):
    with pytest.raises(ValueError, match="no column of labels called 'women'") as refusal:
        read_network(saved("women,men,wave\nQa,Qb,1\n"), where={"women": "x"})
    assert "Qa" not in str(refusal.value)


def test_a_pair_of_letters_among_others_is_no_header(saved):
    with pytest.warns(UserWarning, match="no names head|names no sexes"):
        assert read_network(saved("a,b\nc,b\ni,j\nk,l\n")).n_edges == 4
    with pytest.warns(UserWarning, match="names no sexes"):
        assert read_network(saved("t,i,j\n5,1,2\n6,1,3\n")).n_edges == 2


def test_comments_that_name_the_sexes_are_no_header(saved):
    comments = "# Visits: female (one side), male (the other)\n#\n# third: day (first, last)\n"
    with pytest.warns(UserWarning, match="names no sexes"):
        network = read_network(saved(comments + "1;3;9\n1;4;9\n1;5;8\n2;5;7\n"))
    assert shape(network) == ([1, 3], [1, 1, 2])


def test_the_call_that_numbers_the_sexes_apart_works(saved, offers):
    _, [network] = offers(read_network, saved("from,to\n1,1\n1,2\n1,3\n2,3\n"))
    assert shape(network) == ([1, 3], [1, 1, 2])
