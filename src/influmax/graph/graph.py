"""The Graph: arcs with probabilities, and the user's labels for its nodes."""

from collections.abc import Hashable, Iterable
from pathlib import Path
from typing import Any, Self

import numpy as np

from influmax.errors import InputError
from influmax.graph.arcs import Arcs
from influmax.graph.build import Origin, build
from influmax.graph.edges import EdgeTable
from influmax.graph.labels import Labels, label_column, shown
from influmax.graph.lookup import LabelIndex
from influmax.graph.node_table import NodeTable
from influmax.graph.probabilities import TRIVALENCY, WEIGHTED_CASCADE
from influmax.kernels.arrays import Nodes, frozen
from influmax.keywords import errors_for_caller, for_caller
from influmax.notes import counted


class Graph:
    """An immutable network in which an arc u → v means that u can influence v.

    Get one from `read_graph` or `Graph.from_edges`.
    """

    __slots__ = ("__weakref__", "_arcs", "_index", "_labels", "_node_table", "_origin", "_path")

    def __init__(
        self,
        arcs: Arcs,
        labels: Labels,
        origin: Origin,
        path: Path | None = None,
        node_table: NodeTable | None = None,
    ) -> None:
        self._arcs = Arcs(
            frozen(np.ascontiguousarray(arcs.offsets, dtype=np.int64)),
            frozen(np.ascontiguousarray(arcs.sources, dtype=np.int32)),
            frozen(np.ascontiguousarray(arcs.probabilities, dtype=np.float64)),
            bool(arcs.per_arc),
        )
        self._labels = frozen(labels)
        self._index = LabelIndex(self._labels)
        self._origin = origin
        self._path = path
        self._node_table = NodeTable(self._labels, {})
        if node_table is not None and node_table.columns:
            self._node_table = node_table.in_order_of(labels)._replace(labels=self._labels)

    @classmethod
    @errors_for_caller()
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
        return cls(
            *build(
                EdgeTable.from_labels(sources, targets),
                probability=probability,
                undirected=undirected,
                reverse=reverse,
                duplicates=duplicates,
                nodes=nodes,
            )
        )

    @property
    def arcs(self) -> Arcs:
        """The arcs, as arrays over node numbers."""
        return self._arcs

    @property
    def n_nodes(self) -> int:
        return len(self._labels)

    @property
    def n_arcs(self) -> int:
        """The number of arcs. An undirected edge is two."""
        return len(self._arcs.sources)

    @property
    def labels(self) -> Labels:
        """The label of each node, as a read-only array of int64 or of objects."""
        return self._labels

    @property
    def probability(self) -> str | float:
        """The scheme's name, the constant, or the column that the probabilities came from."""
        return self._origin.probability

    @property
    def notes(self) -> tuple[str, ...]:
        """What was decided in reading the input, and what looks wrong ("warning: ...")."""
        return tuple(map(for_caller, self._origin.notes))

    @property
    def node_table(self) -> NodeTable:
        """What is known of the nodes: each of its `columns` is in the order of `labels`."""
        return self._node_table

    @property
    def origin(self) -> Origin:
        """The record of how the input became this graph."""
        return self._origin

    @property
    def path(self) -> Path | None:
        """The .imx file that the arrays are mapped from, if any."""
        return self._path

    def indices(self, labels: Iterable[Hashable], *, what: str = "seed") -> Nodes:
        """Return the node number of each label. Text finds a label that prints the same."""
        wanted = label_column(labels, f"the {what} labels")
        nodes = self._index.find(wanted)
        unknown = np.flatnonzero(nodes < 0)
        if len(unknown):
            others = f" (and {len(unknown) - 1:,} more)" if len(unknown) > 1 else ""
            raise InputError(
                f"unknown {what} {shown(wanted[unknown[0]])}{others}: the graph has no such "
                f"node; its labels look like {', '.join(map(shown, self._labels[:3]))}"
            )
        return nodes

    def find(self, labels: Iterable[Hashable]) -> Nodes:
        """Return the node number of each label as `indices` does, but -1 for an unknown one."""
        return self._index.find(label_column(labels, "labels"))

    def summary(self) -> str:
        """Say in one line how the input was read."""
        origin = self._origin
        direction = "partly undirected" if origin.direction == "mixed" else origin.direction
        if origin.reversed and origin.direction != "undirected":
            direction += " (reversed)"
        if isinstance(origin.probability, float):
            probability = f"probability {origin.probability:g}"
        elif origin.probability in (WEIGHTED_CASCADE, TRIVALENCY, "given"):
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
            "weight": self._origin.weight,
            "direction": self._origin.direction,
            "reversed": self._origin.reversed,
            "self_loops_dropped": self._origin.self_loops,
            "repeats_merged": self._origin.repeats,
            "notes": list(self.notes),
        }

    def __repr__(self) -> str:
        return f"<Graph: {self.summary()}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._arcs, self._labels, self._origin, self._path, self._node_table)
