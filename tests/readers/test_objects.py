import igraph
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest
import rustworkx
import scipy.sparse

from influmax.errors import InputError
from influmax.graph.graph import Graph
from influmax.readers.read import read_graph
from tests.graph.plain import arrays, labelled_arcs


def test_networkx_keeps_any_hashable_label_and_isolated_nodes():
    held = nx.Graph([((0, 1), frozenset("a")), (7, "7")])
    held.add_node(2.5)
    graph = read_graph(held)
    assert set(graph.labels.tolist()) == set(held)
    assert set(labelled_arcs(graph)) == set(held.to_directed().edges)


def test_a_weight_is_not_taken_unasked_but_p_is():
    weighted = read_graph(nx.DiGraph([(1, 2, {"weight": 0.5})]))
    assert labelled_arcs(weighted) == {(1, 2): 1}
    assert "'weight' left unused" in weighted.notes[0]
    assert labelled_arcs(read_graph(nx.DiGraph([(1, 2, {"P": 0.5})]))) == {(1, 2): 0.5}


def test_parallel_edges_follow_the_rule_for_duplicates():
    held = nx.MultiDiGraph([(1, 2, {"p": 0.5}), (1, 2, {"p": 0.2})])
    assert labelled_arcs(read_graph(held, duplicates="independent")) == {(1, 2): pytest.approx(0.6)}
    assert labelled_arcs(read_graph(held, duplicates="max")) == {(1, 2): 0.5}


def test_nodes_without_names_go_by_their_indices():
    assert set(labelled_arcs(read_graph(igraph.Graph(3, [(0, 2)])))) == {(0, 2), (2, 0)}
    held = rustworkx.PyGraph()
    held.add_nodes_from([{"age": 1}, {"age": 2}, {"age": 3}])
    held.add_edge(0, 2, None)
    held.remove_node(1)
    assert set(labelled_arcs(read_graph(held))) == {(0, 2), (2, 0)}
    assert read_graph(held, node_label="age").labels.tolist() == [1, 3]


def test_a_stored_zero_is_no_arc():
    graph = read_graph(scipy.sparse.coo_array(([0, 3], ([0, 1], [1, 2])), shape=(4, 4)))
    assert (set(labelled_arcs(graph)), graph.n_nodes) == ({(1, 2)}, 4)


def test_shapes_of_arrays():
    path = {(0, 1), (1, 2), (2, 3), (3, 4)}
    edges = np.array(sorted(path), dtype=np.uint8)
    for held in (edges, edges.T, np.eye(5, k=1), iter(path), nx.DiGraph(path).edges):
        assert set(labelled_arcs(read_graph(held))) == path
    assert set(labelled_arcs(read_graph(np.eye(3, k=1), format="matrix"))) == {(0, 1), (1, 2)}


def test_large_integer_labels_stay_exact():
    big = 2**63 + 1
    for held in (np.array([[big, 1]], dtype=np.uint64), pd.DataFrame({"u": [big], "v": [1]})):
        assert read_graph(held).labels.tolist() == [1, big]


@pytest.mark.parametrize(
    ("held", "options", "message"),
    [
        (None, {}, "NoneType"),
        ({1: [2]}, {}, "dict"),
        ([], {}, "empty"),
        (["ab", "cd"], {}, "row 0 .*not an edge"),
        ([(1, 2), (2, 3, 0.5)], {}, "row 1 .*3 items"),
        ([[1, 2, 3, 4], [2, 3, 4, 5]], {}, "Graph.from_edges"),
        ([(1, 2, 5)], {"probability": "given"}, "row 0 .*not between"),
        (np.arange(4), {}, "two dimensions"),
        (np.eye(3, k=1), {}, "format='matrix'"),
        (scipy.sparse.coo_array((2, 3)), {}, "square"),
        (
            scipy.sparse.eye_array(2, k=1) * 3,
            {"probability": "given"},
            r"\(0, 1\).* 3.0 is not between",
        ),
        (pd.DataFrame({"from": [1, None], "to": [2, 3]}, dtype="Int64"), {}, "row 1 .*NA"),
        (pl.DataFrame({"from": ["a", None], "to": ["b", "c"]}), {}, "row 1 .*None"),
        (pl.DataFrame({"u": [1, 2], "v": [2, 3], "p": [0.1, None]}), {}, "row 1 .*missing"),
        (nx.DiGraph([(1, 2, {"p": 0.1}), (2, 3, {})]), {}, "2 -> 3, 'p': .*missing"),
        (nx.path_graph(3), {"probability": "weight"}, "no such attribute"),
        (nx.path_graph(3), {"source": "a"}, "source does not apply"),
        (nx.path_graph(3), {"format": "gml"}, "does not apply"),
    ],
)
def test_bad_objects_are_named(held, options, message):
    with pytest.raises(InputError, match=message):
        read_graph(held, **options)


@pytest.mark.parametrize("built_with", ["wc", "trivalency", 0.2, [0.1, 0.2, 0.3]])
@pytest.mark.parametrize(
    "options",
    [{"reverse": True}, {"undirected": True}, {"nodes": 6}, {"probability": 0.4, "reverse": True}],
)
def test_options_apply_to_a_built_graph_as_to_its_edges(built_with, options):
    edges = [0, 1, 2], [2, 2, 3]
    graph = Graph.from_edges(*edges, probability=built_with)
    direct = Graph.from_edges(*edges, **{"probability": built_with} | options)
    assert arrays(read_graph(graph, **options)) == arrays(direct)
    assert read_graph(graph, **options).summary() == direct.summary()


def test_a_built_graph_is_returned_as_it_is_or_refuses_what_it_cannot_do():
    graph = Graph.from_edges([0, 0], [1, 1])
    assert read_graph(graph) is graph
    assert labelled_arcs(read_graph(graph, probability="5%")) == {(0, 1): 0.05}
    for options in (
        {"probability": "weight"},
        {"probability": [0.1]},
        {"source": 1},
        {"duplicates": "max"},
    ):
        with pytest.raises(InputError, match="built"):
            read_graph(graph, **options)
