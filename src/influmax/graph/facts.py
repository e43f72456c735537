"""The facts about a graph that `influmax info` prints."""

from typing import Any

import numpy as np

from influmax.graph.graph import Graph
from influmax.graph.workspace import batches
from influmax.kernels.arrays import Int64s
from influmax.notes import sentence


def graph_facts(graph: Graph) -> dict[str, Any]:
    """Return `graph.to_dict()` and more, as plain values; `warnings` has what looks wrong.

    >>> facts = graph_facts(Graph.from_edges(["a", "a"], ["b", "c"], nodes=["d"]))
    >>> facts["isolated_nodes"], facts["out_degree"]["max"], facts["out_degree"]["max_node"]
    (1, 2, 'a')
    """
    arcs = graph.arcs
    in_degrees = np.diff(arcs.offsets)
    out_degrees = np.zeros(graph.n_nodes, dtype=np.int64)
    for part in batches(graph.n_arcs):
        np.add.at(out_degrees, arcs.sources[part], 1)
    reached = in_degrees > 0
    if arcs.per_arc:
        values = arcs.probabilities
        sums = np.add.reduceat(values, arcs.offsets[:-1][reached])
    else:
        values = arcs.probabilities[reached]
        sums = values * in_degrees[reached]
    facts = graph.to_dict() | {
        "label_type": "integer" if graph.labels.dtype != object else "text",
        "isolated_nodes": int(np.count_nonzero(~reached & (out_degrees == 0))),
        "in_degree": _degree_facts(graph, in_degrees),
        "out_degree": _degree_facts(graph, out_degrees),
        "probabilities": None,
        "node_columns": list(graph.node_table.columns),
    }
    facts["notes"] = [note for note in graph.notes if not note.warning]
    doubts = facts["warnings"] = [sentence(x.words, x.advice) for x in graph.notes if x.warning]
    if not graph.n_arcs:
        return facts
    facts["probabilities"] = {
        "min": float(values.min()),
        "mean": float(sums.sum() / graph.n_arcs),
        "max": float(values.max()),
        "max_sum_into_node": float(sums.max()),
    }
    if 2 * facts["isolated_nodes"] > graph.n_nodes:
        doubts.append(f"{facts['isolated_nodes'] / graph.n_nodes:.0%} of the nodes have no arcs")
    if facts["probabilities"]["max"] == 0:
        doubts.append("every probability is 0, so nothing spreads")
    if facts["probabilities"]["min"] == 1 and graph.probability != 1:
        doubts.append("every probability is 1, so every cascade is certain")
    if graph.n_arcs >= 20 and not np.any(reached & (out_degrees > 0)):
        doubts.append("no node has arcs both in and out, so every cascade ends after one step")
    return facts


def _degree_facts(graph: Graph, degrees: Int64s) -> dict[str, Any]:
    (label,) = graph.labels[[np.argmax(degrees)]].tolist()
    return {
        "mean": graph.n_arcs / graph.n_nodes,
        "median": float(np.median(degrees)),
        "max": int(degrees.max()),
        "max_node": label if isinstance(label, int | str) else str(label),
        "zero": int(np.count_nonzero(degrees == 0)),
    }
