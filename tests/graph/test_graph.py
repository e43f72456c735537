import math
import pickle
import weakref
from collections import Counter, defaultdict

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from influmax.errors import InputError
from influmax.graph import workspace
from influmax.graph.arcs import find_fault
from influmax.graph.facts import graph_facts
from influmax.graph.graph import Graph
from tests.graph.plain import arrays, labelled_arcs

NODES = st.sampled_from([-(2**63), -5, 0, 1, 2, 3, 4, 10**12, 2**63 - 1])
EDGES = st.lists(st.tuples(NODES, NODES, st.sampled_from([0, 0.1, 0.5, 1])), min_size=1)


@settings(derandomize=True, deadline=None, max_examples=150)
@given(EDGES, st.booleans(), st.booleans(), st.sampled_from(["wc", "max", "independent"]))
def test_arcs_equal_those_of_a_naive_build(edges, undirected, reverse, rule):
    repeats = defaultdict(list)
    for source, target, value in edges:
        arc = (target, source) if reverse else (source, target)
        for key in ([arc, arc[::-1]] if undirected else [arc]) if source != target else []:
            repeats[key].append(value)
    in_degree = Counter(target for _, target in repeats)
    merge = {
        "wc": lambda arc: 1 / in_degree[arc[1]],
        "max": lambda arc: max(repeats[arc]),
        "independent": lambda arc: 1 - math.prod(1 - value for value in repeats[arc]),
    }[rule]
    sources, targets, values = zip(*edges, strict=True)
    options = {} if rule == "wc" else {"probability": values, "duplicates": rule}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(workspace, "BATCH_SIZE", 3)
        graph = Graph.from_edges(
            sources, targets, undirected=undirected, reverse=reverse, **options
        )
        assert find_fault(graph.arcs) is None
    assert labelled_arcs(graph) == pytest.approx({arc: merge(arc) for arc in repeats})
    assert graph.labels.tolist() == sorted({*sources, *targets})


@pytest.mark.parametrize("probability", ["wc", "trivalency", 0.2])
@pytest.mark.parametrize("label", [int, str])
def test_row_order_changes_nothing(probability, label):
    edges = np.random.default_rng(1).integers(40, size=(300, 2))
    graphs = [
        Graph.from_edges(*([label(x) for x in end] for end in rows.T), probability=probability)
        for rows in (edges, edges[::-1])
    ]
    assert arrays(graphs[0]) == arrays(graphs[1])


def test_trivalency_uses_its_three_values_evenly():
    graph = Graph.from_edges(range(9000), range(1, 9001), probability="trivalency")
    counts = Counter(labelled_arcs(graph).values())
    assert set(counts) == {0.1, 0.01, 0.001}
    assert all(abs(count - 3000) < 200 for count in counts.values())


def test_probabilities_are_held_per_node_when_its_arcs_agree():
    edges = [0, 1, 0], [2, 2, 1]
    shared = Graph.from_edges(*edges, probability=[0.5, 0.5, 0.1]).arcs
    assert (shared.per_arc, shared.probabilities.tolist()) == (False, [0, 0.1, 0.5])
    assert Graph.from_edges(*edges, probability=[0.5, 0.4, 0.1]).arcs.per_arc


@pytest.mark.parametrize(
    "labels",
    [
        ["007", "7", "NA"],
        [(0, 1), (1, 0), (1, 1)],
        [7, "7", frozenset([7])],
        [2**64, 1, -(2**70)],
        [0.5, 1.5, 2.5],
    ],
)
def test_labels_come_back_as_they_went_in(labels):
    graph = Graph.from_edges(labels[:2], labels[1:])
    returned = graph.labels[graph.indices(labels)].tolist()
    assert [(x, type(x)) for x in returned] == [(x, type(x)) for x in labels]


def test_text_finds_an_integer_label_only_if_it_prints_the_same():
    graph = Graph.from_edges([7, -3], [10, 7])
    assert graph.indices(["7", np.int16(10), "-3"]).tolist() == [1, 2, 0]
    assert graph.find(["007", "7.5", True, 2**80, None, 8]).tolist() == [-1] * 6
    with pytest.raises(InputError, match=r"unknown candidate '007' \(and 1 more\)"):
        graph.indices([7, "007", 99], what="candidate")


def test_nodes_adds_isolated_nodes():
    assert Graph.from_edges([1], [2], nodes=4).labels.tolist() == [0, 1, 2, 3]
    assert Graph.from_edges([1], [4], nodes=4).labels.tolist() == [1, 2, 3, 4]
    assert Graph.from_edges([], [], nodes=2).n_nodes == 2
    graph = Graph.from_edges(["b"], ["d"], nodes=["c", "a"])
    assert (graph.labels.tolist(), labelled_arcs(graph)) == (list("abcd"), {("b", "d"): 1})


@pytest.mark.parametrize(
    ("sources", "targets", "options", "message"),
    [
        ([], [], {}, "empty"),
        ([1, 2], [3], {}, "2 sources but 1 targets"),
        ("ab", "cd", {}, "list or an array"),
        ([[1]], [2], {}, "hashable"),
        ([1, None], [2, 3], {}, "row 1 .* None"),
        (np.array([1, np.nan]), [2, 3], {}, "row 1 .* nan"),
        (np.array([2.0**60]), [2], {}, "too large to be exact"),
        ([1], [2], {"probability": 1.5}, "between 0 and 1"),
        ([1], [2], {"probability": float("nan")}, "between 0 and 1"),
        ([1], [2], {"probability": True}, "number or a name"),
        ([1], [2], {"probability": [np.nan]}, "row 0 .* nan"),
        ([1], [2], {"probability": [0.1, 0.2]}, "1 edges"),
        ([1], [2], {"probability": "weight"}, "no columns"),
        ([1, 1], [2, 2], {"probability": [0.1, 0.2]}, "1 -> 2 .*duplicates='max'"),
        ([1], [2], {"duplicates": "sum"}, "duplicates must be"),
        ([1], [2], {"undirected": "no"}, "True or False"),
        ([1], [9], {"nodes": 3}, "nodes is 3"),
        ([1], [2], {"nodes": 2**40}, "limit"),
    ],
)
def test_bad_input_is_named(sources, targets, options, message):
    with pytest.raises(InputError, match=message):
        Graph.from_edges(sources, targets, **options)


def test_a_graph_is_immutable_and_survives_pickling():
    values = np.array([0.1, 0.2])
    graph = Graph.from_edges(["a", "b"], ["c", "c"], probability=values)
    values[0] = 1
    copy = pickle.loads(pickle.dumps(graph))
    assert labelled_arcs(copy) == {("a", "c"): 0.1, ("b", "c"): 0.2}
    assert not any(x.flags.writeable for g in (graph, copy) for x in (*g.arcs[:3], g.labels))
    assert len(weakref.WeakKeyDictionary({graph: 1, copy: 2})) == 2
    with pytest.raises(AttributeError):
        graph.labels = None


def test_the_summary_counts_what_was_dropped():
    graph = Graph.from_edges([1, 2, 3], [2, 1, 3], undirected=True, probability=0.5)
    assert graph.summary() == (
        "3 nodes, 2 arcs, undirected, probability 0.5; dropped 1 self-loop; merged 2 repeated arcs"
    )


def test_facts_give_degrees_and_probabilities():
    graph = Graph.from_edges([0, 0, 1], [1, 2, 2], probability=[0.1, 0.3, 0.5], nodes=4)
    facts = graph_facts(graph)
    assert facts["in_degree"] == {"mean": 0.75, "median": 0.5, "max": 2, "max_node": 2, "zero": 2}
    assert facts["probabilities"] == pytest.approx(
        {"min": 0.1, "mean": 0.3, "max": 0.5, "max_sum_into_node": 0.8}
    )
    assert (facts["isolated_nodes"], facts["warnings"]) == (1, [])


@pytest.mark.parametrize(
    ("sources", "targets", "options", "warning"),
    [
        ([0, 1, 2, 0], [0, 1, 2, 1], {}, "100% of the nodes have a self-loop"),
        ([0], [0], {}, "no arcs"),
        ([0], [1], {"nodes": 10}, "80% of the nodes have no arcs"),
        ([0], [1], {"probability": 0}, "every probability is 0"),
        (["Ann"], ["ann"], {}, "'Ann' and 'ann' are different nodes"),
        ([10**18, 2 * 10**18], [0, 0], {}, "rounded by a spreadsheet"),
        (range(30), range(30, 60), {}, "after one step"),
    ],
)
def test_facts_warn_of_what_looks_wrong(sources, targets, options, warning):
    facts = graph_facts(Graph.from_edges(sources, targets, **options))
    assert any(warning in line for line in facts["warnings"])
