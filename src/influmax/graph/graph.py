"""The Graph: arcs with probabilities, and the user's labels for its nodes."""

from collections.abc import Hashable, Iterable
from pathlib import Path
from typing import Any, Self

import numpy as np

from influmax.errors import InputError, shown
from influmax.graph.arcs import TRIVALENCY, WEIGHTED_CASCADE, Arcs
from influmax.graph.build import Origin, Parts, build
from influmax.graph.edges import EdgeTable
from influmax.graph.labels import LabelIndex, Labels, label_column
from influmax.graph.node_table import NodeTable
from influmax.graph.old_notes import note_from_text
from influmax.kernels.arrays import Floats, Nodes, frozen
from influmax.notes import Note, counted


class Graph:
    """An immutable network in which an arc u → v means that u can influence v.

    Get one from `read_graph` or `Graph.from_edges`.
    """

    __slots__ = ("__weakref__", "_index", "_parts")

    def __init__(
        self,
        arcs: Arcs,
        labels: Labels,
        origin: Origin,
        path: Path | None = None,
        node_table: NodeTable | None = None,
        weights: Floats | None = None,
    ) -> None:
        arcs = Arcs(
            frozen(np.ascontiguousarray(arcs.offsets, dtype=np.int64)),
            frozen(np.ascontiguousarray(arcs.sources, dtype=np.int32)),
            frozen(np.ascontiguousarray(arcs.probabilities, dtype=np.float64)),
            bool(arcs.per_arc),
        )
        if node_table is not None:
            node_table = node_table.in_order_of(labels) if node_table.columns else None
        labels, weights = frozen(labels), None if weights is None else frozen(weights)
        node_table = node_table and node_table._replace(labels=labels)
        notes = tuple(x if isinstance(x, Note) else note_from_text(x) for x in origin.notes)
        self._parts = Parts(arcs, labels, origin._replace(notes=notes), path, node_table, weights)
        self._index = LabelIndex(labels)

    @classmethod
    def from_edges(
        cls,
        sources: Iterable[Hashable],
        targets: Iterable[Hashable],
        *,
        probability: Any = WEIGHTED_CASCADE,
        undirected: bool = False,
        reverse: bool = False,
        duplicates: str | None = None,
        nodes: int | Iterable[Hashable] | None = None,
    ) -> Self:
        """Build a graph with an arc from each source to its target.

        `probability` is "weighted-cascade" (1 / in-degree), "trivalency", a number, or an array
        with a number for each edge. `nodes`, a count or a list of labels, adds isolated nodes.
        Self-loops are dropped and repeats merged; repeats that disagree in probability need
        `duplicates="max"` or `"independent"`.

        >>> graph = Graph.from_edges(["ann", "ann", "bob"], ["bob", "cy", "cy"], probability=0.1)
        >>> graph.summary()
        '3 nodes, 3 arcs, directed, probability 0.1'
        >>> graph.labels.tolist()
        ['ann', 'bob', 'cy']
        """
        parts = build(
            EdgeTable.from_labels(sources, targets),
            probability=probability,
            undirected=undirected,
            reverse=reverse,
            duplicates=duplicates,
            nodes=nodes,
        )
        return cls(*parts)

    @property
    def arcs(self) -> Arcs:
        """The arcs, as arrays over node numbers."""
        return self._parts.arcs

    @property
    def n_nodes(self) -> int:
        return len(self.labels)

    @property
    def n_arcs(self) -> int:
        """The number of arcs. An undirected edge is two."""
        return len(self.arcs.sources)

    @property
    def labels(self) -> Labels:
        """The label of each node, as a read-only array of int64 or of objects."""
        return self._parts.labels

    @property
    def probability(self) -> str | float:
        """The scheme's name, the constant, or the column that the probabilities came from."""
        return self.origin.probability

    @property
    def notes(self) -> tuple[Note, ...]:
        """What was decided in reading the input, and what looks wrong ("warning: ...")."""
        # Made anew, so that their advice is spelt for this caller.
        return tuple(Note(x.kind, x.words, *x.advice, warning=x.warning) for x in self.origin.notes)

    @property
    def node_table(self) -> NodeTable:
        """What is known of the nodes: each of its `columns` is in the order of `labels`."""
        return self._parts.node_table or NodeTable(self.labels, {})

    @property
    def origin(self) -> Origin:
        """The record of how the input became this graph."""
        return self._parts.origin

    @property
    def path(self) -> Path | None:
        """The .imx file that the arrays are mapped from, if any."""
        return self._parts.path

    @property
    def weights(self) -> Floats | None:
        """The weight of each of `arcs`, if the graph was read with `weight`."""
        return self._parts.weights

    def indices(self, labels: Iterable[Hashable], *, what: str = "seed") -> Nodes:
        """Return the node number of each label. Text finds a label that prints the same."""
        wanted = label_column(labels, f"the {what} labels")
        nodes = self._index.find(wanted)
        unknown = np.flatnonzero(nodes < 0)
        if len(unknown):
            others = f" (and {len(unknown) - 1:,} more)" if len(unknown) > 1 else ""
            raise InputError(
                f"unknown {what} {shown(wanted[unknown[0]])}{others}: the graph has no such "
                f"node; its labels look like {', '.join(map(shown, self.labels[:3]))}"
            )
        return nodes

    def find(self, labels: Iterable[Hashable]) -> Nodes:
        """Return the node number of each label as `indices` does, but -1 for an unknown one."""
        return self._index.find(label_column(labels, "labels"))

    def summary(self) -> str:
        """Say in one line how the input was read."""
        origin = self.origin
        direction = "partly undirected" if origin.direction == "mixed" else origin.direction
        if origin.reversed and origin.direction != "undirected":
            direction += " (reversed)"
        if isinstance(origin.probability, float):
            probability = f"probability {origin.probability:g}"
        elif origin.learnt or origin.probability in (WEIGHTED_CASCADE, TRIVALENCY, "given"):
            probability = f"{origin.probability} probabilities"
        else:
            probability = f"probabilities from {shown(origin.probability)}"
        if origin.weight is not None:
            probability += f", weighted by {shown(origin.weight)}"
        sizes = f"{counted(self.n_nodes, 'node')}, {counted(self.n_arcs, 'arc')}"
        parts = [f"{sizes}, {direction}, {probability}"]
        if origin.self_loops:
            parts.append(f"dropped {counted(origin.self_loops, 'self-loop')}")
        if origin.repeats:
            parts.append(f"merged {counted(origin.repeats, 'repeated arc')}")
        return "; ".join(parts)

    def to_dict(self) -> dict[str, Any]:
        """Return the `graph` object of the JSON output."""
        return {
            "nodes": self.n_nodes,
            "arcs": self.n_arcs,
            "probability": self.probability,
            "weight": self.origin.weight,
            "learnt": self.origin.learnt,
            "direction": self.origin.direction,
            "reversed": self.origin.reversed,
            "self_loops_dropped": self.origin.self_loops,
            "repeats_merged": self.origin.repeats,
            "notes": list(self.notes),
        }

    def __repr__(self) -> str:
        return f"<Graph: {self.summary()}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), tuple(self._parts)


def parts_of(graph: Graph) -> Parts:
    """Return what a graph is made of, so that `Graph(*parts._replace(...))` can make another."""
    return graph._parts
